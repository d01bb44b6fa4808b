//! The finite-population step, totals, regions, suppression and the survey's further designs.

use approx::assert_relative_eq;
use demog_core::Regions;
use demog_sae::{
    AreaData, AreaTable, Benchmark, DirectEstimates, Error, FayHerriot, LoneCluster,
    ReplicateMethod, ReplicateWeights, Smoothing, Suppression, Survey, Target, Transform, Verdict,
    Warning,
};

use crate::synthetic::{Synthetic, areas};

/// Area d has 10 + 5 d records, and the last of 13 has none.
fn survey(weight: f64) -> Survey {
    let records = (0..12).flat_map(|area| (0..10 + 5 * area).map(move |record| (area, record)));
    let (names, values): (Vec<_>, Vec<_>) = records
        .map(|(area, record)| (format!("a{area}"), f64::from(record * 7 % 10 < 1 + area * 3 % 7)))
        .unzip();
    Survey::new(names, &values, &vec![weight; values.len()]).unwrap()
}

fn data(survey: &Survey, table: AreaTable) -> AreaData {
    AreaData::new(&survey.direct_estimates().unwrap(), table).unwrap()
}

#[test]
fn without_populations_the_weights_stand_in_if_they_can() {
    let (finite, table) = (FayHerriot::new().finite_population(true), AreaTable::new(areas(13)));
    let sizes = Vec::from_iter((0..13).map(|area| 4.0 * f64::from(10 + 5 * area)));
    let known =
        finite.fit(&data(&survey(4.0), table.clone().populations(&sizes).unwrap())).unwrap();
    let [guessed, plain] = [&finite, &FayHerriot::new()]
        .map(|own| own.fit(&data(&survey(4.0), table.clone())).unwrap());
    for ((known, guessed), plain) in
        known.estimates().zip(guessed.estimates()).zip(plain.estimates())
    {
        let Some(direct) = plain.direct() else {
            assert!(guessed.mse() == plain.mse() && known.mse() > plain.mse());
            continue;
        };
        assert_relative_eq!(
            known.estimate(),
            0.25 * direct.value() + 0.75 * plain.estimate(),
            epsilon = 1e-14
        );
        assert_relative_eq!(guessed.mse(), known.mse(), epsilon = 1e-14);
    }
    for relative in [survey(1.0), survey(0.5), survey(4.0).finite_population_correction(false)] {
        assert_eq!(finite.fit(&data(&relative, table.clone())), Err(Error::UnknownPopulations));
    }
    let tiny = finite.fit(&data(&survey(4.0), table.populations(&[0.0; 13]).unwrap())).unwrap();
    assert!(matches!(
        tiny.warnings(),
        [Warning::PopulationUnderSample { .. }, Warning::PopulationsUnlikeWeights { .. }]
    ));
    assert!(finite.transform(Transform::Log).check().is_err());
}

#[test]
fn scaled_variances_are_for_proportions() {
    let error = FayHerriot::new().smoothing(Smoothing::Scaled).fit(&Synthetic::new(20, 0).data());
    assert!(matches!(error, Err(Error::OutOfRange { .. })));
}

#[test]
fn a_model_that_is_less_precise_than_the_survey_says_so() {
    let shares = Vec::from_iter((0..20).map(|area| if area < 12 { 0.02 } else { 0.6 }));
    let variances = Vec::from_iter(shares.iter().map(|p| p * (1.0 - p) / 100.0));
    let direct =
        DirectEstimates::new(areas(20), &shares, &variances).unwrap().sizes(&[100.0; 20]).unwrap();
    let data = AreaData::new(&direct, AreaTable::new(areas(20))).unwrap();
    let fit = FayHerriot::new().smoothing(Smoothing::Pooled).fit(&data).unwrap();
    assert!(
        fit.warnings().iter().any(|own| own.to_string().contains("in 12 of 20 areas")),
        "{fit}"
    );
}

#[test]
fn a_region_of_one_area_is_that_area_and_a_benchmarked_country_meets_its_target() {
    let regions = Regions::new(areas(13)).level("itself", areas(13).iter()).unwrap();
    let table = AreaTable::new(areas(13)).populations(&[500.0; 13]).unwrap();
    let data = data(&survey(10.0), table.nested_in(regions.level("country", ["all"; 13]).unwrap()));
    let benchmarked = FayHerriot::new().benchmark(Benchmark::new().target(Target::Total(3000.0)));
    let recipe = FayHerriot::new().smoothing(Smoothing::Scaled).finite_population(true);
    for settings in [recipe, FayHerriot::new().transform(Transform::Arcsine), benchmarked.clone()] {
        let fit = settings.fit(&data).unwrap().to_estimates();
        for (area, region) in fit.rows().iter().zip(fit.regions()) {
            assert_relative_eq!(area.mse(), region.mse(), max_relative = 1e-12);
        }
        let (country, alone) =
            (&fit.regions()[13], fit.rows().iter().map(|row| row.total().unwrap().mse));
        assert!(
            country.level() == Some("country") && country.total().unwrap().mse > alone.sum::<f64>()
        );
        assert_eq!(
            settings == benchmarked,
            (country.total().unwrap().estimate - 3000.0).abs() < 1e-9
        );
    }
}

