//! The variances and covariances of domains against R's survey, which is run on synthetic records.

use std::{collections::HashMap, path::Path, process::Command};

use demog::sae::{LoneCluster, ReplicateMethod, ReplicateWeights, Survey};

use super::{Sheet, TIGHT, agree};

fn designed(survey: Survey, case: &str, records: &Sheet, read: impl Fn(&str) -> Sheet) -> Survey {
    let clustered = |survey: Survey, column| {
        survey.clusters(records.texts(column)).unwrap().strata(records.texts("stratum")).unwrap()
    };
    let method = match case {
        "clusters" => return clustered(survey, "cluster"),
        "adjust" => return clustered(survey, "lone"),
        "average" => return clustered(survey, "lone").lone_cluster(LoneCluster::Average),
        "certainty" => return clustered(survey, "lone").lone_cluster(LoneCluster::Certainty),
        "jackknife" => ReplicateMethod::Jackknife,
        "factors" => ReplicateMethod::Factors(vec![0.5]),
        "brr" => ReplicateMethod::Brr,
        "fay" => ReplicateMethod::Fay(0.3),
        "bootstrap" => ReplicateMethod::Bootstrap,
        _ => ReplicateMethod::SuccessiveDifference,
    };
    let sets = read(case);
    let sets = sets.0[0].keys().map(|column| sets.numbers(column)).collect();
    let replicates = ReplicateWeights::new(method, sets).unwrap();
    survey.replicate_weights(replicates.about_estimate(case == "successive")).unwrap()
}

#[test]
#[ignore = "needs R with the package survey, which benches/setup installs"]
fn domains_under_every_design() {
    let folder = tempfile::tempdir().unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("conformance/sae/designs.R");
    assert!(Command::new("Rscript").arg(script).arg(folder.path()).status().unwrap().success());
    let read = |name: &str| {
        let mut file = csv::Reader::from_path(folder.path().join(format!("{name}.csv"))).unwrap();
        Sheet(file.deserialize().map(Result::unwrap).collect())
    };
    let (records, results) = (read("records"), read("results"));
    for rows in results.0.chunk_by(|a, b| a["case"] == b["case"]) {
        let (case, theirs) = (&rows[0]["case"], Sheet(rows.to_vec()));
        let [y, z] = ["y", "z"].map(|value| {
            let survey = Survey::new(
                records.texts("area"),
                &records.numbers(value),
                &records.numbers("weight"),
            );
            let women = records.texts("female").into_iter().map(|female| female == "1");
            designed(survey.unwrap().domain(women).unwrap(), case, &records, read)
        });
        let direct = y.direct_estimates().unwrap();
        let covariances = HashMap::<_, _>::from_iter(y.covariances(&z).unwrap());
        let areas = || theirs.texts("area").into_iter();
        let variances = areas().map(|area| direct.get(area).unwrap().variance().unwrap());
        agree(&format!("{case}: variance"), TIGHT, variances.zip(theirs.numbers("variance")));
        let covariances = areas().map(|area| covariances[area]);
        agree(&format!("{case}: covariance"), TIGHT, covariances.zip(theirs.numbers("covariance")));
    }
}
