//! What a run gathers for report.html. Each command has its charts in its own `report.rs`.

pub mod ages;
pub mod components;
mod settings;

use demog::{
    io::OutputFormat,
    report::{Page, Section, Table},
};
use serde_json::Value;

use crate::options::Options;

pub const FILE: &str = "report.html";
/// However many match `--chart`, no more than these get charts of their own.
const MOST_CHOSEN: usize = 24;
const SYNTHETIC: &str = "The data are synthetic: they are those of the demo's made-up country.";

pub struct Report {
    sections: Vec<Section>,
    /// The labels of `--chart`, and whether each was found.
    wanted: Vec<(String, bool)>,
    format: OutputFormat,
    synthetic: bool,
}

impl Report {
    /// None under `--no-report`, so that no chart is drawn in vain.
    pub fn new(options: &Options) -> Option<Self> {
        (!options.no_report).then(|| Self {
            sections: Vec::new(),
            wanted: options.charts.iter().map(|label| (label.clone(), false)).collect(),
            format: options.output_format,
            synthetic: options.synthetic,
        })
    }

    pub fn add(&mut self, section: Section) {
        self.sections.push(section);
    }

    /// The name of the file that holds a table.
    pub fn file(&self, table: &str) -> String {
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

    /// The indices of the `keys` that have a label of `--chart`, or else those of `default` that exist.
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
        Chosen { indices, total }
    }

    /// As [`Self::choose`], among names.
    pub fn choose_named<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a String>,
        default: impl IntoIterator<Item = usize>,
    ) -> Chosen {
        self.choose(names.into_iter().map(std::slice::from_ref), default)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let unknown = self.wanted.iter().filter(|(_, found)| !found);
        unknown
            .map(|(label, _)| format!("--chart {label}: the report has no such area or schedule"))
    }

    /// The page, which ends with what summary.json says of the call.
    pub fn html(
        self,
        command: &str,
        sentences: &[String],
        warnings: &[String],
        call: &Value,
    ) -> String {
        Page::new(format!("demog {command}"))
            .summary(self.synthetic.then_some(SYNTHETIC))
            .summary(sentences)
            .warnings(warnings)
            .sections(self.sections)
            .section(settings::section(call))
            .html()
    }
}

/// Which of many areas or schedules get charts of their own.
pub struct Chosen {
    pub indices: Vec<usize>,
    total: usize,
}

impl Chosen {
    /// A section for their charts, which says how many of the `things` it leaves out.
    pub fn section(&self, heading: impl AsRef<str>, things: &str) -> Section {
        let (section, shown) = (Section::new(heading), self.indices.len());
        if shown == self.total {
            return section;
        }
        section.text(format!(
            "Left out: the charts of {} of the {} {things}. The flag --chart chooses others.",
            self.total - shown,
            self.total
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
    demog::report::rounded(people.round())
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}
