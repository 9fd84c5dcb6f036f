//! Finds the few vectors, among many, that nearly cancel.
//!
//! Given the values of a, b, c, a·b, a·c and b·c as *atoms*, it finds that c, a·b and a are dependent
//! if c = a·b + 2a. [`Pursuit`] is forward selection (orthogonal least squares) on the atoms' inner
//! products, which is quick. [`prune`] is backward elimination on the vectors, which is precise.

use std::collections::HashSet;
use std::rc::Rc;

use ndarray::Array2;

use crate::linalg::{Span, add_scaled, gram, norm};
use crate::solve::{Estimate, LEAST_INDEPENDENT, Regression};

/// A vector belongs to a relation if the fit is this many times worse without it. Chance gives
/// that with few rows only, and the judge counts the rows.
pub(super) const CLEAR_DROP: f64 = 1.8;

/// Inner products resolve lengths down to about the square root of a float's precision.
const LEAST_RESIDUAL: f64 = 1e-7;

/// The most sets of each size that are followed up.
const MOST_SETS: usize = 80;

/// The inner products of some atoms, once the free vectors are projected out.
pub(in crate::discovery) struct Pursuit {
    gram: Array2<f64>,
}

/// Atoms that nearly cancel.
pub(super) struct Relation {
    /// The target comes first.
    atoms: Vec<usize>,
    /// The share of the target that the others leave.
    residual: f64,
}

impl Pursuit {
    /// Each atom's length is 1 after the first free vector, which is the constant, is taken out.
    pub fn new(atoms: Vec<Vec<f64>>, free: &[Vec<f64>]) -> Self {
        let mut constant = Span::default();
        constant.extend(free[0].clone(), 0.0);
        let mut span = Span::default();
        for vector in free {
            span.extend(vector.clone(), LEAST_INDEPENDENT * norm(vector));
        }

        let mut rows = Array2::zeros((atoms.len(), free[0].len()));
        for (mut atom, mut row) in atoms.into_iter().zip(rows.outer_iter_mut()) {
            let length = norm(&atom);
            let centred_length = constant.remainder(&mut atom);
            span.remainder(&mut atom);
            if centred_length > LEAST_INDEPENDENT * length && length.is_finite() {
                row.iter_mut().zip(atom).for_each(|(entry, x)| *entry = x / centred_length);
            }
        }
        Self { gram: gram(rows.view()) }
    }

    /// The best distinct sets on the paths from every atom, of those that pass the test.
    pub(super) fn sets(
        &self,
        steps: usize,
        is_wanted: &dyn Fn(&[usize]) -> bool,
    ) -> Vec<Vec<usize>> {
        let paths = (0..self.gram.nrows()).flat_map(|target| self.path(target, None, steps));
        best_sets(paths.filter(|relation| is_wanted(&relation.atoms)).collect())
    }

    /// Takes up to `steps` atoms that each explain the most of the target's residual, starting with
    /// `first`. It gives a relation wherever the last atom made a clear drop.
    pub(super) fn path(
        &self,
        target: usize,
        mut first: Option<usize>,
        steps: usize,
    ) -> Vec<Relation> {
        let mut selection = Selection::new(&self.gram, target);
        let mut relations = Vec::new();
        let mut previous = 1.0;
        loop {
            let residual = selection.residual();
            if previous >= CLEAR_DROP * residual {
                let atoms = [&[target], &selection.atoms[..]].concat();
                relations.push(Relation { atoms, residual });
            }
            previous = residual;
            if selection.atoms.len() == steps || residual <= LEAST_RESIDUAL {
                return relations;
            }

            let next = match first.take() {
                Some(first) => selection.gains().find(|&(atom, _)| atom == first),
                None => selection.gains().max_by(|(_, a), (_, b)| a.total_cmp(b)),
            };
            let Some((atom, _)) = next else { return relations };
            selection.add(atom);
        }
    }

    /// Beam search. For each size up to `steps`, the `width` sets of atoms that leave the least of
    /// the target, with the share that each leaves, least first. Each extends a set of the size before.
    pub fn beam(
        &self,
        target: usize,
        steps: usize,
        width: usize,
        may_join: &dyn Fn(&[usize], usize) -> bool,
    ) -> Vec<Vec<(Vec<usize>, f64)>> {
        // Each set is found in at most as many ways as it has atoms, and some may not be joined.
        let most_extensions = (4 * steps * width).max(self.gram.nrows());
        let mut beam = vec![Selection::new(&self.gram, target)];
        let mut by_size = Vec::new();
        for _ in 0..steps {
            let mut seen = HashSet::new();
            let extend = |Extension { parent, atom, .. }| {
                let parent = &beam[parent];
                let atoms = sorted([&parent.atoms[..], &[atom]].concat());
                (may_join(&parent.atoms, atom) && seen.insert(atoms.clone())).then(|| {
                    let mut child = parent.clone();
                    child.add(atom);
                    Selection { atoms, ..child }
                })
            };
            let extensions = best_extensions(&beam, most_extensions);
            beam = extensions.into_iter().filter_map(extend).take(width).collect();
            by_size.push(beam.iter().map(|set| (set.atoms.clone(), set.residual())).collect());
        }
        by_size
    }
}

