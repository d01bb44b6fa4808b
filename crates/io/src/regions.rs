use std::path::Path;

use demog_core::{Areas, Regions};

use crate::{Error, Loader};

impl Loader {
    /// Reads `area` and a column for each level of regions, from the lowest up.
    ///
    /// # Errors
    /// If an area comes twice or has no region, or the levels do not nest.
    pub fn regions(&mut self, path: impl AsRef<Path>) -> Result<Regions, Error> {
        let mut table = self.open_as_is(path)?;
        // `region` is one of the usual names of the column of areas.
        let named =
            table.find("area").filter(|&column| !table.name(column).eq_ignore_ascii_case("region"));
        let mut columns = Vec::from_iter(table.columns());
        columns.sort_by_key(|&column| Some(column) != named);
        if columns.len() < 2 {
            return Err(table.error("a column of areas and at least one of regions are needed"));
        }
        let mut cells = vec![Vec::new(); columns.len()];
        while let Some(row) = table.next_row()? {
            for (cells, &column) in cells.iter_mut().zip(&columns) {
                cells.push(row.label(column)?.to_owned());
            }
        }
        let areas = Areas::new(cells.remove(0)).map(Regions::new);
        let mut levels = columns[1..].iter().zip(cells);
        let regions = areas.and_then(|regions| {
            levels.try_fold(regions, |regions, (&column, cells)| {
                regions.level(table.name(column), cells)
            })
        });
        regions.map_err(|error| table.error(error))
    }

    /// Reads `from,to[,share]`: the share of each old area that goes to a new one, which is 1 with no such column.
    ///
    /// # Errors
    /// If a column or a cell is missing, or a share is negative.
    pub fn conversion(
        &mut self,
        path: impl AsRef<Path>,
    ) -> Result<Vec<(String, String, f64)>, Error> {
        let mut table = self.open_as_is(path)?;
        let (from, to, share) = (table.require("from")?, table.require("to")?, table.find("share"));
        let mut shares = Vec::new();
        while let Some(row) = table.next_row()? {
            let share = share.map_or(Ok(1.0), |column| row.amount(column))?;
            shares.push((row.label(from)?.to_owned(), row.label(to)?.to_owned(), share));
        }
        Ok(shares)
    }
}
