//! The baselines that guess a column: a line through one other column, or through its own row above.

use super::{Profile, STEPS_PER_DEVIATION};
use crate::statistics::{correlation, mean, median, ranks};

/// The rows that guides are chosen on. A correlation is then known to 0.05.
const ROWS: usize = 400;

/// The other columns that are tried, by their correlation.
const MOST_PARTNERS: usize = 3;

/// A column that gives this share of another's cells to their rounding is its twin, which is a law
/// and no baseline. The rest are the slips that any table has.
const TWINS: f64 = 0.95;

pub(crate) struct Guide {
    /// The other column, or `None` for the row above.
    pub column: Option<usize>,
    /// The line's slope, or `None` if the scatter is a share of the guide's cell.
    slope: Option<f64>,
}

impl Guide {
    /// What is left to say of a value, given the guide's cell, and the step that it is said to.
    pub fn left_of(&self, value: f64, step: f64, given: f64) -> (f64, f64) {
        match self.slope {
            Some(slope) => (value - slope * given, step),
            None => (value / given, step / given.abs()),
        }
    }
}

/// The guides of one column. There is a vector for each column, in random order, with NaN for null.
pub(crate) fn guides(column: usize, cells: &[Vec<f64>], profiles: &[Profile]) -> Vec<Guide> {
    let first = |index: usize| &cells[index][..cells[index].len().min(ROWS)];
    let column_ranks = ranks(first(column));
    let mut partners = Vec::new();
    for other in (0..cells.len()).filter(|&other| other != column) {
        let pairs = || first(column).iter().zip(first(other));
        let equal = mean(pairs().map(|(a, b)| f64::from(a == b && *a != 0.0)));
        partners.push((
            correlation(&column_ranks, &ranks(first(other))).abs().max(equal.sqrt()),
            other,
        ));
    }
    partners.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let lines = partners.into_iter().filter_map(|(_, other)| {
        let pairs = cells[column].iter().zip(&cells[other]).map(|(&y, &x)| (y, x));
        let pairs: Vec<(f64, f64)> =
            pairs.filter(|(y, x)| (y + x).is_finite()).take(ROWS).collect();
        let slope = slope(&pairs);
        (!are_twins(&pairs, slope, [&profiles[column], &profiles[other]]))
            .then_some((Some(other), slope))
    });
    let all = lines.take(MOST_PARTNERS).chain([(None, 1.0)]);
    all.flat_map(|(column, slope)| [Some(slope), None].map(|slope| Guide { column, slope }))
        .collect()
}

/// The median slope between rows that are half of the others apart, which wild rows do not move.
fn slope(pairs: &[(f64, f64)]) -> f64 {
    let mut pairs = pairs.to_vec();
    pairs.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let slopes = pairs
        .iter()
        .zip(&pairs[pairs.len() / 2..])
        .map(|((y0, x0), (y1, x1))| (y1 - y0) / (x1 - x0));
    median(slopes.filter(|slope| slope.is_finite()))
}

fn are_twins(pairs: &[(f64, f64)], slope: f64, profiles: [&Profile; 2]) -> bool {
    let [of_y, of_x] = profiles.map(|profile| profile.rounding.stepped);
    let offset = median(pairs.iter().map(|(y, x)| y - slope * x));
    let holds = |&(y, x): &(f64, f64)| {
        // The slope of a rounded line is itself a little out, and the far rows with it.
        let drift = f64::from(f32::EPSILON).sqrt() * (y - profiles[0].centre).abs();
        (y - slope * x - offset).abs()
            <= STEPS_PER_DEVIATION * (of_y.deviation(y) + slope.abs() * of_x.deviation(x)) + drift
    };
    let nonzero = pairs.iter().filter(|&&pair| pair != (0.0, 0.0));
    slope != 0.0 && mean(nonzero.map(|pair| f64::from(holds(pair)))) >= TWINS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    #[test]
    fn a_close_column_is_a_guide_and_the_same_one_in_other_units_is_not() {
        let random = &mut seeded(0);
        let celsius: Vec<f64> = (0..300).map(|_| (100.0 * normal(random)).round() / 10.0).collect();
        let fahrenheit = celsius.iter().map(|x| (18.0 * x + 320.0).round() / 10.0).collect();
        let nearby = celsius.iter().map(|x| 2.0 * x + normal(random)).collect();
        let cells = [celsius, fahrenheit, nearby];
        let profiles = cells.each_ref().map(|cells| Profile::new(cells, ndarray::aview1(cells)));
        let found = guides(0, &cells, &profiles);
        assert_eq!(
            found.iter().map(|guide| guide.column).collect::<Vec<_>>(),
            [Some(2), Some(2), None, None]
        );
        assert!((found[0].slope.unwrap() - 0.5).abs() < 0.02);
    }
}
