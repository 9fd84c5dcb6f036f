//! What each result says about itself, in a cell or printed.

use std::fmt;

use super::tables::{Report, frame_report, shown, strings};
use crate::audit::Audit;
use crate::basis::Basis;
use crate::classifier::Model;
use crate::fit::{Comparison, FormulaFit};
use crate::geometry::Shape;
use crate::ideal::Ideal;
use crate::law::{Component, Laws, Projection};
use crate::sbc::EpsilonPath;
use crate::text::{counted, list, short};

/// Gives a type with a `report` method its three ways of being shown.
macro_rules! shown_as_report {
    ($($kind:ty),*) => {$(
        impl $kind {
            /// Shows a short report in a notebook cell. `Display` and `Debug` give it as plain text.
            pub fn evcxr_display(&self) {
                self.report().show();
            }
        }

        impl fmt::Display for $kind {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.report(), formatter)
            }
        }

        impl fmt::Debug for $kind {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, formatter)
            }
        }
    )*};
}
shown_as_report!(
    Audit,
    Basis,
    Comparison,
    FormulaFit,
    Ideal,
    Laws,
    Model,
    EpsilonPath,
    Shape,
    Component
);

impl Projection {
    /// Shows its [`table`](Self::table) in a notebook cell.
    pub fn evcxr_display(&self) {
        self.table().iter().for_each(|table| frame_report(table).show());
    }
}

impl Basis {
    fn report(&self) -> Report {
        let mut report = Report::default();
        let method = match (self.border_method(), self.normalization()) {
            (Some(method), _) => format!("by {method}"),
            (None, Some(known)) => format!("with {known} normalization"),
            (None, None) => "with custom normalization".into(),
        };
        report.heading(format!(
            "{}, {method} at ε = {}",
            counted(self.len(), "vanishing polynomial"),
            short(self.epsilon())
        ));
        report.text(format!("{} {}", self.usage.describe(), self.stop_reason()));
        self.describe_counts(&mut report);
        if !self.is_empty() {
            self.describe_polynomials(&mut report);
        }
        if let Ok(monomials) = self.order_ideal() {
            report.text(format!("Order ideal: {}.", list(monomials.iter())));
        }
        report
    }

    /// How many polynomials of each kind each degree has.
    fn describe_counts(&self, report: &mut Report) {
        let degrees = 0..self.vanishing_counts().len();
        let columns = shown(degrees.len(), 16, 7);
        let row = |name: &str, counts: Vec<usize>| {
            let cell = |degree: &Option<usize>| {
                degree.map_or("…".into(), |degree| counts[degree].to_string())
            };
            [name.to_owned()].into_iter().chain(columns.iter().map(cell)).collect::<Vec<_>>()
        };

        let mut rows = vec![
            row("vanishing", self.vanishing_counts()),
            row("nonvanishing", self.nonvanishing_counts()),
        ];
        if !self.removed.is_empty() {
            let count =
                |degree| self.removed.iter().filter(|removed| removed.degree == degree).count();
            rows.push(row("removed", degrees.clone().map(count).collect()));
        }
        report.table(row("degree", degrees.collect()), rows);
    }

    /// The first few polynomials, each with as many terms as fit on a line.
    fn describe_polynomials(&self, report: &mut Report) {
        const POLYNOMIALS: usize = 8;
        let equations = self.first_equations(POLYNOMIALS);
        let text = |index: usize| {
            let Some(equation) = equations.get(index) else {
                return "(not written out here; see `equations`)".into();
            };
            let mut texts = (2..=9).rev().map(|terms| equation.text(Some(4), terms));
            texts
                .find(|text| text.chars().count() <= 90)
                .unwrap_or_else(|| equation.text(Some(4), 1))
        };

        let rows = self.names().into_iter().zip(self.extents()).take(POLYNOMIALS).enumerate();
        report.table(
            strings(["name", "extent", "polynomial, up to scale"]),
            rows.map(|(index, (name, extent))| vec![name, short(extent), text(index)]),
        );
        if self.len() > POLYNOMIALS {
            report.text(format!("… and {} more.", self.len() - POLYNOMIALS));
        }
    }
}

/// "2 of degree 1, 1 of degree 3".
pub(super) fn by_degree(degrees: &[usize]) -> String {
    degrees
        .chunk_by(|a, b| a == b)
        .map(|run| format!("{} of degree {}", run.len(), run[0]))
        .collect::<Vec<_>>()
        .join(", ")
}

impl EpsilonPath {
    fn report(&self) -> Report {
        let mut report = Report::default();
        report.heading(format!("{} of ε", counted(self.steps.len(), "range")));
        let header = strings(["from", "below", "vanishing, by degree from 0"]);
        report.abridged_table(header, shown(self.steps.len(), 16, 6), |index| {
            let step = &self.steps[index];
            vec![short(step.low), short(step.high), format!("{:?}", step.counts)]
        });
        report
    }
}
