//! What it costs to name an equation, in nats: its terms, and the digits of its coefficients.
//!
//! Each cost is minus the logarithm of a chance, and the chances add up to about 1 over all forms
//! and numbers. So a wider search, which tries more of them, buys no false laws.

use std::f64::consts::{LN_2, LN_10, PI, TAU};

use crate::discovery::fit::Fit;
use crate::expr::Function;
use crate::form::{Applied, Form, Product};
use crate::solve::Estimate;
use crate::statistics::{distinct, ln_factorial};
use crate::text::{ALL_DIGITS, rounded};

/// p/q has the chance 0.4 / (p·q)², which adds up to 1 over all fractions.
const ONE: f64 = 0.9;

/// A factor of π is about one in twenty. A power of ten is one in seven, and half as likely for each zero.
const WITH_PI: f64 = 3.0;
const WITH_TENS: f64 = 2.0;

/// Fractions with larger numbers below the line cost more than a table's digits can repay.
const MOST_BELOW: u32 = 16;

/// The logarithm of a free number is taken to be even over this range: a factor of 20.
const FREE_RANGE: f64 = 3.0;

/// A number counts as tied to a simple one if the odds on that are e to this: it is then known to 2%.
const TIED: f64 = 3.0;

/// With more terms than this, not each is tried as the one whose coefficient is 1.
const MOST_LEADS: usize = 8;

/// Each term and each factor is followed by another or not, and each power by a higher or not. The
/// order of the terms, and of a term's factors, says nothing.
pub(super) fn of_form(form: &Form, width: usize) -> f64 {
    let of_product = |product: &Product| {
        let factors = product.iter().map(|factor| {
            factor.columns().count() as f64 * (width as f64).ln() + LN_2 * f64::from(factor.power)
        });
        LN_2 + factors.sum::<f64>() - ln_factorial(product.len())
    };
    match form.is_round() {
        // Its columns give all its terms.
        true => form.terms[0].len() as f64 * (width as f64).ln() + 2.0 * LN_2,
        false => {
            (form.products().map(of_product).sum::<f64>() - ln_factorial(form.products().count()))
                .max(0.0)
                + of_functions(form)
        }
    }
}

/// Which function each is, the powers in its argument, and the numbers there.
pub(super) fn of_functions(form: &Form) -> f64 {
    let of = |own: Applied| {
        let powers = own.others().map(|other| other.1).chain([own.power.into()]);
        // An exponential may rise or fall.
        (Function::ALL.len() as f64).ln()
            + LN_2 * f64::from(own.function == Function::Exp)
            + LN_2 * f64::from(powers.map(i32::abs).sum::<i32>())
    };
    form.applied().filter_map(|own| own.applied).map(of).sum::<f64>()
        + inner_numbers(form).map(|own| own.0).sum::<f64>()
}

/// What each distinct number inside a function costs, and whether it is free. It has the digits that the rows settle.
fn inner_numbers(form: &Form) -> impl Iterator<Item = (f64, bool)> {
    let all = form.applied().filter_map(|own| own.applied).flat_map(|own| own.numbers());
    distinct(all.map(f64::abs)).into_iter().map(|value| {
        let digits =
            (1..ALL_DIGITS).find(|&digits| rounded(value, digits) == value).unwrap_or(ALL_DIGITS);
        let (simple, written) = (
            simplest(value, 4.0 * f64::EPSILON * value).0,
            FREE_RANGE.ln() + digits as f64 * LN_10,
        );
        (simple.min(written), digits > 1 + usize::from(value.fract() == 0.0) && simple > written)
    })
}

/// How long an equation is to read, in nats: what a letter of its form or a digit of a free number
/// takes. Of two that say the same, the shorter is wanted.
pub(super) fn length(form: &Form, numbers: Option<&Numbers>) -> f64 {
    /// One column among twenty.
    const LETTER: f64 = 3.0;
    /// Simple numbers only settle ties.
    const SIMPLE: f64 = 0.1;
    let differences = form.products().flatten().filter(|factor| factor.minus.is_some()).count();
    // A high degree, another column and a bracket each make it a little harder to read.
    LETTER * (form.length() + (form.degree() + form.columns().len() + 2 * differences) as f64 / 2.0)
        + of_functions(form)
        + numbers.map_or(0.0, |own| own.digits.iter().sum::<f64>() + SIMPLE * own.cost)
}

/// The cheapest way to write an equation's coefficients, each as a simple number or as digits.
#[derive(Clone)]
pub(super) struct Numbers {
    pub cost: f64,
    /// How much more they would cost if none were simple.
    pub odds: f64,
    /// The terms whose coefficients are no simple multiples of the leading one.
    pub free: Vec<usize>,
    /// What each number that is written in digits costs, the dearest first.
    pub digits: Vec<f64>,
    /// The coefficients, with the simple ones made exact.
    pub values: Vec<f64>,
}

