//! Seeded replicates in parallel, whose result does not depend on the threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use demog_core::{Cancelled, Monitor};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::{Error, Warning};

/// Replicates held at once. They are summed in order, whichever thread made them.
const BATCH: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Replication<'a> {
    pub replicates: usize,
    pub seed: u64,
    pub monitor: Monitor<'a>,
}

pub(crate) fn normal(generator: &mut ChaCha8Rng) -> f64 {
    generator.sample(StandardNormal)
}

impl Replication<'_> {
    /// The mean of each figure over the replicates that give finite ones. Empty if none does.
    pub fn means(
        self,
        warnings: &mut Vec<Warning>,
        figures: impl Fn(&mut ChaCha8Rng) -> Option<Vec<f64>> + Sync,
    ) -> Result<Vec<f64>, Error> {
        let Self { replicates, seed, monitor } = self;
        let (mut sums, mut succeeded, done) = (Vec::new(), 0, AtomicUsize::new(0));
        for start in (0..replicates).step_by(BATCH) {
            let batch = (start..replicates.min(start.saturating_add(BATCH))).into_par_iter();
            let batch = batch.map(|replicate| {
                monitor.check()?;
                let mut generator = ChaCha8Rng::seed_from_u64(seed);
                generator.set_stream(replicate as u64);
                let own = figures(&mut generator).filter(|own| own.iter().all(|x| x.is_finite()));
                monitor.advance(done.fetch_add(1, Ordering::Relaxed) + 1, replicates)?;
                Ok(own)
            });
            for own in batch.collect::<Result<Vec<_>, Cancelled>>()?.into_iter().flatten() {
                sums.resize(own.len(), 0.0);
                sums.iter_mut().zip(own).for_each(|(sum, figure)| *sum += figure);
                succeeded += 1;
            }
        }
        if succeeded < replicates {
            warnings.push(Warning::FailedReplicates { failed: replicates - succeeded, replicates });
        }
        sums.iter_mut().for_each(|sum| *sum /= succeeded as f64);
        Ok(if sums.iter().all(|mean| mean.is_finite()) { sums } else { Vec::new() })
    }
}
