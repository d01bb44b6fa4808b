//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use demog_core::list_some;

use crate::{AreaEstimate, DirectEstimates, Fit};

demog_core::approx_by_serde!(DirectEstimates, Fit);

impl Display for DirectEstimates {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Direct estimates in {} of {} areas", self.iter().count(), self.areas().len())?;
        write!(f, "\n  {}", span(self.iter().map(|(_, direct)| direct.value())))?;
        if let Some(effect) = self.design_effect() {
            write!(f, "; design effect {effect:.2}")?;
        }
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (areas, sampled) = (self.estimates().len(), self.sampled_areas());
        let reliable = self.estimates().filter(AreaEstimate::is_reliable).count();
        write!(f, "Fay-Herriot fit of {areas} areas: {sampled} sampled, {reliable} reliable")?;
        write!(f, "\n  estimates {}", span(self.estimates().map(|area| area.estimate())))?;
        let terms =
            self.coefficients().iter().map(|own| format!("{} {:.3e}", own.term(), own.estimate()));
        write!(f, "\n  coefficients: {}", list_some(terms))?;
        write!(f, "\n  variance between areas {:.3e}", self.area_variance())?;
        if let Some(correlation) = self.spatial_correlation() {
            write!(f, "; spatial correlation {correlation:.3}")?;
        }
        write!(f, "; AIC {:.1}", self.aic())?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

pub(crate) fn span(values: impl Iterator<Item = f64>) -> String {
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    let (least, most) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    format!("from {least:.4} to {most:.4}")
}
