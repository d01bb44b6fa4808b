//! The estimator on small panels whose right answers are known.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use demog_core::{Ages, Areas, Axes, Counts, Neighbours, PopulationDate, Sex, Year};
use demog_migration::*;
use demog_rogers::Curve;
use ndarray::{Array4, Axis};

const METHODS: [Method; 2] = [Method::Shrinkage, Method::Idescat];

fn table(
    areas: &[&str],
    years: impl IntoIterator<Item = Year>,
    cell: impl Fn(usize, Year, usize) -> f64,
) -> Counts {
    let areas = Areas::new(areas.iter().copied()).unwrap();
    let axes =
        Axes::new(areas, years, Sex::BOTH, Ages::from_lower_bounds(0..=80).unwrap()).unwrap();
    let values = Array4::from_shape_fn(axes.shape(), |(area, year, _, age)| {
        cell(area, axes.years()[year], age)
    });
    Counts::new(axes, values).unwrap()
}

/// Four areas, of which the last two are small, with the same people at each age but the open one.
const AREAS: [&str; 4] = ["A", "B", "C", "D"];
const PEOPLE: [f64; 4] = [1000.0, 500.0, 100.0, 50.0];
const LEVELS: [f64; 4] = [2.0, 5.0, 4.0, 1.0];

fn population() -> Counts {
    table(&AREAS, 2000..=2009, |area, _, age| if age == 80 { 0.0 } else { PEOPLE[area] })
}

/// A profile that sums to 1 over the closed ages.
fn profile(age: usize) -> f64 {
    Curve::fundamental().at(age as f64)
        / (0..80).map(|age| Curve::fundamental().at(age.into())).sum::<f64>()
}

fn migrants(years: impl IntoIterator<Item = Year>, factor: impl Fn(usize, Year) -> f64) -> Counts {
    table(&AREAS, years, |area, year, age| {
        PEOPLE[area] * LEVELS[area] * profile(age) * factor(area, year)
    })
}

fn panel(arrivals: Counts) -> Panel {
    Panel::new(population()).migrants(Direction::In, arrivals).unwrap()
}

fn flow(settings: &Migration, panel: &Panel, year: Year) -> Flow {
    settings.estimate(panel, &[year]).unwrap().flows()[0].clone()
}

#[test]
fn shrinkage_gives_back_noiseless_data() {
    let estimate = flow(&Migration::new(), &panel(migrants(2000..=2003, |_, _| 1.0)), 2004);
    assert_relative_eq!(
        estimate.migrants().values(),
        migrants([2004], |_, _| 1.0).values(),
        max_relative = 1e-6
    );
}

#[test]
fn idescat_pools_the_level_of_small_areas_only() {
    let settings = Migration::new().method(Method::Idescat);
    let estimate = flow(&settings, &panel(migrants(2000..=2003, |_, _| 1.0)), 2004);
    // C joins B, and D joins A: (100 x 4 + 500 x 5) / 600 and (50 x 1 + 1000 x 2) / 1050.
    let pooled = [2.0, 5.0, 2900.0 / 600.0, 2050.0 / 1050.0];
    let expected = migrants([2004], |area, _| pooled[area] / LEVELS[area]);
    assert_relative_eq!(estimate.migrants().values(), expected.values(), max_relative = 1e-6);
    for (index, area) in estimate.areas().iter().enumerate() {
        assert_relative_eq!(area.own_gross_rate, LEVELS[index], max_relative = 1e-12);
        assert_relative_eq!(area.used_gross_rate, pooled[index], max_relative = 1e-12);
    }
}

#[test]
fn the_nearest_years_are_learned_from_and_the_earlier_wins_a_tie() {
    let panel = panel(migrants([2000, 2001, 2003, 2004, 2005, 2007], |_, _| 1.0));
    assert_eq!(flow(&Migration::new().window(3), &panel, 2004).learned_from(), [2001, 2003, 2005]);
    assert_eq!(
        flow(&Migration::new().exclude_years([2003]), &panel, 2004).learned_from(),
        [2000, 2001, 2005, 2007]
    );
    let late =
        Migration::new().population_date(PopulationDate::End).estimate(&panel, &[2001]).unwrap();
    assert_eq!(late.flows()[0].learned_from(), [2003, 2004, 2005, 2007]);
    assert!(late.warnings().iter().any(|warning| matches!(
        warning,
        Warning::NoPopulation { direction: Direction::In, years, .. } if years == &[2000]
    )));
}

