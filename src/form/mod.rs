//! The terms of an equation, without its coefficients, and their values at some rows.

mod applied;
mod equation;
mod factor;
mod subject;
mod tree;

use std::sync::Arc;

use crate::columns::Cells;
pub(crate) use crate::expr::DEGREE;
use crate::linalg::add_scaled;
use crate::polynomial::{self, Polynomial};
use crate::solve::times;
pub(crate) use applied::{Applied, MOST_OTHERS, Number};
pub(crate) use equation::Equation;
pub(crate) use factor::{Factor, Product, degree, product};

/// Products that are added, and share one coefficient, as x² + y² do in a circle.
pub(crate) type Term = Vec<Product>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Form {
    /// Distinct, by falling degree and then in dictionary order.
    pub terms: Vec<Term>,
    /// The columns that are measured from a number other than zero. No difference has one.
    pub origins: Vec<(usize, f64)>,
}

/// Each term's values at some rows, and their derivatives.
pub(crate) struct Design {
    pub values: Vec<Vec<f64>>,
    /// For each column, the terms that have it, with their derivatives by it.
    pub derivatives: Vec<Vec<(usize, Vec<f64>)>>,
}

impl Factor {
    /// The column, the difference or the function, at each row.
    pub fn base_at(&self, cells: &Cells) -> Vec<f64> {
        if self.applied.is_some() {
            return self.at_rows(cells, |own, cell| own.base_of(cell));
        }
        let mut base = cells.of(self.column).to_vec();
        self.minus.into_iter().for_each(|other| add_scaled(&mut base, -1.0, cells.of(other)));
        base
    }

    /// `of` gets the factor in the cells' places, and one row's cell at each.
    pub fn at_rows(
        &self,
        cells: &Cells,
        of: impl Fn(&Self, &dyn Fn(usize) -> f64) -> f64,
    ) -> Vec<f64> {
        let own = self.renamed(|column| cells.index_of(column));
        (0..cells.len()).map(|row| of(&own, &|place| cells.values[place][row])).collect()
    }
}

impl Form {
    pub fn new(mut terms: Vec<Term>, origins: Vec<(usize, f64)>) -> Self {
        let order = |product: &Product| {
            let bases =
                product.iter().flat_map(|one| std::iter::repeat_n(one.base(), one.power.into()));
            (std::cmp::Reverse(degree(product)), bases.collect::<Vec<_>>())
        };
        terms.iter_mut().for_each(|term| term.sort_by_cached_key(order));
        terms.sort_by_cached_key(|term| term.iter().map(order).collect::<Vec<_>>());
        terms.dedup();
        Self { terms, origins }
    }

    /// One term for each product.
    pub fn of(products: impl IntoIterator<Item = Product>) -> Self {
        Self::new(products.into_iter().map(|product| vec![product]).collect(), Vec::new())
    }

    /// With its differences multiplied out. The last names are those of its functions.
    pub fn to_polynomial(&self, coefficients: &[f64], names: &Arc<[String]>) -> Polynomial {
        let mut terms = Vec::new();
        let applied: Vec<Factor> = self.applied().collect();
        let flat = |own: &Factor| match applied.binary_search(&own.base()) {
            Ok(at) => Factor::of(names.len() - applied.len() + at),
            Err(_) => *own,
        };
        for (term, &coefficient) in self.terms.iter().zip(coefficients) {
            for product in term {
                let mut parts = vec![(Vec::new(), coefficient)];
                for factor in product.iter().flat_map(|factor| vec![factor; factor.power.into()]) {
                    let times = |(column, sign): (usize, f64)| {
                        parts.iter().map(move |(own, c)| ([&own[..], &[column]].concat(), c * sign))
                    };
                    parts = flat(factor).columns().zip([1.0, -1.0]).flat_map(times).collect();
                }
                for (mut factors, coefficient) in parts {
                    factors.sort_unstable();
                    terms.push(polynomial::Term { coefficient, factors });
                }
            }
        }
        let origin = (0..names.len()).map(|column| self.origin(column)).collect();
        Polynomial::new(names.clone(), origin, Vec::new(), crate::text::ALL_DIGITS)
            .with_terms(terms)
    }

