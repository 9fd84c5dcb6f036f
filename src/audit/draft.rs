//! The table with other values in some cells, and how likely the laws make it.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use num_traits::Zero;

use super::rule::Instance;
use super::sheet::Sheet;
use super::slips::WILD_RANGE;
use crate::constraint::{Cell, Residual, Rule};
use crate::exact::{self, Number, Rational};
use crate::statistics::OUTLYING;

/// An approximation's residuals are taken to follow Student's t with so many degrees of freedom.
const HINT_FREEDOM: f64 = 3.0;

/// A value that the laws gave to a cell.
#[derive(Clone)]
pub(super) struct Estimate {
    pub number: Number,
    pub deviation: f64,
    /// The rule that gives it most closely.
    pub rule: usize,
}

pub(super) type Estimates = BTreeMap<Cell, Estimate>;

/// A value to try in a cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Change {
    pub cell: Cell,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Draft<'a> {
    pub sheet: &'a Sheet<'a>,
    estimates: &'a Estimates,
    changes: &'a [Change],
}

impl Sheet<'_> {
    pub fn draft(&self) -> Draft<'_> {
        static NONE: Estimates = Estimates::new();
        self.draft_with(&NONE)
    }

    pub fn draft_with<'b>(&'b self, estimates: &'b Estimates) -> Draft<'b> {
        Draft { sheet: self, estimates, changes: &[] }
    }
}

impl<'a> Draft<'a> {
    /// The same estimates, with these changes in place of any others.
    pub fn trying(self, changes: &'a [Change]) -> Self {
        Self { changes, ..self }
    }

