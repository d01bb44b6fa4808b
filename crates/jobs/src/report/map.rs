//! The boundaries of a map.

use std::{fs::File, io::Read, path::Path};

use demog_core::{Areas, Neighbours, list_some};
use demog_io::Hint;
use demog_report::{Boundaries, Outlines, Section};

use super::capitalised;
use crate::{Cause, Error, Run, Warning, error::message};

/// Boundaries that are read, and wait for the areas.
pub struct MapFile<'a> {
    path: &'a Path,
    property: Option<&'a str>,
    boundaries: Boundaries,
}

impl<'a> MapFile<'a> {
    /// Reads the file before the work, which may be long. With no report it is not opened.
    pub fn read(
        run: &mut Run<'_>,
        path: Option<&'a Path>,
        property: Option<&'a str>,
    ) -> Result<Option<Self>, Error> {
        let Some(path) = path else { return Ok(None) };
        if !run.context.report {
            let text = message!(Hint::new("map"), " has no effect with ", Hint::new("no_report"));
            run.warn([Warning::new(Cause::UnusedMap, text)]);
            return Ok(None);
        }
        Self::open(run, path, property).map(Some)
    }

    /// Reads the file, whether or not there is a report.
    pub fn open(
        run: &mut Run<'_>,
        path: &'a Path,
        property: Option<&'a str>,
    ) -> Result<Self, Error> {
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
        Ok(Self { path, property, boundaries })
    }

    /// The areas' shapes, with no word of those that found no partner.
    pub fn outlines(&self, areas: &Areas) -> Result<Outlines, Error> {
        self.boundaries.join_loosely(areas, self.property).map_err(|error| {
            refusal(self.path, error).then(message!(
                "; ",
                Hint::new("map_id"),
                " names the property with the areas' codes"
            ))
        })
    }

    /// The areas whose shapes touch.
    pub fn neighbours(&self, outlines: &Outlines) -> Neighbours {
        self.boundaries.neighbours(outlines)
    }

    /// `value` is what an area has and a stray shape lacks, such as `estimate`.
    pub fn join(&self, run: &mut Run<'_>, areas: &Areas, value: &str) -> Result<Outlines, Error> {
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
        for (names, what) in unmatched(&outlines, value) {
            let text = format!("{}: {what}: {}", self.path.display(), list_some(names));
            run.warn([Warning::new(Cause::UnmatchedShapes, text)]);
        }
        Ok(outlines)
    }
}

/// Adds how the shapes were matched, and which were not. `value` is as in [`MapFile::join`].
pub fn describe(section: Section, outlines: &Outlines, value: &str) -> Section {
    let joined = format!("Areas are matched to shapes by the property {}.", outlines.property());
    unmatched(outlines, value).fold(section.text(joined), |section, (names, what)| {
        section.text(format!("{} ({}):", capitalised(&what), names.len())).list(names)
    })
}

/// What found no partner on either side, and what to call it.
fn unmatched<'a>(
    outlines: &'a Outlines,
    value: &str,
) -> impl Iterator<Item = (&'a [String], String)> {
    let sides = [
        (outlines.areas_without_shape(), "areas with no shape".into()),
        (outlines.shapes_without_area(), format!("shapes with no {value}")),
    ];
    sides.into_iter().filter(|(names, _)| !names.is_empty())
}

fn refusal(path: &Path, problem: impl Into<Error>) -> Error {
    Error::about(path.display(), problem)
}
