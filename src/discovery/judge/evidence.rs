//! What the rows say of one equation, and the one score that follows from it.

use super::dull::Savings;
use super::naming::{self, Numbers};
use super::regression::{self, Corroboration, Rival};
use super::residuals::{self, ResidualKind};
use super::{SURPRISE, factors, far, odds, pattern};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::{Fit, MOST_WILD};
use crate::discovery::sample::Sample;
use crate::law::{Grounds, Reason, Support};
use crate::statistics::{MOST_BROKEN, SLIPS, ln_choices};

/// With a smaller part of the rows than this, there are too many ways to pick it.
pub(in crate::discovery) const LEAST_PART: f64 = 1.0 / 3.0;

/// A dull model is only roughly fitted, so an equation that misses at all must be this many times closer.
pub(in crate::discovery) const LEEWAY: f64 = 1.4;

/// Far from where it was fitted, a true law misses by up to 1.4 times more, and a polynomial that
/// follows a smooth function by 4.5 times or more. This is midway, on a log scale.
const MOST_GROWTH: f64 = 2.5;

/// The share of their size that rounding errors may have in common, and so do not average out.
const COMMON: f64 = 0.1;

/// Near a cusp or a crossing, up to this share of a true equation's misses is predictable.
pub(super) const SLIGHT_PATTERN: f64 = 0.25;

/// Given numbers are refuted if others would take this share off the misses' variance, and so be `LEEWAY` times closer.
const MOST_BIAS: f64 = 1.0 - 1.0 / (LEEWAY * LEEWAY);

/// The distinct rows for each term, without which a few groups of rows may obey it by chance.
const CHECKED: usize = 4;

#[derive(Clone)]
pub(in crate::discovery) struct Evidence {
    pub misses: ResidualKind,
    /// How many times further the rows are once their columns are shuffled.
    pub sharpness: f64,
    /// The factor by which the coefficients may be further from the truth than their standard errors say.
    pub widening: f64,
    /// What its terms and coefficients cost to name, and how long they are to read, in nats.
    pub naming: f64,
    pub length: f64,
    /// Its coefficients that are no simple numbers, but for a constant or a centre.
    pub free: usize,
    /// The share of the misses' variance that something in the table predicts, and that a row's own cells do.
    pub pattern: f64,
    pattern_in_cells: f64,
    pub is_partial: bool,
    pub is_graph: bool,
    /// The rows that hold, and what it costs to say which they are.
    rows: f64,
    exceptions: f64,
    savings: Savings,
    of_form: f64,
    rival: Rival,
    /// The odds that its numbers are whole and its misses bounded, against a regression's.
    odds: f64,
    /// For a noisy line through two columns: the odds that it is an instrument's.
    tails: Option<f64>,
    /// Digits that were cut off miss by up to twice the bound of rounding. With a free coefficient
    /// to take up the shift, misses that large are noise. So are those that grew when a term went.
    pub(super) keeps_to_its_kind: bool,
    is_lone: bool,
    /// What rules it out, whatever it saves.
    flaw: Option<Reason>,
}

/// Rounding errors do not quite average out, and a fit of curved distances has a bias of second order in the noise.
pub(super) fn widening(fit: &Fit, misses: ResidualKind, sharpness: f64) -> f64 {
    let bias = if misses == ResidualKind::Noise { (0.5 / sharpness).min(COMMON) } else { COMMON };
    (1.0 + fit.inliers.len() as f64 * bias * bias).sqrt()
}

