//! Benchmarking meets its targets.

use approx::assert_relative_eq;
use demog_sae::{
    Adjustment, AreaData, AreaTable, Benchmark, DirectEstimates, Error, FayHerriot, Target, Warning,
};

use crate::synthetic::{Synthetic, areas};

#[test]
fn each_region_meets_its_own_target() {
    let data = Synthetic::new(32, 0).without_sample(&[0, 12, 25, 30, 31]);
    let populations: Vec<f64> = (1..=32).map(f64::from).collect();
    let regions = (0..32).map(|area| ["north", "south", "west", "isles"][area / 10]);
    let table = data.table().populations(&populations).unwrap().regions(regions).unwrap();
    for adjustment in [Adjustment::Ratio, Adjustment::Difference, Adjustment::Mse] {
        let benchmark = Benchmark::new()
            .adjustment(adjustment)
            .regional_target("north", Target::Total(600.0))
            .regional_target("south", Target::Mean(9.0));
        let fit = FayHerriot::new().benchmark(benchmark).fit(&data.with(table.clone())).unwrap();
        let estimates: Vec<f64> = fit.estimates().map(|area| area.estimate()).collect();
        let total = |values: &[f64], areas: &[usize]| -> f64 {
            areas.iter().map(|&area| values[area] * populations[area]).sum()
        };
        let all = Vec::from_iter(0..32);
        assert_relative_eq!(total(&estimates, &all[..10]), 600.0, max_relative = 1e-13);
        assert_relative_eq!(total(&estimates, &all[10..20]), 9.0 * 155.0, max_relative = 1e-13);
        let west = [20, 21, 22, 23, 24, 26, 27, 28, 29];
        assert_relative_eq!(total(&estimates, &west), total(&data.y, &west), max_relative = 1e-13);
        let Warning::UnbenchmarkedRegions { regions, .. } = &fit.warnings()[1] else { panic!() };
        assert_eq!(regions, &["isles"]);

        for area in fit.estimates() {
            let shift = area.estimate() - area.unbenchmarked().unwrap();
            assert_relative_eq!(area.mse(), area.eblup_mse() + shift * shift);
            let upper = area.estimate() + 1.959963984540054 * area.mse().sqrt();
            assert_relative_eq!(area.upper(), upper, max_relative = 1e-9);
        }
    }
}

#[test]
fn proportions_meet_the_target_without_leaving_their_range() {
    let direct = DirectEstimates::new(areas(4), &[0.2, 0.5, 0.9, 0.97], &[0.001; 4]).unwrap();
    let table = AreaTable::new(areas(4)).populations(&[1.0; 4]).unwrap();
    let data = AreaData::new(&direct.proportions().unwrap(), table).unwrap();
    let fit =
        |mean| FayHerriot::new().benchmark(Benchmark::new().target(Target::Mean(mean))).fit(&data);
    let estimates: Vec<f64> = fit(0.8).unwrap().estimates().map(|area| area.estimate()).collect();
    assert_eq!(estimates[2..], [1.0, 1.0]);
    assert_relative_eq!(estimates.iter().sum::<f64>(), 3.2, max_relative = 1e-13);
    assert!(matches!(fit(1.1), Err(Error::Benchmark { region: None, .. })));
}

#[test]
fn a_target_that_cannot_be_placed_is_refused() {
    let data = Synthetic::new(10, 0).without_sample(&[0]);
    let data = AreaData::new(&data.direct().sizes(&[9.0; 10]).unwrap(), data.table()).unwrap();
    let target = Target::Mean(10.0);
    for benchmark in
        [Benchmark::new().target(target), Benchmark::new().regional_target("x", target)]
    {
        let refused = FayHerriot::new().benchmark(benchmark).fit(&data);
        assert!(matches!(refused, Err(Error::Benchmark { .. })));
    }
}
