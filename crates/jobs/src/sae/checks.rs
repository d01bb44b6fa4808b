//! What a spec may ask of each model, and each model's settings from the spec's.

use demog_io::{Hint, Message};
use demog_sae::{Bivariate, EmpiricalBest, FayHerriot, RaoYu, UnitLevel, YbarraLohr};
use serde::{Serialize, de::DeserializeOwned};

use super::{Model, Spec, Study, needs_one_sample};
use crate::{Error, Value, error::message};

/// A field, whether it is given, what it needs, and whether that is there.
type Need = (&'static str, bool, Hint, bool);

/// A field that nothing reads would leave the caller believing that it was used.
fn require(needs: impl IntoIterator<Item = Need>) -> Result<(), Error> {
    match needs.into_iter().find(|&(_, is_given, _, has)| is_given && !has) {
        Some((field, _, other, _)) => Err(message!(Hint::new(field), " needs ", other).into()),
        None => Ok(()),
    }
}

impl Spec {
    pub(super) fn check_fields(&self) -> Result<(), Error> {
        let (units, direct) = (self.units.is_some(), self.direct.is_some());
        if units == direct {
            return Err(needs_one_sample());
        }
        if direct && self.se.is_some() == self.variance.is_some() {
            let either = message!(" needs either ", Hint::new("variance"), " or ", Hint::new("se"));
            return Err(message!(Hint::new("direct"), either).into());
        }
        let benchmarks = Value::of(&self.settings)["benchmark"] != Value::Null;
        let replicates = !self.replicate_weights.is_empty();
        let needs = [
            ("weight", self.weight.is_some(), "units", units),
            ("cluster", self.cluster.is_some(), "units", units),
            ("stratum", self.stratum.is_some(), "units", units),
            ("domain", !self.domain.is_empty(), "units", units),
            ("no_fpc", self.no_fpc, "units", units),
            ("lone_cluster", self.lone_cluster.is_some(), "stratum", self.stratum.is_some()),
            ("replicate_weights", replicates, "weight", self.weight.is_some()),
            ("replicate_weights", replicates, "replicate_method", self.replicate_method.is_some()),
            ("replicate_method", self.replicate_method.is_some(), "replicate_weights", replicates),
            (
                "replicates_about_estimate",
                self.replicates_about_estimate,
                "replicate_weights",
                replicates,
            ),
            ("variance", self.variance.is_some(), "direct", direct),
            ("se", self.se.is_some(), "direct", direct),
            ("size", self.size.is_some(), "direct", direct),
            ("benchmark_by", self.benchmark_by.is_some(), "benchmark", benchmarks),
            (
                "map_id",
                self.map_id.is_some(),
                "map",
                self.map.is_some() || self.neighbours_map().is_some(),
            ),
        ];
        require(
            needs.map(|(field, is_given, other, has)| (field, is_given, Hint::new(other), has)),
        )?;
        if replicates && (self.cluster.is_some() || self.stratum.is_some()) {
            let design = message!(Hint::new("cluster"), " and ", Hint::new("stratum"));
            return Err(
                message!(Hint::new("replicate_weights"), " takes the place of ", design).into()
            );
        }
        self.with_terms(self.settings.clone(), Vec::new()).map(drop)?;
        Ok(self.settings.check()?)
    }
}

/// The estimator of a study, with its settings.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Estimator {
    FayHerriot(FayHerriot),
    YbarraLohr(YbarraLohr),
    Unit(UnitLevel),
    Ebp(EmpiricalBest),
    RaoYu(RaoYu),
    Bivariate(Bivariate),
}

impl Study {
    /// A spec for each indicator.
    pub(super) fn specs(&self) -> Vec<Spec> {
        let others = self.indicators.iter().cloned().map(|own| Spec {
            value: own.value,
            variance: own.variance,
            se: own.se,
            size: own.size.or(self.spec.size.clone()),
            ..self.spec.clone()
        });
        [self.spec.clone()].into_iter().chain(others).collect()
    }

    /// What chose the estimator.
    fn choice(&self) -> Hint {
        match self.model {
            Model::FayHerriot if !self.covariate_variance.is_empty() => {
                Hint::new("covariate_variance")
            }
            model => hint(model),
        }
    }

    fn unsuited(&self, field: impl Into<Message>) -> Error {
        message!(field.into(), " does not go with ", self.choice()).into()
    }

    pub(super) fn check_fields(&self) -> Result<(), Error> {
        let (spec, specs) = (&self.spec, self.specs());
        for (index, own) in specs.iter().enumerate() {
            let about = if index > 0 { format!("for `{}`", own.value) } else { String::new() };
            own.check_fields().map_err(|error| Error::about(about, error))?;
            if specs[..index].iter().any(|earlier| earlier.value == own.value) {
                return Err(message!(Hint::value("value", &own.value), " is given twice").into());
            }
        }
        let only = |field, is_given, model| (field, is_given, hint(model), self.model == model);
        require([
            only("covariate_variance", !self.covariate_variance.is_empty(), Model::FayHerriot),
            only("covariance", self.covariance.is_some(), Model::Bivariate),
            only("independent_years", self.independent_years, Model::RaoYu),
            only("census", self.census.is_some(), Model::Ebp),
            only("count", self.count.is_some(), Model::Ebp),
            only("census_includes_sample", self.census_includes_sample, Model::Ebp),
            only("poverty_line", self.poverty_line.is_some(), Model::Ebp),
            only("shift", self.shift.is_some(), Model::Ebp),
            ("covariance", self.covariance.is_some(), Hint::new("direct"), spec.direct.is_some()),
            ("min_sample", self.min_sample.is_some(), Hint::new("suppress"), self.suppress),
        ])?;
        if let Some(name) =
            self.covariate_variance.keys().find(|name| !spec.covariates.contains(name))
        {
            let text = format!(" names `{name}`, which is not among ");
            return Err(
                message!(Hint::new("covariate_variance"), text, Hint::new("covariates")).into()
            );
        }
        self.check_model()?;
        let benchmark = &Value::of(&spec.settings)["benchmark"];
        let has_target = benchmark["target"] != Value::Null
            || !benchmark["regional_targets"].fields().is_empty();
        if has_target && (self.by.is_some() || specs.len() > 1) {
            return Err("a known mean or total cannot serve several indicators or groups: benchmark each in a run of its own".into());
        }
        Ok(match self.estimator(&spec.settings)? {
            Estimator::FayHerriot(own) => own.check(),
            Estimator::YbarraLohr(own) => own.check(),
            Estimator::Unit(own) => own.check(),
            Estimator::Ebp(own) => own.check(),
            Estimator::RaoYu(own) => own.check(),
            Estimator::Bivariate(own) => own.check(),
        }?)
    }

