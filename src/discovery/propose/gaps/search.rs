//! Follows the gaps from degree to degree, depth first. Each way through them is one hypothesis.
//!
//! A clear gap at the noise level of the equations so far must be taken. One at a coarser level is a
//! choice, and the search goes on both with and without it.

use super::degree::Degree;
use super::frame::{Cloud, Frame};
use super::hypothesis::{Gap, Hypothesis, Limit, SAME_LEVEL, chance_width};
use super::multiples::Split;
use super::rank::nonlinear_rank;
use crate::clock::Clock;
use crate::discovery::Discovery;
use crate::discovery::fit::holds_at;
use crate::error::Result;
use crate::polynomial::Monomials;

/// The most terms of a degree that is tried: degree 2 in 35 columns, and 3 in 14. The work grows as
/// the square of this.
pub(super) const MAX_TERMS: usize = 700;

/// The same above degree 3 once some equation is found, when a higher one is less likely.
const MAX_FURTHER_TERMS: usize = 350;

/// The same among columns in unrelated units, whose laws are short: degree 2 in 21 columns.
const MAX_UNEVEN_TERMS: usize = 260;

/// The same once short laws are known, which explain most tables that have any, and in the further
/// searches: degree 6 in 3 columns, and 2 in 14.
const MAX_BRIEF_TERMS: usize = 130;

/// The least gap that counts as evidence, and the least when the noise level is known.
pub(super) const CLEAR: f64 = 3.0;
const CLEAR_AT_KNOWN_NOISE: f64 = 1.5;

/// Approximations can come down to rounding level too, but not this suddenly.
const CLEAR_AT_ROUNDING: f64 = 1e3;

/// Noise above this share of the columns' spread leaves nothing that could be called a law.
const MOST_NOISE: f64 = 0.22;

/// Past this degree, noise of 0.1% already hides most equations.
const DEFAULT_DEGREE: usize = 6;

/// Heavy noise leaves narrow gaps. They are sought up to this degree and noise level.
const NARROW: f64 = 1.35;
const NARROW_DEGREE: usize = 4;
const NARROW_NOISE: f64 = 0.1;

/// The most ways through the gaps that are followed. Only approximations branch more.
const MAX_HYPOTHESES: usize = 10;

/// The most gaps of one degree that are followed.
const MAX_BRANCHES: usize = 3;

/// How the search is run.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::discovery) enum Mode {
    Full,
    /// Other laws are known already, and degrees with many terms are left out.
    Brief,
    /// For heavy noise: narrow gaps count too, so the equations will need other evidence.
    Narrow,
    /// For many wild rows: those with distant neighbours are left out, and more are trimmed.
    Wild,
}

pub(super) struct Search<'a> {
    pub cloud: &'a Cloud,
    pub settings: &'a Discovery,
    pub mode: Mode,
    clock: &'a Clock,
    /// Whether some hypothesis has a nonlinear equation.
    has_nonlinear: bool,
    /// The finished ones. The first takes no gap that it need not.
    pub hypotheses: Vec<Hypothesis>,
    /// The best gap that was not clear, of those before any equation.
    pub best_unclear: Option<Gap>,
}

impl<'a> Search<'a> {
    pub fn run(
        cloud: &'a Cloud,
        settings: &'a Discovery,
        mode: Mode,
        clock: &'a Clock,
    ) -> Result<Self> {
        let mut search = Self {
            cloud,
            settings,
            mode,
            clock,
            has_nonlinear: false,
            hypotheses: Vec::new(),
            best_unclear: None,
        };
        search.explore(Hypothesis::new(Frame::plain(cloud)))?;
        Ok(search)
    }

    /// The noise level that was given, in the cloud's units.
    fn noise(&self) -> Option<f64> {
        Some(self.settings.noise? / self.cloud.scale)
    }

    fn explore(&mut self, mut hypothesis: Hypothesis) -> Result<()> {
        let children = self.next_degree(&mut hypothesis)?;
        if children.is_empty() {
            self.hypotheses.push(hypothesis);
        }
        for child in children {
            if self.hypotheses.len() < MAX_HYPOTHESES {
                self.explore(child)?;
            }
        }
        Ok(())
    }

