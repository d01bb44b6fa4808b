//! One hidden year of a back-test: each predictor against what was registered.

use demog_core::{
    Year,
    scores::{Coverage, Errors},
};
use ndarray::{Array3, ArrayView3, Axis, Slice, Zip};

use crate::{
    Direction, Error, Flow, Method, NetFlow, Prediction, Predictor, Smoothing,
    estimator::Estimator,
    history::{by_area, in_year, rate},
    prediction::Lesson,
    state_space::Prior,
    warning::Warnings,
};

/// One predictor on the small areas, or on the others, in one hidden year.
pub struct Tally {
    pub predictor: Predictor,
    pub is_small: bool,
    /// On cells, and on the areas' totals.
    pub errors: [Errors; 2],
    pub cells: Coverage,
    pub totals: Coverage,
    pub net: Coverage,
    /// Kept with the areas that are not small.
    pub territory: Coverage,
}

fn no_tallies(predictor: Predictor) -> [Tally; 2] {
    let (errors, cells, totals, net, territory) = Default::default();
    [false, true].map(|is_small| Tally {
        predictor,
        is_small,
        errors,
        cells,
        totals,
        net,
        territory,
    })
}

/// A limit that evidence fixes may be off by rounding.
fn cover(coverage: &mut Coverage, [lower, upper]: [f64; 2], registered: f64) {
    let slack = if lower == upper { 1e-3 } else { 0.0 };
    coverage.add(lower - slack..=upper + slack, registered);
}

fn limits(prediction: Prediction) -> [f64; 2] {
    [prediction.lower, prediction.upper]
}

/// The migrants of a hidden year and direction.
struct Truth<'a> {
    estimator: &'a Estimator<'a>,
    year: Year,
    direction: Direction,
    populations: Vec<f64>,
}

impl<'a> Truth<'a> {
    fn of(estimator: &'a Estimator<'a>, flow: &Flow) -> Self {
        let populations = flow.areas.iter().map(|area| area.population).collect();
        Self { estimator, year: flow.year, direction: flow.direction, populations }
    }

    fn withheld(&self) -> impl Iterator<Item = [usize; 3]> {
        self.estimator.panel.withheld_in(self.direction, self.year)
    }

    /// The counts, with the predictions where they are withheld.
    fn filled(&self, predicted: ArrayView3<'_, f64>) -> Result<Array3<f64>, Error> {
        let mut counts =
            in_year(&self.estimator.panel.migrants[&self.direction], self.year)?.to_owned();
        self.withheld().for_each(|index| counts[index] = predicted[index]);
        Ok(counts)
    }

    fn is_small(&self, area: usize) -> usize {
        usize::from(self.populations[area] < self.estimator.settings.min_population)
    }

    fn errors(
        &self,
        predictor: Predictor,
        predicted: ArrayView3<'_, f64>,
    ) -> Result<[Tally; 2], Error> {
        let (mut registered, mut predicted) = (self.filled(predicted)?, predicted.to_owned());
        self.withheld().for_each(|index| (registered[index], predicted[index]) = (0.0, 0.0));
        let closed = Slice::from(..self.estimator.exposure.axes().ages().closed().len());
        let mut tallies = no_tallies(predictor);
        for area in 0..self.populations.len() {
            let [predicted, registered] = [&predicted, &registered]
                .map(|cells| cells.index_axis(Axis(0), area).slice_axis_move(Axis(1), closed));
            let [cells, totals] = &mut tallies[self.is_small(area)].errors;
            Zip::from(predicted).and(registered).for_each(|&ours, &count| cells.add(ours, count));
            totals.add(predicted.sum(), registered.sum());
        }
        Ok(tallies)
    }

    /// With the coverage of the flow's intervals.
    fn score(&self, predictor: Predictor, flow: &Flow) -> Result<[Tally; 2], Error> {
        let [predicted, lower, upper] =
            [&flow.migrants, &flow.lower, &flow.upper].map(|at| in_year(at, self.year));
        let (predicted, lower, upper) = (predicted?, lower?, upper?);
        let (mut tallies, mut counts) =
            (self.errors(predictor, predicted)?, self.filled(predicted)?);
        let totals = by_area(counts.view());
        self.withheld().for_each(|index| counts[index] = f64::NAN);
        for (area, own) in flow.areas.iter().enumerate() {
            let tally = &mut tallies[self.is_small(area)];
            let [counts, lower, upper] = [counts.view(), lower.view(), upper.view()]
                .map(|at| at.index_axis_move(Axis(0), area));
            Zip::from(counts).and(lower).and(upper).for_each(|&count, &lower, &upper| {
                if !count.is_nan() {
                    cover(&mut tally.cells, [lower, upper], count);
                }
            });
            if !counts.iter().all(|count| count.is_nan()) {
                tally.totals.add(own.total.lower..=own.total.upper, totals[area]);
            }
        }
        // A total that is known holds the withheld cells too, so the register cannot judge it.
        let is_judged = |at: &&Smoothing| {
            at.territory.lower < at.territory.upper || self.withheld().next().is_none()
        };
        if let Some(smoothing) = flow.smoothing.as_ref().filter(is_judged) {
            cover(&mut tallies[0].territory, limits(smoothing.territory), totals.sum());
        }
        Ok(tallies)
    }
}

