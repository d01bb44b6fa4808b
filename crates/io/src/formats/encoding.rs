//! Character encodings.
//!
//! UTF-16 is turned into UTF-8 as it streams. Other text is parsed as bytes and
//! decoded at the end, when the whole file has shown whether it is UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Stream;
use crate::{
    Hint, Message, Warning,
    error::Fault,
    options::{Options, Remarks},
};

const WAY_OUT: &str = "save the file as UTF-8, or name its encoding with ";
/// The bytes from 128 on in the Western code page of DOS, which encoding_rs lacks.
const CODE_PAGE_850: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
    └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";

/// The text with no byte-order mark and with ASCII as itself, and whether it is now known to be UTF-8.
pub fn to_ascii_superset(
    mut source: Stream,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<(Stream, bool), Fault> {
    let start = &source.sample[..source.sample.len().min(400)];
    let zeros =
        |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, offset)| 4 * zeros(offset) > start.len() && zeros(1 - offset) == 0);
    let known = Encoding::for_bom(start).or(unmarked.map(|(encoding, _)| (encoding, 0)));
    // A file that is plainly UTF-8 may stand beside one that needs its encoding named.
    let is_utf8 = !source.sample.is_ascii()
        && str::from_utf8(&source.sample).err().is_none_or(|error| error.error_len().is_none());
    let known = known.or(options.encoding.filter(|_| !is_utf8).map(|encoding| (encoding, 0)));
    if let Some((encoding, mark)) = known {
        remarks.note(encoding.name());
        source.sample.drain(..mark);
        if encoding != UTF_8 {
            source = Stream::new(
                DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(source.stream()),
            )?;
        }
    }
    let is_control = |byte: &&u8| **byte < 9 || (14..26).contains(*byte);
    if source.sample.iter().filter(is_control).count() > 2 + source.sample.len() / 20 {
        return Err(Fault::new("this is neither text nor a workbook"));
    }
    Ok((source, known.is_some()))
}

/// The encoding of a file's texts: UTF-8, or else Windows-1252, which includes Latin-1.
///
/// The error has the position of a text that is neither.
pub fn choose<'a>(
    texts: impl Iterator<Item = &'a [u8]> + Clone,
    remarks: &mut Remarks,
) -> Result<&'static Encoding, (usize, Fault)> {
    let Some((position, broken)) = texts
        .clone()
        .enumerate()
        .find(|(_, text)| !text.is_ascii() && str::from_utf8(text).is_err())
    else {
        return Ok(UTF_8);
    };
    let shown: String =
        WINDOWS_1252.decode_without_bom_handling(line_around(broken)).0.chars().take(60).collect();
    if texts.clone().any(|text| !may_be_western(text)) {
        return Err((
            position,
            Fault::new(format!(
                "the text is neither all UTF-8 nor Windows-1252, as `{shown}` shows; {WAY_OUT}"
            ))
            .then(Hint::new("encoding")),
        ));
    }
    remarks.warn(|file| Warning::EncodingAssumed { file, example: shown });
    Ok(WINDOWS_1252)
}

fn may_be_western(text: &[u8]) -> bool {
    // Western words seldom have three accented letters in a row; Cyrillic and Asian ones always do.
    let is_foreign = text
        .array_windows()
        .any(|run: &[u8; 3]| run.iter().all(|&byte| byte > 127 && byte != 0xa0));
    let has_utf8_letter =
        text.array_windows().any(|&[lead, next]| lead == 0xc3 && (0x80..0xc0).contains(&next));
    !is_foreign && !has_utf8_letter
}

/// The bytes as DOS text, with a warning, if that makes better words of them than Windows-1252 does.
pub fn as_dos(bytes: &[u8], remarks: &mut Remarks) -> Option<String> {
    let upper: Vec<char> = CODE_PAGE_850.chars().collect();
    let decode = |bytes: &[u8]| -> String {
        let letter =
            |&byte: &u8| byte.checked_sub(128).map_or(byte.into(), |at| upper[usize::from(at)]);
        bytes.iter().map(letter).collect()
    };
    let (dos, windows) = (decode(bytes), WINDOWS_1252.decode_without_bom_handling(bytes).0);
    if !may_be_western(bytes) || letters_in_words(&dos) <= letters_in_words(&windows) {
        return None;
    }
    let shown: String = decode(line_around(bytes)).trim().chars().take(60).collect();
    remarks.note("DOS code page 850");
    remarks.assume(
        Message::from(format!(
            "read as DOS text (code page 850), as in `{shown}`; if that is wrong, {WAY_OUT}"
        ))
        .then(Hint::new("encoding")),
    );
    Some(dos)
}

/// The characters beyond ASCII that stand where a letter or an apostrophe of a word could.
fn letters_in_words(text: &str) -> usize {
    let triples = text.chars().zip(text.chars().skip(1)).zip(text.chars().skip(2));
    let fits = |&((before, letter), after): &((char, char), char)| match letter {
        _ if letter.is_ascii() => false,
        '\u{2019}' => before.is_alphabetic() && after.is_alphabetic(),
        _ if letter.is_uppercase() && before.is_lowercase() => false,
        _ if letter.is_lowercase() && after.is_uppercase() => false,
        _ => letter.is_alphabetic() && (before.is_alphabetic() || after.is_alphabetic()),
    };
    triples.filter(fits).count()
}

/// The first line that is not UTF-8.
fn line_around(text: &[u8]) -> &[u8] {
    text.split(|&byte| byte == b'\n').find(|line| str::from_utf8(line).is_err()).unwrap_or(text)
}

/// A whole file as text. One that is valid UTF-8 is taken as that, whatever it `declared`.
pub fn decode_document(
    bytes: Vec<u8>,
    declared: Option<&'static Encoding>,
    remarks: &mut Remarks,
) -> Result<String, Fault> {
    String::from_utf8(bytes).or_else(|error| {
        let encoding = match declared.filter(|&encoding| encoding != UTF_8) {
            Some(encoding) => encoding,
            None => choose([error.as_bytes()].into_iter(), remarks).map_err(|(_, fault)| fault)?,
        };
        remarks.note(encoding.name());
        Ok(encoding.decode_without_bom_handling(error.as_bytes()).0.into_owned())
    })
}
