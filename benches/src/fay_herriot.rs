use demog::{
    Areas,
    sae::{AreaData, AreaTable, DirectEstimates, FayHerriot},
};

use crate::{Outcome, timed};

/// In: the direct estimates, their variances, then each covariate. Out: the EBLUPs, then their MSEs.
pub fn run(areas: usize, numbers: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let columns: Vec<&[f64]> = numbers.chunks_exact(areas).collect();
    let [values, variances, covariates @ ..] = &columns[..] else {
        return Err("too few columns".into());
    };
    let areas = Areas::new((0..areas).map(|area| area.to_string()))?;
    let direct = DirectEstimates::new(areas.clone(), values, variances)?;
    let mut table = AreaTable::new(areas);
    for (index, covariate) in covariates.iter().enumerate() {
        table = table.covariate(&format!("x{index}"), covariate)?;
    }
    let data = AreaData::new(&direct, table)?;
    // A fit works out an area's results when asked for them, so the asking is timed too.
    let (seconds, answer) = timed(|| {
        let fit = FayHerriot::new().fit(&data)?;
        Ok([fit.column(|area| area.estimate()), fit.column(|area| area.mse())])
    })?;
    Ok((seconds, answer.into_iter().flatten().collect()))
}
