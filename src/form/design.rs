//! A form's design matrix: each term's values at some rows, and their derivatives.

use std::collections::BTreeSet;

use super::{Factor, Form, Product};
use crate::columns::Cells;
use crate::linalg::{add_scaled, roots_if_ordinary};
use crate::solve::times;

pub(crate) struct Design {
    pub values: Vec<Vec<f64>>,
    /// For each column, the terms that have it, with their derivatives by it.
    pub derivatives: Vec<Vec<(usize, Vec<f64>)>>,
}

impl Factor {
    /// The column, the difference or the function, at each row.
    pub fn base_at(&self, cells: &Cells) -> Vec<f64> {
        if self.applied.is_some() {
            return self.at_rows(cells, |factor, cell| factor.base_of(cell));
        }
        let mut base = cells.of(self.column).to_vec();
        self.minus.into_iter().for_each(|other| add_scaled(&mut base, -1.0, cells.of(other)));
        base
    }

    /// `of` gets the factor with its columns numbered as the cells' are, and one row's cell in each.
    pub fn at_rows(
        &self,
        cells: &Cells,
        of: impl Fn(&Self, &dyn Fn(usize) -> f64) -> f64,
    ) -> Vec<f64> {
        let factor = self.renamed(|column| cells.index_of(column));
        (0..cells.len()).map(|row| of(&factor, &|index| cells.values[index][row])).collect()
    }
}

impl Form {
    /// At cells that hold at least its columns.
    pub fn design(&self, cells: &Cells) -> Design {
        let mut design = Design {
            values: vec![vec![0.0; cells.len()]; self.terms.len()],
            derivatives: vec![Vec::new(); cells.columns.len()],
        };
        for (index, term) in self.terms.iter().enumerate() {
            term.iter().for_each(|product| self.add_product(index, product, cells, &mut design));
        }
        design
    }

    /// What a factor is a power of, at each row.
    pub fn base_at(&self, factor: &Factor, cells: &Cells) -> Vec<f64> {
        let origin = self.origin_of(factor);
        factor.base_at(cells).into_iter().map(|x| x - origin).collect()
    }

    fn add_product(&self, term: usize, product: &Product, cells: &Cells, design: &mut Design) {
        let bases: Vec<Vec<f64>> =
            product.iter().map(|factor| self.base_at(factor, cells)).collect();
        let multiplied = |start: f64, lowered: Option<usize>| {
            let mut values = vec![start; cells.len()];
            for (index, (base, factor)) in bases.iter().zip(product).enumerate() {
                for _ in u8::from(lowered == Some(index))..factor.power {
                    values.iter_mut().zip(base).for_each(|(value, x)| *value *= x);
                }
            }
            values
        };
        add_scaled(&mut design.values[term], 1.0, &multiplied(1.0, None));
        for (index, factor) in product.iter().enumerate() {
            if factor.applied.is_some() {
                let outer = multiplied(f64::from(factor.power), Some(index));
                for column in
                    BTreeSet::from_iter(factor.columns().map(|column| cells.index_of(column)))
                {
                    let inner =
                        factor.at_rows(cells, |factor, cell| factor.derivative_of(cell, column));
                    design.derivatives[column].push((term, times(&outer, &inner)));
                }
                continue;
            }
            for (column, sign) in factor.columns().zip([1.0, -1.0]) {
                let derivative = multiplied(sign * f64::from(factor.power), Some(index));
                design.derivatives[cells.index_of(column)].push((term, derivative));
            }
        }
    }
}

impl Design {
    pub fn len(&self) -> usize {
        self.values[0].len()
    }

    /// The equation's value at each row.
    pub fn value(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.len()];
        self.values.iter().zip(coefficients).for_each(|(term, &c)| add_scaled(&mut sum, c, term));
        sum
    }

    /// The sum of the sizes of its terms at each row.
    pub fn size(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.len()];
        for (term, c) in self.values.iter().zip(coefficients) {
            sum.iter_mut().zip(term).for_each(|(sum, value)| *sum += (c * value).abs());
        }
        sum
    }

    /// Its derivative by each column, at each row.
    pub fn gradient(&self, coefficients: &[f64]) -> Vec<Vec<f64>> {
        let by_column = |derivatives: &Vec<(usize, Vec<f64>)>| {
            let mut sum = vec![0.0; self.len()];
            derivatives.iter().for_each(|(term, derivative)| {
                add_scaled(&mut sum, coefficients[*term], derivative)
            });
            sum
        };
        self.derivatives.iter().map(by_column).collect()
    }
}

/// ‖σ ∘ ∇g‖ at each row: the deviation of an equation's value, given those of the cells.
pub(crate) fn value_deviations(gradient: &[Vec<f64>], deviations: &[Vec<f64>]) -> Vec<f64> {
    let mut sum = vec![0.0; gradient[0].len()];
    for (derivatives, cells) in gradient.iter().zip(deviations) {
        for ((sum, derivative), &cell) in sum.iter_mut().zip(derivatives).zip(cells) {
            // An exact cell adds nothing, even where the derivative is infinite.
            *sum += if cell == 0.0 { 0.0 } else { (derivative * cell).powi(2) };
        }
    }
    if let Some(roots) = roots_if_ordinary(sum.clone()) {
        return roots;
    }
    let root = |(row, square): (usize, f64)| {
        if square.is_normal() || square.is_nan() {
            return square.sqrt();
        }
        // The square has left the range of floats, and its root need not have.
        let parts = gradient
            .iter()
            .zip(deviations)
            .map(|(derivatives, cells)| derivatives[row] * cells[row]);
        parts.fold(0.0, f64::hypot)
    };
    sum.into_iter().enumerate().map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::product;

    #[test]
    fn derivatives_agree_with_finite_differences() {
        let gap = Factor { power: 3, ..Factor::difference(2, 0) };
        let terms =
            vec![vec![product([gap, Factor::of(0)]), vec![Factor::of(1).squared()]], vec![vec![]]];
        let form = Form::new(terms, vec![(1, 0.5)]);
        let at = |point: [f64; 3]| {
            form.design(&Cells {
                columns: vec![0, 1, 2],
                values: point.map(|x| vec![x]).into(),
                rows: vec![0],
            })
        };
        let (point, weights) = ([1.0, 2.0, 4.0], [2.0, 7.0]);
        assert_eq!(at(point).value(&weights), [2.0 * (27.0 + 2.25) + 7.0]);
        for column in 0..3 {
            let mut moved = point;
            moved[column] += 1e-7;
            let change = (at(moved).value(&weights)[0] - at(point).value(&weights)[0]) / 1e-7;
            assert!((change - at(point).gradient(&weights)[column][0]).abs() < 1e-4);
        }
    }
}
