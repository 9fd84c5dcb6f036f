//! The real singular points of a zero set: where its equations f vanish, and their Jacobian J has a
//! rank below the codimension c.
//!
//! From starts all over a box, Levenberg and Marquardt's method minimizes ‖f‖² + ‖J − Jₖ‖², where
//! Jₖ is the nearest matrix of rank k = c − 1. For one equation that is f² + ‖∇f‖². Unlike the
//! minors of J, it does not grow with the number of ways to choose c equations and variables.
//!
//! A minimum counts only if it is zero to rounding. So an equation that noise has moved off a
//! crossing has no singular point, just as its zero set has no crossing.

use ndarray::{Array1, Array2, Array3, Axis, s};
use rayon::prelude::*;

use super::{Bounds, Traced, moved};
use crate::linalg::{norm, svd};
use crate::polynomial::{Polynomial, Term};
use crate::solve::{Damping, LevenbergMarquardt};
use crate::statistics::median;

/// A step costs the fourth power of the number of columns, and with more the search would take seconds.
pub(crate) const MOST_SINGULAR_COLUMNS: usize = 12;

/// A polynomial of degree d in n variables has at most (d − 1)ⁿ isolated critical points, by
/// Bézout's theorem. Each gets so many starts, within these limits on all.
const STARTS_EACH: f64 = 24.0;
const STARTS: [f64; 2] = [48.0, 800.0];

/// The starts are doubled for as long as that finds a point apart from the others, but at most so often.
const MOST_DOUBLINGS: usize = 3;

/// The points of the box at which an equation's typical size is taken.
const SAMPLES: usize = 64;

/// The share of its terms' absolute values within which a sum is zero. Arithmetic leaves 1e-15,
/// and coefficients that were fitted to exact rows have lost up to four more digits.
const RELATIVE_ERROR: f64 = 1e-10;

/// Terms are sized this share of the box further from their origin, where they would all be zero.
const ORIGIN_OFFSET: f64 = 0.02;

/// However much its terms cancel, an equation is not zero above this share of its typical size.
const LARGEST_ERROR: f64 = 1e-9;

/// Multiples of the squared residual, after Yamashita and Fukushima, which keeps convergence fast
/// where solutions are not isolated. A damping λ limits a step to 1 / 2√λ of the box: from a
/// quarter of it down. The `SHORT` steps are for a start that is nearly a solution.
const DAMPINGS: &[f64] = &[4.0, 4e2, 4e4, 4e6];
const SHORT: &[f64] = DAMPINGS.split_at(2).1;

/// At multiplicity m a step leaves 1 − 1/m of the error, so these give six digits up to m = 8.
const MOST_STEPS: usize = 100;

/// A step that gains less than this share is near a minimum that is not zero.
const LEAST_GAIN: f64 = 1e-3;

/// The short steps that may bring a long one back into a curved valley, as at a tacnode.
const CORRECTIONS: usize = 2;

/// As shares of the box: a root of multiplicity 5 is known to ε^(1/5), so nearer points are one.
/// Up to `BLURRED` apart they are one if the equations cannot tell them from a point between them.
const RESOLUTION: f64 = 1e-3;
const BLURRED: f64 = 0.03;

/// A double root is known to this share of the box: some √ε. So one on a wall may come out beyond it.
pub(crate) const DOUBLE_ROOT_ERROR: f64 = 1e-6;

/// The real points in a box at which all equations vanish and their Jacobian has a rank below
/// `codimension`, in dictionary order.
///
/// An isolated one comes once, and a singular curve gives some points along it. The search is
/// numerical, and proves nothing about the points that it does not find.
pub(crate) fn singular_points(
    equations: &[Polynomial],
    codimension: usize,
    bounds: &[[f64; 2]],
) -> Vec<Vec<f64>> {
    let Some(system) = System::new(equations, codimension, bounds) else { return Vec::new() };
    let degree = equations.iter().map(Polynomial::degree).max().unwrap_or(0);
    // Each further equation of a complete intersection multiplies the bound.
    let critical = (codimension as f64) * (degree as f64 - 1.0).powi(bounds.len() as i32);
    let first = (STARTS_EACH * critical).clamp(STARTS[0], STARTS[1]) as usize;
    let starts = system.bounds.scatter(first << MOST_DOUBLINGS);

    let (mut points, mut tried) = (Vec::new(), 0);
    for end in (0..=MOST_DOUBLINGS).map(|doublings| first << doublings) {
        if !system.add_solutions(&starts[tried..end], &mut points) {
            break;
        }
        tried = end;
    }

    // Rounding error in one coordinate must not decide the order.
    let rounded = |point: &Vec<f64>| -> Vec<i64> {
        system
            .bounds
            .shares(point)
            .iter()
            .map(|share| (share / RESOLUTION).round() as i64)
            .collect()
    };
    points.sort_by_cached_key(rounded);
    points
}

