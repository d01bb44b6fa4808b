use demog_report::{
    Axis, Outlook, Page, Plot, Section, Series,
    demog_core::{
        Ages, Areas, Axes, Counts, Sex, Year,
        ndarray::{Array2, Array4},
    },
};

use crate::{HOSTILE, texts};

/// Area n has 10 n people in each cell at first, and changes by n − 3 per cent of that a year.
fn people(areas: usize, years: std::ops::RangeInclusive<Year>, ages: Ages) -> Counts {
    let names =
        (0..areas).map(|area| if area == 1 { HOSTILE.into() } else { format!("{area:05}") });
    let axes = Axes::new(Areas::new(names).unwrap(), years, Sex::BOTH, ages).unwrap();
    let count = |(area, year, _, _): (usize, usize, usize, usize)| {
        10.0 * area as f64 * (1.0 + year as f64 * (area as f64 - 3.0) / 100.0)
    };
    Counts::new(axes.clone(), Array4::from_shape_fn(axes.shape(), count)).unwrap()
}

fn page(outlook: Outlook) -> String {
    Page::new("").section(Section::new("Areas").table(outlook.table()).chooser(&[outlook])).html()
}

#[test]
fn a_constant_does_not_fill_its_axis() {
    let line = Series::line("", [(2020.0, 1.951), (2040.0, 1.954)]);
    let chart = Plot::new("", Axis::whole(""), Axis::new("")).series(line).draw();
    assert_eq!(texts(&chart)[..4], ["1.85", "1.90", "1.95", "2.00"]);
}

#[test]
fn areas_are_ranked_by_growth_and_an_empty_one_has_none() {
    let outlook = Outlook::new("area", &people(5, 2020..=2030, Ages::all()));
    let found = texts(&outlook.ranking()[0]);
    assert_eq!(found[found.len() - 8..][..6], ["00004", "10", "00003", "0", "00002", "−10"]);
    let html = page(outlook);
    assert!(html.contains("<td></td><td>00000</td><td></td>"));
    assert_eq!(html.matches("<script").count(), 1, "only the page's own");

    let many = Outlook::new("area", &people(40, 2020..=2030, Ages::all())).ranking();
    assert!(many[0].svg().contains("00039") && !many[1].svg().contains("00039"));
}

#[test]
fn an_option_carries_its_areas_history_and_limits() {
    let projected = people(5, 2020..=2022, Ages::all());
    let counted = people(5, 2018..=2019, Ages::all());
    let backwards = Areas::new(counted.axes().areas().iter().rev()).unwrap();
    let counted = counted.select(&counted.axes().with_areas(backwards)).unwrap();
    let outlook = Outlook::new("area", &projected)
        .observed(&counted)
        .limits("95%", projected.totals() - 5.0, projected.totals() + 5.0)
        .note("Too narrow.");
    assert!(outlook.chart(4).svg().contains("Too narrow."));
    let html = page(outlook);
    let option = html.split("data-v=\"").last().unwrap().split('"').next().unwrap();
    let fields = Vec::from_iter(option.split(' '));
    assert_eq!(fields[..7], ["80", "82", "2.0", "77", "87", "75", "87"]);
    let place = |pair: &[u8]| f64::from(pair[0] - 63) * 64.0 + f64::from(pair[1] - 63);
    let values =
        fields[7].as_bytes().chunks(2).map(|pair| (750.0 + 120.0 * place(pair) / 4094.0).round());
    assert!(values.eq([800, 808, 800, 808, 816, 750, 758, 766, 850, 858, 866].map(f64::from)));
}

#[test]
fn thousands_of_areas_fit_and_more_lose_the_smallest() {
    for (areas, is_whole) in [(8_131, true), (12_000, false)] {
        let totals = people(areas, 2020..=2045, Ages::all());
        let ages = Ages::from_lower_bounds((0..=100).step_by(5)).unwrap();
        let [first, last] = [2020, 2045].map(|year| people(areas, year..=year, ages.clone()));
        let outlook = Outlook::new("area", &totals)
            .observed(&people(areas, 2000..=2020, Ages::all()))
            .limits("95%", totals.totals(), totals.totals())
            .pyramids(&first, &last);
        let flows = Array2::ones((areas, 25));
        let html = page(
            ["a", "b", "c"]
                .into_iter()
                .fold(outlook, |all, name| all.component(name, flows.clone())),
        );
        assert!(html.len() < 3_400_000 && html.contains(&format!("{:05}</option>", areas - 1)));
        assert_eq!(html.contains("00000</option>"), is_whole);
        assert_eq!(html.contains("Left out of the list"), !is_whole);
    }
}
