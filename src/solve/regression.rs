//! Linear least squares on a few long vectors, with the errors of the weights.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::linalg::{ORDINARY_SQUARES, Triangle, invert_lower, norm, product, row_norms};

/// A vector of length 1 with less than this outside the span of those before it is rounding error.
const DEPENDENT: f64 = 1e-14;

/// A triangular factor resolves lengths nearly to a float's precision. A vector with less than this
/// share outside a span depends on it.
pub(crate) const LEAST_INDEPENDENT: f64 = 1e-11;

/// The relative error of a sum of terms in floats.
pub(crate) const SUM_ERROR: f64 = 50.0 * f64::EPSILON;

/// The combination of some features that comes closest to a target.
pub(crate) struct Regression {
    pub weights: Array1<f64>,
    /// The length of what is left of the target.
    pub residual: f64,
    /// For noise of variance 1 in the target, the weights' error is a combination of these rows
    /// with independent factors of variance 1.
    pub errors: Array2<f64>,
}

impl Regression {
    /// The vectors are the features and then the target. `None` if an entry is not finite.
    pub fn new(vectors: &[Vec<f64>]) -> Option<Self> {
        let (lower, lengths) = unit_triangle(vectors)?;
        let count = vectors.len() - 1;
        let inverse = invert_lower(lower.slice(s![..count, ..count]));
        let errors = inverse / lengths.slice(s![..count]);
        let weights = lower.slice(s![count, ..count]).dot(&errors) * lengths[count];
        let is_zero = vectors[count].iter().all(|&x| x == 0.0);
        let residual = if is_zero { 0.0 } else { lower[[count, count]].abs() * lengths[count] };
        weights.iter().all(|x| x.is_finite()).then_some(Self { weights, residual, errors })
    }

    /// The standard error of one weight, for noise of variance 1.
    pub fn error(&self, feature: usize) -> f64 {
        norm(&self.errors.column(feature).to_vec())
    }
}

/// An invertible L with LLᵀ the inner products of the vectors scaled to length 1, and their
/// lengths. A zero vector counts as a new direction of length 1.
pub(crate) fn unit_triangle(vectors: &[Vec<f64>]) -> Option<(Array2<f64>, Array1<f64>)> {
    let (count, rows) = (vectors.len(), vectors.first()?.len());
    let (mut entries, mut lengths) = (Vec::with_capacity(count * (rows + count)), Vec::new());
    for (index, vector) in vectors.iter().enumerate() {
        let length = Some(norm(vector)).filter(|length| length.is_finite())?;
        let (length, diagonal) = if length.is_normal() { (length, DEPENDENT) } else { (1.0, 1.0) };
        let factor = length.recip();
        entries.extend(vector.iter().map(|x| x * factor));
        entries.extend((0..count).map(|row| if row == index { diagonal } else { 0.0 }));
        lengths.push(length);
    }
    let lower = Triangle::of(ArrayView2::from_shape((count, rows + count), &entries).ok()?);
    lower.iter().all(|x| x.is_finite()).then_some((lower, lengths.into()))
}

/// The inverse of a triangle, after each row is given a part of its own of this relative size.
pub(crate) fn inverse_with_floor(lower: Array2<f64>, share: impl Fn(usize) -> f64) -> Array2<f64> {
    /// Below this a row's square underflows, and it counts as zero.
    const EMPTY: f64 = 1e-100;
    let floors: Array1<f64> = row_norms(lower.view())
        .iter()
        .enumerate()
        .map(|(row, &norm)| share(row) * if norm > EMPTY { norm } else { 1.0 })
        .collect();
    let mut triangle = Triangle::new(lower.nrows());
    triangle.absorb(lower.view());
    triangle.absorb(Array2::from_diag(&floors).view());
    invert_lower(triangle.into_lower().view())
}

/// How many times smaller the squared residuals of a fit are than the rows' squared errors.
pub(crate) fn variance_correction(rows: usize, parameters: usize) -> f64 {
    rows as f64 / rows.saturating_sub(parameters).max(1) as f64
}

/// The entrywise product. A zero in the second drops its row, even if the first has no value there.
pub(crate) fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, &b)| if b == 0.0 { 0.0 } else { a * b }).collect()
}

