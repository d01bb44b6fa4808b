//! Files as their agencies publish them, against the totals that the agencies give.

use approx::assert_abs_diff_eq;
use demog::{io::Warning, prelude::*};

use crate::reference::path;

/// The rows and the sum of the values under the filters, with the warnings.
fn read(file: &str, role: &str, filters: &str) -> (usize, f64, Vec<Warning>) {
    let pairs = filters.split(',').filter_map(|filter| filter.split_once('='));
    let mut loader = pairs.fold(Loader::new(), |loader, (name, value)| loader.keep(name, value));
    let mut table = loader.open(path(&format!("mortality/raw/{file}"))).unwrap();
    let (column, mut rows, mut sum) = (table.require(role).unwrap(), 0, 0.0);
    while let Some(row) = table.next_row().unwrap() {
        rows += 1;
        sum += row.optional_number(column).unwrap().unwrap_or(0.0);
    }
    loader.require_options_used().unwrap();
    (rows, sum, loader.warnings().to_vec())
}

fn mismatches(warnings: &[Warning]) -> Vec<(f64, f64)> {
    let figures = |warning: &Warning| match *warning {
        Warning::TotalsDiffer { total, parts, .. } => Some((total, parts)),
        _ => None,
    };
    warnings.iter().filter_map(figures).collect()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_parts_add_up_to_the_published_totals() {
    #[rustfmt::skip]
    let totals = [
        ("hmd_spain_Population5.txt", "year=1986,sex=female", 19_634_309.62),
        ("hmd_spain_Population5.txt", "year=1986,sex=male", 18_901_748.86),
        ("hmd_spain_Population5.txt", "year=1975-,sex=female", 18_136_994.29),
        ("hmd_spain_Population5.txt", "year=1975-,sex=male", 17_344_539.98),
        ("hmd_spain_Population5.txt", "year=1975+,sex=female", 18_162_366.99),
        ("hmd_spain_Population5.txt", "year=1975,sex=male", 17_411_896.88),
        ("ine_soria_population.px", "", 95_258.0),
        ("ine_soria_population.px", "sex=male", 48_400.0),
        ("bfs_px-x-0102030000_101.px", "year=2020", 8_670_300.0),
        ("bfs_px-x-0102030000_101.px", "year=2020,sex=female", 4_367_701.0),
        ("bfs_px-x-0102030000_101.px", "year=1860", 2_515_396.0),
        ("eurostat_demo_pjan_france.csv", "year=2020,sex=female", 34_828_670.0),
        ("eurostat_demo_pjan_france.csv", "year=2024,sex=male", 33_196_079.0),
        ("eurostat_tps00001.tsv", "geo=ES,year=2017", 46_528_024.0),
        ("eurostat_tps00001.tsv", "geo=FR,year=2017", 66_989_083.0),
    ];
    for (file, filters, total) in totals {
        let (_, sum, warnings) = read(file, "population", filters);
        assert_abs_diff_eq!(sum, total, epsilon = 0.005);
        assert_eq!(mismatches(&warnings), [], "{file}");
    }
    for (filters, total) in [
        ("year=1986,sex=female", 146_981.0_f64),
        ("year=1986,sex=male", 161_796.0),
        ("year=2018,sex=female", 210_482.0),
    ] {
        assert_eq!(read("hmd_spain_Deaths_5x1.txt", "deaths", filters).1.round(), total);
    }
    let (rows, deaths, _) = read("ine_deaths_2019.csv", "deaths", "");
    assert_eq!((rows, deaths), (101, 418_703.0));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn galicias_totals_come_out_and_its_inconsistency_is_reported() {
    let galicia = |filters| read("jsonstat_galicia.json", "population", filters);
    assert_eq!(galicia("year=2001").1, 2_695_880.0);
    assert_eq!(galicia("year=2001,sex=male").1, 1_294_378.0);
    assert_eq!(galicia("year=2011,birth=total,age=total,sex=total,area=total").1, 2_772_928.0);
    assert!(mismatches(&galicia("year=2001").2).contains(&(15_294.0, 17_111.0)));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn whole_files_become_counts_but_a_missing_value_does_not() {
    let counts =
        |file: &str| Loader::new().counts(path(&format!("mortality/raw/{file}")), "population");
    assert_eq!(counts("hmd_spain_Population5.txt").unwrap().axes().shape(), [1, 112, 2, 24]);
    assert_eq!(counts("bfs_px-x-0102030000_101.px").unwrap().axes().ages().open_age(), Some(99));
    assert_eq!(
        counts("eurostat_demo_pjan_france.csv").unwrap().axes().ages().open_age(),
        Some(100)
    );
    let mut loader = Loader::new().keep("geo", "AD").keep("year", "2014");
    let mut table = loader.open(path("mortality/raw/eurostat_tps00001.tsv")).unwrap();
    let column = table.require("population").unwrap();
    assert!(table.next_row().unwrap().unwrap().amount(column).is_err());
}
