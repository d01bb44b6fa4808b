//! Kannisto's logistic hazard, logit mu(x) = level + slope (x - 80).

use crate::AgeGroup;

const PIVOT: f64 = 80.0;
const MAX_ITERATIONS: usize = 200;
/// A flatter curve is no model of ageing, and would let people live for centuries.
const LEAST_SLOPE: f64 = 0.01;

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

fn midpoint(age: AgeGroup) -> f64 {
    f64::from(age.first()) + f64::from(age.width().unwrap_or(0)) / 2.0
}
