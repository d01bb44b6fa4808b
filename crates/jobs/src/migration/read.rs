//! The panel and its evidence.

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use demog_core::{Ages, Axes, Counts, PopulationDate, Year, ndarray::Axis};
use demog_io::{Hint, Loader, Published, Source};
use demog_migration::{Direction, KnownNet, Panel};

use super::{Absent, Spec, period};
use crate::{
    Cause, Error, Run, Warning, error::message, shared::persons::require_persons, value::setting,
};

/// The panel, and whether it has totals of the whole territory.
pub struct Read {
    pub panel: Panel,
    pub has_territory_totals: bool,
}

fn allow_sexes_together(run: &mut Run<'_>, allowed: bool) {
    run.loader = std::mem::take(&mut run.loader).sexes_together(allowed);
}

/// A table with the breakdown by sex that the panel has.
fn as_panel(
    run: &mut Run<'_>,
    file: &Path,
    counts: Counts,
    is_by_sex: bool,
) -> Result<Counts, Error> {
    if is_by_sex || !counts.axes().is_by_sex() {
        return Ok(counts);
    }
    if let [only] = counts.axes().sexes() {
        let problem =
            format!("it has only {only}s, but another table has no `sex` and so holds both sexes");
        return Err(Error::about(file.display(), problem));
    }
    let text =
        format!("{}: the sexes are summed, since another table has no `sex`", file.display());
    run.warn([Warning::new(Cause::SexesSummed, text)]);
    counts.sum_sexes().map_err(|error| Error::about(file.display(), error))
}

impl Spec {
    pub(super) fn read(&self, run: &mut Run<'_>) -> Result<Read, Error> {
        allow_sexes_together(run, true);
        let file = run.path(&self.population);
        let population = run.loader.counts(&file, "population")?;

        let paths = [&self.in_migrants, &self.out_migrants].map(|source| run.path_of(source));
        let files = Direction::BOTH
            .into_iter()
            .zip(&paths)
            .filter_map(|(direction, path)| Some((direction, path.as_deref()?)));
        let named = Vec::from_iter(files.clone().map(|(direction, path)| (path, direction.name())));
        let flows = run.loader.published_migrants(
            &named,
            population.axes(),
            self.absent == Absent::Withheld,
        )?;
        for Published { counts, .. } in &flows {
            require_persons((&file, &population), ("migrants", counts.values().view()))?;
        }
        let is_by_sex =
            population.axes().is_by_sex() && flows.iter().all(|at| at.counts.axes().is_by_sex());
        allow_sexes_together(run, !is_by_sex);
        // A file may have wider groups than the population, or a lower open age.
        let ages = flows.iter().map(|at| at.counts.axes().ages()).min_by_key(|ages| ages.len());
        let ages = ages.unwrap_or(population.axes().ages()).clone();
        let pooled = |counts: Counts| match *counts.axes().ages() == ages {
            true => Ok(counts),
            false => counts.regroup(&ages).map_err(|error| {
                Error::about("the files of migrants differ in their age groups", error)
            }),
        };
        if self.deaths.is_some() {
            run.loader.require_one_territory(&file, 1..=9999)?;
        }
        let mut panel = Panel::new(as_panel(run, &file, pooled(population)?, is_by_sex)?);
        let axes = panel.population().axes().clone();
        for ((direction, path), Published { counts, withheld, .. }) in files.zip(flows) {
            let mut with =
                panel.migrants(direction, as_panel(run, path, pooled(counts)?, is_by_sex)?);
            for place in withheld {
                let sex = if is_by_sex { place.sex } else { axes.sexes()[0] };
                let age = ages.position(place.age.first()).map_or(place.age, |index| ages[index]);
                with =
                    with.and_then(|at| at.withheld(direction, &place.area, place.year, sex, age));
            }
            panel = with.map_err(|error| Error::about(path.display(), error))?;
        }
        let mut births = None;
        if let Some(path) = run.path_of(&self.births) {
            let counts = run.loader.events(&path, "births", &axes.with_ages(Ages::all()))?;
            let counts = births.insert(as_panel(run, &path, counts, is_by_sex)?).clone();
            panel = panel.births(counts).map_err(|error| Error::about(path.display(), error))?;
        }
        if let Some(path) = run.path_of(&self.neighbours) {
            let neighbours = run.loader.neighbours(&path, axes.areas())?;
            panel = panel
                .neighbours(neighbours)
                .map_err(|error| Error::about(path.display(), error))?;
        }
        for (path, net) in self.net_migration(run, panel.population(), births.as_ref())? {
            panel = panel.known_net(net).map_err(|error| Error::about(path.display(), error))?;
        }
        let mut read = Read { panel, has_territory_totals: false };
        for source in [&self.totals, &self.territory_totals].into_iter().flatten() {
            let path = run.path(source);
            read = read_totals(&mut run.loader, &path, read)?;
        }
        Ok(read)
    }

