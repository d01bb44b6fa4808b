//! The empirical best predictor of Molina and Rao (2010), in closed form.

use std::collections::HashMap;

use demog_core::{Areas, Monitor};
use ndarray::{Array1, Array2};
use rand_chacha::ChaCha8Rng;

use super::{
    indicators::{Figures, Line, NAMES, RANGES},
    nested_error::Nested,
    sample::{Drawn, Fitted, Sample, check_method},
};
use crate::{
    Census, Error, Estimate, Estimates, Method, Records, Warning,
    common::settings,
    error::{Rule, flagged},
    estimates::{Region, in_order},
    input::Variable,
    model::INTERCEPT,
    replication::{Replication, normal},
};

const CENSUS: &str = "census";
/// The indicators rest on the lower tail, which residuals as skewed as this do not have right.
const MOST_SKEWNESS: f64 = 0.5;
/// A census has longer tails than its sample, so this share of it may lie far outside the records.
const MOST_OUTSIDE: f64 = 0.01;

settings! {
    /// The settings of the empirical best predictor of poverty (Molina and Rao 2010).
    ///
    /// The model of [`UnitLevel`](crate::UnitLevel), with its parameters, is fitted to
    /// ln(income + shift). Every person of a [`Census`] then gets the expectations of four
    /// indicators: `headcount`, `gap`, `severity` and `mean`. They are in closed form, so only the
    /// MSE, which is by parametric bootstrap, depends on the seed.
    ///
    /// ```
    /// use demog_sae::{Census, EmpiricalBest, Records};
    ///
    /// let records = Records::new(["A", "A", "A", "B", "B", "B"], &[5., 9., 7., 14., 22., 11.])?;
    /// let census = Census::counted(["A", "B", "C"], &[900.0, 400.0, 250.0])?;
    /// let estimates = EmpiricalBest::new().poverty_line(8.0).fit(&records, &census)?;
    /// let first = &estimates.rows()[0];
    /// assert!(first.indicator() == Some("headcount") && first.estimate() > 0.5);
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    EmpiricalBest {
        /// The income under which a person is poor. It has no default.
        poverty_line(f64 => Some): Option<f64> = None,
        /// What is added to every income before its logarithm is taken: 0 by default.
        shift(f64): f64 = 0.0,
        /// Whether the census has everybody, so that the sampled people's own incomes enter only
        /// the fit. By default it has the people outside the sample, to whom those are added.
        census_includes_sample(bool): bool = false,
        /// REML, the default, or ML.
        method(Method): Method = Method::Reml,
        /// The replicates of the bootstrap: 200 by default.
        bootstrap(usize): usize = 200,
        /// Its seed.
        seed(u64): u64 = 0,
    }
}

/// The census with people who are alike taken together, in the basis of the fit.
struct Patterns {
    areas: Vec<usize>,
    counts: Vec<f64>,
    design: Array2<f64>,
}

