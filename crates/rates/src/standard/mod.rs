//! The schedule that all areas borrow from: their own counts together, or one that is given.

mod given;
mod table;

use demog_core::Counts;

use self::table::Table;
pub use self::{given::given, table::smooth_deaths};
use crate::{Error, Event, Experience, Warning, indicator, smoother::Smoothed};

/// The deaths that the usual rates must give the young, before having none is refused.
const NEVER_NONE: f64 = 200.0;

/// The standard of one sex, by single age.
#[derive(Debug, Clone)]
pub struct Standard {
    pub rates: Vec<f64>,
    /// The fit, which knows its own error. A given standard has none.
    pub fit: Option<Smoothed>,
}

/// The standard of each sex.
pub fn of(experience: &Experience, warnings: &mut Vec<Warning>) -> Result<Vec<Standard>, Error> {
    if let Some(given) = experience.standard() {
        let by_sex = given.values();
        return Ok(by_sex
            .rows()
            .into_iter()
            .map(|rates| Standard { rates: rates.to_vec(), fit: None })
            .collect());
    }
    let (event, ages, cells) = (experience.event(), experience.axes().ages(), experience.cells()?);
    let [events, lived] = [experience.events(), experience.person_years()].map(Counts::sum_areas);
    let (events, lived) = (events?, lived?);
    let (events, lived, mut standards) = (events.values(), lived.values(), Vec::new());
    for (index, (events, lived)) in events.rows().into_iter().zip(lived.rows()).enumerate() {
        let sex = experience.sex(index).filter(|_| event != Event::Births);
        let Some(youngest) = events.iter().position(|&count| count > 0.0) else {
            return Err(Error::NoEvents { event, sex });
        };
        let spared = (0..cells[youngest].start).map(|age| lived[age] * event.usual_rate(ages[age]));
        if event == Event::Deaths && spared.sum::<f64>() > NEVER_NONE {
            return Err(Error::NoYoungDeaths { age: ages[cells[youngest].start].first() });
        }
        let counts = Table {
            event,
            ages,
            cells: cells.clone(),
            events: events.to_vec(),
            lived: lived.to_vec(),
        };
        let (rates, fit) = counts.smooth(experience.age_basis(), sex)?;
        if !fit.converged {
            warnings.push(Warning::NotConverged { rounds: crate::smoother::MOST_ROUNDS });
        }
        indicator::require_plausible(event, ages, &rates, sex, "the counts")?;
        standards.push(Standard { rates, fit: Some(fit) });
    }
    if event == Event::Deaths && cells[0].len() > 1 {
        warnings.push(Warning::FirstGroupSplit { age: experience.events().axes().ages()[0] });
    }
    Ok(standards)
}
