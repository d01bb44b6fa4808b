use std::{fmt, ops::Deref, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;

/// The highest age that a group may name.
pub const MAX_AGE: u32 = 150;

/// What the age of an event or a rate means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AgeBasis {
    /// The completed age at the event: Lexis squares.
    #[default]
    Period,
    /// The age reached in the year, so that cohort = year - age.
    Cohort,
}

/// A single age (`7`), a closed group (`5-9`) or an open group (`85+`), in completed years.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct AgeGroup {
    first: u32,
    last: Option<u32>,
}

impl AgeGroup {
    /// One year of age.
    pub fn single(age: u32) -> Result<Self, Error> {
        Self::closed(age, age)
    }

    /// The ages from `first` to `last`, both included.
    pub fn closed(first: u32, last: u32) -> Result<Self, Error> {
        Self { first, last: Some(last) }.checked()
    }

    /// The ages from `first` on.
    pub fn open(first: u32) -> Result<Self, Error> {
        Self { first, last: None }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        if (self.first..=MAX_AGE).contains(&self.last.unwrap_or(self.first)) {
            Ok(self)
        } else {
            Err(Error::InvalidAge(self.to_string()))
        }
    }

    /// The lowest age in the group.
    pub fn first(self) -> u32 {
        self.first
    }

    /// The highest age in the group; none if it is open.
    pub fn last(self) -> Option<u32> {
        self.last
    }

    /// The number of single ages in the group; none if it is open.
    pub fn width(self) -> Option<u32> {
        self.last.map(|last| last - self.first + 1)
    }

    /// Whether the group has no highest age.
    pub fn is_open(self) -> bool {
        self.last.is_none()
    }

    /// Whether `age` lies in the group.
    pub fn contains(self, age: u32) -> bool {
        age >= self.first && self.last.is_none_or(|last| age <= last)
    }

    /// The women whom offices divide the births of this group by, if it is one such as `Under 20`
    /// or `40+`: those of 15-19 and of 40-44. Any other group stays, as does 45+, which offices treat in several ways.
    #[must_use]
    pub fn of_mothers(self) -> Self {
        match (self.first, self.last) {
            (..10, Some(last @ 10..)) => Self { first: (last / 5 * 5).min(15), ..self },
            (first @ 20..45, None) => Self { first, last: Some(first / 5 * 5 + 4) },
            _ => self,
        }
    }
}

impl fmt::Display for AgeGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.last {
            None => write!(f, "{}+", self.first),
            Some(last) if last == self.first => write!(f, "{last}"),
            Some(last) => write!(f, "{}-{last}", self.first),
        }
    }
}

impl FromStr for AgeGroup {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |digits: &str| match digits.parse::<u32>() {
            Ok(age) if !digits.starts_with('+') => Ok(age),
            _ => Err(Error::InvalidAge(text.into())),
        };
        if let Some(first) = text.strip_suffix('+') {
            Self::open(number(first)?)
        } else if let Some((first, last)) = text.split_once('-') {
            Self::closed(number(first)?, number(last)?)
        } else {
            Self::single(number(text)?)
        }
    }
}

impl TryFrom<String> for AgeGroup {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<AgeGroup> for String {
    fn from(group: AgeGroup) -> Self {
        group.to_string()
    }
}

/// Age groups in rising order, with no gap and no overlap. Only the last can be open.
///
/// It dereferences to a slice of its groups, of which there is at least one.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Vec<AgeGroup>")]
pub struct Ages(Vec<AgeGroup>);

impl Ages {
    /// Checks that each group starts where the one before it ends.
    ///
    /// # Errors
    /// If there is no group, or two overlap or leave a gap.
    pub fn new(groups: impl IntoIterator<Item = AgeGroup>) -> Result<Self, Error> {
        let groups: Vec<AgeGroup> = groups.into_iter().collect();
        if groups.is_empty() {
            return Err(Error::EmptyAxis("ages"));
        }
        for &[lower, upper] in groups.array_windows() {
            match lower.last {
                Some(last) if last + 1 == upper.first => {}
                Some(last) if last < upper.first => {
                    return Err(Error::MissingAge(AgeGroup::closed(last + 1, upper.first - 1)?));
                }
                _ => return Err(Error::OverlappingAges(lower, upper)),
            }
        }
        Ok(Self(groups))
    }

    /// Single ages from `first` to `last`, with no open group.
    pub fn single(first: u32, last: u32) -> Result<Self, Error> {
        AgeGroup::closed(first, last)?;
        Ok(Self((first..=last).map(|age| AgeGroup { first: age, last: Some(age) }).collect()))
    }

