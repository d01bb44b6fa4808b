use std::path::Path;

use demog_core::{Areas, Neighbours};

use crate::{Error, Loader};

impl Loader {
    /// Reads `area,neighbour`, both of which must be among `areas`.
    ///
    /// A row with an empty `neighbour` adds no pair, so islands may be listed.
    pub fn neighbours(
        &mut self,
        path: impl AsRef<Path>,
        areas: &Areas,
    ) -> Result<Neighbours, Error> {
        let mut table = self.open(path)?;
        let (area, neighbour) = (table.require("area")?, table.require("neighbour")?);
        let mut pairs = Vec::new();
        while let Some(row) = table.next_row()? {
            let known = |column| match row.label(column)? {
                name if areas.position(name).is_some() => Ok(name.to_owned()),
                _ => Err(row.cell_error(
                    column,
                    "is not an area of the population; correct or remove the row",
                )),
            };
            let area = known(area)?;
            if !row.text(neighbour).is_empty() {
                pairs.push((area, known(neighbour)?));
            }
        }
        Ok(Neighbours::new(pairs))
    }
}
