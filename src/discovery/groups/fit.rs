//! Fits one form to groups of rows, with some coefficients common to all and the others for each group.

use std::cmp::Reverse;

use ndarray::Array2;

use crate::columns::Cells;
use crate::form::{Equation, Factor, Form, product};
use crate::geometry::Measured;
use crate::linalg::{Span, add_scaled, norm};
use crate::solve::{Estimate, Regression, rounded_together, times};
use crate::statistics::{MEDIAN_DEVIATION, bulk_deviation, distinct, median, root_mean_square};

/// The rounds of reweighting, each of which halves the pull of the wild rows or better.
const ROUNDS: usize = 7;

/// The coefficients to vary are chosen on so many of the largest groups, and so many rows of each.
const CHOSEN_GROUPS: usize = 12;
const CHOSEN_ROWS: usize = 24;

/// A coefficient is common if the residuals are then at most this many times the least.
const ALIKE: f64 = 1.5;

/// In a form of up to so many terms, each is tried as the one whose coefficient is 1, and each pair as varying.
const FEW_TERMS: usize = 4;

/// Residuals under this share of the terms are the arithmetic's.
const SOLUTION_ERROR: f64 = 1e-12;

pub(in crate::discovery) struct GroupFit {
    /// It has `count` columns past the table's, one for each constant.
    pub equation: Equation,
    pub count: usize,
    /// For each group, its constants. It has none if its rows do not settle them.
    pub constants: Vec<Vec<Measured>>,
    /// The column that the fit was solved for, if that is a term of its own.
    pub subject: Option<usize>,
}

/// Term `lead` = Σ coefficient · term, over the `common` and the `varying` ones.
struct Split {
    lead: usize,
    common: Vec<usize>,
    varying: Vec<usize>,
}

struct Solved {
    common: Estimate,
    constants: Vec<Vec<Measured>>,
    /// The deviation of the residuals.
    noise: f64,
}

/// Each term's values in one group.
type Terms = Vec<Vec<f64>>;

impl GroupFit {
    /// The fit in which the fewest coefficients vary, with the common ones rounded. `None` if none need
    /// vary. The constants' columns start at `width`.
    pub(super) fn new(form: &Form, groups: &[Cells], width: usize) -> Option<Self> {
        let filled: Vec<&Cells> = groups.iter().filter(|cells| cells.len() > 0).collect();
        if filled.len() < 2 {
            return None;
        }
        let whole = Form::of(form.products().cloned().chain([Vec::new()]));
        let split = Split::simplest(&whole, whole.terms.len() == form.terms.len(), &filled)?;
        let terms: Vec<Terms> = filled.iter().map(|cells| whole.design(cells).values).collect();
        let Solved { common, constants, .. } = split.solve_and_round(&terms)?;

        let term = |index: usize| whole.terms[index][0].clone();
        let mut sum = vec![(term(split.lead), 1.0)];
        let size =
            |index: usize| root_mean_square(terms.iter().flat_map(|group| &group[index]).copied());
        for (&index, coefficient) in split.common.iter().zip(&common.values) {
            if coefficient.abs() * size(index) > SOLUTION_ERROR * size(split.lead) {
                sum.push((term(index), -coefficient));
            }
        }
        for (column, &index) in (width..).zip(&split.varying) {
            sum.push((product(term(index).into_iter().chain([Factor::of(column)])), -1.0));
        }
        Some(Self {
            equation: Equation::of_terms(sum),
            count: split.varying.len(),
            constants: for_each_group(groups, constants),
            subject: match term(split.lead)[..] {
                [Factor { column, power: 1, .. }] => Some(column),
                _ => None,
            },
        })
    }
}

/// Each group's constants in an equation that is linear in them. They are its columns from `width` on.
pub(super) fn constants_of(
    equation: &Equation,
    groups: &[Cells],
    width: usize,
) -> Option<Vec<Vec<Measured>>> {
    let columns = equation.form.columns();
    let first_constant = columns.partition_point(|&column| column < width);
    // With the constants at zero, its value is what they must make up for, and its derivatives are their terms.
    let terms = |cells: &Cells| {
        let mut cells = Cells { columns: columns.clone(), ..cells.clone() };
        cells.values.resize(columns.len(), vec![0.0; cells.len()]);
        let design = equation.form.design(&cells);
        let lead = design.value(&equation.coefficients).iter().map(|value| -value).collect();
        [vec![lead], design.gradient(&equation.coefficients).split_off(first_constant)].concat()
    };
    let filled: Vec<Terms> = groups.iter().filter(|cells| cells.len() > 0).map(terms).collect();
    let split = Split {
        lead: 0,
        common: Vec::new(),
        varying: (1..=columns.len() - first_constant).collect(),
    };
    Some(for_each_group(groups, split.solve(&filled, Some(&[]))?.constants))
}

