//! Proposes right sides for each column's rate, with no differences of noisy rows.
//!
//! An equation x′ = Σ cⱼ·fⱼ is integrated against smooth bumps φ, and the derivative is moved onto
//! the bump: −∫φ′·x = Σ cⱼ·∫φ·fⱼ (Messenger and Bortz, 2021).

use std::ops::Range;

use crate::columns::Cells;
use crate::discovery::judge::{least_gain, price_of_rate};
use crate::discovery::propose::{Pursuit, variables};
use crate::discovery::sample::Sample;
use crate::expr::Function::{self, Cos, Exp, Power, Sin};
use crate::form::{Applied, Equation, Factor, Form, Product, product};
use crate::linalg::{add_scaled, dot, norm};
use crate::motion::{Record, STENCIL};
use crate::polynomial::Monomials;
use crate::solve::Regression;

/// The rows from a bump's middle to its end. Narrow ones follow fast motion, and wide ones average noise.
const HALF_WIDTHS: [usize; 3] = [16, 6, 48];

/// A bump is (1 − s²) to this power, so that its ends are smoother than the interpolation.
const BUMP: i32 = 6;

/// Gauss's three points in an interval from 0 to 1, and their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The most terms of a rate, and the most monomials that they are chosen from.
const MOST_TERMS: usize = 7;
const MOST_MONOMIALS: f64 = 100.0;

/// Among more columns than this, a function is multiplied only by its own column.
const MOST_MIXED: usize = 4;

/// Over a shorter range of its argument, a sine or an exponential is a parabola to within 1%.
const LEAST_RANGE: f64 = 1.5;

/// The sets that are grown at each size, and the best of all sizes that each width puts forward.
const BEAM: usize = 150;
const BEST: usize = 4;

/// A set of the best size is a rival if it leaves at most this many times what the best does.
const RIVAL: f64 = 2.0;

/// A column is put forward as a state only if some rate leaves at most this share of its changes.
const MOST_LEFT: f64 = 0.5;

/// Inner products tell no smaller shares apart.
const RESOLVED: f64 = 1e-7;

/// The terms that a rate may have, with the monomials first. They are in the record's columns, and
/// `columns` are the sample's for those.
pub(super) fn terms(sample: &Sample, columns: &[usize], functions: &[Function]) -> Vec<Product> {
    let count = columns.len();
    let degree = match count {
        1 => 4,
        _ if Monomials::count(count, 3) <= MOST_MONOMIALS => 3,
        _ => 2,
    };
    let monomials = Monomials::new(count, degree);
    let monomial = |index| product(monomials.factors(index).into_iter().map(Factor::of));
    let mut terms: Vec<Product> = (0..monomials.len()).map(monomial).collect();

    let mut applied = Vec::new();
    for (index, &column) in columns.iter().enumerate() {
        let curved = curved_functions(sample, column, functions);
        applied.extend(curved.into_iter().map(|factor| factor.renamed(|_| index)));
    }
    for &factor in &applied {
        terms.push(vec![factor]);
        let partners = (0..count).map(Factor::of).chain(applied.iter().copied());
        let allowed = partners.filter(|&partner| may_multiply(factor, partner, count));
        terms.extend(allowed.map(|partner| product([factor, partner])));
    }
    terms
}

fn applies(factor: Factor, functions: &[Function]) -> bool {
    factor.applied.is_some_and(|applied| functions.contains(&applied.function))
}

/// The plain functions of a column that are no parabolas over its range, and its inverse if it has one sign.
fn curved_functions(sample: &Sample, column: usize, functions: &[Function]) -> Vec<Factor> {
    let range = 2.0 * sample.radius(column);
    let is_long = |applied: Applied| applied.scale.0.abs() * range >= LEAST_RANGE;
    let mut factors = variables(sample, column, functions);
    factors.retain(|&factor| {
        !applies(factor, &[Sin, Cos, Exp]) || factor.applied.is_some_and(is_long)
    });

    let cells = || sample.cells[column].iter().filter(|x| !x.is_nan());
    if functions.contains(&Power) && (cells().all(|&x| x > 0.0) || cells().all(|&x| x < 0.0)) {
        factors.push(Factor::of(column).under(Applied::new(Power).with_index(-1.0)));
    }
    factors
}

