//! A Fay-Herriot fit as the shared table of results, and its regions.

use demog_core::{Format, Monitor};

use crate::{
    AreaEstimate, Error, Estimate, Estimates, Fit,
    estimates::{ANY, Range, Region, UNIT, named},
    mixed::OneSlot,
    model::Model,
};

/// How an area's published error is made of the model's.
pub(crate) struct Passage {
    /// The change in the estimate for a unit of change in the model's prediction.
    pub slope: f64,
    /// Before benchmarking.
    pub mse: f64,
}

impl Fit {
    /// The results in the table that every model shares, with any totals and regions.
    ///
    /// Its parameters are `sigma2_u` and, for the spatial model, `rho`.
    pub fn to_estimates(&self) -> Estimates {
        let correlation = self.correlation.map(|rho| ("rho", rho));
        let mut estimates = Estimates {
            format: Format::default(),
            rows: self.rows(),
            regions: self.regions.clone(),
            coefficients: self.coefficients.clone(),
            parameters: named([("sigma2_u", self.area_variance)].into_iter().chain(correlation)),
            log_likelihood: Some(self.log_likelihood),
            iterations: self.iterations,
            converged: self.converged,
            diagnostics: self.diagnostics(),
            warnings: self.warnings.clone(),
        };
        if !self.converged {
            estimates.distrust();
        }
        estimates
    }

    fn rows(&self) -> Vec<Estimate> {
        let row = |(index, area): (usize, AreaEstimate<'_>)| {
            let row = Estimate {
                lower: area.lower(),
                upper: area.upper(),
                in_sample: area.in_sample(),
                population: self.populations.get(index).copied(),
                synthetic: Some(area.synthetic()),
                mse_parts: Some([area.g1(), area.g2(), area.g3()]),
                mse_bootstrap: area.bootstrap_mse(),
                standardised_residual: area.standardised_residual(),
                ..Estimate::new(
                    area.area(),
                    area.estimate(),
                    area.mse(),
                    self.settings.standard(),
                    ANY,
                )
            };
            row.with_direct(area.direct())
        };
        self.estimates().enumerate().map(row).collect()
    }

    /// As for an area, benchmarking adds the square of what it moved a region by.
    pub(crate) fn estimate_regions(
        &self,
        regions: &[Region],
        (model, response): (&Model<'_>, &[f64]),
        passages: &[Passage],
        proportions: bool,
        monitor: Monitor<'_>,
    ) -> Result<Vec<Estimate>, Error> {
        let range: Range = match self.settings.transform {
            _ if proportions => UNIT,
            crate::Transform::Log => [0.0, f64::INFINITY],
            _ => ANY,
        };
        let (rows, parameters) = (self.rows(), [Some(self.area_variance), self.correlation]);
        let data = OneSlot::new(model, response, self.correlation.is_some())?;
        let problem = data.problem();
        let point = problem.at(&Vec::from_iter(parameters.into_iter().flatten()), monitor)?;
        let blup = point.blup(monitor)?;
        let shared = point.shared_error(&blup, 0);
        let row = |region: &Region| {
            monitor.check()?;
            let members = region.members.iter().map(|&(d, share)| (d, share * passages[d].slope));
            let mse = shared.mse(region.variance(|d| passages[d].mse), &Vec::from_iter(members));
            let moved =
                |d: usize| self.unbenchmarked.get(d).map_or(0.0, |old| rows[d].estimate - old);
            Ok(region.row(&rows, mse + region.mean(moved).powi(2), self.settings.standard(), range))
        };
        regions.iter().map(row).collect()
    }
}
