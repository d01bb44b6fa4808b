use demog_core::Sex;

/// The colours of Okabe and Ito, which colour-blind readers can tell apart, and grey.
///
/// Their yellow is too faint for a line on white. Points also take a shape from their colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colour {
    /// Blue, which males take.
    Blue,
    /// Vermilion, which females take.
    Vermilion,
    /// Bluish green.
    Green,
    /// Orange.
    Orange,
    /// Reddish purple.
    Purple,
    /// Sky blue.
    Sky,
    /// Black.
    Black,
    /// Grey, for what stands in the background.
    Grey,
}

impl Colour {
    /// The colour of the series with this index. After eight they repeat.
    pub fn nth(index: usize) -> Self {
        use Colour::*;
        [Blue, Vermilion, Green, Orange, Purple, Sky, Black, Grey][index % 8]
    }

    pub(crate) fn hex(self) -> &'static str {
        match self {
            Self::Blue => "#0072b2",
            Self::Vermilion => "#d55e00",
            Self::Green => "#009e73",
            Self::Orange => "#e69f00",
            Self::Purple => "#cc79a7",
            Self::Sky => "#56b4e9",
            Self::Black => "#1a1a1a",
            Self::Grey => "#8c8c8c",
        }
    }
}

impl From<Sex> for Colour {
    fn from(sex: Sex) -> Self {
        if sex == Sex::Female { Self::Vermilion } else { Self::Blue }
    }
}
