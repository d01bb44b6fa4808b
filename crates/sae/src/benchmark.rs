//! Adjusting the estimates so that they add up to a trusted figure.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    AreaData, Error, Warning,
    error::Rule,
    transform::{Published, Scale},
};

/// How the gap to the target is shared among the areas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Adjustment {
    /// Every estimate is multiplied by the same factor.
    #[default]
    Ratio,
    /// The same amount is added to every estimate.
    Difference,
    /// Each estimate moves in proportion to its MSE.
    Mse,
}

/// A known figure for a region or the whole territory.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Target {
    /// The mean of the estimates, weighted by population.
    Mean(f64),
    /// The sum of the estimates times the populations.
    Total(f64),
}

/// The settings of benchmarking.
///
/// It works within each of the table's [`regions`](crate::AreaTable::regions),
/// or over all areas if there are none. Areas weigh by the table's
/// [`populations`](crate::AreaTable::populations), or else by their
/// [`total_weight`](crate::DirectEstimate::total_weight).
///
/// Without a target, the sampled areas' estimates are made to have the weighted
/// mean of their direct estimates, and the other areas move with them. The
/// squared adjustment is added to each MSE. Proportions stay in [0, 1].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Benchmark {
    adjustment: Adjustment,
    target: Option<Target>,
    regional_targets: BTreeMap<String, Target>,
}

/// What benchmarking did in one region.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BenchmarkedRegion {
    region: Option<String>,
    target: f64,
    before: f64,
}

impl BenchmarkedRegion {
    /// The region's name; `None` for the whole territory.
    pub fn region(&self) -> Option<&str> {
        self.region.as_deref()
    }

    /// The weighted mean that the estimates now have.
    pub fn target(&self) -> f64 {
        self.target
    }

    /// The one that they had before.
    pub fn before(&self) -> f64 {
        self.before
    }
}

impl Benchmark {
    /// A ratio adjustment to the direct estimate.
    pub fn new() -> Self {
        Self::default()
    }

    /// How the gap is shared.
    pub fn adjustment(self, adjustment: Adjustment) -> Self {
        Self { adjustment, ..self }
    }

    /// A known figure for the whole territory, when the table has no regions.
    pub fn target(self, target: Target) -> Self {
        Self { target: Some(target), ..self }
    }

    /// A known figure for one region. A region without one keeps to its direct estimate.
    pub fn regional_target(mut self, region: impl Into<String>, target: Target) -> Self {
        self.regional_targets.insert(region.into(), target);
        self
    }

