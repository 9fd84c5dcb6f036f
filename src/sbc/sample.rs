//! Gives the construction its sums over the points, by whichever route suits the shape.

use ndarray::{Array2, CowArray, Ix2};

use super::compressed::{Compressed, StandIns};
use super::route::{Route, Size};
use crate::basis::{Jets, Normalization, Pair};
use crate::growth::{Outcome, Stream};

/// All of the points, or stand-ins for them.
pub(super) enum Sample<'a> {
    Points(Blocks<'a>),
    StandIns(&'a StandIns),
}

/// The lower polynomials at the points.
pub(super) enum Blocks<'a> {
    Resident(&'a Jets),
    /// With the directions of its derivatives.
    Streamed(Stream<'a>, Array2<f64>),
}

impl Blocks<'_> {
    /// A sum over the blocks, whose running totals each hold about `size`² numbers.
    pub fn fold<T: Send>(
        &self,
        size: usize,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, &Jets) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Outcome<T> {
        match self {
            Self::Resident(jets) => {
                let mut total = start();
                step(&mut total, jets);
                Ok(total)
            }
            Self::Streamed(stream, directions) => {
                stream.fold(directions.view(), size, start, step, merge)
            }
        }
    }
}

impl Sample<'_> {
    /// The lower polynomials and the products, as vectors with the inner products of their values.
    pub fn values(&self, pairs: &[Pair]) -> Outcome<(CowArray<'_, f64, Ix2>, Array2<f64>)> {
        Ok(match self {
            Self::Points(Blocks::Resident(jets)) => (jets.lower(0).into(), jets.products(pairs, 0)),
            Self::Points(Blocks::Streamed(stream, _)) => {
                let (lower, products) = stream.values(pairs)?;
                (lower.into(), products)
            }
            Self::StandIns(stand_ins) => {
                let (lower, products) = stand_ins.values();
                (lower.into(), products)
            }
        })
    }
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
    /// The nonvanishing polynomials of this degree have changed.
    pub fn forget(&mut self, degree: usize) {
        let compressed = self.compressed.take().filter(|_| degree > 1);
        *self = Self { compressed, ..Self::default() };
    }

    /// Chooses the next degree's route, if the budget allows it, and compresses the points for it.
    pub fn prepare(
        &mut self,
        stream: Stream,
        normalization: Option<Normalization>,
        max_degree: usize,
    ) -> Outcome<Route> {
        let size = Size::next(stream.recipe, stream.points.len());
        loop {
            let route = Route::choose(&size, max_degree, !self.ill_conditioned);
            stream.budget.admit(&size.cost(route, normalization))?;
            self.stand_ins = None;
            let Route::Compressed(reach) = route else { return Ok(route) };
            let compressed = match self.compressed.take() {
                Some(known) if known.degree() >= size.degree => known,
                _ => Compressed::new(stream, reach)?,
            };
            self.stand_ins = self.compressed.insert(compressed).stand_ins(stream.recipe);
            self.ill_conditioned = self.stand_ins.is_none();
            if !self.ill_conditioned {
                return Ok(route);
            }
        }
    }

    /// The points by that route, with derivatives along these directions.
    pub fn sample<'a>(
        &'a mut self,
        stream: Stream<'a>,
        route: Route,
        directions: Array2<f64>,
    ) -> Sample<'a> {
        match self.stand_ins {
            Some(ref stand_ins) => Sample::StandIns(stand_ins),
            None => Sample::Points(self.blocks(stream, route, directions)),
        }
    }

    /// The same, by a route that does not compress them.
    pub fn blocks<'a>(
        &'a mut self,
        stream: Stream<'a>,
        route: Route,
        directions: Array2<f64>,
    ) -> Blocks<'a> {
        if route != Route::Resident {
            return Blocks::Streamed(stream, directions);
        }
        let Stream { recipe, points, .. } = stream;
        self.jets.take_if(|jets| jets.directions() != directions.nrows());
        let jets = self
            .jets
            .get_or_insert_with(|| Jets::new(recipe, points, 0..points.len(), directions.view()));
        jets.catch_up(&recipe.layers);
        Blocks::Resident(jets)
    }
}
