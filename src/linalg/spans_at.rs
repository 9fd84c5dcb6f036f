//! The span of a few short vectors at each of several points. One point's vectors are too short to
//! fill a register, so each lane takes a point of its own.

use ndarray::ArrayView3;

use super::{entries, vectorized};

/// The points that are worked on together.
pub(crate) const POINTS: usize = 8;

type Lanes = [f64; POINTS];

#[inline(always)]
fn each(mut of: impl FnMut(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; POINTS];
    for (lane, out) in lanes.iter_mut().enumerate() {
        *out = of(lane);
    }
    lanes
}

#[inline(always)]
fn inner(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sums = [0.0; POINTS];
    for (a, b) in a.iter().zip(b) {
        sums = each(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums
}

/// Takes out the part along a unit vector.
#[inline(always)]
fn deflate(vector: &mut [Lanes], unit: &[Lanes]) {
    let along = inner(vector, unit);
    for (entry, unit) in vector.iter_mut().zip(unit) {
        *entry = each(|lane| entry[lane] - along[lane] * unit[lane]);
    }
}

/// Divides by each point's largest entry, so that no square leaves the range of floats, and gives that.
#[inline(always)]
fn equalize(all: &mut [Lanes]) -> Lanes {
    let mut largest = [f64::MIN_POSITIVE; POINTS];
    for entry in &*all {
        largest =
            each(
                |lane| {
                    if entry[lane].abs() > largest[lane] {
                        entry[lane].abs()
                    } else {
                        largest[lane]
                    }
                },
            );
    }
    let inverse = each(|lane| largest[lane].recip());
    for entry in all {
        *entry = each(|lane| entry[lane] * inverse[lane]);
    }
    largest
}

/// Among vectors laid out as coordinate × vector × point.
pub(crate) struct SpansAt<'a> {
    vectors: &'a [f64],
    shape: (usize, usize, usize),
    /// The first of the points. Lanes past the last point repeat it.
    first: usize,
    /// Orthonormal, but zero at a point whose span has ended.
    basis: Vec<Lanes>,
    ranks: Lanes,
    spare: Vec<Lanes>,
}

impl<'a> SpansAt<'a> {
    pub fn new(vectors: ArrayView3<'a, f64>) -> Self {
        let (shape, vectors) = (vectors.dim(), entries(vectors));
        Self {
            vectors,
            shape,
            first: 0,
            basis: Vec::new(),
            ranks: [0.0; POINTS],
            spare: Vec::new(),
        }
    }

    #[inline(always)]
    fn load(&mut self, vectors: std::ops::Range<usize>) -> Lanes {
        let (length, count, points) = self.shape;
        self.spare.clear();
        for vector in vectors {
            for coordinate in 0..length {
                let row =
                    &self.vectors[(coordinate * count + vector) * points..][self.first..points];
                self.spare.push(match row.first_chunk() {
                    Some(whole) => *whole,
                    None => each(|lane| row[lane.min(row.len() - 1)]),
                });
            }
        }
        equalize(&mut self.spare)
    }

    /// Moves to the points from `first` on, and spans the first `count` vectors there. It takes the
    /// longest remainder each time, while that exceeds both `least` and this `share` of the longest vector.
    pub fn span(&mut self, first: usize, count: usize, share: f64, least: f64) {
        (self.first, self.ranks) = (first, [0.0; POINTS]);
        self.basis.clear();
        vectorized(
            #[inline(always)]
            || {
                let (units, length) = (self.load(0..count), self.shape.0);
                let mut floors = each(|lane| least / units[lane]);
                for rank in 0..length.min(count) {
                    self.push_longest();
                    let (known, newest) = self.basis.split_at_mut(rank * length);
                    for unit in known.chunks_exact(length) {
                        deflate(newest, unit);
                    }
                    let squares = inner(newest, newest);
                    let sizes = each(|lane| squares[lane].sqrt());
                    if rank == 0 {
                        floors = each(|lane| floors[lane].max(share * sizes[lane]));
                    }
                    let grows = each(|lane| {
                        f64::from((sizes[lane] > floors[lane]) & (self.ranks[lane] == rank as f64))
                    });
                    let factors =
                        each(|lane| if grows[lane] > 0.0 { sizes[lane].recip() } else { 0.0 });
                    for entry in &mut *newest {
                        *entry = each(|lane| entry[lane] * factors[lane]);
                    }
                    self.ranks = each(|lane| self.ranks[lane] + grows[lane]);
                    if grows == [0.0; POINTS] || rank + 1 == length {
                        break;
                    }
                    for vector in self.spare.chunks_exact_mut(length) {
                        deflate(vector, newest);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn push_longest(&mut self) {
        let (length, mut longest, mut indices) = (self.shape.0, [0.0; POINTS], [0.0; POINTS]);
        for (index, vector) in self.spare.chunks_exact(length).enumerate() {
            let squares = inner(vector, vector);
            indices =
                each(
                    |lane| if squares[lane] > longest[lane] { index as f64 } else { indices[lane] },
                );
            longest =
                each(
                    |lane| {
                        if squares[lane] > longest[lane] { squares[lane] } else { longest[lane] }
                    },
                );
        }
        let starts = indices.map(|index| index as u32 as usize * length);
        for coordinate in 0..length {
            self.basis.push(each(|lane| self.spare[starts[lane] + coordinate][lane]));
        }
    }

    /// Whether they span every direction at each of the points.
    pub fn is_full(&self) -> bool {
        self.ranks == [self.shape.0 as f64; POINTS]
    }

    /// The most that is left of another vector outside the span, at any of the points. NaN counts as infinite.
    pub fn remainder(&mut self, vector: usize) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let (units, length) = (self.load(vector..vector + 1), self.shape.0);
                for _ in 0..2 {
                    for unit in self.basis.chunks_exact(length) {
                        deflate(&mut self.spare, unit);
                    }
                }
                let squares = inner(&self.spare, &self.spare);
                let left = each(|lane| match squares[lane].sqrt() * units[lane] {
                    _ if self.ranks[lane] == length as f64 => 0.0,
                    distance if distance.is_nan() => f64::INFINITY,
                    distance => distance,
                });
                left.into_iter().fold(0.0, f64::max)
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array3, s};

    use super::super::testing::gaussian;
    use super::super::{Span, product};
    use super::*;

    /// Five vectors of length 4 with a rank of their own at each point, and one more.
    #[test]
    fn each_point_gets_what_it_would_alone() {
        for scale in [1e-200, 1.0, 1e200] {
            let mut all = Array3::zeros((4, 6, 11));
            for point in 0..11 {
                let (rank, seed) = ([0, 1, 2, 3, 4, 2, 3, 3, 4, 4, 4][point], 3 * point as u64);
                let few =
                    product(gaussian(4, rank, seed).view(), gaussian(rank, 5, seed + 1).view());
                all.slice_mut(s![.., ..5, point]).assign(&(few * scale));
                all.slice_mut(s![.., 5.., point]).assign(&(gaussian(4, 1, seed + 2) * scale));
            }
            let alone = |point: usize| {
                let vector = |at: usize| all.slice(s![.., at, point]).to_vec();
                Span::pivoted((0..5).map(vector).collect(), 1e-9 * scale).remainder(&mut vector(5))
            };
            let mut spans = SpansAt::new(all.view());
            for first in 0..11 {
                spans.span(first, 5, 1e-9, 0.0);
                let expected = (first..11.min(first + POINTS)).map(alone).fold(0.0, f64::max);
                assert!((spans.remainder(5) - expected).abs() <= 1e-13 * scale, "{first}");
                assert_eq!(spans.is_full(), first >= 8);
            }
        }
    }
}
