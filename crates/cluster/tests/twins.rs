//! Each fast algorithm against a naive twin written from the definition.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use demog_cluster::*;
use demog_core::{Ages, Areas, Neighbours, Schedule};
use ndarray::{Array1, Array2, Axis, array};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const LINKAGES: [Linkage; 7] = [
    Linkage::Ward,
    Linkage::Single,
    Linkage::Complete,
    Linkage::Average,
    Linkage::Weighted,
    Linkage::Centroid,
    Linkage::Median,
];

fn distance(a: &Array1<f64>, b: &Array1<f64>) -> f64 {
    (a - b).mapv(|x| x * x).sum().sqrt()
}

/// The Lance-Williams distance from the union of i and j to k.
fn updated(linkage: Linkage, [ik, jk, ij]: [f64; 3], [i, j, k]: [f64; 3]) -> f64 {
    match linkage {
        Linkage::Single => ik.min(jk),
        Linkage::Complete => ik.max(jk),
        Linkage::Average => (i * ik + j * jk) / (i + j),
        Linkage::Weighted => (ik + jk) / 2.0,
        Linkage::Ward => {
            (((i + k) * ik * ik + (j + k) * jk * jk - k * ij * ij) / (i + j + k)).sqrt()
        }
        Linkage::Centroid => {
            ((i * ik * ik + j * jk * jk) / (i + j) - i * j * ij * ij / (i + j).powi(2)).sqrt()
        }
        _ => ((ik * ik + jk * jk) / 2.0 - ij * ij / 4.0).sqrt(),
    }
}

/// Replays the merges: each must join a pair at the least distance, however ties fell.
fn assert_greedy(tree: &Dendrogram, mut between: impl FnMut(&[Merge], usize, usize) -> f64) {
    let mut live: Vec<usize> = (0..tree.members()).collect();
    for (step, merge) in tree.merges().iter().enumerate() {
        let done = &tree.merges()[..step];
        let pairs =
            live.iter().flat_map(|&a| live.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
        let least = pairs.map(|(a, b)| between(done, a, b)).fold(f64::INFINITY, f64::min);
        assert_relative_eq!(merge.distance, least, max_relative = 1e-7, epsilon = 1e-13);
        assert_relative_eq!(
            between(done, merge.left, merge.right),
            least,
            max_relative = 1e-7,
            epsilon = 1e-13
        );
        assert!(merge.left < merge.right);
        assert_eq!(merge.size, members(tree, tree.members() + step).len());
        live.retain(|&id| id != merge.left && id != merge.right);
        live.push(tree.members() + step);
    }
    assert_eq!(live.len(), 1);
}

fn members(tree: &Dendrogram, id: usize) -> Vec<usize> {
    let Some(step) = id.checked_sub(tree.members()) else { return vec![id] };
    let merge = tree.merges()[step];
    [members(tree, merge.left), members(tree, merge.right)].concat()
}

fn check_linkage(linkage: Linkage, points: &Array2<f64>) {
    let tree = Hierarchical::new(linkage).cluster(points.view()).unwrap();
    let n = points.nrows();
    let mut d = Array2::zeros((2 * n, 2 * n));
    for (a, b) in ndarray::indices((n, n)) {
        d[[a, b]] = distance(&points.row(a).to_owned(), &points.row(b).to_owned());
    }
    let square = d.slice_axis(Axis(0), (..n).into()).slice_axis(Axis(1), (..n).into()).to_owned();
    let from_distances = Hierarchical::new(linkage).cluster_distances(square.view()).unwrap();
    check_recurrence(linkage, &tree, d.clone());
    check_recurrence(linkage, &from_distances, d);
}

/// `d` has the distances of the members, and room for those of the clusters.
fn check_recurrence(linkage: Linkage, tree: &Dendrogram, mut d: Array2<f64>) {
    let n = tree.members();
    for (step, &Merge { left: i, right: j, .. }) in tree.merges().iter().enumerate() {
        for k in 0..n + step {
            let sizes = [i, j, k].map(|id| members(tree, id).len() as f64);
            d[[k, n + step]] = updated(linkage, [d[[i, k]], d[[j, k]], d[[i, j]]], sizes);
            d[[n + step, k]] = d[[k, n + step]];
        }
    }
    assert_greedy(tree, |_, a, b| d[[a, b]]);
}

#[test]
fn every_linkage_follows_lance_williams_with_and_without_ties() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for linkage in LINKAGES {
        for (n, dimensions) in [(1, 3), (2, 1), (40, 2), (40, 19)] {
            check_linkage(linkage, &Array2::from_shape_simple_fn((n, dimensions), || rng.random()));
            check_linkage(
                linkage,
                &Array2::from_shape_simple_fn((n, dimensions), || rng.random_range(0..3).into()),
            );
        }
    }
}

