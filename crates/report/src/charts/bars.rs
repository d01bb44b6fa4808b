use super::Chart;
use crate::{
    Axis, Colour,
    draw::{
        canvas::{Anchor, Canvas, FONT, Key, LINE, MARGIN, NOTHING, Pen, WIDTH},
        frame::{across, horizontal_axis},
        path::Path,
        text,
    },
    number::{counted, significant},
};

const MOST_CATEGORIES: usize = 40;

/// Horizontal bars from zero, each with its value, in named categories.
///
/// ```
/// let chart = demog_report::Bars::new("Back-test", "Error (%)", ["model", "last year"])
///     .series("Cells", [21.0, 29.5])
///     .series("Totals", [6.6, 8.1])
///     .draw();
/// assert!(chart.svg().contains("29.5"));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Bars {
    title: String,
    axis: Axis,
    categories: Vec<String>,
    series: Vec<(String, Vec<f64>)>,
}

impl Bars {
    /// A chart of these categories, of which the first 40 are drawn. `label` says what the bars measure.
    pub fn new(
        title: impl Into<String>,
        label: impl Into<String>,
        categories: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            title: title.into(),
            axis: Axis::new(label).including(0.0),
            categories: categories.into_iter().map(Into::into).collect(),
            series: Vec::new(),
        }
    }

    /// Adds a bar to each category, in their order.
    pub fn series(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        self.series.push((name.into(), values.into_iter().collect()));
        self
    }

    fn value(&self, series: usize, category: usize) -> Option<f64> {
        self.series[series].1.get(category).copied().filter(|&value| self.axis.holds(value))
    }

    /// Draws the bars.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let shown = &self.categories[..self.categories.len().min(MOST_CATEGORIES)];
        let values: Vec<f64> = (0..self.series.len())
            .flat_map(|series| (0..shown.len()).filter_map(move |row| self.value(series, row)))
            .collect();
        if values.is_empty() {
            return canvas.notice(NOTHING);
        }
        let names: Vec<String> =
            shown.iter().map(|name| text::shorten(name, FONT, 0.4 * WIDTH)).collect();
        let widest = |texts: &mut dyn Iterator<Item = String>| {
            texts.map(|label| text::width(&label, FONT)).fold(0.0, f64::max)
        };
        // The values stand in a column of their own, where no bar can run into them.
        let names_end = MARGIN + widest(&mut names.iter().cloned());
        let values_end =
            names_end + 10.0 + widest(&mut values.iter().map(|&value| significant(value, 3)));
        let (left, top) = (values_end + 6.0, canvas.top + 4.0);
        let pitch = LINE * self.series.len() as f64 + 8.0;
        let bottom = top + pitch * shown.len() as f64;
        let scale = self.axis.scale(values.iter().copied(), 0.03);
        horizontal_axis(&mut canvas, (&self.axis.label, scale), (left, top), bottom);

        let zero = across(scale, left, 0.0);
        for (row, name) in names.iter().enumerate() {
            let start = top + pitch * row as f64 + 4.0;
            canvas.text((MARGIN, start + pitch / 2.0 - 4.0), Anchor::Start, name);
            for series in 0..self.series.len() {
                let Some(value) = self.value(series, row) else { continue };
                let (y, mut bar) = (start + LINE * (series as f64 + 0.5), Path::default());
                bar.rectangle((zero, y - 6.0), (across(scale, left, value), y + 6.0));
                canvas.fill(&bar, Colour::nth(series).hex(), 1.0);
                canvas.text((values_end, y), Anchor::End, &significant(value, 3));
            }
        }
        canvas.stroke(&Path::through([(zero, top), (zero, bottom)]), Pen::AXIS);
        let keys = (0..).map(|series| Key::Patch(Colour::nth(series).hex(), 1.0));
        canvas.legend(keys.zip(self.series.iter().map(|(name, _)| name.clone())));
        canvas.not_drawn(shown.len() * self.series.len() - values.len());
        if self.categories.len() > shown.len() {
            let rest = counted(self.categories.len() - shown.len(), "more row");
            canvas.paragraph(Anchor::Start, &format!("Left out: {rest}."));
        }
        canvas.finish()
    }
}
