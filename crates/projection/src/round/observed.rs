use std::collections::BTreeMap;

use demog_core::{AgeGroup, Areas, Axes, Counts, Format, PopulationDate, Sex, Year, person_years};
use ndarray::{Array3, Array4, Axis};

use super::{AgeBasis, Error, Grid, MoveRates, mothers};

crate::stored::stored! {
    /// The person-years of some past years, which turn their counted events into rates.
    ///
    /// The years are pooled, and the rates hold for every year of a projection.
    ///
    /// ```
    /// use demog_core::{AgeGroup, Counts, Sex};
    /// use demog_projection::round::{AgeBasis, Observed};
    ///
    /// let all = AgeGroup::open(0)?;
    /// let row = |year, count| ("Town", year, Sex::Male, all, count);
    /// let people = Counts::from_records([row(2020, 390.0), row(2021, 410.0)])?;
    /// let observed = Observed::new(&people, [2020], AgeBasis::Period)?;
    /// let mortality = observed.rates(&Counts::from_records([row(2020, 4.0)])?)?;
    /// assert_eq!(mortality.values().sum(), 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub struct Observed {
        axes: Axes,
        basis: AgeBasis,
        pools_areas: bool,
        /// By area, sex and age.
        person_years: Array3<f64>,
    }
}

impl Observed {
    /// From the people at the start of each of `years` and of the year after it.
    ///
    /// For events by completed age ([`AgeBasis::Period`]) the person-years are the mean of
    /// P(t, x) and P(t + 1, x). For events by age at the end of the year they are the mean of
    /// P(t, x − 1) and P(t + 1, x), which needs single ages.
    ///
    /// # Errors
    /// If the population lacks one of those years, or its ages do not suit the basis.
    pub fn new(
        population: &Counts,
        years: impl IntoIterator<Item = Year>,
        basis: AgeBasis,
    ) -> Result<Self, Error> {
        population.axes().require_by_sex()?;
        let axes = population.axes().with_years(years)?;
        let ages = axes.ages();
        if basis == AgeBasis::Cohort && !(ages.is_single() && ages[0].first() == 0) {
            return Err(Error::UnsuitableAges { step: 1, ages: ages.to_string() });
        }
        let lived = person_years(population, basis, PopulationDate::Start, axes.years())?;
        let person_years = lived.values().sum_axis(Axis(1));
        Ok(Self { format: Format::default(), axes, basis, pools_areas: false, person_years })
    }

