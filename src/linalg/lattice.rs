//! Short whole-number combinations of some vectors (Lenstra, Lenstra and Lovász, 1982).

use ndarray::{Array2, ArrayView2};

use super::add_scaled;

/// Two neighbours are swapped if that shortens the first by more than 1% of its square.
const GAIN: f64 = 0.99;

/// Exact arithmetic needs a few swaps for each pair of rows. This bound ends a cycle of rounding errors.
const SWAPS_PER_PAIR: usize = 100;

/// For the rows of a lower triangle: whole-number combinations that generate the same lattice, each
/// with its length, shortest first.
pub(crate) fn reduced_lattice(lower: ArrayView2<f64>) -> Vec<(Vec<f64>, f64)> {
    let count = lower.nrows();
    // Each vector, followed by the combination that it is.
    let both = ndarray::concatenate![ndarray::Axis(1), lower, Array2::eye(count)];
    let mut rows: Vec<Vec<f64>> = both.outer_iter().map(|row| row.to_vec()).collect();
    let (mut at, mut swaps) = (1, 0);
    while at < count && swaps < SWAPS_PER_PAIR * count * count {
        let (earlier, later) = rows.split_at_mut(at);
        for (index, row) in earlier.iter().enumerate().rev() {
            let multiple = (later[0][index] / row[index]).round();
            add_scaled(&mut later[0], -multiple, row);
        }
        let (along, across) = (rows[at][at - 1], rows[at][at]);
        let length = along.hypot(across);
        if length * length >= GAIN * rows[at - 1][at - 1].powi(2) {
            at += 1;
            continue;
        }
        rows.swap(at - 1, at);
        // A rotation makes the triangle again.
        for row in &mut rows[at - 1..] {
            let (a, b) = (row[at - 1], row[at]);
            (row[at - 1], row[at]) =
                ((along * a + across * b) / length, (along * b - across * a) / length);
        }
        (at, swaps) = ((at - 1).max(1), swaps + 1);
    }
    let mut found: Vec<_> =
        rows.iter().map(|row| (row[count..].to_vec(), super::norm(&row[..count]))).collect();
    found.sort_by(|a, b| a.1.total_cmp(&b.1));
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_relation_among_the_powers_of_the_golden_ratio_is_found() {
        let phi = (1.0 + 5f64.sqrt()) / 2.0;
        let lower = ndarray::array![[1.0, 0.0, 0.0], [phi, 1e-9, 0.0], [phi * phi, 0.0, 1e-9]];
        let (shortest, length) = &reduced_lattice(lower.view())[0];
        assert_eq!(shortest.iter().map(|x| x * shortest[2]).collect::<Vec<_>>(), [-1.0, -1.0, 1.0]);
        assert!((length - 2f64.sqrt() * 1e-9).abs() < 1e-12);
    }
}
