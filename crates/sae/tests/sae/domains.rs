//! Subpopulations, records that enter no estimate, and weights that are no inverse probabilities.

use approx::assert_relative_eq;
use demog_sae::*;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::synthetic::normals;

#[derive(Clone)]
struct Record {
    area: &'static str,
    stratum: usize,
    cluster: usize,
    weight: f64,
    value: f64,
    is_member: bool,
}

/// Whether there are strata, and whether there are clusters.
type Design = (bool, bool);
const DESIGNS: [Design; 4] = [(false, false), (true, false), (false, true), (true, true)];
const AREAS: [&str; 3] = ["a", "b", "c"];

fn survey(records: &[Record], (has_strata, has_clusters): Design) -> Survey {
    let (values, weights): (Vec<f64>, Vec<f64>) =
        records.iter().map(|r| (r.value, r.weight)).unzip();
    let mut survey = Survey::new(records.iter().map(|r| r.area), &values, &weights).unwrap();
    if has_strata {
        survey = survey.strata(records.iter().map(|r| r.stratum.to_string())).unwrap();
    }
    if has_clusters {
        survey = survey.clusters(records.iter().map(|r| r.cluster.to_string())).unwrap();
    }
    survey.domain(records.iter().map(|r| r.is_member)).unwrap()
}

fn variances(survey: &Survey) -> [f64; 3] {
    let direct = survey.direct_estimates().unwrap();
    AREAS.map(|area| direct.get(area).unwrap().variance().unwrap())
}

fn assert_same(found: [f64; 3], expected: [f64; 3]) {
    assert_relative_eq!(found[..], expected[..], max_relative = 1e-10);
}

/// Areas cut across strata and clusters, and a third of the clusters have no member.
fn fixed_records() -> Vec<Record> {
    let record = |r: usize| Record {
        area: if r % 17 == 3 { "" } else { AREAS[(r * r + r / 7) % 3] },
        stratum: r / 80,
        cluster: r / 10,
        weight: (5 + r * 7 % 11) as f64,
        value: if r % 13 == 5 { f64::NAN } else { (r * 37 % 23 + 3 * (r / 10 % 5)) as f64 },
        is_member: !(r / 10).is_multiple_of(3) && r % 4 != 1,
    };
    (0..240).map(record).collect()
}

fn random_records(seed: u64) -> Vec<Record> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let record = |(index, value): (usize, f64)| Record {
        area: AREAS[rng.random_range(0..3)],
        stratum: index / 100,
        cluster: index / 10,
        weight: rng.random_range(3.0..40.0),
        value,
        is_member: index / 10 % 4 != 1 && rng.random_bool(0.6),
    };
    normals(300, seed).into_iter().enumerate().map(record).collect()
}

/// The figures are `SE(svymean(~y, subset(design, member & area %in% a), na.rm = TRUE))^2` in R's
/// survey 4.5. With clusters alone, its strata are the areas.
#[test]
fn domains_agree_with_r() {
    let of = |design| survey(&fixed_records(), design);
    let uncorrected = of((true, false)).finite_population_correction(false);
    for (survey, expected) in [
        (of((true, true)), [2.509613318857, 1.642804449594, 2.504464449572]),
        (of((true, false)), [1.373798473604, 1.794792841831, 2.221103704017]),
        (uncorrected, [1.526470862358, 1.994970285055, 2.467794641162]),
        (of((false, true)), [2.662317350535, 1.553625981003, 2.822351939285]),
    ] {
        assert_same(variances(&survey), expected);
        let stored = serde_json::to_string(&survey).unwrap();
        assert_same(variances(&serde_json::from_str(&stored).unwrap()), expected);
    }
    let direct = of((true, true)).direct_estimates().unwrap();
    assert_eq!(direct.areas().len(), 3);
    let placeless = fixed_records().iter().filter(|r| r.is_member && r.area.is_empty()).count();
    assert!(matches!(
        direct.warnings(),
        [Warning::RecordsWithoutArea { records, .. }, Warning::MissingRecords { .. }]
            if *records == placeless
    ));
}

