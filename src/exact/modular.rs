//! Arithmetic modulo the Mersenne prime 2⁶¹ − 1, and the way back from a residue to a small fraction.

const BITS: u32 = 61;
const PRIME: u64 = (1 << BITS) - 1;

/// The largest numerator and denominator of a small fraction. A random residue has one once in a billion.
const LARGEST_IN_FRACTION: i128 = 1 << 15;

pub(crate) fn residue(whole: i64) -> u64 {
    whole.rem_euclid(PRIME as i64) as u64
}

/// The residue of a number under twice the prime.
fn reduce(x: u64) -> u64 {
    if x >= PRIME { x - PRIME } else { x }
}

pub(crate) fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    reduce((product as u64 & PRIME) + (product >> BITS) as u64)
}

/// y −= factor · x, as far as the shorter of them goes.
pub(crate) fn subtract_scaled(y: &mut [u64], factor: u64, x: &[u64]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y = reduce(*y + times(PRIME - factor, x)));
}

/// x to the power `PRIME` − 2, by Fermat's little theorem.
pub(crate) fn inverse(x: u64) -> u64 {
    (0..BITS).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { x } else { 1 })
    })
}

/// The value of the small fraction that has this residue: rational reconstruction, by the extended
/// Euclidean algorithm.
pub(crate) fn small_fraction(residue: u64) -> Option<f64> {
    let (mut last_numerator, mut numerator) = (i128::from(PRIME), i128::from(residue));
    let (mut last_denominator, mut denominator) = (0, 1);
    while numerator > LARGEST_IN_FRACTION {
        let quotient = last_numerator / numerator;
        (last_numerator, numerator) = (numerator, last_numerator - quotient * numerator);
        (last_denominator, denominator) = (denominator, last_denominator - quotient * denominator);
    }
    (i128::abs(denominator) <= LARGEST_IN_FRACTION).then_some(numerator as f64 / denominator as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_small_fraction_comes_back_from_its_residue() {
        assert_eq!(small_fraction(times(residue(-7), inverse(30))), Some(-7.0 / 30.0));
        assert_eq!(small_fraction(inverse(40_000)), None);
        assert_eq!(small_fraction(1_414_213_562_373_095_048), None);
    }
}
