//! One column as an exact polynomial in another, of a degree past those that the searches among all
//! monomials reach: y = x⁷ − 2·x⁶ + … + 0.5.

use super::proposal::{Proposal, product_of};
use super::views::PASS_ROWS;
use crate::discovery::sample::Sample;
use crate::form::Form;
use crate::linalg::{Span, norm};
use crate::solve::times;
use crate::statistics::unit_deviations;

const DEGREES: std::ops::RangeInclusive<usize> = 4..=10;

/// Pairs are tried among this many columns.
const MOST_COLUMNS: usize = 12;

/// The last power must shrink the residuals so many times. A smooth function's series gains a digit or two.
const LEAST_GAP: f64 = 1e3;

pub(super) fn polynomials(sample: &Sample) -> Vec<Proposal> {
    let columns = &sample.measured();
    if columns.len() > MOST_COLUMNS {
        return Vec::new();
    }
    let pairs = columns.iter().flat_map(|&x| columns.iter().map(move |&y| [x, y]));
    let propose = |pair: [usize; 2]| {
        let cells = sample.distinct(&pair, PASS_ROWS);
        // Each coefficient needs a row to fit it, and another to check it.
        let highest = (cells.len() / 2).saturating_sub(1).min(*DEGREES.end());
        let (degree, gap) = last_power(&residuals(&cells.values[0], &cells.values[1], highest))?;
        let powers = (0..=degree).map(|power| product_of(&pair, &vec![0; power]));
        Some(Proposal { form: Form::of(powers.chain([product_of(&pair, &[1])])), gap })
    };
    pairs.filter(|[x, y]| x != y).filter_map(propose).collect()
}

/// What the best polynomial of each degree in x leaves of y, from degree 0 on.
fn residuals(x: &[f64], y: &[f64], highest: usize) -> Vec<f64> {
    let (x, mut left) = (unit_deviations(x), y.to_vec());
    let (mut span, mut power) = (Span::default(), vec![1.0; x.len()]);
    let floor = f64::EPSILON * norm(y);
    let with_next_power = |_| {
        span.extend(power.clone(), 0.0);
        power = times(&power, &x);
        span.remainder(&mut left).max(floor)
    };
    (0..=highest).map(with_next_power).collect()
}

/// The degree at which the residuals drop by more than a series' do, and that gap. A series falls by
/// like steps, or by one at every other degree, so a gap must be the square of the two steps above it.
fn last_power(residuals: &[f64]) -> Option<(usize, f64)> {
    let step = |degree: usize| residuals[degree - 1] / residuals[degree];
    let is_gap = |&degree: &usize| {
        step(degree) >= LEAST_GAP.max(step(degree - 1).max(step(degree - 2)).powi(2))
    };
    DEGREES
        .take_while(|&degree| degree < residuals.len())
        .find(is_gap)
        .map(|degree| (degree, step(degree)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_polynomial_ends_with_a_gap_and_a_series_has_none() {
        let degrees = |function: fn(f64) -> f64| {
            let sample = Sample::drawn(200, |random| {
                let x = uniform(random, -1.0, 1.0);
                [x, function(x)]
            });
            Vec::from_iter(polynomials(&sample).iter().map(|proposal| proposal.form.degree()))
        };
        assert_eq!(degrees(|x| x.powi(7) - 2.0 * x.powi(6) + x + 0.5), [7]);
        for smooth in [f64::exp, f64::sin, |x: f64| (x / 20.0).cos()] {
            assert_eq!(degrees(smooth), [0; 0]);
        }
    }
}
