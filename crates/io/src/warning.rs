use std::fmt;

use demog_core::{AgeGroup, Place, Sex, Year, list_some};

use crate::{Hint, Message};

/// Something that a reader assumed.
///
/// As it is displayed, its way out is a flag of the command. [`Self::message`] names none.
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
    /// So many rates stand above a missing one, and were left out. `row` is the youngest such gap's.
    #[non_exhaustive]
    RatesAboveGap { file: String, rates: usize, age: u32, row: u64 },
    /// The column of directions has no word for one, so all rows were taken as `direction`.
    #[non_exhaustive]
    UnknownDirections { file: String, labels: Vec<String>, direction: String },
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
    /// A period ends in the `year` of a change of territory, with the population before it.
    #[non_exhaustive]
    EndsBeforeChange { file: String, year: Year },
    /// The open age differs within a file, and all its series are pooled from this `age` on.
    #[non_exhaustive]
    OpenAgesPooled { file: String, age: u32, row: u64 },
    /// A file's `own` open age is not that of the `population`, and both are pooled at the lower.
    #[non_exhaustive]
    OpenAgesDiffer { file: String, own: u32, population: u32 },
    /// The rate of a group of mothers that is `given` as `Under 20` or `40+` holds at these `ages`.
    #[non_exhaustive]
    MothersSpread { given: AgeGroup, ages: AgeGroup },
    /// The open age of death rates differs within a file, and all are extended to the highest, `age`.
    #[non_exhaustive]
    OpenAgesExtended { file: String, age: u32 },
    /// The file has no breakdown by sex.
    #[non_exhaustive]
    SexesTogether { file: String },
    /// Areas were joined to those of an earlier file: each pair is this file's spelling, then that one's.
    #[non_exhaustive]
    AreasRespelt { file: String, pairs: Vec<(String, String)> },
    /// A sex has no row in these `years`, or in any if they are empty, and counts as zero.
    #[non_exhaustive]
    AbsentSex { file: String, sex: Sex, years: Vec<Year> },
    /// Cells of a table that lacks some of the labels had no row, and count as zero.
    #[non_exhaustive]
    AbsentCells { file: String, count: usize, first: String },
    /// These areas are not in the population, and were left out.
    #[non_exhaustive]
    AreasLeftOut { file: String, areas: Vec<String> },
    /// So many rows of moves have the same origin and destination, and were left out.
    #[non_exhaustive]
    MovesWithinAreas { file: String, rows: usize },
    /// There is no column of years, and one of the `unread` columns may have been meant for it.
    #[non_exhaustive]
    HoldsForEveryYear { file: String, unread: Vec<String> },
    /// The birth orders of a schedule, which `file` names, do not run from 1 to an open one.
    #[non_exhaustive]
    OrdersLeftOut { file: String, orders: Vec<String> },
    /// The births of the mothers' open age group are counted at its first age.
    #[non_exhaustive]
    OpenAgeOfMothers { age: u32 },
    /// These `labels` of a column are sums of others in it, and were left out.
    #[non_exhaustive]
    NestedLeftOut { file: String, column: String, labels: Vec<String> },
    /// Rows that are only a part of another row were left out, and that row is used.
    #[non_exhaustive]
    SubsetsLeftOut { file: String, column: String, labels: Vec<String> },
    /// Rows of neither sex were left out. `count` is their sum, if the values are counts.
    #[non_exhaustive]
    UnknownSexes { file: String, rows: usize, count: Option<f64> },
    /// Dates other than 1 January stand for years: each pair is the year, and the date's year, month and day.
    #[non_exhaustive]
    DatesAsYears { file: String, dates: Vec<(Year, (Year, u32, u32))> },
    /// These columns were left out, for a `reason`.
    #[non_exhaustive]
    ColumnsLeftOut { file: String, columns: Vec<String>, reason: Message },
    /// A label, a header or a unit was read in one of the ways that it allows, as `text` says.
    #[non_exhaustive]
    Assumed { file: String, text: Message },
}

impl Warning {
    /// What was assumed and where, with any way out as a hint for a door to word.
    pub fn message(&self) -> Message {
        let way_out = match self {
            Self::Assumed { file, text } => {
                return Message::from(format!("{file}: ")).then(text.clone());
            }
            Self::ColumnsLeftOut { reason, .. } => {
                return Message::from(fmt::from_fn(|f| self.write(f)).to_string())
                    .then(reason.clone());
            }
            Self::EncodingAssumed { .. } => Some("encoding"),
            Self::DecimalAssumed { .. } => Some("decimal"),
            Self::SexCodesAssumed { .. } => Some("sex_codes"),
            _ => None,
        };
        let text = Message::from(fmt::from_fn(|f| self.write(f)).to_string());
        way_out.map(Hint::new).into_iter().fold(text, Message::then)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message().worded(Hint::flag))
    }
}

