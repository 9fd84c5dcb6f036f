//! Gives the construction its sums over the points, by whichever of three routes suits the shape.

use ndarray::{Array2, Axis, CowArray, Ix2, concatenate, s};

use super::compressed::{Compressed, StandIns};
use super::limits::{Budget, Outcome, Size};
use crate::basis::{Jets, Pair, Recipe};
use crate::linalg::{Blocks, Triangle};
use crate::points::Points;
use crate::polynomial::Monomials;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    /// Few rows: keep every polynomial's values in memory.
    Resident,
    /// Many rows: one QR of the monomials up to this degree stands in for the points.
    Compressed(usize),
    /// Many rows, where monomials are too many or ill-conditioned: replay the recipe by blocks.
    Streamed,
}

impl Route {
    pub fn choose(size: &Size, max_degree: usize, can_compress: bool) -> Self {
        let monomials = |degree| Monomials::count(size.linear, degree);
        let (needed, polynomials) = (monomials(size.degree), size.lower + size.products);
        let is_tall = |degree| size.rows >= (5.0 * monomials(degree)).max(512.0);
        if can_compress && size.degree > 1 && is_tall(size.degree) && needed <= 3.0 * polynomials {
            // Later degrees come nearly free while they add few monomials.
            let worthwhile =
                |&degree: &usize| is_tall(degree) && monomials(degree) <= (2.5 * needed).max(35.0);
            let reach =
                (size.degree..=max_degree.min(size.degree + 4)).take_while(worthwhile).last();
            Self::Compressed(reach.unwrap_or(size.degree))
        } else if size.rows <= (4.0 * polynomials).max(4096.0) {
            Self::Resident
        } else {
            Self::Streamed
        }
    }
}

/// Some of the points, or stand-ins for them. Channels are as in [`Jets`].
#[derive(Clone, Copy)]
pub(super) enum Block<'a> {
    Jets(&'a Jets),
    StandIns(&'a StandIns),
}

impl<'a> Block<'a> {
    pub fn directions(self) -> usize {
        match self {
            Self::Jets(jets) => jets.directions(),
            Self::StandIns(stand_ins) => stand_ins.directions(),
        }
    }

    pub fn lower(self, channel: usize) -> CowArray<'a, f64, Ix2> {
        match self {
            Self::Jets(jets) => jets.lower(channel).into(),
            Self::StandIns(stand_ins) => stand_ins.lower(channel).into(),
        }
    }

    pub fn products(self, pairs: &[Pair], channel: usize) -> Array2<f64> {
        match self {
            Self::Jets(jets) => jets.products(pairs, channel),
            Self::StandIns(stand_ins) => stand_ins.products(channel),
        }
    }
}

/// All of the points.
pub(super) enum Sample<'a> {
    Whole(Block<'a>),
    Streamed {
        recipe: &'a Recipe,
        points: &'a Points<'a>,
        directions: &'a Array2<f64>,
        budget: &'a Budget,
    },
}

impl Sample<'_> {
    pub fn has_jets(&self) -> bool {
        !matches!(self, Self::Whole(Block::StandIns(_)))
    }

    /// A sum over the blocks, whose running totals each hold about `size`² numbers.
    pub fn fold<T: Send>(
        &self,
        size: usize,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, Block) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Outcome<T> {
        match *self {
            Self::Whole(block) => {
                let mut total = start();
                step(&mut total, block);
                Ok(total)
            }
            Self::Streamed { recipe, points, directions, budget } => {
                let replay = |total: &mut T, rows| {
                    if !budget.is_overdue() {
                        step(
                            total,
                            Block::Jets(&Jets::replay(recipe, points, rows, directions.view())),
                        );
                    }
                };
                let total = blocks(points.len(), size).fold(start, replay, merge);
                budget.require_time_left()?;
                Ok(total)
            }
        }
    }

    /// The lower polynomials and the products, as vectors with the inner products of their values.
    pub fn values(&self, pairs: &[Pair]) -> Outcome<(CowArray<'_, f64, Ix2>, Array2<f64>)> {
        let (recipe, points, budget) = match *self {
            Self::Whole(block) => return Ok((block.lower(0), block.products(pairs, 0))),
            Self::Streamed { recipe, points, budget, .. } => (recipe, points, budget),
        };
        let (lower, directions) = (recipe.nonvanishing_count(), recipe.no_directions());
        let size = lower + pairs.len();
        let absorb = |triangle: &mut Triangle, block: Block| {
            triangle.absorb(
                concatenate![Axis(0), block.lower(0).view(), block.products(pairs, 0)].view(),
            );
        };
        let values_only = Sample::Streamed { recipe, points, directions: &directions, budget };
        let all =
            values_only.fold(size, || Triangle::new(size), absorb, Triangle::merge)?.into_lower();
        Ok((all.slice(s![..lower, ..]).to_owned().into(), all.slice(s![lower.., ..]).to_owned()))
    }
}

/// Shares long enough that merging their totals, of `size`² numbers each, costs little.
pub(super) fn blocks(rows: usize, size: usize) -> Blocks {
    let share = if size > 1000 { rows / 2 } else { (8 * size).max(2048).min(rows / 2).max(1024) };
    Blocks::new(rows, 256, share)
}

/// What is kept from one degree's sample for the next.
#[derive(Default)]
pub(super) struct Sampler {
    jets: Option<Jets>,
    compressed: Option<Compressed>,
    stand_ins: Option<StandIns>,
    ill_conditioned: bool,
}

impl Sampler {
    pub fn can_compress(&self) -> bool {
        !self.ill_conditioned
    }

    /// The nonvanishing polynomials of this degree have changed.
    pub fn forget(&mut self, degree: usize) {
        let compressed = self.compressed.take().filter(|_| degree > 1);
        *self = Self { compressed, ..Self::default() };
    }

    /// `None` if the monomials turn out ill-conditioned, and another route must be chosen.
    pub fn sample<'a>(
        &'a mut self,
        recipe: &'a Recipe,
        points: &'a Points<'a>,
        pairs: &[Pair],
        directions: &'a Array2<f64>,
        route: Route,
        budget: &'a Budget,
    ) -> Outcome<Option<Sample<'a>>> {
        let Route::Compressed(reach) = route else {
            return Ok(Some(self.replayed(recipe, points, directions, route, budget)));
        };
        let compressed = match self.compressed.take() {
            Some(known) if known.degree() > recipe.layers.len() => known,
            _ => Compressed::new(recipe, points, reach, budget)?,
        };
        self.stand_ins =
            self.compressed.insert(compressed).stand_ins(recipe, pairs, directions.nrows() > 0);
        self.ill_conditioned = self.stand_ins.is_none();
        Ok(self.stand_ins.as_ref().map(|stand_ins| Sample::Whole(Block::StandIns(stand_ins))))
    }

    /// A sample of the points themselves.
    pub fn replayed<'a>(
        &'a mut self,
        recipe: &'a Recipe,
        points: &'a Points<'a>,
        directions: &'a Array2<f64>,
        route: Route,
        budget: &'a Budget,
    ) -> Sample<'a> {
        if route != Route::Resident {
            return Sample::Streamed { recipe, points, directions, budget };
        }
        self.jets.take_if(|jets| jets.directions() != directions.nrows());
        let jets = self
            .jets
            .get_or_insert_with(|| Jets::new(recipe, points, 0..points.len(), directions.view()));
        jets.catch_up(&recipe.layers);
        Sample::Whole(Block::Jets(jets))
    }
}
