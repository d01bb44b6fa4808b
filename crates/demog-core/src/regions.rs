use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::{Areas, Counts, Error, Format};

/// The regions that areas lie in, at one or more levels that nest, from the lowest up.
///
/// ```
/// use demog_core::{Areas, Regions};
///
/// let regions = Regions::new(Areas::new(["Alba", "Bree", "Cair"])?)
///     .level("county", ["North", "North", "South"])?
///     .level("country", ["Utopia"; 3])?;
/// assert_eq!(regions.of("Cair")?.collect::<Vec<_>>(), ["South", "Utopia"]);
/// assert!(regions.level("coast", ["East", "West", "West"]).is_err());
/// # Ok::<(), demog_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Regions {
    format: Format<1>,
    areas: Areas,
    /// The name of each level, and each area's region in it.
    levels: Vec<(String, Vec<String>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    areas: Areas,
    levels: Vec<(String, Vec<String>)>,
}

impl TryFrom<Unchecked> for Regions {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        let mut levels = raw.levels.into_iter();
        levels.try_fold(Self::new(raw.areas), |regions, (name, level)| regions.level(name, level))
    }
}

impl Regions {
    /// Areas that lie in no region yet.
    pub fn new(areas: Areas) -> Self {
        Self { format: Format::default(), areas, levels: Vec::new() }
    }

    /// Adds a level above the others, with the region of each area.
    ///
    /// # Errors
    /// If there is not one region for each area, or a region of the level below lies in two of these.
    pub fn level(
        mut self,
        name: impl Into<String>,
        regions: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Error> {
        let regions: Vec<String> = regions.into_iter().map(Into::into).collect();
        if regions.len() != self.areas.len() {
            return Err(Error::Shape {
                expected: vec![self.areas.len()],
                found: vec![regions.len()],
            });
        }
        let mut above = HashMap::new();
        for (lower, upper) in
            self.levels.last().into_iter().flat_map(|below| below.1.iter().zip(&regions))
        {
            let first = *above.entry(lower).or_insert(upper);
            if first != upper {
                return Err(Error::UnnestedRegion {
                    region: lower.clone(),
                    above: [first.clone(), upper.clone()],
                });
            }
        }
        self.levels.push((name.into(), regions));
        Ok(self)
    }

    /// The areas.
    pub fn areas(&self) -> &Areas {
        &self.areas
    }

    /// The names of the levels, from the lowest up.
    pub fn levels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.levels.iter().map(|level| level.0.as_str())
    }

    /// An area's region at each level.
    ///
    /// # Errors
    /// If it is not one of the areas.
    pub fn of(&self, area: &str) -> Result<impl Iterator<Item = &str>, Error> {
        let position = self.areas.positions([area])?[0];
        Ok(self.levels.iter().map(move |level| level.1[position].as_str()))
    }

    /// The counts of each region of a level, where 0 is the lowest, in the order of their first areas.
    ///
    /// # Errors
    /// If there is no such level, or the counts have an area that lies in no region.
    pub fn sum(&self, counts: &Counts, level: usize) -> Result<Counts, Error> {
        let (_, regions) =
            self.levels.get(level).ok_or(Error::EmptyAxis("regions at that level"))?;
        let own = self.areas.positions(counts.axes().areas().iter())?;
        let (mut names, mut rows) = (Vec::new(), HashMap::new());
        for region in own.iter().map(|&area| &regions[area]) {
            rows.entry(region).or_insert_with(|| {
                names.push(region);
                names.len() - 1
            });
        }
        let axes = counts.axes().with_areas(Areas::new(names)?);
        let mut sums = ndarray::Array4::zeros(axes.shape());
        for (&area, cells) in own.iter().zip(counts.values().outer_iter()) {
            sums.index_axis_mut(ndarray::Axis(0), rows[&regions[area]]).scaled_add(1.0, &cells);
        }
        Counts::new(axes, sums)
    }
}
