//! Areas, ages and other labels that are sums of others. The counts are synthetic.

use demog_core::{Areas, Regions};
use demog_io::{Layout, Loader};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::support::{refuses, tidy, understand, warns};

const CELLS: usize = 80;

type Area = (String, Vec<f64>);

/// A country, its states, their counties and their towns, each before its parts. Towns' names end in `t`.
fn country(rng: &mut ChaCha8Rng, code: &str, depth: usize, is_coded: bool) -> Vec<Area> {
    let name = if is_coded { code.to_owned() } else { format!("n{}", rng.random::<u32>()) };
    if depth == 0 {
        let size = rng.random_range(200..4000);
        let counts = (0..CELLS).map(|_| f64::from(rng.random_range(size / 2..size)));
        return vec![(format!("{name} t"), counts.collect())];
    }
    let mut areas = vec![(name, vec![0.0; CELLS])];
    for part in 1..=rng.random_range(2..4) {
        let own = country(rng, &format!("{code}{part}"), depth - 1, is_coded);
        areas[0].1.iter_mut().zip(&own[0].1).for_each(|(sum, count)| *sum += count);
        areas.extend(own);
    }
    areas
}

fn file(areas: &[Area]) -> String {
    let mut text = String::from("area,year,age,population\n");
    for (area, counts) in areas {
        for (cell, count) in counts.iter().enumerate() {
            let count = if count.is_nan() { "..".into() } else { count.to_string() };
            text += &format!("{area},{},{},{count}\n", 2000 + cell / 20, cell % 20);
        }
    }
    text
}

fn kept(loader: Loader, areas: &[Area]) -> Result<Vec<String>, String> {
    let table = understand(loader, file(areas))?.0;
    let mut names = Vec::from_iter(
        table.split(" / ").skip(1).map(|row| row.split(',').next().unwrap().to_owned()),
    );
    names.dedup();
    Ok(names)
}

fn names<'a>(areas: impl IntoIterator<Item = &'a Area>) -> Vec<String> {
    areas.into_iter().map(|area| area.0.clone()).collect()
}

#[test]
fn the_finest_level_is_kept_at_any_depth_in_any_order_rounded_or_with_gaps() {
    for seed in 0..200 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (depth, is_coded) = (rng.random_range(1..=3), rng.random());
        let mut areas = country(rng, "X", depth, is_coded);
        if rng.random() {
            areas.shuffle(rng);
        }
        if rng.random() {
            let counts = areas.iter_mut().flat_map(|area| &mut area.1);
            counts.for_each(|count| *count = (*count / 5.0).round() * 5.0);
        }
        for _ in 0..rng.random_range(0..6) {
            let area = rng.random_range(0..areas.len());
            areas[area].1[rng.random_range(0..CELLS)] = f64::NAN;
        }
        let towns = names(areas.iter().filter(|area| area.0.ends_with('t')));
        assert_eq!(kept(Loader::new(), &areas), Ok(towns), "seed {seed}");
    }
}

#[test]
fn hamlets_that_are_equal_or_add_up_by_chance_all_stay() {
    for seed in 0..200 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (cells, chance) =
            ([1, 2, 5, CELLS][rng.random_range(0..4)], rng.random_range(0.01..0.5));
        let mut hamlet = |index| {
            let counts = (0..cells).map(|_| f64::from(u8::from(rng.random_bool(chance))));
            (format!("{} h", if seed % 2 == 0 { 1000 + index } else { index }), counts.collect())
        };
        let mut areas: Vec<Area> = (1..200).map(&mut hamlet).collect();
        areas.push(("twin".into(), areas[0].1.clone()));
        assert_eq!(kept(Loader::new(), &areas), Ok(names(&areas)), "seed {seed}");
    }
}

#[test]
fn regions_settle_what_counts_cannot_and_a_layout_keeps_all() {
    // The county has a third town, which the file lacks.
    let areas = [("North", 100.0), ("Alba", 30.0), ("Bree", 45.0), ("South", 70.0)]
        .map(|(name, count)| (name.to_owned(), vec![count]));
    assert_eq!(kept(Loader::new(), &areas), Ok(names(&areas)));
    let regions = Regions::new(Areas::new(["Alba", "Bree", "Cair"]).unwrap());
    let regions = regions.level("county", ["North", "North", "South"]).unwrap();
    assert_eq!(kept(Loader::new().nested_in(regions), &areas), Ok(names(&areas[1..])));

    let areas = country(&mut ChaCha8Rng::seed_from_u64(1), "X", 2, true);
    let mut layout = Layout::new();
    layout.keep_nested = true;
    assert_eq!(kept(Loader::new().layout("in", layout), &areas), Ok(names(&areas)));
}

