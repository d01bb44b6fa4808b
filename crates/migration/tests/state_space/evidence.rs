use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_migration::{Direction, Error, Estimates, Method, Migration, Panel, Warning};

use crate::world::*;

fn estimate(settings: Migration, panel: &Panel) -> Estimates {
    settings.estimate(panel, &[MISSING]).unwrap()
}

fn refusal(settings: Migration, panel: &Panel) -> String {
    settings.estimate(panel, &[MISSING]).unwrap_err().to_string()
}

#[test]
fn the_territorys_total_scales_the_areas_and_leaves_known_ones_alone() {
    let panel = World::new(16, 1).panel();
    let alone = estimate(settings(), &panel);
    let before = arrivals(&alone, MISSING);
    let total = 1.2 * totals(before).sum();
    let panel = panel.territory_total(MISSING, Direction::In, total).unwrap();
    let given = estimate(settings(), &panel);
    let after = arrivals(&given, MISSING);
    assert_relative_eq!(totals(after), 1.2 * totals(before), max_relative = 1e-3);
    assert_relative_eq!(after.migrants().values().sum(), total, max_relative = 1e-12);
    assert!(width(after) < width(before));
    assert_eq!(after.smoothing().unwrap().territory.upper, total);

    let panel = panel.known_total("A3", MISSING, Direction::In, 500.0).unwrap();
    let both = estimate(settings(), &panel);
    assert_relative_eq!(
        arrivals(&both, MISSING).migrants().totals()[[3, 0]],
        500.0,
        max_relative = 1e-12
    );
    assert_relative_eq!(totals(arrivals(&both, MISSING)).sum(), total, max_relative = 1e-12);
    let too_many = panel.known_total("A4", MISSING, Direction::In, total).unwrap();
    assert!(refusal(settings(), &too_many).contains("are fewer than the areas' known totals"));
}

#[test]
fn internal_moves_balance() {
    let world = World::new(16, 2);
    let sum = |estimates: &Estimates, direction| {
        estimates.flow(MISSING, direction).unwrap().migrants().values().sum()
    };
    let gap =
        |estimates: &Estimates| sum(estimates, Direction::In) - sum(estimates, Direction::Out);
    assert!(gap(&estimate(settings(), &world.panel())).abs() > 10.0);
    assert_abs_diff_eq!(
        gap(&estimate(settings().balanced(true), &world.panel())),
        0.0,
        epsilon = 1e-6
    );

    let panel = world.panel().territory_total(MISSING, Direction::Out, 40_000.0).unwrap();
    assert_relative_eq!(
        sum(&estimate(settings().balanced(true), &panel), Direction::In),
        40_000.0,
        max_relative = 1e-12
    );
    let unequal = panel.territory_total(MISSING, Direction::In, 41_000.0).unwrap();
    assert!(refusal(settings().balanced(true), &unequal).contains("cannot all be internal"));

    let open =
        world.panel().migrants(Direction::In, world.migrants[0].scale(1.5).unwrap()).unwrap();
    let warnings = estimate(settings().balanced(true), &open).warnings().to_vec();
    assert!(warnings.iter().any(|at| matches!(at, Warning::Unbalanced { .. })));
}

#[test]
fn a_partial_register_is_a_floor_and_gives_its_coverage() {
    let world = World::new(24, 3);
    let panel = world
        .panel_with(|counts| thinned(counts, MISSING, |area| if area == 7 { 0.0 } else { 0.6 }));
    let (alone, given) = (estimate(settings(), &panel), estimate(settings().partial(true), &panel));
    assert!(world.error(&given, MISSING) < 0.7 * world.error(&alone, MISSING));
    let flow = arrivals(&given, MISSING);
    // What is left is mostly the territory's own level, which a register cannot show.
    let territory = flow.smoothing().unwrap().territory;
    let (before, least) = (width(arrivals(&alone, MISSING)), territory.upper - territory.lower);
    assert!(width(flow) - least < 0.5 * (before - least), "{} {before} {least}", width(flow));
    let registered = panel.registered(Direction::In).unwrap().select_years([MISSING]).unwrap();
    assert!(
        flow.lower().values().iter().zip(registered.values()).all(|(lower, count)| lower >= count)
    );

    let mut coverage = flow.smoothing().unwrap().coverage.clone().unwrap();
    assert_eq!(coverage.remove(7), 0.0);
    assert!(coverage.iter().all(|share| (share - 0.6).abs() < 0.06), "{coverage:?}");
    assert_relative_eq!(totals(flow)[7], totals(arrivals(&alone, MISSING))[7], max_relative = 0.03);
    let is_named =
        |at: &Warning| matches!(at, Warning::RegistersUnlike { areas, .. } if areas == &["A7"]);
    assert!(given.warnings().iter().any(is_named));
}

