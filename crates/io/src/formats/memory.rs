//! A table in memory as the frame that a file of it would give.

use crate::{
    ColumnData, DataTable,
    error::Fault,
    frame::{Convention, Frame, Lines, Series},
    limits::MAX_COLUMNS,
    options::Remarks,
    words::clean,
};

pub fn read(table: &DataTable, remarks: &mut Remarks) -> Result<Frame, Fault> {
    remarks.note("in memory");
    if table.columns().len() > MAX_COLUMNS {
        return Err(Fault::limit("columns", MAX_COLUMNS));
    }
    let mut series: Vec<Series> = table.columns().map(|(name, data)| series(name, data)).collect();
    let has_cell = |row: &usize| series.iter().any(|series| !series.is_empty(*row));
    let mut lines = Lines::default();
    (0..table.rows()).filter(has_cell).try_for_each(|row| lines.push(row as u64 + 1))?;
    // Empty rows are skipped, as they are in a file.
    if lines.rows() < table.rows() {
        let kept = || (0..lines.rows()).map(|row| lines.of(row) as usize - 1);
        series = series.iter().map(|series| series.take(kept())).collect();
    }
    Ok(Frame {
        series,
        lines,
        convention: Convention::Unknown,
        measure: None,
        declared: Default::default(),
    })
}

fn series(name: &str, data: &ColumnData) -> Series {
    let header = clean(name).into_owned();
    match data {
        ColumnData::Float(cells) => Series::of_numbers(header, cells.iter().copied()),
        // A long code has more digits than a double holds.
        ColumnData::Integer(cells)
            if cells.iter().flatten().any(|n| n.unsigned_abs() >= 1 << 53) =>
        {
            let texts = cells.iter().map(|cell| cell.map(|n| n.to_string()).unwrap_or_default());
            Series::from_ids(header, texts, 0..cells.len())
        }
        ColumnData::Integer(cells) => {
            Series::of_numbers(header, cells.iter().map(|cell| cell.map_or(f64::NAN, |n| n as f64)))
        }
        ColumnData::Flag(cells) => series(
            name,
            &cells
                .iter()
                .map(|cell| cell.map(|flag| if flag { "true" } else { "false" }))
                .collect(),
        ),
        ColumnData::Text(labels) => {
            let distinct = labels.distinct();
            let missing = labels.codes().any(|code| code.is_none()).then_some("".into());
            let texts = distinct.iter().map(|label| clean(label)).chain(missing);
            Series::from_ids(
                header,
                texts,
                labels.codes().map(|code| code.unwrap_or(distinct.len())),
            )
        }
    }
}