impl Warning {
    /// The text up to any hint.
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AbsentSex { file, sex, years } => {
                let years = if years.is_empty() {
                    String::new()
                } else {
                    format!(" in {}", list_some(years))
                };
                write!(f, "{file}: no row at all for {sex}s{years}, taken as zero")
            }
            Self::AbsentCells { file, count, first } => {
                write!(
                    f,
                    "{file}: absent rows count as zero ({count} in all; the first is {first})"
                )
            }
            Self::AreasLeftOut { file, areas } => {
                let areas = list_some(areas);
                write!(
                    f,
                    "{file}: these areas are not in the population: {areas}; they are left out"
                )
            }
            Self::NestedLeftOut { file, column, labels } => write!(
                f,
                "{file}: left out {} in `{column}`, as sums of other rows, so that nothing counts twice",
                list_some(labels)
            ),
            Self::SubsetsLeftOut { file, column, labels } => write!(
                f,
                "{file}: left out {} in `{column}`, as only a part of a total, which is used",
                list_some(labels)
            ),
            Self::UnknownSexes { file, rows, count } => {
                write!(f, "{file}: left out {rows} row(s) that are neither female nor male")?;
                count.map_or(Ok(()), |count| write!(f, ", which hold {count} in all"))
            }
            Self::DatesAsYears { file, dates } => {
                let dates = dates.iter().map(|(year, (own, month, day))| {
                    format!("{own}-{month:02}-{day:02} is {year}")
                });
                write!(
                    f,
                    "{file}: dates were read as years, and no number was adjusted for them: {}",
                    list_some(dates)
                )
            }
            Self::ColumnsLeftOut { file, columns, .. } => {
                write!(f, "{file}: the column(s) `{}` were not read, as ", columns.join("`, `"))
            }
            Self::Assumed { file, text } => write!(f, "{file}: {text}"),
            Self::MovesWithinAreas { file, rows } => {
                write!(f, "{file}: {rows} rows of moves within an area are left out")
            }
            Self::HoldsForEveryYear { file, unread } => {
                let unread = list_some(unread);
                write!(f, "{file} has no `year`, so it holds for every year; unread: {unread}")
            }
            Self::OrdersLeftOut { file, orders } => write!(
                f,
                "{file}: only the birth orders {} are counted; to count every birth, give them \
                 from 1 to an open one such as 3+",
                list_some(orders)
            ),
            Self::OpenAgeOfMothers { age } => {
                write!(f, "the births at {age}+ are counted at age {age}")
            }

            Self::EncodingAssumed { file, example } => {
                write!(
                    f,
                    "{file}: not UTF-8, so read as Windows-1252 (Latin-1); if `{example}` is wrong, give "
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
                    "{file}: in `{column}`, `{text}` was read as {value}; if that is wrong, give "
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
                    "{file}: sex {male} was read as male and {female} as female; if that is wrong, give "
                )
            }
            Self::AgeFromDate { file, date, age } => {
                write!(f, "{file}: the date `{date}` was read as the age group {age}")
            }
            Self::UnknownAges { file, rows, count } => {
                write!(f, "{file}: left out {rows} row(s) of unknown age")?;
                count.map_or(Ok(()), |count| write!(f, ", which hold {count} in all"))
            }
            Self::RatesAboveGap { file, rates, age, row } => write!(
                f,
                "{file}: {rates} rate(s) above a missing one were not used; to use them, fill the gaps, first that of age {age} in row {row}"
            ),
            Self::UnknownDirections { file, labels, direction } => write!(
                f,
                "{file}: the directions `{}` are neither in nor out, so every row was taken as `{direction}`",
                list_some(labels)
            ),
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
            Self::EndsBeforeChange { file, year } => write!(
                f,
                "{file}: the territory changed in {year}; the period ends with the population before the change (-), so that it is no migration"
            ),
            Self::OpenAgesPooled { file, age, row } => {
                write!(
                    f,
                    "{file}: the open age differs between its rows, so all are pooled into {age}+, as in row {row}"
                )
            }
            Self::OpenAgesDiffer { file, own, population } => write!(
                f,
                "{file}: its ages end with {own}+ and the population's with {population}+, so both are pooled into {}+",
                own.min(population)
            ),
            Self::MothersSpread { given, ages } => {
                write!(
                    f,
                    "the rate of mothers aged {given} is taken for that of each age of {ages}"
                )
            }
            Self::OpenAgesExtended { file, age } => write!(
                f,
                "{file}: the open age differs between its rows, so the lower ones are extended to {age}+ by Kannisto's curve"
            ),
            Self::SexesTogether { file } => {
                write!(
                    f,
                    "{file}: there is no column `sex`, so it is taken for both sexes together"
                )
            }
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
