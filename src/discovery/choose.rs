//! Keeps the shortest equations that pass, and none that the kept ones imply.

use std::collections::HashSet;

use rayon::prelude::*;

use super::clock::Clock;
use super::fit::Fit;
use super::form::Cells;
use super::judge::{self, Finding, Outcome, Screened};
use super::law::Verdict;
use super::propose::Candidate;
use super::sample::Sample;
use super::tidy::has_simple_numbers;
use crate::linalg::{Span, norm};
use crate::statistics::median;

/// The rows at which gradients are compared.
const COMPARED_ROWS: usize = 25;

/// A row off the zero set by 1/sharpness of the spread turns the gradients by about as much. An
/// implied gradient lies within this many times that of the others' span, and a new one at least
/// `ALWAYS_NEW` outside it.
const TURN: f64 = 20.0;
const ALWAYS_NEW: f64 = 0.3;

/// Rounding in the arithmetic turns a gradient by no more than this.
const LEAST_TURN: f64 = 1e-6;

/// Past the few outliers that any table has, one more row in 50 counts like one more column.
const USUAL_OUTLIERS: f64 = 0.03;
const LENGTH_PER_OUTLIER_SHARE: f64 = 50.0;

/// The most noisy candidates that are judged, and the most on one set of columns.
const MOST_NOISY: usize = 48;
const MOST_ALIKE: usize = 3;

/// The approximations that are kept to show.
const MOST_APPROXIMATIONS: usize = 3;

#[derive(Default)]
pub(super) struct Chosen {
    pub laws: Vec<Finding>,
    approximations: Vec<Finding>,
}

fn length(fit: &Fit) -> f64 {
    fit.form.length() + LENGTH_PER_OUTLIER_SHARE * (fit.outlier_share() - USUAL_OUTLIERS).max(0.0)
}

fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|column| all.contains(column))
}

impl Chosen {
    /// Keeps the exact laws among the candidates, and gives back those that may hold within noise.
    pub fn take_exact(
        &mut self,
        candidates: Vec<Candidate>,
        sample: &Sample,
        clock: &Clock,
    ) -> Vec<Screened> {
        let screen = |candidate| {
            clock.allows("all the candidates").then(|| Screened::new(candidate, sample))?
        };
        let mut all: Vec<Screened> = candidates.into_par_iter().filter_map(screen).collect();
        all.sort_by(|a, b| {
            length(&a.fit)
                .total_cmp(&length(&b.fit))
                .then(a.fit.typical().total_cmp(&b.fit.typical()))
        });
        let (mut seen, mut rough) = (HashSet::new(), Vec::new());
        let mut open: Vec<Screened> = all.into_iter().rev().collect();
        while let Some(own) = open.pop().filter(|_| clock.allows("all the candidates")) {
            if !seen.insert((own.fit.form.terms.clone(), own.candidate.noisy))
                || own.may_be_exact() && self.implies(&own.fit, own.sharpness, sample)
            {
                continue;
            }
            match judge::exact(&own, sample) {
                Outcome::Judged(finding) => self.offer(*finding, sample),
                Outcome::Shorter(form) => open.extend(own.shortened(form, sample)),
                Outcome::Fails => rough.extend(Some(own).filter(Screened::may_be_noisy)),
            }
        }
        rough
    }

