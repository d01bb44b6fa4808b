//! The files of the synthetic country. They are always CSV, since they are there to be edited.

use std::path::Path;

use demog::{
    Ages, Sex,
    io::{Cell, Output},
    jobs::Error,
    lexis::Triangle,
    migration::Direction,
    sae::Survey,
    synthetic::{Country, Household},
};
use serde_json::json;

use super::internal;

const CENSUS_YEARS: [demog::Year; 2] = [2015, 2020];

pub fn write(folder: &Path, country: &Country) -> Result<(), Error> {
    let mut inputs = Output::create(folder)?;
    for part in [register, published_table, schedules, profiles, survey, map, deaths] {
        part(&mut inputs, country)?;
    }
    super::round::write(&mut inputs, country)?;
    Ok(inputs.commit()?)
}

fn register(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let population = country.population();
    inputs.counts("population", "population", population)?;
    let censuses = population.select(&population.axes().with_years(CENSUS_YEARS)?)?;
    inputs.counts("censuses", "population", &censuses.regroup(&five_year_groups()?)?)?;
    inputs.counts("country_population", "population", &censuses.sum_areas()?)?;
    let mut table = inputs.table("regions", ["area", "region"])?;
    for (area, &region) in population.axes().areas().iter().zip(country.regions().labels()) {
        table.row([area.into(), (&region_name(region)).into()])?;
    }
    table.finish()?;
    inputs.counts("births", "births", country.births())?;
    for direction in Direction::BOTH {
        let migrants = country.registered_migrants(direction);
        inputs.counts(&format!("{direction}_migrants"), "migrants", migrants)?;
    }
    let mut table = inputs.table("country_totals", ["year", "direction", "migrants"])?;
    for direction in Direction::BOTH {
        let total = country.true_migrants(direction).select_years([2020])?.values().sum();
        table.row([2020.into(), direction.name().into(), total.into()])?;
    }
    table.finish()?;
    Ok(inputs.neighbours("neighbours", country.neighbours())?)
}

fn five_year_groups() -> Result<Ages, demog::Error> {
    Ages::from_lower_bounds((0..=85).step_by(5))
}

/// A table with semicolons, the years across and ages in words.
fn published_table(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let people = Country::nationwide(country.population())?;
    let people = people.regroup(&Ages::from_lower_bounds([0, 15, 65])?)?;
    let [first, second] = CENSUS_YEARS;
    let mut text = format!("Sex;Age;{first};{second}\n");
    for (sex, label) in Sex::BOTH.into_iter().zip(["Women", "Men"]) {
        let (before, after) = (people.by_age("", first, sex)?, people.by_age("", second, sex)?);
        for (index, age) in ["Under 15", "15 to 64 years", "65 and over"].iter().enumerate() {
            text += &format!("{label};{age};{};{}\n", before[index], after[index]);
        }
    }
    Ok(inputs.file("published_table.csv", &text)?)
}

fn region_name(region: usize) -> String {
    format!("R{}", region + 1)
}

fn schedules(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let mut table =
        inputs.table("schedules", ["region", "sex", "age", "migrants", "population"])?;
    for sex in Sex::BOTH {
        for (region, schedule) in country.regional_arrivals(sex)?.iter().enumerate() {
            let region = region_name(region);
            for (index, &age) in schedule.ages().iter().enumerate() {
                let [migrants, people] = [schedule.events(), schedule.exposure()]
                    .map(|counts| Cell::from(counts.map(|counts| counts[index])));
                table.row([(&region).into(), sex.into(), age.into(), migrants, people])?;
            }
        }
    }
    Ok(table.finish()?)
}

fn profiles(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let ages = five_year_groups()?;
    let headers = ["area".to_owned()].into_iter().chain(ages.iter().map(ToString::to_string));
    let mut table = inputs.table("profiles", headers)?;
    let areas = country.population().axes().areas();
    for (area, profile) in areas.iter().zip(country.arrival_profiles(&ages)?.rows()) {
        table.row([area.into()].into_iter().chain(profile.iter().map(|&share| rounded(share))))?;
    }
    Ok(table.finish()?)
}

