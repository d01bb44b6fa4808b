//! Errors and warnings are typed, and name no flag until a door words them.

use demog::{
    AnyError,
    io::{self, Hint, Loader},
    jobs::{self, Cause, Context, Error, Job},
    life_table::{LifeTableError, LifeTableRules},
};
use serde_json::{from_value, json};

use crate::support::{bytes, input, refusal};

#[track_caller]
fn hints_at(error: Error, flag: &str) {
    assert!(error.is_bad_input() && !error.to_string().contains("--"), "{error}");
    assert!(error.message().worded(Hint::flag).contains(flag), "{error}");
}

#[test]
fn a_refusal_has_its_way_out_as_a_hint() {
    for (text, flag) in [
        ("years,rate\n0,0.1\n", "--column age=NAME"),
        ("age,rate\n0,0.1\n1+,NA\n", "with --where"),
        ("age;deaths;exposure\n0;4.061;5.000\n", "--decimal point"),
        ("age,rate,rate\n0,1,1\n", "--header-row"),
    ] {
        hints_at(refusal(&jobs::life_table::Spec::new(bytes(text))), flag);
    }
    let mut thousands = jobs::mortality::Spec::new(input("mortality_regions.csv"), 2020);
    hints_at(refusal(&thousands), "give --to or --backtest");
    thousands.to = Some(2021);
    hints_at(refusal(&thousands), "add --per-thousand");

    let misspelt = Context::new().loader(Loader::new().keep("sexx", "male"));
    let error =
        jobs::life_table::Spec::new(input("donor_rates.csv")).run_with(&misspelt).err().unwrap();
    hints_at(error, "--where sexx=male matches nothing");

    let error =
        AnyError::from(Loader::new().counts(input("points.csv"), "population").unwrap_err());
    assert!(error.to_string().contains("`column(age, NAME)`"), "{error}");
}

#[test]
fn what_the_commands_flags_rule_out_is_refused_before_any_file_is_read() {
    let sae = |spec| from_value::<jobs::sae::Spec>(spec).unwrap().check().unwrap_err();
    hints_at(sae(json!({ "value": "y" })), "either --units or --direct");
    hints_at(
        sae(json!({ "value": "y", "direct": "d", "se": "s", "no_fpc": true })),
        "--no-fpc needs --units",
    );
    hints_at(
        sae(json!({ "value": "y", "direct": "d", "se": "s", "variance": "v" })),
        "either --variance or --se",
    );
    hints_at(
        sae(json!({ "value": "y", "direct": "d", "se": "s", "cluster": "c" })),
        "--cluster needs --units",
    );
    hints_at(
        sae(json!({ "value": "y", "direct": "d", "se": "s", "gvf_terms": ["n"] })),
        "--smoothing gvf",
    );
    hints_at(jobs::migration::Spec::new("p").check().unwrap_err(), "--in-migrants");
    hints_at(jobs::lexis::shares::Spec::new().check().unwrap_err(), "--donor-rates");
    assert!(from_value::<jobs::life_table::Spec>(json!({ "file": "f", "radix": 1 })).is_err());

    let mut spec = jobs::life_table::Spec::new("absent.csv");
    spec.settings = LifeTableRules::new().radix(0.0);
    let Error::Refused { cause: Some(cause), .. } = refusal(&spec) else { panic!("no cause") };
    assert!(matches!(cause.downcast_ref(), Some(LifeTableError::InvalidRadix(_))));
}

#[test]
fn a_warning_keeps_its_type_and_is_worded_by_the_context() {
    let spec = jobs::life_table::Spec::new(bytes(
        "sex,age,rate\n1,0,0.02\n1,80+,0.2\n2,0,0.02\n2,80+,0.01\n",
    ));
    let finished = spec.run().unwrap();
    let [codes, long_life] = finished.warnings() else { panic!("{:?}", finished.warnings()) };
    assert!(matches!(codes.cause(), Cause::Reading(io::Warning::SexCodesAssumed { .. })));
    assert!(
        matches!(long_life.cause(), Cause::LifeTable(_))
            && long_life.subject() == Some("sex=female")
    );
    assert!(
        !finished.summary().to_string().contains("--")
            && long_life.to_string().ends_with("`closing(kannisto)`")
    );

    let flagged = spec.run_with(&Context::new().wording(Hint::flag)).unwrap().summary();
    assert!(flagged["warnings"][1].as_str().unwrap().ends_with("--closing kannisto"));
}

#[test]
fn the_seed_of_the_settings_holds_unless_the_context_has_one() {
    let spec = json!({ "direct": input("direct.csv"), "value": "rate", "se": "se", "settings": { "bootstrap": 9, "seed": 5 } });
    let spec: jobs::sae::Spec = from_value(spec).unwrap();
    let runs = [Context::new(), Context::new().seed(5), Context::new().seed(6)]
        .map(|context| spec.run_with(&context).unwrap());
    assert!(runs[0].tables() == runs[1].tables() && runs[0].tables() != runs[2].tables());
    assert_eq!(runs.map(|run| run.summary()["seed"].as_f64()), [5.0, 5.0, 6.0].map(Some));
}
