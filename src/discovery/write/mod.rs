//! Writes what was kept as laws, and finds the rows of the whole table that break each.
//!
//! A law can still lose here in two ways, and then goes back to the selection with its reason: its
//! numbers cannot be written, or parts of the rows take its place in the [`Draft`].

mod equation;
mod rejections;
mod shapes;

use rayon::prelude::*;

use super::fit::Fit;
use super::groups::refit_groups;
use super::judge::Finding;
use super::sample::Sample;
use super::select::{Kept, Lost, Selection};
use super::source::Source;
use crate::error::Result;
use crate::law::{Component, Law, Reason};
use crate::points::Table;
pub(super) use equation::Printed;
pub(super) use rejections::rejections;

/// The laws as they are written, before the parts of the rows have had their say.
pub(super) struct Draft<'a> {
    /// It has the candidates that lost, and takes those that still do.
    pub selection: Selection<'a>,
    pub polynomials: Vec<Printed>,
    /// How many more those are than the dimensions that they take away.
    pub surplus: usize,
    /// Their least sharpness, and how many more could not be written.
    pub sharpness: f64,
    pub unwritten: usize,
    /// Whether some have given way to parts.
    pub is_replaced: bool,
    pub extended: Vec<Law>,
    pub partial: Vec<Printed>,
    pub approximations: Vec<Law>,
    /// The equations that lost only to a regression.
    pub loose: Vec<Fit>,
    pub parts: Vec<Component>,
}

/// The table that findings are written for.
pub(super) struct Writer<'a> {
    pub table: &'a dyn Table,
    pub source: &'a Source<'a>,
}

impl Writer<'_> {
    pub fn find_outliers(&self, laws: &mut [Printed]) -> Result<()> {
        laws.iter_mut()
            .try_for_each(|printed| self.source.find_outliers(self.table, &mut printed.law))
    }

    /// Writes findings of this selection.
    pub fn write(&self, findings: &[Finding], selection: &mut Selection) -> Result<Vec<Printed>> {
        let sample: &Sample = selection.judge.sample;
        let write = |finding| equation::write(finding, sample, &self.source.names);
        let outcomes: Vec<_> = findings.par_iter().map(write).collect();
        let mut laws = Vec::new();
        for (outcome, finding) in outcomes.into_iter().zip(findings) {
            match outcome {
                Ok(printed) => laws.push(printed),
                Err(reason) => selection.reject([Lost::of_finding(finding, reason)]),
            }
        }
        self.find_outliers(&mut laws)?;
        Ok(laws)
    }

    /// Whether a law has every column of one that was found, if the column of its groups is counted.
    fn covers(&self, grouped: &Law, law: &Law) -> bool {
        let code = self.source.names.iter().position(|name| Some(name.as_str()) == grouped.by());
        let columns: Vec<usize> = grouped.table_columns().into_iter().chain(code).collect();
        code.is_some() && law.given.is_none() && law.is_within(&columns)
    }

    /// Writes all that a finished selection has kept.
    pub fn draft<'a>(&self, mut selection: Selection<'a>, kept: Kept) -> Result<Draft<'a>> {
        let (plain, extended): (Vec<_>, Vec<_>) =
            kept.laws.into_iter().partition(Finding::is_polynomial);
        let mut write = |findings: &[Finding]| self.write(findings, &mut selection);
        let bare = |laws: Vec<Printed>| laws.into_iter().map(|printed| printed.law).collect();

        let polynomials = write(&plain)?;
        let mut extended: Vec<Law> = bare(write(&extended)?);
        extended.iter_mut().try_for_each(|law| refit_groups(law, self.table, self.source))?;
        // A law with a constant for each group says all that holds in some of them.
        let mut partial = write(&kept.partial)?;
        partial.retain(|Printed { law, .. }| !extended.iter().any(|kept| self.covers(kept, law)));

        let sharpnesses = plain.iter().map(|law| law.evidence.sharpness);
        Ok(Draft {
            surplus: kept.surplus,
            sharpness: sharpnesses.fold(f64::EPSILON.recip(), f64::min),
            unwritten: plain.len() - polynomials.len(),
            is_replaced: false,
            partial,
            approximations: bare(write(&kept.approximations)?),
            loose: kept.loose,
            parts: Vec::new(),
            polynomials,
            extended,
            selection,
        })
    }
}

impl Draft<'_> {
    /// The polynomial laws in just these columns, or in fewer.
    pub fn within(&self, columns: &[usize]) -> Vec<&Printed> {
        self.polynomials.iter().filter(|printed| printed.law.is_within(columns)).collect()
    }

    /// Gives up the polynomial laws that pass a test, since parts describe the rows better.
    pub fn withdraw(&mut self, reason: Reason, test: impl Fn(&Law) -> bool) {
        let withdrawn = self.polynomials.extract_if(.., |printed| test(&printed.law));
        let lost = |Printed { law, fit }| Lost::new(fit.equation(), &law.scope, reason);
        self.selection.reject_closest(withdrawn.map(lost));
        self.is_replaced = true;
    }

    /// Takes these parts. The partial laws and approximations that were found within their columns
    /// lose, unless a part has the same law.
    pub fn set_parts(&mut self, parts: Vec<Component>, columns: &[usize]) {
        let is_explained = |law: &Law| law.given.is_none() && law.is_within(columns);
        let partial = self.partial.extract_if(.., |printed| is_explained(&printed.law));
        let approximations = self.approximations.extract_if(.., |law| is_explained(law));
        for law in partial.map(|printed| printed.law).chain(approximations) {
            if parts.iter().flat_map(|part| &part.laws).all(|kept| kept.form != law.form) {
                self.selection.reject([Lost::of_law(&law, law.reason.unwrap_or(Reason::Broken))]);
            }
        }
        self.parts = parts;
    }
}
