/// What the cells of a column are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Labels, such as areas, sexes and age groups.
    Text,
    /// Whole numbers, such as years.
    Integer,
    /// Doubles.
    Float,
    /// True or false.
    Flag,
}

/// The name of a table and its columns, so that even an empty column has a type.
///
/// ```
/// use demog_io::{ColumnKind, Schema};
///
/// let schema = Schema::new("totals").text(["area"]).integer(["year"]).float(["migrants"]);
/// assert_eq!(schema.columns().nth(1), Some(("year", ColumnKind::Integer)));
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Schema {
    name: String,
    pub(crate) fields: Vec<Field>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Field {
    pub name: String,
    pub kind: ColumnKind,
    pub is_kept: bool,
}

impl Schema {
    /// A table with no columns yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), fields: Vec::new() }
    }

    /// Adds columns of one kind.
    pub fn with(
        mut self,
        kind: ColumnKind,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let field = |name| Field { name, kind, is_kept: true };
        self.fields.extend(names.into_iter().map(Into::into).map(field));
        self
    }

    /// Adds columns of labels.
    pub fn text(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(ColumnKind::Text, names)
    }

    /// Adds columns of whole numbers.
    pub fn integer(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(ColumnKind::Integer, names)
    }

    /// Adds columns of doubles.
    pub fn float(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(ColumnKind::Float, names)
    }

    /// Adds columns of true or false.
    pub fn flag(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(ColumnKind::Flag, names)
    }

    /// Leaves a column out of the table, as `area` is when there are no areas. Rows still have a
    /// cell for it, so that one loop writes the table either way.
    pub fn omit(mut self, name: &str) -> Self {
        self.fields.iter_mut().for_each(|field| field.is_kept &= field.name != name);
        self
    }

    /// The table's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name and kind of each column that is not omitted.
    pub fn columns(&self) -> impl Iterator<Item = (&str, ColumnKind)> {
        let kept = self.fields.iter().filter(|field| field.is_kept);
        kept.map(|field| (field.name.as_str(), field.kind))
    }
}
