//! Arithmetic modulo primes of 61 bits, and the way back from residues to a fraction.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Rational, to_float};

/// The largest numerator and denominator of a small fraction. A random residue has one once in a billion.
const LARGEST_IN_FRACTION: u32 = 1 << 15;

#[derive(Clone, Copy)]
pub(crate) struct Prime(u64);

impl Prime {
    /// The Mersenne prime 2⁶¹ − 1. Three residues then add up to less than 2⁶⁴.
    pub const LARGEST: Self = Self((1 << 61) - 1);

    /// The primes under this one, from the largest down.
    pub fn below(self) -> impl Iterator<Item = Self> {
        (2..self.0).rev().filter(|&number| primal_check::miller_rabin(number)).map(Self)
    }

    pub fn residue(self, whole: i64) -> u64 {
        whole.rem_euclid(self.0 as i64) as u64
    }

    pub fn long_residue(self, whole: &BigInt) -> u64 {
        whole.mod_floor(&self.0.into()).to_u64().unwrap_or_default()
    }

    pub fn times(self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.0)) as u64
    }

    /// The product of some columns, at each of the first so many rows.
    pub fn products(self, columns: &[Vec<u64>], factors: &[usize], rows: usize) -> Vec<u64> {
        let product = |row| factors.iter().fold(1, |all, &at| self.times(all, columns[at][row]));
        (0..rows).map(product).collect()
    }

    /// x to the power p − 2, by Fermat's little theorem.
    pub fn inverse(self, x: u64) -> u64 {
        (0..=self.0.ilog2()).rev().fold(1, |power, bit| {
            self.times(self.times(power, power), if (self.0 - 2) >> bit & 1 == 1 { x } else { 1 })
        })
    }

    /// y += factor · x, as far as the shorter of them goes. Shoup's method divides only once.
    fn add_scaled(self, y: &mut [u64], factor: u64, x: &[u64]) {
        let share = ((u128::from(factor) << 64) / u128::from(self.0)) as u64;
        let reduced = |sum: u64| sum.min(sum.wrapping_sub(self.0));
        for (y, &x) in y.iter_mut().zip(x) {
            let quotient = ((u128::from(share) * u128::from(x)) >> 64) as u64;
            let product = factor.wrapping_mul(x).wrapping_sub(quotient.wrapping_mul(self.0));
            *y = reduced(y.wrapping_add(reduced(product)));
        }
    }

    /// The value of the small fraction that has this residue.
    pub fn small_fraction(self, residue: u64) -> Option<f64> {
        reconstruct(residue.into(), &self.0.into(), &LARGEST_IN_FRACTION.into())
            .map(|fraction| to_float(&fraction))
    }
}

/// Independent vectors of residues in echelon form, which grows by one vector at a time.
pub(crate) struct Echelon {
    prime: Prime,
    /// For each vector, the index of its pivot.
    pub pivots: Vec<usize>,
    /// Each reduced vector, followed by the combination of the given ones that it is.
    reduced: Vec<Vec<u64>>,
}

impl Echelon {
    pub fn new(prime: Prime) -> Self {
        Self { prime, pivots: Vec::new(), reduced: Vec::new() }
    }

    /// Keeps the vector if it is independent. Otherwise it gives a weight for each kept vector and a
    /// last one of 1 for this one, with which their sum is zero.
    pub fn add(&mut self, mut vector: Vec<u64>) -> Option<Vec<u64>> {
        let (prime, length) = (self.prime, vector.len());
        vector.extend(self.pivots.iter().map(|_| 0).chain([1]));
        for (&pivot, earlier) in self.pivots.iter().zip(&self.reduced) {
            if let entry @ 1.. = vector[pivot] {
                prime.add_scaled(&mut vector, prime.0 - entry, earlier);
            }
        }

        let Some(pivot) = vector[..length].iter().position(|&entry| entry != 0) else {
            return Some(vector.split_off(length));
        };
        let mut unit = vec![0; vector.len()];
        prime.add_scaled(&mut unit, prime.inverse(vector[pivot]), &vector);
        self.reduced.push(unit);
        self.pivots.push(pivot);
        None
    }
}

