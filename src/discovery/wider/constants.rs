//! Fits one form to groups of rows, with some coefficients common to all and the others each group's own.

use crate::columns::Cells;
use crate::form::Form;
use crate::geometry::Measured;
use crate::linalg::{Span, add_scaled, norm};
use crate::solve::{Estimate, Regression, rounded_together, times};
use crate::statistics::{MEDIAN_DEVIATION, bulk_deviation, distinct, median, root_mean_square};

/// The rounds of reweighting, each of which halves the pull of the wild rows or better.
const ROUNDS: usize = 7;

/// The coefficients to vary are chosen on so many of the largest groups, and so many rows of each.
const CHOSEN_GROUPS: usize = 12;
const CHOSEN_ROWS: usize = 24;

/// A coefficient is common if the misses are then at most this many times the least.
const ALIKE: f64 = 1.5;

/// In a form of up to so many terms, each is tried as the one whose coefficient is 1, and each pair as varying.
const FEW_TERMS: usize = 4;

/// Misses under this share of the terms are the arithmetic's.
const ARITHMETIC: f64 = 1e-12;

/// Term `lead` = Σ coefficient · term, over the `common` and the `varying` ones.
pub(super) struct Split {
    pub lead: usize,
    pub common: Vec<usize>,
    pub varying: Vec<usize>,
}

pub(super) struct Solved {
    pub common: Estimate,
    /// For each group, its constants. It has none if its rows do not settle them.
    pub constants: Vec<Vec<Measured>>,
    miss: f64,
}

/// For each group, each term's values.
type Terms = Vec<Vec<Vec<f64>>>;

impl Split {
    /// `fixed` gives the common coefficients, or else they are fitted.
    fn solve(&self, groups: &Terms, fixed: Option<&[f64]>) -> Option<Solved> {
        let mut weights: Vec<Vec<f64>> = groups.iter().map(|own| vec![1.0; own[0].len()]).collect();
        let size = root_mean_square(groups.iter().flat_map(|own| own[self.lead].iter().copied()));
        let mut last = None;
        for _ in 0..ROUNDS {
            let common = match fixed {
                Some(values) => Estimate {
                    values: values.to_vec().into(),
                    errors: ndarray::Array2::zeros((0, values.len())),
                },
                None => self.common(groups, &weights)?,
            };
            let own = |(terms, weights): (&Vec<Vec<f64>>, &Vec<f64>)| {
                let mut left = terms[self.lead].clone();
                self.common
                    .iter()
                    .zip(&common.values)
                    .for_each(|(&at, c)| add_scaled(&mut left, -c, &terms[at]));
                let vectors = self
                    .varying
                    .iter()
                    .map(|&at| &terms[at])
                    .chain([&left])
                    .map(|own| times(own, weights));
                let found = Regression::new(&vectors.collect::<Vec<_>>())?;
                self.varying
                    .iter()
                    .zip(&found.weights)
                    .for_each(|(&at, c)| add_scaled(&mut left, -c, &terms[at]));
                Some((found, left))
            };
            let fits: Vec<(Regression, Vec<f64>)> =
                groups.iter().zip(&weights).map(own).collect::<Option<_>>()?;
            // A group's misses are smaller for each constant that it has, and with no row to spare it has none.
            let spare = fits.iter().filter(|own| own.1.len() > self.varying.len());
            let grown =
                |all: &[f64]| (all.len() as f64 / (all.len() - self.varying.len()) as f64).sqrt();
            let misses: Vec<f64> =
                spare.flat_map(|own| own.1.iter().map(|miss| miss.abs() * grown(&own.1))).collect();
            if misses.len() <= self.common.len() {
                return None;
            }
            let miss = bulk_deviation(misses.iter().copied()).max(ARITHMETIC * size);
            let reach = (2.0 * median(misses) / MEDIAN_DEVIATION).max(ARITHMETIC * size);
            weights = fits
                .iter()
                .map(|own| own.1.iter().map(|miss| reach / miss.hypot(reach)).collect())
                .collect();
            last = Some((common, fits, miss));
        }
        let (mut common, fits, miss) = last?;
        common.errors *= miss;
        let constants = |((own, _), terms): (&(Regression, _), &Vec<Vec<f64>>)| {
            let is_settled = |(at, &term): (usize, &usize)| {
                (own.error(at) * norm(&terms[term])).abs() * ARITHMETIC < 1.0
                    && norm(&terms[term]) > 0.0
            };
            let count = if self.varying.iter().enumerate().all(is_settled) {
                self.varying.len()
            } else {
                0
            };
            (0..count).map(|at| Measured::new(own.weights[at], own.error(at) * miss)).collect()
        };
        Some(Solved { common, constants: fits.iter().zip(groups).map(constants).collect(), miss })
    }

