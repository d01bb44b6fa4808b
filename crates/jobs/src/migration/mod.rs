//! `demog migration`: migrants by area, sex and age for a year with no data.

mod period;
mod read;
mod report;
mod series;
mod tables;

use demog_core::{Format, Year, list_some};
use demog_io::{Hint, Message, Source};
use demog_migration::{Backtest, Estimates, Method, Migration, Panel, Scope, Score};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value, Warning,
    error::message,
    value::{record, setting},
};

/// Estimates missing years, into the tables `estimates`, `totals`, `areas`, `patterns` and `characters`.
///
/// The state-space method adds `territory`, with both directions `net`, and with a partial register
/// `coverage`. It needs arrivals or departures or both, and either `years` or `backtest`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `area,year,sex,age,population`.
    pub population: Source,
    /// Arrivals: `area,year,sex,age,migrants`.
    pub in_migrants: Option<Source>,
    /// Departures, with the same columns.
    pub out_migrants: Option<Source>,
    /// The years to estimate. Their migrants are never used, unless the settings take them as partial.
    #[serde(default)]
    pub years: Vec<Year>,
    /// Hide each year in turn and score the methods, into the table `backtest`.
    #[serde(default)]
    pub backtest: bool,
    /// Borders along which small areas merge: `area,neighbour`.
    pub neighbours: Option<Source>,
    /// The exposure at age 0: `area,year,sex,births`.
    pub births: Option<Source>,
    /// Known totals that the cells must add up to: `area,year,direction,migrants`.
    /// With no `area` beside several areas, they are the territory's.
    pub totals: Option<Source>,
    /// The territory's totals, where `totals` has those of areas: `year,direction,migrants`.
    #[serde(default)]
    pub territory_totals: Option<Source>,
    /// Known arrivals less departures: `area,year,sex,age,net_migrants`, or the table
    /// `net_migration` of [`lexis::net_migration`](crate::lexis::net_migration).
    #[serde(default)]
    pub net: Vec<Source>,
    /// The first and last calendar year of net migration that has no years of its own. For a table
    /// of `lexis net-migration` in its own folder, the summary there tells them.
    #[serde(default)]
    pub net_years: Option<[Year; 2]>,
    /// `area,year,sex,age,deaths`, from which with the births and the population net migration is derived.
    #[serde(default)]
    pub deaths: Option<Source>,
    /// Arrivals that net migration holds but `in_migrants` does not, such as those from abroad.
    #[serde(default)]
    pub other_in: Option<Source>,
    /// Departures that net migration holds but `out_migrants` does not.
    #[serde(default)]
    pub other_out: Option<Source>,
    /// What a cell of migrants with no row means.
    #[serde(default)]
    pub absent: Absent,
    /// Keeps the default method where evidence would imply the state-space one, and so refuses that evidence.
    #[serde(default)]
    pub method_is_named: bool,
    /// The method and its settings.
    #[serde(default)]
    pub settings: Migration,
}