/// The same, with the singular curves traced.
pub(crate) fn singular_locus(
    equations: &[Polynomial],
    codimension: usize,
    bounds: &[[f64; 2]],
) -> Traced {
    let Some(system) = System::new(equations, codimension, bounds) else {
        return Traced::default();
    };
    let corrector = |start| Some(system.solve(start, SHORT)?.point);
    Traced::through(&singular_points(equations, codimension, bounds), &system.bounds, &corrector)
}

/// An equation, divided by its typical size in the box.
struct Equation {
    polynomial: Polynomial,
    /// By each variable, as a share of the box's side.
    derivatives: Vec<Polynomial>,
    /// With the absolute value of each coefficient.
    majorant: Polynomial,
}

impl Equation {
    /// `None` if its values are beyond the range of floats.
    fn new(polynomial: &Polynomial, bounds: &Bounds) -> Option<Self> {
        let sizes =
            bounds.scatter(SAMPLES).into_iter().map(|point| size(polynomial, &point, bounds));
        let typical = Some(median(sizes)).filter(|typical| typical.is_normal())?;
        let polynomial = polynomial.scaled(1.0 / typical);
        let derivative = |(variable, &side)| polynomial.derivative(variable).scaled(side);
        let absolute = |term: &Term| Term { coefficient: term.coefficient.abs(), ..term.clone() };
        Some(Self {
            derivatives: bounds.sides.iter().enumerate().map(derivative).collect(),
            majorant: polynomial.with_terms(polynomial.raw_terms().iter().map(absolute)),
            polynomial,
        })
    }

    /// How far rounding may have moved its value and its derivatives at a point.
    fn tolerance(&self, point: &[f64], bounds: &Bounds) -> f64 {
        let origin = self.polynomial.origin();
        let outwards = |variable: usize| {
            let distance = (point[variable] - origin[variable]).abs();
            origin[variable] + distance + ORIGIN_OFFSET * bounds.sides[variable]
        };
        let outside: Vec<f64> = (0..point.len()).map(outwards).collect();
        (RELATIVE_ERROR * size(&self.majorant, &outside, bounds)).min(LARGEST_ERROR)
    }
}

/// The norm of a polynomial's value and its derivatives by shares of the box.
fn size(polynomial: &Polynomial, point: &[f64], bounds: &Bounds) -> f64 {
    norm(&bounds.value_and_gradient_norm(polynomial, point))
}

/// The conditions for a singular point.
struct System {
    equations: Vec<Equation>,
    /// The highest rank that is too low.
    rank: usize,
    bounds: Bounds,
}

/// A point, with the residuals there: f, and then the entries of J − Jₖ.
struct Iterate {
    point: Vec<f64>,
    residuals: Array1<f64>,
    /// Variable × residual.
    derivatives: Array2<f64>,
    cost: f64,
}

impl System {
    /// `None` if nothing can be singular, or the box has no volume.
    fn new(equations: &[Polynomial], codimension: usize, bounds: &[[f64; 2]]) -> Option<Self> {
        let (rank, bounds) = (codimension.checked_sub(1)?, Bounds::new(bounds));
        let nonzero = equations.iter().filter(|equation| !equation.raw_terms().is_empty());
        let equations: Vec<Equation> =
            nonzero.map(|equation| Equation::new(equation, &bounds)).collect::<Option<_>>()?;
        let has_volume = bounds.sides.iter().all(|&side| side.is_normal() && side > 0.0);
        (has_volume && !equations.is_empty()).then_some(Self { equations, rank, bounds })
    }

