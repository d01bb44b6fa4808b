use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use demog_core::{Schedule, Sex, ndarray::Axis};
use demog_io::{Hint, Loader, Schedules};

use crate::{Cause, Error, Run, Warning, error::message};

/// The schedules of deaths in a file, and the sex of each where a column says it.
///
/// `per_thousand` is none for a donor, which has no such option and needs every schedule whole.
pub fn read_mortality(
    run: &mut Run<'_>,
    file: &Path,
    exposures: Option<&Path>,
    per_thousand: Option<bool>,
) -> Result<(Schedules, Vec<Option<Sex>>), Error> {
    let read = match exposures {
        Some(exposures) => paired(run, file, exposures)?,
        None if per_thousand == Some(true) => run.loader.death_rates_per_thousand(file)?,
        None if per_thousand.is_some() => {
            run.loader.schedules_despite_gaps(file, "deaths", "exposure")?
        }
        None => run.loader.schedules(file, "deaths", "exposure")?,
    };
    if (0..read.keys.len()).all(|index| read.fault(index).is_none()) {
        read.require_whole(file)?;
    }
    let way_out = (per_thousand == Some(false)).then(|| Hint::new("per_thousand"));
    read.require_death_rates(exposures.unwrap_or(file), way_out)?;
    let sexes = sexes(run, file, &read)?;
    Ok((read, sexes))
}

/// The sex of each schedule, where a column says it.
pub fn sexes(run: &mut Run<'_>, file: &Path, read: &Schedules) -> Result<Vec<Option<Sex>>, Error> {
    let mut table = run.loader.open_apart(file)?;
    let sex_column = table.find("sex").map(|column| table.name(column));
    let position = read.key_columns.iter().position(|name| Some(name.as_str()) == sex_column);
    let labels: Vec<&str> =
        read.keys.iter().map(|key| position.map_or("", |at| &key[at])).collect();
    let sexes = labels.iter().map(|label| label.parse().ok()).collect();

    let is_known = |label: &str| {
        ["", "female", "male", "total", "both", "all"].iter().any(|s| s.eq_ignore_ascii_case(label))
    };
    let unknown: BTreeSet<&str> = labels.into_iter().filter(|label| !is_known(label)).collect();
    run.warn(unknown.iter().map(|label| {
        let text = format!(
            "sex `{label}` is neither female nor male: the infant rule of both sexes is used"
        );
        Warning::new(Cause::UnknownSex, text)
    }));
    Ok(sexes)
}

/// Each schedule of deaths over the exposure of the same labels. Other exposures are not used.
fn paired(run: &mut Run<'_>, deaths: &Path, exposures: &Path) -> Result<Schedules, Error> {
    let mut read = counts(&mut run.loader, deaths, "deaths")?;
    let exposed = counts(&mut run.loader, exposures, "exposure")?;
    let refuse = |problem: String| {
        Error::refusal(format!("{} and {}: {problem}", deaths.display(), exposures.display()))
    };
    let position = |name| read.key_columns.iter().position(|other| other == name);
    let order: Vec<usize> = exposed.key_columns.iter().filter_map(position).collect();
    if order.len() < read.key_columns.len().max(exposed.key_columns.len()) {
        let [first, second] = [&read, &exposed].map(|file| file.key_columns.join(", "));
        return Err(refuse(format!("the columns of labels differ: [{first}] and [{second}]")));
    }
    let by_key: HashMap<_, _> = exposed.keys.iter().zip(&exposed.schedules).collect();
    let mut pooled = None;
    for index in 0..read.schedules.len() {
        let key: Vec<String> = order.iter().map(|&at| read.keys[index][at].clone()).collect();
        let (name, dead) = (read.describe(index), &read.schedules[index]);
        let counts =
            by_key.get(&key).and_then(|own| Some((own.ages(), dead.events()?, own.events()?)));
        let (ages, events, exposure) =
            counts.ok_or_else(|| refuse(format!("{name} has deaths but no exposure")))?;
        let shared = dead.ages().pooled_with(ages);
        let is_pooled = shared.is_ok() && dead.ages() != ages;
        let open_ages = dead.ages().open_age().zip(ages.open_age()).filter(|_| is_pooled);
        pooled = pooled.or(open_ages);
        read.schedules[index] = shared
            .and_then(|shared| {
                let open = shared.len() - 1;
                let [events, exposure] = [events, exposure].map(|counts| {
                    let (young, old) = counts.split_at(Axis(0), open);
                    Vec::from_iter(young.iter().copied().chain([old.sum()]))
                });
                Schedule::from_counts(shared, &events, &exposure)
            })
            .map_err(|error| refuse(format!("{name}: {error}")))?;
    }
    run.warn(pooled.map(|(own, other)| {
        let (deaths, exposures, lower) = (deaths.display(), exposures.display(), own.min(other));
        let text = format!(
            "{deaths} ends with {own}+ and {exposures} with {other}+, so both are pooled into {lower}+"
        );
        Warning::new(Cause::OpenAgesDiffer, text)
    }));
    Ok(read)
}

/// The column of one `role`, as the events of schedules.
fn counts(loader: &mut Loader, file: &Path, role: &str) -> Result<Schedules, Error> {
    let read = loader.schedules(file, role, role)?;
    // The loader falls back on rates, which must not pass for counts.
    if read.schedules.iter().any(|schedule| schedule.events().is_none()) {
        let problem =
            format!("{} has no column `{role}`; name the right one with ", file.display());
        return Err(message!(problem, Hint::entry("column", role, "NAME")).into());
    }
    Ok(read)
}
