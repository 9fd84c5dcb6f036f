//! Writes the parts of a cloud as laws, and their union as products of those.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::Splitter;
use super::cloud::Cloud;
use super::segment::Part;
use crate::columns::{Cells, Precision};
use crate::discovery::fit::{Fit, holds_at};
use crate::discovery::tidied::Printed;
use crate::exact::short_origin;
use crate::form::{Equation, Form, degree};
use crate::law::{Component, Fitted, Law, Scope, Verdict};
use crate::polynomial::{Polynomial, round_origin};
use crate::solve::{Estimate, rounded_together};
use crate::statistics::{SIGNIFICANT, median, root_mean_square};
use crate::text::{ALL_DIGITS, roundest};

/// The rows that a written law is measured on. They give a typical miss to a twentieth.
pub(super) const ROWS: usize = 300;

impl Splitter<'_> {
    fn zero(&self, origin: impl Fn(usize) -> f64) -> Polynomial {
        let origin = (0..self.sample.width()).map(origin).collect();
        Polynomial::new(self.writer.names.clone(), origin, Vec::new(), ALL_DIGITS)
    }

    fn cells(&self, cloud: &Cloud, places: impl Iterator<Item = usize>) -> Cells {
        self.sample.take(&cloud.frame.columns, &places.map(|at| cloud.rows[at]).collect::<Vec<_>>())
    }

    /// An equation on some cells that have this much noise.
    fn plain(
        &self,
        Equation { form, coefficients }: Equation,
        cells: &Cells,
        noise: f64,
    ) -> Printed {
        let columns = form.columns();
        let precisions = vec![Precision::default().with_noise(noise, 0.0); columns.len()];
        let fit =
            Fit::new(form.clone(), coefficients.clone(), cells.only(&columns), precisions.clone());
        let recodings = self.sample.recodings_of(&columns);
        (
            Law {
                precisions,
                recodings,
                ..Law::new(form, coefficients, Scope::default(), &self.writer.names)
            },
            fit,
        )
    }

    fn of_polynomial(&self, polynomial: &Polynomial, cells: &Cells, noise: f64) -> Printed {
        let all: Vec<usize> = (0..self.sample.width()).collect();
        self.plain(Equation::of_polynomial(polynomial, &all), cells, noise)
    }

    /// The part, with its laws beside it. `is_whole` says that it is the only one, and has most rows.
    pub(super) fn component(
        &self,
        cloud: &Cloud,
        part: &Part,
        is_whole: bool,
    ) -> Option<(Component, Vec<Printed>)> {
        let (frame, places, trial) = (&cloud.frame, &part.piece.places, part.piece.trial);
        let (uncertain, unit) = (trial.uncertain(&cloud.at(places.clone()))?, frame.units.x);
        let names = frame.columns.iter().map(|&at| self.writer.names[at].clone()).collect();
        let shape = uncertain.shape(names, frame.origin, unit)?;
        let place = |column: usize| frame.columns.iter().position(|&own| own == column);
        // A curved shape reads best about its own centre.
        let zero = self.zero(|column| match place(column).map(|at| shape.centre()[at]) {
            Some(own) if trial.primitive.kind.degree() > 1 => {
                short_origin(own.value(), own.standard_error())
            }
            Some(own) => round_origin(own.value(), unit),
            None => 0.0,
        });
        let coordinate = |at: usize| match frame.columns.get(at) {
            Some(&column) => zero
                .variable(column)
                .plus_number(zero.origin()[column] - frame.origin[at])
                .scaled(unit.recip()),
            None => zero.clone(),
        };
        let (cells, noise) =
            (self.cells(cloud, places.iter().copied().take(ROWS)), trial.noise * unit);
        let verdict = match is_whole {
            true if holds_at(trial.noise, cloud.floor) => Verdict::Exact,
            true => Verdict::WithinNoise,
            false => Verdict::Partial,
        };
        let written = |(equation, estimate): (Polynomial, Estimate)| {
            let (fitted, coefficients, subject) =
                rounded(&self.of_polynomial(&equation, &cells, noise).1, &estimate, places.len())?;
            let (mut law, fit) =
                self.plain(Equation { form: fitted.form.clone(), coefficients }, &cells, noise);
            let shape = (trial.primitive.kind.codimension() == 1).then(|| shape.clone());
            let support = Some(part.evidence.support(part.score, law.form.columns()[0]));
            law = Law { verdict, subject, shape, support, fitted: Some(fitted), ..law };
            law.miss = Some(law.typical_miss(&fit.cells));
            Some((law, fit))
        };
        let laws = uncertain
            .equations(&[0, 1, 2].map(coordinate))
            .into_iter()
            .map(written)
            .collect::<Option<_>>()?;
        let (dimension, patch) =
            (trial.primitive.dimension(), Some((frame.clone(), part.patch.clone())));
        Some((
            Component {
                laws: Vec::new(),
                shape: Some(shape),
                dimension,
                noise,
                rows: 0,
                share: 0.0,
                patch,
            },
            laws,
        ))
    }

    /// Products that vanish on all the parts and nowhere else. `None` if floats cannot hold them.
    ///
    /// A curve has two equations f and g, and lends each product another blend of them. With k curves
    /// the product is of degree k in the blend, so where k + 1 vanish, one factor does for every blend.
    pub(super) fn union(
        &self,
        cloud: &Cloud,
        parts: &[Part],
        laws: &[Vec<Printed>],
    ) -> Option<Vec<Printed>> {
        let (frame, curves) = (&cloud.frame, laws.iter().filter(|own| own.len() > 1).count());
        // The product's terms cancel the less, the nearer its origin is to the rows.
        let centre = |column: usize| match self.sample.profiles[column].centre {
            own if frame.columns.contains(&column) && own.abs() > frame.units.x => {
                roundest(own, frame.units.x / 2.0)
            }
            _ => 0.0,
        };
        let one = self.zero(centre).plus_number(1.0);
        let origin: Arc<[f64]> = one.origin().into();
        let some =
            parts.iter().flat_map(|own| own.piece.places.iter().copied().take(ROWS / parts.len()));
        let (cells, noise) =
            (self.cells(cloud, some), parts.iter().map(|own| own.patch.noise).fold(0.0, f64::max));
        let weakest = laws
            .iter()
            .filter_map(|own| own[0].0.support)
            .min_by(|a, b| a.score.total_cmp(&b.score));
        let product = |blend: usize| {
            let factors: Vec<Law> =
                laws.iter().map(|own| self.blended(own, blend, curves)).collect();
            let product = factors
                .iter()
                .fold(one.clone(), |all, own| all.times(&own.equation.about(origin.clone())));
            if !product.raw_terms().iter().all(|own| own.coefficient.is_normal())
                || product.degree() == 0
            {
                return None;
            }
            let (law, fit) = self.of_polynomial(&product, &cells, noise * frame.units.x);
            let verdict =
                if holds_at(noise, cloud.floor) { Verdict::Exact } else { Verdict::WithinNoise };
            let support = weakest.filter(|own| law.form.columns().contains(&own.column));
            Some((Law { verdict, support, factors, ..law }, fit))
        };
        (0..=curves).map(product).collect()
    }

    /// One of `last` + 1 blends, from a part's first equation to its last.
    fn blended(&self, laws: &[Printed], blend: usize, last: usize) -> Law {
        let [(first, fit), (second, other)] = match laws {
            [first, second] if (1..last).contains(&blend) => [first, second],
            _ => return laws[blend.min(laws.len() - 1)].0.clone(),
        };
        let slope = |law: &Law, fit: &Fit| {
            median(fit.spreads.iter().copied()) * (law.coefficients[0] / fit.coefficients[0]).abs()
        };
        let weight =
            crate::text::rounded(blend as f64 * slope(first, fit) / slope(second, other), 2);
        let sum =
            first.equation.plus(weight, &second.equation.about(first.equation.origin().into()));
        let cells =
            self.sample.take(&(0..self.sample.width()).collect::<Vec<_>>(), &fit.cells.rows);
        self.of_polynomial(&sum, &cells, first.precisions[0].absolute).0
    }
}

