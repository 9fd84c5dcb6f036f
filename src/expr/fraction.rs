//! Clears an expression's denominators, so that it can be solved and tested as a polynomial.

use super::{Expr, Summand};

/// A sum of n quotients has n² factors once it is cleared. With more parts than this it stays as it is.
const MOST_PARTS: usize = 2_000;

/// An expression over a product of divisors. Quotients inside a function stay where they are.
#[derive(Clone)]
pub(crate) struct Cleared {
    pub numerator: Expr,
    pub divisors: Vec<Expr>,
}

impl Cleared {
    fn whole(numerator: Expr) -> Self {
        Self { numerator, divisors: Vec::new() }
    }

    /// Its product with these divisors. That divides by nothing if they include its own.
    pub fn times(&self, divisors: &[Expr]) -> Expr {
        let factors = [vec![self.numerator.clone()], without(divisors, &self.divisors)];
        Expr::quotient(factors.concat(), without(&self.divisors, divisors))
    }
}

impl Expr {
    pub fn cleared(&self) -> Cleared {
        let cleared = match self {
            Self::Sum(summands) => cleared_sum(summands),
            Self::Product { numerator, denominator } => {
                Some(cleared_product(numerator, denominator))
            }
            _ => None,
        };
        cleared.unwrap_or_else(|| Cleared::whole(self.clone()))
    }
}

fn cleared_sum(summands: &[Summand]) -> Option<Cleared> {
    let terms: Vec<Cleared> = summands.iter().map(|summand| summand.size.cleared()).collect();
    let mut divisors = Vec::new();
    for term in &terms {
        divisors.extend(without(&term.divisors, &divisors));
    }
    let parts: usize = divisors.iter().map(|divisor| divisor.parts().len()).sum();
    let summand = |(summand, term): (&Summand, &Cleared)| Summand {
        is_negative: summand.is_negative,
        size: term.times(&divisors),
    };
    let numerator = (terms.len() * parts <= MOST_PARTS)
        .then(|| Expr::Sum(summands.iter().zip(&terms).map(summand).collect()))?;
    Some(Cleared { numerator, divisors })
}

fn cleared_product(numerator: &[Expr], denominator: &[Expr]) -> Cleared {
    let (mut factors, mut divisors) = (Vec::new(), Vec::new());
    for above in numerator.iter().map(Expr::cleared) {
        factors.push(above.numerator);
        divisors.extend(above.divisors);
    }
    for below in denominator.iter().map(Expr::cleared) {
        divisors.push(below.numerator);
        factors.extend(below.divisors);
    }
    Cleared { numerator: Expr::quotient(factors, Vec::new()), divisors }
}

/// The factors that are left once each of the others has cancelled one like it.
fn without(factors: &[Expr], others: &[Expr]) -> Vec<Expr> {
    let mut left = factors.to_vec();
    for other in others {
        if let Some(index) = left.iter().position(|factor| factor == other) {
            left.remove(index);
        }
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::seeded;

    #[test]
    fn any_tree_is_its_numerator_over_its_divisors() {
        let (random, point, mut divided) = (&mut seeded(0), [0.73, 1.91, 0.37], 0);
        for _ in 0..5_000 {
            let tree = Expr::drawn(random, 3);
            if !tree.any(&|part| !(1e-2..1e2).contains(&part.value(&point).abs())) {
                let Cleared { numerator, divisors } = tree.cleared();
                divided += usize::from(!divisors.is_empty());
                let value = Expr::quotient(vec![numerator], divisors).value(&point);
                assert!((value - tree.value(&point)).abs() < 1e-9, "{tree:?}");
            }
        }
        assert!(divided > 50, "{divided}");
    }

    #[test]
    fn a_shared_divisor_counts_once_and_a_deep_fraction_stays_small() {
        assert_eq!(Expr::read("a/c - b/c").cleared().numerator, Expr::read("a - b"));
        let deep = (0..28).fold("c".to_owned(), |inner, _| format!("a/b + c + 1/({inner})"));
        assert!(Expr::read(&deep).cleared().numerator.parts().len() < 10 * MOST_PARTS);
    }
}
