use maud::html;

use super::Outlines;
use crate::{
    Chart,
    draw::{
        canvas::{Anchor, Canvas, Key, WIDTH},
        path::tenths,
        shades::Shades,
        text::tidy,
    },
    number::{counted, rounded},
};

const NO_VALUE: &str = "#c8c8c8";
/// With more shapes, borders would hide the shades and the names would fill the page.
const MOST_NAMED: usize = 5_000;

/// Areas shaded by a value.
///
/// ```
/// use demog_core::Areas;
/// use demog_report::{Boundaries, Map};
///
/// let text = r#"{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"code": "05001"},
///     "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}}]}"#;
/// let outlines = Boundaries::from_geojson(text)?.join(&Areas::new(["05001", "05002"])?, None)?;
/// assert_eq!(outlines.areas_without_shape(), ["05002"]);
/// let chart = Map::new("Poverty", "Share of people", &outlines, [("05001", 0.21), ("05002", 0.34)]).draw();
/// assert!(chart.svg().contains("05001: 0.21"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Map<'a> {
    title: String,
    label: String,
    outlines: &'a Outlines,
    values: Vec<Option<f64>>,
    unknown_areas: usize,
    limits: Option<Vec<f64>>,
}

impl<'a> Map<'a> {
    /// A map of values by the name of their area. `label` says what they measure.
    pub fn new(
        title: impl Into<String>,
        label: impl Into<String>,
        outlines: &'a Outlines,
        values: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
    ) -> Self {
        let (mut by_area, mut unknown_areas) = (vec![None; outlines.areas.len()], 0);
        for (area, value) in values {
            match outlines.areas.position(area.as_ref()) {
                Some(index) => by_area[index] = value.is_finite().then_some(value),
                None => unknown_areas += 1,
            }
        }
        let (title, label) = (title.into(), label.into());
        Self { title, label, outlines, values: by_area, unknown_areas, limits: None }
    }

    /// Parts the shades at up to six limits. By default each of five shades has about as many areas.
    pub fn limits(self, limits: impl IntoIterator<Item = f64>) -> Self {
        Self { limits: Some(limits.into_iter().collect()), ..self }
    }

    /// Draws the map. Up to 5,000 shapes have borders, and show their name and value under the pointer.
    pub fn draw(&self) -> Chart {
        let (mut canvas, outlines) = (Canvas::new(&self.title), self.outlines);
        let shades = match &self.limits {
            Some(limits) => Shades::at(limits.iter().copied()),
            None => Shades::quantiles(self.values.iter().flatten().copied(), 5),
        };
        // The first group has the shapes with no value.
        let mut groups = vec![Vec::new(); shades.count() + 1];
        for (area, path) in &outlines.paths {
            let value = area.and_then(|area| self.values[area]);
            groups[value.map_or(0, |value| shades.class(value) + 1)].push((*area, path));
        }
        let colour = |group: usize| group.checked_sub(1).map_or(NO_VALUE, |c| shades.colour(c));
        let name = |area: usize| {
            let value = self.values[area].map_or("no value".into(), rounded);
            format!("{}: {value}", tidy(&outlines.areas[area], 40))
        };
        let is_named = outlines.paths.len() <= MOST_NAMED;
        let border = outlines.grid * if outlines.paths.len() > 300 { 0.125 } else { 0.5 };
        let (left, top) = (tenths((WIDTH - outlines.size.0) / 2.0), tenths(canvas.top + 2.0));
        canvas.push(html! {
            g transform=(format!("translate({left} {top}) scale({})", 1.0 / outlines.grid))
                fill-rule="evenodd" stroke=[is_named.then_some("#fff")] stroke-width=(border) {
                @for (group, shapes) in groups.iter().enumerate() {
                    g fill=(colour(group)) {
                        @if is_named {
                            @for (area, path) in shapes {
                                path d=(path) { @if let Some(area) = area { title { (name(*area)) } } }
                            }
                        } @else {
                            path fill-rule="nonzero" d={ @for (_, path) in shapes { (path) } } {}
                        }
                    }
                }
            }
        });
        canvas.top = top + outlines.size.1 + 8.0;
        canvas.paragraph(Anchor::Start, &self.label);
        let missing =
            (!groups[0].is_empty()).then(|| (Key::Patch(NO_VALUE, 1.0), "no value".into()));
        canvas.legend(shades.legend().chain(missing));
        let unplaced = outlines.areas_without_shape().len() + self.unknown_areas;
        if unplaced > 0 {
            let note = format!("Not drawn: {} with no shape.", counted(unplaced, "area"));
            canvas.paragraph(Anchor::Start, &note);
        }
        if !is_named {
            canvas.paragraph(Anchor::Start, "Left out: the borders and names of so many areas.");
        }
        canvas.finish()
    }
}