/// The terms that so many rows need, their coefficients rounded, and the column to solve for.
fn rounded(
    fit: &Fit,
    estimate: &Estimate,
    rows: usize,
) -> Option<(Fitted, Vec<f64>, Option<usize>)> {
    let (form, all) = (&fit.form, 0..fit.form.terms.len());
    let highest = all.clone().filter(|&term| degree(&form.terms[term][0]) == form.degree());
    let lead =
        highest.min_by(|&a, &b| estimate.values[b].abs().total_cmp(&estimate.values[a].abs()))?;
    let mut estimate = estimate.relative_to(lead);
    // The terms outnumber the shape's own numbers. Each may also move the rows by what one of those is known to.
    let slack = root_mean_square(fit.spreads.iter().copied())
        / fit.coefficients[lead].abs()
        / (rows as f64).sqrt();
    let floor = |term: usize| {
        f64::from(term != lead) * slack
            / root_mean_square(fit.design().values[term].iter().copied())
    };
    estimate
        .errors
        .append(
            Axis(0),
            Array2::from_diag(&all.map(floor).collect::<ndarray::Array1<f64>>()).view(),
        )
        .ok()?;
    let kept = estimate.drop_idle(SIGNIFICANT, lead);
    let (values, errors) =
        (estimate.values.select(Axis(0), &kept), estimate.errors.select(Axis(1), &kept));
    let mut shorter =
        Form { terms: kept.iter().map(|&term| form.terms[term].clone()).collect(), ..form.clone() };
    let columns = shorter.columns();
    shorter.origins.retain(|origin| columns.contains(&origin.0));
    let subject = Some(form.terms[lead][0][0].column)
        .filter(|&own| form.degree() == 1 && shorter.origin(own) == 0.0);
    let sign = values[0].signum();
    let fitted =
        Fitted { form: shorter, values: (&values * sign).to_vec(), errors: errors.clone() };
    let (_, coefficients) = rounded_together(Estimate { values: values * sign, errors });
    (coefficients.iter().all(|own| own.is_normal())
        && fitted.errors.iter().all(|own| own.is_finite()))
    .then_some((fitted, coefficients, subject))
}
