//! Splits a cloud into parts: grows some, shares the points out among them, and asks the judge.

use glam::DVec3;
use rayon::prelude::*;

use super::cloud::{Cloud, NEIGHBOURHOOD};
use super::grow::{Piece, Stage};
use crate::clock::Clock;
use crate::discovery::judge::{PartEvidence, Surroundings};
use crate::geometry::{Patch, owner};

/// The seeds of one round. A part with a fifth of the open points is missed by two rounds once in
/// 200.
const SEEDS: usize = 12;
const BARREN_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 10;

/// The most that the parts' degrees may add up to. Their product then has up to 1,771 terms.
const MOST_DEGREE: usize = 20;

/// The turns of sharing out the points and refitting.
const TURNS: usize = 2;

/// Two parts are one if a single shape is at most this many times further from each one's points. A
/// median of 100 residuals varies by half as much.
const ALIKE: f64 = 1.25;

/// A sensor's noise grows with range, and a wall has two faces, so a part may be wider than its
/// core. Each widening about doubles its noise. A smooth surface runs on however often that is
/// done.
const MOST_WIDENINGS: usize = 2;

pub(super) struct Part {
    pub piece: Piece,
    pub patch: Patch,
    pub evidence: PartEvidence,
    pub score: f64,
}

/// What the judge says of a piece.
struct Judged {
    evidence: PartEvidence,
    score: f64,
}

fn is_taken(index: usize, pieces: &[Piece]) -> bool {
    pieces.iter().any(|piece| piece.has(index))
}

fn points_in(pieces: &[Piece]) -> usize {
    pieces.iter().map(|piece| piece.members.len()).sum()
}

impl Piece {
    fn has(&self, index: usize) -> bool {
        self.members.binary_search(&index).is_ok()
    }

    fn is_mostly_in(&self, others: &[Self]) -> bool {
        2 * self.members.iter().filter(|&&index| is_taken(index, others)).count()
            >= self.members.len()
    }
}

impl Cloud {
    fn points_of(&self, piece: &Piece) -> Vec<DVec3> {
        self.points_at(piece.members.iter().copied())
    }

    /// Refits a piece's shape to all its points.
    fn polish(&self, piece: &mut Piece) {
        piece.trial = piece.trial.primitive.polished(&self.points_of(piece), self.floor);
    }

    /// A patch for each piece. Those of the first `count` points that no piece has are the clutter.
    fn patches(&self, pieces: &[Piece], count: usize) -> Vec<Patch> {
        let clutter = count.saturating_sub(points_in(pieces)).max(1) as f64 / self.volume;
        pieces
            .par_iter()
            .map(|piece| Patch::new(piece.trial, &self.points_of(piece), clutter))
            .collect()
    }

    /// For each patch, the indices of its points among the first so many.
    fn members(&self, patches: &[Patch], count: usize) -> Vec<Vec<usize>> {
        let owners: Vec<_> =
            self.points[..count].par_iter().map(|&point| owner(patches, point)).collect();
        let of_patch =
            |patch: usize| (0..count).filter(|&index| owners[index] == Some(patch)).collect();
        (0..patches.len()).map(of_patch).collect()
    }

    /// Gives each searched point to its piece, and refits the pieces. One that is left with too few
    /// points goes, and the largest come first.
    fn settle(&self, pieces: &mut Vec<Piece>) {
        let count = self.searched().len();
        for _ in 0..TURNS {
            let members = self.members(&self.patches(pieces, count), count);
            pieces.iter_mut().zip(members).for_each(|(piece, members)| piece.members = members);
            pieces.retain(|piece| piece.members.len() >= NEIGHBOURHOOD);
            pieces.sort_by_key(|piece| std::cmp::Reverse(piece.members.len()));

            pieces.par_iter_mut().for_each(|piece| {
                let refitted =
                    self.best_shape(&piece.members, Stage::Grown, &[piece.trial.primitive]);
                piece.trial = refitted.unwrap_or(piece.trial);
                piece.trial.noise = piece.trial.noise.max(piece.least_noise);
            });
        }
    }

