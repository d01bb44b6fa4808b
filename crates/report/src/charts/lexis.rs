use demog_core::Year;

use super::Chart;
use crate::{
    Axis,
    draw::{
        canvas::{Anchor, Canvas, INK, Key, NOTHING, Pen},
        frame::Frame,
        path::{Path, Point},
        shades::Shades,
    },
};

const HEIGHT: f64 = 330.0;

/// A Lexis diagram whose triangles are shaded by a value.
///
/// ```
/// let chart = demog_report::LexisDiagram::new("Infant deaths", "Share of the year's deaths (%)")
///     .triangle(1986, 0, 1986, 88.0)
///     .triangle(1986, 0, 1985, 12.0)
///     .cohort_bands(1986, 1)
///     .draw();
/// assert!(chart.svg().contains("Limits of the cohorts"));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LexisDiagram {
    title: String,
    label: String,
    triangles: Vec<(Year, u32, Year, f64)>,
    bands: Option<(Year, u32)>,
    limits: Option<Vec<f64>>,
}

impl LexisDiagram {
    /// An empty diagram. `label` says what the shades measure.
    pub fn new(title: impl Into<String>, label: impl Into<String>) -> Self {
        let (title, label) = (title.into(), label.into());
        Self { title, label, triangles: Vec::new(), bands: None, limits: None }
    }

    /// Adds the value of a year, a completed age and a year of birth, which is `year − age` or one less.
    pub fn triangle(mut self, year: Year, age: u32, cohort: Year, value: f64) -> Self {
        self.triangles.push((year, age, cohort, value));
        self
    }

    /// Marks bands of `width` cohorts, one of which starts with those born in `first`.
    pub fn cohort_bands(self, first: Year, width: u32) -> Self {
        Self { bands: Some((first, width.max(1))), ..self }
    }

    /// Parts the shades at up to six limits. By default each shade has about as many triangles.
    pub fn limits(self, limits: impl IntoIterator<Item = f64>) -> Self {
        Self { limits: Some(limits.into_iter().collect()), ..self }
    }

    /// Draws the diagram.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let cells: Vec<([Point; 3], Year, f64)> = self
            .triangles
            .iter()
            .filter(|triangle| triangle.3.is_finite())
            .filter_map(|&(year, age, cohort, value)| {
                Some((corners(year, age, cohort)?, cohort, value))
            })
            .collect();
        if cells.is_empty() {
            return canvas.notice(NOTHING);
        }
        let (x, y) = (Axis::whole("1 January of the year"), Axis::whole("Exact age"));
        let all = || cells.iter().flat_map(|cell| cell.0);
        let scales = (x.scale(all().map(|at| at.0), 0.0), y.scale(all().map(|at| at.1), 0.0));
        let frame = Frame::draw(&mut canvas, (&x.label, scales.0), (&y.label, scales.1), HEIGHT);
        let shades = match &self.limits {
            Some(limits) => Shades::at(limits.iter().copied()),
            None => Shades::quantiles(cells.iter().map(|cell| cell.2), 6),
        };
        let mut classes: Vec<Path> = (0..shades.count()).map(|_| Path::default()).collect();
        let mut borders = Path::default();
        for &(corners, cohort, value) in &cells {
            let corners = corners.map(|corner| frame.place(corner));
            classes[shades.class(value)].polygon(corners);
            // A square's diagonal is the oldest life line of its lower triangle's cohort.
            let is_lower = corners[2].0 > corners[0].0;
            let starts_band = |(first, width): (Year, u32)| {
                (i64::from(cohort) - i64::from(first)) % i64::from(width) == 0
            };
            if is_lower && self.bands.is_some_and(starts_band) {
                borders.line([corners[0], corners[1]]);
            }
        }
        for (class, path) in classes.iter().enumerate() {
            canvas.fill(path, shades.colour(class), 1.0);
        }
        // The white edge keeps the line visible on the darkest shade.
        let pen = Pen::solid(INK, 1.2);
        canvas.stroke(&borders, Pen::solid("#fff", 3.2));
        canvas.stroke(&borders, pen);
        canvas.paragraph(Anchor::Start, &self.label);
        let band_key = self.bands.map(|_| (Key::Line(pen), "Limits of the cohorts".to_owned()));
        canvas.legend(shades.legend().chain(band_key));
        canvas.not_drawn(self.triangles.len() - cells.len());
        canvas.finish()
    }
}

/// The ends of the square's diagonal, then the third corner. None if the cohort is not in the square.
fn corners(year: Year, age: u32, cohort: Year) -> Option<[Point; 3]> {
    let (x, y) = (f64::from(year), f64::from(age));
    let third = match i64::from(year) - i64::from(age) - i64::from(cohort) {
        0 => (x + 1.0, y),
        1 => (x, y + 1.0),
        _ => return None,
    };
    Some([(x, y), (x + 1.0, y + 1.0), third])
}
