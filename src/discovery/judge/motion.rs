//! The score of an equation of motion. Its residuals are those of the integrated system, and its
//! baseline is a straight line through each stretch of rows.

use super::assessment::{Assessment, Baseline, ResidualKind, SETTLED, SURPRISE};
use super::naming;
use super::regression::{FINELY, flat_closeness};
use crate::form::Form;
use crate::law::Reason;

/// However alike neighbouring residuals are, a record counts as this many independent rows.
const FEWEST_ROWS: f64 = 20.0;

/// Residuals that correlate by more than this with the previous row are a smooth error, and no noise.
const SMOOTH: f64 = 0.5;

/// Any further term takes up some of a smooth error. One is kept only if it adds this share to the
/// digits that are gained, which a seventh term of equal worth would still do.
const FURTHER: f64 = 0.1;

/// It must also halve the residuals, since a sensor's own distortion yields a little to every term.
const HALVED: f64 = std::f64::consts::LN_2;

/// A series that follows a smooth function gains alike with each term. From three terms on, the last
/// must therefore gain this share of the digits, which is more than an equal share of five.
const LAST: f64 = 0.25;
const FEW_TERMS: usize = 2;

/// The most terms of a law, and the most terms and functions together of one with functions, which
/// follow any curve with fewer. Longer candidates only show that the gains go on.
const MOST_TERMS: usize = 6;
const MOST_WITH_FUNCTIONS: usize = 5;

/// One right side for a state, fitted within the system.
pub(in crate::discovery) struct Trial {
    pub form: Form,
    /// For each state: the deviation of its residuals, and their autocorrelation.
    pub noise: Vec<f64>,
    pub correlations: Vec<f64>,
    /// How many standard errors the least sure of its coefficients is from zero.
    pub weakest: f64,
    /// Whether a search has put a number inside a function, which the integrator does not refit.
    pub has_held_number: bool,
}

/// The trials of one state, and what they are measured against.
pub(in crate::discovery) struct Contest<'a> {
    pub trials: &'a [Trial],
    pub state: usize,
    /// The deviations of the state about its mean in each stretch, and about a straight line there.
    pub baselines: [f64; 2],
    pub rows: usize,
    pub width: usize,
    /// Whether the rate of another column was sought in vain. Its error is then in this one's residuals.
    pub is_partial: bool,
}

/// What it costs to name a right side whose coefficients so many rows settle.
pub(in crate::discovery) fn price_of_rate(form: &Form, width: usize, rows: f64) -> f64 {
    naming::of_form(form, width + 1)
        + form.terms.len() as f64 * (SETTLED + rows.ln() / 2.0)
        + functions(form) as f64 * SETTLED
}

/// What each term must gain of the logarithm of the residuals, if those are smooth and so many digits are gained.
pub(in crate::discovery) fn least_gain(digits: f64) -> f64 {
    (FURTHER * digits).max(HALVED)
}

/// Each use of a function is against odds of 20 to 1, since a polynomial follows it closely.
fn functions(form: &Form) -> usize {
    form.products().flatten().filter(|factor| factor.applied.is_some()).count()
}

/// How the best trial of a contest fares against the baseline.
#[derive(Clone, Copy)]
pub(in crate::discovery) struct Outcome {
    /// In nats.
    pub margin: f64,
    /// How many times closer it is.
    pub closeness: f64,
    veto: Option<Reason>,
    has_held_number: bool,
}

impl Outcome {
    pub fn assess(self, residuals: ResidualKind) -> Assessment {
        let margins = vec![(Baseline::Trend, self.margin)];
        let mut assessment = Assessment { margins, veto: None, residuals, is_partial: false };
        // A fraction follows any gentle bend to within noise, and the errors ignore its number's.
        let is_unsettled = self.has_held_number && residuals == ResidualKind::Noise;
        assessment.add_veto(self.veto.or(is_unsettled.then_some(Reason::Unsettled)));
        assessment
    }
}

