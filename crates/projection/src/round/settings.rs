use demog_core::{Cancellation, Counts, Format, Monitor, Progress, Regions, Year};
use serde::{Deserialize, Serialize};

use super::{
    Error, Grid, MAX_HORIZON, Migration, Model, Projection, Stages, Trajectory, Warning,
    levels::Level, require_size, total_fertility::TotalFertility,
};
use crate::engine::{Population, StepRates};

/// One hypothesis for each component, under a name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    #[serde(default)]
    format: Format<1>,
    name: String,
    pub(super) mortality: Grid,
    pub(super) fertility: Grid,
    pub(super) sex_ratio: Trajectory,
    pub(super) migration: Migration,
    pub(super) constraints: Vec<Grid>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) total_fertility: Option<TotalFertility>,
}

impl Scenario {
    /// A closed population under death rates, and births per woman and year.
    ///
    /// Death rates must cover every age; an age with no fertility rate has no births.
    pub fn new(
        name: impl Into<String>,
        mortality: impl Into<Grid>,
        fertility: impl Into<Grid>,
    ) -> Self {
        Self {
            format: Format::default(),
            name: name.into(),
            mortality: mortality.into(),
            fertility: fertility.into(),
            sex_ratio: StepRates::SEX_RATIO.into(),
            migration: Migration::new(),
            constraints: Vec::new(),
            total_fertility: None,
        }
    }

    /// Sets the boys born per girl; 1.05 by default. A step takes the value of its first year.
    ///
    /// Values from 0.5 to 0.555 are taken for the boys' share of births, with a warning.
    #[must_use]
    pub fn sex_ratio(self, males_per_female: impl Into<Trajectory>) -> Self {
        Self { sex_ratio: males_per_female.into(), ..self }
    }

    /// Scales the fertility rates so that all the areas together have so many children per woman.
    ///
    /// One factor serves every area and age. A step takes the value of its first year.
    #[must_use]
    pub fn total_fertility(self, path: impl Into<Trajectory>) -> Self {
        Self { total_fertility: Some(TotalFertility::Whole(path.into())), ..self }
    }

    /// As [`Self::total_fertility`], with a path and a factor for each area.
    #[must_use]
    pub fn total_fertility_by_area(self, paths: Vec<(String, Trajectory)>) -> Self {
        Self { total_fertility: Some(TotalFertility::ByArea(paths)), ..self }
    }

    /// Sets the migration.
    #[must_use]
    pub fn migration(self, migration: Migration) -> Self {
        Self { migration, ..self }
    }

    /// Scales the people to these totals in each year that they cover. It can be called again.
    ///
    /// Totals with no area, no sex or wide age groups are for those cells together, so a
    /// national projection constrains the sum of the areas at each sex and age. The totals may
    /// also be those of one level of [`Round::regions`].
    #[must_use]
    pub fn constraint(mut self, totals: impl Into<Grid>) -> Self {
        self.constraints.push(totals.into());
        self
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// A base population, a horizon and the scenarios to run.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`step`](Self::step) | 1 | years in a step and in an age group: 1 or 5 |
/// | [`model`](Self::model) | exponential | how events fall within a step |
///
/// ```
/// use demog_projection::round::{Grid, Round, Scenario};
/// # use demog_core::{Ages, Areas, Axes, Counts, Rates, Sex};
/// # let axes = Axes::new(Areas::unnamed(), [2020], Sex::BOTH, Ages::from_lower_bounds(0..=90)?)?;
/// # let people = Counts::from_slice(axes.clone(), &[100.0; 182])?;
/// # let mortality = Grid::from(Rates::from_slice(axes.clone(), &[0.0125; 182])?).every_year();
/// # let mothers = axes.with_ages(Ages::single(20, 39)?);
/// # let fertility = Grid::from(Rates::from_slice(mothers, &[0.08; 40])?).every_year();
///
/// let round = Round::new(people, 2020, 2050).scenario(Scenario::new("a", mortality, fertility));
/// for stage in round.step(5).stages()? {
///     println!("{}", stage?.outcome("a")?.population());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Round {
    #[serde(default)]
    format: Format<1>,
    population: Counts,
    start: Year,
    end: Year,
    step: u32,
    pub(super) model: Model,
    scenarios: Vec<Scenario>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    regions: Option<Regions>,
}

impl Round {
    /// From the people at the start of the year `start` to those at the start of `end`.
    pub fn new(population: Counts, start: Year, end: Year) -> Self {
        let (format, model) = (Format::default(), Model::default());
        Self {
            format,
            population,
            start,
            end,
            step: 1,
            model,
            scenarios: Vec::new(),
            regions: None,
        }
    }

    /// Sets the step: 1 or 5 years. Finer ages are summed into groups of that width.
    #[must_use]
    pub fn step(self, step: u32) -> Self {
        Self { step, ..self }
    }

