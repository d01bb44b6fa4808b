//! The files of Stata and SPSS, which are told apart only to say how to convert them.

use crate::error::Fault;

const STATA: &str = "this is a Stata file, which is not read; convert it to CSV, in Stata with \
    `export delimited using survey.csv, nolabel` or in R with \
    `write.csv(haven::read_dta(\"survey.dta\"), \"survey.csv\", row.names = FALSE)`";
const SPSS: &str = "this is an SPSS file, which is not read; convert it to CSV, in SPSS with \
    `SAVE TRANSLATE /OUTFILE='survey.csv' /TYPE=CSV /FIELDNAMES.` or in R with \
    `write.csv(haven::read_spss(\"survey.sav\"), \"survey.csv\", row.names = FALSE)`";

pub fn refuse(start: &[u8]) -> Result<(), Fault> {
    match start {
        _ if start.starts_with(b"<stata_dta>") => Err(Fault::new(STATA)),
        // Before Stata 13: the release, the byte order, the file's type and a spare byte.
        [102..=115, 1 | 2, 1, ..] => Err(Fault::new(STATA)),
        [b'$', b'F', b'L', b'2' | b'3', b'@', b'(', b'#', b')', ..] => Err(Fault::new(SPSS)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::refuse;

    #[test]
    fn only_their_signatures_are_refused() {
        let said = |start: &[u8]| refuse(start).err().map(|fault| fault.problem.to_string());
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
