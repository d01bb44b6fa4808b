//! The state-space method on synthetic territories with known truth.
#![allow(clippy::unwrap_used)]

mod evidence;
mod net;
mod offices;
mod smoothing;
mod world;
