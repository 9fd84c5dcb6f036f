//! The monomials that do not vanish, and the border: those to try next.

use std::collections::HashMap;

use crate::basis::{Monomial, Pair, Recipe};
use crate::linalg::norm;
use crate::polynomial::divisors;

pub(super) struct OrderIdeal {
    /// For each degree from 0.
    degrees: Vec<Vec<Monomial>>,
    /// Each monomial's root mean square over the points.
    sizes: HashMap<Vec<usize>, f64>,
    variables: usize,
}

impl OrderIdeal {
    pub fn of(recipe: &Recipe) -> Self {
        let degrees = recipe.monomials();
        let sizes =
            degrees.iter().flatten().map(|each| (each.factors.clone(), each.unit)).collect();
        Self { degrees, sizes, variables: recipe.width() }
    }

    pub fn degrees(&self) -> &[Vec<Monomial>] {
        &self.degrees
    }

    /// The monomials of the next degree whose divisors are all here, greatest first.
    pub fn border(&self) -> Vec<Pair> {
        let [_, .., last] = &self.degrees[..] else {
            return (0..self.variables).map(|variable| [variable, 0]).collect();
        };
        let mut border = Vec::new();
        for (q, second) in last.iter().enumerate().rev() {
            for (p, first) in self.degrees[1].iter().enumerate().rev() {
                if first.factors.last() < second.factors.last() {
                    continue;
                }
                let factors = [&second.factors[..], &first.factors].concat();
                if divisors(&factors).all(|(_, divisor)| self.sizes.contains_key(&divisor)) {
                    border.push([p, q]);
                }
            }
        }
        border
    }

    /// The root mean square of the monomial's gradient, over the norm of its powers. 0 for a constant.
    pub fn gradient_weight(&self, factors: &[usize]) -> f64 {
        let (powers, partials): (Vec<f64>, Vec<f64>) =
            divisors(factors).map(|(power, divisor)| (power, power * self.sizes[&divisor])).unzip();
        if factors.is_empty() { 0.0 } else { norm(&partials) / norm(&powers) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_monomial_has_one_divisor_for_each_of_its_variables() {
        let found: Vec<_> = divisors(&[0, 0, 2]).collect();
        assert_eq!(found, [(2.0, vec![0, 2]), (1.0, vec![0, 0])]);
    }
}
