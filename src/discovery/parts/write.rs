//! Writes the parts of a cloud as laws, and their union as products of those.

use std::sync::Arc;

use ndarray::{Array1, Array2, Axis};

use super::Splitter;
use super::cloud::Cloud;
use super::segment::Part;
use crate::columns::{Cells, Precision};
use crate::discovery::fit::{Fit, holds_at};
use crate::discovery::judge::{Assessment, ResidualKind};
use crate::discovery::write::Printed;
use crate::exact::short_origin;
use crate::form::{Equation, Form, degree};
use crate::law::{Component, Fitted, Law, Scope};
use crate::polynomial::{Polynomial, round_origin};
use crate::solve::{Estimate, rounded_together};
use crate::statistics::{SIGNIFICANT, median, root_mean_square};
use crate::text::{ALL_DIGITS, rounded, roundest};

/// The rows that a written law is measured on. They give a typical residual to a twentieth.
pub(super) const ROWS: usize = 300;

/// Of one of `count` parts, with the noise that its last fit left.
fn assess(cloud: &Cloud, part: &Part, count: usize, noise: f64, is_partial: bool) -> Assessment {
    let is_exact = holds_at(noise, cloud.floor);
    let residuals = if is_exact { ResidualKind::Rounding } else { ResidualKind::Noise };
    Assessment { residuals, is_partial, ..part.evidence.assess(count) }
}

impl Splitter<'_> {
    fn all_columns(&self) -> Vec<usize> {
        (0..self.sample.width()).collect()
    }

    fn zero(&self, origin: impl Fn(usize) -> f64) -> Polynomial {
        let origin = (0..self.sample.width()).map(origin).collect();
        Polynomial::new(self.writer.source.names.clone(), origin, Vec::new(), ALL_DIGITS)
    }

    fn cells<'a>(&self, cloud: &Cloud, points: impl Iterator<Item = &'a usize>) -> Cells {
        let rows: Vec<usize> = points.map(|&point| cloud.rows[point]).collect();
        self.sample.take(&cloud.frame.columns, &rows)
    }

    /// An equation on some cells that have this much noise.
    fn printed(&self, equation: Equation, cells: &Cells, noise: f64) -> Printed {
        let Equation { form, coefficients } = equation;
        let columns = form.columns();
        let precisions = vec![Precision::default().with_noise(noise, 0.0); columns.len()];
        let fit =
            Fit::new(form.clone(), coefficients.clone(), cells.only(&columns), precisions.clone());
        let law = Law::new(form, coefficients, Scope::default(), &self.writer.source.names);
        let recodings = self.sample.recodings_of(&columns);
        Printed { law: Law { precisions, recodings, ..law }, fit }
    }

    fn of_polynomial(&self, polynomial: &Polynomial, cells: &Cells, noise: f64) -> Printed {
        self.printed(Equation::of_polynomial(polynomial, &self.all_columns()), cells, noise)
    }

    /// One of `count` parts, with its laws beside it. `is_whole` says that it is the only one, and has most rows.
    pub(super) fn component(
        &self,
        cloud: &Cloud,
        part: &Part,
        count: usize,
        is_whole: bool,
    ) -> Option<(Component, Vec<Printed>)> {
        let (frame, points, trial) = (&cloud.frame, &part.piece.members, part.piece.trial);
        let (kind, unit) = (trial.primitive.kind, frame.units.x);
        let uncertain = trial.uncertain(&cloud.points_at(points.clone()))?;
        let names = frame.columns.iter().map(|&c| self.writer.source.names[c].clone()).collect();
        let shape = uncertain.shape(names, frame.origin, unit)?;

        // A curved shape reads best about its own centre.
        let axis_of = |column: usize| frame.columns.iter().position(|&c| c == column);
        let zero = self.zero(|column| match axis_of(column).map(|axis| shape.centre()[axis]) {
            Some(centre) if kind.degree() > 1 => {
                short_origin(centre.value(), centre.standard_error())
            }
            Some(centre) => round_origin(centre.value(), unit),
            None => 0.0,
        });
        let coordinate = |axis: usize| match frame.columns.get(axis) {
            Some(&column) => (zero.variable(column))
                .plus_number(zero.origin()[column] - frame.origin[axis])
                .scaled(unit.recip()),
            None => zero.clone(),
        };

        let (cells, noise) = (self.cells(cloud, points.iter().take(ROWS)), trial.noise * unit);
        let written = |(equation, estimate): (Polynomial, Estimate)| {
            let general = self.of_polynomial(&equation, &cells, noise).fit;
            let (fitted, coefficients, subject) = simplified(&general, &estimate, points.len())?;
            let Printed { mut law, fit } =
                self.printed(Equation { form: fitted.form.clone(), coefficients }, &cells, noise);
            law.verdict = assess(cloud, part, count, trial.noise, !is_whole).verdict();
            law.support = Some(part.evidence.support(part.score, fit.cells.columns[0]));
            law.shape = (kind.codimension() == 1).then(|| shape.clone());
            (law.subject, law.fitted) = (subject, Some(fitted));
            law.typical_residual = Some(law.residual_at(&fit.cells));
            Some(Printed { law, fit })
        };
        let equations = uncertain.equations(&[0, 1, 2].map(coordinate));
        let laws = equations.into_iter().map(written).collect::<Option<_>>()?;
        let component = Component {
            laws: Vec::new(),
            shape: Some(shape),
            dimension: trial.primitive.dimension(),
            noise,
            rows: 0,
            share: 0.0,
            patch: Some((frame.clone(), part.patch.clone())),
        };
        Some((component, laws))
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
        let (frame, curves) = (&cloud.frame, laws.iter().filter(|laws| laws.len() > 1).count());
        // The product's terms cancel the less, the nearer its origin is to the rows.
        let centre = |column: usize| {
            let centre = self.sample.profiles[column].centre;
            let is_far = frame.columns.contains(&column) && centre.abs() > frame.units.x;
            if is_far { roundest(centre, frame.units.x / 2.0) } else { 0.0 }
        };
        let unity = self.zero(centre).plus_number(1.0);
        let origin: Arc<[f64]> = unity.origin().into();
        let points =
            parts.iter().flat_map(|part| part.piece.members.iter().take(ROWS / parts.len()));
        let cells = self.cells(cloud, points);

        // The union is as noisy as its noisiest part, and as sure as its weakest.
        let noise = parts.iter().map(|part| part.patch.noise).fold(0.0, f64::max);
        let weakest =
            (0..parts.len()).min_by(|&a, &b| parts[a].score.total_cmp(&parts[b].score))?;
        let verdict = assess(cloud, &parts[weakest], parts.len(), noise, false).verdict();
        let support = laws[weakest][0].law.support;

        let product = |blend: usize| {
            let factors: Vec<Law> =
                laws.iter().map(|laws| self.blended(laws, blend, curves)).collect();
            let equations = factors.iter().map(|factor| factor.equation.about(origin.clone()));
            let product = equations.fold(unity.clone(), |product, factor| product.times(&factor));
            let is_writable = product.raw_terms().iter().all(|term| term.coefficient.is_normal());
            (is_writable && product.degree() > 0).then(|| {
                let Printed { law, fit } =
                    self.of_polynomial(&product, &cells, noise * frame.units.x);
                let support = support.filter(|support| fit.cells.columns.contains(&support.column));
                Printed { law: Law { verdict, support, factors, ..law }, fit }
            })
        };
        (0..=curves).map(product).collect()
    }

    /// One of `last` + 1 blends, from a part's first equation to its last.
    fn blended(&self, laws: &[Printed], blend: usize, last: usize) -> Law {
        let (first, second) = match laws {
            [first, second] if (1..last).contains(&blend) => (first, second),
            _ => return laws[blend.min(laws.len() - 1)].law.clone(),
        };
        let gradient = |Printed { law, fit }: &Printed| {
            median(fit.spreads.iter().copied()) * (law.coefficients[0] / fit.coefficients[0]).abs()
        };
        let weight = rounded(blend as f64 * gradient(first) / gradient(second), 2);
        let equation = &first.law.equation;
        let sum = equation.plus(weight, &second.law.equation.about(equation.origin().into()));
        let cells = self.sample.take(&self.all_columns(), &first.fit.cells.rows);
        self.of_polynomial(&sum, &cells, first.law.precisions[0].absolute).law
    }
}

