//! What later releases must keep: the stored formats, and the traits of the public types.
#![allow(clippy::unwrap_used)]

mod stored;
mod traits;
