//! The unknown cells of a row that several linear laws give together, as a sum and a difference do.

use super::draft::{Change, Draft, Estimate};
use super::rule::Instance;
use super::solutions::with_digits;
use crate::constraint::Cell;
use crate::exact::Number;
use crate::linalg::{Span, norm};
use crate::solve::Regression;

/// The first step of least squares finds the cells' sizes, and the second has the weights for those.
const STEPS: usize = 2;

/// One law, to first order, in units of its deviation.
struct Equation {
    residual: f64,
    /// By each unknown cell.
    gradient: Vec<f64>,
}

impl Draft<'_> {
    /// Those of these unknown cells that the trusted laws determine.
    pub fn solve_together(
        &self,
        unknown: &[Cell],
        is_trusted: &dyn Fn(Instance) -> bool,
    ) -> Vec<(Cell, Estimate)> {
        let sheet = self.sheet;
        let is_usable = |&instance: &Instance| {
            let (rule, operands) = (&sheet.rules[instance.rule], self.unknown_operands(instance));
            let is_sought = |&operand: &usize| {
                rule.cell(operand, instance.row).is_some_and(|cell| unknown.contains(&cell))
            };
            operands.len() > 1
                && operands.iter().all(is_sought)
                && rule.is_linear_in(&operands)
                && is_trusted(instance)
        };
        let mut instances: Vec<Instance> =
            unknown.iter().flat_map(|&cell| sheet.instances_of(cell)).collect();
        instances.sort_unstable();
        instances.dedup();
        instances.retain(is_usable);
        if instances.len() < 2 {
            return Vec::new();
        }
        self.solve_system(unknown, &instances).unwrap_or_default()
    }

    fn solve_system(
        &self,
        unknown: &[Cell],
        instances: &[Instance],
    ) -> Option<Vec<(Cell, Estimate)>> {
        let law_of = |cell: Cell| {
            instances.iter().find(|&&instance| self.sheet.operand_of(cell, instance).is_some())
        };
        let cells = unknown.iter().filter(|&&cell| law_of(cell).is_some());
        let mut changes: Vec<Change> = cells.map(|&cell| Change { cell, value: 0.0 }).collect();

        let mut deviations = Vec::new();
        for _ in 0..STEPS {
            let step = least_squares(&self.trying(&changes).equations(instances)?)?;
            changes.iter_mut().zip(&step.weights).for_each(|(change, step)| change.value -= step);
            deviations = (0..changes.len()).map(|index| step.error(index)).collect();
        }
        let solved = self.trying(&changes);
        if !instances.iter().all(|&instance| solved.holds(instance) == Some(true)) {
            return None;
        }

        // A cell is determined if the laws' rank falls without it.
        let equations = solved.equations(instances)?;
        let full_rank = rank(&equations, None);
        let determined =
            (0..changes.len()).filter(|&index| rank(&equations, Some(index)) < full_rank);
        let estimate = |index: usize| {
            let (Change { cell, value }, deviation) = (changes[index], deviations[index]);
            let value = with_digits(&self.sheet.domain(cell.column).sketch, value, deviation);
            let rule = law_of(cell)?.rule;
            Some((cell, Estimate { number: Number::approximate(value), deviation, rule }))
        };
        determined.map(estimate).collect()
    }

    /// In the cells that this draft has changed.
    fn equations(&self, instances: &[Instance]) -> Option<Vec<Equation>> {
        let equation = |&instance: &Instance| {
            let residual = self.residual(instance)?;
            let deviation = residual.deviation.hypot(self.inherited_deviation(instance, &residual));
            let derivative = |change: &Change| {
                let operand = self.sheet.operand_of(change.cell, instance);
                operand.map_or(0.0, |operand| residual.gradient[operand] / deviation)
            };
            let gradient = self.changes().iter().map(derivative).collect();
            Some(Equation { residual: residual.value / deviation, gradient })
        };
        instances.iter().map(equation).collect()
    }
}

fn least_squares(equations: &[Equation]) -> Option<Regression> {
    let derivatives = |unknown: usize| equations.iter().map(|law| law.gradient[unknown]).collect();
    let residuals = equations.iter().map(|law| law.residual).collect();
    let unknowns = 0..equations.first()?.gradient.len();
    Regression::new(&unknowns.map(derivatives).chain([residuals]).collect::<Vec<_>>())
}

/// The rank of the gradients, perhaps `without` one unknown.
fn rank(equations: &[Equation], without: Option<usize>) -> usize {
    let direction = |equation: &Equation| {
        let mut gradient = equation.gradient.clone();
        without.into_iter().for_each(|unknown| gradient[unknown] = 0.0);
        let length = norm(&gradient).max(f64::MIN_POSITIVE);
        gradient.into_iter().map(|derivative| derivative / length).collect()
    };
    Span::pivoted(equations.iter().map(direction).collect(), f64::EPSILON.sqrt()).rank()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_sums_that_differ_in_one_cell_determine_only_that() {
        let equations = [vec![1.0, 1.0, 0.0], vec![1.0, 1.0, 1.0]]
            .map(|gradient| Equation { residual: 0.0, gradient });
        assert_eq!([None, Some(0), Some(2)].map(|without| rank(&equations, without)), [2, 2, 1]);
    }
}
