//! What all charts are drawn with.

pub mod canvas;
pub mod frame;
pub mod path;
pub mod shades;
pub mod text;
