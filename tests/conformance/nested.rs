//! Real municipalities, alone and beside their counties and their country.

use std::collections::BTreeSet;

use demog::{
    Regions,
    io::{DataTable, Source},
    prelude::*,
};

use crate::reference::path;

fn areas_of(mut loader: Loader, source: impl Into<Source>, role: &str) -> BTreeSet<String> {
    let file = loader.add(source);
    let mut table = loader.open(file).unwrap();
    let (area, _, mut areas) =
        (table.require("area").unwrap(), table.require(role).unwrap(), BTreeSet::new());
    while let Some(row) = table.next_row().unwrap() {
        if !areas.contains(row.text(area)) {
            areas.insert(row.text(area).to_owned());
        }
    }
    areas
}

#[test]
#[ignore = "needs the reference data"]
fn no_real_area_is_taken_for_a_sum_even_in_a_few_cells() {
    for (file, role, count, filters) in [
        ("norway_municipalities/births.csv", "births", 351, [("year", "2015"), ("sex", "male")]),
        (
            "norway_municipalities/population.csv.gz",
            "population",
            351,
            [("year", "2015"), ("age", "99")],
        ),
        ("sweden_municipalities/deaths.csv.gz", "deaths", 290, [("year", "2015"), ("age", "3")]),
        ("bavaria/deaths.csv.gz", "deaths", 96, [("year", "2015"), ("age", "0")]),
    ] {
        for chosen in [&filters[..0], &filters[..1], &filters[1..], &filters] {
            let loader = chosen
                .iter()
                .fold(Loader::new(), |loader, &(name, value)| loader.keep(name, value));
            let areas = areas_of(loader, path(&format!("panels/{file}")), role);
            assert_eq!(areas.len(), count, "{file} {chosen:?}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn counties_and_the_country_go_whether_they_have_codes_or_only_names() {
    let file = path("panels/sweden_municipalities/population.csv.gz");
    let people = Loader::new().counts_in(file, "population", 2015..=2015).unwrap();
    let towns = people.axes().areas();
    let counties = towns.iter().map(|town| format!("{} county{0}", &town[..2]));
    let regions = Regions::new(towns.clone()).level("county", counties).unwrap();
    let regions = regions.level("country", towns.iter().map(|_| "00 Sweden")).unwrap();
    let levels =
        [regions.sum(&people, 1).unwrap(), regions.sum(&people, 0).unwrap(), people.clone()];
    for has_codes in [true, false] {
        let name =
            |area: &str| if has_codes { area } else { area.split_once(' ').unwrap().1 }.to_owned();
        let mut rows = Vec::new();
        for counts in &levels {
            for ((area, _, sex, age), &count) in counts.values().indexed_iter() {
                rows.push((
                    &counts.axes().areas()[area],
                    Sex::BOTH[sex].to_string(),
                    age as i64,
                    count,
                ));
            }
        }
        rows.sort_by_key(|row| row.0);
        let table = DataTable::new("mixed")
            .with("area", rows.iter().map(|row| name(row.0)))
            .and_then(|table| table.with("sex", rows.iter().map(|row| row.1.clone())))
            .and_then(|table| table.with("age", rows.iter().map(|row| row.2)))
            .and_then(|table| table.with("population", rows.iter().map(|row| row.3)));
        let wanted = BTreeSet::from_iter(towns.iter().map(|town| name(town)));
        assert_eq!(areas_of(Loader::new(), table.unwrap(), "population"), wanted);
    }
}
