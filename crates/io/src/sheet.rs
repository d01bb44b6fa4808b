//! A table written as a workbook.

#[cfg(not(feature = "spreadsheets"))]
pub use absent::Sheet;
#[cfg(feature = "spreadsheets")]
pub use xlsx::Sheet;

fn refusal(problem: impl ToString) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidInput, problem.to_string())
}

/// Rows are packed into memory as they come. rust_xlsxwriter either holds every cell, or spools
/// them to a file and panics when the disk is full.
#[cfg(feature = "spreadsheets")]
mod xlsx {
    use std::io::{self, Cursor, Write};

    use zip::{DateTime, ZipWriter, write::SimpleFileOptions};

    use super::refusal;
    use crate::Cell;

    const MAX_ROWS: u32 = 1_048_576;
    const MAX_COLUMNS: usize = 16_384;
    const MAX_LETTERS: usize = 32_767;
    /// The text that is gathered before it is packed.
    const BATCH_BYTES: usize = 1 << 16;

    const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
    /// The parts of the package. The last is the start of the sheet, with its header row frozen.
    const PARTS: [(&str, &str); 6] = [
        (
            "[Content_Types].xml",
            concat!(
                r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">"#,
                r#"<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>"#,
                r#"<Default Extension="xml" ContentType="application/xml"/>"#,
                r#"<Override PartName="/xl/workbook.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/>"#,
                r#"<Override PartName="/xl/worksheets/sheet1.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/>"#,
                r#"<Override PartName="/xl/styles.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"/>"#,
                "</Types>",
            ),
        ),
        (
            "_rels/.rels",
            concat!(
                r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">"#,
                r#"<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/>"#,
                "</Relationships>",
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            concat!(
                r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">"#,
                r#"<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/>"#,
                r#"<Relationship Id="rId2" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/styles" Target="styles.xml"/>"#,
                "</Relationships>",
            ),
        ),
        (
            "xl/workbook.xml",
            concat!(
                r#"<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">"#,
                r#"<bookViews><workbookView/></bookViews>"#,
                r#"<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>"#,
            ),
        ),
        (
            "xl/styles.xml",
            concat!(
                r#"<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">"#,
                r#"<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>"#,
                r#"<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>"#,
                r#"<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>"#,
                r#"<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>"#,
                r#"<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>"#,
                r#"<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>"#,
                "</styleSheet>",
            ),
        ),
        (
            "xl/worksheets/sheet1.xml",
            concat!(
                r#"<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">"#,
                r#"<sheetViews><sheetView tabSelected="1" workbookViewId="0">"#,
                r#"<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>"#,
                r#"<selection pane="bottomLeft"/></sheetView></sheetViews><sheetData><row r="1">"#,
            ),
        ),
    ];

    pub struct Sheet {
        archive: Option<ZipWriter<Cursor<Vec<u8>>>>,
        unpacked: Vec<u8>,
        row: u32,
    }

    impl Sheet {
        pub fn new() -> io::Result<Self> {
            let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
            // A fixed date makes the same results the same bytes.
            let options = SimpleFileOptions::default().last_modified_time(DateTime::default());
            for (name, text) in PARTS {
                archive.start_file(name, options)?;
                write!(archive, "{DECLARATION}{text}")?;
            }
            Ok(Self { archive: Some(archive), unpacked: Vec::new(), row: 0 })
        }

        /// Cells must come row by row, and from the left.
        pub fn write(&mut self, row: u32, column: usize, cell: Cell<'_>) -> io::Result<()> {
            let limit = match cell {
                _ if row >= MAX_ROWS => format!("a sheet holds at most {MAX_ROWS} rows"),
                _ if column >= MAX_COLUMNS => {
                    format!("a sheet holds at most {MAX_COLUMNS} columns")
                }
                Cell::Text(text) if text.chars().nth(MAX_LETTERS).is_some() => {
                    format!("a cell of a sheet holds at most {MAX_LETTERS} characters")
                }
                Cell::Empty | Cell::Text("") => return Ok(()),
                _ => return self.add(row, column, cell),
            };
            Err(refusal(format!("{limit}; choose another output format")))
        }

        fn add(&mut self, row: u32, column: usize, cell: Cell<'_>) -> io::Result<()> {
            let xml = &mut self.unpacked;
            if std::mem::replace(&mut self.row, row) != row {
                write!(xml, r#"</row><row r="{}">"#, row + 1)?;
            }
            xml.extend(br#"<c r=""#);
            column_letters(xml, column);
            write!(xml, r#"{}""#, row + 1)?;
            match cell {
                Cell::Empty => write!(xml, "/>"),
                Cell::Flag(flag) => write!(xml, r#" t="b"><v>{}</v></c>"#, u8::from(flag)),
                Cell::Number(number) => {
                    let mut buffer = ryu::Buffer::new();
                    let digits = buffer.format(number);
                    write!(xml, "><v>{}</v></c>", digits.strip_suffix(".0").unwrap_or(digits))
                }
                Cell::Age(age) => text_cell(xml, &age.to_string()),
                Cell::Text(text) => text_cell(xml, text),
            }?;
            if xml.len() >= BATCH_BYTES { self.pack() } else { Ok(()) }
        }

        fn pack(&mut self) -> io::Result<()> {
            self.archive.iter_mut().try_for_each(|archive| archive.write_all(&self.unpacked))?;
            self.unpacked.clear();
            Ok(())
        }

        /// Ends the workbook.
        pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
            self.unpacked.extend(b"</row></sheetData></worksheet>");
            self.pack()?;
            let archive = self.archive.take().ok_or(io::ErrorKind::BrokenPipe)?;
            Ok(archive.finish()?.into_inner())
        }
    }

    /// A to Z, then AA and so on.
    fn column_letters(xml: &mut Vec<u8>, column: usize) {
        if column >= 26 {
            column_letters(xml, column / 26 - 1);
        }
        xml.push(b'A' + (column % 26) as u8);
    }

    fn text_cell(xml: &mut Vec<u8>, text: &str) -> io::Result<()> {
        let space = if text.trim() == text { "" } else { r#" xml:space="preserve""# };
        write!(xml, r#" t="inlineStr"><is><t{space}>"#)?;
        for (at, letter) in text.char_indices() {
            // What XML cannot hold is spelt as `_x000D_`, so text of that form is escaped too.
            let is_escaped = match letter {
                '_' => matches!(text.as_bytes()[at..], [_, b'x', _, _, _, _, b'_', ..]),
                '\t' | '\n' => false,
                _ => letter < ' ' || matches!(letter, '\u{fffe}' | '\u{ffff}'),
            };
            match letter {
                _ if is_escaped => write!(xml, "_x{:04X}_", u32::from(letter))?,
                '&' => xml.extend(b"&amp;"),
                '<' => xml.extend(b"&lt;"),
                '>' => xml.extend(b"&gt;"),
                _ => xml.extend(letter.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        write!(xml, "</t></is></c>")
    }
}

#[cfg(not(feature = "spreadsheets"))]
mod absent {
    use std::io;

    pub enum Sheet {}

    impl Sheet {
        pub fn new() -> io::Result<Self> {
            Err(super::refusal("xlsx needs the feature `spreadsheets`"))
        }

        pub fn write(&mut self, _: u32, _: usize, _: crate::Cell<'_>) -> io::Result<()> {
            match *self {}
        }

        pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
            match *self {}
        }
    }
}
