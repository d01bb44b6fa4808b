//! xlsx, xls and ods.

use std::{
    io::{self, Cursor, Write},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, Reader, Sheets};
use csv::ByteRecord;
use demog_core::list_some;

use super::{Limited, grid::Grid, merged::MergedLabels, unpacked_limit};
use crate::{
    Hint, Warning,
    error::Fault,
    frame::{Convention, Frame},
    limits::{MAX_COLUMNS, MAX_DOCUMENT_BYTES},
    options::{Options, Remarks},
    words::number,
};

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!(
        "this is no workbook that can be read ({cause}); save it again as xlsx or CSV"
    ))
}

pub fn read(bytes: &[u8], options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    let may_merge = !bytes.starts_with(b"PK") || survey(bytes)?;
    // calamine indexes out of bounds on some damaged files.
    catch_unwind(AssertUnwindSafe(|| read_sheet(bytes, may_merge, options, remarks)))
        .unwrap_or_else(|_| Err(damaged("it is damaged")))
}

/// Looks for the tag of merged cells in what is written to it, and keeps nothing.
#[derive(Default)]
struct MergeFinder {
    unsearched: Vec<u8>,
    found: bool,
}

impl Write for MergeFinder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const TAG: &[u8] = b"mergeCell";
        self.unsearched.extend_from_slice(bytes);
        self.found |= memchr::memmem::find(&self.unsearched, TAG).is_some();
        self.unsearched.drain(..self.unsearched.len().saturating_sub(TAG.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Unpacks every part, since the sizes that an archive declares may be false.
///
/// Says whether any has merged cells, as listing those costs another pass over a sheet.
fn survey(bytes: &[u8]) -> Result<bool, Fault> {
    let mut finder = MergeFinder::default();
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = unpacked_limit(bytes.len() as u64, MAX_DOCUMENT_BYTES);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        room -= io::copy(
            &mut Limited::new(part, room, "unpacked bytes for a workbook of this size"),
            &mut finder,
        )?;
    }
    Ok(finder.found)
}

fn read_sheet(
    bytes: &[u8],
    may_merge: bool,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<Frame, Fault> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let with_tables: Vec<&String> =
        names.iter().filter(|name| names.len() == 1 || has_table(&mut workbook, name)).collect();
    let by_number = |wanted: &String| names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    let chosen = options
        .sheets
        .iter()
        .find_map(|wanted| names.iter().find(|name| *name == wanted).or(by_number(wanted)));
    let name = match (chosen, &with_tables[..]) {
        (Some(name), _) => name,
        (None, &[name]) => {
            if names.len() > 1 || !options.sheets.is_empty() {
                remarks.warn(|file| Warning::OnlySheet { file, sheet: name.clone() });
            }
            name
        }
        _ => {
            return Err(Fault::new(format!(
                "the workbook has the sheets {}; choose one with ",
                list_some(&names)
            ))
            .then(Hint::new("sheet")));
        }
    };
    remarks.note(format!("sheet `{name}` of a workbook"));
    remarks.chose_sheet = chosen.is_some();

    let ranges = match &mut workbook {
        Sheets::Xlsx(book) if may_merge => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        _ => Vec::new(),
    };
    let mut merged = MergedLabels::new(ranges.iter().map(|range| (range.start, range.end.0)));
    let (mut grid, mut record, mut current) = (Grid::new(options), ByteRecord::new(), 0);
    // A sheet's rows have no end, so each is padded to the widest so far, and at least to the header.
    let mut rows: Vec<(u64, ByteRecord)> = Vec::new();
    let mut width = 0;
    for_each_cell(&mut workbook, name, &mut |(row, column), text, is_text| {
        if column as usize >= MAX_COLUMNS {
            return Err(Fault::limit("columns", MAX_COLUMNS));
        }
        if row != current {
            if options.cancellation.is_cancelled() {
                return Ok(false);
            }
            rows.push((
                u64::from(current) + 1,
                merged.complete(current, std::mem::take(&mut record)),
            ));
            current = row;
            if rows.len() == 256 {
                flush(&mut rows, width, &mut grid)?;
            }
        }
        if is_text {
            merged.meet((row, column));
        }
        (record.len()..column as usize).for_each(|_| record.push_field(b""));
        record.push_field(text.as_bytes());
        width = width.max(record.len());
        Ok(true)
    })?;
    rows.push((u64::from(current) + 1, merged.complete(current, record)));
    flush(&mut rows, width, &mut grid)?;
    grid.finish(Convention::Unknown, false, remarks)
}

fn flush(rows: &mut Vec<(u64, ByteRecord)>, width: usize, grid: &mut Grid) -> Result<(), Fault> {
    rows.drain(..).try_for_each(|(line, mut record)| {
        (record.len()..width).for_each(|_| record.push_field(b""));
        grid.push(line, &record)
    })
}

/// Whether some row has two cells, which a sheet of notes or a chart has not.
fn has_table(workbook: &mut Workbook<'_>, name: &str) -> bool {
    let (mut found, mut last_row) = (false, None);
    let mut stop_at_second = |(row, _), _, _| {
        found = last_row.replace(row) == Some(row);
        Ok(!found)
    };
    for_each_cell(workbook, name, &mut stop_at_second).is_ok() && found
}

/// Takes the position and text of a cell and whether it is stored as text, and says whether to go on.
type Visitor<'a> = &'a mut dyn FnMut((u32, u32), String, bool) -> Result<bool, Fault>;

/// Visits the cells that hold something, row by row.
fn for_each_cell(workbook: &mut Workbook<'_>, name: &str, visit: Visitor<'_>) -> Result<(), Fault> {
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, so that one stray cell far away does not allocate the rectangle up to it.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let value = cell.get_value().clone().into();
            if let Some(text) = text_of(&value)
                && !visit(cell.get_position(), text, matches!(value, Data::String(_)))?
            {
                break;
            }
        }
        return Ok(());
    }
    let range = workbook.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, cell) in range.used_cells() {
        if let Some(text) = text_of(cell)
            && !visit(
                (top + row as u32, left + column as u32),
                text,
                matches!(cell, Data::String(_)),
            )?
        {
            break;
        }
    }
    Ok(())
}

fn text_of(cell: &Data) -> Option<String> {
    let text = match cell {
        Data::Float(value) => number::spell(*value),
        Data::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        other => other.to_string(),
    };
    (!text.is_empty()).then_some(text)
}