#[test]
fn a_register_that_is_whole_or_empty_does_no_harm() {
    let world = World::new(16, 7);
    let alone = estimate(settings(), &world.panel());
    let scaled = |factor: f64| {
        let panel = world.panel_with(|counts| changed(counts, MISSING, |_, count| factor * count));
        estimate(settings().partial(true), &panel)
    };
    assert_relative_eq!(
        totals(arrivals(&scaled(0.0), MISSING)),
        totals(arrivals(&alone, MISSING)),
        max_relative = 1e-6
    );
    // With more than anyone expected in it, the register is taken to be nearly complete.
    let full = scaled(1.5);
    let registered = 1.5 * world.truth(MISSING, Direction::In).values().sum();
    let coverage = registered / totals(arrivals(&full, MISSING)).sum();
    assert!((0.95..=1.0).contains(&coverage), "{coverage}");
}

#[test]
fn coverage_that_differs_by_area_does_not_pass_for_migration() {
    let world = World::new(48, 4);
    let chance = |area: usize| 0.3 + 0.6 * (area % 7) as f64 / 6.0;
    let panel = world.panel_with(|counts| thinned(counts, MISSING, chance));
    let truth = world.truth(MISSING, Direction::In).totals();
    let miss = |estimates: &Estimates| {
        (totals(arrivals(estimates, MISSING)) - truth.column(0)).abs().sum()
    };
    let given = estimate(settings().partial(true), &panel);
    assert!(miss(&given) < 1.02 * miss(&estimate(settings(), &panel)));
    let coverage = arrivals(&given, MISSING).smoothing().unwrap().coverage.clone().unwrap();
    let off: f64 =
        coverage.iter().enumerate().map(|(area, share)| (share - chance(area)).abs()).sum();
    assert!(off / 48.0 < 0.05, "{off}");
}

#[test]
fn all_the_evidence_holds_at_once() {
    let world = World::new(16, 5);
    let mut panel = world
        .panel_with(|counts| thinned(counts, MISSING, |_| 0.5))
        .known_net(world.net(YEARS))
        .unwrap();
    let [truly_in, truly_out] = Direction::BOTH.map(|direction| world.truth(MISSING, direction));
    for (direction, truth) in Direction::BOTH.into_iter().zip([&truly_in, &truly_out]) {
        panel = panel.territory_total(MISSING, direction, truth.values().sum()).unwrap();
    }
    let panel =
        panel.known_total("A2", MISSING, Direction::Out, truly_out.totals()[[2, 0]]).unwrap();
    let estimates = estimate(settings().partial(true), &panel);
    let [arrivals, departures] =
        Direction::BOTH.map(|at| estimates.flow(MISSING, at).unwrap().migrants());
    assert_relative_eq!(arrivals.values().sum(), truly_in.values().sum(), max_relative = 1e-9);
    assert_abs_diff_eq!(
        &arrivals.values() - &departures.values(),
        world.net([MISSING]).values(),
        epsilon = 0.01
    );
    assert_abs_diff_eq!(arrivals.totals()[[2, 0]], truly_in.totals()[[2, 0]], epsilon = 0.01);
    assert!(
        world.error(&estimates, MISSING)
            < 0.55 * world.error(&estimate(settings(), &world.panel()), MISSING)
    );
}

