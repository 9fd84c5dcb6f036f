//! The values of one cell for which some laws hold.

use super::draft::{Change, Draft, Estimate};
use super::rule::Instance;
use crate::columns::Sketch;
use crate::constraint::Cell;
use crate::exact::{self, Number};
use crate::statistics::OUTLYING;
use crate::text::roundest;

/// An unrounded value keeps two digits more than its deviation makes sure of.
const SPARE_DIGITS: f64 = 100.0;

/// The relative error that finding a root in floats leaves: a few roundings.
const ROOT_ERROR: f64 = 4.0 * f64::EPSILON;

impl Draft<'_> {
    /// The distinct values that any of these equations ask for, each with the column's digits. Where a
    /// law is flat in the cell, the deviation is infinite.
    pub fn solutions(&self, cell: Cell, instances: &[Instance]) -> Vec<Estimate> {
        let (sheet, domain) = (self.sheet, self.sheet.domain(cell.column));
        let mut solutions: Vec<Estimate> = Vec::new();
        for &instance in instances {
            let Some(operand) = sheet.operand_of(cell, instance) else { continue };
            let rule = &sheet.rules[instance.rule];
            // The operand may be a sum of this cell and others.
            let at_zero = [&[Change { cell, value: 0.0 }], self.changes()].concat();
            let others =
                rule.group_sums().map_or(0.0, |_| self.trying(&at_zero).values(instance)[operand]);
            for root in rule.roots(self.values(instance), operand, &domain.probes) {
                let Some(mut solution) = self.least_squares(cell, root - others, instance) else {
                    continue;
                };
                let value = with_digits(&domain.sketch, solution.number.float, solution.deviation);
                let value = self.on_its_step(cell, value);
                solution.number = Number::approximate(value);
                if value.is_finite() && !solutions.iter().any(|known| agree(known, &solution)) {
                    solutions.push(solution);
                }
            }
        }
        solutions
    }

    /// The weighted mean of what the laws that hold at a root say. `None` if its `source` does not hold.
    fn least_squares(&self, cell: Cell, root: f64, source: Instance) -> Option<Estimate> {
        let changes = [&[Change { cell, value: root }], self.changes()].concat();
        let trial = self.trying(&changes);
        trial.holds(source).filter(|&holds| holds)?;

        let (mut shift, mut sharpness, mut sharpest) = (0.0, 0.0, (0.0, source.rule));
        let is_obeyed = |&instance: &Instance| {
            self.sheet.is_equation(instance) && trial.holds(instance) == Some(true)
        };
        for instance in self.sheet.instances_of(cell).filter(is_obeyed) {
            let Some(operand) = self.sheet.operand_of(cell, instance) else { continue };
            let residual = trial.residual(instance)?;
            let derivative = residual.gradient[operand];
            let deviation = residual.deviation.hypot(self.inherited_deviation(instance, &residual));
            let this = (derivative / deviation).abs();
            if this.is_normal() {
                sharpness = this.hypot(sharpness);
                shift += (this / sharpness).powi(2) * (residual.value / derivative - shift);
                sharpest = if this > sharpest.0 { (this, instance.rule) } else { sharpest };
            }
        }
        let number = Number::approximate(root - shift);
        Some(Estimate { number, deviation: sharpness.recip(), rule: sharpest.1 })
    }

    /// The value that an exact law gives, if that is a whole number or a decimal.
    pub fn exact_solution(&self, cell: Cell, instance: Instance) -> Option<Estimate> {
        let rule = &self.sheet.rules[instance.rule];
        let operand = self.sheet.operand_of(cell, instance)?;
        if !self.sheet.outcomes[instance.rule].is_rational || !rule.is_linear_in(&[operand]) {
            return None;
        }
        let root = rule.exact_root(self.exact_values(instance, Some(operand))?, operand)?;
        exact::decimal_places(&root.value)?;

        let is_whole = root.value.is_integer();
        let number = Number::exact(root.value);
        let sketch = &self.sheet.domain(cell.column).sketch;
        if root.is_quotient && !is_whole && sketch.rounded(number.float) != number.float {
            return None;
        }
        let changes = [Change { cell, value: number.float }];
        let residual = self.trying(&changes).residual(instance)?;
        let deviation = self.inherited_deviation(instance, &residual) / residual.gradient[operand];
        Some(Estimate { number, deviation: deviation.abs(), rule: instance.rule })
    }
}

/// The value as its column would show it.
pub(super) fn with_digits(sketch: &Sketch, value: f64, deviation: f64) -> f64 {
    match sketch.is_rounded() {
        true => sketch.rounded(value),
        false if deviation.is_infinite() => value,
        false => roundest(value, (deviation / SPARE_DIGITS).max(ROOT_ERROR * value.abs())),
    }
}

/// Whether two solutions are one. A flat stretch of a law agrees only with another.
fn agree(first: &Estimate, second: &Estimate) -> bool {
    let distance = (first.number.float - second.number.float).abs();
    first.deviation.is_finite() == second.deviation.is_finite()
        && distance <= OUTLYING * first.deviation.hypot(second.deviation)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unrounded_column_loses_only_the_digits_that_say_nothing() {
        let sketch = Sketch::new(0, (2..100).map(|n| f64::from(n).sqrt()));
        let digits = |value, deviation| with_digits(&sketch, value, deviation);
        assert_eq!(digits(0.1 + 0.2, 1e-15), 0.3);
        assert_eq!(digits(1.234_567_891, 1e-3), 1.234_57);
        assert!((digits(2f64.sqrt(), 1e-14) - 2f64.sqrt()).abs() < 2e-15);
    }
}
