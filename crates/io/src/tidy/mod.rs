//! From a [`Frame`] to a tidy table: roles for its columns, one row for each value, our own
//! labels, and no row that would count twice.

mod age_rows;
mod dates;
mod given;
mod join;
mod labels;
mod nested;
mod numbers;
mod roles;
mod rows;
mod stubs;
mod subsets;
mod sum;
mod totals;
mod wide;

use std::{collections::BTreeSet, sync::OnceLock};

use crate::{
    Hint, Layout, LeftOut,
    error::Fault,
    frame::{Convention, Declared, Frame, Lines, Series},
    options::{Options, Remarks},
    words::{
        fold,
        header::{self, Kind},
    },
};

pub use join::KnownAreas;
pub use numbers::{Ambiguity, Numbers, is_numeric};

/// How far a table is interpreted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Values by area, year, sex and age, in any layout.
    Demographic,
    /// The same, where areas are never added up, so that nested ones all stay.
    Apart,
    /// Records or a matrix, whose rows and columns stay as they are.
    AsIs,
}

#[derive(Debug)]
pub struct Field {
    pub series: Series,
    pub role: Option<String>,
    /// Whether it only numbers the rows, as R and pandas do in a first column with no name.
    pub numbers_rows: bool,
    /// In a table that was wide, the column of the file that each of a line's values came from.
    pub origins: Vec<String>,
    /// Whether a layout gave it its role.
    pub is_named: bool,
    /// How many of its labels the filters keep, if they choose by it.
    pub is_chosen: Option<usize>,
    /// What its numbers are multiplied by.
    pub factor: f64,
    numbers: OnceLock<Result<Numbers, Ambiguity>>,
}

impl Field {
    fn new(series: Series, role: Option<String>) -> Self {
        Self {
            series,
            role,
            numbers_rows: false,
            origins: Vec::new(),
            is_named: false,
            is_chosen: None,
            factor: 1.0,
            numbers: OnceLock::new(),
        }
    }

    pub fn plays(&self, role: &str) -> bool {
        self.role.as_deref() == Some(role)
    }

    pub fn kind(&self) -> Option<Kind> {
        let unassigned = || {
            (self.numbers_rows || header::is_remark(&self.series.header)).then_some(Kind::Remark)
        };
        self.role.as_deref().and_then(header::kind).or_else(unassigned)
    }

    /// Whether it may tell one row from another.
    pub fn is_key(&self) -> bool {
        matches!(self.kind(), None | Some(Kind::Area | Kind::Label))
    }
}

#[derive(Debug)]
pub struct Tidy {
    pub fields: Vec<Field>,
    pub reading: Reading,
    lines: Lines,
    /// The rows that each line of the file became.
    rows_per_line: usize,
    /// Empty if all rows are kept.
    kept: Vec<bool>,
    convention: Convention,
    pub is_filtered: bool,
    /// The rows for all birth orders together that were left out, to check the orders against.
    pub order_totals: Vec<usize>,
    pub left_out: Vec<LeftOut>,
    /// The headers of the columns that were summed over, and the rows that went into others.
    pub summed: Vec<String>,
    pub summed_rows: usize,
    /// Whether 31 December was read as the start of the next year.
    pub has_stock_dates: bool,
    /// Whether the title says that the years are those of birth.
    pub years_are_cohorts: bool,
}

impl Tidy {
    pub fn new(
        mut frame: Frame,
        reading: Reading,
        options: &mut Options,
        areas: &mut KnownAreas,
        remarks: &mut Remarks,
    ) -> Result<Self, Fault> {
        let is_eurostat = wide::split_eurostat_keys(&mut frame.series)
            || frame.series.iter().any(|series| series.header == "OBS_VALUE");
        let layout = options.layout.clone();
        given::rename(&mut frame.series, &layout)?;
        remarks.layout.names = frame
            .series
            .iter()
            .enumerate()
            .map(|(index, series)| name(index, &series.header))
            .collect();
        let mut tidy = Self {
            fields: named_fields(frame.series, frame.lines.rows())?,
            reading,
            lines: frame.lines,
            rows_per_line: 1,
            kept: Vec::new(),
            convention: options.decimal.map_or(frame.convention, Convention::Fixed),
            is_filtered: false,
            order_totals: Vec::new(),
            left_out: Vec::new(),
            summed: Vec::new(),
            summed_rows: 0,
            has_stock_dates: false,
            years_are_cohorts: false,
        };
        let has_headings = reading != Reading::AsIs && tidy.lift_headings(remarks)?;
        if reading != Reading::AsIs || layout.fill.is_some() {
            tidy.fill_stubs(&layout, remarks)?;
        }
        tidy.follow(&layout, remarks)?;
        tidy.assign_roles(options, remarks);
        tidy.follow_title(has_headings, frame.measure.is_some(), remarks);
        tidy.note_layout(remarks);
        if reading != Reading::AsIs {
            tidy.lengthen(frame.measure, options, remarks)?;
            if let Some(column) = tidy.playing("value").filter(|_| frame.measure.is_some()) {
                tidy.fields[column].role = frame.measure.map(String::from);
            }
        }
        frame.declared.totals.retain(|(header, label)| tidy.may_be_total(header, label));
        tidy.choose_rows(&frame.declared, is_eurostat, options, areas, remarks)?;
        Ok(tidy)
    }

