//! From the hypotheses of a scenario file to its scenarios.

use std::collections::BTreeMap;

use demog_core::list_some;
use demog_io::Contents;
use demog_projection::round::Round;

use super::{
    ScenarioFile,
    inputs::Inputs,
    keys::{ScenarioKeys, Section},
    migration, vital,
};
use crate::{Cause, Error, Warning};

/// The name of the scenario of a file that has no hypotheses.
const ONLY_SCENARIO: &str = "baseline";
/// The most scenarios that are made by combining hypotheses unasked.
const MOST_COMBINATIONS: usize = 100;

pub fn add(
    mut round: Round,
    file: &ScenarioFile,
    inputs: &mut Inputs<'_, '_>,
) -> Result<Round, Error> {
    let mut fertility = Component::new("fertility", &file.fertility);
    let mut mortality = Component::new("mortality", &file.mortality);
    let mut moving = Component::new("migration", &file.migration);
    let basis = file.age_basis;
    for keys in listed(file, inputs)? {
        if keys.name.trim().is_empty() {
            return Err(inputs.refusal("[[scenarios]]", "a scenario's name is empty"));
        }
        let births = fertility.get(inputs, &keys, &keys.fertility, |inputs, place, own| {
            vital::fertility(inputs, place, own, basis)
        })?;
        let deaths = mortality.get(inputs, &keys, &keys.mortality, |inputs, place, own| {
            vital::mortality(inputs, place, own, basis)
        })?;
        let migrants = moving.get(inputs, &keys, &keys.migration, |inputs, place, own| {
            migration::hypothesis(inputs, place, own, basis)
        })?;
        let mut scenario = births.scenario(&keys.name, deaths).migration(migrants);
        for path in keys.constraints.as_ref().unwrap_or(&file.constraints) {
            if !inputs.table(path, Contents::Population)?.is_by_year() {
                return Err(inputs.refusal("constraints", format!("{path} has no `year`")));
            }
            let totals = inputs.grid(path, Contents::Population, Some(&keys.name))?;
            scenario = scenario.constraint(totals);
        }
        round = round.scenario(scenario);
    }
    inputs.run.warn([fertility.unused(), mortality.unused(), moving.unused()].concat());
    Ok(round)
}

/// The file's scenarios, or else every combination of its hypotheses.
fn listed(file: &ScenarioFile, inputs: &Inputs<'_, '_>) -> Result<Vec<ScenarioKeys>, Error> {
    fn names(section: &impl Section) -> Vec<Option<String>> {
        let named: Vec<_> = section.hypotheses().keys().cloned().map(Some).collect();
        if named.is_empty() { vec![None] } else { named }
    }
    if !file.scenarios.is_empty() {
        return Ok(file.scenarios.clone());
    }
    let names = [names(&file.fertility), names(&file.mortality), names(&file.migration)];
    let shape = names.each_ref().map(Vec::len);
    if shape.iter().product::<usize>() > MOST_COMBINATIONS {
        let problem = format!("the hypotheses make over {MOST_COMBINATIONS}; list those to run");
        return Err(inputs.refusal("[[scenarios]]", problem));
    }
    let combine = |index: (usize, usize, usize)| {
        let chosen = [&names[0][index.0], &names[1][index.1], &names[2][index.2]].map(Clone::clone);
        let parts: Vec<&str> = chosen.iter().flatten().map(String::as_str).collect();
        let name = if parts.is_empty() { ONLY_SCENARIO.into() } else { parts.join("-") };
        let [fertility, mortality, migration] = chosen;
        ScenarioKeys { name, fertility, mortality, migration, constraints: None }
    };
    Ok(demog_core::ndarray::indices(shape).into_iter().map(combine).collect())
}

/// The hypotheses of one component. Each is built when a scenario first asks for it.
struct Component<'a, S, T> {
    name: &'static str,
    section: &'a S,
    built: BTreeMap<Option<String>, T>,
}

impl<'a, S: Section, T: Clone> Component<'a, S, T> {
    fn new(name: &'static str, section: &'a S) -> Self {
        Self { name, section, built: BTreeMap::new() }
    }

    fn get(
        &mut self,
        inputs: &mut Inputs<'_, '_>,
        scenario: &ScenarioKeys,
        wanted: &Option<String>,
        build: impl FnOnce(&mut Inputs<'_, '_>, &str, &S) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (component, known) = (self.name, self.section.hypotheses());
        let only = known.keys().next().filter(|_| known.len() == 1);
        let wanted = wanted.as_ref().or(only).cloned();
        if let Some(built) = self.built.get(&wanted) {
            return Ok(built.clone());
        }
        let built = match wanted.as_ref().and_then(|name| known.get_key_value(name)) {
            Some((name, own)) => {
                let place = format!("[{component}.hypotheses.{name}]");
                if !own.hypotheses().is_empty() {
                    return Err(inputs.refusal(&place, "a hypothesis cannot hold hypotheses"));
                }
                build(inputs, &place, &own.clone().under(self.section))?
            }
            None if wanted.is_none() && known.is_empty() => {
                build(inputs, &format!("[{component}]"), self.section)?
            }
            None => {
                let names = if known.is_empty() { "none".into() } else { list_some(known.keys()) };
                let problem = match &wanted {
                    Some(name) => format!("there is no {component} hypothesis `{name}`"),
                    None => format!("it needs the key `{component}`"),
                };
                let place = format!("scenario `{}`", scenario.name);
                return Err(inputs.refusal(&place, format!("{problem}; the file has {names}")));
            }
        };
        Ok(self.built.entry(wanted).or_insert(built).clone())
    }

    fn unused(&self) -> Vec<Warning> {
        let names = self.section.hypotheses().keys();
        let unused = names.filter(|&name| !self.built.contains_key(&Some(name.clone())));
        unused
            .map(|name| format!("no scenario uses the {} hypothesis `{name}`", self.name))
            .map(|text| Warning::new(Cause::UnusedHypothesis, text))
            .collect()
    }
}
