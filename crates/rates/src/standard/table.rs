//! One schedule of counts, smoothed into rates by single age.

use std::ops::Range;

use demog_core::{
    AgeBasis, Ages, Schedule, Sex,
    life_table::{LifeTableRules, Refinement},
};

use crate::{
    Error, Event, basis,
    envelope::dot,
    event::singles,
    smoother::{Penalty, Smoothed, Smoother},
};

/// Rates with no counts are smoothed as if so many years were lived at the first age.
const MANY: f64 = 1e6;

/// Positive death rates on the ages of one schedule of counts, which give its number of deaths.
///
/// With `like` they are those rates times a smooth ratio. With none, they depart smoothly from the
/// usual shape of human mortality. The last group is taken as open.
///
/// ```
/// use demog_core::{Ages, Schedule};
///
/// let ages = Ages::from_lower_bounds([0, 20, 40, 60, 80])?;
/// let lived = [500.0, 600.0, 600.0, 450.0, 100.0];
/// let village = Schedule::from_counts(ages, &[0.0, 0.0, 2.0, 6.0, 11.0], &lived)?;
/// let rates = demog_rates::smooth_deaths(&village, None, None)?;
/// let deaths: f64 = rates.iter().zip(lived).map(|(rate, years)| rate * years).sum();
/// assert!(rates[0] > 0.0 && (deaths - 19.0).abs() < 1e-9);
/// # Ok::<(), demog_rates::Error>(())
/// ```
///
/// # Errors
/// If nobody dies where people live.
pub fn smooth_deaths(
    schedule: &Schedule,
    sex: Option<Sex>,
    like: Option<&Schedule>,
) -> Result<Vec<f64>, Error> {
    let opened = |schedule: &Schedule| {
        Ages::from_lower_bounds(schedule.ages().iter().map(|age| age.first()))
    };
    let (groups, event) = (opened(schedule)?, Event::Deaths);
    let ages = singles(&groups)?;
    let table = Table::from_schedule(event, schedule, &groups, &ages);
    let (cells, lived, deaths) =
        (table.cells.clone(), table.lived.clone(), table.events.iter().sum::<f64>());
    if deaths == 0.0 {
        return Err(Error::NoEvents { event, sex });
    }
    let rates = match like {
        None => table.smooth(AgeBasis::Period, sex)?.0,
        Some(like) => {
            let like = Table::from_schedule(event, like, &opened(like)?, &ages)
                .smooth(AgeBasis::Period, sex)?
                .0;
            table
                .smooth_from(
                    like,
                    Penalty { is_first_order: true, tilt: 100.0, ..Penalty::default() },
                )?
                .0
        }
    };
    let kept = deaths / dot(&rates, &lived);
    let of_group = |cell: Range<usize>| match lived[cell.clone()].iter().sum::<f64>() {
        0.0 => rates[cell.clone()].iter().sum::<f64>() / cell.len() as f64,
        years => dot(&rates[cell.clone()], &lived[cell]) / years,
    };
    Ok(cells.into_iter().map(|cell| kept * of_group(cell)).collect())
}

/// Events in cells of single ages, and the years lived at each age.
pub struct Table<'a> {
    pub event: Event,
    pub ages: &'a Ages,
    pub cells: Vec<Range<usize>>,
    pub events: Vec<f64>,
    pub lived: Vec<f64>,
}