    fn validate(&self) -> Result<(), &'static str> {
        let [areas, _, sexes, ages] = self.axes.shape();
        let is_sound = self.person_years.dim() == (areas, sexes, ages)
            && self.person_years.iter().all(|years| (0.0..1e100).contains(years));
        is_sound.then_some(()).ok_or("each area, sex and age needs person-years of 0 or more")
    }

    /// Pools the areas too, so that all get the same rates, as small ones may need.
    ///
    /// Events may then be those of all the areas together, in one that is [unnamed](Areas::unnamed).
    #[must_use]
    pub fn pool_areas(self) -> Self {
        Self { pools_areas: true, ..self }
    }

    /// Rates of deaths or departures. The events' age groups may be wider than the population's.
    ///
    /// # Errors
    /// If the events lack an area, a year or a sex, their age groups are not made of the
    /// population's, or a cell has events and no person-years.
    pub fn rates(&self, events: &Counts) -> Result<Grid, Error> {
        let wanted = self.labels_for(events);
        self.divide(&wanted, events.select(&wanted)?.values().sum_axis(Axis(1)))
    }

    /// Births per woman and year, from births by the mother's age. Sexes of children are summed.
    ///
    /// Births of mothers under 20 are those of women of 15-19, and 45+ stands for 45-49.
    ///
    /// # Errors
    /// As [`Self::rates`], and if the population has no women.
    pub fn fertility(&self, births: &Counts) -> Result<Grid, Error> {
        let (own, given) = (self.labels_for(births), births.axes());
        let with_sexes = |sexes: &[Sex]| {
            Axes::new(
                own.areas().clone(),
                own.years().to_vec(),
                sexes.to_vec(),
                given.ages().clone(),
            )
        };
        let has_young_births = births.values().index_axis(Axis(3), 0).sum() > 0.0;
        let ages = match given.ages().len() {
            1 => given.ages().clone(),
            _ => mothers::ages(given.ages(), has_young_births, self.axes.ages())?,
        };
        own.sex_position(Sex::Female)?;
        let sums = births.select(&with_sexes(given.sexes())?)?.values().sum_axis(Axis(1));
        self.divide(
            &with_sexes(&[Sex::Female])?.with_ages(ages),
            sums.sum_axis(Axis(1)).insert_axis(Axis(1)),
        )
    }

    /// Boys born per girl.
    ///
    /// # Errors
    /// If the births lack an area, a year or a sex, or the ratio is outside 0.5 to 2.
    pub fn sex_ratio(&self, births: &Counts) -> Result<f64, Error> {
        let wanted = self.labels_for(births);
        let births = births.select(&wanted)?;
        let [girls, boys] = Sex::BOTH.map(|sex| {
            wanted.sex_position(sex).map(|sex| births.values().index_axis(Axis(2), sex).sum())
        });
        let ratio = boys? / girls?;
        crate::engine::require_sex_ratio(ratio).map(|()| ratio)
    }

    /// Rates by pair of areas, from (origin, destination, year, sex, age, moves).
    ///
    /// The ages are the population's. Moves of other years are left out.
    ///
    /// # Errors
    /// If there is no move, one has an unknown area, sex or age, or its origin has no person-years.
    pub fn moves<'a>(
        &self,
        moves: impl IntoIterator<Item = (&'a str, &'a str, Year, Sex, AgeGroup, f64)>,
    ) -> Result<MoveRates, Error> {
        let (areas, ages) = (self.axes.areas(), self.axes.ages());
        let sexes = self.axes.sexes().len();
        let mut by_pair = BTreeMap::<Vec<usize>, Vec<f64>>::new();
        for (origin, destination, year, sex, age, count) in moves {
            let Ok(year) = self.axes.year_position(year) else { continue };
            let (pair, sex) =
                (areas.positions([origin, destination])?, self.axes.sex_position(sex)?);
            let group = ages.position(age.first()).filter(|&index| ages[index] == age);
            let age = group.ok_or(demog_core::Error::UnalignedAge(age))?;
            let rate = per_person_year(count, self.person_years[[pair[0], sex, age]], || {
                self.axes.place([pair[0], year, sex, age])
            })?;
            by_pair.entry(pair).or_insert_with(|| vec![0.0; sexes * ages.len()])
                [sex * ages.len() + age] += rate;
        }
        let rows = Areas::new((1..=by_pair.len()).map(|number| format!("pair {number}")))?;
        let axes = self.axes.with_areas(rows).with_years([self.axes.years()[0]])?;
        let rates = demog_core::Rates::from_slice(
            axes,
            &by_pair.values().flatten().copied().collect::<Vec<_>>(),
        )?;
        let named = by_pair.keys().map(|pair| (areas[pair[0]].clone(), areas[pair[1]].clone()));
        Ok(MoveRates::pairs(named.collect(), Grid::from(rates).every_year().age_basis(self.basis)))
    }

    /// The cells to take from `events`: in their own ages, and in their one area if it is unnamed.
    fn labels_for(&self, events: &Counts) -> Axes {
        let (given, wanted) = (events.axes(), self.axes.with_ages(events.axes().ages().clone()));
        if given.areas().is_unnamed() { wanted.with_areas(Areas::unnamed()) } else { wanted }
    }

    /// `events` run by area, sex and age under `axes`, whose sexes are the first of the population's.
    fn divide(&self, axes: &Axes, mut events: Array3<f64>) -> Result<Grid, Error> {
        let ranges = self.axes.ages().ranges_of(axes.ages())?;
        let (areas, (given, sexes, groups)) = (self.axes.areas(), events.dim());
        if given != areas.len() && !self.pools_areas {
            return Err(Error::MissingBreakdown("area, unless the areas are pooled")
                .within("the table of events"));
        }
        let mut years =
            Array3::from_shape_fn((areas.len(), sexes, groups), |(area, sex, group)| {
                ranges[group].clone().map(|age| self.person_years[[area, sex, age]]).sum::<f64>()
            });
        let mut axes = axes.with_years([axes.years()[0]])?.with_areas(areas.clone());
        if self.pools_areas {
            [events, years] = [events, years].map(|sum| sum.sum_axis(Axis(0)).insert_axis(Axis(0)));
            axes = axes.with_areas(Areas::unnamed());
        }
        let mut rates = Array4::zeros(axes.shape());
        for ((area, year, sex, age), rate) in rates.indexed_iter_mut() {
            let (events, years) = (events[[area, sex, age]], years[[area, sex, age]]);
            *rate = per_person_year(events, years, || axes.place([area, year, sex, age]))?;
        }
        Ok(Grid::new(axes, rates)?.every_year().age_basis(self.basis))
    }
}

fn per_person_year(
    events: f64,
    person_years: f64,
    place: impl Fn() -> Option<demog_core::Place>,
) -> Result<f64, Error> {
    if person_years > 0.0 {
        return Ok(events / person_years);
    }
    match place().filter(|_| events != 0.0) {
        Some(place) => Err(demog_core::Error::NoExposure(place).into()),
        None => Ok(0.0),
    }
}