impl Evidence {
    pub(super) fn new(
        fit: &Fit,
        misses: ResidualKind,
        candidate: &Candidate,
        sample: &Sample,
    ) -> Option<Self> {
        let (form, is_noisy) = (&fit.form, misses == ResidualKind::Noise);
        // Near a cusp all rows miss an equation of whole numbers on one side, which is no pattern of theirs.
        let is_fixed = candidate.is_fixed && !candidate.is_given;
        let (sharpness, estimate) = (fit.sharpness(), fit.estimate()?);
        let [pattern_in_cells, pattern] =
            if is_noisy && !is_fixed { pattern::shares(fit, sharpness, sample) } else { [0.0; 2] };
        let bias = if is_noisy && candidate.is_given { pattern::by_its_terms(fit) } else { 0.0 };
        let pattern = pattern.max(bias);
        // A formula for its one noisy column is fitted without bias. Rows that miss alike count as
        // fewer, as those of an autocorrelated series do.
        let is_unbiased = fit.sole_noisy_column().is_some() && form.degree() > 1 && pattern == 0.0;
        let widening = if is_unbiased {
            1.0
        } else {
            widening(fit, misses, sharpness) * ((1.0 + pattern) / (1.0 - pattern)).sqrt()
        };
        let (numbers, of_form) =
            (Numbers::new(fit, &estimate, widening), naming::of_form(form, sample.width()));
        let free = numbers.free_count(form);
        let is_graph = (misses != ResidualKind::Zero || free > 1)
            && (regression::is_graph(fit)
                || !(is_fixed && is_noisy) && regression::lies_along_a_graph(fit));

        let mut savings = Savings::new(fit, &fit.cells.columns, sample);
        if form.is_round() && is_graph {
            // An arc is measured against its chord, and a cap against its plane.
            let over_flat = (estimate.significance(0).powi(2) / fit.freedom() as f64).ln_1p() / 2.0;
            savings.per_row = savings.per_row.min(over_flat);
        }
        if misses == ResidualKind::Zero
            && free == 0
            && fit.inliers.len() >= CHECKED * form.terms.len()
        {
            // A repeated row is no new evidence, but many repeats show that the columns have few other rows to give.
            let rows = sample.complete(&fit.cells.columns).take(residuals::JUDGED_ROWS).count();
            savings.weight += (rows as f64 / fit.cells.len() as f64).max(1.0).ln();
        }
        let (is_partial, is_rare) = breadth(fit, misses, &savings, sample);
        let is_product = || {
            // A product that is zero for the blanks that were read so only says where they are.
            form.terms.len() == 1 && fit.cells.columns.iter().any(|&at| sample.is_zeroed(at))
                || factors::has_idle_column(fit, &savings.informative_rows, sample)
                || factors::is_switched_off(fit, savings.column, MOST_BROKEN)
                || !factors::linear_factors(fit, sample).is_empty()
        };
        let may_stray = !is_fixed && misses != ResidualKind::Zero && numbers.free.len() > 1;
        let flaw = (is_rare.then_some(Reason::Broken))
            .or((bias > MOST_BIAS).then_some(Reason::Biased))
            .or_else(|| is_product().then_some(Reason::Product))
            .or_else(|| {
                let drifts_off = || is_graph && pattern > SLIGHT_PATTERN && far::has_a_tail(fit);
                (may_stray
                    && (drifts_off() || far::growth(fit, &numbers.free, widening) > MOST_GROWTH))
                    .then_some(Reason::Far)
            });

        let bound =
            if misses == ResidualKind::Rounding { residuals::odds_of_bound(fit) } else { None };
        let exponents = match misses {
            ResidualKind::Zero => 0.0,
            ResidualKind::Noise if !is_fixed => odds::of_exponents(fit, 1.0),
            _ if bound.is_some() => odds::of_exponents(fit, widening).max(0.0),
            _ => odds::of_exponents(fit, widening),
        };
        let tails = is_noisy.then(|| odds::of_light_tails(fit));
        let is_grouped = sample.has_constants();
        let rival = Rival::new(fit, &numbers, is_graph, bound.is_some(), tails);
        Some(Self {
            length: naming::length(form, Some(&numbers)),
            naming: of_form + numbers.cost,
            rows: fit.inliers.len() as f64,
            exceptions: ln_choices(fit.inliers.len() + fit.broken().count(), fit.inliers.len()),
            rival: if is_grouped { rival.within_groups(is_noisy) } else { rival },
            // A group's constant comes out with the power 1 and the factor 1 by how it was made.
            odds: match is_grouped {
                true => 0.0,
                false => {
                    let bound = bound.unwrap_or(0.0);
                    regression::odds(
                        fit,
                        &estimate,
                        &numbers,
                        exponents + if free <= 1 { bound } else { 0.0 },
                        sample.width(),
                    )
                }
            },
            tails: match is_grouped {
                true => tails,
                false => tails
                    .filter(|_| regression::is_noisy_line(fit))
                    .map(|tails| tails + numbers.odds),
            },
            keeps_to_its_kind: match misses {
                ResidualKind::Noise => true,
                ResidualKind::Rounding if bound.is_none() && free > 0 => false,
                _ => fit.is_within(residuals::TRUNCATION),
            },
            is_lone: fit.cells.columns.len() == 1,
            misses,
            sharpness,
            widening,
            free,
            pattern,
            pattern_in_cells,
            is_partial,
            is_graph,
            savings,
            of_form,
            flaw,
        })
    }

