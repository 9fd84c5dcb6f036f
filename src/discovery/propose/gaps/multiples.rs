//! The multiples of known equations at a higher degree, and the polynomials that are left.
//!
//! If g = 0 is known, x·g and y·g vanish too, and must not be found again as new equations.
//! Coefficients are compared in the Bombieri norm, which rotating the variables does not change.

use ndarray::{Array1, Array2, ArrayView2, s};

use crate::error::Result;
use crate::linalg::{append_rows, eigen, gram, norm, product, row_norms, svd};
use crate::polynomial::Monomials;

/// An identity between the equations leaves a combination of their multiples as small as their errors.
/// Inner products resolve none under the first of these, and one over the second is a real multiple.
const LEAST_IDENTITY: f64 = 1e-6;
const MOST_IDENTITY: f64 = 0.03;

/// Equations of one degree, orthonormal in the Bombieri norm.
#[derive(Clone)]
pub(super) struct Generators {
    pub degree: usize,
    pub polynomials: Array2<f64>,
    /// The standard error of their coefficients, in that norm.
    pub error: f64,
}

impl Generators {
    /// Each equation's error is a random combination of `errors`, with weights of variance 1.
    pub fn new(
        monomials: &Monomials,
        equations: ArrayView2<f64>,
        errors: ArrayView2<f64>,
    ) -> Result<Self> {
        let degree = monomials.degree();
        let weights = bombieri(monomials, degree);
        let factors = svd((&equations * &weights).view())?;
        let least = factors.values[factors.values.len() - 1];
        let error = norm(&row_norms((&errors * &weights).view())) / least;
        Ok(Self { degree, polynomials: factors.right / &weights, error })
    }
}

/// Each monomial's norm, as a polynomial of at most this degree.
pub(super) fn bombieri(monomials: &Monomials, degree: usize) -> Array1<f64> {
    let factorial = |count: usize| (1..=count).map(|factor| factor as f64).product::<f64>();
    let weight = |monomial| {
        let factors = monomials.factors(monomial);
        let powers: f64 = factors.chunk_by(|a, b| a == b).map(|run| factorial(run.len())).product();
        (powers * factorial(degree - factors.len()) / factorial(degree)).sqrt()
    };
    (0..monomials.up_to(degree)).map(weight).collect()
}

/// The polynomials in some monomials, in two bases.
pub(super) struct Split {
    pub monomials: Monomials,
    /// The multiples of the known equations.
    pub multiples: Array2<f64>,
    /// The rest, but for the constant.
    pub complement: Array2<f64>,
}

impl Split {
    pub fn new(monomials: Monomials, known: &[&Generators]) -> Result<Self> {
        let size = monomials.len();
        let multiples = all_multiples(&monomials, known);
        if known.is_empty() {
            let complement = Array2::eye(size).slice_move(s![1.., ..]);
            return Ok(Self { monomials, multiples, complement });
        }

        let weights = bombieri(&monomials, monomials.degree());
        let weighted = (&multiples * &weights).slice_move(s![.., 1..]);
        let (squares, vectors) = eigen(gram(weighted.t()).view())?;
        let error = known.iter().map(|generators| generators.error).fold(0.0, f64::max);
        let floor = (2.0 * error).clamp(LEAST_IDENTITY, MOST_IDENTITY);
        let rank = squares.iter().take_while(|&&square| square > floor * floor).count();

        let mut complement = Array2::zeros((size - 1 - rank, size));
        complement.slice_mut(s![.., 1..]).assign(&vectors.slice(s![rank.., ..]));
        let combinations = product(vectors.slice(s![..rank, ..]), weighted.t());
        let multiples = product(combinations.view(), multiples.view());
        Ok(Self { monomials, multiples, complement: complement / &weights })
    }
}

/// Each equation times each monomial of norm 1 that keeps it within these. They may be dependent.
fn all_multiples(monomials: &Monomials, known: &[&Generators]) -> Array2<f64> {
    let mut multiples = Array2::zeros((0, monomials.len()));
    for Generators { degree, polynomials, .. } in known {
        let norms = bombieri(monomials, monomials.degree() - degree);
        for (multiplier, norm) in norms.iter().enumerate() {
            let factors = monomials.factors(multiplier);
            let mut rows = Array2::zeros((polynomials.nrows(), monomials.len()));
            for (term, coefficients) in polynomials.columns().into_iter().enumerate() {
                let raised = monomials.times_all(term, &factors);
                rows.column_mut(raised).scaled_add(norm.recip(), &coefficients);
            }
            append_rows(&mut multiples, rows.view());
        }
    }
    multiples
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of the 8 multiples of xy and xz up to degree 3, z·xy and y·xz are one.
    #[test]
    fn an_identity_between_equations_is_counted_once() {
        let quadrics = Monomials::new(3, 2);
        let mut equations = Array2::zeros((2, 10));
        equations[[0, quadrics.times_all(0, &[0, 1])]] = 1.0;
        equations[[1, quadrics.times_all(0, &[0, 2])]] = 1.0;
        let known =
            Generators::new(&quadrics, equations.view(), Array2::zeros((1, 10)).view()).unwrap();
        let split = Split::new(Monomials::new(3, 3), &[&known]).unwrap();
        assert_eq!((split.multiples.nrows(), split.complement.nrows()), (7, 12));
    }
}