impl<'a> Table<'a> {
    /// A schedule whose groups are `own`, on single `ages` that may reach further or less far.
    pub fn from_schedule(event: Event, schedule: &Schedule, own: &Ages, ages: &'a Ages) -> Self {
        let rates = schedule.rates();
        // The years lived: those given, or else those of a population with these rates.
        let end = own.open_age().zip(ages.open_age()).map(|(own, wanted)| own.max(wanted) + 1);
        let (mut lived, mut alive) = (Vec::new(), MANY);
        for (index, (group, rate)) in own.iter().zip(&rates).enumerate() {
            let span = group.first()..group.last().map(|last| last + 1).or(end).unwrap_or(0);
            let hazard = if event == Event::Deaths { rate.min(0.7) } else { 0.0 };
            let mut weights = Vec::from_iter(span.clone().map(|_| {
                alive *= (-hazard).exp();
                alive * (hazard / 2.0).exp()
            }));
            if let Some(last) = weights.last_mut().filter(|_| group.is_open() && hazard > 0.0) {
                *last /= -(-hazard).exp_m1();
            }
            let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let scale = schedule.exposure().map_or(1.0, |exposure| exposure[index] / sum);
            lived.extend(span.zip(weights).map(|(age, weight)| (age, index, scale * weight)));
        }

        // Each group of the schedule is a cell, but those beyond the open age are one.
        let mut table = Table {
            event,
            ages,
            cells: Vec::new(),
            events: Vec::new(),
            lived: vec![0.0; ages.len()],
        };
        let mut last_group = None;
        for (age, group, years) in lived {
            let Some(at) = ages.position(age) else { continue };
            let is_new = last_group.replace(group) != Some(group)
                && table.cells.last().is_none_or(|cell| cell.end <= at);
            if is_new {
                table.cells.push(at..at);
                table.events.push(0.0);
            }
            if let Some((cell, events)) = table.cells.last_mut().zip(table.events.last_mut()) {
                cell.end = at + 1;
                *events += years * rates[group];
            }
            table.lived[at] += years;
        }
        table
    }

    pub fn smooth(
        mut self,
        basis: AgeBasis,
        sex: Option<Sex>,
    ) -> Result<(Vec<f64>, Smoothed), Error> {
        let event = self.event;
        if event == Event::Deaths && basis == AgeBasis::Period {
            self.part_infants(sex)?;
        }
        let mut usual = Vec::from_iter(self.ages.iter().map(|&age| event.usual_rate(age)));
        if basis == AgeBasis::Cohort {
            usual = basis::to_year_end(event, &usual);
        }
        let is_alone = |cell: Option<&Range<usize>>| {
            event != Event::Births && cell.is_some_and(|cell| cell.len() == 1)
        };
        let penalty = Penalty {
            is_first_order: false,
            jumps: [is_alone(self.cells.first()), is_alone(self.cells.last())],
            // The slopes of adult mortality differ by some 0.03 a year between populations.
            tilt: if event == Event::Deaths { 10.0 } else { 1.0 },
        };
        self.smooth_from(usual, penalty)
    }

    fn smooth_from(
        &self,
        usual: Vec<f64>,
        penalty: Penalty,
    ) -> Result<(Vec<f64>, Smoothed), Error> {
        let base = Vec::from_iter(usual.iter().zip(&self.lived).map(|(rate, years)| rate * years));
        let fit =
            Smoother { cells: &self.cells, counts: &self.events, base: &base }.fit(penalty)?;
        let rates =
            usual.iter().zip(&fit.log_ratios).map(|(usual, log)| (usual * log.exp()).max(1e-12));
        Ok((rates.collect(), fit))
    }

    /// Gives infants their own cell, with the share of a first group's deaths that life tables give them.
    fn part_infants(&mut self, sex: Option<Sex>) -> Result<(), Error> {
        let first = self.cells[0].clone();
        let lived: f64 = self.lived[first.clone()].iter().sum();
        if first.len() == 1 || first.end == self.ages.len() || lived == 0.0 {
            return Ok(());
        }
        let given = Ages::from_lower_bounds([0, first.end as u32])?;
        let refinement = Refinement::new(LifeTableRules::new(), &given, &singles(&given)?)?;
        let (rates, _) = refinement.rates(&[self.events[0] / lived, 0.0], sex)?;
        if rates.len() > first.len() {
            let deaths = Vec::from_iter(first.clone().map(|age| rates[age] * self.lived[age]));
            let share = deaths[0] / deaths.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            self.cells.splice(..1, [0..1, 1..first.end]);
            self.events.splice(..1, [share * self.events[0], (1.0 - share) * self.events[0]]);
        }
        Ok(())
    }
}