    pub fn informative_rows(&self) -> &[usize] {
        &self.savings.informative_rows
    }

    /// Whether it still beats the dull models, on enough rows, if it may save only on these columns.
    pub(super) fn saves_on(&self, columns: &[usize], fit: &Fit, sample: &Sample) -> bool {
        columns.contains(&self.savings.column) || {
            let savings =
                Savings { weight: self.savings.weight, ..Savings::new(fit, columns, sample) };
            let own = Self { savings, ..self.clone() };
            own.over_one_column() > SURPRISE
                && breadth(fit, self.misses, &own.savings, sample).0 == self.is_partial
        }
    }

    /// Whether it is still a law if the kept ones leave only this share of its columns' spread to explain.
    pub(super) fn survives(&self, share: f64) -> bool {
        let per_row = self.savings.per_row.min(self.savings.over_own + share.ln());
        let own = Self { savings: Savings { per_row, ..self.savings.clone() }, ..self.clone() };
        own.score(Corroboration::Alone).0 > 0.0 || self.score(Corroboration::Alone).0 <= 0.0
    }

    fn over_one_column(&self) -> f64 {
        let leeway = if self.misses == ResidualKind::Zero { 0.0 } else { LEEWAY.ln() };
        // Each free coefficient can be made to fit one row, and needs another to check it.
        let unspent =
            1.0 - 2.0 * self.free as f64 / (self.rows * self.savings.informative_share).max(1.0);
        self.rows * self.savings.weight * (unspent.max(0.0) * self.savings.per_row - leeway)
            - self.savings.weight * self.exceptions
            - self.naming
    }

    /// Whether more rows could make it a law, in any company. Its numbers are better known on more
    /// rows, which counts for most if a search has `fitted` them to all.
    pub(super) fn may_pass(&self, fitted: bool) -> bool {
        let is_close = self.savings.per_row
            > if self.misses == ResidualKind::Zero { 0.0 } else { LEEWAY.ln() / 2.0 };
        let may_be_whole = self.pattern == 0.0 && (fitted || self.odds > -SURPRISE / 2.0);
        let corroboration = if fitted { Corroboration::Curved } else { Corroboration::Alone };
        self.flaw.is_none()
            && !self.is_partial
            && is_close
            && (may_be_whole || self.by_closeness(corroboration) > -self.rows * LEEWAY.ln())
    }

    /// The nats that the equation saves over the best dull model, less what it costs to name, and
    /// that model if it wins.
    pub(super) fn score(&self, corroboration: Corroboration) -> (f64, Option<Reason>) {
        let over_regression = self.by_closeness(corroboration).max(self.by_whole_numbers());
        let over_heavy_tails = match (self.tails, corroboration) {
            (Some(tails), Corroboration::Alone) => tails + self.by_whole_numbers(),
            (Some(tails), Corroboration::Flat(count)) => {
                tails + self.by_whole_numbers() + SURPRISE * (1.0 - (count as f64).recip())
            }
            _ => f64::INFINITY,
        };
        let all = [
            // On its own, a column that varies little is only in small units.
            (
                if self.is_lone && corroboration == Corroboration::Alone {
                    0.0
                } else {
                    self.over_one_column()
                },
                Reason::Dull,
            ),
            (over_regression, Reason::Loose),
            (over_heavy_tails, Reason::MovesTogether),
        ];
        let score = all.iter().map(|own| own.0).fold(f64::INFINITY, f64::min) - SURPRISE;
        let winner = all.iter().find(|own| own.0 <= SURPRISE || own.0.is_nan()).map(|own| own.1);
        (score, self.flaw.or(winner))
    }

