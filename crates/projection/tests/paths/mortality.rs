use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_core::{AgeGroup, Ages, Schedule, Sex, Year, life_table::LifeTableRules};
use demog_projection::mortality::*;
use proptest::prelude::*;

use crate::{refused, seeded};

/// Synthetic rates that follow Lee-Carter exactly: each age improves at its own steady pace.
fn rate(year: Year, sex: Sex, age: u32) -> f64 {
    let level = if sex == Sex::Male { 1.6 } else { 1.0 };
    let age = f64::from(age);
    let shape = 0.005 * (-2.0 * age).exp() + 1e-4 + 2e-5 * (0.1 * age).exp();
    level * shape * (-(0.03 - 0.0002 * age) * f64::from(year - 2000)).exp()
}

fn history(schedule: impl Fn(Year, Sex) -> Schedule) -> Result<History, Error> {
    History::new(
        (1980..=2010).flat_map(|year| Sex::BOTH.map(|sex| (year, sex, schedule(year, sex)))),
    )
}

fn from_rates(rate: impl Fn(Year, Sex, u32) -> f64) -> Result<History, Error> {
    history(|year, sex| {
        let rates: Vec<f64> = (0..=100).map(|age| rate(year, sex, age)).collect();
        Schedule::from_rates(Ages::from_lower_bounds(0..=100).unwrap(), &rates).unwrap()
    })
}

fn exact() -> History {
    from_rates(rate).unwrap()
}

/// Whole deaths among `size` people of each age, and nobody aged 99.
fn town(size: f64) -> History {
    let counts = history(|year, sex| {
        let exposure: Vec<f64> = (0..=100).map(|age| if age == 99 { 0.0 } else { size }).collect();
        let chance = |age: u32| (f64::from(year * 101 + age as i32) * 0.618_034).fract();
        let deaths = (0..=100)
            .map(|age| (exposure[age as usize] * rate(year, sex, age) + chance(age)).floor());
        let ages = Ages::from_lower_bounds(0..=100).unwrap();
        Schedule::from_counts(ages, &deaths.collect::<Vec<_>>(), &exposure).unwrap()
    });
    counts.unwrap()
}

fn table_e0(projection: &Projection, year: Year, sex: Sex) -> f64 {
    let ages = projection.rates().axes().ages().clone();
    let rates = Schedule::from_rates(ages, projection.by_age(year, sex).unwrap()).unwrap();
    LifeTableRules::new().build(&rates, Some(sex)).unwrap().life_expectancy()
}

fn ages(text: &str) -> AgeGroup {
    text.parse().unwrap()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn tables_follow_the_path_with_positive_rates(
        size in 30.0..3000.0, limit in 88.0..95.0, cv in 0.97..1.02, base_years in 1..6_u32,
    ) {
        let settings = Mortality::new().limit(limit).base_years(base_years).keep_life_expectancy(true)
            .coefficient(Coefficient::new(ages("30-44"), cv).year(2015))
            .correction(Correction::new(ages("0"), 2020, 0.003))
            .floor(Floor::new(ages("10-19"), 2e-4));
        let projection = settings.project(&town(size), 2000, 2030).unwrap();
        prop_assert!(projection.rates().values().iter().all(|&rate| rate > 0.0));
        let room = limit - table_e0(&projection, 2000, Sex::Female);
        for (year, sex) in (2001..=2030).flat_map(|year| Sex::BOTH.map(|sex| (year, sex))) {
            let gain = table_e0(&projection, year, sex) - table_e0(&projection, 2000, sex);
            assert_abs_diff_eq!(gain, room * (1.0 - (-0.03099 * f64::from(year - 2000)).exp()), epsilon = 1e-8);
            let rates = projection.by_age(year, sex).unwrap();
            prop_assert!(rates[15] >= 2e-4 && (year < 2020 || rates[0] == 0.003));
        }
    }
}

