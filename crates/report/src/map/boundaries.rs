use std::collections::{BTreeMap, BTreeSet};

use demog_core::{Areas, Neighbours};
use geojson::{Feature, FeatureCollection, Geometry, GeometryValue, Position, feature::Id};
use serde_json::Value;

use super::{Error, Outlines, borders::touching, join::Finder};
use crate::draw::{path::Point, text::tidy};

/// No projection of the Earth, even in millimetres, has a larger coordinate.
const LARGEST_COORDINATE: f64 = 1e12;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Shape {
    /// Its place in the file, from 1.
    pub number: usize,
    pub properties: BTreeMap<String, String>,
    pub rings: Vec<Vec<Point>>,
}

/// The polygons of a GeoJSON feature collection. [`Map`](crate::Map) has an example.
///
/// Coordinates are longitude and latitude, or those of a plane if they pass the range of degrees.
#[derive(Debug, Clone, PartialEq)]
pub struct Boundaries {
    shapes: Vec<Shape>,
}

impl Boundaries {
    /// The longest text that is read.
    pub const MAX_BYTES: usize = 100_000_000;
    /// The most features that are read.
    pub const MAX_FEATURES: usize = 100_000;

    /// Reads a feature collection. Features with no polygon are passed over.
    pub fn from_geojson(text: &str) -> Result<Self, Error> {
        if text.len() > Self::MAX_BYTES {
            return Err(Error::TooLarge);
        }
        let collection: FeatureCollection =
            serde_json::from_str(text.trim_start_matches('\u{feff}'))
                .map_err(|error| Error::NotGeoJson(tidy(&error.to_string(), 300)))?;
        if collection.features.len() > Self::MAX_FEATURES {
            return Err(Error::TooManyFeatures(collection.features.len()));
        }
        let mut shapes = Vec::new();
        for (number, feature) in (1..).zip(collection.features) {
            let rings = feature.geometry.iter().flat_map(rings).filter(|ring| ring.len() >= 3);
            let rings: Option<Vec<Vec<Point>>> =
                rings.map(|ring| ring.iter().map(point).collect()).collect();
            let rings = rings.ok_or(Error::InvalidPosition(number))?;
            if !rings.is_empty() {
                shapes.push(Shape { number, properties: properties(feature), rings });
            }
        }
        if shapes.is_empty() { Err(Error::NoPolygons) } else { Ok(Self { shapes }) }
    }

    /// Finds each area's polygons by the text of a property, where `id` also means the feature's own id.
    ///
    /// With no property given, it is the one that finds the most areas.
    pub fn join(&self, areas: &Areas, property: Option<&str>) -> Result<Outlines, Error> {
        self.join_by(&Finder::exact(areas), areas, property)
    }

    /// As [`Self::join`], but an id may differ from its area in leading zeros, letter case or
    /// spaces, if no other id or area is as like it. [`Outlines::respelt`] lists those that do.
    pub fn join_loosely(&self, areas: &Areas, property: Option<&str>) -> Result<Outlines, Error> {
        self.join_by(&Finder::loose(areas), areas, property)
    }

    /// The areas that touch, along a border or at a corner, as they were joined in `outlines`.
    ///
    /// A corner of one must lie on the other's outline, to a ten-millionth of the map's extent.
    /// Shapes that were simplified one by one may therefore fail to touch.
    pub fn neighbours(&self, outlines: &Outlines) -> Neighbours {
        let owned = self.shapes.iter().zip(&outlines.paths);
        let rings: Vec<(usize, &[Point])> = owned
            .filter_map(|(shape, (owner, _))| Some((shape, (*owner)?)))
            .flat_map(|(shape, owner)| shape.rings.iter().map(move |ring| (owner, &ring[..])))
            .collect();
        let areas = &outlines.areas;
        Neighbours::new(touching(&rings).into_iter().map(|(a, b)| (&areas[a], &areas[b])))
    }

    fn join_by(
        &self,
        finder: &Finder<'_>,
        areas: &Areas,
        property: Option<&str>,
    ) -> Result<Outlines, Error> {
        let mut found: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for (name, value) in self.shapes.iter().flat_map(|shape| &shape.properties) {
            found.entry(name).or_default().insert(value);
        }
        if let Some(name) = property {
            if !found.contains_key(name) {
                let available = found.into_keys().map(String::from).collect();
                return Err(Error::UnknownProperty { name: name.into(), available });
            }
            found.retain(|candidate, _| *candidate == name);
        }
        let joins = found.iter().rev().map(|(name, ids)| (*name, finder.join(ids)));
        // Row numbers look like codes without their zeros. So a property that spells most areas
        // exactly comes first, and a feature's id, which is often its row number, loses a tie.
        let best = joins.max_by_key(|(name, join)| {
            let exact_in_most = if 2 * join.exact >= areas.len() { join.exact } else { 0 };
            (exact_in_most, join.owners.len(), join.exact, *name != "id")
        });
        match best.filter(|(_, join)| !join.owners.is_empty()) {
            Some((name, join)) => Ok(Outlines::new(&self.shapes, areas, name, &join)),
            None => {
                let sample = |name: &&str| {
                    let value = self.shapes.iter().find_map(|shape| shape.properties.get(*name))?;
                    Some(format!("{name} = {}", tidy(value, 40)))
                };
                let found = found.keys().filter_map(sample).collect();
                Err(Error::NoMatch { areas: areas.to_vec(), found })
            }
        }
    }
}

fn rings(geometry: &Geometry) -> Vec<&Vec<Position>> {
    match &geometry.value {
        GeometryValue::Polygon { coordinates } => coordinates.iter().collect(),
        GeometryValue::MultiPolygon { coordinates } => coordinates.iter().flatten().collect(),
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().flat_map(rings).collect()
        }
        _ => Vec::new(),
    }
}

fn point(position: &Position) -> Option<Point> {
    match *position.as_slice() {
        [x, y, ..] if x.abs().max(y.abs()) < LARGEST_COORDINATE => Some((x, y)),
        _ => None,
    }
}

fn properties(feature: Feature) -> BTreeMap<String, String> {
    let id = feature.id.map(|id| match id {
        Id::String(text) => Value::String(text),
        Id::Number(number) => Value::Number(number),
    });
    let all = id.map(|id| ("id".to_owned(), id)).into_iter();
    all.chain(feature.properties.into_iter().flatten())
        .filter_map(|(name, value)| match value {
            Value::String(text) => Some((name, text.trim().to_owned())),
            // Programs that keep codes as reals write 5001 as 5001.0.
            Value::Number(number) => Some((name, number.to_string().trim_end_matches(".0").into())),
            _ => None,
        })
        .collect()
}
