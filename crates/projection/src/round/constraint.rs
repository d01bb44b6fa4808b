//! Scaling the people at the end of a step to given totals.

use demog_core::{Ages, Areas, Monitor, Sex, Year};
use ndarray::{Array3, ArrayView3, Axis};

use super::{Error, Grid, Warning, crossing::first_missing_age, levels::Level};
use crate::engine::{Population, Step};

/// How near several constraints must all come, as a share of each total.
const TOLERANCE: f64 = 1e-10;

#[derive(Debug, Clone)]
pub(super) struct Constraints(Vec<Margin>);

/// One table of totals. Its groups run by sex, age and area, with a length of 1 for "all".
#[derive(Debug, Clone)]
struct Margin {
    grid: Grid,
    /// The areas or regions that have totals, and each one's row of the grid.
    places: Areas,
    rows: Vec<usize>,
    /// For each area of the population, its place.
    of_area: Vec<usize>,
    /// The finest age groups that both the table and the population can make.
    ages: Ages,
}

impl Constraints {
    /// `years` are those in which steps start.
    pub fn new(
        grids: &[Grid],
        base: &Population,
        levels: &[Level],
        years: &[Year],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let margins = grids.iter().map(|grid| {
            let margin = Margin::new(grid, base, levels)?;
            warnings.extend(grid.unused_areas(&margin.places));
            let ends = years.iter().map(|year| year + base.step() as Year);
            let years: Vec<Year> = ends.filter(|&year| grid.years_of(year, 1).is_err()).collect();
            if !years.is_empty() {
                warnings.push(Warning::Unconstrained { table: grid.name().into(), years });
            }
            Ok(margin)
        });
        margins.collect::<Result<_, _>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Scales to each table in turn until all hold: iterative proportional fitting. Tells of a total that is far off.
    pub fn apply(&self, step: &mut Step, monitor: Monitor<'_>) -> Result<Option<Warning>, Error> {
        let year = step.end().year();
        let mut due = Vec::new();
        for margin in &self.0 {
            if let Ok(years) = margin.grid.years_of(year, 1) {
                due.push((margin, margin.targets(years.start)));
            }
        }
        if due.is_empty() {
            return Ok(None);
        }
        let mut people = step.end().clone();
        let far = due.iter().find_map(|(margin, targets)| margin.far_off(&people, targets.view()));
        for _ in 0..1_000 {
            let mut miss: f64 = 0.0;
            for (margin, targets) in &due {
                monitor.check()?;
                miss = miss.max(margin.scale(&mut people, targets.view())?);
            }
            if due.len() == 1 || miss <= TOLERANCE {
                step.adjust(people);
                return Ok(far);
            }
        }
        Err(Error::ConflictingConstraints(year))
    }
}

impl Margin {
    fn new(grid: &Grid, base: &Population, levels: &[Level]) -> Result<Self, Error> {
        grid.require_at_least(0.0)?;
        Sex::BOTH.into_iter().try_for_each(|sex| grid.sex_position(sex).map(drop))?;
        let given = grid.axes().ages();
        if let Some(age) = first_missing_age(given, base.ages()) {
            let age = demog_core::AgeGroup::single(age)?;
            return Err(grid.blame(demog_core::Error::MissingAge(age)));
        }
        let bounds = given.iter().map(|age| age.first());
        let shared = bounds.filter(|&first| base.ages().iter().any(|age| age.first() == first));
        let areas = base.areas().len();
        let (places, of_area) = match level_of(grid, base.areas(), levels) {
            Some(level) => (level.regions.clone(), level.of_area.clone()),
            None if grid.is_by_area() => (base.areas().clone(), (0..areas).collect()),
            None => (Areas::unnamed(), vec![0; areas]),
        };
        let (rows, ages) = (grid.rows_of(&places)?, Ages::from_lower_bounds(shared)?);
        Ok(Self { grid: grid.clone(), places, rows, of_area, ages })
    }

