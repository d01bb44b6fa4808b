use std::collections::HashSet;

use crate::{
    Axis, Colour,
    draw::{
        canvas::{Canvas, Key, Pen},
        frame::Frame,
        path::{Path, Point},
    },
};

/// A cloud with more marks is thinned where they cover each other.
const MOST_MARKS: usize = 3_000;
const BAND_OPACITY: f64 = 0.22;
const COLUMN_OPACITY: f64 = 0.65;

/// In the order of drawing, so that none hides a finer one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Band,
    Columns,
    Points,
    Line,
}

/// One set of data in a [`Plot`](crate::Plot). With an empty name it stays out of the legend.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// Each datum's two ends: the same for a point, opposite corners for a column.
    data: Vec<[Point; 2]>,
    pub(super) colour: Option<Colour>,
    dashed: bool,
    thin: bool,
}

impl Series {
    fn new(name: impl Into<String>, kind: Kind, data: impl Iterator<Item = [Point; 2]>) -> Self {
        let (name, data) = (name.into(), data.collect());
        Self { name, kind, data, colour: None, dashed: false, thin: false }
    }

    /// A line through `(x, y)`, which breaks where a value is missing.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, Kind::Line, points.into_iter().map(|point| [point; 2]))
    }

    /// A line that keeps each y until the next x.
    pub fn steps(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut level = None;
        let corners = points.into_iter().flat_map(|(x, y)| {
            level.replace(y).map(|before| (x, before)).into_iter().chain([(x, y)])
        });
        Self::line(name, corners)
    }

    /// A mark at each `(x, y)`.
    pub fn points(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, Kind::Points, points.into_iter().map(|point| [point; 2]))
    }

    /// A pale band through `(x, lower, upper)`. For a fan, add bands of one colour from the widest in.
    pub fn band(name: impl Into<String>, spans: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let ends = spans.into_iter().map(|(x, lower, upper)| [(x, lower), (x, upper)]);
        Self::new(name, Kind::Band, ends)
    }

    /// A column from zero for each `(left, right, height)`.
    pub fn columns(
        name: impl Into<String>,
        columns: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        let ends = columns.into_iter().map(|(left, right, height)| [(left, 0.0), (right, height)]);
        Self::new(name, Kind::Columns, ends)
    }

    /// The colour. By default it is [`Colour::nth`] of the series' place in the plot.
    #[must_use]
    pub fn colour(self, colour: impl Into<Colour>) -> Self {
        Self { colour: Some(colour.into()), ..self }
    }

    /// Dashes a line, as for what is projected.
    #[must_use]
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Thins a line that matters less than the others.
    #[must_use]
    pub fn thin(self) -> Self {
        Self { thin: true, ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.data.len()
    }

    /// The unbroken stretches of data that have a place on the axes.
    pub(super) fn runs(&self, x: &Axis, y: &Axis) -> Vec<&[[Point; 2]]> {
        self.data
            .split(|ends| !ends.iter().all(|end| x.holds(end.0) && y.holds(end.1)))
            .filter(|run| !run.is_empty())
            .collect()
    }

    /// Draws the runs. Gives the legend's key, and how many marks were thinned away.
    pub(super) fn draw(
        &self,
        canvas: &mut Canvas,
        frame: &Frame,
        runs: &[&[[Point; 2]]],
        colour: Colour,
    ) -> (Key, usize) {
        let mut path = Path::default();
        let side = |run: &[[Point; 2]], end: usize| -> Vec<Point> {
            run.iter().map(|ends| frame.place(ends[end])).collect()
        };
        let opacity = match self.kind {
            Kind::Points => {
                let points: Vec<Point> = runs.iter().flat_map(|run| side(run, 0)).collect();
                return (Key::Mark(colour), draw_marks(canvas, &points, colour));
            }
            Kind::Line => {
                runs.iter().for_each(|run| path.line(side(run, 0)));
                let width = if self.thin { 1.1 } else { 1.9 };
                let pen = Pen { colour: colour.hex(), width, dashes: self.dashed.then_some("4 4") };
                canvas.stroke(&path, pen);
                return (Key::Line(pen), 0);
            }
            Kind::Band => {
                for run in runs {
                    path.polygon(side(run, 0).into_iter().chain(side(run, 1).into_iter().rev()));
                }
                BAND_OPACITY
            }
            Kind::Columns => {
                for &[foot, head] in runs.iter().copied().flatten() {
                    let (foot, head) = (frame.place(foot), frame.place(head));
                    let gap = (head.0 - foot.0) * 0.07;
                    path.rectangle((foot.0 + gap, foot.1), (head.0 - gap, head.1));
                }
                COLUMN_OPACITY
            }
        };
        canvas.fill(&path, colour.hex(), opacity);
        (Key::Patch(colour.hex(), opacity), 0)
    }
}

/// Thinning keeps one mark in each cell of a grid, so an outlier is never lost as in a sample.
fn draw_marks(canvas: &mut Canvas, points: &[Point], colour: Colour) -> usize {
    let (mut kept, mut cell) = (points.to_vec(), 0.5);
    while kept.len() > MOST_MARKS {
        let mut taken = HashSet::new();
        kept.retain(|(x, y)| taken.insert(((x / cell) as i32, (y / cell) as i32)));
        cell *= 2.0;
    }
    let radius = match points.len() {
        ..=40 => 2.8,
        41..=300 => 2.0,
        _ => 1.5,
    };
    let mut path = Path::default();
    kept.iter().for_each(|&point| path.mark(point, radius, colour));
    canvas.fill(&path, colour.hex(), 0.75);
    points.len() - kept.len()
}
