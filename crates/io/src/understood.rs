//! A table written back as it was understood.

use std::io::Write;

use crate::{
    Cell, Column, ColumnKind, Decimal, Error, OutputFormat, Schema, Table, TableWriter,
    tidy::{Field, Reading, is_numeric},
    words::header::Kind,
};

impl Table<'_> {
    /// The column's role, where that is one of ours; else its header.
    fn understood_name(&self, column: Column) -> &str {
        let has_labels = self
            .tidy()
            .fields
            .iter()
            .any(|field| matches!(field.kind(), Some(Kind::Area | Kind::Label)));
        let role = self.field(column).and_then(|field| field.role.as_deref());
        let role =
            role.map(
                |role| {
                    if role == "year" && self.tidy().years_are_cohorts { "cohort" } else { role }
                },
            );
        role.filter(|_| has_labels && self.tidy().reading != Reading::AsIs)
            .unwrap_or(self.name(column))
    }

    /// Codes such as `05001` stay text in any column.
    fn holds_numbers(field: &Field) -> bool {
        let is_code = |text: &str| {
            text.bytes().all(|byte| byte.is_ascii_digit())
                && (text.len() > 15 || (text.len() > 1 && text.starts_with('0')))
        };
        match field.kind() {
            Some(Kind::Area | Kind::Label) => false,
            Some(Kind::Count | Kind::Rate) => true,
            // A cell that is no number must not turn a wide table's values into text.
            Some(Kind::Value) if !field.origins.is_empty() || field.factor != 1.0 => true,
            _ => is_numeric(field) && !field.series.entries().any(is_code),
        }
    }

    /// What was detected: the format, the encoding, the layout, the columns' roles and their decimal marks.
    pub fn detected(&self) -> Vec<String> {
        let mut notes = self.loaded.notes.clone();
        for (column, field) in self.columns().zip(&self.tidy().fields) {
            let (header, name) = (&field.series.header, self.understood_name(column));
            if name != header {
                notes.push(format!("`{header}` is `{name}`"));
            }
            if Self::holds_numbers(field)
                && self
                    .tidy()
                    .numbers(column.0)
                    .as_ref()
                    .is_ok_and(|numbers| numbers.decimal == Decimal::Comma)
            {
                notes.push(format!("in `{header}` a comma marks decimals and a point thousands"));
            }
        }
        notes
    }

    /// Writes the rows that are left, in tidy form, and returns how many. A missing number is an empty cell.
    ///
    /// Nothing is written unless every number can be read.
    pub fn write_to(
        self,
        sink: impl Write + Send + 'static,
        format: OutputFormat,
    ) -> Result<usize, Error> {
        self.write_with(|schema| TableWriter::to_stream(schema, format, sink))
    }

    /// As [`Self::write_to`], to the writer that `start` gives for the schema of the table `tidy`.
    pub fn write_with(
        mut self,
        start: impl FnOnce(&Schema) -> Result<TableWriter, Error>,
    ) -> Result<usize, Error> {
        let loaded = std::sync::Arc::clone(&self.loaded);
        let numeric: Vec<bool> = loaded.tidy.fields.iter().map(Self::holds_numbers).collect();
        let mut columns: Vec<Column> = self.columns().collect();
        columns.sort_by_key(|column| {
            loaded.tidy.fields[column.0].plays("value")
                && loaded.tidy.fields.iter().any(|field| field.plays("flag"))
        });
        while let Some(row) = self.next_row()? {
            columns
                .iter()
                .filter(|column| numeric[column.0])
                .try_for_each(|&column| row.optional_number(column).map(drop))?;
        }
        self.rewind();
        let schema = columns.iter().fold(Schema::new("tidy"), |schema, &column| {
            let kind = if numeric[column.0] { ColumnKind::Float } else { ColumnKind::Text };
            schema.with(kind, [self.understood_name(column)])
        });
        let (mut writer, mut rows) = (start(&schema)?, 0);
        while let Some(row) = self.next_row()? {
            let cell = |&column: &Column| match row.text(column) {
                _ if numeric[column.0] => row.optional_number(column).ok().flatten().into(),
                "" => Cell::Empty,
                text => Cell::Text(text),
            };
            writer.row(columns.iter().map(cell))?;
            rows += 1;
        }
        writer.finish().map(|()| rows)
    }
}
