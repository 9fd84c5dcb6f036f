//! Looks for gaps among one degree's extents, with and without the rows that stand out most.

use std::f64::consts::SQRT_2;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::frame::{ABOVE_FLOOR, Frame};
use super::moments::{Evaluated, Moments, Spectrum};
use super::multiples::Generators;
use crate::discovery::fit::{FEW_WILD, MOST_WILD};
use crate::error::Result;
use crate::linalg::{
    Cholesky, gram, invert_lower, normalize_rows, product, scale_rows, select_columns, select_rows,
};
use crate::polynomial::Monomials;
use crate::statistics::{MEDIAN_DEVIATION, OUTLYING, SIGNIFICANT, median};

/// Extents within this factor belong to one noise level.
pub(in crate::discovery) const SAME_LEVEL: f64 = 2.0;

/// Each round of trimming drops one row in this many.
const TRIM_STEPS: usize = 50;

/// Trimming narrows the lowest extents by up to this factor, even where no row is an outlier.
const TRIMMING_FLATTERS: f64 = 1.2;

/// Uneven gradients put the typical row's distance up to this factor above the extent.
const UNEVEN_GRADIENTS: f64 = 1.5;

/// A gap that is still this wide once the trimmed rows are back does not rest on their absence.
const STILL_WIDE: f64 = 5.0;

/// The polynomials that are evaluated at once. Each has a slope by every column at every row.
const AT_ONCE: usize = 16;

/// The lowest `count` polynomials of a spectrum, taken as equations.
#[derive(Clone)]
pub(super) struct Gap {
    pub count: usize,
    /// The largest of their extents, and the least extent of anything else.
    pub below: f64,
    pub above: f64,
    /// The rows left once the polynomials' coefficients are paid for.
    pub spare_rows: usize,
    trimmed: bool,
}

impl Gap {
    pub fn width(&self) -> f64 {
        self.above / self.below
    }

    /// The width that chance gives less than once in 100,000 tries, with so few spare rows.
    pub fn chance_width(spare_rows: usize) -> f64 {
        /// The least of k spare singular values is under 1/w of the next with a chance of about w⁻ᵏ.
        const ODDS: f64 = 1e6;
        TRIMMING_FLATTERS * ODDS.powf(1.0 / (spare_rows + 1) as f64)
    }
}

/// One degree's polynomials, less the multiples of known equations, on some rows.
pub(super) struct Degree<'a> {
    frame: &'a Frame,
    pub monomials: &'a Monomials,
    multiples: ArrayView2<'a, f64>,
    span: ArrayView2<'a, f64>,
    rows: Vec<usize>,
    /// Every monomial at every row.
    table: Array2<f64>,
    /// Whether many rows may be off the zero set.
    is_wild: bool,
    /// For all rows and then for the trimmed ones: the places in `rows`, and their spectrum.
    views: Vec<(Vec<usize>, Spectrum)>,
}

/// Equations that were accepted, refitted on the rows that satisfy them.
#[derive(Clone)]
pub(super) struct Accepted {
    pub generators: Generators,
    pub extents: Vec<f64>,
    pub inliers: Vec<usize>,
    /// Whether neighbouring rows miss them alike, as rows miss an approximation and not noise.
    pub smooth: bool,
}

impl<'a> Degree<'a> {
    /// There must be more rows than polynomials in the span.
    pub fn new(
        frame: &'a Frame,
        monomials: &'a Monomials,
        multiples: ArrayView2<'a, f64>,
        span: ArrayView2<'a, f64>,
        rows: Vec<usize>,
        is_wild: bool,
    ) -> Result<Self> {
        let table = monomials.values(frame.at(&rows).view());
        let mut degree =
            Self { frame, monomials, multiples, span, rows, table, is_wild, views: Vec::new() };
        let all: Vec<usize> = (0..degree.rows.len()).collect();
        let (whole, trimmed) = rayon::join(
            || degree.spectrum(&all),
            || {
                Some(degree.trim())
                    .filter(|kept| kept.len() < all.len())
                    .map(|kept| degree.concentrated(kept))
            },
        );
        degree.views.push((all, whole?));
        degree.views.extend(trimmed.transpose()?);
        Ok(degree)
    }

