//! What a fitted formula says about itself, and what two say side by side.

use super::tables::{MAX_ROWS, Report, shown, strings};
use crate::expr::number_text;
use crate::fit::{Comparison, FormulaFit, Standing};
use crate::statistics::chance_of_chi_square;
use crate::text::{clipped, counted, quoted, significant};

/// The characters of a formula that a table shows.
const LONGEST: usize = 120;

impl FormulaFit {
    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        report.heading(self.equation_text());
        if !self.constants.is_empty() {
            let header = strings(["constant", "value ± standard error", "95% interval"]);
            let lines = shown(self.constants.len(), MAX_ROWS, MAX_ROWS / 3);
            report.abridged_table(header, lines, |index| self.line(index));
        }
        report.texts(self.warnings.iter().cloned());
        report.text(self.summary());
        report
    }

    fn line(&self, index: usize) -> Vec<String> {
        let (constant, measured) = (&self.constants[index], self.measured(index));
        let [value, interval] = match constant.standing {
            Standing::Unsettled => ["not settled".into(), String::new()],
            Standing::Fixed => [number_text(measured.value), "fixed".into()],
            Standing::AtBound => [number_text(measured.value), "at its bound".into()],
            Standing::Settled | Standing::Rough => {
                let (low, high) = self.interval_of(measured);
                let [low, high] = [low, high].map(|end| measured.to_its_digits(end));
                let rough = if constant.standing == Standing::Rough { ", roughly" } else { "" };
                [measured.to_string(), format!("{low} to {high}{rough}")]
            }
        };
        vec![self.label(constant), value, interval]
    }

    fn summary(&self) -> String {
        let method = match (self.is_robust, self.error_bars.of_columns.is_empty()) {
            (true, _) => "A robust fit to",
            (false, true) => "Least squares on",
            (false, false) => "Orthogonal distances of",
        };
        let groups = self.grouping.as_ref().map_or(String::new(), |grouping| {
            format!(
                " in {} of {}",
                counted(grouping.names.len(), "group"),
                quoted(&grouping.column)
            )
        });
        let skipped = match self.skipped {
            0 => String::new(),
            count => format!(" ({count} more had a null)"),
        };
        let (chi_square, freedom) =
            (significant(self.chi_square, 4), counted(self.freedom, "degree"));
        let closeness = if self.error_bars.is_empty() || self.is_robust {
            format!(
                "The residuals' deviation is {}, with {freedom} of freedom",
                significant(self.scatter * self.typical_bar, 3)
            )
        } else {
            let chance = significant(chance_of_chi_square(self.chi_square, self.freedom), 2);
            format!("χ² is {chi_square} for {freedom} of freedom (p = {chance})")
        };
        format!(
            "{method} {}{groups}{skipped}. {closeness}. AIC {}.",
            counted(self.rows, "row"),
            criterion_text(self.aic())
        )
    }
}

/// Differences of under a tenth mean nothing.
fn criterion_text(criterion: f64) -> String {
    if criterion.abs() < 1e9 {
        format!("{criterion:.1}").replace('-', "−")
    } else {
        "over 1e9".into()
    }
}

impl Comparison {
    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        report.heading(self.verdict());
        let line = |(fit, name): (&FormulaFit, &str)| {
            vec![
                name.into(),
                clipped(fit.formula(), LONGEST),
                (fit.rows - fit.freedom).to_string(),
                significant(fit.chi_square, 4),
                criterion_text(fit.corrected_aic()),
                fit.warnings.len().to_string(),
            ]
        };
        let misfit = if self.fits[0].error_bars.is_empty() { "sum of squares" } else { "χ²" };
        let header = strings(["fit", "formula", "fitted numbers", misfit, "AICc", "warnings"]);
        report.table(header, self.fits.iter().zip(NAMES).map(line));
        if self.preferred().is_some_and(|fit| !fit.warnings.is_empty()) {
            report.text("The better of two may still be wrong. Read its `warnings`.");
        }
        report
    }

    fn verdict(&self) -> String {
        /// Further digits of the odds tell a reader nothing.
        const MOST_ODDS: f64 = 1e6;
        let better = NAMES[usize::from(self.difference() < 0.0)];
        let odds = (self.difference().abs() / 2.0).exp();
        let odds = if odds < MOST_ODDS { significant(odds, 2) } else { "over a million".into() };
        match self.preferred() {
            Some(_) => format!("The rows prefer the {better} formula, at odds of {odds} to 1"),
            None => format!(
                "The rows do not choose: the odds on the {better} formula are only {odds} to 1"
            ),
        }
    }
}

const NAMES: [&str; 2] = ["first", "second"];
