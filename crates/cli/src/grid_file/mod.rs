//! Long tables whose area, year, sex and age columns may each be left out.

mod gaps;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fmt::Display,
    ops::RangeInclusive,
    path::Path,
};

use demog::{
    AgeGroup, Ages, Areas, Axes, Sex, Year,
    io::{AgeLabel, Column, Row, resolve_ages},
    list_some,
    ndarray::Array4,
    projection::round::{Grid, MAX_CELLS},
};

use crate::{failure::Failure, run::Run};

/// Marks a cell that no row has filled. No row can hold it.
const ABSENT: f64 = f64::NAN;

/// The last year whose events lead to a valid year.
pub const LAST_YEAR: Year = 9998;

/// What a table holds, which settles its columns and what an absent row means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Every cell needs its row.
    Mortality,
    /// Ages below and above those given, or with no row at all, are 0, and birth orders add up.
    Fertility,
    /// Rates or counts of migrants by age. An absent row is 0.
    Events,
    /// As `Events`, but each sex needs a row.
    Deaths,
    /// As `Events`, and they may be negative.
    NetEvents,
    /// As `Events`, by origin and destination.
    Moves,
    /// As `Deaths`, with ages optional.
    Births,
    /// Every cell needs its row, and ages are optional.
    Population,
    /// As `Population`, and only arrivals and departures may not be negative.
    Totals,
}

impl Kind {
    fn is_sparse(self) -> bool {
        matches!(self, Self::Events | Self::Deaths | Self::NetEvents | Self::Moves | Self::Births)
    }

    /// The column that divides the file into parts.
    fn part_column(self) -> &'static str {
        match self {
            Self::Fertility => "order",
            Self::Population => "scenario",
            _ => "direction",
        }
    }
}

/// The area and the destination, the year, the sex and the part, where the file has them.
type Key = ([usize; 2], Option<Year>, Option<Sex>, usize);

/// Distinct labels in the order of their first rows.
#[derive(Default)]
struct Names {
    names: Vec<String>,
    ids: HashMap<String, usize>,
    latest: usize,
}

impl Names {
    fn id(&mut self, row: Row<'_>, column: Option<Column>) -> Result<usize, Failure> {
        Ok(self.id_of(column.map_or(Ok(""), |column| row.label(column))?))
    }

    fn id_of(&mut self, name: &str) -> usize {
        // Not `!=`: on some processors memcmp is very slow for the empty name of an absent column.
        if self.names.get(self.latest).is_none_or(|latest| !latest.bytes().eq(name.bytes())) {
            self.latest = *self.ids.entry(name.into()).or_insert_with(|| {
                self.names.push(name.into());
                self.names.len() - 1
            });
        }
        self.latest
    }
}

/// A file as read, before it is joined to a population.
pub struct GridFile {
    name: String,
    kind: Kind,
    areas: [Names; 2],
    parts: Names,
    /// By first age.
    labels: BTreeMap<u32, AgeLabel>,
    /// The values of each are indexed by first age.
    series: Vec<(Key, Vec<f64>)>,
}

