//! What the kept laws already say. An equation says nothing new if its gradient lies in the span of
//! theirs, as far as their noise can tell. This is the paper's reduction.

use crate::columns::{Cells, deviations};
use crate::discovery::fit::Fit;
use crate::discovery::sample::{Sample, picked};
use crate::expr::Function;
use crate::form::{Factor, value_deviations};
use crate::linalg::{Span, norm};
use crate::statistics::{bulk_deviation, median};

/// The rows at which gradients are compared.
const ROWS: usize = 15;

/// A row that is off the zero set by its noise turns the gradients by about as much. What is left
/// of an implied gradient moves the equation by under this many times the noise, and by under
/// `ALWAYS_NEW` of what the whole gradient does.
const TURN: f64 = 10.0;
const ALWAYS_NEW: f64 = 0.3;

/// Rounding in the arithmetic turns a gradient by no more than this.
const LEAST_TURN: f64 = 1e-7;

/// Whether these laws imply the equation, at a typical one of these rows of its fit.
pub(in crate::discovery) fn implies(
    laws: &[&Fit],
    fit: &Fit,
    rows: &[usize],
    sample: &Sample,
) -> bool {
    new_shares(laws, fit, rows, sample).iter().all(|&share| share == 0.0)
}

/// For each of the equation's columns, the share of its derivative that is left beside the laws'
/// gradients at a typical row. All are 0 if they imply it, and 1 if it is plainly new.
pub(super) fn new_shares(laws: &[&Fit], fit: &Fit, rows: &[usize], sample: &Sample) -> Vec<f64> {
    let (laws, width) = (connected(laws, &fit.cells.columns, sample), fit.cells.columns.len());
    if laws.is_empty() {
        return vec![1.0; width];
    } else if laws.iter().any(|law| are_one_line(law, fit)) {
        return vec![0.0; width];
    }

    let comparison = Comparison::new(&laws, fit, rows, sample);
    let by_row: Vec<Vec<f64>> =
        (0..comparison.cells.len()).filter_map(|row| comparison.new_shares_at(row)).collect();
    let typical = |index: usize| median(by_row.iter().map(|shares| shares[index]));
    (0..width).map(|index| if by_row.is_empty() { 1.0 } else { typical(index) }).collect()
}

/// The gradients of an equation and of some laws, at the same few rows of all their columns.
struct Comparison<'a> {
    sample: &'a Sample,
    cells: Cells,
    /// How far each column may move at each row.
    moves: Vec<Vec<f64>>,
    equation: Gradient,
    laws: Vec<Gradient>,
    /// The indices of the columns that no law and no logarithm has.
    unknown: Vec<usize>,
}

impl<'a> Comparison<'a> {
    fn new(laws: &[&Fit], fit: &Fit, rows: &[usize], sample: &'a Sample) -> Self {
        let of_laws = laws.iter().flat_map(|law| law.cells.columns.iter().copied());
        let known: Vec<usize> = of_laws.chain(logarithm_columns(sample)).collect();
        let mut columns = [&known[..], &fit.cells.columns].concat();
        columns.sort_unstable();
        columns.dedup();

        let cells = cells_at(fit, rows, &columns, sample);
        Self {
            sample,
            moves: moves(fit, &cells, sample),
            equation: Gradient::new(fit, &cells),
            laws: laws.iter().map(|law| Gradient::new(law, &cells)).collect(),
            unknown: (0..columns.len()).filter(|&index| !known.contains(&columns[index])).collect(),
            cells,
        }
    }

    /// `None` where nothing can move the equation by more than its noise, so that it says nothing.
    fn new_shares_at(&self, row: usize) -> Option<Vec<f64>> {
        let moves: Vec<f64> = self.moves.iter().map(|column| column[row]).collect();
        let (gradient, noise) = self.equation.unit_at(row, &moves, self.laws.len());
        let indices = &self.equation.indices;
        if noise >= 1.0 || gradient.iter().all(|&x| x == 0.0) {
            return None;
        }
        // However blunt the laws are, they say nothing of a column that none of them has.
        if norm(&picked(&gradient, &self.unknown)) > TURN * noise {
            return Some(vec![1.0; indices.len()]);
        }

        let mut remainder = gradient.clone();
        self.span_at(row, &moves).remainder(&mut remainder);
        let (new, noise_of_laws) = remainder.split_at(moves.len());
        let is_implied = norm(new) <= (TURN * norm(noise_of_laws).hypot(noise)).min(ALWAYS_NEW);
        let share = |&index: &usize| {
            (new[index].abs() / gradient[index].abs().max(LEAST_TURN)).clamp(LEAST_TURN, 1.0)
        };
        Some(indices.iter().map(|index| if is_implied { 0.0 } else { share(index) }).collect())
    }

