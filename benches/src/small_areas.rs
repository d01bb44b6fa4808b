//! The unit-level and Rao-Yu models, from columns of numbers to estimates with their MSEs.

use demog::{
    Areas,
    sae::{AreaPanel, AreaTable, DirectEstimates, Estimates, RaoYu, Records, UnitLevel},
};

use crate::Outcome;

/// The mean processor seconds of `call` on all threads over two seconds or more, and its estimates.
fn cpu_timed(call: impl Fn() -> Outcome<Estimates>) -> Outcome<(f64, Vec<f64>)> {
    // Linux gives the user and system time in hundredths, as the 14th and 15th fields.
    let spent = || -> Outcome<f64> {
        let fields = std::fs::read_to_string("/proc/self/stat")?;
        let after_name = fields.rsplit(')').next().unwrap_or_default().split_whitespace();
        Ok(after_name.skip(11).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
    };
    let (began, mut calls) = (spent()?, 0.0);
    loop {
        let (fit, seconds) = (call()?, spent()? - began);
        calls += 1.0;
        if seconds >= 2.0 {
            return Ok((seconds / calls, fit.rows().iter().map(|row| row.estimate()).collect()));
        }
    }
}

fn named<'a>(columns: &[&'a [f64]]) -> impl Iterator<Item = (String, &'a [f64])> {
    columns.iter().enumerate().map(|(index, &column)| (format!("x{index}"), column))
}

/// In: each record's area from 0, its value, then each covariate, whose population mean is 0.
pub fn unit_level(records: usize, numbers: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let columns: Vec<&[f64]> = numbers.chunks_exact(records).collect();
    let [codes, values, covariates @ ..] = &columns[..] else {
        return Err("too few columns".into());
    };
    let count = codes.iter().fold(0, |count, &code| count.max(code as usize + 1));
    let areas = Areas::new((0..count).map(|area| area.to_string()))?;
    cpu_timed(|| {
        let mut sample = Records::new(codes.iter().map(|&code| &areas[code as usize]), values)?;
        let mut means = AreaTable::new(areas.clone());
        for (name, column) in named(covariates) {
            (sample, means) =
                (sample.covariate(&name, column)?, means.covariate(&name, &vec![0.0; count])?);
        }
        Ok(UnitLevel::new().fit(&sample, &means)?)
    })
}

/// In, for each year in turn: the direct estimates, their variances, and two covariates.
pub fn rao_yu(areas: usize, numbers: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let columns: Vec<&[f64]> = numbers.chunks_exact(areas).collect();
    let areas = Areas::new((0..areas).map(|area| area.to_string()))?;
    cpu_timed(|| {
        let mut panel = AreaPanel::new();
        for (year, [values, variances, covariates @ ..]) in (1..).zip(columns.as_chunks::<4>().0) {
            let table = named(covariates)
                .try_fold(AreaTable::new(areas.clone()), |table, (name, x)| {
                    table.covariate(&name, x)
                })?;
            panel = panel.year(
                year,
                table,
                Some(DirectEstimates::new(areas.clone(), values, variances)?),
            )?;
        }
        Ok(RaoYu::new().fit(&panel)?)
    })
}
