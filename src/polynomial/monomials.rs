//! Numbers the monomials up to a degree, so that a polynomial can be a vector of coefficients.

use ndarray::{Array2, ArrayView2};

use crate::linalg::{entries_mut, vectorized};

/// The most that a polynomial's terms may exceed it, where monomials stand in for a recipe. They
/// cancel, which costs as many digits.
pub(crate) const MAX_CANCELLATION: f64 = 1e4;

/// The monomials by degree, and within a degree in dictionary order: 1, x, y, x², xy, y², …
///
/// So those up to a lower degree are always a prefix.
pub(crate) struct Monomials {
    variables: usize,
    /// The number of monomials up to each degree.
    ends: Vec<usize>,
    /// Each monomial as an earlier one times its last variable.
    splits: Vec<(usize, usize)>,
    /// For each monomial below the top degree, its product with each variable.
    raised: Vec<usize>,
}

impl Monomials {
    /// How many there are up to the degree. A float, since it can pass any integer.
    pub fn count(variables: usize, degree: usize) -> f64 {
        (1..=degree).fold(1.0, |count, step| count * (variables + step) as f64 / step as f64)
    }

    pub fn new(variables: usize, degree: usize) -> Self {
        let mut all = Self { variables, ends: vec![1], splits: vec![(0, 0)], raised: Vec::new() };
        let mut start = 0;
        for _ in 0..degree {
            let end = all.len();
            for monomial in start..end {
                let (parent, last) = all.splits[monomial];
                for variable in 0..variables {
                    let raised = if variable < last {
                        all.times(all.times(parent, variable), last)
                    } else {
                        all.splits.push((monomial, variable));
                        all.len() - 1
                    };
                    all.raised.push(raised);
                }
            }
            all.ends.push(all.len());
            start = end;
        }
        all
    }

    pub fn len(&self) -> usize {
        self.splits.len()
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    pub fn degree(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn up_to(&self, degree: usize) -> usize {
        self.ends[degree]
    }

    #[inline]
    pub fn times(&self, monomial: usize, variable: usize) -> usize {
        self.raised[monomial * self.variables + variable]
    }

    /// The monomial times all of these variables.
    pub fn times_all(&self, monomial: usize, variables: &[usize]) -> usize {
        variables.iter().fold(monomial, |product, &variable| self.times(product, variable))
    }

    /// The product of every two of the first `count`, which reach half the degree at most.
    pub fn products(&self, count: usize) -> Array2<usize> {
        let mut products = Array2::zeros((count, count));
        for (first, mut row) in products.outer_iter_mut().enumerate() {
            row[0] = first;
            for (second, &(parent, last)) in self.splits[..count].iter().enumerate().skip(1) {
                row[second] = self.times(row[parent], last);
            }
        }
        products
    }

    /// The monomial's variables, ascending, each as often as its power.
    pub fn factors(&self, mut monomial: usize) -> Vec<usize> {
        let mut factors = Vec::new();
        while monomial > 0 {
            let (parent, last) = self.splits[monomial];
            factors.push(last);
            monomial = parent;
        }
        factors.reverse();
        factors
    }

    /// Adds to `out` the product of `polynomial` and the linear polynomial (constant term first).
    pub fn add_times_linear(&self, polynomial: &[f64], linear: &[f64], out: &mut [f64]) {
        let raised = self.raised.chunks_exact(self.variables.max(1));
        for ((monomial, &coefficient), raised) in polynomial.iter().enumerate().zip(raised) {
            if coefficient != 0.0 {
                out[monomial] += coefficient * linear[0];
                for (&raised, factor) in raised.iter().zip(&linear[1..]) {
                    out[raised] += coefficient * factor;
                }
            }
        }
    }

    /// Every monomial's values, given a row of values for each variable.
    pub fn values(&self, variables: ArrayView2<f64>) -> Array2<f64> {
        let count = variables.ncols();
        let mut table = Array2::zeros((self.len(), count));
        table.row_mut(0).fill(1.0);
        if self.degree() == 0 {
            return table;
        }
        table.slice_mut(ndarray::s![1..=self.variables, ..]).assign(&variables);
        self.multiply_out(entries_mut(table.view_mut()), count);
        table
    }

    /// The same in a table of so many columns, whose rows for the constant and the variables are written.
    pub fn multiply_out(&self, entries: &mut [f64], count: usize) {
        vectorized(
            #[inline(always)]
            || {
                for (index, &(parent, last)) in
                    self.splits.iter().enumerate().skip(1 + self.variables)
                {
                    let (known, rest) = entries.split_at_mut(index * count);
                    let factors = known[parent * count..].iter().zip(&known[(1 + last) * count..]);
                    for (out, (a, b)) in rest[..count].iter_mut().zip(factors) {
                        *out = a * b;
                    }
                }
            },
        );
    }

    /// The derivatives of the rows by one variable, as coefficients up to one degree less.
    pub fn derivative(&self, polynomials: ArrayView2<f64>, variable: usize) -> Array2<f64> {
        let below = self.ends[self.degree() - 1];
        let mut powers = vec![1.0; below];
        for (index, &(parent, last)) in self.splits[..below].iter().enumerate().skip(1) {
            powers[index] = powers[parent] + f64::from(last == variable);
        }
        let raised = self.raised.iter().skip(variable).step_by(self.variables);
        let mut derivatives = Array2::zeros((polynomials.nrows(), below));
        for (out, row) in derivatives.outer_iter_mut().zip(polynomials.outer_iter()) {
            let terms = entries_mut(out).iter_mut().zip(&powers).zip(raised.clone());
            terms.for_each(|((out, power), &raised)| *out = power * row[raised]);
        }
        derivatives
    }

    /// Every monomial in other variables, given each of these as a linear polynomial in those.
    pub fn substitute(&self, linear: ArrayView2<f64>, others: &Self) -> Array2<f64> {
        let mut table = Array2::zeros((self.len(), others.len()));
        table[[0, 0]] = 1.0;
        let entries = entries_mut(table.view_mut());
        for (index, &(parent, last)) in self.splits.iter().enumerate().skip(1) {
            let (known, rest) = entries.split_at_mut(index * others.len());
            let parent = &known[parent * others.len()..][..others.len()];
            others.add_times_linear(parent, &linear.row(last).to_vec(), rest);
        }
        table
    }
}
