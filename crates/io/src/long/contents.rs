use super::Gaps;

/// What a [`GridTable`](super::GridTable) holds, which settles its columns and its [`Gaps`].
///
/// Every kind may have `area`, `year` and `sex`, and holds for all of those that it lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contents {
    /// `age,rate`: death rates.
    Mortality,
    /// `age,[order,]rate`: births per woman, for no sex. Birth orders are checked and added up.
    Fertility,
    /// `[direction,]age,migrants`.
    Migrants,
    /// `[direction,]age,rate`: rates of leaving.
    MigrationRates,
    /// `age,net_migrants`, which may be negative.
    NetMigrants,
    /// `origin,destination,age,rate`, with no `area`.
    Moves,
    /// `age,deaths`.
    Deaths,
    /// `[age,]births`.
    Births,
    /// `[scenario,][age,]population`.
    Population,
    /// `[direction,]migrants`, at all ages together.
    MigrantTotals,
    /// `net_migrants`, at all ages together.
    NetMigrantTotals,
    /// `males_per_female`: the sex ratio at birth.
    SexRatio,
}

impl Contents {
    /// What it means that such a table has no value for a cell.
    pub fn gaps(self) -> Gaps {
        match self {
            Self::Mortality => Gaps::OldestAges,
            Self::Fertility => Gaps::MothersAges,
            Self::Migrants | Self::MigrationRates | Self::NetMigrants | Self::Moves => Gaps::Zero,
            Self::Deaths | Self::Births => Gaps::ZeroButForASex,
            Self::Population | Self::MigrantTotals | Self::NetMigrantTotals | Self::SexRatio => {
                Gaps::Refuse
            }
        }
    }

    /// The column of its values.
    pub(super) fn role(self) -> &'static str {
        match self {
            Self::Mortality | Self::Fertility | Self::MigrationRates | Self::Moves => "rate",
            Self::Migrants | Self::MigrantTotals => "migrants",
            Self::NetMigrants | Self::NetMigrantTotals => "net_migrants",
            Self::Deaths => "deaths",
            Self::Births => "births",
            Self::Population => "population",
            Self::SexRatio => "males_per_female",
        }
    }

    /// The column that divides the table into parts.
    pub(super) fn part_column(self) -> &'static str {
        match self {
            Self::Fertility => "order",
            Self::Population => "scenario",
            _ => "direction",
        }
    }

    pub(super) fn needs_ages(self) -> bool {
        self != Self::Births && self.gaps() != Gaps::Refuse
    }

    pub(super) fn is_one_way(self) -> bool {
        matches!(self, Self::Migrants | Self::MigrationRates | Self::MigrantTotals)
    }

    pub(super) fn is_signed(self) -> bool {
        matches!(self, Self::NetMigrants | Self::NetMigrantTotals)
    }
}