#[test]
fn lee_carter_recovers_known_rates_and_wins_their_backtest() {
    let projection =
        Mortality::new().method(Method::LeeCarter).project(&exact(), 2000, 2040).unwrap();
    for (age, &found) in (0..).zip(projection.by_age(2040, Sex::Male).unwrap()) {
        assert_relative_eq!(found, rate(2040, Sex::Male, age), max_relative = 1e-10);
    }
    let backtest = Mortality::new().backtest(&exact(), 2000, 2050).unwrap();
    assert_eq!(backtest.trials().len(), 4);
    for trial in backtest.trials() {
        assert_eq!(trial.years.len(), 10);
        assert_eq!(trial.log_error().unwrap() < 1e-9, trial.method == Method::LeeCarter);
    }
}

#[test]
fn zeros_do_not_break_lee_carter_and_are_reported() {
    let settings = Mortality::new().method(Method::LeeCarter);
    let with_zeros =
        from_rates(|year, sex, age| if age == 10 { 0.0 } else { rate(year, sex, age) });
    let projection = settings.project(&with_zeros.unwrap(), 2000, 2030).unwrap();
    let found = projection.by_age(2030, Sex::Female).unwrap()[10];
    assert_relative_eq!(found, rate(2030, Sex::Female, 10), max_relative = 0.01);
    assert!(projection.warnings().iter().any(|warning| {
        matches!(warning, Warning::Interpolated { sex: Sex::Male, ages: at, .. } if at == &[ages("10")])
    }));
    assert!(projection.warnings().iter().any(|warning| {
        matches!(warning, Warning::ZerosInFit { sex: Sex::Male, cells: 21, .. })
    }));

    let unchanging = settings
        .project(&from_rates(|_, sex, age| rate(2000, sex, age)).unwrap(), 2000, 2030)
        .unwrap();
    assert_relative_eq!(
        unchanging.by_age(2030, Sex::Male).unwrap()[50],
        rate(2000, Sex::Male, 50),
        max_relative = 1e-12
    );
}

#[test]
fn pooling_base_years_lowers_what_zeros_cost_a_town() {
    let cost = |years| {
        let projection = Mortality::new()
            .zero_deaths(0.5)
            .base_years(years)
            .project(&town(300.0), 2000, 2001)
            .unwrap();
        let Warning::ZeroDeaths { cost, ages, .. } = &projection.warnings()[0] else { panic!() };
        let first = projection.by_age(2000, Sex::Female).unwrap()[ages[0].first() as usize];
        assert_eq!(first, 0.5 / (300.0 * f64::from(years)));
        *cost
    };
    assert!(cost(1) > 1.0 && cost(10) < cost(1) / 5.0);
}

#[test]
fn coefficients_are_interpolated_and_compound() {
    let coefficient = Coefficient::new(ages("40"), 1.04).year(2002).sex(Sex::Male);
    let projection =
        Mortality::new().coefficient(coefficient).project(&exact(), 2000, 2003).unwrap();
    for (sex, expected) in [(Sex::Male, 1.02 * 1.04 * 1.04), (Sex::Female, 1.0)] {
        let change =
            &projection.by_age(2003, sex).unwrap() / &projection.by_age(2000, sex).unwrap();
        assert_abs_diff_eq!(change[40] / change[41], expected, epsilon = 1e-12);
    }
}

#[test]
fn a_correction_reports_what_it_costs() {
    let plain = Mortality::new().project(&exact(), 2000, 2010).unwrap();
    let settings = Mortality::new().correction(Correction::new(ages("0"), 2010, 0.02));
    let corrected = settings.project(&exact(), 2000, 2010).unwrap();
    let lost = table_e0(&plain, 2010, Sex::Male) - table_e0(&corrected, 2010, Sex::Male);
    assert!(lost > 0.5);
    assert_abs_diff_eq!(corrected.years().last().unwrap().correction_cost, lost, epsilon = 1e-9);
    assert!(matches!(corrected.warnings()[0], Warning::CorrectionCost { year: 2010, .. }));
}

#[test]
fn observed_coefficients_recover_each_ages_pace() {
    let projection = Mortality::new().project(&exact(), 2000, 2000).unwrap();
    let infants: Vec<_> =
        projection.improvements().iter().filter(|row| row.age == ages("0")).collect();
    assert_eq!((infants.len(), infants[3].from, infants[3].to), (8, 1995, 2000));
    assert_abs_diff_eq!(infants[3].improvement, (-0.03_f64).exp(), epsilon = 1e-12);
    assert!(
        infants[3].coefficient < 1.0 && projection.improvements().last().unwrap().coefficient > 1.0
    );
}

