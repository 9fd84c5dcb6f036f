//! In how many dimensions the rows are seen to spread, whatever their equations.
//!
//! In d dimensions, a ball that is twice as wide holds 2ᵈ times as many rows. So the distances to a
//! row's nearest neighbours give d (Levina and Bickel, 2004).

use ndarray::s;

use super::rows::Rows;
use crate::linalg::norm;
use crate::statistics::{bulk_deviation, mean, median, root_mean_square};

/// With so many neighbours, one row's estimate is good to a third.
const NEIGHBOURS: usize = 10;

/// The median of so many estimates is good to a few percent, and far from a wrong whole number.
const ESTIMATES: usize = 100;

/// Neighbours are sought among so many rows, which can show four dimensions.
const MOST_ROWS: usize = 10_000;

pub(super) struct Spread {
    /// Too low if it is above `most`.
    pub dimension: usize,
    /// The highest dimension that so many rows can show. Neighbourhoods are small only with about
    /// ten rows along each direction.
    pub most: usize,
}

impl Spread {
    pub fn of(rows: &Rows) -> Self {
        let mut cells = rows.cells.slice(s![..rows.len().min(MOST_ROWS), ..]).to_owned();
        for mut column in cells.columns_mut() {
            let centre = median(column.iter().copied());
            let offsets = || column.iter().map(|cell| cell - centre);
            let scales = [bulk_deviation(offsets()), root_mean_square(offsets())];
            let scale = scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(1.0);
            column.mapv_inplace(|cell| (cell - centre) / scale);
        }

        let estimate = |row: ndarray::ArrayView1<f64>| {
            let distance = |other| norm(&(&row - &other).to_vec());
            let mut distances: Vec<f64> = cells.outer_iter().map(distance).collect();
            distances.sort_unstable_by(f64::total_cmp);
            let [_, inner @ .., outer] = &distances[..distances.len().min(1 + NEIGHBOURS)] else {
                return 0.0;
            };
            mean(inner.iter().map(|distance| (outer / distance).ln())).recip()
        };
        let dimension = median(cells.outer_iter().take(ESTIMATES).map(estimate)).round() as usize;
        Self { dimension, most: cells.nrows().ilog10() as usize }
    }

    /// Whether the rows are seen to fill so many dimensions.
    pub fn fills(&self, dimension: usize) -> bool {
        dimension <= self.dimension.min(self.most)
    }

    /// Whether they are seen not to.
    pub fn is_thinner_than(&self, dimension: usize) -> bool {
        self.dimension < dimension.min(self.most)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::random::{seeded, uniform};

    #[test]
    fn curves_surfaces_and_solids_are_told_apart() {
        let random = &mut seeded(0);
        for dimension in 1..=3 {
            let mut cells = Array2::from_shape_fn((1000, 4), |_| uniform(random, -1.0, 1.0));
            for mut row in cells.outer_iter_mut() {
                let sum = row.slice(s![..dimension]).sum();
                (dimension..4).for_each(|column| row[column] = 100.0 * sum.powi(column as i32));
            }
            let spread = Spread::of(&Rows::of(&cells));
            assert!(spread.fills(dimension) && !spread.fills(dimension + 1), "{dimension}");
            assert_eq!(spread.is_thinner_than(3), dimension < 3);
        }
    }
}
