use demog_core::{Areas, Format};
use serde::{Deserialize, Serialize};

use super::{Error, Flow, Grid, Timing};

/// A hypothesis of migration. Its parts add up, and with none the population is closed.
///
/// Counts are per step and by age at its end. "Outside" is outside all the areas projected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Migration {
    format: Format<1>,
    pub(super) net: Option<Grid>,
    pub(super) immigrants: Option<Grid>,
    pub(super) emigration: Option<Grid>,
    pub(super) moves: Option<MoveRates>,
    pub(super) immigrant_totals: Option<Flow>,
    pub(super) emigrant_totals: Option<Flow>,
    pub(super) net_abroad: Option<Flow>,
    pub(super) timing: Timing,
}

macro_rules! parts {
    ($($name:ident: $part:ty, $doc:literal;)*) => {$(
        #[doc = $doc]
        #[must_use]
        pub fn $name(self, $name: $part) -> Self {
            Self { $name: Some($name), ..self }
        }
    )*};
}

impl Migration {
    /// No migration.
    pub fn new() -> Self {
        Self::default()
    }

    parts! {
        net: Grid, "Sets counts of net migrants from outside, which may be negative.";
        immigrants: Grid, "Sets counts of arrivals from outside.";
        emigration: Grid, "Sets rates of leaving for outside.";
        moves: MoveRates, "Sets rates of moving between the areas.";
        immigrant_totals: Flow,
            "Sets totals of arrivals from the rest of the country, spread by P(x − 1) p(x).";
        emigrant_totals: Flow,
            "Sets totals of departures to the rest of the country, which become rates GMR × p(x).";
        net_abroad: Flow, "Sets totals of net migrants from abroad, spread by p(x) alone.";
    }

    /// Sets when the counts enter: evenly over the step by default.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }
}

/// Rates of moving between areas, which are named. A pair that is not listed has no moves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MoveRates {
    pub(super) rates: Grid,
    destinations: Destinations,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Destinations {
    Pairs(Vec<(String, String)>),
    Shares(Vec<(String, String, f64)>),
    Pool(Vec<(String, f64)>),
    Arrivals(Vec<(String, f64)>),
    CohortShares(Vec<(String, String)>, Grid),
    CohortPool(Grid),
    CohortArrivals(Grid),
}

/// [`Destinations`] by the population's indices.
#[derive(Debug, Clone)]
pub(super) enum Routes {
    Pairs(Vec<(usize, usize)>),
    Shares(Vec<(usize, usize, f64)>),
    Pool(Vec<f64>),
    Arrivals(Vec<f64>),
    CohortShares(Vec<(usize, usize)>),
    CohortPool,
    CohortArrivals,
}

impl MoveRates {
    /// Origins and destinations, with rates whose first dimension runs over these pairs.
    pub fn pairs(pairs: Vec<(String, String)>, rates: Grid) -> Self {
        Self { rates, destinations: Destinations::Pairs(pairs) }
    }

    /// Out-migration rates, and (origin, destination, share), scaled to 1 in each origin.
    pub fn shares(out_rates: Grid, shares: Vec<(String, String, f64)>) -> Self {
        Self { rates: out_rates, destinations: Destinations::Shares(shares) }
    }

    /// Out-migration rates, and each destination's share of the moves from all the other areas.
    ///
    /// The shares are weights: each origin leaves itself out and scales the rest to 1, so an area
    /// that sends many movers gets less than its share of all arrivals. See [`Self::arrivals`].
    pub fn pool(out_rates: Grid, shares: Vec<(String, f64)>) -> Self {
        Self { rates: out_rates, destinations: Destinations::Pool(shares) }
    }

    /// Out-migration rates, and each area's share of all arrivals, which every step meets.
    ///
    /// A step fails if an area's shares of the arrivals and of the departures add up to more than 1.
    pub fn arrivals(out_rates: Grid, shares: Vec<(String, f64)>) -> Self {
        Self { rates: out_rates, destinations: Destinations::Arrivals(shares) }
    }

    /// As [`Self::shares`], by year, sex and age. The first dimension of `shares` runs over the `pairs`.
    pub fn shares_by_age(out_rates: Grid, pairs: Vec<(String, String)>, shares: Grid) -> Self {
        Self { rates: out_rates, destinations: Destinations::CohortShares(pairs, shares) }
    }

    /// As [`Self::pool`], with shares by destination, year, sex and age.
    ///
    /// Movers whom the shares of their sex and age leave nowhere to go take those of all ages
    /// together, with a warning.
    pub fn pool_by_age(out_rates: Grid, shares: Grid) -> Self {
        Self { rates: out_rates, destinations: Destinations::CohortPool(shares) }
    }

    /// As [`Self::arrivals`], with shares by destination, year, sex and age, which each cohort meets.
    ///
    /// An area whose share is out of reach gets all who leave the others, with a warning.
    pub fn arrivals_by_age(out_rates: Grid, shares: Grid) -> Self {
        Self { rates: out_rates, destinations: Destinations::CohortArrivals(shares) }
    }

    pub(super) fn share_table(&self) -> Option<&Grid> {
        use Destinations::{CohortArrivals, CohortPool, CohortShares};
        match &self.destinations {
            CohortShares(_, grid) | CohortPool(grid) | CohortArrivals(grid) => Some(grid),
            _ => None,
        }
    }

    pub(super) fn routes(&self, areas: &Areas) -> Result<Routes, Error> {
        let index = |name: &String| -> Result<usize, Error> {
            let unknown = || demog_core::Error::UnknownAreas(vec![name.clone()]);
            Ok(areas.position(name).ok_or_else(unknown)?)
        };
        let by_area = |shares: &[(String, f64)]| -> Result<Vec<f64>, Error> {
            let mut by_area = vec![0.0; areas.len()];
            for (area, share) in shares {
                by_area[index(area)?] += share;
            }
            Ok(by_area)
        };
        let by_pair = |pairs: &[(String, String)], grid: &Grid| -> Result<Vec<_>, Error> {
            let (expected, found) = (vec![pairs.len()], vec![grid.axes().areas().len()]);
            if expected != found {
                return Err(demog_core::Error::Shape { expected, found }.into());
            }
            pairs.iter().map(|(from, to)| Ok((index(from)?, index(to)?))).collect()
        };
        Ok(match &self.destinations {
            Destinations::Pairs(pairs) => Routes::Pairs(by_pair(pairs, &self.rates)?),
            Destinations::CohortShares(pairs, grid) => Routes::CohortShares(by_pair(pairs, grid)?),
            Destinations::CohortPool(_) => Routes::CohortPool,
            Destinations::CohortArrivals(_) => Routes::CohortArrivals,
            Destinations::Shares(shares) => {
                let shares =
                    shares.iter().map(|(from, to, share)| Ok((index(from)?, index(to)?, *share)));
                Routes::Shares(shares.collect::<Result<_, Error>>()?)
            }
            Destinations::Pool(shares) => Routes::Pool(by_area(shares)?),
            Destinations::Arrivals(shares) => Routes::Arrivals(by_area(shares)?),
        })
    }
}
