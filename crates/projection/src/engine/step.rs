use demog_core::{Format, Sex, Year};
use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3, Axis, Slice};
use serde::{Deserialize, Serialize};

use super::{Error, Moves, Population, Shortfall};

/// What the ledger holds for each sex, cohort and area.
pub(super) const ITEMS: usize = 8;

crate::stored::stored! {
    /// One step: the people at its end and every event in it. The events run by sex, cohort and area.
    pub struct Step {
        start: Population,
        end: Population,
        /// By sex, cohort, item and area.
        ledger: Array4<f64>,
        births: Array2<f64>,
        births_by_mother: Array2<f64>,
        adjustment: Option<Array3<f64>>,
        moves: Option<Moves>,
    }
}

/// The accounts of one area and sex over a step.
///
/// end = start + births − deaths + immigrants − emigrants + moves in − moves out + adjustment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Account {
    /// The area's position in [`Population::areas`].
    pub area_index: usize,
    /// The year in which the step starts.
    pub year: Year,
    /// The sex.
    pub sex: Sex,
    /// The people at the start.
    pub start: f64,
    /// The children of this sex born in the area.
    pub births: f64,
    /// The deaths.
    pub deaths: f64,
    /// Arrivals from outside the areas, with the cells of positive net migration.
    pub immigrants: f64,
    /// Departures from all the areas, with the cells of negative net migration.
    pub emigrants: f64,
    /// Moves from the other areas.
    pub moves_in: f64,
    /// Moves to the other areas.
    pub moves_out: f64,
    /// What a constraint added or took, or what kept a rolled cell from going negative.
    pub adjustment: f64,
    /// The people at the end.
    pub end: f64,
}

impl Account {
    /// Whether there is exactly one for each year, area and sex, in that order.
    pub(crate) fn cover(
        accounts: &[Self],
        years: impl IntoIterator<Item = Year>,
        areas: usize,
        sexes: &[Sex],
    ) -> bool {
        let places = years.into_iter().flat_map(|year| (0..areas).map(move |area| (year, area)));
        let labels =
            places.flat_map(|(year, area)| sexes.iter().map(move |&sex| (year, area, sex)));
        accounts.iter().map(|account| (account.year, account.area_index, account.sex)).eq(labels)
    }
}

macro_rules! items {
    ($($index:expr, $name:ident, $doc:literal;)*) => {$(
        #[doc = $doc]
        pub fn $name(&self) -> ArrayView3<'_, f64> {
            self.ledger.index_axis(Axis(2), $index)
        }
    )*};
}

impl Step {
    const END: usize = 0;
    pub(super) const PERSON_YEARS: usize = 1;
    const SHORTFALL: usize = 7;

    pub(super) fn assemble(
        start: &Population,
        moves: Option<&Moves>,
        ledger: Vec<f64>,
        births: Array2<f64>,
        births_by_mother: Array2<f64>,
    ) -> Result<Self, Error> {
        let [sexes, cohorts, areas] = start.cohort_shape();
        let ledger = Array4::from_shape_vec((sexes, cohorts, ITEMS, areas), ledger)
            .map_err(|_| Error::OtherLabels)?;
        let people = by_age_at_end(ledger.index_axis(Axis(2), Self::END));
        let year = start.year() + start.step() as Year;
        Ok(Self {
            format: Format::default(),
            end: Population::new(start.areas().clone(), year, start.ages().clone(), people)?,
            start: start.clone(),
            ledger,
            births,
            births_by_mother,
            adjustment: None,
            moves: moves.cloned(),
        })
    }

