//! Sets of monomials that hold every divisor of their members.
//!
//! A monomial is a list of variables, ascending, each as often as its power.

use std::collections::HashSet;

/// For each variable of a monomial, its power and the monomial divided by it.
pub(crate) fn divisors(factors: &[usize]) -> impl Iterator<Item = (f64, Vec<usize>)> {
    factors.chunk_by(|a, b| a == b).scan(0, |start, run| {
        let divisor = [&factors[..*start], &factors[*start + 1..]].concat();
        *start += run.len();
        Some((run.len() as f64, divisor))
    })
}

/// Given an order ideal's monomials of one degree: those of the next whose divisors are all among
/// them. Any other is a multiple of an equation's leading monomial.
pub(crate) fn next_degree<'a>(
    members: &'a [&[usize]],
    variables: usize,
) -> impl Iterator<Item = Vec<usize>> + 'a {
    let known: HashSet<&[usize]> = members.iter().copied().collect();
    let multiples = members.iter().flat_map(move |&monomial| {
        let last = monomial.last().copied().unwrap_or(0);
        (last..variables).map(move |variable| [monomial, &[variable]].concat())
    });
    multiples
        .filter(move |multiple| divisors(multiple).all(|(_, divisor)| known.contains(&*divisor)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_of_a_missing_monomial_are_left_out() {
        let without_xy: [&[usize]; 2] = [&[0, 0], &[1, 1]];
        assert_eq!(next_degree(&without_xy, 2).collect::<Vec<_>>(), [[0; 3], [1; 3]]);
    }
}
