//! One flow from what the nearest years teach.

use std::sync::OnceLock;

use demog_core::{Axes, Cancelled, Counts, Year};
use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3, Axis, Zip};
use rayon::prelude::*;

use crate::{
    AreaFlow, Direction, Error, Flow, Method, Pattern, Prediction, Warning,
    estimator::Estimator,
    grouping::Grouping,
    history::{History, Window, by_area, gross_rate, in_year, rate, weighted_sum},
    intervals::{exactly, predict},
    movement::{self, Movement},
    shrinkage::{negative_binomial_size, shrink},
    steps::Steps,
    warning::Warnings,
};

/// As [`Pattern::learn`] returns it.
type Fitted = (Pattern, Array2<f64>, bool);

/// What all methods learn for one year and direction.
pub struct Lesson<'a> {
    estimator: &'a Estimator<'a>,
    pub year: Year,
    pub direction: Direction,
    /// The years to learn from.
    pub history: History<'a>,
    pub window: Window,
    /// The exposure in `year`.
    pub people: ArrayView3<'a, f64>,
    pub populations: Vec<f64>,
    grouping: Grouping,
    movement: Movement,
    level_variances: Vec<f64>,
    /// The patterns by Poisson likelihood and by least squares, which a back-test asks for more than once.
    fitted: [OnceLock<Vec<Fitted>>; 2],
}

impl<'a> Lesson<'a> {
    pub fn new(
        estimator: &'a Estimator<'a>,
        history: History<'a>,
        year: Year,
        steps: &Steps<'_>,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let Estimator { settings, panel, exposure, .. } = estimator;
        let window = history.window(year, settings.window)?;
        let populations =
            by_area(in_year(&panel.population, settings.population_date.opening_population(year))?)
                .to_vec();
        let grouping = Grouping::new(settings, panel, &window, &populations, steps)?;
        let (movement, level_variances) =
            steps.take(|_| movement::learn(&history, &window, year))?;
        let people = in_year(exposure, year)?;
        let lesson = Self {
            estimator,
            year,
            direction: history.direction,
            history,
            window,
            people,
            populations,
            grouping,
            movement,
            level_variances,
            fitted: Default::default(),
        };
        lesson.warn(warnings);
        Ok(lesson)
    }

    fn warn(&self, warnings: &mut Warnings) {
        let (settings, direction, window) = (self.estimator.settings, self.direction, &self.window);
        // The state-space method has its own account of the years and their movement.
        let pools = settings.method != Method::StateSpace;
        if pools && window.years.len() < settings.window {
            warnings.add(Warning::ShortWindow {
                direction,
                years: window.years.len(),
                window: settings.window,
            });
        }
        let patterns = self.grouping.dendrogram.members();
        if self.populations.iter().sum::<f64>() < settings.min_population {
            warnings.add(Warning::SmallTerritory { minimum: settings.min_population });
        } else if patterns < settings.patterns {
            warnings.add(Warning::FewerPatterns { patterns, wanted: settings.patterns });
        }
        let events = by_area(window.events.view());
        let areas = Vec::from_iter((0..events.len()).filter(|&area| events[area] == 0.0));
        if pools && self.movement.freedom == 0 && areas.len() < self.populations.len() {
            warnings.add(Warning::MovementAssumed { direction });
        }
        if pools && !self.movement.converged {
            warnings.add(Warning::MovementNotConverged { direction, year: self.year });
        }
        if pools {
            self.warn_of_unseen(areas.into_iter(), warnings);
        }
        if !Zip::from(&window.events)
            .and(&window.exposure)
            .all(|&events, &people| events == 0.0 || people > 0.0)
        {
            warnings.add(Warning::MigrantsWithoutExposure { direction });
        }
    }

    /// Whether all that the window could show of an area is withheld.
    fn is_withheld(&self, area: usize) -> bool {
        let has_withheld =
            |&year| self.estimator.panel.withheld_of(self.direction, year, area).next().is_some();
        self.window.years.iter().any(has_withheld)
            && self.window.exposure.index_axis(Axis(0), area).sum() == 0.0
    }

    /// Tells of the areas in which no migrant was seen.
    pub fn warn_of_unseen(&self, areas: impl Iterator<Item = usize>, warnings: &mut Warnings) {
        let (withheld, empty): (Vec<_>, Vec<_>) = areas.partition(|&area| self.is_withheld(area));
        let named = |areas: Vec<usize>| {
            let names = areas.iter().map(|&area| self.axes().areas()[area].clone());
            Some(Vec::from_iter(names)).filter(|names| !names.is_empty())
        };
        let direction = self.direction;
        let empty = named(empty).map(|areas| Warning::AreasWithoutMigrants { direction, areas });
        let withheld = named(withheld).map(|areas| Warning::AreasWithheld { direction, areas });
        warnings.extend(empty.into_iter().chain(withheld).collect());
    }

