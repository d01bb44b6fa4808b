//! What became of every row and column of an input.

use serde::Serialize;

/// What became of every row and column of one input: it was either used, or is named here.
///
/// The rows are those of the long table, so a wide table has one for each value. The sums are of
/// all its counts together, after any scale, and leave out rates.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Account {
    /// The input's name.
    pub file: String,
    /// The rows that were read.
    pub rows_used: usize,
    /// The sum of their counts, if the table has any.
    pub sum_used: Option<f64>,
    /// The other rows, by the reason for leaving them out.
    pub rows_left_out: Vec<LeftOut>,
    /// The headers of the columns that were read.
    pub columns_used: Vec<String>,
    /// The headers of the others.
    pub columns_left_out: Vec<String>,
}

/// Rows of an input that were left out for one reason.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// The reason, such as ``totals in `age` ``.
    pub reason: String,
    /// How many they are.
    pub rows: usize,
    /// The sum of their counts, if they have any.
    pub sum: Option<f64>,
}

/// An input's account, with what it takes to add one more reading of the same table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ledger {
    pub account: Account,
    /// A bit for each row that every reading has passed over. None before the first reading.
    pub passed_over: Option<Vec<u64>>,
}
