//! The outline of the synthetic country: an island whose six regions fan out from its middle.

use std::f64::consts::TAU;

use super::{AREAS, Country, REGIONS};

/// Half the angle of the river between two regions, as a share of a region's.
const RIVER: f64 = 0.02;
/// The straight pieces in half a region's arc.
const PIECES: usize = 6;

impl Country {
    /// Each area's code and its closed, anticlockwise ring of longitude and latitude.
    ///
    /// The island lies in the open sea around 0°, 0°. The areas of a region are laid like
    /// bricks in two rows, so that those which share an edge are [neighbours](Self::neighbours).
    pub fn boundaries(&self) -> Vec<(&str, Vec<[f64; 2]>)> {
        self.population
            .axes()
            .areas()
            .iter()
            .map(String::as_str)
            .zip((0..AREAS).map(ring))
            .collect()
    }
}

fn ring(area: usize) -> Vec<[f64; 2]> {
    let (region, rank) = (area % REGIONS, area / REGIONS);
    let radius = |step: usize| 0.3 + 0.07 * step as f64;
    let arc = |radius: f64, pieces: std::ops::RangeInclusive<usize>| {
        pieces.map(move |piece| {
            let across = RIVER + (1.0 - 2.0 * RIVER) * piece as f64 / (2 * PIECES) as f64;
            point(radius, TAU * (region as f64 + across) / REGIONS as f64)
        })
    };
    let mut ring: Vec<[f64; 2]> = if rank == 0 {
        arc(radius(1), 0..=2 * PIECES).chain([[0.0, 0.0]]).collect()
    } else {
        let row = rank % 2 * PIECES..=(rank % 2 + 1) * PIECES;
        let inner = radius(if rank <= 2 { 1 } else { rank });
        arc(radius(rank + 2), row.clone()).chain(arc(inner, row).rev()).collect()
    };
    ring.push(ring[0]);
    ring
}

/// Polar coordinates, bent so that the coast is no circle.
fn point(radius: f64, angle: f64) -> [f64; 2] {
    let bend = 1.0 + 0.16 * (2.0 * angle + 0.6).sin() + 0.08 * (3.0 * angle).sin();
    let radius = radius * (bend + 0.03 * (11.0 * angle).sin());
    [radius * angle.cos(), radius * angle.sin()]
}
