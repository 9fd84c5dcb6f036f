//! A column that is some smooth function of one argument, and its values at some rows.

use super::rough::{Neighbours, size};
use crate::columns::Cells;
use crate::form::Factor;
use crate::statistics::quantile;

/// The rows of a scan.
pub(super) const SCANNED_ROWS: usize = 240;

/// target = ±`plus` + `times` · h(`argument`).
#[derive(Clone)]
pub(super) struct Curve {
    pub target: usize,
    pub argument: Vec<(Factor, i32)>,
    pub times: Vec<(usize, i32)>,
    pub plus: Option<(usize, i32)>,
}

/// A curve's argument, factor and target at some rows.
pub(super) struct Rows {
    pub argument: Vec<f64>,
    pub times: Vec<f64>,
    pub target: Vec<f64>,
}

impl Curve {
    pub fn columns(&self) -> Vec<usize> {
        let others = self.times.iter().chain(&self.plus).map(|own| own.0).chain([self.target]);
        let all: std::collections::BTreeSet<usize> =
            self.argument.iter().flat_map(|own| own.0.columns()).chain(others).collect();
        all.into_iter().collect()
    }

    pub fn argument_at(&self, cells: &Cells) -> Vec<f64> {
        raised(self.argument.iter().copied(), cells)
    }

    pub fn rows(&self, cells: &Cells) -> Rows {
        let mut target = cells.of(self.target).to_vec();
        self.plus.iter().for_each(|&(at, sign)| {
            crate::linalg::add_scaled(&mut target, -f64::from(sign), cells.of(at))
        });
        Rows {
            argument: self.argument_at(cells),
            times: raised(self.times.iter().map(|own| (Factor::of(own.0), own.1)), cells),
            target,
        }
    }
}

fn raised(powers: impl Iterator<Item = (Factor, i32)>, cells: &Cells) -> Vec<f64> {
    let mut values = vec![1.0; cells.len()];
    powers.for_each(|(base, power)| {
        values.iter_mut().zip(base.base_at(cells)).for_each(|(value, x)| *value *= x.powi(power))
    });
    values
}

pub(super) fn first(rows: &Rows, count: usize) -> Rows {
    picked(rows, &(0..count.min(rows.target.len())).collect::<Vec<_>>())
}

fn picked(rows: &Rows, places: &[usize]) -> Rows {
    let pick = |values: &[f64]| places.iter().map(|&row| values[row]).collect();
    Rows { argument: pick(&rows.argument), times: pick(&rows.times), target: pick(&rows.target) }
}

/// The rows to scan on, without those that stand out from their neighbours, and the noise that any smooth function leaves.
pub(super) fn smoothest(rows: &Rows) -> (Rows, f64) {
    let ratios: Vec<f64> = rows.target.iter().zip(&rows.times).map(|(y, m)| y / m).collect();
    let near = Neighbours::new(&rows.argument);
    let misses = crate::solve::times(&near.misses(&ratios), &near.weights(&rows.times));
    let most = quantile(misses.iter().map(|own| own.abs()), 0.9);
    let mut places: Vec<usize> =
        near.rows().zip(&misses).filter(|own| own.1.abs() <= most).map(|own| own.0).collect();
    places.retain(|&row| ratios[row].is_finite() && rows.times[row].is_finite());
    places.sort_unstable();
    places.truncate(SCANNED_ROWS);
    (picked(rows, &places), size(&misses))
}