/// The tallies of the state-space method, whose flows are in the order of their years.
pub fn tally_smoothed(
    estimator: &Estimator<'_>,
    predictor: Predictor,
    flows: &[Flow],
    nets: &[NetFlow],
) -> Result<Vec<Tally>, Error> {
    let mut tallies = Vec::new();
    for flow in flows {
        estimator.monitor.check()?;
        tallies.extend(Truth::of(estimator, flow).score(predictor, flow)?);
    }
    let pairs = flows.chunk_by(|a, b| a.year == b.year).filter(|flows| flows.len() == 2);
    for (net, flows) in nets.iter().zip(pairs) {
        let totals = |flow: &Flow| -> Result<_, Error> {
            Ok(by_area(
                Truth::of(estimator, flow).filled(in_year(&flow.migrants, net.year)?)?.view(),
            ))
        };
        let (registered, truth) =
            (totals(&flows[0])? - totals(&flows[1])?, Truth::of(estimator, &flows[0]));
        let mut own = no_tallies(predictor);
        for (area, &predicted) in net.areas.iter().enumerate() {
            cover(&mut own[truth.is_small(area)].net, limits(predicted), registered[area]);
        }
        tallies.extend(own);
    }
    Ok(tallies)
}

/// What the chosen method makes of one hidden year and direction, and the tallies of the methods that pool years.
pub struct Trial {
    pub flow: Option<Flow>,
    /// Under the state-space method, which needs both directions before it has a flow.
    pub prior: Option<Prior>,
    pub tallies: Vec<Tally>,
}

impl Trial {
    pub fn new(
        estimator: &Estimator<'_>,
        lesson: &Lesson<'_>,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let (chosen, year, direction) = (estimator.settings.method, lesson.year, lesson.direction);
        let truth = Truth { estimator, year, direction, populations: lesson.populations.clone() };
        let prior =
            (chosen == Method::StateSpace).then(|| Prior::learn(lesson, warnings)).transpose()?;
        let mut trial = Self { flow: None, prior, tallies: Vec::new() };
        for (method, predictor) in
            [(Method::Shrinkage, Predictor::Shrinkage), (Method::Idescat, Predictor::Idescat)]
        {
            let mut unheard = Warnings::default();
            let flow =
                lesson.predict(method, if method == chosen { warnings } else { &mut unheard })?;
            trial.tallies.extend(truth.score(predictor, &flow)?);
            if method == chosen {
                trial.flow = Some(flow);
            }
        }
        for (predictor, mut predicted) in naive(estimator, lesson)? {
            let (mut fixed, mut free) = (0.0, Vec::new());
            for (area, mut cells) in predicted.outer_iter_mut().enumerate() {
                match lesson.known_total(area) {
                    Some(total) => {
                        cells *= rate(total, cells.sum());
                        fixed += total;
                    }
                    None => free.push(cells),
                }
            }
            if let Some(total) = estimator.panel.territory_totals.get(&(year, direction)) {
                let factor =
                    rate((total - fixed).max(0.0), free.iter().map(|cells| cells.sum()).sum());
                free.iter_mut().for_each(|cells| *cells *= factor);
            }
            trial.tallies.extend(truth.errors(predictor, predicted.view())?);
        }
        Ok(trial)
    }
}

/// The means of each cell's rates and counts over the years of the window in which it is not withheld.
fn naive(
    estimator: &Estimator<'_>,
    lesson: &Lesson<'_>,
) -> Result<[(Predictor, Array3<f64>); 2], Error> {
    let (history, window) = (&lesson.history, &lesson.window);
    let mut years = Array3::from_elem(window.events.dim(), window.years.len() as f64);
    for &year in &window.years {
        estimator.panel.withheld_in(lesson.direction, year).for_each(|index| years[index] -= 1.0);
    }
    years.mapv_inplace(|years| years.max(1.0));
    let mut mean_rates = Array3::zeros(years.dim());
    for &year in &window.years {
        Zip::from(&mut mean_rates)
            .and(in_year(history.migrants, year)?)
            .and(in_year(history.exposure, year)?)
            .and(&years)
            .for_each(|mean, &events, &people, years| *mean += rate(events, people) / years);
    }
    Ok([
        (Predictor::OwnMeanRates, mean_rates * lesson.people),
        (Predictor::MeanCounts, &window.events / years),
    ])
}
