//! The regions of a round, joined to its areas.

use std::collections::HashMap;

use demog_core::{Areas, Regions};
use ndarray::Array3;

use super::Error;
use crate::engine::{Account, Indicators, Population, Step, StepRates};

/// One level of regions, in the order of their first areas.
#[derive(Debug, Clone)]
pub(super) struct Level {
    pub name: String,
    pub regions: Areas,
    /// For each area, the index of its region.
    pub of_area: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Level {
    /// Every level, from the lowest up. Each area must lie in a region.
    pub fn all(regions: Option<&Regions>, areas: &Areas) -> Result<Vec<Self>, Error> {
        let Some(regions) = regions else { return Ok(Vec::new()) };
        if areas.is_unnamed() {
            return Err(Error::MissingBreakdown("area, to have regions").within("the population"));
        }
        super::grid::rows_of(regions.areas(), areas)
            .map_err(|error| error.within("the regions"))?;
        let level = |(level, name): (usize, &str)| {
            let (mut names, mut positions) = (Vec::new(), HashMap::new());
            let (mut of_area, mut members) = (Vec::new(), Vec::<Vec<usize>>::new());
            for (index, area) in areas.iter().enumerate() {
                let region = regions.of(area)?.nth(level).unwrap_or_default();
                let position = *positions.entry(region).or_insert(names.len());
                if position == names.len() {
                    names.push(region);
                    members.push(Vec::new());
                }
                of_area.push(position);
                members[position].push(index);
            }
            Ok(Self { name: name.into(), regions: Areas::new(names)?, of_area, members })
        };
        regions.levels().enumerate().map(level).collect()
    }

    /// The people of each region, and its indicators: with a `step` that they start, those of it too.
    pub fn sum(
        &self,
        people: &Population,
        step: Option<(&Step, &StepRates)>,
    ) -> Result<(Population, Indicators), Error> {
        let mut sums = Array3::zeros((2, people.ages().len(), self.regions.len()));
        for (mut sums, people) in sums.rows_mut().into_iter().zip(people.values().rows()) {
            self.of_area.iter().zip(people).for_each(|(&region, count)| sums[region] += count);
        }
        let sums =
            Population::new(self.regions.clone(), people.year(), people.ages().clone(), sums)?;
        let mut indicators = Indicators::of_population(&sums);
        if let Some((step, rates)) = step {
            indicators.add_pooled(&self.members, step, rates);
        }
        Ok((sums, indicators))
    }

    /// The sums of the areas' accounts, which run by area and sex.
    pub fn accounts(&self, accounts: &[Account]) -> Vec<Account> {
        let sum = |(region, sex): (usize, usize)| {
            let own = self.members[region].iter().filter_map(|area| accounts.get(2 * area + sex));
            let sum = own.copied().reduce(|sum, at| Account {
                start: sum.start + at.start,
                births: sum.births + at.births,
                deaths: sum.deaths + at.deaths,
                immigrants: sum.immigrants + at.immigrants,
                emigrants: sum.emigrants + at.emigrants,
                moves_in: sum.moves_in + at.moves_in,
                moves_out: sum.moves_out + at.moves_out,
                adjustment: sum.adjustment + at.adjustment,
                end: sum.end + at.end,
                ..sum
            })?;
            Some(Account { area_index: region, ..sum })
        };
        ndarray::indices((self.regions.len(), 2)).into_iter().filter_map(sum).collect()
    }
}
