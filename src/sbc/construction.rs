//! The paper's steps for each degree, under every normalization.
//!
//! A degree's candidates depend on ε only through the nonvanishing polynomials below it. So a
//! construction keeps each degree's spectrum, and a run at another ε redoes only what changes.

use super::Sbc;
use super::candidates::Candidates;
use super::normalization::{Normalizer, constant};
use super::products::pairs;
use super::sample::Sampler;
use super::spectrum::{Rounding, Spectrum};
use crate::basis::{Basis, Layer, Normalization, Recipe};
use crate::error::{Error, Result};
use crate::growth::{Budget, Grown, Outcome, Plan, Stream};
use crate::points::{Points, Usage};

pub(crate) struct Construction<'a> {
    settings: &'a Sbc,
    points: &'a Points<'a>,
    usage: Usage,
    /// The recipe with no layers.
    start: Recipe,
    /// For each degree, its spectrum and how many were nonvanishing when the next was built.
    spectra: Vec<(Spectrum, usize)>,
    /// The degree that the last run reached.
    reached: usize,
    /// What that gave, if it was a `fit` that ran to its end.
    last: Option<Basis>,
    remember: bool,
    sampler: Sampler,
    normalizer: Normalizer<'a>,
    constant: f64,
    budget: Budget,
}

impl<'a> Construction<'a> {
    pub fn new(settings: &'a Sbc, points: &'a Points<'a>, usage: Usage) -> Result<Self> {
        let budget = settings.plan.budget();
        let start = Recipe::around(points)?;
        Ok(Self {
            normalizer: Normalizer::new(settings, points, &usage, &start)?,
            constant: constant(settings.known(), points),
            settings,
            points,
            usage,
            start,
            spectra: Vec::new(),
            reached: 0,
            last: None,
            remember: true,
            sampler: Sampler::default(),
            budget,
        })
    }

    /// The paper's three steps, which build the degree after the recipe's last.
    fn solve(&mut self, recipe: &Recipe) -> Outcome<Spectrum> {
        let (settings, stream) =
            (self.settings, Stream { recipe, points: self.points, budget: &self.budget });
        let route =
            self.sampler.prepare(stream, settings.known(), settings.plan.highest_degree())?;
        let sample = self.sampler.sample(stream, route, self.normalizer.directions(recipe));

        // 1. Multiply the nonvanishing polynomials of degree 1 by those of the last degree.
        let products = pairs(recipe);
        // 2. Subtract from each product its fit by the lower degrees.
        let candidates = Candidates::new(&sample, products, self.points.len())?;
        // 3. Solve C(X)ᵀC(X) v = λNv.
        let whitened = self.normalizer.whiten(recipe, &sample, &candidates, &self.budget)?;
        let rounding = Rounding::new(recipe, settings.is_gradient());
        Ok(Spectrum::new(candidates, whitened, &rounding, settings.plan.is_transient)?)
    }

    /// For a single run, in which a reduction can then free what it removes.
    pub fn forget_spectra(&mut self) -> &mut Self {
        self.remember = false;
        self
    }

    pub fn fit(&mut self, epsilon: f64) -> Result<Basis> {
        let splits_alike =
            |(spectrum, count): &(Spectrum, usize)| spectrum.nonvanishing_count(epsilon) == *count;
        if let Some(last) = &self.last
            && self.spectra[..self.reached].iter().all(splits_alike)
        {
            return Ok(Basis { epsilon, ..last.clone() });
        }
        self.budget = self.settings.plan.budget();
        let basis = self.run(self.settings.plan.max_degree, &|_| epsilon)?;
        self.last = (self.remember && !basis.stop.is_early()).then(|| basis.clone());
        Ok(basis)
    }

    /// Builds up to the degree, with a tolerance for each degree.
    pub fn run(&mut self, max_degree: usize, epsilon: &dyn Fn(usize) -> f64) -> Result<Basis> {
        let (settings, points) = (self.settings, self.points);
        self.last = None;
        let plan = Plan { max_degree, ..settings.plan.clone() };
        let Grown { recipe, stop, stop_reason, removed } =
            plan.grow(self.start.clone(), points, settings.is_gradient(), &mut |recipe| {
                self.next_layer(recipe, epsilon(recipe.layers.len() + 1))
            })?;
        self.reached = recipe.layers.len();
        Ok(Basis {
            usage: self.usage.clone(),
            normalization: settings.known(),
            border: None,
            epsilon: epsilon(1),
            constant: self.constant,
            recipe,
            stop,
            stop_reason,
            removed,
            memory_limit: plan.memory_limit,
        })
    }

    /// The same, where a basis cut short would give a wrong answer.
    pub fn run_whole(
        &mut self,
        max_degree: usize,
        epsilon: &dyn Fn(usize) -> f64,
    ) -> Result<Basis> {
        let basis = self.run(max_degree, epsilon)?;
        if basis.stop.is_early() {
            return Err(Error::Unfinished { reason: basis.stop_reason });
        }
        Ok(basis)
    }

    /// For each polynomial of this degree in the last run, the least ε at which it vanishes, ascending.
    pub fn thresholds(&self, degree: usize) -> Vec<f64> {
        let built = self.spectra.get(degree - 1).filter(|_| degree <= self.reached);
        built.map_or_else(Vec::new, |(spectrum, _)| spectrum.thresholds())
    }

    /// Splits the next degree's spectrum at ε, solving for it only if it is not known.
    fn next_layer(&mut self, recipe: &Recipe, epsilon: f64) -> Outcome<Layer> {
        let degree = recipe.layers.len() + 1;
        let spectrum = match self.spectra.get(degree - 1) {
            Some((known, _)) => known.clone(),
            None => self.solve(recipe)?,
        };
        let unit_norm = self.settings.known() == Some(Normalization::Vca);
        let layer = spectrum.split(epsilon, self.points.len(), unit_norm);
        let count = layer.nonvanishing.len();
        if self.spectra.get(degree - 1).is_some_and(|known| known.1 != count) {
            self.spectra.truncate(degree - 1);
            self.sampler.forget(degree);
            self.normalizer.forget();
        }
        if self.remember && self.spectra.len() < degree {
            self.spectra.push((spectrum, count));
        }
        Ok(layer)
    }
}
