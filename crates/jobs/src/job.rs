use std::sync::Arc;

use demog_io::{Memory, Sink};

use crate::{Context, Error, Finished, Report, Run};

/// The spec of a command, which can be run. A caller needs only the three `run` methods.
///
/// A job of your own implements [`Self::work`], and gets the same tables, summary and folder.
pub trait Job: Clone + Sync {
    /// The name of the command.
    const NAME: &'static str;

    /// The estimator's own result, with what the report needs.
    type Outcome: Send;

    /// Judges the spec and its settings before any table is read. Every run starts with it.
    ///
    /// # Errors
    /// If a setting is out of range, or the inputs do not go together.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Reads the inputs, calls the estimator, and gives `run` the tables, warnings and summary.
    ///
    /// # Errors
    /// If a table cannot be read or written, or the estimator refuses.
    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error>;

    /// Adds the charts and tables of an outcome to its report.
    ///
    /// # Errors
    /// If a figure that only the report shows cannot be had.
    fn draw(&self, _outcome: &Self::Outcome, _report: &mut Report) -> Result<(), Error> {
        Ok(())
    }

    /// Runs the job, and keeps its tables in memory.
    ///
    /// # Errors
    /// If the spec or an input is refused. The error names the table and the place in it.
    fn run(&self) -> Result<Finished<Self>, Error> {
        self.run_with(&Context::new())
    }

    /// As [`Self::run`], in a context.
    ///
    /// # Errors
    /// As [`Self::run`], if an option of reading matches no table, and if the work is cancelled.
    fn run_with(&self, context: &Context) -> Result<Finished<Self>, Error> {
        let mut memory = Memory::new();
        let mut finished = self.run_into(context, &mut memory)?;
        finished.tables = memory.into_tables()?.into_iter().map(Arc::new).collect();
        Ok(finished)
    }

    /// As [`Self::run_with`], but the tables go row by row to a sink such as a
    /// [`Folder`](crate::Folder), and the result has none.
    ///
    /// # Errors
    /// As [`Self::run_with`], and if the sink fails.
    fn run_into(&self, context: &Context, sink: &mut dyn Sink) -> Result<Finished<Self>, Error> {
        self.check()?;
        let mut run = Run::new(context, sink)?;
        let outcome = match context.threads {
            Some(threads) => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                pool.map_err(Error::internal)?.install(|| self.work(&mut run))
            }
            None => self.work(&mut run),
        };
        // Each estimator has an error of its own for this.
        if context.cancellation.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (outcome, account) = (outcome?, run.finish()?);
        Ok(Finished {
            spec: self.clone(),
            context: context.clone(),
            outcome,
            account,
            tables: Vec::new(),
        })
    }
}