    fn most_outliers(&self) -> f64 {
        if self.is_wild { MOST_WILD } else { FEW_WILD }
    }

    fn spectrum(&self, places: &[usize]) -> Result<Spectrum> {
        let slopes = self.frame.slopes();
        let values = select_columns(self.table.view(), places);
        let mut spectrum = Moments::new(self.monomials, &slopes, values.view()).spectrum(
            self.span,
            self.multiples,
            true,
        )?;
        spectrum.extents.iter_mut().for_each(|extent| *extent = extent.max(self.frame.floor));
        Ok(spectrum)
    }

    fn evaluate(&self, polynomials: ArrayView2<f64>) -> Evaluated {
        Evaluated::new(self.monomials, &self.frame.slopes(), polynomials, self.table.view())
    }

    /// Drops the rows of highest leverage, a few at a time so that one outlier cannot mask another.
    ///
    /// A row off the zero set is alone in giving the equations a value, so its leverage is high.
    fn trim(&self) -> Vec<usize> {
        // It ends when two thirds of the outliers that a law may have are gone.
        let rounds = (2.0 / 3.0 * self.most_outliers() * TRIM_STEPS as f64).round() as usize;
        let count = self.rows.len();
        let mut features = product(self.span, self.table.view());
        crate::linalg::append_rows(&mut features, self.table.slice(s![..1, ..]));
        let (mut kept, step): (Vec<usize>, _) = ((0..count).collect(), count.div_ceil(TRIM_STEPS));
        for _ in 0..rounds.min((count - features.nrows()) / (3 * step)) {
            let leverages = leverages(select_columns(features.view(), &kept));
            let mut order: Vec<usize> = (0..kept.len()).collect();
            order.sort_by(|&a, &b| leverages[a].total_cmp(&leverages[b]));
            kept = order[..kept.len() - step].iter().map(|&place| kept[place]).collect();
        }
        kept.sort_unstable();
        kept
    }

    /// These rows and their spectrum. Wild rows close to the set have no more leverage than others,
    /// so where there may be many, those that miss the lowest polynomial are left out too.
    fn concentrated(&self, mut kept: Vec<usize>) -> Result<(Vec<usize>, Spectrum)> {
        /// Each round sharpens the polynomial, and so shows more of the wild rows.
        const ROUNDS: usize = 5;
        let mut spectrum = self.spectrum(&kept)?;
        for _ in 0..if self.is_wild { ROUNDS } else { 0 } {
            let distances = self.evaluate(spectrum.polynomials.slice(s![..1, ..])).distances();
            let typical =
                median(kept.iter().map(|&place| distances[[0, place]])) / MEDIAN_DEVIATION;
            let is_close = |&place: &usize| distances[[0, place]] <= OUTLYING / 2.0 * typical;
            let close: Vec<usize> = kept.iter().copied().filter(is_close).collect();
            if (kept.len() - close.len()) * TRIM_STEPS < kept.len()
                || close.len() <= 2 * self.span.nrows()
            {
                break;
            }
            (spectrum, kept) = (self.spectrum(&close)?, close);
        }
        Ok((kept, spectrum))
    }

    /// The rows that trimming kept.
    pub fn core_rows(&self) -> Vec<usize> {
        self.views[self.views.len() - 1].0.iter().map(|&place| self.rows[place]).collect()
    }

    /// The extents on which a gap was found, or without one those of the trimmed rows.
    pub fn extents(&self, gap: Option<&Gap>) -> &[f64] {
        &self.views[gap.map_or(self.views.len() - 1, |gap| usize::from(gap.trimmed))].1.extents
    }

