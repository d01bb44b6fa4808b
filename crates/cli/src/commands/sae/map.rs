//! The boundaries of `--map`.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use demog::{
    Areas, list_some,
    report::{Boundaries, Error, Outlines},
    sae::Fit,
};

use crate::{failure::Failure, run::Run};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Maps")]
pub struct MapArgs {
    /// Map the estimates and their CVs in the report: GeoJSON polygons, at most 100 MB and 100,000 features
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The property that names the areas [default: the one that names most of them]
    #[arg(long, value_name = "PROPERTY", requires = "map")]
    map_id: Option<String>,
}

/// Boundaries that are read, and wait for the areas.
pub struct MapFile<'a> {
    path: &'a Path,
    property: Option<&'a str>,
    boundaries: Boundaries,
}

impl MapArgs {
    /// Reads the file before the fit, which may be long. With no report it is not opened.
    pub fn read(&self, run: &mut Run<'_>) -> Result<Option<MapFile<'_>>, Failure> {
        let Some(path) = &self.map else { return Ok(None) };
        if run.report.is_none() {
            run.warn(["--map has no effect with --no-report"]);
            return Ok(None);
        }
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(Boundaries::MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| Failure::input(format!("cannot read {}: {cause}", path.display())))?;
        run.note_input(path);
        if bytes.len() > Boundaries::MAX_BYTES {
            return Err(refusal(path, Error::TooLarge));
        }
        let text = str::from_utf8(&bytes).map_err(|cause| {
            let place = cause.valid_up_to();
            refusal(path, format!("byte {place} is not UTF-8; save the file as GeoJSON in UTF-8"))
        })?;
        let boundaries = Boundaries::from_geojson(text).map_err(|error| refusal(path, error))?;
        Ok(Some(MapFile { path, property: self.map_id.as_deref(), boundaries }))
    }
}

impl MapFile<'_> {
    pub fn join(self, run: &mut Run<'_>, fit: &Fit) -> Result<Outlines, Failure> {
        let areas = Areas::new(fit.estimates().map(|estimate| estimate.area()))?;
        let outlines = self.boundaries.join(&areas, self.property).map_err(|error| {
            refusal(
                self.path,
                format!("{error}; --map-id names the property with the areas' codes"),
            )
        })?;
        for (names, what) in unmatched(&outlines).into_iter().filter(|(names, _)| !names.is_empty())
        {
            run.warn([format!("{}: {what}: {}", self.path.display(), list_some(names))]);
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

fn refusal(path: &Path, problem: impl std::fmt::Display) -> Failure {
    Failure::input(format!("{}: {problem}", path.display()))
}
