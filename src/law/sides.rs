//! Lays a law out the way a person writes it: solved for its subject, with what the terms share taken out.

use super::{Law, Tree};
use crate::constraint::{Operand, Sides};
use crate::expr::{Expr, Summand};
use crate::form::{Factor, Form, Product, product};

#[derive(Clone)]
struct Term {
    product: Product,
    coefficient: f64,
}

/// A form in a law's operands, of which those from `first_constant` on are a group's constants.
struct Layout {
    form: Form,
    first_constant: usize,
}

impl Law {
    pub(crate) fn sides(&self) -> Sides {
        if let Some(Tree { left, right, .. }) = self.tree.clone() {
            return Sides { left, right };
        }
        let layout = self.layout(&self.form);
        let terms = layout.form.weighted_products(&self.coefficients);
        let terms =
            terms.map(|(product, coefficient)| Term { product: product.clone(), coefficient });

        let columns = self.form.columns();
        let is_subject = |factor: &&Factor| Some(columns[factor.column]) == self.subject;
        match layout.form.products().flatten().find(is_subject) {
            Some(&subject) => layout.solved_for(subject, terms.collect()),
            None => layout.balanced(terms.collect()),
        }
    }

    /// One term of a form in its columns, without a coefficient.
    pub(super) fn term(&self, form: &Form, term: usize) -> Expr {
        let layout = self.layout(form);
        let summand = |product| Summand::scaled(1.0, layout.factors(product), Vec::new());
        Expr::Sum(layout.form.terms[term].iter().map(summand).collect())
    }

    fn layout(&self, form: &Form) -> Layout {
        let (columns, operands) = (form.columns(), self.operands());
        Layout {
            form: form.renamed(|column| columns.partition_point(|&other| other < column)),
            first_constant: operands
                .partition_point(|operand| !matches!(operand, Operand::GroupConstant(_))),
        }
    }
}

impl Layout {
    /// The constant goes to the right, or if there is none, the negative terms.
    fn balanced(&self, terms: Vec<Term>) -> Sides {
        let has_constant = terms.iter().any(|term| term.product.is_empty());
        let stays = |term: &Term| {
            if has_constant { !term.product.is_empty() } else { term.coefficient > 0.0 }
        };
        let (left, right): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(stays);
        Sides {
            left: self.sum(&left, &Vec::new()),
            right: self.sum(&signed(right, -1.0), &Vec::new()),
        }
    }

    fn solved_for(&self, subject: Factor, terms: Vec<Term>) -> Sides {
        let (mut below, above): (Vec<Term>, Vec<Term>) =
            terms.into_iter().partition(|term| term.product.contains(&subject));
        below.iter_mut().for_each(|term| term.product.retain(|factor| *factor != subject));

        // The side below the line keeps a plus if it can, and else the side above.
        let is_negative = |term: &Term| term.coefficient < 0.0;
        let is_turned = below.iter().all(is_negative)
            || below.iter().any(is_negative) && !above.iter().any(is_negative);
        let sign = if is_turned { -1.0 } else { 1.0 };
        Sides {
            left: Expr::quotient(self.factors(&vec![subject]), Vec::new()),
            right: self.fraction(&signed(above, -sign), &signed(below, sign)),
        }
    }

    fn fraction(&self, above: &[Term], below: &[Term]) -> Expr {
        if let [Term { product: divisor, coefficient: 1.0 }] = below {
            let cancels = above.iter().any(|term| without(&term.product, divisor) != term.product);
            if divisor.is_empty() || cancels {
                return self.sum(above, divisor);
            }
        }
        let [above, below] = [above, below].map(|terms| self.factored(terms));
        let size = Expr::quotient(vec![above.size], vec![below.size]);
        Expr::sum(vec![Summand { is_negative: above.is_negative != below.is_negative, size }])
    }

