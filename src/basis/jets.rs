//! Replays a recipe at a block of points, with derivatives by the product rule.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut2, Axis, Zip, s};

use super::recipe::{Layer, Pair, Recipe};
use crate::linalg::{BLOCK, Blocks, entries, entries_mut, fresh, matrix, matrix_mut, vectorized};
use crate::points::Points;

/// The nonvanishing polynomials up to some degree, at some points.
///
/// Channel 0 holds values, and channel d + 1 the derivatives along direction d.
pub(crate) struct Jets {
    variables: Array2<f64>,
    /// One in each row, in the recipe's own variables.
    directions: Array2<f64>,
    /// Each has a row for each polynomial, and an entry in it for each point.
    channels: Vec<Vec<f64>>,
    /// The row at which each degree starts, and then the number of rows.
    starts: Vec<usize>,
    /// Room for one channel's products.
    spare: Vec<f64>,
}

impl Jets {
    /// Just the constant.
    pub fn new(
        recipe: &Recipe,
        points: &Points,
        rows: Range<usize>,
        directions: ArrayView2<f64>,
    ) -> Self {
        let mut jets = Self {
            variables: Array2::zeros((0, 0)),
            directions: directions.to_owned(),
            channels: vec![Vec::new(); 1 + directions.nrows()],
            starts: Vec::new(),
            spare: Vec::new(),
        };
        jets.restart(recipe, points, rows);
        jets
    }

    /// The same in the memory of the last block's, which the system would take back and map again.
    pub fn reusing<'a>(
        last: &'a mut Option<Self>,
        recipe: &Recipe,
        points: &Points,
        rows: Range<usize>,
        directions: ArrayView2<f64>,
    ) -> &'a mut Self {
        last.iter_mut().for_each(|jets| jets.restart(recipe, points, rows.clone()));
        last.get_or_insert_with(|| Self::new(recipe, points, rows, directions))
    }

    fn restart(&mut self, recipe: &Recipe, points: &Points, rows: Range<usize>) {
        if self.variables.dim() != (recipe.width(), rows.len()) {
            self.variables = Array2::zeros((recipe.width(), rows.len()));
        }
        recipe.write_variables(points, rows.clone(), entries_mut(self.variables.view_mut()));
        for (channel, entries) in self.channels.iter_mut().enumerate() {
            entries.clear();
            entries.resize(rows.len(), f64::from(channel == 0));
        }
        self.starts = vec![0, 1];
    }

    pub fn catch_up(&mut self, layers: &[Layer]) {
        for layer in layers.iter().skip(self.degree()) {
            self.step(layer, true, &mut []);
        }
    }

    pub fn degree(&self) -> usize {
        self.starts.len() - 2
    }

    pub fn directions(&self) -> usize {
        self.directions.nrows()
    }

    pub fn points(&self) -> usize {
        self.variables.ncols()
    }

    pub fn lower(&self, channel: usize) -> ArrayView2<'_, f64> {
        matrix(&self.channels[channel], (self.starts[self.degree() + 1], self.points()))
    }

    pub fn rows_of(&self, degree: usize) -> Range<usize> {
        self.starts[degree]..self.starts[degree + 1]
    }

    /// The products that make the next degree.
    pub fn products(&self, pairs: &[Pair], channel: usize) -> Array2<f64> {
        let mut products = fresh((pairs.len(), self.points()));
        self.write_products(pairs, channel, entries_mut(products.view_mut()));
        products
    }

    fn write_products(&self, pairs: &[Pair], channel: usize, products: &mut [f64]) {
        let count = self.points();
        let outs = products.chunks_exact_mut(count.max(1)).zip(pairs);
        if self.degree() == 0 {
            for (out, &[variable, _]) in outs {
                match channel {
                    0 => out.copy_from_slice(entries(self.variables.row(variable))),
                    _ => out.fill(self.directions[[channel - 1, variable]]),
                }
            }
            return;
        }
        let (values, slopes, last) =
            (&self.channels[0], &self.channels[channel], self.starts[self.degree()]);
        vectorized(
            #[inline(always)]
            || {
                for (out, &[p, q]) in outs {
                    let (p, q) = ((1 + p) * count, (last + q) * count);
                    let factors = out.iter_mut().zip(values[p..].iter().zip(&values[q..]));
                    if channel == 0 {
                        factors.for_each(|(out, (p, q))| *out = p * q);
                    } else {
                        let slopes = slopes[p..].iter().zip(&slopes[q..]);
                        factors
                            .zip(slopes)
                            .for_each(|((out, (p, q)), (dp, dq))| *out = dp * q + p * dq);
                    }
                }
            },
        );
    }

    /// Adds the layer's vanishing polynomials to the outputs, which stand for the last channels.
    /// With `advance`, it also moves on to that degree.
    fn step(&mut self, layer: &Layer, advance: bool, outputs: &mut [ArrayViewMut2<f64>]) {
        let (count, known, new) =
            (self.points(), self.starts[self.degree() + 1], layer.nonvanishing.len());
        let (mut spare, skipped) =
            (std::mem::take(&mut self.spare), self.channels.len() - outputs.len());
        spare.resize(spare.len().max(layer.pairs.len() * count), 0.0);
        for channel in (if advance { 0 } else { skipped })..self.channels.len() {
            self.write_products(&layer.pairs, channel, &mut spare);
            let products = matrix(&spare, (layer.pairs.len(), count));
            if let Some(output) = channel.checked_sub(skipped) {
                layer.vanishing.add_to(self.lower(channel), products, outputs[output].view_mut());
            }
            if advance {
                self.channels[channel].resize((known + new) * count, 0.0);
                let (lower, out) = self.channels[channel].split_at_mut(known * count);
                let (lower, out) = (matrix(lower, (known, count)), matrix_mut(out, (new, count)));
                layer.nonvanishing.add_to(lower, products, out);
            }
        }
        self.spare = spare;
        self.starts.extend(advance.then_some(known + new));
    }

    /// The layers' vanishing polynomials: channel × polynomial × point.
    pub fn vanishing(&mut self, layers: &[Layer]) -> Array3<f64> {
        self.vanishing_from(0, layers)
    }

    /// The same without the values.
    pub fn vanishing_derivatives(&mut self, layers: &[Layer]) -> Array3<f64> {
        self.vanishing_from(1, layers)
    }

    /// It computes only what those channels need, and so stops a degree short of the layers.
    fn vanishing_from(&mut self, channel: usize, layers: &[Layer]) -> Array3<f64> {
        let count = layers.iter().map(|layer| layer.vanishing.len()).sum();
        let mut all = Array3::zeros((self.channels.len() - channel, count, self.points()));
        let mut start = 0;
        for (index, layer) in layers.iter().enumerate() {
            let mut rows = all.slice_mut(s![.., start..start + layer.vanishing.len(), ..]);
            let mut outputs: Vec<_> = rows.axis_iter_mut(Axis(0)).collect();
            self.step(layer, index + 1 < layers.len(), &mut outputs);
            start += layer.vanishing.len();
        }
        all
    }
}

