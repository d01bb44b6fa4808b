//! The fit against one dense Gaussian prior over the offsets of all areas at once.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_core::{Ages, Regions, Schedule, Sex, life_table::LifeTableRules, linalg};
use demog_rates::{Fit, RateModel, Spread};
use ndarray::{Array1, Array2};

use crate::world::{ages, pooled, standard, towns};

const TOWNS: [(f64, f64); 8] = [
    (20.0, 1.3),
    (900.0, 1.2),
    (150.0, 1.25),
    (60.0, 1.0),
    (400.0, 0.8),
    (35.0, 0.9),
    (2000.0, 0.85),
    (90.0, 1.1),
];
const COUNTIES: [usize; 8] = [0, 0, 0, 1, 2, 2, 2, 3];
const KNOTS: usize = 4;
const SIZE: usize = TOWNS.len() * 2 * KNOTS;

/// The area, the sex and the knot of an offset.
fn place(index: usize) -> [usize; 3] {
    [index / KNOTS / 2, index / KNOTS % 2, index % KNOTS]
}

fn hat(age: usize, knot: usize) -> f64 {
    (1.0 - (age as f64 / 30.0 - knot as f64).abs()).max(0.0)
}

fn prior(spreads: &[Spread]) -> Array2<f64> {
    let logs = Array1::from_iter(TOWNS.map(|town| town.0.ln()));
    let sizes = (&logs - logs.mean().unwrap()) / logs.std(0.0);
    Array2::from_shape_fn((SIZE, SIZE), |(row, column)| {
        let ([area, sex, knot], [other, other_sex, other_knot]) = (place(row), place(column));
        let [own, theirs] = [knot, other_knot].map(|knot| 1.0 - knot as f64 / 3.0);
        let shares = [
            area == other,
            COUNTIES[area] == COUNTIES[other],
            COUNTIES[area] / 2 == COUNTIES[other] / 2,
        ];
        let part = |(spread, shares): (&Spread, bool)| {
            let common = (1.0 + sizes[area] * sizes[other])
                * (spread.level.powi(2) + spread.walk.powi(2) * own * theirs);
            let covariance =
                |[level, walk]: [f64; 2]| level * level + walk * walk * own.min(theirs);
            let of_sex = f64::from(sex == other_sex) * covariance(spread.of_sex.unwrap());
            common + f64::from(shares) * (covariance([spread.level, spread.walk]) + of_sex)
        };
        spreads.iter().zip(shares).map(part).sum()
    })
}

fn agrees(fit: &Fit, groups: &Ages) {
    let (deaths, lived) = towns(&TOWNS);
    let (deaths, rates) = (deaths.regroup(groups).unwrap(), fit.rates().values());
    let theta = Array1::from_shape_fn(SIZE, |index| {
        let [area, sex, knot] = place(index);
        (rates[[area, 0, sex, 30 * knot]] / fit.standard().values()[[0, 0, sex, 30 * knot]]).ln()
    });
    let (mut gradient, mut information) =
        (Array1::<f64>::zeros(SIZE), Array2::<f64>::zeros((SIZE, SIZE)));
    let cells = ages().ranges_of(groups).unwrap();
    for ((area, _, sex, cell), count) in deaths.values().indexed_iter() {
        let expected = |age| lived.values()[[area, 0, sex, age]] * rates[[area, 0, sex, age]];
        let sum: f64 = cells[cell].clone().map(expected).sum();
        let slopes = [0, 1, 2, 3]
            .map(|knot| cells[cell].clone().map(|age| expected(age) * hat(age, knot)).sum::<f64>());
        let first = (2 * area + sex) * KNOTS;
        for (row, column) in ndarray::indices((KNOTS, KNOTS)) {
            gradient[first + row] += f64::from(column == 0) * slopes[row] * (count / sum - 1.0);
            information[[first + row, first + column]] += slopes[row] * slopes[column] / sum;
        }
    }
    let prior = prior(fit.spreads());
    let posterior =
        linalg::solve((Array2::<f64>::eye(SIZE) + prior.dot(&information)).view(), prior.view())
            .unwrap();
    assert_abs_diff_eq!(
        posterior.dot(&(gradient + information.dot(&theta))),
        theta,
        epsilon = 1e-4
    );

    for (series, (area, sex, found)) in fit.indicators().enumerate() {
        let own = fit.rates().by_age(area, 2020, sex).unwrap();
        let life = |knot: usize, shift: f64| {
            let moved = Array1::from_shape_fn(91, |age| own[age] * (shift * hat(age, knot)).exp());
            LifeTableRules::new().life_expectancy(&ages(), &moved, Some(sex)).unwrap()
        };
        let slope = |index: usize| {
            f64::from(index / KNOTS == series)
                * (life(index % KNOTS, 1e-5) - life(index % KNOTS, -1e-5))
                / 2e-5
        };
        let slopes = Array1::from_shape_fn(SIZE, slope);
        assert_relative_eq!(found.value.unwrap(), life(0, 0.0), max_relative = 1e-12);
        let reach = found.upper.unwrap() - found.value.unwrap();
        assert_relative_eq!(
            reach,
            1.96 * slopes.dot(&posterior.dot(&slopes)).sqrt(),
            max_relative = 1e-3
        );
    }
}

#[test]
fn rates_and_intervals_agree_with_dense_algebra_at_any_depth_of_regions_and_in_groups() {
    let standard: [Schedule; 2] = standard();
    let (deaths, lived) = towns(&TOWNS);
    for groups in [ages(), Ages::from_lower_bounds([0, 1, 15, 40, 65, 75, 85]).unwrap()] {
        let experience = pooled(&(deaths.regroup(&groups).unwrap(), lived.clone()));
        let experience =
            experience.with_standard(Sex::BOTH.map(Some).into_iter().zip(&standard)).unwrap();
        let none = Regions::new(lived.axes().areas().clone());
        let counties =
            none.clone().level("county", COUNTIES.map(|county| county.to_string())).unwrap();
        let halves = counties
            .clone()
            .level("half", COUNTIES.map(|county| (county / 2).to_string()))
            .unwrap();
        for (levels, regions) in [none, counties, halves].into_iter().enumerate() {
            let fit = RateModel::new()
                .knots(KNOTS)
                .fit(&experience.clone().with_regions(regions).unwrap())
                .unwrap();
            assert_eq!(fit.spreads().len(), levels + 1);
            agrees(&fit, &groups);
        }
    }
}

#[test]
fn the_threads_change_no_bit() {
    let experience = pooled(&towns(&Vec::from_iter(
        (0..200).map(|town| (5.0 + f64::from(town), 1.0 + f64::from(town % 5) / 20.0)),
    )));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| RateModel::new().fit(&experience).unwrap())
    };
    assert_eq!(on(1), on(3));
}