impl Numbers {
    /// The estimate's errors are taken to be `widening` times as large.
    pub fn new(fit: &Fit, estimate: &Estimate, widening: f64) -> Self {
        let mut leads: Vec<usize> = (0..estimate.values.len()).collect();
        if leads.len() > MOST_LEADS {
            leads = vec![0, fit.head()];
        }
        leads.retain(|&term| !fit.form.is_constant(term) && (term == 0 || !fit.form.is_tied()));
        let led = |lead: usize| {
            let mut own = estimate.relative_to(lead);
            own.errors *= widening;
            Self::led_by(lead, own)
        };
        let all = leads.into_iter().map(led).filter(|own| own.cost.is_finite());
        let unknown = Self {
            cost: 0.0,
            odds: 0.0,
            free: (1..estimate.values.len()).collect(),
            digits: Vec::new(),
            values: Vec::new(),
        };
        // The digits cost the same from any lead, but for the range that they are taken from.
        all.max_by(|a, b| a.odds.total_cmp(&b.odds).then(b.cost.total_cmp(&a.cost)))
            .unwrap_or(unknown)
    }

    /// How many are free, but for a constant or a centre.
    pub fn free_count(&self, form: &Form) -> usize {
        self.free.iter().filter(|&&term| !form.is_constant(term) && !form.is_round()).count()
            + inner_numbers(form).filter(|own| own.1).count()
    }

    /// The number that is most plainly simple goes first, and each such settles the others a little.
    fn led_by(lead: usize, mut estimate: Estimate) -> Self {
        let mut open: Vec<usize> =
            (0..estimate.values.len()).filter(|&term| term != lead).collect();
        open.sort_by_cached_key(|&term| std::cmp::Reverse(estimate.significance(term).to_bits()));
        let mut numbers =
            Self { cost: 0.0, odds: 0.0, free: Vec::new(), digits: Vec::new(), values: Vec::new() };
        while !open.is_empty() {
            let priced = |at: usize| {
                let (value, error) = (estimate.values[open[at]], estimate.error(open[at]));
                let error = error.max(f64::EPSILON * value.abs());
                let (cost, simple) = simplest(value.abs(), error);
                (
                    at,
                    (FREE_RANGE * value.abs() / (error * TAU.sqrt())).ln().max(0.0),
                    cost,
                    simple.copysign(value),
                )
            };
            let options = (0..open.len().min(MOST_LEADS)).map(priced);
            let Some((at, digits, cost, simple)) =
                options.max_by(|a, b| (a.1 - a.2).total_cmp(&(b.1 - b.2)))
            else {
                break;
            };
            let term = open.remove(at);
            if cost < digits {
                estimate.fix(term, simple);
                numbers.odds += digits - cost;
            }
            numbers.cost += cost.min(digits);
            numbers.free.extend((cost + TIED > digits).then_some(term));
            numbers.digits.extend((cost >= digits).then_some(digits));
        }
        numbers.digits.sort_by(|a, b| b.total_cmp(a));
        Self { values: estimate.values.to_vec(), ..numbers }
    }
}

/// The cheapest number of the kind p/q · 10ᵉ · πᵏ for this positive one, with its cost and misfit.
fn simplest(value: f64, error: f64) -> (f64, f64) {
    let (mut best, magnitude) = ((f64::INFINITY, value), i32::from(value.log10().floor() as i16));
    for (pi, tens) in
        (-2..=2).flat_map(|pi| [0, magnitude - 1, magnitude, magnitude + 1].map(|tens| (pi, tens)))
    {
        let unit = PI.powi(pi) * 10f64.powi(tens);
        let base = ONE
            + WITH_PI * f64::from(pi).abs().sqrt()
            + if tens == 0 { 0.0 } else { WITH_TENS + LN_2 * f64::from(tens).abs().ln_1p() };
        for below in (1..=MOST_BELOW).map(f64::from) {
            let above = (value / unit * below).round().max(1.0);
            let misfit = ((above / below * unit - value) / error).powi(2) / 2.0;
            if base + misfit < best.0 && base + misfit + 2.0 * (above * below).ln() < best.0 {
                best = (base + misfit + 2.0 * (above * below).ln(), above / below * unit);
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};

    #[test]
    fn simple_numbers_are_found_and_cost_what_their_chances_say() {
        assert_eq!(simplest(1.0001, 1e-3).1, 1.0);
        assert!((simplest(4.0 * PI, 1e-6).1 - 4.0 * PI).abs() < 1e-12);
        assert!((simplest(1.5, 1e-9).0 - (ONE + 2.0 * 6f64.ln())).abs() < 1e-9);
    }

    /// For numbers that are in truth free, odds of e^k must come at most about once in e^k.
    #[test]
    fn a_number_that_is_not_simple_seldom_seems_so() {
        let random = &mut seeded(0);
        let seems = |value: f64| {
            let error = 1e-4 * value;
            (FREE_RANGE * value / (error * TAU.sqrt())).ln() - simplest(value, error).0 > 4.0
        };
        let count = (0..10_000).filter(|_| seems(uniform(random, -1.5, 1.5).exp())).count();
        assert!((1..=183).contains(&count), "{count}");
    }

    #[test]
    fn a_form_costs_more_in_a_wider_table_and_with_a_higher_power() {
        let (sum, cube) = (Form::with(&[&[0], &[1]]), Form::with(&[&[0], &[1, 1, 1]]));
        assert!((of_form(&sum, 100) - of_form(&sum, 10) - 2.0 * 10f64.ln()).abs() < 1e-9);
        assert!((of_form(&cube, 10) - of_form(&sum, 10) - 2.0 * LN_2).abs() < 1e-9);
    }
}
