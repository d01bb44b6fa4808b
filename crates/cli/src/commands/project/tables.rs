//! The tables of a projection, written a year at a time.

use demog::{
    Sex,
    io::{Cell, Output, TableWriter},
    projection::{
        engine::Indicator,
        round::{Outcome, Range, Stage},
    },
};

use crate::{accounts, failure::Failure};

const RANGE: [&str; 4] = ["lowest", "highest", "range", "range_per_year"];

pub struct Tables {
    population: TableWriter,
    components: TableWriter,
    indicators: TableWriter,
    totals: TableWriter,
    shortfalls: TableWriter,
    moves: Option<TableWriter>,
    comparison: Option<Comparison>,
}

/// What is written only of several scenarios.
struct Comparison {
    reference: String,
    range: TableWriter,
    by_age: TableWriter,
    by_area: TableWriter,
    differences: TableWriter,
}

fn start(
    output: &mut Output,
    name: &str,
    labels: &[&str],
    values: &[&str],
) -> Result<TableWriter, Failure> {
    Ok(output.table(name, labels.iter().chain(values).copied())?)
}

impl Tables {
    /// `reference` is the scenario that the others are compared with, if there are others.
    pub fn new(output: &mut Output, reference: Option<&str>, moves: bool) -> Result<Self, Failure> {
        let indicators: Vec<&str> = Indicator::ALL.iter().map(|one| one.name()).collect();
        let (by_cell, by_pair) = (
            ["scenario", "area", "year", "sex", "age"],
            ["scenario", "origin", "destination", "year"],
        );
        Ok(Self {
            population: start(output, "population", &by_cell, &["population"])?,
            components: start(output, "components", &["scenario"], &accounts::COMPONENTS)?,
            indicators: start(output, "indicators", &["scenario", "area", "year"], &indicators)?,
            totals: start(output, "totals", &["scenario", "year"], &indicators)?,
            shortfalls: start(output, "shortfalls", &["scenario"], &accounts::SHORTFALLS)?,
            moves: moves.then(|| start(output, "moves", &by_pair, &["moves"])).transpose()?,
            comparison: reference.map(|name| Comparison::new(output, name)).transpose()?,
        })
    }

    pub fn add(&mut self, stage: &Stage) -> Result<(), Failure> {
        stage.outcomes().iter().try_for_each(|outcome| self.add_outcome(outcome))?;
        self.comparison.iter_mut().try_for_each(|tables| tables.add(stage))
    }

    fn add_outcome(&mut self, outcome: &Outcome) -> Result<(), Failure> {
        let (people, indicators) = (outcome.population(), outcome.indicators());
        let (scenario, year) = (Cell::from(outcome.scenario()), Cell::from(people.year()));
        let (areas, values) = (people.areas(), people.values());
        for (area, name) in areas.iter().enumerate() {
            for (index, sex) in Sex::BOTH.into_iter().enumerate() {
                for (age, &group) in people.ages().iter().enumerate() {
                    let count = values[[index, age, area]].into();
                    self.population.row([
                        scenario,
                        name.into(),
                        year,
                        sex.into(),
                        group.into(),
                        count,
                    ])?;
                }
            }
            let own = Indicator::ALL.iter().map(|&one| indicators.area(area, one).into());
            self.indicators.row([scenario, name.into(), year].into_iter().chain(own))?;
            if let Some(table) = &mut self.moves
                && let Some(moves) = outcome.step().and_then(|step| step.moves_from(area))
            {
                for (to, count) in areas.iter().zip(moves).filter(|(_, count)| *count > 0.0) {
                    table.row([scenario, name.into(), to.into(), year, count.into()])?;
                }
            }
        }
        let total = Indicator::ALL.iter().map(|&one| indicators.total(one).into());
        self.totals.row([scenario, year].into_iter().chain(total))?;
        let scenario = Some(outcome.scenario());
        accounts::write_components(&mut self.components, scenario, areas, outcome.accounts())?;
        Ok(accounts::write_shortfalls(&mut self.shortfalls, scenario, outcome.shortfalls())?)
    }

    pub fn finish(self) -> Result<(), Failure> {
        let always =
            [self.population, self.components, self.indicators, self.totals, self.shortfalls];
        let compared = self.comparison.map(|of| [of.range, of.by_age, of.by_area, of.differences]);
        let mut all = always.into_iter().chain(self.moves).chain(compared.into_iter().flatten());
        Ok(all.try_for_each(TableWriter::finish)?)
    }
}

impl Comparison {
    fn new(output: &mut Output, reference: &str) -> Result<Self, Failure> {
        let labels = ["scenario", "reference", "year", "age"];
        Ok(Self {
            reference: reference.into(),
            range: start(output, "range", &["year"], &RANGE)?,
            by_age: start(output, "range_by_age", &["year", "age"], &RANGE)?,
            by_area: start(output, "range_by_area", &["area", "year"], &RANGE)?,
            differences: start(
                output,
                "differences",
                &labels,
                &["difference", "relative_difference"],
            )?,
        })
    }

    fn add(&mut self, stage: &Stage) -> Result<(), Failure> {
        let cells = |range: Range| -> [Cell<'_>; 4] {
            [
                range.lowest.into(),
                range.highest.into(),
                range.share.into(),
                range.share_per_year.into(),
            ]
        };
        let (year, people) =
            (Cell::from(stage.year()), stage.outcome(&self.reference)?.population());
        self.range.row([year].into_iter().chain(cells(stage.range())))?;
        for (&age, range) in people.ages().iter().zip(stage.range_by_age()) {
            self.by_age.row([year, age.into()].into_iter().chain(cells(range)))?;
        }
        for (area, range) in people.areas().iter().zip(stage.range_by_area()) {
            self.by_area.row([area.into(), year].into_iter().chain(cells(range)))?;
        }
        let scenarios = stage.outcomes().iter().map(Outcome::scenario);
        for scenario in scenarios.filter(|&name| name != self.reference) {
            for at in stage.difference(scenario, &self.reference)? {
                let labels = [scenario.into(), (&self.reference).into(), year, at.age.into()];
                self.differences
                    .row(labels.into_iter().chain([at.people.into(), at.share.into()]))?;
            }
        }
        Ok(())
    }
}
