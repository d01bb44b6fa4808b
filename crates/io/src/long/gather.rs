//! The rows of a long table, gathered into series by age before its labels are all known.

use std::{collections::BTreeSet, ops::RangeInclusive};

use demog_core::{Axes, Sex, Year, ndarray::Array4};
use hashbrown::HashMap;

use super::Gaps;
use crate::{AgeLabel, Column, Error, Layout, Row, Table, limits::MAX_CELLS};

/// The years of a reader that ignores none.
pub const ALL_YEARS: RangeInclusive<Year> = 1..=9999;
/// Marks a cell that no row has filled. No row can hold it.
pub const ABSENT: f64 = f64::NAN;
/// Marks a row whose value is missing, until it is found withheld or [`Gaps::OldestAges`] has judged it.
pub const MISSING: f64 = f64::INFINITY;

/// A column that tells series apart.
#[derive(Debug, Clone, Copy)]
pub enum Key {
    /// The table lacks it, so every row has the empty name.
    Absent,
    /// Any text.
    Text(Column),
    /// A name or a code, which may not be empty.
    Label(Column),
    /// `in` or `out`.
    Direction(Column),
}

impl Key {
    pub fn label(column: Option<Column>) -> Self {
        column.map_or(Self::Absent, Self::Label)
    }

    pub fn column(self) -> Option<Column> {
        match self {
            Self::Absent => None,
            Self::Text(column) | Self::Label(column) | Self::Direction(column) => Some(column),
        }
    }

    fn name(self, row: Row<'_>) -> Result<&str, Error> {
        match self {
            Self::Absent => Ok(""),
            Self::Text(column) => Ok(row.text(column)),
            Self::Label(column) => row.label(column),
            Self::Direction(column) => row.direction(column),
        }
    }
}

/// The columns to read, and the rules for them.
#[derive(Debug, Clone)]
pub struct Plan {
    pub keys: Vec<Key>,
    pub year: Option<Column>,
    pub sex: Option<Column>,
    pub age: Option<Column>,
    pub values: Vec<Column>,
    /// Rows of other years are not even checked, so they may be unfinished.
    pub years: RangeInclusive<Year>,
    pub is_signed: bool,
    /// Whether each series is a schedule of its own, and not a row of one array.
    pub is_schedules: bool,
    pub gaps: Gaps,
    /// Whether a value may be missing because it is withheld.
    pub may_withhold: bool,
}

