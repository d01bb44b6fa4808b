//! Kannisto's logistic hazard, logit mu(x) = level + slope (x - 80).

use crate::AgeGroup;

const PIVOT: f64 = 80.0;
const MAX_ITERATIONS: usize = 200;
/// A flatter curve is no model of ageing, and would let people live for centuries.
const LEAST_SLOPE: f64 = 0.01;
/// The slopes of national populations lie between these, whatever a small one's counts say.
const USUAL_SLOPES: [f64; 2] = [0.07, 0.16];
/// So many people of the life table's own population are added to those of an open group, whose
/// ages in a hamlet are chance.
const STATIONARY_PEOPLE: f64 = 50.0;

/// A closed age group's death rate, and the person-years behind it.
pub(super) struct Observation {
    pub age: AgeGroup,
    pub rate: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Kannisto {
    level: f64,
    slope: f64,
}

impl Kannisto {
    /// The youngest age that informs the closing of a table open at `open_age`.
    pub fn first_age(open_age: u32) -> u32 {
        open_age.saturating_sub(20).clamp(60, 80)
    }

    /// Maximises the Poisson likelihood by scoring. Unlike a regression on
    /// logits, this takes rates of 0 and rates above 1 as they are.
    pub fn fit(observations: &[Observation]) -> Option<Self> {
        if observations.iter().filter(|seen| seen.rate * seen.weight > 0.0).count() < 3 {
            return None;
        }
        let mut curve = Self { level: -2.5, slope: 0.1 };
        for _ in 0..MAX_ITERATIONS {
            let [level, slope] = curve.scoring_step(observations);
            if level.abs().max(slope.abs()) < 1e-7 {
                return (curve.slope >= LEAST_SLOPE).then_some(curve);
            }
            let before = curve.log_likelihood(observations);
            curve = (0..40)
                .map(|halvings| 0.5_f64.powi(halvings))
                .map(|t| Self { level: curve.level + t * level, slope: curve.slope + t * slope })
                .find(|next| next.log_likelihood(observations) >= before)?;
        }
        None
    }

    /// The curve under which the open group from `age` has this `rate` as a whole, among the
    /// `people` of its consecutive groups. With none it has it in the life table.
    ///
    /// It turns the `fitted` curve about the last closed ages, and shifts it if no usual slope
    /// will do. With no fit it has the middle slope. None if the rate is 0, or near 1 or above.
    pub fn of_open_group(
        age: u32,
        rate: f64,
        fitted: Option<Self>,
        people: &[(AgeGroup, f64)],
    ) -> Option<Self> {
        let excess = |curve: Self| rate / curve.mean_rate(age, people) - 1.0;
        let middle = Self { level: 0.0, slope: USUAL_SLOPES[0].midpoint(USUAL_SLOPES[1]) };
        let curve = fitted.map_or(middle, |curve| {
            curve.turned(age, falling_root(|slope| excess(curve.turned(age, slope)), USUAL_SLOPES))
        });
        let meets = |curve: &Self| excess(*curve).abs() < 1e-7;
        let shifted = || {
            let level = falling_root(|level| excess(Self { level, ..curve }), [-30.0, 5.0]);
            Some(Self { level, ..curve }).filter(meets)
        };
        Some(curve).filter(meets).or_else(shifted)
    }

    /// The curve as it was fitted, with the nearest usual slope.
    pub fn usual(self, open_age: u32) -> Self {
        self.turned(open_age, self.slope.clamp(USUAL_SLOPES[0], USUAL_SLOPES[1]))
    }

    /// With another slope, and the same hazard in the last closed ages.
    fn turned(self, open_age: u32, slope: f64) -> Self {
        let hinge = f64::from(open_age) - 2.5 - PIVOT;
        Self { level: self.level + (self.slope - slope) * hinge, slope }
    }

