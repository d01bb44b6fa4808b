//! Deaths by year, age and year of birth.

use demog_core::Counts;
use demog_io::{Error, Loader};

const ROWS: &str = "year,sex,age,cohort,deaths
1986,male,0,1986.0,7\n1986,male,0,1985.0,2\n1986,male,1+,,40\n1999,male,0-4,,NA\n";

fn read(text: &str) -> Result<([Counts; 2], usize), Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let mut loader = Loader::new();
    Ok((loader.triangles(&file, "deaths", 1986..=1990)?, loader.warnings().len()))
}

#[test]
fn rows_go_to_their_triangles_and_other_years_are_ignored() {
    let ([lower, upper], warnings) = read(ROWS).unwrap();
    assert_eq!(lower.values().as_slice().unwrap(), [7.0, 40.0]);
    assert_eq!(upper.values().as_slice().unwrap(), [2.0, 0.0]);
    assert_eq!(warnings, 0);
}

#[test]
fn a_sparse_file_warns_but_a_hole_in_a_full_one_is_an_error() {
    let sparse = format!("{ROWS}1987,female,0,1987,5\n");
    assert_eq!(read(&sparse).unwrap().1, 1);
    let holed = format!("{sparse}1987,female,0,1986,0\n1987,female,1+,,0\n");
    assert!(read(&holed).unwrap_err().to_string().contains("no row for 1986, female"));
}
