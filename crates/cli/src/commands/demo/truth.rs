//! The demo's last job: the estimates of migration against the truth.

use std::path::PathBuf;

use demog::{
    jobs::{Error, Job, Report, Run},
    migration::Flow,
    synthetic::Country,
};
use serde_json::json;

use super::{internal, pages};

#[derive(Clone)]
pub struct Truth<'a> {
    pub country: &'a Country,
    /// Each with the folder of the step that made it.
    pub flows: Vec<(&'static str, Flow)>,
    pub commands: Vec<String>,
    /// The page that links to the reports, if there are any.
    pub index: Option<PathBuf>,
}

impl Truth<'_> {
    /// The estimates that had no evidence about their year.
    pub fn missing_year(&self) -> Vec<&Flow> {
        self.flows.iter().filter(|(step, _)| *step == "migration").map(|(_, flow)| flow).collect()
    }
}

impl Job for Truth<'_> {
    const NAME: &'static str = "demo";
    type Outcome = ();

    fn work(&self, run: &mut Run<'_>) -> Result<(), Error> {
        run.show("");
        run.say("Against the known truth of the synthetic country:");
        let mut errors = Vec::new();
        for (step, flow) in &self.flows {
            let accuracy = self.country.accuracy(flow).map_err(internal)?;
            run.say(format!(
            "  {step}, {}-migrants of {}: error {:.1}% on cells and {:.1}% on area totals; patterns recovered with an adjusted Rand index of {:.2}",
            flow.direction(),
            flow.year(),
            accuracy.cell_error,
            accuracy.total_error,
            accuracy.pattern_agreement,
        ));
            errors.push(json!({
                "step": step,
                "year": flow.year(),
                "direction": flow.direction(),
                "cell_error": accuracy.cell_error,
                "total_error": accuracy.total_error,
                "adjusted_rand_index": accuracy.pattern_agreement,
            }));
        }

        self.index
            .iter()
            .for_each(|index| run.show(format!("\nOpen {} for the reports.", index.display())));
        run.sum_up(
            &json!({ "synthetic": true }),
            &json!({ "errors": errors, "commands": self.commands }),
        );
        Ok(())
    }

    fn draw(&self, (): &(), report: &mut Report) -> Result<(), Error> {
        pages::add_truth(report, self.country, self.missing_year()).map(drop)
    }
}
