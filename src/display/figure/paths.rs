//! Joins segments into paths, and thins a path out.

use std::collections::BTreeMap;

use crate::geometry::distance_to_chord;

/// The paths that these directed segments form. A closed one ends with its first node.
pub(in crate::display) fn chains<Node: Copy + Ord>(segments: &[[Node; 2]]) -> Vec<Vec<Node>> {
    let mut successors: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
    segments.iter().for_each(|&[from, to]| successors.entry(from).or_default().push(to));
    let mut ends: Vec<Node> = segments.iter().map(|&[_, to]| to).collect();
    ends.sort_unstable();

    // An open path must be walked from its first node, at which no segment ends.
    let mut starts: Vec<Node> = segments.iter().map(|&[from, _]| from).collect();
    starts.sort_by_cached_key(|start| ends.binary_search(start).is_ok());
    let walk = |start: Node| -> Vec<Node> {
        std::iter::successors(Some(start), |node| successors.get_mut(node)?.pop()).collect()
    };
    starts.into_iter().map(walk).filter(|path| path.len() > 1).collect()
}

/// Douglas and Peucker's simplification: few of a path's points, with every other within the
/// tolerance of their chords. Distances are those between `position`s.
pub(in crate::display) fn simplified<Node: Copy, const N: usize>(
    path: &[Node],
    position: impl Fn(&Node) -> [f64; N],
    tolerance: f64,
) -> Vec<Node> {
    let positions: Vec<[f64; N]> = path.iter().map(position).collect();
    let mut kept: Vec<Node> = path.first().copied().into_iter().collect();
    let mut chords = if path.len() > 1 { vec![(0, path.len() - 1)] } else { Vec::new() };
    while let Some((from, to)) = chords.pop() {
        let error = |index: usize| {
            (distance_to_chord(&positions[index], &positions[from], &positions[to]), index)
        };
        match (from + 1..to).map(error).max_by(|(a, _), (b, _)| a.total_cmp(b)) {
            Some((error, worst)) if error > tolerance => {
                chords.extend([(worst, to), (from, worst)])
            }
            _ => kept.push(path[to]),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_in_any_order_give_one_open_path_and_one_loop() {
        let paths = chains(&[[2, 3], [7, 8], [1, 2], [9, 7], [8, 9]]);
        assert_eq!(paths, [vec![1, 2, 3], vec![7, 8, 9, 7]]);
    }

    #[test]
    fn a_corner_and_a_turn_back_survive_simplification() {
        let path = [[0.0, 0.0], [1.0, 0.01], [2.0, 0.0], [2.0, 3.0], [2.0, 1.0]];
        assert_eq!(simplified(&path, |&point| point, 0.1), [path[0], path[2], path[3], path[4]]);
    }
}
