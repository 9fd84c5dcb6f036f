//! Saves and loads `Laws`, and admits only those on which no method can panic.

use super::{Check, Saved, check, none_negative, save_and_load};
use crate::columns::{Precision, Sketch};
use crate::expr::Function;
use crate::form::{Applied, Equation, Form};
use crate::geometry::{ANCHORS, Frame, Patch, Shape, ZeroSet};
use crate::law::{Component, Fitted, Law, Laws, MAX_SEARCHED_DEGREE, Scale, Scope, Tree, Variable};
use crate::motion::{Motion, RateEquation, SHORTEST};
use crate::polynomial::{MAX_DEGREE, Polynomial, Term};
use crate::rules::Rules;
use crate::text::ALL_DIGITS;

save_and_load! {
    impl Laws {
        /// Saves the laws as JSON that `load` accepts. If that fails, a file already at the path stays whole.
        fn save;
        /// Loads saved laws, which give the same results to the last bit.
        fn load;
    }
}

impl Saved for Laws {
    const KIND: &'static str = "laws";

    const VERSION: u64 = 6;

    fn version(&self) -> u64 {
        // Version 3 knows the functions up to `Power`.
        let mut functions =
            self.all_shown().flat_map(|law| law.form.applied().filter_map(|factor| factor.applied));
        match self.parts.is_empty() && self.all_shown().all(Law::is_polynomial) {
            _ if !self.drafted.is_empty() => 6,
            true => 2,
            false if self.all_shown().any(|law| law.tree.is_some()) => 5,
            false if functions.all(|applied| applied.function <= Function::Power) => 3,
            false => 4,
        }
    }

    /// Version 1 has only equations and one noise level, and each equation becomes a law at that level.
    fn upgrade(&mut self, version: u64) -> Check {
        if version > 1 {
            return Ok(());
        }
        check_zero_set(&self.zero_set, self.columns())?;

        let columns: Vec<usize> = (0..self.columns().len()).collect();
        let noise = self.noise().unwrap_or(0.0);
        let precision = |column: usize| {
            let unit = self.zero_set.units[column];
            let noise = if self.standardized { noise * unit } else { noise };
            Precision::default().with_noise(noise.max(self.zero_set.precision(1.0) * unit), 0.0)
        };
        let law = |equation: &Polynomial| {
            let Equation { form, coefficients } = Equation::of_polynomial(equation, &columns);
            Law {
                equation: equation.clone(),
                precisions: form.columns().into_iter().map(precision).collect(),
                rows: self.usage.rows,
                outliers: self.outliers.clone(),
                ..Law::new(form, coefficients, Scope::default(), &self.columns().into())
            }
        };
        self.laws = self.equations().iter().map(law).collect();
        Ok(())
    }

    fn check(&self) -> Check {
        let names = self.columns();
        let equations = self.equations().len();
        check(self.usage.is_valid(), "list of columns or rows")?;
        check_zero_set(&self.zero_set, names)?;
        check(self.residuals.len() == equations && none_negative(&self.residuals), "residuals")?;

        check(self.chosen.is_some() == (equations > 0), "chosen scale")?;
        let mut scales = self.chosen.iter().chain(&self.scales).chain(&self.nearest_miss);
        check(scales.all(is_scale), "scales")?;
        let extents = self.extents.iter().flatten();
        check(self.extents.len() <= MAX_SEARCHED_DEGREE && none_negative(extents), "extents")?;

        let width = names.len();
        check(self.all_shown().all(|law| is_law(law, names)), "laws")?;
        check(self.parts.iter().all(|part| is_component(part, names)), "components")?;
        check(self.sketches.iter().all(|sketch| is_sketch(sketch, width)), "sketches")?;
        let mut worst_cells = self.worst.iter().flat_map(|row| &row.cells);
        check(worst_cells.all(|&(column, _)| column < width), "worst rows")?;
        let polynomials = self.laws.iter().filter(|law| law.is_polynomial()).count();
        check(polynomials + self.levels.len() == equations, "number of laws")?;

        check(self.levels.iter().all(|levels| levels.column < width), "levels")?;
        check(
            self.logarithms.iter().all(|log| log.column.max(log.argument) < width),
            "logarithms",
        )?;
        check(self.recodings.iter().all(|recoding| recoding.column < width), "recodings")?;
        let mut rejected = self.rejected.iter().flat_map(|rejection| &rejection.columns);
        check(rejected.all(|&column| column < width), "rejected candidates")?;
        check(self.drafted.iter().all(|rule| Rules::parse(&rule.text).is_ok()), "drafted rules")?;
        check(self.outliers.is_sorted(), "outliers")
    }
}

fn check_zero_set(set: &ZeroSet, names: &[String]) -> Check {
    let (count, width) = (set.equations.len(), names.len());
    check(set.equations.iter().all(|equation| is_polynomial_in(equation, names)), "equations")?;
    check(set.codimension <= count.min(width) && (set.codimension > 0 || count == 0), "dimension")?;
    check(set.mixing.dim() == (count, count), "mixing matrix")?;
    let is_unit = |unit: &f64| unit.is_normal() && *unit > 0.0;
    check(set.units.len() == width && set.units.iter().all(is_unit), "units")?;
    check(set.anchors.ncols() == width && set.anchors.nrows() <= ANCHORS, "anchors")?;
    check(none_negative(&[set.slack, set.rounding]), "tolerances")
}