/// Some chosen atoms, and what is left of every atom outside their span: a partial Cholesky
/// factorization of the inner products.
#[derive(Clone)]
struct Selection<'a> {
    gram: &'a Array2<f64>,
    target: usize,
    atoms: Vec<usize>,
    /// For each chosen atom, every atom's component along the direction that it added.
    directions: Vec<Rc<Vec<f64>>>,
    /// For each atom, the squared length of its remainder, and that remainder's inner product with the target's.
    squares: Vec<f64>,
    with_target: Vec<f64>,
}

impl<'a> Selection<'a> {
    fn new(gram: &'a Array2<f64>, target: usize) -> Self {
        Self {
            gram,
            target,
            atoms: Vec::new(),
            directions: Vec::new(),
            squares: gram.diag().to_vec(),
            with_target: gram.row(target).to_vec(),
        }
    }

    fn residual(&self) -> f64 {
        self.squares[self.target].max(0.0).sqrt().max(LEAST_RESIDUAL)
    }

    /// Each atom that would add a direction, and how far it would lower the squared residual.
    fn gains(&self) -> impl Iterator<Item = (usize, f64)> {
        let is_open = |&atom: &usize| {
            atom != self.target && self.squares[atom] > 1e2 * LEAST_RESIDUAL * LEAST_RESIDUAL
        };
        let open = (0..self.squares.len()).filter(is_open);
        open.map(|atom| (atom, self.with_target[atom].powi(2) / self.squares[atom]))
    }

    fn add(&mut self, atom: usize) {
        let mut direction = self.gram.row(atom).to_vec();
        for earlier in &self.directions {
            add_scaled(&mut direction, -earlier[atom], earlier);
        }
        let factor = self.squares[atom].sqrt().recip();
        direction.iter_mut().for_each(|x| *x *= factor);

        add_scaled(&mut self.with_target, -direction[self.target], &direction);
        self.squares.iter_mut().zip(&direction).for_each(|(square, x)| *square -= x * x);
        self.squares[atom] = 0.0;
        self.atoms.push(atom);
        self.directions.push(direction.into());
    }
}

/// One more atom for a selection of a beam, and the squared residual that it would leave.
struct Extension {
    parent: usize,
    atom: usize,
    square: f64,
}

/// Up to `most` extensions of the selections that still have a residual, best first.
fn best_extensions(beam: &[Selection], most: usize) -> Vec<Extension> {
    let mut extensions = Vec::new();
    for (parent, selection) in beam.iter().enumerate() {
        let square = selection.squares[selection.target];
        if square > LEAST_RESIDUAL * LEAST_RESIDUAL {
            let extension = |(atom, gain)| Extension { parent, atom, square: square - gain };
            extensions.extend(selection.gains().map(extension));
        }
    }

    let by_square = |a: &Extension, b: &Extension| a.square.total_cmp(&b.square);
    if extensions.len() > most {
        extensions.select_nth_unstable_by(most, by_square);
        extensions.truncate(most);
    }
    extensions.sort_by(|a, b| by_square(a, b).then((a.parent, a.atom).cmp(&(b.parent, b.atom))));
    extensions
}

fn sorted(mut atoms: Vec<usize>) -> Vec<usize> {
    atoms.sort_unstable();
    atoms
}

/// For each size, the distinct sets of atoms with the least residuals.
pub(super) fn best_sets(mut relations: Vec<Relation>) -> Vec<Vec<usize>> {
    relations
        .sort_by(|a, b| a.atoms.len().cmp(&b.atoms.len()).then(a.residual.total_cmp(&b.residual)));
    let mut seen = HashSet::new();
    relations.retain(|relation| seen.insert(sorted(relation.atoms.clone())));

    let by_size = relations.chunk_by(|a, b| a.atoms.len() == b.atoms.len());
    by_size.flat_map(|size| size.iter().take(MOST_SETS)).map(|best| best.atoms.clone()).collect()
}

/// Features that are all needed to explain a target.
pub(super) struct Pruned {
    pub weights: Vec<Weight>,
    /// How many times worse the fit is without the weakest.
    pub gap: f64,
}

/// The coefficient of the feature at some index, and its standard error.
pub(super) struct Weight {
    pub index: usize,
    pub value: f64,
    pub error: f64,
}

