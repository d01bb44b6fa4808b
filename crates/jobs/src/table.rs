//! `demog table`: a file as it is understood.

use std::io::ErrorKind;

use demog_core::Format;
use demog_io::{Layout, Loader, Source};
use serde::{Deserialize, Serialize};

use crate::{Cause, Error, Job, Run, Warning, value::record};

/// Reads any table into the table `tidy`. The outcome lists what was detected.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// A table in any format and layout that is read.
    pub file: Source,
    /// Keep the rows, columns and labels as they are, as `cluster` and `sae` read them.
    #[serde(default)]
    pub as_is: bool,
}

impl Spec {
    /// A wide table is made long, labels get our spelling, and totals are left out.
    pub fn new(file: impl Into<Source>) -> Self {
        Self { format: Format::default(), file: file.into(), as_is: false }
    }

    /// What is detected of the table, as far as its reading gets, and why it is refused if it is.
    ///
    /// # Errors
    /// If there is no such file.
    pub fn layout(&self, mut loader: Loader) -> Result<(Layout, Option<Warning>), Error> {
        let file = loader.add(&self.file);
        let table = if self.as_is { loader.open_as_is(&file) } else { loader.open(&file) };
        let refusal = match table.err() {
            Some(error) if self.file.path().is_some_and(|path| !path.exists()) => {
                return Err(error.into());
            }
            error => error.map(|error| Warning::new(Cause::Refused, error.message())),
        };
        Ok((loader.detected().clone(), refusal))
    }
}

impl Job for Spec {
    const NAME: &'static str = "table";
    type Outcome = Vec<String>;

    fn work(&self, run: &mut Run<'_>) -> Result<Vec<String>, Error> {
        let file = run.path(&self.file);
        let (loader, sink) = (&mut run.loader, &mut run.sink);
        let table = if self.as_is { loader.open_as_is(&file)? } else { loader.open(&file)? };
        let (name, mut detected) = (table.file().to_owned(), table.detected());
        match table.write_with(|schema| sink.start(schema)) {
            Ok(rows) => detected.push(format!("{rows} rows")),
            // A reader such as `head` has seen enough.
            Err(demog_io::Error::Write { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => {}
            Err(error) => return Err(error.into()),
        }
        run.say(format!("{name}: {}", detected.join("; ")));
        run.sum_up(&record! { "as_is": self.as_is }, &record! { "detected": detected });
        Ok(detected)
    }
}
