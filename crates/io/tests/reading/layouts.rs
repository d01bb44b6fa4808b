//! Each kind of label, number and layout, with the reading that a person would give it.

use std::fs;

use demog_io::{Decimal, Loader, Output};
use tempfile::TempDir;

use crate::support::{refuses, tidy, understand, warns};

/// The second column of a two-column table, as understood.
fn column(header: &str, separator: &str, cells: &[&str]) -> Result<String, String> {
    let rows: String = cells
        .iter()
        .enumerate()
        .map(|(index, cell)| format!("r{index}{separator}\"{cell}\"\n"))
        .collect();
    let table = understand(Loader::new(), format!("name{separator}{header}\n{rows}"))?.0;
    Ok(table
        .split(" / ")
        .skip(1)
        .map(|row| row.split_once(',').unwrap().1)
        .collect::<Vec<_>>()
        .join(" "))
}

#[test]
fn ages_are_read_in_every_spelling() {
    for (labels, expected) in [
        (
            &["Menores de un año", "1 año", "De 5 a 9 años", "85 y más", "100 y más años"][..],
            "0 1 5-9 85+ 100+",
        ),
        (&["Menys d'1 any", "05-09", "De 10 a 14 anys", "100 anys i més"], "0 5-9 10-14 100+"),
        (&["Y_LT1", "Y1", "Y5-9", "Y_OPEN"], "0 1 5-9 10+"),
        (
            &[
                "Y_LT5",
                "Y_GE85",
                "110+",
                "<1",
                "5\u{2013}9",
                "7.0",
                "99 Jahre und mehr",
                "90 and over",
            ],
            "0-4 85+ 110+ 0 5-9 7 99+ 90+",
        ),
        (&["80-84", "over 84"], "80-84 85+"),
        (&["80-84", "Más de 85"], "80-84 85+"),
        (&["04-Jan", "9-May", "Oct-14"], "1-4 5-9 10-14"),
        (&["01/04/2026", "2026-09-05 00:00:00", "2014-10-01"], "1-4 5-9 10-14"),
        (&["45786", "9-5", "3-Feb", "5.5", "-1"], "45786 9-5 3-Feb 5.5 -1"),
    ] {
        assert_eq!(column("age", ",", labels).unwrap(), expected);
    }
    warns("age,rate\n0-4,0.1\n5-Sep,0.2\n", "`5-Sep` was read as the age group 5-9");
    warns("age,deaths\n0,1\nNo consta,7\n", "unknown age, which hold 7");
}

#[test]
fn the_letter_m_and_numeric_sexes_follow_their_company() {
    for (labels, expected) in [
        (&["M", "F"][..], "male female"),
        (&["M", "H"], "female male"),
        (&["Homes", "DONES", "Varones", "Mujeres"], "male female male female"),
        (&["1", "2"], "male female"),
        (&["1", "6"], "male female"),
        (&["M"], "M"),
        (&["0", "1"], "0 1"),
    ] {
        assert_eq!(column("Sexo", ",", labels).unwrap(), expected);
    }
    warns("sex,deaths\n1,5\n6,4\n", "--sex-codes");
    let coded = understand(Loader::new().sex_codes("1", "2"), "sex,deaths\n1,5\n2,4\n");
    assert_eq!(coded.unwrap(), ("sex,deaths / female,5 / male,4".into(), String::new()));
}