impl GridFile {
    /// Reads the column that plays `role`. Rows of other years are not even checked.
    pub fn read(
        run: &mut Run<'_>,
        path: &Path,
        kind: Kind,
        role: &str,
        years: RangeInclusive<Year>,
    ) -> Result<Self, Failure> {
        let mut table = run.loader.open(path)?;
        let places = match kind {
            Kind::Moves => [Some(table.require("origin")?), Some(table.require("destination")?)],
            _ => [table.find("area"), None],
        };
        let age = match kind {
            Kind::Births | Kind::Population | Kind::Totals => table.find("age"),
            _ => Some(table.require("age")?),
        };
        let sex = table.find("sex").filter(|_| kind != Kind::Fertility);
        let (year, part) = (table.find("year"), table.find(kind.part_column()));
        let value = table.require(role)?;
        let used = [places[0], places[1], year, sex, age, part];
        // An optional column under another name would make one area's or year's rows hold for all.
        let unused = table.columns().filter(|&at| at != value && !used.contains(&Some(at)));
        let unused: Vec<String> = unused.map(|at| table.name(at).into()).collect();
        let mut file = Self {
            name: table.file().into(),
            kind,
            areas: Default::default(),
            parts: Names::default(),
            labels: BTreeMap::new(),
            series: Vec::new(),
        };

        let is_one_way = kind == Kind::Events || role == "migrants";
        let is_signed = matches!(kind, Kind::NetEvents | Kind::Totals) && !is_one_way;
        let (mut ids, mut current, mut stayers) = (HashMap::new(), 0, 0);
        let mut other_years = BTreeSet::new();
        while let Some(row) = table.next_row()? {
            let year = year.map(|column| row.year(column)).transpose()?;
            if let Some(year) = year.filter(|year| !years.contains(year)) {
                other_years.insert(year);
                continue;
            }
            if let [Some(origin), Some(destination)] = places
                && row.label(origin)? == row.label(destination)?
            {
                stayers += usize::from(row.amount(value)? > 0.0);
                continue;
            }
            let place = [file.areas[0].id(row, places[0])?, file.areas[1].id(row, places[1])?];
            let sex = sex.map(|column| row.sex(column)).transpose()?;
            let part = match part {
                Some(column) if is_one_way => file.parts.id_of(direction(row, column)?),
                _ => file.parts.id(row, part)?,
            };
            let key = (place, year, sex, part);
            if file.series.get(current).is_none_or(|series| series.0 != key) {
                current = *ids.entry(key).or_insert_with(|| {
                    file.series.push((key, Vec::new()));
                    file.series.len() - 1
                });
            }
            let first = age.map_or(Ok(0), |column| file.first_age(row, column))?;
            let values = &mut file.series[current].1;
            values.resize(values.len().max(first + 1), ABSENT);
            if !values[first].is_nan() {
                let labels = list_some(used.iter().flatten().map(|&column| row.text(column)));
                let way_out = "remove one, or use --where NAME=VALUE or --column ROLE=NAME";
                return Err(row.error(format!("duplicate row for {labels}; {way_out}")).into());
            }
            values[first] = if is_signed { row.number(value)? } else { row.amount(value)? };
        }
        if file.series.is_empty() {
            let span = |first: &Year, last: &Year| match *last {
                LAST_YEAR => format!("{first} or later"),
                _ if first == last => first.to_string(),
                _ => format!("{first} to {last}"),
            };
            let own = other_years.first().zip(other_years.last()).filter(|_| stayers == 0);
            let own = own.map(|(first, last)| format!("; the file covers {}", span(first, last)));
            let (wanted, own) = (span(years.start(), years.end()), own.unwrap_or_default());
            return Err(file.error(format!("there are no rows to use for {wanted}{own}")));
        }
        if stayers > 0 {
            run.warn([format!(
                "{}: {stayers} rows of moves within an area are left out",
                file.name
            )]);
        }
        if year.is_none() && !unused.is_empty() {
            let (name, unused) = (&file.name, list_some(unused));
            run.warn([format!(
                "{name} has no `year`, so it holds for every year; unread: {unused}"
            )]);
        }
        Ok(file)
    }

    fn first_age(&mut self, row: Row<'_>, column: Column) -> Result<usize, Failure> {
        let label = row.age(column)?;
        let known = *self.labels.entry(label.first()).or_insert(label);
        if known != label {
            return Err(row
                .cell_error(column, format!("overlaps age {known} of other rows"))
                .into());
        }
        Ok(label.first() as usize)
    }

    pub fn error(&self, problem: impl Display) -> Failure {
        Failure::input(format!("{}: {problem}", self.name))
    }

    pub fn is_by_year(&self) -> bool {
        self.series[0].0.1.is_some()
    }

    pub fn is_by_sex(&self) -> bool {
        self.series[0].0.2.is_some()
    }