/// The constants of the groups that have rows, with none for each of the others.
fn for_each_group(groups: &[Cells], constants: Vec<Vec<Measured>>) -> Vec<Vec<Measured>> {
    let mut constants = constants.into_iter();
    let of_group = |cells: &Cells| (cells.len() > 0).then(|| constants.next())?;
    groups.iter().map(of_group).map(Option::unwrap_or_default).collect()
}

impl Split {
    /// The one with the fewest varying coefficients that fits about as well as any. The form's last term
    /// is a constant, which may be common only if the search `had_constant`.
    fn simplest(form: &Form, had_constant: bool, groups: &[&Cells]) -> Option<Self> {
        let mut largest = groups.to_vec();
        largest.sort_by_key(|cells| Reverse(cells.len()));
        let first_rows = |cells: &&Cells| form.design(&cells.first(CHOSEN_ROWS)).values;
        let groups: Vec<Terms> = largest.iter().take(CHOSEN_GROUPS).map(first_rows).collect();

        // The term with the most values is the likeliest to have been worked out from the others.
        let mut leads: Vec<usize> = (0..form.terms.len() - 1).collect();
        leads.sort_by_cached_key(|&term| {
            let values = distinct(groups.iter().flat_map(|terms| terms[term].iter().copied()));
            Reverse((values.len(), form.terms[term][0].last().map(|factor| factor.column)))
        });
        if leads.len() > FEW_TERMS {
            leads.truncate(1);
        }
        let mut splits = leads
            .iter()
            .filter_map(|&lead| Self::with_lead(lead, had_constant, &groups))
            .peekable();
        // Another lead may fit badly whatever varies, and so seem to need nothing to.
        splits.peek().filter(|split| !split.varying.is_empty())?;
        splits.filter(|split| !split.varying.is_empty()).min_by_key(|split| split.varying.len())
    }

    /// The same for one lead. It tries varying no other term, each one, each two, and all.
    fn with_lead(lead: usize, had_constant: bool, groups: &[Terms]) -> Option<Self> {
        let constant = groups[0].len() - 1;
        let others: Vec<usize> = (0..=constant).filter(|&term| term != lead).collect();
        let mut choices = vec![Vec::new()];
        choices.extend(others.iter().rev().map(|&term| vec![term]));
        if constant <= FEW_TERMS {
            for (index, &first) in others.iter().enumerate() {
                choices.extend(others[index + 1..].iter().map(|&second| vec![first, second]));
            }
        }
        choices.push(others.clone());

        let tried = |varying: Vec<usize>| {
            let mut common = others.clone();
            common.retain(|term| !varying.contains(term) && (*term < constant || had_constant));
            let split = Self { lead, common, varying };
            Some((split.solve(groups, None)?.noise, split))
        };
        let mut splits: Vec<(f64, Self)> = choices.into_iter().filter_map(tried).collect();
        splits.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let least = splits.iter().map(|&(noise, _)| noise).fold(f64::INFINITY, f64::min);
        let close = splits.into_iter().filter(|&(noise, _)| noise <= ALIKE * least);
        close.map(|(_, split)| split).min_by_key(|split| split.varying.len())
    }

    /// Rounding errors do not quite average out, so coarser common coefficients are tried first.
    fn solve_and_round(&self, groups: &[Terms]) -> Option<Solved> {
        let free = self.solve(groups, None)?;
        let rows = groups.iter().map(|terms| terms[0].len()).sum::<usize>() as f64;
        let rounded = |widening: f64| {
            let mut common = free.common.clone();
            common.errors *= widening;
            let solved = self.solve(groups, Some(&rounded_together(common).1))?;
            (solved.noise <= free.noise * (1.0 + 4.0 / rows.sqrt())).then_some(solved)
        };
        rounded((rows / 100.0).sqrt().max(1.0)).or_else(|| rounded(1.0)).or(Some(free))
    }

