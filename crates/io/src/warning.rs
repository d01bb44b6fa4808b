use std::fmt;

use demog_core::{AgeGroup, Place, Year, list_some};

/// Something that a reader assumed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the message")]
pub enum Warning {
    /// Cells of a table of events had no row, and count as zero.
    #[non_exhaustive]
    AbsentRows { file: String, count: usize, first: Place },
    /// These areas have no row in any year.
    #[non_exhaustive]
    AbsentAreas { file: String, areas: Vec<String> },
    /// These ages have no row in any area or year.
    #[non_exhaustive]
    AbsentAges { file: String, ages: Vec<AgeGroup> },
    /// The text is not UTF-8, and was read as Windows-1252.
    #[non_exhaustive]
    EncodingAssumed { file: String, example: String },
    /// No sheet of a workbook was chosen, and only this one holds a table.
    #[non_exhaustive]
    OnlySheet { file: String, sheet: String },
    /// Rows above the header or below the data were taken for titles or notes.
    #[non_exhaustive]
    RowsSkipped { file: String, count: usize, first: u64, text: String },
    /// A cell such as `4.061` was read by the file's convention alone.
    #[non_exhaustive]
    DecimalAssumed { file: String, column: String, text: String, value: f64 },
    /// Values carry Eurostat's flags, such as `p` for provisional.
    #[non_exhaustive]
    FlagsIgnored { file: String, column: String, example: String },
    /// The sexes are numbers, and were read as ISO 5218 or INE has them.
    #[non_exhaustive]
    SexCodesAssumed { file: String, female: String, male: String },
    /// An age group that a spreadsheet had turned into a date was recovered.
    #[non_exhaustive]
    AgeFromDate { file: String, date: String, age: String },
    /// Rows of unknown age were left out. `count` is their sum, if the values are counts.
    #[non_exhaustive]
    UnknownAges { file: String, rows: usize, count: Option<f64> },
    /// The highest ages of so many schedules have no rate, and were left out.
    #[non_exhaustive]
    OldestAgesMissing { file: String, schedules: usize },
    /// Totals that stand beside their parts were left out.
    #[non_exhaustive]
    TotalsLeftOut { file: String, column: String, rows: usize },
    /// So many totals are not the sum of their parts. The figures are the worst one's.
    #[non_exhaustive]
    TotalsDiffer {
        file: String,
        column: String,
        count: usize,
        worst: String,
        total: f64,
        parts: f64,
    },
    /// An area has as much as all the others together.
    #[non_exhaustive]
    AreaLooksLikeTotal { file: String, area: String },
    /// These years have a population before and after a change of territory. That after it is used.
    #[non_exhaustive]
    TerritoryChanged { file: String, years: Vec<Year> },
    /// Areas were joined to those of an earlier file: each pair is this file's spelling, then that one's.
    #[non_exhaustive]
    AreasRespelt { file: String, pairs: Vec<(String, String)> },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EncodingAssumed { file, example } => {
                write!(
                    f,
                    "{file}: not UTF-8, so read as Windows-1252 (Latin-1); if `{example}` is wrong, give --encoding"
                )
            }
            Self::OnlySheet { file, sheet } => {
                write!(f, "{file}: read `{sheet}`, its only sheet with a table")
            }
            Self::RowsSkipped { file, count, first, text } => {
                write!(
                    f,
                    "{file}: skipped {count} row(s) of titles or notes from row {first}: `{text}`"
                )
            }
            Self::DecimalAssumed { file, column, text, value } => {
                write!(
                    f,
                    "{file}: in `{column}`, `{text}` was read as {value}; if that is wrong, give --decimal"
                )
            }
            Self::FlagsIgnored { file, column, example } => {
                write!(
                    f,
                    "{file}: values in `{column}` have flags, as `{example}` does; they are used all the same"
                )
            }
            Self::SexCodesAssumed { file, female, male } => {
                write!(
                    f,
                    "{file}: sex {male} was read as male and {female} as female; if that is wrong, give --sex-codes"
                )
            }
            Self::AgeFromDate { file, date, age } => {
                write!(f, "{file}: the date `{date}` was read as the age group {age}")
            }
            Self::UnknownAges { file, rows, count } => {
                write!(f, "{file}: left out {rows} row(s) of unknown age")?;
                count.map_or(Ok(()), |count| write!(f, ", which hold {count} in all"))
            }
            Self::OldestAgesMissing { file, schedules } => {
                write!(
                    f,
                    "{file}: {schedules} schedule(s) have no rate at their highest ages, and end before those"
                )
            }
            Self::TotalsLeftOut { file, column, rows } => {
                write!(
                    f,
                    "{file}: left out {rows} row(s) of totals in `{column}`, so that nothing counts twice"
                )
            }
            Self::TotalsDiffer { file, column, count, worst, total, parts } => write!(
                f,
                "{file}: {count} total(s) over `{column}` differ from the sum of their parts, which are used; \
                 the largest mismatch is at {worst}: {total} against {parts}"
            ),
            Self::AreaLooksLikeTotal { file, area } => {
                write!(
                    f,
                    "{file}: `{area}` has as much as all the other areas together; if it is their total, remove it"
                )
            }
            Self::TerritoryChanged { file, years } => write!(
                f,
                "{file}: the territory changed in {}; the population after the change (+) is used, not that before it (-)",
                list_some(years)
            ),
            Self::AreasRespelt { file, pairs } => write!(
                f,
                "{file}: joined areas that differ from an earlier file's only in leading zeros, case or spaces: {}",
                list_some(pairs.iter().map(|(own, known)| format!("`{own}` is `{known}`")))
            ),
            Self::AbsentRows { file, count, first } => {
                write!(
                    f,
                    "{file}: absent rows count as zero ({count} in all; the first is {first})"
                )
            }
            Self::AbsentAreas { file, areas } => {
                write!(
                    f,
                    "{file}: no row at all for these areas, taken as zero: {}",
                    list_some(areas)
                )
            }
            Self::AbsentAges { file, ages } => {
                write!(
                    f,
                    "{file}: no row at all for these ages, taken as zero: {}",
                    list_some(ages)
                )
            }
        }
    }
}