    /// Judges the most promising of these, and keeps the laws and a few approximations.
    pub fn take_noisy(&mut self, mut all: Vec<Screened>, sample: &Sample, clock: &Clock) {
        let totals = all
            .par_iter()
            .filter(|own| judge::is_total(&own.fit.form) && clock.allows("noisy laws"));
        let mut totals: Vec<Finding> = totals.filter_map(|own| judge::total(own, sample)).collect();
        totals.sort_by(|a, b| {
            a.fit.extent(&sample.spreads()).total_cmp(&b.fit.extent(&sample.spreads()))
        });
        totals.into_iter().for_each(|finding| self.offer(finding, sample));
        let promise = |own: &Screened| {
            (own.candidate.start.is_some(), own.sharpness.ln() / own.fit.form.length().sqrt())
        };
        all.sort_by(|a, b| {
            promise(b).partial_cmp(&promise(a)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let mut judged: Vec<&Screened> = Vec::new();
        for own in &all {
            let alike = judged.iter().filter(|other| {
                other.candidate.start.is_none() && other.fit.cells.columns == own.fit.cells.columns
            });
            let is_special = super::propose::is_round(&own.fit.form)
                && sample.width() <= 2 * own.fit.cells.columns.len();
            if (is_special || judged.len() < MOST_NOISY && alike.count() < MOST_ALIKE)
                && !self.implies(&own.fit, own.sharpness, sample)
            {
                judged.push(own);
            }
        }
        let verdict = |own| clock.allows("noisy laws").then(|| judge::judge(own, sample))?;
        let mut findings: Vec<Finding> = judged.into_par_iter().filter_map(verdict).collect();
        findings.sort_by(|a, b| {
            length(&a.fit).total_cmp(&length(&b.fit)).then(b.sharpness.total_cmp(&a.sharpness))
        });
        findings.into_iter().for_each(|finding| self.offer(finding, sample));
    }

    pub fn offer(&mut self, finding: Finding, sample: &Sample) {
        let (columns, outliers) = (&finding.fit.cells.columns, finding.fit.outlier_share());
        // A law without one of its rare or small terms holds for most rows, or nearly.
        let is_part = |kept: &Finding| {
            outliers > kept.fit.outlier_share()
                && is_within(columns, &kept.fit.cells.columns)
                && finding.fit.form.terms.len() > 2
        };
        // Among columns that laws already tie together, free coefficients can fit nearly anything.
        let is_tied =
            |column: &usize| self.laws.iter().any(|law| law.fit.cells.columns.contains(column));
        let is_contrived = || columns.iter().all(is_tied) && !has_simple_numbers(&finding);
        // With two columns of an exact law, a noisy one may be a rougher relation in disguise.
        let is_shared = |kept: &Finding| {
            kept.fit.cells.columns.iter().filter(|own| columns.contains(own)).count() > 1
        };
        if finding.verdict != Verdict::Exact
            && self.laws.iter().any(|kept| kept.verdict == Verdict::Exact && is_shared(kept))
        {
            return;
        } else if finding.verdict == Verdict::Approximation {
            self.approximations.push(finding);
        } else if !self.laws.iter().any(is_part)
            && !is_contrived()
            && !judge::lists_levels(&finding.fit, sample)
            && !self.implies(&finding.fit, finding.sharpness, sample)
        {
            self.laws.push(finding);
        }
    }

    /// Drops each law that nearly follows from others that have fewer outliers, or are far sharper.
    /// It is a longer law without a small term, and was only found first.
    pub fn drop_rough_copies(&mut self, sample: &Sample) {
        /// Whole numbers that add up with no miss are this much sharper than ones taken as rounded.
        const FAR_SHARPER: f64 = 1e6;
        let all = self.laws.clone();
        self.laws.retain(|own| {
            let is_cleaner = |other: &&Finding| {
                2.0 * other.fit.outlier_share() < own.fit.outlier_share()
                    || other.sharpness > FAR_SHARPER * own.sharpness
            };
            !nearly_implies(&all.iter().filter(is_cleaner).collect::<Vec<_>>(), &own.fit, sample)
        });
    }

    /// Whether the equation's gradient lies in the span of the kept ones', at a typical row. This
    /// is the paper's reduction.
    pub fn implies(&self, fit: &Fit, sharpness: f64, sample: &Sample) -> bool {
        implies(&self.laws.iter().collect::<Vec<_>>(), fit, sharpness, sample)
    }

    /// The columns of the exact laws.
    pub fn settled(&self) -> Vec<usize> {
        let exact = self.laws.iter().filter(|law| law.verdict == Verdict::Exact);
        exact.flat_map(|law| law.fit.cells.columns.clone()).collect()
    }

    /// The distinct sets of up to so many columns in which a curved approximation fits, closest first.
    pub fn nominations(&self, most: usize) -> Vec<Vec<usize>> {
        let mut near: Vec<&Finding> = self
            .approximations
            .iter()
            .filter(|own| own.fit.form.degree() > 1 && own.fit.cells.columns.len() <= most)
            .collect();
        near.sort_by(|a, b| b.sharpness.total_cmp(&a.sharpness));
        let mut seen = HashSet::new();
        near.into_iter()
            .map(|own| own.fit.cells.columns.clone())
            .filter(|own| seen.insert(own.clone()))
            .collect()
    }

    /// The laws, and the best approximations that each say something new.
    pub fn into_parts(mut self, sample: &Sample) -> (Vec<Finding>, Vec<Finding>) {
        let merit = |own: &Finding| own.sharpness.ln() / own.fit.form.length();
        self.approximations.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        let mut shown: Vec<Finding> = Vec::new();
        for own in std::mem::take(&mut self.approximations) {
            let columns = &own.fit.cells.columns;
            let is_said = |law: &Finding| {
                is_within(columns, &law.fit.cells.columns)
                    || is_within(&law.fit.cells.columns, columns)
            };
            let is_repeated = |other: &Finding| {
                other.fit.form == own.fit.form
                    || is_said(other) && other.fit.cells.columns != *columns
            };
            if shown.len() < MOST_APPROXIMATIONS
                && !self.laws.iter().any(is_said)
                && !shown.iter().any(is_repeated)
                && !self.implies(&own.fit, own.sharpness, sample)
            {
                shown.push(own);
            }
        }
        (self.laws, shown)
    }
}

/// Whether these laws imply the equation, to first order.
pub(super) fn implies(laws: &[&Finding], fit: &Fit, sharpness: f64, sample: &Sample) -> bool {
    let laws = linked(laws, &fit.cells.columns, sample);
    let bluntest = laws.iter().map(|law| law.sharpness).fold(sharpness, f64::min);
    is_in_span(&laws, fit, (TURN / bluntest).clamp(LEAST_TURN, ALWAYS_NEW), sample)
}

/// Whether they do so but for a small term.
pub(super) fn nearly_implies(laws: &[&Finding], fit: &Fit, sample: &Sample) -> bool {
    is_in_span(laws, fit, ALWAYS_NEW / 2.0, sample)
}

/// Whether the equation's gradient is within this angle of the span of the laws', at a typical row.
fn is_in_span(laws: &[&Finding], fit: &Fit, turn: f64, sample: &Sample) -> bool {
    let mut columns: Vec<usize> =
        laws.iter().flat_map(|law| law.fit.cells.columns.clone()).collect();
    let logs: Vec<_> = sample.logarithms.iter().filter(|_| !laws.is_empty()).collect();
    columns.extend(logs.iter().flat_map(|log| [log.column, log.argument]));
    columns.sort_unstable();
    columns.dedup();
    if !is_within(&fit.cells.columns, &columns) {
        return false;
    }
    let cells = rows_for(fit, &columns, sample);
    let spreads: Vec<f64> = columns.iter().map(|&column| sample.profiles[column].spread).collect();
    let gradient = |fit: &Fit| fit.form.design(&cells).gradient(&fit.coefficients);
    let (own, others): (_, Vec<_>) =
        (gradient(fit), laws.iter().map(|law| gradient(&law.fit)).collect());
    let outside = |row: usize| {
        let unit = |slope: &dyn Fn(usize) -> f64| {
            let vector: Vec<f64> =
                spreads.iter().enumerate().map(|(at, spread)| slope(at) * spread).collect();
            let length = norm(&vector).max(f64::MIN_POSITIVE);
            vector.into_iter().map(|x| x / length).collect::<Vec<f64>>()
        };
        let of_logs = logs.iter().map(|log| {
            unit(&|at| match columns[at] {
                column if column == log.column => -1.0,
                column if column == log.argument => log.slope / (cells.values[at][row] + log.shift),
                _ => 0.0,
            })
        });
        let known = others.iter().map(|other| unit(&|at| other[at][row])).chain(of_logs);
        Span::pivoted(known.collect(), turn / 4.0).remainder(&mut unit(&|at| own[at][row]))
    };
    cells.len() > 0 && median((0..cells.len()).map(outside)) <= turn
}

/// The laws that can take part in implying an equation in these columns. One that alone has some
/// other column cannot, since nothing would cancel that column.
fn linked<'a>(laws: &[&'a Finding], columns: &[usize], sample: &Sample) -> Vec<&'a Finding> {
    let mut laws = laws.to_vec();
    loop {
        let (before, all) = (laws.len(), laws.clone());
        let is_shared = |column: &usize| {
            columns.contains(column)
                || sample.logarithms.iter().any(|log| [log.column, log.argument].contains(column))
                || all.iter().filter(|law| law.fit.cells.columns.contains(column)).count() > 1
        };
        laws.retain(|law| law.fit.cells.columns.iter().all(is_shared));
        if laws.len() == before {
            return laws;
        }
    }
}