#[test]
fn evidence_that_would_be_ignored_is_refused() {
    let world = World::new(4, 6);
    let with_net = world.panel().known_net(world.net([MISSING])).unwrap();
    assert!(
        refusal(settings().method(Method::Shrinkage), &with_net)
            .contains("only the method state-space")
    );
    assert_eq!(
        Migration::new().partial(true).check(),
        Err(Error::NeedsStateSpace("a partial register"))
    );
    let one_way = Panel::new(world.population.clone())
        .migrants(Direction::In, world.migrants[0].clone())
        .unwrap();
    assert!(
        refusal(settings(), &one_way.known_net(world.net([MISSING])).unwrap())
            .contains("needs both")
    );
    let early = world.panel_with(|counts| counts.select_years(2000..2004).unwrap());
    assert!(refusal(settings().partial(true), &early).contains("no table of migrants has 2006"));
    assert!(
        with_net
            .known_net(world.net(YEARS))
            .unwrap_err()
            .to_string()
            .contains("in 2006 is given twice")
    );
}

#[test]
fn a_total_that_is_far_off_is_named_and_leaves_the_other_areas_alone() {
    let world = World::new(16, 3);
    let estimate = |panel| settings().estimate(&panel, &[MISSING]).unwrap();
    let alone = totals(arrivals(&estimate(world.panel()), MISSING));
    let slip =
        estimate(world.panel().known_total("A0", MISSING, Direction::In, 10.0 * alone[0]).unwrap());
    assert!(slip.warnings().iter().any(|at| matches!(at, Warning::TotalsSurprising { .. })));
    let ratios = totals(arrivals(&slip, MISSING)) / &alone;
    assert!(ratios.iter().skip(1).all(|ratio| (ratio - 1.0).abs() < 0.01), "{ratios}");

    // The same rise in several areas is the territory's.
    let risen = (0..6).fold(world.panel(), |panel, area| {
        panel.known_total(&format!("A{area}"), MISSING, Direction::In, 1.6 * alone[area]).unwrap()
    });
    let risen = estimate(risen);
    assert!(!risen.warnings().iter().any(|at| matches!(at, Warning::TotalsSurprising { .. })));
    assert!(totals(arrivals(&risen, MISSING))[9] > 1.1 * alone[9]);

    let in_thousands =
        estimate(world.panel().territory_total(MISSING, Direction::In, alone.sum() / 1e3).unwrap());
    assert!(
        in_thousands
            .warnings()
            .iter()
            .any(|at| matches!(at, Warning::TerritoryTotalSurprising { .. }))
    );
}

#[test]
fn withheld_cells_are_neither_no_migrants_nor_unregistered_ones() {
    let world = World::new(8, 4);
    let withhold = |panel: Panel, years: &[i32], ages: std::ops::Range<usize>| {
        let axes = world.population.axes();
        let cells = years.iter().flat_map(|&year| axes.sexes().iter().map(move |&sex| (year, sex)));
        let cells = cells.flat_map(|(year, sex)| {
            axes.ages()[ages.clone()].iter().map(move |&age| (year, sex, age))
        });
        cells.fold(panel, |panel, (year, sex, age)| {
            panel.withheld(Direction::In, "A7", year, sex, age).unwrap()
        })
    };
    let truth = world.truth(MISSING, Direction::In).totals()[[7, 0]];
    let hidden = withhold(world.panel(), &Vec::from_iter(YEARS), 0..41);
    for method in [Method::Shrinkage, Method::Idescat, Method::StateSpace] {
        let found = settings().method(method).estimate(&hidden, &[MISSING]).unwrap();
        let total = arrivals(&found, MISSING).areas()[7].total;
        assert!(
            (total.migrants / truth).ln().abs() < 0.7
                && (total.lower..total.upper).contains(&truth),
            "{total:?}"
        );
        assert!(found.warnings().iter().any(|at| matches!(at, Warning::AreasWithheld { .. })));
    }
    let partial =
        withhold(world.panel_with(|counts| thinned(counts, MISSING, |_| 0.6)), &[MISSING], 20..30);
    let found = settings().partial(true).estimate(&partial, &[MISSING]).unwrap();
    let coverage = arrivals(&found, MISSING).smoothing().unwrap().coverage.clone().unwrap();
    assert!((coverage[7] - coverage[6]).abs() < 0.05, "{coverage:?}");
}
