//! Each recipe against known truth, over repeated surveys.

use std::collections::BTreeMap;

use demog::{
    prelude::*,
    sae::{Gvf, Method, Smoothing, Transform, Warning},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Sheet;
use crate::reference::{Record, number};

const SURVEYS: u64 = 100;

struct Trial {
    /// With the areas' populations, and without.
    data: [AreaData; 2],
    /// The true prevalence of each area, in the order of the table.
    truth: Vec<f64>,
}

impl Trial {
    fn new(
        direct: &DirectEstimates,
        table: AreaTable,
        populations: &[f64],
        truth: Vec<f64>,
    ) -> Self {
        let tables = [table.clone().populations(populations).unwrap(), table];
        Self { data: tables.map(|table| AreaData::new(direct, table).unwrap()), truth }
    }

    /// Whether each area is in the top fifth of the sampled ones, by the default fit's x β.
    fn top_fifth(&self) -> Vec<bool> {
        let fit = FayHerriot::new().fit(&self.data[0]).unwrap();
        let sampled = fit.estimates().filter(|area| area.in_sample());
        let mut sorted: Vec<f64> = sampled.map(|area| area.synthetic()).collect();
        sorted.sort_by(f64::total_cmp);
        let least = sorted[4 * sorted.len() / 5];
        fit.estimates().map(|area| area.in_sample() && area.synthetic() >= least).collect()
    }
}

#[derive(Default)]
struct Score {
    squared_errors: f64,
    direct_squared_errors: f64,
    /// Areas covered and areas in all, for the unsampled and then the sampled.
    coverage: [(f64, f64); 2],
    /// The same in the top fifth.
    top: (f64, f64),
    /// The fits that warn of MSEs above the direct variances.
    warned: usize,
    refused: usize,
}

impl Score {
    fn new(settings: &FayHerriot, trials: &[Trial], knows_sizes: bool) -> Self {
        let mut score = Self::default();
        for trial in trials {
            let Ok(fit) = settings.fit(&trial.data[usize::from(!knows_sizes)]) else {
                score.refused += 1;
                continue;
            };
            let is_about_precision =
                |own: &Warning| matches!(own, Warning::LessPreciseThanDirect { .. });
            score.warned += usize::from(fit.warnings().iter().any(is_about_precision));
            for ((area, truth), is_top) in fit.estimates().zip(&trial.truth).zip(trial.top_fifth())
            {
                let covers = f64::from((area.lower()..=area.upper()).contains(truth));
                if is_top {
                    score.top = (score.top.0 + covers, score.top.1 + 1.0);
                }
                let (covered, all) = &mut score.coverage[usize::from(area.in_sample())];
                *covered += covers;
                *all += 1.0;
                if let Some(direct) = area.direct() {
                    score.squared_errors += (area.estimate() - truth).powi(2);
                    score.direct_squared_errors += (direct.value() - truth).powi(2);
                }
            }
        }
        score
    }

    /// Over the sampled areas, where there is a direct estimate to compare with.
    fn relative_rmse(&self) -> f64 {
        (self.squared_errors / self.direct_squared_errors).sqrt()
    }

    fn sampled_coverage(&self) -> f64 {
        self.coverage[1].0 / self.coverage[1].1
    }

    fn overall_coverage(&self) -> f64 {
        (self.coverage[0].0 + self.coverage[1].0) / (self.coverage[0].1 + self.coverage[1].1)
    }

    fn top_coverage(&self) -> f64 {
        self.top.0 / self.top.1
    }

    fn assert_on_target(&self) {
        assert_eq!(self.refused, 0);
        assert!(self.relative_rmse() <= 0.5);
        assert!(self.sampled_coverage() >= 0.92);
    }
}

/// Prints and checks every recipe's score, and returns those of the default and the recommended one.
fn compare(title: &str, trial: impl Fn(&mut ChaCha8Rng) -> Trial) -> [Score; 2] {
    let trials: Vec<Trial> =
        (0..SURVEYS).map(|s| trial(&mut ChaCha8Rng::seed_from_u64(s))).collect();
    let reml = || FayHerriot::new().method(Method::Reml);
    let finite = || FayHerriot::new().finite_population(true);
    let recipes = [
        ("gvf-delta, reml", reml().smoothing(Smoothing::GvfDelta(Gvf::new()))),
        ("gvf, reml", reml().smoothing(Smoothing::Gvf(Gvf::new()))),
        ("pooled, reml", reml()),
        ("arcsine, reml", reml().transform(Transform::Arcsine)),
        ("pooled, finite", finite()),
        ("scaled, finite, sizes unknown", finite().smoothing(Smoothing::Scaled)),
        ("scaled, finite", finite().smoothing(Smoothing::Scaled)),
        ("default", FayHerriot::new()),
    ];
    let [paper, .., unsized_areas, scaled, default] = recipes.map(|(name, settings)| {
        let score = Score::new(&settings, &trials, !name.ends_with("unknown"));
        println!(
            "{title}; {name}: RMSE {:.3} of direct, coverage {:.1}% sampled, {:.1}% all, {:.1}% top fifth, {} warned, {} refused",
            score.relative_rmse(),
            100.0 * score.sampled_coverage(),
            100.0 * score.overall_coverage(),
            100.0 * score.top_coverage(),
            score.warned,
            score.refused,
        );
        score
    });
    assert!(default.relative_rmse() < paper.relative_rmse());
    assert!(scaled.relative_rmse() <= default.relative_rmse());
    for score in [&scaled, &unsized_areas] {
        assert!(score.refused == 0 && (0.93..=0.97).contains(&score.sampled_coverage()));
    }
    [default, scaled]
}

/// Stratified samples of Californian schools: half elementary, a quarter each middle and high.
fn schools(size: usize) -> [Score; 2] {
    let (population, counties) = (Sheet::read("api_population"), Sheet::read("api_areas"));
    let mut strata = BTreeMap::<&str, Vec<&Record>>::new();
    population.0.iter().for_each(|row| strata.entry(&row["stratum"]).or_default().push(row));
    compare(&format!("{size} schools"), |generator| {
        let (mut areas, mut awards, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for (&stratum, schools) in &strata {
            let drawn = if stratum == "E" { size / 2 } else { size / 4 };
            for school in schools.choose_multiple(generator, drawn) {
                areas.push(&school["area"]);
                awards.push(number(school, "awards"));
                weights.push(schools.len() as f64 / drawn as f64);
            }
        }
        let direct = Survey::new(areas, &awards, &weights).unwrap().direct_estimates().unwrap();
        let table = counties.table(&["meals", "elementary"]);
        Trial::new(&direct, table, &counties.numbers("schools"), counties.numbers("true_awards"))
    })
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn samples_of_200_schools() {
    schools(200)[0].assert_on_target();
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn samples_of_800_schools() {
    assert_eq!(schools(800)[0].refused, 0);
}

/// Sample sizes with the quartiles of Fúquene et al. (2019). Few areas come near the largest.
fn sample_size(rank: f64) -> usize {
    const QUARTILES: [f64; 5] = [7.0, 47.0, 89.0, 170.0, 3069.0];
    let quarter = ((4.0 * rank) as usize).min(3);
    let along = (4.0 * rank - quarter as f64).powi(if quarter == 3 { 3 } else { 1 });
    (QUARTILES[quarter] * (QUARTILES[quarter + 1] / QUARTILES[quarter]).powf(along)).round()
        as usize
}

/// Synthetic: the paper's regression times a log-normal area effect, sampled with unequal weights.
fn papers_survey(generator: &mut ChaCha8Rng, effect_sd: f64) -> Trial {
    let log_normal = |generator: &mut ChaCha8Rng, sd: f64| {
        (sd * generator.sample::<f64, _>(StandardNormal) - sd * sd / 2.0).exp()
    };
    let names = Areas::new((0..282).map(|area| area.to_string())).unwrap();
    let [mut earlier, mut poverty, mut truth, mut values, mut weights] = [const { Vec::new() }; 5];
    let mut areas = Vec::new();
    for (area, name) in names.iter().enumerate() {
        earlier.push(0.01 * log_normal(generator, 0.7));
        poverty.push(generator.random_range(0.2..0.9));
        truth.push(
            (0.02 + 1.63 * earlier[area] - 0.02 * poverty[area]) * log_normal(generator, effect_sd),
        );
        for _ in 0..sample_size(area as f64 / 281.0) {
            areas.push(name);
            values.push(f64::from(generator.random::<f64>() < truth[area]));
            weights.push(300.0 * log_normal(generator, 0.5));
        }
    }
    let direct = Survey::new(areas, &values, &weights).unwrap().direct_estimates().unwrap();
    let table = AreaTable::new(names.clone()).covariate("earlier", &earlier).unwrap();
    let populations =
        Vec::from_iter((0..282).map(|area| 300.0 * sample_size(f64::from(area) / 281.0) as f64));
    Trial::new(&direct, table.covariate("poverty", &poverty).unwrap(), &populations, truth)
}

#[test]
fn a_simulation_shaped_like_the_papers_survey() {
    // The paper's CVs imply area effects of about a quarter of the prevalence. Twice that is harder.
    for effect_sd in [0.25, 0.5] {
        let title = format!("simulation with effects of {effect_sd}");
        let [default, scaled] = compare(&title, |generator| papers_survey(generator, effect_sd));
        default.assert_on_target();
        assert!(scaled.top_coverage() >= 0.92);
    }
}
