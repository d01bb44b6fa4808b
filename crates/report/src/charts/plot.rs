use super::{Chart, Series, series::Kind};
use crate::{
    Axis, Colour,
    axis::Scale,
    draw::{
        canvas::{Anchor, Canvas, Key, NOTHING, Pen},
        frame::Frame,
        path::{Path, Point},
    },
    number::counted,
};

const HEIGHT: f64 = 200.0;
const GUIDE_DASHES: [&str; 3] = ["6 3", "1 3", "8 3 1 3"];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Guide {
    Horizontal(f64),
    Vertical(f64),
    Diagonal,
}

/// Lines, points, bands and columns on two axes. The crate's front page has an example.
///
/// A linear upright axis spans a tenth of its values' size at least, so a constant looks like one.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    guides: Vec<(String, Guide)>,
    note: String,
}

impl Plot {
    /// An empty plot with its horizontal and its vertical axis.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
            guides: Vec::new(),
            note: String::new(),
        }
    }

    /// Adds a series.
    pub fn series(self, series: Series) -> Self {
        self.all_series([series])
    }

    /// Adds several series.
    pub fn all_series(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Adds a line across the plot at `y`. With a name it is dashed and in the legend.
    pub fn horizontal(mut self, name: impl Into<String>, y: f64) -> Self {
        self.guides.push((name.into(), Guide::Horizontal(y)));
        self
    }

    /// As [`Self::horizontal`], but up the plot at `x`.
    pub fn vertical(mut self, name: impl Into<String>, x: f64) -> Self {
        self.guides.push((name.into(), Guide::Vertical(x)));
        self
    }

    /// As [`Self::horizontal`], but where y equals x. Both axes then cover the same values.
    pub fn diagonal(mut self, name: impl Into<String>) -> Self {
        self.guides.push((name.into(), Guide::Diagonal));
        self
    }

    /// Sets up to four lines under the legend. Unlike a caption they are part of the SVG, so a
    /// warning stays with a chart that is copied.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Draws the plot.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let runs: Vec<_> = self.series.iter().map(|series| series.runs(&self.x, &self.y)).collect();
        let ends: Vec<Point> =
            runs.iter().flatten().copied().flatten().flatten().copied().collect();
        let not_drawn = self.series.iter().map(Series::len).sum::<usize>() - ends.len() / 2;
        if ends.is_empty() {
            canvas.not_drawn(not_drawn);
            return canvas.notice(NOTHING);
        }
        let (x, y) = self.scales(&ends);
        let frame = Frame::draw(&mut canvas, (&self.x.label, x), (&self.y.label, y), HEIGHT);

        let mut order: Vec<usize> =
            (0..runs.len()).filter(|&index| !runs[index].is_empty()).collect();
        order.sort_by_key(|&index| self.series[index].kind);
        let (mut keys, mut bands, mut thinned) = (vec![None; runs.len()], Vec::new(), 0);
        for index in order {
            let series = &self.series[index];
            let colour = series.colour.unwrap_or(Colour::nth(index));
            let (mut key, hidden) = series.draw(&mut canvas, &frame, &runs[index], colour);
            if let (Kind::Band, Key::Patch(_, opacity)) = (series.kind, &mut key) {
                // In a fan each band lies on the wider ones, and its key should look as it does.
                bands.push(colour);
                let layers = bands.iter().filter(|&&under| under == colour).count();
                *opacity = (100.0 - 100.0 * (1.0 - *opacity).powf(layers as f64)).round() / 100.0;
            }
            keys[index] = Some((key, series.name.clone()));
            thinned += hidden;
        }
        let guides = self.draw_guides(&mut canvas, &frame, x, y);
        canvas.legend(keys.into_iter().flatten().chain(guides));
        canvas.paragraph(Anchor::Start, &self.note);
        canvas.not_drawn(not_drawn);
        if thinned > 0 {
            let note = format!("Left out: {} covered by others.", counted(thinned, "point"));
            canvas.paragraph(Anchor::Start, &note);
        }
        canvas.finish()
    }

    fn scales(&self, ends: &[Point]) -> (Scale, Scale) {
        let (mut xs, mut ys): (Vec<f64>, Vec<f64>) = ends.iter().copied().unzip();
        for (_, guide) in &self.guides {
            match *guide {
                Guide::Horizontal(y) => ys.push(y),
                Guide::Vertical(x) => xs.push(x),
                Guide::Diagonal => {}
            }
        }
        if self.guides.iter().any(|(_, guide)| *guide == Guide::Diagonal) {
            xs.append(&mut ys);
            ys.clone_from(&xs);
        } else {
            ys.extend(self.y.steadying(&ys).into_iter().flatten());
        }
        let has_marks = self.series.iter().any(|series| series.kind == Kind::Points);
        (self.x.scale(xs, if has_marks { 0.03 } else { 0.0 }), self.y.scale(ys, 0.04))
    }

    fn draw_guides(
        &self,
        canvas: &mut Canvas,
        frame: &Frame,
        x: Scale,
        y: Scale,
    ) -> Vec<(Key, String)> {
        let ([left, right], [bottom, top]) = (x.ends(), y.ends());
        let mut keys = Vec::new();
        for (name, guide) in &self.guides {
            let points = match *guide {
                Guide::Horizontal(y) if self.y.holds(y) => vec![(left, y), (right, y)],
                Guide::Vertical(x) if self.x.holds(x) => vec![(x, bottom), (x, top)],
                Guide::Diagonal if left.max(bottom) < right.min(top) => {
                    // It curves if only one of the axes is logarithmic.
                    let (low, high) = (left.max(bottom), right.min(top));
                    let along = (0..=32).map(|step| f64::from(step) / 32.0);
                    along.map(|t| low * (1.0 - t) + high * t).map(|at| (at, at)).collect()
                }
                _ => continue,
            };
            let dashes = (!name.is_empty()).then(|| GUIDE_DASHES[keys.len() % GUIDE_DASHES.len()]);
            let pen = Pen { colour: "#444", width: 1.0, dashes };
            canvas.stroke(&Path::through(points.into_iter().map(|point| frame.place(point))), pen);
            keys.extend(dashes.map(|_| (Key::Line(pen), name.clone())));
        }
        keys
    }
}
