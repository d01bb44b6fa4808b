//! The synthetic country's counts, pooled as the estimators take them.

use demog_core::{
    AgeBasis, Ages, Areas, Counts, Error, Pool, PopulationDate, Schedule, Sex, Year, exposure,
    ndarray::{Array2, Axis},
    person_years,
};
use demog_migration::Direction;

use super::{Country, REGIONS};

/// The registered years after the under-registered one.
const SOUND_YEARS: [Year; 2] = [2018, 2019];

impl Country {
    /// The arrivals of one sex in each of the [regions](Self::regions), over 2018 and 2019.
    pub fn regional_arrivals(&self, sex: Sex) -> Result<Vec<Schedule>, Error> {
        let (arrivals, exposed) = (self.registered_migrants(Direction::In), self.exposed()?);
        let schedule = |region| {
            let areas = arrivals.axes().areas().iter().skip(region).step_by(REGIONS);
            Pool::all().areas(areas).years(SOUND_YEARS).sex(sex).schedule(arrivals, &exposed)
        };
        (0..REGIONS).map(schedule).collect()
    }

    /// A row for each area: its arrival rates of 2018 and 2019 in these age groups, scaled to add up to 1.
    pub fn arrival_profiles(&self, ages: &Ages) -> Result<Array2<f64>, Error> {
        let exposed = self.exposed()?;
        let arrivals = self.registered_migrants(Direction::In).select(exposed.axes())?;
        let pooled = |counts: &Counts| {
            Ok::<_, Error>(counts.regroup(ages)?.values().sum_axis(Axis(1)).sum_axis(Axis(1)))
        };
        let rates = pooled(&arrivals)? / pooled(&exposed)?.mapv(|people| people.max(1.0));
        Ok(&rates / &rates.sum_axis(Axis(1)).insert_axis(Axis(1)))
    }

    /// The years lived at each completed age in 2015 to 2020: the mean of the opening and the closing population.
    pub fn person_years(&self) -> Result<Counts, Error> {
        let years = self.deaths.axes().years();
        person_years(&self.population, AgeBasis::Period, PopulationDate::Start, years)
    }

    /// Any table of counts, summed over its areas.
    pub fn nationwide(counts: &Counts) -> Result<Counts, Error> {
        let sums = counts.values().sum_axis(Axis(0)).insert_axis(Axis(0));
        Counts::new(counts.axes().with_areas(Areas::unnamed()), sums)
    }

    fn exposed(&self) -> Result<Counts, Error> {
        exposure(&self.population, Some(&self.births), PopulationDate::Start, &SOUND_YEARS)
    }
}