    /// Refuses several areas for a population that has none. The fault is likelier the population's.
    pub fn require_areas_in(&self, population: &Areas, path: &Path) -> Result<(), Failure> {
        let own = &self.areas[0].names;
        if !population.is_unnamed() || own.len() == 1 {
            return Ok(());
        }
        Err(Failure::input(format!(
            "{}: there is no column `area`, but {} has the areas {}; add the column, name it with \
             --column area=NAME, or keep one area with --where area=NAME",
            path.display(),
            self.name,
            list_some(own)
        )))
    }

    /// The origins and destinations of [`Kind::Moves`], in the order of the grid's rows.
    pub fn pairs(&self) -> Vec<(String, String)> {
        let name = |side: usize, place: [usize; 2]| self.areas[side].names[place[side]].clone();
        self.places().into_iter().map(|place| (name(0, place), name(1, place))).collect()
    }

    fn places(&self) -> Vec<[usize; 2]> {
        Vec::from_iter(self.series.iter().map(|(key, _)| key.0).collect::<BTreeSet<_>>())
    }

    /// The part to keep; none to add them all up.
    fn part(&self, wanted: Option<&str>) -> Result<Option<usize>, Failure> {
        let (parts, column) = (&self.parts.names, self.kind.part_column());
        let listed = list_some(parts);
        if self.kind == Kind::Fertility {
            return Ok(None);
        }
        let takes_any = parts[0].is_empty() || wanted.is_none() || self.kind == Kind::Population;
        match parts.iter().position(|part| wanted.is_some_and(|w| w.eq_ignore_ascii_case(part))) {
            None if parts.len() == 1 && takes_any => Ok(None),
            None => Err(self.error(match wanted {
                Some(wanted) => format!("no row has {column} `{wanted}`, only {listed}"),
                None => format!("it has the {column}s {listed}; keep one"),
            })),
            found => Ok(found),
        }
    }

    /// The grid's areas, and the row of each place. A place that has none is left out.
    fn rows(
        &self,
        run: &mut Run<'_>,
        population: &Areas,
    ) -> Result<(Areas, HashMap<[usize; 2], usize>), Failure> {
        let own = &self.areas[0].names;
        let is_known = |name: &&String| population.position(name).is_some();
        let unknown = own.iter().chain(&self.areas[1].names).filter(|name| !name.is_empty());
        let unknown: BTreeSet<_> = unknown.filter(|name| !is_known(name)).collect();
        let stands_alone =
            self.kind != Kind::Moves && (population.is_unnamed() || own[0].is_empty());
        if !stands_alone && !unknown.is_empty() {
            let problem = format!("these areas are not in the population: {}", list_some(unknown));
            if self.kind.is_sparse() || !own.iter().any(|name| is_known(&name)) {
                return Err(self.error(problem));
            }
            run.warn([format!("{}: {problem}; they are left out", self.name)]);
        }
        if self.kind == Kind::Moves {
            let names = self.pairs().into_iter().map(|(from, to)| format!("{from:?} to {to:?}"));
            return Ok((Areas::new(names)?, self.places().into_iter().zip(0..).collect()));
        }
        let areas = match (stands_alone, self.kind.is_sparse()) {
            (true, _) => Areas::new(own)?,
            (false, true) => population.clone(),
            (false, false) => Areas::new(own.iter().filter(is_known))?,
        };
        let rows =
            own.iter().enumerate().filter_map(|(id, name)| Some(([id, 0], areas.position(name)?)));
        let rows = rows.collect();
        Ok((areas, rows))
    }

