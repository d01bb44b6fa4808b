//! What must hold for any points, and for their distances.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use demog_cluster::{Linkage::*, *};
use ndarray::{Array2, Axis, array};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

const LINKAGES: [Linkage; 7] = [Ward, Single, Complete, Average, Weighted, Centroid, Median];

/// Calls `check` with each linkage, on sets of points that have no ties.
fn for_any_points(check: impl Fn(Hierarchical, &Array2<f64>, &mut ChaCha8Rng)) {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for _ in 0..25 {
        let shape = (rng.random_range(1..70), rng.random_range(1..12));
        let points = Array2::from_shape_simple_fn(shape, || rng.random());
        LINKAGES.iter().for_each(|&linkage| check(Hierarchical::new(linkage), &points, &mut rng));
    }
}

fn distances(points: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn([points.nrows(); 2], |(a, b)| {
        (&points.row(a) - &points.row(b)).pow2().sum().sqrt()
    })
}

#[test]
fn the_distances_of_points_give_the_tree_of_the_points_from_either_triangle() {
    for_any_points(|settings, points, _| {
        let (tree, square) = (settings.cluster(points.view()).unwrap(), distances(points));
        let whole = settings.cluster_distances(square.view()).unwrap();
        assert_relative_eq!(whole, tree, max_relative = 1e-9);
        for padding in [0.0, f64::NAN] {
            let cell = |(a, b)| if a > b { square[[a, b]] } else { padding };
            let lower = Array2::from_shape_fn(square.dim(), cell);
            assert_eq!(settings.cluster_distances(lower.view()).unwrap(), whole);
            assert_eq!(settings.cluster_distances(lower.t()).unwrap(), whole);
        }
    });
}

#[test]
fn order_origin_and_unit_change_no_cluster() {
    for_any_points(|settings, points, rng| {
        let mut order = Vec::from_iter(0..points.nrows());
        order.shuffle(rng);
        let unit = 10_f64.powi(rng.random_range(-9..9));
        let moved = (points.select(Axis(0), &order) + 1e3) * unit;
        let [tree, other] = [points, &moved].map(|own| settings.cluster(own.view()).unwrap());
        for (merge, other) in tree.merges().iter().zip(other.merges()) {
            assert_relative_eq!(merge.distance, other.distance / unit, max_relative = 1e-6);
        }
        for clusters in 1..=points.nrows() {
            let cut = tree.cut(clusters).unwrap();
            let reordered = Partition::from_labels(order.iter().map(|&row| cut.labels()[row]));
            assert_eq!(reordered, other.cut(clusters).unwrap());
        }
    });
}

#[test]
fn dissimilarities_that_no_points_have_give_finite_heights() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let cell = |(a, b)| if a < b { rng.random::<f64>().powi(8) } else { f64::NAN };
    let upper = Array2::from_shape_fn((60, 60), cell);
    for linkage in LINKAGES {
        let tree = Hierarchical::new(linkage).cluster_distances(upper.view()).unwrap();
        assert_eq!(tree.members(), 60);
        assert!(tree.merges().iter().all(|merge| (0.0..10.0).contains(&merge.distance)));
    }
}

#[test]
fn what_is_no_matrix_of_distances_is_refused_with_its_place() {
    let refusal = |square: Array2<f64>| {
        Hierarchical::default().cluster_distances(square.view()).unwrap_err().to_string()
    };
    let gap = f64::NAN;
    for (square, words) in [
        (Array2::zeros((0, 0)), "nothing to cluster"),
        (Array2::zeros((2, 3)), "2 members but 3 columns"),
        (array![[1.0, 0.4], [0.4, 1.0]], "member 0 is at 1 from itself"),
        (array![[0.0, 2.0], [3.0, 0.0]], "from member 0 to 1 is 2, but that back is 3"),
        (array![[0.0, -2.0], [-2.0, 0.0]], "from member 0 to 1 is -2"),
        (array![[0.0, 1.0], [f64::INFINITY, 0.0]], "from member 1 to 0 is inf"),
        (array![[0.0, 1.0, gap], [1.0, 0.0, 2.0], [gap, 2.0, 0.0]], "members 0 and 2 is missing"),
    ] {
        let refusal = refusal(square);
        assert!(refusal.contains(words), "{refusal}");
    }
}