    /// The same, divided by the factors that all of its products have.
    pub fn reduced(mut self) -> Self {
        let Some(first) = self.products().next().cloned() else { return self };
        for factor in first {
            let power = |product: &Product| {
                product.iter().find(|own| own.base() == factor.base()).map_or(0, |own| own.power)
            };
            let common = self.products().map(power).min().unwrap_or(0);
            for product in self.terms.iter_mut().flatten() {
                let alike = product.iter_mut().filter(|own| own.base() == factor.base());
                alike.for_each(|own| own.power -= common);
                product.retain(|own| own.power > 0);
            }
        }
        Self::new(self.terms, self.origins)
    }

    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.terms.iter().flatten()
    }

    /// Each product with the coefficient of its term.
    pub fn weighted_products(&self, coefficients: &[f64]) -> impl Iterator<Item = (&Product, f64)> {
        let terms = self.terms.iter().zip(coefficients);
        terms
            .flat_map(|(term, &coefficient)| term.iter().map(move |product| (product, coefficient)))
    }

    /// The distinct functions that it has, ascending.
    pub fn applied(&self) -> impl Iterator<Item = Factor> + use<> {
        let all = self.products().flatten().filter(|own| own.applied.is_some()).map(Factor::base);
        all.collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    /// The same terms, in the same order, in other columns.
    pub fn renamed(&self, name: impl Fn(usize) -> usize) -> Self {
        let (mut form, columns) = (self.clone(), self.columns());
        form.terms.iter_mut().flatten().flatten().for_each(|own| *own = own.renamed(&name));
        form.origins.retain(|origin| columns.contains(&origin.0));
        form.origins.iter_mut().for_each(|origin| origin.0 = name(origin.0));
        form
    }

    /// Ascending.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.products().flatten().flat_map(Factor::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    pub fn degree(&self) -> usize {
        self.products().map(degree).max().unwrap_or(0)
    }

    /// The highest power of one column.
    pub fn degree_in(&self, column: usize) -> usize {
        let power = |factor: &Factor| {
            if factor.has(column) { factor.degree() } else { 0 }
        };
        self.products().map(|product| product.iter().map(power).sum()).max().unwrap_or(0)
    }

    /// Whether some products share one coefficient.
    pub fn is_tied(&self) -> bool {
        self.terms[0].len() > 1
    }

    /// Whether it is the general circle or sphere in its columns.
    pub fn is_round(&self) -> bool {
        self.is_tied() && !self.origins.is_empty()
    }

    /// Whether the other is this one with some coefficients tied or left out.
    pub fn covers(&self, other: &Self) -> bool {
        if self.applied().chain(other.applied()).next().is_some() {
            return other.products().all(|product| self.products().any(|own| own == product));
        }
        let monomials = |form: &Self| {
            let names = (0..=form.columns().last().copied().unwrap_or(0))
                .map(crate::points::default_name)
                .collect();
            let expanded = form.to_polynomial(&vec![1.0; form.terms.len()], &names);
            expanded.raw_terms().iter().map(|term| term.factors.clone()).collect::<Vec<_>>()
        };
        // About another origin, the terms below the highest are others.
        let least = if self.origins == other.origins { 0 } else { other.degree() };
        let own = monomials(self);
        monomials(other).iter().all(|monomial| monomial.len() < least || own.contains(monomial))
    }

    pub fn is_constant(&self, term: usize) -> bool {
        self.terms[term].iter().all(Vec::is_empty)
    }

    pub fn origin(&self, column: usize) -> f64 {
        self.origins.iter().find(|origin| origin.0 == column).map_or(0.0, |origin| origin.1)
    }

    /// What a factor's base is measured from.
    pub fn origin_of(&self, factor: &Factor) -> f64 {
        if factor.is_plain() { self.origin(factor.column) } else { 0.0 }
    }

    /// How long it is to write: 1 for each column, as often as its power, and a little less for each
    /// coefficient, since many are 1.
    pub fn length(&self) -> f64 {
        const COEFFICIENT: f64 = 0.75;
        COEFFICIENT * self.terms.len() as f64 + self.products().map(degree).sum::<usize>() as f64
    }

    /// Whether it has two terms that are both squares, or both cubes, and so has a shorter root.
    pub fn is_raised(&self) -> bool {
        let are_powers =
            |power: u8| self.products().flatten().all(|factor| factor.power.is_multiple_of(power));
        self.products().count() == 2 && [2, 3].into_iter().any(are_powers)
    }

    pub fn without_term(&self, term: usize) -> Self {
        let mut form = self.clone();
        form.terms.remove(term);
        form
    }

    /// At cells that hold at least its columns.
    pub fn design(&self, cells: &Cells) -> Design {
        let mut design = Design {
            values: vec![vec![0.0; cells.len()]; self.terms.len()],
            derivatives: vec![Vec::new(); cells.columns.len()],
        };
        for (index, term) in self.terms.iter().enumerate() {
            term.iter().for_each(|product| self.add_product(index, product, cells, &mut design));
        }
        design
    }

    /// What a factor is a power of, at each row.
    pub fn base_at(&self, factor: &Factor, cells: &Cells) -> Vec<f64> {
        let origin = self.origin_of(factor);
        factor.base_at(cells).into_iter().map(|x| x - origin).collect()
    }

    fn add_product(&self, term: usize, product: &Product, cells: &Cells, design: &mut Design) {
        let bases: Vec<Vec<f64>> =
            product.iter().map(|factor| self.base_at(factor, cells)).collect();
        let multiplied = |start: f64, lowered: Option<usize>| {
            let mut values = vec![start; cells.len()];
            for (place, (base, factor)) in bases.iter().zip(product).enumerate() {
                for _ in u8::from(lowered == Some(place))..factor.power {
                    values.iter_mut().zip(base).for_each(|(value, x)| *value *= x);
                }
            }
            values
        };
        add_scaled(&mut design.values[term], 1.0, &multiplied(1.0, None));
        for (place, factor) in product.iter().enumerate() {
            if factor.applied.is_some() {
                let outer = multiplied(f64::from(factor.power), Some(place));
                for at in factor
                    .columns()
                    .map(|column| cells.index_of(column))
                    .collect::<std::collections::BTreeSet<_>>()
                {
                    let inner = factor.at_rows(cells, |own, cell| own.derivative_of(cell, at));
                    design.derivatives[at].push((term, times(&outer, &inner)));
                }
                continue;
            }
            for (column, sign) in factor.columns().zip([1.0, -1.0]) {
                let slope = multiplied(sign * f64::from(factor.power), Some(place));
                design.derivatives[cells.index_of(column)].push((term, slope));
            }
        }
    }
}