/// Looks at a row of a wanted year first. It gives none to skip the row, else the row's part of
/// its age, which is 0 but for Lexis triangles.
pub type Screen<'a> = &'a mut dyn FnMut(Row<'_>) -> Result<Option<usize>, Error>;

/// An age, or a part of one, with the index of its first row.
#[derive(Debug, Clone, Copy)]
pub struct Slot {
    pub age: Option<AgeLabel>,
    pub part: usize,
    pub row: usize,
}

impl Slot {
    pub fn first(self) -> u32 {
        self.age.map_or(0, AgeLabel::first)
    }
}

/// The values of one key, year and sex.
#[derive(Debug, Clone)]
pub struct Series {
    pub key: usize,
    pub year: Option<Year>,
    pub sex: Option<Sex>,
    /// By slot, and within it by column of values. It may end before the last slots.
    pub values: Vec<f64>,
}

/// Everything is in the order of its first row.
#[derive(Debug, Clone)]
pub struct Long {
    pub plan: Plan,
    /// The distinct names in each column of keys.
    pub names: Vec<Vec<String>>,
    /// Each combination of those, by their indices.
    pub keys: Vec<Box<[usize]>>,
    pub slots: Vec<Slot>,
    pub series: Vec<Series>,
    pub other_years: BTreeSet<Year>,
    /// The series, slot and row index of each missing value.
    pub missing: Vec<[usize; 3]>,
}

/// An index for each of a column's distinct texts that has been met.
type ById = Vec<Option<usize>>;

/// Finds what has been seen before.
#[derive(Default)]
struct Index {
    names: Vec<(ById, HashMap<String, usize>)>,
    keys: HashMap<Box<[usize]>, usize>,
    /// A table has fewer rows than 32 bits can count, and may have nearly as many series.
    series: HashMap<(u32, Year, Option<Sex>), u32>,
    whole_ages: ById,
    slots: HashMap<(Option<AgeLabel>, usize), usize>,
}

fn entry(list: &mut ById, id: usize) -> &mut Option<usize> {
    list.resize(list.len().max(id + 1), None);
    &mut list[id]
}

impl Plan {
    /// One column of amounts in all years, with no labels yet.
    pub fn new(value: Column, gaps: Gaps) -> Self {
        let (keys, values, years) = (Vec::new(), vec![value], ALL_YEARS);
        Self {
            keys,
            year: None,
            sex: None,
            age: None,
            values,
            years,
            is_signed: false,
            is_schedules: false,
            gaps,
            may_withhold: false,
        }
    }

    pub fn gather(
        self,
        table: &mut Table<'_>,
        mut screen: Option<Screen<'_>>,
    ) -> Result<Long, Error> {
        if self.year.is_some() && table.tidy().years_are_cohorts {
            let problem = "its years are years of birth, where calendar years are needed; if they are not, name `year` under ";
            return Err(table.error(problem).then(Layout::hint("roles")));
        }
        let mut index =
            Index { names: vec![Default::default(); self.keys.len()], ..Index::default() };
        let labels: Vec<Column> = self.series_columns().collect();
        let mut long = Long {
            names: vec![Vec::new(); self.keys.len()],
            plan: self,
            keys: Vec::new(),
            slots: Vec::new(),
            series: Vec::new(),
            other_years: BTreeSet::new(),
            missing: Vec::new(),
        };
        let (mut last_ids, mut current, mut key) =
            (vec![usize::MAX; labels.len()], None, Vec::new());
        let (mut year, mut is_wanted) = (None, true);
        while let Some(row) = table.next_row()? {
            // Most files keep a series together.
            let mut is_new = false;
            for (&column, last) in labels.iter().zip(&mut last_ids) {
                is_new |= std::mem::replace(last, row.id(column)) != *last;
            }
            if is_new {
                year = long.plan.year.map(|column| row.year(column)).transpose()?;
                let other = year.filter(|year| !long.plan.years.contains(year));
                long.other_years.extend(other);
                (current, is_wanted) = (None, other.is_none());
            }
            let part = match &mut screen {
                Some(screen) if is_wanted => screen(row)?,
                _ => is_wanted.then_some(0),
            };
            let Some(part) = part else {
                let index = row.index;
                table.pass_over(index);
                continue;
            };
            let series = match current {
                Some(series) => series,
                None => *current.insert(long.series_of(&mut index, &mut key, row, year)?),
            };
            let slot = long.slot_of(&mut index, row, part)?;
            if !long.put(series, slot, row)? {
                let duplicate = row.index;
                return Err(long.plan.duplicate(table, duplicate));
            }
        }
        Ok(long)
    }

    pub fn series_columns(&self) -> impl Iterator<Item = Column> {
        self.keys.iter().filter_map(|key| key.column()).chain(self.year).chain(self.sex)
    }
}

impl Long {
    fn series_of(
        &mut self,
        index: &mut Index,
        key: &mut Vec<usize>,
        row: Row<'_>,
        year: Option<Year>,
    ) -> Result<usize, Error> {
        key.clear();
        for ((kind, names), (by_id, by_text)) in
            self.plan.keys.iter().zip(&mut self.names).zip(&mut index.names)
        {
            let known = entry(by_id, kind.column().map_or(0, |column| row.id(column)));
            if known.is_none() {
                let name = kind.name(row)?;
                *known = Some(*by_text.entry_ref(name).or_insert_with(|| {
                    names.push(name.to_owned());
                    names.len() - 1
                }));
            }
            key.extend(*known);
        }
        let key = index.keys.get(key.as_slice()).copied().unwrap_or_else(|| {
            index.keys.insert(key.as_slice().into(), self.keys.len());
            self.keys.push(key.as_slice().into());
            self.keys.len() - 1
        });
        let sex = self.plan.sex.map(|column| row.sex(column)).transpose()?;
        let series =
            index.series.entry((key as u32, year.unwrap_or(0), sex)).or_insert_with(|| {
                self.series.push(Series { key, year, sex, values: Vec::new() });
                self.series.len() as u32 - 1
            });
        Ok(*series as usize)
    }

    #[inline]
    fn slot_of(&mut self, index: &mut Index, row: Row<'_>, part: usize) -> Result<usize, Error> {
        let id = self.plan.age.map_or(0, |column| row.id(column));
        if let (0, Some(&Some(slot))) = (part, index.whole_ages.get(id)) {
            return Ok(slot);
        }
        let age = self.plan.age.map(|column| row.age(column)).transpose()?;
        let slot = *index.slots.entry((age, part)).or_insert_with(|| {
            self.slots.push(Slot { age, part, row: row.index });
            self.slots.len() - 1
        });
        if part == 0 {
            *entry(&mut index.whole_ages, id) = Some(slot);
        }
        Ok(slot)
    }

    /// Says whether the cell was still free.
    #[inline]
    fn put(&mut self, series: usize, slot: usize, row: Row<'_>) -> Result<bool, Error> {
        let Plan { values: columns, gaps, is_signed, may_withhold, .. } = &self.plan;
        let (values, start) = (&mut self.series[series].values, slot * columns.len());
        if values.len() <= start {
            values.resize(self.slots.len() * columns.len(), ABSENT);
        }
        if !values[start].is_nan() {
            return Ok(false);
        }
        for (cell, &column) in values[start..].iter_mut().zip(columns) {
            *cell = if *gaps == Gaps::OldestAges && row.optional_number(column)?.is_none() {
                self.missing.push([series, slot, row.index]);
                MISSING
            } else if *may_withhold
                && row.optional_number(column)?.is_none()
                // Many offices write a dash for none.
                && !matches!(row.text(column), "-" | "\u{2013}")
            {
                MISSING
            } else if *is_signed {
                row.number(column)?
            } else {
                row.amount(column)?
            };
        }
        Ok(true)
    }

    /// The name of a series in the column of keys at an index.
    pub fn name(&self, series: &Series, column: usize) -> &str {
        &self.names[column][self.keys[series.key][column]]
    }

    pub fn ages(&self) -> impl Iterator<Item = AgeLabel> + Clone {
        self.slots.iter().filter_map(|slot| slot.age)
    }

    pub fn years(&self) -> BTreeSet<Year> {
        self.series.iter().filter_map(|series| series.year).collect()
    }

    pub fn sexes(&self) -> BTreeSet<Sex> {
        self.series.iter().filter_map(|series| series.sex).collect()
    }

    /// The slots of a series that have a row, with their values.
    pub fn cells<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = (Slot, &'a [f64])> {
        let cells = self.slots.iter().copied().zip(series.values.chunks(self.plan.values.len()));
        cells.filter(|(_, values)| !values[0].is_nan())
    }

    /// The first column of values under `axes`, with [`ABSENT`] where there was no row.
    ///
    /// `area` gives the index of a series, or none to leave it out, and `takes` chooses the slots.
    /// Values that meet in a cell are added up if `adds`, and else refused.
    pub fn arrange(
        &self,
        axes: &Axes,
        area: impl Fn(&Series) -> Option<usize>,
        takes: impl Fn(&Slot) -> bool,
        adds: bool,
    ) -> Result<Array4<f64>, String> {
        let shape @ [areas, years, sexes, ages] = axes.shape();
        if shape.into_iter().fold(1, usize::saturating_mul) > MAX_CELLS {
            return Err(format!(
                "{areas} areas, {years} years, {sexes} sexes and {ages} ages exceed the limit of {MAX_CELLS} cells"
            ));
        }
        // A few rows with labels all their own imply a vast array, which need not be made to be refused.
        let (cells, rows) = (areas * years * sexes * ages, self.series.len() * self.slots.len());
        if !self.plan.gaps.is_sparse()
            && self.plan.gaps != Gaps::MothersAges
            && cells > 1_000_000
            && cells > 4 * rows
        {
            let known = hashbrown::HashSet::<_>::from_iter(
                self.series.iter().map(|series| (area(series), series.year, series.sex)),
            );
            let lacks = |&[area, year, sex, _]: &[usize; 4]| {
                !known.contains(&(
                    Some(area),
                    self.plan.year.map(|_| axes.years()[year]),
                    self.plan.sex.map(|_| axes.sexes()[sex]),
                ))
            };
            let mut starts =
                demog_core::ndarray::indices([areas, years, sexes, 1]).into_iter().map(Into::into);
            if let Some(place) = starts.find(lacks).and_then(|index| axes.place(index)) {
                return Err(super::gaps::no_row_for(&place));
            }
        }
        let position = |slot: &Slot| axes.ages().position(slot.first()).filter(|_| takes(slot));
        let positions: Vec<Option<usize>> = self.slots.iter().map(position).collect();
        let mut values = Array4::from_elem(shape, ABSENT);
        for (series, area) in self.series.iter().filter_map(|series| Some((series, area(series)?)))
        {
            let year = series.year.map_or(Ok(0), |year| axes.year_position(year));
            let sex = series.sex.map_or(Ok(0), |sex| axes.sex_position(sex));
            let unknown = |error| format!("{error} in the population");
            let (year, sex) = (year.map_err(unknown)?, sex.map_err(unknown)?);
            for (&age, &value) in positions.iter().zip(&series.values) {
                let Some(age) = age.filter(|_| !value.is_nan()) else { continue };
                let cell = &mut values[[area, year, sex, age]];
                if !(adds || cell.is_nan())
                    && let Some(place) = axes.place([area, year, sex, age])
                {
                    return Err(format!(
                        "duplicate rows for {place}, with the age written in two ways"
                    ));
                }
                *cell = if cell.is_nan() { value } else { *cell + value };
            }
        }
        Ok(values)
    }
}
