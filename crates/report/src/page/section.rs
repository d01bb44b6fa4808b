use maud::{Markup, PreEscaped, html};

use super::{Budget, LONGEST_TEXT, Table, list};
use crate::{Chart, Outlook, draw::text::tidy, outlook::chooser};

#[derive(Debug, Clone, PartialEq, Eq)]
enum Block {
    Text(String),
    Code(String),
    List(Vec<String>),
    Link { text: String, path: String },
    Chart(Chart),
    Table(Table),
    Chooser(String),
}

/// A heading and what stands under it, in the order added. Charts that follow each other share rows.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Section {
    pub(super) heading: String,
    blocks: Vec<Block>,
}

impl Section {
    /// An empty section. One that stays empty is not shown.
    pub fn new(heading: impl AsRef<str>) -> Self {
        Self { heading: tidy(heading.as_ref(), 200), blocks: Vec::new() }
    }

    fn with(mut self, blocks: impl IntoIterator<Item = Block>) -> Self {
        self.blocks.extend(blocks);
        self
    }

    /// Adds a paragraph.
    pub fn text(self, text: impl AsRef<str>) -> Self {
        self.with([Block::Text(tidy(text.as_ref(), LONGEST_TEXT))])
    }

    /// Adds text that keeps its lines and spaces, such as a command.
    pub fn code(self, code: impl Into<String>) -> Self {
        self.with([Block::Code(code.into())])
    }

    /// Adds a list. It shows its first 200 items, and says how many it left out.
    pub fn list(self, items: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with([Block::List(items.into_iter().map(Into::into).collect())])
    }

    /// Adds a link to a file by its path from the page, with `/` between folders.
    ///
    /// The path is never read as a URL, so a link cannot lead to another site or run a script.
    pub fn link(self, text: impl AsRef<str>, path: impl AsRef<str>) -> Self {
        let (text, path) = (tidy(text.as_ref(), LONGEST_TEXT), relative_url(path.as_ref()));
        self.with([Block::Link { text, path }])
    }

    /// Adds a chart.
    pub fn chart(self, chart: Chart) -> Self {
        self.charts([chart])
    }

    /// Adds several charts.
    pub fn charts(self, charts: impl IntoIterator<Item = Chart>) -> Self {
        self.with(charts.into_iter().map(Block::Chart))
    }

    /// Adds a table.
    pub fn table(self, table: Table) -> Self {
        self.with([Block::Table(table)])
    }

    /// Adds a list of the areas of these levels, and the charts of whichever the reader chooses.
    ///
    /// The page then has a script, which draws them. The list takes up to 3.2 MB: with thousands of
    /// areas it keeps fewer years and ages, and at last leaves out the smallest areas and says so.
    pub fn chooser(self, levels: &[Outlook]) -> Self {
        self.with([Block::Chooser(chooser::markup(levels).0)])
    }

    pub(super) fn has_chooser(&self) -> bool {
        self.blocks.iter().any(|block| matches!(block, Block::Chooser(_)))
    }

    /// What stands under the heading, as far as the budget goes; none if that is nothing.
    pub(super) fn body(&self, budget: &mut Budget) -> Option<Markup> {
        let kept: Vec<(&Block, Markup)> = self
            .blocks
            .iter()
            .filter_map(|block| Some((block, budget.admit(self.name(block), block.markup())?)))
            .collect();
        let same_kind = |a: &(&Block, Markup), b: &(&Block, Markup)| a.0.group() == b.0.group();
        (!kept.is_empty()).then(|| {
            html! {
                @for run in kept.chunk_by(same_kind) {
                    div class=[run[0].0.group()] { @for (_, markup) in run { (markup) } }
                }
            }
        })
    }

    fn name<'a>(&'a self, block: &'a Block) -> &'a str {
        match block {
            Block::Chart(chart) => chart.title(),
            Block::Table(table) => &table.title,
            _ => &self.heading,
        }
    }
}

impl Block {
    /// The class that lays out a run of such blocks.
    fn group(&self) -> Option<&'static str> {
        match self {
            Self::Chart(_) => Some("charts"),
            Self::Link { .. } => Some("links"),
            _ => None,
        }
    }

    fn markup(&self) -> Markup {
        match self {
            Self::Text(text) => html! { p { (text) } },
            Self::Code(code) => html! { pre { (code) } },
            Self::List(items) => list(items, "item"),
            Self::Link { text, path } => html! { a href=(path) { (text) } },
            Self::Table(table) => table.markup(),
            Self::Chooser(markup) => PreEscaped(markup.clone()),
            Self::Chart(chart) => html! {
                figure {
                    (PreEscaped(chart.svg()))
                    @if !chart.caption.is_empty() {
                        figcaption { (tidy(&chart.caption, LONGEST_TEXT)) }
                    }
                }
            },
        }
    }
}

fn relative_url(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'.' | b'/' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.trim_start_matches('/').bytes().map(encode).collect()
}
