//! All that was chosen, written out as laws, with the rows of the whole table that break each.

use std::sync::Arc;

use rayon::prelude::*;

use super::choose::Choice;
use super::fit::Fit;
use super::judge::Finding;
use super::sample::Sample;
use super::source::Source;
use super::tidy::tidy;
use crate::error::Result;
use crate::law::Component;
use crate::law::{Law, Reason};
use crate::points::Table;

/// A law, and its fit with the coefficients as printed.
pub(super) type Printed = (Law, Fit);

pub(super) struct Tidied {
    /// The polynomial laws, and how many more they are than the dimensions that they take away.
    pub laws: Vec<Printed>,
    pub surplus: usize,
    /// Their least sharpness, and how many more could not be written.
    pub sharpness: f64,
    pub unwritten: usize,
    /// Whether some have given way to parts.
    pub is_replaced: bool,
    pub richer: Vec<Law>,
    pub partial: Vec<Printed>,
    pub approximations: Vec<Law>,
    pub rejected: Vec<(Fit, Reason)>,
    pub parts: Vec<Component>,
}

/// The table that findings are written for.
pub(super) struct Writer<'a> {
    pub table: &'a dyn Table,
    pub source: &'a Source<'a>,
    pub names: Arc<[String]>,
}

impl Writer<'_> {
    pub fn audited(&self, mut all: Vec<Printed>) -> Result<Vec<Printed>> {
        all.iter_mut().try_for_each(|own| self.source.audit(self.table, &mut own.0))?;
        Ok(all)
    }

    /// The findings are of this sample.
    pub fn printed(&self, findings: &[Finding], sample: &Sample) -> Result<Vec<Printed>> {
        let names = &self.names;
        self.audited(findings.par_iter().filter_map(|own| tidy(own, sample, names)).collect())
    }

    pub fn tidied(&self, choice: Choice, sample: &Sample) -> Result<Tidied> {
        let (plain, richer): (Vec<Finding>, Vec<Finding>) =
            choice.laws.into_iter().partition(Finding::is_polynomial);
        let bare = |all: &[Finding]| {
            self.printed(all, sample).map(|all| all.into_iter().map(|own| own.0).collect())
        };
        let laws = self.printed(&plain, sample)?;
        let mut richer: Vec<Law> = bare(&richer)?;
        richer.iter_mut().try_for_each(|law| law.refit_groups(self.table, self.source))?;
        Ok(Tidied {
            surplus: choice.surplus,
            sharpness: plain
                .iter()
                .map(|own| own.evidence.sharpness)
                .fold(f64::EPSILON.recip(), f64::min),
            unwritten: plain.len() - laws.len(),
            is_replaced: false,
            partial: self.printed(&choice.partial, sample)?,
            approximations: bare(&choice.approximations)?,
            rejected: choice.rejected,
            parts: Vec::new(),
            laws,
            richer,
        })
    }
}

impl Tidied {
    /// Gives up the laws that pass a test, for this reason.
    pub fn give_up(&mut self, reason: Reason, test: impl Fn(&Law) -> bool) {
        let lost = self.laws.extract_if(.., |own| test(&own.0));
        self.rejected.splice(..0, lost.map(|own| (own.1, reason)));
        self.is_replaced = true;
    }

    /// Drops the partial laws and the approximations within these columns, which parts now explain.
    pub fn clear(&mut self, columns: &[usize]) {
        let stays = |law: &Law| law.given.is_some() || !law.is_within(columns);
        self.partial.retain(|own| stays(&own.0));
        self.approximations.retain(stays);
    }
}
