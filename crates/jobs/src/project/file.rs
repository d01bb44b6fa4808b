//! A scenario file, and the tables and files that it names.

use std::path::{Path, PathBuf};

use demog_core::{Format, Year};
use demog_io::Source;
use demog_projection::round::{AgeBasis, Model};
use serde::{Deserialize, Serialize};

use super::{
    FertilityKeys, MigrationKeys, MortalityKeys, ScenarioKeys, SexRatio, SimulationKeys,
    TotalFertility,
};
use crate::{Error, Value, shared::hypothesis::text_of};

/// A scenario file: a base population, a horizon, hypotheses and the scenarios that combine them.
///
/// It is loaded from TOML or built in code, and any of its tables may be in memory.
///
/// ```
/// use demog_jobs::{DataTable, project::ScenarioFile};
///
/// let mut file = ScenarioFile::from_toml(
///     "start = 2021\nend = 2030\npopulation = 'people.csv'\nmortality.rates = 'deaths.csv'\n[fertility]",
/// )?;
/// let births = DataTable::new("births").with("age", [25, 26])?.with("rate", [0.8, 0.8])?;
/// file.fertility.rates = Some(births.into());
/// assert_eq!((file.step, file.population.to_string()), (1, "people.csv".into()));
/// # Ok::<(), demog_jobs::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScenarioFile {
    #[serde(default)]
    format: Format<1>,
    /// The year at whose start the base population stands.
    pub start: Year,
    /// The year at whose start the projection ends.
    pub end: Year,
    /// The years in a step and in an age group: 1 or 5.
    #[serde(default = "one_year")]
    pub step: u32,
    /// How events fall within a step.
    #[serde(default)]
    pub model: Model,
    /// What the ages of the rates are, where a section does not say.
    #[serde(default)]
    pub age_basis: AgeBasis,
    /// The base population: `[area,]year,sex,age,population`.
    pub population: Source,
    /// The regions that the areas lie in: `area`, and a column for each level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regions: Option<Source>,
    /// Earlier populations for the report and the simulation, in place of the earlier years of `population`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub history: Option<Source>,
    /// Totals that every scenario must meet.
    #[serde(default)]
    pub constraints: Vec<Source>,
    /// The scenario that the others are compared with; by default the first.
    pub reference: Option<String>,
    /// The hypotheses of mortality.
    pub mortality: MortalityKeys,
    /// The hypotheses of fertility.
    pub fertility: FertilityKeys,
    /// The hypotheses of migration.
    #[serde(default)]
    pub migration: MigrationKeys,
    /// The scenarios. With none listed, every combination of the hypotheses is one.
    #[serde(default)]
    pub scenarios: Vec<ScenarioKeys>,
    /// The simulation, if there is one.
    pub simulation: Option<SimulationKeys>,
    /// The file that it was loaded from, for messages.
    #[serde(skip)]
    pub(super) origin: Option<PathBuf>,
}

fn one_year() -> u32 {
    1
}

/// Goes through a scenario's tables, and its files of settings.
struct Visitor<'a> {
    table: &'a mut dyn FnMut(&mut Source),
    settings: &'a dyn Fn(&mut PathBuf),
}

impl ScenarioFile {
    /// A yearly projection with no hypotheses yet. It needs those of mortality and fertility.
    pub fn new(population: impl Into<Source>, start: Year, end: Year) -> Self {
        Self {
            format: Format::default(),
            start,
            end,
            step: one_year(),
            model: Model::default(),
            age_basis: AgeBasis::default(),
            population: population.into(),
            regions: None,
            history: None,
            constraints: Vec::new(),
            reference: None,
            mortality: MortalityKeys::default(),
            fertility: FertilityKeys::default(),
            migration: MigrationKeys::default(),
            scenarios: Vec::new(),
            simulation: None,
            origin: None,
        }
    }