    /// Sets the model.
    #[must_use]
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// Sets the regions that the areas lie in. Each level gets [subtotals](super::Outcome::regions) and
    /// [quantiles](super::Fan::regions), and can be constrained.
    #[must_use]
    pub fn regions(self, regions: Regions) -> Self {
        Self { regions: Some(regions), ..self }
    }

    pub(super) fn levels(&self, base: &Population) -> Result<Vec<Level>, Error> {
        Level::all(self.regions.as_ref(), base.areas())
    }

    /// Adds a scenario.
    #[must_use]
    pub fn scenario(mut self, scenario: Scenario) -> Self {
        self.scenarios.push(scenario);
        self
    }

    /// The scenarios, in the order given.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    pub(super) fn named(&self, scenario: &str) -> Result<&Scenario, Error> {
        let found = self.scenarios.iter().find(|known| known.name == scenario);
        found.ok_or_else(|| Error::UnknownScenario {
            name: scenario.into(),
            known: self.scenarios.iter().map(|known| known.name.clone()).collect(),
        })
    }

    /// The years in which steps start: the only ones for which rates are needed.
    ///
    /// # Errors
    /// If the step is not 1 or 5, or the horizon is not a whole number of steps up to
    /// [`MAX_HORIZON`].
    pub fn years(&self) -> Result<Vec<Year>, Error> {
        let Self { start, end, step, .. } = *self;
        if !matches!(step, 1 | 5) {
            let (setting, rule) = ("the step", "1 or 5");
            return Err(Error::InvalidSetting { setting, value: step.into(), rule });
        }
        if let Some(year) = [start, end].into_iter().find(|year| !(1..=9999).contains(year)) {
            return Err(demog_core::Error::InvalidYear(year).into());
        }
        if !(1..=MAX_HORIZON).contains(&(end - start)) || (end - start) % step as Year != 0 {
            return Err(Error::InvalidHorizon { start, end, step, limit: MAX_HORIZON });
        }
        Ok((start..end).step_by(step as usize).collect())
    }

    /// The people at the start, in the age groups of the projection.
    ///
    /// # Errors
    /// As [`Self::years`], and if the population lacks the year or a sex, or its ages do not suit
    /// the step.
    pub fn base(&self) -> Result<Population, Error> {
        self.years()?;
        Population::from_counts(&self.population, self.start, self.step)
            .map_err(|error| error.within("the population"))
    }

    /// Runs every scenario, and keeps all its years in memory.
    ///
    /// # Errors
    /// As [`Self::stages`], and if the result would be too large or a step fails: a rate is out of
    /// bounds, or a total or a constraint cannot be met.
    pub fn project(&self) -> Result<Projection, Error> {
        self.project_monitored(Monitor::new())
    }

    /// As [`Self::project`], telling of each year that is done.
    pub fn project_with_progress(&self, progress: Progress<'_>) -> Result<Projection, Error> {
        self.project_monitored(Monitor::new().progress(progress))
    }

    /// As [`Self::project`], telling of each year that is done.
    ///
    /// # Errors
    /// As [`Self::project`], and [`Error::Cancelled`].
    pub fn project_monitored(&self, monitor: Monitor<'_>) -> Result<Projection, Error> {
        let mut stream = Stages::new(self, monitor)?;
        let (dates, cells) = (stream.dates, stream.base.values().len());
        require_size(
            "the projection, unless it is streamed,",
            &[dates, self.scenarios.len(), cells],
        )?;
        let mut stages = Vec::new();
        while let Some(stage) = stream.advance(monitor) {
            stages.push(stage?.without_steps());
            monitor.advance(stages.len(), dates)?;
        }
        Ok(Projection::new(stages, stream.warnings()))
    }

    /// Checks every table, and gives the years one by one. Memory does not grow with the horizon.
    ///
    /// # Errors
    /// If the horizon or the population's ages do not suit the step, there is no scenario or two of
    /// one name, or a table lacks an area, year, sex or age. The error names the table.
    pub fn stages(&self) -> Result<Stages, Error> {
        Stages::new(self, Monitor::new())
    }

    /// As [`Self::stages`]. After a cancellation they give [`Error::Cancelled`], and end.
    ///
    /// # Errors
    /// As [`Self::stages`], and [`Error::Cancelled`].
    pub fn stages_monitored(&self, cancellation: &Cancellation) -> Result<Stages, Error> {
        let mut stages = Stages::new(self, Monitor::new().cancellation(cancellation))?;
        stages.cancellation = cancellation.clone();
        Ok(stages)
    }

    pub(super) fn base_warnings(&self) -> Vec<Warning> {
        let last = self.population.axes().ages().last().filter(|age| !age.is_open());
        last.map(|&age| Warning::LastGroupOpened { age }).into_iter().collect()
    }
}