    /// The rate of all from `age` on, who are spread within each group as in the life table.
    fn mean_rate(self, age: u32, people: &[(AgeGroup, f64)]) -> f64 {
        let (mut deaths, mut all) =
            (STATIONARY_PEOPLE / self.yearly_life_expectancy(age), STATIONARY_PEOPLE);
        let mut rates = self.yearly_rates(age);
        for &(group, count) in people {
            let rate = match group.width() {
                Some(width) => {
                    let (alive, lived) =
                        rates.by_ref().take(width as usize).fold((1.0, 0.0), survive);
                    (1.0 - alive) / lived
                }
                None => self.yearly_life_expectancy(group.first()).recip(),
            };
            (deaths, all) = (deaths + count * rate, all + count);
        }
        deaths / all
    }

    /// The rates of the single ages from `age` on, without end.
    fn yearly_rates(self, age: u32) -> impl Iterator<Item = f64> {
        let odds = (self.level + self.slope * (f64::from(age) + 0.5 - PIVOT)).exp();
        let rise = self.slope.exp();
        std::iter::successors(Some(odds), move |odds| Some(odds * rise))
            .map(|odds| odds / (1.0 + odds))
    }

    /// Life expectancy as a life table by single ages has it.
    fn yearly_life_expectancy(self, age: u32) -> f64 {
        let (mut alive, mut lived) = (1.0, 0.0);
        for rate in self.yearly_rates(age).take(1000) {
            (alive, lived) = survive((alive, lived), rate);
            if alive < 1e-10 {
                break;
            }
        }
        lived
    }

    /// The rates of the single ages `from` one open age `to` another, and of the group from there.
    pub fn single_rates(self, from: u32, to: u32) -> impl Iterator<Item = f64> {
        let closed = self.yearly_rates(from).take((to - from) as usize);
        closed.chain([self.yearly_life_expectancy(to).recip()])
    }

    fn scoring_step(self, observations: &[Observation]) -> [f64; 2] {
        let (mut score, mut information) = ([0.0; 2], [0.0; 3]);
        for seen in observations {
            let (x, hazard) = (midpoint(seen.age) - PIVOT, self.rate(seen.age));
            let residual = seen.weight * (seen.rate - hazard) * (1.0 - hazard);
            let curvature = seen.weight * hazard * (1.0 - hazard).powi(2);
            score = [score[0] + residual, score[1] + residual * x];
            for (sum, power) in information.iter_mut().zip([1.0, x, x * x]) {
                *sum += curvature * power;
            }
        }
        let [a, b, c] = information;
        [c * score[0] - b * score[1], a * score[1] - b * score[0]].map(|v| v / (a * c - b * b))
    }

    fn log_likelihood(self, observations: &[Observation]) -> f64 {
        let term = |seen: &Observation| {
            let hazard = self.rate(seen.age);
            seen.weight * (seen.rate * hazard.ln() - hazard)
        };
        observations.iter().map(term).sum()
    }

    fn hazard(self, age: f64) -> f64 {
        1.0 / (1.0 + (-self.level - self.slope * (age - PIVOT)).exp())
    }

    /// The death rate of a closed group: the hazard at its midpoint.
    pub fn rate(self, age: AgeGroup) -> f64 {
        self.hazard(midpoint(age))
    }

    /// Life expectancy at an exact age, summed over 200 years in steps of a tenth.
    pub fn life_expectancy(self, age: u32) -> f64 {
        const STEP: f64 = 0.1;
        let (mut alive, mut lived) = (1.0, 0.0);
        for step in 0..2000 {
            let hazard = self.hazard(f64::from(age) + (f64::from(step) + 0.5) * STEP);
            lived += alive * STEP * (-hazard * STEP / 2.0).exp();
            alive *= (-hazard * STEP).exp();
        }
        lived
    }
}

/// Those alive and the years lived, after one more year of age at this rate.
fn survive((alive, lived): (f64, f64), rate: f64) -> (f64, f64) {
    let years = alive / (1.0 + rate / 2.0);
    (alive - rate * years, lived + years)
}

/// Where a falling function is 0, or the nearer bound if it is nowhere between them.
fn falling_root(function: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2]) -> f64 {
    while high - low > 1e-9 {
        let middle = low.midpoint(high);
        if function(middle) > 0.0 { low = middle } else { high = middle }
    }
    low
}

fn midpoint(age: AgeGroup) -> f64 {
    f64::from(age.first()) + f64::from(age.width().unwrap_or(0)) / 2.0
}
