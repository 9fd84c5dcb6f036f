//! Fits a formula's constants: first with wild rows and the kind of noise unknown, and then under the
//! noise that the judge finds.

use ndarray::Array2;

use super::Formula;
use crate::clock::Clock;
use crate::columns::{Cells, Precision, deviations};
use crate::discovery::fit::Fit;
use crate::discovery::judge::SURPRISE;
use crate::discovery::sample::Sample;
use crate::fit::{Loss, Problem, Row, Solution, solve};
use crate::random::{seeded, uniform};
use crate::solve::{Estimate, LEAST_INDEPENDENT, unit_triangle};
use crate::statistics::{mean, root_mean_square};

/// The kinds of noise that are tried, from even to relative. Each has a part that is a share of the
/// column's usual size, and one that is a share of the cell.
const NOISES: [[f64; 2]; 4] = [[1.0, 0.0], [0.5, 1.0], [0.1, 1.0], [0.0, 1.0]];

/// Values of no special kind.
pub(super) fn generic(count: usize, seed: u64) -> Vec<f64> {
    let random = &mut seeded(seed);
    (0..count).map(|_| uniform(random, 0.3, 3.0)).collect()
}

/// Least squares on the rows that are not wild.
pub(super) struct FirstFit<'a> {
    pub solution: Solution<'a>,
    /// For each symbol, the noise of its cells, up to one factor.
    pub noise: Vec<Precision>,
}

/// The same problem, with errors of these sizes in its cells. `near` are the rows whose cells set those.
fn with_noise<'a>(problem: &Problem<'a>, noise: &[Precision], near: &[Vec<f64>]) -> Problem<'a> {
    let noisy = |(row, cells): (&Row, &Vec<f64>)| {
        let deviation =
            |(noise, cell): (&Precision, &f64)| noise.absolute.hypot(noise.relative * cell);
        Row {
            error_bar: 0.0,
            deviations: noise.iter().zip(cells).map(deviation).collect(),
            ..row.clone()
        }
    };
    problem.with_rows(problem.rows.iter().zip(near).map(noisy).collect())
}

impl Formula {
    /// With the number that each has among the cells' rows.
    pub(super) fn rows(&self, cells: &Cells) -> Vec<Row> {
        let row = |index: usize| {
            let value =
                |symbol| self.column_of(symbol).map_or(0.0, |column| cells.of(column)[index]);
            Row::new(index, (0..self.meanings.len()).map(value).collect())
        };
        (0..cells.len()).map(row).collect()
    }

    /// Those at which each part without constants has a value. The others are slips.
    pub(super) fn defined_rows(&self, cells: &Cells) -> Vec<Row> {
        let (parts, mut rows) = (self.model.known_parts(), self.rows(cells));
        rows.retain(|row| parts.iter().all(|part| part.value(&row.values).is_finite()));
        rows
    }

