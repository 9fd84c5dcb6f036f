//! A basis whose nonvanishing polynomials are monomials, as ABM and OAVI build it.
//!
//! Its recipe's centre is the monomials' origin, so each weight is one term and nothing is multiplied out.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Basis, Pair, Recipe};
use crate::error::{Error, Result, require};
use crate::polynomial::{Polynomial, Term, digits_after};

/// How a [`Border`](crate::Border) tests a monomial, and scales a generator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BorderMethod {
    /// Approximate Buchberger–Möller (Limbeck, 2013). A generator's coefficients have norm 1.
    Abm,
    /// The same, with each coefficient weighted by its monomial's gradient (Kera, 2022). Scaling
    /// the points and ε alike then changes nothing.
    GradientAbm,
    /// The oracle algorithm (Wirth and Pokutta, 2022), with least squares by inverse-Hessian
    /// updates (Wirth, Kera and Pokutta, 2023). A generator's leading coefficient is 1.
    Oavi,
    /// The same order ideal. Each generator then drops terms for as long as it stays within ε.
    SparseOavi,
}

impl fmt::Display for BorderMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Abm => "ABM",
            Self::GradientAbm => "gradient-weighted ABM",
            Self::Oavi => "OAVI",
            Self::SparseOavi => "sparse OAVI",
        })
    }
}

#[derive(Clone)]
pub(crate) struct Monomial {
    /// Variables, ascending, each as often as its power.
    pub factors: Vec<usize>,
    /// The monomial is this multiple of what the recipe computes for it.
    pub unit: f64,
}

impl Recipe {
    /// The order ideal: for each degree from 0, its monomials, least first.
    pub fn monomials(&self) -> Vec<Vec<Monomial>> {
        let mut degrees = vec![vec![Monomial { factors: Vec::new(), unit: 1.0 }]];
        for layer in &self.layers {
            let weights = layer.nonvanishing.on_products();
            let pairs = weights
                .indexed_iter()
                .filter(|(_, weight)| **weight != 0.0)
                .map(|((_, pair), _)| pair);
            let monomial = |(pair, &unit): (usize, &f64)| Monomial {
                unit,
                ..self.product(&degrees, layer.pairs[pair])
            };
            degrees.push(pairs.zip(&layer.scales).map(monomial).collect());
        }
        degrees
    }

    /// A product of the degree after these.
    pub fn product(&self, degrees: &[Vec<Monomial>], [p, q]: Pair) -> Monomial {
        let [_, .., last] = degrees else {
            return Monomial { factors: vec![p], unit: self.scale };
        };
        let (first, second) = (&degrees[1][p], &last[q]);
        let mut factors = [&second.factors[..], &first.factors].concat();
        factors.sort_unstable();
        Monomial { factors, unit: first.unit * second.unit }
    }
}

impl Basis {
    /// The method, if a [`Border`](crate::Border) built this basis.
    pub fn border_method(&self) -> Option<BorderMethod> {
        self.border
    }

    /// The monomials that do not vanish, least first. It holds every divisor of each.
    ///
    /// Only a basis from a [`Border`](crate::Border) has one.
    pub fn order_ideal(&self) -> Result<Vec<Polynomial>> {
        let allowed = "from `Border` to have an order ideal; see `nonvanishing_polynomials`";
        require(self.border.is_some(), "the basis", "from `Sbc`", allowed)?;
        let (monomials, write) = (self.recipe.monomials().concat(), self.writer());
        let term = |monomial: Monomial| Term { coefficient: 1.0, factors: monomial.factors };
        Ok(monomials.into_iter().map(|monomial| write(vec![term(monomial)], 1.0)).collect())
    }

    /// The vanishing polynomials, term by term.
    pub(super) fn generators(&self) -> Result<Vec<Polynomial>> {
        let (recipe, write) = (&self.recipe, self.writer());
        let (degrees, mut generators) = (recipe.monomials(), Vec::new());
        // A column that lies off its origin makes terms larger than about its centre, and they cancel.
        let offset = |variable: &Monomial| variable.unit / recipe.spreads[variable.factors[0]];
        let cancellation = degrees.get(1).into_iter().flatten().map(offset).fold(1.0, f64::max);
        for (layer, degree) in recipe.needed_layers().iter().zip(1..) {
            let (set, below) = (&layer.vanishing, &degrees[..degree]);
            let mut monomials = below.concat();
            monomials.extend(layer.pairs.iter().map(|&pair| recipe.product(below, pair)));
            for (lower, products) in set.on_lower().outer_iter().zip(set.on_products().outer_iter())
            {
                let used = lower
                    .iter()
                    .chain(&products)
                    .zip(&monomials)
                    .filter(|(weight, _)| **weight != 0.0);
                let term = |(weight, monomial): (&f64, &Monomial)| Term {
                    coefficient: weight / monomial.unit,
                    factors: monomial.factors.clone(),
                };
                let terms: Vec<Term> = used.map(term).collect();
                if !terms.iter().all(|term| term.coefficient.is_normal()) {
                    return Err(Error::out_of_range("a coefficient"));
                }
                generators.push(write(terms, cancellation.powi(degree as i32)));
            }
        }
        Ok(generators)
    }

    /// Makes a polynomial of terms that cancel by so much.
    fn writer(&self) -> impl Fn(Vec<Term>, f64) -> Polynomial {
        let variables: Arc<[String]> = self.columns().into();
        let origin: Arc<[f64]> = self.recipe.centre[..].into();
        move |terms, cancellation| {
            Polynomial::new(variables.clone(), origin.clone(), terms, digits_after(cancellation))
        }
    }
}