    /// What the terms share, times the sum of the rest.
    fn factored(&self, terms: &[Term]) -> Summand {
        let (first, others) = match terms {
            [] => return Summand::constant(0.0),
            [only] => return self.summand(only, &Vec::new()),
            [first, others @ ..] => (first, others),
        };
        let shared = others.iter().fold(first.product.clone(), |shared, term| {
            without(&shared, &without(&shared, &term.product))
        });
        let size = first.coefficient.abs();
        let is_common = others.iter().all(|term| term.coefficient.abs() == size)
            && !matches!(Expr::constant(size), Expr::Product { denominator, .. } if !denominator.is_empty());
        let size = if is_common { size } else { 1.0 };

        let rest = |term: &Term| Term {
            product: without(&term.product, &shared),
            coefficient: term.coefficient / size,
        };
        let mut factors = self.factors(&shared);
        factors.push(self.sum(&terms.iter().map(rest).collect::<Vec<_>>(), &Vec::new()));
        Summand::scaled(size, factors, Vec::new())
    }

    /// Each term over the same product.
    fn sum(&self, terms: &[Term], divisor: &Product) -> Expr {
        Expr::sum(terms.iter().map(|term| self.summand(term, divisor)).collect())
    }

    /// With what the two share cancelled.
    fn summand(&self, term: &Term, divisor: &Product) -> Summand {
        let [above, below] = [without(&term.product, divisor), without(divisor, &term.product)];
        Summand::scaled(term.coefficient, self.factors(&above), self.factors(&below))
    }

    /// Constants go first, and functions last.
    fn factors(&self, product: &Product) -> Vec<Expr> {
        let mut product = product.clone();
        product
            .sort_by_key(|factor| (factor.column < self.first_constant, factor.applied.is_some()));
        self.form.factor_exprs(&product)
    }
}

/// The terms times a sign. A sum reads best if it opens with a plus.
fn signed(mut terms: Vec<Term>, sign: f64) -> Vec<Term> {
    terms.iter_mut().for_each(|term| term.coefficient *= sign);
    if let Some(first) = terms.iter().position(|term| term.coefficient > 0.0) {
        terms[..=first].rotate_right(1);
    }
    terms
}

/// What is left of a product once it is divided by as much of the divisor as it has.
fn without(dividend: &Product, divisor: &Product) -> Product {
    let lowered = |factor: &Factor| {
        let shared = divisor.iter().find(|other| other.base() == factor.base());
        Factor {
            power: factor.power.saturating_sub(shared.map_or(0, |other| other.power)),
            ..*factor
        }
    };
    product(dividend.iter().map(lowered))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::expr::{Notation, Printer};

    fn right(above: &[(&[usize], f64)], below: &[(&[usize], f64)]) -> String {
        let term = |&(columns, coefficient): &(&[usize], f64)| Term {
            product: product(columns.iter().copied().map(Factor::of)),
            coefficient,
        };
        let [above, below] = [above, below].map(|terms| terms.iter().map(term).collect::<Vec<_>>());
        let tree = Layout { form: Form::with(&[]), first_constant: 3 }.fraction(&above, &below);
        let text = Printer::new(Notation::Text, &["a", "b", "c"].map(String::from)).print(&tree);
        assert_eq!(Expr::read(&text), tree);
        text
    }

    #[test]
    fn right_sides_read_as_they_are_usually_written() {
        assert_eq!(right(&[(&[0], 1.0 / (4.0 * PI))], &[(&[1, 2, 2], 1.0)]), "a / (4π·b·c²)");
        assert_eq!(right(&[(&[], 495.0), (&[0], -450.0)], &[(&[0], 1.0)]), "495 / a − 450");
        assert_eq!(right(&[(&[0, 1], 2.0), (&[0], -2.0)], &[(&[2], 1.0)]), "2·a·(b − 1) / c");
        assert_eq!(right(&[(&[2], 200.0)], &[(&[0], 1.0), (&[1], 1.0)]), "200·c / (a + b)");
        assert_eq!(right(&[(&[], -1.0)], &[(&[0, 2], 1.0), (&[1, 2], 1.0)]), "−1 / (c·(a + b))");
    }
}
