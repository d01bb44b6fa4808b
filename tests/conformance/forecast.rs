//! Forecasts of Norway's and Sweden's municipalities, Sweden's counties and Bavaria's districts.

use demog::{
    Regions,
    forecast::{Bounded, History, Method, Prospects, Score, Warning, evaluate},
    prelude::*,
    scores::Coverage,
};

use crate::reference::path;

fn people(panel: &str) -> Counts {
    Loader::new().counts(path(&format!("panels/{panel}/population.csv.gz")), "population").unwrap()
}

fn until(people: &Counts, last: Year) -> History {
    History::new(&people.select_years(people.axes().years()[0]..=last).unwrap()).unwrap()
}

fn score(sums: &Bounded, observed: &Counts, from: Year) -> Score {
    let last = sums.people.axes().years().last().copied();
    let evaluation = evaluate(
        &sums.people,
        Some([&sums.lower, &sums.upper]),
        &observed.select_years(last).unwrap(),
        from,
    );
    evaluation.unwrap().scores.remove(0)
}

/// Means over the starts, in per cent.
#[derive(Debug, Default)]
#[allow(dead_code, reason = "every figure is printed")]
struct Figures {
    totals: f64,
    structure: f64,
    under_5: f64,
    over_80: f64,
    totals_covered: f64,
    cells_covered: f64,
}

fn figures(people: &Counts, starts: &[Year], forecast: impl Fn(History) -> Prospects) -> Figures {
    let mut sums = [0.0; 6];
    for &from in starts {
        let prospects = forecast(until(people, from));
        let [totals, cells] = [&prospects.levels()[0].totals, &prospects.levels()[0].groups]
            .map(|sums| score(sums, people, from));
        let own = [
            cells.total_error,
            cells.structure_error.unwrap(),
            cells.by_age[0].error,
            cells.by_age[5].error,
            totals.total_coverage.unwrap(),
            cells.cell_coverage.unwrap(),
        ];
        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own / starts.len() as f64);
    }
    let [totals, structure, under_5, over_80, totals_covered, cells_covered] = sums;
    Figures { totals, structure, under_5, over_80, totals_covered, cells_covered }
}

/// The default method, and Hamilton and Perry's.
fn compare(
    name: &str,
    people: &Counts,
    years: Year,
    starts: impl IntoIterator<Item = Year>,
) -> [Figures; 2] {
    let starts = Vec::from_iter(starts);
    let [ours, peer, ..] =
        [Method::Shrinkage, Method::HamiltonPerry, Method::Linear, Method::Constant].map(
            |method| {
                let found = figures(people, &starts, |history| {
                    Forecast::new()
                        .method(method)
                        .project(&history, history.last_year() + years)
                        .unwrap()
                });
                println!("{name}, {years} on, {method}: {found:.2?}");
                found
            },
        );
    assert!(ours.structure < peer.structure, "{name}");
    [ours, peer]
}

fn covers(found: &Figures) -> bool {
    (92.0..=98.0).contains(&found.cells_covered) && found.totals_covered >= 90.0
}

