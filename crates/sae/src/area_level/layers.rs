//! From the data of each year or outcome to the general model's cells, and back to rows.

use demog_core::{Areas, Format, Monitor, Year};
use ndarray::Array3;

use crate::{
    AreaData, AreaTable, Coefficient, Diagnostics, DirectEstimate, Error, Estimate, Estimates,
    Smoothing, Warning,
    common::Standard,
    diagnostics::Check,
    error::flagged,
    estimates::{ANY, Range, Region, UNIT, in_order},
    input::Measure,
    mixed::{Field, Found, Point},
    model::is_at_bound,
};

/// One year or one outcome, in the order of its own table.
pub struct Layer<'a> {
    pub table: &'a AreaTable,
    pub year: Option<Year>,
    pub indicator: Option<&'a str>,
    pub direct: Vec<Option<DirectEstimate>>,
    /// ψ after smoothing, infinite where the area cannot be used.
    pub variances: Vec<f64>,
    pub is_smoothed: bool,
    pub range: Range,
}

pub fn check_smoothing(smoothing: Option<&Smoothing>) -> Result<(), Error> {
    match smoothing {
        Some(Smoothing::Scaled) => {
            Err(Error::Incompatible("only the Fay-Herriot model can scale its variances"))
        }
        _ => Ok(()),
    }
}

impl<'a> Layer<'a> {
    pub fn unsampled(table: &'a AreaTable) -> Self {
        let (direct, variances) = table.areas.iter().map(|_| (None, f64::INFINITY)).unzip();
        Self {
            table,
            year: None,
            indicator: None,
            direct,
            variances,
            is_smoothed: false,
            range: ANY,
        }
    }

    /// `part` names the year or outcome in errors and warnings, unless it is empty.
    pub fn sampled(
        self,
        part: &str,
        data: &AreaData,
        smoothing: Option<&Smoothing>,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let usual =
            if data.measure == Measure::Prevalence { Smoothing::Pooled } else { Smoothing::None };
        let (smoothing, mut own) = (smoothing.unwrap_or(&usual), data.warnings.clone());
        let smoothed = smoothing.apply(data, monitor, &mut own).map_err(|e| e.within(part))?;
        own.extend(crate::finite::unlike_weights(data));
        warnings.extend(own.into_iter().map(|warning| warning.within(part)));
        Ok(Self {
            direct: data.direct.to_vec(),
            variances: smoothed.variances.to_vec(),
            is_smoothed: *smoothing != Smoothing::None,
            range: if smoothing.takes_as_proportions(data) { UNIT } else { ANY },
            ..self
        })
    }

    pub fn is_sampled(&self) -> Vec<bool> {
        self.variances.iter().map(|psi| psi.is_finite()).collect()
    }

    /// The direct estimates, and 0 where an area cannot be used.
    pub fn response(&self) -> impl Iterator<Item = f64> {
        let used = self.direct.iter().zip(&self.variances);
        used.map(|(direct, psi)| direct.filter(|_| psi.is_finite()).map_or(0.0, |d| d.value()))
    }

    /// The row of the area at an index of the table.
    pub fn row(&self, index: usize, estimate: f64, mse: f64, standard: Standard) -> Estimate {
        let row = Estimate {
            year: self.year,
            indicator: self.indicator.map(String::from),
            in_sample: self.variances[index].is_finite(),
            population: self.table.populations.as_ref().map(|all| all[index]),
            ..Estimate::new(&self.table.areas[index], estimate, mse, standard, self.range)
        };
        row.with_direct(self.direct[index])
    }

    pub fn name(&self) -> String {
        self.year.map_or(self.indicator.unwrap_or_default().into(), |year| year.to_string())
    }

    pub fn regions(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Region>, Error> {
        let mut own = Vec::new();
        let regions = self.table.listed_regions(&mut own)?;
        own.retain(|warning| !warnings.contains(warning));
        warnings.extend(own);
        Ok(regions)
    }

    /// A warning if some of the predictions, one for each area, are outside the range.
    pub fn truncated(&self, predictions: impl Iterator<Item = f64>) -> Option<Warning> {
        let outside = predictions.map(|value| value < self.range[0] || value > self.range[1]);
        flagged(&self.table.areas, outside)
            .map(|areas| Warning::Truncated { areas }.within(&self.name()))
    }
}

/// The layers as the slots of every area that any of them has.
pub struct Cells<'a> {
    pub layers: Vec<Layer<'a>>,
    pub areas: Areas,
    /// For each layer, the position of each of its areas.
    positions: Vec<Vec<usize>>,
}

