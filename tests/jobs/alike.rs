//! A table of one kind is read alike by every job that takes it. The data are synthetic.

use demog::{
    io::{self, Contents, Gaps, Loader, Source},
    jobs::{self, Cause, Context, Job, project::ScenarioFile},
};

use crate::support::{bytes, input, refusal, text, typed};

/// The counts have twice the deaths of `smooth`, which is `missing` from an age on.
fn mortality(missing: u32) -> String {
    let mut text = String::from("year,sex,age,deaths,exposure,smooth\n");
    for (year, sex) in
        [2019, 2020].into_iter().flat_map(|year| ["female", "male"].map(|sex| (year, sex)))
    {
        for age in 0..=100 {
            let (rate, open) = (3e-5 * 1.1_f64.powi(age as i32), if age == 100 { "+" } else { "" });
            let smooth = if age >= missing { ".".into() } else { rate.to_string() };
            text += &format!("{year},{sex},{age}{open},{},1000000,{smooth}\n", 2e6 * rate);
        }
    }
    text
}

fn scenario(edit: impl FnOnce(&mut ScenarioFile)) -> jobs::project::Spec {
    let mut rows = String::from("year,sex,age,population\n");
    for (sex, age) in
        ["female", "male"].into_iter().flat_map(|sex| (0..=100).map(move |age| (sex, age)))
    {
        rows += &format!("2020,{sex},{age}{},100\n", if age == 100 { "+" } else { "" });
    }
    let mut file = ScenarioFile::new(Source::bytes("people", rows.into_bytes()), 2020, 2021);
    file.mortality.rates = Some(input("villages_mortality.csv").into());
    file.fertility.rates = Some(Source::bytes("births", *b"age,births,rate\n30,0,0.5\n"));
    edit(&mut file);
    jobs::project::Spec::new(file)
}

/// Female life expectancy from `life-table`, `mortality`, and `project` with a history and with rates.
fn life_expectancies(file: &Source) -> [(f64, bool); 4] {
    fn of(job: &impl Job, table: &str, column: &str) -> (f64, bool) {
        let finished =
            job.run_with(&Context::new().loader(Loader::new().column("rate", "smooth"))).unwrap();
        let ends_early = |warning: &jobs::Warning| {
            matches!(warning.cause(), Cause::Reading(io::Warning::OldestAgesMissing { .. }))
        };
        (
            finished.table(table).unwrap().floats(column).unwrap()[0],
            finished.warnings().iter().any(ends_early),
        )
    }
    let mut projected = jobs::mortality::Spec::new(file, 2020);
    (projected.to, projected.limit) = (Some(2021), Some(110.0));
    let from_history = scenario(|keys| {
        (keys.mortality.rates, keys.mortality.history) = (None, Some(file.clone()));
        keys.mortality.base_year = Some(2020);
        keys.mortality.settings = Some(demog::projection::mortality::Mortality::new().limit(110.0));
    });
    [
        of(&jobs::life_table::Spec::new(file), "life_table", "ex"),
        of(&projected, "life_expectancy", "e0"),
        of(&from_history, "totals", "e0_female"),
        of(&scenario(|keys| keys.mortality.rates = Some(file.clone())), "totals", "e0_female"),
    ]
}

#[test]
fn a_named_rate_wins_over_counts_and_may_end_early() {
    let rates: Vec<f64> = (0..=100).map(|age| 3e-5 * 1.1_f64.powi(age)).collect();
    for (missing, open_age) in [(101, 100), (98, 97)] {
        // Survivors under a constant hazard within each age, which is within days of any life table.
        let (mut alive, mut expected) = (1.0, 0.0);
        for rate in &rates[..open_age] {
            expected += alive * -(-rate).exp_m1() / rate;
            alive *= (-rate).exp();
        }
        expected += alive / rates[open_age];
        for (found, ends_early) in life_expectancies(&bytes(&mortality(missing))) {
            assert!((found - expected).abs() < 0.03, "{found} is not {expected}");
            assert_eq!(ends_early, missing < 101);
        }
    }
}

#[test]
fn a_donors_named_rate_wins_over_its_counts() {
    let shares = |text: &str, loader: Loader| {
        let mut spec = jobs::lexis::shares::Spec::new();
        spec.donor_rates = Some(bytes(text));
        spec.run_with(&Context::new().loader(loader.keep("year", "2020"))).unwrap().into_outcome()
    };
    let alone = mortality(101).replace("deaths,exposure,smooth", "population,births,rate");
    let named = shares(&mortality(101), Loader::new().column("rate", "smooth"));
    assert!(
        named == shares(&alone, Loader::new()) && named != shares(&mortality(101), Loader::new())
    );
}

/// Orders 1 and 2+ that add up to 0.6 of their total.
fn short_orders(total: &str) -> String {
    let mut text = String::from("year,age,order,rate\n");
    for (year, age) in (2015..=2020).flat_map(|year| (20..=40).map(move |age| (year, age))) {
        text += &format!("{year},{age},1,0.02\n{year},{age},2+,0.016\n{year},{age},{total},0.06\n");
    }
    text
}

