use crate::number::{fixed, significant};

/// Beyond this size the difference of two values could overflow.
const LARGEST: f64 = 1e150;

/// The upright axis of a plot spans this share of its values' size at least.
const LEAST_SPAN: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    Whole,
    Log,
    /// Both sides of zero show a size, as in a pyramid.
    Mirrored,
}

/// An axis of a chart. It covers the data, and its label should give the unit.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub(crate) label: String,
    kind: Kind,
    included: Vec<f64>,
}

impl Axis {
    /// A linear axis.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), kind: Kind::Linear, included: Vec::new() }
    }

    /// A linear axis with ticks at whole numbers and no commas in them, for years and ages.
    pub fn whole(label: impl Into<String>) -> Self {
        Self { kind: Kind::Whole, ..Self::new(label) }
    }

    /// A logarithmic axis, which says so in its label. Only positive values have a place on it.
    pub fn log(label: impl Into<String>) -> Self {
        Self { kind: Kind::Log, ..Self::new(label.into() + ", log scale") }
    }

    pub(crate) fn mirrored(label: impl Into<String>) -> Self {
        Self { kind: Kind::Mirrored, ..Self::new(label) }
    }

    /// Covers this value too: zero, or the extremes of other charts that should share the scale.
    #[must_use]
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        value.abs() < LARGEST && (self.kind != Kind::Log || value > 1.0 / LARGEST)
    }

    /// What else a linear axis must cover so that a change of next to nothing does not fill it.
    pub(crate) fn steadying(&self, values: &[f64]) -> Option<[f64; 2]> {
        let all =
            || values.iter().chain(&self.included).copied().filter(|&value| self.holds(value));
        let (low, high) = (all().reduce(f64::min)?, all().reduce(f64::max)?);
        let (middle, half) = (low.midpoint(high), LEAST_SPAN * low.abs().max(high.abs()) / 2.0);
        (self.kind == Kind::Linear && high - low < 2.0 * half)
            .then_some([middle - half, middle + half])
    }

    /// The scale over `values`, with a margin of `padding` times their range except at zero.
    pub(crate) fn scale(&self, values: impl IntoIterator<Item = f64>, padding: f64) -> Scale {
        let kind = self.kind;
        let (mut low, mut high) = values
            .into_iter()
            .chain(self.included.iter().copied())
            .filter(|&value| self.holds(value))
            .map(|value| if kind == Kind::Log { value.log10() } else { value })
            .fold(None, |range, value| {
                let (low, high) = range.unwrap_or((value, value));
                Some((value.min(low), value.max(high)))
            })
            .unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let least_range = if kind == Kind::Log { 1e-6 } else { 1.0 / LARGEST };
        if high - low < (size * 1e-9).max(least_range) {
            let margin = if kind == Kind::Linear && size > 1e-100 { size / 10.0 } else { 1.0 };
            let margin = margin.max(size * 1e-6);
            (low, high) = (low - margin, high + margin);
        }
        let margin = |end: f64| if end == 0.0 { 0.0 } else { (high - low) * padding };
        Scale { kind, low: low - margin(low), high: high + margin(high) }
    }
}

/// An axis with its range, which is never empty. A log scale keeps the logarithms.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    kind: Kind,
    low: f64,
    high: f64,
}

impl Scale {
    /// Where a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = if self.kind == Kind::Log { value.log10() } else { value };
        (value - self.low) / (self.high - self.low)
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|end| if self.kind == Kind::Log { 10_f64.powf(end) } else { end })
    }

    /// About `most` round values, with their labels.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        if self.kind == Kind::Log && self.high - self.low >= 0.8 {
            return self.log_ticks(most);
        }
        let [low, high] = self.ends();
        let mut step = round_step((high - low) / most as f64);
        if self.kind == Kind::Whole {
            step = step.max(1.0);
        }
        let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
        let size = low.abs().max(high.abs());
        (0..=most)
            .map(|index| first + index as f64)
            .take_while(|&multiple| multiple <= last)
            .map(|multiple| (multiple * step, self.label(multiple * step, step, size)))
            .collect()
    }

    fn label(&self, value: f64, step: f64, size: f64) -> String {
        let value = if self.kind == Kind::Mirrored { value.abs() } else { value };
        let decimals = |step: f64| (-step.log10() - 1e-9).ceil() as usize;
        if value == 0.0 {
            "0".into()
        } else if step < 1e-5 || size >= 1e12 {
            significant(value, decimals(step / size) + 1)
        } else if self.kind == Kind::Whole {
            fixed(value, 0).replace(',', "")
        } else if size >= 1e6 && step >= 1e4 {
            fixed(value / 1e6, decimals(step / 1e6)) + "M"
        } else if size >= 1e4 && step >= 1e3 {
            fixed(value / 1e3, 0) + "k"
        } else {
            fixed(value, decimals(step))
        }
    }

    fn log_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        let mantissas: &[f64] = match most as f64 / decades {
            3.0.. => &[1.0, 2.0, 5.0],
            2.0.. => &[1.0, 3.0],
            _ => &[1.0],
        };
        let stride = (decades / most as f64).ceil().max(1.0) as i32;
        (self.low.floor() as i32..=self.high.ceil() as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| mantissas.iter().map(move |lead| lead * 10_f64.powi(power)))
            .filter(|&value| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value)))
            .map(|value| (value, significant(value, 1)))
            .collect()
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
pub(crate) fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|lead| lead * power >= rough).unwrap_or(10.0) * power
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: [f64; 2]) -> String {
        let ticks = axis.scale(values, 0.0).ticks(5);
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(labels(Axis::new(""), [-0.1, 0.3]), "−0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(Axis::new(""), [5.9e6, 6.25e6]), "5.9M 6.0M 6.1M 6.2M");
        assert_eq!(labels(Axis::new(""), [0.0, 4e-7]), "0 1e−7 2e−7 3e−7 4e−7");
        assert_eq!(labels(Axis::whole(""), [2019.0, 2021.0]), "2019 2020 2021");
        assert_eq!(labels(Axis::log(""), [1e-4, 1.0]), "0.0001 0.001 0.01 0.1 1");
        assert_eq!(labels(Axis::mirrored(""), [-2e4, 2e4]), "20k 10k 0 10k 20k");
    }
}