    /// Adds the new points that these starts lead to, and tells whether one is apart from all
    /// others. Those that fill in a singular curve are not.
    fn add_solutions(&self, starts: &[Vec<f64>], points: &mut Vec<Vec<f64>>) -> bool {
        let mut solutions: Vec<Iterate> =
            starts.par_iter().filter_map(|start| self.solve(start.clone(), DAMPINGS)).collect();
        solutions.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let known = points.len();
        for Iterate { point, .. } in solutions {
            if !points.iter().any(|better| self.are_one(better, &point)) {
                points.push(point);
            }
        }
        let is_apart = |point: &Vec<f64>| {
            let near = |other: &&Vec<f64>| self.bounds.distance(point, other) < 2.0 * BLURRED;
            points.iter().filter(near).count() == 1
        };
        points[known..].iter().any(is_apart)
    }

    /// The singular point in the box that this start leads to, if any.
    fn solve(&self, start: Vec<f64>, dampings: &'static [f64]) -> Option<Iterate> {
        let method = LevenbergMarquardt {
            damping: Damping::Ladder(dampings),
            most_steps: MOST_STEPS,
            least_gain: 0.0,
            least_relative_gain: LEAST_GAIN,
        };
        let found = method.minimize(
            self.at(start)?,
            |iterate| (iterate.cost > 0.0).then_some(()),
            |iterate, (), damping| self.corrected_step(iterate, damping),
            |iterate, ()| iterate.cost,
        );
        Some(found.state).filter(|end| {
            self.bounds.contains(&end.point, DOUBLE_ROOT_ERROR) && self.is_singular(&end.point)
        })
    }

    fn corrected_step(&self, from: &Iterate, damping: f64) -> Option<Iterate> {
        let mut next = self.step(from, damping)?;
        for _ in 0..CORRECTIONS {
            if next.cost >= from.cost {
                next = self.step(&next, SHORT[0])?;
            }
        }
        Some(next)
    }

    /// It takes singular values, since normal equations would halve the digits of a multiple root.
    fn step(&self, from: &Iterate, damping: f64) -> Option<Iterate> {
        let factors = svd(from.derivatives.view()).ok()?;
        let gains: Array1<f64> = factors
            .values
            .iter()
            .map(|value| value / (value * value + damping * from.cost))
            .collect();
        let step = (factors.right.dot(&from.residuals) * gains).dot(&factors.left);
        self.at(moved(&from.point, -1.0, &step.to_vec(), &self.bounds.sides))
    }

    /// `None` where a residual is not finite.
    fn at(&self, point: Vec<f64>) -> Option<Iterate> {
        let (count, width) = (self.equations.len(), point.len());
        let (jacobian, hessians) = self.jacobian_and_hessians(&point);
        let excess = Excess::of(&jacobian, self.rank)?;

        let values = self.equations.iter().map(|equation| equation.polynomial.value(&point));
        let residuals: Array1<f64> = values.chain(excess.part_of(jacobian.clone())).collect();
        let mut derivatives = Array2::zeros((width, residuals.len()));
        derivatives.slice_mut(s![.., ..count]).assign(&jacobian.t());
        for (mut row, change) in derivatives.outer_iter_mut().zip(hessians.outer_iter()) {
            row.slice_mut(s![count..]).assign(&excess.part_of(change.to_owned()).flatten());
        }
        let cost = residuals.dot(&residuals);
        cost.is_finite().then_some(Iterate { point, residuals, derivatives, cost })
    }

    /// J, and its derivative by each variable.
    fn jacobian_and_hessians(&self, point: &[f64]) -> (Array2<f64>, Array3<f64>) {
        let (count, width) = (self.equations.len(), point.len());
        let mut jacobian = Array2::zeros((count, width));
        let mut hessians = Array3::zeros((width, count, width));
        let mut gradient = vec![0.0; width];
        for ((row, column), entry) in jacobian.indexed_iter_mut() {
            *entry =
                self.equations[row].derivatives[column].value_and_gradient(point, &mut gradient);
            for (variable, side) in self.bounds.sides.iter().enumerate() {
                hessians[[variable, row, column]] = gradient[variable] * side;
            }
        }
        (jacobian, hessians)
    }

