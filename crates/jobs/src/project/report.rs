use demog_core::{
    Counts, Regions, Year,
    ndarray::{self, Array2},
};
use demog_projection::{
    engine::{Indicator, Indicators, Population},
    round::{Fan, Outcome, Stage},
};
use demog_report::{
    Axis, Cell, Chart, Colour, Outlines, Plot, Pyramid, Section, Series, Table, rounded,
};

use super::places::{self, History, Places};
use crate::{
    Error, Report,
    report::{Chosen, ages, components::Components, outlook, titled},
};

const AREAS_DRAWN: usize = 3;
/// So many lines can be told apart; the reference is always among them.
const SCENARIOS_DRAWN: usize = 8;

/// An indicator with its title, its unit and the factor that gives that unit.
type Measure = (Indicator, &'static str, &'static str, f64);
const POPULATION: Measure = (Indicator::Population, "population", "People", 1.0);
const AGED: Measure = (Indicator::Share65Plus, "people aged 65 and over", "% of all", 100.0);
const MEASURES: [Measure; 6] = [
    POPULATION,
    AGED,
    (Indicator::MedianAge, "median age", "Years", 1.0),
    (Indicator::TotalFertility, "total fertility", "Children per woman", 1.0),
    (Indicator::E0Female, "life expectancy of females", "Years", 1.0),
    (Indicator::E0Male, "life expectancy of males", "Years", 1.0),
];

/// What the report shows beside the projection itself.
#[derive(Debug, Clone)]
pub struct Surroundings {
    pub history: History,
    pub regions: Option<Regions>,
    pub outlines: Option<Outlines>,
}

/// What the charts need of each year. A large round holds only one stage at a time.
#[derive(Debug, Clone)]
pub struct Course {
    reference: String,
    areas: Chosen,
    base: Population,
    years: Vec<Year>,
    paths: Vec<Path>,
    components: Components,
}

/// One scenario, year by year.
#[derive(Debug, Clone)]
struct Path {
    scenario: String,
    measures: Vec<[Option<f64>; MEASURES.len()]>,
    /// The people of the chosen areas.
    areas: Vec<Vec<Option<f64>>>,
}

impl Course {
    pub fn new(report: &mut Report, reference: &str, first: &Stage) -> Option<Self> {
        let base = first.outcome(reference).ok()?.population().clone();
        let drawn = if base.areas().len() > 1 { AREAS_DRAWN } else { 0 };
        let names = first.outcomes().iter().map(Outcome::scenario);
        let others = names.filter(|&name| name != reference);
        let path = |name: &str| Path { scenario: name.into(), measures: vec![], areas: vec![] };
        Some(Self {
            reference: reference.into(),
            areas: report.choose_named(base.areas().iter(), 0..drawn),
            base,
            years: Vec::new(),
            paths: [reference].into_iter().chain(others).take(SCENARIOS_DRAWN).map(path).collect(),
            components: Components::default(),
        })
    }

    pub fn add(&mut self, stage: &Stage) {
        self.years.push(stage.year());
        for path in &mut self.paths {
            let Ok(outcome) = stage.outcome(&path.scenario) else { continue };
            let indicators = outcome.indicators();
            path.measures.push(MEASURES.map(|at| Some(indicators.total(at.0)? * at.3)));
            let people = |&area: &usize| indicators.area(area, Indicator::Population);
            path.areas.push(self.areas.indices.iter().map(people).collect());
            if path.scenario == self.reference {
                self.components.add(outcome.accounts());
            }
        }
    }

