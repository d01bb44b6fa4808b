//! SDMX-CSV.

use crate::{error::Fault, frame::Frame, options::Remarks};

pub fn adapt(frame: Frame, _: &mut Remarks) -> Result<Frame, Fault> {
    Ok(frame)
}
