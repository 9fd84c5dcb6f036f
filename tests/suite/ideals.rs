//! Exact ideals, against what is known of classical varieties.

use rand::RngExt;
use serde_json::Value;
use vanishing_ideal::Invariant;
use vanishing_ideal::prelude::*;

use crate::support::*;

/// The image of some polynomials over a common denominator.
struct Parametrized {
    parameters: &'static [&'static str],
    /// The denominator and then the numerators, as text.
    polynomials: &'static [&'static str],
    point: fn(&mut Random) -> Vec<f64>,
}

macro_rules! parametrized {
    (|$($parameter:ident),+| [$($numerator:expr),+] / $denominator:expr) => {
        Parametrized {
            parameters: &[$(stringify!($parameter)),+],
            polynomials: &[stringify!($denominator), $(stringify!($numerator)),+],
            point: |random| {
                $(let $parameter: f64 = random.random_range(-1.5..1.5);)+
                vec![$($numerator / $denominator),+]
            },
        }
    };
}

// These use the macro, and so come after it.
mod exports;
mod honesty;

impl Parametrized {
    fn sample(&self, rows: usize) -> Array2<f64> {
        let random = &mut seeded(0);
        let cells: Vec<f64> = (0..rows).flat_map(|_| (self.point)(random)).collect();
        Array2::from_shape_vec((rows, self.polynomials.len() - 1), cells).unwrap()
    }
}

const TWISTED_CUBIC: Parametrized = parametrized!(|t| [t, t * t, t * t * t] / 1.0);
const MONOMIAL_CURVE: Parametrized =
    parametrized!(|t| [t * t * t, t * t * t * t, t * t * t * t * t] / 1.0);
const WHITNEY_UMBRELLA: Parametrized = parametrized!(|u, v| [u * v, u, v * v] / 1.0);
const VERONESE: Parametrized = parametrized!(|u, v| [u, v, u * u, u * v, v * v] / 1.0);

/// A variety, with the degrees of its minimal generators, its dimension and its degree.
struct Classical {
    variety: Parametrized,
    generators: &'static [usize],
    invariants: [usize; 2],
}

impl Classical {
    const fn new(variety: Parametrized, generators: &'static [usize], of: [usize; 2]) -> Self {
        Self { variety, generators, invariants: of }
    }

    fn ideal(&self) -> Ideal {
        Ideal::of(&self.variety.sample(1200), self.generators[self.generators.len() - 1]).unwrap()
    }
}

#[rustfmt::skip]
const CLASSICAL: [Classical; 10] = [
    Classical::new(TWISTED_CUBIC, &[2; 3], [1, 3]),
    Classical::new(MONOMIAL_CURVE, &[2, 3, 3], [1, 5]),
    Classical::new(WHITNEY_UMBRELLA, &[3], [2, 3]),
    Classical::new(VERONESE, &[2; 6], [2, 4]),
    // A twisted cubic with fractions, and Descartes' folium.
    Classical::new(parametrized!(|t| [t, t*t/3.0 + 1.0/7.0, t*t*t/7.0 + t/3.0] / 1.0), &[2; 3], [1, 3]),
    Classical::new(parametrized!(|t| [3.0*t, 3.0*t*t] / (1.0 + t*t*t)), &[3], [1, 3]),
    // Steiner's and Enneper's surfaces.
    Classical::new(parametrized!(|u, v| [u, v, u*v] / (1.0 + u*u + v*v)), &[4], [2, 4]),
    Classical::new(
        parametrized!(|u, v| [u - u*u*u/3.0 + u*v*v, v - v*v*v/3.0 + u*u*v, u*u - v*v] / 1.0),
        &[9],
        [2, 9],
    ),
    // Matrices of rank one, and a plane in four columns.
    Classical::new(parametrized!(|a, b, c, d| [a, b, c, a*d, b*d, c*d] / 1.0), &[2; 3], [4, 3]),
    Classical::new(parametrized!(|u, v| [u, v, u - v/3.0, 2.0*u + 5.0] / 1.0), &[1, 1], [2, 1]),
];

fn degrees(ideal: &Ideal) -> Vec<usize> {
    ideal.generators().iter().map(|generator| generator.degree()).collect()
}

