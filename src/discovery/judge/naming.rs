//! What it costs to name an equation, in nats: its terms, and the digits of its coefficients.
//!
//! Each cost is minus the logarithm of a chance, and the chances add up to about 1 over all forms
//! and numbers. So a broader search, which tries more of them, buys no false laws.

use std::f64::consts::{LN_2, LN_10};

use crate::discovery::fit::Fit;
use crate::exact::{self, FREE_RANGE, simplest};
use crate::expr::Function;
use crate::form::{Applied, Form, Product};
use crate::solve::{Estimate, Price, fix_simple};
use crate::statistics::{distinct, ln_factorial};

/// A number counts as tied to a simple one if the odds on that are e to this: it is then known to 2%.
const TIED: f64 = 3.0;

/// With more terms than this, not each is tried as the one whose coefficient is 1.
const MOST_LEADS: usize = 8;

/// Each term and each factor is followed by another or not, and each power by a higher or not. The
/// order of the terms, and of a term's factors, says nothing.
pub(super) fn of_form(form: &Form, width: usize) -> f64 {
    let of_column = (width as f64).ln();
    if form.is_round() {
        // Its columns give all its terms.
        return form.terms[0].len() as f64 * of_column + 2.0 * LN_2;
    }
    let of_product = |product: &Product| {
        let factors = product.iter().map(|factor| {
            factor.columns().count() as f64 * of_column + LN_2 * f64::from(factor.power)
        });
        LN_2 + factors.sum::<f64>() - ln_factorial(product.len())
    };
    let of_products = form.products().map(of_product).sum::<f64>();
    (of_products - ln_factorial(form.products().count())).max(0.0) + of_functions(form)
}

fn functions(form: &Form) -> impl Iterator<Item = Applied> {
    form.applied().filter_map(|factor| factor.applied)
}

/// Which function each is, the powers in its argument, and the numbers there.
pub(super) fn of_functions(form: &Form) -> f64 {
    let of_function = |applied: Applied| {
        let powers = applied.others().map(|(_, power)| power).chain([applied.power.into()]);
        // An exponential may rise or fall.
        (Function::ALL.len() as f64).ln()
            + LN_2 * f64::from(applied.function == Function::Exp)
            + LN_2 * f64::from(powers.map(i32::abs).sum::<i32>())
    };
    functions(form).map(of_function).sum::<f64>()
        + inner_numbers(form).map(|(cost, _)| cost).sum::<f64>()
}

