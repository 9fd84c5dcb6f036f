//! Keeps the equations that are not combinations of multiples of lower ones.
//!
//! A polynomial's gradients at all the points form one long vector, its field. At each degree, the
//! principal angles between the new polynomials' fields and those of the multiples h·g tell the new
//! directions (wide angles) from the old (angles at the noise level).

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use super::reduce::{Cause, Removed};
use super::{Basis, Jets, Polynomials, Recipe, Weights};
use crate::error::{Error, Result};
use crate::linalg::{Triangle, add_product, normalize_rows, product, row_norms, scale_rows, svd};
use crate::points::{Points, Table};

/// The most polynomials whose fields are compared at one degree.
const MAX_FIELDS: usize = 3_000;

impl Basis {
    /// The polynomials that are not combinations of multiples of lower-degree ones.
    ///
    /// Unlike [`reduce`](Self::reduce), it compares subspaces over all rows at once and allows for
    /// noise. The kept polynomials are combinations of the old ones of their degree.
    pub fn independent(&self, table: &dyn Table) -> Result<Self> {
        let points = self.usage.points_as_fitted(table)?;
        let mut result = self.clone();
        for degree in 2..=self.recipe.needed_layers().len() {
            let layer = &self.recipe.layers[degree - 1];
            if layer.vanishing.is_empty() {
                continue;
            }
            let fields = Fields::measure(
                &self.recipe.up_to(degree),
                &result.recipe.up_to(degree - 1),
                &points,
            )?;
            let (combinations, sines) = fields.new_directions()?;
            let count = combinations.nrows();
            if count < layer.vanishing.len() {
                let kept = &mut result.recipe.layers[degree - 1];
                kept.vanishing = recombine(&layer.vanishing, combinations.view())?;
                let residuals = sines.into_iter().skip(count).chain(std::iter::repeat(0.0));
                let removed = |(label, residual)| Removed {
                    degree,
                    label,
                    residual,
                    cause: Cause::Multiples,
                };
                result.removed.extend(kept.labels.drain(count..).zip(residuals).map(removed));
            }
        }
        if self.border.is_some() {
            result.recipe.measure_extents(&points);
        }
        Ok(result)
    }
}

impl Recipe {
    /// For combinations of generators whose values were not orthogonal.
    fn measure_extents(&mut self, points: &Points) {
        let directions = self.no_directions();
        let join = |norms: &mut Vec<f64>, others: Vec<f64>| {
            norms.iter_mut().zip(others).for_each(|(norm, other)| *norm = norm.hypot(other));
        };
        let add = |norms: &mut Vec<f64>, jets: &mut Jets| {
            join(norms, row_norms(jets.vanishing(&self.layers).index_axis(Axis(0), 0)));
        };
        let start = || vec![0.0; self.vanishing_count()];
        let norms = self.fold(points, directions.view(), start, add, join);
        let extents = self.layers.iter_mut().flat_map(|layer| &mut layer.vanishing.extents);
        extents.zip(norms).for_each(|(extent, norm)| *extent = norm);
    }
}

/// Short vectors with the inner products of the fields.
struct Fields {
    multiples: Array2<f64>,
    fresh: Array2<f64>,
    /// The points' distance from the lower equations' zero sets, as a share of their spread.
    noise: f64,
}

/// The multiples h·g that a degree's polynomials are compared with.
struct Multiples {
    /// The equations g, as indices among the kept vanishing polynomials. None is linear.
    equations: Vec<usize>,
    products: Vec<Multiple>,
}

struct Multiple {
    /// An index among the constant, the nonvanishing polynomials and then the vanishing ones.
    multiplier: usize,
    equation: usize,
}

impl Multiples {
    /// It is an error if they and so many fresh polynomials are too many to compare.
    fn list(all: &Recipe, kept: &Recipe, fresh_count: usize) -> Result<Self> {
        let degree = all.layers.len();
        let mut nonvanishing = all.degrees(|layer| &layer.nonvanishing);
        nonvanishing.retain(|&of_factor| of_factor < degree);
        // A linear equation is no multiplier, so it is given a degree that leaves no room.
        let unless_linear = |of_factor| if of_factor > 1 { of_factor } else { degree };
        let vanishing = all.degrees(|layer| &layer.vanishing).into_iter().map(unless_linear);
        let multiplier_degrees = [vec![0], nonvanishing, vanishing.collect()].concat();

        let equation_degrees = kept.degrees(|layer| &layer.vanishing);
        let equations: Vec<usize> =
            (0..equation_degrees.len()).filter(|&index| equation_degrees[index] > 1).collect();
        let multiples_of = |&equation: &usize| {
            let room = degree - equation_degrees[equation];
            (multiplier_degrees.iter().enumerate())
                .filter(move |&(_, &of_multiplier)| of_multiplier <= room)
                .map(move |(multiplier, _)| Multiple { multiplier, equation })
        };

        let size = equations.iter().flat_map(multiples_of).count() + fresh_count;
        if size > MAX_FIELDS {
            return Err(Error::TooLarge {
                what: format!("degree {degree} has {size} polynomials and multiples to compare"),
                limit: MAX_FIELDS.to_string(),
                cure: "Call `up_to_degree` first, or lower `max_degree`",
            });
        }
        Ok(Self { products: equations.iter().flat_map(multiples_of).collect(), equations })
    }
}

