//! Whether a cloud's parts, each of which has passed, describe it better than the laws in its columns.

use super::evidence::LEEWAY;
use super::part::PartEvidence;
use super::vetoes::LEAST_PART;
use crate::geometry::Kind;
use crate::statistics::{MOST_BROKEN, SLIPS};

/// How the parts of a cloud stand to the laws in its columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::discovery) enum Standing {
    Worse,
    /// They are the same set.
    Equal,
    Better,
}

pub(in crate::discovery) struct Member<'a> {
    pub evidence: &'a PartEvidence,
    /// Of the cloud's rows.
    pub share: f64,
    pub noise: f64,
}

/// The parts together.
pub(in crate::discovery) struct Union<'a> {
    pub parts: Vec<Member<'a>>,
    pub is_planar: bool,
    /// Whether the user's settings admit it as a law.
    pub is_wanted: bool,
}

/// One equation in the cloud's columns, or several together. Noise is in the cloud's units.
pub(in crate::discovery) struct Surface {
    pub degree: usize,
    /// The share of the rows that hold.
    pub share: f64,
    pub noise: f64,
}

/// The laws that the cloud has already.
pub(in crate::discovery) struct Incumbent {
    pub surface: Surface,
    /// The dimensions that they take away, and what they save on each row, as a part would.
    pub sides: usize,
    pub per_row: f64,
    /// If there is only one, whether it has a name that parts could not improve on.
    pub is_named: Option<bool>,
    /// Whether they hold all over some part that is a surface.
    pub fills_a_part: bool,
}

impl Union<'_> {
    fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.parts.iter().map(|part| part.evidence.kind())
    }

    pub fn share(&self) -> f64 {
        self.parts.iter().map(|part| part.share).sum()
    }

    /// The dimensions that the widest part takes away.
    pub fn codimension(&self) -> usize {
        self.kinds().map(Kind::codimension).min().unwrap_or(0)
    }

    pub fn degree(&self) -> usize {
        self.kinds().map(Kind::degree).sum()
    }

    /// Real columns often repeat a few values, or each other's, and each such value is a plane. Such
    /// a part is a face of a model only if the others are shapes, and together they leave no rows.
    fn is_measured(&self) -> bool {
        let repeats = self.parts.iter().filter(|part| part.evidence.is_repeat).count();
        repeats == 0 || 2 * repeats <= self.parts.len() && self.share() >= 1.0 - SLIPS
    }

    /// Whether an equation of a lower degree is as close to as many rows. Though it is no law, the
    /// rows then cannot tell the parts from stretches of it. A curve in space says more than any
    /// one equation does: three lines always lie on a quadric.
    fn is_matched_by(&self, rival: &Surface) -> bool {
        let noise = self.parts.iter().map(|part| part.noise).fold(f64::MAX, f64::min);
        self.parts.len() > 1
            && self.kinds().all(|kind| kind.codimension() == 1)
            && (2..self.degree()).contains(&rival.degree)
            && rival.share >= self.share() - SLIPS / 2.0
            && rival.noise <= LEEWAY * noise
    }

    /// A flat or a circle on its own has been judged already, unless clutter hid it.
    fn is_new(&self) -> bool {
        match self.parts[..] {
            [Member { evidence: only, share, .. }] if !only.is_curved() => {
                only.kind().degree() == 1 && !self.is_planar && share < 1.0 - SLIPS
            }
            [Member { share, .. }] if self.is_planar => share < 1.0 - MOST_BROKEN,
            _ => true,
        }
    }

    /// `rivals` are the equations that lost only to a regression.
    pub fn standing(&self, known: Option<&Incumbent>, rivals: &[Surface]) -> Standing {
        let (share, is_split) = (self.share(), self.parts.len() > 1);
        let may_win = self.is_wanted
            && self.is_new()
            && self.is_measured()
            && !rivals.iter().any(|rival| self.is_matched_by(rival));
        let better = if may_win { Standing::Better } else { Standing::Worse };
        let known = match known {
            _ if share < LEAST_PART => return Standing::Worse,
            Some(known) if !is_split || share <= known.surface.share + SLIPS => known,
            _ => return better,
        };

        let savings = self.parts.iter().map(|part| part.evidence.per_row() * part.share);
        let per_row = savings.sum::<f64>() / share;
        let is_alike = match known.is_named {
            Some(is_named) => {
                known.surface.degree == self.degree()
                    && self.codimension() == 1
                    && (is_split || !is_named)
            }
            None => is_split || known.sides == self.codimension(),
        };
        // What the parts gain on each row, where 1 stands for being `LEEWAY` times closer.
        match (per_row - known.per_row) / LEEWAY.ln() {
            _ if share < known.surface.share - 2.0 * SLIPS => Standing::Worse,
            // A surface beside a curve takes several equations, and they still take away only one dimension.
            _ if known.sides > 1 && known.fills_a_part => better,
            1.0.. if may_win => better,
            -0.5.. if is_alike => Standing::Equal,
            _ => Standing::Worse,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standing of planes with these shares of the rows, in a cloud that has no law.
    fn standing(shares: &[f64], is_repeat: bool, rivals: &[Surface]) -> Standing {
        let mut evidence = PartEvidence::of_plane(0.005, 0.0);
        evidence.is_repeat = is_repeat;
        let member = |&share: &f64| Member { evidence: &evidence, share, noise: 0.005 };
        let parts = shares.iter().map(member).collect();
        Union { parts, is_planar: false, is_wanted: true }.standing(None, rivals)
    }

    #[test]
    fn parts_need_a_third_of_the_rows_and_must_be_new_and_measured() {
        assert_eq!(standing(&[0.2, 0.2], false, &[]), Standing::Better);
        assert_eq!(standing(&[0.2, 0.1], false, &[]), Standing::Worse);
        assert_eq!(standing(&[0.2, 0.2], true, &[]), Standing::Worse);
        assert_eq!(standing(&[0.99], false, &[]), Standing::Worse);
    }

    #[test]
    fn three_planes_lose_to_a_quadric_that_is_as_close() {
        let beside =
            |noise| standing(&[0.3; 3], false, &[Surface { degree: 2, share: 0.9, noise }]);
        assert_eq!([0.006, 0.02].map(beside), [Standing::Worse, Standing::Better]);
    }

    #[test]
    fn two_planes_equal_a_quadric_that_is_as_close_and_beat_one_that_is_clearly_looser() {
        let evidence = PartEvidence::of_plane(0.005, 0.0);
        let beside = |times_looser: f64| {
            let quadric = Incumbent {
                surface: Surface { degree: 2, share: 1.0, noise: 0.005 * times_looser },
                sides: 1,
                per_row: evidence.per_row() - times_looser.ln(),
                is_named: Some(false),
                fills_a_part: false,
            };
            let parts = [0.5; 2].map(|share| Member { evidence: &evidence, share, noise: 0.005 });
            Union { parts: parts.into(), is_planar: false, is_wanted: true }
                .standing(Some(&quadric), &[])
        };
        assert_eq!(
            [0.5, 1.0, 2.0].map(beside),
            [Standing::Worse, Standing::Equal, Standing::Better]
        );
    }
}
