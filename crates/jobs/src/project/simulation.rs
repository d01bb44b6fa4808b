//! The `[simulation]` table, and the quantiles that it gives.

use std::collections::BTreeMap;

use demog_core::Sex;
use demog_io::{Cell, Schema, Sink, Source, TableWriter};
use demog_projection::{
    engine::Indicator,
    round::{Driver, Fan, Round, Simulation, Spread},
};

use super::{
    inputs::Inputs,
    keys::{SimulationKeys, SpreadKeys},
    past::{self, Past, Series},
};
use crate::Error;

const PLACE: &str = "[simulation]";

pub fn settings(
    inputs: &mut Inputs<'_, '_>,
    keys: &SimulationKeys,
    (round, scenario): (&Round, &str),
) -> Result<Simulation, Error> {
    let base = &round.base()?;
    let settings = inputs.run.seeded(&Simulation::new(), Simulation::seed);
    let mut settings = settings.ages_by_area(keys.ages_by_area).chance(keys.chance);
    settings = keys.draws.into_iter().fold(settings, Simulation::draws);
    settings = keys.quantiles.iter().cloned().fold(settings, Simulation::probabilities);
    settings = keys.age_spread.into_iter().fold(settings, |all, sd| all.age_spread([sd]));
    settings = keys.rate_years.into_iter().fold(settings, Simulation::rate_years);
    if keys.estimate_age_spread {
        if keys.age_spread.is_some() {
            return Err(
                inputs.refusal(PLACE, "give `age_spread` or `estimate_age_spread`, not both")
            );
        }
        let file = inputs.file;
        let path = inputs.run.path(file.history.as_ref().unwrap_or(&file.population));
        let counted =
            inputs.run.loader.counts_in(&path, "population", file.start - 10..=file.start)?;
        settings = settings.age_spread_from(round, scenario, &counted).map_err(|error| {
            inputs.refusal(&format!("estimate_age_spread from {}", path.display()), error)
        })?;
    }
    let mut read = |source: &Option<Source>, by_area| match inputs.run.path_of(source) {
        Some(path) => past::read(inputs, &path, by_area),
        None => Ok(Past::new()),
    };
    let (past, area_past) = (read(&keys.history, false)?, read(&keys.area_history, true)?);
    let has_none = past.is_empty() && area_past.is_empty();
    if (keys.estimate_persistence && has_none) || (keys.estimate_correlations && past.len() < 2) {
        let problem = "a persistence is estimated from a `history`, and a correlation from one of two drivers or more";
        return Err(inputs.refusal(PLACE, problem));
    }

    let values = |series: &Series| Vec::from_iter(series.values().copied());
    let common =
        spreads(inputs, keys, ("history", &past), &keys.spreads, |driver, areas, persistence| {
            let values = Vec::from_iter(areas.values().flat_map(values));
            match persistence {
                Some(persistence) => Spread::from_history(driver, &values, persistence),
                None => Spread::fitted(driver, &values),
            }
        })?;
    let history = ("area_history", &area_past);
    let own = spreads(inputs, keys, history, &keys.area_spreads, |driver, areas, persistence| {
        let areas = Vec::from_iter(areas.iter().map(|(area, past)| (area.clone(), values(past))));
        Spread::from_areas(driver, base, &areas, persistence)
    })?;
    settings = common.iter().fold(settings, |all, (&driver, &spread)| all.spread(driver, spread));
    settings = own.iter().fold(settings, |all, (&driver, &spread)| all.area_spread(driver, spread));
    if keys.estimate_correlations {
        settings = correlated(settings, &past, &common).map_err(|error| {
            inputs.refusal("the years that the drivers of `history` share", error)
        })?;
    }
    for (&one, others) in &keys.correlations {
        for (&other, &value) in others {
            if one != other
                && keys.correlations.get(&other).is_some_and(|own| own.contains_key(&one))
            {
                let problem =
                    format!("`{}` and `{}` have two correlations", one.name(), other.name());
                return Err(inputs.refusal(PLACE, problem));
            }
            settings = settings.correlation(one, other, value);
        }
    }
    Ok(settings)
}

type Learned = Result<Spread, demog_projection::round::Error>;

