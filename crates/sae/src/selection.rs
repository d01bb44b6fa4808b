//! Choosing a regression's terms by AIC.

use std::sync::atomic::{AtomicUsize, Ordering};

use demog_core::Monitor;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, model::Term};

/// Up to so many terms, every subset is tried.
const MAX_EXHAUSTIVE: usize = 12;
const CANDIDATES_KEPT: usize = 20;

/// A set of terms that selection tried.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    terms: Vec<String>,
    aic: f64,
}

impl Candidate {
    /// The terms beside any intercept.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    /// The AIC of their maximum-likelihood fit.
    pub fn aic(&self) -> f64 {
        self.aic
    }
}

type Scored = (Vec<bool>, f64);

/// Which terms to keep, and the best candidates. All are kept unless `select` is set.
pub(crate) fn choose(
    terms: &[Term<'_>],
    select: bool,
    monitor: Monitor<'_>,
    aic: impl Fn(&[bool]) -> Result<f64, Error> + Sync,
) -> Result<(Vec<bool>, Vec<Candidate>), Error> {
    let all = vec![true; terms.len()];
    if !select {
        return Ok((all, Vec::new()));
    }
    // The full model goes first, so that its error is the one that the caller sees.
    let full = aic(&all)?;
    let score = |subsets: Vec<Vec<bool>>| -> Result<Vec<Scored>, Error> {
        let done = AtomicUsize::new(0);
        let step = |kept: &Vec<bool>| {
            monitor.check()?;
            let aic = aic(kept);
            monitor.advance(done.fetch_add(1, Ordering::Relaxed) + 1, subsets.len())?;
            aic
        };
        let scores: Vec<_> = subsets.par_iter().map(step).collect();
        let scored = subsets.into_iter().zip(scores);
        let possible = scored.filter(|(_, aic)| *aic != Err(Error::NoTerms));
        possible.map(|(kept, aic)| Ok((kept, aic?))).collect()
    };
    let mut tried = if terms.len() <= MAX_EXHAUSTIVE {
        let subset = |bits: usize| (0..terms.len()).map(|term| bits >> term & 1 == 1).collect();
        score((0..1 << terms.len()).map(subset).collect())?
    } else {
        stepwise((all.clone(), full), score)?
    };
    tried.sort_by(|a, b| a.1.total_cmp(&b.1));
    let candidates = tried.iter().take(CANDIDATES_KEPT).map(|(kept, aic)| {
        let kept = terms.iter().zip(kept).filter(|(_, kept)| **kept);
        Candidate { terms: kept.map(|(term, _)| term.name.clone()).collect(), aic: *aic }
    });
    Ok((tried.first().map_or(all, |best| best.0.clone()), candidates.collect()))
}

/// Drops or adds the one term that lowers the AIC most, until none does. Returns all that it tried.
fn stepwise(
    mut best: Scored,
    score: impl Fn(Vec<Vec<bool>>) -> Result<Vec<Scored>, Error>,
) -> Result<Vec<Scored>, Error> {
    let mut tried = vec![best.clone()];
    loop {
        let moves = (0..best.0.len()).map(|term| {
            let mut kept = best.0.clone();
            kept[term] ^= true;
            kept
        });
        let fresh = moves.filter(|kept| tried.iter().all(|(other, _)| other != kept)).collect();
        tried.extend(score(fresh)?);
        match tried.iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some(lowest) if lowest.1 < best.1 => best = lowest.clone(),
            _ => return Ok(tried),
        }
    }
}