#[test]
fn a_column_of_ids_does_not_hide_a_total() {
    let areas = country(&mut ChaCha8Rng::seed_from_u64(2), "X", 1, false);
    let file = file(&areas);
    let rows = file.lines().enumerate().map(|(id, row)| format!("{row},v{id}\n"));
    warns(rows.collect::<String>(), &format!("left out {} in `area`", areas[0].0));
}

#[test]
fn a_coded_region_goes_even_if_one_of_its_areas_is_lacking() {
    let mut areas = country(&mut ChaCha8Rng::seed_from_u64(3), "X", 3, true);
    areas.pop();
    let towns = names(areas.iter().filter(|area| area.0.ends_with('t')));
    assert_eq!(kept(Loader::new(), &areas), Ok(towns));
    warns(file(&areas), "so some are lacking");
}

#[test]
fn levels_in_one_cell_are_resolved_by_their_order_or_refused_or_told() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let mut areas = vec![("Utopia".to_owned(), vec![0.0])];
    for county in 0..12 {
        let sizes = Vec::from_iter((0..=county).map(|_| f64::from(rng.random_range(2000..90_000))));
        areas[0].1[0] += sizes.iter().sum::<f64>();
        areas.push((format!("county{county}"), vec![sizes.iter().sum()]));
        areas.extend(sizes.iter().map(|&size| (format!("n{size} t"), vec![size])));
    }
    let towns = names(areas.iter().filter(|area| area.0.ends_with('t')));
    assert_eq!(kept(Loader::new(), &areas), Ok(towns));
    warns(file(&areas[1..]), "are each the sum of the rows beside them");
    areas.shuffle(rng);
    assert!(kept(Loader::new(), &areas).unwrap_err().contains("--regions"));
}

#[test]
fn a_total_of_any_name_is_not_summed_with_its_parts() {
    let file = "group,population\nEveryone,10007\nNative,9001\nForeign,1006\n";
    assert_eq!(understand(Loader::new().sum("group"), file).unwrap().0, "population / 10007");
}

#[test]
fn rows_under_a_bare_of_which_are_refused() {
    refuses("area,year,population\nNorth,2020,50\nof which:,,\nTown,2020,12\n", "skip_rows");
}

#[test]
fn a_declared_default_is_no_total_and_a_partial_extract_is_told() {
    let px = |values| {
        format!(
            "CHARSET=\"ANSI\";STUB=\"region\";CONTENTS=\"population\";VALUES(\"region\")=\"A\",\"B\",\"C\";ELIMINATION(\"region\")=\"A\";DATA={values};"
        )
    };
    assert!(tidy(px("5 20 40")).contains("A,5"));
    assert!(!tidy(px("100 20 40")).contains("A,"));
    warns(px("100 20 40"), "the finest areas only 60");
}

#[test]
fn an_age_group_goes_only_where_others_cover_it() {
    assert_eq!(tidy("age,deaths\n0-64,3\n65+,9\n80+,5\n"), "age,deaths / 0-64,3 / 65+,9");
    assert_eq!(
        tidy("area,age,deaths\nA,0,1\nA,1,2\nA,0-1,3\nA,2+,9\nB,0-1,5\nB,2+,7\n"),
        "area,age,deaths / A,0,1 / A,1,2 / A,2+,9 / B,0-1,5 / B,2+,7"
    );
}

#[test]
fn a_part_never_replaces_its_total() {
    for part in ["Foreign", "of which foreign"] {
        let file = format!(
            "nationality,age,population\nTotal,0,100\n{part},0,10\nTotal,1+,900\n{part},1+,70\n"
        );
        assert!(tidy(&file).ends_with(",0,100 / Total,1+,900"), "{}", tidy(&file));
        warns(&file, "only a part of a total");
    }
}

#[test]
fn a_code_that_adds_up_is_a_total() {
    let file =
        "age,year,population\n0,2020,5\n1,2020,50\n999,2020,55\n0,2021,6\n1,2021,51\n999,2021,57\n";
    assert_eq!(tidy(file), "age,year,population / 0,2020,5 / 1,2020,50 / 0,2021,6 / 1,2021,51");
}
