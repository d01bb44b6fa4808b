//! What a sparse matrix can be made of. Products need not commute.

pub trait Entry: Copy {
    const ZERO: Self;

    /// self − a b.
    fn less_product(self, a: Self, b: Self) -> Self;
    fn negated(self) -> Self;
    fn transposed(self) -> Self;
    /// The inverse of a pivot, if that is positive definite.
    fn inverted(self) -> Option<Self>;

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self::ZERO.less_product(self, other.negated())
    }
}

impl Entry for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    #[inline(always)]
    fn negated(self) -> Self {
        -self
    }

    #[inline(always)]
    fn transposed(self) -> Self {
        self
    }

    fn inverted(self) -> Option<Self> {
        (self > 0.0 && self.is_normal()).then(|| self.recip())
    }
}

/// The matrix [c₀ + s₀ t², l₀ t; l₁ t, c₁ + s₁ t²], with higher powers of t dropped.
#[derive(Debug, Clone, Copy)]
pub struct Series {
    pub constant: [f64; 2],
    pub linear: [f64; 2],
    pub square: [f64; 2],
}

impl Series {
    /// The coefficient of t² in the logarithm of its determinant.
    pub fn log_curvature(self) -> f64 {
        let Self { constant: c, linear: l, square: s } = self;
        s[0] / c[0] + s[1] / c[1] - (l[0] / c[0]) * (l[1] / c[1])
    }
}

impl Entry for Series {
    const ZERO: Self = Self { constant: [0.0; 2], linear: [0.0; 2], square: [0.0; 2] };

    #[inline(always)]
    fn less_product(mut self, a: Self, b: Self) -> Self {
        let mut row = |i: usize, j: usize| {
            self.constant[i] -= a.constant[i] * b.constant[i];
            self.linear[i] -= a.constant[i] * b.linear[i] + a.linear[i] * b.constant[j];
            self.square[i] -= a.constant[i] * b.square[i]
                + a.square[i] * b.constant[i]
                + a.linear[i] * b.linear[j];
        };
        row(0, 1);
        row(1, 0);
        self
    }

    #[inline(always)]
    fn negated(self) -> Self {
        let negated = |[a, b]: [f64; 2]| [-a, -b];
        let Self { constant, linear, square } = self;
        Self { constant: negated(constant), linear: negated(linear), square: negated(square) }
    }

    #[inline(always)]
    fn transposed(self) -> Self {
        Self { linear: [self.linear[1], self.linear[0]], ..self }
    }

    fn inverted(self) -> Option<Self> {
        let constant = [self.constant[0].inverted()?, self.constant[1].inverted()?];
        let linear = self.linear.map(|linear| -constant[0] * linear * constant[1]);
        let square = [0, 1].map(|i| {
            -constant[i] * (self.square[i] * constant[i] + self.linear[i] * linear[1 - i])
        });
        Some(Self { constant, linear, square })
    }
}
