//! Tables with sexes, years, ages or birth orders across their columns.

use std::collections::{BTreeMap, BTreeSet};

use super::{Field, Tidy, is_numeric};
use crate::{
    Layout, Message, Warning,
    error::Fault,
    frame::Series,
    limits::MAX_CELLS,
    options::{Options, Remarks},
    words::{
        age, date, fold,
        header::{self, Kind},
        sex, unmarked, year,
    },
};

/// Splits the first column of Eurostat's TSV, `unit,sex,geo\time`, into its keys. Says whether there was one.
pub fn split_eurostat_keys(series: &mut Vec<Series>) -> bool {
    let Some((keys, across)) = series.first().and_then(|first| first.header.split_once('\\'))
    else {
        return false;
    };
    if header::role(across).is_none() {
        return false;
    }
    let (first, names) = (&series[0], keys.split(',').collect::<Vec<_>>());
    if first.entries().any(|entry| entry.split(',').count() != names.len()) {
        return false;
    }
    let key = |(index, name): (usize, &&str)| {
        let mut key = first.clone();
        key.header = name.trim().to_owned();
        key.relabel(
            &first
                .entries()
                .map(|entry| entry.split(',').nth(index).map(String::from))
                .collect::<Vec<_>>(),
        );
        key
    };
    let keys: Vec<Series> = names.iter().enumerate().map(key).collect();
    series.splice(..1, keys);
    true
}

/// What a header says of the values under it: labels by role, and the measure if it names one.
#[derive(Default, Clone)]
struct Heading {
    labels: BTreeMap<&'static str, String>,
    measure: Option<&'static str>,
    /// It says `Total` without saying of what.
    totals: bool,
}

impl Heading {
    fn parse(header: &str) -> Option<Self> {
        if let Some(order) = fold(header).strip_prefix("asfr").filter(|order| order.len() <= 2) {
            let labels = (!order.is_empty()).then(|| ("order", order.replace('p', "+")));
            return Some(Self {
                labels: labels.into_iter().collect(),
                measure: Some("rate"),
                totals: order.is_empty(),
            });
        }
        Self::default().with(header, 4)
    }

    /// As [`Self::parse`], without the marks of footnotes. None if there were none.
    fn parse_marked(header: &str) -> Option<Self> {
        let bare = Vec::from_iter(header.split(" | ").map(|part| unmarked(part).unwrap_or(part)))
            .join(" | ");
        (bare != header).then(|| Self::parse(&bare))?
    }

    /// A name with a year at its end and no gap between, as in `POPESTIMATE2019`.
    fn parse_joined(header: &str) -> Option<Self> {
        let (name, year) = header.split_at_checked(header.len().checked_sub(4)?)?;
        let heading = Self::default().with_one(name)?.with_one(year)?;
        (heading.measure.is_some() && heading.labels.contains_key("year")).then_some(heading)
    }

    /// Adds the parts of `text`, which has at most `parts` of them.
    fn with(&self, text: &str, parts: usize) -> Option<Self> {
        let split = || {
            let gaps = text.match_indices([' ', '_', '.', '|', ':']).map(|(at, _)| at).take(12);
            let mut halves = gaps
                .map(|at| [&text[..at], &text[at + 1..]].map(|half| half.trim_matches([' ', '|'])));
            halves.find_map(|[left, right]| self.with_one(left)?.with(right, parts - 1))
        };
        self.with_one(text).or_else(|| (parts > 1).then(split)?)
    }

