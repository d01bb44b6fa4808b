//! A forecast as the inputs of a projection, so that one assumption can be changed.

use std::ops::Range;

use demog_core::{AgeBasis, Ages, Areas, Axes, Counts, Monitor, Rates, Sex, Year};
use demog_projection::round::{self, Grid, Migration, Round, Scenario};
use ndarray::{Array2, Array4, Axis};
use serde::{Deserialize, Serialize};

use crate::{
    Components, Error, History, Method, Warning,
    history::{origins, quotient},
    model::Model,
};

/// No cohort is taken to lose more than all but this share to death, or to leaving.
const LEAST_LEFT: f64 = 1e-3;
/// Children beyond this total fertility are taken to have moved in.
const MOST_CHILDREN: f64 = 8.0;

/// What a projection needs to give a forecast, by age at the end of each step and under the year in which it starts.
///
/// These are implied, not observed. Mortality is the fall in the nation's cohorts, which holds any net
/// emigration too. The newborn neither die nor move, and the gross moves rest on a model's turnover.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inputs {
    /// The nation's, or each area's where deaths were given.
    pub mortality: Grid,
    /// Each area's.
    pub fertility: Grid,
    /// Boys per girl.
    pub sex_ratio: f64,
    /// The rates of leaving each area in every year, for any destination. The baselines have none.
    pub emigration: Option<Grid>,
    /// The arrivals from anywhere. With no emigration they are net, and may be negative.
    pub migrants: Grid,
}

impl Inputs {
    /// The round of these inputs from the last year of a history, with its regions and constraints.
    /// Its one scenario is named `forecast`.
    ///
    /// # Errors
    /// If the inputs have no year.
    pub fn round(&self, history: &History) -> Result<Round, Error> {
        self.round_from(history.population().select_years([history.last_year()])?, history)
    }

    fn round_from(&self, start: Counts, history: &History) -> Result<Round, Error> {
        let migration = match &self.emigration {
            Some(rates) => {
                Migration::new().emigration(rates.clone()).immigrants(self.migrants.clone())
            }
            None => Migration::new().net(self.migrants.clone()),
        };
        let scenario = Scenario::new("forecast", self.mortality.clone(), self.fertility.clone());
        let scenario = scenario.sex_ratio(self.sex_ratio).migration(migration);
        let scenario = history.constraints().iter().cloned().fold(scenario, Scenario::constraint);
        let (first, last) = (
            start.axes().years()[0],
            self.migrants.axes().years().last().copied().unwrap_or_default(),
        );
        let round = Round::new(start, first, last + history.step() as Year).step(history.step());
        Ok(history.regions().cloned().into_iter().fold(round, Round::regions).scenario(scenario))
    }
}

/// Takes each step of a forecast through the engine, and keeps its inputs and accounts.
pub(crate) struct Driver<'a> {
    history: &'a History,
    model: &'a Model,
    /// The years in which steps start.
    starts: Vec<Year>,
    /// The rates of leaving, by area, sex and age.
    emigration: Option<Vec<f64>>,
    mothers: Range<usize>,
    /// Mortality, fertility and migrants, by area, step, sex and age.
    tables: [Array4<f64>; 3],
    pub components: Components,
    pub warnings: Vec<Warning>,
}

