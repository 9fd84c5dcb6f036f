//! Counts the monomials that no leading monomial divides. That gives a variety's dimension and degree.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

use super::Monomial;

/// The series whose coefficient of tᵏ counts those of degree k: `numerator` / (1 − t) ^ `dimension`,
/// in lowest terms.
pub(crate) struct HilbertSeries {
    numerator: Vec<BigInt>,
    pub dimension: usize,
}

impl HilbertSeries {
    /// No leading monomial may be 1.
    pub fn new<'a>(leading: impl IntoIterator<Item = &'a Monomial>, variables: usize) -> Self {
        let numerator = numerator(leading.into_iter().cloned().collect(), variables);
        let mut series = Self { numerator, dimension: variables };
        while series.dimension > 0 && series.numerator.iter().sum::<BigInt>().is_zero() {
            accumulate(&mut series.numerator);
            series.dimension -= 1;
        }
        series
    }

    /// The variety's degree.
    pub fn degree(&self) -> usize {
        saturated(&self.numerator.iter().sum())
    }

    /// The affine Hilbert function: how many there are up to each degree, from 0 to this one.
    pub fn function(&self, max_degree: usize) -> Vec<usize> {
        let mut counts = self.numerator.clone();
        counts.resize(max_degree + 1, BigInt::zero());
        (0..=self.dimension).for_each(|_| accumulate(&mut counts));
        counts.iter().map(saturated).collect()
    }
}

fn saturated(count: &BigInt) -> usize {
    count.to_usize().unwrap_or(usize::MAX)
}

/// Divides a series by 1 − t.
fn accumulate(series: &mut [BigInt]) {
    for index in 1..series.len() {
        series[index] = &series[index] + &series[index - 1];
    }
}

/// a + `sign` · t ^ `shift` · b.
fn plus_shifted(mut a: Vec<BigInt>, sign: i8, shift: usize, b: &[BigInt]) -> Vec<BigInt> {
    a.resize(a.len().max(shift + b.len()), BigInt::zero());
    a[shift..].iter_mut().zip(b).for_each(|(a, b)| *a += sign * b);
    a
}

/// The numerator over (1 − t) ^ `variables`. The monomials that are counted either lack a variable,
/// or are that variable times another monomial (Bigatti's pivot).
fn numerator(mut leading: Vec<Monomial>, variables: usize) -> Vec<BigInt> {
    leading.sort();
    let mut minimal: Vec<Monomial> = Vec::new();
    for monomial in leading {
        if !minimal.iter().any(|lower| lower.divides(&monomial)) {
            minimal.push(monomial);
        }
    }

    let mut uses = vec![0; variables];
    let runs = minimal.iter().flat_map(|monomial| monomial.0.chunk_by(|a, b| a == b));
    runs.for_each(|run| uses[run[0]] += 1);
    let Some(pivot) = (0..variables).max_by_key(|&at| uses[at]).filter(|&at| uses[at] > 1) else {
        return minimal.iter().fold(vec![BigInt::one()], |product, monomial| {
            plus_shifted(product.clone(), -1, monomial.degree(), &product)
        });
    };

    let pivot = Monomial(vec![pivot]);
    let quotients = minimal.iter().map(|monomial| monomial.without(&pivot)).collect();
    minimal.push(pivot);
    plus_shifted(numerator(minimal, variables), 1, 1, &numerator(quotients, variables))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::polynomial::Monomials;
    use crate::random::seeded;

    #[test]
    fn the_twisted_cubic_is_a_curve_of_degree_three() {
        let series = HilbertSeries::new(&[vec![0, 0], vec![0, 1], vec![1, 1]].map(Monomial), 3);
        assert_eq!((series.dimension, series.degree()), (1, 3));
        assert_eq!(series.function(3), [1, 4, 7, 10]);
    }

    #[test]
    fn the_function_agrees_with_a_count_of_the_monomials() {
        let (random, all) = (&mut seeded(0), Monomials::new(4, 7));
        let monomial = |index| Monomial(all.factors(index));
        for count in (0..8).cycle().take(200) {
            let leading: Vec<_> =
                (0..count).map(|_| monomial(random.random_range(1..all.up_to(4)))).collect();
            let is_standard = |&index: &usize| !leading.iter().any(|m| m.divides(&monomial(index)));
            let counted = (0..=7).map(|degree| (0..all.up_to(degree)).filter(is_standard).count());
            assert_eq!(HilbertSeries::new(&leading, 4).function(7), counted.collect::<Vec<_>>());
        }
    }
}
