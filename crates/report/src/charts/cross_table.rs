use super::Chart;
use crate::{
    Colour,
    draw::{
        canvas::{Anchor, Canvas, FONT, LINE, MARGIN, NOTHING, WIDTH},
        path::Path,
        text,
    },
    number::fixed,
};

const MOST_ROWS: usize = 30;
const MOST_COLUMNS: usize = 5;
const NAMES_WIDTH: f64 = 76.0;
const ROW_HEIGHT: f64 = 38.0;

/// Counts by two classifications, shaded by their size.
///
/// ```
/// let chart = demog_report::CrossTable::new("Areas", "Arrivals", "Departures", ["young", "old"])
///     .row("young", [12, 3])
///     .row("old", [0, 26])
///     .draw();
/// assert!(chart.svg().contains(">26<"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct CrossTable {
    title: String,
    row_label: String,
    column_label: String,
    columns: Vec<String>,
    rows: Vec<(String, Vec<usize>)>,
}

impl CrossTable {
    /// An empty table. The labels say what its rows and its columns classify by.
    pub fn new(
        title: impl Into<String>,
        row_label: impl Into<String>,
        column_label: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            title: title.into(),
            row_label: row_label.into(),
            column_label: column_label.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row with a count for each column.
    pub fn row(mut self, name: impl Into<String>, counts: impl IntoIterator<Item = usize>) -> Self {
        self.rows.push((name.into(), counts.into_iter().take(self.columns.len()).collect()));
        self
    }

    /// Draws the first 30 rows and 5 columns.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let Some(&largest) = self.rows.iter().flat_map(|(_, counts)| counts).max() else {
            return canvas.notice(NOTHING);
        };
        let labels = format!("Rows: {}. Columns: {}.", self.row_label, self.column_label);
        canvas.paragraph(Anchor::Start, &labels);
        let columns = self.columns.len().min(MOST_COLUMNS);
        let pitch = (WIDTH - MARGIN - NAMES_WIDTH) / columns as f64;
        let middle = |column: usize| NAMES_WIDTH + pitch * (column as f64 + 0.5);
        for (column, name) in self.columns.iter().take(columns).enumerate() {
            write_name(&mut canvas, middle(column), Anchor::Middle, name, pitch - 4.0);
        }
        for (name, counts) in self.rows.iter().take(MOST_ROWS) {
            canvas.top += ROW_HEIGHT;
            write_name(&mut canvas, MARGIN, Anchor::Start, name, NAMES_WIDTH - 2.0 * MARGIN);
            for (column, &count) in counts.iter().take(columns).enumerate() {
                let (x, y, mut cell) = (middle(column), canvas.top, Path::default());
                let half = pitch / 2.0 - 1.0;
                cell.rectangle((x - half, y + 1.0), (x + half, y + ROW_HEIGHT - 1.0));
                // The darkest shade still leaves black digits legible.
                let percent = (5.0 + 55.0 * count as f64 / largest.max(1) as f64).round();
                canvas.fill(&cell, Colour::Blue.hex(), percent / 100.0);
                let digits = text::shorten(&fixed(count as f64, 0), FONT, pitch - 4.0);
                canvas.text((x, y + ROW_HEIGHT / 2.0), Anchor::Middle, &digits);
            }
        }
        canvas.top += ROW_HEIGHT + 2.0;
        if self.rows.len() > MOST_ROWS || self.columns.len() > columns {
            let (rows, columns) = (self.rows.len(), self.columns.len());
            let note = format!("Left out: the rest of {rows} rows and {columns} columns.");
            canvas.paragraph(Anchor::Start, &note);
        }
        canvas.finish()
    }
}

/// Writes a name on one or two lines, in the row at the canvas's top.
fn write_name(canvas: &mut Canvas, x: f64, anchor: Anchor, name: &str, room: f64) {
    let lines = text::wrap(name, FONT, room, 2);
    let first = canvas.top + (ROW_HEIGHT - LINE * (lines.len() as f64 - 1.0)) / 2.0;
    for (index, line) in lines.iter().enumerate() {
        canvas.text((x, first + LINE * index as f64), anchor, line);
    }
}
