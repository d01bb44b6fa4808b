//! What a user says of one file, where it cannot be told from its content.

use std::collections::BTreeMap;

use demog_core::Format;
use serde::{Deserialize, Serialize};

use crate::{Hint, Message};

/// How one file is to be read. Whatever it leaves out is detected. Rows count from 1.
///
/// It is what a layout file holds, and it comes before the loader's own options.
///
/// ```
/// use demog_io::{Layout, Loader, Source};
///
/// let mut layout = Layout::new();
/// layout.roles.insert("age".into(), "ikä".into());
/// layout.labels.insert("ikä".into(), [("kaikki".into(), "0+".into())].into());
/// layout.scale.insert("population".into(), 1000.0);
///
/// let mut loader = Loader::new();
/// let file = loader.add(Source::bytes("in", "year,sex,ikä,population\n2020,male,kaikki,2.5\n".as_bytes()));
/// assert_eq!(loader.layout(&file, layout).counts(&file, "population")?.values().sum(), 2500.0);
/// # Ok::<(), demog_io::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    format: Format<1>,
    /// The sheet of a workbook, by its name or its number.
    pub sheet: Option<String>,
    /// The encoding of text, by a label such as `windows-1250`.
    pub encoding: Option<String>,
    /// The ASCII character between cells. A space stands for any run of blanks, and two spaces for
    /// a run of two or more.
    pub delimiter: Option<String>,
    /// The decimal mark: `.` or `,`.
    pub decimal: Option<char>,
    /// The rows of the header. With an empty list there is none, and `names` gives the columns.
    pub header_rows: Option<Vec<u64>>,
    /// The first row of data.
    pub first_row: Option<u64>,
    /// The last row of data. No row up to it is taken for a note.
    pub last_row: Option<u64>,
    /// Rows to pass over.
    pub skip_rows: Vec<u64>,
    /// A name for every column, in place of the header's. The other keys go by these names.
    pub names: Vec<String>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Columns whose empty cells repeat the label above. By default they are detected.
    pub fill: Option<Vec<String>>,
    /// Columns over which the counts are summed.
    pub sum: Vec<String>,
    /// The day that the years stand for, such as `31 December`, where their cells do not say it.
    pub date: Option<String>,
    /// Keep areas that are sums of other areas.
    pub keep_nested: bool,
    /// For a role such as `age`, the column that plays it.
    pub roles: BTreeMap<String, String>,
    /// For a column, what stands in place of each of these cells. `total` and `unknown` are labels too.
    pub labels: BTreeMap<String, BTreeMap<String, String>>,
    /// For a column of numbers, the factor by which they are multiplied.
    pub scale: BTreeMap<String, f64>,
    /// For a column, the labels whose rows are kept.
    #[serde(rename = "where")]
    pub keep: BTreeMap<String, Vec<String>>,
}

impl Layout {
    /// A layout that says nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A way out for a message, as in "the key `labels` of `layout`".
    pub fn hint(key: &str) -> Message {
        Message::from(format!("the key `{key}` of ")).then(Hint::new("layout"))
    }
}
