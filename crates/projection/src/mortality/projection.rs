use demog_core::{
    AgeGroup, Ages, Areas, Axes, Format, Rates, Schedule, Sex, Year, life_table::LifeTableRules,
};
use ndarray::{Array1, Array4, ArrayView1};
use serde::{Deserialize, Serialize};

use super::{
    CoaleGuo, Error, History, Improvement, LeeCarter, Method, Mortality, Warning,
    adjustments::Adjustments, base::Observed, improvement::improvements, path::Paths,
};
use crate::numeric::MAX_HORIZON;

/// Death rates and life expectancy from the base year on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Projection(Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parts {
    #[serde(default)]
    format: Format<1>,
    rates: Rates,
    years: Vec<ProjectedYear>,
    observed: Vec<ObservedYear>,
    improvements: Vec<Improvement>,
    curve: Option<CoaleGuo>,
    lee_carter: Vec<LeeCarter>,
    warnings: Vec<Warning>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    both_sexes: bool,
}

impl TryFrom<Parts> for Projection {
    type Error = &'static str;

    fn try_from(raw: Parts) -> Result<Self, Self::Error> {
        let axes = raw.rates.axes();
        let labels =
            axes.years().iter().flat_map(|&y| axes.sexes().iter().map(move |&sex| (y, sex)));
        if !axes.areas().is_unnamed() || !labels.eq(raw.years.iter().map(|y| (y.year, y.sex))) {
            return Err(
                "the rates must have no areas, and a life expectancy for each year and sex",
            );
        }
        let lengths = |fit: &LeeCarter| [fit.mean_log_rates.len(), fit.loadings.len()];
        if raw.lee_carter.iter().any(|fit| lengths(fit) != [axes.ages().len(); 2]) {
            return Err("a Lee-Carter model needs its parameters at each age of the rates");
        }
        Ok(Self(raw))
    }
}

/// One sex in the base year or a projected one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProjectedYear {
    /// The year.
    pub year: Year,
    /// The sex.
    pub sex: Sex,
    /// Life expectancy by the year's rates, at their first age: e0 if they start at birth.
    pub life_expectancy: f64,
    /// The factor common to all ages; none in the base year and under Lee-Carter.
    pub gamma: Option<f64>,
    /// The years by which corrections and floors leave life expectancy below its path.
    pub correction_cost: f64,
}

/// The life expectancy of an observed year, at the first age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ObservedYear {
    /// The year.
    pub year: Year,
    /// The sex.
    pub sex: Sex,
    /// From the year's own rates, zeros included.
    pub life_expectancy: f64,
}

impl Projection {
    /// The base rates and the projected ones, in one area whose name is empty.
    pub fn rates(&self) -> &Rates {
        &self.0.rates
    }

    /// Whether each sex had its own history. If not, both have the results of the two together.
    pub fn is_by_sex(&self) -> bool {
        !self.0.both_sexes
    }

    /// The same rates as those of the named `area`.
    pub fn to_rates(&self, area: &str) -> Result<Rates, Error> {
        let axes = self.0.rates.axes().with_areas(Areas::new([area])?);
        Ok(Rates::new(axes, self.0.rates.values().to_owned())?)
    }