    fn with_one(&self, text: &str) -> Option<Self> {
        let mut heading = self.clone();
        let measure = header::role(text)
            .filter(|role| matches!(header::kind(role), Some(Kind::Count | Kind::Rate)));
        // A letter and a number, such as `y1` or `edad2`, is as likely to name a covariate.
        let is_age = || {
            age::parse(text).is_some()
                && (text.starts_with(|first: char| !first.is_alphabetic())
                    || text.contains([' ', '_', '-']))
        };
        let label = match sex::word(text) {
            _ if crate::words::is_total(text) => None,
            Some(_) => Some(("sex", text.to_owned())),
            None if text.eq_ignore_ascii_case("m") => Some(("sex", text.to_owned())),
            None if year::in_header(text).is_some() => {
                // A date stays one, for the rule that takes it to a year.
                let is_date = date::parse(text).is_some_and(|date| !date.starts_year());
                Some((
                    "year",
                    if is_date { text.to_owned() } else { year::in_header(text)?.to_string() },
                ))
            }
            None if measure.is_some() => {
                return heading.measure.replace(measure?).is_none().then_some(heading);
            }
            None => Some(("age", is_age().then(|| text.to_owned())?)),
        };
        match label {
            Some((role, label)) => heading.labels.insert(role, label).is_none().then_some(heading),
            None => Some(Self { totals: true, ..heading }),
        }
    }
}

impl Tidy {
    /// Gives each value of a wide table a row of its own. Any other table is left as it is.
    pub(super) fn lengthen(
        &mut self,
        titled: Option<&'static str>,
        options: &Options,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let is_named = |field: &Field| {
            field.is_named || options.roles.iter().any(|setting| field.plays(&setting.key))
        };
        let heading = |field: &Field| {
            let header = &field.series.header;
            let heading = Heading::parse_marked(header).or_else(|| Heading::parse(header));
            heading.or_else(|| Heading::parse_joined(header)).filter(|_| !is_named(field))
        };
        let mut headings: Vec<Option<Heading>> = self.fields.iter().map(heading).collect();
        let distinct = |role| {
            headings
                .iter()
                .flatten()
                .filter_map(|heading| heading.labels.get(role))
                .collect::<BTreeSet<_>>()
                .len()
        };
        let has_values =
            self.fields.iter().any(|field| matches!(field.kind(), Some(Kind::Count | Kind::Rate)));
        let least =
            [("year", if has_values { 2 } else { 1 }), ("sex", 2), ("age", 3), ("order", 2)];
        let across = least
            .into_iter()
            .filter(|&(role, least)| self.playing(role).is_none() && distinct(role) >= least);
        if across.count() == 0 {
            return Ok(());
        }
        let roles: Vec<&str> = least
            .into_iter()
            .map(|(role, _)| role)
            .filter(|role| self.playing(role).is_none() && distinct(role) > 0)
            .collect();
        for slot in &mut headings {
            *slot = slot.take().filter(|heading| {
                let has_all = roles.iter().all(|role| heading.labels.contains_key(role));
                (has_all || heading.totals)
                    && heading.labels.keys().all(|role| roles.contains(role))
            });
        }

        // The columns of each combination of labels, by measure.
        let mut groups: Vec<(Vec<&str>, BTreeMap<&str, usize>)> = Vec::new();
        for (column, heading) in headings
            .iter()
            .enumerate()
            .filter_map(|(column, heading)| Some((column, heading.as_ref()?)))
        {
            let labels: Vec<&str> = roles
                .iter()
                .map(|role| heading.labels.get(role).map_or("total", String::as_str))
                .collect();
            let index = groups.iter().position(|group| group.0 == labels).unwrap_or(groups.len());
            groups.extend((index == groups.len()).then(|| (labels, BTreeMap::new())));
            if let Some(other) =
                groups[index].1.insert(heading.measure.or(titled).unwrap_or("value"), column)
            {
                let [a, b] = [other, column].map(|column| &self.fields[column].series.header);
                return Err(Fault::new(format!(
                    "the columns `{a}` and `{b}` stand for the same values; remove one, or see "
                ))
                .then(Layout::hint("ignore")));
            }
        }
        if groups.is_empty() {
            return Ok(());
        }
        if groups.len().saturating_mul(self.rows()) > MAX_CELLS {
            return Err(Fault::limit("values", MAX_CELLS));
        }
        self.report_headers(&headings, remarks);
        remarks.note(format!("wide, with {} across the columns", roles.join(" and ")));
        self.fields = self.long_fields(&roles, &groups, &headings);
        self.rows_per_line = groups.len();
        Ok(())
    }

