use std::{fmt, path::Path, sync::Arc};

use demog_core::{Format, list_some};
use demog_io::{DataTable, Hint, OutputFormat};

use crate::{
    Context, Error, Folder, Job, Report, SEED, Value, Warning, Written, error::message,
    run::Account, value::record,
};

/// A job that has run: its outcome, tables, summary and warnings, and its report on demand.
///
/// It is displayed as the few lines that the command prints.
#[derive(Debug, Clone)]
pub struct Finished<J: Job> {
    pub(crate) spec: J,
    pub(crate) context: Context,
    pub(crate) outcome: J::Outcome,
    pub(crate) account: Account,
    pub(crate) tables: Vec<Arc<DataTable>>,
}

impl<J: Job> Finished<J> {
    /// The estimator's own result.
    pub fn outcome(&self) -> &J::Outcome {
        &self.outcome
    }

    /// The estimator's own result, and nothing else.
    pub fn into_outcome(self) -> J::Outcome {
        self.outcome
    }

    /// The tables that the command writes, under the names of its files. There are none if they went to a sink.
    pub fn tables(&self) -> &[Arc<DataTable>] {
        &self.tables
    }

    /// The table of a name, such as `estimates`. It converts into another job's input with no copy.
    ///
    /// # Errors
    /// If there is none. The error lists those that there are.
    pub fn table(&self, name: &str) -> Result<&Arc<DataTable>, Error> {
        self.tables.iter().find(|table| table.name() == name).ok_or_else(|| {
            Error::refusal(match list_some(self.tables.iter().map(|table| table.name())) {
                none if none.is_empty() => {
                    format!("there is no table `{name}`: the tables went to a sink")
                }
                names => format!("there is no table `{name}`, only {names}"),
            })
        })
    }

    /// What the readers and the estimator assumed, adjusted or left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.account.warnings
    }

    /// The settings, inputs, headline results and warnings, as `summary.json` has them.
    pub fn summary(&self) -> Value {
        self.summary_with(Vec::new(), self.warnings())
    }

    /// The report: one HTML page with its charts.
    ///
    /// # Errors
    /// If the job's context said that no report would be asked for.
    pub fn report(&self) -> Result<String, Error> {
        let report = self.drawn(OutputFormat::Csv)?;
        let warnings = Vec::from_iter(self.warnings().iter().cloned().chain(report.warnings()));
        Ok(self.page(report, Vec::new(), &warnings))
    }

    /// Writes the folder that the command would: the tables as CSV, the summary and the report.
    ///
    /// # Errors
    /// As [`Folder::commit`].
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Written, Error> {
        Folder::new(folder)?.commit(self)
    }

    pub(crate) fn drawn(&self, format: OutputFormat) -> Result<Report, Error> {
        if !self.context.report {
            return Err(message!("the job was run with ", Hint::value("report", false)).into());
        }
        let mut report = Report::new(&self.context).format(format);
        self.spec.draw(&self.outcome, &mut report)?;
        Ok(report)
    }

    /// What became of every row and column of each input. The summary has it as `reading`.
    pub fn reading(&self) -> &[demog_io::Account] {
        &self.account.reading
    }

    /// `listing` has the keys that only a folder's summary has.
    pub(crate) fn page(
        &self,
        report: Report,
        listing: Vec<(String, Value)>,
        warnings: &[Warning],
    ) -> String {
        report.html(J::NAME, &self.account.sentences, &self.summary_with(listing, warnings))
    }

    pub(crate) fn summary_with(
        &self,
        listing: Vec<(String, Value)>,
        warnings: &[Warning],
    ) -> Value {
        let Account { settings, inputs, reading, results, .. } = &self.account;
        let own_seed = if let Value::Integer(seed) = settings["seed"] {
            u64::try_from(seed).ok()
        } else {
            None
        };
        let head = record! {
                    "format": Format::<1>::default(),
                    "version": env!("CARGO_PKG_VERSION"),
                    "command": J::NAME,
                    "settings": settings,
                    "seed": self.context.seed.or(own_seed).unwrap_or(SEED),
                    "inputs": Vec::from_iter(inputs.iter().map(|path| path.display().to_string())),
        "reading": reading,
        };
        let warnings =
            warnings.iter().map(|warning| Value::Text(self.context.worded(&warning.message())));
        Value::Record(
            [head.fields(), &listing, results, &[("warnings".into(), warnings.collect())]].concat(),
        )
    }
}

impl<J: Job> fmt::Display for Finished<J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.account.lines.join("\n"))
    }
}
