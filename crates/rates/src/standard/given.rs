//! A standard that the user gives, on any ages.

use demog_core::{AgeBasis, Ages, Areas, Rates, Schedule, Sex};
use ndarray::Array1;

use super::Table;
use crate::{Error, Event, Experience, basis, error::of_sex, event::of_mothers, indicator};

/// Given schedules on the sexes, the ages and the basis of an experience.
pub fn given(
    experience: &Experience,
    schedules: &[(Option<Sex>, &Schedule)],
) -> Result<Rates, Error> {
    let (event, axes) = (experience.event(), experience.axes());
    let find = |sex: Option<Sex>| schedules.iter().filter(move |(own, _)| *own == sex);
    if let Some((sex, _)) = schedules.iter().find(|(sex, _)| find(*sex).count() > 1) {
        return Err(Error::UnsuitableStandard(format!(
            "has several schedules{}, where one is needed",
            of_sex(*sex)
        )));
    }
    let mut values = Vec::new();
    for sex in (0..axes.sexes().len()).map(|index| experience.sex(index)) {
        let mut chosen = Vec::from_iter(find(sex));
        match sex {
            _ if !chosen.is_empty() => {}
            None if schedules.len() == 2 => chosen.extend(schedules),
            // The model lets the sexes differ from their standards alike, so mortality needs each.
            Some(_) if event != Event::Deaths || axes.sexes().len() == 1 => {
                chosen.extend(find(None))
            }
            _ => {}
        }
        if chosen.is_empty() {
            let wanted = sex.map_or("both sexes".into(), |sex| format!("{sex}s"));
            return Err(Error::UnsuitableStandard(format!("has no schedule of {wanted}")));
        }
        let mut mean = Array1::zeros(axes.ages().len());
        for (own, schedule) in &chosen {
            let rates = on_ages(event, schedule, axes.ages(), *own)?;
            indicator::require_plausible(event, axes.ages(), &rates, *own, "the standard's rates")?;
            mean.scaled_add((chosen.len() as f64).recip(), &Array1::from(rates));
        }
        values.extend(match experience.age_basis() {
            AgeBasis::Cohort => basis::to_year_end(event, &mean.to_vec()),
            _ => mean.to_vec(),
        });
    }
    Ok(Rates::from_slice(axes.with_areas(Areas::unnamed()), &values)?)
}

fn on_ages(
    event: Event,
    schedule: &Schedule,
    ages: &Ages,
    sex: Option<Sex>,
) -> Result<Vec<f64>, Error> {
    let (given, rates) = (schedule.ages(), schedule.rates());
    let own = match event {
        Event::Births => of_mothers(given, &mut Vec::new())?,
        _ => Ages::from_lower_bounds(given.iter().map(|age| age.first()))?,
    };
    let oldest = own[own.len() - 1];
    let covers = match event {
        Event::Births => {
            let outside = own
                .iter()
                .zip(&rates)
                .any(|(age, &rate)| rate > 0.0 && !(10..65).contains(&age.first()));
            own[0].first() <= 20 && oldest.last() >= Some(39) && !outside
        }
        _ => own[0].first() <= ages[0].first() && oldest.first() >= 60,
    };
    if !covers || rates.sum() == 0.0 {
        return Err(Error::UnsuitableStandard(format!(
            "has ages {given}, and its rates are not those of {event} at {ages}"
        )));
    }

    let table = Table::from_schedule(event, schedule, &own, ages);
    let is_ready = schedule.exposure().is_none()
        && table.cells.len() == ages.len()
        && table.events.iter().all(|&count| count > 0.0);
    if is_ready {
        return Ok(table
            .events
            .iter()
            .zip(&table.lived)
            .map(|(events, years)| events / years)
            .collect());
    }
    if table.events.iter().sum::<f64>() == 0.0 {
        return Err(Error::UnsuitableStandard(format!("has no {event} at ages {ages}")));
    }
    Ok(table.smooth(AgeBasis::Period, sex)?.0)
}
