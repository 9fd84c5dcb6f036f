//! Writes the candidates that lost, for `Laws::why_not`.

use std::sync::Arc;

use crate::discovery::select::Lost;
use crate::form::Equation;
use crate::law::{Law, Reason, Rejection};
use crate::text::{clipped, rounded};

/// The candidates that are kept of each kind, those with one set of columns and one reason, and the
/// characters of each.
const MOST_REJECTED: usize = 300;
const MOST_ALIKE: usize = 2;
const LONGEST: usize = 160;

/// The first few of each kind, so that the many polynomials leave room for the others. One that got no
/// verdict is written only if no other has its columns.
pub(in crate::discovery) fn rejections(lost: &[Lost], names: &Arc<[String]>) -> Vec<Rejection> {
    let mut kinds: [Vec<Rejection>; 3] = Default::default();
    for candidate in lost {
        let kind =
            usize::from(!candidate.is_polynomial()) + usize::from(!candidate.scope.is_plain());
        let (kept, reason) = (&mut kinds[kind], candidate.reason);
        let columns = candidate.scope.table_columns(&candidate.equation.form, names.len());
        let same_columns = || kept.iter().filter(|kept| kept.columns == columns);
        let has_room = match reason {
            Reason::PassedOver | Reason::Undetermined => same_columns().next().is_none(),
            _ => same_columns().filter(|kept| kept.reason == reason).count() < MOST_ALIKE,
        };
        if kept.len() < MOST_REJECTED && has_room {
            let text = text(candidate, names);
            if kept.iter().all(|kept| kept.text != text) {
                kept.push(Rejection { columns, text, reason });
            }
        }
    }
    kinds.concat()
}

/// With coefficients of three digits.
fn text(Lost { equation, scope, .. }: &Lost, names: &Arc<[String]>) -> String {
    let Equation { mut form, coefficients } = equation.clone();
    form.origins.iter_mut().for_each(|(_, origin)| *origin = rounded(*origin, 6));
    let short = coefficients.iter().map(|c| rounded(c / coefficients[0], 3)).collect();
    let law = Law::new(form, short, scope.clone(), names);
    let is_writable = law.coefficients.iter().all(|coefficient| coefficient.is_normal());
    // A polynomial would put a function or `prev(x)` in brackets, and leave out the grouping.
    match law.is_polynomial() || !is_writable {
        true => clipped(&format!("{} = 0", law.equation), LONGEST),
        false => clipped(&law.to_string(), LONGEST),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraint::Groups;
    use crate::form::Form;
    use crate::law::{Reason, Scope, Variable};

    #[test]
    fn polynomials_in_the_same_columns_leave_room_for_one_with_the_previous_row() {
        let lost = |terms: &[&[usize]], factor: f64, scope: &Scope| {
            let equation = Equation { form: Form::with(terms), coefficients: vec![1.0, factor] };
            Lost::new(equation, scope, Reason::Dull)
        };
        let groups = Some(Groups { column: "shop".into(), all: Vec::new() });
        let lagged = Scope { variables: vec![Variable::Previous(1)], groups, motion: None };
        let mut candidates =
            Vec::from([2.0, 3.0, 4.0].map(|c| lost(&[&[0], &[1]], c, &Scope::default())));
        candidates.push(lost(&[&[0], &[2]], 5.0, &lagged));

        let kept = rejections(&candidates, &["a", "b"].map(String::from).into());
        assert!(kept.iter().all(|rejection| rejection.columns == [0, 1]));
        assert_eq!(
            kept.iter().map(|rejection| &rejection.text).collect::<Vec<_>>(),
            ["a + 2b = 0", "a + 3b = 0", "a + 5·prev(b) = 0, by shop"]
        );
    }
}
