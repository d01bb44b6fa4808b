use demog_core::{Ages, Sex};

use super::Chart;
use crate::{
    Axis, Colour,
    draw::{
        canvas::{Anchor, Canvas, INK, Key, NOTHING, Pen},
        frame::Frame,
        path::{Path, Point},
    },
};

const HEIGHT: f64 = 230.0;
const OPACITY: f64 = 0.6;

/// A population by sex and age, males on the left, perhaps with the outline of another.
///
/// Bars show people for each year of age, so groups of unequal width keep their true area.
///
/// ```
/// use demog_core::Ages;
/// let ages = Ages::from_lower_bounds([0, 15, 65])?;
/// let chart = demog_report::Pyramid::new("2050", &ages, [90.0, 340.0, 150.0], [95.0, 350.0, 120.0])
///     .outline("2020", [120.0, 380.0, 100.0], [126.0, 385.0, 80.0])
///     .draw();
/// assert!(chart.svg().contains("2020"));
/// # Ok::<(), demog_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Pyramid {
    title: String,
    ages: Ages,
    people: [Vec<f64>; 2],
    outline: Option<(String, [Vec<f64>; 2])>,
}

impl Pyramid {
    /// A pyramid of the females and the males in each age group.
    pub fn new(
        title: impl Into<String>,
        ages: &Ages,
        females: impl IntoIterator<Item = f64>,
        males: impl IntoIterator<Item = f64>,
    ) -> Self {
        let people = [females.into_iter().collect(), males.into_iter().collect()];
        Self { title: title.into(), ages: ages.clone(), people, outline: None }
    }

    /// Draws another population of the same age groups as a line, such as that of the first year.
    pub fn outline(
        self,
        name: impl Into<String>,
        females: impl IntoIterator<Item = f64>,
        males: impl IntoIterator<Item = f64>,
    ) -> Self {
        let people = [females.into_iter().collect(), males.into_iter().collect()];
        Self { outline: Some((name.into(), people)), ..self }
    }

    /// Draws the pyramid.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let (x, y) = (Axis::mirrored("People for each year of age"), Axis::whole("Age"));
        let mut not_drawn = 0;
        let mut edges = |people: &[Vec<f64>; 2]| {
            [(&people[0], 1.0), (&people[1], -1.0)].map(|(counts, side)| {
                let mut edge = Vec::new();
                for (index, group) in self.ages.iter().enumerate() {
                    let count = counts.get(index).filter(|&&count| count >= 0.0 && x.holds(count));
                    not_drawn += usize::from(count.is_none());
                    let width = group.width().unwrap_or(open_width(group.first()));
                    let length = side * count.unwrap_or(&0.0) / f64::from(width);
                    edge.extend([0, width].map(|up| (length, f64::from(group.first() + up))));
                }
                edge
            })
        };
        let filled = edges(&self.people);
        let outline = self.outline.as_ref().map(|(name, people)| (name, edges(people)));
        let corners = || filled.iter().chain(outline.iter().flat_map(|line| &line.1)).flatten();
        let longest = corners().map(|corner| corner.0.abs()).fold(0.0, f64::max);
        if longest == 0.0 {
            return canvas.notice(NOTHING);
        }
        let scales = (x.scale([-longest, longest], 0.02), y.scale(corners().map(|at| at.1), 0.0));
        let frame = Frame::draw(&mut canvas, (&x.label, scales.0), (&y.label, scales.1), HEIGHT);
        let to_spine = |edge: &[Point]| {
            let on_spine = |corner: Option<&Point>| corner.map(|corner| (0.0, corner.1));
            let corners = on_spine(edge.first()).into_iter().chain(edge.iter().copied());
            Path::through(corners.chain(on_spine(edge.last())).map(|at| frame.place(at)))
        };
        let mut keys = Vec::new();
        for (sex, name, edge) in
            [(Sex::Male, "Males (left)", &filled[1]), (Sex::Female, "Females", &filled[0])]
        {
            canvas.fill(&to_spine(edge), Colour::from(sex).hex(), OPACITY);
            keys.push((Key::Patch(Colour::from(sex).hex(), OPACITY), name.to_owned()));
        }
        if let Some((name, edges)) = &outline {
            let pen = Pen::solid(INK, 1.0);
            edges.iter().for_each(|edge| canvas.stroke(&to_spine(edge), pen));
            keys.push((Key::Line(pen), (*name).clone()));
        }
        canvas.legend(keys);
        if let Some(age) = self.ages.open_age() {
            let note = format!("The group {age}+ is spread over {} years.", open_width(age));
            canvas.paragraph(Anchor::Start, &note);
        }
        canvas.not_drawn(not_drawn);
        canvas.finish()
    }
}

/// An open group has no width, so it is drawn up to age 100, and over five years at least.
pub(crate) fn open_width(first: u32) -> u32 {
    100_u32.saturating_sub(first).max(5)
}
