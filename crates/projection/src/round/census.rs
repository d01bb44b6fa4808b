//! A later census that a rolled population must meet, and the error of closure that this leaves.

use demog_core::{Ages, Axes, Counts, Year};
use ndarray::{Array2, Array3, Array4, ArrayView1, ArrayViewMut2, ArrayViewMut4, Axis};
use serde::{Deserialize, Serialize};

use super::{Error, Warning};
use crate::engine::Account;

/// An area whose census differs from its rolled population by more than this share gets a warning.
const LARGE_ERROR: f64 = 0.1;

/// One census beside the population that was rolled to its date. The error of closure is their difference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Closure {
    rolled: Counts,
    census: Counts,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    rolled: Counts,
    census: Counts,
}

impl TryFrom<Unchecked> for Closure {
    type Error = &'static str;

    fn try_from(Unchecked { rolled, census }: Unchecked) -> Result<Self, Self::Error> {
        if rolled.axes() != census.axes() || census.axes().years().len() != 1 {
            return Err("a closure needs two tables of one year, with the same labels");
        }
        Ok(Self { rolled, census })
    }
}

impl Closure {
    /// The year at whose start the census was taken.
    pub fn year(&self) -> Year {
        self.census.axes().years()[0]
    }

    /// The people whom the events alone give, in the census's age groups.
    pub fn rolled(&self) -> &Counts {
        &self.rolled
    }

    /// The people who were counted.
    pub fn census(&self) -> &Counts {
        &self.census
    }

    /// The census less the rolled population, by area, sex and age.
    pub fn errors(&self) -> Array3<f64> {
        (&self.census.values() - &self.rolled.values()).remove_axis(Axis(1))
    }

    fn warning(&self) -> Option<Warning> {
        let (rolled, census) = (self.rolled.totals(), self.census.totals());
        let areas = self.census.axes().areas().iter().zip(rolled.iter().zip(&census));
        // In a hamlet a few people are such a share.
        let is_large = |rolled: f64, census: f64| {
            (census - rolled).abs() > LARGE_ERROR * rolled + 3.0 * rolled.sqrt()
        };
        let areas =
            Vec::from_iter(areas.filter(|at| is_large(*at.1.0, *at.1.1)).map(|at| at.0.clone()));
        (!areas.is_empty()).then(|| Warning::LargeClosingError { year: self.year(), areas })
    }
}

/// The censuses of a roll, and those of them that it has met so far.
pub(super) struct Intercensal<'a> {
    axes: &'a Axes,
    censuses: Option<Counts>,
    /// The index of the first year since the last count.
    since: usize,
    pub closures: Vec<Closure>,
    /// For each account.
    pub closing_errors: Vec<f64>,
}

impl<'a> Intercensal<'a> {
    /// `axes` are those of the rolled population.
    pub fn new(
        census: Option<&Counts>,
        axes: &'a Axes,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let censuses = census.map(|census| aligned(census, axes)).transpose()?;
        let given = census.iter().flat_map(|census| census.axes().years()).copied();
        let years = Vec::from_iter(given.filter(|year| Some(year) > axes.years().last()));
        warnings.extend((!years.is_empty()).then_some(Warning::CensusesUnused { years }));
        Ok(Self { axes, censuses, since: 0, closures: Vec::new(), closing_errors: Vec::new() })
    }

    /// If the year at `index`, the last so far, has a census: adjusts the years since the last count.
    pub fn close(
        &mut self,
        index: usize,
        people: &mut Array4<f64>,
        accounts: &mut [Account],
        warnings: &mut Vec<Warning>,
    ) -> Result<(), Error> {
        let (Some(censuses), year) = (&self.censuses, self.axes.years()[index]) else {
            return Ok(());
        };
        self.closing_errors.resize(accounts.len(), 0.0);
        if !censuses.axes().years().contains(&year) {
            return Ok(());
        }
        let since = people.slice_axis_mut(Axis(1), (self.since..=index).into());
        let Met { closure, added, emptied } =
            meet(since, self.axes.ages(), censuses.select_years([year])?)?;
        let in_a_year = added[0].len();
        let rows = accounts.iter_mut().zip(&mut self.closing_errors).skip(self.since * in_a_year);
        let at_start = std::iter::repeat_n(&0.0, in_a_year).chain(added.iter().flatten());
        for ((account, error), (start, end)) in rows.zip(at_start.zip(added.iter().flatten())) {
            *error = end - start;
            account.start += start;
            account.adjustment += *error;
            account.end += end;
        }
        warnings.extend(closure.warning());
        warnings
            .extend((emptied > 0).then_some(Warning::ClosingShortfalls { year, cells: emptied }));
        self.closures.push(closure);
        self.since = index + 1;
        Ok(())
    }
}

