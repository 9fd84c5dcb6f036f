//! The last baseline: a regression on the equation's own columns, in which no number is whole.
//!
//! It fits at least as well as the equation, and so can lose in two ways only. The equation may be
//! closer than regressions come, or its exponents may come out whole when they are set free.
//!
//! The factors of closeness here are judgements of how close real regressions come. They were checked
//! on the tables used in development, and are not derived.

use super::naming::{self, Numbers};
use super::pattern::PAIRED_ROWS;
use crate::discovery::fit::{CANCELLED, Fit};
use crate::expr::Function;
use crate::form::{Factor, degree, product};
use crate::geometry::nearest_rows;
use crate::solve::Estimate;
use crate::statistics::{ln_choices, quantile, unit_deviations};

/// Every so many free coefficients can follow one more bend of a pattern.
pub(super) const PER_BEND: f64 = 4.0;

/// An arc differs from any smooth curve only by what a pattern would show, and pays for one so many
/// times.
pub(super) const ARC_BENDS: f64 = 10.0;

/// More free coefficients than this can bend to make the other numbers seem whole.
pub(super) const MOST_FREE: usize = 2;

/// How many times closer than the best other baseline a sum with no free coefficient must be.
pub(super) const TIED_CLOSENESS: f64 = 4.0;

/// How many times closer than its chord a circle's arc must be: the paper's least gap.
pub(super) const ARC_CLOSENESS: f64 = 3.0;

/// A table with more measured columns than this is not just the coordinates of a space.
pub(super) const SPACE: usize = 3;

/// No approximation of a degree that is tried gains more than ten digits.
const MOST_CLOSENESS: f64 = 23.0;

/// More free coefficients than this bring a flat regression no closer: real columns have few common
/// causes.
const MOST_CAUSES: usize = 5;

/// Along a smooth curve, each further free coefficient gains about a digit.
pub(in crate::discovery) const DIGIT: f64 = 10.0;

/// The next term of a series is about a tenth of the last, and would show if every term were known to this share.
pub(super) const FINELY: f64 = 0.01;

/// A column is a function of the others if the derivative by it has one sign at this share of the
/// rows.
const ONE_SIGN: f64 = 0.95;

/// So it is if three in four of the rows that are nearest in the others are within this share of
/// its spread. On a closed set, half of them lie on another branch.
const NEAR: f64 = 0.25;
const MOST_NEIGHBOURS: f64 = 0.75;

/// What else speaks for an equation.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Corroboration {
    Alone,
    /// It is one of so many linear equations with one noise level.
    Flat(usize),
    /// It is one of several equations with one noise level, some curved. No regression gives those.
    Curved,
    /// The user gave its noise level.
    Vouched,
}

/// How well a regression could do in an equation's place.
#[derive(Clone)]
pub(super) struct Rival {
    /// The nats that it may save on each row, over the other baselines.
    pub closeness: f64,
    /// The same for a curve that is no graph, and is threaded through clumps of rows.
    pub threading: f64,
    /// How many times over it gains from a pattern in the residuals, which free coefficients can
    /// follow.
    pub bends: f64,
}

impl Rival {
    pub fn new(fit: &Fit, numbers: &Numbers, is_graph: bool, is_bounded: bool) -> Self {
        let form = &fit.form;
        let free = numbers.free_count(form);
        let fitted = if is_noisy_line(fit) { 2 } else { free };
        Self {
            closeness: closeness(fit, fitted, is_bounded),
            threading: if is_ellipsoid(fit) {
                0.0
            } else {
                (free.min(numbers.digits.len()) as f64).ln_1p() / 2.0
            },
            bends: match form.degree() {
                _ if free == 0 && !form.is_round() && (form.degree() == 1 || form.is_tied()) => 0.0,
                ..=2 if !is_graph => 1.0,
                _ if form.is_round() => ARC_BENDS,
                _ => 1.0 + free as f64 / PER_BEND,
            },
        }
    }

    /// Any two columns that move together along a bend lie near some arc. Among many columns an arc must
    /// therefore beat its chord by more than the digit that one further coefficient gains.
    pub fn among_many_columns(self) -> Self {
        Self { closeness: self.closeness.max(DIGIT.ln()), ..self }
    }

    /// With a constant for each group, it comes as close as a noisy line. Where the residuals are
    /// rounding, and have no tails to tell it by, it comes as close as any sum.
    pub fn within_groups(self, is_noisy: bool) -> Self {
        Self {
            closeness: self.closeness.max(flat_closeness(if is_noisy { 2 } else { MOST_CAUSES })),
            ..self
        }
    }
}

/// Whether it is a noisy line through two columns, or through their logarithms. That is the dullest
/// regression of all, whatever its slope.
pub(super) fn is_noisy_line(fit: &Fit) -> bool {
    let is_log = |factor: &Factor| {
        factor.power == 1 && factor.applied.is_some_and(|applied| applied.function == Function::Log)
    };
    let is_flat = || {
        fit.form.degree() == 1
            || fit.form.products().all(|factors| factors.len() <= 1 && factors.iter().all(is_log))
    };
    fit.has_noise() && fit.cells.columns.len() == 2 && is_flat()
}

