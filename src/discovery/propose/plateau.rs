//! One equation under heavy noise, or with a cusp, where no gap shows: the cardioid
//! (x² + y² + x)² = x² + y², say, with 2% of noise.
//!
//! Noise biases the moments of the monomials, so that the square of a rough equation seems to vanish
//! as well as the true one. Hermite polynomials in place of powers remove the bias, given the noise
//! level. The least level at which some polynomial then vanishes falls with the degree until the
//! true one, and stays there (adjusted least squares: Kukush, Markovsky and Van Huffel, 2004).
//!
//! Several polynomials may nearly vanish at that level. If one has small whole coefficients, it is
//! by far the shortest vector of a lattice.

use ndarray::{Array1, Array2};

use super::proposal::product_of;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::form::Equation;
use crate::linalg::{Cholesky, eigen, reduced_lattice, scale_rows};
use crate::polynomial::{Monomials, round_origin};
use crate::statistics::{mean, quantile, root_mean_square};

/// The most terms of a degree that is proposed: degree 6 in the plane, and 4 in space.
const MOST_TERMS: f64 = 35.0;

/// The most noise, as a share of the spread. Above it the moments' own errors hide any equation.
const MOST_NOISE: f64 = 0.1;

/// Under less noise than this an equation shows by its gap. A plateau there is only where the
/// approximations of a smooth curve have come down to the noise, or to what bisection resolves.
const LEAST_NOISE: f64 = 1e-3;

/// Halvings of the range of noise levels. They leave a thousandth of `LEAST_NOISE`.
const HALVINGS: usize = 18;

/// Two levels within this factor are one. Each has an error of about 3%, on a thousand rows.
const SAME_LEVEL: f64 = 1.12;

/// Whole coefficients cannot adapt to the rows, so their level may be this much above the next degree's.
const SAME_LEVEL_IF_WHOLE: f64 = 1.3;

/// The next vector of the lattice must be this much longer. On exp, log, sine, tanh and a bell
/// curve, those that fit were at most 1.3 apart.
const LATTICE_GAP: f64 = 1.5;

/// The lattice is that of a noise level this much under the least, where the matrix is still positive definite.
const JUST_UNDER: f64 = 0.985;

/// Above this degree, free coefficients follow almost any curve to within heavy noise.
const HIGHEST_FREE_DEGREE: usize = 4;

/// The equations of the degrees at which the noise level stops falling, those with whole coefficients first.
pub(in crate::discovery) fn plateau(cells: &Cells, max_degree: usize) -> Vec<Candidate> {
    let is_small =
        |&degree: &usize| Monomials::count(cells.columns.len(), degree).round() <= MOST_TERMS;
    let highest = (1..=max_degree).take_while(is_small).last().unwrap_or(0);
    let origin = |values: &Vec<f64>| {
        let [low, high] = [0.0, 1.0].map(|share| quantile(values.iter().copied(), share) / 2.0);
        round_origin(low + high, high - low)
    };
    let origins: Array1<f64> = cells.values.iter().map(origin).collect();
    let moments = Moments::new(&(cells.to_array() - &origins), highest + 1);
    let levels: Vec<f64> = (0..=highest + 1).map(|degree| moments.least_noise(degree)).collect();

    // An equation must have every column, and coefficients that floats can hold.
    let candidate = |coefficients: Array1<f64>, is_fixed: bool| {
        let terms = coefficients.into_iter().enumerate().filter(|&(_, value)| value != 0.0);
        let product = |monomial| product_of(&cells.columns, &moments.monomials.factors(monomial));
        let mut equation =
            Equation::of_terms(terms.map(|(monomial, value)| (product(monomial), value)).collect());
        let origins = cells.columns.iter().copied().zip(origins.iter().copied());
        equation.form.origins = origins.filter(|&(_, origin)| origin != 0.0).collect();

        let is_sound = equation.form.columns() == cells.columns
            && equation.coefficients.iter().all(|x| x.is_normal());
        is_sound.then(|| Candidate { is_fixed, ..Candidate::fitted(equation) })
    };

    let degrees = (2..=highest).filter(|&degree| levels[degree] < MOST_NOISE);
    let whole = degrees.clone().filter_map(|degree| {
        candidate(moments.whole_coefficients(degree, levels[degree], levels[degree + 1])?, true)
    });
    let free = degrees
        .filter(|&degree| degree <= HIGHEST_FREE_DEGREE && starts_plateau(&levels, degree))
        .filter_map(|degree| candidate(moments.free_coefficients(degree, levels[degree])?, false));
    whole.chain(free).collect()
}

