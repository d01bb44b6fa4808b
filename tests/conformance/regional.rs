//! Projections of regions from their past, against what was counted later.

use std::collections::{BTreeMap, BTreeSet};

use demog::{
    AgeGroup, Ages, Areas, Axes, Counts, Rates, Schedule, Sex, Year,
    life_table::LifeTableRules,
    ndarray::{Array2, Array4, Axis},
    projection::{
        engine::Indicator,
        round::{
            AgeBasis, Driver, Fan, Grid, Migration, MoveRates, Observed, Round, Scenario,
            Simulation, Spread,
        },
    },
};

use crate::reference::{Record, number, records};

const NEW_ZEALAND: &str = "projection/multiregional/new_zealand";

fn age(label: &str, width: u32) -> AgeGroup {
    let first = label.trim_end_matches('+').parse().unwrap();
    if label.ends_with('+') {
        AgeGroup::open(first)
    } else {
        AgeGroup::closed(first, first + width - 1)
    }
    .unwrap()
}

fn sex(label: &str) -> Sex {
    if label == "male" { Sex::Male } else { Sex::Female }
}

/// Events are for the twelve months to June, so they are put under the year in which those start.
fn counts(folder: &str, file: &str, column: &str, width: u32) -> Counts {
    let rows = records(&format!("{folder}/{file}.csv"));
    let either = |row: &'_ Record, names: [&str; 2]| {
        row.get(names[0]).unwrap_or_else(|| &row[names[1]]).clone()
    };
    let cells = Vec::from_iter(rows.iter().map(|row| {
        let year = number(row, "year") as Year - Year::from(file != "population");
        let (sex, age) = (
            sex(&either(row, ["sex", "child_sex"])),
            age(&either(row, ["age", "mother_age"]), width),
        );
        (either(row, ["area", "region"]), year, sex, age, number(row, column))
    }));
    // Some cells with no events have no row.
    let areas = Areas::new(BTreeSet::from_iter(cells.iter().map(|cell| &cell.0))).unwrap();
    let ages = Ages::new(
        BTreeMap::from_iter(cells.iter().map(|cell| (cell.3.first(), cell.3))).into_values(),
    );
    let years = BTreeSet::from_iter(cells.iter().map(|cell| cell.1));
    Counts::from_events(Axes::new(areas, years, Sex::BOTH, ages.unwrap()).unwrap(), cells).unwrap()
}

/// The counts of some years, under the labels of `people`.
fn within(counts: &Counts, people: &Counts, years: impl IntoIterator<Item = Year>) -> Array4<f64> {
    let axes = people.axes().with_ages(counts.axes().ages().clone()).with_years(years).unwrap();
    counts.select(&axes).unwrap().values().to_owned()
}

/// By area, sex and age, for every year.
fn grid(people: &Counts, values: Array4<f64>) -> Grid {
    let sums = values.sum_axis(Axis(1)).insert_axis(Axis(1));
    Grid::new(people.axes().with_years([2000]).unwrap(), sums).unwrap().every_year()
}

#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn shares_by_age_keep_londons_young_adults() {
    let read = |file, column| counts("migration/england_wales", file, column, 1);
    let people = read("population", "population");
    let observed = Observed::new(&people, 2002..=2003, AgeBasis::Period).unwrap();
    let rates = |file, column| observed.rates(&read(file, column)).unwrap();
    let mean = |file| grid(&people, within(&read(file, "migrants"), &people, 2002..=2003) / 2.0);
    let (areas, arrivals) = (people.axes().areas(), mean("in_migrants"));
    let london = areas.position("London").unwrap();
    let error = |moves| {
        let migration = Migration::new()
            .moves(moves)
            .immigrants(mean("international_in"))
            .emigration(rates("international_out", "migrants"));
        // There are no births in these data, and none reach the age of 25.
        let childless = grid(&people, Array4::zeros(people.axes().shape()));
        let scenario =
            Scenario::new("a", rates("deaths", "deaths"), childless).migration(migration);
        let projection =
            Round::new(people.clone(), 2004, 2007).scenario(scenario).project().unwrap();
        let (end, counted) =
            (projection.outcome("a", 2007).unwrap(), within(&people, &people, [2007]));
        let cells = || (0..2).flat_map(|sex| (25..35).map(move |age| (sex, age)));
        let found: f64 =
            cells().map(|(sex, age)| end.population().values()[[sex, age, london]]).sum();
        100.0
            * (found / cells().map(|(sex, age)| counted[[london, 0, sex, age]]).sum::<f64>() - 1.0)
    };
    let totals =
        areas.iter().cloned().zip(arrivals.values().outer_iter().map(|own| own.sum())).collect();
    let out = rates("out_migrants", "migrants");
    let one = error(MoveRates::arrivals(out.clone(), totals));
    let by_age = error(MoveRates::arrivals_by_age(out, arrivals));
    println!(
        "London aged 25-34 in 2007: {one:+.1}% with one share, {by_age:+.1}% with shares by age"
    );
    assert!(by_age.abs() < 5.0 && by_age.abs() < one.abs() / 2.0);
}