    /// The rates of a year and sex.
    pub fn by_age(&self, year: Year, sex: Sex) -> Result<ArrayView1<'_, f64>, Error> {
        Ok(self.0.rates.by_age("", year, sex)?)
    }

    /// The base year and each projected one, by year and then sex.
    pub fn years(&self) -> &[ProjectedYear] {
        &self.0.years
    }

    /// Life expectancy at the first age, in the base year or a projected one.
    pub fn life_expectancy(&self, year: Year, sex: Sex) -> Option<f64> {
        let found = self.0.years.iter().find(|found| (found.year, found.sex) == (year, sex));
        found.map(|found| found.life_expectancy)
    }

    /// Life expectancy up to the base year, by sex and then year. A year with no deaths has none.
    pub fn observed(&self) -> &[ObservedYear] {
        &self.0.observed
    }

    /// The coefficients observed over the five-year spans up to the base year.
    ///
    /// They are a guide, and the projection does not use them. An age group or a span with no
    /// deaths at one end has none, nor has a span whose change no common factor from 0.1 to 10 gives.
    pub fn improvements(&self) -> &[Improvement] {
        &self.0.improvements
    }

    /// The curve that was followed, given or fitted; none if no sex followed it.
    pub fn curve(&self) -> Option<CoaleGuo> {
        self.0.curve
    }

    /// The fitted model of each sex, under Lee-Carter.
    pub fn lee_carter(&self) -> &[LeeCarter] {
        &self.0.lee_carter
    }

    /// The base rates of a sex, and the factor by which the rates at other `ages` change in each later year.
    fn lead(&self, ages: &Ages, sex: Sex) -> Result<(Schedule, Vec<Array1<f64>>), Error> {
        let (own, years) = (self.0.rates.axes().ages(), self.0.rates.axes().years());
        let position = |group: &AgeGroup| {
            let middle = group.first().midpoint(group.last().unwrap_or(group.first() + 5));
            own.position(middle).ok_or(demog_core::Error::MissingAge(*group))
        };
        let positions = ages.iter().map(position).collect::<Result<Vec<_>, _>>()?;
        // A wider group's people grow older as mortality falls, so its rate falls less than theirs.
        let on_ages = |&year: &Year| {
            let rates = self.by_age(year, sex)?;
            let table =
                LifeTableRules::new().build(&Schedule::from_rates(own.clone(), rates)?, Some(sex));
            let table = table.map_err(|cause| Error::LifeTable { year, sex, cause })?;
            let rate = |(group, &at): (&AgeGroup, &usize)| {
                let pooled =
                    Ages::new([*group]).ok().and_then(|group| table.pooled_rates(&group).ok());
                pooled.filter(|_| own[at] != *group).map_or(rates[at], |pooled| pooled[0])
            };
            Ok(ages.iter().zip(&positions).map(rate).collect())
        };
        let rates: Vec<Vec<f64>> = years.iter().map(on_ages).collect::<Result<_, Error>>()?;
        let change = |[before, after]: &[Vec<f64>; 2]| {
            before
                .iter()
                .zip(after)
                .map(|(&before, after)| if before > 0.0 { after / before } else { 1.0 })
                .collect()
        };
        let factors = rates.array_windows().map(change).collect();
        Ok((Schedule::from_rates(own.clone(), self.by_age(years[0], sex)?)?, factors))
    }

    /// What was assumed or adjusted, and what was done with zeros.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

/// What moves the rates from one year to the next.
enum Driver {
    /// Life expectancy in each projected year.
    Path(Vec<f64>),
    /// A constant factor for each age.
    Factors(Array1<f64>),
    /// A factor for each age in each projected year.
    Followed(Vec<Array1<f64>>),
}

impl Mortality {
    /// Projects from `base_year` to the year `to`. Later data are not used.
    ///
    /// # Errors
    /// If the years do not suit, the rates are too low to be true, a limit is already passed, or
    /// no gamma reaches the path.
    pub fn project(
        &self,
        history: &History,
        base_year: Year,
        to: Year,
    ) -> Result<Projection, Error> {
        let projection = self.project_each_sex(history, base_year, to, None);
        if history.is_by_sex() { projection } else { projection.map_err(Error::of_both_sexes) }
    }