/// Whether the noise level falls to a heavy one at this degree, and does not fall at the next.
fn starts_plateau(levels: &[f64], degree: usize) -> bool {
    levels[degree] >= LEAST_NOISE
        && levels[degree - 1] > SAME_LEVEL * levels[degree]
        && levels[degree] <= SAME_LEVEL * levels[degree + 1]
}

/// The mean of every monomial up to twice some degree, with the points measured in their spread.
struct Moments {
    monomials: Monomials,
    means: Vec<f64>,
    spread: f64,
}

impl Moments {
    fn new(points: &Array2<f64>, degree: usize) -> Self {
        let monomials = Monomials::new(points.ncols(), 2 * degree);
        let spread = root_mean_square(points.std_axis(ndarray::Axis(0), 0.0));
        let values = monomials.values((points / spread).t().as_standard_layout().view());
        let means = values.outer_iter().map(|row| mean(row.iter().copied())).collect();
        Self { monomials, means, spread }
    }

    /// How many times larger each monomial is when lengths are so many times larger.
    fn sizes(&self, degree: usize, length: f64) -> Array1<f64> {
        let size = |monomial| length.powi(self.monomials.factors(monomial).len() as i32);
        (0..self.monomials.up_to(degree)).map(size).collect()
    }

    /// The polynomial that vanishes at this degree's level, in the table's units.
    fn free_coefficients(&self, degree: usize, level: f64) -> Option<Array1<f64>> {
        let (_, vectors) = eigen(self.matrix(degree, level).view()).ok()?;
        Some(&vectors.outer_iter().next_back()? / self.sizes(degree, self.spread))
    }

    /// The one with whole coefficients, if it stands out and vanishes near the `next` degree's level.
    fn whole_coefficients(&self, degree: usize, level: f64, next: f64) -> Option<Array1<f64>> {
        // The coefficients of different degrees are all small only in a unit near the spread.
        let unit = 10f64.powf(self.spread.log10().round());
        let sizes = self.sizes(degree, self.spread / unit);
        let mut cholesky = Cholesky::new(self.matrix(degree, JUST_UNDER * level).view(), 0.0);
        if cholesky.rank() < sizes.len() {
            return None;
        }

        scale_rows(&mut cholesky.factor, cholesky.order.iter().map(|&monomial| sizes[monomial]));
        let lattice = reduced_lattice(cholesky.factor.view());
        let [(shortest, length), (_, second_length)] = lattice.first_chunk()?;
        let mut whole = Array1::zeros(sizes.len());
        cholesky.order.iter().zip(shortest).for_each(|(&monomial, &x)| whole[monomial] = x);

        let scaled = &whole * &sizes;
        let mean_square = scaled.dot(&self.matrix(degree, SAME_LEVEL_IF_WHOLE * next).dot(&scaled));
        let stands_out = *second_length >= LATTICE_GAP * length;
        (mean_square <= 0.0 && stands_out).then(|| whole / self.sizes(degree, unit))
    }

