//! The multiples of known equations at a higher degree, and the polynomials that are left.
//!
//! Coefficients are compared in the Bombieri norm, which rotating the variables does not change.

use ndarray::{Array1, Array2, ArrayView2, s};

use crate::error::Result;
use crate::linalg::{append_rows, eigen, gram, product, row_norms, svd};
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
        let weights = bombieri(monomials, monomials.degree());
        let found = svd((&equations * &weights).view())?;
        let error = crate::linalg::norm(&row_norms((&errors * &weights).view()))
            / found.values[found.values.len() - 1];
        Ok(Self { degree: monomials.degree(), polynomials: found.right / &weights, error })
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

/// A basis of the multiples up to the monomials' degree, and one of a complement that has no constant.
pub(super) fn split(
    monomials: &Monomials,
    known: &[&Generators],
) -> Result<(Array2<f64>, Array2<f64>)> {
    let (size, degree) = (monomials.len(), monomials.degree());
    if known.is_empty() {
        return Ok((Array2::zeros((0, size)), Array2::eye(size).slice_move(s![1.., ..])));
    }
    let mut multiples = Array2::zeros((0, size));
    for generators in known {
        for (multiplier, norm) in bombieri(monomials, degree - generators.degree).iter().enumerate()
        {
            let factors = monomials.factors(multiplier);
            let mut rows = Array2::zeros((generators.polynomials.nrows(), size));
            for (term, coefficients) in generators.polynomials.columns().into_iter().enumerate() {
                let raised = monomials.times_all(term, &factors);
                rows.column_mut(raised).scaled_add(norm.recip(), &coefficients);
            }
            append_rows(&mut multiples, rows.view());
        }
    }
    let weights = bombieri(monomials, degree);
    let weighted = (&multiples * &weights).slice_move(s![.., 1..]);
    let (squares, vectors) = eigen(gram(weighted.t()).view())?;
    let floor = (2.0 * known.iter().map(|generators| generators.error).fold(0.0, f64::max))
        .clamp(LEAST_IDENTITY, MOST_IDENTITY);
    let rank = squares.iter().take_while(|&&square| square > floor * floor).count();
    let mut rest = Array2::zeros((size - 1 - rank, size));
    rest.slice_mut(s![.., 1..]).assign(&vectors.slice(s![rank.., ..]));
    let combinations = product(vectors.slice(s![..rank, ..]), weighted.t());
    Ok((product(combinations.view(), multiples.view()), rest / &weights))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of the 8 multiples of xy and xz up to degree 3, z·xy and y·xz are one.
    #[test]
    fn an_identity_between_equations_is_counted_once() {
        let (quadrics, mut equations) = (Monomials::new(3, 2), Array2::zeros((2, 10)));
        (0..2).for_each(|at| equations[[at, quadrics.times_all(0, &[0, 1 + at])]] = 1.0);
        let known =
            Generators::new(&quadrics, equations.view(), Array2::zeros((1, 10)).view()).unwrap();
        let (multiples, rest) = split(&Monomials::new(3, 3), &[&known]).unwrap();
        assert_eq!((multiples.nrows(), rest.nrows()), (7, 12));
    }
}
