//! Splits a cloud into parts: grows some, shares the points out among them, and asks the judge.

use glam::DVec3;
use rayon::prelude::*;

use super::cloud::{Cloud, NEIGHBOURHOOD};
use super::grow::{Piece, Stage};
use crate::discovery::clock::Clock;
use crate::discovery::judge::{PartEvidence, Surroundings};
use crate::geometry::{Patch, owner};

/// The seeds of one round. A part with a fifth of the open points is missed by two rounds once in 200.
const SEEDS: usize = 12;
const BARREN_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 10;

/// The most that the parts' degrees may add up to. Their product then has up to 1,771 terms.
const MOST_DEGREE: usize = 20;

/// The turns of sharing out the points and refitting.
const TURNS: usize = 2;

/// Two parts are one if a single shape misses each one's points by at most this many times more. A
/// median of 100 misses varies by half as much.
const ALIKE: f64 = 1.25;

/// A sensor's noise grows with range, and a wall has two faces, so a part may be wider than its core. Each
/// widening about doubles its noise. A smooth surface runs on however often that is done.
const MOST_WIDENINGS: usize = 2;

pub(super) struct Part {
    pub piece: Piece,
    pub patch: Patch,
    pub evidence: PartEvidence,
    pub score: f64,
}

fn is_taken(place: usize, pieces: &[Piece]) -> bool {
    pieces.iter().any(|own| own.places.binary_search(&place).is_ok())
}

impl Piece {
    fn is_mostly_in(&self, others: &[Self]) -> bool {
        2 * self.places.iter().filter(|&&place| is_taken(place, others)).count()
            >= self.places.len()
    }
}

impl Cloud {
    fn patches(&self, pieces: &[Piece], count: usize) -> Vec<Patch> {
        let stray = count.saturating_sub(pieces.iter().map(|own| own.places.len()).sum());
        let patch = |own: &Piece| {
            Patch::new(own.trial, &self.at(own.places.clone()), stray.max(1) as f64 / self.volume)
        };
        pieces.par_iter().map(patch).collect()
    }

    /// For each patch, its own among the first so many points.
    fn places(&self, patches: &[Patch], count: usize) -> Vec<Vec<usize>> {
        let owners: Vec<_> =
            self.points[..count].par_iter().map(|&point| owner(patches, point)).collect();
        let of = |at: usize| (0..count).filter(|&place| owners[place] == Some(at)).collect();
        (0..patches.len()).map(of).collect()
    }

    /// Gives each of those points to its patch. A piece that is left with too few goes.
    fn share_out(&self, pieces: &mut Vec<Piece>, patches: &[Patch], count: usize) {
        pieces
            .iter_mut()
            .zip(self.places(patches, count))
            .for_each(|(own, places)| own.places = places);
        pieces.retain(|own| own.places.len() >= NEIGHBOURHOOD);
        pieces.sort_by_key(|own| std::cmp::Reverse(own.places.len()));
    }

    fn settle(&self, pieces: &mut Vec<Piece>) {
        let count = self.searched().len();
        for _ in 0..TURNS {
            self.share_out(pieces, &self.patches(pieces, count), count);
            pieces.par_iter_mut().for_each(|own| {
                own.trial = self
                    .best_shape(&own.places, Stage::Grown, &[own.trial.primitive])
                    .unwrap_or(own.trial);
                own.trial.noise = own.trial.noise.max(own.least_noise);
            });
        }
    }

    fn merged(&self, pair: [&Piece; 2]) -> Option<Piece> {
        let [first, second] = pair.map(|own| own.trial.primitive);
        let mut places = pair.map(|own| &own.places[..]).concat();
        places.sort_unstable();
        let trial = self.best_shape(&places, Stage::Grown, &[first, second])?;
        let fits = |own: &&Piece| {
            let points = self.at(own.places.clone());
            trial.primitive.dimension() == own.trial.primitive.dimension()
                && trial.primitive.typical(&points) <= ALIKE * own.trial.noise
        };
        pair.iter().all(fits).then_some(Piece::new(trial, places))
    }

    /// Joins the pieces that are one shape.
    fn merge(&self, pieces: Vec<Piece>) -> Vec<Piece> {
        let mut kept: Vec<Piece> = Vec::new();
        for piece in pieces {
            let joined = |(at, own): (usize, &Piece)| Some((at, self.merged([own, &piece])?));
            match kept.par_iter().enumerate().find_map_first(joined) {
                Some((at, joined)) => kept[at] = joined,
                None => kept.push(piece),
            }
        }
        kept
    }

    fn open(&self, pieces: &[Piece]) -> Vec<usize> {
        (0..self.searched().len()).filter(|&place| !is_taken(place, pieces)).collect()
    }

