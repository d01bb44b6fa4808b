use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_core::{Ages, Counts, Regions};
use demog_forecast::{Forecast, History, Method, Size, evaluate};

use crate::world::{changed, towns, until};

fn many() -> Counts {
    towns(&Vec::from_iter((0..60).map(|town| 3.0 * 1.08_f64.powi(town))), 12)
}

#[test]
fn on_a_known_process_it_beats_hamilton_perry_and_its_intervals_cover() {
    let backtest = Forecast::new().backtest(&until(&many(), 2011), 5).unwrap();
    let [ours, peer] = [Method::Shrinkage, Method::HamiltonPerry]
        .map(|method| backtest.overall(method).next_back().unwrap());
    assert!(
        ours.horizon == 5 && ours.structure_error.unwrap() < 0.85 * peer.structure_error.unwrap(),
        "{backtest}"
    );
    assert!(
        (93.0..99.0).contains(&ours.cell_coverage.unwrap()) && ours.total_coverage > Some(92.0),
        "{ours:?}"
    );
}

#[test]
fn a_backtest_scores_the_forecasts_that_would_have_been_made() {
    let people = many();
    let backtest = Forecast::new().level(0.8).backtest(&until(&people, 2006), 3).unwrap();
    assert_eq!(backtest.starts(), [2001, 2002, 2003, 2004, 2005]);
    for &method in Method::ALL {
        let scores = [2001, 2002, 2003].map(|from| {
            let prospects = Forecast::new()
                .level(0.8)
                .method(method)
                .project(&until(&people, from), from + 3)
                .unwrap();
            let own = &prospects.levels()[0].groups;
            let scores = evaluate(&own.people, Some([&own.lower, &own.upper]), &people, from)
                .unwrap()
                .scores;
            scores.into_iter().find(|score| (score.horizon, score.size) == (3, Size::All)).unwrap()
        });
        let tested = backtest.overall(method).next_back().unwrap();
        assert_relative_eq!(
            tested.structure_error.unwrap(),
            scores.iter().filter_map(|at| at.structure_error).sum::<f64>() / 3.0,
            max_relative = 1e-8
        );
        let covered = scores.iter().filter_map(|at| at.cell_coverage).sum::<f64>() / 3.0;
        assert_eq!(tested.cell_coverage.is_some(), method == Method::Shrinkage);
        tested
            .cell_coverage
            .into_iter()
            .for_each(|tested| assert_abs_diff_eq!(tested, covered, epsilon = 0.02));
    }
}

#[test]
fn the_baselines_are_what_they_say() {
    let people = towns(&[400.0, 90.0], 12);
    let (values, totals) = (people.values(), people.totals());
    let forecast = |method| {
        Forecast::new()
            .method(method)
            .project(&until(&people, 2011), 2013)
            .unwrap()
            .population()
            .clone()
    };
    let last = forecast(Method::Constant).select_years([2013]).unwrap();
    assert_abs_diff_eq!(
        last.values(),
        people.select_years([2011]).unwrap().values(),
        epsilon = 1e-7
    );
    assert_relative_eq!(
        forecast(Method::Linear).totals()[[1, 2]],
        totals[[1, 11]] + (totals[[1, 11]] - totals[[1, 1]]) / 5.0,
        max_relative = 1e-9
    );
    let sum = |years: std::ops::Range<usize>, age| {
        years.map(|year| values[[1, year, 0, age]]).sum::<f64>()
    };
    let expected = values[[1, 11, 0, 29]] * sum(7..12, 30) / sum(6..11, 29);
    assert_relative_eq!(
        forecast(Method::HamiltonPerry).values()[[1, 1, 0, 30]],
        expected,
        max_relative = 1e-9
    );
}

#[test]
fn the_areas_sum_to_the_forecast_of_their_sum() {
    let people = towns(&[400.0, 90.0, 12.0], 8);
    let forecast = |people: &Counts| {
        Forecast::new()
            .project(&History::new(people).unwrap(), 2027)
            .unwrap()
            .population()
            .sum_areas()
            .unwrap()
    };
    assert_relative_eq!(
        forecast(&people),
        forecast(&people.sum_areas().unwrap()),
        max_relative = 1e-8
    );
}

#[test]
fn its_round_gives_the_same_people_and_constraints_are_met() {
    let single = towns(&[400.0, 90.0, 12.0, 0.4], 11);
    let regions =
        Regions::new(single.axes().areas().clone()).level("side", ["N", "N", "S", "S"]).unwrap();
    let grouped = single.regroup(&Ages::from_lower_bounds((0..=85).step_by(5)).unwrap()).unwrap();
    let deaths = changed(&single, |[area, .., age], people| {
        people * [2e-5, 4e-5][area % 2] * (0.1 * age as f64).exp()
    });
    for people in [&single, &grouped] {
        let wanted = regions
            .sum(&people.select_years([2010]).unwrap(), 0)
            .unwrap()
            .sum_ages()
            .unwrap()
            .scale(1.1)
            .unwrap()
            .sum_years(2020)
            .unwrap();
        let free = History::new(people)
            .unwrap()
            .with_regions(regions.clone())
            .unwrap()
            .with_deaths(&deaths)
            .unwrap();
        for (history, method) in Method::ALL.iter().flat_map(|&method| {
            [(free.clone(), method), (free.clone().with_constraint(wanted.clone()), method)]
        }) {
            let prospects = Forecast::new().method(method).project(&history, 2025).unwrap();
            let projection = prospects.inputs().round(&history).unwrap().project().unwrap();
            let last =
                projection.outcome("forecast", 2025).unwrap().population().to_counts().unwrap();
            assert_relative_eq!(
                last,
                prospects.population().select_years([2025]).unwrap(),
                max_relative = 1e-12
            );

            let (parts, totals) = (prospects.components(), prospects.population().totals());
            let change = &parts.births - &parts.deaths + &parts.net_migration + &parts.adjustment;
            assert_abs_diff_eq!(
                change.row(1).sum(),
                totals.row(1).last().unwrap() - totals[[1, 0]],
                epsilon = 1e-6
            );
            let sides = prospects.levels()[1].totals.people.select_years([2020]).unwrap().totals();
            assert_eq!(
                sides.abs_diff_eq(&wanted.totals(), 1e-6),
                !history.constraints().is_empty()
            );
        }
    }
}

#[test]
fn the_threads_change_no_bit() {
    let history = until(&towns(&[400.0, 90.0, 12.0], 8), 2007);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Forecast::new().project(&history, 2012).unwrap())
    };
    assert_eq!(on(1), on(3));
}
