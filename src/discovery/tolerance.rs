//! How far a row may miss a formula that was given, and whether misses are rounding or slips.

use super::judge::{JUDGED_ROWS, Judge};
use super::sample::Sample;
use crate::columns::{Cells, Precision, Rounding, deviations};
use crate::form::value_deviations;
use crate::law::{Law, Verdict};
use crate::statistics::{PLAUSIBLE, SEVERAL, SLIPS};

/// A sum of three cells that were rounded one by one still holds exactly on three rows in four, and
/// no equation of rounded cells does so more often.
pub(crate) const EXACT_DESPITE_ROUNDING: f64 = 0.75;

/// The chance that a row holds with no allowance is known only to within this factor: it is worked
/// out for normal errors, whose peak is 1.4 times that of rounding errors, on a lattice that may be finer.
const ROUGHLY: f64 = 2.0;

/// A row that obeys a law once its cells are allowed some rounding.
pub(crate) struct RowTest {
    pub needs_allowance: bool,
    /// The chance that it would need none, if its cells were indeed rounded so.
    pub chance_of_no_miss: f64,
}

/// Whether rounding explains the rows that need an allowance far better than slips do, and the others too.
pub(crate) fn is_rounding(rows: &[RowTest]) -> bool {
    let ln_odds = |row: &RowTest| match row.needs_allowance {
        true => ((1.0 - row.chance_of_no_miss) / SLIPS).ln(),
        false => (row.chance_of_no_miss / (1.0 - SLIPS)).ln(),
    };
    let holding = rows.iter().filter(|row| !row.needs_allowance).count();
    let expected: f64 = rows.iter().map(|row| row.chance_of_no_miss).sum();
    let too_many_hold = holding as f64 >= ROUGHLY * expected + SEVERAL as f64;
    !too_many_hold && rows.iter().map(ln_odds).sum::<f64>() > PLAUSIBLE.ln()
}

impl Law {
    fn with_precisions(&self, precisions: &[Precision]) -> Self {
        Self { precisions: precisions.to_vec(), ..self.clone() }
    }

    /// Whether these rows miss it because they were rounded to the `coarser` precisions.
    pub(crate) fn is_missed_by_rounding(&self, coarser: &[Precision], cells: &Cells) -> bool {
        let broken = self.violations(cells);
        let still_broken = self.with_precisions(coarser).violations(cells);
        let gradient = self.form.design(cells).gradient(&self.coefficients);
        let [finer_spreads, spreads] = [&self.precisions[..], coarser]
            .map(|precisions| value_deviations(&gradient, &deviations(cells, precisions)));

        // Rounding spreads the misses over a lattice, of which the finer tolerance covers a point or more.
        let chance_of_no_miss = |row: usize| {
            let columns = gradient.iter().zip(&cells.values).zip(coarser);
            let steps = columns.map(|((slopes, values), precision)| {
                (slopes[row] * precision.step_at(values[row])).abs()
            });
            let lattice = steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min);
            let covered = lattice.max(2.0 * self.allowed_deviations() * finer_spreads[row]);
            (covered / (std::f64::consts::TAU.sqrt() * spreads[row])).min(EXACT_DESPITE_ROUNDING)
        };
        let rows = (0..cells.len()).filter(|row| still_broken.binary_search(row).is_err());
        let rows: Vec<RowTest> = rows
            .map(|row| RowTest {
                needs_allowance: broken.binary_search(&row).is_ok(),
                chance_of_no_miss: chance_of_no_miss(row),
            })
            .collect();
        is_rounding(&rows)
    }

    /// Allows the rows of a given formula only their cells' rounding and the noise that the user
    /// stated. A law with fitted constants is a model of noisy rows, and keeps its noise.
    pub(super) fn bound_tolerance(&mut self, judge: &Judge) {
        let is_law = matches!(self.verdict, Verdict::Exact | Verdict::WithinNoise);
        let Some(given) = self.given.as_mut().filter(|given| given.constants.is_empty() || !is_law)
        else {
            return;
        };
        given.is_bounded = judge.noise.is_none();
        let was_relative = self.has_relative_noise();
        let cells = judge.sample.distinct(&self.form.columns(), JUDGED_ROWS);
        self.scatter = 1.0;
        self.precisions = self.rounding_of_cells(&cells, judge.sample);
        if was_relative {
            self.miss = Some(self.typical_miss(&cells));
        }
        if let Some((noise, units)) = &judge.noise {
            for (precision, column) in self.precisions.iter_mut().zip(self.form.columns()) {
                *precision = precision.with_noise(noise * units[column], 0.0);
            }
        }
    }

    /// A plain sum has nothing to round, and any other formula its result. The other decimals, and then
    /// the whole numbers, count as rounded only if the misses look like it.
    fn rounding_of_cells(&self, cells: &Cells, sample: &Sample) -> Vec<Precision> {
        let reading = |of: fn(&Rounding) -> Precision| sample.precisions(&cells.columns, of);
        let all = reading(|column| column.stepped);
        let result = self.subject.map(|column| cells.index_of(column));
        let mut decimals = reading(|column| column.written);
        result.into_iter().for_each(|result| decimals[result] = all[result]);

        let mut least = reading(|column| column.stored);
        match result {
            _ if self.is_plain_sum() => {}
            // Trailing zeros of a whole result are no sign of rounding.
            Some(result) => {
                least[result].step = reading(|column| column.decimal)[result].step.min(1.0)
            }
            None => least.clone_from(&decimals),
        }
        [decimals, all].into_iter().fold(least, |finer, coarser| {
            let law = self.with_precisions(&finer);
            let is_rounded =
                law.is_missed_on_both_sides(cells) && law.is_missed_by_rounding(&coarser, cells);
            if is_rounded { coarser } else { finer }
        })
    }

    fn is_plain_sum(&self) -> bool {
        let is_whole = |term: usize| self.coefficients[term].fract() == 0.0;
        self.form.degree() == 1 && (0..self.coefficients.len()).all(is_whole)
    }

    /// Rounding errs upwards as often as downwards, and a wrong number in a formula errs one way.
    fn is_missed_on_both_sides(&self, cells: &Cells) -> bool {
        /// Of twenty even chances, fewer than a quarter fall on one side once in a hundred.
        const LEAST_SHARE: f64 = 0.25;
        let broken = cells.select(&self.violations(cells));
        let residuals = self.form.design(&broken).value(&self.coefficients);
        let above = residuals.iter().filter(|&&residual| residual > 0.0).count();
        let fewer = above.min(residuals.len() - above);
        fewer >= SEVERAL && fewer as f64 >= LEAST_SHARE * residuals.len() as f64
    }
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
        let precisions = law.rounding_of_cells(&sample.distinct(&[0, 1, 2], 400), &sample);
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
    fn misses_are_no_rounding_if_they_are_few_or_far_too_many_rows_have_none() {
        let rows = |missing: usize, chance_of_no_miss: f64| {
            let row = |index| RowTest { needs_allowance: index < missing, chance_of_no_miss };
            is_rounding(&(0..200).map(row).collect::<Vec<_>>())
        };
        assert_eq!([rows(50, 0.75), rows(199, 0.003)], [true; 2]);
        assert_eq!([rows(15, 0.75), rows(150, 0.003)], [false; 2]);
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