#[test]
fn birth_orders_are_checked_against_their_total_from_any_source_under_any_label() {
    for total in ["all", "Total", "todos", "Totes"] {
        let text = short_orders(total);
        let piped = || Source::reader("pipe", std::io::Cursor::new(text.clone()));
        let sources: [&dyn Fn() -> Source; 3] =
            [&|| bytes(&text), &piped, &|| typed("frame", &text).into()];
        for source in sources {
            let mut projected = jobs::fertility::Spec::new(source(), 2020);
            projected.to = Some(2025);
            let as_history = scenario(|keys| {
                (keys.fertility.rates, keys.fertility.history) = (None, Some(source()))
            });
            let as_rates = scenario(|keys| keys.fertility.rates = Some(source()));
            for error in [refusal(&projected), refusal(&as_history), refusal(&as_rates)] {
                let expected = format!("add up to 0.756, but those of `{total}` to 1.260");
                assert!(error.to_string().contains(&expected), "{error}");
            }
        }

        // The way out that the error names.
        let mut projected = jobs::fertility::Spec::new(bytes(&text), 2020);
        (projected.to, projected.method) =
            (Some(2021), Some(demog::projection::fertility::Method::Frozen));
        let finished =
            projected.run_with(&Context::new().loader(Loader::new().keep("order", total))).unwrap();
        assert!(
            (finished.table("periods").unwrap().floats("total_fertility").unwrap()[0] - 1.26).abs()
                < 1e-12
        );
    }
}

#[test]
fn migration_takes_the_rows_of_its_direction_as_roll_forward_does() {
    let directed = |name: &str, way: &str| {
        text(name).lines().skip(1).map(|row| format!("{way},{row}\n")).collect::<String>()
    };
    let header = "direction,area,year,sex,age,migrants\n";
    let both = bytes(&format!(
        "{header}{}{}",
        directed("towns_in.csv", "In"),
        directed("towns_out.csv", "out")
    ));
    let spec = |arrivals: Source, departures: Source| {
        let mut spec = jobs::migration::Spec::new(input("towns_population.csv"));
        (spec.in_migrants, spec.out_migrants, spec.years) =
            (Some(arrivals), Some(departures), vec![2020]);
        spec
    };
    let apart = spec(input("towns_in.csv").into(), input("towns_out.csv").into()).run().unwrap();
    assert!(spec(both.clone(), both.clone()).run().unwrap().tables() == apart.tables());

    let all = |way| bytes(&format!("{header}{}", directed("towns_out.csv", way)));
    for way in ["out", "Departures"] {
        assert!(
            refusal(&spec(all(way), both.clone()))
                .to_string()
                .contains("no row has direction `in`")
        );
    }
    let unknown = spec(all("internal"), both).run().unwrap();
    assert!(unknown.warnings()[0].to_string().contains("every row was taken as `in`"));
}

#[test]
fn the_policy_for_an_area_that_lacks_a_year_can_be_chosen() {
    let mut loader = Loader::new();
    let people = loader.counts(input("towns_population.csv"), "population").unwrap();
    let cut: String = text("towns_deaths.csv")
        .split_inclusive('\n')
        .filter(|row| !row.starts_with("Coast,2017"))
        .collect();
    let cut = loader.add(bytes(&cut));
    let deaths = loader.grid(&cut, Contents::Deaths, 2016..=2018).unwrap();

    let (_, values) = deaths.join(&mut loader, people.axes(), None).unwrap();
    assert!(values[[0, 1, 0, 0]] == 0.0 && values[[0, 0, 0, 0]] > 0.0);
    assert!(matches!(loader.warnings(), [io::Warning::AbsentCells { .. }]));
    let strict =
        deaths.gaps(Gaps::ZeroIfSparse).join(&mut loader, people.axes(), None).unwrap_err();
    for error in [strict, loader.events_in(&cut, "deaths", 2016..=2018).unwrap_err()] {
        assert!(
            error.to_string().contains("there is no row for area `Coast`, 2017, female"),
            "{error}"
        );
    }
}

#[test]
fn rates_above_a_missing_one_are_not_dropped_in_silence() {
    let file = bytes("age,rate\n93,0.2\n94,0.25\n95,.\n96,0.35\n97,.\n98+,0.4\n");
    let finished = jobs::life_table::Spec::new(file).run().unwrap();
    let warning = finished.warnings()[1].to_string();
    assert!(
        warning.contains("2 rate(s) above") && warning.ends_with("age 95 in row 4"),
        "{warning}"
    );
}

#[test]
fn stored_settings_with_no_seed_get_that_of_a_new_spec() {
    let spec: jobs::sae::Spec =
        serde_json::from_str(r#"{"value": "y", "settings": {"bootstrap": 50}}"#).unwrap();
    assert_eq!(spec.settings, jobs::sae::Spec::new("y").settings.bootstrap(50));
}
