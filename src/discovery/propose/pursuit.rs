//! Finds the few vectors, among many, that nearly cancel: forward by greed, and backward by pruning.

use std::collections::HashSet;

use ndarray::Array2;

use crate::linalg::{Span, gram, norm};
use crate::solve::{Estimate, Regression};

/// A vector belongs to a relation if the fit is this many times worse without it. Chance gives
/// that with few rows only, and the judge counts the rows.
pub(super) const CLEAR_DROP: f64 = 1.8;

/// Inner products resolve lengths down to about the square root of a float's precision.
const RESOLVED: f64 = 1e-7;

/// A triangle resolves them nearly to that precision. Less is left only of a dependent vector.
const DEPENDENT: f64 = 1e-11;

/// The most sets of each size that are followed up.
const MOST_SETS: usize = 80;

/// The inner products of some atoms, once the free vectors are projected out.
pub(in crate::discovery) struct Pursuit {
    gram: Array2<f64>,
}

impl Pursuit {
    /// Each atom's length is 1 after the first free vector, which is the constant, is taken out.
    pub fn new(atoms: Vec<Vec<f64>>, free: &[Vec<f64>]) -> Self {
        let (mut constant, mut span) = (Span::default(), Span::default());
        constant.extend(free[0].clone(), 0.0);
        for vector in free {
            span.extend(vector.clone(), DEPENDENT * norm(vector));
        }
        let mut rows = Array2::zeros((atoms.len(), free[0].len()));
        for (mut atom, mut row) in atoms.into_iter().zip(rows.outer_iter_mut()) {
            let whole = norm(&atom);
            let length = constant.remainder(&mut atom);
            span.remainder(&mut atom);
            if length > DEPENDENT * whole && whole.is_finite() {
                row.iter_mut().zip(atom).for_each(|(entry, x)| *entry = x / length);
            }
        }
        Self { gram: gram(rows.view()) }
    }

