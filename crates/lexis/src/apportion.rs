//! The geometry: which cohorts the deaths of one square of the Lexis diagram belong to.

use demog_core::Year;

use crate::{
    cohorts::Cohorts,
    period::{YEAR, in_years},
};

/// The deaths in the two triangles of one age and year.
///
/// Inside the square they are taken to be even over time, and spread over the
/// fraction a of the year of age as F(a) = a^(upper/lower). That gives each
/// triangle its count, is uniform where the two are equal, and crowds infant
/// deaths into the first weeks. It matters only where a census date cuts a square.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Square {
    pub lower: f64,
    pub upper: f64,
}

impl Square {
    pub const EVEN: Self = Self { lower: 1.0, upper: 1.0 };

    pub fn total(self) -> f64 {
        self.lower + self.upper
    }

    pub fn times(self, factor: f64) -> Self {
        Self { lower: self.lower * factor, upper: self.upper * factor }
    }

    /// The deaths before the fraction `a` of the age: total F(a).
    pub fn deaths_before(self, a: f64) -> f64 {
        match a {
            ..=0.0 => 0.0,
            1.0.. => self.total(),
            _ if self.lower == 0.0 => 0.0,
            _ => self.total() * a.powf(self.upper / self.lower),
        }
    }

    /// The integral of [`Self::deaths_before`] up to `a`. At 1 it is the lower triangle.
    pub fn integral(self, a: f64) -> f64 {
        match a {
            ..=0.0 => 0.0,
            1.0.. => self.lower + self.total() * (a - 1.0),
            _ if self.lower == 0.0 => 0.0,
            _ => self.lower * a.powf(self.total() / self.lower),
        }
    }
}

/// Adds to each cohort its part of the deaths at a single `age` in `year` that fall in the period.
pub(crate) fn add_square(
    cohorts: &Cohorts,
    year: Year,
    age: u32,
    square: Square,
    deaths: &mut [f64],
) {
    let [from, to] = cohorts.period.days_of(year);
    // The age at the second census, in days, of someone who turns `age` as the year begins.
    let corner = age.cast_signed() * YEAR + cohorts.period.end().days() - year * YEAR;
    let mut cohort = cohorts.position((corner - to) / YEAR);
    let mut counted = 0.0;
    while let Some(next) = cohorts.ages.get(cohort + 1) {
        // Deaths at time t of the year belong below the bound if their a is under t + offset.
        let offset = next.first().cast_signed() * YEAR - corner;
        if from + offset >= YEAR {
            break;
        }
        let below =
            square.integral(in_years(to + offset)) - square.integral(in_years(from + offset));
        deaths[cohort] += (below - counted).max(0.0);
        counted = below;
        cohort += 1;
    }
    deaths[cohort] += (square.total() * in_years(to - from) - counted).max(0.0);
}