fn plain(ideal: &Ideal) -> Vec<String> {
    ideal.generators().iter().map(|generator| generator.to_plain()).collect()
}

#[test]
fn classical_varieties_get_their_generators_dimension_and_degree() {
    for classical in &CLASSICAL {
        let ideal = classical.ideal();
        assert_eq!(degrees(&ideal), classical.generators, "{ideal}");
        assert_eq!([ideal.dimension(), ideal.degree()], classical.invariants, "{ideal}");
        assert!(ideal.is_exact() && !ideal.is_proved(), "{ideal}");
    }
}

#[test]
fn matrices_of_rank_two_obey_their_minors() {
    let random = &mut seeded(0);
    let product = |_| gaussian(random, 3, 2).dot(&gaussian(random, 2, 4));
    let rows = Array2::from_shape_vec((700, 12), (0..700).flat_map(product).collect()).unwrap();
    let ideal = Ideal::of(&rows, 3).unwrap();
    assert_eq!((degrees(&ideal), ideal.dimension(), ideal.degree()), (vec![3; 4], 10, 6));
    let minor = "x1*(x6*x11 - x7*x10) - x2*(x5*x11 - x7*x9) + x3*(x5*x10 - x6*x9)";
    assert!(ideal.contains(minor).unwrap());
}

#[test]
fn a_basis_gives_the_columns_and_the_degree() {
    let table = named(&["x", "y", "z"], &TWISTED_CUBIC.sample(200));
    let basis = gradient(1e-6).columns(["x", "z"]).max_degree(5).fit(&table).unwrap();
    let ideal = basis.ideal(&table).unwrap();
    assert_eq!((plain(&ideal), ideal.max_degree()), (vec!["x**3 - z".into()], 5));
    assert_eq!(ideal.generators()[0].to_latex(), "x^{3} - z");
}

#[test]
fn the_twisted_cubic_has_its_hilbert_polynomial_and_normal_forms() {
    let ideal = Ideal::of(&named(&["x", "y", "z"], &TWISTED_CUBIC.sample(200)), 4).unwrap();
    assert_eq!(ideal.hilbert_function(), [0, 1, 2, 3, 4].map(|degree| 3 * degree + 1));
    assert_eq!(format!("{:?}", ideal.groebner_basis()), "[y² − xz, xy − z, x² − y]");
    assert_eq!(ideal.normal_form("x^9/2 + x*y").unwrap().to_plain(), "1/2*z**3 + z");
    assert!(ideal.contains("y^30 = z^20").unwrap() && !ideal.contains("y^30 = z^21").unwrap());
    assert!(ideal.unsettled().is_empty(), "{ideal}");
    assert_error(ideal.contains("x + w"), &["none of the variables", "\"z\""]);
}

#[test]
fn the_units_and_origins_of_the_columns_change_only_the_coefficients() {
    let rows = TWISTED_CUBIC.sample(300) * ndarray::array![1e6, 1e-3, 1.0];
    let ideal = Ideal::of(&(rows + ndarray::array![0.0, 0.0, 1000.0]), 2).unwrap();
    assert!(ideal.is_exact() && ideal.contains("(x1/10^6)^3 = x3 - 1000").unwrap(), "{ideal}");
    assert_eq!(degrees(&ideal), [2; 3]);
}

/// SymPy's bases are for another order, so only the ideals can be compared.
#[test]
fn a_finite_set_gets_the_ideal_that_sympy_gives_it() {
    let cases = std::fs::read(path("groebner/cases.json")).unwrap();
    for case in serde_json::from_slice::<Vec<Value>>(&cases).unwrap() {
        let points = matrix(&case["points"]);
        let ideal = Ideal::of_points(&points).unwrap();
        let distinct: std::collections::HashSet<String> =
            points.outer_iter().map(|point| point.to_string()).collect();
        assert_eq!([ideal.dimension(), ideal.degree()], [0, distinct.len()], "{ideal}");
        assert!(ideal.is_proved() && ideal.unsettled().is_empty(), "{ideal}");

        let generators: Vec<Vec<(f64, Vec<usize>)>> = parsed(&case["generators"]);
        // The file holds floats, which are exact only for short fractions.
        let is_exact = |terms: &&Vec<(f64, _)>| terms.iter().all(|(c, _)| (8.0 * c).fract() == 0.0);
        for terms in generators.iter().filter(is_exact) {
            let term = |(coefficient, powers): &(f64, Vec<usize>)| {
                let factors = powers.iter().zip(1..).map(|(power, at)| format!("*x{at}^{power}"));
                format!("({coefficient}){}", factors.collect::<String>())
            };
            let text = terms.iter().map(term).collect::<Vec<_>>().join(" + ");
            assert!(ideal.contains(&text).unwrap(), "{text} is not in {ideal}");
        }
    }
}

