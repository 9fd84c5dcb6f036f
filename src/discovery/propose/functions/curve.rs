//! A column that is some smooth function of one argument, and its values at some rows.

use std::collections::BTreeSet;

use super::neighbours::{Neighbours, robust_size};
use super::{Powers, product_at};
use crate::columns::Cells;
use crate::linalg::add_scaled;
use crate::solve::times;
use crate::statistics::quantile;

/// The rows of a scan.
pub(super) const SCANNED_ROWS: usize = 240;

/// `target` = `addend` + `multiplier` · h(`argument`), for some smooth function h.
#[derive(Clone)]
pub(super) struct Curve {
    pub target: usize,
    pub argument: Powers,
    pub multiplier: Powers,
    /// A column and its sign.
    pub addend: Option<(usize, f64)>,
}

/// A curve's parts at some rows. The addend has been taken from the target.
pub(super) struct Rows {
    pub argument: Vec<f64>,
    pub multiplier: Vec<f64>,
    pub target: Vec<f64>,
}

/// A curve with the rows that its models are fitted to.
pub(super) struct Observed<'a> {
    pub curve: &'a Curve,
    pub rows: Rows,
    /// The first few of those that do not stand out from their neighbours.
    pub scanned: Rows,
    /// What any smooth function leaves.
    pub noise: f64,
}

impl Curve {
    /// `target` = h(`argument`).
    pub fn new(target: usize, argument: Powers) -> Self {
        Self { target, argument, multiplier: Vec::new(), addend: None }
    }

    /// The columns of some curves, ascending.
    pub fn columns<'a>(curves: impl IntoIterator<Item = &'a Self>) -> Vec<usize> {
        let mut columns = BTreeSet::new();
        for Self { target, argument, multiplier, addend } in curves {
            columns.insert(*target);
            columns.extend(argument.iter().chain(multiplier).flat_map(|(base, _)| base.columns()));
            columns.extend(addend.map(|(column, _)| column));
        }
        columns.into_iter().collect()
    }

    pub fn multiplier_length(&self) -> i32 {
        self.multiplier.iter().map(|(_, power)| power.abs()).sum()
    }

    pub fn observed(&self, cells: &Cells) -> Observed<'_> {
        let mut rows = Rows {
            argument: product_at(&self.argument, cells),
            multiplier: product_at(&self.multiplier, cells),
            target: cells.of(self.target).to_vec(),
        };
        if let Some((column, sign)) = self.addend {
            add_scaled(&mut rows.target, -sign, cells.of(column));
        }

        let heights = rows.heights();
        let neighbours = Neighbours::new(&rows.argument);
        let residuals =
            times(&neighbours.residuals(&heights), &neighbours.weights(&rows.multiplier));
        let most = quantile(residuals.iter().map(|residual| residual.abs()), 0.9);
        let mut smooth: Vec<usize> = (neighbours.rows().zip(&residuals))
            .filter_map(|(row, residual)| (residual.abs() <= most).then_some(row))
            .filter(|&row| heights[row].is_finite() && rows.multiplier[row].is_finite())
            .collect();
        smooth.sort_unstable();
        smooth.truncate(SCANNED_ROWS);
        Observed {
            curve: self,
            scanned: rows.select(&smooth),
            noise: robust_size(&residuals),
            rows,
        }
    }
}

impl Rows {
    pub fn len(&self) -> usize {
        self.target.len()
    }

    /// The value of h at each.
    pub fn heights(&self) -> Vec<f64> {
        self.target.iter().zip(&self.multiplier).map(|(y, multiplier)| y / multiplier).collect()
    }

    pub fn first(&self, count: usize) -> Self {
        self.select(&Vec::from_iter(0..count.min(self.len())))
    }

    fn select(&self, rows: &[usize]) -> Self {
        let [argument, multiplier, target] = [&self.argument, &self.multiplier, &self.target]
            .map(|values| rows.iter().map(|&row| values[row]).collect());
        Self { argument, multiplier, target }
    }
}
