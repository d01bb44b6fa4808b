//! Any projection against later counts.

use std::fmt;

use demog_core::{Ages, Areas, Axes, Counts, Format, Year};
use ndarray::Axis;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Score, Size, Warning,
    scores::{Scorer, usual_groups},
};

/// How far one area was off in one year, in per cent of its observed people.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaError {
    /// The area.
    pub area: String,
    /// The year.
    pub year: Year,
    /// The error of its total: above 0 if the projection is high.
    pub total: f64,
    /// Σ |projected − observed| over sexes and age groups. None with no ages.
    pub structure: Option<f64>,
}

/// The errors of a projection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    #[serde(default)]
    format: Format<1>,
    /// By area and then year.
    pub errors: Vec<AreaError>,
    /// By horizon and size.
    pub scores: Vec<Score>,
    /// What could not be compared.
    pub warnings: Vec<Warning>,
}

demog_core::approx_by_serde!(Evaluation);

impl fmt::Display for Evaluation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Mean errors in per cent")?;
        for score in self.scores.iter().filter(|score| score.size == Size::All) {
            write!(
                f,
                "\n  {:>3} on: totals {:.2}, bias {:+.2}",
                score.horizon, score.total_error, score.bias
            )?;
            let further = [
                ("structure", score.structure_error),
                ("totals covered", score.total_coverage),
                ("cells covered", score.cell_coverage),
            ];
            further
                .iter()
                .filter_map(|(name, value)| Some((name, (*value)?)))
                .try_for_each(|(name, value)| write!(f, ", {name} {value:.2}"))?;
        }
        Ok(())
    }
}

/// Scores a projection that started in the year `from`, in the later years and the areas that were also `observed`.
///
/// The structure is scored by sex and five-year group to 85+, as far as both tables have them.
/// `limits` are the lower and the upper ones of the projection's own cells.
///
/// ```
/// use demog_core::{AgeGroup, Counts, Sex};
///
/// let all = AgeGroup::open(0)?;
/// let people = |count| Counts::from_records([("Alba", 2025, Sex::Female, all, count)]);
/// let evaluation = demog_forecast::evaluate(&people(190.0)?, None, &people(200.0)?, 2020)?;
/// assert_eq!((evaluation.scores[0].horizon, evaluation.errors[0].total), (5, -5.0));
/// # Ok::<(), demog_forecast::Error>(())
/// ```
///
/// # Errors
/// If the tables share no area or no later year, do not count the same sexes and ages, or a lower limit is above its upper one.
pub fn evaluate(
    projected: &Counts,
    limits: Option<[&Counts; 2]>,
    observed: &Counts,
    from: Year,
) -> Result<Evaluation, Error> {
    let (own, other, mut warnings) = (projected.axes(), observed.axes(), Vec::new());
    let years = Vec::from_iter(
        own.years().iter().copied().filter(|year| *year > from && other.years().contains(year)),
    );
    if years.is_empty() {
        return Err(Error::NothingToCompare(format!("year after {from}")));
    }
    // A projection with no areas is that of all together.
    let observed =
        match (own.areas().is_unnamed(), other.areas().is_unnamed() && own.areas().len() == 1) {
            (false, false) => observed.select_years(years.iter().copied())?,
            _ => observed
                .select_years(years.iter().copied())?
                .sum_areas()?
                .with_area(&own.areas()[0])?,
        };
    let counted = observed.axes().areas();
    let (areas, mut unmatched): (Vec<_>, Vec<_>) =
        own.areas().iter().cloned().partition(|area| counted.position(area).is_some());
    unmatched.extend(counted.iter().filter(|area| own.areas().position(area).is_none()).cloned());
    warnings.extend((!unmatched.is_empty()).then_some(Warning::Unmatched { areas: unmatched }));
    let areas = Areas::new(areas).map_err(|_| Error::NothingToCompare("area".into()))?;

    let is_by_sex = own.is_by_sex() && other.is_by_sex();
    let is_whole = |axes: &Axes| axes.sexes().len() == 2 || !axes.is_by_sex();
    let is_all_ages = |ages: &Ages| {
        ages[0].first() == 0 && ages[ages.len() - 1].last().is_none_or(|last| last >= 84)
    };
    if !(if is_by_sex { own.sexes() == other.sexes() } else { is_whole(own) && is_whole(other) }) {
        return Err(Error::NothingToCompare(
            "list of sexes: both need the same, or all people".into(),
        ));
    }
    if !is_all_ages(own.ages()) || !is_all_ages(other.ages()) {
        return Err(Error::NothingToCompare(format!(
            "span of all ages: they have {} and {}",
            own.ages(),
            other.ages()
        )));
    }
    let pooled = |counts: &Counts, groups: &Ages| {
        let axes = counts.axes().with_areas(areas.clone()).with_years(years.iter().copied())?;
        let opened =
            axes.with_ages(Ages::from_lower_bounds(axes.ages().iter().map(|age| age.first()))?);
        let counts =
            Counts::new(opened, counts.select(&axes)?.values().to_owned())?.regroup(groups)?;
        if is_by_sex { Ok(counts) } else { counts.sum_sexes() }
    };
    let groups = usual_groups(&[own.ages(), other.ages()])?;
    warnings.extend(
        ((2..18).contains(&groups.len())).then(|| Warning::OtherGroups { ages: groups.clone() }),
    );

    let (forecast, counts, mut scorer) =
        (pooled(projected, &groups)?, pooled(&observed, &groups)?, Scorer::new(&groups)?);
    let mut errors = Vec::new();
    for (area, (forecast, counts)) in
        areas.iter().zip(forecast.values().outer_iter().zip(counts.values().outer_iter()))
    {
        for (&year, (forecast, counts)) in
            years.iter().zip(forecast.outer_iter().zip(counts.outer_iter()))
        {
            let (total, structure) = scorer.add(
                year - from,
                &Vec::from_iter(forecast.iter().copied()),
                &Vec::from_iter(counts.iter().copied()),
            );
            errors.push(AreaError { area: area.clone(), year, total, structure });
        }
    }

    // Limits do not add up, so they are scored only where the counts can make the same cells.
    let cells = Ages::from_lower_bounds(own.ages().iter().map(|age| age.first()))?;
    if let Some(([lower, upper], counts)) =
        limits.filter(|_| is_by_sex == own.is_by_sex()).zip(pooled(&observed, &cells).ok())
    {
        let (lower, upper, sizes) =
            (pooled(lower, &cells)?, pooled(upper, &cells)?, forecast.totals());
        let is_total = counts.values().len_of(Axis(2)) * cells.len() == 1;
        for (at @ (area, year, _, age), &count) in counts.values().indexed_iter() {
            if lower.values()[at] > upper.values()[at] {
                let place = format!("`{}` in {}, age {}", areas[area], years[year], cells[age]);
                return Err(Error::LimitsReversed { place });
            }
            let age = (!is_total).then(|| cells[age].first());
            scorer.cover(
                years[year] - from,
                sizes[[area, year]],
                age,
                [lower.values()[at], upper.values()[at], count],
            );
        }
    }
    Ok(Evaluation { format: Format::default(), errors, scores: scorer.scores(), warnings })
}
