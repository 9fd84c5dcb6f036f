//! Constants, flags and columns of a few levels, and the one-column equations that they obey.

use std::sync::Arc;

use ndarray::ArrayView1;

use crate::expr::{number_text, text_name};
use crate::polynomial::{Polynomial, Term, round_origin};
use crate::text::rounded;

/// The most levels. Their equation has this degree, which is the highest that is tried by default.
pub(crate) const MOST_LEVELS: usize = 6;

/// Values are levels, and not just few, if there are this many cells for each.
const CELLS_PER_LEVEL: usize = 4;

/// The digits that a product of levels keeps: all but the one that rounding spoils.
const DIGITS: usize = 15;

/// A column that takes only these values.
#[derive(Clone)]
pub(crate) struct Levels {
    pub column: usize,
    pub values: Vec<f64>,
}

/// The column's values, ascending, if they are a few levels. A column of nulls has none.
pub(super) fn of(column: ArrayView1<f64>) -> Option<Vec<f64>> {
    let (mut levels, mut cells) = (Vec::new(), 0);
    for value in column.iter().filter(|x| x.is_finite()) {
        cells += 1;
        if !levels.contains(value) {
            levels.push(value + 0.0);
            if levels.len() > MOST_LEVELS {
                return None;
            }
        }
    }
    levels.sort_by(f64::total_cmp);
    (levels.len() <= 1 || cells >= CELLS_PER_LEVEL * levels.len()).then_some(levels)
}

impl Levels {
    pub fn text(&self, names: &[String]) -> String {
        let (name, values): (_, Vec<String>) =
            (text_name(&names[self.column]), self.values.iter().map(|&x| number_text(x)).collect());
        match &values[..] {
            [only] => format!("{name} = {only}"),
            _ => format!("{name} ∈ {{{}}}", values.join(", ")),
        }
    }

    /// `None` if the table has too few distinct rows to show that the column has no other values.
    pub fn among(column: usize, values: Vec<f64>, rows: usize) -> Option<Self> {
        (!values.is_empty() && rows >= CELLS_PER_LEVEL * values.len())
            .then_some(Self { column, values })
    }

    /// The product of (x − level) over the levels. `None` if floats cannot hold it.
    pub fn equation(&self, names: &Arc<[String]>) -> Option<Polynomial> {
        let (low, high) = (self.values.first()? / 2.0, self.values.last()? / 2.0);
        let mut origin = vec![0.0; names.len()];
        origin[self.column] = round_origin(low + high, high - low);
        let mut coefficients = vec![1.0];
        for level in self.values.iter().map(|level| level - origin[self.column]) {
            coefficients.insert(0, 0.0);
            for power in 0..coefficients.len() - 1 {
                coefficients[power] -= level * coefficients[power + 1];
            }
        }
        let term = |(power, &coefficient): (usize, &f64)| Term {
            coefficient: rounded(coefficient, DIGITS),
            factors: vec![self.column; power],
        };
        let terms = coefficients.iter().enumerate().map(term).collect();
        (coefficients.iter().all(|x| x.is_finite()))
            .then(|| Polynomial::new(names.clone(), origin.into(), terms, DIGITS))
    }

    pub fn nearest(&self, value: f64) -> f64 {
        let levels = self.values.iter().copied();
        levels.min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs())).unwrap_or(value)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;

    #[test]
    fn levels_must_be_few_and_repeated() {
        let cycle = |period: usize, rows| Array1::from_shape_fn(rows, |row| (row % period) as f64);
        assert_eq!(of(cycle(3, 12).view()), Some(vec![0.0, 1.0, 2.0]));
        assert_eq!((of(cycle(3, 11).view()), of(cycle(7, 700).view())), (None, None));
    }

    #[test]
    fn the_equation_has_the_levels_for_roots() {
        let text = |values: &[f64]| {
            let levels = Levels { column: 0, values: values.to_vec() };
            levels.equation(&["x".to_owned()].into()).unwrap().to_string()
        };
        assert_eq!(text(&[0.0, 1.0]), "x² − x");
        assert_eq!(text(&[2007.0, 2008.0, 2009.0]), "(x − 2008)³ − (x − 2008)");
    }
}