impl Patterns {
    fn new(
        Census(census): &Census,
        sample: &Sample<'_>,
        fitted: &Fitted<'_>,
    ) -> Result<Self, Error> {
        let names = Vec::from_iter(fitted.basis.names());
        let column_of = |name: &str| names.iter().position(|own| *own == name);
        let mut variables = Vec::new();
        for (name, surveyed) in &sample.variables.0 {
            let lacking = || Error::MissingCovariate { input: CENSUS, name: name.clone() };
            let columns = match (surveyed, census.variables.get(name).ok_or_else(lacking)?) {
                (Variable::Numeric(_), Variable::Numeric(_)) => vec![column_of(name)],
                (Variable::Factor(seen), Variable::Factor(levels)) => {
                    let unseen = levels.names.iter().map(|level| !seen.names.contains(level));
                    if let Some(levels) = flagged(&levels.names, unseen) {
                        return Err(Error::UnsampledLevels { factor: name.clone(), levels });
                    }
                    levels.names.iter().map(|level| column_of(&format!("{name}={level}"))).collect()
                }
                _ => return Err(lacking()),
            };
            variables.extend(census.variables.get(name).map(|variable| (variable, columns)));
        }
        let (mut areas, mut counts, mut cells) = (Vec::new(), Vec::<f64>::new(), Vec::new());
        let mut known = HashMap::new();
        for (row, (&area, &count)) in census.areas.codes.iter().zip(&census.numbers).enumerate() {
            let mut x: Vec<f64> = names.iter().map(|&name| f64::from(name == INTERCEPT)).collect();
            for (variable, columns) in &variables {
                let (column, value) = match variable {
                    Variable::Numeric(values) => (columns[0], values[row]),
                    Variable::Factor(levels) => (columns[levels.codes[row]], 1.0),
                };
                column.into_iter().for_each(|column| x[column] = value);
            }
            let key = (area, Vec::from_iter(x.iter().map(|value| value.to_bits())));
            let pattern = *known.entry(key).or_insert_with(|| {
                areas.push(area);
                counts.push(0.0);
                cells.extend(x);
                areas.len() - 1
            });
            counts[pattern] += count;
        }
        let design =
            Array2::from_shape_fn((areas.len(), names.len()), |(i, j)| cells[i * names.len() + j]);
        Ok(Self { areas, counts, design: design.dot(fitted.basis.transform()) })
    }

    /// For each of so many areas, the sum over its people of `figures(area, x β)`.
    fn sums<const N: usize>(
        &self,
        areas: usize,
        coefficients: &Array1<f64>,
        figures: impl Fn(usize, f64) -> [Figures; N],
    ) -> Vec<[Figures; N]> {
        let mut sums = vec![[[0.0; 4]; N]; areas];
        for ((&area, count), mean) in
            self.areas.iter().zip(&self.counts).zip(self.design.dot(coefficients))
        {
            let (sums, own) = (sums[area].as_flattened_mut(), figures(area, mean));
            sums.iter_mut().zip(own.as_flattened()).for_each(|(sum, own)| *sum += count * own);
        }
        sums
    }
}

/// A warning for each covariate that the census seems to code or measure otherwise than the sample.
///
/// People are judged and not means, since a rare code hardly moves a mean.
fn unlike_sample(Census(census): &Census, sample: &Sample<'_>) -> Vec<Warning> {
    let widen = |[low, high]: [f64; 2], &x: &f64| [low.min(x), high.max(x)];
    let judge = |name: &String| {
        let (seen, given) = (sample.variables.numbers(name)?, census.variables.numbers(name)?);
        let records @ [low, high] = seen.iter().fold([f64::MAX, f64::MIN], widen);
        let (is_code, margin) = (seen.iter().all(|x| records.contains(x)), 0.5 * (high - low));
        let is_unlike = |x: &f64| match is_code {
            true => !records.contains(x),
            false => !(low - margin..=high + margin).contains(x),
        };
        let rows = || given.iter().zip(&census.numbers).filter(|row| *row.1 > 0.0);
        let people: f64 = rows().filter(|row| is_unlike(row.0)).map(|row| row.1).sum();
        let allowed = if is_code { 0.0 } else { MOST_OUTSIDE * census.numbers.iter().sum::<f64>() };
        (people > allowed).then(|| {
            let census = rows().map(|row| row.0).fold([f64::MAX, f64::MIN], widen);
            Warning::CensusUnlikeSample { name: name.clone(), census, records, people }
        })
    };
    sample.variables.0.iter().filter_map(|(name, _)| judge(name)).collect()
}

struct Predictor<'a> {
    fitted: &'a Fitted<'a>,
    patterns: Patterns,
    line: Line,
    places: Vec<Option<usize>>,
    /// The people of each area, with the sampled ones if the census lacks them.
    populations: Vec<f64>,
}

