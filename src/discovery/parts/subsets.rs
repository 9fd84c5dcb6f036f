//! A column that follows one law on some rows and another on the rest. The rows of each are guessed,
//! and the usual searches and the usual judge then run on those rows alone.

use super::Splitter;
use super::cloud::NEIGHBOURHOOD;
use crate::discovery::judge::{Judge, PRODUCT_TERMS};
use crate::discovery::propose;
use crate::discovery::select::Selection;
use crate::discovery::write::{Draft, Printed};
use crate::error::Result;
use crate::form::Form;
use crate::law::{Component, Reason, Verdict};
use crate::statistics::{MOST_BROKEN, SLIPS};

/// The laws whose other rows are searched, and the most parts. Each search takes about a tenth of a second.
const MOST_TRIED: usize = 2;
const MOST_PARTS: usize = 4;

/// Within noise, curves with several terms can follow any smooth function, a stretch at a time.
fn is_rigid(form: &Form, has_noise: bool) -> bool {
    !has_noise || form.degree() == 1 || form.terms.len() == 2
}

/// Whether it has the terms of two formulas multiplied.
fn may_be_product(form: &Form) -> bool {
    (form.degree() > 2 || form.products().any(|product| product.len() > 1))
        && form.terms.len() >= PRODUCT_TERMS
        && form.origins.is_empty()
}

/// The first few of these laws that were found, are polynomials and pass a test.
fn tried<'a>(
    laws: impl Iterator<Item = &'a Printed>,
    test: impl Fn(&Printed) -> bool,
) -> Vec<Printed> {
    let found = laws.filter(|Printed { law, .. }| law.is_polynomial() && law.given.is_none());
    found.filter(|printed| test(printed)).take(MOST_TRIED).cloned().collect()
}

