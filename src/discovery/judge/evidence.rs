//! What the rows say of one equation, and its margin over each baseline.
//!
//! The margins of closeness are judgements of how close real regressions come. They were checked on
//! the tables used in development, and are not derived.

use super::assessment::{Assessment, Baseline, ResidualKind, SURPRISE};
use super::naming::{self, Numbers};
use super::regression::{self, Corroboration, Rival};
use super::residuals::{self};
use super::savings::Savings;
use super::vetoes::{self, Coverage, SLIGHT_PATTERN};
use super::{odds, pattern};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::law::{Grounds, Reason, Support};
use crate::solve::Estimate;
use crate::statistics::ln_choices;

/// A baseline is only roughly fitted, so an equation with any residual must be this many times closer.
pub(super) const LEEWAY: f64 = 1.4;

/// The share of their size that rounding errors may have in common, and so do not average out.
const COMMON: f64 = 0.1;

/// Given numbers are refuted if others would take this share off the residuals' variance, and so be `LEEWAY` times closer.
const MOST_BIAS: f64 = 1.0 - 1.0 / (LEEWAY * LEEWAY);

/// With a pattern in more of the residuals' variance than this, an equation's own error is larger
/// than the rows' noise.
const MOSTLY_SYSTEMATIC: f64 = 0.5;

/// The distinct rows for each term, without which a few groups of rows may obey it by chance.
const CHECKED: usize = 4;

#[derive(Clone)]
pub(in crate::discovery) struct Evidence {
    pub residuals: ResidualKind,
    /// How many times further the rows are once their columns are shuffled.
    pub sharpness: f64,
    /// The factor by which the coefficients may be further from the truth than their standard errors say.
    pub widening: f64,
    /// What its terms and coefficients cost to name, and how long they are to read, in nats.
    pub naming: f64,
    pub length: f64,
    /// Its coefficients that are no simple numbers, but for a constant or a centre.
    pub free: usize,
    /// The share of the residuals' variance that something in the table predicts, and that a row's own cells do.
    pub pattern: f64,
    pattern_in_cells: f64,
    coverage: Coverage,
    /// Whether one column is a function of the others, so that a regression could follow it.
    pub is_graph: bool,
    /// The rows that hold, and what it costs to say which they are.
    rows: f64,
    exceptions: f64,
    savings: Savings,
    /// The part of `naming` that is for its terms.
    form_cost: f64,
    odds: Odds,
    /// Digits that were cut off err by up to twice the bound of rounding. With a free coefficient
    /// to take up the shift, residuals that large are noise. So are those that grew when a term went.
    pub(super) keeps_to_its_kind: bool,
    has_one_column: bool,
    /// What rules it out, whatever it saves.
    veto: Option<Reason>,
}

/// How an equation stands to a regression. The odds are logarithms, and so in nats.
#[derive(Clone)]
struct Odds {
    rival: Rival,
    /// The odds that its numbers are whole and its residuals bounded.
    whole_numbers: f64,
    /// For a noisy line through two columns: the odds that it is an instrument's.
    light_tails: Option<f64>,
    /// Whether its residuals keep to the bound of rounding.
    is_bounded: bool,
}

/// A fit, with what is known of its coefficients.
struct Study<'a> {
    fit: &'a Fit,
    sample: &'a Sample,
    kind: ResidualKind,
    /// Whether a search has fixed its coefficients at whole numbers.
    is_whole: bool,
    estimate: Estimate,
    numbers: Numbers,
    widening: f64,
    free: usize,
}

/// Rounding errors do not quite average out, and a fit of curved distances has a bias of second order in the noise.
pub(super) fn widening(fit: &Fit, residuals: ResidualKind, sharpness: f64) -> f64 {
    let bias =
        if residuals == ResidualKind::Noise { (0.5 / sharpness).min(COMMON) } else { COMMON };
    (1.0 + fit.inliers.len() as f64 * bias * bias).sqrt()
}