/// Whether a term may be this function times a column or another function, among so many columns.
fn may_multiply(factor: Factor, partner: Factor, width: usize) -> bool {
    let is_wave = |factor| applies(factor, &[Sin, Cos]);
    let is_same_column = factor.column == partner.column;
    let is_new = match partner.applied {
        // An inverse times its own column is 1.
        None => !(is_same_column && applies(factor, &[Power])),
        // The square of a sine is left out, since it is 1 less that of the cosine.
        _ if partner == factor => applies(factor, &[Cos]),
        _ => {
            is_wave(factor) && (applies(partner, &[Power]) || is_wave(partner) && partner < factor)
        }
    };
    is_new && (is_same_column || width <= MOST_MIXED)
}

/// A smooth bump φ over some rows, as weights for them.
struct Bump {
    rows: Range<usize>,
    /// Each row's weight in ∫φ·f, and in −∫φ′·f, which is ∫φ·f′.
    of_value: Vec<f64>,
    of_rate: Vec<f64>,
}

impl Bump {
    /// From the row `start` of a run to the row `end`. The interpolation takes a few more.
    fn new(record: &Record, run: &Range<usize>, start: usize, end: usize) -> Self {
        let from = record.times[start];
        let length = record.times[end] - from;
        let (first, _) = record.stencil(run, start, from);
        let rows = first..(end + STENCIL).min(run.end);
        let mut of_value = vec![0.0; rows.len()];
        let mut of_rate = of_value.clone();
        for row in start..end {
            let step = record.times[row + 1] - record.times[row];
            for (share, weight) in GAUSS {
                let time = record.times[row] + share * step;
                let s = 2.0 * (time - from) / length - 1.0;
                let lowered = (1.0 - s * s).powi(BUMP - 1) * weight * step / length;
                let (node, shares) = record.stencil(run, row, time);
                add_scaled(&mut of_value[node - first..], lowered * (1.0 - s * s), &shares);
                add_scaled(
                    &mut of_rate[node - first..],
                    lowered * f64::from(4 * BUMP) * s / length,
                    &shares,
                );
            }
        }

        // A constant has no rate, to the last digit.
        let excess = of_rate.iter().sum::<f64>() / of_value.iter().sum::<f64>();
        add_scaled(&mut of_rate, -excess, &of_value);
        Self { rows, of_value, of_rate }
    }
}

/// Bumps of this half width that overlap, along each run.
fn bumps(record: &Record, half: usize) -> Vec<Bump> {
    let mut bumps = Vec::new();
    for run in &record.runs {
        let starts = (run.start..run.end.saturating_sub(2 * half)).step_by(half / 2);
        bumps.extend(starts.map(|start| Bump::new(record, run, start, start + 2 * half)));
    }
    bumps
}

/// A right side, fitted to the integrals against bumps of one width.
struct Proposal {
    rate: Equation,
    /// The share of the state's changes that it leaves, and its cost in nats.
    left: f64,
    cost: f64,
}

impl Proposal {
    fn size(&self) -> usize {
        self.rate.coefficients.len()
    }
}

/// The rates that are put forward for one state.
#[derive(Clone)]
struct Shortlist {
    /// The likeliest comes first, and leaves the share `least`.
    rates: Vec<Equation>,
    least: f64,
}

