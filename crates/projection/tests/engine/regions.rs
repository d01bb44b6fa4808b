use approx::assert_relative_eq;
use demog_core::{Ages, Areas, Regions, Sex};
use demog_projection::{
    engine::Indicator,
    round::{Driver, Grid, Round, Scenario, Simulation, Spread},
};

use crate::support::{START, axes, death_rate, grid, imbalance, people, scenario};

const AREAS: [&str; 3] = ["1", "2", "3"];

/// The regions' codes are also those of areas.
fn round() -> Round {
    let regions = Regions::new(Areas::new(["3", "2", "1", "9"]).unwrap());
    let regions = regions.level("county", ["2", "2", "1", "5"]).unwrap().level("land", ["All"; 4]);
    Round::new(people(&axes(&AREAS, 1)), START, START + 2).regions(regions.unwrap())
}

#[test]
fn a_region_has_the_indicators_of_its_areas_projected_alone() {
    let axes = axes(&AREAS, 1);
    let deaths = grid(&axes, |area, sex, age| death_rate(sex, age) * (1 + area) as f64);
    let births =
        grid(&axes, |area, _, age| f64::from((20..40).contains(&age)) / (10 + 3 * area) as f64);
    let scenario = Scenario::new("a", deaths, births);
    let part = people(&axes)
        .select(&axes.with_areas(Areas::new(["2", "3"]).unwrap()))
        .unwrap()
        .into_owned();
    let [whole, alone] = [round(), Round::new(part, START, START + 2)]
        .map(|round| round.scenario(scenario.clone()).project().unwrap());
    for year in START..=START + 2 {
        let (level, counties) = whole.outcome("a", year).unwrap().regions().next().unwrap();
        assert_eq!(
            (level, &counties.population().areas()[..]),
            ("county", &["1".to_owned(), "2".into()][..])
        );
        for &indicator in Indicator::ALL {
            let expected = alone.outcome("a", year).unwrap().indicators().total(indicator);
            let found = counties.indicators().area(1, indicator);
            assert_relative_eq!(
                found.unwrap_or(-1.0),
                expected.unwrap_or(-1.0),
                max_relative = 1e-9
            );
        }
        assert!(counties.accounts().iter().all(|account| imbalance(account) < 1e-12));
    }
    assert_eq!(whole, serde_json::from_str(&serde_json::to_string(&whole).unwrap()).unwrap());
}

#[test]
fn a_constraint_holds_for_the_level_whose_regions_it_names() {
    let totals = |names: &[&str]| {
        let axes = axes(names, 1).with_ages(Ages::all());
        grid(&axes, |region, _, _| 1e5 * (1 + region) as f64).both_sexes()
    };
    let project = |totals: Grid| round().scenario(scenario("a").constraint(totals)).project();
    let projection = project(totals(&["2", "1"])).unwrap();
    let sizes = projection.outcome("a", START + 1).unwrap().population().totals();
    assert_relative_eq!(
        &[sizes[0], sizes[1] + sizes[2]][..],
        &[2e5, 1e5][..],
        max_relative = 1e-12
    );
    // A tenth of the region's people is worth a warning, and no region is taken for an unknown area.
    let said = Vec::from_iter(projection.warnings().iter().map(ToString::to_string));
    assert!(matches!(&said[..], [only] if only.contains("takes `2` from")), "{said:?}");
    assert!(
        project(totals(&["2"])).unwrap_err().to_string().contains("no data for these areas: 1")
    );

    let few = Regions::new(Areas::new(["1"]).unwrap()).level("county", ["A"]).unwrap();
    let error = round().regions(few).scenario(scenario("a")).project().unwrap_err();
    assert_eq!(error.to_string(), "the regions: there are no data for these areas: 2, 3");
}

#[test]
fn a_regions_quantiles_are_those_of_its_sums() {
    let settings = Simulation::new().area_spread(Driver::NetMigrants, Spread::random_walk(0.01));
    let settings = settings.chance(true).ages_by_area(true).draws(60).probabilities([0.1, 0.9]);
    let fan = settings.simulate(&round().scenario(scenario("a")), "a").unwrap();
    let [counties, land] = [0, 1].map(|level| &fan.regions().nth(level).unwrap().1.years()[2]);
    let areas = &fan.years()[2];
    assert_eq!(counties.people(Some(0), Sex::Male, 25), areas.people(Some(0), Sex::Male, 25));
    assert_eq!(
        land.indicator(Some(0), Indicator::Population),
        areas.indicator(None, Indicator::Population)
    );
    let width = |limits: Option<&[f64]>| limits.unwrap()[1] - limits.unwrap()[0];
    let apart: f64 =
        (1..3).map(|area| width(areas.indicator(Some(area), Indicator::Population))).sum();
    assert!(width(counties.indicator(Some(1), Indicator::Population)) < apart / 2.0);
}
