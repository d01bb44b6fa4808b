//! Rolling forward with deaths and departures in wide age groups.

use approx::assert_relative_eq;
use demog_core::{Ages, Areas, Axes, Counts, Sex};
use demog_projection::round::{AgeBasis, Events, RollForward, Rolled};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{START, imbalance};

/// The first age of each group, and its count. The last group is open.
type Groups = [(u32, f64)];

fn women(groups: &Groups) -> Counts {
    let (ages, counts): (Vec<u32>, Vec<f64>) = groups.iter().copied().unzip();
    let ages = Ages::from_lower_bounds(ages).unwrap();
    Counts::from_slice(Axes::new(Areas::unnamed(), [START], [Sex::Female], ages).unwrap(), &counts)
        .unwrap()
}

/// `cohorts` are by age at the end of the year, so the first are the births.
fn roll(cohorts: &[f64], deaths: &Groups, leavers: &Groups, basis: AgeBasis) -> Rolled {
    let people: Vec<_> = (0..).zip(cohorts[1..].iter().copied().chain([0.0])).collect();
    let events = Events::new(women(&[(0, cohorts[0])]), women(deaths)).out_migrants(women(leavers));
    let rolled = RollForward::new().age_basis(basis).roll(&women(&people), START, &events).unwrap();
    assert!(imbalance(&rolled.accounts()[0]) < 1e-12);
    rolled
}

fn left(rolled: &Rolled) -> Vec<f64> {
    rolled.population().values().iter().copied().collect()
}

const NONE: [(u32, f64); 2] = [(0, 0.0), (1, 0.0)];

#[test]
fn the_deaths_of_an_open_group_follow_its_people_and_rise_with_age() {
    let cohorts: Vec<f64> = (0..=100).map(|age| 1000.0 * 0.7_f64.powi((age - 85).max(0))).collect();
    let survivors = |age: usize| cohorts[age] * (-0.1 * 1.1_f64.powi(age as i32 - 85)).exp();
    let deaths = (85..=100).map(|age| cohorts[age] - survivors(age)).sum();
    let rolled = roll(&cohorts, &[(0, 0.0), (85, deaths)], &NONE, AgeBasis::Cohort);
    assert_eq!(rolled.shortfalls(), []);
    assert_eq!(rolled.accounts()[0].deaths, deaths);
    let expected: Vec<f64> = (85..=100).map(survivors).collect();
    assert_relative_eq!(left(&rolled)[85..], expected[..], max_relative = 1e-10);
}

#[test]
fn leavers_follow_the_people_and_childrens_deaths_fall_on_the_newborn() {
    let cohorts = [100.0, 300.0, 0.0, 100.0, 50.0, 50.0];
    let group = [(0, 50.0), (4, 0.0)];
    let rolled = roll(&cohorts, &NONE, &group, AgeBasis::Cohort);
    assert_relative_eq!(left(&rolled)[..4], [90.0, 270.0, 0.0, 90.0][..], max_relative = 1e-10);
    assert!(left(&roll(&cohorts, &group, &NONE, AgeBasis::Cohort))[0] < 55.0);
}

#[test]
fn by_completed_age_the_cohorts_at_a_groups_ends_run_half_the_risk() {
    let leavers = [(0, 0.0), (1, 10.0 + 19.0 + 10.0), (3, 0.0)];
    let rolled = roll(&[100.0; 5], &NONE, &leavers, AgeBasis::Period);
    assert_relative_eq!(left(&rolled)[..], [100.0, 90.0, 81.0, 90.0, 100.0][..], epsilon = 1e-9);
}

/// The fewest that can be missing: the groups that end first choose first, from their youngest.
fn least_shortfall(cohorts: &[f64], tables: [&Groups; 2], basis: AgeBasis) -> f64 {
    let (mut people, mut spans) = (cohorts.to_vec(), Vec::new());
    for table in tables {
        for (index, &(first, count)) in table.iter().enumerate() {
            let end =
                table.get(index + 1).map(|next| next.0 + u32::from(basis == AgeBasis::Period));
            spans.push((first as usize..end.map_or(people.len(), |end| end as usize), count));
        }
    }
    spans.sort_by_key(|(ages, _)| ages.end);
    let unmet = spans.into_iter().map(|(ages, count)| {
        people[ages].iter_mut().fold(count, |wanted, people| {
            let taken = people.min(wanted);
            *people -= taken;
            wanted - taken
        })
    });
    unmet.sum()
}

#[test]
fn groups_that_overlap_lose_nobody_who_exists() {
    let (mut rng, mut without_loss) = (ChaCha8Rng::seed_from_u64(1), 0);
    for case in 0..2000 {
        let cohorts: Vec<f64> = (0..24).map(|_| rng.random_range(0..3).into()).collect();
        let [deaths, leavers] = [(); 2].map(|()| {
            let firsts = (0..20).step_by(rng.random_range(2..7));
            firsts.map(|first| (first, rng.random_range(0..4).into())).collect::<Vec<_>>()
        });
        let basis = [AgeBasis::Cohort, AgeBasis::Period][case % 2];
        let lost = roll(&cohorts, &deaths, &leavers, basis).accounts()[0].adjustment;
        let least = least_shortfall(&cohorts, [&deaths, &leavers], basis);
        assert!((lost - least).abs() < 1e-9, "case {case}: {lost} against {least}");
        without_loss += usize::from(least == 0.0);
    }
    assert!((200..1800).contains(&without_loss), "{without_loss}");
}