/// What each distinct number inside a function costs, and whether it is free. It has the digits that the rows settle.
fn inner_numbers(form: &Form) -> impl Iterator<Item = (f64, bool)> {
    distinct(form.inner_numbers().map(f64::abs)).into_iter().map(|value| {
        let digits = exact::digits(value);
        let written = FREE_RANGE.ln() + digits as f64 * LN_10;
        let simple = simplest(value, 0.0).map_or(f64::INFINITY, |simple| simple.cost);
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
        + numbers.map_or(0.0, |numbers| numbers.digits.iter().sum::<f64>() + SIMPLE * numbers.cost)
}

/// The cheapest way to write an equation's coefficients, each as a simple number or as digits.
#[derive(Clone, Default)]
pub(in crate::discovery) struct Numbers {
    pub cost: f64,
    /// How much more they would cost if none were simple.
    pub odds: f64,
    /// The terms whose coefficients are not tied to simple multiples of the leading one.
    pub free: Vec<usize>,
    /// What each number that is written in digits costs, the dearest first.
    pub digits: Vec<f64>,
    /// The coefficients, with the simple ones made exact and the errors widened. `None` if no term can lead.
    pub scored: Option<Estimate>,
}

impl Numbers {
    /// The estimate's errors are taken to be `widening` times as large.
    pub fn new(fit: &Fit, estimate: &Estimate, widening: f64) -> Self {
        let count = estimate.values.len();
        let mut leads = if count > MOST_LEADS { vec![0, fit.head()] } else { (0..count).collect() };
        leads.retain(|&term| !fit.form.is_constant(term) && (term == 0 || !fit.form.is_tied()));
        let led_by = |lead| {
            let mut relative = estimate.relative_to(lead);
            relative.errors *= widening;
            Self::led_by(lead, relative)
        };
        // The digits cost the same from any lead, but for the range that they are taken from.
        (leads.into_iter().map(led_by))
            .filter(|numbers| numbers.cost.is_finite())
            .max_by(|a, b| a.odds.total_cmp(&b.odds).then(b.cost.total_cmp(&a.cost)))
            .unwrap_or(Self { free: (1..count).collect(), ..Self::default() })
    }

    /// How many are free, but for a constant or a centre.
    pub fn free_count(&self, form: &Form) -> usize {
        self.free.iter().filter(|&&term| !form.is_constant(term) && !form.is_round()).count()
            + inner_numbers(form).filter(|&(_, is_free)| is_free).count()
    }

    fn led_by(lead: usize, mut estimate: Estimate) -> Self {
        let others = (0..estimate.values.len()).filter(|&term| term != lead).collect();
        let prices = fix_simple(&mut estimate, others);
        let mut numbers = Self { scored: Some(estimate), ..Self::default() };
        for Price { index, digits, odds } in prices {
            numbers.cost += digits - odds;
            numbers.odds += odds;
            numbers.free.extend((odds < TIED).then_some(index));
            numbers.digits.extend((odds == 0.0).then_some(digits));
        }
        numbers.digits.sort_by(|a, b| b.total_cmp(a));
        numbers
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use ndarray::{Array1, Array2};

    use super::*;
    use crate::exact::Fraction;
    use crate::random::{Random, normal, seeded, uniform};
    use crate::solve::rounded_together;

    /// A lead of 1 and up to eleven more numbers, simple or not, with errors that move together.
    fn fitted(random: &mut Random) -> Estimate {
        let count = uniform(random, 2.0, 13.0) as usize;
        let mut pick = |from: &[f64]| from[uniform(random, 0.0, from.len() as f64) as usize];
        let mut truth = Array1::from_shape_fn(count, |_| {
            pick(&[1.0, -1.0, 2.0, -4.0, 7.0, 25.0, 8.314, std::f64::consts::E])
                / pick(&[1.0, 1.0, 1.0, 2.0, 3.0, 12.0, 31.0])
                * pick(&[1.0, 1.0, 1.0, PI, 1.0 / PI, PI * PI])
                * pick(&[1.0, 1.0, 1.0, 100.0, 1e-3, 1e-7, 1e25])
        });
        truth[0] = 1.0;

        let precision = 10f64.powf(uniform(random, -16.0, -0.5));
        let mut errors =
            Array2::from_shape_fn((count, count), |_| precision * normal(random)) * &truth;
        errors.column_mut(0).fill(0.0);
        let noise = Array1::from_shape_fn(count, |_| normal(random)).dot(&errors);
        Estimate { values: truth + noise, errors }
    }

    #[test]
    fn a_number_that_is_scored_as_simple_is_the_number_that_is_printed() {
        let random = &mut seeded(0);
        let mut credited = 0;
        for _ in 0..300 {
            let estimate = fitted(random);
            let scored = Numbers::led_by(0, estimate.clone());
            let (_, printed) = rounded_together(estimate.clone());
            let others = (1..printed.len()).collect();
            for Price { index, odds, .. } in fix_simple(&mut estimate.clone(), others) {
                let size = printed[index].abs();
                if odds > 0.0 {
                    assert_eq!(printed[index], scored.scored.as_ref().unwrap().values[index]);
                    assert!(Fraction::of(size).is_some() || exact::digits(size) <= 12, "{size}");
                    credited += 1;
                } else {
                    assert!(scored.free.contains(&index));
                }
            }
        }
        assert!(credited > 500, "{credited}");
    }

    #[test]
    fn a_coefficient_is_tied_only_once_it_is_known_well() {
        let near_one = |error| {
            let errors = ndarray::array![[0.0, error]];
            let numbers = Numbers::led_by(0, Estimate { values: vec![1.0, 1.001].into(), errors });
            (numbers.free.len(), numbers.digits.len())
        };
        assert_eq!([0.01, 0.1, 1e-5].map(near_one), [(0, 0), (1, 0), (1, 1)]);
    }

    #[test]
    fn a_form_costs_more_in_a_wider_table_and_with_a_higher_power() {
        let (sum, cube) = (Form::with(&[&[0], &[1]]), Form::with(&[&[0], &[1, 1, 1]]));
        assert!((of_form(&sum, 100) - of_form(&sum, 10) - 2.0 * 10f64.ln()).abs() < 1e-9);
        assert!((of_form(&cube, 10) - of_form(&sum, 10) - 2.0 * LN_2).abs() < 1e-9);
    }
}