/// A formula for its one noisy column is fitted without bias. Rows with like residuals count as fewer,
/// as those of an autocorrelated series do.
fn widening_with_pattern(fit: &Fit, kind: ResidualKind, sharpness: f64, pattern: f64) -> f64 {
    if fit.sole_noisy_column().is_some() && pattern == 0.0 {
        return 1.0;
    }
    widening(fit, kind, sharpness) * ((1.0 + pattern) / (1.0 - pattern)).sqrt()
}

impl Study<'_> {
    fn is_graph(&self) -> bool {
        let is_whole_and_noisy = self.is_whole && self.kind == ResidualKind::Noise;
        (self.kind != ResidualKind::Zero || self.free > 1)
            && (regression::is_graph(self.fit)
                || !is_whole_and_noisy && regression::lies_along_a_graph(self.fit))
    }

    fn savings(&self) -> Savings {
        let Self { fit, sample, .. } = *self;
        let mut savings = Savings::new(fit, &fit.cells.columns, sample);
        let is_checked = fit.inliers.len() >= CHECKED * fit.form.terms.len();
        if self.kind == ResidualKind::Zero && self.free == 0 && is_checked {
            // A repeated row is no new evidence, but many repeats show that the columns have few other rows to give.
            let rows = sample.complete(&fit.cells.columns).take(residuals::JUDGED_ROWS).count();
            savings.weight += (rows as f64 / fit.cells.len() as f64).max(1.0).ln();
        }
        savings
    }

    fn odds(&self, is_graph: bool) -> Odds {
        let Self { fit, sample, kind, ref numbers, .. } = *self;
        let is_noisy = kind == ResidualKind::Noise;
        let bound =
            if kind == ResidualKind::Rounding { residuals::odds_of_bound(fit) } else { None };
        let is_bounded = bound.is_some();
        let tails = is_noisy.then(|| odds::of_light_tails(fit));
        let mut rival = Rival::new(fit, numbers, is_graph, is_bounded);
        if fit.form.is_round() && sample.measured().len() > regression::SPACE {
            rival = rival.among_many_columns();
        }
        if sample.has_constants() {
            // A group's constant comes out with the power 1 and the factor 1 by how it was made.
            let rival = rival.within_groups(is_noisy);
            return Odds { rival, whole_numbers: 0.0, light_tails: tails, is_bounded };
        }

        let exponents = match kind {
            ResidualKind::Zero => 0.0,
            ResidualKind::Noise if !self.is_whole => odds::of_exponents(fit, 1.0),
            _ => odds::of_exponents(fit, self.widening),
        };
        let others = exponents + bound.unwrap_or(0.0);
        let whole_numbers = regression::odds(fit, &self.estimate, numbers, others, sample.width());
        let light_tails =
            tails.filter(|_| regression::is_noisy_line(fit)).map(|tails| tails + numbers.odds);
        Odds { rival, whole_numbers, light_tails, is_bounded }
    }
}

