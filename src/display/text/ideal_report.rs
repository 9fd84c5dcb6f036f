//! What an ideal says about itself.

use super::tables::{MAX_ROWS, Report, shown, strings};
use crate::ideal::{Evidence, Ideal, Invariant};
use crate::text::{clipped, counted, list};

/// A generator is cut after so many terms, or characters if its numbers are long.
const MOST_TERMS: usize = 30;
const MOST_CHARACTERS: usize = 600;

impl Ideal {
    pub(super) fn report(&self) -> Report {
        let (mut report, generators) = (Report::default(), self.generators());
        report.heading(self.heading());
        report.text(self.usage.describe());

        if !generators.is_empty() {
            let row = |index: usize| {
                let generator = &generators[index];
                vec![
                    generator.degree().to_string(),
                    clipped(&generator.text(MOST_TERMS), MOST_CHARACTERS),
                ]
            };
            report.abridged_table(
                strings(["degree", "generator"]),
                shown(generators.len(), MAX_ROWS, 4),
                row,
            );
            report.text(match self.evidence {
                Evidence::Proof => "Proved: each vanishes on every row in exact arithmetic.",
                Evidence::Floats => "Each vanishes on every row to the last digits of its floats.",
                Evidence::Rounded => {
                    "Each vanishes on every row to the decimals that it is rounded to."
                }
            });
            report.text(format!(
                "Hilbert function: {}. Gröbner basis: {}.",
                list(self.hilbert_function.iter()),
                counted(self.groebner_basis().len(), "polynomial")
            ));
            if !self.unsettled.is_empty() {
                report
                    .text(format!("Not settled at this degree: {}.", list(self.unsettled.iter())));
            }
        }
        report.texts(self.notes.iter().cloned());
        report
    }

    fn heading(&self) -> String {
        let Self { max_degree, dimension, degree, .. } = self;
        let generators = counted(self.generators.len(), "generator");
        let or_less = if self.unsettled.contains(&Invariant::Dimension) { " or less" } else { "" };
        if self.generators.is_empty() {
            return format!("No generator up to degree {max_degree}");
        }
        format!(
            "{generators} up to degree {max_degree}, of a variety of dimension {dimension}{or_less} \
             and degree {degree}"
        )
    }
}