/// The odds on an equation against a regression, given the `others`: on its exponents and its
/// residuals' bound.
pub(super) fn odds(
    fit: &Fit,
    estimate: &Estimate,
    numbers: &Numbers,
    others: f64,
    width: usize,
) -> f64 {
    let form = &fit.form;
    let columns = fit.cells.columns.len();
    // Any set of columns could have been lucky. A regression names each once, and each further use
    // is a choice too.
    let uses = form.products().map(Vec::len).sum::<usize>().saturating_sub(columns);
    let choices = ln_choices(width, columns)
        + naming::of_functions(form)
        + uses.min(form.terms.len().saturating_sub(2)) as f64 * (width as f64).ln();
    // One free scale is usual, and any other is paid for.
    let odds = numbers.odds + others - choices - numbers.digits.iter().skip(1).sum::<f64>();
    let may_bend = numbers.free_count(form) > MOST_FREE || is_corrected(fit, estimate, numbers);
    if is_noisy_line(fit) || may_bend { odds.min(0.0) } else { odds }
}

/// Whether a formula for a noisy column has a free number that is not just that column's unit. Such
/// a number weighs a correction, and the first correction of any series has whole exponents.
fn is_corrected(fit: &Fit, estimate: &Estimate, numbers: &Numbers) -> bool {
    let Some(column) = fit.sole_noisy_column() else { return false };
    let terms = &fit.form.terms;
    let has = |term: usize| terms[term].iter().flatten().any(|factor| factor.has(column));
    let is_unit =
        |term: usize| (0..terms.len()).all(|other| other == term || has(other) != has(term));
    fit.form.degree() > 1
        && numbers.free.iter().any(|&term| !fit.form.is_constant(term) && !is_unit(term))
        && (0..terms.len()).any(|term| FINELY * estimate.significance(term) < 1.0)
}

/// The nats that a regression with so many free coefficients may save on each row. Whole exponents
/// were picked from many, and count as one more. `is_bounded` says that the residuals are the
/// rounding's, so that the columns do follow some formula, and only its form is in doubt.
fn closeness(fit: &Fit, free: usize, is_bounded: bool) -> f64 {
    // In a³·b² = c⁵ the exponents are fractions, and some fraction is near any fitted number.
    let powers = || fit.form.products().flatten().map(|factor| factor.power);
    let has_fractions =
        fit.form.terms.len() == 2 && powers().count() > 2 && powers().all(|power| power > 1);
    // Each further function was picked from many too, and with a free coefficient it can bend a fit.
    let picked = if free > 1 { fit.form.applied().count().saturating_sub(1) } else { 0 };
    let further =
        (free.saturating_sub(1) + usize::from(has_fractions) + picked) as f64 * DIGIT.ln();
    if fit.form.is_round() {
        ARC_CLOSENESS.ln()
    } else if is_bounded && free == 2 && is_weighted_mean(fit) {
        // One weight gives the other, so it is a formula with one free number.
        DIGIT.ln()
    } else if fit.form.degree() == 1 || fit.form.is_tied() {
        flat_closeness(free)
    } else {
        (further + if is_bounded { DIGIT.ln() } else { flat_closeness(1) }).min(MOST_CLOSENESS)
    }
}

/// Whether it is a sum of columns that holds wherever they are all equal.
fn is_weighted_mean(fit: &Fit) -> bool {
    let largest = fit.coefficients.iter().fold(0.0, |largest: f64, c| largest.max(c.abs()));
    fit.form.products().all(|product| degree(product) == 1)
        && fit.coefficients.iter().sum::<f64>().abs() <= CANCELLED * largest
}

/// The nats that a sum with so many free coefficients may save on each row.
pub(super) fn flat_closeness(free: usize) -> f64 {
    TIED_CLOSENESS.ln() + 2.0 * (free.min(MOST_CAUSES) as f64).ln_1p()
}

/// Whether some column is a function of the others, as in any regression. On a circle none is.
pub(super) fn is_graph(fit: &Fit) -> bool {
    let is_monotone = |index: usize| {
        let rising = fit.rising_share(index);
        rising.max(1.0 - rising) >= ONE_SIGN
    };
    let is_formula = |&column: &usize| fit.form.terms.len() > 1 && fit.form.degree_in(column) == 1;
    (0..fit.gradient.len()).any(is_monotone) || fit.cells.columns.iter().any(is_formula)
}

/// Whether its rows make such a function, though they are on several branches. Fitted coefficients
/// can lay branches side by side to take in the noise. Whole ones do so only near a cusp.
pub(super) fn lies_along_a_graph(fit: &Fit) -> bool {
    let projections = fit.projections.select(fit.first_inliers(PAIRED_ROWS));
    let columns: Vec<Vec<f64>> =
        projections.values.iter().map(|values| unit_deviations(values)).collect();
    let is_function = |index: usize| {
        let mut others = columns.clone();
        let values = others.remove(index);
        let nearest = nearest_rows(&others, values.len());
        let changes = nearest.into_iter().zip(&values).map(|(row, x)| (x - values[row]).abs());
        quantile(changes, MOST_NEIGHBOURS) * (values.len() as f64).sqrt() <= NEAR
    };
    (0..columns.len()).any(is_function)
}

