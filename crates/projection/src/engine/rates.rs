use demog_core::{Ages, Areas, Format};
use ndarray::{Array2, Array3, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use super::{Error, MAX_COUNT, MAX_RATE, Moves, Population, population::require_shape};

crate::stored::stored! {
    /// What happens during one step, by sex, cohort and area. Rates are per year, counts per step.
    ///
    /// The numbers can be changed between steps; each step checks them.
    pub struct StepRates {
        areas: Areas,
        ages: Ages,
        death: Array3<f64>,
        emigration: Array3<f64>,
        immigrants: Array3<f64>,
        net_migrants: Array3<f64>,
        fertility: Array2<f64>,
        sex_ratio: f64,
        moves: Option<Moves>,
    }
}

macro_rules! fields {
    ($($field:ident, $get:ident, $change:ident, $view:ident, $view_mut:ident, $doc:literal;)*) => {$(
        #[doc = $doc]
        pub fn $get(&self) -> $view<'_, f64> {
            self.$field.view()
        }

        #[doc = concat!("[`Self::", stringify!($get), "`], to be changed.")]
        pub fn $change(&mut self) -> $view_mut<'_, f64> {
            self.$field.view_mut()
        }
    )*};
}

impl StepRates {
    /// The usual number of boys born per girl.
    pub const SEX_RATIO: f64 = 1.05;

    /// Rates of 0 for this population's areas and ages, and the usual sex ratio at birth.
    pub fn new(population: &Population) -> Self {
        let shape = population.cohort_shape();
        Self {
            format: Format::default(),
            areas: population.areas().clone(),
            ages: population.ages().clone(),
            death: Array3::zeros(shape),
            emigration: Array3::zeros(shape),
            immigrants: Array3::zeros(shape),
            net_migrants: Array3::zeros(shape),
            fertility: Array2::zeros((shape[1], shape[2])),
            sex_ratio: Self::SEX_RATIO,
            moves: None,
        }
    }

    fields! {
        death, death_rates, death_rates_mut, ArrayView3, ArrayViewMut3, "Deaths per person-year.";
        emigration, emigration_rates, emigration_rates_mut, ArrayView3, ArrayViewMut3,
            "Departures from all the areas, per person-year.";
        immigrants, immigrants, immigrants_mut, ArrayView3, ArrayViewMut3, "Arrivals from outside.";
        net_migrants, net_migrants, net_migrants_mut, ArrayView3, ArrayViewMut3,
            "Net arrivals from outside. A negative cell counts as emigrants.";
        fertility, fertility_rates, fertility_rates_mut, ArrayView2, ArrayViewMut2,
            "Births per woman-year, by cohort and area. Those of the newborn cohort must be 0.";
    }

    /// Boys born per girl.
    pub fn sex_ratio(&self) -> f64 {
        self.sex_ratio
    }

    /// Sets the boys born per girl, from 0.5 to 2.
    pub fn set_sex_ratio(&mut self, males_per_female: f64) {
        self.sex_ratio = males_per_female;
    }

    /// The moves between areas, if there are any.
    pub fn moves(&self) -> Option<&Moves> {
        self.moves.as_ref()
    }

    /// Sets the moves between areas, or removes them.
    pub fn set_moves(&mut self, moves: impl Into<Option<Moves>>) {
        self.moves = moves.into();
    }

    /// The numbers themselves are left to each step, as those set in memory are.
    fn validate(&self) -> Result<(), Error> {
        let shape = [2, self.ages.len() + 1, self.areas.len()];
        require_shape(self.fertility.shape(), &shape[1..])?;
        [&self.death, &self.emigration, &self.immigrants, &self.net_migrants]
            .into_iter()
            .try_for_each(|values| require_shape(values.shape(), &shape))
    }

    pub(super) fn require_labels_of(&self, population: &Population) -> Result<(), Error> {
        let suits =
            |areas: &Areas, ages: &Ages| areas == population.areas() && ages == population.ages();
        let moves_suit = self.moves.iter().all(|moves| suits(moves.areas(), moves.ages()));
        if moves_suit && suits(&self.areas, &self.ages) { Ok(()) } else { Err(Error::OtherLabels) }
    }

    pub(super) fn check(&self, population: &Population) -> Result<(), Error> {
        self.require_labels_of(population)?;
        require_sex_ratio(self.sex_ratio)?;
        let fertility = self.fertility.view().insert_axis(Axis(0));
        let newborn = fertility.split_at(Axis(1), 1).0;
        [
            (self.death.view(), "death rate", [0.0, MAX_RATE]),
            (self.emigration.view(), "emigration rate", [0.0, MAX_RATE]),
            (self.immigrants.view(), "number of immigrants", [0.0, MAX_COUNT]),
            (self.net_migrants.view(), "net migration", [-MAX_COUNT, MAX_COUNT]),
            (fertility, "fertility rate", [0.0, MAX_RATE]),
            (newborn, "fertility rate", [0.0, 0.0]),
        ]
        .into_iter()
        .try_for_each(|(values, what, bounds)| population.require_within(values, what, bounds))
    }
}

pub(crate) fn require_sex_ratio(value: f64) -> Result<(), Error> {
    if (0.5..=2.0).contains(&value) {
        return Ok(());
    }
    let rule = "from 0.5 to 2 males per female, such as 1.05";
    Err(Error::InvalidSetting { setting: "the sex ratio at birth", value, rule })
}
