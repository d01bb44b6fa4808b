//! Each model's intervals against known truth, on data from that model. The manual quotes these.

use demog_sae::{
    AreaData, Bivariate, EmpiricalBest, Estimates, FayHerriot, RaoYu, UnitLevel, YbarraLohr,
};

use crate::worlds::{Panel, People, REGION, noisy, pair, ring, table};

const AREAS: usize = 60;
const SURVEYS: u64 = 100;

fn assert_covers(model: &str, trial: impl Fn(u64) -> (Estimates, Vec<f64>)) {
    // For the areas and then the regions: the rows covered, and all.
    let (mut counts, mut squares) = ([[0.0; 2]; 2], [0.0; 2]);
    for (fit, truth) in (0..SURVEYS).map(trial) {
        assert!(fit.converged(), "{fit}");
        let layers = truth.len() / AREAS;
        let regional = truth.chunks(REGION * layers).flat_map(|own| {
            (0..layers)
                .map(|layer| own.iter().skip(layer).step_by(layers).sum::<f64>() / REGION as f64)
        });
        let lists = [(fit.rows(), truth.clone()), (fit.regions(), regional.collect())];
        for ([covered, all], (rows, truth)) in counts.iter_mut().zip(lists) {
            assert_eq!(rows.len(), truth.len());
            for (row, truth) in rows.iter().zip(truth) {
                *covered += f64::from((row.lower()..=row.upper()).contains(&truth));
                *all += 1.0;
                // Incomes would swamp the shares of the poor.
                if let Some(direct) = row.direct().filter(|_| row.indicator() != Some("mean")) {
                    squares[0] += (row.estimate() - truth).powi(2);
                    squares[1] += (direct - truth).powi(2);
                }
            }
        }
    }
    let ([areas, regions], ratio) =
        (counts.map(|[a, b]| 100.0 * a / b), (squares[0] / squares[1]).sqrt());
    println!(
        "{model}: RMSE {ratio:.2} of direct; coverage {areas:.1}% of areas, {regions:.1}% of regions"
    );
    assert!((93.0..97.0).contains(&areas) && (92.0..98.0).contains(&regions) && ratio < 1.0);
}

#[test]
fn fay_herriot() {
    for rho in [0.0, 0.6] {
        assert_covers(&format!("Fay-Herriot, rho {rho}"), |seed| {
            let panel = Panel::new(AREAS, 1, [1.0, 0.0, rho], seed);
            let data = AreaData::new(&panel.direct(0), table(&panel.x[0], 100.0)).unwrap();
            let data = if rho > 0.0 { data.proximity(&ring(AREAS)).unwrap() } else { data };
            (FayHerriot::new().fit(&data).unwrap().to_estimates(), panel.truth)
        });
    }
}

#[test]
fn unit_level() {
    assert_covers("unit level", |seed| {
        let people = People::new(AREAS, 0.25, seed);
        let fit = UnitLevel::new().fit(&people.records(f64::ln), &people.table()).unwrap();
        (fit, People::means(&people.incomes, f64::ln))
    });
}

#[test]
fn poverty() {
    assert_covers("poverty", |seed| {
        let (people, line) = (People::new(AREAS, 0.25, seed), 20.0);
        let settings = EmpiricalBest::new().poverty_line(line).seed(seed);
        let gap = |y: f64| (1.0 - y / line).max(0.0);
        let indicators: [&dyn Fn(f64) -> f64; 4] =
            [&|y| f64::from(y < line), &gap, &|y| gap(y).powi(2), &|y| y];
        let means = indicators.map(|of| People::means(&people.incomes, of));
        let truth = (0..AREAS).flat_map(|area| means.each_ref().map(|own| own[area])).collect();
        (settings.fit(&people.records(|y| y), &people.census()).unwrap(), truth)
    });
}

#[test]
fn over_time() {
    for rho in [0.0, 0.6] {
        assert_covers(&format!("Rao-Yu, rho {rho}"), |seed| {
            let panel = Panel::new(AREAS, 5, [1.0, 1.0, rho], seed);
            let data = if rho > 0.0 { panel.data(1).proximity(ring(AREAS)) } else { panel.data(1) };
            (RaoYu::new().fit(&data).unwrap(), panel.truth)
        });
    }
}

#[test]
fn two_outcomes() {
    assert_covers("bivariate", |seed| {
        let (data, truth) = pair(AREAS, [1.0, 1.5, -0.6], seed);
        (Bivariate::new().fit(&data).unwrap(), truth)
    });
}

#[test]
fn covariates_with_error() {
    assert_covers("Ybarra-Lohr", |seed| {
        let (data, truth) = noisy(AREAS, 0.2, seed);
        (YbarraLohr::new().fit(&data).unwrap(), truth)
    });
}
