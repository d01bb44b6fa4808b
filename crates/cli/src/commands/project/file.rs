//! The keys of a scenario file.

use std::{collections::BTreeMap, path::PathBuf};

use demog::{
    FormatVersion, Year,
    projection::{
        fertility::Fertility,
        mortality::Mortality,
        round::{AgeBasis, Driver, Model, Timing, Trajectory},
    },
    rogers::Curve,
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    #[serde(default)]
    format: FormatVersion,
    pub start: Year,
    pub end: Year,
    #[serde(default = "one_year")]
    pub step: u32,
    #[serde(default)]
    pub model: Model,
    #[serde(default)]
    pub age_basis: AgeBasis,
    pub population: PathBuf,
    #[serde(default)]
    pub constraints: Vec<PathBuf>,
    pub reference: Option<String>,
    pub mortality: MortalityKeys,
    pub fertility: FertilityKeys,
    #[serde(default)]
    pub migration: MigrationKeys,
    #[serde(default)]
    pub scenarios: Vec<ScenarioKeys>,
    pub simulation: Option<SimulationKeys>,
}

fn one_year() -> u32 {
    1
}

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

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MortalityKeys {
    pub rates: Option<PathBuf>,
    pub age_basis: Option<AgeBasis>,
    pub history: Option<PathBuf>,
    pub base_year: Option<Year>,
    pub settings: Option<Mortality>,
    pub hypothesis: Option<PathBuf>,
    #[serde(default)]
    hypotheses: BTreeMap<String, Self>,
}

impl Section for MortalityKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: age_basis; [rates, history]);
        if self.history.is_some() {
            inherit!(self, shared: base_year; [settings, hypothesis]);
        }
        self
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FertilityKeys {
    pub rates: Option<PathBuf>,
    pub age_basis: Option<AgeBasis>,
    pub sex_ratio: Option<SexRatio>,
    pub history: Option<PathBuf>,
    pub last_year: Option<Year>,
    pub settings: Option<Fertility>,
    pub hypothesis: Option<PathBuf>,
    #[serde(default)]
    hypotheses: BTreeMap<String, Self>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number such as 1.05, numbers by year, or the name of a file")]
pub enum SexRatio {
    File(PathBuf),
    Given(Trajectory),
}

impl Section for FertilityKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: age_basis, sex_ratio; [rates, history]);
        if self.history.is_some() {
            inherit!(self, shared: last_year; [settings, hypothesis]);
        }
        self
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MigrationKeys {
    pub net: Option<PathBuf>,
    pub immigrants: Option<PathBuf>,
    pub emigration: Option<PathBuf>,
    pub moves: Option<PathBuf>,
    pub out_rates: Option<PathBuf>,
    pub destinations: Option<PathBuf>,
    pub timing: Option<Timing>,
    pub age_basis: Option<AgeBasis>,
    pub immigrant_totals: Option<FlowKeys>,
    pub emigrant_totals: Option<FlowKeys>,
    pub net_abroad: Option<FlowKeys>,
    #[serde(default)]
    hypotheses: BTreeMap<String, Self>,
}

impl Section for MigrationKeys {
    fn hypotheses(&self) -> &BTreeMap<String, Self> {
        &self.hypotheses
    }

    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: net, immigrants, emigration, timing, age_basis; [moves, out_rates]);
        if self.out_rates.is_some() {
            inherit!(self, shared: destinations;);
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

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FlowKeys {
    pub female: Option<Trajectory>,
    pub male: Option<Trajectory>,
    pub total: Option<Trajectory>,
    pub file: Option<PathBuf>,
    pub curve: Option<Curve>,
    pub female_curve: Option<Curve>,
    pub male_curve: Option<Curve>,
    pub fit: Option<PathBuf>,
    pub k1: Option<Trajectory>,
    pub k2: Option<Trajectory>,
    pub k3: Option<Trajectory>,
    pub last_age: Option<u32>,
}

impl FlowKeys {
    fn under(mut self, shared: &Self) -> Self {
        inherit!(self, shared: k1, k2, k3, last_age;
            [female, male, total, file] [curve, female_curve, male_curve, fit]);
        self
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScenarioKeys {
    pub name: String,
    pub fertility: Option<String>,
    pub mortality: Option<String>,
    pub migration: Option<String>,
    pub constraints: Option<Vec<PathBuf>>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SimulationKeys {
    pub scenario: Option<String>,
    pub draws: Option<u32>,
    pub quantiles: Option<Vec<f64>>,
    #[serde(default)]
    pub ages_by_area: bool,
    pub history: Option<PathBuf>,
    #[serde(default)]
    pub spreads: BTreeMap<Driver, SpreadKeys>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpreadKeys {
    pub sd: Option<f64>,
    pub persistence: Option<f64>,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An unknown key is refused, so this fails if a release drops or renames one.
    #[test]
    fn every_key_of_format_1_is_read() -> Result<(), toml::de::Error> {
        let text = include_str!("../../../../../tests/compatibility/format-1/scenario.toml");
        let file: File = toml::from_str(text)?;
        assert_eq!((file.step, file.migration.hypotheses.len()), (5, 2));
        assert!(toml::from_str::<File>(&text.replace("format = 1", "format = 2")).is_err());
        Ok(())
    }
}
