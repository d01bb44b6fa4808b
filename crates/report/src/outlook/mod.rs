//! Where each of many areas is heading: a chart for one, a ranking, a map and a chooser.

pub(crate) mod chooser;
mod ranking;

use demog_core::{
    Areas, Counts, Year,
    ndarray::{Array2, ArrayView1, Axis as Dimension},
};

use crate::{Axis, Chart, Colour, Plot, Series};

/// The projected people of some areas, or of one level of regions, and whatever else is known of them.
///
/// It draws [one area](Self::chart), a [ranking](Self::ranking) and a [map](Self::map), and
/// [`Section::chooser`](crate::Section::chooser) lets the reader pick any area. Arrays run by
/// area and year, in the order of the people given. Counts are joined by label.
///
/// ```
/// use demog_core::{AgeGroup, Counts, Sex};
/// use demog_report::{Outlook, Page, Section};
///
/// let all = AgeGroup::open(0)?;
/// let rows = [("Hill", 2020, 80.0), ("Hill", 2030, 60.0), ("Bay", 2020, 50.0), ("Bay", 2030, 75.0)];
/// let people = Counts::from_records(rows.map(|(area, year, count)| (area, year, Sex::Male, all, count)))?;
/// let outlook = Outlook::new("area", &people);
/// assert!(outlook.ranking()[0].svg().contains("−25"));
/// let html = Page::new("Two towns").section(Section::new("Areas").chooser(&[outlook])).html();
/// assert!(html.contains("Bay</option>"));
/// # Ok::<(), demog_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Outlook {
    level: String,
    areas: Areas,
    projected: Course,
    observed: Course,
    limits: Option<(String, [Array2<f64>; 2])>,
    pyramids: Option<[Counts; 2]>,
    components: Vec<(String, Array2<f64>)>,
    note: String,
}

/// People by area and year.
#[derive(Debug, Clone, Default, PartialEq)]
struct Course {
    years: Vec<Year>,
    people: Array2<f64>,
}

/// A cell that an array lacks is missing, as drawing cannot fail.
fn cell(values: &Array2<f64>, area: usize, year: usize) -> f64 {
    values.get([area, year]).copied().unwrap_or(f64::NAN)
}

impl Outlook {
    /// From the people in each year, the start included. `level` is what one of them is called,
    /// such as `area` or `county`.
    pub fn new(level: impl Into<String>, people: &Counts) -> Self {
        Self {
            level: level.into(),
            areas: people.axes().areas().clone(),
            projected: Course { years: people.axes().years().to_vec(), people: people.totals() },
            observed: Course::default(),
            limits: None,
            pyramids: None,
            components: Vec::new(),
            note: String::new(),
        }
    }

    /// Adds the people who were counted. An area that they lack has no history.
    pub fn observed(self, counted: &Counts) -> Self {
        let (axes, totals) = (counted.axes(), counted.totals());
        let people =
            Array2::from_shape_fn((self.areas.len(), axes.years().len()), |(area, year)| {
                axes.areas().position(&self.areas[area]).map_or(f64::NAN, |row| totals[[row, year]])
            });
        Self { observed: Course { years: axes.years().to_vec(), people }, ..self }
    }

    /// Adds an interval, with its `name` in the legend.
    pub fn limits(self, name: impl Into<String>, lower: Array2<f64>, upper: Array2<f64>) -> Self {
        Self { limits: Some((name.into(), [lower, upper])), ..self }
    }

    /// Adds a sentence to every chart that shows the interval, such as its coverage or a warning.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Adds the pyramids of the first year and of the last, each from counts that have that year.
    /// They are left out unless both have the two sexes, every area and the same ages.
    pub fn pyramids(self, first: &Counts, last: &Counts) -> Self {
        let take = |counts: &Counts, year: Year| {
            let axes = counts.axes().with_areas(self.areas.clone()).with_years([year]).ok()?;
            let suits = axes.sexes().len() == 2 && axes.ages() == first.axes().ages();
            Some(counts.select(&axes).ok().filter(|_| suits)?.into_owned())
        };
        let [start, end] = self.span();
        Self { pyramids: take(first, start).zip(take(last, end)).map(Into::into), ..self }
    }

    /// Adds a component of change, in people from each year to the next.
    pub fn component(mut self, name: impl Into<String>, people: Array2<f64>) -> Self {
        self.components.push((name.into(), people));
        self
    }

    /// What one of the areas is called.
    pub fn level(&self) -> &str {
        &self.level
    }

    /// The areas.
    pub fn areas(&self) -> &Areas {
        &self.areas
    }

    /// The observed and projected people of the area at an index, with their interval.
    pub fn chart(&self, area: usize) -> Chart {
        let line = |name: &str, course: &Course| {
            let years = course.years.iter().enumerate();
            Series::line(
                name,
                years.map(|(at, &year)| (year.into(), cell(&course.people, area, at))),
            )
        };
        let band = self.limits.iter().map(|(name, [lower, upper])| {
            let span =
                |(at, &year)| (f64::from(year), cell(lower, area, at), cell(upper, area, at));
            Series::band(name, self.projected.years.iter().enumerate().map(span))
                .colour(Colour::Blue)
        });
        let title = match self.areas.get(area).filter(|name| !name.is_empty()) {
            Some(name) => format!("{name}: outlook"),
            None => "Outlook".into(),
        };
        Plot::new(title, Axis::whole("Year"), Axis::new("People"))
            .series(line("Observed", &self.observed).colour(Colour::Black))
            .series(line("Projected", &self.projected).colour(Colour::Blue))
            .all_series(band)
            .note(&self.note)
            .draw()
    }

    /// The first year and the last. Counts have one at least.
    fn span(&self) -> [Year; 2] {
        let years = &self.projected.years;
        [years[0], years[years.len() - 1]]
    }

    /// The people in those two years.
    fn ends(&self, area: usize) -> [f64; 2] {
        let people: ArrayView1<'_, f64> = self.projected.people.index_axis(Dimension(0), area);
        [people[0], people[people.len() - 1]]
    }

    /// In per cent; not finite for an area that starts empty.
    fn growth(&self, area: usize) -> f64 {
        let [first, last] = self.ends(area);
        100.0 * (last / first - 1.0)
    }

    fn last_limits(&self, area: usize) -> Option<[f64; 2]> {
        let (_, limits) = self.limits.as_ref()?;
        Some(limits.each_ref().map(|limit| cell(limit, area, self.projected.years.len() - 1)))
    }
}