    /// Projects a small area from its own base rates, which change at each age as the `territory`'s do.
    ///
    /// The years are the territory's. If the area's rates need smoothing, they borrow its shape.
    ///
    /// # Errors
    /// If the area lacks the base years or has no deaths in them, or the territory lacks its sexes or ages.
    pub fn follow(&self, history: &History, territory: &Projection) -> Result<Projection, Error> {
        let years = territory.rates().axes().years();
        // The method has been fitted to the territory's history, so the area needs only its base years.
        let mut own = self.clone().method(Method::CoaleGuo).fit_path(false);
        (own.fit_from, own.start_year) = (None, None);
        let projection =
            own.project_each_sex(history, years[0], years[years.len() - 1], Some(territory));
        if history.is_by_sex() { projection } else { projection.map_err(Error::of_both_sexes) }
    }

    fn project_each_sex(
        &self,
        history: &History,
        base_year: Year,
        to: Year,
        territory: Option<&Projection>,
    ) -> Result<Projection, Error> {
        let first_pooled = self.check_years(history, base_year, to)?;
        self.check_history(history, base_year)?;
        // Where years are missing, the first year of a fit also says which of them matter.
        let has_gaps = history.years_within(history.years()).len() < history.years().count();
        let unused = self
            .unused(history.sexes())
            .filter(|&name| territory.is_none() && (name != "fit_from" || !has_gaps));
        let mut warnings: Vec<_> =
            unused.map(|name| Warning::Unused { setting: name.into() }).collect();
        let (mut ages, coarsest) = history.ages_within(self.years_used(history, base_year))?;
        let last_age = ages[ages.len() - 1];
        if !last_age.is_open() {
            warnings.push(Warning::LastGroupOpened { age: last_age });
        }
        let first_age = history.ages()[0].first();
        warnings.extend((first_age > 0).then_some(Warning::LateFirstAge { age: first_age }));
        warnings.extend(coarsest.map(|year| Warning::AgesPooled { year, ages: ages.clone() }));
        let mut paths = Paths::new(self, base_year, to);
        let (mut by_sex, mut lee_carter) = (Vec::new(), Vec::new());
        let (mut past, mut spans) = (Vec::new(), Vec::new());

        for &sex in history.sexes() {
            let (mut observed, mut own) =
                (Observed::new(history, sex, self, base_year)?, Vec::new());
            let followed =
                territory.map(|territory| territory.lead(&observed.ages, sex)).transpose()?;
            let followed = followed.map(|(base, factors)| {
                observed.like = Some(base);
                factors
            });
            let base = observed.base_rates(first_pooled..=base_year, &mut own)?;
            let driver = match (followed, self.method) {
                (Some(factors), _) => Driver::Followed(factors),
                (None, Method::CoaleGuo) => {
                    let start =
                        observed.life_expectancy(&base).map_err(observed.in_year(base_year))?;
                    Driver::Path(paths.draw(&observed, start)?)
                }
                (None, Method::LeeCarter) => {
                    let years = self.fit_from.unwrap_or(observed.first_year())..=base_year;
                    let model = LeeCarter::fit(&observed, years, &mut own)?;
                    let factors = model.yearly_change();
                    lee_carter.push(model);
                    Driver::Factors(factors)
                }
            };
            let years = self.advance(&observed, base, base_year, to, &driver)?;
            own.extend(largest_cost(years.iter().map(|(year, _)| year)));
            match (history.is_by_sex(), sex) {
                (true, _) => warnings.extend(own),
                (false, Sex::Female) => {
                    warnings.extend(own.into_iter().map(Box::new).map(Warning::BothSexes))
                }
                (false, Sex::Male) => {}
            }
            by_sex.push(years);
            past.extend((observed.first_year()..=base_year).filter_map(|year| {
                let life_expectancy = observed.past_life_expectancy(year)?;
                Some(ObservedYear { year, sex, life_expectancy })
            }));
            spans.extend(improvements(&observed, base_year)?);
            ages = observed.ages;
        }

        let axes = Axes::new(Areas::unnamed(), base_year..=to, history.sexes().to_vec(), ages)?;
        let values =
            Array4::from_shape_fn(axes.shape(), |(_, year, sex, age)| by_sex[sex][year].1[age]);
        let mut years: Vec<_> = by_sex.into_iter().flatten().map(|(year, _)| year).collect();
        years.sort_by_key(|year| (year.year, year.sex));
        Ok(Projection(Parts {
            format: Format::default(),
            rates: Rates::new(axes, values)?,
            years,
            observed: past,
            improvements: spans,
            curve: paths.curve,
            lee_carter,
            warnings,
            both_sexes: !history.is_by_sex(),
        }))
    }

