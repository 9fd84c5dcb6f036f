//! Harmonic means, as an F1 score is of precision and recall.
//!
//! The products in m·a + m·b = 2·a·b move together, which hides them from a greedy search on few rows.
//! But a mean lies between its two parts on every row, and a few rows show that.

use super::proposal::{Proposal, product_of};
use super::pursuit::{Pruned, prune};
use super::views::PASS_ROWS;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::Form;
use crate::statistics::MOST_BROKEN;

/// The rows on which a column must lie between two others. Of three columns that are alike, one does so
/// on three in four of these with a chance of under 1 in 100,000.
const ROWS: usize = 32;

pub(super) fn harmonic_means(sample: &Sample) -> Vec<Proposal> {
    let columns = &sample.measured();
    if columns.len() > MOST_COLUMNS {
        return Vec::new();
    }
    let pairs = columns.iter().flat_map(|&b| columns.iter().map(move |&a| [a, b]));
    let with_mean = |[a, b]: [usize; 2]| {
        columns.iter().filter(move |mean| ![a, b].contains(mean)).map(move |&mean| [a, b, mean])
    };
    let triples = pairs.filter(|[a, b]| a < b).flat_map(with_mean);
    triples
        .filter(|triple| lies_between(triple, sample))
        .filter_map(|t| if_close(&t, sample))
        .collect()
}

/// Whether the last of these columns lies between the other two, on most of their first rows.
fn lies_between(triple: &[usize; 3], sample: &Sample) -> bool {
    let is_outside = |&row: &usize| {
        let [a, b, mean] = triple.map(|column| sample.cells[column][row]);
        mean < a.min(b) || mean > a.max(b)
    };
    let rows: Vec<usize> = sample.complete(triple).take(ROWS).collect();
    rows.iter().copied().filter(is_outside).count() as f64 <= MOST_BROKEN * rows.len() as f64
}

/// The form with the product of each two of these columns, if it clearly needs all three products.
fn if_close(triple: &[usize; 3], sample: &Sample) -> Option<Proposal> {
    let form = Form::of([[0, 1], [0, 2], [1, 2]].map(|pair| product_of(triple, &pair)));
    let values = form.design(&sample.distinct(&form.columns(), PASS_ROWS)).values;
    let Pruned { weights, gap } = prune(&values[1..], &values[0], 0, 2).into_iter().next()?;
    (weights.len() == 2).then_some(Proposal { form, gap })
}

#[cfg(test)]
mod tests {
    use super::super::tests::has;
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_harmonic_mean_is_found_in_nine_rows_and_a_sum_lies_between_nothing() {
        let sample = Sample::drawn(9, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, 0.8, 1.0));
            [a, b, 2.0 * a * b / (a + b), a + b]
        });
        assert!(has(&harmonic_means(&sample), &Form::with(&[&[0, 1], &[0, 2], &[1, 2]])));
        assert!(lies_between(&[0, 1, 2], &sample) && !lies_between(&[0, 1, 3], &sample));
    }
}
