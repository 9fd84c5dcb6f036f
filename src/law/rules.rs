//! Writes laws as rules, with their tolerances spelt out, and reads the rules that a discovery drafted.

use super::{Law, Laws, Verdict};
use crate::columns::{Precision, Sketch};
use crate::constraint::{Constraint, Equality, Operand, Sides};
use crate::exact::digits;
use crate::expr::{Expr, Notation, Printer, Reference, text_name};
use crate::geometry::Measured;
use crate::rules::Rules;
use crate::text::{WRITTEN_DIGITS, counted, plain, rounded, roundest, significant};

/// The digits of a tolerance. Under one row in a thousand of those near it lies between it and the true one.
const DIGITS: usize = 4;

/// A rule of a kind that no [`Law`] can state, which the fitted table obeys.
#[derive(Clone)]
pub(crate) struct DraftedRule {
    /// One line of [`Rules`].
    pub text: String,
    /// Whether it gives no cell's value, and only narrows what the laws give.
    pub is_bound: bool,
    /// The rows that it was tested on, and those that break it, ascending.
    pub rows: usize,
    pub outliers: Vec<usize>,
}

impl Laws {
    /// The laws as text that a person can review and edit, each under a comment on its evidence.
    ///
    /// Each has its tolerance written out, so the rules blame the rows that the laws do. A law with
    /// constants for each group gives a rule for each group. A rate of change gives only a comment,
    /// and the parts of a cloud are all held to the tolerance of the noisiest.
    ///
    /// ```
    /// use vanishing_ideal::prelude::*;
    ///
    /// let rules = discover(&read_table("data/statement.csv")?)?.rules();
    /// assert!(rules.to_string().contains("\nbalance = deposit - withdrawal + prev(balance)\n"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rules(&self) -> Rules {
        let mut paragraphs = vec![format!("# Drafted from {}.", counted(self.usage.rows, "row"))];
        paragraphs.extend(Some(self.recoding_lines().join("\n")).filter(|lines| !lines.is_empty()));
        paragraphs.extend(self.enforced().map(|law| self.paragraph(law)));
        for DraftedRule { text, rows, outliers, .. } in &self.drafted {
            paragraphs.push(format!("# {}\n{text}", obeying(*rows, outliers)));
        }
        Rules { text: paragraphs.join("\n\n") + "\n" }
    }

    fn recoding_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        // Next month's table needs only the columns that some rule reads.
        for recoding in &self.recodings {
            let name = text_name(&self.columns()[recoding.column]);
            let is_read = self.enforced().any(|law| law.table_columns().contains(&recoding.column))
                || self.drafted.iter().any(|rule| rule.text.contains(&name));
            if is_read {
                lines.extend(
                    recoding.missing.iter().map(|code| format!("{code} in {name} is blank")),
                );
                lines.extend(recoding.blank_is_zero.then(|| format!("blank in {name} is 0")));
            }
        }
        lines
    }

    fn paragraph(&self, law: &Law) -> String {
        if law.rate_column().is_some() {
            return format!("# A rate needs its integrator, so only the laws can check {law}");
        }
        let verdict = match law.verdict {
            Verdict::Exact => "Exact to rounding",
            Verdict::WithinNoise => "Within noise",
            Verdict::Partial | Verdict::Approximation => "Given, and no law",
        };
        let lines = Writer::new(law, self).lines().join("\n");
        format!("# {verdict}. {}\n{lines}", obeying(law.rows, &law.outliers))
    }
}

fn obeying(rows: usize, outliers: &[usize]) -> String {
    format!("It held on {} of {}.", rows.saturating_sub(outliers.len()), counted(rows, "row"))
}

/// A group's constant without the digits that are only the arithmetic's, or that noise makes idle.
/// Rounding makes none idle, since a group of tiny cells may obey far more closely than its error says.
fn written(constant: &Measured, is_exact: bool) -> f64 {
    /// The last so many of those digits are zeros by chance once in ten thousand times.
    const ZEROS: usize = 4;
    let short = rounded(constant.value, WRITTEN_DIGITS);
    if digits(short) + ZEROS <= WRITTEN_DIGITS {
        short
    } else if is_exact {
        constant.value
    } else {
        roundest(constant.value, constant.standard_error / 10f64.powi(DIGITS as i32 - 1))
    }
}

/// A value after `is`.
pub(crate) fn quoted_word(word: &str) -> String {
    format!("\"{}\"", plain(word).replace('"', "\"\""))
}

/// Writes one law.
struct Writer<'a> {
    law: &'a Law,
    constraint: Constraint,
    /// For each operand that reads a cell: its name, and what its column is like.
    names: Vec<String>,
    sketches: Vec<Option<&'a Sketch>>,
}

impl<'a> Writer<'a> {
    fn new(law: &'a Law, laws: &'a Laws) -> Self {
        let constraint = law.constraint();
        let name = |operand: &Operand| {
            let reference = if matches!(operand, Operand::Above(_)) {
                Reference::Previous
            } else {
                Reference::Value
            };
            Some(
                Notation::Typed
                    .reference(reference, &text_name(&laws.columns()[operand.column()?])),
            )
        };
        let names = constraint.operands.iter().filter_map(name).collect();
        let sketch = |column: usize| {
            laws.sketches.iter().find(|sketch| sketch.column == column && !sketch.values.is_empty())
        };
        let sketches = constraint.operands.iter().filter_map(Operand::column).map(sketch).collect();
        Self { law, constraint, names, sketches }
    }