    /// Gives the first of the years that are pooled.
    fn check_years(&self, history: &History, base_year: Year, to: Year) -> Result<Year, Error> {
        history.schedule(base_year, history.sexes()[0])?;
        if !(base_year..=base_year + MAX_HORIZON).contains(&to) {
            return Err(Error::InvalidHorizon { from: base_year, to });
        }
        let first = *history.years().start();
        if let Some(year) = self.fit_from.filter(|year| !(first..base_year).contains(year)) {
            let problem =
                format!("{year} is not an observed year from {first} to before {base_year}");
            return Err(Error::setting("fit_from", problem));
        }
        let available = base_year.abs_diff(first) + 1;
        if !(1..=available).contains(&self.base_years) {
            let problem = format!(
                "{} is not from 1 to the {available} years up to {base_year}",
                self.base_years
            );
            return Err(Error::setting("base_years", problem));
        }
        Ok(base_year + 1 - self.base_years as Year)
    }

    /// One sex's summary and rates in the base year and each one after it.
    ///
    /// Each year builds on the uncorrected rates of the last, so a floor never feeds back.
    fn advance(
        &self,
        observed: &Observed<'_>,
        mut rates: Array1<f64>,
        base_year: Year,
        to: Year,
        driver: &Driver,
    ) -> Result<Vec<(ProjectedYear, Array1<f64>)>, Error> {
        let sex = observed.sex;
        let adjustments = Adjustments::new(self, &observed.ages, sex, base_year, &rates)?;
        let e0 = |rates: &Array1<f64>, year| {
            observed.life_expectancy(rates).map_err(observed.in_year(year))
        };
        let life_expectancy = e0(&rates, base_year)?;
        let base = ProjectedYear {
            year: base_year,
            sex,
            life_expectancy,
            gamma: None,
            correction_cost: 0.0,
        };
        let mut years = vec![(base, rates.clone())];
        for (step, year) in (base_year + 1..=to).enumerate() {
            let mut gamma = None;
            match driver {
                Driver::Factors(factors) => rates *= factors,
                Driver::Followed(factors) => rates *= &factors[step],
                Driver::Path(path) => {
                    rates *= &adjustments.coefficients(year);
                    let target = path[step];
                    gamma = observed.solve_gamma(target, |gamma| match self.keep_life_expectancy {
                        true => adjustments.corrected(&(&rates * gamma), year),
                        false => &rates * gamma,
                    });
                    rates *= gamma.ok_or(Error::Unreachable { year, sex, target })?;
                }
            }
            let corrected = adjustments.corrected(&rates, year);
            let life_expectancy = e0(&corrected, year)?;
            let is_kept = self.keep_life_expectancy && gamma.is_some();
            let correction_cost = if is_kept { 0.0 } else { e0(&rates, year)? - life_expectancy };
            years.push((
                ProjectedYear { year, sex, life_expectancy, gamma, correction_cost },
                corrected,
            ));
        }
        Ok(years)
    }
}

fn largest_cost<'a>(years: impl Iterator<Item = &'a ProjectedYear>) -> Option<Warning> {
    let worst = years.max_by(|a, b| a.correction_cost.abs().total_cmp(&b.correction_cost.abs()))?;
    let &ProjectedYear { year, sex, correction_cost: cost, .. } = worst;
    (cost != 0.0).then_some(Warning::CorrectionCost { sex, year, cost })
}