/// For each of these columns of a record with no nulls, its likeliest rates. There are none if nothing predicts it.
pub(super) fn rates(record: &Record, terms: &[Product], states: &[usize]) -> Vec<Vec<Equation>> {
    let width = record.cells.len();
    let cells = Cells {
        columns: (0..width).collect(),
        values: record.cells.clone(),
        rows: record.rows.clone(),
    };
    let form =
        Form { terms: terms.iter().map(|term| vec![term.clone()]).collect(), origins: Vec::new() };
    let values = form.design(&cells).values;

    let is_monomial = |term: &&Product| term.iter().all(Factor::is_plain);
    let monomials = terms.iter().take_while(is_monomial).count();

    let mut shortlists = vec![Shortlist { rates: Vec::new(), least: 1.0 }; states.len()];
    for half in HALF_WIDTHS {
        let bumps = bumps(record, half);
        if bumps.len() < 2 * MOST_TERMS {
            continue;
        }
        let integrals = |values: &[f64], weights: fn(&Bump) -> &[f64]| -> Vec<f64> {
            bumps.iter().map(|bump| dot(&values[bump.rows.clone()], weights(bump))).collect()
        };
        let mut atoms: Vec<_> =
            values.iter().map(|term| integrals(term, |bump| &bump.of_value)).collect();
        atoms.extend(
            states.iter().map(|&state| integrals(&record.cells[state], |bump| &bump.of_rate)),
        );
        let pursuit = Pursuit::new(atoms.clone(), &[vec![0.0; bumps.len()]]);
        let rows = (record.len() / half) as f64;

        for (target, shortlist) in (terms.len()..).zip(&mut shortlists) {
            let propose = |(set, _): &(Vec<usize>, f64)| {
                let vectors: Vec<_> =
                    set.iter().chain([&target]).map(|&atom| atoms[atom].clone()).collect();
                let fit = Regression::new(&vectors)?;
                let products = set.iter().map(|&atom| terms[atom].clone());
                let rate = Equation::of_terms(products.zip(fit.weights).collect());
                let left = fit.residual / norm(&atoms[target]);
                let cost = rows * left.max(RESOLVED).ln() + price_of_rate(&rate.form, width, rows);
                cost.is_finite().then_some(Proposal { rate, left, cost })
            };
            let best_among = |count: usize| {
                let sizes = pursuit.beam(target, MOST_TERMS, BEAM, &|_, atom| atom < count);
                let sets = sizes.iter().flat_map(|sets| sets.iter().take(BEST));
                sets.filter_map(propose).collect::<Vec<_>>()
            };
            shortlist.add(best_among(terms.len()), best_among(monomials), rows);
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
        let per_term =
            least_gain(-closest.max(RESOLVED).ln()).min(-closest.ln() / MOST_TERMS as f64) * rows;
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
    use super::*;
    use crate::random::{normal, seeded, uniform};

    /// One run at uneven steps, with no columns yet.
    fn record(rows: usize) -> Record {
        let times = (0..rows).map(|row| 0.1 * row as f64 + 0.03 * (row as f64).sin()).collect();
        let runs = std::iter::once(0..rows).collect();
        Record { rows: (0..rows).collect(), times, runs, cells: Vec::new() }
    }

    #[test]
    fn bumps_turn_a_sine_into_its_cosine_at_uneven_steps() {
        let record = record(60);
        for Bump { rows, of_value, of_rate } in bumps(&record, 16) {
            let [sines, cosines] = [f64::sin, f64::cos]
                .map(|wave| Vec::from_iter(record.times[rows.clone()].iter().map(|&t| wave(t))));
            assert!((dot(&of_rate, &sines) - dot(&of_value, &cosines)).abs() < 1e-7);
        }
    }

    #[test]
    fn a_swing_gets_its_rate_first_and_noise_gets_none() {
        let (mut record, random) = (record(400), &mut seeded(0));
        let column = |wave: fn(f64) -> f64| record.times.iter().map(|&t| wave(t)).collect();
        record.cells =
            vec![column(f64::sin), column(f64::cos), (0..400).map(|_| normal(random)).collect()];
        let terms = [vec![], vec![Factor::of(0)], vec![Factor::of(1)]];

        let found = rates(&record, &terms, &[1, 2]);
        assert_eq!(found[0][0].form, Form::with(&[&[0]]));
        assert!((found[0][0].coefficients[0] + 1.0).abs() < 1e-5);
        assert_eq!(found[1], []);
    }

    #[test]
    fn a_sine_needs_a_long_range_and_an_inverse_one_sign() {
        let sample = Sample::drawn(200, |r| [uniform(r, 1.0, 2.0), uniform(r, -2.0, 2.0)]);
        let [narrow, wide] = [0, 1].map(|column| curved_functions(&sample, column, &[Sin, Power]));
        assert!(matches!(narrow[..], [only] if applies(only, &[Power])));
        assert!(matches!(wide[..], [only] if applies(only, &[Sin])));
    }

    #[test]
    fn no_product_repeats_another_and_a_wide_record_mixes_no_columns() {
        let [sine, cosine, inverse] =
            [Sin, Cos, Power].map(|f| Factor::of(0).under(Applied::new(f)));
        assert!(may_multiply(cosine, cosine, 2) && !may_multiply(sine, sine, 2));
        assert!(may_multiply(cosine, sine, 2) && !may_multiply(sine, cosine, 2));
        assert!(may_multiply(sine, inverse, 2) && !may_multiply(inverse, Factor::of(0), 2));
        assert!(may_multiply(sine, Factor::of(1), 4) && !may_multiply(sine, Factor::of(1), 5));
    }
}