impl<'a> Cells<'a> {
    pub fn new(layers: Vec<Layer<'a>>) -> Result<Self, Error> {
        let names = layers.iter().flat_map(|layer| layer.table.areas.iter());
        let areas = Areas::new(crate::input::Labels::new(names).names)?;
        let positions = layers.iter().map(|layer| areas.positions(layer.table.areas.iter()));
        Ok(Self { positions: positions.collect::<Result<_, _>>()?, layers, areas })
    }

    /// From a value for each area of each layer in turn, with 0 in the other cells.
    pub fn field(&self, values: impl IntoIterator<Item = f64>) -> Field {
        let mut field = Field::zeros((self.areas.len(), self.layers.len()));
        let cells = self.positions.iter().enumerate();
        let cells = cells.flat_map(|(slot, areas)| areas.iter().map(move |&area| [area, slot]));
        cells.zip(values).for_each(|(cell, value)| field[cell] = value);
        field
    }

    pub fn response(&self) -> Field {
        self.field(self.layers.iter().flat_map(Layer::response))
    }

    /// S, with the errors of different layers independent.
    pub fn sampling(&self) -> Array3<f64> {
        let variances = self.field(self.layers.iter().flat_map(|own| own.variances.clone()));
        let (areas, slots) = variances.dim();
        Array3::from_shape_fn((areas, slots, slots), |(area, s, t)| match variances[[area, s]] {
            _ if s != t => 0.0,
            0.0 => f64::INFINITY,
            variance => variance,
        })
    }

    /// The results, still without parameters. `bootstrap` is empty, or has every cell.
    pub fn estimates(
        &self,
        found: &Found<'_>,
        coefficients: Vec<Coefficient>,
        bootstrap: &[f64],
        standard: Standard,
        mut warnings: Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        let point = &found.point;
        let (eblup, blup) = (point.eblup(), point.blup(monitor)?);
        let (g3, _) = point.g3(&blup, &Point::directions(&point.information(monitor)?), monitor)?;
        let (mut rows, mut regions, mut checks) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, (layer, positions)) in self.layers.iter().zip(&self.positions).enumerate() {
            let row = |(index, &area): (usize, &usize)| {
                let at = [area, slot];
                let parts @ [g1, g2, g3] = [blup.g1[at], blup.g2[at], g3[at]];
                let row = layer.row(index, eblup[at], g1 + g2 + 2.0 * g3, standard);
                let row = Estimate {
                    synthetic: Some(point.synthetic[at]),
                    mse_parts: Some(parts),
                    mse_bootstrap: bootstrap.get(area * self.layers.len() + slot).copied(),
                    standardised_residual: row.in_sample.then_some(blup.standardised_residuals[at]),
                    ..row
                };
                checks.extend(Check::of(&row, layer.variances[index]));
                row
            };
            let own: Vec<Estimate> = positions.iter().enumerate().map(row).collect();
            warnings.extend(layer.truncated(positions.iter().map(|&area| eblup[[area, slot]])));
            let listed = layer.regions(&mut warnings)?;
            let shared = (!listed.is_empty()).then(|| point.shared_error(&blup, slot));
            for (index, (region, shared)) in listed.iter().zip(shared.iter().cycle()).enumerate() {
                monitor.check()?;
                let members = region.members.iter().map(|&(area, share)| (positions[area], share));
                let mse =
                    shared.mse(region.variance(|area| own[area].mse), &Vec::from_iter(members));
                regions.push((index, region.row(&own, mse, standard, layer.range)));
            }
            rows.extend(positions.iter().copied().zip(own));
        }
        Estimates {
            format: Format::default(),
            rows: in_order(rows),
            regions: in_order(regions),
            coefficients,
            parameters: Vec::new(),
            log_likelihood: Some(point.log_likelihood),
            iterations: found.iterations,
            converged: found.converged,
            diagnostics: Diagnostics::from_checks(&checks),
            warnings,
        }
        .checked()
    }
}

impl Estimates {
    /// Adds a variance, with a warning if it is zero. `of` says what varies.
    pub(super) fn add_variance(&mut self, name: &str, of: String, variance: f64) {
        self.parameters.push((name.into(), variance));
        if variance == 0.0 {
            self.warnings.insert(0, Warning::ZeroVariance { parameter: name.into(), of });
        }
    }

    /// Adds a correlation, with a warning if it is near 1 or −1.
    pub(super) fn add_correlation(&mut self, name: &str, correlation: f64) {
        self.parameters.push((name.into(), correlation));
        if correlation.abs() > 0.98 {
            let (parameter, at_bound) = (name.into(), is_at_bound(correlation));
            self.warnings
                .insert(0, Warning::ExtremeCorrelation { parameter, correlation, at_bound });
        }
    }
}
