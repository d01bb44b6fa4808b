//! The rectangle that holds the data, with its axes and grid.

use super::{
    canvas::{Anchor, Canvas, FONT, LINE, MARGIN, Pen, WIDTH},
    path::{Path, Point},
    text,
};
use crate::axis::Scale;

pub const RIGHT: f64 = WIDTH - 14.0;

pub struct Frame {
    x: Scale,
    y: Scale,
    pub left: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    /// Draws both axes, each a label and a scale, and moves the canvas below them.
    pub fn draw(canvas: &mut Canvas, x: (&str, Scale), y: (&str, Scale), height: f64) -> Self {
        // Above the axis the label stays level, and takes none of a phone's width.
        canvas.paragraph(Anchor::Start, y.0);
        let ticks = y.1.ticks(7);
        let widest = ticks.iter().map(|(_, label)| text::width(label, FONT)).fold(20.0, f64::max);
        let top = canvas.top + 9.0;
        let frame = Self { x: x.1, y: y.1, left: MARGIN + widest + 5.0, top, bottom: top + height };
        let mut grid = Path::default();
        for (value, label) in &ticks {
            let level = frame.y(*value);
            grid.line([(frame.left, level), (RIGHT, level)]);
            canvas.text((frame.left - 5.0, level), Anchor::End, label);
        }
        canvas.stroke(&grid, Pen::GRID);
        horizontal_axis(canvas, x, (frame.left, frame.top), frame.bottom);
        frame
    }

    pub fn x(&self, value: f64) -> f64 {
        across(self.x, self.left, value)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.bottom - self.y.fraction(value) * (self.bottom - self.top)
    }

    pub fn place(&self, (x, y): Point) -> Point {
        (self.x(x), self.y(y))
    }
}

/// Where a value lies on a horizontal axis that starts at `left`.
pub fn across(scale: Scale, left: f64, value: f64) -> f64 {
    left + scale.fraction(value) * (RIGHT - left)
}

/// Draws the axis under a rectangle, with grid lines up through it, and moves the canvas below.
pub fn horizontal_axis(
    canvas: &mut Canvas,
    (label, scale): (&str, Scale),
    (left, top): Point,
    bottom: f64,
) {
    let half = |label: &str| text::width(label, FONT) / 2.0;
    let middle = |(value, label): &(f64, String)| {
        across(scale, left, *value).min(WIDTH - 1.0 - half(label)).max(1.0 + half(label))
    };
    let have_room = |ticks: &Vec<(f64, String)>| {
        ticks.windows(2).all(|pair| {
            middle(&pair[1]) - middle(&pair[0]) >= half(&pair[0].1) + half(&pair[1].1) + 8.0
        })
    };
    let ticks = (1..=8).rev().map(|most| scale.ticks(most)).find(have_room).unwrap_or_default();
    let (mut grid, mut axis) = (Path::default(), Path::through([(left, bottom), (RIGHT, bottom)]));
    for tick in &ticks {
        let x = across(scale, left, tick.0);
        grid.line([(x, top), (x, bottom)]);
        axis.line([(x, bottom), (x, bottom + 4.0)]);
        canvas.text((middle(tick), bottom + 14.0), Anchor::Middle, &tick.1);
    }
    canvas.stroke(&grid, Pen::GRID);
    canvas.stroke(&axis, Pen::AXIS);
    canvas.top = bottom + 7.0 + LINE;
    canvas.paragraph(Anchor::Middle, label);
    canvas.top += 3.0;
}