#[test]
fn gaps_too_fine_for_the_rough_copy_and_points_beyond_it_are_resolved() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let points =
        Array2::from_shape_fn((40, 5), |(row, _)| (row % 2) as f64 * 1e7 + rng.random::<f64>());
    check_linkage(Linkage::Ward, &points);
    let heavy_tails =
        Array2::from_shape_simple_fn((40, 3), || rng.random_range(-1.0..1.0_f64).powi(-1));
    check_linkage(Linkage::Centroid, &heavy_tails);
}

fn random_schedules(rng: &mut ChaCha8Rng, count: usize) -> Vec<Schedule> {
    let mut draw =
        |most: u32| Array1::from_shape_simple_fn(12, || f64::from(rng.random_range(1..most)));
    (0..count)
        .map(|_| {
            Schedule::from_counts(Ages::single(0, 11).unwrap(), &draw(30), &draw(900)).unwrap()
        })
        .collect()
}

fn pooled_rates(schedules: &[Schedule], members: &[usize], ages: usize) -> Array1<f64> {
    Array1::from_shape_fn(ages, |age| {
        members.iter().map(|&m| schedules[m].events().unwrap()[age]).sum::<f64>()
            / members.iter().map(|&m| schedules[m].exposure().unwrap()[age]).sum::<f64>()
    })
}

fn profile_distance(schedules: &[Schedule], a: &[usize], b: &[usize], ages: usize) -> f64 {
    let (a, b) = (pooled_rates(schedules, a, ages), pooled_rates(schedules, b, ages));
    distance(&(&a / a.sum()), &(&b / b.sum()))
}

#[test]
fn the_pooled_linkage_follows_its_definition() {
    let schedules = random_schedules(&mut ChaCha8Rng::seed_from_u64(3), 30);
    let tree = PooledLinkage::new().ages_under(10).cluster(&schedules).unwrap();
    assert_greedy(&tree, |_, a, b| {
        profile_distance(&schedules, &members(&tree, a), &members(&tree, b), 10)
    });
}

fn naive_minimum(
    populations: &[f64],
    minimum: f64,
    cost: impl Fn(&[usize], &[usize]) -> f64,
) -> Partition {
    let people = |group: &[usize]| group.iter().map(|&m| populations[m]).sum::<f64>();
    let mut groups: Vec<Vec<usize>> = (0..populations.len()).map(|m| vec![m]).collect();
    loop {
        groups.sort_by(|a, b| people(a).total_cmp(&people(b)));
        if groups.len() == 1 || people(&groups[0]) >= minimum {
            return Partition::from_labels(
                (0..populations.len()).map(|m| groups.iter().position(|g| g.contains(&m))),
            );
        }
        let small = groups.remove(0);
        groups
            .iter_mut()
            .min_by(|a, b| cost(&small, a).total_cmp(&cost(&small, b)))
            .unwrap()
            .extend(&small);
    }
}

