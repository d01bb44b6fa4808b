//! From the bytes of a file to a [`Frame`]. The format is told by the content, never by the name.

mod body;
mod codes;
mod cube;
mod delimited;
mod encoding;
mod grid;
mod header;
mod hierarchy;
mod json;
mod json_stat;
mod memory;
#[cfg(feature = "spreadsheets")]
mod merged;
mod pc_axis;
mod periods;
mod records;
mod sdmx;
mod statistical;
#[cfg(test)]
mod tests;
mod units;
#[cfg(feature = "spreadsheets")]
mod workbook;

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use demog_core::Cancellation;

use crate::{
    Source,
    error::Fault,
    frame::Frame,
    limits::{MAX_BYTES, MAX_DOCUMENT_BYTES},
    options::{Options, Remarks},
    source::Content,
};

/// The bytes from which a file's format and layout are told.
const SAMPLE_BYTES: u64 = 1 << 20;

/// The first bytes of a stream, and the others.
pub struct Stream {
    pub sample: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Stream {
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
            Err(io::Error::other(Fault::limit(self.what, self.limit).problem.to_string()))
        } else {
            Ok(count)
        }
    }
}

/// A stream that fails once the work is cancelled.
struct Watched<R>(R, Cancellation);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_cancelled() {
            Err(io::Error::other(demog_core::Cancelled))
        } else {
            self.0.read(buffer)
        }
    }
}

/// What something of `size` bytes may unpack to.
#[cfg(any(feature = "compression", feature = "spreadsheets"))]
fn unpacked_limit(size: u64, ceiling: u64) -> u64 {
    use crate::limits::{MAX_EXPANSION, SMALL_BYTES};
    size.saturating_mul(MAX_EXPANSION).clamp(SMALL_BYTES, ceiling)
}

/// The path `-` is standard input.
pub fn read(source: &Source, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    let (bytes, size): (Box<dyn Read>, _) = match &source.0 {
        Content::Table(table) => return memory::read(table, remarks),
        Content::Path(path) if path == Path::new("-") => (Box::new(io::stdin()), None),
        Content::Path(path) => {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (Box::new(file), metadata.is_file().then_some(metadata.len()))
        }
        Content::Bytes(_, bytes) => {
            (Box::new(Cursor::new(bytes.clone())), Some(bytes.len() as u64))
        }
        Content::Reader(_, reader) => match reader.lock().ok().and_then(|mut reader| reader.take())
        {
            Some(reader) => (reader, None),
            None => {
                return Err(Fault::new("a reader can be read only once; give its bytes instead"));
            }
        },
    };
    if size.is_some_and(|size| size > MAX_BYTES) {
        return Err(Fault::limit("bytes", MAX_BYTES));
    }
    let watched = Watched(bytes, options.cancellation.clone());
    parse(Stream::new(Limited::new(watched, MAX_BYTES, "bytes"))?, size, options, remarks)
}

#[cfg(feature = "compression")]
fn unpacked(source: Stream, size: Option<u64>) -> Result<Stream, Fault> {
    let size = size.or(Some(source.sample.len() as u64).filter(|&read| read < SAMPLE_BYTES));
    let limit = size.map_or(MAX_BYTES, |size| unpacked_limit(size, MAX_BYTES));
    let bytes = flate2::read::MultiGzDecoder::new(source.stream());
    Stream::new(Limited::new(bytes, limit, "unpacked bytes for a file of this size"))
}

#[cfg(not(feature = "compression"))]
fn unpacked(_: Stream, _: Option<u64>) -> Result<Stream, Fault> {
    Err(Fault::new("this is gzip, which needs the feature `compression`; or unpack it first"))
}

fn parse(
    mut source: Stream,
    size: Option<u64>,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<Frame, Fault> {
    if source.sample.starts_with(b"\x1f\x8b") {
        remarks.note("gzip");
        source = unpacked(source, size)?;
    }
    statistical::refuse(&source.sample, &remarks.file)?;
    if source.sample.starts_with(b"PK\x03\x04") || source.sample.starts_with(b"\xd0\xcf\x11\xe0") {
        #[cfg(feature = "spreadsheets")]
        return workbook::read(&source.whole()?, options, remarks);
        #[cfg(not(feature = "spreadsheets"))]
        return Err(Fault::new(
            "this is a workbook, which needs the feature `spreadsheets`; or save it as CSV",
        ));
    }
    let (source, is_decoded) = encoding::to_ascii_superset(source, options, remarks)?;
    let start = source.sample.trim_ascii_start();
    if start.starts_with(b"{")
        || (start.starts_with(b"[")
            && matches!(start[1..].trim_ascii_start().first(), Some(b'{' | b']' | b'[')))
    {
        json::read(&encoding::decode_document(source.whole()?, None, remarks)?, options, remarks)
    } else if pc_axis::starts(start) {
        pc_axis::read(&pc_axis::decode(source.whole()?, is_decoded, remarks)?, options, remarks)
    } else if start.starts_with(b"<")
        && start.get(1).is_some_and(|&next| next.is_ascii_alphabetic() || b"?!".contains(&next))
    {
        Err(Fault::new("this is a web page or XML, not a table; save it as CSV or xlsx"))
    } else {
        sdmx::adapt(delimited::read(source, options, remarks)?, options, remarks)
    }
}