    /// The span of the laws' gradients and the logarithms'. Each law's noise is one more direction,
    /// which it alone has.
    fn span_at(&self, row: usize, moves: &[f64]) -> Span {
        let mut span = Span::default();
        for (index, law) in self.laws.iter().enumerate() {
            let (mut gradient, noise) = law.unit_at(row, moves, self.laws.len());
            gradient[moves.len() + index] = noise;
            span.extend(gradient, 0.0);
        }
        for log in self.sample.logarithms() {
            let [result, argument] =
                [log.column, log.argument].map(|column| self.cells.index_of(column));
            let mut gradient = vec![0.0; moves.len() + self.laws.len()];
            gradient[result] = -moves[result];
            gradient[argument] =
                moves[argument] * log.slope / (self.cells.values[argument][row] + log.shift);
            let floor = LEAST_TURN.sqrt() * norm(&gradient);
            span.extend(gradient, floor);
        }
        span
    }
}

/// How far each of these cells may move: by its column's deviation among the equation's rows.
///
/// A cell that has one of a few levels, or its column's usual value, cannot move a little. So a sum
/// without its rare part says nothing new beside the whole sum.
fn moves(fit: &Fit, cells: &Cells, sample: &Sample) -> Vec<Vec<f64>> {
    let form = &fit.form;
    // A kink says on which rows a column has its usual value, and so every column moves. So it does
    // if the equation has only columns of levels.
    let is_kink =
        |factor: Factor| factor.applied.is_some_and(|applied| applied.function == Function::Max);
    let do_all_move = form.applied().any(is_kink) || sample.have_levels(&fit.cells.columns);
    // The columns of a sum or a single product always move.
    let is_simple = form.degree() == 1 || form.terms.len() == 1;

    let rows: Vec<usize> =
        fit.first_inliers(4 * ROWS).iter().map(|&row| fit.cells.rows[row]).collect();
    let among_rows = sample.filled(&cells.columns, &rows);
    let of_column = |(index, column): (usize, &usize)| {
        let profile = &sample.profiles[*column];
        let values = &among_rows.values[index];
        let centre = median(values.iter().copied());
        let deviation = bulk_deviation(values.iter().map(|x| x - centre));
        let width = if deviation.is_normal() { deviation } else { profile.spread };

        let always_moves = do_all_move || is_simple && fit.cells.columns.contains(column);
        let is_still = |cell: f64| profile.levels.is_some() || profile.usual == Some(cell);
        let of_cell = |&cell: &f64| if is_still(cell) && !always_moves { 0.0 } else { width };
        cells.values[index].iter().map(of_cell).collect()
    };
    cells.columns.iter().enumerate().map(of_column).collect()
}

/// The columns that are logarithms, and their arguments.
fn logarithm_columns(sample: &Sample) -> impl Iterator<Item = usize> {
    sample.logarithms().flat_map(|log| [log.column, log.argument])
}

/// Two exact lines through all the same rows are one, though floats may blur the slopes of long
/// numbers.
fn are_one_line(first: &Fit, second: &Fit) -> bool {
    let is_exact_line = |fit: &&Fit| {
        fit.cells.columns.len() == 2
            && fit.form.degree() == 1
            && fit.is_flawless()
            && fit.inliers.len() == fit.cells.len()
    };
    first.cells.columns == second.cells.columns && [first, second].iter().all(is_exact_line)
}

/// An equation's gradient at some rows, and the deviation of its value.
struct Gradient {
    /// For each of its columns: the index among the cells' columns, and the derivative at each row.
    indices: Vec<usize>,
    derivatives: Vec<Vec<f64>>,
    noise: Vec<f64>,
}

impl Gradient {
    fn new(fit: &Fit, cells: &Cells) -> Self {
        let indices = fit.cells.columns.iter().map(|&column| cells.index_of(column)).collect();
        let cells = cells.only(&fit.cells.columns);
        let derivatives = fit.form.design(&cells).gradient(&fit.coefficients);
        let spreads = value_deviations(&derivatives, &deviations(&cells, &fit.precisions));
        Self {
            indices,
            derivatives,
            noise: spreads.iter().map(|spread| spread * fit.level).collect(),
        }
    }

