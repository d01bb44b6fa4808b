//! What must hold of the model for any areas.

use approx::assert_relative_eq;
use demog_sae::{demog_core::Areas, *};

use crate::synthetic::{Synthetic, areas};

const METHODS: [Method; 5] =
    [Method::Reml, Method::Ml, Method::Moments, Method::AdjustedReml, Method::AdjustedMl];

#[test]
fn estimates_follow_the_origin_and_the_unit_of_the_values() {
    for (seed, method) in (0..45).zip(METHODS.into_iter().cycle()) {
        let own = Synthetic::new(30, seed).without_sample(&[4]);
        let unit = 10_f64.powi(2 * (seed as i32 % 9) - 8);
        let mut other = own.clone();
        other.y.iter_mut().for_each(|y| *y = (*y - 300.0) * unit);
        other.variances.iter_mut().for_each(|psi| *psi *= unit * unit);
        other.x.iter_mut().for_each(|x| *x = 7.0 - *x / unit.sqrt());
        let is_spatial = seed % 2 == 0 && method != Method::Moments;
        let [own, other] = [own, other].map(|areas| {
            let data = if is_spatial { areas.spatial() } else { areas.data() };
            FayHerriot::new().method(method).fit(&data).unwrap()
        });
        for (own, other) in own.estimates().zip(other.estimates()) {
            assert_relative_eq!(
                own.estimate(),
                other.estimate() / unit + 300.0,
                max_relative = 1e-6
            );
            assert_relative_eq!(own.mse(), other.mse() / (unit * unit), max_relative = 1e-5);
        }
    }
}

#[test]
fn the_order_of_the_areas_and_further_unsampled_ones_change_no_estimate() {
    for (seed, method) in (0..20).zip(METHODS.into_iter().cycle()) {
        let (own, settings) = (Synthetic::new(25, seed), FayHerriot::new().method(method));
        let names = Areas::new(areas(27).iter().rev()).unwrap();
        let x = Vec::from_iter([9.0, -9.0].into_iter().chain(own.x.iter().rev().copied()));
        let table = AreaTable::new(names).covariate("x", &x).unwrap();
        let other = settings.fit(&own.with(table)).unwrap();
        for area in settings.fit(&own.data()).unwrap().estimates() {
            let other = other.estimate(area.area()).unwrap();
            assert_relative_eq!(area.estimate(), other.estimate(), max_relative = 1e-9);
            assert_relative_eq!(area.mse(), other.mse(), max_relative = 1e-9);
        }
    }
}

#[test]
fn the_share_without_a_trait_is_one_less_the_share_with_it() {
    for (seed, transform) in (0..12).zip([Transform::None, Transform::Arcsine].into_iter().cycle())
    {
        let noise = crate::synthetic::normals(600, seed);
        let [with, without] = [true, false].map(|side| {
            let has = |(record, z): (usize, &f64)| (*z > 0.3 + (record % 20) as f64 / 20.0) == side;
            let values = Vec::from_iter(noise.iter().enumerate().map(has).map(f64::from));
            let survey = Survey::unweighted((0..600).map(|r| format!("a{}", r % 20)), &values);
            let direct = survey.unwrap().direct_estimates().unwrap();
            let data = AreaData::new(&direct, AreaTable::new(areas(21))).unwrap();
            FayHerriot::new().transform(transform).fit(&data).unwrap()
        });
        for (with, without) in with.estimates().zip(without.estimates()) {
            assert_relative_eq!(with.estimate(), 1.0 - without.estimate(), max_relative = 1e-8);
            assert_relative_eq!(with.lower(), 1.0 - without.upper(), epsilon = 1e-8);
            assert_relative_eq!(with.mse(), without.mse(), max_relative = 1e-8);
        }
    }
}
