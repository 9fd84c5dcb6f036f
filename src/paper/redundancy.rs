//! The first experiment: which polynomials are redundant, and a check by algebra.

use ndarray::{Array1, Array2};
use polars::prelude::DataFrame;

use crate::basis::Normalization;
use crate::error::{Error, Result, require};
use crate::linalg::{least_squares, norm};
use crate::points::{Table, frame, integers, texts};
use crate::polynomial::{Monomials, Polynomial, Term};
use crate::sbc::Sbc;

/// For VCA, gradient and coefficient normalization: the polynomials found, and those that the reduction keeps.
pub fn redundancy(points: &dyn Table, epsilon: f64) -> Result<DataFrame> {
    let normalizations = [Normalization::Vca, Normalization::Gradient, Normalization::Coefficient];
    let fit = |normalization| {
        let basis = Sbc::new(normalization).epsilon(epsilon).fit(points)?;
        Ok((basis.reduce(points, 1e-9)?, basis))
    };
    let fits = normalizations.into_iter().map(fit).collect::<Result<Vec<_>>>()?;
    let columns = vec![
        texts("normalization", normalizations),
        integers("found", fits.iter().map(|fit| fit.1.len())),
        texts("their degrees", fits.iter().map(|fit| format!("{:?}", fit.1.degrees()))),
        integers("kept", fits.iter().map(|fit| fit.0.len())),
        texts("kept degrees", fits.iter().map(|fit| format!("{:?}", fit.0.degrees()))),
    ];
    frame(fits.len(), columns)
}

/// Writes `target` as Σ hᵢ·gᵢ over the `generators`, with no product of higher degree than it has.
///
/// It gives the hᵢ, by least squares on the coefficients, and the coefficient norm of what is left.
pub fn cofactors(target: &Polynomial, generators: &[Polynomial]) -> Result<(Vec<Polynomial>, f64)> {
    const MAX_SIZE: f64 = 2_000.0;
    let alike = |other: &Polynomial| {
        other.variables() == target.variables() && other.origin() == target.origin()
    };
    require(
        generators.iter().all(alike),
        "generators",
        "in other variables",
        "from the same table as the target",
    )?;
    let (width, degree) = (target.variables().len(), target.degree());
    let size = Monomials::count(width, degree) * generators.len().max(1) as f64;
    if size > MAX_SIZE {
        return Err(Error::TooLarge {
            what: format!("there would be up to {size:.0} unknowns"),
            limit: MAX_SIZE.to_string(),
            cure: "Give fewer `generators`",
        });
    }
    let monomials = Monomials::new(width, degree);
    let times = |polynomial: &Polynomial, monomial: usize| {
        let mut coefficients = Array1::zeros(monomials.len());
        for term in polynomial.raw_terms() {
            coefficients[monomials.times_all(monomial, &term.factors)] += term.coefficient;
        }
        coefficients
    };
    let counts: Vec<usize> = generators
        .iter()
        .map(|generator| {
            degree.checked_sub(generator.degree()).map_or(0, |room| monomials.up_to(room))
        })
        .collect();
    let mut multiples = Array2::zeros((counts.iter().sum(), monomials.len()));
    let products = generators
        .iter()
        .zip(&counts)
        .flat_map(|(generator, &count)| (0..count).map(|monomial| times(generator, monomial)));
    multiples.outer_iter_mut().zip(products).for_each(|(mut row, product)| row.assign(&product));

    let wanted = times(target, 0);
    let weights = least_squares(multiples.view(), wanted.view())?;
    let dust = 1e-13 * norm(&weights.to_vec());
    let weights = weights.mapv(|weight| if weight.abs() > dust { weight } else { 0.0 });
    let mut rest = weights.iter();
    let cofactor = |&count: &usize| {
        let terms = rest.by_ref().take(count).enumerate().map(|(monomial, &coefficient)| Term {
            coefficient,
            factors: monomials.factors(monomial),
        });
        Polynomial::new(target.variables().into(), target.origin().into(), terms.collect(), 6)
    };
    Ok((counts.iter().map(cofactor).collect(), norm(&(wanted - weights.dot(&multiples)).to_vec())))
}
