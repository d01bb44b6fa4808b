mod staging;

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

use demog_core::{Counts, Neighbours};

use self::staging::Staging;
use crate::{Error, Loader, OutputFormat, Schema, Sink, TableWriter};

/// A folder of results. Files are staged inside it and take their names only on [`Self::commit`].
///
/// Dropping it without a commit leaves the earlier results as they were.
#[derive(Debug)]
pub struct Output {
    folder: PathBuf,
    staging: Staging,
    /// The folder itself, while it is locked. A lock on it needs no file among the results.
    lock: Option<fs::File>,
    files: Vec<String>,
    omitted: Vec<String>,
    format: OutputFormat,
    full_codes: HashMap<String, String>,
}

impl Output {
    /// Makes the folder if it is not there.
    pub fn create(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref().to_owned();
        let staging = Staging::inside(&folder)?;
        Ok(Self {
            folder,
            staging,
            lock: None,
            files: Vec::new(),
            omitted: Vec::new(),
            format: OutputFormat::default(),
            full_codes: HashMap::new(),
        })
    }

    /// The format of the tables, by default CSV.
    #[must_use]
    pub fn format(self, format: OutputFormat) -> Self {
        Self { format, ..self }
    }

    /// Gives areas back the leading zeros that the first file of `loader` lacked and a later one had.
    #[must_use]
    pub fn restore_codes(self, loader: &Loader) -> Self {
        Self { full_codes: loader.areas.full_codes.clone(), ..self }
    }

    /// Leaves a column out of the tables started from now on, as `area` is when there are no areas.
    pub fn omit_column(&mut self, name: &str) {
        self.omitted.push(name.to_owned());
    }

    /// Starts the table `NAME.csv`, or what the format calls it.
    pub fn table(
        &mut self,
        name: &str,
        headers: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<TableWriter, Error> {
        // A file has no use for the columns' kinds.
        self.start(&Schema::new(name).text(headers))
    }

    /// Writes `area,year,sex,age` and the column `role`. Counts with no areas or no ages get no such column.
    pub fn counts(&mut self, name: &str, role: &str, counts: &Counts) -> Result<(), Error> {
        self.write_counts(name, role, counts)
    }

    /// Writes `area,neighbour`.
    pub fn neighbours(&mut self, name: &str, neighbours: &Neighbours) -> Result<(), Error> {
        let mut table = self.table(name, ["area", "neighbour"])?;
        for (area, neighbour) in neighbours.pairs() {
            table.row([area.into(), neighbour.into()])?;
        }
        table.finish()
    }

    /// Adds a whole file. Its name, as that of a table, may start with a folder.
    pub fn file(&mut self, name: &str, contents: &str) -> Result<(), Error> {
        self.files.push(name.to_owned());
        self.staging
            .place(name)
            .and_then(|path| fs::write(path, contents))
            .map_err(|cause| Error::Write { path: self.folder.join(name), cause })
    }

    /// The names of the files so far.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// An error if a commit would replace one of `inputs`.
    pub fn require_spared(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let targets: Vec<PathBuf> = self
            .files
            .iter()
            .filter_map(|file| self.folder.join(file).canonicalize().ok())
            .collect();
        match inputs
            .iter()
            .find(|input| input.canonicalize().is_ok_and(|input| targets.contains(&input)))
        {
            Some(input) => Err(Error::WouldOverwrite(input.clone())),
            None => Ok(()),
        }
    }

    /// Waits for any other commit into the folder, and holds off the next until this one is made or
    /// dropped. Call it before looking at what the folder holds.
    ///
    /// It does nothing where a folder cannot be locked, as on Windows and some network drives.
    pub fn lock(&mut self) {
        if self.lock.is_none() {
            // An empty path is the current folder.
            let folder = fs::File::open(self.folder.join("."));
            self.lock = folder.ok().filter(|folder| folder.lock().is_ok());
        }
    }

    /// Removes what every `Output` of this process has staged, for a program that is about to exit
    /// on a signal. A commit under way ends first, and any later one is [`Error::Cancelled`].
    pub fn abandon_all() {
        staging::abandon_all();
    }

    /// Moves the files into place, each by one rename, under [`Self::lock`]. Finish every table first.
    pub fn commit(mut self) -> Result<(), Error> {
        self.lock();
        // The renames that can be seen to fail are found before any is made.
        for folder in
            self.files.iter().filter_map(|file| Some(self.folder.join(file.rsplit_once('/')?.0)))
        {
            fs::create_dir_all(&folder).map_err(|cause| Error::Write { path: folder, cause })?;
        }
        if let Some(path) =
            self.files.iter().map(|file| self.folder.join(file)).find(|path| path.is_dir())
        {
            return Err(Error::Write { path, cause: std::io::ErrorKind::IsADirectory.into() });
        }
        self.staging.move_into(&self.folder, &self.files)
    }
}

impl Sink for Output {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, Error> {
        let schema = self.omitted.iter().fold(schema.clone(), |schema, name| schema.omit(name));
        let file = format!("{}.{}", schema.name(), self.format.extension());
        let path = self.folder.join(&file);
        let staged = self
            .staging
            .place(&file)
            .and_then(fs::File::create)
            .map_err(|cause| Error::Write { path: path.clone(), cause })?;
        let writer = TableWriter::new(Box::new(staged), path, self.format, &schema)?;
        self.files.push(file);
        Ok(writer.respelling_areas(self.full_codes.clone()))
    }
}