    /// The gradient in units of the columns' `moves`, scaled to length 1 and with `spare` zeros
    /// after it, and the noise in that scale.
    fn unit_at(&self, row: usize, moves: &[f64], spare: usize) -> (Vec<f64>, f64) {
        let mut vector = vec![0.0; moves.len() + spare];
        for (&index, derivatives) in self.indices.iter().zip(&self.derivatives) {
            vector[index] = derivatives[row] * moves[index];
        }
        let length = norm(&vector).max(self.noise[row]).max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|x| *x /= length);
        (vector, (self.noise[row] / length).max(LEAST_TURN))
    }
}

/// The laws that a chain of shared columns ties to these.
fn connected<'a>(laws: &[&'a Fit], columns: &[usize], sample: &Sample) -> Vec<&'a Fit> {
    let mut tied: Vec<usize> = logarithm_columns(sample).chain(columns.to_vec()).collect();
    let mut open = laws.to_vec();
    let mut found = Vec::new();
    while let Some(next) =
        open.iter().position(|law| law.cells.columns.iter().any(|column| tied.contains(column)))
    {
        tied.extend(&open[next].cells.columns);
        found.push(open.remove(next));
    }
    found
}

/// Some of these rows of a fit, in these columns. A null is filled in only if no row is complete.
fn cells_at(fit: &Fit, rows: &[usize], columns: &[usize], sample: &Sample) -> Cells {
    let rows = || rows.iter().map(|&row| fit.cells.rows[row]);
    let is_complete =
        |&row: &usize| columns.iter().all(|&column| !sample.cells[column][row].is_nan());
    let mut chosen: Vec<usize> = rows().filter(is_complete).take(ROWS).collect();
    if chosen.is_empty() {
        chosen = rows().take(ROWS).collect();
    }
    sample.filled(columns, &chosen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::candidate::Candidate;
    use crate::discovery::judge::Screened;
    use crate::form::Form;
    use crate::random::uniform;

    fn is_implied(row: fn([f64; 3]) -> [f64; 5], forms: &[&[&[usize]]]) -> bool {
        let sample = Sample::drawn(200, |r| row([0; 3].map(|_| uniform(r, 1.0, 5.0))));
        let fit = |terms| Screened::new(Candidate::of(Form::with(terms)), &sample).unwrap().fit;
        let fits: Vec<Fit> = forms.iter().copied().map(fit).collect();
        implies(&fits[1..].iter().collect::<Vec<_>>(), &fits[0], &fits[0].inliers, &sample)
    }

    #[test]
    fn a_consequence_is_implied_and_another_law_in_the_same_columns_is_not() {
        let row = |[a, b, _]: [f64; 3]| [a, b, a + b, a * (a + b), a.hypot(b)];
        let (sum, product): (&[&[usize]], &[&[usize]]) = (&[&[0], &[1], &[2]], &[&[0, 2], &[3]]);
        assert!(is_implied(row, &[&[&[0, 0], &[0, 1], &[3]], sum, product]));
        assert!(!is_implied(row, &[&[&[0, 0], &[1, 1], &[4, 4]], sum, product]));
    }

    #[test]
    fn a_sum_without_its_rare_part_is_implied_by_the_whole_sum() {
        let row = |[a, b, c]: [f64; 3]| [a, b, (c - 4.4).max(0.0), a + b + (c - 4.4).max(0.0), c];
        assert!(is_implied(row, &[&[&[0], &[1], &[3]], &[&[0], &[1], &[2], &[3]]]));
    }

    #[test]
    fn a_law_is_connected_through_a_chain_of_shared_columns() {
        let sample = Sample::drawn(50, |r| [0; 6].map(|_| uniform(r, -1.0, 1.0)));
        let line = |[a, b]: [usize; 2]| Fit::given(&sample, &[&[a], &[b]], &[1.0, -1.0], &[1.0; 2]);
        let laws = [[2, 3], [4, 5], [1, 2]].map(line);
        let found = connected(&laws.each_ref(), &[0, 1], &sample);
        assert_eq!(found.iter().map(|law| law.cells.columns[0]).collect::<Vec<_>>(), [1, 2]);
    }

    #[test]
    fn two_exact_lines_are_one_unless_a_row_breaks_either() {
        let sample = Sample::drawn(100, |r| {
            let x = uniform(r, 0.0, 10.0);
            [x, x, if x < 9.0 { x } else { 0.0 }]
        });
        let line = |other: usize| Fit::given(&sample, &[&[0], &[other]], &[1.0, -1.0], &[1e-9; 2]);
        assert!(are_one_line(&line(1), &line(1)));
        assert!(!are_one_line(&line(2), &line(2)) && !are_one_line(&line(1), &line(2)));
    }
}
