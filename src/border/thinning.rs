//! Drops the terms that a generator can do without.

use super::factor::{Factor, Fit};
use crate::linalg::{add_scaled, dot, vectorized};

/// A term that is still in the generator.
struct Term {
    index: usize,
    weight: f64,
    /// Its row of R⁻¹. The inner products of these rows are the inverse Hessian of the terms left.
    row: Vec<f64>,
    square: f64,
}

impl Term {
    /// What dropping it adds to the squared miss, once the others have made up for it.
    fn cost(&self) -> f64 {
        self.weight * self.weight / self.square
    }
}

/// The fit's weights, without as many terms as leave its miss within `allowed`.
pub(super) fn thin(factor: &Factor, fit: &Fit, allowed: f64) -> Vec<f64> {
    let kept = needed(factor, fit, allowed * allowed - fit.residual * fit.residual);
    if kept.len() == factor.len() {
        return fit.weights.clone();
    }
    // The updates that chose the terms are too rough for their weights.
    let mut few = Factor::default();
    for &index in &kept {
        let mut column = factor.columns()[index].clone();
        column.resize(factor.len(), 0.0);
        few.push(few.fit(column));
    }
    let mut weights = vec![0.0; factor.len() + 1];
    for (index, weight) in
        kept.into_iter().chain([factor.len()]).zip(few.fit(fit.along.clone()).weights)
    {
        weights[index] = weight;
    }
    if factor.length(fit, &weights) <= allowed { weights } else { fit.weights.clone() }
}

/// The places of the terms that remain when the cheapest goes each time, until `room` is used up.
fn needed(factor: &Factor, fit: &Fit, mut room: f64) -> Vec<usize> {
    let term = |index: usize| {
        let entry = |column: &Vec<f64>| column.get(index).copied().unwrap_or(0.0);
        let row: Vec<f64> = factor.inverse().iter().map(entry).collect();
        Term { index, weight: fit.weights[index], square: dot(&row, &row), row }
    };
    let mut terms: Vec<Term> = (0..factor.len()).map(term).collect();
    while let Some(cheapest) = (0..terms.len())
        .min_by(|&a, &b| terms[a].cost().total_cmp(&terms[b].cost()))
        .filter(|&cheapest| terms[cheapest].cost() <= room)
    {
        let gone = terms.remove(cheapest);
        room -= gone.cost();
        vectorized(
            #[inline(always)]
            || {
                for term in &mut terms {
                    let share = dot(&term.row, &gone.row) / gone.square;
                    add_scaled(&mut term.row, -share, &gone.row);
                    term.weight -= share * gone.weight;
                    term.square = dot(&term.row, &term.row);
                }
            },
        );
    }
    terms.into_iter().map(|term| term.index).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_go_cheapest_first_while_the_miss_allows() {
        let mut factor = Factor::default();
        for vector in [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 2.0, 0.0]] {
            factor.push(factor.fit(vector.to_vec()));
        }
        let fit = factor.fit(vec![4.0, 0.3, 0.4, 0.1]);
        assert_eq!(thin(&factor, &fit, 0.31), [-4.0, -0.3, -0.2, 1.0]);
        assert_eq!(thin(&factor, &fit, 0.50), [-4.0, 0.0, -0.2, 1.0]);
        assert_eq!(thin(&factor, &fit, 0.52), [-4.0, 0.0, 0.0, 1.0]);
    }
}
