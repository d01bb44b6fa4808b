//! What the formats declare, before anything is made of it.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use crate::{
    Source,
    frame::Frame,
    options::{Options, Remarks},
};

fn read(text: &str) -> (Frame, Remarks) {
    let (source, mut remarks) = (Source::bytes("in", text.as_bytes().to_vec()), Remarks::default());
    (super::read(&source, &Options::default(), &mut remarks).unwrap(), remarks)
}

/// The totals as `column=label`, and then the parents as `part<whole`.
fn nesting(text: &str) -> String {
    let declared = read(text).0.declared;
    let totals = declared.totals.iter().map(|(column, label)| format!("{column}={label}"));
    let parents = declared.parents.iter().map(|(_, part, whole)| format!("{part}<{whole}"));
    totals.chain(parents).collect::<Vec<_>>().join("; ")
}

fn scale(text: &str) -> Option<f64> {
    read(text).0.declared.scale.map(|(factor, _)| factor)
}

fn regions(statements: &str) -> String {
    format!(
        r#"LANGUAGE="sv";STUB="län";HEADING="år";VALUES("län")="Riket","Norr"," Alba";
        CODES("län")="NO","01","0101";TIMEVAL("år")=TLIST(A1,"2019"-"2020");{statements}DATA=1 2 1 2 1 2;"#
    )
}

const ENGLISH: &str = r#"STUB[en]="county";HEADING[en]="year";VALUES[en]("year")="2019","2020";
    VALUES[en]("county")="Realm","North","Alba";"#;

#[test]
fn pc_axis_nests_by_labels_or_by_codes_in_either_language() {
    let by_codes = r#"ELIMINATION("län")="NO";HIERARCHIES("län")="NO","NO":"01","01":"0101";"#;
    let by_labels =
        r#"ELIMINATION("län")="Riket";HIERARCHIES("län")="Riket","Riket":"Norr","Norr":"Alba";"#;
    let in_english =
        r#"ELIMINATION[en]("county")="Realm";HIERARCHIES[en]("county")="NO":"01","01":"0101";"#;
    for own in [by_codes, by_labels] {
        assert_eq!(nesting(&regions(own)), "län=Riket; Norr<Riket; Alba<Norr");
    }
    for any in [by_codes, by_labels, in_english] {
        let both = regions(&format!("{any}{ENGLISH}"));
        assert_eq!(nesting(&both), "county=Realm; North<Realm; Alba<North");
    }
    let no_total = r#"ELIMINATION("län")=NO;ELIMINATION("år")="2020";"#;
    assert_eq!(nesting(&regions(no_total)), "");
    let repeated = regions(by_codes).replace("Norr", "Alba");
    assert_eq!(nesting(&repeated), "län=NO Riket; 01 Alba<NO Riket; 0101 Alba<01 Alba");
}

#[test]
fn pc_axis_units_become_a_scale() {
    assert_eq!(scale(&regions(r#"UNITS="tusental";"#)), Some(1e3));
    assert_eq!(scale(&regions(&format!(r#"UNITS="?";UNITS[en]="millions";{ENGLISH}"#))), Some(1e6));
    let contents = r#"UNITS="antal";CONTVARIABLE="år";UNITS("2019")="1000";UNITS("2020")="tusen";"#;
    assert_eq!(scale(&regions(contents)), Some(1e3));
    assert_eq!(scale(&regions(r#"UNITS="per 1000";"#)), None);
}

fn json_stat(category: &str) -> String {
    format!(
        r#"{{"id":["geo"],"size":[3],"value":[3,1,2],"dimension":{{"geo":{{"category":
        {{"index":["u","a","b"],"label":{{"u":"Utopia","a":"Alba"}},{category}}}}}}}}}"#
    )
}

#[test]
fn json_stat_declares_children_and_units() {
    assert_eq!(nesting(&json_stat(r#""child":{"u":["a","b","c"]}"#)), "Alba<Utopia; b<Utopia");
    let with = |unit: &str| json_stat(&format!(r#""unit":{{"u":{unit},"a":{unit},"b":{unit}}}"#));
    assert_eq!(scale(&with(r#"{"label":"thousands of persons","multiplier":3}"#)), Some(1e3));
    assert_eq!(scale(&with(r#"{"label":"persons","multiplier":6}"#)), Some(1e6));
    assert_eq!(scale(&with(r#"{"base":"1 000 persons"}"#)), Some(1e3));
    for unclear in [
        r#"{"label":"thousands","multiplier":6}"#,
        r#"{"label":"per 1000","multiplier":3}"#,
        r#"{"multiplier":1}"#,
    ] {
        let (frame, remarks) = read(&with(unclear));
        assert_eq!((frame.declared.scale, remarks.warnings.len()), (None, 1), "{unclear}");
    }
}

#[test]
fn sdmx_declares_its_multiplier_and_named_totals_and_accounts_for_its_columns() {
    let text = "STRUCTURE[;],STRUCTURE_ID,STRUCTURE_NAME,ACTION,geo,Place,OBS_VALUE,Observation,UNIT_MULT,Multiplier\n\
                dataflow,X:P(1.0),People,I,A,Alba,1.5,,3,Thousands\n\
                dataflow,X:P(1.0),People,R,9,Total,1.5,,3,Thousands\n";
    assert_eq!((scale(text), nesting(text)), (Some(1e3), "geo=9".into()));
    let dropped = read(text).1.dropped_columns;
    for header in ["Place", "Multiplier", "UNIT_MULT", "ACTION"] {
        assert!(dropped.iter().any(|(dropped, _)| dropped == header), "{header}");
    }
}