    /// Takes up to `steps` atoms that each explain the most of what is left of the target, starting
    /// with `first`. It gives the sets, target first, whose last atom made a clear drop, with what is left.
    pub fn path(
        &self,
        target: usize,
        first: Option<usize>,
        steps: usize,
    ) -> Vec<(Vec<usize>, f64)> {
        let mut squares = self.gram.diag().to_vec();
        let mut along = self.gram.row(target).to_vec();
        let (mut chosen, mut directions) = (vec![target], Vec::<Vec<f64>>::new());
        let (mut before, mut found) = (1.0, Vec::new());
        for step in 0..=steps {
            let left = squares[target].max(0.0).sqrt().max(RESOLVED);
            if before >= CLEAR_DROP * left {
                found.push((chosen.clone(), left));
            }
            before = left;
            let is_open =
                |&atom: &usize| atom != target && squares[atom] > 1e2 * RESOLVED * RESOLVED;
            let gain = |atom: usize| along[atom] * along[atom] / squares[atom];
            let next = match first.filter(|_| step == 0) {
                Some(first) => Some(first).filter(is_open),
                None => (0..squares.len())
                    .filter(is_open)
                    .map(|atom| (gain(atom), atom))
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|best| best.1),
            };
            let Some(next) = next.filter(|_| step < steps && left > RESOLVED) else { break };
            let mut direction = self.gram.row(next).to_vec();
            for earlier in &directions {
                crate::linalg::add_scaled(&mut direction, -earlier[next], earlier);
            }
            let factor = squares[next].sqrt().recip();
            direction.iter_mut().for_each(|x| *x *= factor);
            crate::linalg::add_scaled(&mut along, -direction[target], &direction);
            squares.iter_mut().zip(&direction).for_each(|(square, x)| *square -= x * x);
            squares[next] = 0.0;
            chosen.push(next);
            directions.push(direction);
        }
        found
    }

    /// For each size up to `steps`, the `width` sets of atoms that leave the least of the target, with
    /// the share that each leaves, least first. Each is grown from a set of the size before.
    pub fn beam(
        &self,
        target: usize,
        steps: usize,
        width: usize,
        may_join: &dyn Fn(&[usize], usize) -> bool,
    ) -> Vec<Vec<(Vec<usize>, f64)>> {
        #[derive(Clone)]
        struct Node {
            set: Vec<usize>,
            directions: Vec<std::rc::Rc<Vec<f64>>>,
            squares: Vec<f64>,
            along: Vec<f64>,
        }
        let (squares, along) = (self.gram.diag().to_vec(), self.gram.row(target).to_vec());
        let (mut beam, mut all) =
            (vec![Node { set: Vec::new(), directions: Vec::new(), squares, along }], Vec::new());
        for _ in 0..steps {
            let mut options: Vec<(f64, usize, usize)> = Vec::new();
            for (index, node) in
                beam.iter().enumerate().filter(|own| own.1.squares[target] > RESOLVED * RESOLVED)
            {
                let open = (0..node.squares.len()).filter(|&atom| {
                    atom != target && node.squares[atom] > 1e2 * RESOLVED * RESOLVED
                });
                options.extend(open.map(|atom| {
                    (
                        node.squares[target] - node.along[atom].powi(2) / node.squares[atom],
                        index,
                        atom,
                    )
                }));
            }
            // Each set is reached in at most as many ways as it has atoms, and some may not be joined.
            let most = (4 * steps * width).max(self.gram.nrows());
            if options.len() > most {
                options.select_nth_unstable_by(most, |a, b| a.0.total_cmp(&b.0));
                options.truncate(most);
            }
            options.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
            let mut seen = HashSet::new();
            let grown = |(_, index, atom): (f64, usize, usize)| {
                let mut set = [&beam[index].set[..], &[atom]].concat();
                set.sort_unstable();
                if !may_join(&beam[index].set, atom) || !seen.insert(set.clone()) {
                    return None;
                }
                let (mut node, mut direction) =
                    (Node { set, ..beam[index].clone() }, self.gram.row(atom).to_vec());
                node.directions.iter().for_each(|earlier| {
                    crate::linalg::add_scaled(&mut direction, -earlier[atom], earlier)
                });
                let factor = node.squares[atom].sqrt().recip();
                direction.iter_mut().for_each(|x| *x *= factor);
                crate::linalg::add_scaled(&mut node.along, -direction[target], &direction);
                node.squares.iter_mut().zip(&direction).for_each(|(square, x)| *square -= x * x);
                node.squares[atom] = 0.0;
                node.directions.push(direction.into());
                Some(node)
            };
            beam = options.into_iter().filter_map(grown).take(width).collect();
            all.push(
                beam.iter()
                    .map(|own| (own.set.clone(), own.squares[target].max(0.0).sqrt().max(RESOLVED)))
                    .collect(),
            );
        }
        all
    }

    /// The best distinct sets on the paths from every atom, of those that pass the test.
    pub fn sets(&self, steps: usize, is_wanted: &dyn Fn(&[usize]) -> bool) -> Vec<Vec<usize>> {
        let paths = (0..self.gram.nrows()).flat_map(|target| self.path(target, None, steps));
        best_sets(paths.filter(|set| is_wanted(&set.0)).collect())
    }
}

/// For each size, the distinct sets that leave the least.
pub(super) fn best_sets(mut sets: Vec<(Vec<usize>, f64)>) -> Vec<Vec<usize>> {
    sets.sort_by(|a, b| a.0.len().cmp(&b.0.len()).then(a.1.total_cmp(&b.1)));
    let mut seen = HashSet::new();
    sets.retain(|(set, _)| {
        let mut sorted = set.clone();
        sorted.sort_unstable();
        seen.insert(sorted)
    });
    let sizes = sets.chunk_by(|a, b| a.0.len() == b.0.len());
    sizes.flat_map(|size| size.iter().take(MOST_SETS)).map(|set| set.0.clone()).collect()
}

