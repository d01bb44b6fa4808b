//! From the file's coordinates to the chart's.

use crate::draw::path::Point;

/// Degrees are drawn equirectangular, true to scale at the middle latitude.
pub struct Projection {
    /// Whether western longitudes continue the eastern ones, as in Fiji or Alaska.
    wraps: bool,
    left: f64,
    top: f64,
    scale: Point,
    /// The width and height of what is drawn.
    pub size: Point,
}

impl Projection {
    /// Fits the points into a rectangle of this width and height.
    pub fn fit(points: impl Iterator<Item = Point> + Clone, (width, height): Point) -> Self {
        let (west, east) = range(points.clone().map(|point| point.0));
        let (south, north) = range(points.clone().map(|point| point.1));
        let in_degrees = west >= -180.5 && east <= 360.5 && south >= -90.5 && north <= 90.5;
        let wrapped = range(points.map(|point| eastward(point.0)));
        let wraps = in_degrees && wrapped.1 - wrapped.0 < east - west - 90.0;
        let (left, right) = if wraps { wrapped } else { (west, east) };
        let squeeze =
            if in_degrees { ((south + north) / 2.0).to_radians().cos().max(0.05) } else { 1.0 };
        let extent = (((right - left) * squeeze).max(1e-12), (north - south).max(1e-12));
        let scale = (width / extent.0).min(height / extent.1);
        let size = (extent.0 * scale, extent.1 * scale);
        Self { wraps, left, top: north, scale: (scale * squeeze, scale), size }
    }

    pub fn place(&self, (x, y): Point) -> Point {
        let x = if self.wraps { eastward(x) } else { x };
        ((x - self.left) * self.scale.0, (self.top - y) * self.scale.1)
    }
}

fn eastward(longitude: f64) -> f64 {
    if longitude < 0.0 { longitude + 360.0 } else { longitude }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}