    /// Gives the territory's rates to the areas of which nothing is known, and which so have none.
    fn fill_withheld(&self, rates: &mut Array3<f64>) {
        let mut pooled = None;
        for area in (0..self.populations.len()).filter(|&area| self.is_withheld(area)) {
            let pooled = pooled.get_or_insert_with(|| {
                let [events, people] =
                    [&self.window.events, &self.window.exposure].map(|at| at.sum_axis(Axis(0)));
                Zip::from(&events).and(&people).map_collect(|&events, &people| rate(events, people))
            });
            rates.index_axis_mut(Axis(0), area).assign(pooled);
        }
    }

    fn axes(&self) -> &Axes {
        self.estimator.exposure.axes()
    }

    pub fn known_total(&self, area: usize) -> Option<f64> {
        self.estimator.panel.totals.get(&(self.year, self.direction, area)).copied()
    }

    /// By `shrinkage` or `idescat`.
    pub fn predict(&self, method: Method, warnings: &mut Warnings) -> Result<Flow, Error> {
        let (patterns, profiles) = self.patterns(method, warnings)?;
        let profile_of = |area: usize| profiles[self.grouping.patterns.labels()[area]].view();
        let mut rates = Array3::zeros(self.people.dim());
        rates
            .outer_iter_mut()
            .enumerate()
            .for_each(|(area, mut rates)| rates.assign(&profile_of(area)));
        let size = self.apply(method, &mut rates)?;
        self.fill_withheld(&mut rates);

        let (mut migrants, mut lower, mut upper) = (rates.clone(), rates.clone(), rates.clone());
        let (mut flow, mut known) = (self.outline(patterns)?, 0);
        let inflation = self.movement.inflation();
        for (area, mut rates) in rates.outer_iter_mut().enumerate() {
            self.estimator.monitor.check()?;
            let people = self.people.index_axis(Axis(0), area);
            let (total, level_variance) = match self.known_total(area) {
                Some(total) => {
                    known += 1;
                    self.rescale(area, &mut rates, profile_of(area), total)?;
                    (exactly(total), 0.0)
                }
                None => self.total(area, rates.view(), inflation),
            };
            // An area's own counts sharpen its cells only where the method uses them.
            let evidence = if method == Method::Shrinkage { 1.0 } else { 0.0 };
            let events = self.window.events.index_axis(Axis(0), area);
            let [migrants, lower, upper] = [&mut migrants, &mut lower, &mut upper]
                .map(|cells| cells.index_axis_mut(Axis(0), area));
            Zip::from(migrants).and(lower).and(upper).and(&rates).and(people).and(events).for_each(
                |migrants, lower, upper, rate, people, events| {
                    let excess = level_variance
                        + self.movement.cell_shock
                        + 1.0 / (size + evidence * events);
                    Prediction { migrants: *migrants, lower: *lower, upper: *upper } =
                        predict(rate * people, excess);
                },
            );
            flow.areas[area].used_gross_rate = gross_rate(&self.window.ages, rates.view());
            flow.areas[area].total = total;
        }
        if known > 0 {
            warnings.add(Warning::TotalsApplied {
                direction: self.direction,
                year: self.year,
                areas: known,
            });
        }
        let axes = flow.migrants.axes().clone();
        let table = |cells: Array3<f64>| Counts::new(axes.clone(), cells.insert_axis(Axis(1)));
        Ok(Flow { migrants: table(migrants)?, lower: table(lower)?, upper: table(upper)?, ..flow })
    }

    /// The flow with its groups and patterns, and no migrants yet.
    pub fn outline(&self, patterns: Vec<Pattern>) -> Result<Flow, Error> {
        let area = |area: usize| AreaFlow {
            population: self.populations[area],
            own_gross_rate: self.grouping.own_gross_rates[area],
            used_gross_rate: 0.0,
            level_group: self.grouping.level_groups.labels()[area],
            unit: self.grouping.units.labels()[area],
            pattern: self.grouping.patterns.labels()[area],
            total: exactly(0.0),
        };
        let (areas, axes) = (0..self.populations.len(), self.axes().with_years([self.year])?);
        let none = || Counts::new(axes.clone(), Array4::zeros(axes.shape()));
        Ok(Flow {
            year: self.year,
            direction: self.direction,
            learned_from: self.window.years.clone(),
            territory_gross_rate: self.window.schedule(areas.clone(), None)?.gross_migration_rate(),
            migrants: none()?,
            lower: none()?,
            upper: none()?,
            areas: areas.map(area).collect(),
            patterns,
            dendrogram: self.grouping.dendrogram.clone(),
            smoothing: None,
        })
    }

