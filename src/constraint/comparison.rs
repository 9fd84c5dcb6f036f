//! Two sides that are compared in decimal arithmetic, within a margin that somebody stated.

use std::cmp::Ordering;

use super::Sides;
use crate::expr::{ABS, Cleared, Decimals, Expr, Summand};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// The left side is a whole multiple of this step.
    MultipleOf(f64),
}

/// A miss passes if it is no more than one of these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Margin {
    pub absolute: f64,
    /// Of the right side.
    pub percent: f64,
}

/// Its expressions are all multiplied by the sides' common denominator, so none of them divides.
#[derive(Clone)]
pub(crate) struct Comparison {
    pub relation: Relation,
    /// The left side less the right.
    pub difference: Expr,
    denominator: Option<Expr>,
    pub margin: Option<Expr>,
    /// The size of the difference, less the margin.
    excess: Option<Expr>,
}

impl Relation {
    fn admits(self, order: Ordering) -> bool {
        match self {
            Self::Equal | Self::MultipleOf(_) => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

impl Comparison {
    pub fn new(Sides { left, right }: &Sides, relation: Relation, margin: Margin) -> Self {
        let product = |factors: Vec<Expr>| Expr::quotient(factors, Vec::new());
        let size = |expr: Expr| Expr::Call(&ABS, expr.into());
        let Cleared { numerator: difference, divisors } = difference(left, right).cleared();

        let absolute =
            [vec![Expr::Number(margin.absolute)], divisors.iter().cloned().map(size).collect()];
        let of_right = right.cleared().times(&divisors);
        let relative = vec![Expr::Number(margin.percent), Expr::Number(0.01), size(of_right)];
        let margins = [(margin.absolute, absolute.concat()), (margin.percent, relative)];
        let margin = (margins.into_iter().filter(|&(number, _)| number > 0.0))
            .map(|(_, factors)| product(factors))
            .reduce(|first, second| Expr::Max([first, second].into()));
        Self {
            excess: margin.clone().map(|margin| size(difference.clone()).minus(margin)),
            denominator: (!divisors.is_empty()).then(|| product(divisors)),
            relation,
            difference,
            margin,
        }
    }

    /// `None` for 0 / 0, which could be anything. A side with no value otherwise fails.
    pub fn holds(&self, at: Decimals) -> Option<bool> {
        let below =
            self.denominator.as_ref().map_or(Some(Ordering::Greater), |below| below.sign(at));
        let order = || match below? {
            Ordering::Less => Some(self.sign_of_difference(at)?.reverse()),
            _ => self.sign_of_difference(at),
        };
        match below {
            Some(Ordering::Equal) => (order() != Some(Ordering::Equal)).then_some(false),
            Some(_) if self.is_within_margin(at) => Some(self.relation != Relation::NotEqual),
            _ => Some(order().is_some_and(|order| self.relation.admits(order))),
        }
    }

    /// Whether its difference must be at least zero or at most zero, if that is all that it says.
    pub fn is_at_least_zero(&self) -> Option<bool> {
        let is_plain = self.margin.is_none() && self.denominator.is_none();
        [Relation::AtMost, Relation::AtLeast]
            .contains(&self.relation)
            .then_some(self.relation == Relation::AtLeast)
            .filter(|_| is_plain)
    }

    fn is_within_margin(&self, at: Decimals) -> bool {
        self.excess.as_ref().and_then(|excess| excess.sign(at)).is_some_and(Ordering::is_le)
    }

    fn sign_of_difference(&self, at: Decimals) -> Option<Ordering> {
        let Relation::MultipleOf(step) = self.relation else { return self.difference.sign(at) };
        let below = self.denominator.clone().unwrap_or(Expr::Number(1.0));
        let count = (self.difference.value(at.floats) / below.value(at.floats) / step).round();
        let nearest = Summand::scaled(-count, vec![Expr::Number(step), below], Vec::new());
        Expr::Sum(vec![self.difference.clone().into(), nearest]).sign(at)
    }
}

/// One flat sum, whose terms are those of both sides.
fn difference(left: &Expr, right: &Expr) -> Expr {
    let summands = |side: &Expr| match side.clone() {
        Expr::Sum(summands) => summands,
        single => vec![single.into()],
    };
    let negated = |summand: Summand| Summand { is_negative: !summand.is_negative, ..summand };
    Expr::Sum(summands(left).into_iter().chain(summands(right).into_iter().map(negated)).collect())
}

#[cfg(test)]
mod tests {
    use super::Relation::*;
    use super::*;

    fn holds(
        [left, right]: [&str; 2],
        relation: Relation,
        [absolute, percent]: [f64; 2],
        floats: &[f64],
    ) -> Option<bool> {
        let sides = Sides { left: Expr::read(left), right: Expr::read(right) };
        let at = Decimals { floats, error: 1e-13, stored_places: 0, exact: &|| None };
        Comparison::new(&sides, relation, Margin { absolute, percent }).holds(at)
    }

    #[test]
    fn a_miss_that_equals_either_margin_passes() {
        let passes = |a: f64| holds(["a", "b / c"], Equal, [0.01, 1.0], &[a, -6.0, -3.0]);
        assert_eq!([1.98, 2.02, 2.0201].map(passes), [true, true, false].map(Some));
        let is_below = |a: f64| holds(["a", "b"], Less, [0.1, 0.0], &[a, 0.2]);
        assert_eq!([-5.0, 0.3, 0.31].map(is_below), [true, true, false].map(Some));
    }

    #[test]
    fn a_negative_divisor_keeps_the_order_and_only_zero_over_zero_is_undecided() {
        let is_greater = |[b, c]: [f64; 2]| holds(["a", "b / c"], Greater, [0.0; 2], &[1.0, b, c]);
        let cases = [[4.0, -2.0], [-4.0, -2.0], [4.0, 0.0], [0.0, 0.0]];
        assert_eq!(cases.map(is_greater), [Some(true), Some(false), Some(false), None]);
    }

    #[test]
    fn a_multiple_is_one_in_decimals() {
        let is_multiple = |a: f64| holds(["a", "0"], MultipleOf(0.05), [0.0; 2], &[a]);
        assert_eq!(
            [0.15, -53.55, 0.0, 53.57].map(is_multiple),
            [true, true, true, false].map(Some)
        );
    }
}
