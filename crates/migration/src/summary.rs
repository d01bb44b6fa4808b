//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use demog_core::list_some;

use crate::{Backtest, Estimates, Flow, Scope};

demog_core::approx_by_serde!(Backtest, Estimates, Flow);

impl Display for Flow {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (total, learned) = (self.migrants().values().sum(), list_some(self.learned_from()));
        write!(
            f,
            "{}-migrants of {}: {total:.1}, learned from {learned}",
            self.direction, self.year
        )?;
        write!(f, "; areas: {}; patterns: {}", self.areas.len(), self.patterns.len())
    }
}

impl Display for Estimates {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("Estimates of migration")?;
        self.flows().iter().try_for_each(|flow| write!(f, "\n  {flow}"))?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

impl Display for Backtest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Back-test of migration over {} hidden flows", self.estimates().flows().len())?;
        for score in self.scores().iter().filter(|score| score.scope == Scope::All) {
            let (name, cells, totals) =
                (score.predictor.name(), score.cell_error, score.total_error);
            write!(f, "\n  {name}: error {cells:.1}% on cells and {totals:.1}% on totals")?;
            if let Some((cells, totals)) = score.cell_coverage.zip(score.total_coverage) {
                write!(f, "; coverage {cells:.0}% and {totals:.0}%")?;
            }
        }
        self.estimates()
            .warnings()
            .iter()
            .try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