impl Recipe {
    /// The variables at these points, one variable after another.
    pub fn write_variables(&self, points: &Points, rows: Range<usize>, out: &mut [f64]) {
        let (shrink, outs) = (self.scale.recip(), out.chunks_exact_mut(rows.len().max(1)));
        for (column, (out, centre)) in outs.zip(&self.centre).enumerate() {
            Zip::from(out)
                .and(points.block(column, rows.clone()))
                .for_each(|z, x| *z = (x - centre) * shrink);
        }
    }

    pub fn no_directions(&self) -> Array2<f64> {
        Array2::zeros((0, self.width()))
    }

    /// The directions that give derivatives by the table's columns.
    pub fn column_directions(&self) -> Array2<f64> {
        Array2::eye(self.width()) / self.scale
    }

    /// Orthonormal directions that span the gradients of everything but the linear equations.
    pub fn tangent_directions(&self) -> crate::error::Result<Array2<f64>> {
        let Some(linear) = self.layers.first() else {
            return Ok(self.no_directions());
        };
        let mut gradients = linear.nonvanishing.on_products().to_owned();
        crate::linalg::normalize_rows(&mut gradients);
        Ok(crate::linalg::svd(gradients.view())?.right)
    }

    /// How many points to replay at once: enough for fast products, within about 64 MiB.
    pub fn block_size(&self, directions: usize) -> usize {
        let products = self.layers.iter().map(|layer| layer.pairs.len()).max().unwrap_or(0);
        let per_point = (1 + directions) * (self.nonvanishing_count() + self.vanishing_count())
            + products
            + self.width();
        ((1 << 23) / per_point).clamp(16, BLOCK)
    }

    /// Blocks of these many rows, in shares that are each worth a task.
    pub fn blocks(&self, rows: usize, directions: usize) -> Blocks {
        let size = self.block_size(directions);
        Blocks::new(rows, size, 2 * size)
    }

    /// A sum over those blocks. `step` gets each one's jets, which hold just the constant.
    pub fn fold<T: Send>(
        &self,
        points: &Points,
        directions: ArrayView2<f64>,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, &mut Jets) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> T {
        let step = |total: &mut T, last: &mut Option<Jets>, rows| {
            step(total, Jets::reusing(last, self, points, rows, directions));
        };
        self.blocks(points.len(), directions.nrows()).fold_with(start, step, merge)
    }
}