impl Spec {
    /// With the default settings, and no migrants or years yet.
    pub fn new(population: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            in_migrants: None,
            out_migrants: None,
            years: Vec::new(),
            backtest: false,
            neighbours: None,
            births: None,
            totals: None,
            territory_totals: None,
            net: Vec::new(),
            net_years: None,
            deaths: None,
            other_in: None,
            other_out: None,
            absent: Absent::Zero,
            method_is_named: false,
            settings: Migration::new(),
        }
    }

    /// The settings, with the method that the evidence implies where none is named.
    fn settings_for(&self, has_territory_totals: bool) -> Result<Migration, Error> {
        let is_on = |name| setting::<bool>(&self.settings, name);
        let has_evidence =
            has_territory_totals || self.has_net() || is_on("partial")? || is_on("balanced")?;
        Ok(match has_evidence && self.is_unchosen()? {
            true => self.settings.clone().method(Method::StateSpace),
            false => self.settings.clone(),
        })
    }

    fn is_unchosen(&self) -> Result<bool, Error> {
        Ok(!self.method_is_named
            && setting::<Method>(&self.settings, "method")? == Method::default())
    }

    fn has_net(&self) -> bool {
        !self.net.is_empty() || self.deaths.is_some()
    }

    /// Refuses an input that nothing would use.
    fn check_evidence(&self) -> Result<(), Error> {
        let net_error: f64 = setting(&self.settings, "net_error")?;
        let usual = Value::of(&Migration::new());
        let is_set = |name| Value::of(&self.settings)[name] != usual[name];
        let is_trial = self.backtest && setting(&self.settings, "partial")?;
        let needs = [
            ("deaths", self.deaths.is_some() && self.births.is_none(), &["births"][..]),
            ("net_years", self.net_years.is_some() && self.net.is_empty(), &["net"]),
            ("other_in", self.other_in.is_some() && !self.has_net(), &["net", "deaths"]),
            ("other_out", self.other_out.is_some() && !self.has_net(), &["net", "deaths"]),
            ("net_error", net_error > 0.0 && !self.has_net(), &["net", "deaths"]),
        ];
        if let Some((option, _, others)) = needs.into_iter().find(|need| need.1) {
            let start = message!(Hint::new(option), " needs ", Hint::new(others[0]));
            let either = |text: Message, &other| text.then(" or ").then(Hint::new(other));
            return Err(others[1..].iter().fold(start, either).into());
        }
        if let Some(option) =
            ["trial_coverage", "trial_coverage_sd"].into_iter().find(|&at| !is_trial && is_set(at))
        {
            let (backtest, partial) = (Hint::new("backtest"), Hint::new("partial"));
            return Err(message!(Hint::new(option), " needs ", backtest, " and ", partial).into());
        }
        if !self.net.is_empty() && self.deaths.is_some() {
            return Err(message!(
                "give either ",
                Hint::new("net"),
                " or ",
                Hint::new("deaths"),
                ", which derives it"
            )
            .into());
        }
        match self.net_years {
            Some([first, last]) if first > last || first < 1 || last > 9999 => {
                Err(message!(Hint::new("net_years"), " must rise, from 1 to 9999").into())
            }
            _ => Ok(()),
        }
    }
}

/// What a cell of migrants with no row means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Absent {
    /// Nobody moved.
    #[default]
    Zero,
    /// The count is unknown, as it is in a cell that is empty or holds a mark such as `..`.
    Withheld,
}

/// The estimates, and what they were made from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The data as they were read.
    pub panel: Panel,
    /// The flows of the years asked for, or of the hidden ones.
    pub estimates: Estimates,
    /// The scores of a back-test.
    pub scores: Option<Vec<Score>>,
}

impl Job for Spec {
    const NAME: &'static str = "migration";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.in_migrants.is_none() && self.out_migrants.is_none() {
            return Err(message!(
                "give ",
                Hint::new("in_migrants"),
                " or ",
                Hint::new("out_migrants")
            )
            .into());
        }
        if self.years.is_empty() != self.backtest {
            return Err(message!(
                "give either ",
                Hint::new("years"),
                " or ",
                Hint::new("backtest")
            )
            .into());
        }
        self.check_evidence()?;
        Ok(self.settings_for(false)?.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let read::Read { panel, has_territory_totals } = self.read(run)?;
        let settings = &run.seeded(&self.settings_for(has_territory_totals)?, Migration::seed);
        let (estimates, scores) = if self.backtest {
            let backtest = run.watch("Hiding each year", |monitor| {
                settings.backtest_monitored(&panel, monitor)
            })?;
            say_scores(run, &backtest);
            (backtest.estimates().clone(), Some(backtest.scores().to_vec()))
        } else {
            let estimates = run.watch("Estimating flows", |monitor| {
                settings.estimate_monitored(&panel, &self.years, monitor)
            })?;
            say_flows(run, &estimates);
            (estimates, None)
        };
        run.warn(estimates.warnings().iter().map(with_way_out));
        if self.is_unchosen()? && setting::<Method>(settings, "method")? == Method::default() {
            run.show("The method state-space is usually more accurate, and can use what is known of the missing year.");
        }

        let axes = panel.population().axes();
        if axes.areas().is_unnamed() {
            run.omit_column("area");
        }
        if !axes.is_by_sex() {
            run.omit_column("sex");
        }
        tables::write_estimates(run, &estimates)?;
        tables::write_totals(run, axes, &estimates)?;
        tables::write_smoothed(run, axes, &estimates)?;
        tables::write_areas(run, axes, &estimates)?;
        tables::write_patterns(run, axes, &estimates, setting(settings, "character_cuts")?)?;
        tables::write_characters(run, &estimates)?;
        run.sum_up(
            settings,
            &record! { "areas": axes.areas().len(), "flows": flow_summaries(&estimates) },
        );
        if let Some(scores) = &scores {
            tables::write_scores(run, scores)?;
            run.sum_up(settings, &record! { "backtest": scores });
        }
        Ok(Outcome { panel, estimates, scores })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        outcome.scores.iter().for_each(|scores| report::add_scores(report, scores));
        series::add(report, &outcome.panel, &outcome.estimates);
        report::add(report, &self.settings, &outcome.panel, &outcome.estimates)
    }
}