impl<'a> Driver<'a> {
    pub fn new(history: &'a History, model: &'a Model, method: Method, starts: Vec<Year>) -> Self {
        let ([areas, _, _, ages], step) = (history.axes().shape(), f64::from(history.step()));
        let leaving = |(at, staying): (usize, &f64)| {
            let staying = staying / model.own_survival.as_ref().map_or(1.0, |own| own[at]);
            if at % ages == 0 { 0.0 } else { staying.clamp(LEAST_LEFT, 1.0).recip().ln() / step }
        };
        let weights = &model.children.mothers;
        let mothers = weights.iter().position(|&at| at > 0.0).unwrap_or(0)
            ..weights.iter().rposition(|&at| at > 0.0).map_or(0, |at| at + 1);
        let dying =
            if model.own_survival.is_some() && method == Method::Shrinkage { areas } else { 1 };
        let shapes = [(dying, 2, ages), (areas, 1, mothers.len()), (areas, 2, ages)];
        let [births, deaths, net_migration, adjustment] =
            [(); 4].map(|()| Array2::zeros((areas, starts.len())));
        Self {
            emigration: (method == Method::Shrinkage)
                .then(|| model.staying.iter().enumerate().map(leaving).collect()),
            tables: shapes
                .map(|(areas, sexes, ages)| Array4::zeros((areas, starts.len(), sexes, ages))),
            components: Components { births, deaths, net_migration, adjustment },
            warnings: Vec::new(),
            history,
            model,
            starts,
            mothers,
        }
    }

    /// The people at the end of a step: those `wanted`, and then scaled to any constraints.
    pub fn advance(
        &mut self,
        index: usize,
        people: &[f64],
        wanted: &[f64],
        monitor: Monitor<'_>,
    ) -> Result<Vec<f64>, Error> {
        self.imply(index, people, wanted);
        let (year, axes) = (self.starts[index], self.history.axes());
        let tables = self
            .tables
            .each_ref()
            .map(|table| table.index_axis(Axis(1), index).insert_axis(Axis(1)).to_owned());
        let start = Counts::from_slice(axes.with_years([year])?, people)?;
        let round = self.inputs(&[year], tables)?.round_from(start, self.history)?;
        let projection = round.project_monitored(monitor.silent())?;
        for warning in projection.warnings() {
            if matches!(warning, round::Warning::FarConstraint { people, target, .. } if *target > 0.0 && *target < people / 100.0)
            {
                return Err(Error::ImplausibleConstraint(warning.clone()));
            }
            self.note(warning);
        }
        let [first, last] = projection.stages() else {
            return Err(demog_core::Error::UnknownYear(year).into());
        };
        let Components { births, deaths, net_migration, adjustment } = &mut self.components;
        for account in first.outcomes()[0].accounts() {
            let at = [account.area_index, index];
            births[at] += account.births;
            deaths[at] += account.deaths;
            net_migration[at] += account.immigrants - account.emigrants;
            adjustment[at] += account.adjustment;
        }
        Ok(last.outcomes()[0]
            .population()
            .values()
            .permuted_axes([2, 0, 1])
            .iter()
            .copied()
            .collect())
    }

    /// The other warnings would be about implied rates, which nobody gave.
    fn note(&mut self, warning: &round::Warning) {
        use round::Warning::{FarConstraint, Unconstrained, UnusedAreas};
        for known in &mut self.warnings {
            match (known, warning) {
                (Warning::Engine(known), _) if known == warning => return,
                (Warning::Engine(FarConstraint { .. }), FarConstraint { .. }) => return,
                (
                    Warning::Engine(Unconstrained { table, years, .. }),
                    Unconstrained { table: other, years: more, .. },
                ) if table == other => {
                    return years.extend(more);
                }
                _ => {}
            }
        }
        self.warnings.extend(
            matches!(warning, FarConstraint { .. } | Unconstrained { .. } | UnusedAreas { .. })
                .then(|| Warning::Engine(warning.clone())),
        );
    }

