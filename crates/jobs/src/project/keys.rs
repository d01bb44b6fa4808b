//! The keys of the sections of a scenario file.

use std::{collections::BTreeMap, path::PathBuf};

use demog_core::Year;
use demog_io::Source;
use demog_projection::{
    fertility::Fertility,
    mortality::Mortality,
    round::{AgeBasis, Driver, Timing, Trajectory},
};
use demog_rogers::Curve;
use serde::{Deserialize, Serialize};

/// A component's table, whose keys also stand for those that its named hypotheses leave out.
pub trait Section: Clone {
    fn hypotheses(&self) -> &BTreeMap<String, Self>;
    fn under(self, shared: &Self) -> Self;
}

/// Fills the keys that `$own` leaves out. Those in brackets are alternatives, and go together.
macro_rules! inherit {
    ($own:ident, $shared:ident: $($key:ident),* ; $([$($either:ident),*])*) => {
        $($own.$key = $own.$key.or_else(|| $shared.$key.clone());)*
        $(if $($own.$either.is_none())&&* {
            $($own.$either = $shared.$either.clone();)*
        })*
    };
}

/// `[mortality]`: `rates`, `probabilities`, or a `history` to project.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MortalityKeys {
    /// `[area,][year,][sex,]age,rate`.
    pub rates: Option<Source>,
    /// `[area,][year,][sex,]age,probability`: those of dying, in place of the rates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probabilities: Option<Source>,
    /// What the ages of the rates are, in place of the file's.
    pub age_basis: Option<AgeBasis>,
    /// Observed mortality, as `demog mortality` reads it.
    pub history: Option<Source>,
    /// The last year of the history to use; by default the one before the start.
    pub base_year: Option<Year>,
    /// How the history is projected.
    pub settings: Option<Mortality>,
    /// A TOML file of those settings, in place of them.
    pub hypothesis: Option<PathBuf>,
    /// Named hypotheses, which take from this section the keys that they leave out.
    #[serde(default)]
    pub hypotheses: BTreeMap<String, Self>,
}

impl Section for MortalityKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: age_basis; [rates, probabilities, history]);
        if self.history.is_some() {
            inherit!(self, shared: base_year; [settings, hypothesis]);
        }
        self
    }
}

/// `[fertility]`: either `rates`, or a `history` to project.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FertilityKeys {
    /// `[area,][year,]age,[order,]rate`.
    pub rates: Option<Source>,
    /// What the ages of the rates are, in place of the file's.
    pub age_basis: Option<AgeBasis>,
    /// The boys born per girl.
    pub sex_ratio: Option<SexRatio>,
    /// The children per woman to which the rates are scaled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total_fertility: Option<TotalFertility>,
    /// Observed fertility, as `demog fertility` reads it.
    pub history: Option<Source>,
    /// The last year of the history to use; by default the one before the start.
    pub last_year: Option<Year>,
    /// How the history is projected.
    pub settings: Option<Fertility>,
    /// A TOML file of those settings, in place of them.
    pub hypothesis: Option<PathBuf>,
    /// Named hypotheses, which take from this section the keys that they leave out.
    #[serde(default)]
    pub hypotheses: BTreeMap<String, Self>,
}

/// The boys born per girl.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[serde(untagged, expecting = "a number such as 1.05, numbers by year, or the name of a file")]
pub enum SexRatio {
    /// A table: `[year,]males_per_female`.
    File(Source),
    /// One number, or numbers by year.
    Given(Trajectory),
}

/// A path of total fertility.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[serde(untagged, expecting = "a number such as 1.6, numbers by year, or the name of a file")]
pub enum TotalFertility {
    /// A table: `[area,][year,]total_fertility`.
    File(Source),
    /// One number, or numbers by year, for all the areas together.
    Given(Trajectory),
}

impl Section for FertilityKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: age_basis, sex_ratio, total_fertility; [rates, history]);
        if self.history.is_some() {
            inherit!(self, shared: last_year; [settings, hypothesis]);
        }
        self
    }
}

/// `[migration]`, whose parts add up. With none the population is closed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MigrationKeys {
    /// Net migrants from outside, by age.
    pub net: Option<Source>,
    /// Arrivals from outside, by age.
    pub immigrants: Option<Source>,
    /// Rates of leaving for outside.
    pub emigration: Option<Source>,
    /// Rates of moving, by origin and destination.
    pub moves: Option<Source>,
    /// Rates of moving to the other areas, in place of `moves`.
    pub out_rates: Option<Source>,
    /// Probabilities in place of `emigration`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub emigration_probabilities: Option<Source>,
    /// Probabilities in place of `moves`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub move_probabilities: Option<Source>,
    /// Probabilities in place of `out_rates`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub out_probabilities: Option<Source>,
    /// Where those movers go: `[origin,]destination,[year,][sex,][age,]share`.
    pub destinations: Option<Source>,
    /// Each area's share of all those movers' arrivals, in place of `destinations` and with no `origin`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arrivals: Option<Source>,
    /// When in a step the counted migrants enter.
    pub timing: Option<Timing>,
    /// What the ages of the rates are, in place of the file's.
    pub age_basis: Option<AgeBasis>,
    /// Totals of arrivals from the rest of the country.
    pub immigrant_totals: Option<FlowKeys>,
    /// Totals of departures to the rest of the country.
    pub emigrant_totals: Option<FlowKeys>,
    /// Totals of net migrants from abroad.
    pub net_abroad: Option<FlowKeys>,
    /// Named hypotheses, which take from this section the keys that they leave out.
    #[serde(default)]
    pub hypotheses: BTreeMap<String, Self>,
}