    /// The ways to go on. There are none if the hypothesis is finished, or has met a limit, which it then records.
    fn next_degree(&mut self, parent: &mut Hypothesis) -> Result<Vec<Hypothesis>> {
        let degree = parent.stages.len() + 1;
        let dimension = parent.frame.dimension();
        let is_too_high = degree > self.settings.max_degree.unwrap_or(DEFAULT_DEGREE)
            || self.mode == Mode::Narrow && degree > NARROW_DEGREE;
        if is_too_high || dimension == 0 {
            return Ok(Vec::new());
        }

        let terms = Monomials::count(dimension, degree).round();
        let limit = self.most_terms(degree);
        parent.limit = Some(if terms > limit as f64 {
            Limit::Terms { terms, limit }
        } else if !self.clock.allows(&format!("long equations from degree {degree}")) {
            Limit::Time
        } else {
            let split = Split::new(Monomials::new(dimension, degree), &parent.nonlinear())?;
            let rows = parent.frame.without_far_rows(&parent.inliers);
            let terms = split.complement.nrows() + 1;
            if rows.len() >= terms {
                return self.children(&Degree::new(parent, &split, rows, self.mode == Mode::Wild)?);
            }
            Limit::Rows { terms }
        });
        Ok(Vec::new())
    }

    fn most_terms(&self, degree: usize) -> usize {
        match degree {
            2.. if self.mode != Mode::Full => MAX_BRIEF_TERMS,
            2.. if self.cloud.is_uneven && self.settings.max_degree.is_none() => MAX_UNEVEN_TERMS,
            4.. if self.has_nonlinear => MAX_FURTHER_TERMS,
            _ => MAX_TERMS,
        }
    }

    /// The hypotheses that follow from one degree's gaps, the one with the fewest equations first.
    fn children(&mut self, degree: &Degree) -> Result<Vec<Hypothesis>> {
        let parent = degree.parent;
        let dimension = parent.frame.dimension();
        let gaps = self.clear_gaps(degree);

        // Equations at a noise level already accepted must be taken. A coarser level is a choice.
        let level = parent.level().max(parent.frame.floor).max(self.noise().unwrap_or(0.0));
        let forced = gaps.iter().rposition(|gap| gap.below <= SAME_LEVEL * level);
        let mut has_forced = false;
        let mut children: Vec<Hypothesis> = Vec::new();
        for (index, &gap) in gaps.iter().enumerate().skip(forced.unwrap_or(0)).take(MAX_BRANCHES) {
            let is_forced = Some(index) == forced;
            let Some(mut child) = degree.accept(gap, !is_forced)? else { continue };
            self.measure_codimension(&mut child, gap)?;

            let is_new = child.codimension > children.last().unwrap_or(parent).codimension;
            // So many equations for one dimension are the multiples of one that outliers hid.
            let are_multiples = gap.degree > 1
                && gap.count > dimension
                && child.codimension <= parent.codimension + 1;
            if is_new && !are_multiples {
                self.has_nonlinear |= gap.degree > 1;
                has_forced |= is_forced;
                children.push(child);
            }
        }

        if !has_forced {
            let mut without = degree.extended(None);
            if parent.stages.is_empty() {
                without.frame =
                    Frame::principal(self.cloud, &degree.core_rows(), dimension)?.into();
            }
            children.insert(0, without);
        }
        Ok(children)
    }

    /// The gaps that count as evidence, by rising number of equations. It notes the best of the others.
    fn clear_gaps(&mut self, degree: &Degree) -> Vec<Gap> {
        let has_equations = degree.parent.codimension > 0;
        let merit = |gap: Gap| gap.width() / chance_width(gap.spare_rows);
        let mut clear = Vec::new();
        for gap in degree.gaps(if has_equations { CLEAR_AT_KNOWN_NOISE } else { 1.0 }) {
            if is_clear(gap, self.noise(), degree.parent.frame.floor, self.mode) {
                clear.push(gap);
            } else if !has_equations
                && self.best_unclear.is_none_or(|best| merit(gap) > merit(best))
            {
                self.best_unclear = Some(gap);
            }
        }
        fullest_of_each_level(&clear)
    }

