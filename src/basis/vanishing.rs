//! The vanishing polynomials or their derivatives at blocks of points, by the cheaper of two ways.
//!
//! A replay of the recipe builds every nonvanishing polynomial first. With few variables it takes
//! fewer operations to multiply the vanishing ones out, once, and to sum their monomials.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis, s};

use super::{Expansion, Jets, Powers, Recipe};
use crate::linalg::{
    Blocks, POINTS, add_product, append_rows, entries, entries_mut, matrix_mut, product, row_norms,
};
use crate::points::Points;
use crate::polynomial::{MAX_CANCELLATION, Monomials};

/// Multiplying out costs about what a replay does at one point for each monomial, and some fixed
/// work. On this many rows for each, and at least `LEAST_ROWS`, that is a small share.
const ROWS_PER_MONOMIAL: f64 = 20.0;
const LEAST_ROWS: f64 = 4096.0;

pub(crate) struct Vanishing<'a> {
    recipe: &'a Recipe,
    points: &'a Points<'a>,
    /// With none, it gives values.
    directions: Array2<f64>,
    expanded: Option<Expanded>,
}

/// What each block takes over from the last.
#[derive(Default)]
pub(crate) struct Room {
    jets: Option<Jets>,
    powers: Powers,
    found: Array3<f64>,
}

/// Polynomials in the linear nonvanishing ones.
struct Expanded {
    monomials: Monomials,
    /// A row for each channel and polynomial. A linear one's values have only their constant here.
    coefficients: Array2<f64>,
    /// While no variable is larger, no polynomial's terms exceed its weights by `MAX_CANCELLATION`.
    radius: f64,
}

impl<'a> Vanishing<'a> {
    pub fn values(recipe: &'a Recipe, points: &'a Points<'a>) -> Self {
        Self::along(recipe, points, recipe.no_directions())
    }

    /// By the table's columns.
    pub fn gradients(recipe: &'a Recipe, points: &'a Points<'a>) -> Self {
        Self::along(recipe, points, recipe.column_directions())
    }

    fn along(recipe: &'a Recipe, points: &'a Points<'a>, directions: Array2<f64>) -> Self {
        recipe.prepare_to_evaluate();
        let pays = Expanded::pays(recipe, points.len(), directions.nrows());
        let expanded = pays.then(|| Expanded::new(recipe, directions.view())).flatten();
        Self { recipe, points, directions, expanded }
    }

    pub fn directions(&self) -> usize {
        self.directions.nrows()
    }

    /// Channel × polynomial × point.
    pub fn at<'r>(&self, room: &'r mut Room, rows: Range<usize>) -> ArrayView3<'r, f64> {
        let Self { recipe, points, .. } = *self;
        if !self
            .expanded
            .as_ref()
            .is_some_and(|expanded| self.sum_terms(expanded, room, rows.clone()))
        {
            let jets = Jets::reusing(&mut room.jets, recipe, points, rows, self.directions.view());
            room.found = match self.directions() {
                0 => jets.vanishing(recipe.needed_layers()),
                _ => jets.vanishing_derivatives(recipe.needed_layers()),
            };
        }
        room.found.view()
    }

    /// Fills the room and says so, unless some point is beyond the radius.
    fn sum_terms(&self, expanded: &Expanded, room: &mut Room, rows: Range<usize>) -> bool {
        let Expanded { monomials, coefficients, radius } = expanded;
        let shape = (self.directions().max(1), self.recipe.vanishing_count(), rows.len());
        let [variables, table] = room.powers.at(self.recipe, monomials, self.points, rows);
        let linear = entries(table.slice(s![1..=monomials.variables(), ..]));
        if !linear.iter().fold(true, |is_near, x| is_near & (x.abs() <= *radius)) {
            return false;
        }
        if room.found.dim() == shape {
            room.found.fill(0.0);
        } else {
            room.found = Array3::zeros(shape);
        }
        let mut found =
            matrix_mut(entries_mut(room.found.view_mut()), (shape.0 * shape.1, shape.2));
        add_product(1.0, coefficients.view(), table, found.view_mut());
        if self.directions() == 0 {
            let slopes = self.recipe.layers[0].vanishing.on_products();
            add_product(1.0, slopes, variables, found.slice_mut(s![..slopes.nrows(), ..]));
        }
        true
    }

    /// A sum over the blocks.
    pub fn fold<T: Send>(
        &self,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, ArrayView3<f64>) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> T {
        let step = |total: &mut T, room: &mut Room, rows| step(total, self.at(room, rows));
        self.blocks().fold_with(start, step, merge)
    }

    /// The same for an extreme, which ends as soon as it `is_settled`. The first few points often do that.
    pub fn search<T: Send + Sync + Clone>(
        &self,
        mut start: T,
        is_settled: impl Fn(&T) -> bool + Sync,
        step: impl Fn(&mut T, ArrayView3<f64>) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> T {
        let step = |total: &mut T, room: &mut Room, rows: Range<usize>| {
            if !is_settled(total) && !rows.is_empty() {
                step(total, self.at(room, rows));
            }
        };
        step(&mut start, &mut Room::default(), 0..POINTS.min(self.points.len()));
        let rest = |total: &mut T, room: &mut Room, rows: Range<usize>| {
            step(total, room, rows.start.max(POINTS)..rows.end);
        };
        self.blocks().fold_with(|| start.clone(), rest, merge)
    }

    fn blocks(&self) -> Blocks {
        self.recipe.blocks(self.points.len(), self.directions())
    }
}

