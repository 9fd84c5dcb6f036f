//! The score of an equation of motion. Its misses are those of the integrated system, and its dull
//! model is a straight line through each stretch of rows.

use super::regression::flat_closeness;
use super::{SETTLED, SURPRISE, naming};
use crate::form::Form;
use crate::law::Reason;

/// However alike neighbouring misses are, a record counts as this many independent rows.
const FEWEST_ROWS: f64 = 20.0;

/// Misses that correlate by more than this with the row above are a smooth error, and no noise.
const SMOOTH: f64 = 0.5;

/// Any further term takes up some of a smooth error. One is kept only if it adds this share to the
/// digits that are gained, which a seventh term of equal worth would still do.
const FURTHER: f64 = 0.1;

/// It must also halve the misses, since a sensor's own distortion yields a little to every term.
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
    /// For each state: the deviation of its misses, and their autocorrelation.
    pub noise: Vec<f64>,
    pub correlations: Vec<f64>,
}

/// The trials of one state, and what they are measured against.
pub(in crate::discovery) struct Contest<'a> {
    pub trials: &'a [Trial],
    pub state: usize,
    /// The deviations of the state about its mean in each stretch, and about a straight line there.
    pub dull: [f64; 2],
    pub rows: usize,
    pub width: usize,
    /// Whether the rate of another column was sought in vain. Its error is then in this one's misses.
    pub is_partial: bool,
}

/// What it costs to name a right side whose coefficients so many rows settle.
pub(in crate::discovery) fn price_of_rate(form: &Form, width: usize, rows: f64) -> f64 {
    naming::of_form(form, width + 1)
        + form.terms.len() as f64 * (SETTLED + rows.ln() / 2.0)
        + functions(form) as f64 * SETTLED
}

/// What each term must gain of the logarithm of the misses, if those are smooth and so many digits are gained.
pub(in crate::discovery) fn least_gain(digits: f64) -> f64 {
    (FURTHER * digits).max(HALVED)
}

/// Each use of a function is against odds of 20 to 1, since a polynomial follows it closely.
fn functions(form: &Form) -> usize {
    form.products().flatten().filter(|own| own.applied.is_some()).count()
}

impl Contest<'_> {
    /// What each trial costs, in nats. Misses that are alike count as fewer rows.
    fn costs(&self) -> Vec<f64> {
        let size = |own: &&Trial| own.noise.iter().map(|noise| noise.ln()).sum::<f64>();
        let Some(closest) = self.trials.iter().min_by(|a, b| size(a).total_cmp(&size(b))) else {
            return Vec::new();
        };
        let independent =
            |own: &f64| (self.rows as f64 * (1.0 - own) / (1.0 + own)).max(FEWEST_ROWS);
        let rows: Vec<f64> = closest.correlations.iter().map(independent).collect();
        let smooth =
            rows.iter().zip(&closest.correlations).filter(|own| *own.1 > SMOOTH).map(|own| own.0);
        let taken_up = least_gain(self.digits(closest)) * smooth.sum::<f64>();
        let cost = |own: &Trial| {
            own.noise.iter().zip(&rows).map(|(noise, rows)| rows * noise.ln()).sum::<f64>()
                + price_of_rate(&own.form, self.width, rows[self.state])
                + taken_up * own.form.terms.len() as f64
        };
        self.trials.iter().map(cost).collect()
    }

    /// The logarithm of how many times closer than the dull model a trial is. A constant rate is itself a line.
    fn digits(&self, trial: &Trial) -> f64 {
        (self.dull[usize::from(trial.form.degree() > 0)] / trial.noise[self.state]).ln()
    }

    pub fn best(&self) -> usize {
        let costs = self.costs();
        (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0)
    }

    /// The best trial's score and closeness, and why it is no law.
    pub fn verdict(&self) -> (f64, f64, Option<Reason>) {
        let (costs, best) = (self.costs(), self.best());
        let own = &self.trials[best];
        let (digits, terms, correlation) =
            (self.digits(own), own.form.terms.len(), own.correlations[self.state]);
        let rows = (self.rows as f64 * (1.0 - correlation) / (1.0 + correlation)).max(FEWEST_ROWS);
        // A power or a function was picked from many, and takes up a smooth error as a fitted number would.
        let is_picked = correlation > SMOOTH && (own.form.degree() > 1 || functions(&own.form) > 0);
        let score = rows * (digits - flat_closeness(usize::from(is_picked)))
            - price_of_rate(&own.form, self.width, rows)
            - SURPRISE;
        let shorter = self.trials.iter().filter(|other| other.form.terms.len() < terms);
        let last = digits - shorter.map(|other| self.digits(other)).fold(0.0, f64::max);
        let is_rival = |(other, cost): (&Trial, &f64)| {
            cost - costs[best] < SETTLED && !other.form.covers(&own.form)
        };
        let reason = if score <= 0.0 || score.is_nan() {
            Some(Reason::Dull)
        } else if terms > MOST_TERMS
            || functions(&own.form) > 0 && terms + functions(&own.form) > MOST_WITH_FUNCTIONS
            || correlation > SMOOTH && terms > FEW_TERMS && last < LAST * digits
        {
            Some(Reason::Series)
        } else if self.is_partial && (terms > FEW_TERMS + 1 || functions(&own.form) > 0) {
            Some(Reason::Unsettled)
        } else {
            self.trials.iter().zip(&costs).any(is_rival).then_some(Reason::Unsettled)
        };
        (score, digits.exp(), reason)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of terms that wins among polynomials of rising degree with these misses, and the verdict.
    fn of(misses: &[f64], correlation: f64) -> (usize, Option<Reason>) {
        let powers: [&[usize]; 5] = [&[0], &[0; 2], &[0; 3], &[0; 4], &[0; 5]];
        let trial = |(at, &noise): (usize, &f64)| Trial {
            form: Form::with(&powers[..=at]),
            noise: vec![noise],
            correlations: vec![correlation],
        };
        let trials: Vec<Trial> = misses.iter().enumerate().map(trial).collect();
        let contest = Contest {
            trials: &trials,
            state: 0,
            dull: [1.0; 2],
            rows: 1000,
            width: 1,
            is_partial: false,
        };
        (contest.best() + 1, contest.verdict().2)
    }

    #[test]
    fn a_law_has_one_large_gain_and_a_series_has_many_alike() {
        assert_eq!(of(&[1e-1, 1e-2, 1e-9, 5e-10, 4e-10], 0.99), (3, None));
        assert_eq!(of(&[3e-2, 1e-3, 3e-5, 1e-6, 3e-8], 0.99), (5, Some(Reason::Series)));
        assert_eq!(of(&[0.02, 0.01, 0.009_99], 0.0), (2, None));
        assert_eq!([0.0, 0.9].map(|own| of(&[0.9, 0.1], own).1), [None, Some(Reason::Dull)]);
        assert_eq!(of(&[0.5, 0.5], 0.0), (1, Some(Reason::Dull)));
    }
}
