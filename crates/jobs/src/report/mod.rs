//! What a run gathers for report.html. Each job has its charts in its own `report.rs`.

pub mod ages;
pub mod components;
pub mod map;
pub mod outlook;
mod settings;

use demog_io::{Hint, OutputFormat};
use demog_report::{Page, Section, Table};

use crate::{Cause, Context, Value, Warning, error::message};

/// However many are asked for, no more than these get charts of their own.
const MOST_CHOSEN: usize = 24;

/// The report of a job, while [`Job::draw`](crate::Job::draw) adds its sections.
#[derive(Debug)]
pub struct Report {
    sections: Vec<Section>,
    /// The labels whose charts were asked for, and whether each was found.
    wanted: Vec<(String, bool)>,
    format: OutputFormat,
    context: Context,
}

impl Report {
    /// Its name in a folder.
    pub const FILE: &str = "report.html";

    /// A report with no sections yet.
    pub fn new(context: &Context) -> Self {
        let wanted = context.charts.iter().map(|label| (label.clone(), false)).collect();
        Self { sections: Vec::new(), wanted, format: OutputFormat::Csv, context: context.clone() }
    }

    pub(crate) fn format(self, format: OutputFormat) -> Self {
        Self { format, ..self }
    }

    /// Adds a section after the others.
    pub fn add(&mut self, section: Section) {
        self.sections.push(section);
    }

    /// The name of the file that holds a table.
    pub(crate) fn file(&self, table: &str) -> String {
        format!("{table}.{}", self.format.extension())
    }

    /// An empty table that is written in full as the output table `source`.
    pub fn table<'a>(
        &self,
        title: impl AsRef<str>,
        source: &str,
        headers: impl IntoIterator<Item = &'a str>,
    ) -> Table {
        Table::new(title, headers).source(self.file(source))
    }

    /// The indices of the `keys` with a label that was asked for, or else those of `default` that exist.
    pub fn choose<'a>(
        &mut self,
        keys: impl IntoIterator<Item = &'a [String]>,
        default: impl IntoIterator<Item = usize>,
    ) -> Chosen {
        let (mut indices, mut total) = (Vec::new(), 0);
        for key in keys {
            let mut is_wanted = false;
            for (_, found) in self.wanted.iter_mut().filter(|(label, _)| key.contains(label)) {
                (*found, is_wanted) = (true, true);
            }
            indices.extend(is_wanted.then_some(total));
            total += 1;
        }
        if indices.is_empty() {
            indices.extend(default.into_iter().filter(|&index| index < total));
        }
        indices.truncate(MOST_CHOSEN);
        Chosen {
            indices,
            total,
            way_out: self.context.worded(&Hint::value("chart", "LABEL").into()),
        }
    }

    /// As [`Self::choose`], among names.
    pub fn choose_named<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a String>,
        default: impl IntoIterator<Item = usize>,
    ) -> Chosen {
        self.choose(names.into_iter().map(std::slice::from_ref), default)
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.wanted.iter().filter(|(_, found)| !found).map(|(label, _)| {
            let text =
                message!(Hint::value("chart", label), ": the report has no such area or schedule");
            Warning::new(Cause::UnknownChart, text)
        })
    }

    /// The page, which ends with what the summary says of the call.
    pub(crate) fn html(self, command: &str, sentences: &[String], summary: &Value) -> String {
        Page::new(self.context.title.unwrap_or_else(|| format!("demog {command}")))
            .summary(self.context.preface)
            .summary(sentences)
            .warnings(summary["warnings"].items().iter().filter_map(Value::as_str))
            .sections(self.sections)
            .section(settings::section(summary))
            .html()
    }
}

/// Which of many areas or schedules get charts of their own.
#[derive(Debug, Clone)]
pub struct Chosen {
    /// Their positions.
    pub indices: Vec<usize>,
    total: usize,
    way_out: String,
}

impl Chosen {
    /// A section for their charts, which says how many of the `things` it leaves out.
    pub fn section(&self, heading: impl AsRef<str>, things: &str) -> Section {
        let (section, shown) = (Section::new(heading), self.indices.len());
        if shown == self.total {
            return section;
        }
        section.text(format!(
            "Left out: the charts of {} of the {} {things}. Choose others with {}.",
            self.total - shown,
            self.total,
            self.way_out
        ))
    }
}

/// A chart's title, after the name of what it is about if that has one.
pub fn titled(name: &str, title: impl AsRef<str>) -> String {
    let title = title.as_ref();
    if name.is_empty() { capitalised(title) } else { format!("{name}: {title}") }
}

/// A number of people in a sentence.
pub fn whole(people: f64) -> String {
    demog_report::rounded(people.round())
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}
