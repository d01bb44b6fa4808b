//! What later releases must keep: the stored formats, the public types' traits, the licence.
#![allow(clippy::unwrap_used)]

mod estimators;
mod forecast;
mod format_1;
mod inputs;
mod jobs;
// Elsewhere git may check a symbolic link out as a file that holds its path.
#[cfg(unix)]
mod packages;
mod rates;
mod round;
mod rows;
mod small_areas;
mod stored;
mod traits;
