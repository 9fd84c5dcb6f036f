//! The loop over degrees, for every normalization.
//!
//! A degree's candidates depend on ε only through the nonvanishing polynomials below it. So a
//! construction keeps each degree's spectrum, and a run at another ε redoes only what changes.

use super::Sbc;
use super::candidates::{Candidates, pairs};
use super::limits::{Budget, Halt, Outcome, Size};
use super::normalization::Normalizer;
use super::sample::{Route, Sampler};
use super::spectrum::{Rounding, Spectrum};
use crate::basis::{Basis, Normalization, Recipe, Reducer, Stop};
use crate::error::{Error, Result};
use crate::points::{Points, Usage};

pub(crate) struct Construction<'a> {
    settings: &'a Sbc,
    points: &'a Points<'a>,
    usage: Usage,
    recipe: Recipe,
    /// For each degree, its spectrum and how many were nonvanishing when the next was built.
    spectra: Vec<(Spectrum, usize)>,
    remember: bool,
    sampler: Sampler,
    normalizer: Normalizer<'a>,
    constant: f64,
    budget: Budget,
}

impl<'a> Construction<'a> {
    pub fn new(settings: &'a Sbc, points: &'a Points<'a>, usage: Usage) -> Result<Self> {
        let budget = Budget::start(settings);
        let recipe = Recipe::around(points)?;
        Ok(Self {
            normalizer: Normalizer::new(settings, points, &usage, &recipe)?,
            constant: super::normalization::constant(settings.known(), points),
            settings,
            points,
            usage,
            recipe,
            spectra: Vec::new(),
            remember: true,
            sampler: Sampler::default(),
            budget,
        })
    }

    /// For a single run, in which a reduction can then free what it removes.
    pub fn forget_spectra(&mut self) -> &mut Self {
        self.remember = false;
        self
    }

    pub fn fit(&mut self, epsilon: f64) -> Result<Basis> {
        self.budget = Budget::start(self.settings);
        self.run(self.settings.highest_degree(), &|_| epsilon)
    }

    /// Builds up to the degree, with a tolerance for each degree.
    pub fn run(&mut self, max_degree: usize, epsilon: &dyn Fn(usize) -> f64) -> Result<Basis> {
        let orthonormal = self.settings.known() == Some(Normalization::Gradient);
        let mut reducer =
            self.settings.reduction.map(|threshold| Reducer::new(threshold, orthonormal));
        self.recipe.layers.clear();
        let (stop, stop_reason) = loop {
            let degree = self.recipe.layers.len() + 1;
            if self.recipe.layers.last().is_some_and(|layer| layer.nonvanishing.is_empty()) {
                break (
                    Stop::Complete,
                    format!("Complete: everything of degree {} vanishes.", degree - 1),
                );
            }
            if degree > max_degree {
                break (
                    Stop::DegreeLimit,
                    format!("Stopped at `max_degree`, which is {max_degree}."),
                );
            }
            match self.add_degree(degree, epsilon(degree)) {
                Ok(()) => {}
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Limit(stop, why)) => {
                    break (stop, format!("Stopped before degree {degree}, {why}."));
                }
            }
            if let Some(reducer) = &mut reducer {
                reducer.reduce_last(&mut self.recipe, self.points)?;
                if self.settings.stop_when_saturated
                    && reducer.check_saturation(&self.recipe, self.points)
                {
                    break (
                        Stop::Complete,
                        format!("Complete: the reduction keeps nothing above degree {degree}."),
                    );
                }
            }
        };
        Ok(Basis {
            usage: self.usage.clone(),
            normalization: self.settings.known(),
            epsilon: epsilon(1),
            constant: self.constant,
            recipe: self.recipe.clone(),
            stop,
            stop_reason,
            removed: reducer.map_or_else(Vec::new, |reducer| reducer.removed),
            memory_limit: self.settings.memory_limit,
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
        let built = self.spectra.get(degree - 1).filter(|_| degree <= self.recipe.layers.len());
        built.map_or_else(Vec::new, |(spectrum, _)| spectrum.thresholds())
    }

    fn add_degree(&mut self, degree: usize, epsilon: f64) -> Outcome<()> {
        let spectrum = match self.spectra.get(degree - 1) {
            Some((known, _)) => known.clone(),
            None => self.solve()?,
        };
        let layer = spectrum.split(
            epsilon,
            self.points.len(),
            self.settings.known() == Some(Normalization::Vca),
        );
        let count = layer.nonvanishing.len();
        if self.spectra.get(degree - 1).is_some_and(|known| known.1 != count) {
            self.spectra.truncate(degree - 1);
            self.sampler.forget(degree);
            self.normalizer.forget();
        }
        if self.remember && self.spectra.len() < degree {
            self.spectra.push((spectrum, count));
        }
        self.recipe.layers.push(layer);
        Ok(())
    }

    /// The paper's steps for the next degree: candidates, normalization, eigenproblem.
    fn solve(&mut self) -> Outcome<Spectrum> {
        let (recipe, points) = (&self.recipe, self.points);
        let size = Size::next(recipe, points.len());
        let directions = self.normalizer.directions(recipe);
        let route =
            Route::choose(&size, self.settings.highest_degree(), self.sampler.can_compress());
        self.budget.admit(&size, route, self.settings)?;
        let pairs = pairs(recipe);
        let Some(sample) =
            self.sampler.sample(recipe, points, &pairs, &directions, route, &self.budget)?
        else {
            return self.solve();
        };
        let candidates = Candidates::new(&sample, pairs, points.len())?;
        let whitened = self.normalizer.whiten(recipe, &sample, &candidates, &self.budget)?;
        let rounding =
            Rounding::new(recipe, self.settings.known() == Some(Normalization::Gradient));
        Ok(Spectrum::new(candidates, whitened, &rounding)?)
    }
}