    pub fn draw(
        &self,
        report: &mut Report,
        last: &Stage,
        fan: Option<&Fan>,
        places: &Places,
        around: &Surroundings,
    ) -> Result<(), Error> {
        // The areas were chosen as the projection began. This tells the report which labels were found.
        report.choose_named(self.base.areas().iter(), []);
        let end = last.outcome(&self.reference)?.population();
        let counted = around.history.as_ref().ok().and_then(Option::as_ref);
        let whole = counted.map(Counts::sum_areas).transpose()?;
        let past = |measure: &Measure| observed(whole.as_ref(), measure, end.step());
        let mut totals = Section::new("Totals");
        if let Err(problem) = &around.history {
            totals = totals.text(format!("The years before the start are not shown. {problem}"));
        }
        if let more @ 1.. = last.outcomes().len() - self.paths.len() {
            totals = totals.text(format!("Left out: the charts of {more} more scenarios."));
        }
        report.add(totals.charts(MEASURES.iter().enumerate().map(|(index, measure)| {
            self.by_scenario("", measure, past(measure), |path, year| path.measures[year][index])
        })));
        let pyramids = self.outcomes(last).map(|outcome| {
            self.pyramid(self.label(outcome.scenario()), outcome.population(), None)
        });
        report.add(Section::new("Pyramids").charts(pyramids));
        let of_reference = |title| titled(self.label(&self.reference), title);
        let change = self.components.chart(of_reference("components of change"), self.base.step());
        report.add(Section::new("Change").chart(change).charts(self.differences(last)));
        if let Some(fan) = fan {
            let plot = |measure| fan_plot(fan, measure, past(&measure));
            let charts = [plot(POPULATION).draw(), plot(AGED).note(places::note(fan)).draw()];
            report.add(Section::new("Simulation").charts(charts));
        }
        let mut levels = places.outlooks(last, fan)?;
        if let Some(counted) = counted {
            levels = outlook::observed(levels, counted, around.regions.as_ref());
        }
        let about = (self.paths.len() > 1).then(|| format!("In the scenario {}.", places.scenario));
        let sources = ["indicators", "regional_indicators"];
        outlook::add(report, &levels, sources, around.outlines.as_ref(), about.as_deref());
        let mut tables = Section::new("Tables")
            .table(scenarios(report, last))
            .table(self.components.table(report, of_reference("components")));
        if end.areas().len() > 1 {
            let charts = self.areas.indices.iter().enumerate().flat_map(|(index, &area)| {
                let name = &end.areas()[area];
                let people = |path: &Path, year: usize| path.areas[year][index];
                let past = counted.and_then(|counted| {
                    let row = counted.axes().areas().position(name)?;
                    let years = counted.axes().years().iter().map(|&year| f64::from(year));
                    Some(observed_line(years.zip(counted.totals().row(row).to_vec())))
                });
                let interval = fan.and(levels.first()).map(|areas| areas.chart(area));
                let people = self.by_scenario(name, &POPULATION, past, people);
                let is_repeated = interval.is_some() && self.paths.len() == 1;
                let lines = (!is_repeated).then_some(people).into_iter().chain(interval);
                lines.chain([self.pyramid(name, end, Some(area))])
            });
            let mut section = self.areas.section("Areas", "areas");
            if self.paths.len() > 1 {
                let simulated = fan.map(|fan| format!(", and the intervals of {}", fan.scenario()));
                let simulated = simulated.unwrap_or_default();
                section = section.text(format!(
                    "The pyramids are of the scenario {}{simulated}.",
                    self.reference
                ));
            }
            report.add(section.charts(charts));
            if self.paths.len() > 1 {
                tables = tables.table(self.by_area(report, last));
            }
        }
        report.add(tables);
        Ok(())
    }

    fn outcomes<'a>(&self, stage: &'a Stage) -> impl Iterator<Item = &'a Outcome> {
        self.paths.iter().filter_map(|path| stage.outcome(&path.scenario).ok())
    }

    /// An only scenario needs no name.
    fn label<'a>(&self, scenario: &'a str) -> &'a str {
        if self.paths.len() > 1 { scenario } else { "" }
    }

    fn by_scenario(
        &self,
        name: &str,
        (_, title, unit, _): &Measure,
        past: Option<Series>,
        value: impl Fn(&Path, usize) -> Option<f64>,
    ) -> Chart {
        // Scenarios that share a hypothesis would hide each other, so they share a line.
        let mut distinct: Vec<(usize, String, Vec<_>)> = Vec::new();
        for (index, path) in self.paths.iter().enumerate() {
            let years = self.years.iter().enumerate();
            let points: Vec<(f64, f64)> =
                years.filter_map(|(row, &year)| Some((year.into(), value(path, row)?))).collect();
            let is_same = |other: &[(f64, f64)]| {
                other.len() == points.len()
                    && other.iter().zip(&points).all(|(a, b)| (a.1 - b.1).abs() <= 1e-9 * a.1.abs())
            };
            match distinct.iter_mut().find(|line| is_same(&line.2)) {
                Some(line) => line.1 = format!("{}, {}", line.1, path.scenario),
                None => distinct.push((index, self.label(&path.scenario).into(), points)),
            }
        }
        let lines = distinct.into_iter().map(|(index, names, points)| {
            let name = if names.is_empty() && past.is_some() { "Projected" } else { &names };
            Series::line(name, points).colour(Colour::nth(index))
        });
        Plot::new(titled(name, title), Axis::whole("Year"), Axis::new(*unit))
            .all_series(past.clone())
            .all_series(lines)
            .draw()
    }

    fn pyramid(&self, name: &str, end: &Population, area: Option<usize>) -> Chart {
        let [before, after]: [Array2<f64>; 2] = [&self.base, end].map(|people| match area {
            Some(area) => people.values().index_axis(ndarray::Axis(2), area).to_owned(),
            None => people.values().sum_axis(ndarray::Axis(2)),
        });
        let title = titled(name, format!("population in {}", end.year()));
        Pyramid::new(title, end.ages(), after.row(0).to_vec(), after.row(1).to_vec())
            .outline(self.base.year().to_string(), before.row(0).to_vec(), before.row(1).to_vec())
            .draw()
    }

    fn differences(&self, last: &Stage) -> Option<Chart> {
        let lines = self.paths.iter().enumerate().skip(1).filter_map(|(index, path)| {
            let by_age = last.difference(&path.scenario, &self.reference).ok()?;
            let points =
                by_age.iter().filter_map(|at| Some((ages::middle(at.age), 100.0 * at.share?)));
            Some(Series::line(&path.scenario, points).colour(Colour::nth(index)))
        });
        let title = format!("Scenario differences by age in {}", last.year());
        let y = Axis::new(format!("% more people than in {}", self.reference));
        let plot = Plot::new(title, Axis::whole("Age"), y).all_series(lines).horizontal("", 0.0);
        (self.paths.len() > 1).then(|| plot.draw())
    }

    fn by_area(&self, report: &Report, last: &Stage) -> Table {
        let ends = self.outcomes(last).map(|outcome| outcome.population().totals());
        let columns: Vec<_> = [self.base.totals()].into_iter().chain(ends).collect();
        let rows = self.base.areas().iter().enumerate().map(|(area, name)| {
            let people = columns.iter().map(move |column| Cell::fixed(column[area], 0));
            [Cell::from(name)].into_iter().chain(people)
        });
        let ends =
            self.paths.iter().map(|path| format!("{} {}", self.label(&path.scenario), last.year()));
        let headers = ["area".into(), self.base.year().to_string()].into_iter().chain(ends);
        Table::new("People by area", headers).source(report.file("indicators")).rows(rows)
    }
}

