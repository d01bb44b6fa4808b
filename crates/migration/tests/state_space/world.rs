//! A synthetic territory whose levels follow random walks with shocks.

use demog_core::{Ages, Areas, Axes, Counts, Sex, Year};
use demog_migration::{Direction, Estimates, Flow, KnownNet, Method, Migration, Panel};
use demog_rogers::{Curve, Form, Rogers};
use ndarray::{Array1, Array4, Axis};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

pub const YEARS: std::ops::RangeInclusive<Year> = 2000..=2011;
pub const MISSING: Year = 2006;
/// The standard deviations of an area's yearly step and of its shock.
pub const DRIFT: f64 = 0.08;
pub const SHOCK: f64 = 0.04;

pub struct World {
    pub population: Counts,
    pub migrants: [Counts; 2],
}

/// With one pattern of one form, which is quicker.
pub fn settings() -> Migration {
    Migration::new().method(Method::StateSpace).patterns(1).curve(Rogers::new(Form::Standard))
}

impl World {
    pub fn new(areas: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let names = Areas::new((0..areas).map(|area| format!("A{area}"))).unwrap();
        let axes =
            Axes::new(names, YEARS, Sex::BOTH, Ages::from_lower_bounds(0..=40).unwrap()).unwrap();
        let people =
            Array4::from_shape_fn(axes.shape(), |(area, ..)| 300.0 * (1 + area % 8) as f64);
        let mut walk = |drift: f64, shock: f64| {
            let mut level = 0.0;
            Vec::from_iter(YEARS.map(|_| {
                level += drift * random.sample::<f64, _>(StandardNormal);
                (level + shock * random.sample::<f64, _>(StandardNormal)).exp()
            }))
        };
        let territory = walk(0.04, 0.02);
        let levels = [(); 2].map(|()| Vec::from_iter((0..areas).map(|_| walk(DRIFT, SHOCK))));
        let migrants = levels.map(|levels| {
            let counts = Array4::from_shape_fn(axes.shape(), |at @ (area, year, _, age)| {
                let rate =
                    Curve::fundamental().at(age as f64) * territory[year] * levels[area][year];
                random.sample(Poisson::new(people[at] * rate).unwrap())
            });
            Counts::new(axes.clone(), counts).unwrap()
        });
        Self { population: Counts::new(axes, people).unwrap(), migrants }
    }

    pub fn panel(&self) -> Panel {
        self.panel_with(|counts| counts.clone())
    }

    pub fn panel_with(&self, change: impl Fn(&Counts) -> Counts) -> Panel {
        let tables = Direction::BOTH.into_iter().zip(&self.migrants);
        tables.fold(Panel::new(self.population.clone()), |panel, (direction, counts)| {
            panel.migrants(direction, change(counts)).unwrap()
        })
    }

    /// The true migrants of one year.
    pub fn truth(&self, year: Year, direction: Direction) -> Counts {
        self.migrants[direction as usize].select_years([year]).unwrap()
    }

    /// The true net migration of some years.
    pub fn net(&self, years: impl IntoIterator<Item = Year> + Clone) -> KnownNet {
        let [arrivals, departures] =
            self.migrants.each_ref().map(|at| at.select_years(years.clone()).unwrap());
        KnownNet::new(arrivals.axes().clone(), &arrivals.values() - &departures.values()).unwrap()
    }

    /// The mean absolute error of the arrivals' cells.
    pub fn error(&self, estimates: &Estimates, year: Year) -> f64 {
        let estimate = arrivals(estimates, year).migrants();
        (&estimate.values() - &self.truth(year, Direction::In).values()).abs().mean().unwrap()
    }
}

pub fn arrivals(estimates: &Estimates, year: Year) -> &Flow {
    estimates.flow(year, Direction::In).unwrap()
}

pub fn totals(flow: &Flow) -> Array1<f64> {
    flow.areas().iter().map(|area| area.total.migrants).collect()
}

/// The sum of the widths of the areas' intervals.
pub fn width(flow: &Flow) -> f64 {
    flow.areas().iter().map(|area| area.total.upper - area.total.lower).sum()
}

/// `counts`, with each cell of a year changed by its area and count.
pub fn changed(counts: &Counts, year: Year, change: impl Fn(usize, f64) -> f64) -> Counts {
    let mut values = counts.values().to_owned();
    let mut cells = values.index_axis_mut(Axis(1), counts.axes().year_position(year).unwrap());
    cells.indexed_iter_mut().for_each(|((area, ..), count)| *count = change(area, *count));
    Counts::new(counts.axes().clone(), values).unwrap()
}

/// `counts`, with each migrant of a year kept by the chance of the area.
pub fn thinned(counts: &Counts, year: Year, chance: impl Fn(usize) -> f64) -> Counts {
    let random = std::cell::RefCell::new(ChaCha8Rng::seed_from_u64(counts.values().sum() as u64));
    changed(counts, year, |area, count| {
        (0..count as u64).filter(|_| random.borrow_mut().random_bool(chance(area))).count() as f64
    })
}
