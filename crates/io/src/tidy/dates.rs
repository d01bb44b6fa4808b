//! Dates in the column of years.

use std::collections::BTreeMap;

use super::Tidy;
use crate::{
    Hint, Warning,
    error::Fault,
    options::Remarks,
    words::{
        date::{self, Date},
        header::Kind,
        unmarked,
    },
};

pub fn parse(label: &str) -> Option<Date> {
    date::parse(label).or_else(|| date::parse(unmarked(label)?))
}

impl Tidy {
    /// The people of 31 December are those of the next 1 January, but its events are of the old year.
    pub(super) fn year_of(&self, date: Date) -> demog_core::Year {
        let is_events = |field: &super::Field| {
            matches!(field.kind(), Some(Kind::Count | Kind::Rate)) && !field.plays("population")
        };
        let is_stock = self.playing("population").is_some() || !self.fields.iter().any(is_events);
        date.year + i32::from(date.ends_year() && is_stock)
    }

    /// Says which dates stand for which years, and refuses two for one year. Call it before they are respelt.
    pub(super) fn report_dates(&mut self, remarks: &mut Remarks) -> Result<(), Fault> {
        let Some(series) = self.playing("year").map(|column| &self.fields[column].series) else {
            return Ok(());
        };
        let dates = Vec::from_iter(series.entries().map(parse));
        if dates.iter().flatten().all(|date| date.starts_year()) {
            return Ok(());
        }
        let mut is_kept = vec![false; dates.len()];
        self.kept_rows().for_each(|row| is_kept[series.id(row)] = true);
        let mut by_year = BTreeMap::new();
        for (id, date) in dates
            .iter()
            .enumerate()
            .filter_map(|(id, date)| Some((id, date.filter(|_| is_kept[id])?)))
        {
            let (year, label) = (self.year_of(date), series.entry(id));
            let (other, known) = *by_year.entry(year).or_insert((label, date));
            if known != date {
                let problem = format!(
                    "the dates `{other}` and `{label}` both stand for {year}; choose the dates with "
                );
                return Err(Fault::new(problem).then(Hint::entry("keep", &series.header, other)));
            }
        }
        by_year.retain(|_, (_, date)| !date.starts_year());
        let dates = Vec::from_iter(
            by_year.iter().map(|(&year, (_, date))| (year, (date.year, date.month, date.day))),
        );
        self.has_stock_dates = dates.iter().any(|&(year, (own, ..))| year != own);
        if !dates.is_empty() {
            remarks.warn(|file| Warning::DatesAsYears { file, dates });
        }
        Ok(())
    }
}
