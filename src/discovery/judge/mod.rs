//! The one test of all proposed equations: exact to rounding, within noise, or an approximation.

mod coincidence;
mod contrast;
mod dense;
mod exact;
mod exponents;
mod freedom;
mod noisy;
mod pattern;
mod totals;

use super::fit::{Fit, OUTLYING, deviations, robust_start};
use super::form::{Cells, Form, degree};
use super::law::{Doubt, Verdict};
use super::propose::Candidate;
use super::sample::Sample;
use crate::columns::Precision;
use crate::statistics::{mean, median};
pub(super) use coincidence::{NO_MISS, lists_levels};
pub(super) use dense::{dense, unfitted};
pub(super) use exact::exact;
pub(super) use freedom::{Support, persuade};
use noisy::noisy;
pub(super) use totals::{is_total, total};

/// The chance that a table with no law gets one from any single test is at most e to minus this:
/// about one in a thousand.
pub(super) const SURPRISE: f64 = 7.0;

/// The rows of a first look, and the most that a verdict rests on.
const SCREENED_ROWS: usize = 96;
pub(super) const JUDGED_ROWS: usize = 10_000;

/// With more outliers than this, an equation describes a part of the table and is no law of it.
pub(super) const MOST_OUTLIERS: f64 = 0.12;

/// The same when the outliers are wild: on both sides, and far beyond any tail of the noise.
/// Past a third, their own median would set the noise level.
pub(super) const MOST_WILD: f64 = 1.0 / 3.0;

/// How many times further the rows must be from a rival equation, for the two to be told apart.
const CLEAR_GAP: f64 = 3.0;

/// One more term of an approximation to a smooth curve seldom gains this much.
pub(super) const STRONG_GAP: f64 = 8.0;

/// An equation that has been judged.
#[derive(Clone)]
pub(super) struct Finding {
    pub fit: Fit,
    pub verdict: Verdict,
    /// Why it is only an approximation.
    pub doubt: Option<Doubt>,
    /// How many times further from the zero set the rows are when their columns are shuffled.
    pub sharpness: f64,
}

impl Finding {
    /// The factor by which the coefficients may be further from the truth than their standard errors say.
    pub fn widening(&self) -> f64 {
        /// Rounding errors do not quite average out: this share of their size may be common to all rows.
        const COMMON: f64 = 0.1;
        // A fit of curved distances has a bias of second order in the noise.
        let bias = if self.verdict == Verdict::Exact {
            COMMON
        } else {
            (0.5 / self.sharpness).min(COMMON)
        };
        (1.0 + self.fit.inliers.len() as f64 * bias * bias).sqrt()
    }
}

/// What a test makes of an equation.
pub(super) enum Outcome {
    Judged(Box<Finding>),
    /// A part of it is needless, and this is what is left.
    Shorter(Form),
    Fails,
}

/// The verdict on a candidate, or on what is left of it without its needless parts.
pub(super) fn judge(screened: &Screened, sample: &Sample) -> Option<Finding> {
    let outcome = match exact(screened, sample) {
        Outcome::Fails => noisy(screened, sample),
        outcome => outcome,
    };
    match outcome {
        Outcome::Judged(finding) => Some(*finding),
        Outcome::Shorter(form) => judge(&screened.shortened(form, sample)?, sample),
        Outcome::Fails => None,
    }
}

/// A first look at a candidate, on a few rows.
pub(super) struct Screened {
    pub candidate: Candidate,
    pub fit: Fit,
    pub sharpness: f64,
}

impl Screened {
    pub fn new(candidate: Candidate, sample: &Sample) -> Option<Self> {
        let (form, columns) = (&candidate.form, candidate.form.columns());
        let cells = match candidate.start.is_some() || super::propose::is_round(form) {
            true => sample.moving(&columns, 4 * SCREENED_ROWS).first(SCREENED_ROWS),
            false => sample.distinct(&columns, SCREENED_ROWS),
        };
        let precisions = precisions(sample, &cells, |rounding| rounding.stepped);
        if cells.len() <= form.terms.len() {
            return None;
        }
        let start = candidate
            .start
            .clone()
            .or_else(|| robust_start(form, &cells, &deviations(&cells, &precisions)))?;
        let mut fit = Fit::new(form.clone(), start, cells, precisions);
        fit.soften(2)?;
        Some(Self { sharpness: contrast::sharpness(&fit), fit, candidate })
    }