    pub(crate) fn apply(
        &self,
        data: &AreaData,
        scale: Scale,
        estimates: &mut [Published],
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<BenchmarkedRegion>, Error> {
        if data.table.populations.is_none() {
            data.require_sizes("benchmarking without populations")?;
        }
        let (mut done, mut skipped) = (Vec::new(), Vec::new());
        for (region, areas) in self.regions(data)? {
            let known = region.map_or(self.target, |name| self.regional_targets.get(name).copied());
            let refuse = |problem| Error::Benchmark { region: region.cloned(), problem };
            let Some((shares, target)) = shares_and_target(data, &areas, known).map_err(refuse)?
            else {
                skipped.push(region.cloned().unwrap_or_else(|| "all areas".into()));
                continue;
            };
            let old: Vec<Published> = areas.iter().map(|&area| estimates[area]).collect();
            let new = self.adjust(&old, &shares, target, scale).map_err(refuse)?;
            for ((&area, old), new) in areas.iter().zip(&old).zip(new) {
                estimates[area] = moved(old, new, scale);
            }
            let before = old.iter().zip(&shares).map(|(old, share)| share * old.estimate).sum();
            done.push(BenchmarkedRegion { region: region.cloned(), target, before });
        }
        warnings.extend(
            (!skipped.is_empty()).then_some(Warning::UnbenchmarkedRegions { regions: skipped }),
        );
        Ok(done)
    }

    fn regions<'a>(&self, data: &'a AreaData) -> Result<Vec<Region<'a>>, Error> {
        let names = data.table.regions.as_ref().map_or(&[][..], |regions| &regions.names);
        if let Some(unknown) = self.regional_targets.keys().find(|name| !names.contains(name)) {
            let problem = "it has a target, but no area belongs to it";
            return Err(Error::Benchmark { region: Some(unknown.clone()), problem });
        }
        let Some(labels) = &data.table.regions else {
            return Ok(vec![(None, (0..data.areas().len()).collect())]);
        };
        if self.target.is_some() {
            let problem = "the areas have regions, so each target must name its region";
            return Err(Error::Benchmark { region: None, problem });
        }
        let mut regions: Vec<Region<'_>> = names.iter().map(|n| (Some(n), Vec::new())).collect();
        labels.codes.iter().enumerate().for_each(|(area, &region)| regions[region].1.push(area));
        Ok(regions)
    }

    /// An estimate that reaches the edge of its range stays there, and the others take up its part.
    fn adjust(
        &self,
        old: &[Published],
        shares: &[f64],
        target: f64,
        scale: Scale,
    ) -> Result<Vec<f64>, &'static str> {
        let mut new: Vec<f64> = old.iter().map(|old| old.estimate).collect();
        let parts = old.iter().map(|old| match self.adjustment {
            Adjustment::Ratio => old.estimate,
            Adjustment::Difference => 1.0,
            Adjustment::Mse => old.mse,
        });
        let mut parts: Vec<f64> = parts.collect();
        let mean = |values: &[f64]| values.iter().zip(shares).map(|(x, s)| x * s).sum::<f64>();
        let has_sign = |sign: f64| new.iter().chain([&target]).any(|value| sign * value > 0.0);
        if self.adjustment == Adjustment::Ratio && has_sign(1.0) && has_sign(-1.0) {
            return Err("a ratio cannot adjust values of both signs: adjust by difference");
        }
        loop {
            let gap = target - mean(&new);
            if gap.abs() <= 1e-14 * target.abs().max(f64::from(scale.proportions)) {
                return Ok(new);
            }
            let step = gap / mean(&parts);
            if !step.is_finite() {
                return Err(
                    "no adjustment of this kind within the estimates' range meets the target",
                );
            }
            let mut limited = false;
            for (value, part) in new.iter_mut().zip(&mut parts) {
                let free = *value + step * *part;
                *value = scale.limit(free);
                if *value != free && *part != 0.0 {
                    (*part, limited) = (0.0, true);
                }
            }
            if !limited {
                return Ok(new);
            }
        }
    }
}

/// A region's name and the indices of its areas.
type Region<'a> = (Option<&'a String>, Vec<usize>);

/// The areas' weights scaled to sum to 1, and the mean to be met. `None` if there is nothing to meet.
fn shares_and_target(
    data: &AreaData,
    areas: &[usize],
    known: Option<Target>,
) -> Result<Option<(Vec<f64>, f64)>, &'static str> {
    let weights = areas.iter().map(|&area| match (&data.table.populations, data.direct[area]) {
        (_, None) if known.is_none() => Some(0.0),
        (Some(populations), _) => Some(populations[area]),
        (None, direct) => direct?.total_weight(),
    });
    let weights: Vec<f64> = weights
        .collect::<Option<_>>()
        .ok_or("a target needs the populations, as some areas have no sample")?;
    let total: f64 = weights.iter().sum();
    if total == 0.0 {
        return if known.is_some() { Err("its population is zero") } else { Ok(None) };
    }
    let shares: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
    let target = match known {
        Some(Target::Mean(mean)) => mean,
        Some(Target::Total(_)) if data.table.populations.is_none() => {
            return Err("a total needs the populations of the areas");
        }
        Some(Target::Total(sum)) => sum / total,
        None => (areas.iter().zip(&shares))
            .filter_map(|(&area, share)| Some(data.direct[area]?.value() * share))
            .sum(),
    };
    if Rule::Number.allows(target) {
        Ok(Some((shares, target)))
    } else {
        Err("the target is not a number")
    }
}

/// The interval follows the estimate and widens with its error.
fn moved(old: &Published, estimate: f64, scale: Scale) -> Published {
    let mse = old.mse + (estimate - old.estimate).powi(2);
    let widening = if old.mse > 0.0 { (mse / old.mse).sqrt() } else { 1.0 };
    // A bound that was cut at the edge of the range has lost its distance, so it stays there.
    let bound = |bound: f64| match scale.proportions && (bound == 0.0 || bound == 1.0) {
        true => bound,
        false => scale.limit(estimate + widening * (bound - old.estimate)),
    };
    Published { estimate, mse, lower: bound(old.lower), upper: bound(old.upper) }
}
