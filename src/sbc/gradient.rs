//! The gradient normalization's components, in the recipe's own variables.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate};

use super::candidates::Candidates;
use super::sample::Blocks;
use super::structured::Sums;
use super::whitening::{Components, Whitened, equilibrate, raise_to_share};
use crate::basis::{Jets, Recipe};
use crate::growth::Outcome;
use crate::linalg::{
    Factor, LowRankCholesky, Triangle, add_product, dot, entries, entries_mut, gram, product,
    row_norms, scale_rows, vectorized,
};

/// The candidates' gradients at the points.
pub(super) struct Gradients<'a> {
    pub blocks: &'a Blocks<'a>,
    pub candidates: &'a Candidates,
    /// Whether [`Sums`] applies, and is the faster way.
    pub structured: bool,
    pub least_size: f64,
}

impl Components for Gradients<'_> {
    fn gram(&self) -> Outcome<(Array2<f64>, Vec<f64>)> {
        let Candidates { pairs, projection, .. } = self.candidates;
        let (count, lower) = projection.dim();
        let (matrix, of_products, of_lower) = if self.structured {
            self.blocks
                .fold(count, || Sums::new(count, lower), Sums::add, Sums::merge)?
                .finish(projection.view())
        } else {
            self.blocks.fold(
                count,
                || (Array2::zeros((count, count)), Array1::zeros(count), Array1::zeros(lower)),
                |(matrix, of_products, of_lower), block| {
                    for channel in 1..=block.directions() {
                        let (lower, mut partials) =
                            (block.lower(channel), block.products(pairs, channel));
                        add_squares(of_products, partials.view());
                        add_squares(of_lower, lower.view());
                        add_product(-1.0, projection.view(), lower.view(), partials.view_mut());
                        *matrix += &gram(partials.view());
                    }
                },
                |total, other| {
                    *total = (other.0 + &total.0, other.1 + &total.1, other.2 + &total.2)
                },
            )?
        };
        let mut squares = squared_sizes(of_products, projection.view(), &of_lower);
        raise_to_share(&mut squares, self.least_size.powi(2));
        Ok(equilibrate(matrix, &squares))
    }

    fn measure(&self, combinations: ArrayView2<f64>) -> Outcome<Array2<f64>> {
        let (count, on_lower) =
            (combinations.nrows(), product(combinations, self.candidates.projection.view()));
        let absorb = |triangle: &mut Triangle, block: &Jets| {
            for channel in 1..=block.directions() {
                let mut partials =
                    product(combinations, block.products(&self.candidates.pairs, channel).view());
                add_product(
                    -1.0,
                    on_lower.view(),
                    block.lower(channel).view(),
                    partials.view_mut(),
                );
                triangle.absorb(partials.view());
            }
        };
        Ok(self.blocks.fold(count, || Triangle::new(count), absorb, Triangle::merge)?.into_lower())
    }
}

fn add_squares(totals: &mut Array1<f64>, vectors: ArrayView2<f64>) {
    let vectors = entries(vectors).chunks_exact(vectors.ncols());
    vectorized(
        #[inline(always)]
        || {
            for (total, vector) in entries_mut(totals.view_mut()).iter_mut().zip(vectors) {
                *total += dot(vector, vector);
            }
        },
    );
}

fn squared_sizes(
    of_products: Array1<f64>,
    projection: ArrayView2<f64>,
    of_lower: &Array1<f64>,
) -> Vec<f64> {
    let terms = projection.outer_iter().map(|fit| {
        fit.iter().zip(of_lower).map(|(weight, square)| weight * weight * square).sum::<f64>()
    });
    of_products.iter().zip(terms).map(|(square, terms)| square + terms).collect()
}

/// Degree 2 needs no pass over the points.
///
/// The linear polynomials pᵢ have orthonormal values and orthogonal gradients, of length γᵢ. So the
/// gradients of the products pᵢpⱼ are orthogonal to each other and to those of the pᵢ.
pub(super) struct Quadratic {
    /// The norm of each product's gradient.
    norms: Array1<f64>,
    /// The gradient of what is subtracted from each product.
    subtracted: Array2<f64>,
}

impl Quadratic {
    pub fn new(recipe: &Recipe, candidates: &Candidates) -> Self {
        let slopes = Array1::from(row_norms(recipe.layers[0].nonvanishing.on_products()))
            * (candidates.rows as f64).sqrt();
        let norm_of = |&[p, q]: &[usize; 2]| {
            if p == q { 2.0 * slopes[p] } else { slopes[p].hypot(slopes[q]) }
        };
        Self {
            norms: candidates.pairs.iter().map(norm_of).collect(),
            subtracted: &candidates.projection.slice(ndarray::s![.., 1..]) * &slopes,
        }
    }
}

impl Components for Quadratic {
    fn gram(&self) -> Outcome<(Array2<f64>, Vec<f64>)> {
        let mut matrix = gram(self.subtracted.view());
        matrix.diag_mut().zip_mut_with(&self.norms, |entry, norm| *entry += norm * norm);
        let squares = matrix.diag().to_vec();
        Ok(equilibrate(matrix, &squares))
    }

    fn measure(&self, combinations: ArrayView2<f64>) -> Outcome<Array2<f64>> {
        let components = concatenate![
            Axis(1),
            &combinations * &self.norms,
            product(combinations, self.subtracted.view())
        ];
        Ok(Triangle::compress(components.view()))
    }

    /// N is a diagonal plus a matrix whose rank is the number of linear polynomials.
    fn whiten_by_structure(&self, floor: f64) -> Option<Whitened> {
        let parts = self.norms.iter().zip(row_norms(self.subtracted.view()));
        let sizes: Vec<f64> = parts.map(|(norm, subtracted)| norm.hypot(subtracted)).collect();
        if !sizes.iter().all(|size| size.powi(2).is_normal()) {
            return None;
        }
        let diagonal: Vec<f64> =
            self.norms.iter().zip(&sizes).map(|(norm, size)| (norm / size).powi(2)).collect();
        let mut vectors = self.subtracted.as_standard_layout().into_owned();
        scale_rows(&mut vectors, sizes.iter().map(|size| size.recip()));
        let (factor, order) = LowRankCholesky::new(&diagonal, vectors, floor)?;
        Some(Whitened::inverse(Factor::LowRank(factor), order, &sizes))
    }
}
