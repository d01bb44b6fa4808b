//! Tables given as dimensions and a list of values, the last dimension running fastest.

use crate::{
    Decimal,
    error::Fault,
    frame::{Convention, Frame, Lines, Series, SeriesBuilder},
    limits::{MAX_CELLS, MAX_COLUMNS},
    words::clean,
};

/// A file that leaves cells out may imply at most this many for each that it has, beyond a million.
const MAX_SPARSENESS: usize = 1000;

pub struct Dimension {
    pub name: String,
    pub labels: Vec<String>,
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

/// `values` holds all the `cells`.
pub fn frame(
    dimensions: Vec<Dimension>,
    cells: usize,
    measure: &str,
    values: SeriesBuilder,
) -> Frame {
    let (mut series, mut stride) = (Vec::new(), cells);
    for Dimension { name, labels } in dimensions {
        stride /= labels.len();
        let ids = (0..cells).map(|cell| cell / stride % labels.len());
        series.push(Series::from_ids(
            clean(&name).into_owned(),
            labels.iter().map(|label| clean(label)),
            ids,
        ));
    }
    series.push(values.into_series(measure.to_owned()));
    Frame {
        series,
        lines: Lines::counted(cells),
        convention: Convention::Fixed(Decimal::Point),
        measure: None,
        declared: Default::default(),
    }
}