    /// Sets the step's mortality, and the migrants and the fertility that then lead to the people `wanted`.
    fn imply(&mut self, index: usize, people: &[f64], wanted: &[f64]) {
        let (width, step) = (self.history.width(), f64::from(self.history.step()));
        let (ages, children, has_moves) =
            (width / 2, &self.model.children, self.emigration.is_some());
        let ratios = self.model.ratios(step * (index + 1) as f64, None);
        let [mortality, fertility, migrants] = &mut self.tables;
        for ((area, sex, age), rate) in
            mortality.index_axis_mut(Axis(1), index).indexed_iter_mut().filter(|at| at.0.2 > 0)
        {
            let own = self
                .model
                .own_survival
                .as_ref()
                .filter(|_| has_moves)
                .map_or(1.0, |own| own[area * width + sex * ages + age]);
            // The engine would not let an open group live for ever.
            let most = if age + 1 == ages { 1.0 - 1e-6 } else { 1.0 };
            *rate = (ratios[sex * ages + age].min(1.0) * own).clamp(LEAST_LEFT, most).recip().ln()
                / step;
        }

        let (mut before, mut lived) = (vec![0.0; width], vec![0.0; width]);
        for (area, (row, wanted)) in people.chunks(width).zip(wanted.chunks(width)).enumerate() {
            origins(row, &mut before);
            for (sex, age) in (0..2).flat_map(|sex| (1..ages).map(move |age| (sex, age))) {
                let (cell, dying) = (
                    sex * ages + age,
                    mortality[[area.min(mortality.dim().0 - 1), index, sex, age]],
                );
                let loss = step
                    * (dying
                        + self.emigration.as_ref().map_or(0.0, |rates| rates[area * width + cell]));
                // Of those there at the start, and of those who come evenly, the shares that are left.
                let left = (-loss).exp();
                let (mean_left, mean_stay) = if loss < 1e-5 {
                    (1.0 - loss / 2.0, 0.5 - loss / 6.0)
                } else {
                    ((1.0 - left) / loss, (loss - 1.0 + left) / (loss * loss))
                };
                let arrivals = (wanted[cell] - before[cell] * left) / mean_left;
                let arrivals = if has_moves { arrivals.max(0.0) } else { arrivals };
                migrants[[area, index, sex, age]] = arrivals;
                lived[cell] = step * (before[cell] * mean_left + arrivals * mean_stay);
            }
            let women = crate::history::dot(&lived, &children.mothers);
            let shares =
                [1.0, children.boys_per_girl].map(|share| share / (1.0 + children.boys_per_girl));
            let most = MOST_CHILDREN / (step * children.mothers.iter().sum::<f64>());
            let level = quotient(wanted[0] + wanted[ages], women).clamp(0.0, most);
            for (column, age) in self.mothers.clone().enumerate() {
                fertility[[area, index, 0, column]] = level * children.mothers[age];
            }
            for sex in 0..2 {
                let others = wanted[sex * ages] - level * women * shares[sex];
                migrants[[area, index, sex, 0]] =
                    if has_moves && others < 1e-9 * wanted[sex * ages] { 0.0 } else { others };
            }
        }
    }

    fn inputs(
        &self,
        years: &[Year],
        [mortality, fertility, migrants]: [Array4<f64>; 3],
    ) -> Result<Inputs, Error> {
        let all = self.history.axes().with_years(years.iter().copied())?;
        let dying = if mortality.dim().0 == all.areas().len() {
            all.clone()
        } else {
            all.with_areas(Areas::unnamed())
        };
        let mothers = Ages::new(all.ages()[self.mothers.clone()].iter().copied())?;
        let mothers =
            Axes::new(all.areas().clone(), years.iter().copied(), [Sex::Female], mothers)?;
        let by_cohort = |grid: Grid| grid.age_basis(AgeBasis::Cohort);
        let leaving = self
            .emigration
            .as_ref()
            .map(|rates| Rates::from_slice(all.with_years([years[0]])?, rates));
        Ok(Inputs {
            mortality: by_cohort(Grid::new(dying, mortality)?),
            fertility: by_cohort(Grid::new(mothers, fertility)?),
            sex_ratio: self.model.children.boys_per_girl,
            emigration: leaving.transpose()?.map(|rates| by_cohort(Grid::from(rates).every_year())),
            migrants: Grid::new(all, migrants)?,
        })
    }

    pub fn finish(mut self) -> Result<(Inputs, Components, Vec<Warning>), Error> {
        let tables = std::mem::take(&mut self.tables);
        Ok((self.inputs(&self.starts, tables)?, self.components, self.warnings))
    }
}