/// The census of 2006 as probabilities of moving, by age at the end of five years.
fn census_moves(people: &Counts) -> MoveRates {
    let rows = records(&format!("{NEW_ZEALAND}/transitions.csv"));
    let rows = Vec::from_iter(rows.iter().filter(|row| row["year"] == "2006"));
    let persons = |row: &Record| row["persons"].parse().unwrap_or(0.0);
    let origin = |row: &Record| ["origin", "sex", "age"].map(|key| row[key].clone());
    let mut present = BTreeMap::new();
    rows.iter().for_each(|row| *present.entry(origin(row)).or_insert(0.0) += persons(row));
    let ages = people.axes().ages();
    let mut by_pair = BTreeMap::<(String, String), Array2<f64>>::new();
    for row in rows.iter().filter(|row| row["origin"] != row["destination"] && persons(row) > 0.0) {
        let pair = (row["origin"].clone(), row["destination"].clone());
        let cells = by_pair.entry(pair).or_insert_with(|| Array2::zeros((2, ages.len())));
        let (sex, age) =
            (sex(&row["sex"]) as usize, ages.position(age(&row["age"], 5).first()).unwrap());
        cells[[sex, age]] = persons(row) / present[&origin(row)];
        // Those born between the censuses were there for half of the time.
        cells[[sex, 0]] = cells[[sex, 1]] / 2.0;
    }
    let names = Areas::new((0..by_pair.len()).map(|pair| pair.to_string())).unwrap();
    let axes = people.axes().with_areas(names).with_years([2000]).unwrap();
    let values = Vec::from_iter(by_pair.values().flatten().copied());
    let grid = Grid::from(Rates::from_slice(axes, &values).unwrap()).every_year();
    MoveRates::pairs(
        by_pair.into_keys().collect(),
        grid.age_basis(AgeBasis::Cohort).probabilities(),
    )
}

/// Total fertility and life expectancy in each year to 2006, of each area or of all together.
fn vital_histories(
    people: &Counts,
    [births, deaths]: [&Counts; 2],
    pools: bool,
) -> [Vec<Vec<f64>>; 2] {
    let areas = if pools { 1 } else { people.axes().areas().len() };
    let mut histories = [(); 2].map(|()| vec![Vec::new(); areas]);
    for year in 2001..=2005 {
        let observed = Observed::new(people, [year], AgeBasis::Period).unwrap();
        let observed = if pools { observed.pool_areas() } else { observed };
        let (fertility, mortality) =
            (observed.fertility(births).unwrap(), observed.rates(deaths).unwrap());
        let [children, lives] = &mut histories;
        for (area, (children, lives)) in children.iter_mut().zip(lives).enumerate() {
            children.push(5.0 * fertility.values().index_axis(Axis(0), area).sum());
            let rates = mortality.values().index_axis_move(Axis(0), area);
            let e0 = rates.rows().into_iter().zip(Sex::BOTH).map(|(rates, sex)| {
                let schedule = Schedule::from_rates(people.axes().ages().clone(), &rates.to_vec());
                LifeTableRules::new()
                    .build(&schedule.unwrap(), Some(sex))
                    .unwrap()
                    .life_expectancy()
            });
            lives.push(e0.sum::<f64>() / 2.0);
        }
    }
    histories
}

/// The per cent of the cells and of the areas' totals within the limits, and the cells' median half-width.
fn coverage(fan: &Fan, people: &Counts, year: Year) -> [f64; 3] {
    let quantiles = fan.years().iter().find(|at| at.year() == year).unwrap();
    let counted = within(people, people, [year]);
    let holds = |limits: &[f64], count: f64| f64::from((limits[0]..=limits[1]).contains(&count));
    let (mut cells, mut widths) = (0.0, Vec::new());
    for ((area, _, sex, age), &count) in counted.indexed_iter() {
        let limits = quantiles.people(Some(area), Sex::BOTH[sex], age).unwrap();
        cells += holds(limits, count);
        widths.push((limits[1] - limits[0]) / (limits[1] + limits[0]));
    }
    widths.sort_by(f64::total_cmp);
    let totals = counted.outer_iter().enumerate().map(|(area, own)| {
        holds(quantiles.indicator(Some(area), Indicator::Population).unwrap(), own.sum())
    });
    let totals = totals.sum::<f64>() / fan.areas().len() as f64;
    [cells / counted.len() as f64, totals, widths[widths.len() / 2]].map(|share| 100.0 * share)
}

/// The `rates` of 2001-2006 for the next two steps, falling as the nation's standardised rate did then.
fn falling(people: &Counts, deaths: &Counts, rates: &Grid) -> Grid {
    let standard = within(people, people, [2006]).sum_axis(Axis(0));
    let terms = (2001..=2005).map(|year| {
        let observed = Observed::new(people, [year], AgeBasis::Period).unwrap().pool_areas();
        f64::from(year - 2003) * (&observed.rates(deaths).unwrap().values() * &standard).sum().ln()
    });
    let slope = terms.sum::<f64>() / 10.0;
    println!("death rates change by {:.1}% a year", 100.0 * slope);
    let axes = rates.axes().with_years([2006, 2011]).unwrap();
    let values = Array4::from_shape_fn(axes.shape(), |(area, step, sex, age)| {
        rates.values()[[area, 0, sex, age]] * (slope * 5.0 * (step + 1) as f64).exp()
    });
    Grid::new(axes, values).unwrap()
}

