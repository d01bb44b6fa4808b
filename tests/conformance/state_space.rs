//! The state-space method on five real panels, with each year hidden in turn and each kind of evidence.

use demog::{
    migration::{KnownNet, Method, Predictor, Scope, Score},
    prelude::*,
};

use crate::reference::path;

struct Case {
    name: &'static str,
    panel: Panel,
    settings: Migration,
    /// Whether there are enough areas and years to judge the intervals.
    judges_coverage: bool,
}

/// The highest errors allowed, in per cent.
struct Limits {
    /// On cells and on totals.
    alone: [f64; 2],
    totals_given_territory: f64,
    cells_given_net: f64,
    cells_given_register: f64,
}

impl Case {
    fn read(name: &'static str, population: &str, extension: &str) -> Self {
        let mut loader = Loader::new().sexes_together(true);
        let population =
            loader.counts(path(&format!("{name}/{population}.{extension}")), "population").unwrap();
        let axes = population.axes().clone();
        let mut panel = Panel::new(population);
        if name.starts_with("migration/") {
            let neighbours =
                loader.neighbours(path(&format!("{name}/neighbours.csv")), axes.areas());
            panel = panel.neighbours(neighbours.unwrap()).unwrap();
        }
        for direction in Direction::BOTH {
            let file = path(&format!("{name}/{direction}_migrants.{extension}"));
            let read = loader
                .published_migrants(&[(&file, direction.name())], &axes, true)
                .unwrap()
                .remove(0);
            panel = panel.migrants(direction, read.counts).unwrap();
            for at in read.withheld {
                panel = panel.withheld(direction, &at.area, at.year, at.sex, at.age).unwrap();
            }
        }
        Self {
            name,
            panel,
            settings: Migration::new().method(Method::StateSpace),
            judges_coverage: true,
        }
    }

    fn registered(&self, direction: Direction) -> &Counts {
        self.panel.registered(direction).unwrap()
    }

    /// The scores with the evidence and without it, and those of the other methods.
    fn scores(&self, evidence: &str, settings: Migration, panel: &Panel) -> Vec<Score> {
        let mut scores = settings.backtest(panel).unwrap().scores().to_vec();
        scores.retain(|score| score.scope == Scope::All);
        for score in &scores {
            println!("{}, {evidence}: {score:.2?}", self.name);
        }
        assert_eq!(
            [scores[0].predictor, scores[1].predictor],
            [Predictor::StateSpace, Predictor::StateSpaceAlone]
        );
        for score in scores[..2].iter().filter(|_| self.judges_coverage) {
            assert!(
                (90.0..=98.0).contains(&score.total_coverage.unwrap()),
                "{evidence}: {score:?}"
            );
        }
        scores
    }

    fn check(&self, limits: Limits) {
        let settings = || self.settings.clone();
        let mut with_totals = self.panel.clone();
        for direction in Direction::BOTH {
            let territory = self.registered(direction).sum_areas().unwrap();
            for (&year, total) in territory.axes().years().iter().zip(territory.totals()) {
                with_totals = with_totals.territory_total(year, direction, total).unwrap();
            }
        }
        let scores = self.scores("the territory's totals", settings(), &with_totals);
        let alone = scores[1];
        assert!(alone.cell_error <= limits.alone[0] && alone.total_error <= limits.alone[1]);
        assert!(scores[0].total_error <= limits.totals_given_territory);

        let [arrivals, departures] = Direction::BOTH.map(|direction| self.registered(direction));
        let net = KnownNet::new(arrivals.axes().clone(), &arrivals.values() - &departures.values());
        let with_net = self.panel.clone().known_net(net.unwrap()).unwrap();
        assert!(
            self.scores("exact net migration", settings(), &with_net)[0].cell_error
                <= limits.cells_given_net
        );

        let partial = settings().partial(true).trial_coverage(0.6);
        assert!(
            self.scores("60% registered", partial.clone(), &self.panel)[0].cell_error
                <= limits.cells_given_register
        );
        let varied = self.scores("60% ± 8", partial.trial_coverage_sd(0.08), &self.panel)[0];
        assert!(varied.total_error <= alone.total_error + 0.2);
    }
}

fn limits(alone: [f64; 2], territory: f64, net: f64, register: f64) -> Limits {
    Limits {
        alone,
        totals_given_territory: territory,
        cells_given_net: net,
        cells_given_register: register,
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn iceland() {
    Case::read("migration/iceland", "population", "csv").check(limits(
        [27.9, 6.0],
        5.4,
        20.3,
        17.5,
    ));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn greenland() {
    let case =
        Case { judges_coverage: false, ..Case::read("migration/greenland", "population", "csv") };
    case.check(limits([33.2, 5.7], 4.9, 26.5, 20.5));

    let read = |name: &str, role| {
        let file = path(&format!("migration/greenland/{name}.csv"));
        Loader::new().events_in(file, role, 2011..=2015).unwrap()
    };
    let (births, deaths) = (read("births", "births"), read("deaths", "deaths"));
    let all =
        KnownNet::from_accounts(case.panel.population(), &births, &deaths, PopulationDate::Start)
            .unwrap();
    let internal = Direction::BOTH.into_iter().fold(all.clone(), |net, direction| {
        net.without_moves(direction, &read(&format!("international_{direction}"), "migrants"))
            .unwrap()
    });
    let scores = |name, net| {
        case.scores(name, case.settings.clone(), &case.panel.clone().known_net(net).unwrap())
    };
    assert!(scores("net migration from the accounts", internal)[0].cell_error <= 28.0);
    let blurred = scores("the same with the moves abroad left in", all);
    assert!(blurred[0].cell_error < blurred[1].cell_error);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn england_and_wales() {
    let case = Case::read("migration/england_wales", "population", "csv");
    let settings = case.settings.clone().population_date(PopulationDate::End);
    Case { settings, judges_coverage: false, ..case }.check(limits([4.2, 2.1], 0.9, 3.9, 2.5));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn sweden() {
    Case::read("panels/sweden_counties", "population_for_migration", "csv").check(limits(
        [7.9, 5.4],
        3.3,
        7.1,
        5.4,
    ));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn bavaria() {
    Case::read("panels/bavaria", "population", "csv.gz").check(limits([9.9, 6.6], 4.2, 8.8, 6.6));
}