    /// The years that are given for a table of net migration, or else those of its summary.
    fn years_of_net(
        &self,
        run: &mut Run<'_>,
        path: &Path,
    ) -> Result<Option<RangeInclusive<Year>>, Error> {
        let given = self.net_years.map(|[first, last]| first..=last);
        let mut table = run.loader.open(path)?;
        let has_own = table.find("year").or(table.find("last_year")).is_some();
        let Some(years) = period::of_lexis_table(path).filter(|_| !has_own) else {
            return Ok(given);
        };
        let text = format!("its summary.json gives the years {}-{}", years.start(), years.end());
        if given.is_some_and(|given| given != years) {
            return Err(Error::about(
                path.display(),
                message!(text, "; leave out ", Hint::new("net_years")),
            ));
        }
        run.show(format!("{}: {text}.", path.display()));
        Ok(Some(years))
    }

    /// Given or derived, and without the moves that the migrants do not hold.
    fn net_migration(
        &self,
        run: &mut Run<'_>,
        population: &Counts,
        births: Option<&Counts>,
    ) -> Result<Vec<(PathBuf, KnownNet)>, Error> {
        let (axes, mut tables) = (population.axes(), Vec::new());
        for source in &self.net {
            let path = run.path(source);
            let years = self.years_of_net(run, &path)?;
            for period in run.loader.net_migrants(&path, axes.areas(), years)? {
                let (mut own, mut values) = (period.axes, period.values);
                if !axes.is_by_sex() && own.sexes().len() > 1 {
                    (own, values) =
                        (own.with_sexes_together(), values.sum_axis(Axis(2)).insert_axis(Axis(2)));
                }
                let net = KnownNet::new(own, values).and_then(|net| net.spanning(period.years));
                tables.push((
                    path.clone(),
                    net.map_err(|error| Error::about(path.display(), error))?,
                ));
            }
        }
        if let Some((source, births)) = self.deaths.as_ref().zip(births) {
            let (path, deaths) = events(run, source, "deaths", axes)?;
            let date: PopulationDate = setting(&self.settings, "population_date")?;
            let net = KnownNet::from_accounts(population, births, &deaths, date);
            tables.push((path.clone(), net.map_err(|error| Error::about(path.display(), error))?));
        }
        for (direction, source) in
            Direction::BOTH.into_iter().zip([&self.other_in, &self.other_out])
        {
            let Some(path) = run.path_of(source) else { continue };
            for moves in run.loader.migrants(&[(&path, direction.name())], axes)? {
                let moves = as_panel(run, &path, moves, axes.is_by_sex())?;
                let without =
                    |(file, net): (PathBuf, KnownNet)| match net.without_moves(direction, &moves) {
                        Ok(net) => Ok((file, net)),
                        Err(error) => Err(Error::about(path.display(), error)),
                    };
                tables = tables.into_iter().map(without).collect::<Result<_, _>>()?;
            }
        }
        Ok(tables)
    }
}

/// Events in the population's age groups, or else in finer ones of their own.
fn events(
    run: &mut Run<'_>,
    source: &Source,
    role: &str,
    axes: &Axes,
) -> Result<(PathBuf, Counts), Error> {
    let path = run.path(source);
    let mut other = run.loader.clone();
    let counts = run.loader.events(&path, role, axes).or_else(|refusal| {
        let own = other.events_in(&path, role, 1..=9999).ok();
        let counts =
            own.filter(|own| own.axes().ages().ranges_of(axes.ages()).is_ok()).ok_or(refusal)?;
        run.loader = other;
        Ok::<_, demog_io::Error>(counts)
    })?;
    let counts = as_panel(run, &path, counts, axes.is_by_sex())?;
    Ok((path, counts))
}

fn read_totals(loader: &mut Loader, path: &Path, read: Read) -> Result<Read, Error> {
    let (mut table, mut panel) = (loader.open(path)?, read.panel);
    let (area, areas) = (table.find("area"), panel.population().axes().areas().clone());
    let is_territory = area.is_none() && areas.len() > 1;
    let (year, direction, migrants) =
        (table.require("year")?, table.require("direction")?, table.require("migrants")?);
    // Rows under an unrecognised name for the areas would pass for the territory's.
    if is_territory && table.columns().count() > 3 {
        let unread = table.columns().find(|at| ![year, direction, migrants].contains(at));
        let name = unread.map_or("", |column| table.name(column));
        let problem = format!(
            "the territory's totals have only `year`, `direction` and `migrants`; if `{name}` names areas, say so with "
        );
        return Err(table.error(problem).then(Hint::entry("column", "area", name)).into());
    }
    while let Some(row) = table.next_row()? {
        let name = area.map_or(areas[0].as_str(), |column| row.text(column));
        let direction = row
            .text(direction)
            .parse()
            .map_err(|_| row.cell_error(direction, "is not a direction; write in or out"))?;
        let (year, migrants) = (row.year(year)?, row.amount(migrants)?);
        let with = match is_territory {
            true => panel.territory_total(year, direction, migrants),
            false => panel.known_total(name, year, direction, migrants),
        };
        panel = with.map_err(|error| row.error(error))?;
    }
    Ok(Read { panel, has_territory_totals: read.has_territory_totals || is_territory })
}