impl Predictor<'_> {
    /// Each area's expected sums over its census, under a fit with these coefficients.
    fn predict(&self, fit: &Nested, coefficients: &Array1<f64>) -> Vec<[Figures; 1]> {
        let effect = |&place: &Option<usize>| {
            let left = (1.0 - fit.gamma(self.fitted.size(place))) * fit.area_variance();
            (self.fitted.effect(fit, place), (fit.record_variance + left).sqrt())
        };
        let effects: Vec<(f64, f64)> = self.places.iter().map(effect).collect();
        let expected =
            |area: usize, mean: f64| [self.line.expected(mean + effects[area].0, effects[area].1)];
        self.patterns.sums(effects.len(), coefficients, expected)
    }

    /// One replicate's squared errors: for each indicator, of the areas and then the regions.
    ///
    /// The people outside the sample are not drawn. Given the area's effect they are independent
    /// of the prediction, so their variance adds to its squared distance from their mean.
    fn squared_errors(&self, regions: &[Region], generator: &mut ChaCha8Rng) -> Option<Vec<f64>> {
        let (fit, Drawn { effects, refit, .. }) = (&self.fitted.fit, self.fitted.draw(generator)?);
        let effect = |place: &Option<usize>| match *place {
            Some(place) => effects[place],
            None => fit.area_variance().sqrt() * normal(generator),
        };
        let (effects, sd) =
            (Vec::from_iter(self.places.iter().map(effect)), fit.record_variance.sqrt());
        let moments = |area: usize, mean: f64| self.line.moments(mean + effects[area], sd);
        let truth = self.patterns.sums(effects.len(), &fit.coefficients, moments);
        let predicted = self.predict(&refit, &(&fit.coefficients + &refit.coefficients));
        let mut squares = Vec::new();
        for k in 0..NAMES.len() {
            let over = |area: usize| self.populations[area].max(f64::MIN_POSITIVE);
            let error = |area: usize| (predicted[area][0][k] - truth[area][0][k]) / over(area);
            let variance = |area: usize| truth[area][1][k] / over(area) / over(area);
            squares.extend((0..effects.len()).map(|area| error(area).powi(2) + variance(area)));
            squares
                .extend(regions.iter().map(|own| own.mean(error).powi(2) + own.variance(variance)));
        }
        Some(squares)
    }
}

impl EmpiricalBest {
    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If there is no positive poverty line, the shift takes it to 0 or under, there are no
    /// replicates, or as [`UnitLevel::check`](crate::UnitLevel::check).
    pub fn check(&self) -> Result<(), Error> {
        self.line().map(drop)
    }

    fn line(&self) -> Result<Line, Error> {
        check_method(self.method)?;
        self.standard().check(self.bootstrap)?;
        let line = self.poverty_line.ok_or(Error::Incompatible("there is no poverty line"))?;
        let (setting, value, rule) = if !Rule::Positive.allows(line) {
            ("poverty line", line, Rule::Positive.text())
        } else if !Rule::Positive.allows(line + self.shift) {
            ("shift", self.shift, "above the negative of the poverty line")
        } else if self.bootstrap == 0 {
            ("number of bootstrap replicates", 0.0, "at least 1, since the MSE needs them")
        } else {
            return Ok(Line { line, shift: self.shift });
        };
        Err(Error::InvalidSetting { setting, value, rule })
    }

    /// Estimates the four indicators in every area of the census. Sampled areas that the census
    /// lacks, or in which it counts nobody, help to fit the model, and get a warning and no
    /// estimate.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if an income plus the shift is not positive, the census lacks
    /// a covariate or has a level that the sample lacks, or as [`UnitLevel::fit`](crate::UnitLevel::fit).
    pub fn fit(&self, records: &Records, census: &Census) -> Result<Estimates, Error> {
        self.fit_monitored(records, census, Monitor::new())
    }

    /// As [`fit`](Self::fit), telling of its replicates, and it can be cancelled.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(
        &self,
        records: &Records,
        census: &Census,
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        let (line, mut warnings) = (self.line()?, Vec::new());
        let (sample, areas) =
            (Sample::new(records, &mut warnings)?, Areas::new(&census.0.areas.names)?);
        let (places, terms) =
            (sample.places(&areas, CENSUS, &mut warnings)?, sample.terms(self.intercept)?);
        let how = (self.intercept, self.method, self.max_iterations);
        let fitted = Fitted::new(&sample, &terms, self.logarithms(&sample)?, how, &mut warnings)?;
        let [skewness, _] = fitted.record_shape();
        warnings.extend(
            (skewness.abs() > MOST_SKEWNESS).then_some(Warning::SkewedResiduals { skewness }),
        );

