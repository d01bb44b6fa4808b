use std::{collections::HashSet, fmt::Write};

use demog_core::Areas;

use super::{boundaries::Shape, join::Join, projection::Projection};
use crate::draw::{
    canvas::{MARGIN, WIDTH},
    path::Point,
};

const TALLEST: f64 = 440.0;
/// Outlines are coarsened until they take no more, so that a page holds two maps with room to spare.
const MOST_BYTES: usize = 1_200_000;
/// The steps of the grid for each unit of the chart, from fine to coarse.
const GRIDS: [f64; 4] = [4.0, 2.0, 1.0, 0.5];

/// [`Boundaries`](crate::Boundaries) joined to areas and made ready to draw, with what found no partner.
#[derive(Debug, Clone, PartialEq)]
pub struct Outlines {
    property: String,
    pub(super) areas: Areas,
    /// Each shape's area, and its path in steps of the grid.
    pub(super) paths: Vec<(Option<usize>, String)>,
    pub(super) grid: f64,
    pub(super) size: Point,
    areas_without_shape: Vec<String>,
    shapes_without_area: Vec<String>,
    respelt: Vec<(String, String)>,
}

impl Outlines {
    pub(super) fn new(shapes: &[Shape], areas: &Areas, property: &str, join: &Join<'_>) -> Self {
        let points = shapes.iter().flat_map(|shape| shape.rings.iter().flatten().copied());
        let projection = Projection::fit(points, (WIDTH - 2.0 * MARGIN, TALLEST));
        let (mut grid, mut paths) = (1.0, Vec::new());
        for steps in GRIDS {
            grid = steps;
            paths = shapes.iter().map(|shape| trace(shape, &projection, grid)).collect();
            if paths.iter().map(String::len).sum::<usize>() <= MOST_BYTES {
                break;
            }
        }
        let owner =
            |shape: &Shape| join.owners.get(shape.properties.get(property)?.as_str()).copied();
        let owners: Vec<Option<usize>> = shapes.iter().map(owner).collect();
        let pairs = join.owners.iter().map(|(&id, &area)| (id.to_owned(), areas[area].clone()));
        let drawn: HashSet<usize> = owners.iter().flatten().copied().collect();
        let name = |shape: &Shape| {
            let name = shape.properties.get(property).cloned();
            name.unwrap_or_else(|| format!("feature {}", shape.number))
        };
        let mut listed = HashSet::new();
        let strays = shapes.iter().zip(&owners).filter(|(_, owner)| owner.is_none());
        Self {
            property: property.into(),
            areas: areas.clone(),
            areas_without_shape: (0..areas.len())
                .filter(|area| !drawn.contains(area))
                .map(|area| areas[area].clone())
                .collect(),
            shapes_without_area: strays
                .map(|(shape, _)| name(shape))
                .filter(|name| listed.insert(name.clone()))
                .collect(),
            respelt: pairs.filter(|(id, area)| id != area).collect(),
            paths: owners.into_iter().zip(paths).collect(),
            grid,
            size: projection.size,
        }
    }

    /// The property that names the areas.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// Each id that differs from its area in leading zeros, letter case or spaces, and that area.
    pub fn respelt(&self) -> &[(String, String)] {
        &self.respelt
    }

    /// The areas that no feature names, which a map cannot show.
    pub fn areas_without_shape(&self) -> &[String] {
        &self.areas_without_shape
    }

    /// The features that name none of the areas, which a map shows in grey.
    pub fn shapes_without_area(&self) -> &[String] {
        &self.shapes_without_area
    }
}

/// Snapping to a grid moves a shared border alike for both neighbours, so no gap opens between them.
fn trace(shape: &Shape, projection: &Projection, grid: f64) -> String {
    let snap = |&point: &Point| {
        let (x, y) = projection.place(point);
        ((x * grid).round() as i32, (y * grid).round() as i32)
    };
    let mut path = String::new();
    for ring in &shape.rings {
        let mut corners: Vec<(i32, i32)> = ring.iter().map(snap).collect();
        corners.dedup();
        if corners.first() == corners.last() {
            corners.pop();
        }
        if corners.len() >= 3 {
            let _ = write!(path, "M{} {}l", corners[0].0, corners[0].1);
            for pair in corners.windows(2) {
                let _ = write!(path, "{} {} ", pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            }
            path.pop();
            path.push('z');
        }
    }
    // A shape smaller than the grid keeps one cell of it.
    if let Some((x, y)) = shape.rings.iter().flatten().next().filter(|_| path.is_empty()).map(snap)
    {
        let _ = write!(path, "M{x} {y}h1v1h-1z");
    }
    path.replace(" -", "-")
}
