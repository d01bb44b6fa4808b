use std::path::PathBuf;

use demog::{
    jobs::graduate::Spec,
    rates::{Graduation, Splitting},
};

use crate::flags::{default, one_of, set, with};

/// Split counts in age groups into single ages, and keep each group's sum
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog graduate censuses.csv --like country_population.csv")]
pub struct Args {
    /// age and counts, such as population or deaths; other columns name the series
    file: PathBuf,
    /// Borrow the shape of a parent, such as the whole country, that has the same counts by single age
    #[arg(long, value_name = "FILE")]
    like: Option<PathBuf>,
    /// How a group is shared among its ages
    #[arg(long, default_value = default::<Graduation>("method"))]
    #[arg(value_parser = one_of::<Splitting, _>(["smooth", "sprague", "beers", "uniform"]))]
    method: Splitting,
    /// Split the open group too, up to this age [default: that of the parent, or of the file]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file);
        spec.settings = self
            .open_age
            .into_iter()
            .fold(with!(spec.settings, self: method), Graduation::open_age);
        set!(spec, self: like);
        spec
    }
}
