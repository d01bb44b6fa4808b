//! Direct estimates and their smoothing.

use approx::assert_relative_eq;
use demog_sae::{
    AreaData, AreaTable, DirectEstimates, Error, FayHerriot, Fit, Method, Smoothing, Survey,
    Warning,
};

use crate::synthetic::normals;

fn variance(direct: &DirectEstimates, area: &str) -> f64 {
    direct.get(area).unwrap().variance().unwrap()
}

fn fit(settings: FayHerriot, direct: &DirectEstimates) -> Fit {
    settings.fit(&AreaData::new(direct, AreaTable::new(direct.areas().clone())).unwrap()).unwrap()
}

#[test]
fn a_worked_example() {
    let survey = Survey::new(["a", "b", "a", "a"], &[1.0, 0.1, 0.0, 0.0], &[2.0, 3.0, 2.0, 4.0]);
    let direct = survey.unwrap().direct_estimates().unwrap();
    let a = direct.get("a").unwrap();
    assert_eq!((a.value(), a.size(), a.total_weight()), (0.25, Some(3.0), Some(8.0)));
    assert_relative_eq!(a.effective_size().unwrap(), 64.0 / 24.0);
    assert_relative_eq!(variance(&direct, "a"), (2.0 * 0.5625 + 14.0 * 0.0625) / 64.0);
    assert_relative_eq!(a.cv().unwrap(), variance(&direct, "a").sqrt() / 0.25);
    assert_eq!(variance(&direct, "b"), 0.0);
}

#[test]
fn odd_records_are_counted_or_refused() {
    let (values, weights) = ([1.0, 0.0, f64::NAN, 1.0, 1.0], [0.5, 0.5, 2.0, f64::NAN, 0.0]);
    let direct = Survey::new(["a"; 5], &values, &weights).unwrap().direct_estimates().unwrap();
    assert!(matches!(
        direct.warnings(),
        [
            Warning::MissingRecords { records: 2, .. },
            Warning::ZeroWeights { records: 1, .. },
            Warning::WeightsUnderOne { records: 2, .. }
        ]
    ));
    assert_relative_eq!(variance(&direct, "a"), 0.125);

    let negative = Survey::new(["a", "b"], &[1.0, 0.0], &[2.0, -1.0]);
    assert!(matches!(negative, Err(Error::InvalidRecord { record: 1, what: "weight", .. })));
    assert!(matches!(Survey::new(["a"], &[1.0, 0.0], &[2.0]), Err(Error::Length { .. })));
}

#[test]
fn clusters_count_within_an_area_and_a_lone_one_gives_no_variance() {
    let survey = Survey::new(["a", "a", "a", "a", "b", "b"], &[1., 1., 0., 0., 1., 0.], &[5.; 6]);
    let survey = survey.unwrap().clusters(["1", "1", "2", "2", "1", "1"]).unwrap();
    let direct = survey.direct_estimates().unwrap();
    // The variance of the mean of the two clusters' means, 1 and 0, and three times that of four records.
    assert_relative_eq!(variance(&direct, "a"), 0.25);
    assert_relative_eq!(direct.design_effect().unwrap(), 3.0);
    assert_eq!(direct.get("b").unwrap().variance(), None);
    assert!(
        matches!(direct.warnings(), [Warning::LoneClusterAreas { areas, .. }] if areas == &["b"])
    );

    let pooled = fit(FayHerriot::new().method(Method::Reml), &direct);
    assert_relative_eq!(
        pooled.estimate("b").unwrap().sampling_variance().unwrap(),
        0.25 * 3.0 / 2.0
    );
}

#[test]
fn strata_and_clusters_agree_with_a_sum_over_every_unit() {
    let values = normals(200, 0);
    let weights: Vec<f64> = normals(200, 1).iter().map(|z| 3.0 + z.abs()).collect();
    // Areas cut across strata and clusters. The last stratum has one cluster.
    let area = |record: usize| record * record % 11;
    let (stratum, cluster) = (|record: usize| record / 48, |record: usize| record / 8 % 6);
    let labels =
        |of: &dyn Fn(usize) -> usize| (0..200).map(|r| of(r).to_string()).collect::<Vec<_>>();
    let survey = Survey::new(labels(&area), &values, &weights).unwrap();
    let survey = survey.strata(labels(&stratum)).unwrap().clusters(labels(&cluster)).unwrap();
    let direct = survey.direct_estimates().unwrap();
    assert!(
        matches!(direct.warnings(), [Warning::LoneClusterStrata { strata, .. }] if strata == &["4"])
    );

    for (name, estimate) in direct.iter() {
        let mut totals = [[0.0; 6]; 5];
        for record in (0..200).filter(|&record| area(record).to_string() == name) {
            totals[stratum(record)][cluster(record)] += weights[record]
                * (values[record] - estimate.value())
                / estimate.total_weight().unwrap();
        }
        let between = totals[..4].iter().map(|clusters| {
            let mean = clusters.iter().sum::<f64>() / 6.0;
            clusters.iter().map(|z| (z - mean).powi(2)).sum::<f64>() * 6.0 / 5.0
        });
        let expected = between.sum::<f64>() + totals[4][0].powi(2);
        assert_relative_eq!(variance(&direct, name), expected, max_relative = 1e-12);
    }
}

#[test]
fn the_defaults_follow_the_kind_of_value() {
    let areas = || (0..600).map(|record| (record % 20).to_string());
    let amounts = normals(600, 2);
    let cases: Vec<f64> = amounts.iter().map(|&z| f64::from(z > 1.0)).collect();
    let [amounts, cases] = [amounts, cases].map(|values| {
        Survey::new(areas(), &values, &[1000.0; 600]).unwrap().direct_estimates().unwrap()
    });
    let chosen = |method, smoothing| FayHerriot::new().method(method).smoothing(smoothing);
    let settings = |direct| fit(FayHerriot::new(), direct).settings().clone();
    assert_eq!(settings(&cases), chosen(Method::AdjustedReml, Smoothing::Pooled));
    assert_eq!(settings(&amounts), chosen(Method::Reml, Smoothing::None));

    // A mean of 30 standard normal values has variance 1 / 30.
    let pooled = fit(FayHerriot::new().smoothing(Smoothing::Pooled), &amounts);
    let variance = pooled.estimate("0").unwrap().sampling_variance().unwrap();
    assert_relative_eq!(variance, 1.0 / 30.0, max_relative = 0.15);
}
