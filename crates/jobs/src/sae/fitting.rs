//! A fit for each indicator and group: read its slice, and call its estimator.

use std::path::PathBuf;

use demog_core::{Areas, Monitor, Regions};
use demog_io::{Hint, Source};
use demog_sae::{AreaData, AreaPanel, AreaTable, FayHerriot, PairedData, Proximity};

use super::{
    Findings, Model, Part, Spec, Study,
    checks::Estimator,
    needs_one_sample,
    read::{Extras, Inputs},
    slice::Slice,
    study::Fitted,
    subpopulation::require_census_narrowed,
    summary, tables, worded,
};
use crate::{Cause, Error, Run, Warning, error::message, report::map::MapFile};

const TASK: &str = "Fitting the model";

/// A fault in the inputs stops the run. One that only this fit's data have leaves the others.
enum Failure {
    Input(Error),
    Fit(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Input(error.into())
    }
}

/// What all the fits of a run share.
struct Work<'a> {
    study: &'a Study,
    estimator: Estimator,
    sample: PathBuf,
    regions: Option<Regions>,
    /// Read when the areas are first known.
    proximity: Option<Proximity>,
    /// About the records of the fit in hand, which may explain its failure.
    doubts: Vec<Warning>,
}

impl Study {
    pub(super) fn fit_all(&self, run: &mut Run<'_>) -> Result<Findings, Error> {
        let (spec, specs) = (&self.spec, self.specs());
        let regions = run.path_of(&run.context.regions).map(|path| run.loader.regions(path));
        let mut work = Work {
            study: self,
            estimator: self.estimator(&run.seeded(&spec.settings, FayHerriot::seed))?,
            sample: run
                .path_of(&spec.units)
                .or(run.path_of(&spec.direct))
                .ok_or_else(needs_one_sample)?,
            regions: regions.transpose()?,
            proximity: None,
            doubts: Vec::new(),
        };
        let map = MapFile::read(run, spec.map.as_deref(), spec.map_id.as_deref())?;
        let groups: Vec<Option<String>> = match &self.by {
            Some(name) => spec.groups(run, &work.sample, name)?.into_iter().map(Some).collect(),
            None => vec![None],
        };
        let fits = specs.chunks(if self.model == Model::Bivariate { 2 } else { 1 });
        let (has_several, mut parts, mut refused) = (fits.len() > 1, Vec::new(), Vec::new());
        for (specs, group) in fits.flat_map(|specs| groups.iter().map(move |group| (specs, group)))
        {
            let (indicator, is_first) =
                (has_several.then(|| specs[0].value.clone()), parts.len() + refused.len() == 0);
            let slice =
                Slice { group: self.by.as_deref().zip(group.as_deref()), year: None, is_first };
            let name = self.subject(indicator.as_deref(), group.as_deref());
            match work.fit(run, specs, slice) {
                Ok(fitted) => {
                    work.warn(run, &name, &fitted);
                    parts.push(Part { group: group.clone(), indicator, fitted });
                }
                Err(Failure::Fit(error)) => refused.push(Error::about(name, error)),
                Err(Failure::Input(error)) => return Err(error),
            }
            if run.context.cancellation.is_cancelled() {
                return Err(Error::Cancelled);
            }
        }
        if parts.is_empty() {
            return Err(refused.swap_remove(0));
        }
        let left_out =
            |error: &Error| Warning::new(Cause::LeftOut, error.message().then(". It is left out"));
        run.warn(refused.iter().map(left_out));
        let outlines = map.map(|map| map.join(run, &areas_of(&parts)?, "estimate")).transpose()?;
        tables::write(run, self, &parts)?;
        summary::write(run, self, &work.estimator, &parts);
        Ok(Findings { parts, outlines })
    }
}

fn areas_of(parts: &[Part]) -> Result<Areas, Error> {
    let (mut seen, mut areas) = (std::collections::HashSet::new(), Vec::new());
    for estimates in parts.iter().map(Part::estimates) {
        let names = estimates.rows().iter().map(|row| row.area().to_owned());
        areas.extend(names.filter(|name| seen.insert(name.clone())));
    }
    Ok(Areas::new(areas)?)
}

