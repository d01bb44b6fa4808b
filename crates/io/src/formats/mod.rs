//! From the bytes of a file to a [`Frame`]. The format is told by the content, never by the name.

mod cube;
mod delimited;
mod encoding;
mod grid;
mod header;
mod json;
mod pc_axis;
mod records;
mod workbook;

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use flate2::read::MultiGzDecoder;

use crate::{
    error::Fault,
    frame::Frame,
    limits::{MAX_BYTES, MAX_DOCUMENT_BYTES, MAX_EXPANSION, SMALL_BYTES},
    loader::{Options, Remarks},
};

/// The bytes from which a file's format and layout are told.
const SAMPLE_BYTES: u64 = 1 << 20;

/// The first bytes of a stream, and the others.
pub struct Source {
    pub sample: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Source {
    fn new(reader: impl Read + 'static) -> Result<Self, Fault> {
        let (mut sample, mut rest) = (Vec::new(), Box::new(reader));
        rest.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
        Ok(Self { sample, rest })
    }

    fn stream(self) -> impl Read {
        Cursor::new(self.sample).chain(self.rest)
    }

    fn whole(self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        Limited::new(
            self.stream(),
            MAX_DOCUMENT_BYTES,
            "bytes in a workbook, PC-Axis or JSON file",
        )
        .read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// A stream that fails past a number of bytes.
struct Limited<R> {
    inner: R,
    read: u64,
    limit: u64,
    what: &'static str,
}

impl<R> Limited<R> {
    fn new(inner: R, limit: u64, what: &'static str) -> Self {
        Self { inner, read: 0, limit, what }
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            Err(io::Error::other(Fault::limit(self.what, self.limit).problem))
        } else {
            Ok(count)
        }
    }
}

/// What something of `size` bytes may unpack to.
fn unpacked_limit(size: u64, ceiling: u64) -> u64 {
    size.saturating_mul(MAX_EXPANSION).clamp(SMALL_BYTES, ceiling)
}

/// Reads a file, or standard input if the path is `-`.
pub fn read(path: &Path, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    let (mut source, size) = if path == Path::new("-") {
        (Source::new(Limited::new(io::stdin(), MAX_BYTES, "bytes"))?, None)
    } else {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.len() > MAX_BYTES {
            return Err(Fault::limit("bytes", MAX_BYTES));
        }
        (
            Source::new(Limited::new(file, MAX_BYTES, "bytes"))?,
            metadata.is_file().then_some(metadata.len()),
        )
    };
    if source.sample.starts_with(b"\x1f\x8b") {
        remarks.note("gzip");
        let size = size.or(Some(source.sample.len() as u64).filter(|&read| read < SAMPLE_BYTES));
        let limit = size.map_or(MAX_BYTES, |size| unpacked_limit(size, MAX_BYTES));
        source = Source::new(Limited::new(
            MultiGzDecoder::new(source.stream()),
            limit,
            "unpacked bytes for a file of this size",
        ))?;
    }
    if source.sample.starts_with(b"PK\x03\x04") || source.sample.starts_with(b"\xd0\xcf\x11\xe0") {
        return workbook::read(&source.whole()?, options, remarks);
    }
    let (source, is_decoded) = encoding::to_ascii_superset(source, options, remarks)?;
    let start = source.sample.trim_ascii_start();
    if start.starts_with(b"{")
        || (start.starts_with(b"[")
            && matches!(start[1..].trim_ascii_start().first(), Some(b'{' | b']' | b'[')))
    {
        json::read(&encoding::decode_document(source.whole()?, None, remarks)?, remarks)
    } else if pc_axis::starts(start) {
        let declared = pc_axis::code_page(start).filter(|_| !is_decoded);
        pc_axis::read(&encoding::decode_document(source.whole()?, declared, remarks)?, remarks)
    } else if start.starts_with(b"<")
        && start.get(1).is_some_and(|&next| next.is_ascii_alphabetic() || b"?!".contains(&next))
    {
        Err(Fault::new("this is a web page or XML, not a table; save it as CSV or xlsx"))
    } else {
        delimited::read(source, options, remarks)
    }
}