        let patterns = Patterns::new(census, &sample, &fitted)?;
        warnings.extend(unlike_sample(census, &sample));
        let added = |place| if self.census_includes_sample { 0.0 } else { fitted.size(place) };
        let mut populations: Vec<f64> = vec![0.0; areas.len()];
        patterns
            .areas
            .iter()
            .zip(&patterns.counts)
            .for_each(|(&area, count)| populations[area] += count);
        // Where the census counts nobody, the sample alone would pass for everybody, with no error.
        for (people, &place) in populations.iter_mut().zip(&places).filter(|own| *own.0 > 0.0) {
            *people += added(place);
        }
        let empty = flagged(&areas, populations.iter().map(|&people| people == 0.0));
        warnings.extend(empty.map(|areas| Warning::UninhabitedAreas { areas }));
        let regions =
            Region::list(census.0.nesting.as_ref(), &areas, Some(&populations), &mut warnings)?;
        let predictor = Predictor { fitted: &fitted, patterns, line, places, populations };
        let predicted = predictor.predict(&fitted.fit, &fitted.fit.coefficients);
        let overflows =
            predicted.iter().map(|[sums]| !sums.iter().all(|sum| (sum * sum).is_finite()));
        flagged(&areas, overflows).map_or(Ok(()), |areas| Err(Error::Overflow(areas)))?;
        let replication = Replication { replicates: self.bootstrap, seed: self.seed, monitor };
        let mse = replication
            .means(&mut warnings, |generator| predictor.squared_errors(&regions, generator))?;
        if mse.is_empty() {
            return Err(Error::Numerical("no replicate of the bootstrap converged".into()));
        }

        let (mut rows, mut regional) = (Vec::new(), Vec::new());
        for (k, mse) in mse.chunks(areas.len() + regions.len()).enumerate() {
            let observed = Vec::from_iter(sample.values.iter().map(|&y| line.observed(y)[k]));
            let direct = fitted.design.area_means(&observed);
            let row = |(area, &place): (usize, &Option<usize>)| {
                let (direct, people) =
                    (place.map(|place| direct[place]), predictor.populations[area]);
                let sum = predicted[area][0][k] + added(place) * direct.unwrap_or(0.0);
                let estimate = if people > 0.0 { sum / people } else { 0.0 };
                Estimate {
                    indicator: Some(NAMES[k].into()),
                    in_sample: place.is_some(),
                    size: Some(fitted.size(place)),
                    population: Some(people),
                    direct,
                    standardised_residual: place.map(|place| fitted.standardised_residual(place)),
                    ..Estimate::new(&areas[area], estimate, mse[area], self.standard(), RANGES[k])
                }
            };
            let own: Vec<Estimate> = predictor.places.iter().enumerate().map(row).collect();
            let of_regions = regions.iter().zip(&mse[areas.len()..]);
            regional.extend(
                of_regions
                    .map(|(region, &mse)| region.row(&own, mse, self.standard(), RANGES[k]))
                    .enumerate(),
            );
            rows.extend(own.into_iter().enumerate().filter(|(_, row)| row.population > Some(0.0)));
        }
        fitted.estimates(in_order(rows), in_order(regional), warnings)
    }

    fn logarithms(&self, sample: &Sample<'_>) -> Result<Vec<f64>, Error> {
        let incomes = sample.values.iter().copied().enumerate();
        match incomes
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|(_, least)| least + self.shift <= 0.0)
        {
            Some((row, value)) => Err(Error::NoLogarithm {
                record: sample.rows[row],
                area: sample.areas.of(row).into(),
                value,
                shift: self.shift,
            }),
            None => Ok(sample.values.iter().map(|income| (income + self.shift).ln()).collect()),
        }
    }
}