/// Some of the equation's inliers in these columns. A null is filled in only if no row is complete.
fn rows_for(fit: &Fit, columns: &[usize], sample: &Sample) -> Cells {
    let mut rows: Vec<usize> = fit.inliers.iter().map(|&place| fit.cells.rows[place]).collect();
    let is_complete =
        |&row: &usize| columns.iter().all(|&column| !sample.cells[column][row].is_nan());
    let complete: Vec<usize> =
        rows.iter().copied().filter(is_complete).take(COMPARED_ROWS).collect();
    rows.truncate(COMPARED_ROWS);
    sample.filled(columns, if complete.is_empty() { &rows } else { &complete })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::discovery::form::Form;
    use crate::random::uniform;

    #[test]
    fn of_three_laws_that_imply_each_other_the_shortest_two_stay() {
        let sample = Sample::drawn(100, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a + b, a * (a + b)]
        });
        let forms = [
            Form::with(&[&[0, 0], &[0, 1], &[3]]),
            Form::with(&[&[0], &[1], &[2]]),
            Form::with(&[&[0, 2], &[3]]),
        ];
        let mut chosen = Chosen::default();
        chosen.take_exact(
            forms.clone().map(Candidate::of).into(),
            &sample,
            &Clock::start(Duration::MAX, false),
        );
        assert_eq!(
            chosen.laws.iter().map(|law| &law.fit.form).collect::<Vec<_>>(),
            [&forms[2], &forms[1]]
        );
    }
}
