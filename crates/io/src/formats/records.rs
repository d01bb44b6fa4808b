//! The records of delimited text, split on one thread while another files them away.

use std::io::{self, Read};

use csv::{ByteRecord, Reader};

use super::grid::Grid;
use crate::error::Fault;

/// A batch ends at about this many bytes of the file, so that it stays in the cache.
const BATCH_BYTES: u64 = 1 << 16;

/// Records with the lines on which they end. Those past `length` only keep their memory.
#[derive(Default)]
struct Batch {
    records: Vec<(u64, ByteRecord)>,
    length: usize,
}

impl Batch {
    /// Says whether more may follow. The records before a fault stay.
    fn fill(&mut self, reader: &mut Reader<impl Read>) -> Result<bool, Fault> {
        self.length = 0;
        let end = reader.position().byte() + BATCH_BYTES;
        while reader.position().byte() < end {
            if self.length == self.records.len() {
                self.records.push(Default::default());
            }
            let ((line, record), first) =
                (&mut self.records[self.length], reader.position().line());
            if !reader.read_byte_record(record).map_err(io::Error::from)? {
                return Ok(false);
            }
            *line = reader.position().line() - 1;
            if reader.is_done()
                || (record.len() == 1 && *line > first && record.as_slice().ends_with(b"\n"))
            {
                let problem = "a quotation mark opens here and is never closed; close it, or if the data end above, see ";
                return Err(Fault::at(first, problem).then(crate::Layout::hint("last_row")));
            }
            self.length += 1;
        }
        Ok(true)
    }

    fn push_to(&self, grid: &mut Grid) -> Result<(), Fault> {
        self.records[..self.length].iter().try_for_each(|(line, record)| grid.push(*line, record))
    }
}

/// The fault that comes first in the file is the one reported.
pub fn read_into(grid: &mut Grid, mut reader: Reader<impl Read>) -> Result<(), Fault> {
    let (mut full, mut next) = (Batch::default(), Batch::default());
    let mut more = full.fill(&mut reader);
    while let Ok(true) = more {
        let mut pushed = Ok(());
        more = rayon::in_place_scope(|scope| {
            scope.spawn(|_| pushed = full.push_to(grid));
            next.fill(&mut reader)
        });
        pushed?;
        std::mem::swap(&mut full, &mut next);
    }
    full.push_to(grid)?;
    // What stands below the data need not be CSV at all.
    more.map(drop).or_else(|fault| {
        if fault.row.is_some_and(|row| grid.ends_above(row)) { Ok(()) } else { Err(fault) }
    })
}