impl Evidence {
    pub(super) fn new(
        fit: &Fit,
        kind: ResidualKind,
        candidate: &Candidate,
        sample: &Sample,
    ) -> Option<Self> {
        let (form, is_noisy) = (&fit.form, kind == ResidualKind::Noise);
        // Near a cusp all rows lie on one side of an equation of whole numbers, which is no pattern of theirs.
        let is_whole = candidate.is_fixed && !candidate.is_given;
        let (sharpness, estimate) = (fit.sharpness(), fit.estimate()?);
        let [pattern_in_cells, pattern] =
            if is_noisy && !is_whole { pattern::shares(fit, sharpness, sample) } else { [0.0; 2] };
        let bias = if is_noisy && candidate.is_given { pattern::by_its_terms(fit) } else { 0.0 };
        let pattern = pattern.max(bias);

        let widening = widening_with_pattern(fit, kind, sharpness, pattern);
        let numbers = Numbers::new(fit, &estimate, widening);
        let (form_cost, free) = (naming::of_form(form, sample.width()), numbers.free_count(form));
        let study = Study { fit, sample, kind, is_whole, estimate, numbers, widening, free };
        let (is_graph, numbers) = (study.is_graph(), &study.numbers);
        let (savings, odds) = (study.savings(), study.odds(is_graph));
        let coverage = Coverage::of(fit, kind, &savings, sample);

        let may_stray = !is_whole && kind != ResidualKind::Zero && numbers.free.len() > 1;
        let follows_a_curve = is_graph && pattern > SLIGHT_PATTERN;
        let fails_far = || vetoes::fails_far(fit, &numbers.free, widening, follows_a_curve);
        let veto = (coverage.is_too_small.then_some(Reason::Broken))
            .or((bias > MOST_BIAS).then_some(Reason::Biased))
            .or_else(|| vetoes::is_product(fit, &savings, sample).then_some(Reason::Product))
            .or_else(|| (may_stray && fails_far()).then_some(Reason::Far));
        Some(Self {
            residuals: kind,
            length: naming::length(form, Some(numbers)),
            naming: form_cost + numbers.cost,
            rows: fit.inliers.len() as f64,
            exceptions: ln_choices(fit.inliers.len() + fit.broken().count(), fit.inliers.len()),
            keeps_to_its_kind: is_noisy
                || (kind == ResidualKind::Zero || odds.is_bounded || free == 0)
                    && fit.is_within(residuals::TRUNCATION),
            has_one_column: fit.cells.columns.len() == 1,
            sharpness,
            widening,
            free,
            pattern,
            pattern_in_cells,
            coverage,
            is_graph,
            savings,
            form_cost,
            odds,
            veto,
        })
    }

    /// The share of the table's rows that break it. A fit has only distinct rows, and slips are seldom
    /// repeated, so their share there is larger.
    pub fn broken_share_of_table(&self) -> f64 {
        self.coverage.broken_share_of_table
    }

    pub fn informative_rows(&self) -> &[usize] {
        &self.savings.informative_rows
    }

    /// Whether it still beats the baselines, on enough rows, if it may save only on these columns.
    pub(super) fn saves_on(&self, columns: &[usize], fit: &Fit, sample: &Sample) -> bool {
        columns.contains(&self.savings.column) || {
            let savings =
                Savings { weight: self.savings.weight, ..Savings::new(fit, columns, sample) };
            let narrowed = Self { savings, ..self.clone() };
            narrowed.over_one_column() > SURPRISE
                && Coverage::of(fit, self.residuals, &narrowed.savings, sample).is_partial
                    == self.coverage.is_partial
        }
    }

    /// Whether it is still worth having if the kept laws leave only these shares of its derivatives, so
    /// that it gives each column so much less closely. On some column it must keep half of its savings,
    /// or as much as a sum with no free number needs.
    pub(super) fn survives(&self, shares: &[f64], fit: &Fit, sample: &Sample) -> bool {
        let needed = (self.savings.per_row / 2.0).min(regression::TIED_CLOSENESS.ln());
        let saves_enough = |(&column, &share): (&usize, &f64)| {
            let per_row = match column == self.savings.column {
                true => self.savings.per_row,
                false => Savings::new(fit, &[column], sample).per_row,
            };
            per_row + share.ln() >= needed
        };
        needed <= 0.0 || fit.cells.columns.iter().zip(shares).any(saves_enough)
    }

    /// rows × (what it saves on each − a leeway) − the cost of listing its outliers − the cost of its name.
    fn over_one_column(&self) -> f64 {
        let leeway = if self.residuals == ResidualKind::Zero { 0.0 } else { LEEWAY.ln() };
        // Each free coefficient can be made to fit one row, and needs another to check it.
        let unspent =
            1.0 - 2.0 * self.free as f64 / (self.rows * self.savings.informative_share).max(1.0);
        self.rows * self.savings.weight * (unspent.max(0.0) * self.savings.per_row - leeway)
            - self.savings.weight * self.exceptions
            - self.naming
    }

