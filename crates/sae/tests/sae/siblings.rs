//! Hard cases of the models beside Fay and Herriot's.

use approx::assert_relative_eq;
use demog_core::{Cancellation, Monitor};
use demog_sae::{
    AreaData, AreaTable, Bivariate, Census, EmpiricalBest, Error, Estimates, FayHerriot, RaoYu,
    Records, UnitLevel, YbarraLohr,
};

use crate::{
    synthetic::{Synthetic, areas},
    worlds::{Panel, People, noisy, pair, ring, table},
};

#[track_caller]
fn warns(fit: &Estimates, text: &str) {
    assert!(fit.warnings().iter().any(|warning| warning.to_string().contains(text)), "{fit}");
    assert!(fit.converged() || !fit.rows().iter().any(|row| row.is_reliable()));
}

#[track_caller]
fn refuses(result: Result<Estimates, Error>, text: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(text), "{error}");
}

#[test]
fn a_panel_needs_two_years_and_three_for_its_autocorrelation() {
    let fit = |years| RaoYu::new().fit(&Panel::new(30, years, [1.0, 1.0, 0.0], 0).data(1));
    refuses(fit(1), "years with a sample: 2000");
    let two = fit(2).unwrap();
    warns(&two, "rho_time is taken as 0");
    assert_eq!(two.parameter("rho_time"), None);
}

#[test]
fn a_year_with_no_survey_borrows_from_the_others() {
    let panel = Panel::new(30, 5, [1.0, 1.0, 0.0], 0);
    let data = panel.data(1).year(2005, table(&panel.x[4], 100.0), None).unwrap();
    let fit = RaoYu::new().fit(&data).unwrap();
    let [.., last, next] = &fit.rows()[..6] else { panic!("too few rows") };
    assert!(next.year() == Some(2005) && !next.in_sample() && next.mse() > last.mse());
    let short = data.clone().year(2006, table(&panel.x[4][..20], 100.0), None).unwrap();
    warns(&RaoYu::new().fit(&short).unwrap(), "no estimate for that year (10 in all: a20,");
    assert!(data.year(2005, table(&panel.x[4], 100.0), None).is_err());
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let (people, text) = (People::new(30, 0.25, 0), "did not converge");
    warns(
        &RaoYu::new()
            .max_iterations(1)
            .fit(&Panel::new(30, 4, [1.0; 3].map(|x| x / 2.0), 0).data(1))
            .unwrap(),
        text,
    );
    warns(&Bivariate::new().max_iterations(1).fit(&pair(30, [1.0, 1.0, 0.5], 0).0).unwrap(), text);
    warns(&YbarraLohr::new().max_iterations(1).fit(&noisy(30, 0.1, 0).0).unwrap(), text);
    warns(
        &UnitLevel::new().max_iterations(1).fit(&people.records(f64::ln), &people.table()).unwrap(),
        text,
    );
}

#[test]
fn bounds_of_the_bivariate_model_are_reached_and_named() {
    let (mut at_bound, mut at_zero) = (0, 0);
    for seed in 0..60 {
        let spreads = [[1.0, 1.0, 1.0], [0.0, 0.0, 0.0], [0.0, 1.0, 0.0]][seed as usize % 3];
        let fit = Bivariate::new().fit(&pair(25, spreads, seed).0).unwrap();
        assert!(fit.converged() && fit.rows().iter().all(|row| row.mse() > 0.0), "{seed}: {fit}");
        match fit.parameter("rho") {
            Some(rho) if rho.abs() >= 0.999 => {
                (warns(&fit, "rho stopped at its bound"), at_bound += 1)
            }
            None => (warns(&fit, "is estimated as zero"), at_zero += 1),
            _ => continue,
        };
    }
    assert!(at_bound > 5 && at_zero > 1, "{at_bound} and {at_zero}");
}

#[test]
fn noise_in_a_covariate_is_allowed_for_unless_it_is_all_there_is() {
    // Least squares would give the slope 2 / 1.5. So many areas take the grouped jackknife.
    let (data, truth) = noisy(3000, 0.5, 0);
    let fit = YbarraLohr::new().fit(&data).unwrap();
    assert_relative_eq!(fit.coefficients()[1].estimate(), 2.0, max_relative = 0.05);
    let ratios = fit
        .rows()
        .iter()
        .zip(truth)
        .map(|(row, truth)| (row.estimate() - truth).powi(2) / row.mse());
    assert_relative_eq!(ratios.sum::<f64>() / 3000.0, 1.0, max_relative = 0.08);
    let plain = Synthetic::new(30, 0);
    let table = plain.table().covariate_variances("x", &[50.0; 30]).unwrap();
    refuses(YbarraLohr::new().fit(&plain.with(table)), "hardly more than their own errors");
}