    /// Groups that each run to the next bound. The last one is open.
    ///
    /// ```
    /// # use demog_core::Ages;
    /// let abridged = Ages::from_lower_bounds([0, 1, 5, 10])?;
    /// assert_eq!(abridged.to_string(), "0, 1-4, 5-9, 10+");
    /// let single_with_open_group = Ages::from_lower_bounds(0..=100)?;
    /// assert_eq!(single_with_open_group.to_string(), "0, 1, 2, ..., 99, 100+");
    /// # Ok::<(), demog_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no bound, they do not rise, or one is above [`MAX_AGE`].
    pub fn from_lower_bounds(bounds: impl IntoIterator<Item = u32>) -> Result<Self, Error> {
        let mut bounds = bounds.into_iter().peekable();
        let mut groups = Vec::new();
        while let Some(first) = bounds.next() {
            groups.push(match bounds.peek() {
                Some(&next) => AgeGroup::closed(first, next.saturating_sub(1).max(first))?,
                None => AgeGroup::open(first)?,
            });
        }
        Self::new(groups)
    }

    /// The one group `0+`, for counts that have no breakdown by age, such as births.
    pub fn all() -> Self {
        Self(vec![AgeGroup { first: 0, last: None }])
    }

    /// The groups but for an open one.
    pub fn closed(&self) -> &[AgeGroup] {
        &self.0[..self.len() - usize::from(self.open_age().is_some())]
    }

    /// The first age of the open group, if there is one.
    pub fn open_age(&self) -> Option<u32> {
        self.0.last().filter(|group| group.is_open()).map(|group| group.first)
    }

    /// Whether every closed group is one year wide.
    pub fn is_single(&self) -> bool {
        self.closed().iter().all(|group| group.width() == Some(1))
    }

    /// The index of the group that holds `age`.
    pub fn position(&self, age: u32) -> Option<usize> {
        let index = self.partition_point(|group| group.first <= age).checked_sub(1)?;
        self[index].contains(age).then_some(index)
    }

    /// For each group of `coarser`, the range of these groups that makes it up.
    pub fn ranges_of(&self, coarser: &Self) -> Result<Vec<std::ops::Range<usize>>, Error> {
        let range_of = |group: AgeGroup| {
            let start = self.iter().position(|fine| fine.first == group.first)?;
            Some(start..self.iter().position(|fine| fine.last == group.last)? + 1)
        };
        coarser.iter().map(|&group| range_of(group).ok_or(Error::UnalignedAge(group))).collect()
    }

    /// The groups below `open_age`, and an open one from there.
    ///
    /// # Errors
    /// Unless a group starts at that age.
    pub fn closed_at(&self, open_age: u32) -> Result<Self, Error> {
        let open = AgeGroup::open(open_age)?;
        let index = self.iter().position(|age| age.first == open_age);
        Ok(Self([&self[..index.ok_or(Error::UnalignedAge(open))?], &[open]].concat()))
    }

    /// The ages that two lists share once both are closed at the lower of their open ages.
    ///
    /// # Errors
    /// If they differ in more than that; the error shows both.
    pub fn pooled_with(&self, other: &Self) -> Result<Self, Error> {
        let lower = self.open_age().zip(other.open_age()).map(|(own, other)| own.min(other));
        match lower.map(|age| [self, other].map(|ages| ages.closed_at(age))) {
            Some([Ok(own), Ok(other)]) if own == other => Ok(own),
            _ => self.require_same(other).map(|()| self.clone()),
        }
    }

    /// An error that shows both lists, unless they are the same.
    pub fn require_same(&self, other: &Self) -> Result<(), Error> {
        if self == other {
            Ok(())
        } else {
            Err(Error::AgesDiffer(self.to_string(), other.to_string()))
        }
    }
}

impl Deref for Ages {
    type Target = [AgeGroup];

    fn deref(&self) -> &[AgeGroup] {
        &self.0
    }
}

impl TryFrom<Vec<AgeGroup>> for Ages {
    type Error = Error;

    fn try_from(groups: Vec<AgeGroup>) -> Result<Self, Error> {
        Self::new(groups)
    }
}

impl fmt::Display for Ages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0[..] {
            [a, b, c, _, _, .., y, z] => write!(f, "{a}, {b}, {c}, ..., {y}, {z}"),
            few => f.write_str(&crate::list_some(few)),
        }
    }
}
