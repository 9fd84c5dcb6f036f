//! Sums over many points, in memory that does not grow with them.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use super::budget::Budget;
use super::halt::Outcome;
use crate::basis::{Jets, Pair, Recipe};
use crate::linalg::{Blocks, Triangle};
use crate::points::Points;

/// A recipe, to be replayed on one block of the points after another.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    pub recipe: &'a Recipe,
    pub points: &'a Points<'a>,
    pub budget: &'a Budget,
}

impl Stream<'_> {
    /// A sum over the blocks, whose running totals each hold about `size`² numbers.
    pub fn fold<T: Send>(
        self,
        directions: ArrayView2<f64>,
        size: usize,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, &Jets) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Outcome<T> {
        let replay = |total: &mut T, last: &mut Option<Jets>, rows| {
            let jets = Jets::reusing(last, self.recipe, self.points, rows, directions);
            jets.catch_up(&self.recipe.layers);
            step(total, jets);
        };
        self.fold_with(size, start, replay, merge)
    }

    /// The same, where `step` gets only a block's rows, and the room that the last block worked in.
    pub fn fold_with<T: Send, Room: Default>(
        self,
        size: usize,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, &mut Room, Range<usize>) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Outcome<T> {
        let in_time = |total: &mut T, room: &mut Room, rows| {
            if !self.budget.is_overdue() {
                step(total, room, rows);
            }
        };
        let total = Blocks::for_squares(self.points.len(), size).fold_with(start, in_time, merge);
        self.budget.require_time_left()?;
        Ok(total)
    }

    /// The lower polynomials and the products, as short vectors with the inner products of their values.
    pub fn values(self, pairs: &[Pair]) -> Outcome<(Array2<f64>, Array2<f64>)> {
        let (lower, directions) = (self.recipe.nonvanishing_count(), self.recipe.no_directions());
        let size = lower + pairs.len();
        let absorb = |triangle: &mut Triangle, jets: &Jets| {
            triangle.absorb(concatenate![Axis(0), jets.lower(0), jets.products(pairs, 0)].view());
        };
        let start = || Triangle::new(size);
        let all = self.fold(directions.view(), size, start, absorb, Triangle::merge)?.into_lower();
        Ok((all.slice(s![..lower, ..]).to_owned(), all.slice(s![lower.., ..]).to_owned()))
    }
}
