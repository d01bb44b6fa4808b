//! The sex ratio at birth of a scenario, checked against what populations have.

use std::ops::RangeInclusive;

use super::{Error, Trajectory, Warning};
use crate::engine::require_sex_ratio;

/// Boys per girl. It leaves out 0.95, which is the usual number of girls per boy.
const USUAL: RangeInclusive<f64> = 0.97..=1.25;
/// The same as the boys' share of births, as far as a ratio may be that low.
const SHARES_OF_BOYS: RangeInclusive<f64> = 0.5..=0.555;

/// The boys per girl, which the path may give as the boys' share of births.
pub(super) fn checked(
    given: &Trajectory,
    warnings: &mut Vec<Warning>,
) -> Result<Trajectory, Error> {
    let values = given.values();
    values.iter().copied().try_for_each(require_sex_ratio)?;
    if values.iter().all(|value| SHARES_OF_BOYS.contains(value)) {
        let ratios = given.clone().mapped(|share| share / (1.0 - share));
        warnings.push(Warning::ShareOfBoys { share: values[0], ratio: ratios.values()[0] });
        return Ok(ratios);
    }
    let unusual = values.into_iter().find(|value| !USUAL.contains(value));
    warnings.extend(unusual.map(|ratio| Warning::UnusualSexRatio { ratio }));
    Ok(given.clone())
}
