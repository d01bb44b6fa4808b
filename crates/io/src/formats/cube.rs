//! Tables given as dimensions and a list of values, the last dimension running fastest.

use std::collections::HashSet;

use super::{
    codes::Coded,
    hierarchy::{self, Positions},
    units::{self, Unit},
};
use crate::{
    Decimal,
    error::Fault,
    frame::{Convention, Declared, Frame, Lines, Series, SeriesBuilder},
    limits::{MAX_CELLS, MAX_COLUMNS},
    options::{Options, Remarks},
    words::{clean, number},
};

/// A file that leaves cells out may imply at most this many for each that it has, beyond a million.
const MAX_SPARSENESS: usize = 1000;

#[derive(Default)]
pub struct Dimension {
    pub name: String,
    pub labels: Vec<String>,
    /// One for each label, or none.
    pub codes: Vec<String>,
    /// The position of the label that stands for all the others.
    pub total: Option<usize>,
    /// The positions of a part and of its whole.
    pub parents: Vec<(usize, usize)>,
}

impl Dimension {
    /// The parents that `links` of a whole and a part imply, or none with a warning.
    pub fn nesting(
        &self,
        links: &[(&str, &str)],
        positions: &Positions<'_>,
        remarks: &mut Remarks,
    ) -> Vec<(usize, usize)> {
        hierarchy::parents(links, positions).unwrap_or_else(|| {
            remarks.assume(format!(
                "the hierarchy of `{}` is circular or names a label that stands twice, so it is \
                 not used; some of its labels may include others",
                self.name
            ));
            Vec::new()
        })
    }

    /// Lets codes stand for ages and sexes that we cannot read, and tell apart labels that repeat.
    fn settle_labels(&mut self, options: &Options, remarks: &mut Remarks) {
        self.name = clean(&self.name).into_owned();
        self.labels.iter_mut().for_each(|label| *label = clean(label).into_owned());
        if self.codes.is_empty() {
            return;
        }
        if let Some(labels) = self.readable_labels(options) {
            remarks.note(format!("the codes of `{}`", self.name));
            self.labels = labels;
        }
        if self.labels.iter().collect::<HashSet<_>>().len() < self.labels.len() {
            for (label, code) in self.labels.iter_mut().zip(&self.codes) {
                *label = clean(&format!("{code} {label}")).into_owned();
            }
        }
    }

    /// The labels with a code for each that we cannot read, if some need one and all those have one.
    fn readable_labels(&self, options: &Options) -> Option<Vec<String>> {
        let coded = Coded::of(&self.name, options)?;
        // A label that the user names must stay as it is.
        let filters = options.filters.iter().map(|filter| &filter.value);
        let named: Vec<&String> = filters.chain(options.sex_codes.iter().flatten()).collect();
        let pairs: Vec<(&str, &str)> = self
            .codes
            .iter()
            .zip(&self.labels)
            .map(|(code, label)| (code.trim(), &**label))
            .collect();
        let readable = |(&(code, label), is_trusted): (&(&str, &str), bool)| {
            if coded.can_read(label) && coded == Coded::Age {
                return Some(label.to_owned());
            }
            let is_named = named.iter().any(|named| *named == label);
            (is_trusted && !is_named).then(|| code.to_owned())
        };
        if self.labels.iter().all(|label| coded.can_read(label)) {
            return None;
        }
        pairs.iter().zip(coded.trusted(&pairs)).map(readable).collect()
    }
}

/// The unit of each label of the dimension at a position, or one unit for all values.
#[derive(Default)]
pub struct Units {
    pub dimension: Option<usize>,
    pub each: Vec<Unit>,
}

/// The cells that the dimensions imply, checked against the `given` values before anything is allocated.
pub fn cells(dimensions: &[Dimension], given: usize) -> Result<usize, Fault> {
    let cells = dimensions
        .iter()
        .fold(1_usize, |cells, dimension| cells.saturating_mul(dimension.labels.len()));
    let limit = given.saturating_mul(MAX_SPARSENESS).clamp(1_000_000, MAX_CELLS);
    match dimensions.iter().find(|dimension| dimension.labels.is_empty()) {
        Some(empty) => Err(Fault::new(format!("the dimension `{}` has no values", empty.name))),
        None if dimensions.len() > MAX_COLUMNS / 100 => {
            Err(Fault::limit("dimensions", MAX_COLUMNS / 100))
        }
        None if cells > limit => {
            Err(Fault::limit("cells implied by the dimensions, for this many values", limit))
        }
        None => Ok(cells),
    }
}

/// `values` holds all the `cells`. They are the frame's last column, after one for each dimension.
pub fn frame(
    dimensions: Vec<Dimension>,
    units: &Units,
    (cells, values): (usize, SeriesBuilder),
    options: &Options,
    remarks: &mut Remarks,
) -> Frame {
    let (mut series, mut declared, mut stride) = (Vec::new(), Declared::default(), cells);
    let mut unit_stride = cells;
    for (at, mut dimension) in dimensions.into_iter().enumerate() {
        dimension.settle_labels(options, remarks);
        let Dimension { name, labels, total, parents, .. } = dimension;
        stride /= labels.len();
        if units.dimension == Some(at) {
            unit_stride = stride;
        }
        let total = total.filter(|_| labels.len() > 1);
        declared.totals.extend(total.map(|total| (name.clone(), labels[total].clone())));
        declared.parents.extend(
            parents
                .iter()
                .map(|&(part, whole)| (name.clone(), labels[part].clone(), labels[whole].clone())),
        );
        let ids = (0..cells).map(|cell| cell / stride % labels.len());
        series.push(Series::from_ids(name, &labels, ids));
    }
    let mut frame = Frame {
        series,
        lines: Lines::counted(cells),
        convention: Convention::Fixed(Decimal::Point),
        measure: None,
        declared,
    };
    let mut values = values.into_series("value".into());
    if units::declare(&units.each, &mut frame, remarks) {
        let mut scaled = SeriesBuilder::default();
        for cell in 0..cells {
            let power = units.each[cell / unit_stride % units.each.len()].power();
            let text = values.cell(cell);
            let value = number::parse(text, Decimal::Point).filter(|_| power != 0);
            let shifted = value.and_then(|value| units::shifted(&value.to_string(), power));
            scaled.push(shifted.as_deref().unwrap_or(text).as_bytes());
        }
        values = scaled.into_series(values.header);
    }
    frame.series.push(values);
    frame
}