#[test]
fn a_fit_recovers_the_curve_that_made_the_history() {
    let made = Mortality::new().limit(87.0).pace(0.05).project(&exact(), 1980, 2010).unwrap();
    let history =
        from_rates(|year, sex, age| made.by_age(year, sex).unwrap()[age as usize]).unwrap();
    let curve = Mortality::new()
        .fit_path(true)
        .fit_from(1985)
        .project(&history, 2010, 2020)
        .unwrap()
        .curve()
        .unwrap();
    assert_abs_diff_eq!(curve.limit(), 87.0, epsilon = 1e-5);
    assert_abs_diff_eq!(curve.pace(), 0.05, epsilon = 1e-6);
    refused(CoaleGuo::fit(&[80.0, 80.2, 80.4, 80.6, 80.8]), "does not level off");

    let restarted = Mortality::new()
        .limit(87.0)
        .pace(0.05)
        .start_year(1990)
        .project(&history, 2000, 2010)
        .unwrap();
    assert_abs_diff_eq!(
        table_e0(&restarted, 2010, Sex::Male),
        table_e0(&made, 2010, Sex::Male),
        epsilon = 1e-8
    );
}

#[test]
fn faults_are_refused_by_name() {
    let project =
        |text: &str| toml::from_str::<Mortality>(text).unwrap().project(&exact(), 2000, 2010);
    let path =
        |first: &str| format!("path = [{first}, {{ sex = 'female', year = 2010, e0 = 85 }}]");
    refused(project("limit = 70"), "limit 70 is below the life expectancy already reached");
    refused(project(&path("{ sex = 'female', year = 2001, e0 = 140 }")), "2001, female: no gamma");
    refused(project(&path("{ sex = 'male', year = 2005, e0 = 80 }")), "ends in 2005");
    refused(project("coefficients = [{ ages = '95-104', value = 1 }]"), "95-104");
    refused(project("corrections = [{ ages = '0', year = 2005, rate = 4 }]"), "4 at age 0");
    refused(project("base_years = 22"), "21 years");
    refused(project("open_age = 105"), "105");
    refused(project("limit = nan"), "NaN");
    refused(toml::from_str::<Mortality>("levels = [[80, 75]]"), "two or more");
    refused(toml::from_str::<Mortality>("limits = 90"), "unknown field");
    refused(Mortality::new().project(&exact(), 2000, 20150), "20150");
    refused(from_rates(|year, sex, age| 1000.0 * rate(year, sex, age)), "per thousand");
    let nobody_dies = history(|_, _| {
        Schedule::from_counts(exact().ages().clone(), &[0.0; 101], &[50.0; 101]).unwrap()
    });
    refused(
        Mortality::new().project(&nobody_dies.unwrap(), 2000, 2010),
        "2000, female: nobody dies",
    );
    let of = |year| (year, Sex::Male, exact().schedule(year, Sex::Male).unwrap().clone());
    refused(History::new([of(1990), of(1992)]), "1991 is missing");
    refused(
        Mortality::new().project(&History::new([of(1990)]).unwrap(), 1990, 2000),
        "model-levels",
    );
    assert!(matches!(
        project("fit_from = 1990").unwrap().warnings(),
        [Warning::Unused { setting, .. }] if setting == "fit_from"
    ));
}

#[test]
fn settings_and_results_survive_storage() {
    let levels = ModelLevels::new([[70.0, 66.0], [80.0, 77.0]]).unwrap();
    let settings = Mortality::new().males(Males::ModelLevels).levels(levels);
    let settings = settings.path(Sex::Female, [(2010, 85.0)]).floor(Floor::new(ages("5"), 1e-4));
    assert_eq!(
        toml::from_str::<Mortality>(&toml::to_string(&settings).unwrap()).unwrap(),
        settings
    );
    let projection = settings.project(&town(100.0), 2000, 2010).unwrap();
    let text = serde_json::to_string(&projection).unwrap();
    assert_eq!(serde_json::from_str::<Projection>(&text).unwrap(), projection);
}