#[test]
fn the_decimal_mark_is_decided_for_the_whole_column() {
    for (header, separator, cells, expected) in [
        ("deaths", ";", &["977", "4.061"][..], "977 4061"),
        ("deaths", ";", &["4.061", "1.234.567"], "4061 1234567"),
        ("deaths", ";", &["4.061", "2,5"], "4061 2.5"),
        ("deaths", ";", &["4.061", "2.5"], "4.061 2.5"),
        ("deaths", ";", &["4,061", "1\u{a0}234,5", "\u{2212}3"], "4.061 1234.5 -3"),
        ("deaths", ";", &["12345", "4.061"], "12345 4.061"),
        ("deaths", ",", &["4,061", "1,234.5"], "4061 1234.5"),
        ("deaths", ",", &["977", "2.840"], "977 2840"),
        ("rate", ",", &["1.064", "1"], "1.064 1"),
        ("rate", ";", &["1.064", "1"], "1.064 1"),
        ("deaths", "\t", &["78115 b", ": c", "..", "NA", "1e3"], "78115    1000"),
    ] {
        assert_eq!(column(header, separator, cells).unwrap(), expected, "{cells:?}");
    }
    assert_eq!(tidy("Edad,Total\n0,977\n1,4.061\n"), "age,value / 0,977 / 1,4061");
    assert_eq!(tidy("age;deaths;rate\n0;4.061;0.5\n"), "age,deaths,rate / 0,4.061,0.5");
    warns("age,deaths\n0,977\n1,4.061\n", "`4.061` was read as 4.061");
    refuses("age;deaths\n0;1,5\n1;2.5\n", "row 3, column `deaths`: `2.5` has another decimal mark");
    refuses("age;deaths\n0;4.061\n", "--decimal");
    refuses("age\tdeaths\n0\t4,061\n1\t12\n", "--decimal");
    assert_eq!(
        understand(Loader::new().decimal(Decimal::Comma), "age;deaths\n0;4.061\n").unwrap().0,
        "age,deaths / 0,4061"
    );
}

#[test]
fn titles_notes_and_empty_margins_are_skipped_and_said_so() {
    let expected = "area,year,deaths / A,2020,1 / B,2020,2";
    for text in [
        "Deaths, by area, and year\n\narea,year,deaths\nA,2020,1\nB,2020,2\n\nSource: INE, 2021, Madrid\nAll rights reserved\n",
        "Year:,2020\nUnit:,persons\narea,year,deaths\nA,2020,1\n,,\nB,2020,2\n(1) provisional,,\n",
        "sep=|\r\nAREA |Year|Deaths|\r\nA|2020|1|\r\nB|2020|2|",
        ";;;\n;Place;Figures;\n;area;year;deaths\n;A;2020;1\n;B;2020;2\n",
        "```csv\narea,year,deaths\rA,2020.0,1\rB,1 de enero de 2020,2\n```\n",
        "  area   year  deaths\n  A      2020       1\n  B      2020       2\n",
    ] {
        assert_eq!(tidy(text), expected, "{text}");
    }
    assert_eq!(
        tidy("Edad            Total\nDe 0 a 4 años   1,5\nDe 5 a 9 años   2,5\n"),
        "age,value / 0-4,1.5 / 5-9,2.5"
    );
    assert_eq!(
        tidy("term,estimate\nage,0.5\npopulation,2\n"),
        "term,estimate / age,0.5 / population,2"
    );
    assert_eq!(tidy("area,deaths\nA,1\nFontanar,\n"), "area,deaths / A,1 / Fontanar,");
    warns(
        "area,year,deaths\nA,2020,1\nSource: INE\n",
        "skipped 1 row(s) of titles or notes from row 3",
    );
    refuses("area,year,deaths\r\n\r\nA,2020,1\r\nB,2020\r\n", "row 4: there are 2 cells");
    refuses("area,year,deaths\nA,2020,1\n\"B,2020,2\nC,2020,3\n", "row 3: a quotation mark");
    assert_eq!(understand(Loader::new().header_row(2), "a,b\nc,d\n1,2\n").unwrap().0, "c,d / 1,2");
}

#[test]
fn wide_tables_become_long() {
    assert_eq!(tidy("age,H,M,Total\n0,1,2,3\n"), "age,sex,value / 0,male,1 / 0,female,2");
    assert_eq!(tidy("area,X2019,X2020\nA,1,2\n"), "area,year,value / A,2019,1 / A,2020,2");
    assert_eq!(
        tidy("area,0-4,5-Sep,10+\nA,1,2,3\n"),
        "area,age,value / A,0-4,1 / A,5-9,2 / A,10+,3"
    );
    assert_eq!(tidy("area,0,1,2\nA,1,2,3\n"), "area,age,value / A,0,1 / A,1,2 / A,2,3");
    assert_eq!(
        tidy("age,deaths_male,deaths_female,exposure_male,exposure_female\n0,1,2,10,20\n"),
        "age,sex,deaths,exposure / 0,male,1,10 / 0,female,2,20"
    );
    assert_eq!(
        tidy("Población\n;Hombres;;Mujeres;\n;2019;2020;2019;2020\n0 años;1;2;3;4\n"),
        "age,year,sex,value / 0,2019,male,1 / 0,2020,male,2 / 0,2019,female,3 / 0,2020,female,4"
    );
    assert_eq!(
        tidy("Year Age ASFR ASFR1 ASFR2p\n2000 12- 0.3 0.1 0.2\n"),
        "year,age,order,rate / 2000,12,1,0.1 / 2000,12,2+,0.2"
    );
    assert_eq!(tidy("area,y1,y2,y3,edad2\n05,1,2,3,4\n"), "area,y1,y2,y3,edad2 / 05,1,2,3,4");
    refuses("age,deaths male,deaths female\n0,1,x\n", "row 2, column `deaths female`: `x`");
}