impl Fields {
    /// `all` ends at the degree in question, and `kept` holds what was kept below it.
    fn measure(all: &Recipe, kept: &Recipe, points: &Points) -> Result<Self> {
        let fresh_count = all.layers.last().map_or(0, |layer| layer.vanishing.len());
        let Multiples { equations, products } = Multiples::list(all, kept, fresh_count)?;
        let (size, first_fresh) =
            (products.len() + fresh_count, all.vanishing_count() - fresh_count);
        let directions = all.tangent_directions()?;
        all.prepare_to_evaluate();

        // For each equation, `squares` sums its squared values, and below them its squared gradients.
        let (triangle, squares) = all.blocks(points.len(), directions.nrows()).fold(
            || (Triangle::new(size), Array2::<f64>::zeros((2, equations.len()))),
            |(triangle, squares), rows| {
                let mut jets = Jets::new(all, points, rows.clone(), directions.view());
                let vanishing = jets.vanishing(&all.layers) / all.scale;
                let g = Jets::new(kept, points, rows.clone(), directions.view())
                    .vanishing(&kept.layers)
                    / all.scale;
                let h = |channel| {
                    let of_vanishing = vanishing.index_axis(Axis(0), channel);
                    concatenate![Axis(0), jets.lower(channel), of_vanishing]
                };

                let values = h(0);
                for channel in 1..=directions.nrows() {
                    let (derivatives, mut fields) = (h(channel), Array2::zeros((size, rows.len())));
                    for (mut field, &Multiple { multiplier, equation }) in
                        fields.outer_iter_mut().zip(&products)
                    {
                        field += &(&values.row(multiplier) * &g.slice(s![channel, equation, ..]));
                        field += &(&derivatives.row(multiplier) * &g.slice(s![0, equation, ..]));
                    }
                    let fresh = vanishing.slice(s![channel, first_fresh.., ..]);
                    fields.slice_mut(s![products.len().., ..]).assign(&fresh);
                    triangle.absorb(fields.view());
                }
                for (mut square, &equation) in squares.columns_mut().into_iter().zip(&equations) {
                    square[0] += g.slice(s![0, equation, ..]).pow2().sum();
                    square[1] += g.slice(s![1.., equation, ..]).pow2().sum();
                }
            },
            |(triangle, squares), (other_triangle, other_squares)| {
                triangle.merge(other_triangle);
                *squares += &other_squares;
            },
        );

        let fields = triangle.into_lower();
        let ratios = squares.columns().into_iter().map(|square| (square[0] / square[1]).sqrt());
        Ok(Self {
            multiples: fields.slice(s![..products.len(), ..]).to_owned(),
            fresh: fields.slice_move(s![products.len().., ..]),
            noise: ratios.fold(0.0, f64::max),
        })
    }

    /// The combinations of the fresh polynomials that are new, and the sines of all the angles.
    fn new_directions(mut self) -> Result<(Array2<f64>, Vec<f64>)> {
        // Half-way, on a log scale, between the noise and a right angle.
        let threshold = (2.0 * self.noise.sqrt()).clamp(1e-6, 0.5);
        normalize_rows(&mut self.multiples);
        let multiples = svd(self.multiples.view())?;
        let old =
            multiples.right.slice(s![..multiples.rank((3.0 * self.noise).clamp(1e-9, 0.2)), ..]);
        let fresh = svd(self.fresh.view())?;
        let rank = fresh.rank(1e-9 * fresh.values.first().unwrap_or(&0.0));
        let mut rest = fresh.right.slice_move(s![..rank, ..]);
        let along = product(rest.view(), old.t());
        add_product(-1.0, along.view(), old, rest.view_mut());
        let angles = svd(rest.view())?;
        let mut to_unit = fresh.left.slice_move(s![..rank, ..]);
        scale_rows(&mut to_unit, fresh.values.iter().map(|value| value.recip()));
        let new = angles.left.slice(s![..angles.rank(threshold), ..]);
        Ok((product(new, to_unit.view()), angles.values))
    }
}

/// The span of these combinations, as polynomials of unit norm with orthogonal values.
fn recombine(old: &Polynomials, combinations: ArrayView2<f64>) -> Result<Polynomials> {
    let orthonormal = svd(combinations)?.right;
    let extents = ndarray::aview1(&old.extents);
    let turn = svd((&orthonormal * &extents).view())?.left;
    let weights = product(turn.slice(s![..;-1, ..]), orthonormal.view());
    let [on_lower, on_products] = [old.on_lower(), old.on_products()]
        .map(|matrix| product(weights.view(), matrix).into_shared());
    Ok(Polynomials::new(Weights { on_lower, on_products }, row_norms((&weights * &extents).view())))
}
