//! What the net migration of a period says about one missing year in it.
//!
//! The years with data are taken out cohort by cohort. What is left beyond the expectation of the
//! missing years is shared among them in proportion to their variances.

use std::{collections::BTreeMap, ops::RangeInclusive};

use demog_core::{Ages, Year};
use ndarray::{Array2, ArrayView2, Axis, Zip, array};

use super::{
    cohorts::{Cohorts, Piece},
    discrepancy::{Discrepancy, Tally},
    season::Season,
};
use crate::{
    Direction, Error, Warning,
    estimator::Estimator,
    history::{in_year, rate},
    warning::Warnings,
};

/// Net migration that misses the registered by more than this share of the migrants gets a warning.
const CONTRADICTED: f64 = 0.05;
/// The error of each cohort between two censuses, as a share of its people, where nothing tells it.
const CENSUS_ERROR: f64 = 0.005;

/// One period of one table, with the panel's index of each of its areas.
struct Period<'a> {
    years: RangeInclusive<Year>,
    cohorts: Cohorts,
    areas: Vec<usize>,
    values: ndarray::ArrayView3<'a, f64>,
}

impl Period<'_> {
    fn sexes(&self) -> usize {
        self.values.len_of(Axis(1))
    }

    /// Values by sex and cohort, summed over the sexes if the period has them together.
    fn as_given(&self, values: &Array2<f64>) -> Array2<f64> {
        match values.nrows() == self.sexes() {
            true => values.clone(),
            false => values.sum_axis(Axis(0)).insert_axis(Axis(0)),
        }
    }
}

/// An area's net migration in the year estimated, as a period implies it.
pub struct AreaNet {
    pub area: usize,
    /// By sex and cohort, with the variances of their errors.
    pub net: Array2<f64>,
    pub variances: Array2<f64>,
    pub total: f64,
    pub total_variance: f64,
    /// The year's share in what the period leaves to its missing years; 1 if it is the only one.
    pub share: f64,
    /// A cell's share in its cohort's evidence, which is less where that is of both sexes together.
    pub cell_share: f64,
    /// A variance of the total that is only assumed, and so widens its interval but moves nothing.
    pub doubt: f64,
}

/// The areas that one period speaks of.
pub struct Implied {
    pub cohorts: Cohorts,
    pub pieces: Vec<Piece>,
    pub areas: Vec<AreaNet>,
}

/// The sums of some years of one area, by sex and cohort.
struct Sums {
    net: Array2<f64>,
    /// Arrivals and departures together.
    gross: Array2<f64>,
    /// The variance that comes of cutting age groups in proportion to their years.
    cutting: Array2<f64>,
}

impl Sums {
    fn new(shape: (usize, usize)) -> Self {
        Self {
            net: Array2::zeros(shape),
            gross: Array2::zeros(shape),
            cutting: Array2::zeros(shape),
        }
    }

    fn add(&mut self, pieces: &[Piece], [arrivals, departures]: [ArrayView2<'_, f64>; 2]) {
        for (sex, &Piece { cohort, age, share }) in
            (0..self.net.nrows()).flat_map(|sex| pieces.iter().map(move |at| (sex, at)))
        {
            let (arrivals, departures) = (arrivals[[sex, age]], departures[[sex, age]]);
            let (net, gross, cut) =
                (arrivals - departures, arrivals + departures, (share * (1.0 - share)).max(0.0));
            self.net[[sex, cohort]] += share * net;
            self.gross[[sex, cohort]] += share * gross;
            self.cutting[[sex, cohort]] += cut * (gross + cut * net * net);
        }
    }
}

/// The panel's net migration, as it bears on one year.
pub struct Accounts<'a> {
    estimator: &'a Estimator<'a>,
    season: &'a Season<'a>,
    /// The other years that are missing too.
    others: &'a [Season<'a>],
    periods: Vec<Period<'a>>,
}