    /// Brings a hypothesis up to date with the gap that it has just taken. Linear equations take
    /// their dimensions from the frame itself.
    fn measure_codimension(&self, child: &mut Hypothesis, gap: Gap) -> Result<()> {
        let width = self.cloud.width();
        if gap.degree == 1 {
            child.frame = Frame::principal(self.cloud, &child.inliers, width - gap.count)?.into();
        }
        child.codimension = width - child.frame.dimension() + nonlinear_rank(child)?;
        Ok(())
    }
}

/// Whether a gap counts as evidence. `noise` is the level that was given, and `floor` that of rounding.
fn is_clear(gap: Gap, noise: Option<f64>, floor: f64, mode: Mode) -> bool {
    let needed = match noise {
        Some(noise) if !holds_at(gap.below, noise.max(floor)) => return false,
        _ if gap.below <= SAME_LEVEL * floor => CLEAR_AT_ROUNDING,
        Some(_) => CLEAR_AT_KNOWN_NOISE,
        None if gap.below > MOST_NOISE => return false,
        None if mode == Mode::Narrow && gap.below <= NARROW_NOISE => NARROW,
        None => CLEAR,
    };
    let beyond_series = if noise.is_none() { width_beyond_series(gap) } else { 0.0 };
    gap.width() >= needed.max(chance_width(gap.spare_rows)).max(beyond_series)
}

/// Along a smooth curve the extents fall by steps, and the last of them would pass for a gap. So if
/// there is a clear step above it, a gap must be as wide as two such.
fn width_beyond_series(gap: Gap) -> f64 {
    let is_in_series = gap.degree > 1 && gap.next_step >= CLEAR;
    if is_in_series { gap.next_step.powi(2).min(CLEAR_AT_ROUNDING) } else { 0.0 }
}

