//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use crate::{Comparison, Curve, Fit};

demog_core::approx_by_serde!(Curve, Fit, Comparison);

impl Display for Curve {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Rogers-Castro curve of the {} form", self.form())?;
        for term in self.form().terms() {
            write!(f, "\n  {term}:")?;
            for (parameter, value) in
                self.parameters().filter(|(own, _)| term.parameters().contains(own))
            {
                match value.abs() {
                    0.0 | 1e-3.. => write!(f, " {parameter} = {value:.4}")?,
                    _ => write!(f, " {parameter} = {value:.2e}")?,
                }
            }
        }
        Ok(())
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}\n  fitted to ages {}", self.curve(), self.schedule().ages())?;
        let (level, sse, bic) = (self.gross_migration_rate(), self.sse(), self.bic());
        write!(f, "\n  gross migration rate {level:.4}; sum of squares {sse:.3e}; BIC {bic:.1}")?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let schedules = self.contenders().first().map_or(0, |first| first.trials().len());
        write!(f, "Comparison of solvers; schedules: {schedules}")?;
        self.contenders().iter().try_for_each(|solver| {
            let (name, best, failures) = (solver.name(), 100.0 * solver.share_at_best(), solver.failures());
            let evaluations = solver.mean(|trial| trial.evaluations as f64);
            write!(f, "\n  {name}: at best in {best:.0}%; mean evaluations {evaluations:.0}; failures {failures}")
        })
    }
}
