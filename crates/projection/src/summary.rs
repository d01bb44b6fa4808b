//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use demog_core::{Areas, list_some};
use ndarray::Axis;

use crate::{
    engine::{Indicator, Population, Step},
    fertility, mortality,
    round::{self, AgeBasis, Fan, Grid, Rolled},
};

demog_core::approx_by_serde!(fertility::FertilityRates, fertility::Projection, fertility::Backtest);
demog_core::approx_by_serde!(mortality::Projection, mortality::Backtest);
demog_core::approx_by_serde!(Population, Step, Grid, round::Projection, Rolled, Fan);

/// A summary stays short, however much was adjusted.
const MOST_WARNINGS: usize = 3;

fn warnings(f: &mut Formatter<'_>, all: &[impl Display]) -> Result {
    all.iter().take(MOST_WARNINGS).try_for_each(|warning| write!(f, "\n  warning: {warning}"))?;
    match all.len().saturating_sub(MOST_WARNINGS) {
        0 => Ok(()),
        more => write!(f, "\n  and {more} more"),
    }
}

fn areas(areas: &Areas) -> String {
    if areas.len() == 1 { "1 area".into() } else { format!("{} areas", areas.len()) }
}

fn score(value: Option<f64>) -> String {
    value.map_or("none".into(), |value| format!("{value:.3}"))
}

impl Display for fertility::Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (last, end) = (self.last_year(), *self.rates().years().end());
        write!(f, "Fertility observed to {last} and projected to {end}")?;
        for at in self.periods().iter().filter(|at| [last, end].contains(&at.year)) {
            write!(f, "\n  {}: total fertility {:.3}", at.year, at.total_fertility)?;
            at.mean_age.map_or(Ok(()), |age| write!(f, ", mean age {age:.1}"))?;
        }
        warnings(f, self.warnings())
    }
}

impl Display for fertility::Backtest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("Back-test of fertility: mean absolute errors")?;
        for trial in self.trials() {
            let (method, steered) = (trial.method, if trial.is_steered { ", steered" } else { "" });
            let [total, completed] =
                [trial.total_fertility_error(), trial.completed_fertility_error()].map(score);
            write!(f, "\n  {method}{steered}: total fertility {total}, completed {completed}")?;
        }
        warnings(f, self.warnings())
    }
}

impl Display for mortality::Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Mortality: {}", self.rates().axes())?;
        for &sex in self.rates().axes().sexes().iter().take(1 + usize::from(self.is_by_sex())) {
            let mut years = self.years().iter().filter(|at| at.sex == sex);
            let ends = [years.next(), years.next_back()].into_iter().flatten();
            let ends = ends.map(|at| format!("{:.2} in {}", at.life_expectancy, at.year));
            let sex = if self.is_by_sex() { sex.name() } else { "both sexes'" };
            write!(f, "\n  {sex} life expectancy: {}", list_some(ends))?;
        }
        warnings(f, self.warnings())
    }
}

impl Display for mortality::Backtest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("Back-test of mortality: mean absolute errors")?;
        for trial @ mortality::Trial { method, sex, .. } in self.trials() {
            let [years, log] = [trial.life_expectancy_error(), trial.log_error()].map(score);
            write!(f, "\n  {method}, {sex}: life expectancy {years}, log deaths {log}")?;
        }
        warnings(f, self.warnings())
    }
}

impl Display for Population {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Population: {}; {}; ages {}", areas(self.areas()), self.year(), self.ages())?;
        let [female, male] = [0, 1].map(|sex| self.values().index_axis(Axis(0), sex).sum());
        write!(f, "\n  {female:.0} females and {male:.0} males")
    }
}

impl Display for Grid {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let basis = if self.basis() == AgeBasis::Cohort { " by cohort" } else { "" };
        write!(f, "Grid `{}`{basis}: {}", self.name(), self.axes())?;
        let breakdowns =
            [("area", self.is_by_area()), ("year", self.is_by_year()), ("sex", self.is_by_sex())];
        match list_some(breakdowns.iter().filter(|at| !at.1).map(|at| at.0)) {
            none if none.is_empty() => Ok(()),
            lacking => write!(f, "\n  no breakdown by {lacking}"),
        }
    }
}

impl Display for round::Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        // It has a stage, and each stage a scenario.
        let (first, last) = (&self.stages()[0], &self.stages()[self.stages().len() - 1]);
        let base = first.outcomes()[0].population();
        let (areas, people) = (areas(base.areas()), base.values().sum());
        write!(f, "Projection of {areas}: {people:.0} people in {}", first.year())?;
        for outcome in last.outcomes() {
            let people = outcome.population().values().sum();
            write!(f, "\n  {}: {people:.0} in {}", outcome.scenario(), last.year())?;
        }
        warnings(f, self.warnings())
    }
}

impl Display for Rolled {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (axes, people) = (self.population().axes(), self.population().values());
        let last = axes.years().len() - 1;
        let (people, year) = (people.index_axis(Axis(1), last).sum(), axes.years()[last]);
        write!(f, "Rolled forward: {axes}\n  {people:.0} people in {year}")?;
        warnings(f, self.warnings())
    }
}

impl Display for Fan {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Simulation of `{}` in {}", self.scenario(), areas(self.areas()))?;
        if let Some(last) = self.years().last()
            && let Some(people) = last.indicator(None, Indicator::Population)
        {
            let pairs = people.iter().zip(self.probabilities());
            let quantiles = list_some(pairs.map(|(people, p)| format!("{people:.0} at {p}")));
            write!(f, "\n  quantiles of the people in {}: {quantiles}", last.year())?;
        }
        warnings(f, &Vec::from_iter(self.caveat().into_iter().chain(self.warnings())))
    }
}