/// Each outlier hides one equation until it is trimmed, so at one noise level the most equations win.
fn fullest_of_each_level(gaps: &[Gap]) -> Vec<Gap> {
    let is_fullest = |gap: &Gap| {
        !gaps
            .iter()
            .any(|fuller| fuller.count > gap.count && fuller.below <= SAME_LEVEL * gap.below)
    };
    gaps.iter().copied().filter(is_fullest).collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::hypothesis::Stage;
    use super::*;
    use crate::random::{normal, uniform};

    #[test]
    fn the_width_that_a_gap_needs_depends_on_its_level() {
        let is_clear =
            |below, width, noise, mode| is_clear(Gap::of(2, below, width), noise, 1e-13, mode);
        assert!(is_clear(0.01, 4.0, None, Mode::Full) && !is_clear(0.01, 2.0, None, Mode::Full));
        assert!(is_clear(0.01, 2.0, None, Mode::Narrow) && !is_clear(0.2, 2.0, None, Mode::Narrow));
        assert!(is_clear(0.01, 2.0, Some(0.01), Mode::Full));
        assert!(!is_clear(0.02, 9.0, Some(0.01), Mode::Full));
        assert!(!is_clear(1e-13, 100.0, None, Mode::Full) && !is_clear(0.3, 9.0, None, Mode::Full));
    }

    #[test]
    fn a_gap_must_be_wider_than_the_steps_of_a_series_above_it() {
        let is_clear = |width, next_step| {
            is_clear(Gap { next_step, ..Gap::of(3, 1e-6, width) }, None, 1e-13, Mode::Full)
        };
        assert!(is_clear(30.0, 1.5) && !is_clear(30.0, 10.0) && is_clear(300.0, 10.0));
    }

    #[test]
    fn at_one_level_only_the_gap_with_the_most_equations_stays() {
        let gaps = [(1, 0.001), (2, 0.0015), (3, 0.05)];
        let gaps = gaps.map(|(count, below)| Gap { count, ..Gap::of(2, below, 10.0) });
        let counts: Vec<_> = fullest_of_each_level(&gaps).iter().map(|gap| gap.count).collect();
        assert_eq!(counts, [2, 3]);
    }

    /// The degrees, codimension and limit of each hypothesis for the twisted cubic, up to degree 2.
    fn twisted_cubic(rows: usize, noise: f64) -> Vec<(Vec<usize>, usize, Option<Limit>)> {
        let cloud = Cloud::drawn(rows, |_, random| {
            let t = uniform(random, -1.5, 1.5);
            [t, t * t, t * t * t].map(|x| x + noise * normal(random))
        });
        let settings = Discovery { max_degree: Some(2), ..Discovery::default() };
        let clock = Clock::start(Duration::MAX, false);
        let search = Search::run(&cloud, &settings, Mode::Full, &clock).unwrap();
        search.hypotheses.iter().map(|end| (end.degrees(), end.codimension, end.limit)).collect()
    }

    #[test]
    fn exact_equations_must_be_taken_and_noisy_ones_are_a_choice() {
        assert!(matches!(&twisted_cubic(100, 0.0)[..], [(degrees, 2, None)] if degrees == &[2; 3]));
        let noisy = twisted_cubic(100, 1e-3);
        assert!(matches!(&noisy[..], [(_, 0, None), (degrees, 2, None), ..] if degrees == &[2; 3]));
    }

    #[test]
    fn a_degree_needs_as_many_rows_as_terms() {
        assert!(matches!(twisted_cubic(9, 0.0)[0], (_, 0, Some(Limit::Rows { terms: 10 }))));
    }

    fn unstarted<'a>(cloud: &'a Cloud, settings: &'a Discovery, clock: &'a Clock) -> Search<'a> {
        Search {
            cloud,
            settings,
            mode: Mode::Full,
            clock,
            has_nonlinear: false,
            hypotheses: Vec::new(),
            best_unclear: None,
        }
    }

    /// The numbers of equations that may be taken at this degree, if the lower ones have shown none.
    fn counts_at<const N: usize>(degree: usize, curve: fn(f64) -> [f64; N]) -> Vec<usize> {
        let cloud = Cloud::drawn(100, |_, random| curve(uniform(random, -1.5, 1.5)));
        let (settings, clock) = (Discovery::default(), Clock::start(Duration::MAX, false));
        let mut parent = Hypothesis::new(Frame::plain(&cloud));
        parent.stages = vec![Stage { extents: Vec::new(), accepted: None }; degree - 1];
        let children = unstarted(&cloud, &settings, &clock).next_degree(&mut parent).unwrap();
        children.iter().map(|child| child.degrees().len()).collect()
    }

    #[test]
    fn more_equations_than_columns_are_multiples_unless_they_take_several_dimensions() {
        // The circle's three cubics are its quadric times 1, x and y.
        let circle = |t: f64| [(2.0 * t).cos(), (2.0 * t).sin()];
        assert_eq!(counts_at(2, circle), [1]);
        assert_eq!(counts_at(3, circle), [0]);
        assert_eq!(counts_at(2, |t| [1, 2, 3, 4].map(|power| t.powi(power))), [6]);
    }

    #[test]
    fn fewer_terms_are_tried_in_a_further_search_in_uneven_columns_and_after_an_equation() {
        let clock = Clock::start(Duration::MAX, false);
        let limits = |mode, spread: f64, max_degree, has_nonlinear| {
            let cloud = Cloud::drawn(50, |_, random| [normal(random), spread * normal(random)]);
            let settings = Discovery { max_degree, ..Discovery::default() };
            let search = Search { mode, has_nonlinear, ..unstarted(&cloud, &settings, &clock) };
            [1, 2, 3, 4].map(|degree| search.most_terms(degree))
        };
        assert_eq!(limits(Mode::Full, 1.0, None, false), [700; 4]);
        assert_eq!(limits(Mode::Full, 1.0, None, true), [700, 700, 700, 350]);
        assert_eq!(limits(Mode::Full, 100.0, None, true), [700, 260, 260, 260]);
        assert_eq!(limits(Mode::Full, 100.0, Some(4), false), [700; 4]);
        for mode in [Mode::Brief, Mode::Narrow, Mode::Wild] {
            assert_eq!(limits(mode, 100.0, None, true), [700, 130, 130, 130]);
        }
    }
}