/// Numbers whose error is a combination of the rows of `errors`, with independent standard normal factors.
#[derive(Clone)]
pub(crate) struct Estimate {
    pub values: Array1<f64>,
    pub errors: Array2<f64>,
}

impl Estimate {
    pub fn of_nothing() -> Self {
        Self { values: Array1::zeros(0), errors: Array2::zeros((0, 0)) }
    }

    pub fn error(&self, index: usize) -> f64 {
        let column = self.errors.column(index);
        let square = column.fold(0.0, |sum, x| sum + x * x);
        if ORDINARY_SQUARES.contains(&square) { square.sqrt() } else { norm(&column.to_vec()) }
    }

    /// How many standard errors a number is from zero.
    pub fn significance(&self, index: usize) -> f64 {
        self.values[index].abs() / (self.error(index) + f64::MIN_POSITIVE)
    }

    /// Sets one number, and moves the others as the data then ask.
    pub fn fix(&mut self, index: usize, value: f64) {
        let error = self.error(index);
        if error > 0.0 {
            let direction = &self.errors.column(index) / error;
            let moves = product(direction.view().insert_axis(Axis(0)), self.errors.view());
            let moves = moves.row(0);
            let shift = (value - self.values[index]) / error;
            self.values.scaled_add(shift, &moves);
            for (mut row, share) in self.errors.outer_iter_mut().zip(direction) {
                row.scaled_add(-share, &moves);
            }
        }
        self.errors.column_mut(index).fill(0.0);
        self.values[index] = value;
    }

    /// Sets to zero, the least first, the numbers within so many standard errors of it, but for the
    /// `head`. It gives the indices of the others.
    pub fn drop_idle(&mut self, errors: f64, head: usize) -> Vec<usize> {
        let mut kept: Vec<usize> = (0..self.values.len()).collect();
        while let Some(idle) = (kept.iter().copied().filter(|&index| index != head))
            .min_by(|&a, &b| self.significance(a).total_cmp(&self.significance(b)))
            .filter(|&index| self.significance(index) < errors)
        {
            self.fix(idle, 0.0);
            kept.retain(|&index| index != idle);
        }
        kept
    }

    /// All the numbers as multiples of one of them.
    pub fn relative_to(&self, index: usize) -> Self {
        let values = &self.values / self.values[index];
        let unit_errors = self.errors.column(index).to_owned().insert_axis(Axis(1));
        Self { errors: (&self.errors - unit_errors * &values) / self.values[index], values }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_line_has_its_textbook_slope_residual_and_error() {
        let (t, y) = (vec![-1.0, 0.0, 1.0], vec![1.0, 0.0, 5.0]);
        let line = Regression::new(&[vec![1.0; 3], t, y]).unwrap();
        let found = [line.weights[0], line.weights[1], line.residual, line.error(1)];
        for (found, expected) in found.into_iter().zip([2.0, 2.0, 6f64.sqrt(), 0.5f64.sqrt()]) {
            assert!((found - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn a_zero_feature_gets_no_weight_and_a_nan_gets_no_answer() {
        let fit = Regression::new(&[vec![0.0; 2], vec![1.0, 2.0], vec![3.0, 6.0]]).unwrap();
        assert!(fit.weights[0].abs() < 1e-12 && (fit.weights[1] - 3.0).abs() < 1e-12);
        assert!(Regression::new(&[vec![f64::NAN], vec![1.0]]).is_none());
    }

    #[test]
    fn fixing_a_number_conditions_the_others() {
        let mut pair =
            Estimate { values: array![1.0, 1.0], errors: array![[1.0, 2.0], [0.0, 3.0]] };
        pair.fix(0, 2.0);
        assert_eq!((pair.values[1], pair.error(1)), (3.0, 3.0));
    }

    #[test]
    fn of_two_numbers_that_stand_in_for_each_other_only_the_weaker_is_dropped() {
        let errors = array![[0.0, 1.0, -1.0], [0.0, 0.0, 0.1]];
        let mut estimate = Estimate { values: array![0.0, 1.0, 2.0], errors };
        assert_eq!(estimate.drop_idle(4.0, 0), [0, 2]);
        assert_eq!(estimate.values, array![0.0, 0.0, 3.0]);
    }
}