    /// Of a problem of least squares. `None` if the formula has no value at some row for any start.
    pub(super) fn first_fit<'a>(
        &self,
        problem: &Problem<'a>,
        sample: &Sample,
        clock: &Clock,
    ) -> Option<FirstFit<'a>> {
        let robust = Problem { loss: Loss::Cauchy, ..problem.clone() };
        let plain = solve(problem, clock).into_iter().next()?;
        let mut starts = Vec::from_iter(Solution::near(robust.clone(), plain.values(), clock));
        // It may have taken a wild row for a peak.
        if plain.pattern().is_some() || starts.iter().any(|start| !start.wild_rows().is_empty()) {
            starts.extend(solve(&robust, clock).into_iter().next());
        }
        let start = starts.into_iter().min_by(|a, b| a.misfit().total_cmp(&b.misfit()))?;

        let FirstFit { solution, noise } = self.under_likeliest_noise(&start, sample, clock)?;
        let projections =
            solution.problem.at_rows(solution.values(), |_, symbols| symbols.to_vec());
        let (mut rows, wild) =
            (with_noise(problem, &noise, &projections).rows, solution.wild_rows());
        wild.into_iter().rev().for_each(|index| _ = rows.remove(index));
        Some(FirstFit {
            solution: Solution::near(problem.with_rows(rows), solution.values(), clock)?.plainest(),
            noise,
        })
    }

    /// The noise is the subject's, or with no subject, every column's in proportion to its spread.
    fn under_likeliest_noise<'a>(
        &self,
        start: &Solution<'a>,
        sample: &Sample,
        clock: &Clock,
    ) -> Option<FirstFit<'a>> {
        let cells: Vec<Vec<f64>> =
            start.problem.rows.iter().map(|row| row.values.clone()).collect();
        let under = |of_symbol: &dyn Fn(usize) -> Option<[f64; 2]>| {
            let precision = |[absolute, relative]: [f64; 2]| {
                Precision::default().with_noise(absolute, relative)
            };
            let symbols = 0..self.meanings.len();
            let noise: Vec<_> =
                symbols.map(|symbol| precision(of_symbol(symbol).unwrap_or_default())).collect();
            let solution =
                Solution::near(with_noise(&start.problem, &noise, &cells), start.values(), clock)?;
            Some(FirstFit { solution, noise })
        };
        let Some(subject) = self.model.subject() else {
            return under(&|symbol| Some([sample.profiles[self.column_of(symbol)?].spread, 0.0]));
        };

        let size = root_mean_square(cells.iter().map(|row| row[subject])).max(f64::MIN_POSITIVE);
        let fits = NOISES.iter().filter_map(|&[even, relative]| {
            under(&|symbol| (symbol == subject).then_some([even * size, relative]))
        });
        let cost = |FirstFit { solution, .. }: &FirstFit| {
            let Problem { rows, weights, .. } = &solution.problem;
            let width =
                mean(rows.iter().map(|row| row.deviations[subject].ln())) + solution.misfit().ln();
            // The way that a formula is written says which noise its author expects.
            let is_as_written =
                weights.iter().all(|weight| weight.deviation == weights[0].deviation);
            let cost = rows.len() as f64 * width - SURPRISE * f64::from(is_as_written);
            if cost.is_finite() { cost } else { f64::MAX }
        };
        fits.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The constants that bring the inliers nearest to the zero set, under this fit's noise.
    pub(super) fn refit(
        &self,
        start: &[f64],
        fit: &Fit,
        sample: &Sample,
        clock: &Clock,
    ) -> Option<Estimate> {
        let inliers = fit.cells.select(&fit.inliers);
        let mut rows = self.rows(&sample.filled(&self.columns(), &inliers.rows));
        let of_columns = deviations(&fit.projections.select(&fit.inliers), &fit.precisions);
        for row in &mut rows {
            let deviation = |symbol| {
                let index = inliers.columns.binary_search(&self.column_of(symbol)?).ok()?;
                Some(of_columns[index][row.number])
            };
            row.deviations =
                (0..self.meanings.len()).map(|symbol| deviation(symbol).unwrap_or(0.0)).collect();
            row.error_bar = 0.0;
        }
        let problem = Problem::plain(&self.model, rows, Loss::Squares);
        Some(Solution::near(problem, start, clock)?.uncertainty(clock)?.estimate)
    }

    /// The first constant that no rows could settle, since the others, or a factor on the whole
    /// formula, can make up for any change in it.
    pub(super) fn idle_constant(&self) -> Option<usize> {
        let constants: Vec<usize> = self.model.constants().collect();

        // The formula's values at some rows of no special kind, and its derivatives by each constant.
        let mut vectors = vec![Vec::new(); 1 + constants.len()];
        for seed in 1..=4 * (constants.len() as u64 + 2) {
            let mut values = generic(self.meanings.len(), seed);
            for (&symbol, value) in constants.iter().zip(generic(constants.len(), 0)) {
                values[symbol] = value;
            }
            let gradient = self.model.difference.gradient(&values);
            vectors[0].push(self.model.difference.value(&values));
            for (vector, &symbol) in vectors[1..].iter_mut().zip(&constants) {
                vector.push(gradient[symbol]);
            }
        }

        // Such rows say nothing of a constant that has no effect at them, as a peak's at 532 has none.
        let has_effect = |vector: &Vec<f64>| vector.iter().any(|x| x.abs() > LEAST_INDEPENDENT);
        let (lower, _) = unit_triangle(&vectors).filter(|_| vectors.iter().all(has_effect))?;
        let is_idle = |index: usize| lower[[index, index]].abs() < LEAST_INDEPENDENT;
        constants.get((1..vectors.len()).position(is_idle)?).copied()
    }

    /// The errors of the equation's coefficients, if its terms do not depend on the constants.
    pub(super) fn errors(&self, constants: &Estimate) -> Option<Array2<f64>> {
        let best = self.equation(&constants.values.to_vec())?;
        let mut errors = Array2::zeros((constants.errors.nrows(), best.coefficients.len()));
        for (error, mut row) in constants.errors.outer_iter().zip(errors.outer_iter_mut()) {
            let moved = self
                .equation(&(&constants.values + &error).to_vec())
                .filter(|moved| moved.form == best.form)?;
            row.assign(
                &(ndarray::Array1::from(moved.coefficients) - ndarray::aview1(&best.coefficients)),
            );
        }
        Some(errors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_is_idle_if_the_rest_of_the_formula_can_make_up_for_it() {
        let is_read = |text| Formula::of(text).is_ok();
        assert_eq!(["y = a*b*x", "a*y = b*x", "y = a*exp(x + b)"].map(is_read), [false; 3]);
        let waves = "y = a*sin(w*x) + b*sin(v*x)";
        assert_eq!([waves, "y = a*exp(b*x)", "y = a*x/(b + x)"].map(is_read), [true; 3]);
        assert!(is_read("y = a*exp(-(x - 532)^2/50) + b"));
    }

    #[test]
    fn a_first_fit_finds_the_kind_of_noise_and_leaves_out_a_wild_row() {
        let formula = Formula::of("y = a*exp(b*x)").unwrap();
        for is_relative in [false, true] {
            let mut count = 0;
            let sample = Sample::drawn(100, |random| {
                let (x, noise) = (uniform(random, 0.0, 5.0), 0.02 * crate::random::normal(random));
                count += 1;
                [
                    x,
                    x.exp() * (f64::from(count == 7) + 1.0)
                        + noise * if is_relative { x.exp() } else { 1.0 },
                ]
            });
            let rows = formula.rows(&sample.distinct(&[1, 0], 100));
            let problem = Problem::plain(&formula.model, rows, Loss::Squares);
            let FirstFit { solution, noise } =
                formula.first_fit(&problem, &sample, &Clock::unlimited()).unwrap();
            assert_eq!((noise[0].relative > 0.0, solution.problem.rows.len()), (is_relative, 99));
        }
    }
}