    /// Says which headers had marks, and which columns of numbers stand among the values unread.
    fn report_headers(&self, headings: &[Option<Heading>], remarks: &mut Remarks) {
        // Numbers before the first of the values are codes, unless their header is part of a heading.
        let is_label = |(field, heading): &(&Field, &Option<Heading>)| {
            heading.is_none() && Heading::parse(&field.series.header).is_none()
        };
        let columns = self.fields.iter().zip(headings).skip_while(is_label);
        let (read, unread): (Vec<_>, Vec<_>) = columns.partition(|(_, heading)| heading.is_some());
        let mut headers = read.iter().map(|(field, _)| &field.series.header);
        if let Some(header) = headers.find(|header| Heading::parse_marked(header).is_some()) {
            remarks
                .assume(format!("the header `{header}` was read without the mark of its footnote"));
        }
        let unread = unread.iter().filter(|(field, _)| field.kind().is_none() && is_numeric(field));
        let columns = Vec::from_iter(unread.map(|(field, _)| field.series.header.clone()));
        if !columns.is_empty() {
            let reason =
                Message::from("their headers name no year, sex or age; if they should, see ")
                    .then(Layout::hint("names"));
            remarks.warn(|file| Warning::ColumnsLeftOut { file, columns, reason });
        }
    }

    fn long_fields(
        &self,
        roles: &[&str],
        groups: &[(Vec<&str>, BTreeMap<&str, usize>)],
        headings: &[Option<Heading>],
    ) -> Vec<Field> {
        let cells =
            || (0..self.rows()).flat_map(|row| (0..groups.len()).map(move |group| (row, group)));
        let mut fields = Vec::new();
        for (field, _) in self.fields.iter().zip(headings).filter(|(_, heading)| heading.is_none())
        {
            let series = field.series.take(cells().map(|(row, _)| row));
            fields.push(Field {
                numbers_rows: field.numbers_rows,
                is_named: field.is_named,
                ..Field::new(series, field.role.clone())
            });
        }
        for (index, &role) in roles.iter().enumerate() {
            let series = Series::from_ids(
                role.into(),
                groups.iter().map(|group| group.0[index]),
                cells().map(|(_, group)| group),
            );
            fields.push(Field::new(series, Some(role.into())));
        }
        for measure in
            groups.iter().flat_map(|group| group.1.keys().copied()).collect::<BTreeSet<_>>()
        {
            let sources: Vec<Option<&Series>> = groups
                .iter()
                .map(|group| Some(&self.fields[*group.1.get(measure)?].series))
                .collect();
            let series = interleaved(measure, &sources, self.rows());
            let origins = sources
                .iter()
                .map(|source| source.map_or(measure, |series| &series.header).to_owned())
                .collect();
            fields.push(Field { origins, ..Field::new(series, Some(measure.into())) });
        }
        fields
    }
}

/// One column with each row's cells of all the `sources` in turn. Numbers stay numbers.
fn interleaved(header: &str, sources: &[Option<&Series>], rows: usize) -> Series {
    let cells = (0..rows).flat_map(|row| (0..sources.len()).map(move |source| (row, source)));
    if sources.iter().flatten().all(|series| series.numbers().is_some()) {
        let number = |series: &Series, row| Some(series.numbers()?[series.id(row)]);
        let numbers = cells.map(|(row, source)| sources[source].and_then(|at| number(at, row)));
        return Series::of_numbers(header.into(), numbers.map(|number| number.unwrap_or(f64::NAN)));
    }
    let (mut texts, mut starts) = (Vec::new(), Vec::new());
    for source in sources {
        starts.push(texts.len());
        match source {
            Some(series) => texts.extend(series.entries()),
            None => texts.push(""),
        }
    }
    let id =
        |(row, source): (usize, usize)| starts[source] + sources[source].map_or(0, |at| at.id(row));
    Series::from_ids(header.into(), texts, cells.map(id))
}
