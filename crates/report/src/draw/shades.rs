//! Classes of values, each with a shade.

use super::canvas::Key;
use crate::number::significant;

/// Steps of viridis from light to dark, which keep their order in grey and for colour-blind readers.
const VIRIDIS: [&str; 7] =
    ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];

pub struct Shades {
    /// Rising. A value on a limit belongs to the class below it.
    limits: Vec<f64>,
}

impl Shades {
    /// Classes parted at the lowest six of these limits.
    pub fn at(limits: impl IntoIterator<Item = f64>) -> Self {
        let mut limits: Vec<f64> = limits.into_iter().filter(|limit| limit.is_finite()).collect();
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        limits.truncate(VIRIDIS.len() - 1);
        Self { limits }
    }

    /// Classes of about equal numbers of values, parted at numbers that the legend can print exactly.
    pub fn quantiles(values: impl IntoIterator<Item = f64>, classes: usize) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let limits: Vec<f64> = (1..classes)
            .filter_map(|class| values.get((values.len() * class).saturating_sub(1) / classes))
            .copied()
            .collect();
        let to_digits = |digits: usize| {
            let round = |limit: &f64| format!("{limit:.*e}", digits - 1).parse().unwrap_or(*limit);
            Self::at(limits.iter().map(round))
        };
        let exact = to_digits(6);
        (2..6).map(to_digits).find(|short| short.count() == exact.count()).unwrap_or(exact)
    }

    pub fn count(&self) -> usize {
        self.limits.len() + 1
    }

    pub fn class(&self, value: f64) -> usize {
        self.limits.partition_point(|&limit| limit < value)
    }

    pub fn colour(&self, class: usize) -> &'static str {
        let last = VIRIDIS.len() - 1;
        VIRIDIS[(class * last / self.limits.len().max(1)).min(last)]
    }

    pub fn legend(&self) -> impl Iterator<Item = (Key, String)> {
        (0..self.count()).map(|class| {
            let limit = |index: usize| self.limits.get(index).map(|&limit| significant(limit, 6));
            let name = match (class.checked_sub(1).and_then(limit), limit(class)) {
                (Some(low), Some(high)) => format!("{low} to {high}"),
                (Some(low), None) => format!("over {low}"),
                (None, Some(high)) => format!("up to {high}"),
                (None, None) => "all values".into(),
            };
            (Key::Patch(self.colour(class), 1.0), name)
        })
    }
}