/// A separate prototype's errors of totals are given to two decimals, which is the margin here.
fn is_no_worse(found: &Figures, prototype: f64) -> bool {
    found.totals < prototype + 0.005
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn norways_municipalities() {
    let people = people("norway_municipalities");
    let [one, _] = compare("Norway", &people, 1, 2011..=2021);
    let [five, peer] = compare("Norway", &people, 5, 2011..=2017);
    let [ten, _] = compare("Norway", &people, 10, 2011..=2012);
    assert!(five.structure <= 6.1 && ten.structure <= 9.7 && covers(&one) && covers(&five));
    assert!(is_no_worse(&one, 0.77) && is_no_worse(&five, 2.84) && is_no_worse(&ten, 5.74));
    assert!((peer.structure - 7.73).abs() < 0.01);

    let prospects = Forecast::new().project(&until(&people, 2017), 2022).unwrap();
    let last = prospects.population().select_years([2022]).unwrap();
    assert!((last.values().sum() - 5_497_409.0).abs() < 1.0, "{prospects}");
    assert!(prospects.warnings().is_empty(), "{prospects}");
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn swedens_municipalities_their_counties_and_their_deaths() {
    let people = people("sweden_municipalities");
    let [one, _] = compare("Swedish municipalities", &people, 1, 2014..=2019);
    let [five, _] = compare("Swedish municipalities", &people, 5, 2014..=2015);
    assert!(
        five.structure <= 4.25
            && covers(&one)
            && covers(&five)
            && is_no_worse(&one, 0.63)
            && is_no_worse(&five, 2.62)
    );

    let deaths = Loader::new()
        .events_in(path("panels/sweden_municipalities/deaths.csv.gz"), "deaths", 2011..=2019)
        .unwrap();
    let forecast =
        |history: History| Forecast::new().project(&history, history.last_year() + 5).unwrap();
    let informed =
        figures(&people, &[2014, 2015], |history| forecast(history.with_deaths(&deaths).unwrap()));
    let constrained = figures(&people, &[2014, 2015], |history| {
        forecast(history.with_constraint(people.sum_areas().unwrap()))
    });
    println!("with deaths: {informed:.2?}\nwith the nation known: {constrained:.2?}");
    assert!(informed.over_80 < 0.85 * five.over_80 && constrained.totals < 0.85 * five.totals);

    let areas = people.axes().areas();
    let regions =
        Regions::new(areas.clone()).level("county", areas.iter().map(|area| &area[..2])).unwrap();
    let (counties, mut covered) = (regions.sum(&people, 0).unwrap(), [0.0; 2]);
    for from in [2014, 2015] {
        let prospects = forecast(until(&people, from).with_regions(regions.clone()).unwrap());
        covered[0] +=
            score(&prospects.levels()[1].totals, &counties, from).total_coverage.unwrap() / 2.0;
        covered[1] +=
            score(&prospects.levels()[1].groups, &counties, from).cell_coverage.unwrap() / 2.0;
    }
    println!("their counties' totals and cells covered, 5 on: {covered:.1?}");
    assert!(covered.iter().all(|&share| share >= 85.0));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn swedens_counties() {
    let people = people("sweden_counties");
    for (years, last, totals) in [(5, 2009, 1.47), (10, 2006, 3.11), (20, 1994, 4.15)] {
        let [ours, _] = compare("Swedish counties", &people, years, (1979..=last).step_by(3));
        assert!(is_no_worse(&ours, totals) && ours.structure <= 7.4);
    }
    let censuses = people.select_years((1971..=2016).step_by(5)).unwrap();
    let by_census = |from: Year| {
        let history =
            History::new(&censuses.select_years((1971..=from).step_by(5)).unwrap()).unwrap();
        score(
            &Forecast::new().project(&history, from + 10).unwrap().levels()[0].groups,
            &people,
            from,
        )
    };
    let scores = Vec::from_iter((1981..=2006).step_by(5).map(by_census));
    let mean = |of: fn(&Score) -> Option<f64>| {
        scores.iter().filter_map(of).sum::<f64>() / scores.len() as f64
    };
    let (structure, covered) = (mean(|at| at.structure_error), mean(|at| at.cell_coverage));
    println!("from every fifth year, 10 on: structure {structure:.2}, cells covered {covered:.1}");
    assert!(structure < 5.0 && covered > 90.0);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn bavarias_districts_and_the_steps_at_their_censuses() {
    let bavaria = people("bavaria");
    compare("Bavaria", &bavaria, 5, 2006..=2020);
    compare("Bavaria", &bavaria, 10, 2006..=2015);
    let [with, without] = [vec![], vec![2012]].map(|years| {
        let settings = Forecast::new().exclude_years(years);
        figures(&bavaria, &[2013, 2014, 2015, 2016, 2017], |history| {
            settings.project(&history, history.last_year() + 5).unwrap()
        })
    });
    println!("from 2013-2017: {with:.2?}\nwith 2012 left out: {without:.2?}");

    let breaks =
        |people: &Counts| {
            let history = History::new(people).unwrap();
            let prospects = Forecast::new().project(&history, history.last_year() + 5).unwrap();
            Vec::from_iter(prospects.warnings().iter().filter_map(|at| {
                if let Warning::Break { year, .. } = at { Some(*year) } else { None }
            }))
        };
    assert_eq!(breaks(&bavaria), [2012, 2023]);
    assert_eq!(breaks(&bavaria.select_years(2001..=2013).unwrap()), [2012]);
    // The counties strayed as much in 1969, by real migration for all we know: the manual's false alarm.
    assert_eq!(breaks(&people("sweden_counties")), [1970]);
    for panel in ["norway_municipalities", "sweden_municipalities"] {
        assert_eq!(breaks(&people(panel)), [0; 0], "{panel}");
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn a_lone_town_gets_intervals_from_its_own_errors() {
    let (people, mut covered) = (people("norway_municipalities"), [Coverage::default(); 2]);
    for area in people.axes().areas().iter().step_by(3) {
        let own = people.select(&people.axes().with_areas(Areas::new([area]).unwrap())).unwrap();
        let prospects = Forecast::new().project(&until(&own, 2017), 2022).unwrap();
        let level = &prospects.levels()[0];
        let observed = own.select_years([2022]).unwrap();
        let observed = [
            observed.sum_ages().unwrap().sum_sexes().unwrap(),
            observed.regroup(level.groups.people.axes().ages()).unwrap(),
        ];
        for ((sums, observed), covered) in
            [&level.totals, &level.groups].into_iter().zip(observed).zip(&mut covered)
        {
            for ((_, _, sex, age), &count) in observed.values().indexed_iter() {
                covered.add(
                    sums.lower.values()[[0, 5, sex, age]]..=sums.upper.values()[[0, 5, sex, age]],
                    count,
                );
            }
        }
    }
    let covered = covered.map(|covered| 100.0 * covered.share().unwrap());
    println!("each of 117 Norwegian municipalities alone, totals and cells covered: {covered:.1?}");
    assert!(covered.iter().all(|&share| share >= 90.0));
}
