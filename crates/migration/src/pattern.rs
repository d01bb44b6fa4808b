use demog_core::{Schedule, Sex};
use demog_rogers::{Character, Fit, Form, Loss, Rogers};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use crate::{Error, Method, Migration, history::Window};

/// The age pattern that some areas share in one direction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    areas: Vec<usize>,
    fits: Vec<(Sex, Fit)>,
    character: Option<Character>,
}

impl Pattern {
    /// The indices of its areas.
    pub fn areas(&self) -> &[usize] {
        &self.areas
    }

    /// The curve fitted to the areas' pooled counts; none if they have no migrants of that sex,
    /// or the age groups are too few.
    pub fn fit(&self, sex: Sex) -> Option<&Fit> {
        self.fits.iter().find(|(own, _)| *own == sex).map(|(_, fit)| fit)
    }

    /// The class of the mean of a1 / a2 over the sexes.
    pub fn character(&self) -> Option<Character> {
        self.character
    }

    /// The pattern of `areas`, and its rates by sex and age at a gross migration rate of 1.
    ///
    /// Also says whether those are the observed rates, the ages being too few for a curve.
    pub(crate) fn learn(
        settings: &Migration,
        method: Method,
        window: &Window,
        sexes: &[Sex],
        areas: Vec<usize>,
    ) -> Result<(Self, Array2<f64>, bool), Error> {
        let mut too_few_ages = false;
        let (mut fits, mut profiles) =
            (Vec::new(), Array2::zeros((sexes.len(), window.ages.len())));
        for (index, &sex) in sexes.iter().enumerate() {
            let schedule = window.schedule(areas.iter().copied(), Some(index))?;
            let fit = match fit_curve(settings, method, &schedule) {
                Err(demog_rogers::Error::NoMigrants) => None,
                Err(demog_rogers::Error::TooFewAges { .. }) if !window.ages.closed().is_empty() => {
                    let observed = schedule.profile();
                    too_few_ages |= observed.is_some();
                    profiles
                        .row_mut(index)
                        .assign(&observed.unwrap_or_else(|| profile(&schedule, None)));
                    continue;
                }
                other => Some(other?),
            };
            profiles.row_mut(index).assign(&profile(&schedule, fit.as_ref()));
            fits.extend(fit.map(|fit| (sex, fit)));
        }
        let dependencies: Vec<f64> =
            fits.iter().filter_map(|(_, fit)| fit.characteristics().delta12).collect();
        let mean = dependencies.iter().sum::<f64>() / dependencies.len() as f64;
        let character = (!dependencies.is_empty()).then(|| settings.character_cuts.classify(mean));
        Ok((Self { areas, fits, character }, profiles, too_few_ages))
    }
}

fn fit_curve(
    settings: &Migration,
    method: Method,
    schedule: &Schedule,
) -> Result<Fit, demog_rogers::Error> {
    // Unweighted squares, as in the paper, chase the noise of ages with few people.
    let loss = if method == Method::Idescat { Loss::Squares } else { Loss::Poisson };
    let papers_forms = || Rogers::among([Form::Standard, Form::Slope, Form::Peak]).loss(loss);
    settings.curve.clone().unwrap_or_else(papers_forms).fit(schedule)
}

/// The curve in the closed groups, and the observed rate in an open one, at a gross rate of 1.
fn profile(schedule: &Schedule, fit: Option<&Fit>) -> Array1<f64> {
    let ages = schedule.ages();
    match fit.and_then(|fit| fit.curve().profile(ages)).zip(schedule.profile()) {
        Some((curve, observed)) => {
            curve.iter().chain(observed.iter().skip(curve.len())).copied().collect()
        }
        None => {
            let span: u32 = ages.iter().filter_map(|group| group.width()).sum();
            Array1::from_elem(ages.len(), 1.0 / f64::from(span))
        }
    }
}