fn is_polynomial_in(polynomial: &Polynomial, names: &[String]) -> bool {
    let is_term = |term: &Term| {
        term.factors.is_sorted()
            && term.factors.len() <= polynomial.degree()
            && term.factors.iter().all(|&factor| factor < names.len())
    };
    polynomial.variables() == names
        && polynomial.origin.len() == names.len()
        && polynomial.degree() <= MAX_DEGREE
        && (1..=ALL_DIGITS).contains(&polynomial.digits)
        && polynomial.terms.iter().all(is_term)
}

/// The order matters: `table_columns` indexes by what the tests before it have bounded.
fn is_law(law: &Law, names: &[String]) -> bool {
    let columns = law.form.columns();
    let is_form = |form: &Form, coefficients: usize| {
        form.terms.len() == coefficients
            && form.degree() <= MAX_DEGREE
            && form.terms.iter().all(|term| !term.is_empty())
            && form.columns() == columns
            && form.products().flatten().all(|factor| factor.power > 0)
            && form.applied().filter_map(|factor| factor.applied).all(is_function)
    };
    let is_fitted = |Fitted { form, values, errors }: &Fitted| {
        is_form(form, values.len()) && errors.ncols() == values.len()
    };
    let is_factor = |factor: &Law| {
        is_law(factor, names) && factor.is_polynomial() && factor.is_within(&columns)
    };

    let is_tree = |Tree { left, right, constant_names }: &Tree| {
        ![left, right].iter().any(|side| side.has(&|operand| operand >= columns.len()))
            && constant_names.len() <= law.scope.variables.len()
            && !law.form.has_function()
    };

    let variables = law.equation.variables();
    let extended_width = names.len() + law.scope.variables.len();
    is_polynomial_in(&law.equation, variables)
        && variables.len() == extended_width + law.functions()
        && variables.starts_with(names)
        && is_scope(&law.scope, names.len())
        && columns.last().is_some_and(|&last| last < extended_width)
        && !law.table_columns().is_empty()
        && is_form(&law.form, law.coefficients.len())
        && law.subject.is_none_or(|subject| law.form.power_of(subject).is_some())
        && law.precisions.len() == columns.len()
        && law.precisions.iter().all(is_precision)
        && law.support.is_none_or(|support| law.table_columns().contains(&support.column))
        && law.scatter >= 1.0
        && law.fitted.as_ref().is_none_or(is_fitted)
        && law.shape.as_ref().is_none_or(is_shape)
        && law.outliers.is_sorted()
        && law.factors.iter().all(is_factor)
        && law.tree.as_ref().is_none_or(is_tree)
}

fn is_function(applied: Applied) -> bool {
    applied.function != Function::Log || applied.builtin().is_some()
}

fn is_scope(scope: &Scope, width: usize) -> bool {
    let motion = scope.motion.as_ref();
    let is_variable = |variable: &Variable| match *variable {
        Variable::Previous(column) => column < width,
        Variable::Constant(_) => scope.groups.is_some(),
        Variable::Rate(column) => motion.is_some_and(|motion| motion.noise_of(column).is_some()),
    };
    scope.variables.iter().all(is_variable) && motion.is_none_or(|motion| is_motion(motion, width))
}

fn is_motion(motion: &Motion, width: usize) -> bool {
    let is_rate = |rate: &RateEquation| {
        rate.noise > 0.0
            && rate.form.terms.len() == rate.coefficients.len()
            && rate.form.terms.iter().all(|term| term.len() == 1)
            && motion.states().filter(|&column| column == rate.column).count() == 1
    };
    motion.span >= SHORTEST
        && motion.rates.iter().all(is_rate)
        && motion.columns().iter().all(|&column| column < width)
}

fn is_component(part: &Component, names: &[String]) -> bool {
    let is_patch = |(frame, patch): &(Frame, Patch)| {
        frame.columns.len() == 3 - usize::from(patch.primitive.is_planar)
            && frame.columns.iter().all(|&column| column < names.len())
            && patch.primitive.is_valid()
            && patch.noise > 0.0
            && patch.spacing > 0.0
            && patch.contrast.is_finite()
    };
    !part.laws.is_empty()
        && part.laws.iter().all(|law| is_law(law, names) && law.is_polynomial())
        && part.shape.as_ref().is_none_or(is_shape)
        && part.patch.as_ref().is_none_or(is_patch)
}

fn is_shape(shape: &Shape) -> bool {
    let width = shape.columns().len();
    width > 0
        && shape.centre().len() == width
        && shape.axes().iter().all(|axis| axis.len() == width)
        && shape.radii().iter().all(|radius| radius.value() > 0.0)
}

fn is_scale(scale: &Scale) -> bool {
    scale.noise >= 0.0 && scale.below > 0.0 && scale.above >= 0.0 && scale.gap().is_finite()
}

fn is_sketch(sketch: &Sketch, width: usize) -> bool {
    sketch.column < width && sketch.values.is_sorted() && is_precision(&sketch.digits)
}

fn is_precision(precision: &Precision) -> bool {
    none_negative(&[precision.step, precision.absolute, precision.relative])
}
