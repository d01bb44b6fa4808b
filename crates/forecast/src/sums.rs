//! The sums that get intervals: of areas, regions and the whole, each in total and by sex and band of ages.

use std::{collections::HashMap, ops::Range};

use demog_core::{Ages, Areas};
use ndarray::Array2;

use crate::{Error, History};

/// The ages in which a surprise in migration, fertility and mortality shows.
const TELLING_AGES: [Range<u32>; 3] = [25..65, 0..5, 80..u32::MAX];

/// The places of one level, and their rows among the sums.
pub struct Places {
    pub name: String,
    pub names: Areas,
    pub rows: Range<usize>,
    /// The row of each area.
    row_of: Vec<usize>,
}

/// The columns are the total, the bands of females, those of males, and then the three telling ages.
pub struct Sums {
    /// The areas, each level of regions, and the whole.
    pub levels: Vec<Places>,
    pub bands: Ages,
    width: usize,
    /// The cells of each column.
    columns: Vec<[Range<usize>; 2]>,
}

impl Sums {
    pub fn new(history: &History, bands: Ages) -> Result<Self, Error> {
        let (areas, ages) = (history.axes().areas(), history.axes().ages());
        let unaligned = |error| Error::InvalidSetting {
            setting: "ages",
            problem: format!("{error}, which has {ages}"),
        };
        let (ranges, count) = (ages.ranges_of(&bands).map_err(unaligned)?, ages.len());
        let of_sex =
            |sex: usize, range: &Range<usize>| sex * count + range.start..sex * count + range.end;
        let both = |range: Range<usize>| [of_sex(0, &range), of_sex(1, &range)];
        let telling = TELLING_AGES.map(|wanted| {
            let first = ages.position(wanted.start).unwrap_or(0);
            both(first..ages.partition_point(|age| age.first() < wanted.end))
        });
        let by_sex =
            (0..2).flat_map(|sex| ranges.iter().map(move |range| [of_sex(sex, range), 0..0]));
        let columns = [both(0..count)].into_iter().chain(by_sex).chain(telling).collect();

        let mut sums = Self { levels: Vec::new(), bands, width: history.width(), columns };
        sums.add_level("area", areas.iter().map(String::as_str).collect())?;
        for (regions, (index, name)) in history
            .regions()
            .into_iter()
            .flat_map(|all| all.levels().enumerate().map(move |at| (all, at)))
        {
            let own = areas.iter().map(|area| Ok(regions.of(area)?.nth(index).unwrap_or_default()));
            sums.add_level(name, own.collect::<Result<_, Error>>()?)?;
        }
        sums.add_level("all", vec![""; areas.len()])?;
        Ok(sums)
    }

    fn add_level(&mut self, name: &str, of_area: Vec<&str>) -> Result<(), Error> {
        let (first, mut names, mut known) = (self.rows(), Vec::new(), HashMap::new());
        let mut row = |place| {
            *known.entry(place).or_insert_with(|| {
                names.push(place);
                first + names.len() - 1
            })
        };
        let row_of = of_area.into_iter().map(&mut row).collect();
        self.levels.push(Places {
            name: name.into(),
            rows: first..first + names.len(),
            names: Areas::new(names)?,
            row_of,
        });
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.levels.last().map_or(0, |level| level.rows.end)
    }

    /// The columns that are results, and so the index of the first telling one.
    pub fn shown(&self) -> usize {
        1 + 2 * self.bands.len()
    }

    pub fn of(&self, people: &[f64]) -> Array2<f64> {
        let count = self.columns.len();
        let mut sums = Array2::zeros((self.rows(), count));
        let (cells, mut own) = (sums.as_slice_mut().unwrap_or_default(), vec![0.0; count]);
        for (area, row) in people.chunks(self.width).enumerate() {
            for (sum, [first, second]) in own.iter_mut().zip(&self.columns) {
                *sum = row[first.clone()].iter().sum::<f64>()
                    + row[second.clone()].iter().sum::<f64>();
            }
            for level in &self.levels {
                cells[level.row_of[area] * count..]
                    .iter_mut()
                    .zip(&own)
                    .for_each(|(sum, own)| *sum += own);
            }
        }
        sums
    }
}
