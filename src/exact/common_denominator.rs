//! The denominator that several floats share, by simultaneous Diophantine approximation.
//!
//! One number shows a denominator of under half its digits. Several that share it show one of
//! nearly all their digits: it is the one vector of a lattice that is much shorter than the rest.

use ndarray::Array2;

use crate::linalg::reduced_lattice;

/// Chance may give so short a vector at most this often.
const MOST_CHANCE: f64 = 1e-5;

/// Reduced vectors of a lattice with no structure have lengths within this factor of each other.
const ALIKE: f64 = 10.0;

pub(crate) struct CommonDenominator {
    pub denominator: u64,
    /// That of arbitrary numbers having so convincing a one.
    pub chance: f64,
}

/// The q for which each value is within about its error of some p/q, if chance would not give one.
pub(crate) fn common_denominator(values: &[f64], errors: &[f64]) -> Option<CommonDenominator> {
    // With the weights −p for the first vectors and q for the last, each entry is at most about q.
    let count = values.len();
    let mut lower = Array2::eye(count + 1);
    for (index, (value, error)) in values.iter().zip(errors).enumerate() {
        lower[[index, index]] = error.recip();
        lower[[count, index]] = (value - value.round()) / error;
    }
    let reduced =
        lower.iter().all(|entry| entry.is_finite()).then(|| reduced_lattice(lower.view()))?;
    let [(weights, shortest), (_, second), ..] = &reduced[..] else { return None };

    // Multiples of one irrational number are one piece of evidence, however many they are. Each
    // independent number adds a vector about as long as the second, and the others are far longer.
    let independent = reduced[1..].iter().filter(|(_, length)| *length <= ALIKE * second).count();
    // The share of a cell of the lattice that lies so near to zero, on either side.
    let chance = (2.0 * shortest / second).powi(independent as i32);
    let denominator = weights[count].abs() as u64;
    (chance <= MOST_CHANCE && denominator > 0).then_some(CommonDenominator { denominator, chance })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::{seeded, uniform};

    fn found(values: [f64; 12]) -> Option<u64> {
        common_denominator(&values, &values.map(|value| 1e-14 * value.abs().max(1.0)))
            .map(|found| found.denominator)
    }

    #[test]
    fn twelve_numbers_of_fourteen_digits_show_a_denominator_of_eleven() {
        let (random, prime) = (&mut seeded(0), 10_000_000_019);
        let values = [(); 12].map(|()| random.random_range(0..2 * prime) as f64 / prime as f64);
        assert_eq!(found(values), Some(prime));
    }

    #[test]
    fn irrational_numbers_get_none_even_if_few_are_independent() {
        let random = &mut seeded(1);
        for (independent, height) in [(1, 9), (1, 3_000), (2, 9), (3, 3_000), (12, 9)] {
            for _ in 0..300 {
                let roots = [(); 12].map(|()| uniform(random, 0.5, 1.0));
                let below = f64::from(random.random_range(height / 2..height));
                let value = |at: usize| {
                    let [a, b] = [(); 2].map(|()| f64::from(random.random_range(1..height)));
                    (a + b * roots[at % independent]) / below
                };
                assert_eq!(found(std::array::from_fn(value)), None, "{independent}, {height}");
            }
        }
    }
}