impl Design {
    pub fn len(&self) -> usize {
        self.values[0].len()
    }

    /// The equation's value at each row.
    pub fn value(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.len()];
        self.values.iter().zip(coefficients).for_each(|(term, &c)| add_scaled(&mut sum, c, term));
        sum
    }

    /// The sum of the sizes of its terms at each row.
    pub fn size(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.len()];
        for (term, c) in self.values.iter().zip(coefficients) {
            sum.iter_mut().zip(term).for_each(|(sum, value)| *sum += (c * value).abs());
        }
        sum
    }

    /// Its derivative by each column, at each row.
    pub fn gradient(&self, coefficients: &[f64]) -> Vec<Vec<f64>> {
        let by_column = |slopes: &Vec<(usize, Vec<f64>)>| {
            let mut sum = vec![0.0; self.len()];
            slopes
                .iter()
                .for_each(|(term, slope)| add_scaled(&mut sum, coefficients[*term], slope));
            sum
        };
        self.derivatives.iter().map(by_column).collect()
    }
}

/// ‖σ ∘ ∇g‖ at each row: the deviation of an equation's value, given those of the cells.
pub(crate) fn value_deviations(gradient: &[Vec<f64>], deviations: &[Vec<f64>]) -> Vec<f64> {
    let mut sum = vec![0.0; gradient[0].len()];
    for part in gradient.iter().zip(deviations).map(|(slope, cell)| times(slope, cell)) {
        sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part * part);
    }
    let root = |(row, square): (usize, f64)| {
        if square.is_normal() || square.is_nan() {
            return square.sqrt();
        }
        // The square has left the range of floats, and its root need not have.
        let parts = gradient.iter().zip(deviations).map(|(slopes, cells)| slopes[row] * cells[row]);
        parts.fold(0.0, f64::hypot)
    };
    sum.into_iter().enumerate().map(root).collect()
}

#[cfg(test)]
impl Form {
    /// A term for each list of columns, in which a column stands as often as its power.
    pub fn with(terms: &[&[usize]]) -> Self {
        Self::of(terms.iter().map(|columns| product(columns.iter().map(|&at| Factor::of(at)))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_factor_is_divided_out() {
        assert_eq!(Form::with(&[&[0, 0, 1], &[0, 2]]).reduced(), Form::with(&[&[0, 1], &[2]]));
    }

    #[test]
    fn slopes_agree_with_finite_differences() {
        let gap = Factor { power: 3, ..Factor::difference(2, 0) };
        let terms =
            vec![vec![product([gap, Factor::of(0)]), vec![Factor::of(1).squared()]], vec![vec![]]];
        let form = Form::new(terms, vec![(1, 0.5)]);
        let at = |point: [f64; 3]| {
            form.design(&Cells {
                columns: vec![0, 1, 2],
                values: point.map(|x| vec![x]).into(),
                rows: vec![0],
            })
        };
        let (point, weights) = ([1.0, 2.0, 4.0], [2.0, 7.0]);
        assert_eq!(at(point).value(&weights), [2.0 * (27.0 + 2.25) + 7.0]);
        for column in 0..3 {
            let mut moved = point;
            moved[column] += 1e-7;
            let change = (at(moved).value(&weights)[0] - at(point).value(&weights)[0]) / 1e-7;
            assert!((change - at(point).gradient(&weights)[column][0]).abs() < 1e-4);
        }
    }
}
