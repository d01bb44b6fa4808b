//! The largest inputs that are read. A country of 35,000 areas is far below each.

/// The bytes of a text file, once unpacked.
pub const MAX_BYTES: u64 = 16_000_000_000;
/// The bytes of what is held whole: a workbook, unpacked too, a PC-Axis file or a JSON file.
pub const MAX_DOCUMENT_BYTES: u64 = 1_000_000_000;
/// How many times its size a gzip file or a workbook may unpack to, beyond [`SMALL_BYTES`].
#[cfg(any(feature = "compression", feature = "spreadsheets"))]
pub const MAX_EXPANSION: u64 = 200;
/// Anything may unpack to this much.
#[cfg(any(feature = "compression", feature = "spreadsheets"))]
pub const SMALL_BYTES: u64 = 100_000_000;
/// The bytes of one line of a delimited file.
pub const MAX_LINE_BYTES: usize = 16_000_000;
/// The columns of a table.
pub const MAX_COLUMNS: usize = 20_000;
/// The rows of a table, and the cells that its labels imply: 2 GB of numbers.
pub const MAX_CELLS: usize = 250_000_000;
