//! Seeks laws with one form, and constants that differ from group to group. The forms come from the
//! most varied group, and from the changes between rows of one group.

use ndarray::Array2;
use rayon::prelude::*;

use super::extended::ExtendedSearch;
use crate::discovery::groups::{GroupFit, Grouping};
use crate::discovery::judge::{Finding, Judge};
use crate::discovery::propose;
use crate::discovery::sample::Sample;
use crate::discovery::select::{Judged, Lost, Selection};
use crate::form::Form;
use crate::law::Reason;
use crate::points::Points;
use crate::statistics::distinct;

/// With more constants than this, a curved form is a fit to each group, and no law. A noisy form must have fewer.
const MOST_CONSTANTS: usize = 3;

/// The rows of the one group that is searched, at the least and at the most.
const FEWEST_SEARCHED: usize = 12;
const MOST_SEARCHED: usize = 300;

/// The forms that are put forward from that group, and from the changes within all groups.
const MOST_FORMS: usize = 120;
const MOST_CHANGES: usize = 4;

const WORK: &str = "laws within groups";

/// A curved form with many constants can follow any group, as a regression does.
fn veto_if_too_flexible(form: &Form, constants: usize) -> Option<Reason> {
    (constants > MOST_CONSTANTS && form.degree() > 1).then_some(Reason::Loose)
}

/// Only a form that something else vouches for, and that has few constants, may hold within noise.
fn veto_if_noisy(is_exact: bool, is_vouched: bool, constants: usize) -> Option<Reason> {
    let passes = is_exact || is_vouched && constants < MOST_CONSTANTS;
    (!passes).then_some(Reason::Inexact)
}

