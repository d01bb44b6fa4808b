use demog_cluster::Dendrogram;
use demog_core::{Counts, Year};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{Direction, Pattern, Smoothing};

/// Expected migrants, with a 95% prediction interval for the count that a full register would show.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The expected count.
    pub migrants: f64,
    /// The lower limit.
    pub lower: f64,
    /// The upper limit.
    pub upper: f64,
}

/// One area in a [`Flow`]. Groups, units and patterns count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaFlow {
    /// Its people at the start of the year.
    pub population: f64,
    /// Its own gross migration rate in the years learned from, both sexes together.
    pub own_gross_rate: f64,
    /// The gross migration rate behind the estimate.
    pub used_gross_rate: f64,
    /// The set of areas with a like level that `idescat` pools for this one.
    /// Areas with the same set have the same number.
    pub level_group: usize,
    /// The group of neighbours that it was clustered in.
    pub unit: usize,
    /// Its index in [`Flow::patterns`].
    pub pattern: usize,
    /// Its migrants of all ages and both sexes.
    pub total: Prediction,
}

/// The migrants of one year and direction.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Flow {
    pub(crate) year: Year,
    pub(crate) direction: Direction,
    pub(crate) learned_from: Vec<Year>,
    pub(crate) territory_gross_rate: f64,
    pub(crate) migrants: Counts,
    pub(crate) lower: Counts,
    pub(crate) upper: Counts,
    pub(crate) areas: Vec<AreaFlow>,
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) dendrogram: Dendrogram,
    pub(crate) smoothing: Option<Smoothing>,
}

#[derive(Deserialize)]
#[serde(remote = "Flow")]
struct Unchecked {
    year: Year,
    direction: Direction,
    learned_from: Vec<Year>,
    territory_gross_rate: f64,
    migrants: Counts,
    lower: Counts,
    upper: Counts,
    areas: Vec<AreaFlow>,
    patterns: Vec<Pattern>,
    dendrogram: Dendrogram,
    #[serde(default)]
    smoothing: Option<Smoothing>,
}

impl<'de> Deserialize<'de> for Flow {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let flow = Unchecked::deserialize(deserializer)?;
        let (axes, areas) = (flow.migrants.axes(), flow.areas.len());
        if axes.years() != [flow.year]
            || axes.areas().len() != areas
            || [flow.lower.axes(), flow.upper.axes()] != [axes; 2]
        {
            return Err(de::Error::custom("the tables of a flow differ in their labels"));
        }
        let is_placed = |area: &AreaFlow| {
            area.pattern < flow.patterns.len()
                && area.unit < flow.dendrogram.members()
                && area.level_group < areas
        };
        if !flow.areas.iter().all(is_placed)
            || flow.patterns.iter().flat_map(Pattern::areas).any(|&area| area >= areas)
        {
            return Err(de::Error::custom(
                "a flow refers to an area, group or pattern that it lacks",
            ));
        }
        let coverage = flow.smoothing.as_ref().and_then(|at| at.coverage.as_ref());
        if coverage.is_some_and(|coverage| coverage.len() != areas) {
            return Err(de::Error::custom("a flow's coverage needs a share for each area"));
        }
        Ok(flow)
    }
}

impl Flow {
    /// The year estimated.
    pub fn year(&self) -> Year {
        self.year
    }

    /// The direction.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The years whose counts were pooled, or under the state-space method smoothed.
    pub fn learned_from(&self) -> &[Year] {
        &self.learned_from
    }

    /// The years in which the patterns and the areas' own gross rates were found.
    pub fn pattern_years(&self) -> &[Year] {
        self.smoothing.as_ref().map_or(&self.learned_from, |smoothing| &smoothing.pattern_years)
    }

    /// What the state-space method adds: the territory's interval, the variances and any coverage.
    pub fn smoothing(&self) -> Option<&Smoothing> {
        self.smoothing.as_ref()
    }

    /// The gross migration rate of all areas together in the [patterns' years](Self::pattern_years).
    pub fn territory_gross_rate(&self) -> f64 {
        self.territory_gross_rate
    }

    /// The expected migrants, in a table of one year.
    pub fn migrants(&self) -> &Counts {
        &self.migrants
    }

    /// The lower limits of the cells' 95% prediction intervals.
    pub fn lower(&self) -> &Counts {
        &self.lower
    }

    /// The upper limits of the cells' 95% prediction intervals.
    pub fn upper(&self) -> &Counts {
        &self.upper
    }

    /// The areas, in the order of the population's.
    pub fn areas(&self) -> &[AreaFlow] {
        &self.areas
    }

    /// The age patterns.
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The merges that made the patterns. Its members are the units.
    pub fn dendrogram(&self) -> &Dendrogram {
        &self.dendrogram
    }
}