    /// Both pieces as one, if a single shape fits each about as well as its own does.
    fn merged(&self, pair: [&Piece; 2]) -> Option<Piece> {
        let mut members = pair.map(|piece| &piece.members[..]).concat();
        members.sort_unstable();
        let trial =
            self.best_shape(&members, Stage::Grown, &pair.map(|piece| piece.trial.primitive))?;
        let fits = |piece: &Piece| {
            trial.primitive.dimension() == piece.trial.primitive.dimension()
                && trial.primitive.typical(&self.points_of(piece)) <= ALIKE * piece.trial.noise
        };
        pair.into_iter().all(fits).then_some(Piece::new(trial, members))
    }

    /// Joins the pieces that are one shape.
    fn merge(&self, pieces: Vec<Piece>) -> Vec<Piece> {
        let mut kept: Vec<Piece> = Vec::new();
        for piece in pieces {
            let joined = |(index, earlier)| Some((index, self.merged([earlier, &piece])?));
            match kept.par_iter().enumerate().find_map_first(joined) {
                Some((index, joined)) => kept[index] = joined,
                None => kept.push(piece),
            }
        }
        kept
    }

    /// The searched points that no piece has.
    fn open(&self, pieces: &[Piece]) -> Vec<usize> {
        (0..self.searched().len()).filter(|&index| !is_taken(index, pieces)).collect()
    }

    /// `rows` are those that no larger part has taken.
    fn evidence(&self, piece: &Piece, rows: usize) -> Option<PartEvidence> {
        let around = Surroundings { rows, spreads: self.spreads, floor: self.floor };
        PartEvidence::new(piece.trial, &self.points_of(piece), &self.frame, around)
    }

    /// The best of the pieces that grow from some open points, as far as they do not overlap.
    fn propose(&self, open: &[usize], round: usize) -> Vec<Piece> {
        let seeds: Vec<_> =
            open.iter().cycle().skip(round * SEEDS).take(SEEDS.min(open.len())).collect();
        let promising = |&seed: &usize| {
            let piece = self.grow(seed, open)?;
            let promise = self.evidence(&piece, open.len())?.promise();
            (promise > 0.0).then_some((promise, piece))
        };
        let mut grown: Vec<(f64, Piece)> = seeds.into_par_iter().filter_map(promising).collect();
        grown.sort_by(|(a, _), (b, _)| b.total_cmp(a));

        let mut kept: Vec<Piece> = Vec::new();
        for (_, piece) in grown {
            if !piece.is_mostly_in(&kept) {
                kept.push(piece);
            }
        }
        kept
    }

    /// Each piece's evidence and score among the others, which are larger first.
    fn judged(&self, pieces: &[Piece]) -> Vec<Option<Judged>> {
        let points = self.searched();
        // The direction of each point's shape there, if it has one.
        let mut directions = vec![None; points.len()];
        for piece in pieces {
            for &index in &piece.members {
                directions[index] = Some(piece.trial.primitive.direction(points[index]));
            }
        }

        let judge = |(larger, piece): (usize, &Piece)| {
            let mut evidence = self.evidence(piece, points.len() - points_in(&pieces[..larger]))?;
            let continues = |&index: &usize| {
                !piece.has(index) && evidence.is_continued_by(points[index], directions[index])
            };
            evidence.continuing = (0..points.len()).filter(continues).collect();
            evidence.is_widened = piece.widenings > 0;
            Some(Judged { score: evidence.score(pieces.len()), evidence })
        };
        pieces.par_iter().enumerate().map(judge).collect()
    }

    /// Gives the piece at this index some further points, and the pieces that lose most of theirs go.
    fn widen(&self, pieces: &mut Vec<Piece>, index: usize, more: &[usize]) {
        let mut piece = pieces.remove(index);
        piece.members.extend(more);
        piece.members.sort_unstable();
        self.polish(&mut piece);
        piece.widenings += 1;
        piece.least_noise = piece.least_noise.max(piece.trial.noise);
        pieces.retain(|other| !other.is_mostly_in(std::slice::from_ref(&piece)));
        pieces.push(piece);
    }

