use demog_core::{Ages, Cancellation, Counts, Monitor};
use demog_forecast::{Error, Forecast, History, Method, Warning};
use proptest::prelude::*;

use crate::world::{changed, towns, until};

#[test]
fn histories_and_horizons_that_do_not_suit_are_named() {
    let people = towns(&[100.0, 50.0], 12);
    let refused = |people: Counts, words: &str| {
        let error = History::new(&people).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    };
    let grouped =
        |step| people.regroup(&Ages::from_lower_bounds((0..=80).step_by(step)).unwrap()).unwrap();
    refused(people.select_years([2011]).unwrap(), "need the people of 2010");
    refused(grouped(5).select_years(2008..=2011).unwrap(), "need the people of 2006");
    refused(people.select_years([2001, 2009, 2010, 2011]).unwrap(), "2009 follows 2001");
    refused(people.select_years([2001, 2011]).unwrap(), "2011 follows 2001");
    refused(grouped(10), "0-9, 10-19");
    refused(people.sum_sexes().unwrap(), "females and males");

    let censuses = History::new(&people.select_years([2001, 2006, 2011]).unwrap()).unwrap();
    assert!(matches!(
        Forecast::new().project(&censuses, 2020),
        Err(Error::InvalidHorizon { step: 5, .. })
    ));
    assert!(matches!(
        Forecast::new().exclude_years([2003, 2008]).project(&censuses, 2016),
        Err(Error::AllExcluded)
    ));
    assert!(matches!(
        Forecast::new().backtest(&until(&people, 2001), 5),
        Err(Error::NothingToTest { .. })
    ));
    let stop = Cancellation::new();
    stop.cancel();
    assert!(
        Forecast::new()
            .project_monitored(&censuses, 2016, Monitor::new().cancellation(&stop))
            .is_err()
    );
}

#[test]
fn a_new_area_does_not_go_on_being_founded_and_an_empty_one_stays_empty() {
    let whole = towns(&[900.0, 200.0, 100.0, 50.0], 10);
    let people = changed(&whole, |[area, year, ..], people| match area {
        1 => people * f64::from(year >= 8),
        2 => 0.0,
        3 => people * f64::from(year < 5),
        _ => people,
    });
    for &method in Method::ALL {
        let prospects =
            Forecast::new().method(method).project(&until(&people, 2009), 2019).unwrap();
        let (totals, text) = (prospects.population().totals(), prospects.to_string());
        assert!((0.7..1.3).contains(&(totals[[1, 10]] / totals[[1, 0]])), "{method}: {totals}");
        assert!(totals[[2, 10]] == 0.0 && totals[[3, 10]] == 0.0);
        assert!(
            prospects.levels()[1].totals.upper.totals()[[0, 1]] < 1.02 * totals.column(1).sum(),
            "{method}"
        );
        assert!(
            text.contains("as migration: `A1`") && text.contains("stay so: `A2`, `A3`"),
            "{text}"
        );
    }
}

#[test]
fn an_area_that_is_new_in_the_last_year_and_a_hamlet_keep_their_size() {
    let whole = towns(&[900.0, 200.0, 300.0, 0.1, 0.05], 10);
    let people =
        changed(&whole, |[area, year, ..], people| people * f64::from(area != 1 || year == 9));
    for &method in Method::ALL {
        let totals = Forecast::new()
            .method(method)
            .project(&until(&people, 2009), 2019)
            .unwrap()
            .population()
            .totals();
        let growth = &totals.column(10) / &totals.column(0);
        assert!(growth.iter().take(3).all(|own| (0.9..1.1).contains(own)), "{method}: {growth}");
        assert!(growth.iter().all(|&own| own < 2.5), "{method}: {growth}");
    }
}

#[test]
fn a_lone_village_does_not_take_chance_for_a_nations_surprises() {
    let prospects = Forecast::new().project(&until(&towns(&[1.5], 12), 2011), 2031).unwrap();
    let own = &prospects.levels()[0].totals;
    let reach = own.upper.totals()[[0, 20]] / own.people.totals()[[0, 20]];
    assert!((1.1..4.0).contains(&reach), "{reach}");
}

#[test]
fn events_that_cannot_be_those_of_the_people_are_named() {
    let people = towns(&[900.0, 200.0, 100.0], 6);
    let history = until(&people, 2005);
    let births = |factors: [f64; 3]| {
        let infants = changed(&people, |[area, _, _, age], people| {
            people * factors[area] * f64::from(age == 0)
        });
        history.clone().with_births(&infants)
    };
    let warnings = |history: Result<History, Error>| {
        Forecast::new().project(&history.unwrap(), 2006).unwrap().warnings().to_vec()
    };
    assert_eq!(warnings(births([1.0; 3])), []);
    assert!(
        matches!(&warnings(births([1.0, 0.0, 1.0]))[..], [Warning::OddEvents { areas, .. }] if areas == &["A1"])
    );
    assert!(matches!(births([0.51; 3]), Err(Error::ImplausibleEvents { .. })));
    let deaths =
        |rate: f64| history.clone().with_deaths(&changed(&people, |_, people| people * rate));
    assert_eq!(warnings(deaths(0.01)), []);
    assert!(matches!(deaths(1e-5), Err(Error::ImplausibleEvents { .. })));
}

#[test]
fn a_step_at_a_census_is_named_and_can_be_left_out() {
    let true_people = towns(&[500.0; 12], 10);
    let people = changed(&true_people, |[area, year, ..], people| {
        people * if year < 8 { 1.0 + 0.01 * area as f64 } else { 1.0 }
    });
    let forecast =
        |people, settings: Forecast| settings.project(&until(people, 2009), 2019).unwrap();
    let (naive, mended) = (
        forecast(&people, Forecast::new()),
        forecast(&people, Forecast::new().exclude_years([2008])),
    );
    assert!(
        matches!(naive.warnings(), [Warning::Break { year: 2008, .. }])
            && mended.warnings().is_empty()
    );
    let truth = forecast(&true_people, Forecast::new());
    let [naive, mended] = [naive, mended]
        .map(|own| own.population().totals()[[11, 10]] / truth.population().totals()[[11, 10]]);
    assert!(
        naive < 0.93 && (mended - 1.0).abs() < 0.01 && truth.warnings().is_empty(),
        "{naive} {mended}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(8), ..ProptestConfig::default() })]

    #[test]
    fn any_hamlets_get_people_within_their_limits(
        sizes in prop::collection::vec(-4.0..6.0_f64, 1..5),
        years in 2..8_usize,
        method in prop::sample::select(Method::ALL),
    ) {
        let Ok(history) = History::new(&towns(&Vec::from_iter(sizes.iter().map(|size| size.exp())), years)) else { return Ok(()) };
        let prospects = Forecast::new().method(method).project(&history, history.last_year() + 30).unwrap();
        for sums in prospects.levels().iter().flat_map(|level| [&level.totals, &level.groups]) {
            let limits = sums.lower.values().into_iter().zip(sums.upper.values());
            prop_assert!(limits.zip(sums.people.values()).all(|((lower, upper), people)| lower <= people && people <= upper));
        }
    }
}
