//! How far offsets may stray from their mean: a level, and a random walk along the knots.
//!
//! Two sexes share one level and one walk, and each adds its own. In their sum and their difference
//! the level and the steps are independent, so the precision is a sum of squares of these components.

use crate::envelope::Envelope;

/// The variances τ: of the shared level, the shared walk, and each sex's own level and walk.
pub type Variances = [f64; 4];

/// A combination of offsets, by their places and weights, and its class.
///
/// The classes are the level and a step of the sum of the sexes, and then those of their difference.
#[derive(Debug, Clone)]
struct Component {
    class: usize,
    terms: Vec<(usize, f64)>,
}

#[derive(Debug, Clone)]
pub struct Prior {
    sexes: usize,
    components: Vec<Component>,
}

/// What some areas or regions say of the variances, summed by class of component.
#[derive(Debug, Clone, Default)]
pub struct Evidence {
    members: f64,
    /// Of the deviations as estimated.
    squares: [f64; 4],
    /// The posterior covariances of the deviations, within the envelope.
    covariances: Vec<f64>,
}

impl Evidence {
    pub fn add(&mut self, other: &Self) {
        self.members += other.members;
        self.squares.iter_mut().zip(other.squares).for_each(|(sum, square)| *sum += square);
        self.add_covariances(&other.covariances);
    }

    pub fn add_covariances(&mut self, covariances: &[f64]) {
        self.covariances.resize(covariances.len().max(self.covariances.len()), 0.0);
        self.covariances.iter_mut().zip(covariances).for_each(|(sum, value)| *sum += value);
    }
}

impl Prior {
    /// `level` weighs the knots into the one offset that the walk leaves alone.
    pub fn new(level: &[f64], sexes: usize) -> Self {
        let half = std::f64::consts::FRAC_1_SQRT_2;
        let blends: &[&[f64]] =
            if sexes == 1 { &[&[1.0]] } else { &[&[half, half], &[half, -half]] };
        let scale = ((level.len() - 1) as f64).sqrt();
        let weighed = Vec::from_iter(level.iter().copied().enumerate().filter(|at| at.1 != 0.0));
        let steps = (1..level.len()).map(|knot| (1, vec![(knot - 1, -scale), (knot, scale)]));
        let mut components = Vec::new();
        for (class, by_knot) in [(0, weighed)].into_iter().chain(steps) {
            for (index, blend) in blends.iter().enumerate() {
                let terms = by_knot.iter().flat_map(|&(knot, weight)| {
                    blend
                        .iter()
                        .enumerate()
                        .map(move |(sex, share)| (knot * sexes + sex, weight * share))
                });
                components.push(Component { class: class + 2 * index, terms: terms.collect() });
            }
        }
        Self { sexes, components }
    }

    pub fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        self.components.iter().map(|at| (at.terms[0].0, at.terms[at.terms.len() - 1].0))
    }

    fn by_class(&self, [level, walk, own_level, own_walk]: Variances) -> [f64; 4] {
        match self.sexes {
            1 => [level, walk, 1.0, 1.0],
            _ => [2.0 * level + own_level, 2.0 * walk + own_walk, own_level, own_walk],
        }
    }

    pub fn precision(&self, envelope: &Envelope, variances: Variances) -> Vec<f64> {
        let (mut precision, by_class) = (envelope.zeros(), self.by_class(variances));
        for Component { class, terms } in &self.components {
            envelope.add_outer(&mut precision, by_class[*class].recip(), terms);
        }
        precision
    }

    /// Counts one member with this deviation from its mean.
    pub fn observe(&self, evidence: &mut Evidence, deviation: &[f64]) {
        evidence.members += 1.0;
        for Component { class, terms } in &self.components {
            let value: f64 = terms.iter().map(|&(at, weight)| weight * deviation[at]).sum();
            evidence.squares[*class] += value * value;
        }
    }

    /// A step towards the variances of highest Laplace marginal likelihood.
    ///
    /// With no `typical` values, ½ Σ ln τ is added to it, so that none falls to 0. That needs two
    /// members or more. Typical values count as one more member that is known exactly.
    pub fn updated(
        &self,
        envelope: &Envelope,
        now: Variances,
        evidence: &Evidence,
        typical: Option<Variances>,
    ) -> Variances {
        let by_class = self.by_class(now);
        let mut traces = [0.0; 4];
        for Component { class, terms } in &self.components {
            let left = envelope.quadratic(&evidence.covariances, terms) / by_class[*class];
            traces[*class] += (evidence.members - left) / by_class[*class];
        }
        let squares: [f64; 4] =
            std::array::from_fn(|class| evidence.squares[class] / by_class[class].powi(2));
        std::array::from_fn(|index| {
            let share = |of: [f64; 4]| {
                if index < 2 { self.sexes as f64 * of[index] } else { of[index - 2] + of[index] }
            };
            let (tau, square, trace) = (now[index], share(squares), share(traces).max(0.0));
            let next = match typical {
                _ if index >= 2 * self.sexes => tau,
                Some(typical) => (tau * tau * square + typical[index]) / (tau * trace + 1.0),
                None => (tau * square + 1.0) / trace,
            };
            next.clamp(1e-8, 100.0)
        })
    }
}