#[test]
fn a_domains_variance_is_that_of_the_masked_variable() {
    for (seed, design) in (0..40).zip(DESIGNS.into_iter().cycle()) {
        let records = random_records(seed);
        let masked = |mask: fn(&mut Record)| {
            let mut records = records.clone();
            records.iter_mut().filter(|r| !r.is_member).for_each(mask);
            records.iter_mut().for_each(|r| r.is_member = true);
            survey(&records, design)
        };
        let domain = survey(&records, design);
        assert_same(variances(&masked(|r| r.value = f64::NAN)), variances(&domain));
        // Strata span the areas, so an area is a domain like any other.
        if design.0 {
            assert_same(variances(&masked(|r| r.area = "")), variances(&domain));
            assert_same(variances(&masked(|r| r.area = "other")), variances(&domain));
        }
        // Other weights mean another sampling fraction, so that is left aside.
        let uncorrected = |survey: Survey| variances(&survey.finite_population_correction(false));
        assert_same(uncorrected(masked(|r| r.weight = 0.0)), uncorrected(domain));
    }
}

#[test]
fn the_order_of_records_and_the_units_of_values_and_weights_do_not_matter() {
    for (seed, design) in (0..40).zip(DESIGNS.into_iter().cycle()) {
        let (records, factor) = (random_records(seed), 10_f64.powi(seed as i32 % 9 - 4));
        let mut other = records.clone();
        other.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        other.iter_mut().for_each(|r| r.value = 50.0 - 3.0 * r.value);
        let expected = variances(&survey(&records, design)).map(|variance| 9.0 * variance);
        assert_same(variances(&survey(&other, design)), expected);

        other.iter_mut().for_each(|r| r.weight *= factor);
        let [own, other] = [records, other].map(|records| {
            survey(&records, design).finite_population_correction(false).direct_estimates().unwrap()
        });
        assert_relative_eq!(
            own.design_effect().unwrap_or(1.0),
            other.design_effect().unwrap_or(1.0),
            max_relative = 1e-10
        );
        for (area, own) in own.iter() {
            let other = other.get(area).unwrap();
            assert_same(
                [other.value(), other.variance().unwrap(), other.effective_size().unwrap()],
                [
                    50.0 - 3.0 * own.value(),
                    9.0 * own.variance().unwrap(),
                    own.effective_size().unwrap(),
                ],
            );
        }
    }
}

/// The strata differ in level, so much of the error comes from how many clusters have members.
#[test]
fn a_domains_variance_is_that_of_its_estimates_over_many_samples() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut draw = |seed| {
        let has_members = Vec::from_iter((0..60).map(|_| rng.random_bool(0.5)));
        let record = |(index, noise): (usize, f64)| Record {
            area: "a",
            stratum: index / 60,
            cluster: index / 2,
            weight: 50.0,
            value: (index / 60 * 4) as f64 + noise,
            is_member: has_members[index / 2],
        };
        let records = Vec::from_iter(normals(120, seed).into_iter().enumerate().map(record));
        survey(&records, (true, true)).direct_estimates().unwrap().get("a").unwrap()
    };
    let samples = Vec::from_iter((0..3000).map(&mut draw));
    let actual: f64 = samples.iter().map(|area| (area.value() - 2.0).powi(2)).sum();
    let estimated: f64 = samples.iter().map(|area| area.variance().unwrap()).sum();
    assert_relative_eq!(estimated / actual, 1.0, max_relative = 0.08);
}

#[test]
fn one_cluster_with_members_gives_no_variance_however_many_are_empty() {
    let mut records = fixed_records();
    records
        .iter_mut()
        .for_each(|r| r.is_member &= r.area != "c" && (r.area != "b" || r.cluster == 1));
    for design in [(false, true), (true, true)] {
        let direct = survey(&records, design).direct_estimates().unwrap();
        assert_eq!((direct.get("b").unwrap().variance(), direct.get("c")), (None, None));
        assert!(matches!(
            direct.warnings(),
            [.., Warning::EmptyAreas { areas: empty, .. }, Warning::LoneClusterAreas { areas, .. }]
                if empty == &["c"] && areas == &["b"]
        ));
    }
}

