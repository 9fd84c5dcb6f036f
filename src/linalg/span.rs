//! An orthonormal basis that grows one vector at a time, by Gram–Schmidt applied twice.

use super::{add_scaled, dot, norm};

#[derive(Default)]
pub(crate) struct Span {
    rank: usize,
    length: usize,
    /// The vectors, one after another.
    entries: Vec<f64>,
}

impl Span {
    /// The span of the vectors, taking the longest remainder each time, down to `floor`.
    pub fn pivoted(vectors: Vec<Vec<f64>>, floor: f64) -> Self {
        Self::pivoted_up_to(vectors, floor, usize::MAX)
    }

    /// The same, stopping at this rank.
    pub fn pivoted_up_to(vectors: Vec<Vec<f64>>, floor: f64, rank: usize) -> Self {
        let (mut span, length) = (Self::default(), vectors.first().map_or(0, Vec::len));
        let mut vectors = &mut vectors.concat()[..];
        while span.rank < length.min(rank) {
            let lengths = vectors.chunks_exact(length).map(norm).enumerate();
            let Some((longest, _)) = lengths.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let (rest, last) = vectors.split_at_mut(vectors.len() - length);
            if let Some(longest) = rest.chunks_exact_mut(length).nth(longest) {
                longest.swap_with_slice(last);
            }
            let rank = span.rank;
            span.take(last, floor);
            if span.rank == rank {
                break;
            }
            let newest = span.vector(rank);
            for vector in rest.chunks_exact_mut(length) {
                let along = dot(vector, newest);
                add_scaled(vector, -along, newest);
            }
            vectors = rest;
        }
        span
    }

    pub fn vector(&self, index: usize) -> &[f64] {
        &self.entries[index * self.length..][..self.length]
    }

    pub fn vectors(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.rank).map(|index| self.vector(index))
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Takes the part that lies in the span out of the vector, and gives the length of the rest.
    pub fn remainder(&self, vector: &mut [f64]) -> f64 {
        self.take_out(vector, |_, _| ());
        norm(vector)
    }

    /// Takes that part out, and gives its coordinates.
    pub fn coordinates(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.rank];
        self.take_out(vector, |index, along| coordinates[index] += along);
        coordinates
    }

    fn take_out(&self, vector: &mut [f64], mut record: impl FnMut(usize, f64)) {
        for _ in 0..2 {
            for (index, basis) in self.vectors().enumerate() {
                let along = dot(vector, basis);
                add_scaled(vector, -along, basis);
                record(index, along);
            }
        }
    }

    /// Adds what `coordinates` left of a vector, which must not be zero.
    pub fn push(&mut self, remainder: &[f64]) {
        let length = norm(remainder);
        self.entries.extend(remainder.iter().map(|entry| entry / length));
        (self.rank, self.length) = (self.rank + 1, remainder.len());
    }

    /// Adds the vector if its remainder is longer than `floor`, and gives that length.
    pub fn extend(&mut self, mut vector: Vec<f64>, floor: f64) -> f64 {
        self.take(&mut vector, floor)
    }

    fn take(&mut self, vector: &mut [f64], floor: f64) -> f64 {
        let length = self.remainder(vector);
        if length > floor {
            self.push(vector);
        }
        length
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_near, gaussian};
    use super::super::{matrix, product};
    use super::*;

    #[test]
    fn a_span_is_orthonormal_and_holds_its_vectors() {
        let vectors = product(gaussian(7, 3, 0).view(), gaussian(3, 10, 1).view());
        let span = Span::pivoted(vectors.outer_iter().map(|row| row.to_vec()).collect(), 1e-9);
        let basis = matrix(&span.entries, (span.rank(), 10));
        assert_near(&basis.dot(&basis.t()), &ndarray::Array2::eye(3), 1e-14);
        assert!(vectors.outer_iter().all(|row| span.remainder(&mut row.to_vec()) < 1e-13));
    }
}
