//! The models over time against dense matrices of all the cells.

use approx::assert_relative_eq;
use demog_core::linalg::Cholesky;
use demog_sae::{Estimates, RaoYu};
use ndarray::{Array1, Array2, Axis};

use crate::worlds::{Panel, REGION, ring};

const AREAS: usize = 20;
const YEARS: usize = 4;

fn inverse(matrix: &Array2<f64>) -> (Array2<f64>, f64) {
    let factor = Cholesky::new(matrix.view()).unwrap();
    (factor.inverse().unwrap(), factor.log_determinant())
}

struct Dense {
    objective: f64,
    eblup: Array1<f64>,
    /// The covariance of the errors, whose diagonal is g1 + g2.
    errors: Array2<f64>,
    gain: Array2<f64>,
    v: Array2<f64>,
}

fn dense(panel: &Panel, [area, time, rho_time, rho_space]: [f64; 4]) -> Dense {
    let filter = Array2::from_shape_fn((AREAS, AREAS), |(i, j)| match i.abs_diff(j) {
        0 => 1.0,
        apart if apart == 1 || apart == AREAS - 1 => -rho_space / 2.0,
        _ => 0.0,
    });
    let (omega, cells) = (inverse(&filter.t().dot(&filter)).0, AREAS * YEARS);
    let g = Array2::from_shape_fn((cells, cells), |(i, j)| {
        let yearly = time * rho_time.powi(i.abs_diff(j) as i32) / (1.0 - rho_time * rho_time);
        area * omega[[i / YEARS, j / YEARS]] + if i / YEARS == j / YEARS { yearly } else { 0.0 }
    });
    let at = |column: &[Vec<f64>], cell: usize| column[cell % YEARS][cell / YEARS];
    let seen = Vec::from_iter((0..cells).filter(|&cell| !at(&panel.y, cell).is_nan()));
    let pick = |column: &[Vec<f64>]| Array1::from_iter(seen.iter().map(|&cell| at(column, cell)));
    let all_x = Array2::from_shape_fn((cells, 2), |(cell, term)| [1.0, at(&panel.x, cell)][term]);
    let (x, cross) = (all_x.select(Axis(0), &seen), g.select(Axis(1), &seen));
    let v = cross.select(Axis(0), &seen) + Array2::from_diag(&pick(&panel.variances));
    let (precision, log_v) = inverse(&v);
    let (q, log_information) = inverse(&x.t().dot(&precision).dot(&x));
    let beta = q.dot(&x.t().dot(&precision.dot(&pick(&panel.y))));
    let (r, gain) = (pick(&panel.y) - x.dot(&beta), cross.dot(&precision));
    let left = &all_x - gain.dot(&x);
    Dense {
        objective: -0.5 * (log_v + log_information + r.dot(&precision.dot(&r))),
        eblup: all_x.dot(&beta) + gain.dot(&r),
        errors: &g - gain.dot(&cross.t()) + left.dot(&q).dot(&left.t()),
        gain,
        v,
    }
}

fn parameters(fit: &Estimates) -> [f64; 4] {
    ["sigma2_area", "sigma2_time", "rho_time", "rho_space"]
        .map(|name| fit.parameter(name).unwrap_or(0.0))
}

/// From central differences by each parameter.
fn g3(panel: &Panel, at: [f64; 4]) -> Array1<f64> {
    let slopes = [0, 1, 2, 3].map(|j| {
        let [up, down] = [1e-5, -1e-5]
            .map(|step| dense(panel, std::array::from_fn(|k| at[k] + step * f64::from(k == j))));
        ((up.v - down.v) / 2e-5, (up.gain - down.gain) / 2e-5)
    });
    let (v, precision) = (dense(panel, at).v, inverse(&dense(panel, at).v).0);
    let information = |(j, k): (usize, usize)| {
        0.5 * precision.dot(&slopes[j].0).dot(&precision).dot(&slopes[k].0).diag().sum()
    };
    let covariance = inverse(&Array2::from_shape_fn((4, 4), information)).0;
    covariance.indexed_iter().fold(Array1::zeros(AREAS * YEARS), |sum, ((j, k), &by)| {
        sum + (slopes[j].1.dot(&v) * &slopes[k].1).sum_axis(Axis(1)) * by
    })
}

#[test]
fn every_term_and_each_regions_mse_are_the_twins() {
    let mut compared = 0;
    for seed in 0..6 {
        let panel = Panel::new(AREAS, YEARS, [1.0, 1.0, 0.6], seed);
        let fit = RaoYu::new().fit(&panel.data(1).proximity(ring(AREAS))).unwrap();
        let at = parameters(&fit);
        if at.contains(&0.0) || at[2].abs().max(at[3].abs()) > 0.98 {
            continue;
        }
        compared += 1;
        let (twin, g3) = (dense(&panel, at), g3(&panel, at));
        for (cell, row) in fit.rows().iter().enumerate() {
            let parts = row.mse_parts().unwrap();
            assert_relative_eq!(row.estimate(), twin.eblup[cell], max_relative = 1e-10);
            assert_relative_eq!(
                parts[0] + parts[1],
                twin.errors[[cell, cell]],
                max_relative = 1e-9
            );
            assert_relative_eq!(parts[2], g3[cell], max_relative = 1e-5);
        }
        for (index, region) in fit.regions().iter().enumerate() {
            let is_member = |cell: usize| {
                (cell / YEARS / REGION, cell % YEARS) == (index / YEARS, index % YEARS)
            };
            let shares = Array1::from_shape_fn(AREAS * YEARS, |cell| {
                f64::from(is_member(cell)) / REGION as f64
            });
            let mse = shares.dot(&twin.errors.dot(&shares)) + 2.0 * (&shares * &shares).dot(&g3);
            assert_relative_eq!(region.estimate(), shares.dot(&twin.eblup), max_relative = 1e-10);
            assert_relative_eq!(region.mse(), mse, max_relative = 1e-5);
        }
    }
    assert!(compared >= 3);
}

/// So few areas with weak effects put most fits on some bound.
#[test]
fn fits_on_a_bound_converge_to_a_peak() {
    for seed in 0..48 {
        let effects = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.4, 0.4]][seed as usize % 4];
        let (panel, is_spatial) =
            (Panel::new(AREAS, YEARS, [effects[0], effects[1], 0.3], seed), seed % 8 >= 4);
        let data = if is_spatial { panel.data(1).proximity(ring(AREAS)) } else { panel.data(1) };
        let fit = RaoYu::new().fit(&data).unwrap();
        assert!(fit.converged(), "{seed}: {fit}");
        assert!(fit.rows().iter().all(|row| row.mse() > 0.0 && row.mse() < 3.0), "{seed}: {fit}");
        let (at, peak) = (parameters(&fit), dense(&panel, parameters(&fit)).objective);
        for (j, step) in (0..3 + usize::from(is_spatial)).flat_map(|j| [(j, 1e-3), (j, -1e-3)]) {
            let mut near = at;
            near[j] =
                if j < 2 { (at[j] + step).max(0.0) } else { (at[j] + step).clamp(-0.999, 0.999) };
            assert!(dense(&panel, near).objective <= peak + 1e-7, "{seed}, {j}: {fit}");
        }
    }
}

#[test]
fn a_step_of_five_years_is_one_step() {
    let panel = Panel::new(AREAS, YEARS, [1.0, 1.0, 0.0], 1);
    let [yearly, rarer] = [1, 5].map(|step| RaoYu::new().fit(&panel.data(step)).unwrap());
    assert_eq!(parameters(&yearly), parameters(&rarer));
}