/// The counts that fall in the years `rolled`, under its areas, in groups that are made of its ages.
fn aligned(census: &Counts, rolled: &Axes) -> Result<Counts, Error> {
    let (own, years) = (census.axes(), rolled.years());
    let (from, end) = (years[0] - 1, years[years.len() - 1]);
    let later = Vec::from_iter(own.years().iter().copied().filter(|&year| year > from));
    if later.first().is_none_or(|&year| year > end) {
        let year = later.first().copied().unwrap_or(own.years()[own.years().len() - 1]);
        return Err(Error::CensusOutOfReach { year, from, end });
    }
    let within = |cause: demog_core::Error| Error::Within {
        context: "the census".into(),
        cause: Box::new(cause.into()),
    };
    if own.areas().is_unnamed() && !rolled.areas().is_unnamed() {
        return Err(Error::MissingBreakdown("area").within("the census"));
    }
    rolled.areas().positions(own.areas().iter()).map_err(within)?;
    super::grid::rows_of(own.areas(), rolled.areas())
        .map_err(|error| error.within("the census"))?;
    if own.ages()[0].first() > 0 {
        return Err(within(demog_core::Error::MissingAge(rolled.ages()[0])));
    }
    let wanted = rolled.with_years(later.into_iter().filter(|&year| year <= end))?;
    let chosen = census.select(&wanted.with_ages(own.ages().clone())).map_err(within)?;
    // As in the population, a last group that is closed stands for all above it.
    let bounds = own.ages().iter().map(|age| age.first());
    let opened = Counts::new(
        wanted.with_ages(Ages::from_lower_bounds(bounds.clone())?),
        chosen.values().to_owned(),
    )?;
    let open = rolled.ages()[rolled.ages().len() - 1].first();
    Ok(opened.regroup(&Ages::from_lower_bounds(bounds.filter(|&bound| bound <= open))?)?)
}

/// What meeting a census did to the years since the last count.
struct Met {
    closure: Closure,
    /// For each of those years, the people added to its end, by area and sex.
    added: Vec<Array2<f64>>,
    /// The cells that would have fallen below 0.
    emptied: usize,
}

/// Adjusts `people`, which run by area, year, sex and single age, so that their last year is the census's.
fn meet(mut people: ArrayViewMut4<'_, f64>, ages: &Ages, census: Counts) -> Result<Met, Error> {
    let (areas, years, sexes, _) = people.dim();
    let last = people.index_axis(Axis(1), years - 1).insert_axis(Axis(1)).to_owned();
    let rolled =
        Counts::new(census.axes().with_ages(ages.clone()), last)?.regroup(census.axes().ages())?;
    let groups = ages.ranges_of(census.axes().ages())?;
    let (mut added, mut emptied) = (vec![Array2::zeros((areas, sexes)); years], 0);
    for (area, sex) in ndarray::indices((areas, sexes)) {
        let mut own = people.index_axis_mut(Axis(0), area).index_axis_move(Axis(1), sex);
        let before = own.sum_axis(Axis(1));
        let mut counted = Vec::new();
        for (group, range) in groups.iter().enumerate() {
            let cells = own.row(years - 1).slice_axis_move(Axis(0), range.clone().into());
            counted.extend(shared(census.values()[[area, 0, sex, group]], cells));
        }
        emptied += spread(own.view_mut(), &counted);
        for (added, (after, before)) in added.iter_mut().zip(own.outer_iter().zip(before)) {
            added[[area, sex]] = after.sum() - before;
        }
    }
    Ok(Met { closure: Closure { rolled, census }, added, emptied })
}

/// `total` in proportion to `cells`, or evenly if they are empty.
fn shared(total: f64, cells: ArrayView1<'_, f64>) -> Vec<f64> {
    let all = cells.sum();
    cells
        .iter()
        .map(|cell| total * if all > 0.0 { cell / all } else { 1.0 / cells.len() as f64 })
        .collect()
}

/// Gives each cohort of `people`, by year and age, its error in step with the time that it has lived
/// in the period. Returns the number of cells that were too small for theirs.
fn spread(mut people: ArrayViewMut2<'_, f64>, counted: &[f64]) -> usize {
    let (years, open) = (people.nrows(), counted.len() - 1);
    let errors = Vec::from_iter(
        counted.iter().zip(people.row(years - 1)).map(|(counted, rolled)| counted - rolled),
    );
    let mut emptied = 0;
    for (year, mut cells) in people.outer_iter_mut().enumerate().take(years - 1) {
        let left = years - 1 - year;
        // Those born in the period came in the middle of their year.
        let passed = |age: usize| 1.0 - left as f64 / (age as f64 + 0.5).min(years as f64);
        let joining = open.saturating_sub(left);
        let of_open = errors[open] * (1.0 - left as f64 / years as f64);
        let of_open = shared(of_open, cells.slice_axis(Axis(0), (joining..).into()));
        let changes = (left..open).map(|age| errors[age] * passed(age)).chain(of_open);
        for (cell, change) in cells.iter_mut().zip(changes) {
            emptied += usize::from(*cell + change < -1e-9);
            *cell = (*cell + change).max(0.0);
        }
    }
    people.row_mut(years - 1).assign(&ndarray::aview1(counted));
    emptied
}
