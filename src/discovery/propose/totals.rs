//! Parts that add up to a constant, each counted once: the shares of a whole, or the squares of a
//! fixed distance. With its coefficients tied, such a sum cannot bend to a pattern in its misses.

use crate::columns::Cells;
use crate::discovery::sample::Sample;
use crate::form::{Factor, Form, Term};
use crate::statistics::{bulk_deviation, median};

/// The rows on which parts are tried.
const ROWS: usize = 500;

/// A sum is put forward if it varies this many times less than its widest part, and a part stays if
/// the sum would vary this many times more without it.
const STEADY: f64 = 3.0;
const NEEDED: f64 = 1.03;

/// The tied sum of this form's parts and of any small ones that it lacks, if it is steady.
pub(super) fn tied(form: &Form, sample: &Sample) -> Option<Form> {
    let mut parts = parts(form)?;
    let cells = sample.distinct(&form.columns(), ROWS);
    let values = |part: &Factor, cells: &Cells| -> Vec<f64> {
        part.base_at(cells).iter().map(|x| x.powi(part.power.into())).collect()
    };
    let plus = |sums: &[f64], part: Vec<f64>| -> Vec<f64> {
        sums.iter().zip(part).map(|(sum, x)| sum + x).collect()
    };
    let mut sums =
        parts.iter().fold(vec![0.0; cells.len()], |sums, part| plus(&sums, values(part, &cells)));
    let spreads: Vec<f64> = parts.iter().map(|part| variation(&values(part, &cells))).collect();
    if STEADY * variation(&sums) > spreads.iter().copied().fold(0.0, f64::max)
        || form.degree() > 1 && spreads.iter().any(|&own| own < variation(&sums))
    {
        return None;
    }
    let mut free = sample.measured();
    loop {
        free.retain(|&column| parts.iter().all(|part| part.columns().all(|own| own != column)));
        let others = sample.take(&free, &cells.rows);
        let squares = |&column: &usize| {
            free.iter()
                .take_while(move |&&own| own < column)
                .map(move |&own| Factor::difference(column, own).squared())
        };
        let options: Vec<Factor> = match form.degree() {
            1 => free.iter().map(|&column| Factor::of(column)).collect(),
            _ => free.iter().flat_map(squares).filter(|_| parts.len() < 3).collect(),
        };
        let tried =
            options.into_iter().map(|part| (variation(&plus(&sums, values(&part, &others))), part));
        let best = tried
            .filter(|own| NEEDED * own.0 < variation(&sums))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, part)) = best else { break };
        sums = plus(&sums, values(&part, &others));
        parts.push(part);
    }
    Some(Form::new(
        vec![parts.into_iter().map(|part| vec![part]).collect(), vec![Vec::new()]],
        Vec::new(),
    ))
}

/// Those of a constant and three or more columns, or of a constant and squared differences.
fn parts(form: &Form) -> Option<Vec<Factor>> {
    let (_, terms) = form.terms.split_last().filter(|own| form.is_constant(own.1.len()))?;
    let part = |term: &Term| match &term[..] {
        [only] if only.len() == 1 => Some(only[0]),
        _ => None,
    };
    let parts: Vec<Factor> = terms.iter().map(part).collect::<Option<_>>()?;
    let are_all = |power: u8, is_difference: bool| {
        parts.iter().all(|own| own.power == power && own.minus.is_some() == is_difference)
    };
    (parts.len() > 2 && are_all(1, false) || parts.len() > 1 && are_all(2, true)).then_some(parts)
}

/// The deviation of all but the furthest values. It is NaN if a fifth of them are null.
fn variation(values: &[f64]) -> f64 {
    /// Normal values stay within this many deviations, and further ones count as if they did.
    const CLIPPED: f64 = 3.0;
    let centre = median(values.iter().copied());
    let most = CLIPPED * bulk_deviation(values.iter().map(|x| (x - centre).abs()));
    if most.is_nan() {
        return most;
    }
    crate::statistics::root_mean_square(values.iter().map(|x| (x - centre).abs().min(most)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    fn columns(row: fn([f64; 4]) -> [f64; 4]) -> Option<Vec<usize>> {
        let sample = Sample::drawn(300, |r| row([0; 4].map(|_| uniform(r, 10.0, 40.0))));
        tied(&Form::with(&[&[0], &[1], &[2], &[]]), &sample).map(|form| form.columns())
    }

    #[test]
    fn shares_get_their_small_part_and_no_other_and_unequal_weights_are_not_tied() {
        assert_eq!(
            columns(|[a, b, c, _]| [a, b, 100.0 - a - b - c / 10.0, c / 10.0]),
            Some(vec![0, 1, 2, 3])
        );
        assert_eq!(
            columns(|[a, b, c, _]| [a, b, 100.0 - a - b + a.sin(), c / 10.0]),
            Some(vec![0, 1, 2])
        );
        assert_eq!(columns(|[a, b, c, _]| [a, b, 100.0 - a - 0.3 * b, c]), None);
    }
}
