//! Proposes the quantities that a system conserves: sums H of a few terms with ∇H · x′ = 0.

use crate::columns::Cells;
use crate::discovery::propose::Pursuit;
use crate::form::{Equation, Form, Product, degree};
use crate::linalg::norm;
use crate::solve::times;

/// The most terms, and the sets that are grown at each size.
const MOST_TERMS: usize = 5;
const BEAM: usize = 20;

/// The rates of the terms must cancel to this share, which coefficients that are known to 1% allow.
const CANCELLED: f64 = 0.01;

/// The terms of a sum that may begin with one column. More stand in for each other, and so cancel and say nothing.
const MOST_OF_ONE_COLUMN: usize = 3;

/// The forms that are put forward.
const MOST_FORMS: usize = 6;

/// The cells are points off the runs, with a column for each rate. On a run, far more cancels.
pub(super) fn conserved(rates: &[Equation], terms: &[Product], cells: &Cells) -> Vec<Form> {
    let velocity: Vec<Vec<f64>> =
        rates.iter().map(|rate| rate.form.design(cells).value(&rate.coefficients)).collect();
    let terms: Vec<&Product> = terms.iter().filter(|term| !term.is_empty()).collect();
    let (atoms, are_steady): (_, Vec<bool>) =
        terms.iter().map(|term| rate_of(term, &velocity, cells)).unzip();
    let pursuit = Pursuit::new(atoms, &[vec![0.0; cells.len()]]);

    // A sum of these terms and a constant.
    let form =
        |set: &[usize]| Form::of(set.iter().map(|&atom| terms[atom].clone()).chain([Vec::new()]));
    let shortest_with = |target: usize| {
        if are_steady[target] {
            return Some((form(&[target]), 0.0));
        }
        let may_join = |set: &[usize], atom: usize| {
            let is_alike = |&&member: &&usize| terms[member][0].column == terms[atom][0].column;
            !are_steady[atom]
                && set.iter().chain([&target]).filter(is_alike).count() < MOST_OF_ONE_COLUMN
        };
        let sets = pursuit.beam(target, MOST_TERMS - 1, BEAM, &may_join).into_iter().flatten();
        sets.filter(|&(_, left)| left <= CANCELLED)
            .map(|(set, left)| (form(&[set, vec![target]].concat()), left))
            .find(|(form, _)| form.columns().len() > 1)
    };
    let is_simple = |&target: &usize| {
        terms[target].iter().all(|factor| factor.applied.is_none()) && degree(terms[target]) <= 2
    };
    let mut found: Vec<_> = (0..terms.len()).filter(is_simple).filter_map(shortest_with).collect();

    let cost = |(form, left): &(Form, f64)| form.length() + left / CANCELLED;
    found.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    let mut forms: Vec<Form> = found.into_iter().map(|(form, _)| form).collect();
    forms.dedup();
    forms.truncate(MOST_FORMS);
    forms
}

/// A term's rate of change at each point, and whether the parts of that cancel, so that it is conserved alone.
fn rate_of(term: &Product, velocity: &[Vec<f64>], cells: &Cells) -> (Vec<f64>, bool) {
    let gradient = Form::of([term.clone()]).design(cells).gradient(&[1.0]);
    let parts: Vec<_> =
        gradient.iter().zip(velocity).map(|(derivative, speed)| times(derivative, speed)).collect();
    let rate: Vec<f64> =
        (0..cells.len()).map(|row| parts.iter().map(|part| part[row]).sum()).collect();
    let is_steady = norm(&rate) <= CANCELLED * parts.iter().map(|part| norm(part)).sum::<f64>();
    (rate, is_steady)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::normal;

    /// What x′ = a·x + b·y and y′ = c·x + d·y conserve.
    fn of_linear(matrix: [[f64; 2]; 2]) -> Vec<Form> {
        let rates = matrix
            .map(|row| Equation { form: Form::with(&[&[0], &[1]]), coefficients: row.into() });
        let terms = Form::with(&[&[0], &[1], &[0, 0], &[0, 1], &[1, 1], &[]]).terms.concat();
        let cells = Sample::drawn(50, |r| [normal(r), normal(r)]).distinct(&[0, 1], 50);
        conserved(&rates, &terms, &cells)
    }

    #[test]
    fn a_swing_conserves_its_energy_unless_it_is_damped() {
        let energy = Form::with(&[&[0, 0], &[1, 1], &[]]);
        assert_eq!(of_linear([[0.0, 1.0], [-4.0, 0.0]]).first(), Some(&energy));
        assert_eq!(of_linear([[0.0, 1.0], [-4.0, -0.5]]), []);
    }

    #[test]
    fn a_saddle_conserves_one_product() {
        assert_eq!(of_linear([[1.0, 0.0], [0.0, -1.0]]), [Form::with(&[&[0, 1], &[]])]);
    }
}
