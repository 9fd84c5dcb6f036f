//! What an audit must know of a law that has constants for each group.

use super::rule::Instance;
use super::sheet::Sheet;
use crate::constraint::Rule;
use crate::text::quoted;

/// Among more groups than this, some group's constants fit any wrong cell of four digits plausibly often.
const MOST_GROUPS_TO_MISTAKE: usize = 500;

pub(super) struct Untested {
    pub row: usize,
    pub reason: String,
    pub is_new_group: bool,
}

impl Sheet<'_> {
    /// For each group, the rows that obey a law with constants, less those that break it.
    pub fn majorities(&self, rule: &Rule, broken: &[usize]) -> Vec<isize> {
        let mut majorities = vec![0; rule.constants.len()];
        let rows = if majorities.is_empty() { 0 } else { self.len() };
        for row in (0..rows).filter(|&row| self.is_tested(rule, row)) {
            let vote = if broken.binary_search(&row).is_ok() { -1 } else { 1 };
            rule.group_of(row).into_iter().for_each(|group| majorities[group] += vote);
        }
        majorities
    }

    /// The same for the group of one row.
    pub fn group_majority(&self, Instance { row, rule }: Instance) -> Option<isize> {
        self.outcomes[rule].majorities.get(self.rules[rule].group_of(row)?).copied()
    }

    /// The rows whose group has no constants under a rule.
    pub fn untested_rows(&self, rule: &Rule) -> Vec<Untested> {
        let Some(labels) = rule.groups.as_ref().filter(|_| !rule.constants.is_empty()) else {
            return Vec::new();
        };
        let untested = |(row, group): (usize, &Option<usize>)| {
            let group = (*group)?;
            let reason = match rule.constants[group] {
                None => "was never seen",
                Some([]) if self.needs_constants(rule, row) => "had too few rows for its constants",
                Some(_) => return None,
            };
            let (name, column) = (quoted(&labels.names[group]), quoted(&labels.column));
            let reason = format!("untested: the group {name} of {column} {reason}");
            Some(Untested { row, reason, is_new_group: rule.constants[group].is_none() })
        };
        labels.groups.iter().enumerate().filter_map(untested).collect()
    }

    /// Whether a row has all its cells, and the law's constants would matter there.
    fn needs_constants(&self, rule: &Rule, row: usize) -> bool {
        let residual = rule.equality.residual(&self.values_with(rule, row, std::iter::repeat(1.0)));
        let by_constants = &residual.gradient[rule.constraint.columns.len()..];
        residual.value.is_finite() && by_constants.iter().any(|&derivative| derivative != 0.0)
    }

    /// Names another group under whose constants the row would obey the law, if there is one.
    pub fn other_group_text(&self, Instance { row, rule }: Instance) -> Option<String> {
        let rule = &self.rules[rule];
        let groups = rule.constraint.groups.as_ref();
        let groups = groups.filter(|groups| groups.all.len() <= MOST_GROUPS_TO_MISTAKE)?;
        let (name, _) = groups.all.iter().find(|(_, constants)| {
            let values = constants.iter().map(|constant| constant.value());
            !constants.is_empty() && rule.equality.holds(&self.values_with(rule, row, values))
        })?;
        Some(format!("its {} is wrong, since it fits {}", quoted(&groups.column), quoted(name)))
    }

    /// The operands' values at a row, with these for the constants.
    fn values_with(
        &self,
        rule: &Rule,
        row: usize,
        constants: impl Iterator<Item = f64>,
    ) -> Vec<f64> {
        let mut values = rule.values(row, |cell| self.value(cell));
        let last = values.iter_mut().skip(rule.constraint.columns.len());
        last.zip(constants).for_each(|(value, constant)| *value = constant);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraint::Groups;
    use crate::form::Form;
    use crate::geometry::Measured;
    use crate::law::{Law, Scope, Variable};
    use crate::points::default_name;

    #[test]
    fn another_group_is_named_only_among_at_most_500() {
        // y = k·x, where k is the group's number. The row is in group 1, and has the k of group 7.
        let names_another = |count: u32| {
            let group = |k: u32| (k.to_string(), vec![Measured::new(k.into(), 0.0)]);
            let groups = Groups { column: default_name(2), all: (1..=count).map(group).collect() };
            let scope = Scope {
                variables: vec![Variable::Constant(0)],
                groups: Some(groups),
                motion: None,
            };
            let names = [0, 1, 2].map(default_name).into();
            let law = Law::new(Form::with(&[&[0, 3], &[1]]), vec![1.0, -1.0], scope, &names);
            Sheet::examine(law.constraint(), &[[2.0, 14.0, 1.0]], |sheet| {
                sheet.other_group_text(Instance { row: 0, rule: 0 }).is_some()
            })
        };
        assert_eq!([6, 500, 501].map(names_another), [false, true, false]);
    }
}
