//! Writes what a law has beyond plain columns, for a reader and for SymPy.

use std::sync::Arc;

use super::numbers::{added, number, parts};
use crate::expr::Function;
use crate::form::{DEGREE, Factor, Form};
use crate::law::{Law, Variable};
use crate::polynomial::{superscript, text_name};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Text,
    Plain,
}

impl Factor {
    /// Its function with its argument, given each column's name in that style.
    pub(super) fn function_text(&self, names: &[String], style: Style) -> String {
        let Some(own) = self.applied else { return String::new() };
        let is_text = style == Style::Text;
        let minus = if is_text { '−' } else { '-' };
        let first = self.minus.map_or(names[self.column].clone(), |other| {
            format!("({} {minus} {})", names[self.column], names[other])
        });
        let powers: Vec<(String, i32)> = [(first, own.power.into())]
            .into_iter()
            .chain(own.others().map(|(at, power)| (names[at].clone(), power)))
            .collect();
        let (scale, shift, index) = (own.scale.0, own.shift.0, own.index.0);
        let argument = if is_text {
            argument_text(&powers, scale, shift)
        } else {
            argument_plain(&powers, scale, shift)
        };
        match (own.function, is_text) {
            (Function::Log, _) if index == 0.0 => format!("log({argument})"),
            (Function::Log, true) => {
                format!("log{}({argument})", if index == 2.0 { "₂" } else { "₁₀" })
            }
            (Function::Log, false) => format!("(log({argument})/log({index}))"),
            (Function::Abs, false) => format!("Abs({argument})"),
            (Function::Max, _) => format!("{}({argument}, 0)", if is_text { "max" } else { "Max" }),
            (Function::Power, false) => format!("(({argument})**({index}))"),
            (Function::Power, true) => {
                let base =
                    if argument == names[self.column] { argument } else { format!("({argument})") };
                if index < 0.0 && index.fract() == 0.0 {
                    format!("{base}⁻{}", superscript(-index as usize))
                } else {
                    format!("{base}^{}", number(index))
                }
            }
            (function, _) => format!("{}({argument})", format!("{function:?}").to_lowercase()),
        }
    }
}

fn argument_text(powers: &[(String, i32)], scale: f64, shift: f64) -> String {
    let in_degrees = crate::text::rounded(scale.abs() / DEGREE, 12);
    let is_in_degrees = [0.5, 1.0, 2.0].contains(&in_degrees) && powers.len() == 1;
    let [top, bottom] = parts(if is_in_degrees { in_degrees } else { scale.abs() });
    let side = |first: Option<String>, sign: i32| {
        let raised = |(name, power): &(String, i32)| {
            format!(
                "{name}{}",
                if power.abs() > 1 {
                    superscript(power.unsigned_abs() as usize)
                } else {
                    String::new()
                }
            )
        };
        first
            .into_iter()
            .chain(powers.iter().filter(|own| own.1 * sign > 0).map(raised))
            .collect::<Vec<_>>()
    };
    let (above, below) = (side(top, 1), side(bottom, -1));
    let mut text = if above.is_empty() { "1".into() } else { above.join("·") }
        + if is_in_degrees { "°" } else { "" };
    match &below[..] {
        [] => {}
        [only] if !only.contains('π') || only == "π" => text += &format!(" / {only}"),
        _ => text += &format!(" / ({})", below.join("·")),
    }
    let is_bare = scale == 1.0 && matches!(powers, [(_, 1)]);
    match text.strip_prefix('(').and_then(|own| own.strip_suffix(')')).filter(|_| is_bare) {
        Some(bare) => format!("{bare}{}", added(shift)),
        None if scale > 0.0 => text + &added(shift),
        None if shift == 0.0 => format!("−{text}"),
        None => format!("{} − {text}", number(shift)),
    }
}

fn argument_plain(powers: &[(String, i32)], scale: f64, shift: f64) -> String {
    let scale = match scale {
        1.0 => None,
        DEGREE => Some("pi/180".into()),
        _ if scale.fract() == 0.0 => Some(scale.to_string()),
        _ => Some(format!("{scale:e}")),
    };
    let raised = |(name, power): &(String, i32)| {
        if *power == 1 { name.clone() } else { format!("{name}**({power})") }
    };
    let product = scale.into_iter().chain(powers.iter().map(raised)).collect::<Vec<_>>().join("*");
    if shift == 0.0 {
        product
    } else {
        format!("{product} {} {}", if shift < 0.0 { '-' } else { '+' }, shift.abs())
    }
}

impl Form {
    /// The names of the table's columns in some style, and then of these variables and of its functions.
    fn names(&self, mut names: Vec<String>, variables: &[Variable], style: Style) -> Vec<String> {
        for variable in variables {
            let name = match *variable {
                Variable::Previous(column) => format!("prev({})", names[column]),
                Variable::Rate(column) | Variable::Track(column) => {
                    format!("rate({})", names[column])
                }
                Variable::Constant(_) => (1..)
                    .map(|count| format!("k{count}"))
                    .find(|own| !names.contains(own))
                    .unwrap_or_default(),
            };
            names.push(name);
        }
        let functions: Vec<String> =
            self.applied().map(|own| own.function_text(&names, style)).collect();
        [names, functions].concat()
    }

    /// The variables of its polynomial: the table's columns, these further ones, and its functions.
    pub(crate) fn variable_names(
        &self,
        columns: &Arc<[String]>,
        variables: &[Variable],
    ) -> Arc<[String]> {
        if variables.is_empty() && self.applied().next().is_none() {
            return columns.clone();
        }
        let shown = self.names(
            columns.iter().map(|name| text_name(name)).collect(),
            variables,
            Style::Text,
        );
        columns.iter().chain(&shown[columns.len()..]).cloned().collect()
    }
}

impl Law {
    /// An expression that is zero, which SymPy parses: `v_px - v_pt*cos(v_phi)`.
    ///
    /// Columns are named as in [`Polynomial::to_plain`](crate::Polynomial::to_plain). The row above is
    /// `prev(x)`, a rate of change is `rate(x)`, and a group's constants are `k1`, `k2` and so on.
    pub fn to_plain(&self) -> String {
        let mut names = self.equation.identifiers();
        names.truncate(self.width());
        self.equation.plain_in(self.form.names(names, &self.scope.variables, Style::Plain))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(function: Function, powers: &[(Factor, i32)], scale: f64, shift: f64) -> [String; 2] {
        let mut own = Factor::of_powers(function, powers).unwrap();
        own.applied = own.applied.map(|own| own.inside(scale, shift));
        [Style::Text, Style::Plain]
            .map(|style| own.function_text(&["a", "b", "c"].map(String::from), style))
    }

    #[test]
    fn arguments_read_as_they_are_usually_written() {
        let (a, apart) = (Factor::of(0), Factor::difference(0, 1));
        assert_eq!(
            texts(Function::Max, &[(a, 1)], -1.0, 65.0),
            ["max(65 − a, 0)", "Max(-1*a + 65, 0)"]
        );
        assert_eq!(texts(Function::Cos, &[(apart, 1)], 1.0, 0.0)[0], "cos(a − b)");
        assert_eq!(texts(Function::Sin, &[(a, 1)], DEGREE, 0.0), ["sin(a°)", "sin(pi/180*a)"]);
        assert_eq!(
            texts(Function::Exp, &[(apart, 2), (Factor::of(2), -2)], -0.5, 0.0)[0],
            "exp(−0.5·(a − b)² / c²)"
        );
    }
}