impl Work<'_> {
    fn fit(
        &mut self,
        run: &mut Run<'_>,
        specs: &[Spec],
        slice: Slice<'_>,
    ) -> Result<Fitted, Failure> {
        self.doubts.clear();
        let (spec, study) = (&specs[0], self.study);
        let estimates = match self.estimator.clone() {
            Estimator::FayHerriot(settings) => {
                let mut inputs = self.read(run, spec, slice)?;
                let settings = spec.with_terms(settings, std::mem::take(&mut inputs.gvf_terms))?;
                let mut data = self.data(inputs)?;
                if let Some(proximity) = self.proximity(run, data.areas())? {
                    data = data.proximity(proximity).map_err(|error| spec.explain(error))?;
                }
                let fit = self.watch(run, |monitor| settings.fit_monitored(&data, monitor))?;
                return Ok(Fitted::FayHerriot(Box::new(fit)));
            }
            Estimator::YbarraLohr(settings) => {
                let inputs = self.read(run, spec, slice)?;
                let data = self.data(inputs)?;
                self.watch(run, |monitor| settings.fit_monitored(&data, monitor))?
            }
            Estimator::RaoYu(settings) => {
                let panel = self.panel(run, spec, slice)?;
                self.watch(run, |monitor| settings.fit_monitored(&panel, monitor))?
            }
            Estimator::Bivariate(settings) => {
                let data = self.pair(run, specs, slice)?;
                self.watch(run, |monitor| settings.fit_monitored(&data, monitor))?
            }
            Estimator::Unit(settings) => {
                let path = run.path_of(&spec.areas).unwrap_or_default();
                let (table, areas, narrowed) = spec.read_means(run, &path, slice)?;
                let people = spec
                    .read_people(run, &self.sample, slice, |area| areas.position(area).is_some())?;
                if slice.is_first {
                    spec.doubt_means(run, &path, &people.filters, &narrowed);
                }
                let (records, table) =
                    (people.records().map_err(|error| spec.explain(error))?, self.nested(table));
                self.watch(run, |monitor| settings.fit_monitored(&records, &table, monitor))?
            }
            Estimator::Ebp(settings) => {
                let path = run.path_of(&study.census).unwrap_or_default();
                let counted = study.read_census(run, &path, slice)?;
                let people =
                    spec.read_people(run, &self.sample, slice, |area| counted.has_area(area))?;
                require_census_narrowed(run, &path, [&people.filters, &counted.filters], slice)?;
                let records = people.records().map_err(|error| spec.explain(error))?;
                let census =
                    counted.census().map_err(|error| Error::about(path.display(), error))?;
                let census =
                    self.regions.iter().cloned().fold(census, demog_sae::Census::nested_in);
                drop((people, counted));
                self.watch(run, |monitor| settings.fit_monitored(&records, &census, monitor))?
            }
        };
        Ok(Fitted::Sibling(Box::new(estimates)))
    }

    fn read(&mut self, run: &mut Run<'_>, spec: &Spec, slice: Slice<'_>) -> Result<Inputs, Error> {
        let extras = Extras {
            covariate_variance: &self.study.covariate_variance,
            covariance: self.study.covariance.as_deref(),
        };
        let mut inputs = spec.read(run, slice, &extras)?;
        self.doubts.append(&mut inputs.doubts);
        Ok(Inputs { table: self.nested(inputs.table), ..inputs })
    }

    fn nested(&self, table: AreaTable) -> AreaTable {
        self.regions.iter().cloned().fold(table, AreaTable::nested_in)
    }

    fn data(&self, Inputs { direct, table, .. }: Inputs) -> Result<AreaData, Failure> {
        let direct = direct.ok_or_else(|| self.refusal(demog_sae::Error::NoSample))?;
        Ok(AreaData::new(&direct, table).map_err(|error| self.study.spec.explain(error))?)
    }

    fn proximity(&mut self, run: &mut Run<'_>, areas: &Areas) -> Result<Option<&Proximity>, Error> {
        if self.proximity.is_none() {
            self.proximity = self.study.spec.read_proximity(run, areas)?;
        }
        Ok(self.proximity.as_ref())
    }

    fn panel(
        &mut self,
        run: &mut Run<'_>,
        spec: &Spec,
        slice: Slice<'_>,
    ) -> Result<AreaPanel, Error> {
        let (mut panel, mut areas) = (AreaPanel::new(), std::collections::BTreeSet::new());
        for (index, year) in spec.years(run, &self.sample)?.into_iter().enumerate() {
            let slice = Slice { year: Some(year), is_first: slice.is_first && index == 0, ..slice };
            let inputs = self.read(run, spec, slice).map_err(|error| Error::about(year, error))?;
            areas.extend(inputs.areas.iter().cloned());
            panel = panel
                .year(year, inputs.table, inputs.direct)
                .map_err(|error| spec.explain(error))?;
        }
        let proximity = self.proximity(run, &Areas::new(areas)?)?;
        Ok(proximity.into_iter().cloned().fold(panel, AreaPanel::proximity))
    }

    fn pair(
        &mut self,
        run: &mut Run<'_>,
        specs: &[Spec],
        slice: Slice<'_>,
    ) -> Result<PairedData, Failure> {
        let mut first = self.read(run, &specs[0], slice)?;
        let second = self.read(run, &specs[1], Slice { is_first: false, ..slice })?;
        let covariances = match first.survey.as_ref().zip(second.survey.as_ref()) {
            Some((a, b)) => Some(a.covariances(b).map_err(|error| self.refusal(error))?),
            None => first.covariances.take(),
        };
        let (first, second) = (self.data(first)?, self.data(second)?);
        let pair = PairedData::new((&specs[0].value, first), (&specs[1].value, second));
        let pair = covariances.into_iter().fold(pair, |pair, own| pair?.covariances(own));
        Ok(pair.map_err(|error| specs[0].explain(error))?)
    }

    fn watch<T>(
        &self,
        run: &Run<'_>,
        fit: impl FnOnce(Monitor<'_>) -> Result<T, demog_sae::Error>,
    ) -> Result<T, Failure> {
        // A spatial fit is long, and cannot count its steps.
        run.advance(TASK, 0, 1)?;
        run.watch(TASK, fit).map_err(|error| self.refusal(error))
    }

    fn refusal(&self, error: demog_sae::Error) -> Failure {
        use demog_sae::Error::{MissingCovariate, NoCommonAreas};
        let Study { spec, census, .. } = self.study;
        let table =
            || census.as_ref().or(spec.areas.as_ref()).map(Source::to_string).unwrap_or_default();
        let error = match &error {
            MissingCovariate { name, .. } if name.contains('=') => Error::about(table(), error)
                .then(message!(
                    "; under ",
                    Hint::new("factors"),
                    " it needs the share of that level in a column of that name"
                )),
            MissingCovariate { .. } | NoCommonAreas { .. } => Error::about(table(), error),
            _ => spec.explain(error),
        };
        Failure::Fit(
            self.doubts
                .iter()
                .fold(error, |error, doubt| error.then("\n  Note that ").then(doubt.message())),
        )
    }

    fn warn(&self, run: &mut Run<'_>, name: &str, fitted: &Fitted) {
        let warnings = match fitted {
            Fitted::FayHerriot(fit) => fit.warnings(),
            Fitted::Sibling(estimates) => estimates.warnings(),
        };
        let is_told = |warning: &&demog_sae::Warning| {
            let cause = Cause::Sae(super::innermost(warning).clone());
            self.doubts.iter().any(|told| *told.cause() == cause)
        };
        run.warn_about(name, self.doubts.iter().cloned());
        run.warn_about(name, warnings.iter().filter(|warning| !is_told(warning)).map(worded));
    }
}
