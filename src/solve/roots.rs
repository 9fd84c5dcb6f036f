//! The real roots of a function of one number.

/// Halvings of an interval: enough to reach a float's last digit from any bracket in use.
const HALVINGS: usize = 200;

fn value(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// Of a polynomial, given its coefficients from the constant up. Where a parabola just misses zero,
/// its vertex stands in, since rounding can do that to a double root.
pub(crate) fn of_polynomial(coefficients: &[f64]) -> Vec<f64> {
    let count = coefficients.iter().rposition(|&c| c != 0.0).map_or(0, |last| last + 1);
    let coefficients = &coefficients[..count];
    let mut roots = match *coefficients {
        [] | [_] => Vec::new(),
        [c, b] => vec![-c / b],
        [c, b, a] => match (b * b - 4.0 * a * c).sqrt() {
            root if root > 0.0 => {
                let far = -(b + root.copysign(b)) / 2.0;
                vec![far / a, c / far]
            }
            _ => vec![-b / (2.0 * a)],
        },
        [.., lead] => {
            // There is at most one root between two turns, and none past Cauchy's bound.
            let derivative: Vec<f64> =
                (1..coefficients.len()).map(|power| power as f64 * coefficients[power]).collect();
            let bound =
                1.0 + coefficients.iter().fold(0.0, |most: f64, c| most.max((c / lead).abs()));
            let mut points = [of_polynomial(&derivative), vec![-bound, bound]].concat();
            points.sort_by(f64::total_cmp);
            between(&points, &|x| value(coefficients, x))
        }
    };
    roots.retain(|root| root.is_finite());
    roots
}

/// Of a function that gives its value and its derivative, between these ascending points. Two roots on
/// either side of a turn are found too.
pub(crate) fn of_function(points: &[f64], function: &dyn Fn(f64) -> [f64; 2]) -> Vec<f64> {
    let turns = between(points, &|x| function(x)[1]);
    between(&crate::statistics::distinct([points, &turns].concat()), &|x| function(x)[0])
}

/// One root in each interval between these ascending points over which the sign changes.
fn between(points: &[f64], function: &dyn Fn(f64) -> f64) -> Vec<f64> {
    let values: Vec<f64> = points.iter().map(|&x| function(x)).collect();
    let bisected = |index: usize| {
        let (mut low, mut high) = (points[index], points[index + 1]);
        for _ in 0..HALVINGS {
            let middle = low / 2.0 + high / 2.0;
            if middle == low || middle == high {
                break;
            }
            if (function(middle) > 0.0) == (values[index] > 0.0) {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    };
    let root = |index: usize| match values.get(index + 1) {
        _ if values[index] == 0.0 => Some(points[index]),
        Some(next) if values[index].signum() == -next.signum() && *next != 0.0 => {
            // The sign changes at a pole too, where the values grow.
            let largest = values[index].abs().max(next.abs());
            Some(bisected(index)).filter(|&x| function(x).abs() <= largest)
        }
        _ => None,
    };
    (0..points.len()).filter_map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pole_is_no_root() {
        let roots = of_function(&[1.0, 2.0, 4.0], &|x| [x.tan(), x.cos().powi(-2)]);
        assert!(roots.len() == 1 && (roots[0] - std::f64::consts::PI).abs() < 1e-15);
    }

    #[test]
    fn all_real_roots_of_a_quintic_are_found() {
        // (x² + 1)(x + 2)(x − 1)(x − 30)
        let found = of_polynomial(&[60.0, -32.0, 31.0, -31.0, -29.0, 1.0]);
        assert_eq!(
            found.iter().map(|x| (x * 1e9).round() / 1e9).collect::<Vec<_>>(),
            [-2.0, 1.0, 30.0]
        );
    }

    #[test]
    fn two_roots_between_the_same_two_points_are_both_found() {
        let roots = of_function(&[1.0, 2.0], &|x| [x.sin() - 0.999, x.cos()]);
        assert!(roots.len() == 2 && roots.iter().all(|x| (x.sin() - 0.999).abs() < 1e-15));
    }

    #[test]
    fn a_small_root_beside_a_large_one_keeps_its_digits() {
        assert_eq!(of_polynomial(&[1.0, -1e12, 1.0, 0.0]), [1e12, 1e-12]);
    }
}
