//! The 98 Danish municipalities' arrivals of 2024, over the national population.

use demog::{cluster::PooledLinkage, prelude::*};

use crate::reference::{number, path, records};

fn schedules() -> Vec<Schedule> {
    let ages = Ages::single(0, 89).unwrap();
    let arrivals =
        Loader::new().counts(path("migration/denmark_2024/in_migrants.csv"), "migrants").unwrap();
    let arrivals = arrivals.regroup(&ages).unwrap();
    let population = records("migration/denmark_2024/population_national.csv");
    let population: Vec<f64> =
        population[..90].iter().map(|row| number(row, "population")).collect();
    let schedule = |area: &String| {
        let [women, men] = Sex::BOTH.map(|sex| arrivals.by_age(area, 2024, sex).unwrap());
        Schedule::from_counts(ages.clone(), &(&women + &men), &population).unwrap()
    };
    arrivals.axes().areas().iter().map(schedule).collect()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn all_98_are_clustered() {
    let schedules = schedules();
    assert_eq!(schedules.len(), 98);
    let profiles: Vec<f64> =
        schedules.iter().flat_map(|schedule| schedule.profile().unwrap()).collect();
    let ward = Hierarchical::new(Linkage::Ward).cluster_slice(&profiles, 90).unwrap();
    for tree in [ward, PooledLinkage::new().cluster(&schedules).unwrap()] {
        assert_eq!(tree.cut(6).unwrap().clusters().len(), 6);
        assert!(tree.merges().iter().all(|merge| merge.distance > 0.0 && merge.distance < 1.0));
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn all_98_are_fitted_under_both_losses() {
    for loss in [Loss::Squares, Loss::Poisson] {
        let fits = Rogers::new(Form::Auto).loss(loss).fit_many(&schedules());
        assert_eq!(fits.iter().flatten().filter(|fit| fit.converged()).count(), 98);
    }
}