    fn check_model(&self) -> Result<(), Error> {
        let (spec, model) = (&self.spec, self.model);
        let (is_ebp, of_records) = (model == Model::Ebp, matches!(model, Model::Unit | Model::Ebp));
        let is_plain = model == Model::FayHerriot && self.covariate_variance.is_empty();
        let needed = [
            ("units", of_records && spec.units.is_none()),
            ("areas", model == Model::Unit && spec.areas.is_none()),
            ("census", is_ebp && self.census.is_none()),
            ("poverty_line", is_ebp && self.poverty_line.is_none()),
        ];
        if let Some((field, _)) = needed.into_iter().find(|need| need.1) {
            return Err(message!(self.choice(), " needs ", Hint::new(field)).into());
        }
        if let Some(count) =
            [(Model::Ebp, 1), (Model::Bivariate, 2)].into_iter().find_map(|(own, count)| {
                (own == model && self.indicators.len() + 1 != count).then_some(count)
            })
        {
            let times = if count == 1 { " once" } else { " twice" };
            return Err(message!(self.choice(), " takes ", Hint::new("value"), times).into());
        }
        let unsuited = [
            ("weight", of_records && spec.weight.is_some()),
            ("cluster", of_records && spec.cluster.is_some()),
            ("stratum", of_records && spec.stratum.is_some()),
            ("no_fpc", of_records && spec.no_fpc),
            ("proportions", of_records && spec.proportions),
            ("areas", is_ebp && spec.areas.is_some()),
            ("population", is_ebp && spec.population.is_some()),
            ("gvf_terms", !is_plain && !spec.gvf_terms.is_empty()),
            ("gvf_select", !is_plain && spec.gvf_select),
            ("neighbours", !is_plain && model != Model::RaoYu && spec.neighbours.is_some()),
        ];
        if let Some((field, _)) = unsuited.into_iter().find(|own| own.1) {
            return Err(self.unsuited(Hint::new(field)));
        }
        match &self.by {
            Some(by) if model == Model::RaoYu && by == "year" => {
                Err(self.unsuited(Hint::value("by", by)))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn estimator(&self, settings: &FayHerriot) -> Result<Estimator, Error> {
        Ok(match self.model {
            Model::FayHerriot if self.covariate_variance.is_empty() => {
                Estimator::FayHerriot(settings.clone())
            }
            Model::FayHerriot => Estimator::YbarraLohr(self.sibling(settings)?),
            Model::Unit => Estimator::Unit(self.sibling(settings)?),
            Model::Bivariate => Estimator::Bivariate(self.sibling(settings)?),
            Model::RaoYu => Estimator::RaoYu(
                self.sibling::<RaoYu>(settings)?.autocorrelated(!self.independent_years),
            ),
            Model::Ebp => {
                let own = self.sibling::<EmpiricalBest>(settings)?;
                let own = self.poverty_line.into_iter().fold(own, EmpiricalBest::poverty_line);
                let own = self.shift.into_iter().fold(own, EmpiricalBest::shift);
                Estimator::Ebp(own.census_includes_sample(self.census_includes_sample))
            }
        })
    }

    /// A sibling's settings, with those of the same names that were changed from their defaults.
    fn sibling<T: Default + Serialize + DeserializeOwned>(
        &self,
        settings: &FayHerriot,
    ) -> Result<T, Error> {
        const NAMES: [&str; 12] = [
            "method",
            "smoothing",
            "transform",
            "intercept",
            "select",
            "benchmark",
            "bootstrap",
            "seed",
            "level",
            "max_cv",
            "max_iterations",
            "finite_population",
        ];
        let [given, usual, own] =
            [Value::of(settings), Value::of(&FayHerriot::new()), Value::of(&T::default())];
        let is_by_reml = matches!(self.model, Model::RaoYu | Model::Bivariate);
        let mut changed = Vec::new();
        for name in NAMES.into_iter().filter(|&name| given[name] != usual[name]) {
            let holds_anyway = match name {
                "seed" => true,
                "method" => is_by_reml && given[name].as_str() == Some("reml"),
                "finite_population" => {
                    self.model == Model::Ebp
                        || (self.model == Model::Unit && self.spec.population.is_some())
                }
                _ => false,
            };
            if own.fields().iter().any(|field| field.0 == name) {
                changed.push((name.to_owned(), given[name].clone()));
            } else if !holds_anyway {
                return Err(self.unsuited(Hint::new(name)));
            }
        }
        serde_json::from_str(&Value::Record(changed).to_string()).map_err(Error::internal)
    }
}

fn hint(model: Model) -> Hint {
    Hint::value("model", Value::of(&model).as_str().unwrap_or_default())
}
