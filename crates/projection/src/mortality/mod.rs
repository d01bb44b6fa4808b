//! Death rates projected along a path of life expectancy.

mod levels;

pub use levels::ModelLevels;
