use std::sync::Arc;

use demog_core::{Ages, Areas, Format};
use ndarray::{Array1, Array3, Array4, ArrayView3, Axis};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Error, MAX_COUNT, MAX_RATE, Population, kernels,
    population::{first_outside, lane, require_shape, standard},
};

/// The rates of moving between areas, per person-year in the origin. Clones share their storage.
///
/// Each constructor takes the population whose areas and cohorts the numbers follow.
#[derive(Debug, Clone, PartialEq)]
pub struct Moves(Arc<Network>);

crate::stored::stored! {
    struct Network {
        areas: Areas,
        ages: Ages,
        out_rates: Array3<f64>,
        routes: Routes,
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Routes {
    Dense(Array4<f64>),
    Sparse { pairs: Vec<(usize, usize)>, rates: Array3<f64> },
    Shares(Vec<(usize, usize, f64)>),
    Pool { weights: Vec<f64>, sending: Array3<f64> },
    CohortPool { weights: Array3<f64>, sending: Array3<f64> },
}

impl Network {
    /// It must be what its constructor makes of it, but for the rounding of shares and sums.
    fn validate(&self) -> Result<(), String> {
        let nobody = Array3::zeros((2, self.ages.len(), self.areas.len()));
        let made =
            Population::new(self.areas.clone(), 1, self.ages.clone(), nobody).and_then(|labels| {
                match &self.routes {
                    Routes::Dense(rates) => Moves::dense(&labels, rates.clone()),
                    Routes::Sparse { pairs, rates } => Moves::sparse(&labels, pairs, rates.clone()),
                    Routes::Shares(shares) => {
                        Moves::shares(&labels, self.out_rates.clone(), shares)
                    }
                    Routes::Pool { weights, .. } => {
                        Moves::pool(&labels, self.out_rates.clone(), weights)
                    }
                    Routes::CohortPool { weights, .. } => {
                        Moves::pool_by_cohort(&labels, self.out_rates.clone(), weights.clone())
                    }
                }
            });
        let made = made.map_err(|error| match error {
            // Moves have no year to name.
            Error::InvalidInput { cohort, value, .. } => {
                format!("area `{}`, {}: a rate of moving is {value}", cohort.area, cohort.sex)
            }
            other => other.to_string(),
        })?;
        let is_same = demog_core::agree(self, &made.0, &|a, b| (a - b).abs() <= 1e-9 * b);
        is_same.then_some(()).ok_or("the rates of leaving do not agree with the routes".into())
    }
}

impl Serialize for Moves {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Moves {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Network::deserialize(deserializer).map(|network| Self(Arc::new(network)))
    }
}

impl Moves {
    /// From rates by sex, cohort, origin and destination. The diagonal must be 0.
    ///
    /// # Errors
    /// If it is not, the shape is wrong, or a rate is outside 0 to [`MAX_RATE`].
    pub fn dense(population: &Population, rates: Array4<f64>) -> Result<Self, Error> {
        let [sexes, cohorts, areas] = population.cohort_shape();
        require_shape(rates.shape(), &[sexes, cohorts, areas, areas])?;
        let rates = standard(rates);
        for ((sex, cohort, origin), row) in
            ndarray::indices((sexes, cohorts, areas)).into_iter().zip(rates.rows())
        {
            if let Some(&value) = row.iter().find(|rate| !(0.0..=MAX_RATE).contains(*rate)) {
                return Err(invalid_rate(population, [sex, cohort, origin], value));
            }
            if row[origin] != 0.0 {
                return Err(Error::MoveWithinArea(population.areas()[origin].clone()));
            }
        }
        Self::assemble(population, rates.sum_axis(Axis(3)), Routes::Dense(rates))
    }

    /// From the indices of origins and destinations, and rates by sex, cohort and pair.
    ///
    /// # Errors
    /// As [`Self::dense`], and if an index is not that of an area.
    pub fn sparse(
        population: &Population,
        pairs: &[(usize, usize)],
        rates: Array3<f64>,
    ) -> Result<Self, Error> {
        let [sexes, cohorts, areas] = population.cohort_shape();
        require_shape(rates.shape(), &[sexes, cohorts, pairs.len()])?;
        pairs.iter().try_for_each(|&pair| require_pair(population, pair))?;
        if let Some(([sex, cohort, pair], value)) = first_outside(rates.view(), 0.0, MAX_RATE) {
            return Err(invalid_rate(population, [sex, cohort, pairs[pair].0], value));
        }
        let mut out_rates = Array3::zeros((sexes, cohorts, areas));
        for (mut sums, rates) in out_rates.rows_mut().into_iter().zip(rates.rows()) {
            pairs.iter().zip(rates).for_each(|(&(origin, _), rate)| sums[origin] += rate);
        }
        // From about this density on, the vectorised product beats the indexed one.
        if 4 * pairs.len() < areas * areas {
            let routes = Routes::Sparse { pairs: pairs.into(), rates: standard(rates) };
            return Self::assemble(population, out_rates, routes);
        }
        let mut dense = Array4::zeros((sexes, cohorts, areas, areas));
        for (sex, cohort) in ndarray::indices((sexes, cohorts)) {
            for (pair, &(origin, destination)) in pairs.iter().enumerate() {
                dense[[sex, cohort, origin, destination]] += rates[[sex, cohort, pair]];
            }
        }
        Self::assemble(population, out_rates, Routes::Dense(dense))
    }

    /// From out-migration rates by sex, cohort and area, and each origin's destinations.
    ///
    /// `shares` are (origin, destination, share), and are scaled to add up to 1 in each origin.
    ///
    /// # Errors
    /// As [`Self::sparse`], and if a share is invalid or an area that people leave has no
    /// destination.
    pub fn shares(
        population: &Population,
        out_rates: Array3<f64>,
        shares: &[(usize, usize, f64)],
    ) -> Result<Self, Error> {
        let mut sums = vec![0.0; population.areas().len()];
        for &(origin, destination, share) in shares {
            require_pair(population, (origin, destination))?;
            sums[origin] += require_share(share)?;
        }
        require_destinations(population, out_rates.view(), &sums)?;
        let used = shares.iter().filter(|(.., share)| *share > 0.0);
        let scaled = used.map(|&(origin, to, share)| (origin, to, share / sums[origin]));
        Self::assemble(population, out_rates, Routes::Shares(scaled.collect()))
    }

    /// From out-migration rates, and one share for each area as a destination.
    ///
    /// Those who leave an area go to all the others in proportion to their
    /// shares. The work grows only linearly with the areas.
    ///
    /// # Errors
    /// As [`Self::shares`].
    pub fn pool(
        population: &Population,
        out_rates: Array3<f64>,
        shares: &[f64],
    ) -> Result<Self, Error> {
        require_shape(&[shares.len()], &[population.areas().len()])?;
        let total = shares
            .iter()
            .try_fold(0.0, |sum, &share| require_share(share).map(|share| sum + share))?;
        let others: Array1<f64> = shares.iter().map(|own| total - own).collect();
        require_destinations(population, out_rates.view(), &others.to_vec())?;
        let sending = &out_rates * &others.mapv(|sum| if sum > 0.0 { sum.recip() } else { 0.0 });
        let routes = Routes::Pool { weights: shares.into(), sending: standard(sending) };
        Self::assemble(population, out_rates, routes)
    }

    /// As [`Self::pool`], with shares by sex, cohort and destination.
    ///
    /// # Errors
    /// As [`Self::shares`].
    pub fn pool_by_cohort(
        population: &Population,
        out_rates: Array3<f64>,
        shares: Array3<f64>,
    ) -> Result<Self, Error> {
        require_shape(shares.shape(), &population.cohort_shape())?;
        require_shape(out_rates.shape(), &population.cohort_shape())?;
        shares.iter().try_for_each(|&share| require_share(share).map(drop))?;
        let (totals, mut sending) = (shares.sum_axis(Axis(2)), standard(out_rates.clone()));
        for ((sex, cohort, area), rate) in sending.indexed_iter_mut().filter(|at| *at.1 > 0.0) {
            match totals[[sex, cohort]] - shares[[sex, cohort, area]] {
                0.0 => return Err(Error::NoDestination(population.areas()[area].clone())),
                others => *rate /= others,
            }
        }
        Self::assemble(
            population,
            out_rates,
            Routes::CohortPool { weights: standard(shares), sending },
        )
    }

    /// The same routes, with the rates times `factors` by sex, cohort and origin.
    pub(crate) fn scaled(
        &self,
        population: &Population,
        factors: &Array3<f64>,
    ) -> Result<Self, Error> {
        let mut routes = self.0.routes.clone();
        match &mut routes {
            Routes::Dense(rates) => *rates *= &factors.view().insert_axis(Axis(3)),
            Routes::Sparse { pairs, rates } => {
                for ((sex, cohort, pair), rate) in rates.indexed_iter_mut() {
                    *rate *= factors[[sex, cohort, pairs[pair].0]];
                }
            }
            Routes::Shares(_) => {}
            Routes::Pool { sending, .. } | Routes::CohortPool { sending, .. } => {
                *sending *= factors
            }
        }
        Self::assemble(population, &self.0.out_rates * factors, routes)
    }

    fn assemble(
        population: &Population,
        out_rates: Array3<f64>,
        routes: Routes,
    ) -> Result<Self, Error> {
        population.require_within(out_rates.view(), "rate of moving", [0.0, MAX_RATE])?;
        let (areas, ages) = (population.areas().clone(), population.ages().clone());
        Ok(Self(Arc::new(Network {
            format: Format::default(),
            areas,
            ages,
            out_rates: standard(out_rates),
            routes,
        })))
    }

    /// The rates of moving to any other area, by sex, cohort and origin.
    pub fn out_rates(&self) -> ArrayView3<'_, f64> {
        self.0.out_rates.view()
    }

    pub(super) fn areas(&self) -> &Areas {
        &self.0.areas
    }

    pub(super) fn ages(&self) -> &Ages {
        &self.0.ages
    }

    /// The multiplications in one call of [`Self::arrivals`].
    pub(super) fn work(&self) -> usize {
        match &self.0.routes {
            Routes::Dense(_) => self.0.areas.len().pow(2),
            Routes::Sparse { pairs, .. } => pairs.len(),
            Routes::Shares(shares) => shares.len(),
            Routes::Pool { .. } | Routes::CohortPool { .. } => self.0.areas.len(),
        }
    }

    /// The moves into each area that these person-years of one sex and cohort give.
    /// `call` counts the calls for this cohort.
    pub(super) fn arrivals(
        &self,
        [sex, cohort]: [usize; 2],
        call: usize,
        people: &[f64],
        into: &mut [f64],
    ) {
        match &self.0.routes {
            Routes::Dense(rates) => {
                let rates = rates.index_axis(Axis(0), sex).index_axis_move(Axis(0), cohort);
                kernels::dense(people, rates.to_slice().unwrap_or_default(), into, call % 2 == 1);
            }
            Routes::Sparse { pairs, rates } => {
                into.fill(0.0);
                for (&(origin, to), rate) in pairs.iter().zip(lane(rates.view(), sex, cohort)) {
                    into[to] += people[origin] * rate;
                }
            }
            Routes::Shares(shares) => {
                into.fill(0.0);
                let out_rates = lane(self.out_rates(), sex, cohort);
                for &(origin, to, share) in shares {
                    into[to] += people[origin] * out_rates[origin] * share;
                }
            }
            Routes::Pool { weights, sending } => {
                kernels::pool(people, lane(sending.view(), sex, cohort), weights, into);
            }
            Routes::CohortPool { weights, sending } => {
                let [sending, weights] = [sending, weights].map(|at| lane(at.view(), sex, cohort));
                kernels::pool(people, sending, weights, into);
            }
        }
    }

    /// The moves from one origin to each area, given its person-years by sex and cohort.
    pub(super) fn departures(
        &self,
        origin: usize,
        years: ndarray::ArrayView2<'_, f64>,
    ) -> Vec<f64> {
        let events = |rates: ndarray::ArrayView2<'_, f64>| (&years * &rates).sum();
        let mut into = vec![0.0; self.0.areas.len()];
        match &self.0.routes {
            Routes::Dense(rates) => {
                let rates = rates.index_axis(Axis(2), origin);
                for (&years, row) in years.iter().zip(rates.rows()) {
                    kernels::add_scaled(&mut into, years, row.to_slice().unwrap_or_default());
                }
            }
            Routes::Sparse { pairs, rates } => {
                for (pair, &(_, to)) in pairs.iter().enumerate().filter(|(_, p)| p.0 == origin) {
                    into[to] += events(rates.index_axis(Axis(2), pair));
                }
            }
            Routes::Shares(shares) => {
                let leaving = events(self.0.out_rates.index_axis(Axis(2), origin));
                for &(_, to, share) in shares.iter().filter(|route| route.0 == origin) {
                    into[to] += leaving * share;
                }
            }
            Routes::Pool { weights, sending } => {
                kernels::add_scaled(
                    &mut into,
                    events(sending.index_axis(Axis(2), origin)),
                    weights,
                );
                into[origin] = 0.0;
            }
            Routes::CohortPool { weights, sending } => {
                for ((sex, cohort), years) in years.indexed_iter() {
                    let sent = years * sending[[sex, cohort, origin]];
                    kernels::add_scaled(&mut into, sent, lane(weights.view(), sex, cohort));
                }
                into[origin] = 0.0;
            }
        }
        into
    }
}

fn invalid_rate(population: &Population, index: [usize; 3], value: f64) -> Error {
    let cohort = population.cohort(index);
    Error::InvalidInput { cohort, what: "rate of moving", value, least: 0.0, most: MAX_RATE }
}

fn require_pair(population: &Population, (origin, to): (usize, usize)) -> Result<(), Error> {
    match population.areas().get(origin.max(to)) {
        None => Err(Error::NoSuchArea(origin.max(to))),
        Some(area) if origin == to => Err(Error::MoveWithinArea(area.clone())),
        Some(_) => Ok(()),
    }
}

fn require_share(value: f64) -> Result<f64, Error> {
    if value == 0.0 || (1e-100..=MAX_COUNT).contains(&value) {
        return Ok(value);
    }
    let rule = "0, or from 1e-100 to 1e15";
    Err(Error::InvalidSetting { setting: "a destination's share", value, rule })
}

/// `reach` is the sum of each origin's shares.
fn require_destinations(
    population: &Population,
    out_rates: ArrayView3<'_, f64>,
    reach: &[f64],
) -> Result<(), Error> {
    require_shape(out_rates.shape(), &population.cohort_shape())?;
    let is_stuck = |&origin: &usize| {
        reach[origin] == 0.0 && out_rates.index_axis(Axis(2), origin).iter().any(|&rate| rate > 0.0)
    };
    let stuck = (0..reach.len()).find(is_stuck);
    stuck.map_or(Ok(()), |origin| Err(Error::NoDestination(population.areas()[origin].clone())))
}
