//! Rounds fitted numbers whose errors move together.

use super::Estimate;
use crate::exact::{Simple, simplest};

/// No coefficient is known more finely than this share of it, after a fit in floats.
const FINEST: f64 = 1e-13;

/// Rounds one number at a time, and lets the others make up for it. Those that are plainly simple
/// go first, and then the least certain. It gives the digits that they take in all.
pub(crate) fn rounded_together(mut estimate: Estimate) -> (f64, Vec<f64>) {
    let mut open: Vec<usize> =
        (0..estimate.values.len()).filter(|&at| estimate.error(at) > 0.0).collect();
    let mut length = 0.0;
    loop {
        let options = open.iter().map(|&at| {
            (
                at,
                simplest(
                    estimate.values[at],
                    estimate.error(at).max(FINEST * estimate.values[at].abs()),
                ),
            )
        });
        let rank = |(at, own): &(usize, Simple)| {
            if own.is_convincing { (false, own.length) } else { (true, estimate.significance(*at)) }
        };
        let Some((at, simple)) = options
            .min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
        else {
            return (length, estimate.values.to_vec());
        };
        estimate.fix(at, simple.value);
        length += simple.length;
        open.retain(|&other| other != at);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_one_number_settles_another_that_moves_with_it() {
        let pair = Estimate {
            values: ndarray::array![495.23, -450.22],
            errors: ndarray::array![[0.2, -0.19], [0.004, 0.0]],
        };
        assert_eq!(rounded_together(pair).1, [495.0, -450.0]);
    }
}
