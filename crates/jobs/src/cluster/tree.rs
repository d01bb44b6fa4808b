//! The tree of a table, which may hold points or their distances.

use std::path::Path;

use demog_cluster::{Dendrogram, Error as Refusal};
use demog_io::{Hint, Matrix, Message};

use super::Spec;
use crate::{Cause, Error, Run, Warning, error::message};

/// The table as it was read, its tree, and whether it was taken for distances.
type Clustered = (Matrix, Dendrogram, bool);

impl Spec {
    pub(super) fn tree(&self, run: &mut Run<'_>, file: &Path) -> Result<Clustered, Error> {
        if self.distances {
            return self.tree_of_declared_distances(run, file);
        }
        // Read apart, so that a table of points gets none of the warnings of a square.
        drop(run.loader.open_as_is(file)?);
        let square = (!self.points).then(|| run.loader.clone().square_matrix(file)).transpose()?;
        let mut named_rows = None;
        if let Some(square) = square.flatten().filter(|square| square.labels.len() > 1) {
            match is_plain(&square).then(|| self.link(run, &square)) {
                Some(Ok(tree)) => {
                    run.loader.square_matrix(file)?;
                    let text = " is a symmetric matrix with a diagonal of zeros, so it was clustered as distances; say so with ";
                    let text = message!(text, Hint::new("distances"));
                    warn(run, file, text.then(", or else give ").then(Hint::new("points")));
                    return Ok((square, tree, true));
                }
                Some(Err(Refusal::Cancelled)) => return Err(Error::Cancelled),
                Some(Err(error @ Refusal::OutOfMemory { .. })) => return Err(error.into()),
                _ => {
                    let is_hollow =
                        square.labels.len() > 2 && square.values.diag().iter().all(|&at| at == 0.0);
                    named_rows = (square.columns == square.labels || is_hollow)
                        .then_some(square.labels.len());
                }
            }
        }
        let matrix = run.loader.matrix(file).map_err(|error| match named_rows {
            Some(_) => error.then(". If these are distances, give ").then(Hint::new("distances")),
            None => error,
        })?;
        if named_rows == Some(matrix.columns.len()) {
            let text = " has a column for each row, but is not plainly a matrix of distances, so its rows were clustered as points; say so with ";
            let text = message!(text, Hint::new("points"), ", or else give ");
            warn(run, file, text.then(Hint::new("distances")));
        }
        let tree = run.watch("Clustering", |monitor| {
            self.settings.cluster_monitored(matrix.values.view(), monitor)
        });
        Ok((matrix, tree.map_err(|error| Error::about(file.display(), error))?, false))
    }

    fn tree_of_declared_distances(
        &self,
        run: &mut Run<'_>,
        file: &Path,
    ) -> Result<Clustered, Error> {
        let square = run.loader.square_matrix(file)?.ok_or_else(|| {
            let problem = message!(Hint::new("distances"), " needs a column for each row");
            Error::about(file.display(), problem)
        })?;
        let tree = self
            .link(run, &square)
            .map_err(|error| Error::about(file.display(), with_labels(error, &square.labels)))?;
        if square.columns != square.labels {
            let text = " has no labels that match its headers, so its columns were taken in the order of its rows";
            warn(run, file, text.into());
        }
        Ok((square, tree, true))
    }

    fn link(&self, run: &Run<'_>, square: &Matrix) -> Result<Dendrogram, Refusal> {
        run.watch("Clustering", |monitor| {
            self.settings.cluster_distances_monitored(square.values.view(), monitor)
        })
    }
}

/// Whether a square that passes for distances is unlikely to be anything else.
///
/// A few points may be symmetric by chance, and a square of 0 and 1 marks neighbours.
fn is_plain(square: &Matrix) -> bool {
    (square.columns == square.labels || square.labels.len() > 2)
        && square.values.iter().any(|&value| value > 0.0 && value != 1.0)
}

fn warn(run: &mut Run<'_>, file: &Path, text: Message) {
    run.warn([Warning::new(Cause::SquareMatrix, message!(file.display().to_string(), text))]);
}

/// The estimator knows its members by their numbers alone.
fn with_labels(error: Refusal, labels: &[String]) -> Error {
    let place = match error {
        Refusal::InvalidDistance { row, column, .. }
        | Refusal::MissingDistance { row, column, .. }
        | Refusal::AsymmetricDistances { row, column, .. } => {
            format!("`{}` and `{}`", labels[row], labels[column])
        }
        Refusal::NonZeroDiagonal { member, .. } => format!("`{}`", labels[member]),
        _ => String::new(),
    };
    Error::about(place, error)
}