#[test]
fn totals_are_left_out_and_counts_are_checked_against_them() {
    let table = |values: &str| format!("sex,age,{values}\nM,0,1\nM,1,2\nM,Total,4\nF,0,5\nT,0,6\n");
    assert_eq!(tidy(table("deaths")), "sex,age,deaths / male,0,1 / male,1,2 / female,0,5");
    warns(
        table("deaths"),
        "1 total(s) over `age` differ from the sum of their parts, which are used; the largest mismatch is at male, total: 4 against 3",
    );
    assert!(!understand(Loader::new(), table("rate")).unwrap().1.contains("differ"));
    assert_eq!(
        understand(Loader::new().keep("sex", "total"), table("deaths")).unwrap().0,
        "sex,age,deaths / total,0,6"
    );
    warns("area,year,deaths\nA,2020,1\nB,2021,2\nTotal,,9\n", "9 against 3");
    warns("area,deaths\nA,1\nB,2\nC,4\nSpain,7\n", "`Spain` has as much as all the other areas");
    assert_eq!(tidy("item,cost\na,1\ntotal,1\n"), "item,cost / a,1 / total,1");
}

#[test]
fn areas_join_across_files_and_get_their_zeros_back() {
    let folder = TempDir::new().unwrap();
    let (first, second) = (folder.path().join("a"), folder.path().join("b"));
    fs::write(
        &first,
        "area,year,sex,age,population\n5001,2020,male,0,1\nA\u{301}vila  Sur,2020,male,0,2\n",
    )
    .unwrap();
    fs::write(
        &second,
        "area,year,sex,age,migrants\nÁVILA SUR,2020,male,0,4\n05001,2020,male,0,3\n",
    )
    .unwrap();
    let mut loader = Loader::new();
    let population = loader.counts(first, "population").unwrap();
    let migrants = loader.events(second, "migrants", population.axes()).unwrap();
    assert!(loader.warnings()[0].to_string().contains("`05001` is `5001`"));
    let mut output = Output::create(folder.path()).unwrap().restore_codes(&loader);
    output.counts("c", "migrants", &migrants).unwrap();
    output.commit().unwrap();
    let written = fs::read_to_string(folder.path().join("c.csv")).unwrap();
    assert_eq!(
        written,
        "area,year,sex,age,migrants\n05001,2020,male,0,3\nÁvila  Sur,2020,male,0,4\n"
    );
}

#[test]
fn a_suppressed_cell_is_never_zero_and_counts_are_never_rates() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a");
    for mark in [".", "..", ":", "-", "NA", ": c"] {
        fs::write(&path, format!("year,sex,age,deaths\n2020,male,0,1\n2020,male,1,{mark}\n"))
            .unwrap();
        let error = Loader::new().events_in(&path, "deaths", 2020..=2020).unwrap_err().to_string();
        assert!(error.contains("row 3") && error.contains("missing value"), "{error}");
    }
    fs::write(&path, "age,Total\n0,977\n1,93\n").unwrap();
    assert!(Loader::new().schedules(&path, "deaths", "exposure").is_err());
}

#[test]
fn a_matrix_finds_its_labels_and_leaves_out_a_total() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a");
    for text in [
        "name,0,1,2\nA,1,2,3\nTotal,1,2,3\n",
        "0,1,2,area\n1,2,3,A\nTotal,,,Total\n",
        ",name,x,y,z\n1,A,1,2,3\n",
    ] {
        fs::write(&path, text).unwrap();
        let matrix = Loader::new().matrix(&path).unwrap();
        assert_eq!(
            (matrix.labels, matrix.values.into_raw_vec_and_offset().0),
            (vec!["A".into()], vec![1.0, 2.0, 3.0])
        );
    }
    assert_eq!(tidy("year,age,deaths\n2.02E+03,5E+00,1\n"), "year,age,deaths / 2020,5,1");
}