/// The terms that so many rows need, their coefficients rounded, and the column to solve for.
fn simplified(
    fit: &Fit,
    estimate: &Estimate,
    rows: usize,
) -> Option<(Fitted, Vec<f64>, Option<usize>)> {
    let (form, terms) = (&fit.form, 0..fit.form.terms.len());
    let highest = terms.clone().filter(|&term| degree(&form.terms[term][0]) == form.degree());
    let lead =
        highest.min_by(|&a, &b| estimate.values[b].abs().total_cmp(&estimate.values[a].abs()))?;
    let mut estimate = estimate.relative_to(lead);

    // The terms outnumber the shape's own numbers. Each may also move the rows by what one of those is known to.
    let size = |values: &[f64]| root_mean_square(values.iter().copied());
    let slack = size(&fit.spreads) / fit.coefficients[lead].abs() / (rows as f64).sqrt();
    let floor = |term: usize| f64::from(term != lead) * slack / size(&fit.design().values[term]);
    let floors: Array1<f64> = terms.map(floor).collect();
    estimate.errors.append(Axis(0), Array2::from_diag(&floors).view()).ok()?;

    let kept = estimate.drop_idle(SIGNIFICANT, lead);
    let mut shorter =
        Form { terms: kept.iter().map(|&term| form.terms[term].clone()).collect(), ..form.clone() };
    let columns = shorter.columns();
    shorter.origins.retain(|(column, _)| columns.contains(column));
    let subject = Some(form.terms[lead][0][0].column)
        .filter(|&column| form.degree() == 1 && shorter.origin(column) == 0.0);

    let values = estimate.values.select(Axis(0), &kept) * estimate.values[kept[0]].signum();
    let errors = estimate.errors.select(Axis(1), &kept);
    let fitted = Fitted { form: shorter, values: values.to_vec(), errors: errors.clone() };
    let (_, coefficients) = rounded_together(Estimate { values, errors });
    let is_writable = coefficients.iter().all(|coefficient| coefficient.is_normal())
        && fitted.errors.iter().all(|error| error.is_finite());
    is_writable.then_some((fitted, coefficients, subject))
}
