//! Results survive storage, whatever the input was.

use demog_core::Neighbours;
use demog_sae::{
    AreaData, AreaTable, Benchmark, DirectEstimates, Error, FayHerriot, Fit, Gvf, GvfTerm, Method,
    Smoothing, Transform,
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::synthetic::{Synthetic, areas};

#[test]
fn a_damaged_or_later_result_is_refused() {
    let synthetic = Synthetic::new(10, 0);
    let stored = serde_json::to_value(FayHerriot::new().fit(&synthetic.data()).unwrap()).unwrap();
    for (field, value) in [("results", serde_json::json!([])), ("format", 2.into())] {
        let mut damaged = stored.clone();
        damaged[field] = value;
        assert!(serde_json::from_value::<Fit>(damaged).is_err());
    }
    let mut damaged = serde_json::to_value(synthetic.direct()).unwrap();
    damaged["estimates"][0]["variance"] = (-1.0).into();
    let error = serde_json::from_value::<DirectEstimates>(damaged).unwrap_err();
    assert!(error.to_string().contains("the sampling variance is -1"));
}

fn amount() -> impl Strategy<Value = f64> {
    prop_oneof![30 => 0.01..1.0, 1 => select(vec![0.0, 1.0, 1e-300, 1e-12, 1e9, 1e49, f64::NAN])]
}

fn settings() -> impl Strategy<Value = FayHerriot> {
    use Method::{AdjustedMl, AdjustedReml, Ml, Moments, Reml};
    let gvf = Gvf::new().terms([GvfTerm::Direct, GvfTerm::LogSize]);
    let smoothings = vec![
        Smoothing::None,
        Smoothing::Pooled,
        Smoothing::Gvf(gvf.clone()),
        Smoothing::GvfDelta(gvf),
    ];
    let transforms = vec![Transform::None, Transform::Log, Transform::Arcsine];
    let methods = vec![Reml, Ml, Moments, AdjustedReml, AdjustedMl];
    (select(methods), select(smoothings), select(transforms), any::<[bool; 3]>()).prop_map(
        |(method, smoothing, transform, [select, intercept, benchmark])| {
            let settings =
                FayHerriot::new().method(method).smoothing(smoothing).transform(transform);
            let settings = settings.select(select).intercept(intercept).bootstrap(2);
            if benchmark { settings.benchmark(Benchmark::new()) } else { settings }
        },
    )
}

fn fit(rows: &[[f64; 4]], spatial: bool, settings: &FayHerriot) -> Result<Fit, Error> {
    let [y, variances, sizes, x] =
        [0, 1, 2, 3].map(|c| Vec::from_iter(rows.iter().map(|row| row[c])));
    let names = areas(rows.len());
    let direct = DirectEstimates::new(names.clone(), &y, &variances)?.sizes(&sizes)?;
    let mut data = AreaData::new(&direct, AreaTable::new(names.clone()).covariate("x", &x)?)?;
    if spatial {
        data = data.proximity(&Neighbours::new(names.iter().zip(&names[1..])).into())?;
    }
    settings.fit(&data)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    /// JSON cannot hold NaN or infinity, so the round trip also shows that there is none.
    #[test]
    fn any_input_gives_an_error_or_a_finite_result(
        rows in prop::collection::vec(prop::array::uniform4(amount()), 1..16),
        spatial: bool,
        settings in settings(),
    ) {
        if let Ok(fit) = fit(&rows, spatial, &settings) {
            let stored = serde_json::to_string(&(&fit, fit.diagnostics())).unwrap();
            prop_assert!(serde_json::from_str::<(Fit, _)>(&stored)? == (fit.clone(), fit.diagnostics()));
            for area in fit.estimates() {
                prop_assert!(area.mse() >= 0.0, "{area:?}");
                prop_assert!([area.lower(), area.estimate(), area.upper()].is_sorted(), "{area:?}");
            }
        }
    }
}
