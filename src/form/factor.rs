//! One factor of a term: a power of a column, of a difference, or of a function of them.

use super::applied::{Applied, MOST_OTHERS};
use crate::expr::Function;

/// The order of the fields sorts factors of one base together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Factor {
    pub column: usize,
    pub minus: Option<usize>,
    pub applied: Option<Applied>,
    pub power: u8,
}

/// Factors with distinct bases, ascending. The constant term has none.
pub(crate) type Product = Vec<Factor>;

impl Factor {
    pub fn of(column: usize) -> Self {
        Self { column, minus: None, applied: None, power: 1 }
    }

    pub fn difference(column: usize, minus: usize) -> Self {
        Self { minus: Some(minus), ..Self::of(column) }
    }

    pub fn squared(self) -> Self {
        Self { power: 2 * self.power, ..self }
    }

    /// A function of this column or difference.
    pub fn under(self, applied: Applied) -> Self {
        Self { applied: Some(applied), ..self }
    }

    /// A function of a product of powers, of which one base may be a difference. `None` if there are
    /// no bases, or too many.
    pub fn of_powers(function: Function, powers: &[(Factor, i32)]) -> Option<Self> {
        let mut powers = powers.to_vec();
        powers.retain(|&(_, power)| power != 0);
        powers.sort_by_key(|&(base, power)| (base.minus.is_none(), power < 0, base.column));
        let (&(first, power), rest) =
            powers.split_first().filter(|(_, rest)| rest.len() <= MOST_OTHERS)?;
        let mut applied = Applied { power: power.try_into().ok()?, ..Applied::new(function) };
        for (slot, (other, power)) in applied.others.iter_mut().zip(rest) {
            let column = Some(other.column).filter(|_| other.minus.is_none())?;
            *slot = Some((column.try_into().ok()?, (*power).try_into().ok()?));
        }
        powers.iter().all(|(base, _)| base.applied.is_none()).then(|| first.base().under(applied))
    }

    pub fn is_plain(&self) -> bool {
        self.minus.is_none() && self.applied.is_none()
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        let others = self.applied.into_iter().flat_map(Applied::others).map(|(column, _)| column);
        [self.column].into_iter().chain(self.minus).chain(others)
    }

    pub fn has(&self, column: usize) -> bool {
        self.columns().any(|other| other == column)
    }

    /// What it is a power of.
    pub fn base(&self) -> Self {
        Self { power: 1, ..*self }
    }

    /// A function counts as curved.
    pub fn degree(&self) -> usize {
        usize::from(self.power) * if self.applied.is_some() { 2 } else { 1 }
    }

    /// The same in other columns.
    pub fn renamed(mut self, name: impl Fn(usize) -> usize) -> Self {
        (self.column, self.minus) = (name(self.column), self.minus.map(&name));
        for (column, _) in self.applied.iter_mut().flat_map(|applied| &mut applied.others).flatten()
        {
            *column = name((*column).into()) as u16;
        }
        self
    }

    /// The product of powers inside its function, or its derivative by one column.
    pub fn argument(&self, cell: impl Fn(usize) -> f64, by: Option<usize>) -> f64 {
        let first = cell(self.column) - self.minus.map_or(0.0, &cell);
        let sign = f64::from(by == Some(self.column)) - f64::from(by.is_some() && by == self.minus);
        let Some(applied) = self.applied else { return if by.is_some() { sign } else { first } };
        let others = applied
            .others()
            .map(|(column, power)| (cell(column), power, f64::from(by == Some(column))));
        let (mut value, mut derivative) = (1.0, 0.0);
        for (x, power, inner) in [(first, applied.power.into(), sign)].into_iter().chain(others) {
            let lowered = x.powi(power - 1);
            (value, derivative) = (
                value * lowered * x,
                (derivative * x + value * inner * f64::from(power)) * lowered,
            );
        }
        if by.is_some() { derivative } else { value }
    }

    /// Its base at one row.
    pub fn base_of(&self, cell: impl Fn(usize) -> f64) -> f64 {
        let argument = self.argument(cell, None);
        self.applied.map_or(argument, |applied| applied.at(argument)[0])
    }

    /// The derivative of that by one column.
    pub fn derivative_of(&self, cell: impl Fn(usize) -> f64, column: usize) -> f64 {
        let outer = self.applied.map_or(1.0, |applied| applied.at(self.argument(&cell, None))[1]);
        outer * self.argument(&cell, Some(column))
    }
}

/// The product of these factors, with the powers of one base joined.
pub(crate) fn product(factors: impl IntoIterator<Item = Factor>) -> Product {
    let mut factors: Vec<Factor> = factors.into_iter().filter(|factor| factor.power > 0).collect();
    factors.sort_unstable();
    let joined =
        |run: &[Factor]| Factor { power: run.iter().map(|factor| factor.power).sum(), ..run[0] };
    factors.chunk_by(|a, b| a.base() == b.base()).map(joined).collect()
}

pub(crate) fn degree(product: &Product) -> usize {
    product.iter().map(Factor::degree).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bell_has_its_value_and_its_derivatives() {
        let powers = [(Factor::of(2), -2), (Factor::difference(1, 0), 2)];
        let mut bell = Factor::of_powers(Function::Exp, &powers).unwrap();
        bell.applied = bell.applied.map(|applied| applied.inside(-0.5, 0.0));
        let row = [1.0, 4.0, 2.0];
        assert!((bell.base_of(|index| row[index]) - (-1.125f64).exp()).abs() < 1e-15);
        for column in 0..3 {
            let moved = bell.base_of(|index| row[index] + 1e-7 * f64::from(index == column));
            let change = (moved - bell.base_of(|index| row[index])) / 1e-7;
            assert!((change - bell.derivative_of(|index| row[index], column)).abs() < 1e-6);
        }
    }
}
