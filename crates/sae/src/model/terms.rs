use std::borrow::Cow;

/// A named column of a design matrix.
#[derive(Clone)]
pub struct Column<'a> {
    pub name: String,
    pub values: Cow<'a, [f64]>,
}

/// Columns that enter or leave a model together: a covariate, or the indicators of every level of a factor.
pub struct Term<'a> {
    pub name: String,
    pub columns: Vec<Column<'a>>,
    pub is_factor: bool,
}

impl<'a> Term<'a> {
    pub fn numeric(name: &str, values: Cow<'a, [f64]>) -> Self {
        let columns = vec![Column { name: name.into(), values }];
        Self { name: name.into(), columns, is_factor: false }
    }
}

/// The design matrix of the `kept` terms over so many `rows`.
///
/// A factor loses its first level once the constant is spanned, by the intercept or an earlier factor.
pub fn columns<'a>(
    terms: &'a [Term<'_>],
    kept: &[bool],
    intercept: bool,
    rows: usize,
) -> Vec<Column<'a>> {
    let mut columns = Vec::new();
    if intercept {
        columns.push(Column { name: "(Intercept)".into(), values: vec![1.0; rows].into() });
    }
    let mut has_constant = intercept;
    for (term, _) in terms.iter().zip(kept).filter(|(_, kept)| **kept) {
        let own = term.columns.iter().skip(usize::from(term.is_factor && has_constant));
        columns
            .extend(own.map(|c| Column { name: c.name.clone(), values: Cow::Borrowed(&c.values) }));
        has_constant |= term.is_factor;
    }
    columns
}
