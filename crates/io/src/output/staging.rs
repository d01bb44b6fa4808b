//! The hidden folders in which results wait for their commit.
//!
//! The process keeps a list of them, because one that exits on a signal runs no destructors.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::TempDir;

use crate::Error;

/// None once they have been abandoned.
static OPEN: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn open() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug)]
pub struct Staging(TempDir);

impl Staging {
    /// Makes `folder` too, if it is not there.
    pub fn inside(folder: &Path) -> Result<Self, Error> {
        let mut open = open();
        let open = open.as_mut().ok_or(Error::Cancelled)?;
        let staging = fs::create_dir_all(folder)
            .and_then(|()| tempfile::Builder::new().prefix(".demog-partial-").tempdir_in(folder))
            .map_err(|cause| Error::Write { path: folder.to_owned(), cause })?;
        open.push(staging.path().to_owned());
        Ok(Self(staging))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Where a file waits. A folder in its name is made, but never the staging folder itself once it is abandoned.
    pub fn place(&self, file: &str) -> io::Result<PathBuf> {
        let folder = file.rsplit_once('/').map(|(folder, _)| self.path().join(folder));
        folder.filter(|folder| !folder.is_dir()).map(fs::create_dir).transpose()?;
        Ok(self.path().join(file))
    }

    /// Moves `files` into `folder`. [`abandon_all`] comes before the first or after the last.
    pub fn move_into(&self, folder: &Path, files: &[String]) -> Result<(), Error> {
        let open = open();
        open.as_ref().ok_or(Error::Cancelled)?;
        files.iter().try_for_each(|file| {
            let path = folder.join(file);
            fs::rename(self.path().join(file), &path).map_err(|cause| Error::Write { path, cause })
        })
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // Removed before it leaves the list, so that an exit in between cannot strand it.
        let _ = fs::remove_dir_all(self.path());
        open().iter_mut().for_each(|open| open.retain(|path| path != self.path()));
    }
}

pub fn abandon_all() {
    // The lock is held throughout, so that a second caller does not exit before the work is done.
    let mut open = open();
    for path in open.take().unwrap_or_default() {
        // Another thread may still be adding files.
        let is_refilled = |error: io::Error| error.kind() == io::ErrorKind::DirectoryNotEmpty;
        while fs::remove_dir_all(&path).is_err_and(is_refilled) {}
    }
}
