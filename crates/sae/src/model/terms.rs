use std::borrow::Cow;

use super::blocks::{BLOCK, Block, load};

pub const INTERCEPT: &str = "(Intercept)";

/// A named column of a design matrix.
#[derive(Clone)]
pub struct Column<'a> {
    pub name: String,
    /// None for the intercept.
    values: Option<Cow<'a, [f64]>>,
}

impl<'a> Column<'a> {
    pub fn new(name: String, values: Cow<'a, [f64]>) -> Self {
        Self { name, values: Some(values) }
    }

    /// With each row over its divisor.
    pub fn divided(&self, divisors: &[f64]) -> Column<'static> {
        let value = |row: usize| self.values.as_ref().map_or(1.0, |values| values[row]);
        let values = divisors.iter().enumerate().map(|(row, divisor)| value(row) / divisor);
        Column::new(self.name.clone(), values.collect())
    }

    #[inline(always)]
    pub(super) fn copy(&self, first: usize, block: &mut Block) {
        match self.values.as_deref().map(|values| (values, values[first..].first_chunk())) {
            // Apart from the short last block, so that this copy stays in the registers.
            Some((_, Some(whole))) => *block = *whole,
            Some((values, None)) => *block = load(values, first, 0.0),
            None => *block = [1.0; BLOCK],
        }
    }
}

/// Columns that enter or leave a model together: a covariate, or the indicators of every level of a factor.
pub struct Term<'a> {
    pub name: String,
    pub columns: Vec<Column<'a>>,
    pub is_factor: bool,
}

impl<'a> Term<'a> {
    pub fn numeric(name: &str, values: Cow<'a, [f64]>) -> Self {
        let columns = vec![Column::new(name.into(), values)];
        Self { name: name.into(), columns, is_factor: false }
    }
}

/// The design matrix of the `kept` terms.
///
/// A factor loses its first level once the constant is spanned, by the intercept or an earlier factor.
pub fn columns<'a>(terms: &'a [Term<'_>], kept: &[bool], intercept: bool) -> Vec<Column<'a>> {
    let mut columns = Vec::new();
    if intercept {
        columns.push(Column { name: INTERCEPT.into(), values: None });
    }
    let mut has_constant = intercept;
    for (term, _) in terms.iter().zip(kept).filter(|(_, kept)| **kept) {
        let own = term.columns.iter().skip(usize::from(term.is_factor && has_constant));
        columns.extend(own.map(|c| Column {
            name: c.name.clone(),
            values: c.values.as_deref().map(Cow::Borrowed),
        }));
        has_constant |= term.is_factor;
    }
    columns
}
