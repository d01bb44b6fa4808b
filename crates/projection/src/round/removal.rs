//! Deaths and departures in wide age groups, taken from the people who are there.

use std::ops::RangeInclusive;

use demog_core::{
    AgeGroup, Ages,
    life_table::{LifeTableRules, Refinement},
};

use super::{AgeBasis, death_rates::risks_by_age_reached};

/// Adults' risk of dying rises by about a tenth with each year of age.
const YEARLY_RISE_IN_RISK: f64 = 1.1;
/// At low mortality, those born in the year are about as likely to die in it as people of this age.
const AGE_AT_NEWBORN_RISK: usize = 55;
/// Fewer people than this are the rounding of counts that are not whole.
const NEGLIGIBLE: f64 = 1e-12;

/// The deaths or departures of one age group, area and sex.
#[derive(Debug)]
pub(super) struct Removal {
    /// The ages at the end of the year that it can fall on.
    ages: RangeInclusive<usize>,
    /// The relative risk at each of them.
    risks: Vec<f64>,
    /// How many it has taken from each.
    taken: Vec<f64>,
    count: f64,
    /// The group, if these are the deaths of one that starts at birth.
    from_birth: Option<AgeGroup>,
}

impl Removal {
    /// `open` is the population's last age.
    pub fn new(count: f64, group: AgeGroup, open: usize, basis: AgeBasis, is_death: bool) -> Self {
        let is_period = basis == AgeBasis::Period;
        let first = (group.first() as usize).min(open);
        let past = group.last().map(|last| last as usize + usize::from(is_period));
        let ages = first..=past.map_or(open, |last| last.min(open));
        let risk = |age: usize| {
            // By completed age, the cohorts at either end spend half of the year in the group.
            let is_halved = is_period && ((age == first && age > 0) || Some(age) == past);
            let like = if age == 0 { AGE_AT_NEWBORN_RISK } else { age };
            let risk = if is_death { YEARLY_RISE_IN_RISK.powi(like as i32) } else { 1.0 };
            if is_halved { 0.5 * risk } else { risk }
        };
        let risks: Vec<f64> = ages.clone().map(risk).collect();
        Self {
            ages,
            taken: vec![0.0; risks.len()],
            risks,
            count,
            from_birth: Some(group).filter(|_| is_death && first == 0),
        }
    }

    /// The risks that a life table gives a first group from 0-4 to 0-19, at the rate of these `people`.
    fn childhood_risks(&self, people: &[f64]) -> Option<Vec<f64>> {
        let group = self.from_birth?;
        let (width, given) = (group.width().filter(|&width| width >= 5)?, Ages::new([group]).ok()?);
        let singles = Ages::single(0, width - 1).ok()?;
        let refinement = Refinement::new(LifeTableRules::new(), &given, &singles).ok()?;
        let rate = self.count / people.iter().take(width as usize).sum::<f64>();
        let (rates, _) = refinement.rates(&[rate.min(1.0)], None).ok()?;
        let mut risks = risks_by_age_reached(&rates);
        risks.truncate(self.risks.len());
        (*refinement.ages() == singles).then_some(risks)
    }

    /// Takes up to `wanted` from its own ages, and gives how many it found.
    fn take(&mut self, wanted: f64, people: &mut [f64]) -> f64 {
        let people = &mut people[self.ages.clone()];
        let there: Vec<f64> = people.iter().map(|people| people.max(0.0)).collect();
        let shares = share_out(wanted, &there, &self.risks);
        for ((people, taken), share) in people.iter_mut().zip(&mut self.taken).zip(&shares) {
            *people -= share;
            *taken += share;
        }
        shares.iter().sum()
    }

    /// Those that it has taken at some ages, with their ages.
    fn taken_at(&mut self, ages: RangeInclusive<usize>) -> impl Iterator<Item = (usize, &mut f64)> {
        self.ages.clone().zip(&mut self.taken).filter(move |(age, _)| ages.contains(age))
    }
}

/// Takes the removals from the people by age. What a group cannot find makes its first age negative.
pub(super) fn remove(removals: &mut [Removal], people: &mut [f64]) {
    for removal in &mut *removals {
        if let Some(risks) = removal.childhood_risks(people) {
            removal.risks = risks;
        }
    }
    for index in 0..removals.len() {
        let mut wanted = removals[index].count;
        // A search asks each other group once, so it may take several.
        for _ in 0..people.len() * removals.len() {
            let found = find(removals, index, wanted, people, &mut vec![false; removals.len()]);
            wanted -= found;
            if wanted <= NEGLIGIBLE || found <= NEGLIGIBLE {
                break;
            }
        }
        people[*removals[index].ages.start()] -= wanted.max(0.0);
    }
}

/// Takes up to `wanted` for one group. Where its ages are used up, the groups that overlap it
/// give back as many as they can find at other ages.
fn find(
    removals: &mut [Removal],
    index: usize,
    wanted: f64,
    people: &mut [f64],
    asked: &mut [bool],
) -> f64 {
    asked[index] = true;
    let ages = removals[index].ages.clone();
    let mut found = removals[index].take(wanted, people);
    for other in 0..removals.len() {
        if wanted - found <= NEGLIGIBLE {
            break;
        }
        let held = |other: &mut Removal| other.taken_at(ages.clone()).map(|at| *at.1).sum::<f64>();
        let most = held(&mut removals[other]).min(wanted - found);
        if asked[other] || most <= NEGLIGIBLE {
            continue;
        }
        let freed = find(removals, other, most, people, asked);
        let share = (freed / held(&mut removals[other])).min(1.0);
        let mut given_back = vec![0.0; people.len()];
        for (age, taken) in removals[other].taken_at(ages.clone()) {
            given_back[age] = *taken * share;
            *taken -= given_back[age];
        }
        removals[index].taken_at(ages.clone()).for_each(|(age, taken)| *taken += given_back[age]);
        found += freed;
    }
    found
}

/// P (1 − exp(−level × risk)) at each age, at the level where they add up to `total`; or everyone.
fn share_out(total: f64, people: &[f64], risks: &[f64]) -> Vec<f64> {
    if total >= people.iter().sum() {
        return people.to_vec();
    }
    let (mut left, mut missing) = (people.to_vec(), total);
    // The sum is concave in the level, so Newton's steps rise to it and never take too many.
    for _ in 0..100 {
        let slope: f64 = left.iter().zip(risks).map(|(left, risk)| left * risk).sum();
        if missing <= 1e-14 * total || slope <= 0.0 {
            break;
        }
        let step = missing / slope;
        for (left, risk) in left.iter_mut().zip(risks) {
            let gone = -*left * (-step * risk).exp_m1();
            *left -= gone;
            missing -= gone;
        }
    }
    people.iter().zip(left).map(|(people, left)| people - left).collect()
}