    /// Whether more rows could make it a law, alone or in a system. Its numbers are better known on more
    /// rows, which counts for most if a search has `fitted` them to all.
    pub(super) fn may_pass(&self, fitted: bool) -> bool {
        let is_close = self.savings.per_row
            > if self.residuals == ResidualKind::Zero { 0.0 } else { LEEWAY.ln() / 2.0 };
        let may_be_whole =
            self.pattern == 0.0 && (fitted || self.odds.whole_numbers > -SURPRISE / 2.0);
        let corroboration = if fitted { Corroboration::Curved } else { Corroboration::Alone };
        self.veto.is_none()
            && !self.coverage.is_partial
            && is_close
            && (may_be_whole || self.by_closeness(corroboration) > -self.rows * LEEWAY.ln())
    }

    /// Its margin over each baseline, given what else speaks for it.
    pub(super) fn assess(&self, corroboration: Corroboration) -> Assessment {
        // On its own, a column that varies little is only in small units.
        let is_alone = self.has_one_column && corroboration == Corroboration::Alone;
        let over_one_column = if is_alone { 0.0 } else { self.over_one_column() };
        let over_regression = self.by_closeness(corroboration).max(self.by_whole_numbers());
        let over_correlation = match (self.odds.light_tails, corroboration) {
            (Some(tails), Corroboration::Alone) => tails + self.by_whole_numbers(),
            (Some(tails), Corroboration::Flat(count)) => {
                tails + self.by_whole_numbers() + SURPRISE * (1.0 - (count as f64).recip())
            }
            _ => f64::INFINITY,
        };
        Assessment {
            margins: vec![
                (Baseline::OneColumn, over_one_column - SURPRISE),
                (Baseline::Regression, over_regression - SURPRISE),
                (Baseline::Correlation, over_correlation - SURPRISE),
            ],
            veto: self.veto,
            residuals: self.residuals,
            is_partial: self.coverage.is_partial,
        }
    }

    /// A regression comes only so close, and the more so with free coefficients and a pattern to follow.
    fn by_closeness(&self, corroboration: Corroboration) -> f64 {
        let needed = match corroboration {
            _ if self.residuals == ResidualKind::Zero && self.free <= 1 => return f64::INFINITY,
            Corroboration::Vouched if self.pattern_in_cells == 0.0 => return f64::INFINITY,
            // A regression is as close as its closest equation, and seldom has others at the same level.
            Corroboration::Flat(count) => self.odds.rival.closeness - (count as f64).ln(),
            Corroboration::Alone | Corroboration::Vouched if self.is_graph => {
                self.odds.rival.closeness
            }
            Corroboration::Curved if self.is_graph && self.pattern > SLIGHT_PATTERN => {
                self.odds.rival.closeness
            }
            // A closed set has approximations too, and their error is mostly systematic.
            _ if self.pattern_in_cells > MOSTLY_SYSTEMATIC && self.odds.rival.bends > 1.0 => {
                self.odds.rival.closeness
            }
            _ => self.odds.rival.threading.max(LEEWAY.ln()),
        };
        let unused = if self.residuals == ResidualKind::Zero { self.savings.unused } else { 0.0 };
        let per_row = self.savings.per_row + unused
            - needed
            - pattern::worth(self.pattern) * self.odds.rival.bends;
        self.rows * per_row - self.form_cost
    }

    /// Those odds rest on standard errors, which say nothing once much of the error is systematic.
    fn by_whole_numbers(&self) -> f64 {
        let odds = self.odds.whole_numbers;
        let odds = if self.pattern > SLIGHT_PATTERN { odds.min(0.0) } else { odds };
        odds - self.rows * pattern::worth(self.pattern)
    }

    /// Whether it may be a partial law or a useful approximation.
    pub(super) fn may_be_shown(&self) -> bool {
        self.coverage.is_partial && self.veto.is_none() || self.is_useful()
    }

    /// Whether it is clearly closer than a guess from one other column or the row above. In a table of
    /// two columns, that guess is only another approximation.
    pub fn beats_a_guess(&self, sample: &Sample) -> bool {
        let per_row = self.savings.per_row;
        sample.measured().len() == 2
            || per_row >= regression::TIED_CLOSENESS.ln()
                && self.rows * per_row >= 2.0 * self.naming
    }

