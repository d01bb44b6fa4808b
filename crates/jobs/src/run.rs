//! What every job does around its estimator: read, warn, write and sum up.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use demog_core::{Monitor, Regions};
use demog_io::{Loader, Schema, Sink, Source, TableWriter};
use serde::Serialize;

use crate::{Context, Error, Value, Warning};

/// The keys that every summary has, or that of a folder.
const OWN_KEYS: [&str; 10] = [
    "format",
    "version",
    "command",
    "settings",
    "seed",
    "inputs",
    "reading",
    "files",
    "earlier_files",
    "warnings",
];

pub(crate) const EXTENSION: &str = "{extension}";

/// What a job has said of its run.
#[derive(Debug, Clone, Default)]
pub(crate) struct Account {
    pub settings: Value,
    pub inputs: Vec<PathBuf>,
    pub reading: Vec<demog_io::Account>,
    pub results: Vec<(String, Value)>,
    pub warnings: Vec<Warning>,
    pub lines: Vec<String>,
    pub sentences: Vec<String>,
    /// Files of text, by name.
    pub texts: Vec<(&'static str, String)>,
}

/// A job at work. It reads through [`Self::loader`], and is the [`Sink`] for the job's tables.
pub struct Run<'a> {
    /// The reader of this run's tables, whose warnings become the job's.
    pub loader: Loader,
    pub(crate) context: &'a Context,
    /// The regions that the loader was told of.
    pub(crate) regions: Option<Regions>,
    pub(crate) sink: &'a mut dyn Sink,
    omitted: Vec<&'static str>,
    /// Each table so far, and whether it is finished.
    started: Vec<(String, Box<dyn Fn() -> bool + Send + Sync>)>,
    account: Account,
}

impl<'a> Run<'a> {
    pub(crate) fn new(context: &'a Context, sink: &'a mut dyn Sink) -> Result<Self, Error> {
        let mut loader = context.loader.restarted().cancellation(context.cancellation.clone());
        let file = context.regions.as_ref().map(|source| loader.add(source));
        let regions = file.map(|file| loader.regions(file)).transpose()?;
        loader = regions.iter().cloned().fold(loader, Loader::nested_in);
        Ok(Self {
            loader,
            context,
            regions,
            sink,
            omitted: Vec::new(),
            started: Vec::new(),
            account: Account::default(),
        })
    }

    /// The name by which the loader finds a source, and by which messages call it.
    pub fn path(&mut self, source: &Source) -> PathBuf {
        self.loader.add(source)
    }

    pub(crate) fn path_of(&mut self, source: &Option<Source>) -> Option<PathBuf> {
        source.as_ref().map(|source| self.path(source))
    }

    /// The settings with the context's seed, if it has one.
    pub fn seeded<T: Clone>(&self, settings: &T, seed: fn(T, u64) -> T) -> T {
        self.context.seed.into_iter().fold(settings.clone(), seed)
    }

    /// Does long work under a monitor that tells the context of the task, and obeys its cancellation.
    pub fn watch<T>(&self, task: &str, work: impl FnOnce(Monitor<'_>) -> T) -> T {
        let Context { progress, cancellation, .. } = self.context;
        let tell = |done, all| progress.iter().for_each(|progress| progress(task, done, all));
        work(Monitor::new().progress(&tell).cancellation(cancellation))
    }

    /// Tells the context that so many steps of a task are done.
    ///
    /// # Errors
    /// If the work has been cancelled.
    pub fn advance(&self, task: &str, done: usize, all: usize) -> Result<(), Error> {
        Ok(self.watch(task, |monitor| monitor.advance(done, all))?)
    }

    /// Adds warnings.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = impl Into<Warning>>) {
        self.account.warnings.extend(warnings.into_iter().map(Into::into));
    }

    pub(crate) fn warn_about(
        &mut self,
        subject: &str,
        warnings: impl IntoIterator<Item = impl Into<Warning>>,
    ) {
        self.warn(warnings.into_iter().map(|warning| Warning::about(subject, warning)));
    }

    /// Adds a sentence to the printed summary and to the report's opening.
    pub fn say(&mut self, sentence: impl fmt::Display) {
        self.account.sentences.push(sentence.to_string());
        self.show(sentence);
    }

    /// Adds a line to the printed summary alone, such as the row of a table.
    pub fn show(&mut self, line: impl fmt::Display) {
        self.account.lines.push(line.to_string());
    }

    /// Sets the summary's `settings`, and adds the keys of `results` to its top level.
    pub fn sum_up(&mut self, settings: &impl Serialize, results: &impl Serialize) {
        self.account.settings = Value::of(settings);
        self.account.results.extend_from_slice(Value::of(results).fields());
    }

    /// Adds a file of text to the folder, in which [`EXTENSION`] stands for that of the tables.
    pub(crate) fn attach(&mut self, name: &'static str, text: String) {
        self.account.texts.push((name, text));
    }

    /// Lists a file that the loader did not read among the inputs, which no result may replace.
    pub(crate) fn note_input(&mut self, path: &Path) {
        if !self.account.inputs.iter().any(|input| input == path) {
            self.account.inputs.push(path.to_owned());
        }
    }

    /// Leaves a column out of the tables started from now on, as `area` is when there are no areas.
    pub(crate) fn omit_column(&mut self, name: &'static str) {
        self.omitted.push(name);
    }

    pub(crate) fn finish(mut self) -> Result<Account, Error> {
        self.loader.require_options_used()?;
        if let Some((name, _)) = self.started.iter().find(|(_, is_finished)| !is_finished()) {
            return Err(Error::internal(format!("the table `{name}` was never finished")));
        }
        if let Some((key, _)) = self.account.results.iter().find(|at| OWN_KEYS.contains(&&*at.0)) {
            return Err(Error::internal(format!("the summary has a key `{key}` of its own")));
        }
        self.account.inputs.splice(..0, self.loader.inputs().to_vec());
        self.account.reading = self.loader.accounts().cloned().collect();
        self.account.warnings.splice(..0, self.loader.warnings().iter().map(Warning::from));
        // A door shows only the first of many, and these tell of missing results.
        self.account.warnings.sort_by_key(|warning| *warning.cause() != crate::Cause::LeftOut);
        Ok(self.account)
    }
}

/// Start the first table once the input is read: an option that no table had a use for is refused then.
impl Sink for Run<'_> {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, demog_io::Error> {
        self.loader.require_options_used()?;
        let schema = self.omitted.iter().fold(schema.clone(), |schema, name| schema.omit(name));
        if self.started.iter().any(|(name, _)| name == schema.name()) {
            let cause = std::io::Error::other("the job already has a table of that name");
            return Err(demog_io::Error::write(schema.name(), cause));
        }
        let writer = self.sink.start(&schema)?.after(&self.loader);
        self.started.push((schema.name().into(), Box::new(writer.receipt())));
        Ok(writer)
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("account", &self.account).finish_non_exhaustive()
    }
}