/// The rates and every spread are learned from 2001-2006. A simulation leaves the trend to its
/// scenario, so with constant death rates it misses the old, who went on living longer.
#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn new_zealands_intervals_cover_the_later_counts() {
    let [people, births, deaths, immigrants, emigrants] =
        ["population", "births", "deaths", "immigrants", "emigrants"]
            .map(|name| counts(NEW_ZEALAND, name, name, 5));
    let past = |counts| within(counts, &people, 2001..=2005);
    let observed = Observed::new(&people, 2001..=2005, AgeBasis::Period).unwrap();
    // Half of those who arrive in an age group are in the next one at the end of the step.
    let mut arrivals = past(&immigrants) / 2.0;
    for ((area, year, sex, age), count) in past(&immigrants).indexed_iter() {
        arrivals[[area, year, sex, (age + 1).min(people.axes().ages().len() - 1)]] += count / 2.0;
    }
    let migration = Migration::new()
        .immigrants(grid(&people, arrivals))
        .emigration(observed.rates(&emigrants).unwrap())
        .moves(census_moves(&people));
    let (mortality, fertility) =
        (observed.rates(&deaths).unwrap(), observed.fertility(&births).unwrap());
    let scenario =
        |name, deaths| Scenario::new(name, deaths, fertility.clone()).migration(migration.clone());
    let round = Round::new(people.clone(), 2006, 2016)
        .step(5)
        .scenario(scenario("falling", falling(&people, &deaths, &mortality)))
        .scenario(scenario("constant", mortality));

    let by_area = |values: Array4<f64>| values.sum_axis(Axis(3)).sum_axis(Axis(2));
    let yearly = |counts| by_area(past(counts)).sum_axis(Axis(0)).to_vec();
    let [fertility, e0] =
        vital_histories(&people, [&births, &deaths], true).map(|all| all.concat());
    let national = [
        (Driver::TotalFertility, fertility),
        (Driver::E0, e0),
        (Driver::Immigrants, yearly(&immigrants)),
        (Driver::Emigrants, yearly(&emigrants)),
    ];
    let growth = by_area(within(&people, &people, 2002..=2006) - past(&people));
    let net = growth - by_area(past(&births)) + by_area(past(&deaths));
    let [fertility, e0] = vital_histories(&people, [&births, &deaths], false);
    let regional = [
        (Driver::TotalFertility, fertility),
        (Driver::E0, e0),
        (Driver::NetMigrants, net.outer_iter().map(|own| own.to_vec()).collect()),
    ];

    let mut walks = Simulation::new().probabilities([0.025, 0.975]).ages_by_area(true);
    let mut full = walks.clone().chance(true);
    let fitted = national
        .each_ref()
        .map(|(driver, past)| (*driver, Spread::fitted(*driver, past).unwrap(), &past[..]));
    for (index, &(driver, spread, past)) in fitted.iter().enumerate() {
        walks = walks.spread(driver, Spread::from_history(driver, past, 1.0).unwrap());
        full = full.spread(driver, spread);
        for &other in &fitted[..index] {
            full = full.correlation(
                driver,
                other.0,
                Spread::correlation([fitted[index], other]).unwrap(),
            );
        }
    }
    for (driver, series) in regional {
        let histories = Vec::from_iter(people.axes().areas().iter().cloned().zip(series));
        let spread = Spread::from_areas(driver, &round.base().unwrap(), &histories, None).unwrap();
        full = full.area_spread(driver, spread);
    }

    let all = full.clone().rate_years(5).age_spread_from(&round, "constant", &people).unwrap();

    let covered = |scenario: &str, keys: &str, settings: &Simulation| {
        let fan = settings.simulate(&round, scenario).unwrap();
        [(1, 2011), (2, 2016)].map(|(date, year)| {
            let [cells, totals, width] = coverage(&fan, &people, year);
            let nation = fan.years()[date].indicator(None, Indicator::Population).unwrap();
            println!(
                "New Zealand in {year}, {scenario} mortality, {keys}: {cells:.1}% of cells (±{width:.1}%), \
                 {totals:.0}% of totals; the nation {nation:.0?}, counted {}",
                within(&people, &people, [year]).sum()
            );
            cells
        })
    };
    let plain = covered("constant", "random walks", &walks);
    let constant = covered("constant", "every key", &all);
    assert!(constant.iter().zip(plain).all(|(&every, plain)| every > plain + 20.0));
    covered("falling", "random walks", &walks);
    covered("falling", "no errors by age", &full);
    assert!(covered("falling", "every key", &all).iter().all(|&cells| cells >= 85.0));
}
