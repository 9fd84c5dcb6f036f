//! A column that follows one law on some rows and another on the rest. The rows of each are guessed,
//! and the usual searches and the usual judge then run on those rows alone.

use super::Splitter;
use super::cloud::NEIGHBOURHOOD;
use crate::discovery::choose::Chosen;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{Judge, PRODUCT_TERMS};
use crate::discovery::propose;
use crate::discovery::tidied::{Printed, Tidied};
use crate::error::Result;
use crate::law::{Component, Reason, Verdict};
use crate::statistics::{MOST_BROKEN, SLIPS};

/// The laws whose other rows are searched, and the most parts. Each search takes about a tenth of a second.
const MOST_TRIED: usize = 2;
const MOST_PARTS: usize = 4;

fn rows_at(fit: &Fit, places: impl Iterator<Item = usize>) -> Vec<usize> {
    places.map(|place| fit.cells.rows[place]).collect()
}

/// Within noise, curves with several terms can follow any smooth function, a stretch at a time.
fn is_rigid((law, fit): &Printed) -> bool {
    !fit.has_noise() || law.form.degree() == 1 || law.form.terms.len() == 2
}

impl Splitter<'_> {
    /// The first law among these columns on some of the sample's rows, unless it holds on nearly all.
    fn law_on(&self, rows: &[usize], columns: &[usize]) -> Result<Option<Printed>> {
        if rows.len() < NEIGHBOURHOOD || !self.clock.allows("laws on a part of the rows") {
            return Ok(None);
        }
        let mut sample = self.sample.with(rows, &[], Vec::new());
        sample.narrow_profiles();
        let mut chosen = Chosen::new(Judge { sample: &sample, noise: None }, self.clock);
        chosen.consider(propose::short_forms(&sample.keeping(columns), self.clock));
        let choice = chosen.finish(self.clock.is_up());
        let found = choice.laws.into_iter().chain(choice.partial).map(Judge::in_part);
        for finding in found.take(MOST_PARTS) {
            let printed = self.writer.printed(&[finding], &sample)?.pop();
            if let Some(law) = printed.filter(|own| own.0.share() < 1.0 - SLIPS && is_rigid(own)) {
                return Ok(Some(law));
            }
        }
        Ok(None)
    }

    /// The sample's complete rows that break all these laws, and their share.
    fn left_by(&self, family: &[Printed], columns: &[usize]) -> (Vec<usize>, f64) {
        let mut rows: Vec<usize> = self.sample.complete(columns).collect();
        let count = rows.len();
        for (law, _) in family {
            let broken = law.violations(&self.sample.take(&law.form.columns(), &rows));
            rows = broken.into_iter().map(|place| rows[place]).collect();
        }
        let share = rows.len() as f64 / count as f64;
        (rows, share)
    }

    /// Makes components of the laws, if they are several and leave at most this share of the rows.
    fn adopt(
        &self,
        mut family: Vec<Printed>,
        columns: &[usize],
        most: f64,
        tidied: &mut Tidied,
    ) -> bool {
        if family.len() < 2 || self.left_by(&family, columns).1 > most {
            return false;
        }
        family.sort_by_key(|own| own.0.outliers.len());
        let ones = vec![1.0; self.sample.width()];
        let component = |(law, fit): &Printed| Component {
            laws: vec![law.clone()],
            shape: law.shape.clone(),
            dimension: columns.len() - 1,
            noise: fit.extent(&ones),
            rows: 0,
            share: 0.0,
            patch: None,
        };
        tidied.parts = family.iter().map(component).collect();
        tidied.clear(columns);
        tidied
            .partial
            .splice(..0, family.into_iter().filter(|own| own.0.verdict == Verdict::Partial));
        true
    }

    fn laws_on(&self, subsets: &[Vec<usize>], columns: &[usize]) -> Result<Vec<Printed>> {
        subsets.iter().filter_map(|rows| self.law_on(rows, columns).transpose()).collect()
    }

    /// A law for each of these sets of rows, where no law holds on all.
    pub(super) fn by_subsets(
        &self,
        subsets: &[Vec<usize>],
        columns: &[usize],
        tidied: &mut Tidied,
    ) -> Result<()> {
        if subsets.len() > 1 && tidied.laws.iter().all(|own| !own.0.is_within(columns)) {
            self.adopt(self.laws_on(subsets, columns)?, columns, MOST_BROKEN, tidied);
        }
        Ok(())
    }

    /// Further laws on the rows that break one. With over a quarter of the rows on those, the first is partial too.
    fn by_the_rest(&self, first: &Printed, tidied: &mut Tidied) -> Result<bool> {
        let (columns, mut family) = (&first.1.cells.columns, vec![first.clone()]);
        let mut left = self.left_by(&family, columns);
        let broken = left.1;
        while left.1 >= SLIPS
            && family.len() < MOST_PARTS
            && let Some(next) = self.law_on(&left.0, columns)?
        {
            family.push(next);
            left = self.left_by(&family, columns);
        }
        let is_demoted =
            family.len() > 1 && first.0.verdict != Verdict::Partial && broken > MOST_BROKEN;
        if is_demoted {
            let Some(own) =
                self.law_on(&rows_at(&first.1, first.1.inliers.iter().copied()), columns)?
            else {
                return Ok(false);
            };
            family[0] = own;
        }
        let is_adopted = self.adopt(family, columns, MOST_BROKEN.min(broken / 2.0), tidied);
        if is_adopted && is_demoted {
            tidied.give_up(Reason::Broken, |law| law.form == first.0.form);
        }
        Ok(is_adopted)
    }

    /// Whether a law is two formulas for a column multiplied. The slope of a product by that column
    /// has opposite signs on the two, which tells their rows apart (Vidal, Ma and Sastry, 2005).
    fn by_branches(&self, (law, fit): &Printed, tidied: &mut Tidied) -> Result<bool> {
        let columns = &fit.cells.columns;
        for place in (0..columns.len())
            .rev()
            .filter(|&at| law.form.degree_in(columns[at]) == 2)
            .take(MOST_TRIED)
        {
            let side = |sign: f64| {
                rows_at(
                    fit,
                    fit.inliers
                        .iter()
                        .copied()
                        .filter(|&row| sign * fit.gradient[place][row] > 0.0),
                )
            };
            let sides = [1.0, -1.0].map(side);
            if sides.iter().all(|own| own.len() as f64 >= SLIPS * fit.inliers.len() as f64) {
                let family = self.laws_on(&sides, columns)?;
                let degree: usize = family.iter().map(|own| own.0.form.degree()).sum();
                if degree <= law.form.degree()
                    && self.adopt(family, columns, fit.broken_share() + SLIPS, tidied)
                {
                    tidied.give_up(Reason::Product, |own| own.form == law.form);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Splits the rows by the first law that turns out to be one of several.
    pub(super) fn by_formulas(&self, tidied: &mut Tidied) -> Result<()> {
        let tried = |all: &[&[Printed]], test: fn(&Printed) -> bool| {
            let own = all
                .iter()
                .copied()
                .flatten()
                .filter(|own| own.0.is_polynomial() && own.0.given.is_none() && test(own));
            own.take(MOST_TRIED).cloned().collect::<Vec<_>>()
        };
        // A system's equations stand or fall together.
        if tidied.surplus > 0 {
            return Ok(());
        }
        let may_be_product = |(law, _): &Printed| {
            (law.form.degree() > 2 || law.form.products().any(|own| own.len() > 1))
                && law.form.terms.len() >= PRODUCT_TERMS
                && law.form.origins.is_empty()
        };
        for law in tried(&[&tidied.laws], may_be_product) {
            if self.by_branches(&law, tidied)? {
                return Ok(());
            }
        }
        let is_broken = |own: &Printed| {
            own.0.share() <= 1.0 - SLIPS && own.1.cells.columns.len() > 1 && is_rigid(own)
        };
        for law in tried(&[&tidied.partial, &tidied.laws], is_broken) {
            if self.by_the_rest(&law, tidied)? {
                break;
            }
        }
        Ok(())
    }
}
