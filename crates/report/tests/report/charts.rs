use demog_core::Ages;
use demog_report::{Axis, Bars, CrossTable, LexisDiagram, Plot, Pyramid, Series, Tree};

use crate::{HOSTILE, corners, path, place_of, says, texts};

const BLUE: &str = "#0072b2";
const VERMILION: &str = "#d55e00";

fn plot(y: Axis, series: Series) -> Plot {
    Plot::new("Title", Axis::whole("Year"), y).series(series)
}

#[test]
fn a_point_lies_at_its_ticks() {
    let line = Series::line("", [(2000.0, 0.001), (2010.0, 0.1), (2030.0, 1.0)]);
    let chart = plot(Axis::log("Rate"), line).draw();
    let (x, y) = corners(&path(&chart, BLUE))[1];
    assert!((x - place_of(&chart, "2010").0).abs() < 0.11);
    assert!((y - place_of(&chart, "0.1").1).abs() < 0.11);
    assert!(says(&chart, "Rate, log scale"));
}

#[test]
fn a_line_breaks_at_what_cannot_be_drawn_and_says_so() {
    let values = [1.0, 2.0, f64::NAN, 3.0, 4.0, 0.0, 5.0];
    let chart = plot(Axis::log("y"), Series::line("", (0..).map(f64::from).zip(values))).draw();
    assert_eq!(path(&chart, BLUE).matches('M').count(), 3);
    assert!(says(&chart, "Not drawn: 2 values"));
    assert!(says(&plot(Axis::new("y"), Series::line("", [])).draw(), "nothing to draw"));
}

#[test]
fn thinning_keeps_an_outlier() {
    let cloud = (0..200_000).map(|n| (f64::from(n % 500), f64::from(n / 500)));
    let cloud = cloud.chain([(250.0, 800.0)]);
    let chart = plot(Axis::new("y"), Series::points("", cloud)).draw();
    assert!(chart.svg().len() < 150_000 && says(&chart, "covered by others"));
    let marks = path(&chart, BLUE);
    let heights = marks.split('M').skip(1).map(|mark| mark.split([' ', 'a']).nth(1).unwrap());
    let highest = heights.map(|y| y.parse::<f64>().unwrap()).fold(f64::MAX, f64::min);
    assert!((highest - place_of(&chart, "800").1).abs() < 0.11);
}

#[test]
fn a_pyramid_has_males_on_the_left_and_bars_by_year_of_age() {
    let ages = Ages::from_lower_bounds([0, 5, 15]).unwrap();
    let chart = Pyramid::new("", &ages, [50.0, 100.0, 0.0], [25.0, 50.0, 0.0]).draw();
    let (females, males) = (corners(&path(&chart, VERMILION)), corners(&path(&chart, BLUE)));
    let spine = females[0].0;
    assert_eq!(females[1].0, females[3].0);
    assert!(((females[1].0 - spine) / (spine - males[1].0) - 2.0).abs() < 0.01);
    assert!(says(&chart, "15+ is spread over 85 years"));
}

#[test]
fn a_tree_orders_its_leaves_and_folds_a_large_one() {
    let chart =
        Tree::new("", ["a", "b", "c"], [(0, 2, 1.0), (1, 3, 2.0)]).clusters([0, 1, 0]).draw();
    let leaves: Vec<String> = texts(&chart).into_iter().filter(|text| text.contains('[')).collect();
    assert_eq!(leaves, ["b [2]", "a [1]", "c [1]"]);

    let members = 100_000;
    let chain = (1..members).map(|n| (if n == 1 { 0 } else { members + n - 2 }, n, n as f64));
    let chart = Tree::new("", (0..members).map(|n| format!("m{n}")), chain).draw();
    assert!(says(&chart, "m0 +99950") && says(&chart, "the first 99,950 merges"));
    assert!(says(&Tree::new("", ["a", "b"], [(0, 0, 1.0)]).draw(), "do not make one tree"));
}

#[test]
fn a_lexis_triangle_lies_on_its_cohorts_side() {
    let diagram = LexisDiagram::new("", "").limits([5.0]).cohort_bands(1985, 5);
    let chart = diagram.triangle(1990, 5, 1985, 1.0).triangle(1990, 5, 1984, 9.0).draw();
    let (lower, upper) = (corners(&path(&chart, "#fde725")), corners(&path(&chart, "#440154")));
    assert_eq!(lower[2], (lower[1].0, lower[0].1));
    assert_eq!(upper[2], (upper[0].0, upper[1].1));
    assert_eq!(corners(&path(&chart, "#1a1a1a")), lower[..2]);
}

#[test]
fn bars_are_as_long_as_their_values() {
    let chart = Bars::new("", "", ["a"]).series("", [30.0]).series("", [-10.0]).draw();
    let length = |colour| corners(&path(&chart, colour))[1].0 - corners(&path(&chart, colour))[0].0;
    assert!((length(BLUE) / length(VERMILION) + 3.0).abs() < 0.02);
}

#[test]
fn labels_stay_text_in_every_chart() {
    let (name, axis) = (HOSTILE, || Axis::new(HOSTILE));
    let charts = [
        Plot::new(name, axis(), axis())
            .series(Series::line(name, [(0.0, 1.0)]))
            .diagonal(name)
            .draw(),
        Bars::new(name, name, [name]).series(name, [1.0]).draw(),
        CrossTable::new(name, name, name, [name]).row(name, [1]).draw(),
        LexisDiagram::new(name, name).triangle(1, 0, 1, 1.0).draw(),
        Pyramid::new(name, &Ages::all(), [1.0], [1.0]).outline(name, [1.0], [1.0]).draw(),
        Tree::new(name, [name, name], [(0, 1, 1.0)]).draw(),
    ];
    for chart in charts {
        assert!(!chart.svg().contains("<script"));
        assert!(texts(&chart).iter().filter(|text| *text == HOSTILE).count() >= 2);
    }
}