    /// The means without noise of this deviation. Noise acts on them as heat does, so they are
    /// exp(−σ²/2 · ∂²) of the noisy ones, in each variable in turn.
    fn unbiased(&self, noise: f64) -> Vec<f64> {
        let mut means = self.means.clone();
        for variable in 0..self.monomials.variables() {
            let hermite_mean = |monomial: usize| {
                let mut factors = self.monomials.factors(monomial);
                let degree = factors.len();
                factors.retain(|&factor| factor != variable);
                let others = factors.len();

                let mut weight = 1.0;
                let mut sum = 0.0;
                for (step, power) in (0..=degree - others).rev().step_by(2).enumerate() {
                    factors.resize(others + power, variable);
                    sum += weight * means[self.monomials.times_all(0, &factors)];
                    weight *= -noise * noise * (power * power.saturating_sub(1)) as f64
                        / (2 * step + 2) as f64;
                }
                sum
            };
            means = (0..means.len()).map(hermite_mean).collect();
        }
        means
    }

    /// The inner products of the monomials up to this degree, without the noise.
    fn matrix(&self, degree: usize, noise: f64) -> Array2<f64> {
        let means = self.unbiased(noise);
        let size = self.monomials.up_to(degree);
        let factors: Vec<_> = (0..size).map(|monomial| self.monomials.factors(monomial)).collect();
        Array2::from_shape_fn((size, size), |(a, b)| {
            means[self.monomials.times_all(a, &factors[b])]
        })
    }

    /// The least noise level at which a polynomial of this degree vanishes, up to twice `MOST_NOISE`.
    /// Bisection finds where the matrix stops being positive definite.
    fn least_noise(&self, degree: usize) -> f64 {
        let (mut low, mut high) = (0.0, 2.0 * MOST_NOISE);
        for _ in 0..HALVINGS {
            let middle = f64::midpoint(low, high);
            let matrix = self.matrix(degree, middle);
            if Cholesky::new(matrix.view(), 0.0).rank() == matrix.nrows() {
                low = middle;
            } else {
                high = middle;
            }
        }
        high
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    #[test]
    fn moments_without_noise_are_those_of_hermite_polynomials() {
        let (x, s): (f64, f64) = (2.0, 0.25);
        let means = Moments::new(&ndarray::array![[x], [0.0]], 2).unbiased(s.sqrt());
        let fourth = (x.powi(4) - 6.0 * s * x * x) / 2.0 + 3.0 * s * s;
        assert_eq!(means, [1.0, 1.0, 2.0 - s, 4.0 - 3.0 * s, fourth]);
    }

    #[test]
    fn a_plateau_starts_where_the_level_falls_for_the_last_time() {
        let levels = [0.2, 0.2, 0.09, 0.05, 0.021, 0.02, 0.019];
        let starts: Vec<_> = (2..=5).filter(|&degree| starts_plateau(&levels, degree)).collect();
        assert_eq!(starts, [4]);
        assert!(!starts_plateau(&[0.2, 0.2, 1e-4, 1e-6, 1e-6], 3));
    }

    #[test]
    fn a_noisy_cardioid_gets_its_equation_and_a_square_patch_none() {
        let found = |point: fn(f64, f64) -> [f64; 2]| {
            let angle = |r: &mut _| uniform(r, 0.0, std::f64::consts::TAU);
            let sample =
                Sample::drawn(2000, |r| point(angle(r), angle(r)).map(|x| x + 0.02 * normal(r)));
            plateau(&sample.distinct(&[0, 1], 2000), 6)
        };
        let cardioid = &found(|t, _| [t.cos(), t.sin()].map(|x| x * (1.0 - t.cos())))[0];
        // (x² + y² + x)² = x² + y²
        let coefficients = cardioid.start.as_ref().unwrap();
        let signed = coefficients.iter().map(|x| x * coefficients[0]);
        assert_eq!(signed.collect::<Vec<_>>(), [1.0, 2.0, 1.0, 2.0, 2.0, -1.0]);
        assert!(found(|a, b| [a, b]).is_empty());
    }
}