    /// The least extent that is left, in either view, once so many polynomials are equations.
    pub fn least_other(&self, count: usize) -> f64 {
        self.views
            .iter()
            .filter_map(|view| view.1.extents.get(count).copied())
            .fold(f64::INFINITY, f64::min)
    }

    /// For each number of equations, its wider gap, if that is at least `least`.
    ///
    /// `ceiling` is the least extent of the lower degrees that was not taken for an equation.
    pub fn gaps(&self, ceiling: f64, least: f64) -> Vec<Gap> {
        let mut gaps: Vec<Gap> = Vec::new();
        for (view, (places, spectrum)) in self.views.iter().enumerate() {
            let extents = &spectrum.extents;
            let above = |count: usize| extents[count].min(ceiling);
            let counts: Vec<usize> = (1..extents.len())
                .filter(|&count| above(count) >= least * extents[count - 1])
                .collect();
            // A few far rows can carry all of a gradient, so the typical row must be close as well.
            let lowest = spectrum.polynomials.slice(s![..counts.last().copied().unwrap_or(0), ..]);
            let blocks = lowest.axis_chunks_iter(Axis(0), AT_ONCE);
            let typical: Vec<f64> =
                blocks.flat_map(|some| typical_distances(&self.evaluate(some))).collect();
            let spare_rows = (2 * places.len()).saturating_sub(self.rows.len() + extents.len() + 1);
            for count in counts {
                let below = typical[..count]
                    .iter()
                    .map(|typical| typical / UNEVEN_GRADIENTS)
                    .fold(extents[count - 1], f64::max);
                gaps.push(Gap { count, below, above: above(count), spare_rows, trimmed: view > 0 });
            }
        }
        let merit = |gap: &Gap| {
            gap.width()
                / Gap::chance_width(gap.spare_rows).max(least)
                / if gap.trimmed { TRIMMING_FLATTERS } else { 1.0 }
        };
        gaps.retain(|gap| gap.width() >= least);
        gaps.sort_by(|a, b| a.count.cmp(&b.count).then(merit(b).total_cmp(&merit(a))));
        gaps.dedup_by_key(|gap| gap.count);
        gaps
    }

    /// Takes back the trimmed rows that fit, and refits. `None` if too many rows do not fit.
    pub fn accept(&self, gap: &Gap) -> Result<Option<Accepted>> {
        /// The rows that fit seldom change after this many refits.
        const REFITS: usize = 3;
        /// The bias of second order in the noise, as a share of the level over the gap.
        const BIAS: f64 = 0.1;
        let (count, first) = (gap.count, &self.views[usize::from(gap.trimmed)]);
        let (mut places, mut refitted) = (first.0.clone(), None);
        for _ in 0..REFITS {
            let spectrum: &Spectrum = refitted.as_ref().unwrap_or(&first.1);
            let at = self.evaluate(spectrum.polynomials.slice(s![..count, ..]));
            let levels: Vec<f64> = typical_distances(&at)
                .iter()
                .zip(&spectrum.extents)
                .map(|(a, b)| a.max(*b))
                .collect();
            let distances = at.pooled_distances(&levels);
            let close: Vec<usize> =
                (0..self.rows.len()).filter(|&place| distances[place] <= OUTLYING).collect();
            if (close.len() as f64) < (1.0 - self.most_outliers()) * self.rows.len() as f64
                || close.len() <= self.span.nrows()
            {
                return Ok(None);
            } else if close == places {
                break;
            }
            (refitted, places) = (Some(self.spectrum(&close)?), close);
        }
        let spectrum = refitted.as_ref().unwrap_or(&first.1);
        let (equations, others) = spectrum.polynomials.view().split_at(Axis(0), count);
        let level = spectrum.extents[count - 1];
        // Rows that come back and spoil the fit were no outliers: the equations hold only in part.
        if level > SAME_LEVEL * gap.below && gap.above < STILL_WIDE * level {
            return Ok(None);
        }
        let variance = 1.0 / places.len() as f64 + (BIAS * level / gap.above).powi(2);
        let mut errors = others.to_owned();
        scale_rows(
            &mut errors,
            spectrum.extents[count..].iter().map(|extent| level / extent * variance.sqrt()),
        );
        Ok(Some(Accepted {
            generators: Generators::new(self.monomials, equations, errors.view())?,
            smooth: level > ABOVE_FLOOR * self.frame.floor
                && self.misses_alike(equations.slice(s![count - 1.., ..]), &places),
            extents: spectrum.extents[..count].to_vec(),
            inliers: places.iter().map(|&place| self.rows[place]).collect(),
        }))
    }