/// Whether it is a closed quadric in each pair of its columns. That cannot open out to pass through
/// separate clumps of rows.
fn is_ellipsoid(fit: &Fit) -> bool {
    let coefficient = |a: usize, b: usize| {
        let wanted = product([a, b].map(Factor::of));
        let terms = fit.form.terms.iter().zip(&fit.coefficients);
        terms
            .filter(|(term, _)| term.contains(&wanted))
            .map(|(_, coefficient)| coefficient)
            .sum::<f64>()
    };
    let columns = &fit.cells.columns;
    let is_closed = |a: usize, b: usize| {
        a == b || coefficient(a, b).powi(2) < 4.0 * coefficient(a, a) * coefficient(b, b)
    };
    fit.form.degree() == 2 && columns.iter().all(|&a| columns.iter().all(|&b| is_closed(a, b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::fit::Noise;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    const CONIC: &[&[usize]] = &[&[0, 0], &[1, 1], &[]];

    /// The unit circle, with rows from the angle 0.1 up to this one.
    fn arc(end: f64) -> Fit {
        let sample = Sample::drawn(300, |r| uniform(r, 0.1, end).sin_cos().into());
        Fit::given(&sample, CONIC, &[1.0, 1.0, -1.0], &[1e-9; 2])
    }

    fn noisy(terms: &[&[usize]]) -> Fit {
        let sample = Sample::drawn(100, |r| [0; 3].map(|_| uniform(r, 1.0, 2.0)));
        let width = crate::form::Form::with(terms).columns().len();
        let mut fit = Fit::given(&sample, terms, &vec![1.0; terms.len()], &vec![1.0; width]);
        fit.assume(fit.precisions.clone());
        fit
    }

    #[test]
    fn a_short_arc_is_a_graph_and_a_whole_circle_is_not() {
        assert!(is_graph(&arc(1.4)) && lies_along_a_graph(&arc(1.4)));
        assert!(!is_graph(&arc(6.3)) && !lies_along_a_graph(&arc(6.3)));
    }

    #[test]
    fn a_circle_is_closed_and_a_hyperbola_is_not() {
        let circle = arc(6.3);
        assert!(is_ellipsoid(&circle));
        assert!(!is_ellipsoid(&circle.with(circle.form.clone(), vec![1.0, -1.0, -1.0])));
    }

    #[test]
    fn a_noisy_line_is_straight_and_has_two_columns() {
        assert!(is_noisy_line(&noisy(&[&[0], &[1], &[]])));
        assert!(
            !is_noisy_line(&noisy(&[&[0], &[1], &[2]])) && !is_noisy_line(&noisy(&[&[0, 0], &[1]]))
        );
    }

    #[test]
    fn free_coefficients_bring_a_regression_closer() {
        let (sum, product) = (noisy(&[&[0], &[1], &[2]]), noisy(&[&[0, 1], &[2]]));
        let times = |fit, free, is_bounded| closeness(fit, free, is_bounded).exp().round();
        assert_eq!([0, 2, 9].map(|free| times(&sum, free, false)), [4.0, 36.0, 144.0]);
        assert_eq!([1, 2].map(|free| times(&product, free, false)), [16.0, 160.0]);
        assert_eq!(times(&product, 1, true), 10.0);
    }

    #[test]
    fn a_weighted_mean_holds_where_its_columns_are_equal() {
        let sum = noisy(&[&[0], &[1], &[2]]);
        let is_mean =
            |weights: [f64; 3]| is_weighted_mean(&sum.with(sum.form.clone(), weights.into()));
        assert!(is_mean([0.55, 0.45, -1.0]) && !is_mean([0.55, 0.5, -1.0]));
    }

    #[test]
    fn a_fitted_term_beside_a_formula_is_a_correction_unless_it_is_known_finely() {
        let is_correction = |noise: f64| {
            let sample = Sample::drawn(1000, |r| {
                let x = uniform(r, 1.0, 5.0);
                [x, 0.0537 * x * x + 1.713 * x + noise * normal(r)]
            });
            let terms: &[&[usize]] = &[&[0, 0], &[0], &[1]];
            let mut fit = Fit::given(&sample, terms, &[0.0537, 1.713, -1.0], &[1e-9, noise]);
            Noise::only(&sample, &[0, 1], 1).apply(&mut fit, &sample);
            fit.settle().unwrap();
            let estimate = fit.estimate().unwrap();
            is_corrected(&fit, &estimate, &Numbers::new(&fit, &estimate, 1.0))
        };
        assert!(is_correction(0.1) && !is_correction(0.001));
    }
}
