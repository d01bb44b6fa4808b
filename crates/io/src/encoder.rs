//! The formats that tables are written in.

use std::io::{self, BufWriter, Write};

use crate::{Cell, formula, sheet::Sheet};

/// How tables are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// UTF-8 with commas between cells and decimal points.
    #[default]
    Csv,
    /// UTF-8 with a byte-order mark, semicolons and decimal commas, as Excel expects in much of Europe.
    CsvSemicolon,
    /// A workbook for each table. It needs the feature `spreadsheets`.
    Xlsx,
    /// A list with an object for each row.
    Json,
}

impl OutputFormat {
    /// What the names of its files end in, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv | Self::CsvSemicolon => "csv",
            Self::Xlsx => "xlsx",
            Self::Json => "json",
        }
    }
}

/// Takes cells one by one. Numbers are finite.
pub struct Encoder<W = BufWriter<Box<dyn Write + Send>>> {
    file: W,
    format: OutputFormat,
    /// The JSON keys, quoted.
    keys: Vec<String>,
    workbook: Option<Box<Sheet>>,
    row: u32,
    column: usize,
}

impl Encoder {
    pub fn new(
        file: Box<dyn Write + Send>,
        format: OutputFormat,
        headers: &[&str],
    ) -> io::Result<Self> {
        let keys = headers.iter().map(|name| serde_json::Value::from(*name).to_string()).collect();
        let mut encoder = Self {
            file: BufWriter::with_capacity(1 << 16, file),
            format,
            keys,
            workbook: None,
            row: 0,
            column: 0,
        };
        match format {
            OutputFormat::Json => return encoder.file.write_all(b"[").map(|()| encoder),
            OutputFormat::CsvSemicolon => encoder.file.write_all("\u{feff}".as_bytes())?,
            OutputFormat::Xlsx => encoder.workbook = Some(Box::new(Sheet::new()?)),
            OutputFormat::Csv => {}
        }
        headers.iter().try_for_each(|name| encoder.cell(Cell::Text(name)))?;
        encoder.end_row().map(|()| encoder)
    }

    /// Whether rows can be made as text elsewhere, in a [`Self::part`].
    pub fn takes_parts(&self) -> bool {
        self.workbook.is_none()
    }

    pub fn is_at_first_row(&self) -> bool {
        self.row == 0
    }

    /// An encoder in memory for some rows. JSON has no comma before the first row of a table.
    pub fn part(&self, is_first: bool) -> Encoder<Vec<u8>> {
        let (format, keys, row) = (self.format, self.keys.clone(), u32::from(!is_first));
        Encoder { file: Vec::new(), format, keys, workbook: None, row, column: 0 }
    }

    pub fn append(&mut self, part: &Encoder<Vec<u8>>) -> io::Result<()> {
        self.row = self.row.max(part.row);
        self.file.write_all(&part.file)
    }
}

impl<W: Write> Encoder<W> {
    #[inline]
    pub fn cell(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let written = match self.format {
            OutputFormat::Csv => self.text_cell(cell, b','),
            OutputFormat::CsvSemicolon => self.text_cell(cell, b';'),
            OutputFormat::Json => self.json_cell(cell),
            OutputFormat::Xlsx => self
                .workbook
                .iter_mut()
                .try_for_each(|sheet| sheet.write(self.row, self.column, cell)),
        };
        self.column += 1;
        written
    }

    #[inline]
    fn text_cell(&mut self, cell: Cell<'_>, separator: u8) -> io::Result<()> {
        if self.column > 0 {
            self.file.write_all(&[separator])?;
        }
        match cell {
            Cell::Empty => Ok(()),
            Cell::Flag(flag) => write!(self.file, "{flag}"),
            Cell::Age(age) if age.width() == Some(1) => self.number(age.first().into(), false),
            Cell::Age(age) => write!(self.file, "{age}"),
            Cell::Number(number) => self.number(number, separator == b';'),
            // A spreadsheet may split at any of these, whichever we use.
            Cell::Text(text)
                if text.bytes().any(|byte| {
                    matches!(byte, b',' | b';' | b'|' | b'\t' | b'"' | b'\n' | b'\r')
                }) =>
            {
                write!(self.file, "\"{}\"", formula::guard(text).replace('"', "\"\""))
            }
            Cell::Text(text) => self.file.write_all(formula::guard(text).as_bytes()),
        }
    }

    /// The shortest digits that read back to the same double.
    #[inline]
    fn number(&mut self, number: f64, decimal_comma: bool) -> io::Result<()> {
        let whole = number as i64;
        if whole as f64 == number && number.abs() < 1e15 {
            return self.file.write_all(itoa::Buffer::new().format(whole).as_bytes());
        }
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format_finite(number);
        if decimal_comma {
            self.file.write_all(digits.replace('.', ",").as_bytes())
        } else {
            self.file.write_all(digits.as_bytes())
        }
    }

    fn json_cell(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let before = match (self.row, self.column) {
            (0, 0) => "\n{",
            (_, 0) => ",\n{",
            _ => ",",
        };
        write!(self.file, "{before}{}:", self.keys[self.column])?;
        match cell {
            Cell::Empty => self.file.write_all(b"null"),
            Cell::Flag(flag) => write!(self.file, "{flag}"),
            Cell::Age(age) => write!(self.file, "\"{age}\""),
            Cell::Number(number) => self.number(number, false),
            Cell::Text(text) => Ok(serde_json::to_writer(&mut self.file, text)?),
        }
    }

    #[inline]
    pub fn end_row(&mut self) -> io::Result<()> {
        (self.row, self.column) = (self.row.saturating_add(1), 0);
        match self.format {
            OutputFormat::Xlsx => Ok(()),
            OutputFormat::Json => self.file.write_all(b"}"),
            _ => self.file.write_all(b"\n"),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(workbook) = &mut self.workbook {
            self.file.write_all(&workbook.bytes()?)?;
        } else if self.format == OutputFormat::Json {
            self.file.write_all(b"\n]\n")?;
        }
        self.file.flush()
    }
}
