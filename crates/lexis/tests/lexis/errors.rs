//! Bad input is named, and what is adjusted is reported.

use demog_core::{Ages, Areas, Axes, Counts, Sex};
use demog_lexis::{
    CensusDate, CohortBalances, Error, Input, Intercensal, Method, NetMigration, Period, Shares,
    Warning,
};

use crate::{ages, donor, males, table};

struct Town {
    end: i32,
    first: Counts,
    second: Counts,
    births: Counts,
    deaths: Counts,
}

fn flat(years: impl IntoIterator<Item = i32>, ages: Ages) -> Counts {
    table(males(years, ages), |_| 10.0)
}

fn town() -> Town {
    Town {
        end: 1991,
        first: flat([1986], ages(5, 80)),
        second: flat([1987, 1991, 1996], ages(5, 85)),
        births: flat(1986..1996, Ages::all()),
        deaths: flat(1986..1996, ages(5, 85)),
    }
}

impl Town {
    fn data(&self) -> Intercensal<'_> {
        let period = Period::years(1986, self.end).unwrap();
        Intercensal::new(period, &self.first, &self.second, &self.births, &self.deaths)
    }

    fn estimate(&self) -> Result<CohortBalances, Error> {
        NetMigration::new().estimate(&self.data())
    }

    fn error(&self) -> String {
        self.estimate().unwrap_err().to_string()
    }
}

#[test]
fn missing_years_are_named() {
    let deaths = flat([1986, 1988, 1990], ages(5, 85));
    assert_eq!(
        Town { deaths, ..town() }.error(),
        "the years 1987, 1989 are missing from the deaths"
    );
    let births = flat(1986..1990, Ages::all());
    assert_eq!(Town { births, ..town() }.error(), "the year 1990 is missing from the births");
    assert_eq!(
        Town { end: 1992, ..town() }.error(),
        "the year 1992 is missing from the second census"
    );
}

#[test]
fn missing_ages_and_areas_are_named() {
    let deaths = flat(1986..1991, Ages::from_lower_bounds([5, 85]).unwrap());
    assert_eq!(Town { deaths, ..town() }.error(), "age 0-4 is missing from the deaths");
    let named = |counts: Counts, name| {
        table(counts.axes().with_areas(Areas::new([name]).unwrap()), |_| 1.0)
    };
    let (first, second) = (named(town().first, "Soria"), named(town().second, "Ávila"));
    let error = Town { first, second, ..town() }.error();
    assert_eq!(error, "areas missing from the second census: Soria");
}

#[test]
fn groups_that_cannot_be_aligned_are_named() {
    let error = Town { end: 1987, ..town() }.error();
    assert!(error.contains("age 4 of the first census") && error.contains("group 0-4"), "{error}");
    let error = NetMigration::new().cohort_width(1).estimate(&town().data()).unwrap_err();
    assert!(matches!(error, Error::UnalignedCensus { age: 1, .. }));
    let error = NetMigration::new().open_age(90).estimate(&town().data()).unwrap_err();
    assert!(error.to_string().ends_with("the first census, whose last group is 80+"));
}

#[test]
fn the_default_open_age_gives_way_to_the_data() {
    assert_eq!(town().estimate().unwrap().warnings(), [Warning::NoDonor]);
    let decade = Town {
        end: 1996,
        first: flat([1986], ages(10, 80)),
        second: flat([1996], ages(10, 90)),
        ..town()
    };
    let balances = decade.estimate().unwrap();
    assert_eq!(balances.ages(), &ages(10, 80));
    assert!(matches!(balances.warnings()[1], Warning::OpenAgeLowered { open_age: 80, .. }));
}

#[test]
fn what_is_left_out_or_opened_is_reported() {
    let axes = Axes::new(Areas::unnamed(), 1986..1991, Sex::BOTH, Ages::single(0, 90).unwrap());
    let balances = Town { deaths: table(axes.unwrap(), |_| 1.0), ..town() }.estimate().unwrap();
    assert!(matches!(
        balances.warnings()[1..],
        [
            Warning::SexIgnored { input: Input::Deaths, sex: Sex::Female, .. },
            Warning::LastGroupOpened { input: Input::Deaths, age, .. },
        ] if age.to_string() == "90"
    ));
}

#[test]
fn a_method_says_what_it_lacks() {
    for &method in Method::ALL.iter().filter(|&&method| method != Method::Uniform) {
        let error = NetMigration::new().method(method).estimate(&town().data()).unwrap_err();
        assert!(matches!(error, Error::MissingInput { .. }), "{method}: {error}");
    }
}

#[test]
fn survival_ratios_say_that_they_do_not_add_up() {
    let (town, tables) = (town(), donor(ages(1, 100), 0.01));
    let settings = NetMigration::new().method(Method::SurvivalForward);
    let balances = settings.estimate(&town.data().donor_tables(&tables)).unwrap();
    let missed = balances.net_migration().sum() - balances.global_balances().sum();
    assert!(missed.abs() > 100.0);
    assert!(
        matches!(balances.warnings(), [Warning::DoesNotAddUp { gap, .. }] if (gap - missed).abs() < 1e-9)
    );
}

#[test]
fn wide_groups_of_deaths_need_the_donors_deaths() {
    let town = Town { deaths: flat(1986..1991, ages(10, 80)), ..town() };
    let full = Shares::from_life_tables(&donor(ages(1, 100), 0.01), 85).unwrap();
    let (sexes, groups) = (full.sexes().to_vec(), full.groups().clone());
    let bare = Shares::new(sexes, groups, full.values().to_owned(), None).unwrap();
    assert!(NetMigration::new().estimate(&town.data().shares(&full)).is_ok());
    let error = NetMigration::new().estimate(&town.data().shares(&bare));
    assert_eq!(error, Err(Error::UnalignedShares("0-9".parse().unwrap())));
}

#[test]
fn dates_are_checked() {
    for text in ["1991-02-29", "1991-13-01", "1991-00-01", "01-03-1991", "1991.2", "0", ""] {
        assert!(text.parse::<CensusDate>().is_err(), "{text}");
    }
    let period = |start: &str, end: &str| Period::new(start.parse()?, end.parse()?);
    assert!(period("1991", "1986").is_err());
    assert_eq!(period("1986-03-01", "1996-03-01").unwrap().length(), 10.0);
    assert_eq!(period("1985-12-31", "1990-12-31").unwrap().calendar_years(), 1986..=1990);
    assert_eq!(period("1991", "1991-03-01").unwrap().length(), 59.0 / 365.0);
}
