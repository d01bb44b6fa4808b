//! Counts carried from one set of areas to another.

use std::collections::BTreeMap;

use demog_core::{Areas, Counts, Format, Regions};
use ndarray::{Array4, Axis};
use serde::{Deserialize, Serialize};

use crate::{Error, Warning};

/// Published shares are rounded, so their sum may miss 1 by this much.
const ROUNDING: f64 = 0.01;

/// The share of each old area that goes to each new one. An area that it does not name stays as it is.
///
/// ```
/// use demog_core::{AgeGroup, Counts, Sex};
/// use demog_rates::Conversion;
///
/// let all = AgeGroup::open(0)?;
/// let row = |area, people| (area, 2020, Sex::Female, all, people);
/// let reform = Conversion::new([("Alba", "North", 1.0), ("Bree", "North", 0.25), ("Bree", "South", 0.75)])?;
/// let converted = reform.apply(&Counts::from_records([row("Alba", 100.0), row("Bree", 40.0)])?)?;
/// assert_eq!(Vec::from_iter(converted.records()), [row("North", 110.0), row("South", 30.0)]);
/// # Ok::<(), demog_rates::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct Conversion {
    format: Format<1>,
    /// As they were given.
    shares: Vec<(String, String, f64)>,
    #[serde(skip)]
    targets: BTreeMap<String, Vec<(String, f64)>>,
    #[serde(skip)]
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    shares: Vec<(String, String, f64)>,
}

impl TryFrom<Stored> for Conversion {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.shares)
    }
}

impl Conversion {
    /// From (old area, new area, share of the old one).
    ///
    /// # Errors
    /// If a pair comes twice, a share is negative, or those of an old area miss 1 by more than 1%.
    pub fn new<S: Into<String>>(
        shares: impl IntoIterator<Item = (S, S, f64)>,
    ) -> Result<Self, Error> {
        let shares = Vec::from_iter(
            shares.into_iter().map(|(from, to, share)| (from.into(), to.into(), share)),
        );
        let mut targets = BTreeMap::<String, Vec<(String, f64)>>::new();
        for (from, to, share) in shares.iter().cloned() {
            let own = targets.entry(String::clone(&from)).or_default();
            if own.iter().any(|(known, _)| *known == to) {
                return Err(Error::InvalidShare { from, to, problem: "given twice" });
            }
            if !(0.0..=1.0 + ROUNDING).contains(&share) {
                return Err(Error::InvalidShare { from, to, problem: "not from 0 to 1" });
            }
            own.push((to, share));
        }
        let mut areas = Vec::new();
        for (from, own) in &mut targets {
            let sum: f64 = own.iter().map(|at| at.1).sum();
            if (sum - 1.0).abs() > ROUNDING + 1e-9 {
                return Err(Error::SharesDoNotSum { from: from.clone(), sum });
            }
            areas.extend(((sum - 1.0).abs() > 1e-9).then(|| from.clone()));
            own.iter_mut().for_each(|at| at.1 /= sum);
        }
        let warnings =
            Vec::from_iter((!areas.is_empty()).then_some(Warning::SharesScaled { areas }));
        Ok(Self { format: Format::default(), shares, targets, warnings })
    }

    /// Each area goes whole to its region at a level, where 0 is the lowest.
    ///
    /// # Errors
    /// If there is no such level.
    pub fn to_regions(regions: &Regions, level: usize) -> Result<Self, Error> {
        let whole = |area: &String| {
            let region = regions
                .of(area)?
                .nth(level)
                .ok_or(demog_core::Error::EmptyAxis("regions at that level"))?;
            Ok((area.clone(), region.to_owned(), 1.0))
        };
        Self::new(regions.areas().iter().map(whole).collect::<Result<Vec<_>, Error>>()?)
    }

    /// The old areas that it names, in the order of their names.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.targets.keys().map(String::as_str)
    }

    /// Whether it names an old area.
    pub fn names(&self, area: &str) -> bool {
        self.targets.contains_key(area)
    }

    /// Where an area's counts go, with shares that sum to 1.
    pub fn targets<'a>(&'a self, area: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        let known = self.targets.get(area);
        let listed = known.into_iter().flatten().map(|(to, share)| (to.as_str(), *share));
        listed.chain(known.is_none().then_some((area, 1.0)))
    }

    /// The counts of the new areas, in the order in which they first get some.
    ///
    /// # Errors
    /// If a sum is above 1e15.
    pub fn apply(&self, counts: &Counts) -> Result<Counts, Error> {
        let (old, mut names, mut rows) = (counts.axes().areas(), Vec::new(), BTreeMap::new());
        for (to, _) in old.iter().flat_map(|area| self.targets(area)) {
            rows.entry(to).or_insert_with(|| {
                names.push(to);
                names.len() - 1
            });
        }
        let axes = counts.axes().with_areas(Areas::new(names)?);
        let mut sums = Array4::zeros(axes.shape());
        for (area, cells) in old.iter().zip(counts.values().outer_iter()) {
            for (to, share) in self.targets(area) {
                sums.index_axis_mut(Axis(0), rows[to]).scaled_add(share, &cells);
            }
        }
        Ok(Counts::new(axes, sums)?)
    }

    /// What was adjusted.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