#[test]
fn faults_of_records_are_named() {
    let (names, y) = (
        ["a0", "a0", "a0", "a1", "a1", "a1", "a2", "b", "a0"],
        [1., 5., 3., 2., 4., 3., 3., 3., f64::NAN],
    );
    let (records, means) = (Records::new(names, &y).unwrap(), AreaTable::new(areas(4)));
    let fit = UnitLevel::new().fit(&records, &means).unwrap();
    for text in [
        "single record rest mostly on the model (2 in all: a2, b)",
        "no estimate (1 in all: b)",
        "missing: 1",
        "sigma2_u, is estimated as zero",
    ] {
        warns(&fit, text);
    }
    assert!(fit.rows().iter().all(|row| (row.estimate() - 3.0).abs() < 1e-12));

    let with_x = records.clone().covariate("x", &[1., 2., 4., 1., 3., 2., 2., 1., 1.]).unwrap();
    refuses(UnitLevel::new().fit(&with_x, &means), "lacks the covariate `x`");
    warns(
        &UnitLevel::new().fit(&with_x, &table(&[2., 2., 200., 2.], 9.0)).unwrap(),
        "`x` lies far outside",
    );
    let lone = Records::new(areas(4).iter(), &[1., 2., 4., 3.]).unwrap();
    refuses(UnitLevel::new().fit(&lone, &means), "each area has only one");
    refuses(
        UnitLevel::new().fit(&Records::new(["a0"; 4], &[1., 2., 4., 3.]).unwrap(), &means),
        "too few",
    );

    let (settings, census) = (
        EmpiricalBest::new().poverty_line(3.0),
        Census::counted(["a0", "z"], &[9.0, 0.0]).unwrap(),
    );
    let fit = settings.fit(&records, &census).unwrap();
    warns(&fit, "that the census lacks");
    warns(&fit, "counts nobody get no estimate (1 in all: z)");
    refuses(settings.fit(&with_x, &census), "the census lacks the covariate `x`");
    refuses(
        settings.clone().shift(-1.0).fit(&records, &census),
        "1 in area `a0`, has no logarithm",
    );
    refuses(settings.fit(&records, &Census::new(["z"]).unwrap()), "none of the sampled areas");
}

#[test]
fn a_census_in_other_codes_or_units_gets_a_warning() {
    let names = ["a", "a", "a", "a", "b", "b", "b", "c", "c", "c"];
    let records = Records::new(names, &[5., 9., 7., 12., 14., 22., 11., 4., 9., 6.]).unwrap();
    let codes = [0., 1., 0., 1., 0., 1., 0., 0., 1., 0.];
    let ages = [20., 50., 30., 60., 25., 70., 40., 35., 55., 45.];
    for (seen, given, is_unlike) in [
        (codes, [1., 0., 1.], false),
        (codes, [100., 0., 100.], true),
        (codes, [1., 1., 2.], true),
        (ages, [18., 80., 105.], false),
        (ages, [240., 600., 720.], true),
    ] {
        let census = Census::counted(["a", "b", "c"], &[500., 500., 2.]).unwrap();
        let fit = EmpiricalBest::new().poverty_line(8.0).bootstrap(5).fit(
            &records.clone().covariate("x", &seen).unwrap(),
            &census.covariate("x", &given).unwrap(),
        );
        let warnings = Vec::from_iter(fit.unwrap().warnings().iter().map(ToString::to_string));
        assert_eq!(warnings.concat().contains("`x` runs from"), is_unlike, "{given:?}");
    }
}

#[test]
fn a_sampled_area_in_which_the_census_counts_nobody_is_not_taken_as_exact() {
    let records = Records::new(["a", "a", "b", "b", "c", "c"], &[1., 2., 5., 7., 3., 4.]).unwrap();
    let census = Census::counted(["a", "b", "c"], &[0., 50., 50.]).unwrap();
    let fit = EmpiricalBest::new().poverty_line(3.0).fit(&records, &census).unwrap();
    warns(&fit, "counts nobody get no estimate (1 in all: a)");
    assert_eq!(fit.rows().len(), 8);
    assert!(fit.rows().iter().all(|row| row.area() != "a" && row.mse() > 0.0));
}

