use demog::io::{Cell, Error, Output, TableWriter};

use super::Population;

/// Writes tables whose rows start with the cells that name their population.
struct Tables<'a> {
    output: &'a mut Output,
    key_columns: &'a [String],
    populations: &'a [Population],
}

struct Rows<'a> {
    table: &'a mut TableWriter,
    key: &'a [String],
}

impl Rows<'_> {
    fn add(&mut self, cells: &[Cell<'_>]) -> Result<(), Error> {
        self.table.row(self.key.iter().map(Cell::from).chain(cells.iter().copied()))
    }
}

impl Tables<'_> {
    fn write(
        &mut self,
        name: &str,
        headers: &str,
        fill: impl Fn(&Population, &mut Rows<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let headers = self.key_columns.iter().map(String::as_str).chain(headers.split(' '));
        let mut table = self.output.table(name, headers)?;
        for population in self.populations {
            fill(population, &mut Rows { table: &mut table, key: &population.key })?;
        }
        table.finish()
    }
}

pub fn write(
    output: &mut Output,
    key_columns: &[String],
    populations: &[Population],
) -> Result<(), Error> {
    let mut tables = Tables { output, key_columns, populations };
    tables.write("rates", "year sex age rate", |population, rows| {
        let (axes, values) =
            (population.projection.rates().axes(), population.projection.rates().values());
        values.indexed_iter().try_for_each(|((_, year, sex, age), &rate)| {
            rows.add(&[
                axes.years()[year].into(),
                axes.sexes()[sex].into(),
                axes.ages()[age].into(),
                rate.into(),
            ])
        })
    })?;
    tables.write("life_expectancy", "year sex e0 gamma correction_cost", |population, rows| {
        population.projection.years().iter().try_for_each(|row| {
            let (e0, cost) = (row.life_expectancy.into(), row.correction_cost.into());
            rows.add(&[row.year.into(), row.sex.into(), e0, row.gamma.into(), cost])
        })
    })?;
    tables.write("observed_life_expectancy", "year sex e0", |population, rows| {
        (population.projection.observed().iter()).try_for_each(|row| {
            rows.add(&[row.year.into(), row.sex.into(), row.life_expectancy.into()])
        })
    })?;
    tables.write("improvements", "sex from to age improvement gamma cv", |population, rows| {
        population.projection.improvements().iter().try_for_each(|row| {
            let labels = [row.sex.into(), row.from.into(), row.to.into(), row.age.into()];
            let values = [row.improvement, row.gamma, row.coefficient].map(Cell::from);
            rows.add(&[&labels[..], &values].concat())
        })
    })?;
    if populations.iter().any(|population| !population.projection.lee_carter().is_empty()) {
        write_lee_carter(&mut tables)?;
    }
    if populations.iter().any(|population| population.backtest.is_some()) {
        write_backtest(&mut tables)?;
    }
    Ok(())
}

fn write_lee_carter(tables: &mut Tables<'_>) -> Result<(), Error> {
    tables.write("lee_carter_ages", "sex age ax bx", |Population { projection, .. }, rows| {
        for model in projection.lee_carter() {
            let parameters = model.mean_log_rates.iter().zip(&model.loadings);
            for (&age, (&a, &b)) in projection.rates().axes().ages().iter().zip(parameters) {
                rows.add(&[model.sex.into(), age.into(), a.into(), b.into()])?;
            }
        }
        Ok(())
    })?;
    tables.write("lee_carter_years", "sex year kt", |Population { projection, .. }, rows| {
        for model in projection.lee_carter() {
            for (year, &k) in (model.first_year..).zip(&model.index) {
                rows.add(&[model.sex.into(), year.into(), k.into()])?;
            }
        }
        Ok(())
    })
}

fn write_backtest(tables: &mut Tables<'_>) -> Result<(), Error> {
    let headers = "method sex year e0 e0_observed e0_error mean_abs_log_error deaths_error_pct";
    tables.write("backtest", headers, |population, rows| {
        for trial in population.trials() {
            let method = trial.method.to_string();
            for year in &trial.years {
                rows.add(&[
                    (&method).into(),
                    trial.sex.into(),
                    year.year.into(),
                    year.projected.into(),
                    year.observed.into(),
                    (year.projected - year.observed).into(),
                    year.log_error.into(),
                    year.deaths_error.map(|error| 100.0 * error).into(),
                ])?;
            }
        }
        Ok(())
    })
}
