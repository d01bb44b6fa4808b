//! The kinds of chart, and what each of them draws.

mod bars;
mod cross_table;
mod lexis;
mod plot;
mod pyramid;
mod series;
mod tree;

pub use bars::Bars;
pub use cross_table::CrossTable;
pub use lexis::LexisDiagram;
pub use plot::Plot;
pub use pyramid::Pyramid;
pub(crate) use pyramid::open_width;
pub use series::Series;
pub use tree::Tree;

/// A drawn chart or map.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Chart {
    title: String,
    svg: String,
    pub(crate) caption: String,
}

impl Chart {
    pub(crate) fn new(title: String, svg: String) -> Self {
        Self { title, svg, caption: String::new() }
    }

    /// The title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// An SVG document that needs no style sheet, script or font file, and scales to any width.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// Says how to read the chart. It stands under it on a page, and is no part of the SVG.
    #[must_use]
    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }
}