/// Features that are all needed to explain a target.
pub(super) struct Pruned {
    /// Each one's place, weight and standard error.
    pub features: Vec<(usize, f64, f64)>,
    /// How many times worse the fit is without the weakest.
    pub gap: f64,
}

/// Drops the weakest feature again and again, and gives each set of at most `most` whose next loss
/// is clear. The first `kept` features always stay.
pub(super) fn prune(features: &[&[f64]], target: &[f64], kept: usize, most: usize) -> Vec<Pruned> {
    let fit = |places: &[usize]| {
        let vectors = places.iter().map(|&place| features[place]).chain([target]);
        Regression::new(&vectors.map(<[f64]>::to_vec).collect::<Vec<_>>())
    };
    let mut places: Vec<usize> = (0..features.len()).collect();
    let Some(mut found) = fit(&places) else { return Vec::new() };
    places.retain(|&at| (found.errors[[at, at]] * norm(features[at])).abs() * DEPENDENT < 1.0);
    if places.len() < features.len() {
        let Some(independent) = fit(&places) else { return Vec::new() };
        found = independent;
    }
    let mut residual = found.residual.max(DEPENDENT * norm(target));
    let mut estimate = Estimate { values: found.weights, errors: found.errors };
    let (mut open, mut all): (Vec<usize>, _) = ((0..places.len()).collect(), Vec::new());
    loop {
        let losses = open
            .iter()
            .filter(|&&at| places[at] >= kept)
            .map(|&at| (estimate.significance(at), at));
        let Some((loss, weakest)) = losses.min_by(|a, b| a.0.total_cmp(&b.0)) else { return all };
        let gap = residual.hypot(loss) / residual;
        if gap >= CLEAR_DROP && open.len() <= most && open.len() < target.len() {
            let noise = residual / ((target.len() - open.len()) as f64).sqrt();
            let feature =
                |&at: &usize| (places[at], estimate.values[at], noise * estimate.error(at));
            all.push(Pruned { features: open.iter().map(feature).collect(), gap });
        }
        residual *= gap;
        estimate.fix(weakest, 0.0);
        open.retain(|&at| at != weakest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    /// Thirty random vectors, and then the sum of numbers 4 and 17, with a little noise.
    fn atoms() -> Vec<Vec<f64>> {
        let random = &mut seeded(0);
        let mut atoms: Vec<Vec<f64>> =
            (0..30).map(|_| (0..80).map(|_| normal(random)).collect()).collect();
        atoms.push(
            (0..80)
                .map(|row| atoms[4][row] + 2.0 * atoms[17][row] + 1e-3 * normal(random))
                .collect(),
        );
        atoms
    }

    #[test]
    fn the_planted_set_is_the_only_close_one() {
        let pursuit = Pursuit::new(atoms(), &[vec![1.0; 80]]);
        let (set, left) = pursuit.path(30, None, 5).pop().unwrap();
        assert!(set == [30, 17, 4] && left < 1e-3, "{set:?}");
        assert!(pursuit.path(0, None, 5).is_empty());
    }

    #[test]
    fn a_beam_finds_the_planted_set_unless_it_is_barred() {
        let pursuit = Pursuit::new(atoms(), &[vec![1.0; 80]]);
        assert_eq!(pursuit.beam(30, 2, 3, &|_, _| true)[1][0].0, [4, 17]);
        assert!(pursuit.beam(30, 2, 3, &|_, atom| atom != 4)[1][0].1 > 0.2);
    }

    #[test]
    fn pruning_survives_a_repeated_feature() {
        let atoms = atoms();
        let features: Vec<&[f64]> =
            atoms[..30].iter().chain([&atoms[4]]).map(Vec::as_slice).collect();
        let found = &prune(&features, &atoms[30], 0, 5)[0].features;
        assert_eq!(found.iter().map(|one| one.0).collect::<Vec<_>>(), [4, 17]);
        assert!((found[1].1 - 2.0).abs() < 4.0 * found[1].2 && found[1].2 < 2e-4);
    }
}