    pub fn changes(&self) -> &'a [Change] {
        self.changes
    }

    fn changed(&self, cell: Cell) -> Option<f64> {
        self.changes.iter().find(|change| change.cell == cell).map(|change| change.value)
    }

    pub fn value(&self, cell: Cell) -> f64 {
        (self.changed(cell))
            .or_else(|| self.estimates.get(&cell).map(|estimate| estimate.number.float))
            .unwrap_or_else(|| self.sheet.value(cell))
    }

    fn exact(&self, cell: Cell) -> Option<Rational> {
        match (self.changed(cell), self.estimates.get(&cell)) {
            (Some(value), _) => exact::decimal(value),
            (None, Some(Estimate { number, .. })) => {
                number.exact.clone().or_else(|| exact::decimal(number.float))
            }
            (None, None) => self.sheet.exact(cell),
        }
    }

    /// Each operand's value, with NaN for an unknown one.
    pub fn values(&self, Instance { row, rule }: Instance) -> Vec<f64> {
        self.sheet.rules[rule].values(row, |cell| self.value(cell))
    }

    /// The same as rational numbers, with 0 for the operand that is `left_out`.
    pub fn exact_values(
        &self,
        instance: Instance,
        left_out: Option<usize>,
    ) -> Option<Vec<Rational>> {
        let rule = &self.sheet.rules[instance.rule];
        let value = |operand: usize| match left_out == Some(operand) {
            true => Some(Rational::zero()),
            false => rule.exact_value(operand, instance.row, |cell| self.exact(cell)),
        };
        (0..rule.operands().len()).map(value).collect()
    }

    pub fn applies(&self, Instance { row, rule }: Instance) -> bool {
        self.sheet.rules[rule].applies(row, |cell| self.value(cell)) == Some(true)
    }

    pub fn unknown_operands(&self, instance: Instance) -> Vec<usize> {
        let values = self.values(instance);
        (0..values.len()).filter(|&operand| !values[operand].is_finite()).collect()
    }

    fn residual_in(&self, rule: &Rule, row: usize) -> Option<Residual> {
        Some(rule.equality.residual(&rule.known_values(row, |cell| self.value(cell))?))
    }

    /// `None` if an operand is unknown.
    pub fn residual(&self, Instance { row, rule }: Instance) -> Option<Residual> {
        self.residual_in(&self.sheet.rules[rule], row)
    }

    /// Whether it holds in floats. `None` if an operand is unknown.
    pub fn holds(&self, Instance { row, rule }: Instance) -> Option<bool> {
        let rule = &self.sheet.rules[rule];
        Some(rule.holds(&rule.known_values(row, |cell| self.value(cell))?))
    }

    /// Whether all its operands are known, and break it.
    pub fn breaks(&self, instance: Instance) -> bool {
        let (rule, outcome) =
            (&self.sheet.rules[instance.rule], &self.sheet.outcomes[instance.rule]);
        let Some(values) = rule.known_values(instance.row, |cell| self.value(cell)) else {
            return false;
        };
        rule.decides(&values, instance.row, |cell| self.exact(cell)) == Some(false)
            || outcome.is_tested_exactly
                && self
                    .exact_values(instance, None)
                    .is_some_and(|values| rule.breaks_exactly(&values))
    }

    pub fn breaks_a_law_at(&self, cell: Cell) -> bool {
        self.sheet.instances_of(cell).any(|instance| self.breaks(instance))
    }

    /// The deviation that a residual inherits from the estimates among its cells.
    pub fn inherited_deviation(
        &self,
        Instance { row, rule }: Instance,
        residual: &Residual,
    ) -> f64 {
        let part = |(operand, derivative): (usize, &f64)| {
            Some(
                derivative
                    * self.estimates.get(&self.sheet.rules[rule].cell(operand, row)?)?.deviation,
            )
        };
        residual.gradient.iter().enumerate().filter_map(part).fold(0.0, f64::hypot)
    }

    /// The logarithm of the chance of the table, counting only what has to do with these cells.
    pub fn ln_likelihood(&self, cells: &[Cell]) -> f64 {
        let sheet = self.sheet;
        let mut instances: Vec<Instance> =
            cells.iter().flat_map(|&cell| sheet.instances_of(cell)).collect();
        instances.sort_unstable();
        instances.dedup();
        let of_laws: f64 =
            instances.into_iter().filter_map(|instance| self.ln_density(instance)).sum();

        let of_hint = |hint: &Rule| {
            let cell = cells.iter().find(|&&cell| hint.operand_of(cell, cell.row).is_some())?;
            Some(ln_hint_density(&self.residual_in(hint, cell.row)?))
        };
        let of_cell = |&cell: &Cell| sheet.domain(cell.column).sketch.ln_chance(self.value(cell));
        of_laws
            + sheet.hints.iter().filter_map(of_hint).sum::<f64>()
            + cells.iter().map(of_cell).sum::<f64>()
    }

    /// The width of the residuals with which a law holds. It cannot be obeyed more finely than the
    /// cells' last digits allow.
    fn width(&self, instance: Instance, residual: &Residual) -> f64 {
        let step = |(operand, derivative): (usize, &f64)| {
            let cell = self.sheet.rules[instance.rule].cell(operand, instance.row)?;
            let step = derivative * self.sheet.domain(cell.column).sketch.step_at(self.value(cell));
            (step != 0.0).then_some(step.abs())
        };
        let finest = residual.gradient.iter().enumerate().filter_map(step).reduce(f64::min);
        (TAU.sqrt() * residual.deviation).max(finest.unwrap_or(0.0))
    }

    /// The same width, as a change of one of its cells.
    pub fn resolution(&self, instance: Instance, cell: Cell) -> Option<f64> {
        let residual = self.residual(instance)?;
        let derivative = residual.gradient[self.sheet.operand_of(cell, instance)?];
        Some(self.width(instance, &residual) / derivative.abs())
    }

    /// The density of a law's residual, as a share of its terms: normal if it holds, and wild if not.
    fn ln_density(&self, instance: Instance) -> Option<f64> {
        let (rule, residual) = (&self.sheet.rules[instance.rule], self.residual(instance)?);
        let (broken, size) = (rule.chance_of_breaking(), residual.size);
        if !self.sheet.is_equation(instance) {
            return Some(if self.breaks(instance) { broken } else { 1.0 - broken }.ln());
        }
        let width = self.width(instance, &residual);
        let z = if residual.value == 0.0 { 0.0 } else { residual.value / residual.deviation };
        let normal = (1.0 - broken) * (-z * z / 2.0).exp() * (size / width).max(1.0);
        let wild = broken * size / (WILD_RANGE * residual.value.abs().max(OUTLYING * width));
        let density = normal + wild;
        Some(if density.is_normal() { density } else { broken / WILD_RANGE }.ln())
    }
}

fn ln_hint_density(residual: &Residual) -> f64 {
    let z = Some(residual.value / residual.deviation).filter(|z| z.is_finite()).unwrap_or(0.0);
    // Past the bound of an outlier, further out is no worse.
    -(HINT_FREEDOM + 1.0) / 2.0 * ((z * z).min(OUTLYING * OUTLYING) / HINT_FREEDOM).ln_1p()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hint_counts_against_a_residual_only_up_to_the_bound_of_an_outlier() {
        let density = |value| {
            ln_hint_density(&Residual {
                value,
                gradient: Vec::new(),
                deviation: 1.0,
                size: 1.0,
                tolerance: 1.0,
            })
        };
        assert!(density(5.5) > density(6.0));
        assert_eq!(density(6.0), density(-60.0));
    }
}
