//! Puts forward a few right sides for each column's rate, from those that fit its weak form best.

use super::fractions::best_fraction;
use super::weak::{Proposal, RESOLVED, WeakForm};
use crate::discovery::judge::least_gain;
use crate::discovery::propose::Pursuit;
use crate::expr::Function::{self, Power};
use crate::form::{Equation, Factor, Product};
use crate::motion::Record;

/// The rows from a bump's middle to its end. Narrow ones follow fast motion, and wide ones average noise.
const HALF_WIDTHS: [usize; 3] = [16, 6, 48];

/// The most terms of a rate: one more than a law may have, which shows whether the gains go on.
const MOST_TERMS: usize = 7;

/// The sets that are grown at each size, and the best of all sizes that each width puts forward.
const BEAM: usize = 150;
const BEST: usize = 4;

/// A set of the best size is a rival if it leaves at most this many times what the best does.
const RIVAL: f64 = 2.0;

/// A column is put forward as a state only if some rate leaves at most this share of its changes.
const MOST_LEFT: f64 = 0.5;

/// The rates that are put forward for one state.
#[derive(Clone)]
struct Shortlist {
    /// The likeliest comes first, and leaves the share `least`.
    rates: Vec<Equation>,
    least: f64,
}

/// For each of these columns of a record with no nulls, its likeliest rates. There are none if nothing predicts it.
pub(super) fn rates(
    record: &Record,
    terms: &[Product],
    states: &[usize],
    functions: &[Function],
) -> Vec<Vec<Equation>> {
    let is_monomial = |term: &&Product| term.iter().all(Factor::is_plain);
    let monomials = &terms[..terms.iter().take_while(is_monomial).count()];
    let weak_forms = HALF_WIDTHS.into_iter().map(|half_width| WeakForm::new(record, half_width));

    let mut shortlists = vec![Shortlist { rates: Vec::new(), least: 1.0 }; states.len()];
    for (index, weak) in weak_forms.filter(|weak| weak.len() >= 2 * MOST_TERMS).enumerate() {
        let mut atoms: Vec<_> = terms.iter().map(|term| weak.of_term(term)).collect();
        atoms.extend(states.iter().map(|&state| weak.of_rate(state)));
        let pursuit = Pursuit::new(atoms.clone(), &[vec![0.0; weak.len()]]);

        for (target, shortlist) in (terms.len()..).zip(&mut shortlists) {
            let propose = |(set, _): &(Vec<usize>, f64)| {
                let integrals: Vec<_> =
                    set.iter().chain([&target]).map(|&atom| atoms[atom].clone()).collect();
                weak.fit(set.iter().map(|&atom| terms[atom].clone()).collect(), &integrals)
            };
            let best_among = |count: usize| {
                let sizes = pursuit.beam(target, MOST_TERMS, BEAM, &|_, atom| atom < count);
                let sets = sizes.iter().flat_map(|sets| sets.iter().take(BEST));
                sets.filter_map(propose).collect::<Vec<_>>()
            };
            let mut proposals = best_among(terms.len());
            // Each width would give a fraction a slightly different number, and so a rival.
            if index == 0 && functions.contains(&Power) {
                proposals.extend(best_fraction(&weak, monomials, &atoms[target]));
            }
            shortlist.add(proposals, best_among(monomials.len()), weak.rows);
        }
    }
    let useful = |Shortlist { rates, least }| if least <= MOST_LEFT { rates } else { Vec::new() };
    shortlists.into_iter().map(useful).collect()
}

impl Shortlist {
    /// Takes the best of one width's proposals, and its rivals. They rest on so many independent rows.
    ///
    /// Functions are many, and some follow any polynomial over the rows' range. So the `polynomials`,
    /// which were sought without them, always put their best forward.
    fn add(&mut self, mut proposals: Vec<Proposal>, mut polynomials: Vec<Proposal>, rows: f64) {
        proposals.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        polynomials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        // The errors of the quadrature are smooth, and any further term takes up some of them.
        let closest = proposals.iter().map(|proposal| proposal.left).fold(1.0, f64::min);
        let per_term = least_gain(-closest.max(RESOLVED).ln()) * rows;
        let charged = |proposal: &Proposal| proposal.cost + per_term * proposal.size() as f64;
        let Some(best) = proposals.iter().min_by(|a, b| charged(a).total_cmp(&charged(b))) else {
            return;
        };
        if best.left < self.least {
            self.rates.retain(|rate| rate.form != best.rate.form);
            self.rates.insert(0, best.rate.clone());
        }
        self.least = self.least.min(best.left);

        let size = best.size();
        let of_size = |size| proposals.iter().filter(move |rival| rival.size() == size);
        let alike = of_size(size).filter(|rival| rival.left <= RIVAL * best.left).take(BEST);
        // The best of the sizes round it show whether the gains go on.
        let unlike = [size - 1, size + 1, size + 2]
            .into_iter()
            .filter_map(|size| of_size(size).next())
            .chain(proposals.first())
            .filter(|rival| rival.size() < size || rival.cost < best.cost);
        let rivals: Vec<&Proposal> = [best].into_iter().chain(alike).chain(unlike).collect();
        let polynomial_beside = |rival: &Proposal, size: usize| {
            let best = polynomials.iter().find(|polynomial| polynomial.size() == size);
            best.filter(|polynomial| polynomial.left <= RIVAL * rival.left)
        };
        let as_long = rivals.iter().filter_map(|rival| polynomial_beside(rival, rival.size()));
        for rival in rivals.iter().copied().chain(as_long).chain(polynomial_beside(best, size + 1))
        {
            if self.rates.iter().all(|rate| rate.form != rival.rate.form) {
                self.rates.push(rival.rate.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::weak::tests::record;
    use super::*;
    use crate::form::Form;
    use crate::random::{normal, seeded};

    #[test]
    fn a_swing_gets_its_rate_first_and_noise_gets_none() {
        let (mut record, random) = (record(400), &mut seeded(0));
        let column = |wave: fn(f64) -> f64| record.times.iter().map(|&t| wave(t)).collect();
        record.cells =
            vec![column(f64::sin), column(f64::cos), (0..400).map(|_| normal(random)).collect()];
        let terms = [vec![], vec![Factor::of(0)], vec![Factor::of(1)]];

        let found = rates(&record, &terms, &[1, 2], Function::ALL);
        assert_eq!(found[0][0].form, Form::with(&[&[0]]));
        assert!((found[0][0].coefficients[0] + 1.0).abs() < 1e-5);
        assert_eq!(found[1], []);
    }
}