    pub fn shortened(&self, form: Form, sample: &Sample) -> Option<Self> {
        let form = Some(form.reduced()).filter(|form| sample.admits(form))?;
        let noisy = self.candidate.noisy.filter(|column| form.columns().contains(column));
        Self::new(Candidate { form, start: None, noisy }, sample)
    }

    /// Whether the misses are near enough to rounding for the full test.
    pub fn may_be_exact(&self) -> bool {
        // Whole numbers that fit without any miss were not rounded, however coarse they are.
        let typical = self.fit.typical();
        typical <= 2.0 * exact::TRUNCATION
            && self.sharpness >= exact::SHARP / 2.0 * typical.min(1.0)
    }

    pub fn may_be_noisy(&self) -> bool {
        self.sharpness >= noisy::CLEAR / 2.0
    }
}

/// One reading of the rounding of each of these columns.
fn precisions(
    sample: &Sample,
    cells: &Cells,
    reading: fn(&crate::columns::Rounding) -> Precision,
) -> Vec<Precision> {
    cells.columns.iter().map(|&column| reading(&sample.profiles[column].rounding)).collect()
}

/// What it takes to pick one term from all that could stand there, in nats.
fn cost_of_term(form: &Form, term: usize, sample: &Sample) -> f64 {
    let product = &form.terms[term][0];
    let columns = product.iter().flat_map(|factor| factor.columns()).count();
    columns as f64 * (sample.width() as f64).ln() + (degree(product) as f64).ln_1p()
}

/// Whether free coefficients cannot account for the fit. They can follow any smooth curve, or a part
/// of it, so an equation that has them must be the only one of its degree, and need each term badly.
fn stands_alone(finding: &Finding, sample: &Sample) -> bool {
    let (fit, terms) = (&finding.fit, finding.fit.form.terms.len());
    if terms == 2 || super::tidy::has_simple_numbers(finding) {
        return true;
    }
    let is_flexible = terms > 3 && fit.form.degree() > 1 && !super::propose::is_round(&fit.form);
    let is_sole = || match contrast::solitude(fit, sample) {
        Some(solitude) => solitude >= CLEAR_GAP,
        None => finding.sharpness * contrast::breadth(fit) >= exact::SHARP,
    };
    is_sole()
        && (!is_flexible
            || fit.outlier_share() <= MOST_OUTLIERS && contrast::least_gap(fit) >= STRONG_GAP)
}

/// Whether the outliers are few, or else wild, also among the rows that no coincidence explains.
fn has_few_outliers(fit: &Fit) -> bool {
    let share = fit.outlier_share();
    (share <= MOST_OUTLIERS || share <= MOST_WILD && are_wild(fit)) && coincidence::holds_apart(fit)
}

/// Whether the outliers lie far out and on both sides. A floor or a cap breaks a law on one side.
fn are_wild(fit: &Fit) -> bool {
    /// Each side has at least this share of what it has of the shuffled rows. Few of either fall inside a small ring.
    const EACH_SIDE: f64 = 0.3;
    /// Fewer may only be the rows that a curve with free coefficients could not reach.
    const FEWEST_WILD: usize = 20;
    let far: Vec<f64> = fit.outliers().map(|row| fit.distances[row]).collect();
    let shuffled = contrast::shuffled(fit);
    let side = |all: &[f64], sign: f64| mean(all.iter().map(|z| f64::from(sign * z > 0.0)));
    [1.0, -1.0].into_iter().all(|sign| side(&far, sign) > EACH_SIDE * side(&shuffled, sign))
        && (far.len() >= FEWEST_WILD || fit.form.degree() == 1)
        && median(far.iter().map(|distance| distance.abs())) >= 2.0 * OUTLYING * fit.scatter()
}

#[cfg(test)]
fn verdict(sample: &Sample, terms: &[&[usize]]) -> Option<(Verdict, Form)> {
    let screened = Screened::new(Candidate::of(Form::with(terms)), sample)?;
    let finding = judge(&screened, sample)?;
    Some((finding.verdict, finding.fit.form))
}