    /// Gives the labels our spelling, and keeps the rows that count each thing once.
    fn choose_rows(
        &mut self,
        declared: &Declared,
        is_eurostat: bool,
        options: &mut Options,
        areas: &mut KnownAreas,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let layout = options.layout.clone();
        layout.keep.keys().try_for_each(|name| self.named_in("where", name).map(drop))?;
        self.scale(&layout, declared, remarks)?;
        if self.reading != Reading::AsIs {
            self.date_years(&layout, remarks)?;
        }
        let spellings = self.spellings(options, declared, is_eurostat, areas, remarks);
        self.filter(options, &spellings);
        if self.reading == Reading::AsIs {
            self.fields
                .iter_mut()
                .zip(&spellings)
                .for_each(|(field, new)| field.series.relabel(new));
            self.leave_out_totals(Vec::from_iter(self.playing("area")), remarks);
            return Ok(());
        }
        if layout.scale.is_empty() && declared.scale.is_none() {
            self.warn_of_units(remarks);
        }
        self.refuse_open_subsets()?;
        self.report_dates(remarks)?;
        let rest = self.rows_of_the_rest();
        self.fields.iter_mut().zip(&spellings).for_each(|(field, new)| field.series.relabel(new));
        self.open_each_series(&rest, remarks);
        self.leave_out_sums(remarks);

        let mut summed = layout
            .sum
            .iter()
            .map(|name| self.named_in("sum", name))
            .collect::<Result<Vec<_>, _>>()?;
        for setting in &mut options.sums {
            summed.extend(self.position(&setting.key).inspect(|_| setting.used = true));
        }
        let area = self
            .playing("area")
            .filter(|column| self.reading == Reading::Demographic || summed.contains(column));
        let nested = BTreeSet::from_iter(summed.iter().copied().chain(area));
        for column in nested
            .into_iter()
            .filter(|_| !layout.keep_nested && !options.cancellation.is_cancelled())
        {
            let known = (Some(column) == area).then_some(&mut *areas);
            self.leave_out_nested(column, (declared, options), known, remarks)?;
        }
        self.sum_over(&summed, remarks)
    }

    /// What the title of a file of the Human Mortality or Fertility Database says, and what headings imply.
    fn follow_title(&mut self, has_headings: bool, is_database: bool, remarks: &mut Remarks) {
        let is_area = |(column, field): (usize, &Field)| {
            let is_under_headings = has_headings
                && column == 1
                && self.fields[0].role.is_some()
                && field.series.header == "column_1";
            (field.role.is_none()
                && (is_under_headings || (is_database && field.series.header == "Code")))
                .then_some(column)
        };
        if let Some(column) = self
            .fields
            .iter()
            .enumerate()
            .find_map(is_area)
            .filter(|_| self.playing("area").is_none())
        {
            self.fields[column].role = Some("area".into());
        }
        let title = fold(&remarks.title);
        let is_named = self.playing("year").is_none_or(|column| self.fields[column].is_named);
        self.years_are_cohorts =
            title.contains("(cohort") && title.contains("last modified") && !is_named;
        if self.years_are_cohorts {
            remarks
                .assume("its title says that its years are years of birth, and not calendar years");
        }
    }

    /// Adds the roles of the labels to what was detected.
    fn note_layout(&self, remarks: &mut Remarks) {
        for field in self.fields.iter().filter(|field| field.series.header != "column_0") {
            let Some(role) = field
                .role
                .as_ref()
                .filter(|_| matches!(field.kind(), Some(Kind::Area | Kind::Label)))
            else {
                continue;
            };
            if !(role == "year" && self.years_are_cohorts) {
                remarks.layout.roles.insert(role.clone(), field.series.header.clone());
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.lines.rows() * self.rows_per_line
    }

    pub fn line(&self, row: usize) -> u64 {
        self.lines.of(row / self.rows_per_line)
    }

    /// The header over a cell in the file.
    pub fn origin(&self, row: usize, column: usize) -> &str {
        let field = &self.fields[column];
        field.origins.get(row % self.rows_per_line).unwrap_or(&field.series.header)
    }

    /// The column of that header: exactly, else in any case, else by its role.
    pub fn position(&self, name: &str) -> Option<usize> {
        let find = |test: &dyn Fn(&Field) -> bool| self.fields.iter().position(test);
        find(&|field| field.series.header == name)
            .or_else(|| find(&|field| fold(&field.series.header) == fold(name)))
            .or_else(|| find(&|field| field.plays(name)))
    }

    fn playing(&self, role: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.plays(role))
    }
}

fn name(index: usize, header: &str) -> String {
    if header.is_empty() { format!("column_{}", index + 1) } else { header.into() }
}

fn named_fields(series: Vec<Series>, rows: usize) -> Result<Vec<Field>, Fault> {
    let mut names = std::collections::HashSet::new();
    let field = |(index, series): (usize, Series)| {
        let mut field = Field::new(series, None);
        if field.series.header.is_empty() {
            let counts_from = |first: usize| {
                (0..rows).all(|row| field.series.cell(row).parse() == Ok(first + row))
            };
            field.numbers_rows = index == 0 && (counts_from(0) || counts_from(1));
            field.series.header = name(index, "");
        }
        if names.insert(field.series.header.clone()) {
            Ok(field)
        } else {
            Err(Fault::new(format!(
                "two columns are named `{}`; rename one, or see ",
                field.series.header
            ))
            .then(Hint::new("header_row"))
            .then(" and ")
            .then(Layout::hint("names")))
        }
    };
    series.into_iter().enumerate().map(field).collect()
}
