//! Completes orthonormal rows to an orthogonal matrix Q, by Householder reflectors.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::{
    add_product, add_scaled, dot, entries_mut, gram, invert_lower, norm, product, select_columns,
    triangular_product, vectorized,
};

/// Q = I − YᵀTY, which is never formed. Its first rows are the given ones, but for their signs.
pub(crate) struct Reflectors {
    /// Y: a unit vector for each reflector.
    normals: Array2<f64>,
    /// T, whose inverse is the lower triangle of YYᵀ with its diagonal halved.
    triangle: Array2<f64>,
}

impl Reflectors {
    /// Rows that are a whole basis need no completing, and get Q = I.
    pub fn completing(leading: ArrayView2<f64>) -> Self {
        let size = leading.ncols();
        if leading.nrows() == size {
            return Self { normals: Array2::zeros((0, size)), triangle: Array2::zeros((0, 0)) };
        }
        let mut normals = leading.as_standard_layout().into_owned();
        let mut rows: Vec<&mut [f64]> = normals.outer_iter_mut().map(entries_mut).collect();
        vectorized(
            #[inline(always)]
            || {
                for index in 0..rows.len() {
                    let (done, rest) = rows.split_at_mut(index + 1);
                    let normal = &mut *done[index];
                    normal[..index].fill(0.0);
                    normal[index] += norm(normal).copysign(normal[index]);
                    let length = norm(normal);
                    normal.iter_mut().for_each(|entry| *entry /= length);
                    for row in rest {
                        add_scaled(row, -2.0 * dot(row, normal), normal);
                    }
                }
            },
        );
        let mut inner = gram(normals.view());
        inner.diag_mut().fill(0.5);
        Self { triangle: invert_lower(inner.view()), normals }
    }

    /// Replaces B by QB.
    pub fn apply(&self, matrix: &mut Array2<f64>) {
        let along = triangular_product(self.normals.view(), matrix.view());
        let weights = product(self.triangle.view(), along.view());
        add_product(-1.0, self.normals.t(), weights.view(), matrix.view_mut());
    }

    /// These rows of Q.
    pub fn rows(&self, indices: &[usize]) -> Array2<f64> {
        let mut rows = Array2::zeros((indices.len(), self.normals.ncols()));
        rows.axis_iter_mut(Axis(0)).zip(indices).for_each(|(mut row, &index)| row[index] = 1.0);
        let weights =
            product(select_columns(self.normals.view(), indices).t(), self.triangle.view());
        add_product(-1.0, weights.view(), self.normals.view(), rows.view_mut());
        rows
    }
}

/// Replaces B by QB, where the first rows of Q are exactly the orthonormal rows of `leading`.
pub(crate) fn rotate_onto(leading: ArrayView2<f64>, matrix: &mut Array2<f64>) {
    let first = triangular_product(leading, matrix.view());
    Reflectors::completing(leading).apply(matrix);
    matrix.slice_mut(s![..first.nrows(), ..]).assign(&first);
}

#[cfg(test)]
mod tests {
    use super::super::svd;
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    #[test]
    fn a_rotation_is_orthogonal_and_starts_with_the_rows_given() {
        for count in [0, 4, 11] {
            let leading =
                svd(gaussian(11, 11, 0).view()).unwrap().right.slice_move(s![..count, ..]);
            let mut rotation = Array2::eye(11);
            rotate_onto(leading.view(), &mut rotation);
            assert_near(&rotation.dot(&rotation.t()), &Array2::eye(11), 1e-14);
            assert_near(&rotation.slice_move(s![..count, ..]), &leading, 1e-14);
        }
    }

    #[test]
    fn chosen_rows_are_those_of_the_whole_rotation() {
        let reflectors =
            Reflectors::completing(svd(gaussian(4, 11, 0).view()).unwrap().right.view());
        let mut rotation = Array2::eye(11);
        reflectors.apply(&mut rotation);
        assert_near(&reflectors.rows(&[10, 4, 7]), &rotation.select(Axis(0), &[10, 4, 7]), 1e-14);
    }
}