impl Contest<'_> {
    /// Residuals that are alike count as fewer rows.
    fn independent_rows(&self, correlation: f64) -> f64 {
        (self.rows as f64 * (1.0 - correlation) / (1.0 + correlation)).max(FEWEST_ROWS)
    }

    /// What each trial costs, in nats.
    fn costs(&self) -> Vec<f64> {
        let size = |trial: &Trial| trial.noise.iter().map(|noise| noise.ln()).sum::<f64>();
        let Some(closest) = self.trials.iter().min_by(|a, b| size(a).total_cmp(&size(b))) else {
            return Vec::new();
        };
        let correlations = &closest.correlations;
        let rows: Vec<f64> = correlations.iter().map(|&c| self.independent_rows(c)).collect();
        let smooth = rows.iter().zip(correlations).filter(|&(_, &c)| c > SMOOTH);
        let taken_up = least_gain(self.digits(closest)) * smooth.map(|(rows, _)| rows).sum::<f64>();
        let cost = |Trial { form, noise, .. }: &Trial| {
            noise.iter().zip(&rows).map(|(noise, rows)| rows * noise.ln()).sum::<f64>()
                + price_of_rate(form, self.width, rows[self.state])
                + taken_up * form.terms.len() as f64
        };
        self.trials.iter().map(cost).collect()
    }

    /// The logarithm of how many times closer than the baseline a trial is. A constant rate is itself a line.
    fn digits(&self, trial: &Trial) -> f64 {
        (self.baselines[usize::from(trial.form.degree() > 0)] / trial.noise[self.state]).ln()
    }

    pub fn best(&self) -> usize {
        let costs = self.costs();
        (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0)
    }

    pub fn outcome(&self) -> Outcome {
        let index = self.best();
        let best = &self.trials[index];
        let (digits, correlation) = (self.digits(best), best.correlations[self.state]);
        let rows = self.independent_rows(correlation);
        // A power or a function was picked from many, and takes up a smooth error as a fitted number would.
        let is_picked =
            correlation > SMOOTH && (best.form.degree() > 1 || functions(&best.form) > 0);
        let margin = rows * (digits - flat_closeness(usize::from(is_picked)))
            - price_of_rate(&best.form, self.width, rows)
            - SURPRISE;

        let is_unsettled = self.is_unsettled(index) || self.may_lack_a_term(best);
        let veto = (self.is_series(best).then_some(Reason::Series))
            .or(is_unsettled.then_some(Reason::Unsettled));
        Outcome { margin, closeness: digits.exp(), veto, has_held_number: best.has_held_number }
    }

    /// Whether it is too long for a law, or its last term gains as little as those of a series do.
    fn is_series(&self, trial: &Trial) -> bool {
        let (terms, functions) = (trial.form.terms.len(), functions(&trial.form));
        let shorter = self.trials.iter().filter(|rival| rival.form.terms.len() < terms);
        let digits = self.digits(trial);
        let last_gain = digits - shorter.map(|rival| self.digits(rival)).fold(0.0, f64::max);
        let is_smooth = trial.correlations[self.state] > SMOOTH;
        terms > MOST_TERMS
            || functions > 0 && terms + functions > MOST_WITH_FUNCTIONS
            || is_smooth && terms > FEW_TERMS && last_gain < LAST * digits
    }

    /// Whether it could be the start of a series whose next term is lost in the noise. A sum of columns
    /// is none, and two plain terms are too few to bend to another function.
    fn may_lack_a_term(&self, Trial { form, weakest, .. }: &Trial) -> bool {
        let is_flexible = form.terms.len() > FEW_TERMS || functions(form) > 0 || self.is_partial;
        form.degree() > 1 && form.terms.len() > 1 && is_flexible && FINELY * weakest < 1.0
    }

    /// Whether another trial costs about as little, or this one may only follow another column's error.
    fn is_unsettled(&self, index: usize) -> bool {
        let (costs, form) = (self.costs(), &self.trials[index].form);
        let is_rival = |(rival, cost): (&Trial, &f64)| {
            cost - costs[index] < SETTLED && !rival.form.covers(form)
        };
        self.is_partial && (form.terms.len() > FEW_TERMS + 1 || functions(form) > 0)
            || self.trials.iter().zip(&costs).any(is_rival)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of terms that wins among polynomials of rising degree with these residuals, and the verdict.
    fn of(residuals: &[f64], correlation: f64) -> (usize, Option<Reason>) {
        let powers: [&[usize]; 5] = [&[0], &[0; 2], &[0; 3], &[0; 4], &[0; 5]];
        let trial = |(last, &noise): (usize, &f64)| Trial {
            has_held_number: false,
            form: Form::with(&powers[..=last]),
            noise: vec![noise],
            correlations: vec![correlation],
            weakest: f64::INFINITY,
        };
        let trials: Vec<Trial> = residuals.iter().enumerate().map(trial).collect();
        let contest = Contest {
            trials: &trials,
            state: 0,
            baselines: [1.0; 2],
            rows: 1000,
            width: 1,
            is_partial: false,
        };
        (contest.best() + 1, contest.outcome().assess(ResidualKind::Noise).reason())
    }

    #[test]
    fn a_rate_is_unsettled_by_another_that_fits_as_well() {
        let veto = |rival_noise: f64| {
            let trials = [(0, 0.01), (1, rival_noise)].map(|(column, noise)| Trial {
                has_held_number: false,
                form: Form::with(&[&[column]]),
                noise: vec![noise],
                correlations: vec![0.0],
                weakest: f64::INFINITY,
            });
            let (trials, baselines) = (&trials, [1.0; 2]);
            Contest { trials, state: 0, baselines, rows: 100, width: 2, is_partial: false }
                .outcome()
                .veto
        };
        assert_eq!([0.0101, 0.02].map(veto), [Some(Reason::Unsettled), None]);
    }

    #[test]
    fn a_curved_rate_of_three_terms_must_be_known_finely_and_a_sum_need_not() {
        let veto = |terms: &[&[usize]], weakest: f64| {
            let (noise, correlations) = (vec![0.01], vec![0.0]);
            let trials = &[Trial {
                has_held_number: false,
                form: Form::with(terms),
                noise,
                correlations,
                weakest,
            }];
            let baselines = [1.0; 2];
            Contest { trials, state: 0, baselines, rows: 1000, width: 2, is_partial: false }
                .outcome()
                .veto
        };
        let quadratic: &[&[usize]] = &[&[0, 0], &[0], &[]];
        assert_eq!(
            [50.0, 200.0].map(|weakest| veto(quadratic, weakest)),
            [Some(Reason::Unsettled), None]
        );
        assert_eq!([veto(&[&[0], &[1], &[]], 50.0), veto(&quadratic[..2], 50.0)], [None; 2]);
    }

    #[test]
    fn a_law_has_one_large_gain_and_a_series_has_many_alike() {
        assert_eq!(of(&[1e-1, 1e-2, 1e-9, 5e-10, 4e-10], 0.99), (3, None));
        assert_eq!(of(&[3e-2, 1e-3, 3e-5, 1e-6, 3e-8], 0.99), (5, Some(Reason::Series)));
        assert_eq!(of(&[0.02, 0.01, 0.009_99], 0.0), (2, None));
        assert_eq!([0.0, 0.9].map(|alike| of(&[0.9, 0.1], alike).1), [None, Some(Reason::Dull)]);
        assert_eq!(of(&[0.5, 0.5], 0.0), (1, Some(Reason::Dull)));
    }
}
