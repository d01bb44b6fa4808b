//! What else a panel may know: totals of the territory, net migration, and which cells are withheld.

use std::borrow::Cow;

use demog_core::{AgeGroup, Counts, Sex, Year, list_some};

use crate::{Direction, Error, KnownNet, Panel, known_net::invalid};

impl Panel {
    /// The migrants of all areas together in a year to be estimated. The areas will add up to them.
    ///
    /// Only [`Method::StateSpace`](crate::Method::StateSpace) takes this evidence.
    ///
    /// # Errors
    /// If the total is negative, not a number or given twice.
    pub fn territory_total(
        mut self,
        year: Year,
        direction: Direction,
        migrants: f64,
    ) -> Result<Self, Error> {
        let invalid = |problem| Err(Error::InvalidTerritoryTotal { year, direction, problem });
        if !(0.0..=1e15).contains(&migrants) {
            return invalid("are negative, not a number or above 1e15");
        }
        match self.territory_totals.insert((year, direction), migrants) {
            Some(_) => invalid("are a duplicate of an earlier total"),
            None => Ok(self),
        }
    }

    /// Net migration of some or all areas. It may be called again for other areas or periods.
    ///
    /// A period is evidence for the missing years inside it. Those that have migrants in every
    /// year show how far such evidence errs, so give them too. Only
    /// [`Method::StateSpace`](crate::Method::StateSpace) takes this evidence.
    ///
    /// # Errors
    /// If an area is unknown or already has net migration in one of the years, the sexes are neither
    /// the population's nor its two together, or the cohorts do not cover its ages.
    pub fn known_net(mut self, net: KnownNet) -> Result<Self, Error> {
        let (own, wanted) = (net.axes(), self.population.axes());
        if let Err(demog_core::Error::UnknownAreas(areas)) =
            wanted.areas().positions(own.areas().iter())
        {
            return Err(invalid(format!(
                "has areas that the population lacks: {}",
                list_some(areas)
            )));
        }
        let is_of_both = !own.is_by_sex() && wanted.sexes().len() == 2;
        if !is_of_both && (own.sexes(), own.is_by_sex()) != (wanted.sexes(), wanted.is_by_sex()) {
            return Err(invalid("and the population differ in their sexes"));
        }
        let [(first, end), (wanted_first, wanted_end)] = [own, wanted].map(|axes| {
            let ages = axes.ages();
            (ages[0].first(), ages[ages.len() - 1].last())
        });
        if first != wanted_first || end.is_some_and(|_| end != wanted_end) {
            let (own, wanted) = (own.ages(), wanted.ages());
            return Err(invalid(format!(
                "has the ages {own}, which do not cover the population's {wanted}"
            )));
        }
        for earlier in &self.net {
            let shared = |year: &Year| earlier.periods().any(|period| period.contains(year));
            let Some(year) = net.periods().flatten().find(shared) else { continue };
            let areas = earlier.axes().areas();
            if let Some(area) = own.areas().iter().find(|area| areas.position(area).is_some()) {
                return Err(invalid(format!("of area `{area}` in {year} is given twice")));
            }
        }
        self.net.push(net);
        Ok(self)
    }

    /// A cell of migrants that is unknown, and not zero. Every method leaves out its count and its people.
    ///
    /// # Errors
    /// If the population lacks the area, the sex or the age group.
    pub fn withheld(
        mut self,
        direction: Direction,
        area: &str,
        year: Year,
        sex: Sex,
        age: AgeGroup,
    ) -> Result<Self, Error> {
        let axes = self.population.axes();
        let (area, sex) = (axes.areas().positions([area])?[0], axes.sex_position(sex)?);
        let group = axes.ages().position(age.first()).filter(|&at| axes.ages()[at] == age);
        let age = group.ok_or(demog_core::Error::UnknownAge(age))?;
        self.withheld.insert((direction, year, [area, sex, age]));
        Ok(self)
    }

    pub(crate) fn has_net(&self, year: Year) -> bool {
        self.net.iter().flat_map(KnownNet::periods).any(|period| period.contains(&year))
    }

    /// The indices of area, sex and age that are withheld in a year.
    pub(crate) fn withheld_in(
        &self,
        direction: Direction,
        year: Year,
    ) -> impl Iterator<Item = [usize; 3]> + Clone {
        let cells = (direction, year, [0; 3])..=(direction, year, [usize::MAX; 3]);
        self.withheld.range(cells).map(|cell| cell.2)
    }

    /// Those of one area.
    pub(crate) fn withheld_of(
        &self,
        direction: Direction,
        year: Year,
        area: usize,
    ) -> impl Iterator<Item = [usize; 3]> {
        let cells = (direction, year, [area, 0, 0])..(direction, year, [area + 1, 0, 0]);
        self.withheld.range(cells).map(|cell| cell.2)
    }

    /// Migrants or exposure in the population's order, with 0 in the withheld cells.
    pub(crate) fn without_withheld<'a>(
        &self,
        direction: Direction,
        table: &'a Counts,
    ) -> Result<Cow<'a, Counts>, Error> {
        if self.withheld.iter().all(|cell| cell.0 != direction) {
            return Ok(Cow::Borrowed(table));
        }
        let mut values = table.values().to_owned();
        for (index, &year) in table.axes().years().iter().enumerate() {
            for [area, sex, age] in self.withheld_in(direction, year) {
                values[[area, index, sex, age]] = 0.0;
            }
        }
        Ok(Cow::Owned(Counts::new(table.axes().clone(), values)?))
    }

    /// The migrants of one direction as they were given, in the order of the population's areas.
    pub fn registered(&self, direction: Direction) -> Option<&Counts> {
        self.migrants.get(&direction)
    }
}
