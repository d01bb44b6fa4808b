use std::fmt;

use demog_core::{Areas, Format, Rates, Sex, Year};
use serde::{Deserialize, Serialize};

use crate::{Error, Event, Indicator, Method, Warning};

/// The rates of each area, and the figure that sums them up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Fit(pub(crate) Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    #[serde(default)]
    pub format: Format<1>,
    pub event: Event,
    pub method: Method,
    pub years: Vec<Year>,
    pub rates: Rates,
    pub standard: Rates,
    pub indicators: Vec<Indicator>,
    pub spreads: Vec<Spread>,
    pub warnings: Vec<Warning>,
}

impl TryFrom<Parts> for Fit {
    type Error = &'static str;

    fn try_from(raw: Parts) -> Result<Self, Self::Error> {
        let axes = raw.rates.axes();
        let is_sound = raw.years.last().is_some_and(|&last| axes.years() == [last])
            && *raw.standard.axes() == axes.with_areas(Areas::unnamed())
            && raw.indicators.len() == axes.areas().len() * axes.sexes().len();
        if is_sound {
            Ok(Self(raw))
        } else {
            Err("the rates, the standard and the indicators must share their labels")
        }
    }
}

demog_core::approx_by_serde!(Fit);

/// How much the members of one level truly differ, as standard deviations of log rates (√τ).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The name of the level of regions; none for the areas.
    pub regions: Option<String>,
    /// At the oldest age, or for births in total fertility.
    pub level: f64,
    /// Of the random walk from one end of the ages to the other.
    pub walk: f64,
    /// The level and the walk that each of two sexes adds.
    pub of_sex: Option<[f64; 2]>,
}

impl Fit {
    /// What was counted.
    pub fn event(&self) -> Event {
        self.0.event
    }

    /// How the rates were found.
    pub fn method(&self) -> Method {
        self.0.method
    }

    /// The years that were pooled.
    pub fn years(&self) -> &[Year] {
        &self.0.years
    }

    /// By area, sex and single completed age, under the last of the years. Fertility stands under females.
    pub fn rates(&self) -> &Rates {
        &self.0.rates
    }

    /// The rates that the areas borrowed from, in one area whose name is empty.
    pub fn standard(&self) -> &Rates {
        &self.0.standard
    }

    /// Each area and sex with its indicator, in the order of the rates.
    pub fn indicators(&self) -> impl Iterator<Item = (&str, Sex, Indicator)> {
        let axes = self.0.rates.axes();
        let labels =
            axes.areas().iter().flat_map(|area| axes.sexes().iter().map(move |&sex| (area, sex)));
        labels
            .zip(&self.0.indicators)
            .map(|((area, sex), &indicator)| (area.as_str(), sex, indicator))
    }

    /// The indicator of one area and sex.
    ///
    /// # Errors
    /// If there is no such area or sex.
    pub fn indicator(&self, area: &str, sex: Sex) -> Result<Indicator, Error> {
        let axes = self.0.rates.axes();
        let (area, sex) = (axes.areas().positions([area])?[0], axes.sex_position(sex)?);
        Ok(self.0.indicators[area * axes.sexes().len() + sex])
    }

    /// What [`Method::Smooth`] has learnt of the areas, and then of each level of regions.
    pub fn spreads(&self) -> &[Spread] {
        &self.0.spreads
    }

    /// What was assumed or adjusted, in the experience and in the fit.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { event, method, rates, years, warnings, .. } = &self.0;
        let axes = rates.axes();
        let (areas, years) = (axes.areas().len(), demog_core::list_some(years));
        write!(
            f,
            "Rates of {event} in {years}, by the method {method}\n  areas: {areas}; ages {}",
            axes.ages()
        )?;
        for &sex in axes.sexes() {
            let values = || self.indicators().filter(|at| at.1 == sex).filter_map(|at| at.2.value);
            if let Some((least, most)) = values().reduce(f64::min).zip(values().reduce(f64::max)) {
                let people = crate::error::of_sex(axes.is_by_sex().then_some(sex));
                write!(f, "\n  {}{people}: {least:.2} to {most:.2}", event.indicator())?;
            }
        }
        warnings.iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
