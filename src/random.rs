//! The crate's one source of random numbers, which is always seeded.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) type Random = rand_pcg::Pcg64;

pub(crate) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(crate) fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

pub(crate) fn uniform(random: &mut Random, low: f64, high: f64) -> f64 {
    low + (high - low) * random.random::<f64>()
}
