//! Demographic charts and maps as SVG, and a report in one HTML file.
//!
//! The crate knows no estimator: it takes numbers and labels. Each kind of chart is a
//! description with one verb, `draw`, which gives a [`Chart`]. That is an SVG document
//! by itself, and a figure on a [`Page`].
//!
//! ```
//! use demog_report::{Axis, Colour, Page, Plot, Section, Series, Table};
//!
//! let observed = [(2000.0, 82.9), (2005.0, 83.6), (2010.0, 85.5)];
//! let projected = [(2010.0, 85.5), (2030.0, 87.6)];
//! let chart = Plot::new("Life expectancy", Axis::whole("Year"), Axis::new("Years"))
//!     .series(Series::line("Observed", observed))
//!     .series(Series::line("Projected", projected).colour(Colour::Blue).dashed())
//!     .draw();
//! assert!(chart.svg().starts_with("<svg"));
//!
//! let table = Table::new("The path", ["year", "e0"])
//!     .rows(projected.map(|(year, e0)| [(year as i32).into(), e0.into()]));
//! let html = Page::new("Women & men")
//!     .summary(["Life expectancy gains 2.1 years."])
//!     .section(Section::new("Mortality").chart(chart).table(table))
//!     .html();
//! assert!(html.contains("Women &amp; men"));
//! ```
//!
//! Drawing cannot fail. A value that has no place on an axis, such as NaN, is left out,
//! and the chart says so. Every label is escaped.

mod axis;
mod charts;
mod colour;
mod draw;
mod map;
mod number;
mod outlook;
mod page;

pub use axis::Axis;
pub use charts::{Bars, Chart, CrossTable, LexisDiagram, Plot, Pyramid, Series, Tree};
pub use colour::Colour;
pub use map::{Boundaries, Error, Map, Outlines};
pub use number::rounded;
pub use outlook::Outlook;
pub use page::{Cell, Page, Section, Table};

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
