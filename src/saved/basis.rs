//! The saved form of a `Basis`, and the checks of a loaded one.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::frozen::{Frozen, frozen, serde_as_frozen};
use super::{Check, Saved, check, none_negative, save_and_load};
use crate::basis::{self, BorderMethod, Normalization, Stop};
use crate::points;
use crate::polynomial::MAX_DEGREE;

serde_as_frozen!(Basis);

frozen! {
    struct Basis for basis::Basis {
        usage: Usage,
        normalization: Option<Normalization>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        border: Option<BorderMethod>,
        epsilon: f64,
        constant: f64,
        recipe: Recipe,
        stop: Stop,
        stop_reason: String,
        removed: Vec<Removed>,
        memory_limit: u64,
    }

    struct Usage for points::Usage {
        columns: Vec<String>,
        left_out: Vec<String>,
        rows: usize,
        dropped_rows: Vec<usize>,
    }

    struct Recipe for basis::Recipe {
        centre: Vec<f64>,
        spreads: Vec<f64>,
        scale: f64,
        layers: Vec<Layer>,
    }

    struct Layer for basis::Layer {
        pairs: Vec<[usize; 2]>,
        nonvanishing: Polynomials,
        scales: Vec<f64>,
        vanishing: Polynomials,
        labels: Vec<usize>,
    }

    struct Removed for basis::Removed {
        degree: usize,
        label: usize,
        residual: f64,
        cause: Cause,
    }
}

#[derive(Serialize, Deserialize)]
struct Polynomials {
    on_lower: Array2<f64>,
    on_products: Array2<f64>,
    extents: Vec<f64>,
}

impl Frozen<basis::Polynomials> for Polynomials {
    fn freeze(live: &basis::Polynomials) -> Self {
        Self {
            on_lower: live.on_lower().to_owned(),
            on_products: live.on_products().to_owned(),
            extents: live.extents.clone(),
        }
    }

    fn thaw(self) -> basis::Polynomials {
        let Self { on_lower, on_products, extents } = self;
        let weights = basis::Weights { on_lower: on_lower.into(), on_products: on_products.into() };
        basis::Polynomials::new(weights, extents)
    }
}

frozen! {
    #[serde(rename_all = "snake_case")]
    enum Cause for basis::Cause {
        SameDegree,
        LowerDegrees,
        Multiples,
    }
}

save_and_load! {
    impl basis::Basis {
        /// Saves the basis as JSON. If that fails, a file already at the path stays whole.
        fn save;
        /// Loads a saved basis, which gives the same results to the last bit.
        fn load;
    }
}

impl Saved for basis::Basis {
    const KIND: &'static str = "basis";

    fn check(&self) -> Check {
        check(self.usage.is_valid(), "list of columns or rows")?;
        check(self.epsilon >= 0.0, "epsilon")?;
        let degrees = 1..=self.recipe.layers.len();
        check(
            self.removed.iter().all(|removed| degrees.contains(&removed.degree)),
            "list of removed polynomials",
        )?;
        check_recipe(&self.recipe, self.usage.columns.len())?;
        self.border.map_or(Ok(()), |_| check_monomials(&self.recipe))
    }
}

fn check_recipe(recipe: &basis::Recipe, width: usize) -> Check {
    check(recipe.centre.len() == width && recipe.spreads.len() == width, "number of columns")?;
    check(recipe.scale > 0.0 && none_negative(&recipe.spreads), "scale")?;
    check(recipe.layers.len() <= MAX_DEGREE, "degree")?;

    // The numbers of nonvanishing polynomials: of all lower degrees, of degree 1, and of the last.
    let (mut lower, mut first, mut last) = (1, width, 1);
    for (index, layer) in recipe.layers.iter().enumerate() {
        let basis::Layer { pairs, nonvanishing, scales, vanishing, labels } = layer;
        check(last > 0 && pairs.iter().all(|&[p, q]| p < first && q < last), "pairs")?;
        check(pairs.len() <= first * last, "number of pairs")?;
        check(index > 0 || pairs.iter().map(|&[p, _]| p).eq(0..width), "linear pairs")?;

        for set in [nonvanishing, vanishing] {
            check(set.on_lower().dim() == (set.len(), lower), "weights on lower degrees")?;
            check(set.on_products().dim() == (set.len(), pairs.len()), "weights on products")?;
            check(none_negative(&set.extents), "extents")?;
        }
        check(scales.len() == nonvanishing.len(), "scales")?;
        check(labels.len() == vanishing.len() && labels.is_sorted_by(|a, b| a < b), "labels")?;
        check(labels.iter().all(|&label| label < u32::MAX as usize), "labels")?;

        last = nonvanishing.len();
        first = if index == 0 { last } else { first };
        lower += last;
    }
    Ok(())
}

fn check_monomials(recipe: &basis::Recipe) -> Check {
    let mut rows =
        recipe.layers.iter().flat_map(|layer| layer.nonvanishing.on_products().into_outer_iter());
    check(rows.all(|row| row.iter().filter(|weight| **weight != 0.0).count() == 1), "order ideal")
}