    /// Whether it could be used although it is no law: it is short, and gives a column to a tenth of
    /// its spread.
    pub fn is_useful(&self) -> bool {
        const CLOSER: f64 = 10.0;
        self.savings.over_unguided >= CLOSER.ln()
            && self.rows * self.savings.over_unguided >= 2.0 * self.naming
            && self.free <= regression::MOST_FREE
            && !self.coverage.is_partial
            && !matches!(self.veto, Some(Reason::Broken | Reason::Product))
    }

    /// A score with its grounds, as a law keeps them.
    pub fn support(&self, score: f64) -> Support {
        let grounds = match self.residuals {
            ResidualKind::Zero => Grounds::NoResidual,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::judge::{Judge, Screened};
    use crate::form::{Equation, Form};
    use crate::random::{normal, uniform};

    #[test]
    fn a_given_factor_is_vetoed_if_another_fits_clearly_better() {
        let sample = Sample::drawn(300, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, 1.0, 5.0));
            [a, b, a * b + 0.01 * normal(random)]
        });
        let objection = |factor: f64| {
            let (form, coefficients) = (Form::with(&[&[0, 1], &[2]]), vec![factor, -1.0]);
            let given = Screened::new(Candidate::given(Equation { form, coefficients }), &sample);
            Judge { sample: &sample, noise: None }.judge(&given.unwrap()).unwrap().objection()
        };
        assert_eq!([1.0, 1.02].map(objection), [None, Some(Reason::Biased)]);
    }

    /// Of a·b = c, or of the plane through it, where c has so much noise and a fourth column is unrelated.
    fn of_product(terms: &[&[usize]], least: f64, noise: f64) -> (Evidence, Fit, Sample) {
        let sample = Sample::drawn(300, |random| {
            let [a, b, unrelated] = [0; 3].map(|_| uniform(random, least, 5.0));
            [a, b, a * b + noise * normal(random), unrelated]
        });
        let finding = Judge { sample: &sample, noise: None }.terms(terms);
        (finding.evidence, finding.fit, sample)
    }

    const PRODUCT: &[&[usize]] = &[&[0, 1], &[2]];
    const PLANE: &[&[usize]] = &[&[0], &[1], &[2], &[]];

    #[test]
    fn a_plane_is_useful_only_where_it_gives_a_column_to_a_tenth_of_its_spread() {
        // It leaves the product of the two deviations: 4% of c's spread from 4 on, and 30% from 0 on.
        let is_useful = |least: f64| of_product(PLANE, least, 0.0).0.is_useful();
        assert_eq!([4.0, 0.0].map(is_useful), [true, false]);
    }

    #[test]
    fn more_rows_cannot_save_an_equation_that_is_no_closer_than_a_guess() {
        let outlook = |noise: f64| {
            let (evidence, _, sample) = of_product(PRODUCT, 1.0, noise);
            [evidence.may_pass(false), evidence.beats_a_guess(&sample)]
        };
        assert_eq!([0.01, 10.0].map(outlook), [[true; 2], [false; 2]]);
    }

    #[test]
    fn a_law_survives_other_laws_only_if_they_leave_far_more_than_its_noise() {
        let (evidence, fit, sample) = of_product(PRODUCT, 1.0, 0.05);
        let survives = |share: f64| evidence.survives(&[share; 3], &fit, &sample);
        assert_eq!([0.5, 0.005].map(survives), [true, false]);
    }

    #[test]
    fn a_pattern_widens_the_errors_as_an_autocorrelation_does() {
        let (_, fit, _) = of_product(PLANE, 4.0, 0.01);
        let widening = |pattern| widening_with_pattern(&fit, ResidualKind::Noise, 100.0, pattern);
        assert!((widening(0.6) / widening(0.0) - 2.0).abs() < 1e-12);
    }
}