#[test]
fn a_region_that_lacks_an_area_is_left_out() {
    let regions = Regions::new(areas(14))
        .level("half", (0..14).map(|area| ["west", "east"][area / 7]))
        .unwrap();
    let table = AreaTable::new(areas(13)).populations(&[500.0; 13]).unwrap().nested_in(regions);
    let fit = FayHerriot::new().fit(&data(&survey(10.0), table)).unwrap().to_estimates();
    assert_eq!(Vec::from_iter(fit.regions().iter().map(|row| row.area())), ["west"]);
    assert!(fit.warnings().iter().any(|own| own.to_string().contains("(1 in all: east)")));
}

#[test]
fn suppression_looks_at_the_sample_and_then_the_cv() {
    let fit = FayHerriot::new()
        .fit(&data(&survey(10.0), AreaTable::new(areas(13))))
        .unwrap()
        .to_estimates();
    let verdicts = [1, 2, 7, 12]
        .map(|area| Suppression::new().min_sample(20).judge(&fit.rows()[area]).unwrap());
    assert_eq!(
        verdicts,
        [Verdict::SmallSample, Verdict::Published, Verdict::Unreliable, Verdict::SmallSample]
    );
    let unsized_rows = FayHerriot::new().fit(&Synthetic::new(9, 0).data()).unwrap().to_estimates();
    assert!(Suppression::new().min_sample(1).judge(&unsized_rows.rows()[0]).is_err());
}

#[test]
fn each_rule_for_a_lone_cluster_has_its_variance() {
    // The scores are −0.6, −0.2 and 0.8: the first stratum adds 0.16, and the lone one up to 0.64.
    let survey = Survey::new(["A"; 3], &[0.0, 1.2, 4.2], &[5.0; 3]).unwrap();
    let survey = survey.clusters(["1", "2", "3"]).unwrap().strata(["s", "s", "t"]).unwrap();
    let variance = |rule| {
        survey
            .clone()
            .lone_cluster(rule)
            .direct_estimates()
            .map(|all| all.get("A").unwrap().variance().unwrap())
    };
    for (rule, expected) in
        [(LoneCluster::Adjust, 0.8), (LoneCluster::Average, 0.32), (LoneCluster::Certainty, 0.16)]
    {
        assert_relative_eq!(variance(rule).unwrap(), expected, epsilon = 1e-12);
    }
    assert_eq!(variance(LoneCluster::Fail), Err(Error::LoneClusters(vec!["t".into()])));
}

#[test]
fn an_area_in_one_cluster_has_no_variance_under_replicates() {
    let sets = vec![vec![0.0, 20.0, 0.0, 0.0], vec![20.0, 0.0, 20.0, 20.0]];
    let replicates = ReplicateWeights::new(ReplicateMethod::Brr, sets).unwrap();
    let survey = Survey::new(["A", "A", "B", "B"], &[1.0, 3.0, 0.1, 0.7], &[10.0; 4]).unwrap();
    let survey = survey.replicate_weights(replicates).unwrap();
    let direct = survey.direct_estimates().unwrap();
    assert_relative_eq!(direct.get("A").unwrap().variance().unwrap(), 1.0, epsilon = 1e-12);
    assert_eq!(direct.get("B").unwrap().variance(), None);
    assert!(survey.clusters(["1"; 4]).unwrap().direct_estimates().is_err());
    assert!(ReplicateWeights::new(ReplicateMethod::Fay(1.0), vec![vec![1.0]; 2]).is_err());
}

#[test]
fn a_covariance_comes_of_the_records_that_have_both_values() {
    let [y, z] = [[1.0, 2.0, 6.0, f64::NAN], [f64::NAN, 5.0, 1.0, 3.0]];
    let [y, z] = [y, z].map(|values| Survey::unweighted(["A"; 4], &values).unwrap());
    assert_relative_eq!(y.covariances(&z).unwrap()[0].1, (-2.0 - 6.0) / 9.0, epsilon = 1e-12);
    assert!(y.covariances(&survey(2.0)).is_err());
}
