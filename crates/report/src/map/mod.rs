//! Maps: boundaries are read, joined to areas as outlines, and shaded.

mod borders;
mod boundaries;
mod choropleth;
mod join;
mod outlines;
mod projection;

pub use boundaries::Boundaries;
pub use choropleth::Map;
use demog_core::list_some;
pub use outlines::Outlines;

/// Why boundaries cannot be used. Features count from 1.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is longer than [`Boundaries::MAX_BYTES`].
    #[error("the boundaries take more than {} MB; simplify them first", Boundaries::MAX_BYTES / 1_000_000)]
    TooLarge,
    /// There are more features than [`Boundaries::MAX_FEATURES`].
    #[error("there are {0} features, and a map takes at most {most}", most = Boundaries::MAX_FEATURES)]
    TooManyFeatures(usize),
    /// The text is no feature collection; the parser's message says where.
    #[error("this is not a GeoJSON FeatureCollection: {0}")]
    NotGeoJson(String),
    /// This feature has a position that is not two numbers of a sane size.
    #[error("feature {0} has a position that is not two coordinates")]
    InvalidPosition(usize),
    /// No feature has a polygon.
    #[error("no feature is a Polygon or a MultiPolygon")]
    NoPolygons,
    /// No feature has the property asked for.
    #[error("no feature has the property `{name}`; there are {}", listed(.available, "none"))]
    #[non_exhaustive]
    UnknownProperty {
        /// The property asked for.
        name: String,
        /// Those that there are.
        available: Vec<String>,
    },
    /// Not one area was found.
    #[error(
        "no feature is named as an area is: the areas are {}, and the features have {}",
        list_some(.areas),
        listed(.found, "no properties")
    )]
    #[non_exhaustive]
    NoMatch {
        /// The areas.
        areas: Vec<String>,
        /// The properties tried, each as `name = value` with its first value.
        found: Vec<String>,
    },
}

fn listed(items: &[String], if_empty: &str) -> String {
    if items.is_empty() { if_empty.into() } else { list_some(items) }
}
