//! The searches for extended laws, which no polynomial in the plain columns can say: those with a
//! function, with the previous row, or with a constant for each group. They run once the polynomials
//! are selected, and must add to those.

use crate::clock::Clock;
use crate::discovery::judge::Judge;
use crate::discovery::propose;
use crate::discovery::sample::Sample;
use crate::discovery::select::{Judged, Selection};
use crate::discovery::source::Source;
use crate::expr::Function;
use crate::law::Scope;
use crate::points::Labels;

pub(super) struct ExtendedSearch<'a> {
    pub source: &'a Source<'a>,
    /// The sample, in which no column is taken for a logarithm.
    pub sample: Sample,
    pub functions: &'a [Function],
    groupings: &'a [Labels],
    pub clock: &'a Clock,
}

impl<'a> ExtendedSearch<'a> {
    pub fn new(
        source: &'a Source<'a>,
        sample: &Sample,
        functions: &'a [Function],
        groupings: &'a [Labels],
        clock: &'a Clock,
    ) -> Self {
        let sample = sample.with(&sample.rows(), &[], Vec::new());
        Self { source, sample, functions, groupings, clock }
    }

    /// The groupings, but for those by a column that is in a law, and so a quantity.
    pub fn groupings(&self, selection: &Selection) -> impl Iterator<Item = &Labels> {
        let is_code = |labels: &&Labels| {
            self.source.column_of(labels).is_none_or(|column| selection.is_free(column))
        };
        self.groupings.iter().filter(is_code)
    }

    pub fn with_functions(&self, selection: &mut Selection) {
        if self.functions.is_empty() {
            return;
        }
        let settled: Vec<&[usize]> = (selection.base_laws())
            .filter(|law| law.is_exact() && law.evidence.free <= 1)
            .map(|law| law.columns())
            .collect();
        let is_settled = |columns: &[usize]| settled.contains(&columns);
        let mut candidates =
            propose::with_functions(&self.sample, self.functions, &is_settled, self.clock);
        if self.functions.contains(&Function::Log) {
            candidates.splice(..0, selection.judge.sample.logarithms().map(propose::of_logarithm));
        }

        let judge = Judge { sample: &self.sample, noise: selection.judge.noise.clone() };
        let Judged { findings, lost } =
            selection.judge_extended(&judge, &Scope::default(), candidates, &[]);
        selection.add_extended(findings.into_iter().map(|found| (found, &judge)).collect(), &[]);
        selection.reject(lost.into_iter().filter(|lost| !lost.is_polynomial()));
    }
}
