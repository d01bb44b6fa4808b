//! The files of Stata and SPSS, which are told apart only to say how to convert them.

use std::path::Path;

use crate::error::Fault;

pub fn refuse(start: &[u8], file: &str) -> Result<(), Fault> {
    let is_stata = match start {
        _ if start.starts_with(b"<stata_dta>") => true,
        // Before Stata 13: the release, the byte order, the file's type and a spare byte.
        [102..=115, 1 | 2, 1, ..] => true,
        [b'$', b'F', b'L', b'2' | b'3', b'@', b'(', b'#', b')', ..] => false,
        _ => return Ok(()),
    };
    // R takes a backslash for an escape.
    let file = file.replace('\\', "/");
    // The command must not overwrite a file that is only named as a CSV.
    let is_misnamed = file.to_lowercase().ends_with(".csv");
    let csv = Path::new(&file).with_extension(if is_misnamed { "converted.csv" } else { "csv" });
    let csv = csv.display();
    let (kind, program, command, reader) = if is_stata {
        ("a Stata", "Stata", format!("export delimited using \"{csv}\", nolabel"), "read_dta")
    } else {
        let command = format!("SAVE TRANSLATE /OUTFILE='{csv}' /TYPE=CSV /FIELDNAMES.");
        ("an SPSS", "SPSS", command, "read_spss")
    };
    Err(Fault::new(format!(
        "this is {kind} file, which is not read; convert it to CSV, in {program} with `{command}` \
        or in R with `write.csv(haven::{reader}(\"{file}\"), \"{csv}\", row.names = FALSE)`"
    )))
}

#[cfg(test)]
mod tests {
    use super::refuse;

    #[test]
    fn only_their_signatures_are_refused() {
        let said = |start: &[u8]| refuse(start, "x").err().map(|fault| fault.problem.to_string());
        for (start, program) in [
            (&b"<stata_dta><header><release>118"[..], "Stata"),
            (b"\x72\x02\x01\x00\x05\x00", "Stata"),
            (b"$FL2@(#) IBM SPSS STATISTICS", "SPSS"),
            (b"$FL3@(#) SPSS DATA FILE", "SPSS"),
        ] {
            assert!(said(start).is_some_and(|text| text.contains(program) && text.contains("CSV")));
        }
        assert_eq!(said(b"region,value\n"), None);
    }
}