    /// Whether the equations vanish and the rank is too low, each within its tolerance.
    fn is_singular(&self, point: &[f64]) -> bool {
        let (mut jacobian, _) = self.jacobian_and_hessians(point);
        let mut vanishes = true;
        for (equation, mut gradient) in self.equations.iter().zip(jacobian.outer_iter_mut()) {
            let tolerance = equation.tolerance(point, &self.bounds);
            vanishes &= equation.polynomial.value(point).abs() <= tolerance;
            gradient /= tolerance;
        }
        vanishes && svd(jacobian.view()).is_ok_and(|factors| factors.rank(1.0) <= self.rank)
    }

    fn are_one(&self, first: &[f64], second: &[f64]) -> bool {
        let middle = || first.iter().zip(second).map(|(a, b)| a.midpoint(*b)).collect::<Vec<_>>();
        let distance = self.bounds.distance(first, second);
        distance < RESOLUTION || distance < BLURRED && self.is_singular(&middle())
    }
}

/// The leading k singular vectors of J. What they leave of J is J − Jₖ, by Eckart and Young's theorem.
struct Excess {
    left: Array2<f64>,
    right: Array2<f64>,
}

impl Excess {
    fn of(jacobian: &Array2<f64>, rank: usize) -> Option<Self> {
        if rank == 0 {
            let (count, width) = jacobian.dim();
            return Some(Self {
                left: Array2::zeros((0, count)),
                right: Array2::zeros((0, width)),
            });
        }
        let factors = svd(jacobian.view()).ok()?;
        let leading = |vectors: Array2<f64>| {
            vectors.slice_axis(Axis(0), (..rank.min(vectors.nrows())).into()).to_owned()
        };
        Some(Self { left: leading(factors.left), right: leading(factors.right) })
    }

