//! SVG path data, kept short.

use std::fmt::Write;

use crate::Colour;

pub type Point = (f64, f64);

/// A coordinate to a tenth of a unit, which is finer than a screen shows.
pub fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

#[derive(Debug, Default)]
pub struct Path(String);

impl Path {
    pub fn data(&self) -> &str {
        &self.0
    }

    pub fn through(points: impl IntoIterator<Item = Point>) -> Self {
        let mut path = Self::default();
        path.line(points);
        path
    }

    /// Adds a line. With round caps, a line of one point shows as a dot.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>) {
        let mut points: Vec<Point> =
            points.into_iter().map(|(x, y)| (tenths(x), tenths(y))).collect();
        points.dedup();
        for (index, (x, y)) in points.iter().enumerate() {
            let _ = write!(self.0, "{}{x} {y}", if index == 0 { 'M' } else { 'L' });
        }
        if points.len() == 1 {
            self.0.push_str("h0");
        }
    }

    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Point>) {
        let before = self.0.len();
        self.line(corners);
        if self.0.len() > before {
            self.0.push('z');
        }
    }

    pub fn rectangle(&mut self, (left, top): Point, (right, bottom): Point) {
        self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)]);
    }

    /// Adds a mark in the shape that goes with the colour, so that it survives printing in grey.
    pub fn mark(&mut self, (x, y): Point, radius: f64, colour: Colour) {
        let (r, long) = (tenths(radius), radius * 1.3);
        match colour {
            Colour::Vermilion | Colour::Sky => {
                self.polygon([(x, y - long), (x + long, y + r), (x - long, y + r)]);
            }
            Colour::Green | Colour::Purple => {
                self.rectangle((x - 0.9 * r, y - 0.9 * r), (x + 0.9 * r, y + 0.9 * r));
            }
            Colour::Orange => {
                self.polygon([(x, y - long), (x + long, y), (x, y + long), (x - long, y)]);
            }
            Colour::Blue | Colour::Black | Colour::Grey => {
                let (left, y, across) = (tenths(x - r), tenths(y), 2.0 * r);
                let _ = write!(self.0, "M{left} {y}a1 1 0 0 0 {across} 0a1 1 0 0 0-{across} 0");
            }
        }
    }
}