    /// The patterns, and their profiles by sex and age.
    pub fn patterns(
        &self,
        method: Method,
        warnings: &mut Warnings,
    ) -> Result<(Vec<Pattern>, Vec<Array2<f64>>), Error> {
        let sexes = self.axes().sexes();
        let learn = |areas| {
            self.estimator.monitor.check()?;
            Pattern::learn(self.estimator.settings, method, &self.window, sexes, areas)
        };
        let fitted = &self.fitted[usize::from(method == Method::Idescat)];
        let learned = match fitted.get() {
            Some(learned) => learned,
            None => {
                let clusters = self.grouping.patterns.clusters();
                let learned: Vec<_> = clusters.into_par_iter().map(learn).collect();
                let learned = learned.into_iter().collect::<Result<_, Error>>()?;
                fitted.get_or_init(|| learned)
            }
        };
        let (direction, year) = (self.direction, self.year);
        for (pattern, sex) in ndarray::indices((learned.len(), sexes.len())) {
            let ((own, _, too_few_ages), sex) = (&learned[pattern], sexes[sex]);
            match own.fit(sex) {
                None if *too_few_ages => warnings.add(Warning::TooFewAges),
                None if !self.axes().is_by_sex() => {
                    warnings.add(Warning::NoJointCurve { direction, year, pattern })
                }
                None => warnings.add(Warning::NoCurve { direction, year, pattern, sex }),
                Some(fit) if fit.converged() => {}
                Some(_) if !self.axes().is_by_sex() => {
                    warnings.add(Warning::JointCurveNotConverged { direction, year, pattern })
                }
                Some(_) => {
                    warnings.add(Warning::CurveNotConverged { direction, year, pattern, sex })
                }
            }
        }
        Ok(learned.iter().map(|(pattern, profile, _)| (pattern.clone(), profile.clone())).unzip())
    }

    /// Turns each area's profile into its rates. Returns the negative-binomial size of the counts around them.
    fn apply(&self, method: Method, rates: &mut Array3<f64>) -> Result<f64, Cancelled> {
        let monitor = self.estimator.monitor;
        match method {
            Method::Shrinkage | Method::StateSpace => shrink(&self.window, rates, monitor),
            Method::Idescat => {
                rates
                    .outer_iter_mut()
                    .zip(&self.grouping.group_gross_rates)
                    .for_each(|(mut rates, &level)| rates *= level);
                negative_binomial_size(
                    self.window.events.view(),
                    (&*rates * &self.window.exposure).view(),
                    monitor,
                )
            }
        }
    }

    /// An area's total at `rates`, and the relative variance of its level.
    fn total(&self, area: usize, rates: ArrayView2<'_, f64>, inflation: f64) -> (Prediction, f64) {
        let [events, past_people, people] =
            [self.window.events.view(), self.window.exposure.view(), self.people]
                .map(|cells| cells.index_axis_move(Axis(0), area));
        let migrants = weighted_sum(people, rates);
        if migrants == 0.0 {
            // None seen is no proof of none: the limit is that for half a migrant in the window.
            let upper = predict(0.5 * rate(people.sum(), past_people.sum()), 2.0).upper;
            return (Prediction { migrants, lower: 0.0, upper }, 0.0);
        }
        // A level borrowed from a group is off by about its distance from the area's own.
        let bias = rate(events.sum(), weighted_sum(past_people, rates)) - 1.0;
        let level_variance = inflation * self.level_variances[area] + bias * bias;
        (
            predict(
                migrants,
                level_variance + (inflation * self.movement.clumping - 1.0) / migrants,
            ),
            level_variance,
        )
    }

    fn rescale(
        &self,
        area: usize,
        rates: &mut ndarray::ArrayViewMut2<'_, f64>,
        profile: ArrayView2<'_, f64>,
        total: f64,
    ) -> Result<(), Error> {
        let people = self.people.index_axis(Axis(0), area);
        if weighted_sum(people, rates.view()) == 0.0 {
            rates.assign(&profile);
        }
        let expected = weighted_sum(people, rates.view());
        if expected == 0.0 && total > 0.0 {
            let (area, problem) = (
                self.axes().areas()[area].clone(),
                "cannot be spread over ages: the area has nobody",
            );
            return Err(Error::InvalidTotal {
                area,
                year: self.year,
                direction: self.direction,
                problem,
            });
        }
        *rates *= rate(total, expected);
        Ok(())
    }
}
