//! The synthetic country's deaths on the Lexis diagram.

use demog_core::{
    Counts,
    ndarray::{Array4, indices},
};
use demog_lexis::{Error, TriangleDeaths};

use super::{Country, OPEN_AGE, Stream, binomial};

impl Country {
    /// The deaths by completed age and cohort.
    ///
    /// Each of [`Self::deaths`] falls before or after the year's birthday with equal chance.
    pub fn deaths_by_triangle(&self) -> Result<TriangleDeaths, Error> {
        let mut rng = self.rng(Stream::Triangles);
        let (axes, opening) = (self.deaths.axes(), self.population.values());
        let mut lower = self.deaths.values().to_owned();
        let mut upper = Array4::zeros(axes.shape());
        for (area, year, sex, age) in indices(lower.dim()).into_iter().filter(|cell| cell.3 > 0) {
            let people = |age| opening[[area, year, sex, age]];
            // Those who began the year in the open group die in it, whatever the day.
            let entering = match age {
                OPEN_AGE => people(age - 1) / (people(age - 1) + people(age)).max(1.0),
                _ => 1.0,
            };
            let before_birthday = binomial(&mut rng, lower[[area, year, sex, age]], entering / 2.0);
            lower[[area, year, sex, age]] -= before_birthday;
            upper[[area, year, sex, age - 1]] = before_birthday;
        }
        TriangleDeaths::new(Counts::new(axes.clone(), lower)?, Counts::new(axes.clone(), upper)?)
    }
}
