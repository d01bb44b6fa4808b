//! Dates in the column of years.

use std::collections::BTreeMap;

use super::Tidy;
use crate::{
    Hint, Layout, Message, Warning,
    error::Fault,
    options::Remarks,
    words::{
        date::{self, Date},
        header::Kind,
        unmarked, year,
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

    /// Gives each plain year the layout's day, or else warns of a day that only a title or a header names.
    pub(super) fn date_years(
        &mut self,
        layout: &Layout,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let refusal = |problem| Fault::new(Layout::hint("date")).then(problem);
        let Some(day) = &layout.date else {
            self.warn_of_day(remarks);
            return Ok(());
        };
        let Date { month, day, .. } = date::parse(&format!("{day} 2000"))
            .ok_or_else(|| refusal(" must be a day such as `31 December`"))?;
        let column = self.playing("year").ok_or_else(|| refusal(" needs a column of years"))?;
        let series = &mut self.fields[column].series;
        let dated = |label: &str| {
            let year = year::in_header(label).or_else(|| year::in_header(unmarked(label)?));
            year.filter(|_| parse(label).is_none())
                .map(|year| format!("{year}-{month:02}-{day:02}"))
        };
        series.relabel(&Vec::from_iter(series.entries().map(dated)));
        Ok(())
    }

    fn warn_of_day(&self, remarks: &mut Remarks) {
        let has_years = self.playing("year").is_some_and(|column| {
            self.fields[column].series.entries().all(|label| parse(label).is_none())
        });
        if !has_years || self.playing("population").or(self.playing("value")).is_none() {
            return;
        }
        let headers = self.fields.iter().map(|field| field.series.header.as_str());
        let constants = self
            .fields
            .iter()
            .filter(|field| field.series.entries().len() == 1 && field.series.numbers().is_none());
        let texts = headers
            .chain(constants.map(|field| field.series.entry(0)))
            .chain([remarks.title.as_str()]);
        let named = texts.filter_map(date::day_named).next();
        if let Some(day) = named {
            let text = format!(
                "it speaks of {day}, but its years are taken as of 1 January; to say otherwise, give "
            );
            remarks.assume(Message::from(text).then(Layout::hint("date")));
        }
    }

    /// Says which dates stand for which years, and refuses two for one year. Call it before they are respelt.
    pub(super) fn report_dates(&mut self, remarks: &mut Remarks) -> Result<(), Fault> {
        let Some(column) = self.playing("year") else { return Ok(()) };
        let series = &self.fields[column].series;
        let dates = Vec::from_iter(series.entries().map(parse));
        if dates.iter().flatten().all(|date| date.starts_year()) {
            return Ok(());
        }
        let is_kept = self.kept_labels(column);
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
