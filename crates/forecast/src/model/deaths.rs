//! Each area's mortality against the nation's, where its deaths are known.

use ndarray::{Array3, Axis};

use super::weights::{HALF_LIFE, Weights};
use crate::history::{Past, quotient};

/// Within a group of deaths that is wider than the people's, mortality rises by this much a year.
const AGEING: f64 = 0.1;

/// By sex and area, the ratio of observed to expected deaths, drawn to 1.
pub fn ratios(past: Past<'_>) -> Option<[Vec<f64>; 2]> {
    let (history, deaths) = (past.history, past.history.deaths()?);
    let (ages, given, years) = (history.axes().ages(), deaths.axes().ages(), deaths.axes().years());
    let years = Some(&years[..years.partition_point(|&year| year < past.year)])
        .filter(|years| !years.is_empty())?;
    let weights = Weights::new(years, past.year, 1, HALF_LIFE);

    // The bands that both tables can make.
    let bounds = Vec::from_iter(
        given
            .iter()
            .map(|age| age.first())
            .filter(|&first| ages.iter().any(|age| age.first() == first)),
    );
    let band = |first: u32| bounds.partition_point(|&bound| bound <= first);
    let risks = Vec::from_iter(
        ages.iter().map(|age| (band(age.first()), (AGEING * f64::from(age.first())).exp())),
    );
    let [areas, _, sexes, _] = deaths.axes().shape();
    let (mut observed, mut expected) =
        (vec![vec![0.0; areas]; sexes], vec![vec![0.0; areas]; sexes]);
    for (index, &(year, weight)) in weights.years.iter().enumerate() {
        let (mut at_risk, mut died) = (
            Array3::<f64>::zeros((areas, sexes, bounds.len() + 1)),
            Array3::<f64>::zeros((1, sexes, bounds.len() + 1)),
        );
        for ((area, sex, age), count) in deaths.values().index_axis(Axis(1), index).indexed_iter() {
            died[[0, sex, band(given[age].first())]] += count;
            observed[sex][area] += weight * count;
        }
        for (area, row) in history.rows(year).enumerate() {
            for (cell, (people, &(band, risk))) in row.iter().zip(risks.iter().cycle()).enumerate()
            {
                at_risk[[area, (cell / ages.len()).min(sexes - 1), band]] += people * risk;
            }
        }
        let all = at_risk.sum_axis(Axis(0));
        for ((area, sex, band), own) in at_risk.indexed_iter() {
            expected[sex][area] += weight * died[[0, sex, band]] * quotient(*own, all[[sex, band]]);
        }
    }
    Some(
        [0, sexes - 1].map(|sex| weights.shrunken(&observed[sex], &expected[sex], Some(1.0), 1e-4)),
    )
}
