//! The Gram matrix of the products' gradients, without forming those gradients.
//!
//! Along orthonormal directions eᵢ with ∇pᵢ = γᵢeᵢ, the entry for the products pᵢqₐ and pⱼq_b is
//! the sum over the points of
//!
//! ```text
//! δᵢⱼ γᵢ² qₐ q_b  +  γᵢ qₐ ∂ᵢq_b · pⱼ  +  pᵢ · (γⱼ q_b ∂ⱼqₐ + pⱼ ∇qₐ·∇q_b)
//! ```
//!
//! For each a, that is two matrix products over the points alone: fewer operations than the
//! gradients' own Gram matrix takes, by a factor of the number of directions.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, concatenate, s};
use rayon::prelude::*;

use crate::basis::Jets;
use crate::linalg::{
    add_product, add_scaled, entries, entries_mut, gram, product, spans, vectorized,
};

/// Inner products of gradients. Products are in the order of `products::pairs`.
pub(super) struct Sums {
    /// The lower triangle only.
    products: Array2<f64>,
    cross: Array2<f64>,
    lower: Array2<f64>,
}

impl Sums {
    /// Whether this is faster than forming the gradients. With few directions it saves too little.
    pub fn pays(directions: usize, products: usize) -> bool {
        directions >= 5 && products >= 100
    }

    pub fn new(products: usize, lower: usize) -> Self {
        Self {
            products: crate::linalg::zeros((products, products)),
            cross: Array2::zeros((products, lower)),
            lower: Array2::zeros((lower, lower)),
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.products += &other.products;
        self.cross += &other.cross;
        self.lower += &other.lower;
    }

    pub fn add(&mut self, jets: &Jets) {
        let linear = jets.directions();
        let last = jets.lower(0).slice_move(s![jets.rows_of(jets.degree()), ..]);
        let slopes: Vec<f64> =
            (1..=linear).map(|channel| jets.lower(channel)[[channel, 0]]).collect();
        for (direction, &slope) in slopes.iter().enumerate() {
            let partials = jets.lower(1 + direction);
            self.lower += &gram(partials);
            add_product(
                slope,
                last,
                partials.t(),
                self.cross.slice_mut(s![direction..;linear, ..]),
            );
        }
        let inner = gram(last);
        (self.products.axis_chunks_iter_mut(Axis(0), linear).into_par_iter())
            .zip(self.cross.axis_chunks_iter_mut(Axis(0), linear))
            .enumerate()
            .with_max_len(1)
            .for_each(|(a, (mut panel, cross))| {
                add_panel(jets, &slopes, a, panel.view_mut(), cross);
                for b in 0..=a {
                    for (i, slope) in slopes.iter().enumerate() {
                        panel[[i, b * linear + i]] += slope * slope * inner[[a, b]];
                    }
                }
            });
    }

    /// The lower triangle for the candidates, and the squared norms of the products' and of the
    /// lower polynomials' gradients.
    pub fn finish(
        mut self,
        projection: ArrayView2<f64>,
    ) -> (Array2<f64>, Array1<f64>, Array1<f64>) {
        const ROWS: usize = 128;
        let squares = self.products.diag().to_owned();
        // With E = cross − ½ · projection · lower, subtract E · projectionᵀ and its transpose.
        add_product(-0.5, projection, self.lower.view(), self.cross.view_mut());
        let side_by_side = |a, b| concatenate![Axis(1), a, b];
        let (left, right) = (
            side_by_side(self.cross.view(), projection.view()),
            side_by_side(projection.view(), self.cross.view()),
        );
        let panels = self.products.axis_chunks_iter_mut(Axis(0), ROWS).into_par_iter();
        panels.enumerate().with_max_len(1).for_each(|(index, mut panel)| {
            let rows = index * ROWS..index * ROWS + panel.nrows();
            let right = right.slice(s![..rows.end, ..]);
            add_product(
                -1.0,
                left.slice(s![rows.clone(), ..]),
                right.t(),
                panel.slice_mut(s![.., ..rows.end]),
            );
        });
        (self.products, squares, self.lower.diag().to_owned())
    }
}

/// Adds the terms with ∂q in them, for the products pᵢqₐ of one a.
fn add_panel(
    jets: &Jets,
    slopes: &[f64],
    a: usize,
    mut panel: ArrayViewMut2<f64>,
    cross: ArrayViewMut2<f64>,
) {
    let (linear, count, last) = (slopes.len(), jets.points(), jets.rows_of(jets.degree()).start);
    let channels: Vec<&[f64]> = (0..=linear).map(|channel| entries(jets.lower(channel))).collect();
    let row = |channel: usize, row: usize| &channels[channel][row * count..][..count];
    let p = jets.lower(0).slice_move(s![1..=linear, ..]);

    // ∇qₐ·∇f at each point, for every lower f.
    let mut dots = Array2::zeros((cross.ncols(), count));
    let sums = entries_mut(dots.view_mut());
    vectorized(
        #[inline(always)]
        || {
            for (f, out) in sums.chunks_exact_mut(count).enumerate() {
                for channel in 1..=linear {
                    for (out, (dq, df)) in
                        out.iter_mut().zip(row(channel, last + a).iter().zip(row(channel, f)))
                    {
                        *out += dq * df;
                    }
                }
            }
        },
    );
    add_product(1.0, p, dots.t(), cross);

    let dots = entries(dots.view());
    let group = (32_768 / (linear * count)).max(1);
    let (mut with_own, mut with_other) =
        (Array2::zeros((group * linear, count)), Array2::zeros((group * linear, count)));
    for group in spans(0..a + 1, group) {
        let outs = (entries_mut(with_own.view_mut()).chunks_exact_mut(count))
            .zip(entries_mut(with_other.view_mut()).chunks_exact_mut(count));
        let factors = group.clone().flat_map(|b| (0..linear).map(move |j| (last + b, j)));
        vectorized(
            #[inline(always)]
            || {
                for ((own_row, other_row), (b, j)) in outs.zip(factors) {
                    let (slope, dots) = (slopes[j], &dots[b * count..]);
                    let terms = row(0, b)
                        .iter()
                        .zip(row(1 + j, last + a))
                        .zip(row(0, 1 + j).iter().zip(dots));
                    own_row
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(out, ((q, dq), (p, dot)))| *out = slope * q * dq + p * dot);
                    let terms = row(0, last + a).iter().zip(row(1 + j, b));
                    other_row
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(out, (q, dq))| *out = slope * q * dq);
                }
            },
        );
        let used = s![..group.len() * linear, ..];
        let mut part = panel.slice_mut(s![.., group.start * linear..group.end * linear]);
        add_product(1.0, p, with_own.slice(used).t(), part.view_mut());
        for (index, sums) in product(with_other.slice(used), p.t()).outer_iter().enumerate() {
            let out = &mut entries_mut(part.row_mut(index % linear))[index - index % linear..];
            add_scaled(out, 1.0, entries(sums));
        }
    }
}
