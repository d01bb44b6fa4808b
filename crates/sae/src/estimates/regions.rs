//! Regions as means of their areas, weighted by population.

use std::collections::{HashMap, HashSet};

use demog_core::{Areas, Regions};
use ndarray::{Array1, Array2};

use super::{Estimate, Range};
use crate::{Error, Warning, common::Standard, error::flagged};

/// Areas by their positions, each with a weight.
pub(crate) type Members = [(usize, f64)];

pub(crate) struct Region {
    level: String,
    name: String,
    population: f64,
    /// With their shares of the population.
    pub members: Vec<(usize, f64)>,
}

impl Region {
    /// The regions of every level that have a population among `areas`.
    pub fn list(
        regions: Option<&Regions>,
        areas: &Areas,
        populations: Option<&[f64]>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Self>, Error> {
        let Some(regions) = regions else { return Ok(Vec::new()) };
        let Some(populations) = populations else {
            warnings.push(Warning::RegionsWithoutPopulations);
            return Ok(Vec::new());
        };
        let unlisted = areas.iter().map(|area| regions.areas().position(area).is_none());
        warnings
            .extend(flagged(areas, unlisted).map(|areas| Warning::AreasWithoutRegion { areas }));
        let mut levels: Vec<Vec<Self>> = regions.levels().map(|_| Vec::new()).collect();
        let mut positions = HashMap::new();
        for (index, area) in areas.iter().enumerate() {
            let Ok(names) = regions.of(area) else { continue };
            for (depth, (level, name)) in regions.levels().zip(names).enumerate() {
                let found = &mut levels[depth];
                let position = *positions.entry((depth, name)).or_insert_with(|| {
                    let (level, name) = (level.into(), name.into());
                    found.push(Self { level, name, population: 0.0, members: Vec::new() });
                    found.len() - 1
                });
                found[position].population += populations[index];
                found[position].members.push((index, populations[index]));
            }
        }
        let mut partial = HashSet::new();
        for area in regions.areas().iter().filter(|area| areas.position(area).is_none()) {
            partial.extend(regions.of(area)?.enumerate());
        }
        let (mut listed, mut incomplete, mut empty) = (Vec::new(), Vec::new(), Vec::new());
        for (depth, level) in levels.into_iter().enumerate() {
            for mut region in level {
                if partial.contains(&(depth, &*region.name)) {
                    incomplete.push(region.name);
                } else if region.population == 0.0 {
                    empty.push(region.name);
                } else {
                    region.members.iter_mut().for_each(|member| member.1 /= region.population);
                    listed.push(region);
                }
            }
        }
        warnings.extend(
            (!incomplete.is_empty()).then_some(Warning::IncompleteRegions { regions: incomplete }),
        );
        warnings.extend((!empty.is_empty()).then_some(Warning::EmptyRegions { regions: empty }));
        Ok(listed)
    }

    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.members.iter().map(|&(area, share)| share * value(area)).sum()
    }

    /// The variance of the mean of independent errors.
    pub fn variance(&self, variance: impl Fn(usize) -> f64) -> f64 {
        self.members.iter().map(|&(area, share)| share * share * variance(area)).sum()
    }

    /// Its row, from those of all the areas for one year and indicator.
    pub fn row(&self, areas: &[Estimate], mse: f64, standard: Standard, range: Range) -> Estimate {
        let members = || self.members.iter().map(|&(area, _)| &areas[area]);
        Estimate {
            level: Some(self.level.clone()),
            year: members().find_map(|area| area.year),
            indicator: members().find_map(|area| area.indicator.clone()),
            in_sample: members().any(|area| area.in_sample),
            size: members().map(|area| area.size).sum(),
            population: Some(self.population),
            ..Estimate::new(
                &self.name,
                self.mean(|area| areas[area].estimate),
                mse,
                standard,
                range,
            )
        }
    }
}

type Covariances<'a> = Box<dyn Fn(&Members) -> f64 + 'a>;

/// What the errors of different areas have in common: the coefficients, and any spatial effect.
pub(crate) struct SharedError<'a> {
    /// How far each area's estimate moves with each coefficient.
    loadings: Array2<f64>,
    covariance: Array2<f64>,
    spatial: Option<Covariances<'a>>,
}

impl<'a> SharedError<'a> {
    pub fn new(loadings: Array2<f64>, covariance: Array2<f64>) -> Self {
        Self { loadings, covariance, spatial: None }
    }

    /// `covariances` sums those of the spatial effects' errors over the pairs of members.
    pub fn spatial(self, covariances: impl Fn(&Members) -> f64 + 'a) -> Self {
        Self { spatial: Some(Box::new(covariances)), ..self }
    }

    /// The MSE of a weighted sum, given what it would be if the areas' errors were independent.
    pub fn mse(&self, independent: f64, members: &Members) -> f64 {
        let square = |v: &Array1<f64>| v.dot(&self.covariance.dot(v));
        let (mut total, mut own) = (Array1::zeros(self.loadings.ncols()), 0.0);
        for &(area, weight) in members {
            let loading = &self.loadings.row(area) * weight;
            own += square(&loading);
            total += &loading;
        }
        let spatial = self.spatial.as_ref().map_or(0.0, |covariances| covariances(members));
        // An area's bias correction may leave less than its covariances take off.
        Some(independent + square(&total) - own + spatial)
            .filter(|&mse| mse > 0.0)
            .unwrap_or(independent)
    }

    /// The rows of regions whose areas are estimated on the model's own scale.
    pub fn rows(
        &self,
        regions: &[Region],
        areas: &[Estimate],
        standard: Standard,
        range: Range,
    ) -> Vec<Estimate> {
        let mse = |region: &Region| self.mse(region.variance(|at| areas[at].mse), &region.members);
        regions.iter().map(|region| region.row(areas, mse(region), standard, range)).collect()
    }
}