    /// `rows` are those that no larger part has taken.
    fn evidence(&self, piece: &Piece, rows: usize) -> Option<PartEvidence> {
        let around = Surroundings { rows, spreads: self.spreads, floor: self.floor };
        PartEvidence::new(piece.trial, &self.at(piece.places.clone()), &self.frame, around)
    }

    /// The best of the pieces that grow from some open points, as far as they do not overlap.
    fn propose(&self, open: &[usize], round: usize) -> Vec<Piece> {
        let seeds = open.iter().cycle().skip(round * SEEDS).take(SEEDS.min(open.len()));
        let scored = |&seed: &usize| {
            let piece = self.grow(seed, open)?;
            Some((self.evidence(&piece, open.len())?.promise(), piece)).filter(|own| own.0 > 0.0)
        };
        let mut all: Vec<(f64, Piece)> =
            seeds.collect::<Vec<_>>().into_par_iter().filter_map(scored).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut kept: Vec<Piece> = Vec::new();
        for (_, piece) in all {
            if !piece.is_mostly_in(&kept) {
                kept.push(piece);
            }
        }
        kept
    }

    /// Each piece's evidence and score among the others, which are larger first.
    fn judged(&self, pieces: &[Piece]) -> Vec<Option<(PartEvidence, f64)>> {
        let mut others: Vec<(DVec3, Option<DVec3>)> =
            self.searched().iter().map(|&point| (point, None)).collect();
        for piece in pieces {
            piece
                .places
                .iter()
                .for_each(|&at| others[at].1 = Some(piece.trial.primitive.direction(others[at].0)));
        }
        let of = |(at, piece): (usize, &Piece)| {
            let taken: usize = pieces[..at].iter().map(|own| own.places.len()).sum();
            let mut evidence = self.evidence(piece, others.len() - taken)?;
            let continues = |&at: &usize| {
                piece.places.binary_search(&at).is_err()
                    && evidence.is_continued_by(others[at].0, others[at].1)
            };
            evidence.continuing = (0..others.len()).filter(continues).collect();
            evidence.is_widened = piece.widenings > 0;
            let score = evidence.score(pieces.len());
            Some((evidence, score))
        };
        pieces.par_iter().enumerate().map(of).collect()
    }

    /// Gives a piece some further points, and the pieces that lose most of theirs go.
    fn widen(&self, pieces: &mut Vec<Piece>, at: usize, more: &[usize]) {
        let mut piece = pieces.remove(at);
        piece.places.extend(more);
        piece.places.sort_unstable();
        piece.trial = piece.trial.primitive.polished(&self.at(piece.places.clone()), self.floor);
        piece.widenings += 1;
        piece.least_noise = piece.least_noise.max(piece.trial.noise);
        pieces.retain(|own| !own.is_mostly_in(std::slice::from_ref(&piece)));
        pieces.push(piece);
    }

    /// Widens or drops one piece at a time, until the judge accepts all. It gives the verdicts.
    fn prune(&self, pieces: &mut Vec<Piece>) -> Vec<(PartEvidence, f64)> {
        loop {
            let all = self.judged(pieces);
            let degree: usize = pieces.iter().map(|own| own.trial.primitive.kind.degree()).sum();
            let fails =
                |own: &Option<(PartEvidence, f64)>| own.as_ref().is_none_or(|own| own.1 <= 0.0);
            let narrow = all
                .iter()
                .enumerate()
                .filter_map(|(at, own)| Some((at, &own.as_ref()?.0)))
                .find(|(at, own)| own.is_core() && pieces[*at].widenings < MOST_WIDENINGS);
            let last =
                all.iter().rposition(fails).or((degree > MOST_DEGREE).then(|| all.len() - 1));
            match (narrow, last) {
                (Some((at, own)), _) => self.widen(pieces, at, &own.continuing),
                (_, Some(at)) => _ = pieces.remove(at),
                _ => return all.into_iter().flatten().collect(),
            }
            self.settle(pieces);
        }
    }

    /// The pieces that the search finds. `None` if it was cut short.
    fn search(&self, clock: &Clock) -> Option<Vec<Piece>> {
        let (mut pieces, mut barren) = (Vec::new(), 0);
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
        let verdicts = self.prune(&mut pieces);
        let mut patches = self.patches(&pieces, self.searched().len());
        for _ in 0..TURNS {
            let places = self.places(&patches, self.points.len());
            pieces.par_iter_mut().zip(places).for_each(|(own, places)| {
                if places.len() >= NEIGHBOURHOOD {
                    own.places = places;
                }
                own.trial = own.trial.primitive.polished(&self.at(own.places.clone()), self.floor);
            });
            patches = self.patches(&pieces, self.points.len());
        }
        let all = pieces.into_iter().zip(patches).zip(verdicts);
        all.map(|((piece, patch), (evidence, score))| Part { piece, patch, evidence, score })
            .collect()
    }
}