    /// Iteratively reweighted least squares. `fixed` gives the common coefficients, or else they are fitted.
    fn solve(&self, groups: &[Terms], fixed: Option<&[f64]>) -> Option<Solved> {
        let mut weights: Vec<_> = groups.iter().map(|terms| vec![1.0; terms[0].len()]).collect();
        let leads = groups.iter().flat_map(|terms| terms[self.lead].iter().copied());
        let floor = SOLUTION_ERROR * root_mean_square(leads);
        let mut last = None;
        for _ in 0..ROUNDS {
            let common = match fixed {
                Some(values) => Estimate {
                    values: values.to_vec().into(),
                    errors: Array2::zeros((0, values.len())),
                },
                None => self.fit_common(groups, &weights)?,
            };
            let (fits, residuals): (Vec<Regression>, Vec<Vec<f64>>) = (groups.iter().zip(&weights))
                .map(|(terms, weights)| self.fit_group(terms, weights, &common))
                .collect::<Option<_>>()?;

            // A group's residuals are smaller for each constant that it has, and with no row to spare it has none.
            let mut sizes = Vec::new();
            for group in residuals.iter().filter(|group| group.len() > self.varying.len()) {
                let growth = group.len() as f64 / (group.len() - self.varying.len()) as f64;
                sizes.extend(group.iter().map(|residual| residual.abs() * growth.sqrt()));
            }
            if sizes.len() <= self.common.len() {
                return None;
            }
            let noise = bulk_deviation(sizes.iter().copied()).max(floor);
            let scale = (2.0 * median(sizes) / MEDIAN_DEVIATION).max(floor);
            weights = residuals;
            weights.iter_mut().flatten().for_each(|entry| *entry = scale / entry.hypot(scale));
            last = Some((common, fits, noise));
        }

        let (mut common, fits, noise) = last?;
        common.errors *= noise;
        let constants = |(fit, terms): (&Regression, &Terms)| {
            let constant = |(index, &term): (usize, &usize)| {
                let (error, size) = (fit.error(index), norm(&terms[term]));
                let is_settled = (error * size).abs() * SOLUTION_ERROR < 1.0 && size > 0.0;
                is_settled.then(|| Measured::new(fit.weights[index], error * noise))
            };
            self.varying.iter().enumerate().map(constant).collect::<Option<_>>().unwrap_or_default()
        };
        Some(Solved { common, constants: fits.iter().zip(groups).map(constants).collect(), noise })
    }

    /// One group's constants, and its residuals.
    fn fit_group(
        &self,
        terms: &Terms,
        weights: &[f64],
        common: &Estimate,
    ) -> Option<(Regression, Vec<f64>)> {
        let mut residuals = terms[self.lead].clone();
        for (&term, coefficient) in self.common.iter().zip(&common.values) {
            add_scaled(&mut residuals, -coefficient, &terms[term]);
        }
        let vectors = self.varying.iter().map(|&term| &terms[term]).chain([&residuals]);
        let fit = Regression::new(&vectors.map(|v| times(v, weights)).collect::<Vec<_>>())?;
        for (&term, constant) in self.varying.iter().zip(&fit.weights) {
            add_scaled(&mut residuals, -constant, &terms[term]);
        }
        Some((fit, residuals))
    }

    /// The common coefficients, from what each group's varying terms leave.
    fn fit_common(&self, groups: &[Terms], weights: &[Vec<f64>]) -> Option<Estimate> {
        let mut remainders = vec![Vec::new(); self.common.len() + 1];
        for (terms, weights) in groups.iter().zip(weights) {
            let mut span = Span::default();
            for values in self.varying.iter().map(|&term| times(&terms[term], weights)) {
                let floor = SOLUTION_ERROR * norm(&values);
                span.extend(values, floor);
            }
            let fitted = self.common.iter().chain([&self.lead]);
            for (remainder, &term) in remainders.iter_mut().zip(fitted) {
                let mut values = times(&terms[term], weights);
                span.remainder(&mut values);
                remainder.append(&mut values);
            }
        }
        Regression::new(&remainders).map(|fit| Estimate { values: fit.weights, errors: fit.errors })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(slopes: [f64; 3]) -> Option<GroupFit> {
        let group = |slope: f64| {
            let x: Vec<f64> = (1..30).map(|row| f64::from(row % 17)).collect();
            let mut y: Vec<f64> =
                x.iter().enumerate().map(|(row, x)| slope * x + 3.0 + 1e-9 * row as f64).collect();
            y[4] = 500.0;
            Cells { columns: vec![0, 1], rows: vec![0; x.len()], values: vec![x, y] }
        };
        GroupFit::new(&Form::with(&[&[0], &[1], &[]]), &slopes.map(group), 2)
    }

    #[test]
    fn only_the_slope_that_differs_varies_despite_a_wild_row() {
        let GroupFit { equation, constants, subject, .. } = fit([0.5, 2.0, 7.0]).unwrap();
        assert_eq!((equation.form, subject), (Form::with(&[&[0, 2], &[1], &[]]), Some(1)));
        assert!((equation.coefficients[2] + 3.0).abs() < 1e-3);
        assert!((constants[2][0].value() - 7.0).abs() < 1e-3);
    }

    #[test]
    fn groups_that_share_every_coefficient_have_no_constants() {
        assert!(fit([2.0; 3]).is_none());
    }

    #[test]
    fn a_common_term_with_no_weight_is_left_out() {
        let group = |slope: f64| {
            let [x, idle] = [17, 7].map(|period| (1..30).map(move |row| f64::from(row % period)));
            let values = vec![x.clone().collect(), x.map(|x| slope * x).collect(), idle.collect()];
            Cells { columns: vec![0, 1, 2], rows: vec![0; 29], values }
        };
        let form = Form::with(&[&[0], &[1], &[2]]);
        let fit = GroupFit::new(&form, &[0.3, 2.1, 7.7].map(group), 3).unwrap();
        assert_eq!(fit.equation.form, Form::with(&[&[0, 3], &[1]]));
    }
}
