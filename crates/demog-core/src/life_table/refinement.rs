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
/// Each keeps its rate in the life table, so life expectancy stays as it was.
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
        let extended = extended.filter(|&[from, to]| (YOUNGEST_EXTENDED..to).contains(&from));

        let singles = |ages: std::ops::Range<u32>| ages.map(AgeGroup::single);
        let kept =
            &given[usize::from(split.is_some())..given.len() - usize::from(extended.is_some())];
        let oldest = extended
            .into_iter()
            .flat_map(|[from, to]| singles(from..to).chain([AgeGroup::open(to)]));
        let groups =
            singles(0..split.unwrap_or(0) as u32).chain(kept.iter().copied().map(Ok)).chain(oldest);
        let ages = Ages::new(groups.collect::<Result<Vec<_>, _>>()?)?;
        Ok(Self { rules, given: given.clone(), ages, split, extended })
    }

    /// The ages of the refined rates.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The rates on [`Self::ages`], and what was assumed for them.
    ///
    /// The open group's rate stays even where the rates do not rise towards it.
    ///
    /// # Errors
    /// If the rates do not match the given ages, or one is negative or not finite.
    pub fn rates<'a>(
        &self,
        rates: impl AsArray<'a, f64>,
        sex: Option<Sex>,
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), LifeTableError> {
        let given: ArrayView1<'_, f64> = rates.into();
        let schedule = Schedule::from_rates(self.given.clone(), given)?;
        let (mut rates, mut warnings) = (given.to_vec(), Vec::new());
        if let Some([from, to]) = self.extended {
            let open = rates.len() - 1;
            if rates[open] < LEAST_OPEN_RATE
                && let Ok((pooled_from, rate)) = rates::pooled_tail(&schedule)
            {
                warnings.push(LifeTableWarning::NoDeathsInOpenGroup { pooled_from, rate });
                rates[open] = rate;
            }
            let fitted = self.rules.fit_kannisto(&schedule, given, sex);
            let rises = fitted.is_some() || (open > 0 && rates[open] > rates[open - 1]);
            match Kannisto::of_open_group(from, rates[open], fitted).filter(|_| rises) {
                Some(curve) => {
                    warnings
                        .push(LifeTableWarning::OpenGroupExtended { age: self.given[open], to });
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
