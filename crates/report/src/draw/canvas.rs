//! A chart being drawn from the top down: title, body, legend, notes.

use maud::{Markup, PreEscaped, html};

use super::{
    path::{Path, Point, tenths},
    text,
};
use crate::{Chart, Colour, number::counted};

/// A phone's width, so that text keeps its size there. Larger screens put charts side by side.
pub const WIDTH: f64 = 360.0;
pub const FONT: f64 = 12.0;
pub const LINE: f64 = 15.0;
pub const MARGIN: f64 = 4.0;
pub const INK: &str = "#1a1a1a";
const TITLE_FONT: f64 = 13.5;
/// Bold letters are this much wider.
const BOLD: f64 = 1.15;
const LEGEND_ENTRIES: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: Option<&'static str>,
}

impl Pen {
    pub const GRID: Self = Self::solid("#e3e3e3", 0.8);
    pub const AXIS: Self = Self::solid("#666", 0.8);

    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: None }
    }
}

/// The sample beside a name in the legend.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Key {
    Line(Pen),
    Mark(Colour),
    /// A colour and its opacity.
    Patch(&'static str, f64),
}

pub struct Canvas {
    title: String,
    body: String,
    /// Where the next part starts.
    pub top: f64,
}

impl Canvas {
    pub fn new(title: &str) -> Self {
        let mut canvas = Self { title: text::tidy(title, 300), body: String::new(), top: 2.0 };
        for line in text::wrap(title, TITLE_FONT * BOLD, WIDTH - 2.0 * MARGIN, 3) {
            canvas.top += 17.0;
            canvas.push(html! {
                text x=(MARGIN) y=(canvas.top - 3.0) font-size=(TITLE_FONT) font-weight="bold" { (line) }
            });
        }
        canvas.top += 4.0;
        canvas
    }

    pub fn push(&mut self, markup: Markup) {
        self.body.push_str(&markup.0);
    }

    /// Writes text whose middle is at the height of the point.
    pub fn text(&mut self, at: Point, anchor: Anchor, content: &str) {
        self.text_in(None, at, anchor, content);
    }

    pub fn text_in(&mut self, fill: Option<&str>, (x, y): Point, anchor: Anchor, content: &str) {
        let anchor = match anchor {
            Anchor::Start => None,
            Anchor::Middle => Some("middle"),
            Anchor::End => Some("end"),
        };
        self.push(html! {
            text x=(tenths(x)) y=(tenths(y + 0.35 * FONT)) text-anchor=[anchor] fill=[fill] {
                (text::tidy(content, 200))
            }
        });
    }

    /// Writes wrapped text across the chart, and moves below it.
    pub fn paragraph(&mut self, anchor: Anchor, content: &str) {
        let x = if anchor == Anchor::Middle { WIDTH / 2.0 } else { MARGIN };
        for line in text::wrap(content, FONT, WIDTH - 2.0 * MARGIN, 4) {
            self.text_in(Some("#444"), (x, self.top + LINE / 2.0), anchor, &line);
            self.top += LINE;
        }
    }

    pub fn stroke(&mut self, path: &Path, pen: Pen) {
        self.push(html! {
            path d=(path.data()) fill="none" stroke=(pen.colour) stroke-width=(pen.width)
                stroke-dasharray=[pen.dashes] {}
        });
    }

    pub fn fill(&mut self, path: &Path, colour: &str, opacity: f64) {
        self.push(html! {
            path d=(path.data()) fill=(colour) fill-opacity=[(opacity < 1.0).then_some(opacity)] {}
        });
    }

    /// Lists the named keys in rows, each name once.
    pub fn legend(&mut self, entries: impl IntoIterator<Item = (Key, String)>) {
        let mut named: Vec<(Key, String)> = Vec::new();
        let mut more = 0;
        for entry in entries.into_iter().filter(|(_, name)| !name.is_empty()) {
            match named.contains(&entry) {
                true => {}
                false if named.len() < LEGEND_ENTRIES => named.push(entry),
                false => more += 1,
            }
        }
        let mut left = WIDTH;
        for (key, name) in named {
            let sample = if matches!(key, Key::Line(_)) { 22.0 } else { 12.0 };
            let name = text::shorten(&name, FONT, WIDTH - 2.0 * MARGIN - sample - 5.0);
            let width = sample + 5.0 + text::width(&name, FONT);
            if left + width > WIDTH - MARGIN {
                (left, self.top) = (MARGIN, self.top + LINE + 2.0);
            }
            let middle = self.top - LINE / 2.0;
            self.key(key, (left, middle), sample);
            self.text((left + sample + 5.0, middle), Anchor::Start, &name);
            left += width + 10.0;
        }
        self.top += 2.0;
        if more > 0 {
            self.paragraph(Anchor::Start, &format!("The legend omits {}.", counted(more, "name")));
        }
    }

    fn key(&mut self, key: Key, (x, y): Point, width: f64) {
        let mut path = Path::default();
        match key {
            Key::Line(pen) => self.stroke(&Path::through([(x + 1.0, y), (x + width, y)]), pen),
            Key::Mark(colour) => {
                path.mark((x + width / 2.0, y), 3.2, colour);
                self.fill(&path, colour.hex(), 1.0);
            }
            Key::Patch(colour, opacity) => {
                path.rectangle((x, y - 5.5), (x + width, y + 5.5));
                self.fill(&path, colour, opacity);
            }
        }
    }

    /// Owns up to the values that had no place in the chart.
    pub fn not_drawn(&mut self, values: usize) {
        if values > 0 {
            let note = format!("Not drawn: {} missing or off the scale.", counted(values, "value"));
            self.paragraph(Anchor::Start, &note);
        }
    }

    /// Ends a chart that has only a sentence to show.
    pub fn notice(mut self, sentence: &str) -> Chart {
        self.paragraph(Anchor::Start, sentence);
        self.finish()
    }

    pub fn finish(self) -> Chart {
        let height = (self.top + MARGIN).ceil();
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (height) }
                width=(WIDTH) height=(height) role="img" aria-label=(self.title)
                font-family="Arial,Helvetica,'Liberation Sans',sans-serif" font-size=(FONT) fill=(INK)
                stroke-linejoin="round" stroke-linecap="round" {
                rect width="100%" height="100%" fill="#fff" {}
                (PreEscaped(&self.body))
            }
        };
        Chart::new(self.title, svg.0)
    }
}

pub const NOTHING: &str = "There is nothing to draw.";
