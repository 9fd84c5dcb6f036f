//! An ideal as a script for a computer algebra system. Each defines the ring `R` and the ideal `I`.

use super::Ideal;
use crate::expr::Notation;

const INEXACT: &str = "Decimals are approximate, and Groebner bases over the reals are unreliable.";

impl Ideal {
    /// For [Singular](https://www.singular.uni-kl.de). `dim(std(I))` and `mult(std(I))` then give
    /// the dimension and the degree.
    ///
    /// The variables are the [`identifiers`](crate::Polynomial::identifiers), and the field is the
    /// rationals unless a generator has a decimal.
    pub fn to_singular(&self) -> String {
        let names = self.identifiers();
        let (field, warning) = self.field("0", "(real, 15)", "//");
        let (variables, generators) = (names.join(", "), self.listed(&names, "0"));
        format!("{warning}ring R = {field}, ({variables}), dp;\nideal I =\n{generators};\n")
    }

    /// For [Macaulay2](https://macaulay2.com). An underscore is an operator there, so the
    /// identifiers have an apostrophe in its place.
    pub fn to_macaulay2(&self) -> String {
        let names: Vec<String> =
            self.identifiers().iter().map(|name| name.replace('_', "'")).collect();
        let (field, warning) = self.field("QQ", "RR", "--");
        let (variables, generators) =
            (names.join(", "), self.listed(&names, "0_R").replace("**", "^"));
        format!("{warning}R = {field}[{variables}];\nI = ideal(\n{generators});\n")
    }

    /// For [SymPy](https://www.sympy.org). It also defines the variables and the list `generators`.
    pub fn to_sympy(&self) -> String {
        let names = self.identifiers();
        let (field, warning) = self.field("QQ", "RR", "#");
        let (variables, generators) = (names.join(", "), self.listed(&names, "0"));
        format!(
            "{warning}from sympy import {field}, symbols\n\
             [{variables}] = symbols(\"{variables}\", seq=True)\n\
             generators = [\n{generators}]\n\
             R = {field}.old_poly_ring({variables}, order=\"grevlex\")\n\
             I = R.ideal(*generators)\n"
        )
    }

    fn identifiers(&self) -> Vec<String> {
        Notation::SymPy.names(self.columns())
    }

    /// The field of the coefficients, and a line of warning if that is the reals.
    fn field<'a>(&self, rationals: &'a str, reals: &'a str, comment: &str) -> (&'a str, String) {
        if self.is_exact() {
            (rationals, String::new())
        } else {
            (reals, format!("{comment} {INEXACT}\n"))
        }
    }

    /// The generators, one on each line.
    fn listed(&self, names: &[String], zero: &str) -> String {
        let generators = self.generators();
        let line = |generator: &super::ExactPolynomial| {
            generator.written(Notation::SymPy, names.to_vec(), usize::MAX)
        };
        let lines: Vec<String> = generators.iter().map(line).collect();
        format!("  {}", if lines.is_empty() { zero.into() } else { lines.join(",\n  ") })
    }
}
