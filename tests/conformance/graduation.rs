//! Sweden's municipalities in five-year groups, split again and compared with their single ages.

use demog::{
    prelude::*,
    rates::{Measure, Splitting},
    scores::Errors,
};

use crate::reference::path;

/// In per cent: at the closed ages, and within 85+. The parent is the country without the area.
fn errors(counts: &Counts, areas: &Areas, settings: &Graduation, has_parent: bool) -> [f64; 2] {
    let own = counts.select(&counts.axes().with_areas(areas.clone())).unwrap();
    let rest = &counts.sum_areas().unwrap().values() - &own.values();
    let parent = Counts::new(own.axes().clone(), rest).unwrap();
    let grouped = own.regroup(&Ages::from_lower_bounds((0..=85).step_by(5)).unwrap()).unwrap();
    let (split, _) =
        settings.clone().open_age(100).graduate(&grouped, has_parent.then_some(&parent)).unwrap();
    approx::assert_relative_eq!(
        split.regroup(grouped.axes().ages()).unwrap(),
        grouped,
        max_relative = 1e-12
    );
    let mut errors = [Errors::default(); 2];
    for (((.., age), &found), &truth) in split.values().indexed_iter().zip(own.values()) {
        errors[usize::from(age >= 85)].add(found, truth);
    }
    errors.map(|errors| 100.0 * errors.absolute_share().unwrap())
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn a_parent_splits_large_municipalities_better_than_the_multipliers() {
    let read = |name| {
        Loader::new()
            .counts_in(
                path(&format!("panels/sweden_municipalities/{name}.csv.gz")),
                name,
                2015..=2015,
            )
            .unwrap()
    };
    let (people, deaths) = (read("population"), read("deaths"));
    let areas = |is_wanted: fn(f64) -> bool| {
        let sizes = people.axes().areas().iter().zip(people.totals());
        Areas::new(sizes.filter(|at| is_wanted(at.1)).map(|at| at.0)).unwrap()
    };
    let (large, small) = (areas(|size| size >= 50_000.0), areas(|size| size < 10_000.0));
    let methods = [
        (Splitting::Smooth, true),
        (Splitting::Smooth, false),
        (Splitting::Sprague, false),
        (Splitting::Beers, false),
        (Splitting::Uniform, false),
    ];
    let found = methods.map(|(method, has_parent)| {
        let settings = Graduation::new().method(method);
        let [of_large, of_small] = [&large, &small].map(|areas| errors(&people, areas, &settings, has_parent));
        let of_deaths = errors(&deaths, &large, &settings.measure(Measure::Deaths), has_parent);
        println!("{method}, parent {has_parent}: large {of_large:.2?}, small {of_small:.2?}, deaths of the large {of_deaths:.1?}");
        of_large
    });
    assert!(found[0][0] <= 2.9 && found[0][1] < found[1][1] && found[1][0] < found[2][0]);
    // A separate prototype has these for Sprague, Beers and an even split.
    approx::assert_abs_diff_eq!(
        [found[2][0], found[3][0], found[4][0]][..],
        [3.48, 3.47, 5.20][..],
        epsilon = 0.01
    );
}