    fn ages(&self, population: &Ages) -> Result<Ages, demog::Error> {
        let (Some(first), Some(last)) = (self.labels.values().next(), self.labels.values().last())
        else {
            return Ok(Ages::all());
        };
        let step = population[0].width().unwrap_or(1);
        let open = population[population.len() - 1].first();
        let fits =
            |ages: &Ages| self.labels.values().all(|label| label.position_in(ages).is_some());
        let in_fives = self.labels.keys().filter(|&&age| age > 1).count() >= 3
            && self.labels.keys().all(|&age| age % 5 == 0 || age == 1);
        if self.kind.is_sparse() && !(in_fives && step == 1) {
            let own = Ages::from_lower_bounds((0..=open.max(last.first())).step_by(step as usize))?;
            if fits(&own) {
                return Ok(own);
            }
        }
        let resolved = resolve_ages(self.labels.values().copied());
        if self.kind == Kind::Fertility && resolved.is_err() && !in_fives {
            // Published tables can skip a single age with next to no births.
            let single = Ages::single(first.first(), last.first())?;
            if fits(&single) {
                return Ok(single);
            }
        }
        let ages = resolved?;
        if self.kind != Kind::Fertility || last.first() >= open {
            return Ok(ages);
        }
        // The last bare bound of mothers' ages, as in 15, 20, ..., 45, starts one more closed group.
        let alone = if first.first() % step == 0 { step } else { 1 };
        let width = ages[..ages.len() - 1].last().and_then(|age| age.width()).unwrap_or(alone);
        let closed = AgeGroup::closed(last.first(), last.first() + width - 1)?;
        let closed = Ages::new(ages[..ages.len() - 1].iter().copied().chain([closed]))?;
        Ok(if fits(&closed) { closed } else { ages })
    }

    /// Joins the rows to a population's areas and ages. `part` is a direction or a scenario.
    pub fn grid(
        &self,
        run: &mut Run<'_>,
        population: &Axes,
        part: Option<&str>,
    ) -> Result<Grid, Failure> {
        let part = self.part(part)?;
        let is_divided = self.parts.names.len() > 1;
        let series = || self.series.iter().filter(|(key, _)| part.is_none_or(|part| key.3 == part));
        let (areas, rows) = self.rows(run, population.areas())?;
        let ages = self.ages(population.ages()).map_err(|error| self.error(error))?;
        let any_year = population.years()[0];
        let years: BTreeSet<Year> = series().map(|(key, _)| key.1.unwrap_or(any_year)).collect();
        let sexes = if self.is_by_sex() { population.sexes() } else { &[Sex::Female] };
        let axes = Axes::new(areas, years, sexes.iter().copied(), ages)?;
        if axes.shape().into_iter().fold(1, usize::saturating_mul) > MAX_CELLS {
            return Err(self.error(format!("its labels exceed the limit of {MAX_CELLS} cells")));
        }

        let mut values = Array4::from_elem(axes.shape(), ABSENT);
        for ((place, year, sex, _), given) in series() {
            let Some(&row) = rows.get(place) else { continue };
            let year = axes.year_position(year.unwrap_or(any_year))?;
            let sex = axes.sex_position(sex.unwrap_or(Sex::Female));
            let sex = sex.map_err(|error| self.error(format!("{error} in the population")))?;
            for (age, group) in axes.ages().iter().enumerate() {
                if let Some(value) = given.get(group.first() as usize).filter(|at| !at.is_nan()) {
                    let cell = &mut values[[row, year, sex, age]];
                    *cell = if cell.is_nan() { *value } else { *cell + value };
                }
            }
        }
        let part = part.filter(|_| is_divided).map(|part| self.parts.names[part].as_str());
        self.fill_gaps(run, &axes, &mut values, part)?;
        let grid = Grid::new(axes, values).map_err(|error| self.error(error))?.named(&self.name);
        let grid = if self.is_by_year() { grid } else { grid.every_year() };
        Ok(if self.is_by_sex() { grid } else { grid.both_sexes() })
    }
}

/// Whether a row's migrants go `in` or `out`, however the word is capitalised.
pub fn direction(row: Row<'_>, column: Column) -> Result<&'static str, Failure> {
    let text = row.label(column)?;
    ["in", "out"].into_iter().find(|known| known.eq_ignore_ascii_case(text)).ok_or_else(|| {
        let problem = "is not a direction; write in or out, or choose other rows with --where";
        row.cell_error(column, problem).into()
    })
}
