use std::path::PathBuf;

use demog::{
    jobs::life_table::Spec,
    life_table::{Closing, GroupRule, InfantRule, LifeTableRules},
};

use crate::flags::{default, one_of, set, with};

/// Build life tables from death rates, probabilities or survivors, or from deaths and exposure
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  demog life-table deaths_exposure.csv --where year=2015 --open-age 100"
)]
pub struct Args {
    /// age, and rate, qx, lx, or deaths and exposure; other columns name the tables
    file: PathBuf,
    /// Take the exposure from this file, as the Human Mortality Database publishes it apart
    #[arg(long, value_name = "FILE")]
    exposures: Option<PathBuf>,
    /// The rates or the probabilities are per 1,000
    #[arg(long, conflicts_with = "exposures")]
    per_thousand: bool,
    /// Close the tables at this age [default: that of the file]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// Life expectancy in the open group: 1/m, or from a logistic curve
    #[arg(long, default_value = default::<LifeTableRules>("closing"))]
    #[arg(value_parser = one_of::<Closing, _>(["inverse-rate", "kannisto"]))]
    closing: Closing,
    /// The years lived by those who die under age 1
    #[arg(long, default_value = default::<LifeTableRules>("infant"))]
    #[arg(value_parser = one_of::<InfantRule, _>(["andreev-kingkade", "coale-demeny"]))]
    infant_rule: InfantRule,
    /// The years lived by those who die in a group of ages
    #[arg(long, default_value = default::<LifeTableRules>("groups"))]
    #[arg(value_parser = one_of::<GroupRule, _>(["greville", "greville-to-open-group", "midpoint"]))]
    group_rule: GroupRule,
    /// The survivors at the first age
    #[arg(long, value_name = "N", default_value = default::<LifeTableRules>("radix"))]
    radix: f64,
    /// Also write survival_ratios.csv, over this many years
    #[arg(long, value_name = "YEARS")]
    survival_step: Option<u32>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file);
        let rules = with!(spec.settings, self: closing, radix)
            .infant(self.infant_rule)
            .groups(self.group_rule);
        spec.settings = self.open_age.into_iter().fold(rules, LifeTableRules::open_age);
        set!(spec, self: exposures, per_thousand, survival_step);
        spec
    }
}
