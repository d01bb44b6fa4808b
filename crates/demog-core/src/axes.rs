use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{AgeGroup, Ages, Areas, Error, Sex, Year};

/// The labels of a table by area, year, sex and age, in that order of dimensions.
///
/// Areas keep the order given. Years rise and may have gaps; females come first.
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Sex};
///
/// let ages = Ages::from_lower_bounds([0, 15, 65])?;
/// let axes = Axes::new(Areas::new(["Hill", "Coast"])?, 2019..=2021, Sex::BOTH, ages)?;
/// assert_eq!(axes.to_string(), "2 areas; 2019 to 2021; both sexes; ages 0-14, 15-64, 65+");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Axes {
    areas: Areas,
    years: Vec<Year>,
    /// Empty for both sexes together, which a release that cannot hold them refuses to open.
    sexes: Vec<Sex>,
    ages: Ages,
}

#[derive(Deserialize)]
struct Unchecked {
    areas: Areas,
    years: Vec<Year>,
    sexes: Vec<Sex>,
    ages: Ages,
}

impl TryFrom<Unchecked> for Axes {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        if raw.sexes.is_empty() {
            return Ok(Self::new(raw.areas, raw.years, Sex::BOTH, raw.ages)?.with_sexes_together());
        }
        Self::new(raw.areas, raw.years, raw.sexes, raw.ages)
    }
}

impl Axes {
    /// Checks that the years rise, that females come before males, and that neither is absent.
    ///
    /// # Errors
    /// If they do not, or a year is outside 1 to 9999.
    pub fn new(
        areas: Areas,
        years: impl IntoIterator<Item = Year>,
        sexes: impl IntoIterator<Item = Sex>,
        ages: Ages,
    ) -> Result<Self, Error> {
        let years: Vec<Year> = years.into_iter().collect();
        let sexes: Vec<Sex> = sexes.into_iter().collect();
        require_rising(&years, "years")?;
        require_rising(&sexes, "sexes")?;
        if let Some(&year) = years.iter().find(|year| !(1..=9999).contains(*year)) {
            return Err(Error::InvalidYear(year));
        }
        Ok(Self { areas, years, sexes, ages })
    }

    /// The same labels with other areas.
    pub fn with_areas(&self, areas: Areas) -> Self {
        Self { areas, ..self.clone() }
    }

    /// The same labels with other years.
    pub fn with_years(&self, years: impl IntoIterator<Item = Year>) -> Result<Self, Error> {
        let axes = Self::new(self.areas.clone(), years, Sex::BOTH, self.ages.clone())?;
        Ok(Self { sexes: self.sexes.clone(), ..axes })
    }

    /// The same labels with no breakdown by sex, as the [unnamed](Areas::unnamed) area has none by area.
    ///
    /// The third dimension then has one place, which holds both sexes. A call that takes a [`Sex`]
    /// reaches it as `axes.sexes()[0]`. Such a table joins only with others of its kind.
    ///
    /// ```
    /// use demog_core::{Ages, Areas, Axes, Sex};
    ///
    /// let axes = Axes::new(Areas::unnamed(), [2020], Sex::BOTH, Ages::all())?.with_sexes_together();
    /// assert!(!axes.is_by_sex() && axes.shape() == [1, 1, 1, 1]);
    /// # Ok::<(), demog_core::Error>(())
    /// ```
    #[must_use]
    pub fn with_sexes_together(&self) -> Self {
        Self { sexes: Vec::new(), ..self.clone() }
    }

    /// False if the table holds [both sexes together](Self::with_sexes_together).
    pub fn is_by_sex(&self) -> bool {
        !self.sexes.is_empty()
    }

    /// For an estimator that would take both sexes together for females.
    ///
    /// # Errors
    /// Unless the table [is by sex](Self::is_by_sex).
    pub fn require_by_sex(&self) -> Result<(), Error> {
        if self.is_by_sex() { Ok(()) } else { Err(Error::SexesTogether) }
    }

    /// Refuses to join a table by sex with one of both sexes together.
    pub(crate) fn require_same_breakdown(&self, other: &Self) -> Result<(), Error> {
        if self.is_by_sex() == other.is_by_sex() {
            return Ok(());
        }
        Err(Error::Unmatched { axis: "sex", label: "both together".into() })
    }

    /// The same labels with other ages.
    pub fn with_ages(&self, ages: Ages) -> Self {
        Self { ages, ..self.clone() }
    }

    /// The first dimension.
    pub fn areas(&self) -> &Areas {
        &self.areas
    }

    /// The second dimension.
    pub fn years(&self) -> &[Year] {
        &self.years
    }

    /// The third dimension. Unless the table [is by sex](Self::is_by_sex), its one label stands for both.
    pub fn sexes(&self) -> &[Sex] {
        if self.is_by_sex() { &self.sexes } else { &[Sex::Female] }
    }

    /// The fourth dimension.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The lengths of the four dimensions.
    pub fn shape(&self) -> [usize; 4] {
        [self.areas.len(), self.years.len(), self.sexes().len(), self.ages.len()]
    }

    /// The index of a year.
    pub fn year_position(&self, year: Year) -> Result<usize, Error> {
        self.years.binary_search(&year).map_err(|_| Error::UnknownYear(year))
    }

    /// The index of a sex.
    pub fn sex_position(&self, sex: Sex) -> Result<usize, Error> {
        self.sexes().binary_search(&sex).map_err(|_| Error::UnknownSex(sex))
    }

    /// The labels of the cell at an index; none if it is outside the table.
    pub fn place(&self, [area, year, sex, age]: [usize; 4]) -> Option<Place> {
        Some(Place {
            area: self.areas.get(area)?.clone(),
            year: *self.years.get(year)?,
            sex: *self.sexes().get(sex)?,
            sexes_together: !self.is_by_sex(),
            age: *self.ages.get(age)?,
        })
    }
}

fn require_rising<T: Ord + fmt::Display>(labels: &[T], axis: &'static str) -> Result<(), Error> {
    if labels.is_empty() {
        return Err(Error::EmptyAxis(axis));
    }
    match labels.array_windows().find(|[before, after]| before >= after) {
        Some([before, after]) => {
            Err(Error::Unordered { axis, before: before.to_string(), after: after.to_string() })
        }
        None => Ok(()),
    }
}

/// The labels of one cell.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The area's name, which is empty in a table with no breakdown by area.
    pub area: String,
    /// The year.
    pub year: Year,
    /// The sex.
    pub sex: Sex,
    /// The age group.
    pub age: AgeGroup,
    /// Whether the cell holds both sexes, so that `sex` says nothing.
    #[serde(default)]
    pub sexes_together: bool,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.area.is_empty() {
            write!(f, "area `{}`, ", self.area)?;
        }
        write!(f, "{}", self.year)?;
        if !self.sexes_together {
            write!(f, ", {}", self.sex)?;
        }
        if self.age.first() > 0 || !self.age.is_open() {
            write!(f, ", age {}", self.age)?;
        }
        Ok(())
    }
}