    /// A regression comes only so close, and the more so with free coefficients and a pattern to follow.
    fn by_closeness(&self, corroboration: Corroboration) -> f64 {
        let reach = match corroboration {
            _ if self.misses == ResidualKind::Zero && self.free <= 1 => return f64::INFINITY,
            Corroboration::Vouched if self.pattern_in_cells == 0.0 => return f64::INFINITY,
            // A regression is as close as its closest equation, and seldom has others at the same level.
            Corroboration::Flat(count) => self.rival.closeness - (count as f64).ln(),
            Corroboration::Alone | Corroboration::Vouched if self.is_graph => self.rival.closeness,
            Corroboration::Curved if self.is_graph && self.pattern > SLIGHT_PATTERN => {
                self.rival.closeness
            }
            _ => self.rival.threading.max(LEEWAY.ln()),
        };
        let unused = if self.misses == ResidualKind::Zero { self.savings.unused } else { 0.0 };
        let per_row =
            self.savings.per_row + unused - reach - pattern::worth(self.pattern) * self.rival.bends;
        self.rows * per_row - self.of_form
    }

    /// Those odds rest on standard errors, which say nothing once much of the error is systematic.
    fn by_whole_numbers(&self) -> f64 {
        let odds = if self.pattern > SLIGHT_PATTERN { self.odds.min(0.0) } else { self.odds };
        odds - self.rows * pattern::worth(self.pattern)
    }

    /// Whether a person would use it although it is no law: it is short, and gives a column to a
    /// tenth of its spread.
    pub fn is_useful(&self) -> bool {
        const CLOSER: f64 = 10.0;
        self.savings.over_own >= CLOSER.ln()
            && self.rows * self.savings.over_own >= 2.0 * self.naming
            && self.free <= regression::MOST_FREE
            && !self.is_partial
            && !matches!(self.flaw, Some(Reason::Broken | Reason::Product))
    }

    /// The same, as a saved law keeps it.
    pub fn support(&self, score: f64) -> Support {
        let grounds = match self.misses {
            ResidualKind::Zero => Grounds::NoMiss,
            _ if self.by_closeness(Corroboration::Alone) <= SURPRISE
                && self.by_whole_numbers() > SURPRISE =>
            {
                Grounds::WholeNumbers
            }
            _ => Grounds::Closeness,
        };
        let finite = |x: f64| if x.is_nan() { 0.0 } else { x.clamp(f64::MIN, f64::MAX) };
        let (column, closeness) = (self.savings.column, finite(self.savings.per_row.exp()));
        Support { score: finite(score), grounds, column, closeness, pattern: self.pattern }
    }
}

/// Whether it holds on only a part of the rows, and whether on too few even for that. A row that a
/// dull model gives for nothing, such as one of zeros, does not count for an exact equation.
fn breadth(fit: &Fit, misses: ResidualKind, savings: &Savings, sample: &Sample) -> (bool, bool) {
    let telling = if misses == ResidualKind::Noise { 1.0 } else { savings.informative_share };
    let (of_all, weight) = residuals::with_repeats(fit, sample);
    let broken = weight * fit.broken().count() as f64;
    let share = broken / (broken + telling * fit.inliers.len() as f64).max(1.0);
    let share = share.max(of_all);
    // A slip seldom lands next to the truth, unless a cell has few values to take: under about twenty.
    let slips = SLIPS * (savings.per_row / 20f64.ln()).clamp(0.0, 1.0).powi(2);
    let is_partial = share > MOST_BROKEN && !(share <= MOST_WILD && residuals::are_wild(fit))
        || misses == ResidualKind::Zero && fit.form.terms.len() == 1 && fit.broken_share() > slips
        || misses == ResidualKind::Zero && weight * residuals::just_missed(fit, sample) > slips;
    (is_partial, share > 1.0 - LEAST_PART)
}
