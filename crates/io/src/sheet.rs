//! A table written as a workbook.

#[cfg(not(feature = "spreadsheets"))]
pub use absent::Sheet;
#[cfg(feature = "spreadsheets")]
pub use xlsx::Sheet;

fn refusal(problem: impl ToString) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidInput, problem.to_string())
}

#[cfg(feature = "spreadsheets")]
mod xlsx {
    use std::io;

    use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook};

    use super::refusal;
    use crate::Cell;

    const MAX_ROWS: u32 = 1_048_576;

    pub struct Sheet(Workbook);

    impl Sheet {
        pub fn new() -> io::Result<Self> {
            let mut workbook = Workbook::new();
            // A fixed date makes the same results the same bytes.
            let date = ExcelDateTime::from_ymd(2000, 1, 1).map_err(refusal)?;
            workbook.set_properties(&DocProperties::new().set_creation_datetime(&date));
            let sheet = workbook.add_worksheet_with_constant_memory();
            sheet.and_then(|sheet| sheet.set_freeze_panes(1, 0)).map_err(refusal)?;
            Ok(Self(workbook))
        }

        pub fn write(&mut self, row: u32, column: usize, cell: Cell<'_>) -> io::Result<()> {
            if row >= MAX_ROWS {
                let problem =
                    format!("a sheet holds at most {MAX_ROWS} rows; choose another output format");
                return Err(refusal(problem));
            }
            let sheet = self.0.worksheet_from_index(0).map_err(refusal)?;
            let column = column.try_into().unwrap_or(u16::MAX);
            let written = match cell {
                Cell::Empty => return Ok(()),
                Cell::Flag(flag) => sheet.write_boolean(row, column, flag),
                Cell::Age(age) => sheet.write_string(row, column, age),
                Cell::Number(number) => sheet.write_number(row, column, number),
                Cell::Text(text) => sheet.write_string(row, column, text),
            };
            written.map(drop).map_err(refusal)
        }

        pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
            self.0.save_to_buffer().map_err(refusal)
        }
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
