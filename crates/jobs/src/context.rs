use std::{fmt, sync::Arc};

use demog_core::Cancellation;
use demog_io::{Hint, Loader, Message, Source};

/// The seed of whatever is random in a job, unless the settings or the [`Context`] give another.
pub const SEED: u64 = 1;

type Progress = dyn Fn(&str, usize, usize) + Send + Sync;

/// What all jobs share: how files are read, what the report shows, and how the work is watched.
///
/// One context serves any number of jobs, and each of them reads its files anew.
///
/// ```
/// use demog_core::Cancellation;
/// use demog_io::Loader;
/// use demog_jobs::{Context, Error, Job, life_table};
///
/// let cancellation = Cancellation::new();
/// let context = Context::new()
///     .loader(Loader::new().column("rate", "smoothed"))
///     .progress(|task, done, all| eprintln!("{task}: {done} of {all}"))
///     .cancellation(cancellation.clone());
///
/// cancellation.cancel(); // from any thread, at any time
/// let result = life_table::Spec::new("rates.csv").run_with(&context);
/// assert!(matches!(result, Err(Error::Cancelled)));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Context {
    pub(crate) loader: Loader,
    pub(crate) seed: Option<u64>,
    pub(crate) threads: Option<usize>,
    pub(crate) cancellation: Cancellation,
    pub(crate) progress: Option<Arc<Progress>>,
    pub(crate) report: bool,
    pub(crate) charts: Vec<String>,
    pub(crate) preface: Option<String>,
    pub(crate) title: Option<String>,
    pub(crate) regions: Option<Source>,
    wording: fn(&Hint) -> String,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            loader: Loader::new(),
            seed: None,
            threads: None,
            cancellation: Cancellation::new(),
            progress: None,
            report: true,
            charts: Vec::new(),
            preface: None,
            title: None,
            regions: None,
            wording: Hint::to_string,
        }
    }
}

impl Context {
    /// Everything is detected, nothing is watched, and the work runs on rayon's current threads.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the options of reading, such as the names of columns and the rows to keep.
    pub fn loader(self, loader: Loader) -> Self {
        Self { loader, ..self }
    }

    /// Sets the table of the regions that the areas lie in: `area,region`, and a column for each higher level.
    pub fn regions(self, regions: impl Into<Source>) -> Self {
        Self { regions: Some(regions.into()), ..self }
    }

    /// Sets the seed of whatever is random, in place of that of a spec's settings.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Gives each job so many threads of its own. The results do not depend on the number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the request to stop. A job obeys it within about a second, with [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancellation(self, cancellation: Cancellation) -> Self {
        Self { cancellation, ..self }
    }

    /// Sets the callback that is told the task, the steps done and the steps in all, from any thread.
    pub fn progress(self, progress: impl Fn(&str, usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Sets whether a report may be asked for. If not, a job keeps and reads nothing for one.
    pub fn report(self, report: bool) -> Self {
        Self { report, ..self }
    }

    /// Has the report draw the area or schedule of this label, in place of those it would choose.
    pub fn chart(mut self, label: impl Into<String>) -> Self {
        self.charts.push(label.into());
        self
    }

    /// Sets the heading of the report, in place of the command's name.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    /// Sets a sentence that opens the report, such as one that says where the data come from.
    pub fn preface(self, sentence: impl Into<String>) -> Self {
        Self { preface: Some(sentence.into()), ..self }
    }

    /// Sets how the summary and the report word a hint. The command gives [`Hint::flag`].
    pub fn wording(self, wording: fn(&Hint) -> String) -> Self {
        Self { wording, ..self }
    }

    pub(crate) fn worded(&self, message: &Message) -> String {
        message.worded(self.wording)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        fields.field("loader", &self.loader).field("seed", &self.seed).finish_non_exhaustive()
    }
}