impl ExtendedSearch<'_> {
    /// `conserved` are the forms that the equations of motion say each run keeps constant.
    pub fn within_groups(&self, selection: &mut Selection, conserved: &[Form]) {
        let search = |(index, labels)| {
            let grouping = || Grouping::new(self.source, &self.sample, labels);
            let conserved = if index == 0 { conserved } else { &[] };
            self.clock.allows(WORK).then(|| self.in_groups(&grouping(), selection, conserved))
        };
        let groupings: Vec<_> = self.groupings(selection).collect();
        let (laws, lost): (Vec<_>, Vec<_>) = (groupings.into_par_iter().enumerate())
            .filter_map(search)
            .map(|Judged { findings, lost }| (findings, lost))
            .unzip();
        selection.add_grouped(laws.into_iter().flatten().collect());
        selection.reject(lost.into_iter().flatten());
    }

    /// The laws with constants for each of these groups.
    fn in_groups(&self, grouping: &Grouping, selection: &Selection, conserved: &[Form]) -> Judged {
        let often_broken = selection.often_broken().map(|law| law.fit.form.clone()).collect();
        let mut forms =
            [conserved.to_vec(), often_broken, self.forms_of_one_group(grouping, selection)]
                .concat();
        let vouched = forms.len();
        forms.extend(self.forms_of_changes(grouping));

        let judge = Judge { sample: &self.sample, noise: selection.judge.noise.clone() };
        let (mut laws, mut lost) = (Vec::<Finding>::new(), Vec::new());
        for (index, form) in forms.iter().enumerate() {
            let (columns, is_vouched) = (form.columns(), index < vouched);
            let is_found = laws.iter().any(|law| {
                law.columns().iter().filter(|&&column| column < self.sample.width()).eq(&columns)
            });
            let is_covered = columns.iter().all(|&column| laws.iter().any(|law| law.has(column)))
                || selection.all_laws().any(|law| law.has_all(&columns));
            if is_found || !is_vouched && is_covered || !self.clock.allows(WORK) {
                continue;
            }
            let Some(GroupFit { equation, constants, count, subject }) = grouping.fit(form) else {
                continue;
            };

            if let Some(reason) = veto_if_too_flexible(form, count) {
                lost.push(Lost::new(equation, &grouping.scope(count, Vec::new()), reason));
            } else if let Some(law) = grouping.judge(&judge, equation, constants, subject) {
                let mended = selection.mended_by(&law);
                let law = if let Some(plain) = mended { law.vouched_for(plain) } else { law };
                let is_implied = || mended.is_none() && selection.implies_grouped(&law.fit, &judge);
                let veto = (law.objection())
                    .or(veto_if_noisy(law.is_exact(), is_vouched, count))
                    .or_else(|| is_implied().then_some(Reason::Implied));
                match veto {
                    Some(reason) => lost.push(Lost::of_finding(&law, reason)),
                    None => laws.push(law),
                }
            }
        }
        Judged { findings: laws, lost }
    }

    /// The forms of the laws that the most varied group has, beyond the table's.
    fn forms_of_one_group(&self, grouping: &Grouping, selection: &Selection) -> Vec<Form> {
        let columns = self.sample.measured();
        let variety = |rows: &&[usize]| {
            let ln_values = |&column: &usize| {
                let cells = rows.iter().map(|&row| self.sample.cells[column][row]);
                (distinct(cells.filter(|cell| !cell.is_nan())).len() as f64).ln_1p()
            };
            columns.iter().map(ln_values).sum::<f64>().to_bits()
        };
        let large = grouping.rows.iter().filter(|rows| rows.len() >= FEWEST_SEARCHED);
        let searched = large.map(|rows| &rows[..rows.len().min(MOST_SEARCHED)]);
        let Some(rows) = searched.max_by_key(variety) else { return Vec::new() };

        let mut sample = self.sample.with(rows, &[], Vec::new());
        sample.narrow_profiles();
        let code = self.source.column_of(grouping.labels);
        let is_wanted = |form: &Form, _| code.is_none_or(|code| !form.columns().contains(&code));
        let forms = [
            propose::lines(&sample),
            propose::quick_forms(&sample, &is_wanted, MOST_FORMS),
            propose::ratio_forms(&sample, MOST_FORMS / 8),
        ];
        selection.new_forms_in(&sample, &forms)
    }

    /// The forms that the changes between rows of one group suggest, for groups too small to search.
    fn forms_of_changes(&self, grouping: &Grouping) -> Vec<Form> {
        let pairs = grouping.rows.iter().flat_map(|rows| rows.windows(2).take(FEWEST_SEARCHED));
        let pairs: Vec<&[usize]> = pairs.take(4 * MOST_SEARCHED).collect();
        if pairs.len() < FEWEST_SEARCHED {
            return Vec::new();
        }
        let code = self.source.column_of(grouping.labels);
        let changes = |change: fn(f64, f64) -> f64| {
            let cell = |(pair, column): (usize, usize)| {
                let (cells, rows) = (&self.sample.cells[column], pairs[pair]);
                if Some(column) == code { 1.0 } else { change(cells[rows[0]], cells[rows[1]]) }
            };
            let cells = Array2::from_shape_fn((pairs.len(), self.sample.width()), cell);
            let mut sample =
                Sample::new(&Points::from_rows(cells.view()), &[], self.sample.max_degree);
            sample.target = self.sample.target;
            sample
        };
        let sums = propose::sum_forms(&changes(|a, b| a - b), MOST_CHANGES);
        [propose::ratio_forms(&changes(|a, b| a / b), MOST_CHANGES), sums].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sum_may_have_four_constants() {
        let (sum, curve) = (Form::with(&[&[0], &[1]]), Form::with(&[&[0, 0], &[1]]));
        assert_eq!([veto_if_too_flexible(&sum, 4), veto_if_too_flexible(&curve, 3)], [None; 2]);
        assert_eq!(veto_if_too_flexible(&curve, 4), Some(Reason::Loose));
    }

    #[test]
    fn a_noisy_law_needs_a_form_that_is_vouched_for_and_two_constants_at_most() {
        assert_eq!([veto_if_noisy(true, false, 3), veto_if_noisy(false, true, 2)], [None; 2]);
        let vetoes = [veto_if_noisy(false, false, 1), veto_if_noisy(false, true, 3)];
        assert_eq!(vetoes, [Some(Reason::Inexact); 2]);
    }
}
