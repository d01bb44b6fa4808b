//! Finding the header among the first rows of a sheet.

use std::{collections::BTreeMap, ops::Range};

use crate::{
    Decimal,
    words::{age, header, number, sex, unmarked, year},
};

/// A row that has something in it.
pub struct Line {
    pub number: u64,
    pub cells: Vec<String>,
}

impl Line {
    fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    fn is_comment(&self) -> bool {
        self.filled().next().is_some_and(|first| first.ends_with(':') || first.starts_with("# "))
    }

    /// The cells that name a known column.
    fn names(&self) -> usize {
        self.filled().filter(|cell| header::role(cell).is_some_and(|role| role != "value")).count()
    }

    /// Whether, names apart, it lists sexes, years or age groups, as a row over a wide table does.
    fn lists_labels(&self) -> bool {
        let labels: Vec<&str> = self
            .filled()
            .map(|cell| unmarked(cell).unwrap_or(cell))
            .filter(|cell| header::role(cell).is_none() && sex::word(cell) != Some("total"))
            .collect();
        let all =
            |test: fn(&str) -> bool| !labels.is_empty() && labels.iter().all(|label| test(label));
        let has_one = |test: fn(&str) -> bool| labels.iter().any(|label| test(label));
        all(|label| sex::word(label).is_some())
            || all(|label| year::in_header(label).is_some())
            || (all(|label| age::parse(label).is_some())
                && labels.len() > 1
                && has_one(|label| !is_number(label)))
    }

    fn has_number(&self) -> bool {
        self.filled().any(is_number)
    }
}

pub fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma]
        .into_iter()
        .any(|decimal| number::parse(cell, decimal).is_some())
}

/// The rows that make up the header. Those above are titles. `lines` is not empty.
pub fn find(lines: &[Line]) -> Range<usize> {
    // The title of a Human Mortality or Fertility Database file ends with its date, on one line or two.
    let is_dated = |line: &Line| line.cells.join(" ").contains("Last modified:");
    if let Some(title) = lines
        .iter()
        .take(3)
        .position(is_dated)
        .map(|last| last + 1)
        .filter(|&title| title < lines.len())
    {
        let header = find(&lines[title..]);
        return title + header.start..title + header.end;
    }
    let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
    for line in lines {
        let width = line.filled().count();
        *widths.entry(width).or_default() += width;
    }
    let width = widths.into_iter().max_by_key(|&(_, cells)| cells).map_or(1, |(width, _)| width);
    let is_wide = |line: &Line| {
        let count = line.filled().count();
        !line.is_comment()
            && (2 * count > width || (line.cells[0].is_empty() && line.lists_labels()))
    };
    let first = lines.iter().position(is_wide).unwrap_or(0);
    // A title cut at its commas, or a row of group names, may be as wide as the header under it.
    let mut main = first;
    for (index, line) in lines.iter().enumerate().skip(first + 1).filter(|(_, line)| is_wide(line))
    {
        let names_columns = line.names() > lines[main].names()
            && (!line.has_number() || line.names() > 1 || line.filled().count() > 3);
        let is_fuller = lines[main].names() == 0
            && lines[main].filled().count() + 1 < width
            && !line.has_number()
            && !lines[main].lists_labels();
        if (names_columns && lines[main].names() < 2) || is_fuller {
            main = index;
        } else if line.has_number() && line.filled().count() >= width.max(3) {
            break;
        }
    }
    let continues = |upper: usize| lines[upper].number + 1 == lines[upper + 1].number;
    let is_layer = |line: &Line| {
        line.lists_labels() && (line.cells[0].is_empty() || header::role(&line.cells[0]).is_some())
    };
    let above =
        (0..main).rev().take_while(|&index| continues(index) && is_layer(&lines[index])).count();
    let is_lower_layer = |index: usize| {
        let is_spanned = lines[index - 1]
            .cells
            .iter()
            .zip(&lines[index].cells)
            .any(|(upper, lower)| upper.is_empty() && !lower.is_empty());
        continues(index - 1)
            && lines[index].cells[0].is_empty()
            && lines[index].lists_labels()
            && (is_spanned || lines[index - 1].lists_labels())
    };
    let below = (main + 1..lines.len()).take_while(|&index| is_lower_layer(index)).count();
    main - above..main + below + 1
}

/// Each column's name. A cell of an upper row also covers the empty ones after it, as a merged cell does.
pub fn join(rows: &[Vec<String>]) -> Vec<String> {
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cell = |row: usize, column: usize| rows[row].get(column).map_or("", String::as_str);
    let name = |column: usize| {
        let part = |row: usize| {
            let spans = (row + 1..rows.len()).any(|lower| !cell(lower, column).is_empty());
            let start = if spans { 0 } else { column };
            let found = (start..=column)
                .rev()
                .map(|left| (left, cell(row, left)))
                .find(|(_, text)| !text.is_empty())?;
            // The name of a column of labels does not spread to its right.
            let is_stub = header::role(found.1)
                .and_then(header::kind)
                .is_some_and(|kind| matches!(kind, header::Kind::Area | header::Kind::Label));
            (found.0 == column || !is_stub).then_some(found.1)
        };
        let parts: Vec<&str> = (0..rows.len()).filter_map(part).collect();
        match parts.last() {
            Some(last)
                if header::role(last).is_some_and(|role| {
                    header::kind(role) == Some(header::Kind::Label) || role == "area"
                }) =>
            {
                (*last).to_owned()
            }
            _ => parts.join(" | "),
        }
    };
    (0..width).map(name).collect()
}
