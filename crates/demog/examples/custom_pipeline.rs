//! A pipeline of one's own from the parts: Ward's clustering of the areas' profiles,
//! then a Poisson fit for each cluster. The data are synthetic.
//!
//! Run it with `cargo run --example custom_pipeline`.

use demog::{exposure, prelude::*, rogers::Parameter, synthetic::Country};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let country = Country::new(1)?;
    let arrivals = country.registered_migrants(Direction::In);
    let years = [2015, 2016, 2018, 2019];
    let exposed =
        exposure(country.population(), Some(country.births()), PopulationDate::Start, &years)?;
    let pooled = |areas: &[&String]| {
        Pool::all().years(years).areas(areas.to_vec()).schedule(arrivals, &exposed)
    };

    let areas = arrivals.axes().areas();
    let mut profiles = Vec::new();
    for area in areas.iter() {
        let profile = pooled(&[area])?.profile().ok_or("an area has no arrivals")?;
        profiles.extend(profile.iter().take(80));
    }
    let clusters = Hierarchical::new(Linkage::Ward).cluster_slice(&profiles, 80)?.cut(6)?;
    println!(
        "Agreement with the true regions: {:.2}",
        clusters.adjusted_rand_index(&country.regions())?
    );

    for members in clusters.clusters() {
        let names: Vec<&String> = members.iter().map(|&area| &areas[area]).collect();
        let fit = Rogers::new(Form::Auto).loss(Loss::Poisson).fit(&pooled(&names)?)?;
        let position = fit.curve().get(Parameter::Mu2).ok_or("every form has mu2")?;
        let (form, level) = (fit.curve().form(), fit.gross_migration_rate());
        println!("{:>2} areas: {form} form, mu2 {position:.1}, gross rate {level:.2}", names.len());
    }
    Ok(())
}