impl Splitter<'_> {
    /// The first law among these columns on some of the sample's rows, unless it holds on nearly all.
    fn law_on(&self, rows: &[usize], columns: &[usize]) -> Result<Option<Printed>> {
        if rows.len() < NEIGHBOURHOOD || !self.clock.allows("laws on a part of the rows") {
            return Ok(None);
        }
        let mut sample = self.sample.with(rows, &[], Vec::new());
        sample.narrow_profiles();
        let mut selection = Selection::new(Judge { sample: &sample, noise: None }, self.clock);
        selection.consider(propose::short_forms(&sample.keeping(columns), self.clock));
        let kept = selection.finish(self.clock.is_up());

        let is_part = |Printed { law, fit }: &Printed| {
            law.share() < 1.0 - SLIPS && is_rigid(&law.form, fit.has_noise())
        };
        for mut finding in kept.laws.into_iter().chain(kept.partial).take(MOST_PARTS) {
            // It is a law of these rows, and so of only a part of the table.
            finding.assessment.is_partial = true;
            if let Some(law) = self.writer.write(&[finding], &mut selection)?.pop().filter(is_part)
            {
                return Ok(Some(law));
            }
        }
        Ok(None)
    }

    fn laws_on(&self, subsets: &[Vec<usize>], columns: &[usize]) -> Result<Vec<Printed>> {
        subsets.iter().filter_map(|rows| self.law_on(rows, columns).transpose()).collect()
    }

    /// The sample's complete rows that break all these laws, and their share.
    fn left_by(&self, family: &[Printed], columns: &[usize]) -> (Vec<usize>, f64) {
        let mut rows: Vec<usize> = self.sample.complete(columns).collect();
        let count = rows.len();
        for Printed { law, .. } in family {
            let broken = law.violations(&self.sample.take(&law.form.columns(), &rows));
            rows = broken.into_iter().map(|index| rows[index]).collect();
        }
        let share = rows.len() as f64 / count as f64;
        (rows, share)
    }

    /// Makes components of the laws, if they are several and leave at most this share of the rows.
    fn adopt(
        &self,
        mut family: Vec<Printed>,
        columns: &[usize],
        most_left: f64,
        draft: &mut Draft,
    ) -> bool {
        let (_, left) = self.left_by(&family, columns);
        if family.len() < 2 || left > most_left {
            return false;
        }
        family.sort_by_key(|printed| printed.law.outliers.len());
        let units = vec![1.0; self.sample.width()];
        let component = |Printed { law, fit }: &Printed| Component {
            laws: vec![law.clone()],
            shape: law.shape.clone(),
            dimension: columns.len() - 1,
            noise: fit.extent(&units),
            rows: 0,
            share: 0.0,
            patch: None,
        };
        draft.set_parts(family.iter().map(component).collect(), columns);
        family.retain(|printed| printed.law.verdict == Verdict::Partial);
        draft.partial.splice(..0, family);
        true
    }

    /// A law for each of these sets of rows, where no law holds on all.
    pub(super) fn by_subsets(
        &self,
        subsets: &[Vec<usize>],
        columns: &[usize],
        draft: &mut Draft,
    ) -> Result<()> {
        if subsets.len() > 1 && draft.within(columns).is_empty() {
            self.adopt(self.laws_on(subsets, columns)?, columns, MOST_BROKEN, draft);
        }
        Ok(())
    }

    /// Further laws on the rows that break one. With over a quarter of the rows on those, the first is partial too.
    fn by_the_rest(&self, first: &Printed, draft: &mut Draft) -> Result<bool> {
        let Printed { law, fit } = first;
        let (columns, mut family) = (&fit.cells.columns, vec![first.clone()]);
        let (mut rows, broken) = self.left_by(&family, columns);
        let mut left = broken;
        while left >= SLIPS
            && family.len() < MOST_PARTS
            && let Some(next) = self.law_on(&rows, columns)?
        {
            family.push(next);
            (rows, left) = self.left_by(&family, columns);
        }

        let is_demoted =
            family.len() > 1 && law.verdict != Verdict::Partial && broken > MOST_BROKEN;
        if is_demoted {
            let obeying = fit.cells.select(&fit.inliers).rows;
            let Some(partial) = self.law_on(&obeying, columns)? else { return Ok(false) };
            family[0] = partial;
        }
        let is_adopted = self.adopt(family, columns, MOST_BROKEN.min(broken / 2.0), draft);
        if is_adopted && is_demoted {
            draft.withdraw(Reason::Broken, |kept| kept.form == law.form);
        }
        Ok(is_adopted)
    }

    /// Whether a law is two formulas for a column multiplied. The derivative of a product by that column
    /// has opposite signs on the two, which tells their rows apart (Vidal, Ma and Sastry, 2005).
    fn by_branches(&self, Printed { law, fit }: &Printed, draft: &mut Draft) -> Result<bool> {
        let columns = &fit.cells.columns;
        let squared = columns.iter().rev().filter(|&&column| law.form.degree_in(column) == 2);
        for &column in squared.take(MOST_TRIED) {
            let derivatives = &fit.gradient[fit.cells.index_of(column)];
            let branches = [1.0, -1.0].map(|sign: f64| {
                let indices = fit.inliers.iter().filter(|&&index| sign * derivatives[index] > 0.0);
                indices.map(|&index| fit.cells.rows[index]).collect::<Vec<_>>()
            });
            if branches.iter().any(|rows| (rows.len() as f64) < SLIPS * fit.inliers.len() as f64) {
                continue;
            }
            let family = self.laws_on(&branches, columns)?;
            let degree: usize = family.iter().map(|printed| printed.law.form.degree()).sum();
            if degree <= law.form.degree()
                && self.adopt(family, columns, fit.broken_share() + SLIPS, draft)
            {
                draft.withdraw(Reason::Product, |kept| kept.form == law.form);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Splits the rows by the first law that turns out to be one of several.
    pub(super) fn by_formulas(&self, draft: &mut Draft) -> Result<()> {
        // A system's equations stand or fall together.
        if draft.surplus > 0 {
            return Ok(());
        }
        for law in tried(draft.polynomials.iter(), |printed| may_be_product(&printed.law.form)) {
            if self.by_branches(&law, draft)? {
                return Ok(());
            }
        }
        let is_broken = |Printed { law, fit }: &Printed| {
            law.share() <= 1.0 - SLIPS
                && fit.cells.columns.len() > 1
                && is_rigid(&law.form, fit.has_noise())
        };
        for law in tried(draft.partial.iter().chain(&draft.polynomials), is_broken) {
            if self.by_the_rest(&law, draft)? {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noisy_part_must_be_linear_or_have_two_terms() {
        let parabola = Form::with(&[&[0, 0], &[1], &[]]);
        assert!(is_rigid(&parabola, false) && !is_rigid(&parabola, true));
        assert!(is_rigid(&Form::with(&[&[0, 0], &[1]]), true));
        assert!(is_rigid(&Form::with(&[&[0], &[1], &[]]), true));
    }

    #[test]
    fn two_formulas_multiplied_have_a_cross_term_and_four_terms() {
        assert!(may_be_product(&Form::with(&[&[0, 0], &[0, 1], &[0, 2], &[1, 2]])));
        assert!(!may_be_product(&Form::with(&[&[0, 0], &[1, 1], &[2, 2], &[]])));
        assert!(!may_be_product(&Form::with(&[&[0, 1], &[2]])));
    }
}
