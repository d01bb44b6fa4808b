//! The boundaries of a map.

use std::{fs::File, io::Read, path::Path};

use demog_core::{Areas, Neighbours, list_some};
use demog_io::Hint;
use demog_report::{Boundaries, Outlines};

use super::Spec;
use crate::{Cause, Error, Run, Warning, error::message};

/// Boundaries that are read, and wait for the areas.
pub struct MapFile<'a> {
    path: &'a Path,
    property: Option<&'a str>,
    boundaries: Boundaries,
}

impl Spec {
    /// Reads the file before the fit, which may be long. With no report it is not opened.
    pub(super) fn read_map(&self, run: &mut Run<'_>) -> Result<Option<MapFile<'_>>, Error> {
        let Some(path) = &self.map else { return Ok(None) };
        if !run.context.report {
            let text = message!(Hint::new("map"), " has no effect with ", Hint::new("no_report"));
            run.warn([Warning::new(Cause::UnusedMap, text)]);
            return Ok(None);
        }
        self.read_boundaries(run, path).map(Some)
    }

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
        let map = self.read_boundaries(run, path)?;
        // The report's map tells of the same unmatched shapes.
        let is_drawn = run.context.report && self.map.as_deref() == Some(path);
        let outlines = if is_drawn { map.outlines(areas) } else { map.join(run, areas) }?;
        let neighbours = map.boundaries.neighbours(&outlines);
        run.say(format!("The map gives {} pairs of neighbours.", neighbours.pairs().count()));
        Ok(neighbours)
    }

    fn read_boundaries<'a>(
        &'a self,
        run: &mut Run<'_>,
        path: &'a Path,
    ) -> Result<MapFile<'a>, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(Boundaries::MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        run.note_input(path);
        if bytes.len() > Boundaries::MAX_BYTES {
            return Err(refusal(path, demog_report::Error::TooLarge));
        }
        let text = str::from_utf8(&bytes).map_err(|cause| {
            let place = cause.valid_up_to();
            refusal(path, format!("byte {place} is not UTF-8; save the file as GeoJSON in UTF-8"))
        })?;
        let boundaries = Boundaries::from_geojson(text).map_err(|error| refusal(path, error))?;
        Ok(MapFile { path, property: self.map_id.as_deref(), boundaries })
    }
}

impl MapFile<'_> {
    fn outlines(&self, areas: &Areas) -> Result<Outlines, Error> {
        self.boundaries.join_loosely(areas, self.property).map_err(|error| {
            refusal(self.path, error).then(message!(
                "; ",
                Hint::new("map_id"),
                " names the property with the areas' codes"
            ))
        })
    }

    pub fn join(&self, run: &mut Run<'_>, areas: &Areas) -> Result<Outlines, Error> {
        let outlines = self.outlines(areas)?;
        let pairs = outlines.respelt().iter().map(|(id, area)| format!("`{id}` as `{area}`"));
        let pairs: Vec<String> = pairs.collect();
        if !pairs.is_empty() {
            let text = format!(
                "{}: ids in `{}` differ from the areas in zeros, case or spaces, and were read so: {}",
                self.path.display(),
                outlines.property(),
                list_some(&pairs)
            );
            run.warn([Warning::new(Cause::UnmatchedShapes, text)]);
        }
        for (names, what) in unmatched(&outlines).into_iter().filter(|(names, _)| !names.is_empty())
        {
            let text = format!("{}: {what}: {}", self.path.display(), list_some(names));
            run.warn([Warning::new(Cause::UnmatchedShapes, text)]);
        }
        Ok(outlines)
    }
}

/// What found no partner on either side, and what to call it.
pub fn unmatched(outlines: &Outlines) -> [(&[String], &'static str); 2] {
    [
        (outlines.areas_without_shape(), "areas with no shape"),
        (outlines.shapes_without_area(), "shapes with no estimate"),
    ]
}

fn refusal(path: &Path, problem: impl Into<Error>) -> Error {
    Error::about(path.display(), problem)
}
