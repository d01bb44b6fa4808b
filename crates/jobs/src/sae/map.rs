//! Neighbours that are read from a map.

use std::path::Path;

use demog_core::{Areas, Neighbours};

use super::Spec;
use crate::{Error, Run, report::map::MapFile};

impl Spec {
    /// The file of neighbours, if it is a map.
    pub(super) fn neighbours_map(&self) -> Option<&Path> {
        let is_geojson =
            |path: &Path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case("geojson"));
        self.neighbours
            .as_ref()?
            .path()
            .filter(|&path| is_geojson(path) || self.map.as_deref() == Some(path))
    }

    /// The areas that touch on a map.
    pub(super) fn read_borders(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        areas: &Areas,
    ) -> Result<Neighbours, Error> {
        let map = MapFile::open(run, path, self.map_id.as_deref())?;
        // The report's map tells of the same unmatched shapes.
        let is_drawn = run.context.report && self.map.as_deref() == Some(path);
        let outlines =
            if is_drawn { map.outlines(areas) } else { map.join(run, areas, "estimate") }?;
        let neighbours = map.neighbours(&outlines);
        run.say(format!("The map gives {} pairs of neighbours.", neighbours.pairs().count()));
        Ok(neighbours)
    }
}
