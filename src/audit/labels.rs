//! A row's numbers may be right and its label wrong, so that it has come under the wrong rule, or into
//! the wrong group's sum.

use super::draft::Change;
use super::inquiry::Blame;
use super::rule::Instance;
use super::sheet::Sheet;
use super::slips::Slip;
use crate::constraint::{Cell, Relation, Rule};
use crate::text::quoted;

/// Each row of a group is left out in turn, and the others added up again. In a larger one, some row fits by chance.
const MOST_MEMBERS: usize = 500;

impl Sheet<'_> {
    /// Blames the columns of a condition too. A wrong label gives any value, or one that a rule for another
    /// label asks for, but it does not otherwise put the right digits in the wrong places.
    pub fn other_condition_text(&self, blame: &Blame) -> Option<String> {
        let condition =
            |instance: &Instance| self.rules[instance.rule].constraint.condition.as_ref();
        let conditions: Vec<_> = blame.mended.iter().map(condition).collect::<Option<_>>()?;
        let names: Vec<String> =
            conditions.first()?.columns.iter().map(|name| quoted(name)).collect();

        let likeliest = blame.likeliest();
        let Cell { row, column } = likeliest.changes[0].cell;
        let fits_instead = |rule: &Rule| {
            rule.constraint.relation() == Relation::Equal
                && rule.constraint.columns.contains(&column)
                && rule.applies(row, |cell| self.value(cell)) == Some(false)
                && rule.would_hold(row, |cell| self.value(cell))
        };
        let has_right_digits =
            matches!(likeliest.slip, Slip::Point | Slip::DigitsSwapped | Slip::CellsSwapped);
        (!has_right_digits || self.rules.iter().any(fits_instead))
            .then(|| format!("or its {} is wrong", names.join(" or ")))
    }

    /// A row without which a broken group would add up.
    fn stray_row(&self, instance: Instance) -> Option<usize> {
        let rule = &self.rules[instance.rule];
        let members = rule.group_sums().filter(|_| rule.groups.is_some())?.members(instance.row);
        let is_stray = |&row: &usize| {
            let zero = |&column: &usize| Change { cell: Cell { row, column }, value: 0.0 };
            let without: Vec<Change> = rule.constraint.columns.iter().map(zero).collect();
            !self.draft().trying(&without).breaks(instance)
        };
        members.iter().copied().filter(|_| members.len() <= MOST_MEMBERS).find(is_stray)
    }

    pub fn stray_row_text(&self, instance: Instance) -> Option<String> {
        self.stray_row(instance).map(|row| format!("row {row} belongs to another group"))
    }

    /// Whether any group of a rule with sums may lack a row: one has no label, or seems to be in another
    /// group. Where the rule reads the row's own cells too, any broken row may be such a one.
    pub fn may_have_lost_a_row(&self, index: usize) -> bool {
        let (rule, broken) = (&self.rules[index], &self.outcomes[index].broken);
        let has_stray = |&row: &usize| {
            rule.group_sums().is_none() || self.stray_row(Instance { row, rule: index }).is_some()
        };
        rule.sums.is_some()
            && (rule.groups.as_ref().is_some_and(|labels| labels.groups.contains(&None))
                || broken.iter().any(has_stray))
    }
}
