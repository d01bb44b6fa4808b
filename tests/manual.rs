//! Runs the Rust examples of the README and the manual as doc tests.
#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}
#[doc = include_str!("../docs/cluster.md")]
mod cluster {}
#[doc = include_str!("../docs/counts.md")]
mod counts {}
#[doc = include_str!("../docs/fertility.md")]
mod fertility {}
#[doc = include_str!("../docs/forecast.md")]
mod forecast {}
#[doc = include_str!("../docs/jobs.md")]
mod jobs {}
#[doc = include_str!("../docs/lexis.md")]
mod lexis {}
#[doc = include_str!("../docs/life-table.md")]
mod life_table {}
#[doc = include_str!("../docs/migration.md")]
mod migration {}
#[doc = include_str!("../docs/mortality.md")]
mod mortality {}
#[doc = include_str!("../docs/projection.md")]
mod projection {}
#[doc = include_str!("../docs/rates.md")]
mod rates {}
#[doc = include_str!("../docs/reports.md")]
mod reports {}
#[doc = include_str!("../docs/rogers.md")]
mod rogers {}
#[doc = include_str!("../docs/sae.md")]
mod sae {}
#[doc = include_str!("../docs/sae-models.md")]
mod sae_models {}
