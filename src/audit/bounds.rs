//! What the inequalities say of a cell: they give no value by themselves, and narrow the equations' values.

use super::draft::{Change, Draft, Estimate};
use super::rule::Instance;
use crate::constraint::{Cell, Relation};
use crate::exact::{self, Number};
use crate::text::rounded;

impl Draft<'_> {
    /// The inequalities and steps that read a cell, and describe the table.
    fn bounds_of(&self, cell: Cell) -> impl Iterator<Item = Instance> {
        let sheet = self.sheet;
        sheet
            .instances_of(cell)
            .filter(|&instance| !sheet.is_equation(instance) && sheet.is_in_force(instance.rule))
    }

    pub fn breaks_a_bound_at(&self, cell: Cell) -> bool {
        self.bounds_of(cell).any(|instance| self.breaks(instance))
    }

    /// The nearest multiple of the step that a cell must be a multiple of, if it has one.
    pub fn on_its_step(&self, cell: Cell, value: f64) -> f64 {
        let step = |instance: Instance| {
            let constraint = self.sheet.rules[instance.rule].constraint;
            let Relation::MultipleOf(step) = constraint.relation() else { return None };
            let is_of_cell = constraint.subject == Some(cell.column) && instance.row == cell.row;
            (is_of_cell && self.applies(instance)).then_some(step)
        };
        let nearest = |step: f64| rounded((value / step).round() * step, f64::DIGITS as usize);
        self.bounds_of(cell).find_map(step).map_or(value, nearest)
    }

    /// The unknown cells of a sum that can only hold with each of them at its bound. So parts that are
    /// never negative must be 0 once the known ones make up the total.
    pub fn solve_at_bounds(
        &self,
        unknown: &[Cell],
        is_trusted: &dyn Fn(Instance) -> bool,
    ) -> Vec<(Cell, Estimate)> {
        let instances = unknown.iter().flat_map(|&cell| self.sheet.instances_of(cell));
        let solved = |instance| {
            [1.0, -1.0].into_iter().find_map(|side| self.at_bounds(instance, unknown, side))
        };
        instances.filter(|&instance| is_trusted(instance)).find_map(solved).unwrap_or_default()
    }

    /// With each unknown cell at the bound where `side` times the equation is least, if it holds there.
    fn at_bounds(
        &self,
        instance: Instance,
        unknown: &[Cell],
        side: f64,
    ) -> Option<Vec<(Cell, Estimate)>> {
        let (rule, operands) = (&self.sheet.rules[instance.rule], self.unknown_operands(instance));
        let gradient = self.gradient_by_unknowns(instance, &operands)?;
        let at_bound = |&operand: &usize| {
            let cell = rule.cell(operand, instance.row).filter(|cell| unknown.contains(cell))?;
            Some(Change { cell, value: self.bound(cell, side * gradient[operand] > 0.0)? })
        };
        let changes: Vec<Change> = operands.iter().map(at_bound).collect::<Option<_>>()?;
        let trial = self.trying(&changes);
        let residual = trial.residual(instance).filter(|_| !trial.breaks(instance))?;

        // No cell may have room for one more unit of its last digit.
        let room = residual.value.abs()
            + residual.tolerance
            + self.inherited_deviation(instance, &residual);
        let estimate = |(&Change { cell, value }, &operand): (&Change, &usize)| {
            let step = self.sheet.domain(cell.column).sketch.step_at(value);
            let number = Number::exact(exact::decimal(value)?);
            let estimate = Estimate { number, deviation: 0.0, rule: instance.rule };
            (room < step * gradient[operand].abs()).then_some((cell, estimate))
        };
        changes.iter().zip(&operands).map(estimate).collect()
    }

    /// `None` unless it is linear in these unknown operands.
    fn gradient_by_unknowns(&self, instance: Instance, operands: &[usize]) -> Option<Vec<f64>> {
        let (rule, mut values) = (&self.sheet.rules[instance.rule], self.values(instance));
        operands.iter().for_each(|&operand| values[operand] = 0.0);
        rule.is_linear_in(operands).then(|| rule.equality.expr.gradient(&values))
    }

    /// The tightest bound on an unknown cell that it may itself reach.
    fn bound(&self, cell: Cell, is_lower: bool) -> Option<f64> {
        let of_instance = |instance: Instance| {
            let rule = &self.sheet.rules[instance.rule];
            let operand = self.sheet.operand_of(cell, instance)?;
            let is_at_least = rule.constraint.comparison.as_ref()?.is_at_least_zero()?;
            if !self.applies(instance) || self.unknown_operands(instance) != [operand] {
                return None;
            }
            let rises = self.gradient_by_unknowns(instance, &[operand])?[operand] > 0.0;
            let root = rule.roots(self.values(instance), operand, &[]).pop()?;
            ((rises == is_at_least) == is_lower).then_some(root + 0.0)
        };
        self.bounds_of(cell).filter_map(of_instance).reduce(if is_lower {
            f64::max
        } else {
            f64::min
        })
    }
}

#[cfg(test)]
mod tests {
    use polars::df;

    use crate::Rules;

    #[test]
    fn blanks_are_at_their_bounds_only_if_the_sum_leaves_them_no_room() {
        let filled = |bounds: &str, total: f64| {
            let [a, b] = [1.0, 2.0].map(|known| [Some(known), Some(0.0), Some(9.0), None]);
            let table = df!("a" => a, "b" => b, "c" => [4.0, 1.0, 2.0, 5.0], "t" => [7.0, 1.0, 20.0, total]);
            let rules = Rules::parse(&format!("t = a + b + c\n{bounds}")).unwrap();
            rules.fills(&table.unwrap()).unwrap().height()
        };
        assert_eq!([5.0, 6.0].map(|total| filled("a >= 0\n0 <= b", total)), [2, 0]);
        assert_eq!(
            [filled("a >= 0", 5.0), filled("a >= 0\nb > -1", 4.0), filled("a <= 9\nb <= 9", 23.0)],
            [0, 0, 2]
        );
    }
}
