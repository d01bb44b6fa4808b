//! How tables and results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use crate::{AgeBasis, Axes, Counts, Rates, Schedule, life_table::LifeTable};

crate::approx_by_serde!(Counts, Rates, Schedule, LifeTable);

/// One line, such as `2 areas; 2019 to 2021; both sexes; ages 0, 1, 2, ..., 89, 90+`.
impl Display for Axes {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &self.areas()[..] {
            [only] if only.is_empty() => {}
            [only] => write!(f, "area `{only}`; ")?,
            areas => write!(f, "{} areas; ", areas.len())?,
        }
        match self.years() {
            years @ [first, .., last] if (last - first) as usize >= years.len() => {
                write!(f, "{} years from {first} to {last}; ", years.len())?;
            }
            [first, .., last] => write!(f, "{first} to {last}; ")?,
            only => write!(f, "{}; ", only[0])?,
        }
        let sexes = match self.sexes() {
            _ if !self.is_by_sex() => "both sexes together",
            [only] => only.name(),
            _ => "both sexes",
        };
        write!(f, "{sexes}; ages {}", self.ages())
    }
}

impl Display for Counts {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Counts: {}\n  sum {:.1}", self.axes(), self.values().sum())
    }
}

impl Display for Rates {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let basis = if self.age_basis() == AgeBasis::Cohort { " by cohort" } else { "" };
        write!(f, "Rates{basis}: {}\n  {}", self.axes(), span(self.values()))
    }
}

impl Display for Schedule {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Schedule: ages {}\n  rates {}", self.ages(), span(&self.rates()))?;
        self.events().zip(self.exposure()).map_or(Ok(()), |(events, exposure)| {
            write!(f, "\n  {:.1} events in {:.1} person-years", events.sum(), exposure.sum())
        })
    }
}

impl Display for LifeTable {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (ages, years) = (self.ages(), self.life_expectancy());
        write!(f, "Life table: ages {ages}; closed with {}", self.closing())?;
        write!(f, "\n  life expectancy at {}: {years:.2}", ages[0].first())?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

fn span<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    let widen = |(least, most): (f64, f64), &value: &f64| (least.min(value), most.max(value));
    let (least, most) = values.into_iter().fold((f64::INFINITY, 0.0), widen);
    format!("from {least:.6} to {most:.6}")
}
