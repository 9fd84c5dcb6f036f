//! The laws that no polynomial in the plain columns can say: with functions, with the row above, and
//! within groups. They are sought once the polynomials are chosen, and must add to those.

mod above;
mod constants;
mod groups;
mod refit;

use rayon::prelude::*;

use super::choose::Chosen;
use super::clock::Clock;
use super::judge::Judge;
use super::propose;
use super::sample::Sample;
use super::source::Source;
use crate::expr::Function;
use crate::form::Form;
use crate::law::Verdict;
use crate::points::Labels;
pub(super) use groups::groupings;

pub(super) struct Wider<'a> {
    source: &'a Source<'a>,
    /// The sample, in which no column is taken for a logarithm.
    sample: Sample,
    functions: &'a [Function],
    groupings: &'a [Labels],
    clock: &'a Clock,
}

impl<'a> Wider<'a> {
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
    fn codes(&self, chosen: &Chosen) -> Vec<&Labels> {
        let columns: Vec<&String> = chosen
            .laws()
            .flat_map(|law| &law.fit.cells.columns)
            .map(|&at| &self.source.usage.columns[at])
            .collect();
        self.groupings.iter().filter(|own| !columns.contains(&&own.column)).collect()
    }

    pub fn with_functions(&self, chosen: &mut Chosen) {
        let is_solid =
            |law: &&super::judge::Finding| law.verdict == Verdict::Exact && law.evidence.free <= 1;
        let solid: Vec<Vec<usize>> =
            chosen.laws().filter(is_solid).map(|law| law.fit.cells.columns.clone()).collect();
        let is_known = |columns: &[usize]| solid.iter().any(|own| own == columns);
        let judge = Judge { sample: &self.sample, noise: chosen.judge.noise.clone() };
        let mut candidates =
            propose::with_functions(&self.sample, self.functions, &is_known, self.clock);
        if self.functions.contains(&Function::Log) {
            candidates.splice(..0, chosen.judge.sample.logarithms().map(propose::of_logarithm));
        }
        let found = chosen.judge_richer(&judge, candidates, &[], false);
        chosen.keep_richer(found.into_iter().map(|own| (own, &judge)).collect(), &[]);
    }

    /// `conserved` are the forms that the equations of motion say each run keeps constant.
    pub fn within_groups(&self, chosen: &mut Chosen, conserved: &[Form]) {
        let of = |(index, labels): (usize, &Labels)| {
            self.in_groups(labels, chosen, if index == 0 { conserved } else { &[] })
        };
        let found: Vec<_> =
            self.codes(chosen).into_par_iter().enumerate().flat_map_iter(of).collect();
        chosen.keep_grouped(found);
    }
}
