//! Death rates on the ages of a population that is finer at its two ends than they are.

use ndarray::{ArrayView1, AsArray};

use super::{
    LifeTableError, LifeTableRules, LifeTableWarning,
    first_group::FirstGroup,
    kannisto::Kannisto,
    rates::{self, LEAST_OPEN_RATE},
};
use crate::{AgeGroup, Ages, Schedule, Sex};

/// An open group that starts younger is no group of the old.
const YOUNGEST_EXTENDED: u32 = 50;

/// Gives single ages to the two groups within which a death rate is far from even: a first group
/// such as 0-4, and an open group such as 85+ under a population that runs to 100+.
///
/// Each keeps its rate as a whole.
///
/// ```
/// use demog_core::life_table::{LifeTableRules, Refinement};
/// use demog_core::{Ages, Sex};
///
/// let given = Ages::from_lower_bounds([0, 5, 65, 70, 75, 80, 85])?;
/// let population = Ages::from_lower_bounds(0..=100)?;
/// let refinement = Refinement::new(LifeTableRules::new(), &given, &population)?;
/// let rates = [0.001, 0.002, 0.011, 0.019, 0.033, 0.062, 0.16];
/// let (rates, warnings) = refinement.rates(&rates, Some(Sex::Female))?;
///
/// assert_eq!(refinement.ages().to_string(), "0, 1, 2, ..., 99, 100+");
/// assert!(rates[0] > 0.003 && rates[rates.len() - 1] > 0.4 && warnings.len() == 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Refinement {
    rules: LifeTableRules,
    given: Ages,
    population: Ages,
    ages: Ages,
    /// The width of the first group, if it is split.
    split: Option<usize>,
    /// The open ages of the rates and of the population, if the first is extended.
    extended: Option<[u32; 2]>,
}

impl Refinement {
    /// For rates on the `given` ages. A group that is no wider than the `population`'s stays whole.
    ///
    /// # Errors
    /// If the rules are not valid.
    pub fn new(
        rules: LifeTableRules,
        given: &Ages,
        population: &Ages,
    ) -> Result<Self, LifeTableError> {
        rules.check()?;
        let split = FirstGroup::width_of(given[0])
            .filter(|&width| population[0].width().is_some_and(|own| (own as usize) < width));
        let extended = given.open_age().zip(population.open_age()).map(<[u32; 2]>::from);
        let lowest = YOUNGEST_EXTENDED.max(population[0].first());
        let extended = extended.filter(|&[from, to]| (lowest..to).contains(&from));

        let singles = |ages: std::ops::Range<u32>| ages.map(AgeGroup::single);
        let kept =
            &given[usize::from(split.is_some())..given.len() - usize::from(extended.is_some())];
        let oldest = extended
            .into_iter()
            .flat_map(|[from, to]| singles(from..to).chain([AgeGroup::open(to)]));
        let groups =
            singles(0..split.unwrap_or(0) as u32).chain(kept.iter().copied().map(Ok)).chain(oldest);
        let ages = Ages::new(groups.collect::<Result<Vec<_>, _>>()?)?;
        Ok(Self {
            rules,
            given: given.clone(),
            population: population.clone(),
            ages,
            split,
            extended,
        })
    }

    /// The ages of the refined rates.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The rates on [`Self::ages`], and what was assumed for them.
    ///
    /// The open group keeps its rate in the life table, so life expectancy stays as it was. Its
    /// rate stays even where the rates do not rise towards it.
    ///
    /// # Errors
    /// If the rates do not match the given ages, or one is negative or not finite.
    pub fn rates<'a>(
        &self,
        rates: impl AsArray<'a, f64>,
        sex: Option<Sex>,
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), LifeTableError> {
        self.refine(rates.into(), sex, &[])
    }

    /// As [`Self::rates`], but the open group keeps its rate among these `people`, by the ages of
    /// the population. An observed rate is theirs, and they are seldom as old as the life table's.
    ///
    /// # Errors
    /// As [`Self::rates`], and if the people do not match the population's ages or one is negative.
    pub fn rates_among<'a, 'b>(
        &self,
        rates: impl AsArray<'a, f64>,
        people: impl AsArray<'b, f64>,
        sex: Option<Sex>,
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), LifeTableError> {
        let Some([from, _]) = self.extended else { return self.rates(rates, sex) };
        let people = Schedule::from_rates(self.population.clone(), people)?.rates();
        // A group that the open age cuts counts by its part above it.
        let part = |(group, count): (&AgeGroup, f64)| match group.last() {
            Some(last) if group.first() < from => {
                let part = AgeGroup::closed(from, last).ok()?;
                Some((part, count * f64::from(part.width()?) / f64::from(group.width()?)))
            }
            _ => Some((*group, count)),
        };
        let old =
            self.population.iter().zip(people).skip(self.population.position(from).unwrap_or(0));
        self.refine(rates.into(), sex, &Vec::from_iter(old.filter_map(part)))
    }

    fn refine(
        &self,
        given: ArrayView1<'_, f64>,
        sex: Option<Sex>,
        old: &[(AgeGroup, f64)],
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), LifeTableError> {
        let schedule = Schedule::from_rates(self.given.clone(), given)?;
        let (mut rates, mut warnings) = (given.to_vec(), Vec::new());
        if let Some([from, to]) = self.extended {
            let (open, fitted) = (rates.len() - 1, self.rules.fit_kannisto(&schedule, given, sex));
            let (age, has_deaths) = (self.given[open], rates[open] >= LEAST_OPEN_RATE);
            let (curve, warning) = match fitted {
                Some(curve) if !has_deaths => {
                    (Some(curve.usual(from)), LifeTableWarning::OpenGroupExtrapolated { age })
                }
                _ => {
                    if !has_deaths && let Ok((pooled_from, rate)) = rates::pooled_tail(&schedule) {
                        warnings.push(LifeTableWarning::NoDeathsInOpenGroup { pooled_from, rate });
                        rates[open] = rate;
                    }
                    let rises = fitted.is_some() || (open > 0 && rates[open] > rates[open - 1]);
                    let curve =
                        rises.then(|| Kannisto::of_open_group(from, rates[open], fitted, old));
                    (curve.flatten(), LifeTableWarning::OpenGroupExtended { age, to })
                }
            };
            match curve {
                Some(curve) => {
                    warnings.push(warning);
                    rates.splice(open.., curve.single_rates(from, to));
                }
                None => rates.resize(rates.len() + (to - from) as usize, rates[open]),
            }
        }
        if let Some(width) = self.split {
            warnings.insert(0, LifeTableWarning::FirstGroupSplit { age: self.given[0] });
            rates.splice(..1, FirstGroup::new(width, given[0], self.rules.infant, sex).rates());
        }
        Ok((rates, warnings))
    }
}