    /// The common coefficients, from what each group's own terms leave.
    fn common(&self, groups: &Terms, weights: &[Vec<f64>]) -> Option<Estimate> {
        let mut left = vec![Vec::new(); self.common.len() + 1];
        for (terms, weights) in groups.iter().zip(weights) {
            let mut span = Span::default();
            for own in self.varying.iter().map(|&at| times(&terms[at], weights)) {
                let floor = ARITHMETIC * norm(&own);
                span.extend(own, floor);
            }
            for (left, &at) in left.iter_mut().zip(self.common.iter().chain([&self.lead])) {
                let mut own = times(&terms[at], weights);
                span.remainder(&mut own);
                left.append(&mut own);
            }
        }
        Regression::new(&left).map(|own| Estimate { values: own.weights, errors: own.errors })
    }
}

/// The split with the fewest varying coefficients that fits about as well as any, and its fit, with the
/// common ones rounded. `None` if none need vary. The form's last term is a constant, which is
/// common only if `is_constant_known`.
pub(super) fn fitted(
    form: &Form,
    is_constant_known: bool,
    groups: &[Cells],
) -> Option<(Split, Solved)> {
    let terms: Terms = groups.iter().map(|own| form.design(own).values).collect();
    let mut order: Vec<&Cells> = groups.iter().collect();
    order.sort_by_key(|own| std::cmp::Reverse(own.len()));
    let some: Terms = order
        .iter()
        .take(CHOSEN_GROUPS)
        .map(|own| form.design(&own.first(CHOSEN_ROWS)).values)
        .collect();
    let constant = form.terms.len() - 1;
    let values =
        |term: usize| distinct(some.iter().flat_map(|own| own[term].iter().copied())).len();
    // The term with the most values is the likeliest to have been worked out from the others.
    let mut leads: Vec<usize> = (0..constant).collect();
    leads.sort_by_cached_key(|&term| {
        std::cmp::Reverse((values(term), form.terms[term][0].last().map(|own| own.column)))
    });
    let of_lead = |&lead: &usize| {
        let others: Vec<usize> = (0..=constant).filter(|&term| term != lead).collect();
        let pairs = others.iter().flat_map(|&a| {
            others
                .iter()
                .filter(move |&&b| a < b && constant <= FEW_TERMS)
                .map(move |&b| vec![a, b])
        });
        let all = [Vec::new()]
            .into_iter()
            .chain(others.iter().rev().map(|&own| vec![own]))
            .chain(pairs)
            .chain([others.clone()]);
        let split = |varying: Vec<usize>| {
            let common = others
                .iter()
                .copied()
                .filter(|own| !varying.contains(own) && (*own < constant || is_constant_known));
            let own = Split { lead, common: common.collect(), varying };
            Some((own.solve(&some, None)?.miss, own))
        };
        let mut all: Vec<(f64, Split)> = all.filter_map(split).collect();
        let least = all.iter().map(|own| own.0).fold(f64::INFINITY, f64::min);
        all.retain(|own| own.0 <= ALIKE * least);
        all.into_iter()
            .min_by(|a, b| a.1.varying.len().cmp(&b.1.varying.len()).then(a.0.total_cmp(&b.0)))
            .map(|own| own.1)
    };
    let splits: Vec<Split> = leads
        .iter()
        .take(if constant <= FEW_TERMS { FEW_TERMS } else { 1 })
        .filter_map(of_lead)
        .collect();
    // Another lead may fit badly whatever varies, and so seem to need nothing to.
    splits.first().filter(|own| !own.varying.is_empty())?;
    let split = splits
        .into_iter()
        .filter(|own| !own.varying.is_empty())
        .min_by_key(|own| own.varying.len())?;
    let free = split.solve(&terms, None)?;
    // Rounding errors do not quite average out, so coarser numbers are tried first.
    let rows = terms.iter().map(|own| own[0].len()).sum::<usize>() as f64;
    let rounded = |widening: f64| {
        let own =
            Estimate { values: free.common.values.clone(), errors: &free.common.errors * widening };
        split
            .solve(&terms, Some(&rounded_together(own).1))
            .filter(|own| own.miss <= free.miss * (1.0 + 4.0 / rows.sqrt()))
    };
    let solved = rounded((rows / 100.0).sqrt().max(1.0)).or_else(|| rounded(1.0)).unwrap_or(free);
    Some((split, solved))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_slope_that_differs_varies_despite_a_wild_row() {
        let group = |slope: f64| {
            let x: Vec<f64> = (1..30).map(|row| f64::from(row % 17)).collect();
            let mut y: Vec<f64> =
                x.iter().enumerate().map(|(row, x)| slope * x + 3.0 + 1e-9 * row as f64).collect();
            y[4] = 500.0;
            Cells { columns: vec![0, 1], rows: vec![0; x.len()], values: vec![x, y] }
        };
        let (split, solved) =
            fitted(&Form::with(&[&[0], &[1], &[]]), true, &[0.5, 2.0, 7.0].map(group)).unwrap();
        assert_eq!((split.lead, &split.varying[..]), (1, &[0][..]));
        assert!(
            (solved.common.values[0] - 3.0).abs() < 1e-3
                && (solved.constants[2][0].value() - 7.0).abs() < 1e-3
        );
    }
}