/// The spread of each driver that is `given` or has a past, from which it is learned under a
/// persistence, or with that too.
fn spreads(
    inputs: &Inputs<'_, '_>,
    keys: &SimulationKeys,
    (key, past): (&str, &Past),
    given: &BTreeMap<Driver, SpreadKeys>,
    learn: impl Fn(Driver, &BTreeMap<String, Series>, Option<f64>) -> Learned,
) -> Result<BTreeMap<Driver, Spread>, Error> {
    let mut spreads = BTreeMap::new();
    for &driver in Driver::ALL {
        let SpreadKeys { sd, persistence } = given.get(&driver).cloned().unwrap_or_default();
        let persistence = persistence.or((!keys.estimate_persistence).then_some(1.0));
        let learned = |past| {
            learn(driver, past, persistence)
                .map_err(|error| inputs.refusal(&format!("{key} of {PLACE}"), error))
        };
        let spread = match (sd, persistence, past.get(&driver)) {
            (Some(sd), None, Some(past)) => Spread::new(sd, learned(past)?.persistence()),
            (Some(sd), ..) => Spread::new(sd, persistence.unwrap_or(1.0)),
            (None, _, Some(past)) => learned(past)?,
            (None, ..) if !given.contains_key(&driver) => continue,
            (None, ..) => {
                let problem = format!("`{}` needs `sd`, or a column in `{key}`", driver.name());
                return Err(inputs.refusal(PLACE, problem));
            }
        };
        spreads.insert(driver, spread);
    }
    Ok(spreads)
}

/// Every pair is taken over the years that all drivers have, so that the pairs agree with each other.
fn correlated(
    mut settings: Simulation,
    past: &Past,
    spreads: &BTreeMap<Driver, Spread>,
) -> Result<Simulation, Error> {
    let all = || past.iter().filter_map(|(&driver, areas)| Some((driver, areas.get("")?)));
    let shared = |series: &Series| {
        let years = series.iter().filter(|(year, _)| all().all(|own| own.1.contains_key(year)));
        Vec::from_iter(years.map(|(_, &value)| value))
    };
    let drivers =
        Vec::from_iter(all().map(|(driver, past)| (driver, spreads[&driver], shared(past))));
    for (index, one) in drivers.iter().enumerate() {
        for other in &drivers[..index] {
            let value = Spread::correlation([one, other].map(|at| (at.0, at.1, &at.2[..])))?;
            settings = settings.correlation(one.0, other.0, value);
        }
    }
    Ok(settings)
}

/// In the tables of the areas, an empty `area` is all of them together.
pub fn write(output: &mut dyn Sink, fan: &Fan) -> Result<(), Error> {
    let mut tables =
        Tables::new(output, ["simulated_indicators", "simulated_population"], &["area"])?;
    let named = if fan.areas().is_unnamed() { 0 } else { fan.areas().len() };
    for area in [None].into_iter().chain((0..named).map(Some)) {
        tables.add(fan, None, area)?;
    }
    tables.finish()?;
    if fan.regions().next().is_none() {
        return Ok(());
    }
    let names = ["simulated_regional_indicators", "simulated_regional_population"];
    let mut tables = Tables::new(output, names, &["level", "region"])?;
    for (level, fan) in fan.regions() {
        (0..fan.areas().len()).try_for_each(|region| tables.add(fan, Some(level), Some(region)))?;
    }
    tables.finish()
}

struct Tables {
    indicators: TableWriter,
    people: TableWriter,
}

impl Tables {
    fn new(
        output: &mut dyn Sink,
        names: [&'static str; 2],
        places: &[&'static str],
    ) -> Result<Self, Error> {
        let [indicators, people] = names.map(|name| {
            Schema::new(name).text(["scenario"]).text(places.iter().copied()).integer(["year"])
        });
        Ok(Self {
            indicators: output
                .start(&indicators.text(["indicator"]).float(["quantile", "value"]))?,
            people: output.start(&people.text(["sex", "age"]).float(["quantile", "population"]))?,
        })
    }

    fn add(&mut self, fan: &Fan, level: Option<&str>, area: Option<usize>) -> Result<(), Error> {
        for year in fan.years() {
            let place = [area.map(|area| &fan.areas()[area]).into(), year.year().into()];
            let labels = || [fan.scenario()].into_iter().chain(level).map(Cell::from).chain(place);
            for &indicator in Indicator::ALL {
                let values = year.indicator(area, indicator).unwrap_or_default();
                for (&probability, &value) in fan.probabilities().iter().zip(values) {
                    let cells = [indicator.name().into(), probability.into(), value.into()];
                    self.indicators.row(labels().chain(cells))?;
                }
            }
            for sex in Sex::BOTH {
                for (index, &age) in fan.ages().iter().enumerate() {
                    let values = year.people(area, sex, index).unwrap_or_default();
                    for (&probability, &value) in fan.probabilities().iter().zip(values) {
                        let cells = [sex.into(), age.into(), probability.into(), value.into()];
                        self.people.row(labels().chain(cells))?;
                    }
                }
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Error> {
        self.indicators.finish()?;
        Ok(self.people.finish()?)
    }
}
