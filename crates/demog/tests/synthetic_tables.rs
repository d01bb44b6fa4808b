//! The synthetic country's survey, triangles and map agree with the rest of it.
#![cfg(all(feature = "synthetic", feature = "sae"))]
#![allow(clippy::unwrap_used)]

use std::collections::BTreeSet;

use demog::{lexis::Triangle, ndarray::Axis, prelude::*, synthetic::Country};

#[test]
fn the_triangles_of_a_cohort_add_up_to_its_deaths() {
    let country = Country::new(3).unwrap();
    let triangles = country.deaths_by_triangle().unwrap();
    let [lower, upper] =
        [Triangle::Lower, Triangle::Upper].map(|half| triangles.half(half).values());
    for ((area, year, sex, age), &deaths) in country.deaths().values().indexed_iter() {
        let younger = age.checked_sub(1).map_or(0.0, |age| upper[[area, year, sex, age]]);
        assert_eq!(lower[[area, year, sex, age]] + younger, deaths);
    }
    assert!((0.45..0.5).contains(&(upper.sum() / country.deaths().values().sum())));
}

#[test]
fn the_model_comes_nearer_to_the_truth_than_the_survey_alone() {
    let country = Country::new(3).unwrap();
    let (census, homes) = (country.census(), country.survey());
    let (values, weights): (Vec<f64>, Vec<f64>) =
        homes.iter().map(|home| (f64::from(home.has_member_abroad), home.weight)).unzip();
    let survey = Survey::new(homes.iter().map(|home| &home.area), &values, &weights).unwrap();
    let at_census: Vec<f64> = census.iter().map(|area| area.abroad_at_census).collect();
    let table = AreaTable::new(country.population().axes().areas().clone());
    let table = table.covariate("at_census", &at_census).unwrap();
    let data = AreaData::new(&survey.direct_estimates().unwrap(), table).unwrap();
    let fit = FayHerriot::new().fit(&data).unwrap();
    let (mut model, mut direct, mut unsampled) = (0.0, 0.0, 0);
    for (estimate, area) in fit.estimates().zip(&census) {
        let Some(own) = estimate.direct() else {
            unsampled += 1;
            continue;
        };
        model += (estimate.estimate() - area.true_share).abs();
        direct += (own.value() - area.true_share).abs();
    }
    assert!(unsampled > 0 && model < 0.8 * direct, "{model} against {direct}");
}

#[test]
fn the_pooled_tables_keep_every_arrival_and_tell_the_regions_apart() {
    let country = Country::new(3).unwrap();
    let schedules = Sex::BOTH.map(|sex| country.regional_arrivals(sex).unwrap()).concat();
    let pooled: f64 = schedules.iter().map(|schedule| schedule.events().unwrap().sum()).sum();
    let by_year = country.registered_migrants(Direction::In).totals().sum_axis(Axis(0));
    assert_eq!(pooled, by_year[3] + by_year[4]);

    let ages = Ages::from_lower_bounds((0..=85).step_by(5)).unwrap();
    let profiles = country.arrival_profiles(&ages).unwrap();
    let groups = Hierarchical::new(Linkage::Ward).cluster(profiles.view()).unwrap().cut(6).unwrap();
    assert!(groups.adjusted_rand_index(&country.regions()).unwrap() > 0.8);
}

#[test]
fn areas_share_an_edge_on_the_map_just_where_a_region_has_neighbours() {
    let country = Country::new(3).unwrap();
    let (map, regions) = (country.boundaries(), country.regions());
    let listed: BTreeSet<_> =
        country.neighbours().pairs().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let on_segment = |point: &[f64; 2], ends: &[[f64; 2]]| {
        let gap = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        gap(&ends[0], point) + gap(point, &ends[1]) - gap(&ends[0], &ends[1]) < 1e-12
    };
    let corners_on = |ring: &[[f64; 2]], other: &[[f64; 2]]| {
        ring[1..].iter().any(|point| other.windows(2).any(|ends| on_segment(point, ends)))
    };
    for (a, b) in demog::ndarray::indices((map.len(), map.len())) {
        if a != b && regions.labels()[a] == regions.labels()[b] {
            let touches = corners_on(&map[a].1, &map[b].1) || corners_on(&map[b].1, &map[a].1);
            assert_eq!(touches, listed.contains(&(map[a].0, map[b].0)), "areas {a} and {b}");
        }
    }
}