    /// The part of a matrix that is orthogonal to those vectors, on both sides.
    fn part_of(&self, mut matrix: Array2<f64>) -> Array2<f64> {
        for (left, right) in self.left.outer_iter().zip(self.right.outer_iter()) {
            for mut column in matrix.columns_mut() {
                let along = column.dot(&left);
                column.scaled_add(-along, &left);
            }
            for mut row in matrix.rows_mut() {
                let along = row.dot(&right);
                row.scaled_add(-along, &right);
            }
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{ENNEPER, polynomials};
    use super::*;

    const RANGE: [f64; 2] = [-1.7, 2.1];

    fn found(variables: &str, equations: &[&str], codimension: usize) -> Vec<Vec<f64>> {
        let bounds = vec![RANGE; variables.len()];
        singular_points(&polynomials(variables, equations), codimension, &bounds)
    }

    #[track_caller]
    fn assert_points<const N: usize>(found: &[Vec<f64>], expected: &[[f64; N]], error: f64) {
        let errors = found.iter().flatten().zip(expected.as_flattened()).map(|(a, b)| a - b);
        let are_near = errors.into_iter().all(|difference| difference.abs() <= error);
        assert!(found.len() == expected.len() && are_near, "{found:?}");
    }

    #[test]
    fn each_simple_singularity_of_a_curve_comes_once_wherever_it_is() {
        for (curve, error) in [
            ("V^2 - U^3 - U^2", 1e-12),
            ("V^2 - U^3 + U^2", 1e-12),
            ("U^2 + V^2", 1e-12),
            ("V^2 - U^3", 1e-6),
            ("(U^2 + V^2)^2 + 3*U^2*V - V^3", 1e-6),
            ("(V - U^2)*(V - 2*U^2)", 1e-4),
            ("V^3 - U^4", 1e-4),
            ("(V - U^2)^2 - U^5", 1e-3),
        ] {
            let upright = curve.replace('U', "x").replace('V', "y");
            assert_points(&found("xy", &[&upright], 1), &[[0.0, 0.0]], error);
            let turned =
                curve.replace('U', "(0.6*x + 0.8*y - 0.5)").replace('V', "(0.6*y - 0.8*x)");
            assert_points(&found("xy", &[&turned], 1), &[[0.3, 0.4]], error);
        }
    }

    #[test]
    fn an_astroid_has_four_cusps() {
        let cusps = found("xy", &["(x^2 + y^2 - 1)^3 + 27*x^2*y^2"], 1);
        assert_points(&cusps, &[[-1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [1.0, 0.0]], 1e-6);
    }

    #[test]
    fn cayleys_cubic_has_four_nodes() {
        let nodes = [[-1.0, -1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0], [1.0, 1.0, 1.0]];
        assert_points(&found("xyz", &["x^2 + y^2 + z^2 - 2*x*y*z - 1"], 1), &nodes, 1e-12);
    }

    #[test]
    fn barths_sextic_has_fifty_nodes_that_are_not_at_infinity() {
        let sextic = "4*(G^2*x^2 - y^2)*(G^2*y^2 - z^2)*(G^2*z^2 - x^2) \
                      - (1 + 2*G)*(x^2 + y^2 + z^2 - 1)^2";
        assert_eq!(found("xyz", &[&sextic.replace('G', "1.618033988749895")], 1).len(), 50);
    }

    #[test]
    fn curves_in_space_are_singular_where_the_rank_falls() {
        let viviani = ["x^2 + y^2 + z^2 - 1", "x^2 - x + y^2"];
        assert_points(&found("xyz", &viviani, 2), &[[1.0, 0.0, 0.0]], 1e-12);
        let monomial = ["y^2 - x*z", "x^3 - y*z", "z^2 - x^2*y"];
        assert_points(&found("xyz", &monomial, 2), &[[0.0; 3]], 1e-6);
        assert_points(&found("wxyz", &["w*x - y*z"], 1), &[[0.0; 4]], 1e-12);
    }

    #[test]
    fn smooth_sets_have_none_even_if_they_nearly_cross() {
        for curve in ["x*y - 0.00000001", "y^2 - x^3 - 0.00000001", "x^12 + y^12 - 0.001", "1", "x"]
        {
            assert_points::<2>(&found("xy", &[curve], 1), &[], 0.0);
        }
        let torus = "(x^2 + y^2 + z^2 + 0.75)^2 - 4*x^2 - 4*y^2";
        assert_points::<3>(&found("xyz", &[torus], 1), &[], 0.0);
        assert_points::<3>(&found("xyz", &["x^2 - y", "x*y - z", "y^2 - x*z"], 2), &[], 0.0);
        assert_points::<2>(&found("xy", &[], 0), &[], 0.0);
    }

    #[test]
    fn only_points_in_the_box_count_whatever_its_units() {
        let node = polynomials("xy", &["(1000000*y)^2 - (x/1000 - 1)^2"]);
        let within = |low: f64| singular_points(&node, 1, &[[low, 3e3], [-1e-6, 2e-6]]);
        assert_points(&within(0.0), &[[1e3, 0.0]], 1e-9);
        assert!(within(1.1e3).is_empty() && within(3e3).is_empty());
    }

    #[test]
    fn steiners_surface_is_singular_along_the_three_axes() {
        let surface = polynomials("xyz", &["x^2*y^2 + y^2*z^2 + z^2*x^2 - x*y*z"]);
        let locus = singular_locus(&surface, 1, &[RANGE; 3]);
        assert!(locus.curves.len() == 3 && locus.isolated.is_empty());
        for curve in locus.curves {
            let ends = [&curve[0], &curve[curve.len() - 1]].map(|end| norm(end));
            assert!((ends[0] + ends[1] - (RANGE[1] - RANGE[0])).abs() < 1e-3, "{ends:?}");
        }
    }

    #[test]
    fn ennepers_surface_crosses_itself_in_its_planes_of_symmetry() {
        let points = singular_points(&polynomials("xyz", &[ENNEPER]), 1, &[[-6.0, 6.0]; 3]);
        let is_in_plane = |axis: usize| move |point: &Vec<f64>| point[axis].abs() < 1e-4;
        assert!(points.iter().any(is_in_plane(0)) && points.iter().any(is_in_plane(1)));
    }
}