#[test]
fn the_migrants_of_the_years_estimated_are_never_used() {
    let wobble = |area: usize, year: Year| 1.0 + 0.05 * f64::from(year + area as Year).sin();
    let absent = panel(migrants([2000, 2001, 2004, 2005], wobble));
    let wrong = panel(migrants(2000..=2005, |area, year| {
        if (2002..=2003).contains(&year) { 0.1 } else { wobble(area, year) }
    }));
    for settings in METHODS.map(|method| Migration::new().method(method)) {
        assert_eq!(
            settings.estimate(&absent, &[2002, 2003]).unwrap(),
            settings.estimate(&wrong, &[2003, 2002]).unwrap()
        );
        let hidden = settings.backtest(&absent).unwrap();
        assert_eq!(
            hidden.estimates().flow(2004, Direction::In).unwrap(),
            &flow(&settings, &absent, 2004)
        );
    }
}

#[test]
fn an_under_registered_year_is_named_until_it_is_excluded() {
    let panel = panel(migrants(2000..=2005, |_, year| if year == 2002 { 0.6 } else { 1.0 }));
    let suspects = |settings: Migration| -> Vec<String> {
        let estimates = settings.estimate(&panel, &[2006]).unwrap();
        estimates
            .warnings()
            .iter()
            .map(ToString::to_string)
            .filter(|text| text.contains("under-registered"))
            .collect()
    };
    assert!(
        matches!(&suspects(Migration::new())[..], [only] if only.starts_with("2002") && only.contains("60%"))
    );
    assert_eq!(suspects(Migration::new().exclude_years([2002])), [""; 0]);
}

#[test]
fn known_totals_rescale_cells_even_of_an_area_that_had_no_migrants() {
    let panel = panel(migrants(2000..=2003, |area, _| if area == 3 { 0.0 } else { 1.0 }));
    let plain = flow(&Migration::new(), &panel, 2004);
    let nobody = plain.areas()[3].total;
    assert!(nobody.migrants == 0.0 && nobody.upper > 0.0);

    let known = panel
        .known_total("B", 2004, Direction::In, 777.0)
        .unwrap()
        .known_total("D", 2004, Direction::In, 12.0)
        .unwrap();
    let estimate = flow(&Migration::new(), &known, 2004);
    let expected = [plain.areas()[0].total.migrants, 777.0, plain.areas()[2].total.migrants, 12.0];
    assert_relative_eq!(
        estimate.migrants().totals().as_slice().unwrap(),
        &expected[..],
        max_relative = 1e-12
    );
    assert_eq!((estimate.areas()[1].total.lower, estimate.areas()[1].total.upper), (777.0, 777.0));
    assert!(known.clone().known_total("B", 2004, Direction::In, 1.0).is_err());
    assert!(
        Migration::new()
            .estimate(&known, &[2005])
            .unwrap()
            .warnings()
            .contains(&Warning::TotalsUnused)
    );
}

#[test]
fn intervals_widen_with_movement_and_with_distance() {
    let width = |drift: f64, year| {
        let total = flow(
            &Migration::new(),
            &panel(migrants(2000..=2003, |_, year| drift.powi(year - 2000))),
            year,
        )
        .areas()[0]
            .total;
        (total.upper - total.lower) / total.migrants
    };
    assert!(2.0 * width(1.0, 2004) < width(1.08, 2004));
    assert!(1.3 * width(1.08, 2004) < width(1.08, 2009));
}

#[test]
fn both_directions_give_the_types_of_area_and_the_table_of_characters() {
    let departures = migrants(2000..=2003, |area, _| [9.0, 9.0, 1.0, 1.0][area] / LEVELS[area]);
    let panel =
        panel(migrants(2000..=2003, |_, _| 1.0)).migrants(Direction::Out, departures).unwrap();
    let estimates = Migration::new().estimate(&panel, &[2004]).unwrap();
    use AreaType::*;
    assert_eq!(
        estimates.area_types(2004).unwrap(),
        [NetSender, HighMobility, NetReceiver, LowMobility]
    );
    let labour = demog_rogers::Character::LabourMedium;
    assert_eq!(
        Vec::from_iter(estimates.character_table(2004).unwrap()),
        [((labour, labour), vec![0, 1, 2, 3])]
    );
    assert_eq!(
        serde_json::from_str::<Estimates>(&serde_json::to_string(&estimates).unwrap()).unwrap(),
        estimates
    );
}

#[test]
fn tables_join_by_label() {
    let arrivals = migrants(2000..=2003, |_, _| 1.0);
    let reversed = arrivals.axes().with_areas(Areas::new(["D", "C", "B", "A"]).unwrap());
    let shuffled = panel(arrivals.select(&reversed).unwrap().into_owned());
    assert_eq!(
        flow(&Migration::new(), &shuffled, 2004),
        flow(&Migration::new(), &panel(arrivals), 2004)
    );
}