fn observed_line(points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series::line("Observed", points).colour(Colour::Black)
}

/// A measure of size or age structure in the years counted, where their ages allow it.
fn observed(
    whole: Option<&Counts>,
    &(indicator, _, _, factor): &Measure,
    step: u32,
) -> Option<Series> {
    let whole = whole?;
    let years = whole.axes().years().iter().zip(whole.totals());
    let points = years.map(|(&year, total)| {
        let value = match indicator {
            Indicator::Population => total,
            _ => Indicators::of_population(&Population::from_counts(whole, year, step).ok()?)
                .total(indicator)?,
        };
        Some((f64::from(year), factor * value))
    });
    points.collect::<Option<Vec<_>>>().map(observed_line)
}

/// A band for each pair of quantiles from the outside in, and a line for one left in the middle.
fn fan_plot(fan: &Fan, (indicator, title, unit, factor): Measure, past: Option<Series>) -> Plot {
    let probabilities = fan.probabilities();
    let mut order: Vec<usize> = (0..probabilities.len()).collect();
    order.sort_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
    let path = |index: usize| {
        fan.years().iter().filter_map(move |year| {
            Some((f64::from(year.year()), factor * year.indicator(None, indicator)?.get(index)?))
        })
    };
    let percent = |index: usize| rounded(100.0 * probabilities[index]);
    let pairs = order.iter().zip(order.iter().rev()).take(order.len().div_ceil(2));
    let series = pairs.map(|(&low, &high)| {
        if low == high {
            let name = format!("Percentile {}", percent(low));
            return Series::line(
                if probabilities[low] == 0.5 { "Median" } else { &name },
                path(low),
            );
        }
        let spans = path(low).zip(path(high)).map(|((year, low), (_, high))| (year, low, high));
        Series::band(format!("Percentiles {} to {}", percent(low), percent(high)), spans)
    });
    let title = format!("Simulated {title} around {}", fan.scenario());
    Plot::new(title, Axis::whole("Year"), Axis::new(unit))
        .all_series(past)
        .all_series(series.map(|series| series.colour(Colour::Blue)))
}

fn scenarios(report: &Report, last: &Stage) -> Table {
    let rows = last.outcomes().iter().map(|outcome| {
        let figures = MEASURES.iter().zip([0, 1, 1]).map(|(measure, decimals)| {
            let value = outcome.indicators().total(measure.0);
            value.map(|value| Cell::fixed(value * measure.3, decimals)).into()
        });
        [Cell::from(outcome.scenario())].into_iter().chain(figures)
    });
    let headers = ["scenario", "people", "65 and over (%)", "median age"];
    report.table(format!("The scenarios in {}", last.year()), "totals", headers).rows(rows)
}
