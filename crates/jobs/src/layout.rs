//! Layout files: a [`Layout`] as TOML.

use std::path::Path;

use demog_io::Layout;

use crate::{Error, shared::hypothesis};

const KEYS: &str = "\
# How one file is read. Whatever is left out here is detected. Rows count from 1.
# Further keys go above the first [table]:
#   sheet, encoding, delimiter, decimal, header_rows, first_row, last_row, skip_rows,
#   names, ignore, fill, sum, date, keep_nested
# and further tables at the end:
#   [roles]         age = \"COLUMN\"
#   [labels.COLUMN] \"as in the file\" = \"85+\"
#   [scale]         COLUMN = 1000
#   [where]         COLUMN = [\"label\"]
";

/// Reads a layout file.
///
/// # Errors
/// If it cannot be read, or has an unknown key.
pub fn read(file: impl AsRef<Path>) -> Result<Layout, Error> {
    hypothesis::settings(&None, Some(file.as_ref()))
}

/// The text of a layout file, which opens with a list of the keys.
///
/// # Errors
/// If TOML cannot hold one of its numbers.
pub fn text(layout: &Layout) -> Result<String, Error> {
    let mut keys = toml::Table::try_from(layout).map_err(Error::internal)?;
    let unset = toml::Table::try_from(Layout::new()).map_err(Error::internal)?;
    keys.retain(|key, value| key == "format" || unset.get(key) != Some(value));
    Ok(format!("{KEYS}\n{}", toml::to_string(&keys).map_err(Error::internal)?))
}