#[test]
fn five_year_groups_work() {
    let groups = Ages::from_lower_bounds((0..=80).step_by(5)).unwrap();
    let grouped = |counts: Counts| counts.regroup(&groups).unwrap();
    let panel = Panel::new(grouped(population()))
        .migrants(Direction::In, grouped(migrants(2000..=2003, |_, _| 1.0)))
        .unwrap();
    let estimate = flow(&Migration::new(), &panel, 2004);
    assert_relative_eq!(
        estimate.migrants().values(),
        grouped(migrants([2004], |_, _| 1.0)).values(),
        max_relative = 1e-5
    );
    assert_relative_eq!(estimate.areas()[1].used_gross_rate, 5.0, max_relative = 1e-6);
}

#[test]
fn a_tiny_sparse_territory_with_one_year_works() {
    let people =
        table(&AREAS, 2000..=2001, |area, _, age| if area == 3 || age > 60 { 0.0 } else { 3.0 });
    for density in [0, 1, 7] {
        let arrivals = table(&AREAS, [2000], |area, _, age| {
            f64::from(u8::from(area != 2 && age % 40 < density))
        });
        let panel = Panel::new(people.clone()).migrants(Direction::In, arrivals).unwrap();
        let panel = panel.neighbours(Neighbours::new([("A", "B")])).unwrap();
        for method in METHODS {
            let estimates = Migration::new().method(method).estimate(&panel, &[2001]).unwrap();
            let flow = &estimates.flows()[0];
            assert_eq!(flow.migrants().values().sum() > 0.0, density > 0);
            assert_eq!(flow.migrants().values().index_axis(Axis(0), 3).sum(), 0.0);
            let limits = flow.lower().values().into_iter().zip(flow.upper().values());
            assert!(
                flow.migrants()
                    .values()
                    .iter()
                    .zip(limits)
                    .all(|(cell, (lower, upper))| lower <= cell && cell <= upper)
            );
            assert!(estimates.warnings().iter().any(|warning| matches!(
                warning,
                Warning::SmallTerritory { minimum: 45_000.0, .. }
            )));
            assert!(estimates.warnings().iter().any(|warning| matches!(
                warning,
                Warning::ShortWindow { direction: Direction::In, years: 1, window: 4, .. }
            )));
        }
    }
}

#[test]
fn back_test_errors_match_a_calculation_by_hand() {
    // Each year is predicted by the other: a gap of 1 twice, over 1 + 2 registered.
    let backtest = Migration::new()
        .backtest(&panel(migrants(2000..=2001, |_, year| f64::from(year - 1999))))
        .unwrap();
    for predictor in [Predictor::Shrinkage, Predictor::OwnMeanRates, Predictor::MeanCounts] {
        let score = backtest.score(predictor, Scope::Small).unwrap();
        assert_relative_eq!(score.cell_error, 200.0 / 3.0, max_relative = 1e-6);
        assert_relative_eq!(score.total_error, 200.0 / 3.0, max_relative = 1e-6);
    }
}

#[test]
fn what_cannot_be_estimated_is_refused_with_the_reason() {
    let one_year = panel(migrants([2000], |_, _| 1.0));
    let refusal =
        |settings: Migration, year| settings.estimate(&one_year, &[year]).unwrap_err().to_string();
    assert!(refusal(Migration::new(), 2000).contains("no year to learn"));
    assert!(refusal(Migration::new().exclude_years([2000]), 2001).contains("no year to learn"));
    assert!(refusal(Migration::new(), 2030).contains("the population of 2030"));
    assert!(refusal(Migration::new().window(0), 2001).contains("the window"));
    assert!(matches!(Migration::new().backtest(&one_year), Err(Error::NothingToLearnFrom { .. })));
    let strangers = Panel::new(population())
        .migrants(Direction::Out, table(&["A", "B", "C", "X"], [2000], |_, _, _| 1.0));
    assert!(strangers.unwrap_err().to_string().ends_with("areas: X, D"));
    assert!(one_year.neighbours(Neighbours::new([("A", "X")])).is_err());
}

#[test]
fn an_areas_learned_schedule_pools_the_window_alone() {
    let settings = Migration::new().window(2);
    let panel = panel(migrants(2000..=2003, |_, year| f64::from(year - 1999)));
    let estimate = flow(&settings, &panel, 2004);
    let schedules = settings.learned_schedules(&panel, &estimate, Sex::Male).unwrap();
    // The factors of 2002 and 2003 are 3 and 4.
    let levels: Vec<f64> = schedules.iter().map(|one| one.gross_migration_rate() / 3.5).collect();
    assert_relative_eq!(levels[..], LEVELS, max_relative = 1e-12);
    assert!(settings.learned_schedules(&Panel::new(population()), &estimate, Sex::Male).is_err());
}
