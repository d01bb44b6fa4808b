use demog_core::Sex;
use demog_io::{Cell, Error, Schema, Sink, TableWriter};

use super::Population;
use crate::shared::batch::empty_rows;

/// Writes tables whose rows start with the cells that name their population.
struct Tables<'a> {
    output: &'a mut dyn Sink,
    key_columns: &'a [String],
    populations: &'a [Population],
    left_out: &'a [Vec<String>],
    /// The column of life expectancy, which tells its age, as `e0` and `e55` do.
    expectancy: String,
}

struct Rows<'a> {
    table: &'a mut TableWriter,
    population: &'a Population,
}

impl Rows<'_> {
    fn add(&mut self, sex: Sex, cells: &[Cell<'_>]) -> Result<(), Error> {
        if !self.population.shows(sex) {
            return Ok(());
        }
        self.table.row(self.population.key.iter().map(Cell::from).chain(cells.iter().copied()))
    }
}

impl Tables<'_> {
    fn write(
        &mut self,
        name: &str,
        own: impl FnOnce(Schema) -> Schema,
        fill: impl Fn(&Population, &mut Rows<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let schema = own(Schema::new(name).text(self.key_columns));
        let mut table = self.output.start(&schema)?;
        for population in self.populations {
            fill(population, &mut Rows { table: &mut table, population })?;
        }
        // The rates go on into projections, which would refuse an empty row.
        if name == "life_expectancy" {
            empty_rows(&mut table, &schema, self.left_out)?;
        }
        table.finish()
    }
}

pub fn write(
    output: &mut dyn Sink,
    key_columns: &[String],
    populations: &[Population],
    left_out: &[Vec<String>],
) -> Result<(), Error> {
    let expectancy = format!("e{}", populations.first().map_or(0, Population::first_age));
    let mut tables =
        Tables { output, key_columns, populations, left_out, expectancy: expectancy.clone() };
    let columns = |keys: Schema| keys.integer(["year"]).text(["sex", "age"]).float(["rate"]);
    tables.write("rates", columns, |population, rows| {
        let (axes, values) =
            (population.projection.rates().axes(), population.projection.rates().values());
        values.indexed_iter().try_for_each(|((_, year, sex, age), &rate)| {
            rows.add(
                axes.sexes()[sex],
                &[
                    axes.years()[year].into(),
                    axes.sexes()[sex].into(),
                    axes.ages()[age].into(),
                    rate.into(),
                ],
            )
        })
    })?;
    let columns = |keys: Schema| {
        keys.integer(["year"]).text(["sex"]).float([&expectancy, "gamma", "correction_cost"])
    };
    tables.write("life_expectancy", columns, |population, rows| {
        population.projection.years().iter().try_for_each(|row| {
            let (e0, cost) = (row.life_expectancy.into(), row.correction_cost.into());
            rows.add(row.sex, &[row.year.into(), row.sex.into(), e0, row.gamma.into(), cost])
        })
    })?;
    let columns = |keys: Schema| keys.integer(["year"]).text(["sex"]).float([&expectancy]);
    tables.write("observed_life_expectancy", columns, |population, rows| {
        (population.projection.observed().iter()).try_for_each(|row| {
            rows.add(row.sex, &[row.year.into(), row.sex.into(), row.life_expectancy.into()])
        })
    })?;
    let columns = |keys: Schema| {
        keys.text(["sex"]).integer(["from", "to"]).text(["age"]).float([
            "improvement",
            "gamma",
            "cv",
        ])
    };
    tables.write("improvements", columns, |population, rows| {
        population.projection.improvements().iter().try_for_each(|row| {
            let labels = [row.sex.into(), row.from.into(), row.to.into(), row.age.into()];
            let values = [row.improvement, row.gamma, row.coefficient].map(Cell::from);
            rows.add(row.sex, &[&labels[..], &values].concat())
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
    let columns = |keys: Schema| keys.text(["sex", "age"]).float(["ax", "bx"]);
    tables.write("lee_carter_ages", columns, |Population { projection, .. }, rows| {
        for model in projection.lee_carter() {
            let parameters = model.mean_log_rates.iter().zip(&model.loadings);
            for (&age, (&a, &b)) in projection.rates().axes().ages().iter().zip(parameters) {
                rows.add(model.sex, &[model.sex.into(), age.into(), a.into(), b.into()])?;
            }
        }
        Ok(())
    })?;
    let columns = |keys: Schema| keys.text(["sex"]).integer(["year"]).float(["kt"]);
    tables.write("lee_carter_years", columns, |Population { projection, .. }, rows| {
        for model in projection.lee_carter() {
            for (year, &k) in model.years().into_iter().zip(&model.index) {
                rows.add(model.sex, &[model.sex.into(), year.into(), k.into()])?;
            }
        }
        Ok(())
    })
}

fn write_backtest(tables: &mut Tables<'_>) -> Result<(), Error> {
    let expectancy = ["", "_observed", "_error"].map(|part| format!("{}{part}", tables.expectancy));
    let columns = |keys: Schema| {
        keys.text(["method", "sex"])
            .integer(["year"])
            .float(expectancy)
            .float(["mean_abs_log_error", "deaths_error_pct"])
    };
    tables.write("backtest", columns, |population, rows| {
        for trial in population.trials() {
            let method = trial.method.to_string();
            for year in &trial.years {
                rows.add(
                    trial.sex,
                    &[
                        (&method).into(),
                        trial.sex.into(),
                        year.year.into(),
                        year.projected.into(),
                        year.observed.into(),
                        (year.projected - year.observed).into(),
                        year.log_error.into(),
                        year.deaths_error.map(|error| 100.0 * error).into(),
                    ],
                )?;
            }
        }
        Ok(())
    })
}
