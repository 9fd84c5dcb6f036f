//! The terms that a rate may have: monomials, and plain functions times a column or each other.

use crate::discovery::propose::variables;
use crate::discovery::sample::Sample;
use crate::expr::Function::{self, Cos, Exp, Power, Sin};
use crate::form::{Applied, Factor, Product, product};
use crate::polynomial::Monomials;

/// Cubic terms are tried while there are at most so many monomials: up to six columns.
const MOST_MONOMIALS: f64 = 100.0;

/// Among more columns than this, a function is multiplied only by its own column.
pub(super) const MOST_MIXED: usize = 4;

/// Over a shorter range of its argument, a sine or an exponential is a parabola to within 1%.
const LEAST_RANGE: f64 = 1.5;

/// The monomials come first. They are in the record's columns, and
/// `columns` are the sample's for those.
pub(super) fn terms(sample: &Sample, columns: &[usize], functions: &[Function]) -> Vec<Product> {
    let count = columns.len();
    let degree = match count {
        1 => 4,
        _ if Monomials::count(count, 3) <= MOST_MONOMIALS => 3,
        _ => 2,
    };
    let monomials = Monomials::new(count, degree);
    let monomial = |index| product(monomials.factors(index).into_iter().map(Factor::of));
    let mut terms: Vec<Product> = (0..monomials.len()).map(monomial).collect();

    let mut applied = Vec::new();
    for (index, &column) in columns.iter().enumerate() {
        let curved = curved_functions(sample, column, functions);
        applied.extend(curved.into_iter().map(|factor| factor.renamed(|_| index)));
    }
    for &factor in &applied {
        terms.push(vec![factor]);
        let partners = (0..count).map(Factor::of).chain(applied.iter().copied());
        let allowed = partners.filter(|&partner| may_multiply(factor, partner, count));
        terms.extend(allowed.map(|partner| product([factor, partner])));
    }
    terms
}

fn applies(factor: Factor, functions: &[Function]) -> bool {
    factor.applied.is_some_and(|applied| functions.contains(&applied.function))
}

/// The plain functions of a column that are no parabolas over its range, and its inverse if it has one sign.
fn curved_functions(sample: &Sample, column: usize, functions: &[Function]) -> Vec<Factor> {
    let range = 2.0 * sample.radius(column);
    let is_long = |applied: Applied| applied.scale.0.abs() * range >= LEAST_RANGE;
    let mut factors = variables(sample, column, functions);
    factors.retain(|&factor| {
        !applies(factor, &[Sin, Cos, Exp]) || factor.applied.is_some_and(is_long)
    });

    let cells = || sample.cells[column].iter().filter(|x| !x.is_nan());
    if functions.contains(&Power) && (cells().all(|&x| x > 0.0) || cells().all(|&x| x < 0.0)) {
        factors.push(Factor::of(column).under(Applied::new(Power).with_index(-1.0)));
    }
    factors
}

/// Whether a term may be this function times a column or another function, among so many columns.
fn may_multiply(factor: Factor, partner: Factor, width: usize) -> bool {
    let is_wave = |factor| applies(factor, &[Sin, Cos]);
    let is_same_column = factor.column == partner.column;
    let is_new = match partner.applied {
        // An inverse times its own column is 1.
        None => !(is_same_column && applies(factor, &[Power])),
        // The square of a sine is left out, since it is 1 less that of the cosine.
        _ if partner == factor => applies(factor, &[Cos]),
        _ => {
            is_wave(factor) && (applies(partner, &[Power]) || is_wave(partner) && partner < factor)
        }
    };
    is_new && (is_same_column || width <= MOST_MIXED)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_sine_needs_a_long_range_and_an_inverse_one_sign() {
        let sample = Sample::drawn(200, |r| [uniform(r, 1.0, 2.0), uniform(r, -2.0, 2.0)]);
        let [narrow, wide] = [0, 1].map(|column| curved_functions(&sample, column, &[Sin, Power]));
        assert!(matches!(narrow[..], [only] if applies(only, &[Power])));
        assert!(matches!(wide[..], [only] if applies(only, &[Sin])));
    }

    #[test]
    fn no_product_repeats_another_and_a_wide_record_mixes_no_columns() {
        let [sine, cosine, inverse] =
            [Sin, Cos, Power].map(|f| Factor::of(0).under(Applied::new(f)));
        assert!(may_multiply(cosine, cosine, 2) && !may_multiply(sine, sine, 2));
        assert!(may_multiply(cosine, sine, 2) && !may_multiply(sine, cosine, 2));
        assert!(may_multiply(sine, inverse, 2) && !may_multiply(inverse, Factor::of(0), 2));
        assert!(may_multiply(sine, Factor::of(1), 4) && !may_multiply(sine, Factor::of(1), 5));
    }
}
