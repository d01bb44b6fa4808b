use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

use demog_core::{Counts, Neighbours};
use tempfile::TempDir;

use crate::{Error, Loader, OutputFormat, Schema, Sink, TableWriter};

/// A folder of results. Files are staged inside it and take their names only on [`Self::commit`].
///
/// Dropping it without a commit leaves the earlier results as they were.
#[derive(Debug)]
pub struct Output {
    folder: PathBuf,
    staging: TempDir,
    files: Vec<String>,
    omitted: Vec<String>,
    format: OutputFormat,
    full_codes: HashMap<String, String>,
}

impl Output {
    /// Makes the folder if it is not there.
    pub fn create(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref().to_owned();
        let staging = fs::create_dir_all(&folder)
            .and_then(|()| tempfile::Builder::new().prefix(".demog-partial-").tempdir_in(&folder))
            .map_err(|cause| Error::Write { path: folder.clone(), cause })?;
        Ok(Self {
            folder,
            staging,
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

    /// Adds a whole file.
    pub fn file(&mut self, name: &str, contents: &str) -> Result<(), Error> {
        self.files.push(name.to_owned());
        fs::write(self.staging.path().join(name), contents)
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

    /// Moves the files into place, each by one rename. Finish every table first.
    pub fn commit(self) -> Result<(), Error> {
        // The one rename that can be seen to fail is found before any is made.
        if let Some(path) =
            self.files.iter().map(|file| self.folder.join(file)).find(|path| path.is_dir())
        {
            return Err(Error::Write { path, cause: std::io::ErrorKind::IsADirectory.into() });
        }
        for file in &self.files {
            let path = self.folder.join(file);
            fs::rename(self.staging.path().join(file), &path)
                .map_err(|cause| Error::Write { path, cause })?;
        }
        Ok(())
    }
}

impl Sink for Output {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, Error> {
        let schema = self.omitted.iter().fold(schema.clone(), |schema, name| schema.omit(name));
        let file = format!("{}.{}", schema.name(), self.format.extension());
        let path = self.folder.join(&file);
        let staged = fs::File::create(self.staging.path().join(&file))
            .map_err(|cause| Error::Write { path: path.clone(), cause })?;
        let writer = TableWriter::new(Box::new(staged), path, self.format, &schema)?;
        self.files.push(file);
        Ok(writer.respelling_areas(self.full_codes.clone()))
    }
}
