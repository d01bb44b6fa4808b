use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::Error;

/// A birth order, written `all`, `2` or `4+`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "String")]
#[non_exhaustive]
pub enum Order {
    /// All births together.
    #[default]
    All,
    /// A woman's first, second or other single birth.
    Single(u8),
    /// The births of this order and above.
    Open(u8),
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a birth order such as 1, \"4+\" or \"all\"")]
enum Written {
    Number(i64),
    Text(String),
}

impl Order {
    /// Whether a woman can have at most one birth of this order.
    pub(super) fn is_single(self) -> bool {
        matches!(self, Self::Single(_))
    }

    /// Whether `orders` count every birth once: `all` alone, or 1, 2 and so on.
    pub(super) fn are_a_partition(orders: &[Self]) -> bool {
        let in_place = |(index, &order): (usize, &Self)| match order {
            Self::All => orders.len() == 1,
            Self::Single(number) => usize::from(number) == index + 1,
            Self::Open(number) => usize::from(number) == index + 1 && index + 1 == orders.len(),
        };
        !orders.is_empty() && orders.iter().enumerate().all(in_place)
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::Single(number) => write!(f, "{number}"),
            Self::Open(number) => write!(f, "{number}+"),
        }
    }
}

impl FromStr for Order {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.eq_ignore_ascii_case("all") || text.eq_ignore_ascii_case("total") {
            return Ok(Self::All);
        }
        let order = match text.strip_suffix('+') {
            Some(digits) => digits.parse().map(Self::Open),
            None => text.parse().map(Self::Single),
        };
        match order {
            Ok(Self::Single(0) | Self::Open(0)) | Err(_) => Err(Error::InvalidOrder(text.into())),
            Ok(order) => Ok(order),
        }
    }
}

impl TryFrom<Written> for Order {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self, Error> {
        match written {
            Written::Number(number) => number.to_string().parse(),
            Written::Text(text) => text.parse(),
        }
    }
}

impl From<Order> for String {
    fn from(order: Order) -> Self {
        order.to_string()
    }
}
