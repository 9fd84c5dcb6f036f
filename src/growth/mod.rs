//! What every construction shares: a basis grows by one degree at a time, within limits.

mod budget;
mod halt;
mod stream;

use std::time::Duration;

use crate::basis::{Layer, Recipe, Reducer, Removed, Stop, require_threshold};
use crate::error::Result;
use crate::points::Points;
use crate::polynomial::MAX_DEGREE;
use crate::progress::{Progress, in_notebook};
pub(crate) use budget::{Budget, Cost};
pub(crate) use halt::{Halt, Outcome};
pub(crate) use stream::Stream;

/// How far a basis may grow, and what is done to each degree.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub max_degree: usize,
    pub memory_limit: u64,
    pub time_limit: Duration,
    pub progress: Option<bool>,
    /// The threshold of the paper's basis reduction.
    pub reduction: Option<f64>,
    /// End once the reduction can keep nothing more.
    pub stop_when_saturated: bool,
    /// End once it has kept so many, which are then the first of the whole reduced basis.
    pub most_kept: Option<usize>,
    /// The basis is only evaluated, and never saved or shown.
    pub is_transient: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            max_degree: 50,
            memory_limit: 2 << 30,
            time_limit: Duration::from_secs(60),
            progress: None,
            reduction: None,
            stop_when_saturated: false,
            most_kept: None,
            is_transient: false,
        }
    }
}

pub(crate) struct Grown {
    pub recipe: Recipe,
    pub stop: Stop,
    pub stop_reason: String,
    pub removed: Vec<Removed>,
}

impl Plan {
    pub fn check(&self) -> Result<()> {
        self.reduction.map_or(Ok(()), require_threshold)
    }

    pub fn highest_degree(&self) -> usize {
        self.max_degree.min(MAX_DEGREE)
    }

    /// Starts the clock.
    pub fn budget(&self) -> Budget {
        let progress = Progress::new(self.progress.unwrap_or_else(in_notebook));
        Budget::start(self.memory_limit, self.time_limit, progress)
    }

    /// Adds the layers that `next` builds. `orthonormal` says that of the gradients within each.
    pub fn grow(
        &self,
        mut recipe: Recipe,
        points: &Points,
        orthonormal: bool,
        next: &mut dyn FnMut(&Recipe) -> Outcome<Layer>,
    ) -> Result<Grown> {
        let mut reducer = self.reduction.map(|threshold| Reducer::new(threshold, orthonormal));
        let (stop, stop_reason) = loop {
            let degree = recipe.layers.len() + 1;
            if let Some(end) = self.end(&recipe) {
                break end;
            }
            match next(&recipe) {
                Ok(layer) => recipe.layers.push(layer),
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Limit(stop, why)) => {
                    break (stop, format!("Stopped before degree {degree}, {why}."));
                }
            }
            let Some(reducer) = &mut reducer else { continue };
            let most = self.most_kept.unwrap_or(usize::MAX);
            reducer.reduce_last_to(most, &mut recipe, points)?;
            if recipe.vanishing_count() == most {
                break (Stop::DegreeLimit, format!("Stopped at the first {most} polynomials."));
            }
            if self.stop_when_saturated && reducer.check_saturation(&recipe, points) {
                let why = format!("Complete: the reduction keeps nothing above degree {degree}.");
                break (Stop::Complete, why);
            }
        };
        let removed = reducer.map_or_else(Vec::new, |reducer| reducer.removed);
        Ok(Grown { recipe, stop, stop_reason, removed })
    }

    /// Why no further degree is wanted, if none is.
    fn end(&self, recipe: &Recipe) -> Option<(Stop, String)> {
        let (built, highest) = (recipe.layers.len(), self.highest_degree());
        if recipe.layers.last().is_some_and(|layer| layer.nonvanishing.is_empty()) {
            return Some((
                Stop::Complete,
                format!("Complete: everything of degree {built} vanishes."),
            ));
        }
        (built >= highest)
            .then(|| (Stop::DegreeLimit, format!("Stopped at `max_degree`, which is {highest}.")))
    }
}
