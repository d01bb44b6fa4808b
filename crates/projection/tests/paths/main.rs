//! Fertility and mortality paths on synthetic data.
#![allow(clippy::unwrap_used)]

mod checks;
mod fertility;
mod mortality;

/// Asserts that `result` is an error whose message holds `expected`.
#[track_caller]
fn refused<T, E: std::fmt::Display>(result: Result<T, E>, expected: &str) {
    let message = result.err().unwrap().to_string();
    assert!(message.contains(expected), "expected `{expected}` in: {message}");
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