    fn lines(&self) -> Vec<String> {
        let Some(groups) = &self.constraint.groups else { return vec![self.line(&[], "")] };
        let column = text_name(&groups.column);
        if !self.law.scope.has_constants() {
            return vec![self.line(&[], &format!(" by {column}"))];
        }
        let settled = groups.all.iter().filter(|(_, constants)| !constants.is_empty());
        let is_exact = self.law.verdict == Verdict::Exact;
        let line = |(name, constants): &(String, Vec<Measured>)| {
            let constants: Vec<f64> =
                constants.iter().map(|constant| written(constant, is_exact)).collect();
            self.line(&constants, &format!(" if {column} is {}", quoted_word(name)))
        };
        settled.map(line).collect()
    }

    /// With one group's constants, and the clause that says which rows it is for.
    fn line(&self, constants: &[f64], scope: &str) -> String {
        let operand = |index: usize| match self.constraint.operands[index] {
            Operand::GroupConstant(index) => {
                Expr::constant(constants.get(index).copied().unwrap_or(0.0))
            }
            _ => Expr::Variable(index),
        };
        let Sides { left, right } = self.law.printed_sides();
        let [left, right] = [left, right].map(|side| side.substituted(&operand));
        let printer = Printer::new(Notation::Typed, &self.names);
        let equation = format!("{} = {}", printer.print(&left), printer.print(&right));

        let difference = left.minus(right);
        if self.is_exact(&difference) {
            equation + scope
        } else if let Some(margin) = self.constant_margin(difference) {
            format!("{equation} within {}{scope}", significant(margin, DIGITS))
        } else {
            let count =
                significant(self.constraint.equality.tolerance.allowed_deviations(), DIGITS);
            format!("{equation}{scope} within {count} deviations of {}", self.cell_errors())
        }
    }

    fn precisions(&self) -> &[Precision] {
        &self.constraint.equality.tolerance.precisions[..self.names.len()]
    }

    /// Whether it holds in decimal arithmetic, on cells that are short decimals.
    fn is_exact(&self, difference: &Expr) -> bool {
        let is_short = |sketch: &Option<&Sketch>| sketch.is_some_and(Sketch::is_rounded);
        let is_long =
            |part: &Expr| matches!(*part, Expr::Number(number) if digits(number) > WRITTEN_DIGITS);
        self.constraint.is_noiseless
            && self.precisions().iter().all(Precision::is_unrounded)
            && self.sketches.iter().all(is_short)
            && !difference.any(&is_long)
    }

    /// The most by which its sides may differ, if that is the same wherever its columns usually lie.
    fn constant_margin(&self, difference: Expr) -> Option<f64> {
        /// Points of the columns' quantiles: the least, the greatest, and then mixtures.
        const POINTS: usize = 12;
        let sketches: Vec<&Sketch> = self.sketches.iter().copied().collect::<Option<_>>()?;
        let equality = Equality {
            expr: difference,
            ..self.constraint.equality.with_precisions(self.precisions())
        };
        let margin_at = |point: usize| {
            let cell = |(index, sketch): (usize, &&Sketch)| {
                let last = sketch.values.len() - 1;
                let drawn = crate::random::mixed(point as u64, index as u64) as usize % (last + 1);
                sketch.values[[0, last].get(point).copied().unwrap_or(drawn)]
            };
            let values: Vec<f64> = sketches.iter().enumerate().map(cell).collect();
            let spread = equality.tolerance.spread(&values, &equality.expr.gradient(&values));
            spread * self.constraint.equality.tolerance.allowed_deviations()
        };
        let margins: Vec<f64> = (0..POINTS).map(margin_at).collect();
        let is_alike =
            |margin: &f64| (margin / margins[0] - 1.0).abs() < 10f64.powi(1 - DIGITS as i32);
        margins.iter().all(is_alike).then_some(margins[0])
    }

    /// The rounding and the noise of each cell. The errors of floats are listed only if there are no others.
    fn cell_errors(&self) -> String {
        let has_others = self.precisions().iter().any(|precision| precision.step > 0.0)
            || !self.constraint.is_noiseless;
        let cell = |((name, precision), sketch): ((&String, &Precision), &Option<&Sketch>)| {
            let largest = sketch.map_or(f64::MAX, |sketch| {
                sketch.values.iter().fold(0.0, |most: f64, x| most.max(x.abs()))
            });
            let counts = |error: f64, size: f64| {
                error > if has_others { Precision::OF_FLOATS.relative * size } else { 0.0 }
            };
            let (step, absolute, percent) =
                (precision.step, precision.absolute, 100.0 * precision.relative);
            let parts = [
                (step > 0.0).then(|| format!(" to {}", significant(step, DIGITS))),
                precision
                    .digits
                    .filter(|_| precision.step_at(largest) > step)
                    .map(|digits| format!(" to {digits} digits")),
                counts(absolute, sketch.map_or(0.0, |_| largest))
                    .then(|| format!(" ± {}", significant(absolute, DIGITS))),
                (precision.relative > Precision::OF_FLOATS.relative)
                    .then(|| format!(" ± {}%", significant(percent, DIGITS))),
            ];
            parts
                .into_iter()
                .flatten()
                .reduce(|all, part| all + &part)
                .map(|errors| format!("{name}{errors}"))
        };
        let cells = self.names.iter().zip(self.precisions()).zip(&self.sketches).filter_map(cell);
        cells
            .reduce(|all, cell| all + ", " + &cell)
            .unwrap_or_else(|| format!("{} ± 0", self.names[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_loses_digits_only_to_the_arithmetic_or_to_noise() {
        let written = |value: f64| {
            [false, true].map(|is_exact| written(&Measured::new(value, 0.01), is_exact))
        };
        assert_eq!(written(0.1 + 0.2), [0.3; 2]);
        assert_eq!(written(1.0 / 3.0), [0.33333, 1.0 / 3.0]);
    }
}