impl Section for MigrationKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: net, immigrants, timing, age_basis;
            [emigration, emigration_probabilities]
            [moves, move_probabilities, out_rates, out_probabilities]);
        if self.out_rates.is_some() || self.out_probabilities.is_some() {
            inherit!(self, shared: ; [destinations, arrivals]);
        }
        for (own, shared) in [
            (&mut self.immigrant_totals, &shared.immigrant_totals),
            (&mut self.emigrant_totals, &shared.emigrant_totals),
            (&mut self.net_abroad, &shared.net_abroad),
        ] {
            if let Some(shared) = shared {
                *own = Some(own.take().unwrap_or_default().under(shared));
            }
        }
        self
    }
}

/// Yearly totals of migrants, and the curves that spread them over ages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FlowKeys {
    /// The totals of females, beside `male`.
    pub female: Option<Trajectory>,
    /// The totals of males, beside `female`.
    pub male: Option<Trajectory>,
    /// The totals of both sexes, which are halved.
    pub total: Option<Trajectory>,
    /// A table of totals: `[area,][year,][sex,]migrants`.
    pub file: Option<Source>,
    /// The curve of both sexes.
    pub curve: Option<Curve>,
    /// The curve of females, beside `male_curve`.
    pub female_curve: Option<Curve>,
    /// The curve of males, beside `female_curve`.
    pub male_curve: Option<Curve>,
    /// Migrants or rates by age, to which the curves are fitted.
    pub fit: Option<Source>,
    /// The factor on the childhood term.
    pub k1: Option<Trajectory>,
    /// The factor on the labour term.
    pub k2: Option<Trajectory>,
    /// The factor on the retirement term.
    pub k3: Option<Trajectory>,
    /// The highest age of net migrants from abroad.
    pub last_age: Option<u32>,
}

impl FlowKeys {
    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: k1, k2, k3, last_age;
            [female, male, total, file] [curve, female_curve, male_curve, fit]);
        self
    }
}

/// One of `[[scenarios]]`: a name, and a hypothesis of each component.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ScenarioKeys {
    /// Its name in the results.
    pub name: String,
    /// The name of its hypothesis of fertility.
    pub fertility: Option<String>,
    /// The name of its hypothesis of mortality.
    pub mortality: Option<String>,
    /// The name of its hypothesis of migration.
    pub migration: Option<String>,
    /// Totals to meet, in place of the file's.
    pub constraints: Option<Vec<Source>>,
}

/// `[simulation]`: random paths around one scenario.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SimulationKeys {
    /// Its name; by default the reference.
    pub scenario: Option<String>,
    /// How many paths.
    pub draws: Option<u32>,
    /// The probabilities of the quantiles.
    pub quantiles: Option<Vec<f64>>,
    /// Whether each area gets quantiles by sex and age too.
    #[serde(default)]
    pub ages_by_area: bool,
    /// `year` and a column for any driver, from which its spread is learned.
    pub history: Option<Source>,
    /// How far each driver strays.
    #[serde(default)]
    pub spreads: BTreeMap<Driver, SpreadKeys>,
    /// As `history` with a column `area`, from which the areas' own spreads are learned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area_history: Option<Source>,
    /// How far each area strays from the others.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub area_spreads: BTreeMap<Driver, SpreadKeys>,
    /// How far the rates miss each area, sex and age, as a share of its people a year.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub age_spread: Option<f64>,
    /// Whether that is learned for each age from the populations counted before the start.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub estimate_age_spread: bool,
    /// The years of its own events from which each area's rates were taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate_years: Option<u32>,
    /// Whether births, deaths and moves happen to whole people by chance.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub chance: bool,
    /// Whether a persistence that is not given is learned from the histories, and not taken as 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub estimate_persistence: bool,
    /// Whether a correlation that is not given is learned from `history`, and not taken as 0.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub estimate_correlations: bool,
    /// The correlations of the drivers' shocks, as in `immigrants.emigrants = -0.5`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub correlations: BTreeMap<Driver, BTreeMap<Driver, f64>>,
}

/// How far one driver of a simulation strays.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SpreadKeys {
    /// The standard deviation of a yearly shock; by default from the history.
    pub sd: Option<f64>,
    /// The share of a deviation that lasts into the next year.
    pub persistence: Option<f64>,
}
