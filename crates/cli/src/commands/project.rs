use std::path::PathBuf;

use demog::jobs::project::Spec;

use crate::flags::set;

/// Project a population by area, sex and age under the scenarios of a TOML file
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  demog demo\n  demog project demog-out/inputs/round.toml --out round"
)]
pub struct Args {
    /// The scenario file; its paths are relative to it
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// Start from this population, such as a rolled-forward one, in place of the file's
    #[arg(long, value_name = "FILE")]
    population: Option<PathBuf>,
    /// Project to this year, in place of the file's end
    #[arg(long, value_name = "YEAR")]
    end: Option<demog::Year>,
    /// Also write moves.csv, the moves between each pair of areas
    #[arg(long)]
    moves: bool,
    /// Leave out the file's simulation
    #[arg(long)]
    no_simulation: bool,
    /// Map the areas' growth in the report: GeoJSON polygons, at most 100 MB and 100,000 features
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The map's property that names the areas [default: the one that names most of them]
    #[arg(long, value_name = "PROPERTY")]
    map_id: Option<String>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::of_file(self.file);
        set!(spec, self: population, end, moves, no_simulation, map, map_id);
        spec
    }
}