/// Drops the weakest feature again and again, and gives each set of at most `most` whose next loss
/// is clear. The first `kept` features always stay.
pub(super) fn prune(
    features: &[impl AsRef<[f64]>],
    target: &[f64],
    kept: usize,
    most: usize,
) -> Vec<Pruned> {
    let Some((indices, fit)) = fit_independent(features, target) else { return Vec::new() };
    let mut residual = fit.residual.max(LEAST_INDEPENDENT * norm(target));
    let mut estimate = Estimate { values: fit.weights, errors: fit.errors };
    let mut active: Vec<usize> = (0..indices.len()).collect();
    let mut sets = Vec::new();
    loop {
        let removable = active.iter().filter(|&&term| indices[term] >= kept);
        let losses = removable.map(|&term| (estimate.significance(term), term));
        let Some((loss, weakest)) = losses.min_by(|(a, _), (b, _)| a.total_cmp(b)) else {
            return sets;
        };

        let gap = residual.hypot(loss) / residual;
        if gap >= CLEAR_DROP && active.len() <= most && active.len() < target.len() {
            let noise = residual / ((target.len() - active.len()) as f64).sqrt();
            let weight = |&term: &usize| Weight {
                index: indices[term],
                value: estimate.values[term],
                error: noise * estimate.error(term),
            };
            sets.push(Pruned { weights: active.iter().map(weight).collect(), gap });
        }

        residual *= gap;
        estimate.fix(weakest, 0.0);
        active.retain(|&term| term != weakest);
    }
}

/// The indices of the features that do not depend on those before them, and the regression on those.
fn fit_independent(
    features: &[impl AsRef<[f64]>],
    target: &[f64],
) -> Option<(Vec<usize>, Regression)> {
    let fit = |indices: &[usize]| {
        let vectors = indices.iter().map(|&index| features[index].as_ref()).chain([target]);
        Regression::new(&vectors.map(Vec::from).collect::<Vec<_>>())
    };
    let mut indices: Vec<usize> = (0..features.len()).collect();
    let mut regression = fit(&indices)?;
    indices.retain(|&index| {
        let inflation = regression.errors[[index, index]] * norm(features[index].as_ref());
        inflation.abs() * LEAST_INDEPENDENT < 1.0
    });
    if indices.len() < features.len() {
        regression = fit(&indices)?;
    }
    Some((indices, regression))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    /// Thirty random vectors, and then number 4 plus twice number 17, with a little noise.
    fn atoms() -> Vec<Vec<f64>> {
        let random = &mut seeded(0);
        let mut atoms: Vec<Vec<f64>> =
            (0..30).map(|_| (0..80).map(|_| normal(random)).collect()).collect();
        let sum = (0..80).map(|row| atoms[4][row] + 2.0 * atoms[17][row] + 1e-3 * normal(random));
        atoms.push(sum.collect());
        atoms
    }

    #[test]
    fn the_planted_set_is_the_only_one_with_a_clear_drop() {
        let pursuit = Pursuit::new(atoms(), &[vec![1.0; 80]]);
        let Relation { atoms, residual } = pursuit.path(30, None, 5).pop().unwrap();
        assert!(atoms == [30, 17, 4] && residual < 1e-3, "{atoms:?}");
        assert!(pursuit.path(0, None, 5).is_empty());
    }

    #[test]
    fn a_path_starts_where_it_is_told() {
        let pursuit = Pursuit::new(atoms(), &[vec![1.0; 80]]);
        assert_eq!(pursuit.path(30, Some(4), 2)[0].atoms, [30, 4, 17]);
    }

    #[test]
    fn a_beam_finds_the_planted_set_unless_it_is_barred() {
        let pursuit = Pursuit::new(atoms(), &[vec![1.0; 80]]);
        let (set, _) = &pursuit.beam(30, 2, 3, &|_, _| true)[1][0];
        assert_eq!(set, &[4, 17]);
        let (_, residual) = pursuit.beam(30, 2, 3, &|_, atom| atom != 4)[1][0];
        assert!(residual > 0.2);
    }

    #[test]
    fn a_set_is_kept_once_in_its_best_order() {
        let relations = [(vec![0, 1, 2], 0.01), (vec![0, 1], 0.3), (vec![1, 0], 0.2)];
        let relations = relations.map(|(atoms, residual)| Relation { atoms, residual });
        assert_eq!(best_sets(relations.into()), [vec![1, 0], vec![0, 1, 2]]);
    }

    #[test]
    fn pruning_survives_a_repeated_feature() {
        let atoms = atoms();
        let features: Vec<_> = atoms[..30].iter().chain([&atoms[4]]).collect();
        let sets = prune(&features, &atoms[30], 0, 5);
        let [first, second] = &sets[0].weights[..] else { panic!("not two features") };
        assert_eq!([first.index, second.index], [4, 17]);
        assert!((second.value - 2.0).abs() < 4.0 * second.error && second.error < 2e-4);
    }
}