fn survey(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let headers = ["area", "region", "households", "abroad_at_census", "poverty"];
    let mut table = inputs.table("census", headers)?;
    for (area, &region) in country.census().iter().zip(country.regions().labels()) {
        let region = region_name(region);
        let figures = [area.households, area.abroad_at_census, area.poverty].map(rounded);
        table.row([(&area.area).into(), (&region).into()].into_iter().chain(figures))?;
    }
    table.finish()?;

    let homes = country.survey();
    let abroad = |home: &Household| f64::from(home.has_member_abroad);
    let mut table = inputs.table("survey", ["area", "psu", "weight", "abroad"])?;
    for home in &homes {
        let (area, cluster) = ((&home.area).into(), home.cluster.into());
        table.row([area, cluster, rounded(home.weight), abroad(home).into()])?;
    }
    table.finish()?;

    let (values, weights): (Vec<f64>, Vec<f64>) =
        homes.iter().map(|home| (abroad(home), home.weight)).unzip();
    let direct = Survey::new(homes.iter().map(|home| &home.area), &values, &weights)
        .and_then(|survey| survey.clusters(homes.iter().map(|home| home.cluster.to_string())))
        .and_then(|survey| survey.direct_estimates())
        .map_err(internal)?;
    let mut table = inputs.table("direct", ["area", "rate", "variance", "n_kish"])?;
    for (area, direct) in direct.iter() {
        let figures = [Some(direct.value()), direct.variance(), direct.effective_size()];
        table.row([area.into()].into_iter().chain(figures.map(Cell::from)))?;
    }
    Ok(table.finish()?)
}

fn map(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    let feature = |(area, ring): (&str, Vec<[f64; 2]>)| {
        let ring: Vec<[f64; 2]> = ring.iter().map(|point| point.map(four_decimals)).collect();
        let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
        json!({ "type": "Feature", "properties": { "area": area }, "geometry": geometry })
    };
    let features: Vec<_> = country.boundaries().into_iter().map(feature).collect();
    let map = json!({ "type": "FeatureCollection", "features": features });
    Ok(inputs.file("map.geojson", &format!("{map}\n"))?)
}

/// The areas know their deaths by age group, and only the whole country by triangle.
fn deaths(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    inputs.counts("deaths", "deaths", country.deaths())?;
    let triangles = country.deaths_by_triangle()?;
    let by_age = triangles.squares()?;
    inputs.counts("deaths_grouped", "deaths", &by_age.regroup(&five_year_groups()?)?)?;

    let deaths = Country::nationwide(&by_age)?;
    let (axes, exposure) = (deaths.axes(), Country::nationwide(&country.person_years()?)?);
    let mut table =
        inputs.table("deaths_exposure", ["year", "sex", "age", "deaths", "exposure"])?;
    for (cell @ (_, year, sex, age), &count) in deaths.values().indexed_iter() {
        let labels = [axes.years()[year].into(), axes.sexes()[sex].into(), axes.ages()[age].into()];
        table.row(labels.into_iter().chain([count, exposure.values()[cell]].map(Cell::from)))?;
    }
    table.finish()?;

    let headers = ["year", "sex", "age", "cohort", "deaths"];
    let mut table = inputs.table("country_triangles", headers)?;
    let lower = Country::nationwide(triangles.half(Triangle::Lower))?;
    let upper = Country::nationwide(triangles.half(Triangle::Upper))?;
    for cell @ (_, year, sex, age) in demog::ndarray::indices(deaths.values().dim()) {
        let (year, sex, age) = (axes.years()[year], axes.sexes()[sex], axes.ages()[age]);
        let halves = [(Triangle::Lower, &lower), (Triangle::Upper, &upper)];
        // The open group is one row, of no one cohort.
        for (triangle, half) in halves.into_iter().take(if age.is_open() { 1 } else { 2 }) {
            let cohort = (!age.is_open()).then(|| triangle.cohort(year, age.first()));
            let count = half.values()[cell];
            table.row([year.into(), sex.into(), age.into(), cohort.into(), count.into()])?;
        }
    }
    Ok(table.finish()?)
}

fn four_decimals(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

fn rounded<'a>(number: f64) -> Cell<'a> {
    four_decimals(number).into()
}
