//! No input makes a chart panic, or write what is no SVG.

use demog_core::Ages;
use demog_report::{Axis, Bars, Chart, CrossTable, LexisDiagram, Plot, Pyramid, Series, Tree};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use roxmltree::Document;

fn number() -> impl Strategy<Value = f64> {
    let edges = vec![0.0, 1.0, 1.0 + f64::EPSILON, 1e-149, 9e149, -9e149, 1e17, f64::MAX, f64::NAN];
    prop_oneof![proptest::num::f64::ANY, -5.0..5.0, proptest::sample::select(edges)]
}

fn label() -> impl Strategy<Value = String> {
    vec(any::<char>(), 0..80).prop_map(String::from_iter)
}

/// Well-formed, with every coordinate a number on or next to the canvas.
fn check(chart: &Chart) {
    let document = Document::parse(chart.svg()).unwrap();
    let height: f64 = document.root_element().attribute("height").unwrap().parse().unwrap();
    let attributes = document.descendants().flat_map(|node| node.attributes());
    for attribute in attributes.filter(|attribute| ["d", "x", "y"].contains(&attribute.name())) {
        let words = attribute.value().split([' ', '-', 'M', 'L', 'h', 'z', 'a']);
        for word in words.filter(|word| !word.is_empty()) {
            let coordinate: f64 = word.parse().unwrap();
            assert!(coordinate <= height.max(360.0), "{word} in {}", chart.svg());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn plots(
        name in label(),
        data in vec((number(), number(), number()), 0..5),
        kinds in (0..3_usize, 0..3_usize),
        guide in number(),
        has_diagonal: bool,
    ) {
        let axes = [Axis::new(&name), Axis::whole(&name), Axis::log(&name)];
        let points = || data.iter().map(|at| (at.0, at.1));
        let plot = Plot::new(&name, axes[kinds.0].clone(), axes[kinds.1].clone())
            .all_series([Series::steps(&name, points()), Series::points(&name, points())])
            .all_series([Series::band(&name, data.clone()), Series::columns(&name, data.clone())]);
        check(&plot.draw());
        let plot = plot.horizontal(&name, guide).vertical("", guide);
        check(&if has_diagonal { plot.diagonal(&name) } else { plot }.draw());
    }

    #[test]
    fn the_other_charts(
        names in vec(label(), 0..4),
        values in vec(number(), 0..5),
        merges in vec((0..5_usize, 0..5_usize, number()), 0..3),
        counts in vec(any::<usize>(), 0..5),
        (year, age, width) in (any::<i32>(), any::<u32>(), any::<u32>()),
    ) {
        check(&Bars::new("", "", &names).series("", values.clone()).draw());
        check(&CrossTable::new("", "", "", &names).row("", counts.clone()).draw());
        check(&Tree::new("", &names, merges).clusters(counts).draw());
        let ages = Ages::from_lower_bounds([0, 1, 150]).unwrap();
        check(&Pyramid::new("", &ages, values.clone(), []).outline("", [], values.clone()).draw());
        let lexis = values.iter().fold(LexisDiagram::new("", ""), |diagram, &value| {
            diagram.triangle(year, age, year.wrapping_sub_unsigned(age), value)
        });
        check(&lexis.clone().cohort_bands(year, width).draw());
        check(&lexis.limits(values).draw());
    }
}