impl<'a> Accounts<'a> {
    pub fn new(
        estimator: &'a Estimator<'a>,
        season: &'a Season<'a>,
        others: &'a [Season<'a>],
    ) -> Result<Self, Error> {
        let (axes, mut periods) = (estimator.exposure.axes(), Vec::new());
        for table in &estimator.panel.net {
            let cohorts = Cohorts::new(table.axes().ages(), axes.ages());
            let areas = axes.areas().positions(table.axes().areas().iter())?;
            periods.extend(table.periods().enumerate().map(|(index, years)| Period {
                years,
                cohorts: cohorts.clone(),
                areas: areas.clone(),
                values: table.values().index_axis_move(Axis(1), index),
            }));
        }
        Ok(Self { estimator, season, others, periods })
    }

    fn ages(&self) -> &Ages {
        self.estimator.exposure.axes().ages()
    }

    fn pieces(&self, period: &Period<'_>) -> BTreeMap<Year, Vec<Piece>> {
        let of_year = |year: Year| {
            (year, period.cohorts.pieces(self.ages(), year.abs_diff(*period.years.end())))
        };
        period.years.clone().map(of_year).collect()
    }

    fn has_data(&self, year: Year, direction: Direction) -> bool {
        year != self.season.year && self.estimator.has_data(year, direction)
    }

    fn registered(
        &self,
        year: Year,
        direction: Direction,
        area: usize,
    ) -> Result<ArrayView2<'a, f64>, Error> {
        Ok(in_year(&self.estimator.panel.migrants[&direction], year)?
            .index_axis_move(Axis(0), area))
    }

    /// The errors of the cohorts and of the areas' totals in the periods like this one that have
    /// full data, if there are any.
    fn discrepancies(
        &self,
        like: &Period<'_>,
        warnings: &mut Warnings,
    ) -> Result<Option<[Discrepancy; 2]>, Error> {
        let [areas, _, sexes, _] = self.estimator.exposure.axes().shape();
        let shape = (sexes, like.cohorts.len());
        let (mut of_cohorts, mut of_totals) =
            (Tally::new((areas, like.sexes(), shape.1)), Tally::new((areas, 1, 1)));
        let (mut missed, mut moved) = (0.0, 0.0);
        let is_full =
            |year| Direction::BOTH.iter().all(|&direction| self.has_data(year, direction));
        for period in &self.periods {
            if !period.cohorts.is_like(&like.cohorts)
                || period.sexes() != like.sexes()
                || period.years.clone().count() != like.years.clone().count()
                || !period.years.clone().all(is_full)
            {
                continue;
            }
            let pieces = self.pieces(period);
            for (&area, given) in period.areas.iter().zip(period.values.outer_iter()) {
                self.estimator.monitor.check()?;
                let is_withheld = |year| {
                    Direction::BOTH.iter().any(|&at| {
                        self.estimator.panel.withheld_of(at, year, area).next().is_some()
                    })
                };
                if period.years.clone().any(is_withheld) {
                    continue;
                }
                let mut sums = Sums::new(shape);
                for (&year, pieces) in &pieces {
                    let [arrivals, departures] =
                        Direction::BOTH.map(|at| self.registered(year, at, area));
                    sums.add(pieces, [arrivals?, departures?]);
                }
                let errors = period.cohorts.merge(given) - period.as_given(&sums.net);
                missed += errors.fold(0.0, |sum, error| sum + error.abs());
                moved += sums.gross.sum();
                of_totals.add(area, &array![[errors.sum()]], &array![[sums.gross.sum() + 1.0]]);
                of_cohorts.add(area, &errors, &(period.as_given(&sums.gross) + 1.0));
            }
        }
        if rate(missed, moved) > CONTRADICTED {
            warnings.add(Warning::NetContradicted { share: missed / moved });
        }
        Ok((!of_cohorts.is_empty()).then(|| [of_cohorts.learn(), of_totals.learn()]))
    }

    /// An area's migrants in a year of the period, and their variances. A missing year that is not
    /// being estimated, or a withheld cell, is expected to be as in the year that is.
    fn migrants(
        &self,
        year: Year,
        direction: Direction,
        area: usize,
    ) -> Result<[Array2<f64>; 2], Error> {
        if !self.has_data(year, direction) {
            let season = self.others.iter().find(|other| other.year == year).unwrap_or(self.season);
            return Ok(season.expected(direction, area));
        }
        let mut counts = self.registered(year, direction, area)?.to_owned();
        let (mut variances, mut expected) = (Array2::zeros(counts.dim()), None);
        for [_, sex, age] in self.estimator.panel.withheld_of(direction, year, area) {
            let [means, own] =
                expected.get_or_insert_with(|| self.season.expected(direction, area));
            (counts[[sex, age]], variances[[sex, age]]) = (means[[sex, age]], own[[sex, age]]);
        }
        Ok([counts, variances])
    }

    /// What each period that holds the year implies.
    pub fn implied(&self, warnings: &mut Warnings) -> Result<Vec<Implied>, Error> {
        let periods = self.periods.iter().filter(|period| period.years.contains(&self.season.year));
        periods.map(|period| self.implied_by(period, warnings)).collect()
    }

    fn implied_by(&self, period: &Period<'_>, warnings: &mut Warnings) -> Result<Implied, Error> {
        let (cohorts, mut pieces, wanted) =
            (&period.cohorts, self.pieces(period), self.season.year);
        let (learned, stated) =
            (self.discrepancies(period, warnings)?, self.estimator.settings.net_error);
        let is_untold = learned.is_none() && stated == 0.0;
        let is_assumed = is_untold && period.years.start() < period.years.end();
        if is_assumed {
            warnings.add(Warning::NetErrorAssumed { share: CENSUS_ERROR });
        } else if is_untold {
            warnings.add(Warning::NetTakenAsExact);
        }
        let (people, mut areas) = (in_year(&self.estimator.exposure, wanted)?, Vec::new());
        for (&area, given) in period.areas.iter().zip(period.values.outer_iter()) {
            self.estimator.monitor.check()?;
            let (given, shape) = (cohorts.merge(given), (people.len_of(Axis(1)), cohorts.len()));
            let (mut all, mut own) = (Sums::new(shape), Sums::new(shape));
            let (mut unknown, mut own_unknown) = (Array2::zeros(shape), Array2::zeros(shape));
            for (&year, pieces) in &pieces {
                let [arrivals, departures] =
                    Direction::BOTH.map(|at| self.migrants(year, at, area));
                let (arrivals, departures) = (arrivals?, departures?);
                let variances = cohorts.sum(pieces, (&arrivals[1] + &departures[1]).view());
                all.add(pieces, [arrivals[0].view(), departures[0].view()]);
                unknown += &variances;
                if year == wanted {
                    own.add(pieces, [arrivals[0].view(), departures[0].view()]);
                    own_unknown = variances;
                }
            }
            let of_sex = period.sexes() as f64 / shape.0 as f64;
            let shares = Zip::from(&own_unknown)
                .and_broadcast(&period.as_given(&unknown))
                .map_collect(|&own, &all| if all > 0.0 { own / all } else { of_sex });
            let share = if unknown.sum() > 0.0 { own_unknown.sum() / unknown.sum() } else { 1.0 };
            let mut left = given - period.as_given(&all.net);
            let squared_people = period
                .as_given(&cohorts.sum(&pieces[&wanted], people.index_axis(Axis(0), area)))
                .powi(2);
            let mut variances = stated * stated * &squared_people;
            let doubt = if is_assumed { CENSUS_ERROR.powi(2) * squared_people.sum() } else { 0.0 };
            let (mut total, mut total_variance) =
                (own.net.sum() + (&shares * &left).sum(), variances.sum());
            if let Some([of_cohorts, of_totals]) = &learned {
                left -= &of_cohorts.bias.index_axis(Axis(0), area);
                total -= share * of_totals.bias[[area, 0, 0]];
                total_variance += of_totals.variance[[0, 0]] * (all.gross.sum() + 1.0);
                variances += &(&of_cohorts.variance * (period.as_given(&all.gross) + 1.0));
            } else {
                variances += &period.as_given(&all.cutting);
            }
            let (net, variances) = (own.net + &shares * &left, &shares * &variances);
            areas.push(AreaNet {
                area,
                net,
                variances,
                total,
                total_variance: share * total_variance,
                share,
                cell_share: share * of_sex,
                doubt: share * share * doubt,
            });
        }
        Ok(Implied {
            cohorts: cohorts.clone(),
            pieces: pieces.remove(&wanted).unwrap_or_default(),
            areas,
        })
    }
}