/// Some fractions, known by their residues modulo a product of primes.
pub(crate) struct Residues {
    modulus: BigInt,
    residues: Vec<BigInt>,
}

impl Residues {
    pub fn new(prime: Prime, residues: impl Iterator<Item = u64>) -> Self {
        Self { modulus: prime.0.into(), residues: residues.map(BigInt::from).collect() }
    }

    /// Takes in their residues modulo another prime, by the Chinese remainder theorem.
    pub fn extend(&mut self, prime: Prime, residues: impl Iterator<Item = u64>) {
        let inverse = prime.inverse(prime.long_residue(&self.modulus));
        for (known, residue) in self.residues.iter_mut().zip(residues) {
            let difference = residue + prime.0 - prime.long_residue(known);
            *known += &self.modulus * prime.times(difference, inverse);
        }
        self.modulus *= prime.0;
    }

    /// `None` unless the modulus is large enough for all of them.
    pub fn fractions(&self) -> Option<Vec<Rational>> {
        /// With so many bits to spare, a random residue passes for a fraction once in a million.
        const SPARE_BITS: u32 = 21;
        let largest = (&self.modulus >> SPARE_BITS).sqrt();
        // They mostly share a denominator, and Euclid's algorithm is quick on a whole number.
        let mut common = BigInt::one();
        let fraction = |residue: &BigInt| {
            let scaled = reconstruct(residue * &common % &self.modulus, &self.modulus, &largest)?;
            common *= scaled.denom();
            (common <= largest).then(|| Rational::new(scaled.numer().clone(), common.clone()))
        };
        self.residues.iter().map(fraction).collect()
    }
}

/// The fraction with this residue, if its numerator and denominator are at most `largest`: rational
/// reconstruction, by the extended Euclidean algorithm.
fn reconstruct(residue: BigInt, modulus: &BigInt, largest: &BigInt) -> Option<Rational> {
    let (mut last_numerator, mut numerator) = (modulus.clone(), residue);
    let (mut last_denominator, mut denominator) = (BigInt::zero(), BigInt::one());
    while numerator > *largest {
        let (quotient, remainder) = last_numerator.div_rem(&numerator);
        let next_denominator = last_denominator - quotient * &denominator;
        (last_numerator, numerator) = (numerator, remainder);
        (last_denominator, denominator) = (denominator, next_denominator);
    }
    (denominator.abs() <= *largest).then(|| Rational::new(numerator, denominator))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn residue_of(fraction: &Rational, prime: Prime) -> u64 {
        let [above, below] = [fraction.numer(), fraction.denom()].map(|n| prime.long_residue(n));
        prime.times(above, prime.inverse(below))
    }

    #[test]
    fn only_a_small_fraction_comes_back_from_its_residue() {
        let prime = Prime::LARGEST;
        let back = |text: &str| prime.small_fraction(residue_of(&text.parse().unwrap(), prime));
        assert_eq!(back("-7/30"), Some(-7.0 / 30.0));
        assert_eq!([back("1/40000"), back("1414213562373095048")], [None, None]);
    }

    #[test]
    fn long_fractions_come_back_once_the_primes_have_twice_their_digits() {
        let fractions = ["-123456789012345678901/98765432109876543211", "0", "5/3"]
            .map(|text| text.parse::<Rational>().unwrap());
        let modulo = |prime| fractions.iter().map(move |fraction| residue_of(fraction, prime));
        let mut residues = Residues::new(Prime::LARGEST, modulo(Prime::LARGEST));
        for prime in Prime::LARGEST.below().take(2) {
            assert_eq!(residues.fractions(), None);
            residues.extend(prime, modulo(prime));
        }
        assert_eq!(residues.fractions().unwrap(), fractions);
    }

    #[test]
    fn a_dependent_vector_gives_its_relation() {
        let prime = Prime::LARGEST.below().next().unwrap();
        let residues = |vector: [i64; 3]| vector.map(|entry| prime.residue(entry)).to_vec();
        let mut echelon = Echelon::new(prime);
        assert_eq!([[0, 2, -1], [3, 1, 1]].map(|kept| echelon.add(residues(kept))), [None, None]);
        assert_eq!(echelon.add(residues([-6, 8, -7])), Some(residues([-5, 2, 1])));
    }
}