#[test]
fn the_papers_figure_1_and_the_counterexample_to_its_conjecture_are_proved() {
    let four = paper::four_points().unwrap();
    let ideal = Sbc::default().fit(&four).unwrap().ideal(&four).unwrap();
    assert_eq!(plain(&ideal), ["x*y", "x**2 + y**2 - 1"]);
    assert!(ideal.is_proved());

    let eight = Ideal::of_points(&paper::eight_points().unwrap()).unwrap();
    assert_eq!((degrees(&eight), eight.degree(), eight.is_proved()), (vec![3, 3, 4], 8, true));
}

fn cayleys_cubic() -> Array2<f64> {
    let angles = gaussian(&mut seeded(0), 400, 2) * 2.0;
    Array2::from_shape_fn((400, 3), |(row, column)| {
        let (u, v) = (angles[[row, 0]], angles[[row, 1]]);
        [u, v, u + v][column].cos()
    })
}

#[test]
fn cayleys_cubic_has_four_nodes_wherever_it_lies() {
    for shift in [0.0, 5000.0] {
        let rows = cayleys_cubic() + ndarray::array![shift, 0.0, 0.0];
        let ideal = Ideal::of(&rows, 3).unwrap();
        let nodes = ideal.singular_points(&rows).unwrap();
        assert_eq!(values(&nodes, "x1"), [-1.0, -1.0, 1.0, 1.0].map(|x| x + shift));
        assert_eq!(values(&nodes, "x2"), [-1.0, 1.0, -1.0, 1.0]);
        assert_eq!(values(&nodes, "x3"), [1.0, -1.0, -1.0, 1.0]);
        assert!(ideal.plot(&rows).unwrap().to_svg().contains("singular points"));
    }
}

#[test]
fn only_a_curve_with_a_cusp_has_a_singular_point() {
    let found = |curve: Parametrized| {
        let rows = curve.sample(200);
        Ideal::of(&rows, 3).unwrap().singular_points(&rows).unwrap()
    };
    assert_eq!(found(TWISTED_CUBIC).shape(), (0, 3));
    assert_eq!(values(&found(MONOMIAL_CURVE), "x2"), [0.0]);
}

#[test]
fn every_classical_variety_shows_and_plots() {
    for classical in &CLASSICAL {
        let (ideal, rows) = (classical.ideal(), classical.variety.sample(100));
        let [dimension, degree] = classical.invariants;
        let report = ideal.to_string();
        assert!(report.contains(&format!("dimension {dimension}")), "{report}");
        assert!(report.contains(&format!("and degree {degree}")), "{report}");
        let svg = ideal.plot_with(&rows, &PlotOptions::new().resolution(16)).unwrap().to_svg();
        assert!(svg.contains("zero set") && !svg.contains("NaN"), "{report}");
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let random = &mut seeded(0);
    assert_error(Ideal::of(&circle(50), 0), &["max_degree", "from 1 to 200"]);
    assert_error(Ideal::of(&circle(100_001), 2), &["100001 rows", "sample"]);
    assert_error(Ideal::of_points(&circle(501)), &["501 points", "`Ideal::of`"]);
    let line = Array2::from_shape_fn((201, 1), |(row, _)| row as f64);
    assert_error(Ideal::of_points(&line), &["degree", "200"]);
    assert_error(Ideal::of(&gaussian(random, 2000, 60), 2), &["monomials", "1500"]);
    let wide = gaussian(random, 50, 13);
    assert_error(Ideal::of(&wide, 1).unwrap().singular_points(&wide), &["13 columns", "12"]);
}
