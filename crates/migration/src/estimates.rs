use std::collections::BTreeMap;

use demog_core::{Format, Year};
use demog_rogers::Character;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{AreaFlow, Direction, Flow, NetFlow, Warning};

/// An area's two gross migration rates against the whole territory's. A tie counts as low.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AreaType {
    /// Both are higher.
    HighMobility,
    /// Neither is.
    LowMobility,
    /// Only that of departures is.
    NetSender,
    /// Only that of arrivals is.
    NetReceiver,
}

impl AreaType {
    /// The name in files, such as `net-sender`.
    pub fn name(self) -> &'static str {
        match self {
            Self::HighMobility => "high-mobility",
            Self::LowMobility => "low-mobility",
            Self::NetSender => "net-sender",
            Self::NetReceiver => "net-receiver",
        }
    }
}

/// The flows of every year and direction that was estimated.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Estimates {
    format: Format<1>,
    flows: Vec<Flow>,
    warnings: Vec<Warning>,
    net: Vec<NetFlow>,
}

#[derive(Deserialize)]
#[serde(remote = "Estimates")]
struct Unchecked {
    format: Format<1>,
    flows: Vec<Flow>,
    warnings: Vec<Warning>,
    #[serde(default)]
    net: Vec<NetFlow>,
}

impl<'de> Deserialize<'de> for Estimates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let estimates = Unchecked::deserialize(deserializer)?;
        let follows = |a: &Flow, b: &Flow| {
            (a.year, a.direction) < (b.year, b.direction)
                && a.migrants.axes().areas() == b.migrants.axes().areas()
        };
        if !estimates.flows.is_sorted_by(follows) {
            return Err(de::Error::custom("the flows must be in order, and for the same areas"));
        }
        let has_flow = |net: &NetFlow| {
            let flow = estimates.flow(net.year, Direction::In);
            flow.is_some_and(|flow| flow.areas.len() == net.areas.len())
        };
        if !estimates.net.iter().all(has_flow) {
            return Err(de::Error::custom("net migration needs the years and areas of the flows"));
        }
        Ok(estimates)
    }
}

impl Estimates {
    pub(crate) fn new(mut flows: Vec<Flow>, net: Vec<NetFlow>, warnings: Vec<Warning>) -> Self {
        flows.sort_by_key(|flow| (flow.year, flow.direction));
        Self { format: Format::default(), flows, warnings, net }
    }

    /// The flows by year, arrivals first.
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }

    /// One flow, if it was estimated.
    pub fn flow(&self, year: Year, direction: Direction) -> Option<&Flow> {
        self.flows.iter().find(|flow| (flow.year, flow.direction) == (year, direction))
    }

    /// Net migration by year, which the state-space method gives where it has both directions.
    pub fn net_flows(&self) -> &[NetFlow] {
        &self.net
    }

    /// What was left out, assumed or looks wrong.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Each area's type, from the gross rates used. None unless both directions were estimated.
    pub fn area_types(&self, year: Year) -> Option<Vec<AreaType>> {
        let (arrivals, departures) =
            (self.flow(year, Direction::In)?, self.flow(year, Direction::Out)?);
        let is_high = |flow: &Flow, area: &AreaFlow| {
            area.used_gross_rate > flow.territory_gross_rate * (1.0 + 1e-9)
        };
        let classify =
            |(arriving, leaving)| match (is_high(arrivals, arriving), is_high(departures, leaving))
            {
                (true, true) => AreaType::HighMobility,
                (false, false) => AreaType::LowMobility,
                (false, true) => AreaType::NetSender,
                (true, false) => AreaType::NetReceiver,
            };
        Some(arrivals.areas.iter().zip(&departures.areas).map(classify).collect())
    }

    /// The indices of the areas under each pair of characters: of their in-pattern, then their out-pattern.
    ///
    /// None unless both directions were estimated.
    pub fn character_table(
        &self,
        year: Year,
    ) -> Option<BTreeMap<(Character, Character), Vec<usize>>> {
        let (arrivals, departures) =
            (self.flow(year, Direction::In)?, self.flow(year, Direction::Out)?);
        let character = |flow: &Flow, area: usize| {
            flow.patterns.get(flow.areas.get(area)?.pattern)?.character()
        };
        let mut table: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for area in 0..arrivals.areas.len() {
            if let Some(pair) = character(arrivals, area).zip(character(departures, area)) {
                table.entry(pair).or_default().push(area);
            }
        }
        Some(table)
    }
}
