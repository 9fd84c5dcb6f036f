//! Proposes the quantities that a system conserves: sums H of a few terms with ∇H · x′ = 0.

use crate::columns::Cells;
use crate::discovery::propose::Pursuit;
use crate::form::{Equation, Form, Product};
use crate::linalg::norm;
use crate::solve::times;

/// The most terms, and the sets that are grown at each size.
const MOST_TERMS: usize = 5;
const BEAM: usize = 20;

/// The rates of the terms must cancel to this share, which coefficients that are known to 1% allow.
const CANCELLED: f64 = 0.01;

/// The forms that are put forward.
const MOST_FORMS: usize = 6;

/// The cells are points off the runs, with a column for each rate. On a run, far more cancels.
pub(super) fn conserved(rates: &[Equation], terms: &[Product], cells: &Cells) -> Vec<Form> {
    let speeds: Vec<Vec<f64>> =
        rates.iter().map(|own| own.form.design(cells).value(&own.coefficients)).collect();
    let rate = |term: &Product| {
        let parts: Vec<Vec<f64>> = Form::of([term.clone()])
            .design(cells)
            .gradient(&[1.0])
            .iter()
            .zip(&speeds)
            .map(|(own, speed)| times(own, speed))
            .collect();
        let sum: Vec<f64> =
            (0..cells.len()).map(|row| parts.iter().map(|own| own[row]).sum()).collect();
        let is_steady = norm(&sum) <= CANCELLED * parts.iter().map(|own| norm(own)).sum::<f64>();
        (sum, is_steady)
    };
    let terms: Vec<&Product> = terms.iter().filter(|own| !own.is_empty()).collect();
    let (atoms, are_steady): (Vec<Vec<f64>>, Vec<bool>) = terms.iter().map(|own| rate(own)).unzip();
    let pursuit = Pursuit::new(atoms, &[vec![0.0; cells.len()]]);
    let columns = |set: &[usize]| Form::of(set.iter().map(|&at| terms[at].clone())).columns();
    let shortest = |target: usize| {
        if are_steady[target] {
            return Some((vec![target], 0.0));
        }
        // Terms of one column that stand in for each other cancel too, and say nothing.
        let may_join = |set: &[usize], atom: usize| {
            !are_steady[atom]
                && set
                    .iter()
                    .chain([&target])
                    .filter(|&&own| terms[own][0].column == terms[atom][0].column)
                    .count()
                    < 3
        };
        let sets = pursuit.beam(target, MOST_TERMS - 1, BEAM, &may_join).into_iter().flatten();
        sets.map(|(set, left)| ([set, vec![target]].concat(), left))
            .find(|own| own.1 <= CANCELLED && columns(&own.0).len() > 1)
    };
    let is_simple = |&target: &usize| {
        terms[target].iter().all(|own| own.applied.is_none())
            && crate::form::degree(terms[target]) <= 2
    };
    let mut found: Vec<(Form, f64)> = (0..terms.len())
        .filter(is_simple)
        .filter_map(shortest)
        .map(|(set, left)| {
            (Form::of(set.iter().map(|&at| terms[at].clone()).chain([Vec::new()])), left)
        })
        .collect();
    found.sort_by(|a, b| {
        (a.0.length() + a.1 / CANCELLED).total_cmp(&(b.0.length() + b.1 / CANCELLED))
    });
    found.dedup_by(|a, b| a.0 == b.0);
    found.into_iter().map(|own| own.0).take(MOST_FORMS).collect()
}
