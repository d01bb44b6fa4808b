//! Numbers that no population can have: rates per thousand, exposures in thousands, and probabilities.

use demog_core::Schedule;

use super::{Contents, Schedules, gather::Long};
use crate::{
    Error, Hint, Layout, Message, Table, Warning,
    words::{fold, is_among},
};

/// No population's total fertility comes near this.
const MOST_CHILDREN: f64 = 15.0;

/// Of people over 80, far more than this share die in a year.
const LEAST_OLD_RATE: f64 = 0.002;

/// Whether most death rates from age 40 to 84 exceed 1, or with none of those, most of all.
fn are_too_deadly(rates: impl Iterator<Item = (u32, f64)> + Clone) -> bool {
    let share = |ages: std::ops::Range<u32>| {
        let own = rates.clone().filter(|(age, rate)| ages.contains(age) && *rate > 0.0);
        let (above, all) =
            own.fold((0, 0), |(above, all), (_, rate)| (above + usize::from(rate > 1.0), all + 1));
        (all > 0).then_some(2 * above > all)
    };
    share(40..85).or_else(|| share(0..100)).unwrap_or(false)
}

/// Whether people would on average move more than once a year.
fn are_too_mobile(rates: impl Iterator<Item = (u32, f64)>) -> bool {
    let (sum, count) = rates.fold((0.0, 0.0), |(sum, count), (_, rate)| (sum + rate, count + 1.0));
    sum > count
}

fn in_other_unit(what: &str, has_counts: bool) -> Message {
    let cause =
        if has_counts { "is the exposure in thousands" } else { "are they per 1,000 or 100,000" };
    Message::from(format!(
        "the {what} are too high for any population; {cause}? Give their factor under "
    ))
    .then(Layout::hint("scale"))
}

fn cells(schedules: &[Schedule]) -> impl Iterator<Item = (u32, f64)> + Clone {
    schedules.iter().flat_map(|schedule| {
        let rates = schedule.rates().to_vec();
        schedule.ages().iter().map(|age| age.first()).zip(rates)
    })
}

impl Schedules {
    /// Refuses death rates that no population can have. `per_thousand` is the caller's way to divide them, if it has one.
    ///
    /// # Errors
    /// If most rates of the adult ages exceed 1, or those of the old are all tiny, in an error about `file`.
    pub fn require_death_rates(
        &self,
        file: &std::path::Path,
        per_thousand: Option<Hint>,
    ) -> Result<(), Error> {
        let has_counts = self.schedules.iter().any(|schedule| schedule.exposure().is_some());
        // One hamlet's counts may give any rate, but its rates are in the unit of their own rows.
        let groups =
            self.schedules.chunks(if has_counts { self.schedules.len().max(1) } else { 1 });
        let oldest = || cells(&self.schedules).filter(|&(age, rate)| age >= 80 && rate > 0.0);
        if oldest().next().is_some() && oldest().all(|(_, rate)| rate < LEAST_OLD_RATE) {
            let problem = "the death rates are too low for any population; are the deaths in thousands? Give their factor under ";
            return Err(
                Error::in_file(&file.display().to_string(), problem).then(Layout::hint("scale"))
            );
        }
        let too_high = groups.clone().filter(|group| are_too_deadly(cells(group))).count();
        if too_high == 0 || 10 * too_high < groups.len() {
            return Ok(());
        }
        let error = Error::in_file(&file.display().to_string(), "")
            .then(in_other_unit("death rates", has_counts));
        Err(per_thousand
            .filter(|_| !has_counts)
            .into_iter()
            .fold(error, |error, hint| error.then(", or add ").then(hint)))
    }

    /// Refuses rates of migration that no population can have.
    ///
    /// # Errors
    /// If the mean rate exceeds 1, in an error about `file`.
    pub fn require_migration_rates(&self, file: &std::path::Path) -> Result<(), Error> {
        let has_counts = self.schedules.iter().any(|schedule| schedule.exposure().is_some());
        let too_high = self.schedules.chunks(1).filter(|one| are_too_mobile(cells(one))).count();
        if 2 * too_high <= self.schedules.len() {
            return Ok(());
        }
        Err(Error::in_file(&file.display().to_string(), "")
            .then(in_other_unit("rates of migration", has_counts)))
    }
}

impl Long {
    pub fn require_plausible(
        &self,
        table: &mut Table<'_>,
        contents: Contents,
    ) -> Result<(), Error> {
        let rates = || {
            self.series.iter().flat_map(|series| {
                Vec::from_iter(self.cells(series).map(|(slot, at)| (slot.first(), at[0])))
            })
        };
        let children = |series| {
            let cells = Vec::from_iter(self.cells(series));
            let width = |slot: &super::gather::Slot| {
                slot.age.and_then(|age| age.group().width()).unwrap_or(1)
            };
            cells.iter().map(|(slot, rate)| f64::from(width(slot)) * rate[0]).sum::<f64>()
        };
        let what = match contents {
            Contents::Mortality if are_too_deadly(rates()) => "death rates",
            Contents::Mortality => return self.require_no_probabilities(table),
            Contents::Fertility
                if self.series.iter().any(|series| children(series) > MOST_CHILDREN) =>
            {
                "birth rates"
            }
            Contents::MigrationRates | Contents::Moves if are_too_mobile(rates()) => {
                "rates of migration"
            }
            _ => return Ok(()),
        };
        Err(table.error("").then(in_other_unit(what, false)))
    }

    /// Probabilities of dying end in exactly 1. Taken for rates, they cost a life table many years.
    pub fn require_no_probabilities(&self, table: &mut Table<'_>) -> Result<(), Error> {
        let [column] = self.plan.values[..] else { return Ok(()) };
        if table.is_named("rate") {
            return Ok(());
        }
        let ends_in_one = |series| {
            let cells = || self.cells(series);
            let last = cells().max_by_key(|(slot, _)| slot.first());
            last.is_some_and(|(slot, last)| last[0] == 1.0 && (60..=125).contains(&slot.first()))
                && cells().all(|(_, at)| at[0] <= 1.0)
        };
        let is_qx = |label: &str| {
            is_among(&fold(label), "qx|nqx|q(x)|probdeath") || fold(label).starts_with("probabilit")
        };
        let says_so = table
            .columns()
            .filter(|&other| other != column)
            .any(|other| table.only_label(other).is_some_and(is_qx));
        if !says_so && !self.series.iter().all(ends_in_one) {
            return Ok(());
        }
        let name = table.name(column).to_owned();
        let text = Message::from(format!(
            "`{name}` seems to hold probabilities of dying (qx), and not death rates (mx); a life table takes them in a column `qx`, and if they are rates, say so with "
        ));
        let text = text.then(Hint::entry("column", "rate", &name));
        // A real rate may be 1 by chance, so a header that says `rate` is believed.
        if !says_so && table.field(column).is_some_and(|field| field.plays("rate")) {
            table.warn(Warning::Assumed { file: table.file().into(), text });
            return Ok(());
        }
        Err(table.error("").then(text))
    }
}
