use demog_core::{AgeGroup, Sex, Year, life_table::LifeTable};
use serde::{Deserialize, Serialize};

use super::{Error, base::Observed};

const SPAN: Year = 5;

/// How an age group's death rate changed over five observed years: a guide to choosing cv.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Improvement {
    /// The sex.
    pub sex: Sex,
    /// The first year of the span.
    pub from: Year,
    /// The last year, five later.
    pub to: Year,
    /// One of 0, 1-4, 5-9 and so on.
    pub age: AgeGroup,
    /// The yearly factor of this group's rate: (m(to) / m(from))^(1/5).
    pub improvement: f64,
    /// The yearly factor that, at every age, would have given the same life expectancy.
    pub gamma: f64,
    /// `improvement` over `gamma` (cv).
    pub coefficient: f64,
}

/// The spans that end in `last_year`, five years earlier and so on, oldest first.
/// Groups with no deaths at either end are left out.
pub(super) fn improvements(
    observed: &Observed<'_>,
    last_year: Year,
) -> Result<Vec<Improvement>, Error> {
    let groups = observed.abridged()?;
    let yearly = |ratio: f64| ratio.powf(f64::from(SPAN).recip());
    let mut found = Vec::new();
    for to in (observed.first_year() + SPAN..=last_year).filter(|to| (last_year - to) % SPAN == 0) {
        let from = to - SPAN;
        let (Ok(start), Ok(end)) =
            (observed.as_observed(from..=from), observed.as_observed(to..=to))
        else {
            continue;
        };
        let change = observed.solve_gamma(end.life_expectancy(), |change| &start.rates() * change);
        let Some(gamma) = change.map(yearly) else { continue };
        for (age, range) in &groups {
            let rate = |table: &LifeTable| {
                let (rates, years) = (table.rates(), table.person_years());
                let deaths: f64 = range.clone().map(|age| rates[age] * years[age]).sum();
                deaths / range.clone().map(|age| years[age]).sum::<f64>()
            };
            let improvement = yearly(rate(&end) / rate(&start));
            if improvement.is_normal() {
                let (sex, coefficient) = (observed.sex, improvement / gamma);
                found.push(Improvement {
                    sex,
                    from,
                    to,
                    age: *age,
                    improvement,
                    gamma,
                    coefficient,
                });
            }
        }
    }
    Ok(found)
}