    /// Widens or drops one piece at a time, until the judge accepts all. It gives the scores.
    fn prune(&self, pieces: &mut Vec<Piece>) -> Vec<Judged> {
        loop {
            let scores = self.judged(pieces);
            let too_narrow = scores.iter().enumerate().find_map(|(index, scored)| {
                let evidence = &scored.as_ref()?.evidence;
                let may_widen = evidence.is_core() && pieces[index].widenings < MOST_WIDENINGS;
                may_widen.then_some((index, &evidence.continuing))
            });
            let fails =
                |scored: &Option<Judged>| scored.as_ref().is_none_or(|judged| judged.score <= 0.0);
            let degree: usize =
                pieces.iter().map(|piece| piece.trial.primitive.kind.degree()).sum();

            if let Some((index, continuing)) = too_narrow {
                self.widen(pieces, index, continuing);
            } else if let Some(smallest_failed) = scores.iter().rposition(fails) {
                pieces.remove(smallest_failed);
            } else if degree > MOST_DEGREE {
                pieces.pop();
            } else {
                return scores.into_iter().flatten().collect();
            }
            self.settle(pieces);
        }
    }

    /// The pieces that the search finds. `None` if it was cut short.
    fn search(&self, clock: &Clock) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        let mut barren = 0;
        for round in 0..MOST_ROUNDS {
            let open = clock.allows("the parts of a cloud").then(|| self.open(&pieces))?;
            let found = self.propose(&open, round);
            if !found.is_empty() {
                pieces.extend(found);
                self.settle(&mut pieces);
                pieces = self.merge(pieces);
                self.settle(&mut pieces);
            }
            barren += usize::from(self.open(&pieces).len() + NEIGHBOURHOOD > open.len());
            if pieces.is_empty() || barren == BARREN_ROUNDS {
                break;
            }
        }
        Some(pieces)
    }

    /// The parts that the judge accepts, largest first, fitted to all the points.
    pub fn segment(&self, clock: &Clock) -> Vec<Part> {
        let mut pieces = self.search(clock).unwrap_or_default();
        let scores = self.prune(&mut pieces);
        let mut patches = self.patches(&pieces, self.searched().len());
        for _ in 0..TURNS {
            let members = self.members(&patches, self.points.len());
            pieces.par_iter_mut().zip(members).for_each(|(piece, members)| {
                if members.len() >= NEIGHBOURHOOD {
                    piece.members = members;
                }
                self.polish(piece);
            });
            patches = self.patches(&pieces, self.points.len());
        }

        let part =
            |((piece, patch), Judged { evidence, score })| Part { piece, patch, evidence, score };
        pieces.into_iter().zip(patches).zip(scores).map(part).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    #[test]
    fn the_halves_of_a_line_merge_and_a_parallel_line_stays_apart() {
        let sample = Sample::drawn(600, |r| {
            let y = f64::from(uniform(r, 0.0, 1.0) < 0.4);
            [uniform(r, -1.0, 1.0), y + 0.005 * normal(r)]
        });
        let cloud = Cloud::new(&sample, vec![0, 1]).unwrap();
        let piece = |is_member: fn(f64, f64) -> bool| {
            let cell = |column: usize, index: usize| sample.cells[column][cloud.rows[index]];
            let mut members = cloud.open(&[]);
            members.retain(|&index| is_member(cell(0, index), cell(1, index)));
            Piece::new(cloud.best_shape(&members, Stage::Grown, &[]).unwrap(), members)
        };
        let left = piece(|x, y| y < 0.5 && x < 0.0);
        let right = piece(|x, y| y < 0.5 && x >= 0.0);
        let above = piece(|_, y| y > 0.5);

        let line = cloud.merged([&left, &right]).unwrap();
        assert!(cloud.merged([&line, &above]).is_none());
        assert!(left.is_mostly_in(&[line]) && !left.is_mostly_in(&[right, above]));
    }
}
