//! A formula that the user gives: its names, its fitted constants, and the judge's verdict on it.

mod constants;
mod expand;
mod parse;

use std::f64::consts::PI;
use std::sync::Arc;

use super::candidate::Candidate;
use super::judge::{Finding, Judge, Screened, Written};
use super::sample::Sample;
use crate::error::{Error, Result};
use crate::form::{Equation, Term};
use crate::geometry::Measured;
use crate::law::{Fitted, Given, Law, Scope, Verdict};
use crate::points::Usage;
use crate::solve::{Estimate, rounded_together};
use crate::text::{quoted, rounded};
use expand::{Meaning, Reading};
use parse::{Kind, Name, Node, fault, parse};

const MOST_CONSTANTS: usize = 12;

/// The rows that the constants are first fitted to.
const ROWS: usize = 2_000;

/// The turns of fitting the noise to the misses, and the constants to the noise.
const TURNS: usize = 2;

/// A name is taken for a misspelt column if at most one of so many characters differs.
const CHARACTERS_PER_SLIP: usize = 3;

/// The digits of a coefficient that the arithmetic of multiplying out leaves whole.
const DIGITS: usize = 14;

pub(super) struct Formula {
    text: String,
    tree: Node,
    meanings: Vec<Meaning>,
    constants: Vec<Name>,
    columns: Vec<usize>,
}

/// The names that stand in these formulas, whether of columns or of constants.
pub(super) fn names_in(formulas: &[String]) -> Result<Vec<String>> {
    let parsed: Vec<(Node, Vec<Name>)> =
        formulas.iter().map(|text| parse(text)).collect::<Result<_>>()?;
    Ok(parsed.into_iter().flat_map(|(_, names)| names).map(|name| name.text).collect())
}

impl Formula {
    pub fn new(text: &str, usage: &Usage) -> Result<Self> {
        let (tree, names) = parse(text)?;
        let mut formula = Self {
            text: text.into(),
            tree,
            meanings: Vec::new(),
            constants: Vec::new(),
            columns: Vec::new(),
        };
        for name in names {
            let column = usage.columns.iter().position(|own| *own == name.text);
            formula.meanings.push(match column {
                Some(column) => Meaning::Column(column),
                None if !name.is_quoted && ["pi", "π"].contains(&name.text.as_str()) => {
                    Meaning::Number(PI)
                }
                None => {
                    formula.require_constant(&name, usage)?;
                    formula.constants.push(name);
                    Meaning::Constant(formula.constants.len() - 1)
                }
            });
        }
        let generic = constants::generic(formula.constants.len(), 0);
        let Equation { form, .. } = formula
            .reading(&generic)
            .equation(&formula.tree)
            .map_err(|(at, problem)| fault(text, at, problem))?;
        formula.columns = formula
            .meanings
            .iter()
            .filter_map(|own| if let Meaning::Column(at) = own { Some(*at) } else { None })
            .collect();
        if let Some(name) = formula.constants.first().filter(|_| formula.columns.is_empty()) {
            return Err(fault(
                text,
                name.at,
                format!("it names no column{}", suggestion(name, usage)),
            ));
        } else if form.columns().is_empty() {
            return Err(fault(
                text,
                0,
                "no column is left once it is multiplied out, so no row can test it",
            ));
        } else if let Some(idle) = formula.idle_constant(&formula.columns) {
            let name = &formula.constants[idle];
            let problem = format!(
                "{} is no column, and as a constant no rows could settle it, since the rest of the formula can make up for it. Put a number in its place{}",
                quoted(&name.text),
                suggestion(name, usage)
            );
            return Err(fault(text, name.at, problem));
        }
        Ok(formula)
    }

    /// Refuses a name that was more likely meant as a column.
    fn require_constant(&self, name: &Name, usage: &Usage) -> Result<()> {
        let (own, length) = (quoted(&name.text), name.text.chars().count());
        let is_near = |column: &&String| {
            let longer = length.max(column.chars().count());
            longer >= CHARACTERS_PER_SLIP
                && CHARACTERS_PER_SLIP * slips(&name.text, column) <= longer
        };
        let problem = if usage.left_out.contains(&name.text) {
            format!(
                "column {own} is not among the numeric columns in use. Cast it to Float64, or name it in `columns`"
            )
        } else if name.is_quoted {
            format!("there is no column {own}{}", suggestion(name, usage))
        } else if let Some(column) = nearest(name, usage).filter(is_near) {
            format!(
                "there is no column {own}. Did you mean {}? If it is a constant, give it a name less like that",
                quoted(column)
            )
        } else if self.constants.len() == MOST_CONSTANTS {
            format!("it has more than {MOST_CONSTANTS} constants. Put numbers in place of some")
        } else {
            return Ok(());
        };
        Err(fault(&self.text, name.at, problem))
    }

    fn reading<'a>(&'a self, constants: &'a [f64]) -> Reading<'a> {
        Reading { meanings: &self.meanings, constants }
    }

    fn unsettled(&self) -> Error {
        fault(
            &self.text,
            0,
            "the rows do not settle it. It needs more distinct rows than terms, on which it has a value",
        )
    }

