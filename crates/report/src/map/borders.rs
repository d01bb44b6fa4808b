//! Which shapes touch.

use std::collections::{BTreeSet, HashMap};

use crate::draw::path::Point;

/// Points closer than this share of the map's extent are one: a decimetre in 1,000 km.
const TOLERANCE: f64 = 1e-7;

/// The pairs of owners, the lower first, where a corner of one's ring lies on the other's.
pub(super) fn touching(rings: &[(usize, &[Point])]) -> BTreeSet<(usize, usize)> {
    let corners = || rings.iter().flat_map(|&(owner, ring)| ring.iter().map(move |&p| (owner, p)));
    let edges = || {
        rings.iter().flat_map(|&(owner, ring)| {
            ring.iter().zip(ring.iter().cycle().skip(1)).map(move |(&a, &b)| (owner, a, b))
        })
    };
    let span = |along: fn(Point) -> f64| {
        let values = || corners().map(|(_, point)| along(point));
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let reach = TOLERANCE * span(|point| point.0).max(span(|point| point.1));
    // With cells as long as the mean edge, the edges cross about two cells each.
    let length: f64 = edges().map(|(_, a, b)| (b.0 - a.0).hypot(b.1 - a.1)).sum();
    let size = (length / corners().count() as f64).max(4.0 * reach);
    let mut pairs = BTreeSet::new();
    if !size.is_normal() {
        return pairs;
    }
    let cell = |value: f64| (value / size).floor() as i64;
    let mut grid: HashMap<(i64, i64), Vec<(usize, Point)>> = HashMap::new();
    corners()
        .for_each(|(owner, p)| grid.entry((cell(p.0), cell(p.1))).or_default().push((owner, p)));
    for (owner, a, b) in edges() {
        let pieces = ((b.0 - a.0).hypot(b.1 - a.1) / size).ceil().max(1.0);
        for piece in 0..pieces as usize {
            let cells = |from: f64, to: f64| {
                let [x, y] = [piece, piece + 1].map(|end| from + (to - from) * end as f64 / pieces);
                cell(x.min(y) - reach)..=cell(x.max(y) + reach)
            };
            let near = cells(a.0, b.0).flat_map(|x| cells(a.1, b.1).map(move |y| (x, y)));
            for &(other, point) in near.filter_map(|cell| grid.get(&cell)).flatten() {
                if other != owner && squared_distance(point, a, b) <= reach * reach {
                    pairs.insert((owner.min(other), owner.max(other)));
                }
            }
        }
    }
    pairs
}

/// From a point to the edge between `a` and `b`.
fn squared_distance(point: Point, a: Point, b: Point) -> f64 {
    let (edge, offset) = ((b.0 - a.0, b.1 - a.1), (point.0 - a.0, point.1 - a.1));
    let share = (offset.0 * edge.0 + offset.1 * edge.1) / (edge.0 * edge.0 + edge.1 * edge.1);
    let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
    (offset.0 - share * edge.0).powi(2) + (offset.1 - share * edge.1).powi(2)
}