    fn validate(&self) -> Result<(), &'static str> {
        let Self { start, end, ledger, births, births_by_mother, adjustment, moves, .. } = self;
        let labels = (start.areas(), start.ages());
        if (end.areas(), end.ages()) != labels
            || end.year() != start.year() + start.step() as Year
            || moves.iter().any(|moves| (moves.areas(), moves.ages()) != labels)
        {
            return Err("a step's end and moves need the areas and ages of its start, one step on");
        }
        let [sexes, cohorts, areas] = start.cohort_shape();
        let mut events = ledger.iter().chain(births).chain(births_by_mother);
        let is_sound = ledger.dim() == (sexes, cohorts, ITEMS, areas)
            && births.dim() == (sexes, areas)
            && births_by_mother.dim() == (cohorts, areas)
            && events.all(|count| (0.0..1e100).contains(count))
            && adjustment.iter().all(|added| {
                added.dim() == end.values().dim() && added.iter().all(|count| count.abs() < 1e100)
            });
        is_sound
            .then_some(())
            .ok_or("a step needs events of 0 or more for each sex, cohort and area")
    }

    /// The people at the start.
    pub fn start(&self) -> &Population {
        &self.start
    }

    /// The people at the end.
    pub fn end(&self) -> &Population {
        &self.end
    }

    /// The people at the end, to start the next step with.
    pub fn into_end(self) -> Population {
        self.end
    }

    items! {
        Self::PERSON_YEARS, person_years, "L, the years lived. Every event of a rate is L times it.";
        2, deaths, "The deaths.";
        3, immigrants, "Arrivals from outside the areas, with positive net migration.";
        4, emigrants, "Departures from all the areas, with the negative net migration that was met.";
        5, moves_in, "The moves from other areas.";
        6, moves_out, "The moves to other areas.";
    }

    /// The people at the end by cohort, before any adjustment.
    pub(crate) fn cohorts_at_end(&self) -> ArrayView3<'_, f64> {
        self.ledger.index_axis(Axis(2), Self::END)
    }

    /// The births by the child's sex and area.
    pub fn births(&self) -> ArrayView2<'_, f64> {
        self.births.view()
    }

    /// The births by the mother's cohort and area.
    pub fn births_by_mother(&self) -> ArrayView2<'_, f64> {
        self.births_by_mother.view()
    }

    /// The moves of all ages and both sexes from one area to each area; none if there is no such area.
    pub fn moves_from(&self, origin: usize) -> Option<Vec<f64>> {
        let areas = self.start.areas().len();
        (origin < areas).then(|| match &self.moves {
            Some(moves) => {
                moves.departures(origin, self.person_years().index_axis(Axis(2), origin))
            }
            None => vec![0.0; areas],
        })
    }

    /// What constraints added to the people at the end, by sex, age and area.
    pub fn adjustment(&self) -> Option<ArrayView3<'_, f64>> {
        self.adjustment.as_ref().map(|values| values.view())
    }

    /// The cells in which net emigration was larger than the cohort.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let missing = self.ledger.index_axis(Axis(2), Self::SHORTFALL);
        if missing.sum() == 0.0 {
            return Vec::new();
        }
        let missing = by_age_at_end(missing);
        let cells = missing.indexed_iter().filter(|(_, people)| **people > 0.0);
        let named = cells.map(|(index, &people)| (self.start.place(index.into()), people));
        named.filter_map(|(place, people)| Some(Shortfall { place: place?, people })).collect()
    }

    /// The accounts of each area, females first.
    pub fn accounts(&self) -> Vec<Account> {
        let sum = |values: ArrayView3<'_, f64>| values.sum_axis(Axis(1));
        let [start, end] = [&self.start, &self.end].map(|people| sum(people.values()));
        let [deaths, immigrants, emigrants, moves_in, moves_out] =
            [self.deaths(), self.immigrants(), self.emigrants(), self.moves_in(), self.moves_out()]
                .map(sum);
        let adjustment = self.adjustment().map(sum);
        let account = |(area, sex): (usize, usize)| Account {
            area_index: area,
            year: self.start.year(),
            sex: Sex::BOTH[sex],
            start: start[[sex, area]],
            births: self.births[[sex, area]],
            deaths: deaths[[sex, area]],
            immigrants: immigrants[[sex, area]],
            emigrants: emigrants[[sex, area]],
            moves_in: moves_in[[sex, area]],
            moves_out: moves_out[[sex, area]],
            adjustment: adjustment.as_ref().map_or(0.0, |sums| sums[[sex, area]]),
            end: end[[sex, area]],
        };
        ndarray::indices((self.start.areas().len(), 2)).into_iter().map(account).collect()
    }

    /// Replaces the people at the end, and books the difference.
    pub(crate) fn adjust(&mut self, end: Population) {
        self.adjustment = Some(&end.values() - &self.end.values());
        self.end = end;
    }
}

/// Joins the last two cohorts in the open group.
pub(crate) fn by_age_at_end(by_cohort: ArrayView3<'_, f64>) -> Array3<f64> {
    let ages = by_cohort.dim().1 - 1;
    let mut by_age = by_cohort.slice_axis(Axis(1), Slice::from(..ages)).to_owned();
    let mut open = by_age.index_axis_mut(Axis(1), ages - 1);
    open += &by_cohort.index_axis(Axis(1), ages);
    by_age
}