#[test]
fn minimum_populations_follow_their_definitions() {
    for seed in 0..20 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let schedules = random_schedules(&mut rng, 25);
        let populations: Vec<f64> = (0..25).map(|_| rng.random_range(1.0..100.0)).collect();
        let values: Vec<f64> = (0..25).map(|_| rng.random()).collect();
        let pairs: Vec<[usize; 2]> =
            (0..15).map(|_| [rng.random_range(0..25), rng.random_range(0..25)]).collect();
        let people = |group: &[usize]| group.iter().map(|&m| populations[m]).sum::<f64>();
        let minimum = [80.0, 200.0, 1e6][seed as usize % 3];
        let merger = MinimumPopulation::new(minimum);

        let mean = |group: &[usize]| {
            group.iter().map(|&m| populations[m] * values[m]).sum::<f64>() / people(group)
        };
        let expected = naive_minimum(&populations, minimum, |a, b| (mean(a) - mean(b)).abs());
        assert_eq!(merger.by_value(&populations, &values).unwrap(), expected);

        let gross = |group: &[usize]| pooled_rates(&schedules, group, 12).sum();
        for (area, found) in
            merger.around_gross_rates(&populations, &schedules).unwrap().iter().enumerate()
        {
            let mut group = vec![area];
            while people(&group) < minimum && group.len() < 25 {
                let gap = |other: &usize| (gross(&[*other]) - gross(&group)).abs();
                group.extend(
                    (0..25).filter(|m| !group.contains(m)).min_by(|a, b| gap(a).total_cmp(&gap(b))),
                );
            }
            group.sort_unstable();
            assert_eq!(found.members, group);
            assert_relative_eq!(found.gross_rate, gross(&group), max_relative = 1e-12);
        }

        let expected = naive_minimum(&populations, minimum, |a, b| {
            let touch = pairs
                .iter()
                .any(|[x, y]| (a.contains(x) && b.contains(y)) || (a.contains(y) && b.contains(x)));
            if touch { people(b) - 1e6 } else { profile_distance(&schedules, a, b, 12) }
        });
        let areas = Areas::new((0..25).map(|m| m.to_string())).unwrap();
        let neighbours = Neighbours::new(pairs.iter().map(|[a, b]| (a.to_string(), b.to_string())));
        assert_eq!(
            merger.among_neighbours(&areas, &neighbours, &populations, &schedules).unwrap(),
            expected
        );
    }
}

#[test]
fn ties_go_to_the_first_members_and_cuts_are_exact() {
    let tree = Hierarchical::new(Linkage::Ward).cluster_slice(&[0.0, 1.0, 2.0, 3.0], 1).unwrap();
    assert_eq!(tree.cut(3).unwrap().labels(), [0, 0, 1, 2]);
    assert_eq!(tree.cut_at(1.0).labels(), [0, 0, 1, 1]);
    assert_eq!(tree.leaf_order(), [0, 1, 2, 3]);
    assert!(matches!(tree.cut(5), Err(Error::InvalidClusterCount { clusters: 5, members: 4, .. })));
    let stored = serde_json::to_string(&tree).unwrap();
    assert_eq!(serde_json::from_str::<Dendrogram>(&stored).unwrap(), tree);
    assert!(
        serde_json::from_str::<Dendrogram>(&stored.replace("\"left\":2", "\"left\":0")).is_err()
    );
}

#[test]
fn the_adjusted_rand_index_matches_a_count_of_pairs() {
    // One pair is together in both; 2 and 1 in each; 6 in all: (1 - 1/3) / (3/2 - 1/3).
    let index = Partition::from_labels([0, 0, 1, 1])
        .adjusted_rand_index(&Partition::from_labels([0, 0, 1, 2]));
    assert_relative_eq!(index.unwrap(), 4.0 / 7.0);
}

#[test]
fn a_coordinate_that_is_no_number_is_named() {
    for linkage in LINKAGES {
        let error = Hierarchical::new(linkage).cluster(array![[0.0], [f64::NAN]].view());
        assert!(matches!(error, Err(Error::InvalidCoordinate { row: 1, column: 0, .. })));
    }
}

#[test]
fn results_print_and_compare() {
    let tree =
        |last| Hierarchical::new(Linkage::Single).cluster_slice(&[0.0, 1.0, last], 1).unwrap();
    let printed = "Dendrogram; members: 3
  from 2 clusters to 1 at distance 4.0000e0
  from 3 clusters to 2 at distance 1.0000e0";
    assert_eq!(tree(5.0).to_string(), printed);
    let partition = tree(5.0).cut(2).unwrap();
    assert_eq!(partition.to_string(), "Partition; members: 3; clusters: 2\n  sizes: 2, 1");
    assert_relative_eq!(tree(5.0), tree(5.001), epsilon = 0.002);
    approx::assert_relative_ne!(tree(5.0), tree(5.003), epsilon = 0.002);
    approx::assert_relative_ne!(partition, tree(1.5).cut(2).unwrap(), epsilon = 9.0);
}