    /// Whether rows with neighbouring feet on the zero set have nearly the same signed distance.
    fn misses_alike(&self, equation: ArrayView2<f64>, places: &[usize]) -> bool {
        /// The pairs that are compared. The logarithm of their median change has an error of `ERROR` over √`PAIRS`.
        const PAIRS: usize = 200;
        const ERROR: f64 = 1.6;
        let at = self.evaluate(equation);
        let lengths = at.squared_gradients().sqrt() + f64::MIN_POSITIVE;
        let offset = |place: usize| at.values[[0, place]] / lengths[[0, place]];
        let projections =
            Array2::from_shape_fn((places.len(), self.frame.dimension()), |(place, axis)| {
                let place = places[place];
                self.table[[1 + axis, place]] * self.frame.spreads[axis]
                    - offset(place) * at.partials[axis][[0, place]] / lengths[[0, place]]
            });
        let change = |own: usize| {
            let apart = |other: usize| {
                projections
                    .row(own)
                    .iter()
                    .zip(projections.row(other))
                    .map(|(a, b)| (a - b) * (a - b))
                    .sum::<f64>()
            };
            let others =
                (0..places.len()).filter(|&other| other != own).map(|other| (apart(other), other));
            others
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0.0, |(_, other)| (offset(places[own]) - offset(places[other])).abs())
        };
        let changes = median((0..places.len()).step_by(places.len().div_ceil(PAIRS)).map(change));
        // Independent misses change by √2 times their size.
        let least = SQRT_2 * (-SIGNIFICANT * ERROR / (places.len().min(PAIRS) as f64).sqrt()).exp();
        changes < least * median(places.iter().map(|&place| offset(place).abs()))
    }
}

/// For each polynomial, the noise level that its median distance from the rows implies.
fn typical_distances(at: &Evaluated) -> Vec<f64> {
    at.distances().outer_iter().map(|row| median(row.iter().copied()) / MEDIAN_DEVIATION).collect()
}

/// For each column, how much of some combination of the rows it alone carries.
fn leverages(mut features: Array2<f64>) -> ndarray::Array1<f64> {
    /// Inner products of vectors of length 1 are exact to a hundredth of this.
    const RIDGE: f64 = 1e-12;
    normalize_rows(&mut features);
    let mut products = gram(features.view());
    products.diag_mut().mapv_inplace(|square| square + RIDGE);
    let factors = Cholesky::new(products.view(), 0.0);
    let whitened = product(
        invert_lower(factors.triangle()).view(),
        select_rows(features.view(), factors.pivots()).view(),
    );
    whitened.pow2().sum_axis(Axis(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_one_point_off_a_line_has_all_the_leverage_of_its_equation() {
        let mut features = Array2::from_shape_fn((3, 20), |(row, point)| {
            [1.0, point as f64, 2.0 * point as f64][row]
        });
        features[[2, 7]] += 0.01;
        let found = leverages(features);
        assert!((found[7] - 1.0).abs() < 1e-3 && (found.sum() - 3.0).abs() < 1e-3, "{found}");
    }

    #[test]
    fn few_spare_rows_ask_for_a_wide_gap() {
        assert!(Gap::chance_width(1) > 1e3 && Gap::chance_width(1000) < 1.25);
    }
}