fn with_way_out(warning: &demog_migration::Warning) -> Warning {
    use demog_migration::Warning::{
        NetContradicted, NetErrorAssumed, NetSurprising, NetTakenAsExact,
    };
    Warning::from(warning).then(match warning {
        NetTakenAsExact | NetErrorAssumed { .. } | NetSurprising { .. } => {
            message!("; see ", Hint::new("net_error"))
        }
        NetContradicted { .. } => {
            message!(" See ", Hint::new("other_in"), " and ", Hint::new("other_out"))
        }
        _ => Message::from(""),
    })
}

fn flow_summaries(estimates: &Estimates) -> Vec<Value> {
    let summary = |flow: &demog_migration::Flow| {
        record! {
            "year": flow.year(),
            "direction": flow.direction(),
            "migrants": flow.migrants().values().sum(),
            "learned_from": flow.learned_from(),
            "territory_gmr": flow.territory_gross_rate(),
            "patterns": flow.patterns().len(),
            "smoothing": flow.smoothing().map(|at| record! {
                "territory_volatility": at.territory_volatility,
                "area_volatility": at.area_volatility,
                "clumping": at.clumping,
                "pattern_years": at.pattern_years,
            }),
        }
    };
    estimates.flows().iter().map(summary).collect()
}

fn say_flows(run: &mut Run<'_>, estimates: &Estimates) {
    for flow in estimates.flows() {
        let (migrants, smoothing) = (flow.migrants().values().sum(), flow.smoothing());
        let limits = smoothing.map(|at| at.territory).filter(|at| at.lower < at.upper);
        let limits = limits.map(|at| format!(" (95%: {:.0} to {:.0})", at.lower, at.upper));
        let registered = smoothing
            .and_then(|at| at.coverage.as_ref())
            .filter(|_| migrants > 0.0)
            .map(|shares| {
                let counts = shares
                    .iter()
                    .zip(flow.areas())
                    .map(|(share, area)| share * area.total.migrants);
                format!(
                    " The register holds {:.0}% of them.",
                    100.0 * counts.sum::<f64>() / migrants
                )
            });
        run.say(format!(
            "{}: {migrants:.0} {}-migrants{} in {} area{}, learned from {}.{}",
            flow.year(),
            flow.direction(),
            limits.unwrap_or_default(),
            flow.areas().len(),
            if flow.areas().len() == 1 { "" } else { "s" },
            spans(flow.learned_from()),
            registered.unwrap_or_default(),
        ));
    }
}

/// Years as a list, with a run of five or more as its ends.
fn spans(years: &[Year]) -> String {
    list_some(years.chunk_by(|year, next| year + 1 == *next).map(|run| match run {
        [first, _, _, _, .., last] => format!("{first}-{last}"),
        _ => list_some(run),
    }))
}

fn say_scores(run: &mut Run<'_>, backtest: &Backtest) {
    let scores = || backtest.scores().iter().filter(|score| score.scope == Scope::All);
    if let Some(best) = scores().min_by(|a, b| a.cell_error.total_cmp(&b.cell_error)) {
        run.say(format!(
            "With each year hidden in turn, {} misses the cells least: by {:.1}% of the migrants, and the area totals by {:.1}%.",
            best.predictor.name(), best.cell_error, best.total_error
        ));
    }
    run.show(format!("{:<18}{:>7}{:>8}", "method", "cells", "totals"));
    for score in scores() {
        run.show(format!(
            "{:<18}{:>7.1}{:>8.1}",
            score.predictor.name(),
            score.cell_error,
            score.total_error
        ));
    }
}
