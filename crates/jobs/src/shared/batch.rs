//! Jobs that take many tables or areas, of which one without a result must not stop the others.

use demog_io::{Cell, Schema, TableWriter};

use crate::{Cause, Error, Run, Warning};

/// The members of a batch that have no result, by the cells that name them.
#[derive(Debug, Default)]
pub struct LeftOut(Vec<(Vec<String>, Error)>);

impl LeftOut {
    /// The result of one member, if it has one. Its error must name it.
    pub fn sift<T>(&mut self, key: &[String], result: Result<T, Error>) -> Option<T> {
        result.map_err(|error| self.0.push((key.to_vec(), error))).ok()
    }

    /// Warns of each member, and gives their keys.
    ///
    /// # Errors
    /// That of the first member, if no other is `done`.
    pub fn settle(mut self, run: &mut Run<'_>, done: usize) -> Result<Vec<Vec<String>>, Error> {
        if done == 0 && !self.0.is_empty() {
            return Err(self.0.swap_remove(0).1);
        }
        let (keys, errors): (Vec<_>, Vec<Error>) = self.0.into_iter().unzip();
        let text = |error: &Error| error.message().then("; it gets an empty row");
        run.warn(errors.iter().map(|error| Warning::new(Cause::LeftOut, text(error))));
        if !keys.is_empty() {
            run.say(format!("{} of {} have no result.", keys.len(), keys.len() + done));
        }
        Ok(keys)
    }
}

/// Writes a row for each key, with nothing in the other columns.
pub fn empty_rows(
    table: &mut TableWriter,
    schema: &Schema,
    keys: &[Vec<String>],
) -> Result<(), demog_io::Error> {
    keys.iter().try_for_each(|key| {
        let rest = std::iter::repeat_n(Cell::Empty, schema.columns().count() - key.len());
        table.row(key.iter().map(Cell::from).chain(rest))
    })
}
