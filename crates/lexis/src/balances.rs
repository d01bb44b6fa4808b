use demog_core::{Ages, Areas, Format, Sex};
use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis};
use serde::{Deserialize, Serialize};

use crate::{Method, Period, Warning, data::require_distinct};

/// Net migration from the balancing equation: end - start - births + deaths.
///
/// ```
/// // Males of Alcalá de Henares, 1986 to 1991.
/// assert_eq!(demog_lexis::global_balance(72_418., 79_633., 5_228., 1_770.), 3_757.);
/// ```
pub fn global_balance(start: f64, end: f64, births: f64, deaths: f64) -> f64 {
    end - start - births + deaths
}

/// The accounts of every cohort between two censuses.
///
/// Arrays run by area, sex and cohort. A cohort is named by its ages at the end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Accounts")]
pub struct CohortBalances(pub(crate) Accounts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Accounts {
    #[serde(default)]
    pub format: Format<1>,
    pub method: Method,
    pub period: Period,
    pub areas: Areas,
    pub sexes: Vec<Sex>,
    pub ages: Ages,
    pub start: Array3<f64>,
    pub end: Array3<f64>,
    pub deaths: Array3<f64>,
    pub exact_deaths: Option<Array3<f64>>,
    pub global_balances: Array2<f64>,
    pub warnings: Vec<Warning>,
}

impl TryFrom<Accounts> for CohortBalances {
    type Error = &'static str;

    fn try_from(raw: Accounts) -> Result<Self, Self::Error> {
        let shape = [raw.areas.len(), raw.sexes.len(), raw.ages.len()];
        let arrays = [&raw.start, &raw.end, &raw.deaths];
        let is_sound = |array: &Array3<f64>| {
            array.shape() == shape && array.iter().all(|value| value.is_finite())
        };
        if arrays.into_iter().chain(&raw.exact_deaths).all(is_sound)
            && raw.global_balances.shape() == &shape[..2]
            && require_distinct(&raw.sexes).is_ok()
        {
            Ok(Self(raw))
        } else {
            Err("cohort balances need a finite value for each area, sex and age")
        }
    }
}

impl CohortBalances {
    /// The method that was used.
    pub fn method(&self) -> Method {
        self.0.method
    }

    /// The time between the censuses.
    pub fn period(&self) -> Period {
        self.0.period
    }

    /// The areas, in the order of the first census.
    pub fn areas(&self) -> &Areas {
        &self.0.areas
    }

    /// The sexes.
    pub fn sexes(&self) -> &[Sex] {
        &self.0.sexes
    }

    /// The cohorts, by their ages at the end.
    pub fn ages(&self) -> &Ages {
        &self.0.ages
    }

    /// Each cohort's people at the first census, plus those born into it since.
    pub fn start(&self) -> ArrayView3<'_, f64> {
        self.0.start.view()
    }

    /// Each cohort's people at the second census.
    pub fn end(&self) -> ArrayView3<'_, f64> {
        self.0.end.view()
    }

    /// Each cohort's deaths. Under a survival method they are those that the ratios imply.
    pub fn deaths(&self) -> ArrayView3<'_, f64> {
        self.0.deaths.view()
    }

    /// Arrivals less departures: end - start + deaths.
    pub fn net_migration(&self) -> Array3<f64> {
        &self.0.end - &self.0.start + &self.0.deaths
    }

    /// The [`global_balance`] by area and sex, which the cohorts add up to if [`Method::adds_up`].
    pub fn global_balances(&self) -> ArrayView2<'_, f64> {
        self.0.global_balances.view()
    }

    /// The estimate against the exact result, if deaths were by triangle and the method another.
    pub fn comparison(&self) -> Option<Comparison<'_>> {
        let exact_deaths = self.0.exact_deaths.as_ref()?.view();
        Some(Comparison { balances: self, exact_deaths })
    }

    /// What was adjusted or assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

/// An estimate beside the result that the deaths by triangle give.
#[derive(Debug, Clone, Copy)]
pub struct Comparison<'a> {
    balances: &'a CohortBalances,
    exact_deaths: ArrayView3<'a, f64>,
}

impl Comparison<'_> {
    /// The exact net migration by area, sex and cohort.
    pub fn exact(&self) -> Array3<f64> {
        &self.balances.end() - &self.balances.start() + self.exact_deaths
    }

    /// The estimate less the exact result, by area, sex and cohort.
    pub fn errors(&self) -> Array3<f64> {
        &self.balances.deaths() - &self.exact_deaths
    }

    /// The sum of the cohorts' absolute errors, by area and sex.
    pub fn absolute_errors(&self) -> Array2<f64> {
        self.errors().abs().sum_axis(Axis(2))
    }

    /// All absolute errors over all deaths; none if nobody died.
    pub fn error_per_death(&self) -> Option<f64> {
        Some(self.absolute_errors().sum() / self.exact_deaths.sum()).filter(|x| x.is_finite())
    }
}
