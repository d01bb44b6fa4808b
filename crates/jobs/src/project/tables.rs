//! The tables of a projection, written a year at a time.

use demog_core::Sex;
use demog_io::{Cell, Schema, Sink, TableWriter};
use demog_projection::{
    engine::Indicator,
    round::{Outcome, Range, Stage},
};

use crate::{Error, shared::accounts};

const RANGE: [&str; 4] = ["lowest", "highest", "range", "range_per_year"];

pub struct Tables {
    population: TableWriter,
    components: TableWriter,
    indicators: TableWriter,
    totals: TableWriter,
    shortfalls: TableWriter,
    moves: Option<TableWriter>,
    comparison: Option<Comparison>,
    regional: Option<Regional>,
}

/// What is written only with regions.
struct Regional {
    population: TableWriter,
    components: TableWriter,
    indicators: TableWriter,
}

/// What is written only of several scenarios.
struct Comparison {
    reference: String,
    range: TableWriter,
    by_age: TableWriter,
    by_area: TableWriter,
    differences: TableWriter,
}

impl Tables {
    /// `reference` is the scenario that the others are compared with, if there are others.
    pub fn new(
        output: &mut dyn Sink,
        reference: Option<&str>,
        moves: bool,
        has_regions: bool,
    ) -> Result<Self, Error> {
        let indicators = || Indicator::ALL.iter().map(|one| one.name());
        let table = |name| Schema::new(name).text(["scenario"]);
        let by_area = |name| table(name).text(["area"]).integer(["year"]);
        let by_pair =
            table("moves").text(["origin", "destination"]).integer(["year"]).float(["moves"]);
        Ok(Self {
            population: output
                .start(&by_area("population").text(["sex", "age"]).float(["population"]))?,
            components: output.start(&accounts::components(table("components")))?,
            indicators: output.start(&by_area("indicators").float(indicators()))?,
            totals: output.start(&table("totals").integer(["year"]).float(indicators()))?,
            shortfalls: output.start(&accounts::shortfalls(table("shortfalls")))?,
            moves: moves.then(|| output.start(&by_pair)).transpose()?,
            comparison: reference.map(|name| Comparison::new(output, name)).transpose()?,
            regional: has_regions.then(|| Regional::new(output)).transpose()?,
        })
    }

    pub fn add(&mut self, stage: &Stage) -> Result<(), Error> {
        stage.outcomes().iter().try_for_each(|outcome| self.add_outcome(outcome))?;
        self.comparison.iter_mut().try_for_each(|tables| tables.add(stage))
    }

    fn add_outcome(&mut self, outcome: &Outcome) -> Result<(), Error> {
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
        self.regional.iter_mut().try_for_each(|tables| tables.add(outcome))?;
        let total = Indicator::ALL.iter().map(|&one| indicators.total(one).into());
        self.totals.row([scenario, year].into_iter().chain(total))?;
        let scenario = Some(outcome.scenario());
        accounts::write_components(&mut self.components, scenario, areas, outcome.accounts())?;
        Ok(accounts::write_shortfalls(&mut self.shortfalls, scenario, outcome.shortfalls())?)
    }

    pub fn finish(self) -> Result<(), Error> {
        let always =
            [self.population, self.components, self.indicators, self.totals, self.shortfalls];
        let compared = self.comparison.map(|of| [of.range, of.by_age, of.by_area, of.differences]);
        let regional = self.regional.map(|of| [of.population, of.components, of.indicators]);
        let mut all = (always.into_iter().chain(self.moves))
            .chain(compared.into_iter().flatten())
            .chain(regional.into_iter().flatten());
        Ok(all.try_for_each(TableWriter::finish)?)
    }
}

impl Regional {
    fn new(output: &mut dyn Sink) -> Result<Self, Error> {
        let table =
            |name| Schema::new(name).text(["scenario", "level", "region"]).integer(["year"]);
        let flows = "start births deaths immigrants emigrants net_moves adjustment end".split(' ');
        let indicators = Indicator::ALL.iter().map(|one| one.name());
        Ok(Self {
            population: output
                .start(&table("regional_population").text(["sex", "age"]).float(["population"]))?,
            components: output.start(&table("regional_components").text(["sex"]).float(flows))?,
            indicators: output.start(&table("regional_indicators").float(indicators))?,
        })
    }

    fn add(&mut self, outcome: &Outcome) -> Result<(), Error> {
        for (level, sums) in outcome.regions() {
            let people = sums.population();
            let labels = |region: usize| -> [Cell<'_>; 4] {
                let name = &people.areas()[region];
                [sums.scenario().into(), level.into(), name.into(), people.year().into()]
            };
            for ((region, sex, age), &count) in
                people.values().permuted_axes([2, 0, 1]).indexed_iter()
            {
                let cells = [Sex::BOTH[sex].into(), people.ages()[age].into(), count.into()];
                self.population.row(labels(region).into_iter().chain(cells))?;
            }
            for region in 0..people.areas().len() {
                let own =
                    Indicator::ALL.iter().map(|&one| sums.indicators().area(region, one).into());
                self.indicators.row(labels(region).into_iter().chain(own))?;
            }
            for at in sums.accounts() {
                let net_moves = at.moves_in - at.moves_out;
                let flows = [at.start, at.births, at.deaths, at.immigrants, at.emigrants];
                let flows =
                    flows.into_iter().chain([net_moves, at.adjustment, at.end]).map(Cell::from);
                self.components
                    .row(labels(at.area_index).into_iter().chain([at.sex.into()]).chain(flows))?;
            }
        }
        Ok(())
    }
}

impl Comparison {
    fn new(output: &mut dyn Sink, reference: &str) -> Result<Self, Error> {
        let by_year = |name| Schema::new(name).integer(["year"]);
        let differences = Schema::new("differences")
            .text(["scenario", "reference"])
            .integer(["year"])
            .text(["age"]);
        Ok(Self {
            reference: reference.into(),
            range: output.start(&by_year("range").float(RANGE))?,
            by_age: output.start(&by_year("range_by_age").text(["age"]).float(RANGE))?,
            by_area: output.start(
                &Schema::new("range_by_area").text(["area"]).integer(["year"]).float(RANGE),
            )?,
            differences: output.start(&differences.float(["difference", "relative_difference"]))?,
        })
    }

    fn add(&mut self, stage: &Stage) -> Result<(), Error> {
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
