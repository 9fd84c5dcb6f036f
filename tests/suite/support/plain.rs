//! The gradient normalization with nothing tuned: whole gradient vectors and Jacobi rotations.
//! It shares no code with the crate.

use ndarray::{Array1, Array2, s};

use super::length;

/// A polynomial's values at the points and then at the probes, and its gradients at the points.
#[derive(Clone)]
struct Jet {
    values: Array1<f64>,
    gradients: Array2<f64>,
}

impl Jet {
    fn add(&mut self, weight: f64, other: &Self) {
        self.values.scaled_add(weight, &other.values);
        self.gradients.scaled_add(weight, &other.gradients);
    }

    fn scaled(&self, factor: f64) -> Self {
        Self { values: &self.values * factor, gradients: &self.gradients * factor }
    }

    fn times(&self, other: &Self) -> Self {
        let rows = s![..self.gradients.ncols()];
        let gradients = &self.gradients * &other.values.slice(rows)
            + &other.gradients * &self.values.slice(rows);
        Self { values: &self.values * &other.values, gradients }
    }

    fn value_dot(&self, other: &Self) -> f64 {
        let rows = s![..self.gradients.ncols()];
        self.values.slice(rows).dot(&other.values.slice(rows))
    }

    fn gradient_dot(&self, other: &Self) -> f64 {
        self.gradients.flatten().dot(&other.gradients.flatten())
    }
}

pub struct Degree {
    pub nonvanishing_extents: Vec<f64>,
    pub vanishing_extents: Vec<f64>,
    pub norm_at_probes: Vec<f64>,
}

pub fn fit(
    points: &Array2<f64>,
    probes: &Array2<f64>,
    epsilon: f64,
    max_degree: usize,
) -> Vec<Degree> {
    let (rows, width) = points.dim();
    let all = ndarray::concatenate![ndarray::Axis(0), *points, *probes];
    let variable = |index| Jet {
        values: all.column(index).to_owned(),
        gradients: Array2::from_shape_fn((width, rows), |(by, _)| f64::from(by == index)),
    };
    let mut lower =
        vec![Jet { values: Array1::ones(all.nrows()), gradients: Array2::zeros((width, rows)) }];
    let (mut products, mut linear): (Vec<Jet>, _) =
        ((0..width).map(variable).collect(), Vec::new());
    let mut degrees = Vec::new();
    while degrees.len() < max_degree && !products.is_empty() {
        let mut polynomials = orthonormal_candidates(products, &lower);
        diagonalize(&mut polynomials, Jet::value_dot);
        let extent = |jet: &Jet| jet.value_dot(jet).sqrt();
        polynomials.sort_by(|a, b| extent(a).total_cmp(&extent(b)));
        let (vanishing, mut rest): (Vec<Jet>, Vec<Jet>) =
            polynomials.into_iter().partition(|jet| extent(jet) <= epsilon);
        rest.reverse();
        let at_probe = |row: usize| {
            length(vanishing.iter().map(|jet| jet.values[row]).collect::<Array1<f64>>().view())
        };
        degrees.push(Degree {
            nonvanishing_extents: rest.iter().map(extent).collect(),
            vanishing_extents: vanishing.iter().map(extent).collect(),
            norm_at_probes: (rows..all.nrows()).map(at_probe).collect(),
        });
        if degrees.len() == 1 {
            linear = rest.clone();
        }
        products = linear.iter().flat_map(|p: &Jet| rest.iter().map(|q| p.times(q))).collect();
        lower.extend(rest);
    }
    degrees
}

fn orthonormal_candidates(products: Vec<Jet>, lower: &[Jet]) -> Vec<Jet> {
    let candidate = |product: Jet| {
        let mut jet = product.scaled(product.gradient_dot(&product).sqrt().recip());
        for other in lower.iter().chain(lower) {
            jet.add(-jet.value_dot(other) / other.value_dot(other), other);
        }
        jet
    };
    let mut candidates: Vec<Jet> = products.into_iter().map(candidate).collect();
    diagonalize(&mut candidates, Jet::gradient_dot);
    let norms = candidates.iter().map(|jet| (jet, jet.gradient_dot(jet).sqrt()));
    norms.filter(|(_, norm)| *norm > 1e-9).map(|(jet, norm)| jet.scaled(norm.recip())).collect()
}

/// One-sided Jacobi: rotates pairs until all are orthogonal.
fn diagonalize(jets: &mut [Jet], dot: fn(&Jet, &Jet) -> f64) {
    let negligible = 1e-28 * jets.iter().map(|jet| dot(jet, jet)).fold(0.0, f64::max);
    for _ in 0..40 {
        let mut turned = false;
        for (a, b) in (0..jets.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let (aa, bb, ab) =
                (dot(&jets[a], &jets[a]), dot(&jets[b], &jets[b]), dot(&jets[a], &jets[b]));
            if aa.min(bb) > negligible && ab.abs() > 1e-13 * (aa * bb).sqrt() {
                let (sin, cos) = (0.5 * (2.0 * ab / (aa - bb)).atan()).sin_cos();
                let (mut first, mut second) = (jets[a].scaled(cos), jets[b].scaled(cos));
                first.add(sin, &jets[b]);
                second.add(-sin, &jets[a]);
                (jets[a], jets[b], turned) = (first, second, true);
            }
        }
        if !turned {
            return;
        }
    }
    panic!("Jacobi did not converge");
}
