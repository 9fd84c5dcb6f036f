//! The Gram matrix of the monomials up to degree d, from the sums of those up to 2d.
//!
//! Many pairs have the same product, so this takes a small share of the operations of a QR: a
//! thirtieth in three variables at degree 6.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use crate::linalg::{add_inner_products, trusted_cholesky};
use crate::polynomial::Monomials;

/// Each monomial up to 2d is written once as a product. Above d, its last d factors are the second.
pub(super) struct Moments<'a> {
    monomials: &'a Monomials,
    /// Every first factor in a group goes with every second one.
    groups: Vec<(Vec<usize>, Range<usize>)>,
}

/// For each group, first factor × second factor.
type Sums = Vec<Array2<f64>>;

impl<'a> Moments<'a> {
    pub fn new(monomials: &'a Monomials) -> Self {
        let (count, top) = (monomials.len(), monomials.up_to(monomials.degree() - 1));
        let factors: Vec<_> = (0..count).map(|monomial| monomials.factors(monomial)).collect();
        let meeting_at = |variable: usize| {
            let firsts = (1..count).filter(|&first| factors[first].last() == Some(&variable));
            (
                firsts.collect(),
                top + factors[top..].partition_point(|second| second[0] < variable)..count,
            )
        };
        let groups = (0..monomials.variables()).map(meeting_at).chain([(vec![0], 0..count)]);
        Self { monomials, groups: groups.collect() }
    }

    pub fn zeros(&self) -> Sums {
        let shapes = self.groups.iter().map(|(firsts, seconds)| (firsts.len(), seconds.len()));
        shapes.map(Array2::zeros).collect()
    }

    /// Takes in a block of the monomials' values.
    pub fn add(&self, sums: &mut Sums, values: ArrayView2<f64>) {
        for ((firsts, seconds), sums) in self.groups.iter().zip(sums) {
            add_inner_products(values, firsts, seconds.clone(), sums);
        }
    }

    pub fn merge(sums: &mut Sums, others: Sums) {
        sums.iter_mut().zip(others).for_each(|(sums, others)| *sums += &others);
    }

    /// L with LLᵀ the Gram matrix, if it can be trusted.
    pub fn triangle(&self, sums: &Sums) -> Option<Array2<f64>> {
        trusted_cholesky(self.gram(sums))
    }

    fn gram(&self, sums: &Sums) -> Array2<f64> {
        let all = Monomials::new(self.monomials.variables(), 2 * self.monomials.degree());
        let products = all.products(self.monomials.len());
        let mut moments = vec![0.0; all.len()];
        for ((firsts, seconds), sums) in self.groups.iter().zip(sums) {
            for ((first, second), &sum) in sums.indexed_iter() {
                moments[products[[firsts[first], seconds.start + second]]] = sum;
            }
        }
        products.mapv(|product| moments[product])
    }
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    use super::*;

    #[test]
    fn the_moments_give_every_inner_product() {
        for (variables, degree) in [(1, 5), (2, 2), (3, 4), (5, 3)] {
            let monomials = Monomials::new(variables, degree);
            // Small whole numbers, whose sums are exact in any order.
            let points = Array2::from_shape_fn((variables, 23), |(i, j)| {
                ((i * j + j * j + 3 * i) % 7) as f64 - 2.0
            });
            let (values, moments) = (monomials.values(points.view()), Moments::new(&monomials));
            let [mut sums, mut others] = [moments.zeros(), moments.zeros()];
            moments.add(&mut sums, values.slice(s![.., ..10]).as_standard_layout().view());
            moments.add(&mut others, values.slice(s![.., 10..]).as_standard_layout().view());
            Moments::merge(&mut sums, others);
            assert_eq!(moments.gram(&sums), values.dot(&values.t()));
            let summed: usize = sums.iter().map(Array2::len).sum();
            assert_eq!(summed, Monomials::new(variables, 2 * degree).len());
        }
    }
}
