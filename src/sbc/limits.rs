//! Estimates what a degree will cost, refuses it if that is too much, and reports progress.

use std::io::Write;
use std::time::{Duration, Instant};

use super::Sbc;
use super::sample::Route;
use crate::basis::{Normalization, Recipe, Stop};
use crate::error::Error;
use crate::polynomial::Monomials;
use crate::text::{bytes, short};

/// Floating-point operations a second, for estimates: what two cores sustain on this work.
const RATE: f64 = 4e10;

/// Why a degree was not finished.
pub(super) enum Halt {
    /// The basis so far is still good. The text continues "Stopped before degree 3, …".
    Limit(Stop, String),
    Failed(Error),
}

pub(super) type Outcome<T> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        match error {
            Error::OutOfRange { .. } => Self::Limit(
                Stop::OutOfRange,
                "whose numbers leave the range of 64-bit floats. Rescale the columns".into(),
            ),
            other => Self::Failed(other),
        }
    }
}

/// The shape of the next degree's work. Counts are floats, since their products can be huge.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub degree: usize,
    pub columns: usize,
    /// The nonvanishing polynomials of degree 1.
    pub linear: usize,
    pub rows: f64,
    pub lower: f64,
    pub products: f64,
    /// The weights in all earlier layers, and those of the nonvanishing polynomials alone.
    stored: f64,
    replayed: f64,
}

impl Size {
    pub fn next(recipe: &Recipe, rows: usize) -> Self {
        let count =
            |layer: Option<&crate::basis::Layer>| layer.map_or(0, |layer| layer.nonvanishing.len());
        let (linear, last) = (count(recipe.layers.first()), count(recipe.layers.last()));
        let weights =
            |set: &crate::basis::Polynomials| (set.on_lower.len() + set.on_products.len()) as f64;
        let replayed = recipe.layers.iter().map(|layer| weights(&layer.nonvanishing)).sum();
        Self {
            degree: recipe.layers.len() + 1,
            columns: recipe.width(),
            linear,
            rows: rows as f64,
            lower: recipe.nonvanishing_count() as f64,
            products: match recipe.layers.len() {
                0 => recipe.width() as f64,
                1 => (linear * (linear + 1) / 2) as f64,
                _ => linear as f64 * last as f64,
            },
            stored: 2.0 * replayed
                + recipe.layers.iter().map(|layer| weights(&layer.vanishing)).sum::<f64>(),
            replayed,
        }
    }

    /// The floats held at the peak, and the floating-point operations.
    fn cost(&self, route: Route, normalization: Option<Normalization>) -> (f64, f64) {
        let Self { rows, lower, products, .. } = *self;
        let gradient = normalization == Some(Normalization::Gradient) && self.degree > 2;
        let directions = if gradient { self.linear as f64 } else { 0.0 };
        let (all, square) = (lower + products, products * products);
        let gram = directions.min(3.0) * all * all;
        let (length, mut floats, mut flops) = match route {
            Route::Resident => (
                rows,
                2.0 * rows * (lower + self.columns as f64) * (1.0 + directions),
                rows * (gram + 2.0 * (1.0 + directions) * self.replayed),
            ),
            Route::Streamed => {
                let replay = 2.0 * (1.0 + 2.0 * directions) * self.replayed;
                (
                    all,
                    6.0 * all * all + 1024.0 * all * (1.0 + directions),
                    rows * (4.0 * all * all + 2.0 * gram + replay),
                )
            }
            Route::Compressed(reach) => {
                let monomials = Monomials::count(self.linear, reach);
                (
                    monomials,
                    6.0 * monomials * monomials,
                    3.0 * rows * monomials * monomials
                        + directions * all * monomials * (all + monomials),
                )
            }
        };
        let rank = products.min(length);
        floats +=
            self.stored + 3.5 * square + 3.0 * products * (length + lower) + 5.0 * rank * rank;
        flops += square * (products + 4.0 * length + 4.0 * lower)
            + 8.0 * products * length * lower
            + 15.0 * rank.powi(3);
        if matches!(normalization, Some(Normalization::Coefficient) | None) {
            let monomials = Monomials::count(self.columns, self.degree);
            floats += monomials * (3.0 * all + self.degree as f64 + 8.0);
            flops += monomials
                * products
                * (4.0 * all + if normalization.is_none() { 4000.0 } else { 100.0 });
        }
        (floats, flops)
    }
}

/// Whether this process is an evcxr kernel's.
pub(crate) fn in_notebook() -> bool {
    std::env::var_os("EVCXR_IS_RUNTIME").is_some()
}

/// Prints what long work is doing, at most once a second. Work that is quick prints nothing.
pub(crate) struct Progress {
    started: Instant,
    /// When the last line was printed. `None` if nothing is to be.
    printed: Option<std::sync::Mutex<Instant>>,
}

impl Progress {
    pub fn new(show: bool) -> Self {
        let started = Instant::now();
        Self { started, printed: show.then(|| started.into()) }
    }

    pub fn report(&self, even_if_soon: bool, line: impl FnOnce() -> String) {
        let Some(mut printed) = self.printed.as_ref().and_then(|printed| printed.lock().ok())
        else {
            return;
        };
        if even_if_soon
            || printed.elapsed() > Duration::from_secs(1).max(self.started.elapsed() / 5)
        {
            *printed = Instant::now();
            // A closed pipe is no reason to lose the work.
            let _ = writeln!(
                std::io::stdout(),
                "[{:.0} s] {}",
                self.started.elapsed().as_secs_f64(),
                line()
            );
        }
    }
}

pub(super) struct Budget {
    progress: Progress,
    time_limit: Duration,
}

impl Budget {
    pub fn start(settings: &Sbc) -> Self {
        Self {
            progress: Progress::new(settings.progress.unwrap_or_else(in_notebook)),
            time_limit: settings.time_limit,
        }
    }

    /// Lets the degree start only if it fits in the memory and time that are left.
    pub fn admit(&self, size: &Size, route: Route, settings: &Sbc) -> Outcome<()> {
        let (floats, flops) = size.cost(route, settings.known());
        let (candidates, seconds) = (size.products, flops / RATE);
        if 8.0 * floats > settings.memory_limit as f64 {
            let why = format!(
                "whose {candidates} candidates need about {}, over the limit of {}. Raise `memory_limit` or `epsilon`, or fit fewer `columns`",
                bytes(8.0 * floats),
                bytes(settings.memory_limit as f64),
            );
            return Err(Halt::Limit(Stop::MemoryLimit, why));
        }
        if self.progress.started.elapsed().as_secs_f64() + seconds > self.time_limit.as_secs_f64() {
            return Err(self.out_of_time(&format!(
                "whose {candidates} candidates need about {} s more, which would pass",
                short(seconds)
            )));
        }
        let line = || {
            format!(
                "degree {}: {candidates} candidates, about {:.0} s",
                size.degree,
                seconds.ceil()
            )
        };
        self.progress.report(seconds > 2.0, line);
        Ok(())
    }

    pub fn is_overdue(&self) -> bool {
        self.progress.started.elapsed() > self.time_limit
    }

    pub fn require_time_left(&self) -> Outcome<()> {
        if self.is_overdue() { Err(self.out_of_time("which passed")) } else { Ok(()) }
    }

    fn out_of_time(&self, how: &str) -> Halt {
        let limit = short(self.time_limit.as_secs_f64());
        Halt::Limit(
            Stop::TimeLimit,
            format!("{how} the limit of {limit} s. Raise `time_limit` or `epsilon`"),
        )
    }
}