    fn age_groups(&self, ages: &Ages) -> Vec<usize> {
        ages.iter().map(|age| self.ages.position(age.first()).unwrap_or(0)).collect()
    }

    fn targets(&self, year: usize) -> Array3<f64> {
        let sexes = if self.grid.is_by_sex() { 2 } else { 1 };
        let groups = self.age_groups(self.grid.axes().ages());
        let mut targets = Array3::zeros((sexes, self.ages.len(), self.rows.len()));
        for (sex, area) in ndarray::indices((sexes, self.rows.len())) {
            for (&group, count) in groups.iter().zip(self.grid.series([self.rows[area], year, sex]))
            {
                targets[[sex, group, area]] += count;
            }
        }
        targets
    }

    /// The first place of 100 people or more that its total would halve or double.
    fn far_off(&self, population: &Population, targets: ArrayView3<'_, f64>) -> Option<Warning> {
        let mut sums = vec![0.0; self.rows.len()];
        population
            .values()
            .indexed_iter()
            .for_each(|((_, _, area), count)| sums[self.of_area[area]] += count);
        let totals = sums.into_iter().zip(targets.axis_iter(Axis(2)).map(|own| own.sum()));
        let (index, (people, target)) = totals.enumerate().find(|&(_, (people, target))| {
            people >= 100.0 && !(0.5..=2.0).contains(&(target / people))
        })?;
        let place = if self.places.is_unnamed() {
            "the territory".into()
        } else {
            format!("`{}`", self.places[index])
        };
        Some(Warning::FarConstraint {
            table: self.grid.name().into(),
            place,
            year: population.year(),
            people,
            target,
        })
    }

    /// Gives the highest relative miss before the scaling.
    fn scale(&self, people: &mut Population, targets: ArrayView3<'_, f64>) -> Result<f64, Error> {
        let (groups, (sexes, _, areas)) = (self.age_groups(people.ages()), targets.dim());
        let group_of = |(sex, age, area): (usize, usize, usize)| {
            [sex.min(sexes - 1), groups[age], self.of_area[area]]
        };
        let mut sums = Array3::<f64>::zeros(targets.dim());
        people.values().indexed_iter().for_each(|(cell, count)| sums[group_of(cell)] += count);
        let mut miss: f64 = 0.0;
        for (((sex, age, area), &sum), &target) in sums.indexed_iter().zip(targets) {
            if sum == 0.0 && target > 0.0 {
                let group = [
                    (areas > 1).then(|| format!("area `{}`", self.places[area])),
                    (sexes > 1).then(|| format!("sex {}", Sex::BOTH[sex])),
                    Some(format!("age {}", self.ages[age])),
                ];
                let (year, group) = (people.year(), demog_core::list_some(group.iter().flatten()));
                return Err(self.grid.blame(Error::EmptyConstraint { year, group, target }));
            }
            if sum > 0.0 {
                miss = miss.max((target - sum).abs() / sum);
            }
        }
        for (cell, count) in people.values_mut().indexed_iter_mut().filter(|(_, at)| **at > 0.0) {
            *count = *count / sums[group_of(cell)] * targets[group_of(cell)];
        }
        Ok(miss)
    }
}

/// The level whose regions a table is of, unless it is of the areas. Labels may be shared among
/// levels, so it is the one that leaves the fewest labels unmatched on either side.
fn level_of<'a>(grid: &Grid, areas: &Areas, levels: &'a [Level]) -> Option<&'a Level> {
    let given = grid.axes().areas();
    let matched = |own: &Areas| own.iter().filter(|name| given.position(name).is_some()).count();
    let unmatched = |own: &Areas| own.len() + given.len() - 2 * matched(own);
    let known = levels.iter().filter(|level| matched(&level.regions) > 0);
    let best = known.min_by_key(|level| unmatched(&level.regions))?;
    (matched(areas) < areas.len() && unmatched(&best.regions) < unmatched(areas)).then_some(best)
}