impl Expanded {
    fn pays(recipe: &Recipe, rows: usize, directions: usize) -> bool {
        let layers @ [first, .., _] = recipe.needed_layers() else { return false };
        let count = |degree| Monomials::count(first.nonvanishing.len(), degree);
        let (channels, below) = (directions.max(1), &layers[..layers.len() - 1]);
        let replay = (1 + directions)
            * below.iter().map(|layer| layer.nonvanishing.weight_count()).sum::<usize>()
            + channels * layers.iter().map(|layer| layer.vanishing.weight_count()).sum::<usize>();
        let terms = count(layers.len() - directions.min(1));
        rows as f64 >= LEAST_ROWS.max(ROWS_PER_MONOMIAL * count(layers.len()))
            && terms * (1 + channels * recipe.vanishing_count()) as f64 <= replay as f64
    }

    /// `None` if the terms would cancel too much even at usual points.
    fn new(recipe: &Recipe, directions: ArrayView2<f64>) -> Option<Self> {
        let (layers, first) = (recipe.needed_layers(), &recipe.layers[0]);
        let mut expansion = Expansion::in_linear_polynomials(first.nonvanishing.len());
        let (mut parts, mut weights) = (vec![first.vanishing.on_lower().to_owned()], Vec::new());
        for layer in &layers[1..] {
            let products = expansion.products(&layer.pairs);
            let vanishing = &layer.vanishing;
            parts.push(vanishing.combine(expansion.lower(), products.view()));
            expansion.advance(layer, products.view());
            let [lower, products] = [vanishing.on_lower(), vanishing.on_products()].map(row_norms);
            weights.extend(lower.into_iter().zip(products).map(|(a, b)| a.hypot(b)));
        }
        let (monomials, linear) = (expansion.monomials(), first.vanishing.len());
        let mut values = Array2::zeros((recipe.vanishing_count(), monomials.len()));
        let mut start = 0;
        for part in parts {
            values.slice_mut(s![start..start + part.nrows(), ..part.ncols()]).assign(&part);
            start += part.nrows();
        }
        let radius = safe_radius(monomials, values.slice(s![linear.., ..]), &weights)?;
        if directions.nrows() == 0 {
            let monomials = Monomials::new(monomials.variables(), layers.len());
            return Some(Self { monomials, coefficients: values, radius });
        }
        let partials: Vec<Array2<f64>> = (0..monomials.variables())
            .map(|variable| monomials.derivative(values.view(), variable))
            .collect();
        let monomials = Monomials::new(monomials.variables(), layers.len() - 1);
        let [slopes, constants] = [&first.nonvanishing, &first.vanishing]
            .map(|set| product(directions, set.on_products().t()));
        let mut coefficients = Array2::zeros((0, monomials.len()));
        for (slopes, constants) in slopes.outer_iter().zip(constants.outer_iter()) {
            let mut along = Array2::zeros((values.nrows(), monomials.len()));
            partials
                .iter()
                .zip(slopes)
                .for_each(|(partial, &slope)| along.scaled_add(slope, partial));
            along.slice_mut(s![..linear, 0]).assign(&constants);
            append_rows(&mut coefficients, along.view());
        }
        Some(Self { monomials, coefficients, radius })
    }
}

/// The furthest that the variables may be from zero, if that is 1 or more: their root mean square.
fn safe_radius(
    monomials: &Monomials,
    coefficients: ArrayView2<f64>,
    weights: &[f64],
) -> Option<f64> {
    /// The distances that are tried grow by this factor, up to about a thousand.
    const STEP: f64 = 1.25;
    const STEPS: i32 = 31;
    let degrees: Vec<i32> =
        (0..monomials.len()).map(|monomial| monomials.factors(monomial).len() as i32).collect();
    let sizes = coefficients.abs();
    let is_safe = |radius: &f64| {
        let largest: ndarray::Array1<f64> =
            degrees.iter().map(|&degree| radius.powi(degree)).collect();
        let mut all = sizes.axis_iter(Axis(0)).zip(weights);
        all.all(|(sizes, weight)| sizes.dot(&largest) <= MAX_CANCELLATION * weight)
    };
    (0..=STEPS).map(|step| STEP.powi(step)).take_while(is_safe).last()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sbc;
    use crate::random::{normal, seeded, uniform};

    /// A noisy circle in a tilted plane, with its last row far away.
    #[test]
    fn sums_of_terms_agree_with_a_replay_and_far_rows_are_replayed() {
        let (random, mut rows) = (&mut seeded(0), Array2::zeros((5000, 3)));
        for mut row in rows.outer_iter_mut() {
            let (y, x) = uniform(random, 0.0, 7.0).sin_cos();
            row.assign(&ndarray::aview1(&[x, y, 9.0 + x - y]).mapv(|x| x + 0.01 * normal(random)));
        }
        let recipe = Sbc::default().epsilon(0.05).max_degree(5).fit(&rows).unwrap().recipe;
        rows[[4999, 0]] = 1e6;
        let points = Points::from_rows(rows.view());
        assert_eq!(recipe.layers[0].vanishing.len(), 1);
        for directions in [recipe.no_directions(), recipe.column_directions()] {
            let expanded = Expanded::new(&recipe, directions.view());
            let quick = Vanishing { recipe: &recipe, points: &points, directions, expanded };
            let slow = Vanishing { expanded: None, directions: quick.directions.clone(), ..quick };
            let at =
                |vanishing: &Vanishing, rows| vanishing.at(&mut Room::default(), rows).to_owned();
            let gaps = (at(&quick, 0..99) - at(&slow, 0..99)).abs();
            assert!(gaps.sum() > 0.0 && gaps.iter().all(|&gap| gap < 1e-15), "{gaps}");
            assert_eq!(at(&quick, 4900..5000), at(&slow, 4900..5000));
        }
    }
}
