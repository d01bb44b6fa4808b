//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use demog_core::list_some;

use crate::{CohortBalances, Shares};

demog_core::approx_by_serde!(CohortBalances, Shares);

impl Display for CohortBalances {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Cohort balances from {}, by the method {}", self.period(), self.method())?;
        let (areas, sexes) = (self.areas().len(), list_some(self.sexes()));
        write!(f, "\n  areas: {areas}; {sexes}; ages at the end {}", self.ages())?;
        let (net, deaths) = (self.net_migration().sum(), self.deaths().sum());
        write!(f, "\n  net migration {net:.1}; deaths {deaths:.1}")?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

impl Display for Shares {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Shares of the Lexis triangles in the deaths at ages {}", self.groups())?;
        for (sex, shares) in self.sexes().iter().zip(self.values().outer_iter()) {
            let (percent, group) = (100.0 * shares[[0, 0]], self.groups()[0]);
            write!(f, "\n  {sex}: {percent:.1}% of those at {group} fall in the year of birth")?;
        }
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
