//! What the kept laws already say. An equation says nothing new if its gradient lies in the span of
//! theirs, as far as their noise can tell. This is the paper's reduction.

use crate::columns::{Cells, deviations};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::value_deviations;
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

/// Whether these laws imply the equation, at a typical one of these places among its rows.
pub(in crate::discovery) fn implies(
    laws: &[&Fit],
    fit: &Fit,
    places: &[usize],
    sample: &Sample,
) -> bool {
    novelty(laws, fit, places, sample) == 0.0
}

/// How much of the equation's gradient is left beside theirs, from 0 if they imply it to 1 if it is plainly new.
pub(super) fn novelty(laws: &[&Fit], fit: &Fit, places: &[usize], sample: &Sample) -> f64 {
    let laws = connected(laws, &fit.cells.columns, sample);
    if laws.is_empty() {
        return 1.0;
    } else if laws.iter().any(|law| are_one_line(law, fit)) {
        return 0.0;
    }
    let mut columns: Vec<usize> =
        laws.iter().chain([&fit]).flat_map(|law| law.cells.columns.clone()).collect();
    columns.extend(sample.logarithms().flat_map(|log| [log.column, log.argument]));
    columns.sort_unstable();
    columns.dedup();
    let cells = rows_for(fit, places, &columns, sample);
    // A cell that has one of a few levels, or its column's usual value, cannot move a little. So a sum
    // without its rare part says nothing new beside the whole sum. The equation's own columns do move
    // if it is a sum or a single product, or if all of them have levels.
    let has_levels = |column: usize| sample.profiles[column].levels.is_some();
    let are_all_levels = fit.cells.columns.iter().all(|&column| has_levels(column));
    // A kink says on which rows a column has its usual value, and so every column moves.
    let has_kink =
        fit.form.applied().any(|own| own.applied.is_some_and(|own| own.function == Function::Max));
    let some: Vec<usize> =
        fit.inliers.iter().take(4 * ROWS).map(|&place| fit.cells.rows[place]).collect();
    let among_its_rows = |(values, &column): (&Vec<f64>, &usize)| {
        let centre = median(values.iter().copied());
        Some(bulk_deviation(values.iter().map(|x| x - centre)))
            .filter(|own| own.is_normal())
            .unwrap_or(sample.profiles[column].spread)
    };
    let widths: Vec<f64> =
        sample.filled(&columns, &some).values.iter().zip(&columns).map(among_its_rows).collect();
    let spread = |column: usize, cell: f64| {
        let is_summed = has_kink
            || (fit.form.degree() == 1 || fit.form.terms.len() == 1)
                && fit.cells.columns.contains(&column);
        let is_still = has_levels(column) || sample.profiles[column].usual == Some(cell);
        if is_still && !is_summed && !are_all_levels { 0.0 } else { widths[cells.index_of(column)] }
    };
    let (own, others): (_, Vec<_>) =
        (Slopes::new(fit, &cells), laws.iter().map(|law| Slopes::new(law, &cells)).collect());
    let is_known = |column: &usize| {
        laws.iter().any(|law| law.cells.columns.contains(column))
            || sample.logarithms().any(|log| [log.column, log.argument].contains(column))
    };
    let unknown: Vec<usize> = (0..columns.len()).filter(|&at| !is_known(&columns[at])).collect();
    let left_at = |row: usize| {
        let spreads: Vec<f64> = columns
            .iter()
            .zip(&cells.values)
            .map(|(&column, own)| spread(column, own[row]))
            .collect();
        let (mut left, noise) = own.at(row, &spreads, others.len());
        // Where nothing can move it by more than its noise, the equation says nothing.
        if noise >= 1.0 || left.iter().all(|&x| x == 0.0) {
            return None;
        }
        // Each law's noise is one more direction, which it alone has.
        let mut span = Span::default();
        for (index, other) in others.iter().enumerate() {
            let (mut vector, noise) = other.at(row, &spreads, others.len());
            vector[columns.len() + index] = noise;
            span.extend(vector, 0.0);
        }
        for log in sample.logarithms() {
            let (mut vector, [own, argument]) = (
                vec![0.0; columns.len() + others.len()],
                [log.column, log.argument].map(|at| cells.index_of(at)),
            );
            vector[own] = -spreads[own];
            vector[argument] =
                spreads[argument] * log.slope / (cells.values[argument][row] + log.shift);
            let floor = LEAST_TURN.sqrt() * norm(&vector);
            span.extend(vector, floor);
        }
        // However blunt the laws are, they say nothing of a column that none of them has.
        if norm(&unknown.iter().map(|&at| left[at]).collect::<Vec<_>>()) > TURN * noise {
            return Some(1.0);
        }
        span.remainder(&mut left);
        let (new, passed_on) = left.split_at(columns.len());
        let is_implied =
            norm(new) <= TURN * norm(passed_on).hypot(noise) && norm(new) <= ALWAYS_NEW;
        Some(if is_implied { 0.0 } else { (norm(new) / ALWAYS_NEW).min(1.0) })
    };
    let all: Vec<f64> = (0..cells.len()).filter_map(left_at).collect();
    if all.is_empty() { 1.0 } else { median(all) }
}

/// Two exact lines through all the same rows are one, though floats may blur the slopes of long numbers.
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
struct Slopes {
    places: Vec<usize>,
    gradient: Vec<Vec<f64>>,
    noise: Vec<f64>,
}

impl Slopes {
    fn new(fit: &Fit, cells: &Cells) -> Self {
        let own = cells.only(&fit.cells.columns);
        let gradient = fit.form.design(&own).gradient(&fit.coefficients);
        let spreads = value_deviations(&gradient, &deviations(&own, &fit.precisions));
        Self {
            places: own.columns.iter().map(|&column| cells.index_of(column)).collect(),
            noise: spreads.iter().map(|spread| spread * fit.level).collect(),
            gradient,
        }
    }

    /// The gradient by the columns' spreads, scaled to length 1 and with `spare` zeros after it, and the noise in that scale.
    fn at(&self, row: usize, spreads: &[f64], spare: usize) -> (Vec<f64>, f64) {
        let mut vector = vec![0.0; spreads.len() + spare];
        self.places
            .iter()
            .zip(&self.gradient)
            .for_each(|(&at, slopes)| vector[at] = slopes[row] * spreads[at]);
        let length = norm(&vector).max(self.noise[row]).max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|x| *x /= length);
        (vector, (self.noise[row] / length).max(LEAST_TURN))
    }
}

/// The laws that a chain of shared columns ties to these.
fn connected<'a>(laws: &[&'a Fit], columns: &[usize], sample: &Sample) -> Vec<&'a Fit> {
    let (mut reached, mut open, mut found) = (columns.to_vec(), laws.to_vec(), Vec::new());
    reached.extend(sample.logarithms().flat_map(|log| [log.column, log.argument]));
    while let Some(next) =
        open.iter().position(|law| law.cells.columns.iter().any(|own| reached.contains(own)))
    {
        reached.extend(&open[next].cells.columns);
        found.push(open.remove(next));
    }
    found
}

/// Some of these rows, in these columns. A null is filled in only if no row is complete.
fn rows_for(fit: &Fit, places: &[usize], columns: &[usize], sample: &Sample) -> Cells {
    let rows = || places.iter().map(|&place| fit.cells.rows[place]);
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
}
