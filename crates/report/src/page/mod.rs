//! The report as one HTML file.

mod section;
mod table;

use maud::{DOCTYPE, Markup, PreEscaped, html};
pub use section::Section;
pub use table::{Cell, Table};

use crate::{draw::text::tidy, number::counted, outlook::chooser};

const LONGEST_TEXT: usize = 2_000;
const MOST_ITEMS: usize = 200;
const LONGEST_ITEM: usize = 600;
/// A longer list folds the rest away, so that it does not bury the charts.
const ITEMS_UNFOLDED: usize = 8;
const MOST_SECTIONS: usize = 100;
const OMISSIONS_NAMED: usize = 30;
/// The most that the style, the headings and the list of omissions can take.
const RESERVE: usize = 400_000;
/// The most that the tags around a block take.
const WRAPPING: usize = 32;

/// A report: the result in sentences, the warnings, then the sections.
///
/// The page loads nothing, and has a script only for a [chooser](Section::chooser). The crate's front page has an example.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Page {
    title: String,
    summary: Vec<String>,
    warnings: Vec<String>,
    sections: Vec<Section>,
}

impl Page {
    /// A page is always smaller than this. What would pass it is left out, and named on the page.
    pub const MAX_BYTES: usize = 5_000_000;

    /// An empty page.
    pub fn new(title: impl AsRef<str>) -> Self {
        let title = tidy(title.as_ref(), 200);
        Self { title, summary: Vec::new(), warnings: Vec::new(), sections: Vec::new() }
    }

    /// Adds sentences to the opening.
    pub fn summary(mut self, sentences: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.summary.extend(sentences.into_iter().map(Into::into));
        self
    }

    /// Adds warnings. The page shows the first 200, and counts the rest.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self
    }

    /// Adds a section. The page shows the first 100.
    pub fn section(self, section: Section) -> Self {
        self.sections([section])
    }

    /// Adds several sections.
    pub fn sections(mut self, sections: impl IntoIterator<Item = Section>) -> Self {
        self.sections.extend(sections);
        self
    }

    /// The HTML document.
    pub fn html(&self) -> String {
        let mut budget = Budget { room: Self::MAX_BYTES - RESERVE, omitted: Vec::new() };
        let warnings = budget.admit("Warnings", list(&self.warnings, "warning"));
        let summary =
            html! { @for sentence in &self.summary { p { (tidy(sentence, LONGEST_TEXT)) } } };
        let summary = budget.admit("Summary", summary);
        let (shown, rest) = self.sections.split_at(self.sections.len().min(MOST_SECTIONS));
        let sections: Vec<(&str, Markup)> = shown
            .iter()
            .filter_map(|section| Some((section.heading.as_str(), section.body(&mut budget)?)))
            .collect();
        budget.omitted.extend(rest.iter().map(|section| section.heading.clone()));
        let script = shown.iter().any(Section::has_chooser).then_some(chooser::SCRIPT);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width,initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content={
                            "default-src 'none'; style-src 'unsafe-inline'"
                            @if script.is_some() { "; script-src '" (chooser::SCRIPT_HASH) "'" }
                        };
                    title { (self.title) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body { main {
                    h1 { (self.title) }
                    div.summary { @if let Some(summary) = summary { (summary) } }
                    @if let Some(warnings) = warnings.filter(|_| !self.warnings.is_empty()) {
                        aside { h2 { (counted(self.warnings.len(), "warning")) } (warnings) }
                    }
                    (budget.omissions())
                    @if sections.len() > 3 {
                        nav.links aria-label="Contents" {
                            @for (index, (heading, _)) in sections.iter().enumerate() {
                                a href={ "#s" (index) } { (heading) }
                            }
                        }
                    }
                    @for (index, (heading, body)) in sections.iter().enumerate() {
                        section id={ "s" (index) } { h2 { (heading) } (body) }
                    }
                } @if let Some(script) = script { script { (PreEscaped(script)) } } }
            }
        };
        page.0
    }
}

/// The bytes that the page has left, and the names of what did not fit.
struct Budget {
    room: usize,
    omitted: Vec<String>,
}

impl Budget {
    fn admit(&mut self, name: &str, markup: Markup) -> Option<Markup> {
        let Some(room) = self.room.checked_sub(markup.0.len() + WRAPPING) else {
            self.omitted.push(name.into());
            return None;
        };
        self.room = room;
        Some(markup)
    }

    fn omissions(&self) -> Markup {
        html! {
            @if !self.omitted.is_empty() {
                aside {
                    h2 { "Left out to keep this page under 5 MB: " (counted(self.omitted.len(), "part")) }
                    ul {
                        @for name in self.omitted.iter().take(OMISSIONS_NAMED) { li { (name) } }
                        @if self.omitted.len() > OMISSIONS_NAMED {
                            li { "and " (self.omitted.len() - OMISSIONS_NAMED) " more" }
                        }
                    }
                }
            }
        }
    }
}

fn list(items: &[String], noun: &str) -> Markup {
    let (shown, left_out) = items.split_at(items.len().min(MOST_ITEMS));
    let (open, folded) = shown.split_at(shown.len().min(ITEMS_UNFOLDED));
    let bullets = |items: &[String]| html! { ul { @for item in items { li { (tidy(item, LONGEST_ITEM)) } } } };
    html! {
        (bullets(open))
        @if !folded.is_empty() {
            details { summary { (folded.len()) " more" } (bullets(folded)) }
        }
        @if !left_out.is_empty() {
            p.note { "Left out: " (counted(left_out.len(), &format!("more {noun}"))) "." }
        }
    }
}
