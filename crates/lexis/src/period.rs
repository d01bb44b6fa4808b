use std::{fmt, ops::RangeInclusive, str::FromStr};

use demog_core::Year;
use serde::{Deserialize, Serialize};

use crate::Error;

/// Every year counts 365 days, so that censuses on the same date are whole years apart.
pub(crate) const YEAR: i32 = 365;
const MONTH_LENGTHS: [i32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

pub(crate) fn in_years(days: i32) -> f64 {
    f64::from(days) / f64::from(YEAR)
}

/// The day to which a census refers, written `1991-03-01`, or `1991` for 1 January.
///
/// The count is taken at the start of that day, except on 31 December, which
/// stands for the end of the year. Leap days are ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CensusDate {
    year: Year,
    month: u8,
    day: u8,
}

impl CensusDate {
    /// A day of the calendar.
    ///
    /// # Errors
    /// Unless the date exists, in the years 1 to 9999.
    pub fn new(year: Year, month: u8, day: u8) -> Result<Self, Error> {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length = MONTH_LENGTHS.get(usize::from(month).wrapping_sub(1)).copied().unwrap_or(0);
        let days = 1..=length + i32::from(is_leap && month == 2);
        let date = Self { year, month, day };
        if (1..=9999).contains(&year) && days.contains(&day.into()) {
            Ok(date)
        } else {
            Err(Error::InvalidDate(date.to_string()))
        }
    }

    /// The calendar year, which labels the census in a table.
    pub fn year(self) -> Year {
        self.year
    }

    /// The moment in years: 1991.16 for 1 March 1991.
    pub fn decimal_year(self) -> f64 {
        in_years(self.days())
    }

    /// The same date five years later, the usual next census. 29 February becomes 1 March.
    pub fn five_years_later(self) -> Result<Self, Error> {
        let is_leap_day = (self.month, self.day) == (2, 29);
        let (month, day) = if is_leap_day { (3, 1) } else { (self.month, self.day) };
        Self::new(self.year + 5, month, day)
    }

    pub(crate) fn days(self) -> i32 {
        let earlier_months: i32 = MONTH_LENGTHS[..usize::from(self.month) - 1].iter().sum();
        let is_year_end = (self.month, self.day) == (12, 31);
        self.year * YEAR + earlier_months + i32::from(self.day) - i32::from(!is_year_end)
    }
}

impl fmt::Display for CensusDate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

impl FromStr for CensusDate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = || match text.split('-').collect::<Vec<_>>()[..] {
            [year] => Some((year.parse().ok()?, 1, 1)),
            [year, month, day] if year.len() == 4 => {
                Some((year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))
            }
            _ => None,
        };
        let (year, month, day) = parts().ok_or_else(|| Error::InvalidDate(text.into()))?;
        Self::new(year, month, day)
    }
}

impl TryFrom<String> for CensusDate {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<CensusDate> for String {
    fn from(date: CensusDate) -> Self {
        date.to_string()
    }
}

/// The time between two censuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Dates")]
pub struct Period {
    start: CensusDate,
    end: CensusDate,
}

#[derive(Deserialize)]
struct Dates {
    start: CensusDate,
    end: CensusDate,
}

impl TryFrom<Dates> for Period {
    type Error = Error;

    fn try_from(dates: Dates) -> Result<Self, Error> {
        Self::new(dates.start, dates.end)
    }
}

impl Period {
    /// From one census to the next.
    ///
    /// # Errors
    /// Unless the end comes after the start, by at most 100 years.
    pub fn new(start: CensusDate, end: CensusDate) -> Result<Self, Error> {
        if (1..=100 * YEAR).contains(&(end.days() - start.days())) {
            Ok(Self { start, end })
        } else {
            Err(Error::InvalidPeriod { start, end })
        }
    }

    /// From 1 January of one year to 1 January of another.
    ///
    /// # Errors
    /// As [`Self::new`], or if a year is outside 1 to 9999.
    pub fn years(start: Year, end: Year) -> Result<Self, Error> {
        Self::new(CensusDate::new(start, 1, 1)?, CensusDate::new(end, 1, 1)?)
    }

    /// The date of the first census.
    pub fn start(self) -> CensusDate {
        self.start
    }

    /// The date of the second census.
    pub fn end(self) -> CensusDate {
        self.end
    }

    /// The length in years.
    pub fn length(self) -> f64 {
        in_years(self.days())
    }

    /// The years that lie wholly or partly in the period. Each needs its births and deaths.
    pub fn calendar_years(self) -> RangeInclusive<Year> {
        self.start.days() / YEAR..=(self.end.days() - 1) / YEAR
    }

    /// The part of a calendar year that lies in the period, from 0 to 1.
    pub(crate) fn share_of(self, year: Year) -> f64 {
        if !self.calendar_years().contains(&year) {
            return 0.0;
        }
        let [from, to] = self.days_of(year);
        in_years(to - from)
    }

    pub(crate) fn days(self) -> i32 {
        self.end.days() - self.start.days()
    }

    /// The length rounded to whole years.
    pub(crate) fn whole_years(self) -> u32 {
        ((self.days() + YEAR / 2) / YEAR).unsigned_abs()
    }

    /// The days of `year`, counted from its start, between which the period runs.
    pub(crate) fn days_of(self, year: Year) -> [i32; 2] {
        [self.start, self.end].map(|date| (date.days() - year * YEAR).clamp(0, YEAR))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.start, self.end)
    }
}