#[test]
fn weights_of_one_are_no_census_and_those_near_one_get_a_warning() {
    let of = |survey: Result<Survey, Error>| {
        let direct = survey.unwrap().direct_estimates().unwrap();
        (direct.get("a").unwrap().variance().unwrap(), direct.warnings().to_vec())
    };
    // The squared deviations sum to 20, over n² = 16.
    let (areas, values) = (["a"; 4], [0.0, 2.0, 4.0, 6.0]);
    assert_eq!(of(Survey::unweighted(areas, &values)), (1.25, vec![]));
    assert_eq!(of(Survey::new(areas, &values, &[1.0; 4])), (1.25, vec![Warning::WeightsAllOne]));
    let near = Survey::new(areas, &values, &[1.25; 4]);
    let (variance, warnings) = of(near.clone());
    assert_relative_eq!(variance, 0.25, max_relative = 1e-12);
    assert!(matches!(warnings[..], [Warning::NearCensus { .. }]));
    assert_eq!(of(near.map(|survey| survey.finite_population_correction(false))), (1.25, vec![]));
}

#[test]
fn values_of_one_and_two_get_a_warning_but_counts_do_not() {
    let is_flagged = |values: Vec<f64>| {
        let direct = Survey::unweighted(["a"; 60], &values).unwrap().direct_estimates().unwrap();
        direct.warnings().contains(&Warning::CodedOneAndTwo)
    };
    assert!(is_flagged([1.0, 2.0].repeat(30)));
    assert!(is_flagged([[1.0, 2.0].repeat(29), vec![9.0, f64::NAN]].concat()));
    assert!(!is_flagged([0.0, 1.0, 2.0].repeat(20)));
    assert!(!is_flagged([0.0, 1.0].repeat(30)));
}

fn fit(settings: FayHerriot, areas: &[usize], values: &[f64]) -> Result<Fit, Error> {
    let direct =
        Survey::unweighted(areas.iter().map(usize::to_string), values)?.direct_estimates()?;
    settings.fit(&AreaData::new(&direct, AreaTable::new(direct.areas().clone()))?)
}

#[test]
fn every_value_is_said_to_be_the_same_only_if_it_is() {
    let areas = Vec::from_iter((0..40).map(|record| record / 4));
    let by_area = Vec::from_iter(areas.iter().map(|&area| area as f64));
    let singles = Vec::from_iter(0..40);
    for smoothing in [Smoothing::Pooled, Smoothing::GvfDelta(Gvf::new())] {
        let refusal = |areas, values| {
            fit(FayHerriot::new().smoothing(smoothing.clone()), areas, values).unwrap_err()
        };
        assert_eq!(refusal(&areas, &[7.0; 40]), Error::NoVariation);
        assert_eq!(refusal(&areas, &[0.0; 40]), Error::NoVariation);
        assert_eq!(refusal(&areas, &by_area), Error::NoVarianceWithinAreas);
        assert_eq!(refusal(&singles, &by_area), Error::NoVarianceWithinAreas);
    }
}

#[test]
fn a_hamlet_with_too_few_records_for_a_variance_changes_no_other_area() {
    let (areas, values) = (Vec::from_iter((0..200).map(|record| record % 10)), normals(200, 4));
    let without = fit(FayHerriot::new(), &areas, &values).unwrap();
    let (areas, values) = ([&areas[..], &[10, 11, 11]].concat(), [&values[..], &[3.0; 3]].concat());
    let with = fit(FayHerriot::new(), &areas, &values).unwrap();
    for (own, other) in without.estimates().zip(with.estimates()) {
        assert_relative_eq!(own.estimate(), other.estimate(), max_relative = 1e-9);
    }
    assert!(!with.estimate("10").unwrap().in_sample());
    assert!(
        matches!(&with.warnings()[0], Warning::TooFewRecords { areas, .. } if areas == &["10", "11"])
    );
}
