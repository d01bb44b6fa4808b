//! The numerics behind the default solver, from the vector kernels up to the global search.

mod box_qp;
mod descent;
mod design;
mod evaluator;
mod kernels;
mod screen;
mod search;

pub use descent::{Optimum, Precision, descend};
pub use design::Design;
pub use evaluator::{Evaluator, Objective};
pub use kernels::MAX_EXPONENT;
pub use search::search;

/// The parameters of the largest form.
const MAX_PARAMETERS: usize = 13;

/// Small enough to live on the stack; only a leading part is in use.
type Vector = [f64; MAX_PARAMETERS];
type Matrix = [Vector; MAX_PARAMETERS];
