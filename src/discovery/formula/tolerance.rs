//! How far a row may be off a formula that was given.

use crate::columns::{Cells, Precision, Rounding};
use crate::constraint::Equality;
use crate::discovery::judge::{JUDGED_ROWS, Judge};
use crate::discovery::sample::Sample;
use crate::law::{Law, Verdict};
use crate::statistics::SEVERAL;

/// Allows the rows of a given formula only their cells' rounding and the noise that the user
/// stated. A law with fitted constants is a model of noisy rows, and keeps its noise.
pub(super) fn bound(law: &mut Law, judge: &Judge) {
    let is_law = matches!(law.verdict, Verdict::Exact | Verdict::WithinNoise);
    let Some(given) = law.given.as_mut().filter(|given| given.constants.is_empty() || !is_law)
    else {
        return;
    };
    given.is_bounded = judge.noise.is_none();
    let was_relative = law.has_relative_noise();
    let cells = judge.sample.distinct(&law.form.columns(), JUDGED_ROWS);
    law.scatter = 1.0;
    law.precisions = rounding_of_cells(law, &cells, judge.sample);
    if was_relative {
        law.typical_residual = Some(law.residual_at(&cells));
    }
    if let Some((noise, units)) = &judge.noise {
        for (precision, column) in law.precisions.iter_mut().zip(law.form.columns()) {
            *precision = precision.with_noise(noise * units[column], 0.0);
        }
    }
}

/// A plain sum has nothing to round, and any other formula its result. The other decimals, and then
/// the whole numbers, count as rounded only if the residuals look like it.
fn rounding_of_cells(law: &Law, cells: &Cells, sample: &Sample) -> Vec<Precision> {
    let reading = |of: fn(&Rounding) -> Precision| sample.precisions(&cells.columns, of);
    let coarsest = reading(|column| column.stepped);
    let result = law.subject.map(|column| cells.index_of(column));
    let mut decimals = reading(|column| column.written);
    result.into_iter().for_each(|result| decimals[result] = coarsest[result]);

    let is_plain_sum = law.tree.is_none()
        && law.form.degree() == 1
        && law.coefficients.iter().all(|c| c.fract() == 0.0);
    let mut finest = reading(|column| column.stored);
    match result {
        _ if is_plain_sum => {}
        // Trailing zeros of a whole result are no sign of rounding.
        Some(result) => {
            finest[result].step = reading(|column| column.decimal)[result].step.min(1.0)
        }
        None => finest.clone_from(&decimals),
    }

    [decimals, coarsest].into_iter().fold(finest, |finer, coarser| {
        let equality = law.equality().with_precisions(&finer);
        let is_rounded = is_broken_both_ways(&equality, cells)
            && equality.is_broken_by_rounding(&coarser, cells);
        if is_rounded { coarser } else { finer }
    })
}

/// Rounding errs upwards as often as downwards, and a wrong number in a formula errs one way.
fn is_broken_both_ways(equality: &Equality, cells: &Cells) -> bool {
    /// Of twenty even chances, fewer than a quarter fall on one side once in a hundred.
    const LEAST_SHARE: f64 = 0.25;
    let broken = cells.select(&equality.violations(cells));
    let above = broken.each_row().filter(|row| equality.expr.value(row) > 0.0).count();
    let fewer = above.min(broken.len() - above);
    fewer >= SEVERAL && fewer as f64 >= LEAST_SHARE * broken.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;
    use crate::law::Given;
    use crate::random::{Random, uniform};

    fn cents(amount: f64) -> f64 {
        (100.0 * amount).round() / 100.0
    }

    /// The steps that the cells of a + b = c, or of a·b = c, are taken to be rounded to.
    fn steps(terms: &[&[usize]], row: impl FnMut(&mut Random) -> [f64; 3]) -> Vec<f64> {
        let (form, names) = (Form::with(terms), ["a", "b", "c"].map(String::from).into());
        let mut coefficients = vec![1.0; terms.len()];
        coefficients[terms.len() - 1] = -1.0;
        let given = Some(Given { text: String::new(), constants: Vec::new(), is_bounded: true });
        let law =
            Law { subject: Some(2), given, ..Law::new(form, coefficients, <_>::default(), &names) };
        let sample = Sample::drawn(400, row);
        let precisions = rounding_of_cells(&law, &sample.distinct(&[0, 1, 2], 400), &sample);
        precisions.iter().map(|precision| cents(precision.step)).collect()
    }

    #[test]
    fn a_sum_is_exact_despite_some_slips_of_a_cent_unless_its_parts_were_rounded() {
        let sum: &[&[usize]] = &[&[0], &[1], &[2]];
        let slipped = steps(sum, |random| {
            let [a, b] = [0; 2].map(|_| cents(uniform(random, 1.0, 99.0)));
            [a, b, cents(a + b + if uniform(random, 0.0, 1.0) < 0.08 { 0.01 } else { 0.0 })]
        });
        let rounded = steps(sum, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, 1.0, 99.0));
            [a, b, a + b].map(cents)
        });
        assert_eq!((slipped, rounded), (vec![0.0; 3], vec![0.01; 3]));
    }

    #[test]
    fn a_whole_factor_counts_as_rounded_only_if_the_misses_fall_on_both_sides() {
        let step_of_a = |total: fn(f64, f64) -> f64| {
            steps(&[&[0, 1], &[2]], |random| {
                let (a, b) = (uniform(random, 10.0, 90.0), cents(uniform(random, 1.0, 99.0)));
                [a.round(), b, cents(total(a, b))]
            })[0]
        };
        assert_eq!(step_of_a(|a, b| a * b), 1.0);
        assert_eq!(step_of_a(|a, b| 1.002 * a.round() * b), 0.0);
    }
}