#[test]
fn an_area_sampled_in_full_has_its_own_mean_and_no_error() {
    let records =
        Records::new(["a0", "a0", "a1", "a1", "a2", "a2"], &[1., 2., 5., 7., 3., 4.]).unwrap();
    let table = AreaTable::new(areas(3)).populations(&[2.0, 50.0, 50.0]).unwrap();
    let fit = UnitLevel::new().fit(&records, &table).unwrap();
    assert_relative_eq!(fit.rows()[0].estimate(), 1.5, epsilon = 1e-12);
    assert!(fit.rows()[0].mse() < 1e-20);
}

#[test]
fn a_factor_is_its_indicators_and_a_count_is_so_many_people() {
    let names = ["a", "a", "a", "a", "b", "b", "b", "c", "c", "c"];
    let records = Records::new(names, &[5., 9., 7., 12., 14., 22., 11., 4., 9., 6.]).unwrap();
    let own = [0., 1., 0., 1., 0., 1., 0., 0., 1., 0.];
    let level = |x: &f64| if *x == 1.0 { "yes" } else { "no" };
    let (settings, people) = (EmpiricalBest::new().poverty_line(8.0), [1., 0., 1., 1., 0.]);
    let listed = Census::new(["a", "a", "a", "b", "b"])
        .unwrap()
        .factor("f", people.iter().map(level))
        .unwrap();
    let counted = Census::counted(["a", "a", "b", "b"], &[2., 1., 1., 1.])
        .unwrap()
        .covariate("f=yes", &[1., 0., 1., 0.]);
    let by_factor = records.clone().factor("f", own.iter().map(level)).unwrap();
    let twin = settings.fit(&records.covariate("f=yes", &own).unwrap(), &counted.unwrap()).unwrap();
    assert_relative_eq!(settings.fit(&by_factor, &listed).unwrap(), twin, max_relative = 1e-9);
    let unseen = Census::new(["a"]).unwrap().factor("f", ["maybe"]).unwrap();
    refuses(settings.fit(&by_factor, &unseen), "`f` equal to maybe");
}

#[test]
fn bootstraps_follow_the_seed_and_not_the_threads_and_can_be_cancelled() {
    let (people, panel) = (People::new(20, 0.25, 0), Panel::new(20, 4, [1.0, 1.0, 0.0], 0).data(1));
    let fits = |seed, monitor: Monitor<'_>| {
        let poverty = EmpiricalBest::new().poverty_line(20.0).seed(seed);
        [
            poverty.fit_monitored(&people.records(|y| y), &people.census(), monitor),
            UnitLevel::new().bootstrap(70).seed(seed).fit_monitored(
                &people.records(f64::ln),
                &people.table(),
                monitor,
            ),
            RaoYu::new().bootstrap(5).seed(seed).fit_monitored(&panel, monitor),
            Bivariate::new()
                .bootstrap(5)
                .seed(seed)
                .fit_monitored(&pair(20, [1.0, 1.0, 0.5], 0).0, monitor),
        ]
    };
    let [one, three, other] = [(1, 0), (3, 0), (3, 1)].map(|(threads, seed)| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fits(seed, Monitor::new()).map(Result::unwrap))
    });
    assert!(one == three && one.iter().zip(&other).all(|(a, b)| a != b));
    let cancellation = Cancellation::new();
    cancellation.cancel();
    assert!(
        fits(0, Monitor::new().cancellation(&cancellation))
            .iter()
            .all(|fit| *fit == Err(Error::Cancelled))
    );
}

#[test]
fn the_spatial_model_takes_more_areas_than_dense_matrices_do() {
    let panel = Panel::new(3000, 1, [1.0, 0.0, 0.6], 0);
    let data = AreaData::new(&panel.direct(0), table(&panel.x[0], 1.0)).unwrap();
    let fit = FayHerriot::new().bootstrap(4).fit(&data.proximity(&ring(3000)).unwrap()).unwrap();
    assert!(fit.converged());
    assert_relative_eq!(fit.spatial_correlation().unwrap(), 0.6, epsilon = 0.06);
    let actual =
        fit.estimates().zip(&panel.truth).map(|(area, truth)| (area.estimate() - truth).powi(2));
    let claimed: f64 = fit.estimates().map(|area| area.mse()).sum();
    assert_relative_eq!(actual.sum::<f64>(), claimed, max_relative = 0.08);
    assert_relative_eq!(
        fit.estimates().flat_map(|area| area.bootstrap_mse()).sum::<f64>(),
        claimed,
        max_relative = 0.08
    );
}