    /// Reads a TOML file. Its paths are relative to it, and come out joined to its folder.
    ///
    /// # Errors
    /// If it cannot be read, or has a key that is unknown or of the wrong type. No table is opened yet.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::as_written(path.as_ref())?.beside_origin())
    }

    /// From the text of such a file. Its paths stay as they are.
    ///
    /// # Errors
    /// If a key is unknown, lacking or of the wrong type.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        toml::from_str(text).map_err(|error| error.to_string().into())
    }

    pub(super) fn as_written(path: &Path) -> Result<Self, Error> {
        let file = Self::from_toml(&text_of(path)?)
            .map_err(|error| Error::about(path.display(), error))?;
        Ok(Self { origin: Some(path.to_owned()), ..file })
    }

    pub(super) fn beside_origin(mut self) -> Self {
        let folder =
            self.origin.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let mut table = |source: &mut Source| {
            if let Some(path) = source.path() {
                *source = folder.join(path).into();
            }
        };
        self.visit(&mut Visitor {
            table: &mut table,
            settings: &|path| *path = folder.join(&*path),
        });
        self
    }

    /// The keys, with each table in memory by its name alone.
    pub(super) fn summary(mut self) -> Value {
        let mut table = |source: &mut Source| *source = source.to_string().into();
        self.visit(&mut Visitor { table: &mut table, settings: &|_| () });
        Value::of(&self)
    }

    /// What messages call it.
    pub(super) fn name(&self) -> String {
        self.origin.as_ref().map_or("the scenario".into(), |path| path.display().to_string())
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        let constraints =
            self.scenarios.iter_mut().flat_map(|keys| keys.constraints.iter_mut().flatten());
        let history = self
            .simulation
            .iter_mut()
            .flat_map(|keys| keys.history.iter_mut().chain(&mut keys.area_history));
        let tables = [&mut self.population].into_iter().chain(&mut self.constraints);
        tables.chain(constraints).chain(history).for_each(&mut *visitor.table);
        visitor.tables([&mut self.regions, &mut self.history]);
        visitor.mortality(&mut self.mortality);
        visitor.fertility(&mut self.fertility);
        visitor.migration(&mut self.migration);
    }
}

impl Visitor<'_> {
    fn tables<const N: usize>(&mut self, sources: [&mut Option<Source>; N]) {
        sources.into_iter().flatten().for_each(&mut *self.table);
    }

    fn mortality(&mut self, keys: &mut MortalityKeys) {
        self.tables([&mut keys.rates, &mut keys.probabilities, &mut keys.history]);
        keys.hypothesis.iter_mut().for_each(self.settings);
        keys.hypotheses.values_mut().for_each(|keys| self.mortality(keys));
    }

    fn fertility(&mut self, keys: &mut FertilityKeys) {
        self.tables([&mut keys.rates, &mut keys.history]);
        if let Some(SexRatio::File(source)) = &mut keys.sex_ratio {
            (self.table)(source);
        }
        if let Some(TotalFertility::File(source)) = &mut keys.total_fertility {
            (self.table)(source);
        }
        keys.hypothesis.iter_mut().for_each(self.settings);
        keys.hypotheses.values_mut().for_each(|keys| self.fertility(keys));
    }

    fn migration(&mut self, keys: &mut MigrationKeys) {
        self.tables([&mut keys.net, &mut keys.immigrants, &mut keys.emigration]);
        self.tables([
            &mut keys.moves,
            &mut keys.out_rates,
            &mut keys.destinations,
            &mut keys.arrivals,
        ]);
        self.tables([
            &mut keys.emigration_probabilities,
            &mut keys.move_probabilities,
            &mut keys.out_probabilities,
        ]);
        let flows = [&mut keys.immigrant_totals, &mut keys.emigrant_totals, &mut keys.net_abroad];
        flows.into_iter().flatten().for_each(|flow| self.tables([&mut flow.file, &mut flow.fit]));
        keys.hypotheses.values_mut().for_each(|keys| self.migration(keys));
    }
}
