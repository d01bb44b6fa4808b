//! Labels, headers and margins that could be taken for something else.

use demog_io::{Layout, Loader, Source};

use crate::support::{refuses, tidy, understand, warns};

#[test]
fn ages_in_other_spellings() {
    for (labels, ours) in [
        (["- 14", "15 - 64", "65 -"], ["0-14", "15-64", "65+"]),
        (["0-1", "1-5", "5+"], ["0", "1-4", "5+"]),
        (["\"[0,1)\"", "\"[1,5)\"", "\"[5,Inf)\""], ["0", "1-4", "5+"]),
        (["0 tot 1 jaar", "1 tot 5 jaar", "5 jaar of ouder"], ["0", "1-4", "5+"]),
        (["0 år", "1 år", "2+ år"], ["0", "1", "2+"]),
    ] {
        let rows = |ages: [&str; 3], end: &str| ages.map(|age| format!("{end}{age},1")).concat();
        assert_eq!(
            tidy(format!("age,deaths{}", rows(labels, "\n"))),
            format!("age,deaths{}", rows(ours, " / "))
        );
    }
}

#[test]
fn an_open_group_starts_where_its_own_series_ends() {
    let file = "geo,age,deaths\nA,Y_LT1,1\nA,Y1,2\nA,Y_OPEN,3\nB,Y_LT1,4\nB,Y_OPEN,6\n";
    assert_eq!(tidy(file), "area,age,deaths / A,0,1 / A,1,2 / A,2+,3 / B,0,4 / B,1+,6");
}

#[test]
fn sexes_go_by_their_language() {
    assert_eq!(tidy("geslacht,deaths\nM,1\nV,2\n"), "sex,deaths / male,1 / female,2");
    assert_eq!(tidy("sexo,deaths\nM,1\nV,2\n"), "sex,deaths / female,1 / male,2");
    let german = "Geschlecht;deaths\nm;100\nw;90\nd;1\n";
    assert_eq!(tidy(german), "sex,deaths / male,100 / female,90");
    warns(german, "which hold 1 in all");
}

#[test]
fn the_last_day_of_a_year_starts_the_next_for_people_but_not_for_events() {
    assert_eq!(tidy("year,population\n31.12.2019,7\n"), "year,population / 2020,7");
    assert_eq!(tidy("year,deaths\n2019-12-31,7\n"), "year,deaths / 2019,7");
    warns("year,population\n1 July 2019,7\n", "2019-07-01 is 2019");
    refuses("year,population\n2019-12-31,7\n2020-07-01,8\n", "both stand for 2020");
}

#[test]
fn a_day_in_a_title_or_a_header_is_told_and_a_layout_applies_it() {
    let titled = "Folkmängd den 31 december\n\nage,2019,2020\n0,1,2\n";
    warns(titled, "speaks of 31 December");
    warns("year,population,reference\n2019,7,end of the year\n", "speaks of 31 December");
    let mut layout = Layout::new();
    layout.date = Some("31 December".into());
    let table = understand(Loader::new().layout("in", layout), titled).unwrap().0;
    assert_eq!(table, "age,year,value / 0,2020,1 / 0,2021,2");
}

#[test]
fn a_marked_header_keeps_its_column() {
    assert_eq!(
        tidy("age,20181),2019 (p),2020e\n0,1,2,3\n"),
        "age,year,value / 0,2018,1 / 0,2019,2 / 0,2020,3"
    );
    warns("age,,2019,,2020\n,Male,Female,Male,Female\n0,1,2,3,4\n", "`Male` were not read");
    assert!(tidy("year,0-14,15-84,85+*\n2020,1,2,3\n").ends_with("2020,85+,3"));
}

#[test]
fn a_label_that_is_written_once_holds_for_the_rows_under_it() {
    let file = "area,age,deaths\nAlba,0,1\n,1+,2\nBree,0,3\n,1+,4\n";
    assert_eq!(tidy(file), "area,age,deaths / Alba,0,1 / Alba,1+,2 / Bree,0,3 / Bree,1+,4");
    warns(file, "repeat the label above");
}

#[test]
fn titles_and_footers_are_no_data() {
    let file = "Deaths\nby age (synthetic)\nAge,2019,2020\n0,1,2\n1+,4,5\nTable information:\n1,\"A \"note\" with quotes\"\n";
    assert_eq!(tidy(file), "age,year,value / 0,2019,1 / 0,2020,2 / 1+,2019,4 / 1+,2020,5");
    assert_eq!(tidy("age;a;deaths\n0;x;1\n__________\nStand: 2021\n"), "age,a,deaths / 0,x,1");
    let births = "Utopia,  Births (1-year)\tLast modified: 1 Jan 2020\n\n  Year   Female   Male   Total\n  2000   10   11   21\n";
    assert_eq!(tidy(births), "year,sex,births / 2000,female,10 / 2000,male,11");
}

#[test]
fn years_of_birth_are_not_calendar_years() {
    let file = "Utopia, Death rates (cohort 5x1), \tLast modified: 1 Jan 2020\n\n  Year  Age  Female  Male\n  1900  0  0.1  0.2\n";
    assert!(tidy(file).starts_with("cohort,age,sex,rate"));
}

#[test]
fn a_unit_in_a_header_is_told_and_not_applied() {
    let (table, warnings) =
        understand(Loader::new(), "Population in thousands\n\nyear,population\n2020,12.5\n")
            .unwrap();
    assert!(table.ends_with("2020,12.5") && warnings.contains("speaks of thousands"), "{warnings}");
}

#[test]
fn notes_do_not_cut_a_schedule() {
    let mut loader = Loader::new();
    let file =
        loader.add(Source::bytes("in", *b"age,rate,Notes\n0,0.01,\n1,0.02,smoothed\n2+,0.03,\n"));
    let read = loader.schedules(file, "deaths", "exposure").unwrap();
    assert_eq!((read.schedules.len(), read.schedules[0].ages().len()), (1, 3));
    assert_eq!(loader.accounts().next().unwrap().columns_left_out, ["Notes"]);
}

#[test]
fn a_matrix_has_no_codes_and_reads_per_cent_and_truths() {
    let mut loader = Loader::new();
    let file = loader.add(Source::bytes(
        "in",
        *b"name,code,share,coast\nAlba,101,20%,TRUE\nBree,902,2.5%,FALSE\n",
    ));
    assert_eq!(loader.matrix(file).unwrap().values.as_slice(), Some(&[0.2, 1.0, 0.025, 0.0][..]));
}
