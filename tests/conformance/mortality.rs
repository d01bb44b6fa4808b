//! Mortality against deaths of the Human Mortality Database and a prototype's projections.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog::{
    life_table::LifeTableRules,
    prelude::*,
    projection::mortality::{CoaleGuo, Coefficient, History, Males, Method, Mortality},
};

use crate::reference::{number, path, records};

fn history(country: &str) -> History {
    let file = path(&format!("mortality/{country}/deaths_exposure.csv"));
    let read = Loader::new().schedules(file, "deaths", "exposure").unwrap();
    let entries = read.keys.iter().zip(read.schedules);
    History::new(entries.map(|(key, s)| (key[0].parse().unwrap(), key[1].parse().unwrap(), s)))
        .unwrap()
}

fn with_spanish_coefficients(settings: Mortality) -> Mortality {
    records("mortality/projection/spain_age_parameters.csv").iter().fold(
        settings,
        |settings, row| {
            let coefficient = Coefficient::new(row["age"].parse().unwrap(), number(row, "cv"));
            settings.coefficient(coefficient.sex(row["sex"].parse().unwrap()))
        },
    )
}

/// The reference's methods, under its names.
fn settings(method: &str, history: &History) -> Mortality {
    let with_gap = |limit: f64| Mortality::new().limit(limit).male_limit(limit - 6.31);
    let lee_carter = Mortality::new().method(Method::LeeCarter);
    match method {
        "limit_83.25" => with_gap(83.25),
        "limit_84.9" => with_gap(84.9),
        "limit_84.9_cv" => with_spanish_coefficients(with_gap(84.9)),
        "limit_84.9_west1983" => Mortality::new().limit(84.9).males(Males::ModelLevels),
        "limit_91.4" => Mortality::new(),
        "limit_91.4_cv" => with_spanish_coefficients(Mortality::new()),
        "lee_carter_1950" => lee_carter,
        "lee_carter_1976" => lee_carter.fit_from(1976),
        "linear_e0" => Sex::BOTH.into_iter().fold(Mortality::new(), |settings, sex| {
            let e0 = |year| {
                Mortality::new()
                    .project(history, year, year)
                    .unwrap()
                    .life_expectancy(year, sex)
                    .unwrap()
            };
            settings.path(sex, [(2018, e0(1995) + 23.0 * (e0(1995) - e0(1976)) / 19.0)])
        }),
        other => panic!("unknown method {other}"),
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_catalan_paths_are_reproduced() {
    for row in records("mortality/projection/catalonia_female_e0_path.csv") {
        for limit in [CoaleGuo::LOW_LIMIT, CoaleGuo::MEDIUM_LIMIT, CoaleGuo::HIGH_LIMIT] {
            let years = row["year"].parse::<u32>().unwrap() - 1992;
            let e0 = CoaleGuo::new(limit, CoaleGuo::PACE)
                .unwrap()
                .life_expectancy(81.42, years)
                .unwrap();
            assert_abs_diff_eq!(e0, number(&row, &format!("e0_limit_{limit}")), epsilon = 1e-6);
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_spanish_rates_of_2015_are_reproduced_by_all_nine_methods() {
    let spain = history("spain");
    let rows = records("mortality/projection/spain_rates_2015.csv");
    let mut gap = 0.0_f64;
    for rows in rows.chunks(101) {
        let projection = settings(&rows[0]["method"], &spain).project(&spain, 1995, 2015).unwrap();
        let rates = projection.by_age(2015, rows[0]["sex"].parse().unwrap()).unwrap();
        for (row, rate) in rows.iter().zip(rates) {
            gap = gap.max((rate / number(row, "mx") - 1.0).abs());
            assert!(gap < 1e-6, "{rate} against {row:?}");
        }
    }
    assert_eq!(rows.len(), 9 * 2 * 101);
    println!("largest relative gap in the rates of 2015: {gap:.1e}");
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn each_years_life_table_has_the_life_expectancy_of_the_path() {
    let mut gap = 0.0_f64;
    for country in ["spain", "denmark", "hungary", "iceland"] {
        let projection = Mortality::new().project(&history(country), 1995, 2070).unwrap();
        let e0 = |year, sex| {
            let ages = projection.rates().axes().ages().clone();
            let rates = Schedule::from_rates(ages, projection.by_age(year, sex).unwrap()).unwrap();
            LifeTableRules::new().build(&rates, Some(sex)).unwrap().life_expectancy()
        };
        for (year, sex) in (1996..=2070).flat_map(|year| Sex::BOTH.map(|sex| (year, sex))) {
            let gain =
                (91.4 - e0(1995, Sex::Female)) * (1.0 - (-0.03099 * f64::from(year - 1995)).exp());
            gap = gap.max((e0(year, sex) - e0(1995, sex) - gain).abs());
        }
    }
    println!("largest gap to the path: {gap:.1e}");
    assert!(gap < 1e-8);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn lee_carter_has_the_reference_parameters() {
    let projection =
        Mortality::new().method(Method::LeeCarter).project(&history("spain"), 1995, 1996).unwrap();
    let parameters = records("mortality/projection/spain_age_parameters.csv");
    for (model, rows) in projection.lee_carter().iter().zip(parameters.chunks(101)) {
        for (age, row) in rows.iter().enumerate() {
            assert_relative_eq!(
                model.mean_log_rates[age],
                number(row, "ax_1950"),
                max_relative = 1e-8
            );
            assert_abs_diff_eq!(model.loadings[age], number(row, "bx_1950"), epsilon = 1e-9);
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_backtest_is_reproduced() {
    let rows = records("mortality/projection/backtest.csv");
    for country in ["spain", "denmark", "hungary"] {
        let backtest = Mortality::new().backtest(&history(country), 1995, 2018).unwrap();
        for trial in backtest.trials() {
            let name =
                if trial.method == Method::CoaleGuo { "limit_91.4" } else { "lee_carter_1950" };
            let rows: Vec<_> = (rows.iter())
                .filter(|row| {
                    [&row["country"], &row["method"], &row["sex"]]
                        == [country, name, trial.sex.name()]
                })
                .collect();
            assert_eq!((rows.len(), trial.years.len()), (23, 23));
            for (year, row) in trial.years.iter().zip(rows) {
                assert_abs_diff_eq!(year.projected, number(row, "e0"), epsilon = 1e-6);
                assert_abs_diff_eq!(year.observed, number(row, "e0_observed"), epsilon = 1e-6);
                assert_abs_diff_eq!(
                    year.log_error.unwrap(),
                    number(row, "mean_abs_log_error"),
                    epsilon = 1e-6
                );
                assert_abs_diff_eq!(
                    100.0 * year.deaths_error.unwrap(),
                    number(row, "deaths_error_pct"),
                    epsilon = 1e-6
                );
            }
            println!(
                "{country} {} {}: {:.2}",
                trial.method,
                trial.sex,
                trial.life_expectancy_error().unwrap()
            );
        }
    }
}
