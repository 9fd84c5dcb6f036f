//! All of a degree's polynomials, as the product that defines them.
//!
//! Their weights on the candidates are the rows of QW. W makes the candidates orthonormal, and Q
//! turns them so that the first few have all of the values, and the others vanish exactly. With
//! thousands of candidates on few rows, multiplying that out is much of the work of a fit.

use ndarray::{Array2, ArrayView2, Zip, s};

use crate::linalg::{Reflectors, Whitener, add_product, product};

pub(crate) struct Factored {
    pub whitener: Whitener,
    pub rotation: Reflectors,
    /// The first rows of QW, by falling extent.
    pub leading: Array2<f64>,
    /// Each product's fit by the lower degrees, which its candidate lacks.
    pub projection: Array2<f64>,
}

impl Factored {
    pub fn len(&self) -> usize {
        self.whitener.rows()
    }

    /// Whether that many are so few that they are quicker to write out than all.
    pub fn are_few(&self, count: usize) -> bool {
        4 * count <= self.len() - self.leading.nrows()
    }

    /// The weights of all on the products, by rising extent.
    pub fn weights(&self) -> Array2<f64> {
        if self.leading.nrows() == self.len() {
            return self.last_weights();
        }
        self.rotated(self.whitener.to_array(), self.leading.view())
    }

    /// The last rows of that: the leading ones.
    pub fn last_weights(&self) -> Array2<f64> {
        self.leading.slice(s![..;-1, ..]).as_standard_layout().into_owned()
    }

    /// The first rows of that, which must be few.
    pub fn first_weights(&self, count: usize) -> Array2<f64> {
        let row_at = |index| if index < self.swapped() { self.len() - 1 - index } else { index };
        let rows: Vec<usize> = (0..count).map(row_at).collect();
        self.whitener.after(self.rotation.rows(&rows).view())
    }

    /// All, in the same order, in whatever form their ingredients are given.
    pub fn combine(&self, lower: ArrayView2<f64>, products: ArrayView2<f64>) -> Array2<f64> {
        let mut candidates = products.to_owned();
        add_product(-1.0, self.projection.view(), lower, candidates.view_mut());
        let leading = product(self.leading.view(), candidates.view());
        self.rotated(self.whitener.times(candidates), leading.view())
    }

    /// Those past the leading ones all have extent zero, so only so many at each end need change places.
    fn swapped(&self) -> usize {
        self.leading.nrows().min(self.len() / 2)
    }

    /// Q times a matrix, whose leading rows are known, in the order of rising extent.
    fn rotated(&self, mut matrix: Array2<f64>, leading: ArrayView2<f64>) -> Array2<f64> {
        self.rotation.apply(&mut matrix);
        matrix.slice_mut(s![..leading.nrows(), ..]).assign(&leading);
        for index in 0..self.swapped() {
            let (a, b) = matrix.multi_slice_mut((s![index, ..], s![self.len() - 1 - index, ..]));
            Zip::from(a).and(b).for_each(std::mem::swap);
        }
        matrix
    }
}