    /// Fits the constants, and has the judge give its verdict with them.
    pub fn judged(&self, judge: &Judge) -> Result<Finding> {
        let judged = |constants: &[f64]| {
            let equation = self.reading(constants).equation(&self.tree).ok();
            let equation = equation.filter(|own| {
                !own.form.columns().is_empty() && own.coefficients.iter().all(|c| c.is_normal())
            })?;
            judge
                .judge(&Screened::new(Candidate::given(equation), judge.sample)?)
                .filter(|own| !own.fit.inliers.is_empty())
        };
        let cells = judge.sample.distinct(&self.columns, ROWS);
        let first = (cells.len() > self.constants.len())
            .then(|| self.first_fit(&cells, judge.sample))
            .flatten();
        let relative = first.as_ref().and_then(|own| self.relative_fit(own, &cells));
        let settled = |mut constants: Estimate| {
            let mut finding = judged(&constants.values.to_vec())?;
            for _ in (0..TURNS).filter(|_| !self.constants.is_empty()) {
                let refitted = self.refit(&constants.values.to_vec(), &finding.fit);
                if let Some(better) =
                    refitted.and_then(|own| Some((judged(&own.values.to_vec())?, own)))
                {
                    (finding, constants) = better;
                }
            }
            Some((finding, constants))
        };
        let all = [relative, first].into_iter().flatten().filter_map(settled);
        let best = all
            .max_by(|a, b| a.0.is_law().cmp(&b.0.is_law()).then(a.0.score.total_cmp(&b.0.score)));
        let (mut finding, constants) = best.ok_or_else(|| self.unsettled())?;
        let mut widened = constants.clone();
        widened.errors *= finding.evidence.widening;
        let is_alike = |own: &Equation| own.form.columns() == finding.fit.cells.columns;
        let expanded =
            |values: &[f64]| self.reading(values).equation(&self.tree).ok().filter(is_alike);
        let Equation { form, coefficients: values } =
            expanded(&constants.values.to_vec()).ok_or_else(|| self.unsettled())?;
        let printed = expanded(&rounded_together(widened).1)
            .unwrap_or(Equation { form: form.clone(), coefficients: values.clone() });
        let measured = |(at, name): (usize, &Name)| {
            (
                name.text.clone(),
                Measured::new(constants.values[at], constants.error(at).min(f64::MAX)),
            )
        };
        let mut written = self.written(printed);
        written.fitted = self.errors(&constants).map(|errors| Fitted { form, values, errors });
        written.given = Some(self.given(self.constants.iter().enumerate().map(measured).collect()));
        finding.written = Some(Box::new(written));
        Ok(finding)
    }

    /// A formula with no constants as it stands, where the rows are too few for a verdict. `None` if
    /// it has a value on none of them.
    pub fn unjudged(&self, sample: &Sample, names: &Arc<[String]>) -> Option<Law> {
        let reading = self.constants.is_empty().then(|| self.reading(&[]))?;
        let Written { form, coefficients, subject, .. } =
            self.written(reading.equation(&self.tree).ok()?);
        let values = form.design(&sample.distinct(&form.columns(), ROWS)).value(&coefficients);
        values.iter().any(|value| value.is_finite()).then(|| Law {
            subject,
            verdict: Verdict::Approximation,
            recodings: sample.recodings_of(&form.columns()),
            given: Some(self.given(Vec::new())),
            ..Law::new(form, coefficients, Scope::default(), names)
        })
    }

    fn given(&self, constants: Vec<(String, Measured)>) -> Given {
        Given { text: self.text.clone(), constants, is_bounded: false }
    }

    /// The equation, scaled so that its subject has the coefficient 1.
    fn written(&self, Equation { form, coefficients }: Equation) -> Written {
        let subject = self.subject().filter(|&column| form.power_of(column).is_some());
        let has_subject = |term: &Term| term[0].iter().any(|factor| Some(factor.column) == subject);
        let lead = form.terms.iter().position(has_subject).map_or(1.0, |term| coefficients[term]);
        let coefficients = coefficients.iter().map(|value| exactly(value / lead)).collect();
        Written { form, coefficients, subject, fitted: None, given: None }
    }

    /// The column that stands alone on the left, or else on the right, perhaps under a power or a function.
    fn subject(&self) -> Option<usize> {
        fn alone(node: &Node, meanings: &[Meaning]) -> Option<usize> {
            match &node.kind {
                Kind::Name(name) if let Meaning::Column(column) = meanings[*name] => Some(column),
                Kind::Power(parts) => alone(&parts[0], meanings),
                Kind::Call(.., parts) => alone(&parts[0], meanings),
                _ => None,
            }
        }
        let Kind::Sum(sides) = &self.tree.kind else { return None };
        sides.iter().filter(|_| sides.len() == 2).find_map(|side| alone(&side.1, &self.meanings))
    }
}

/// A coefficient without the dust of arithmetic, unless it is whole or stands for a fraction as it is.
fn exactly(value: f64) -> f64 {
    let is_exact =
        crate::exact::is_whole(value) || crate::exact::Fraction::of(value.abs()).is_some();
    if is_exact { value } else { rounded(value, DIGITS) }
}

fn nearest<'a>(name: &Name, usage: &'a Usage) -> Option<&'a String> {
    usage.columns.iter().min_by_key(|column| slips(&name.text, column))
}

fn suggestion(name: &Name, usage: &Usage) -> String {
    nearest(name, usage)
        .map_or(String::new(), |column| format!(". The nearest column is {}", quoted(column)))
}

/// The characters that must be added, dropped, changed or swapped to turn one name into the other, whatever their case.
fn slips(first: &str, second: &str) -> usize {
    let [first, second] = [first, second].map(|own| crate::text::clipped(own, 200).to_lowercase());
    strsim::osa_distance(&first, &second)
}
