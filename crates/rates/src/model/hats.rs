//! Log rates that depart from a standard along straight lines between knots, and their likelihood.

use std::ops::Range;

use crate::{
    envelope::Envelope,
    smoother::{NEGLIGIBLE, poisson},
};

/// The ages from one knot up to the next.
#[derive(Debug, Clone)]
struct Segment {
    ages: Range<usize>,
    /// How far along the first of them lies, and how much further each next one.
    start: f64,
    step: f64,
}

/// The offsets θ of an area stand by knot, and within a knot by sex.
#[derive(Debug, Clone)]
pub struct Hats {
    pub sexes: usize,
    segments: Vec<Segment>,
    /// For each age: the knot at or before it, and how far it lies towards the next.
    places: Vec<(usize, f64)>,
    cells: Vec<Range<usize>>,
}

/// One sex of one area.
#[derive(Debug, Clone)]
pub struct Series<'a> {
    pub events: &'a [f64],
    /// The events that the standard expects at each age.
    pub base: Vec<f64>,
}

/// The log likelihood at some θ, with its gradient and Fisher's information.
#[derive(Debug, Clone)]
pub struct Likelihood {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub information: Vec<f64>,
}

impl Likelihood {
    pub fn zero(envelope: &Envelope) -> Self {
        Self { value: 0.0, gradient: vec![0.0; envelope.size()], information: envelope.zeros() }
    }
}

impl Hats {
    /// The `knots` rise from 0 to the index of the last age.
    pub fn new(knots: &[f64], sexes: usize, cells: Vec<Range<usize>>) -> Self {
        let count = cells.last().map_or(0, |cell| cell.end);
        let (mut segments, mut places) = (Vec::new(), Vec::new());
        for (knot, &[from, to]) in knots.array_windows().enumerate() {
            let end = if knot + 2 == knots.len() { count } else { to.ceil() as usize };
            let (ages, step) = (places.len()..end, (to - from).recip());
            places.extend(ages.clone().map(|age| (knot, (age as f64 - from) * step)));
            segments.push(Segment { start: (ages.start as f64 - from) * step, ages, step });
        }
        Self { sexes, segments, places, cells }
    }

    pub fn even(knots: usize, sexes: usize, cells: Vec<Range<usize>>) -> Self {
        let last = cells.last().map_or(0, |cell| cell.end - 1);
        let place = |knot: usize| (knot * last) as f64 / (knots - 1) as f64;
        Self::new(&Vec::from_iter((0..knots).map(place)), sexes, cells)
    }

    pub fn knots(&self) -> usize {
        self.segments.len() + 1
    }

    pub fn size(&self) -> usize {
        self.knots() * self.sexes
    }

    /// The first and the last offset that each cell depends on.
    pub fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        let span =
            |cell: &Range<usize>| (self.places[cell.start].0, self.places[cell.end - 1].0 + 1);
        self.cells
            .iter()
            .map(span)
            .map(|(first, last)| (first * self.sexes, (last + 1) * self.sexes - 1))
    }

    /// B θ for one sex.
    pub fn offsets(&self, theta: &[f64], sex: usize) -> impl Iterator<Item = f64> {
        self.places.iter().map(move |&(knot, along)| {
            let at = knot * self.sexes + sex;
            (1.0 - along) * theta[at] + along * theta[at + self.sexes]
        })
    }

    /// B'c, for values c by the ages of one sex.
    pub fn gathered(&self, values: &[f64], sex: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        for (&(knot, along), value) in self.places.iter().zip(values) {
            sums[knot * self.sexes + sex] += (1.0 - along) * value;
            sums[(knot + 1) * self.sexes + sex] += along * value;
        }
        sums
    }

    pub fn evaluate(
        &self,
        envelope: &Envelope,
        theta: &[f64],
        data: &[Series<'_>],
        into: &mut Likelihood,
    ) {
        into.value = 0.0;
        into.gradient.fill(0.0);
        into.information.fill(0.0);
        for (sex, series) in data.iter().enumerate() {
            match self.cells.len() == self.places.len() {
                true => self.add_single_ages(envelope, theta, sex, series, into),
                false => self.add_groups(envelope, theta, sex, series, into),
            }
        }
    }

    /// Along a segment the ratio to the standard grows geometrically, which saves an `exp` at each age.
    fn add_single_ages(
        &self,
        envelope: &Envelope,
        theta: &[f64],
        sex: usize,
        series: &Series<'_>,
        into: &mut Likelihood,
    ) {
        for (knot, Segment { ages, start, step }) in self.segments.iter().enumerate() {
            let (left, right) = (knot * self.sexes + sex, (knot + 1) * self.sexes + sex);
            let rise = theta[right] - theta[left];
            let (mut ratio, growth) = ((theta[left] + start * rise).exp(), (step * rise).exp());
            // The sums of the expected and the counted, times powers of how far along they lie.
            let (mut along, mut expected, mut counted) = (*start, [0.0; 3], [0.0; 2]);
            for (base, count) in series.base[ages.clone()].iter().zip(&series.events[ages.clone()])
            {
                let own = base * ratio;
                expected = [
                    expected[0] + own,
                    expected[1] + own * along,
                    expected[2] + own * along * along,
                ];
                counted = [counted[0] + count, counted[1] + count * along];
                (ratio, along) = (ratio * growth, along + step);
            }
            into.value += counted[0] * theta[left] + counted[1] * rise - expected[0];
            into.gradient[left] += counted[0] - counted[1] - expected[0] + expected[1];
            into.gradient[right] += counted[1] - expected[1];
            into.information[envelope.at(left, left)] +=
                expected[0] - 2.0 * expected[1] + expected[2];
            into.information[envelope.at(right, left)] += expected[1] - expected[2];
            into.information[envelope.at(right, right)] += expected[2];
        }
    }

    fn add_groups(
        &self,
        envelope: &Envelope,
        theta: &[f64],
        sex: usize,
        series: &Series<'_>,
        into: &mut Likelihood,
    ) {
        let mut expected =
            self.offsets(theta, sex).zip(&series.base).map(|(log, base)| base * log.exp());
        let mut slopes = Vec::new();
        for (cell, &count) in self.cells.iter().zip(series.events) {
            let (first, last) = (self.places[cell.start].0, self.places[cell.end - 1].0 + 1);
            slopes.clear();
            slopes.extend((first..=last).map(|knot| (knot * self.sexes + sex, 0.0)));
            let mut sum = 0.0;
            for (&(knot, along), own) in self.places[cell.clone()].iter().zip(&mut expected) {
                slopes[knot - first].1 += (1.0 - along) * own;
                slopes[knot - first + 1].1 += along * own;
                sum += own;
            }
            into.value += poisson(count, sum);
            if sum > NEGLIGIBLE {
                slopes
                    .iter()
                    .for_each(|&(at, slope)| into.gradient[at] += slope * (count / sum - 1.0));
                envelope.add_outer(&mut into.information, sum.recip(), &slopes);
            }
        }
    }
}
