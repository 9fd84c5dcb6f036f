//! Looks for gaps among one degree's extents, with and without the rows that stand out most.
//!
//! Near a circle, the quadrics' extents might be 0.01, 0.35, 0.36, 0.7 and 0.7. That is a gap of width
//! 35, with one equation below it. A few outliers would close it, so it is sought on trimmed rows too.

use std::f64::consts::SQRT_2;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::frame::ABOVE_FLOOR;
use super::hypothesis::{Accepted, Gap, Hypothesis, Stage, TRIMMING_BIAS, chance_width};
use super::moments::{Evaluated, Spectrum, Table};
use super::multiples::{Generators, Split};
use crate::discovery::fit::{FEW_WILD, MOST_WILD};
use crate::error::Result;
use crate::linalg::{
    Cholesky, append_rows, gram, invert_lower, normalize_rows, product, scale_rows, select_columns,
    select_rows,
};
use crate::statistics::{MEDIAN_DEVIATION, OUTLYING, SIGNIFICANT, median};

/// Each round of trimming drops one row in this many.
const TRIM_STEPS: usize = 50;

/// Uneven gradients put the typical row's distance up to this factor above the extent.
const UNEVEN_GRADIENTS: f64 = 1.5;

/// The polynomials that are evaluated at once. Each has a derivative by every column at every row.
const BLOCK: usize = 16;

/// The next degree of a hypothesis: its polynomials, less the multiples of known equations, on some rows.
pub(super) struct Degree<'a> {
    pub parent: &'a Hypothesis,
    split: &'a Split,
    /// The cloud's row for each point of the table.
    rows: Vec<usize>,
    table: Table<'a>,
    /// Whether many rows may be off the zero set.
    is_wild: bool,
    /// All the points, and then the trimmed ones if those are fewer.
    subsets: Vec<Subset>,
}

/// Some of a table's points, and their spectrum.
struct Subset {
    points: Vec<usize>,
    spectrum: Spectrum,
}

impl<'a> Degree<'a> {
    /// There must be more rows than polynomials in the split's complement.
    pub fn new(
        parent: &'a Hypothesis,
        split: &'a Split,
        rows: Vec<usize>,
        is_wild: bool,
    ) -> Result<Self> {
        let count = rows.len();
        let frame = &parent.frame;
        let table = Table::new(&split.monomials, &frame.points(&rows), frame.spreads.recip());
        let mut degree = Self { parent, split, rows, table, is_wild, subsets: Vec::new() };

        let (whole, trimmed) = rayon::join(
            || degree.subset((0..count).collect()),
            || {
                let kept = degree.trim();
                (kept.len() < count).then(|| degree.concentrated(kept))
            },
        );
        degree.subsets.push(whole?);
        degree.subsets.extend(trimmed.transpose()?);
        Ok(degree)
    }

    fn most_outliers(&self) -> f64 {
        if self.is_wild { MOST_WILD } else { FEW_WILD }
    }

    fn subset(&self, points: Vec<usize>) -> Result<Subset> {
        let Split { multiples, complement, .. } = self.split;
        let moments = self.table.moments(select_columns(self.table.values.view(), &points));
        let mut spectrum = moments.spectrum(complement.view(), multiples.view(), true)?;
        spectrum
            .extents
            .iter_mut()
            .for_each(|extent| *extent = extent.max(self.parent.frame.floor));
        Ok(Subset { points, spectrum })
    }

    fn whole_or_trimmed(&self, is_trimmed: bool) -> &Subset {
        &self.subsets[if is_trimmed { self.subsets.len() - 1 } else { 0 }]
    }

    /// Drops the points of highest leverage, a few at a time so that one outlier cannot mask another.
    ///
    /// A point off the zero set is alone in giving the equations a value, so its leverage is high.
    fn trim(&self) -> Vec<usize> {
        let mut features = product(self.split.complement.view(), self.table.values.view());
        append_rows(&mut features, self.table.values.slice(s![..1, ..]));

        // It ends when two thirds of the outliers that a law may have are gone.
        let rounds = (2.0 / 3.0 * self.most_outliers() * TRIM_STEPS as f64).round() as usize;
        let count = self.rows.len();
        let step = count.div_ceil(TRIM_STEPS);
        let mut kept: Vec<usize> = (0..count).collect();
        for _ in 0..rounds.min((count - features.nrows()) / (3 * step)) {
            let leverages = leverages(select_columns(features.view(), &kept));
            let mut ranked: Vec<_> = leverages.into_iter().zip(kept).collect();
            ranked.sort_by(|(a, _), (b, _)| a.total_cmp(b));
            kept = ranked[..ranked.len() - step].iter().map(|&(_, point)| point).collect();
        }
        kept.sort_unstable();
        kept
    }

    /// The subset of these points. Wild ones close to the set have no more leverage than others, so
    /// where there may be many, those far from the lowest polynomial's zero set are left out too.
    fn concentrated(&self, points: Vec<usize>) -> Result<Subset> {
        /// Each round sharpens the polynomial, and so shows more of the wild points.
        const ROUNDS: usize = 5;
        let mut subset = self.subset(points)?;
        for _ in 0..if self.is_wild { ROUNDS } else { 0 } {
            let Subset { points, spectrum } = &subset;
            let distances = self.table.evaluate(spectrum.lowest(1)).distances();
            let distance = |&point: &usize| distances[[0, point]];
            let noise = median(points.iter().map(distance)) / MEDIAN_DEVIATION;
            let mut close = points.clone();
            close.retain(|point| distance(point) <= OUTLYING / 2.0 * noise);

            let has_settled = (points.len() - close.len()) * TRIM_STEPS < points.len();
            if has_settled || close.len() <= 2 * self.split.complement.nrows() {
                break;
            }
            subset = self.subset(close)?;
        }
        Ok(subset)
    }

    /// The cloud's rows at these points.
    fn rows_of(&self, subset: &Subset) -> Vec<usize> {
        subset.points.iter().map(|&point| self.rows[point]).collect()
    }

    /// The rows that trimming kept.
    pub fn core_rows(&self) -> Vec<usize> {
        self.rows_of(self.whole_or_trimmed(true))
    }

    /// For each number of equations, the better of its gaps that are at least `least` wide.
    pub fn gaps(&self, least: f64) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for Subset { points, spectrum } in &self.subsets {
            let extents = &spectrum.extents;
            let above = |count: usize| extents[count].min(self.parent.ceiling);
            let mut counts: Vec<usize> = (1..extents.len()).collect();
            counts.retain(|&count| above(count) >= least * extents[count - 1]);

            // A few far rows can carry all of a gradient, so the typical row must be close as well.
            let lowest = spectrum.lowest(counts.last().copied().unwrap_or(0));
            let blocks = lowest.axis_chunks_iter(Axis(0), BLOCK);
            let typical = blocks.flat_map(|block| noise_levels(&self.table.evaluate(block)));
            let levels: Vec<f64> = typical.map(|level| level / UNEVEN_GRADIENTS).collect();

            gaps.extend(counts.into_iter().map(|count| Gap {
                degree: self.split.monomials.degree(),
                count,
                below: levels[..count].iter().copied().fold(extents[count - 1], f64::max),
                above: above(count),
                next_step: extents.get(count + 1).map_or(1.0, |next| next / extents[count]),
                spare_rows: (2 * points.len()).saturating_sub(self.rows.len() + extents.len() + 1),
                is_trimmed: points.len() < self.rows.len(),
            }));
        }

        let merit = |gap: &Gap| {
            let bias = if gap.is_trimmed { TRIMMING_BIAS } else { 1.0 };
            gap.width() / chance_width(gap.spare_rows).max(least) / bias
        };
        gaps.retain(|gap| gap.width() >= least);
        gaps.sort_by(|a, b| a.count.cmp(&b.count).then(merit(b).total_cmp(&merit(a))));
        gaps.dedup_by_key(|gap| gap.count);
        gaps
    }

    /// The parent, with one more stage. Its frame, inliers and codimension are still the parent's.
    pub fn extended(&self, accepted: Option<Accepted>) -> Hypothesis {
        let (count, is_trimmed) = match &accepted {
            Some(Accepted { gap, .. }) => (gap.count, gap.is_trimmed),
            None => (0, true),
        };
        let others = self.subsets.iter().filter_map(|subset| subset.spectrum.extents.get(count));
        let extents = self.whole_or_trimmed(is_trimmed).spectrum.extents.clone();

        let mut child = self.parent.clone();
        child.ceiling = others.copied().fold(child.ceiling, f64::min);
        child.stages.push(Stage { extents, accepted });
        child
    }

    /// The parent with the equations below a gap, and their inliers. It takes back the trimmed rows
    /// that fit, and refits. `None` if too many rows do not fit.
    pub fn accept(&self, gap: Gap, is_new_level: bool) -> Result<Option<Hypothesis>> {
        /// The rows that fit seldom change after this many refits.
        const REFITS: usize = 3;
        let mut refitted;
        let mut subset = self.whole_or_trimmed(gap.is_trimmed);
        for _ in 0..REFITS {
            let Some(inliers) = self.inliers(&subset.spectrum, gap.count) else { return Ok(None) };
            if inliers == subset.points {
                break;
            }
            refitted = self.subset(inliers)?;
            subset = &refitted;
        }

        let extents = &subset.spectrum.extents[..gap.count];
        let level = extents[gap.count - 1];
        let inliers = self.rows_of(subset);
        let is_noisy = level > ABOVE_FLOOR * self.parent.frame.floor;
        let accepted = Accepted {
            gap,
            generators: self.generators(subset, gap)?,
            extents: extents.to_vec(),
            multiples: self.split.multiples.clone(),
            is_smooth: is_noisy && self.has_smooth_residuals(subset, gap.count - 1),
            outlier_share: 1.0 - inliers.len() as f64 / self.parent.inliers.len() as f64,
            is_new_level,
        };
        Ok(Some(Hypothesis { inliers, ..self.extended(Some(accepted)) }))
    }

    /// The points that satisfy the lowest `count` polynomials, if they are enough.
    fn inliers(&self, spectrum: &Spectrum, count: usize) -> Option<Vec<usize>> {
        let evaluated = self.table.evaluate(spectrum.lowest(count));
        let levels = noise_levels(&evaluated).into_iter().zip(&spectrum.extents);
        let distances =
            evaluated.pooled_distances(levels.map(|(noise, &extent)| noise.max(extent)));

        let inliers: Vec<usize> =
            (0..distances.len()).filter(|&point| distances[point] <= OUTLYING).collect();
        let fewest = (1.0 - self.most_outliers()) * distances.len() as f64;
        (inliers.len() as f64 >= fewest && inliers.len() > self.split.complement.nrows())
            .then_some(inliers)
    }

    /// The equations below a gap. Each may be mistaken by a little of every polynomial above it.
    fn generators(&self, Subset { points, spectrum }: &Subset, gap: Gap) -> Result<Generators> {
        /// The bias of second order in the noise, as a share of the level over the gap.
        const BIAS: f64 = 0.1;
        let level = spectrum.extents[gap.count - 1];
        let error = (1.0 / points.len() as f64 + (BIAS * level / gap.above).powi(2)).sqrt();

        let (equations, others) = spectrum.polynomials.view().split_at(Axis(0), gap.count);
        let mut errors = others.to_owned();
        let extents = spectrum.extents[gap.count..].iter();
        scale_rows(&mut errors, extents.map(|extent| level / extent * error));
        Generators::new(&self.split.monomials, equations, errors.view())
    }

    /// Whether the residuals of the polynomial at this index vary smoothly along its zero set.
    fn has_smooth_residuals(&self, Subset { points, spectrum }: &Subset, index: usize) -> bool {
        let evaluated = self.table.evaluate(spectrum.polynomials.slice(s![index..=index, ..]));
        let lengths = evaluated.gradient_lengths();
        let residuals = &evaluated.values / &lengths;

        let spreads = &self.parent.frame.spreads;
        let projections = Array2::from_shape_fn((points.len(), spreads.len()), |(row, axis)| {
            let entry = [0, points[row]];
            let step = residuals[entry] * evaluated.partials[axis][entry] / lengths[entry];
            self.table.values[[1 + axis, points[row]]] * spreads[axis] - step
        });
        is_smooth(projections.view(), &residuals.row(0).select(Axis(0), points))
    }
}

/// Whether the residuals of neighbouring points, which are rows, differ significantly less than
/// independent ones would.
fn is_smooth(points: ArrayView2<f64>, residuals: &Array1<f64>) -> bool {
    /// The pairs that are compared. The logarithm of their median change has an error of `ERROR` over √`PAIRS`.
    const PAIRS: usize = 200;
    const ERROR: f64 = 1.6;
    let count = residuals.len();
    let change_to_nearest = |row: usize| {
        let squared_distance = |other| -> f64 {
            points.row(row).iter().zip(points.row(other)).map(|(a, b)| (a - b) * (a - b)).sum()
        };
        let others = (0..count).filter(|&other| other != row);
        others
            .map(|other| (squared_distance(other), other))
            .min_by(|(a, _), (b, _)| a.total_cmp(b))
            .map_or(0.0, |(_, nearest)| (residuals[row] - residuals[nearest]).abs())
    };
    let change = median((0..count).step_by(count.div_ceil(PAIRS)).map(change_to_nearest));

    // Independent residuals change by √2 times their size.
    let least = SQRT_2 * (-SIGNIFICANT * ERROR / (count.min(PAIRS) as f64).sqrt()).exp();
    change < least * median(residuals.abs())
}

/// For each polynomial, the noise level that its median distance from the points implies.
fn noise_levels(evaluated: &Evaluated) -> Vec<f64> {
    let distances = evaluated.distances();
    distances.outer_iter().map(|row| median(row.iter().copied()) / MEDIAN_DEVIATION).collect()
}

/// For each column, how much of some combination of the rows it alone carries.
fn leverages(mut features: Array2<f64>) -> Array1<f64> {
    /// Inner products of vectors of length 1 are exact to a hundredth of this.
    const RIDGE: f64 = 1e-12;
    normalize_rows(&mut features);
    let mut products = gram(features.view());
    products.diag_mut().mapv_inplace(|square| square + RIDGE);

    let cholesky = Cholesky::new(products.view(), 0.0);
    let independent = select_rows(features.view(), cholesky.pivots());
    product(invert_lower(cholesky.triangle()).view(), independent.view()).pow2().sum_axis(Axis(0))
}

#[cfg(test)]
mod tests {
    use super::super::frame::{Cloud, Frame};
    use super::*;
    use crate::polynomial::Monomials;
    use crate::random::{normal, seeded};

    /// The inliers of a line with noise of 0.01, of whose 200 points the first few are far off.
    fn inliers_of_line(outliers: usize, is_wild: bool) -> Option<Vec<usize>> {
        let cloud = Cloud::drawn(200, |row, random| {
            let side = if row % 2 == 0 { 1.0 } else { -1.0 };
            let x = normal(random);
            [x, x + if row < outliers { side * (3.0 + x * x) } else { 0.01 * normal(random) }]
        });
        let parent = Hypothesis::new(Frame::plain(&cloud));
        let split = Split::new(Monomials::new(2, 1), &[]).unwrap();
        let degree = Degree::new(&parent, &split, parent.inliers.clone(), is_wild).unwrap();
        let gap = *degree.gaps(10.0).first()?;
        Some(degree.accept(gap, true).unwrap()?.inliers)
    }

    #[test]
    fn trimming_opens_a_gap_and_the_sound_rows_come_back() {
        assert_eq!(inliers_of_line(5, false), Some((5..200).collect()));
    }

    #[test]
    fn a_fifth_of_the_rows_may_be_outliers_only_if_wild_ones_are_expected() {
        assert_eq!(inliers_of_line(40, false), None);
        assert_eq!(inliers_of_line(40, true), Some((40..200).collect()));
    }

    #[test]
    fn a_wave_is_smooth_and_noise_is_not() {
        let random = &mut seeded(0);
        let points = Array2::from_shape_fn((300, 1), |(row, _)| row as f64 / 30.0);
        assert!(is_smooth(points.view(), &points.column(0).sin()));
        assert!(!is_smooth(points.view(), &points.column(0).mapv(|_| normal(random))));
    }

    #[test]
    fn the_one_point_off_a_line_has_all_the_leverage_of_its_equation() {
        let mut features = Array2::from_shape_fn((3, 20), |(row, point)| {
            [1.0, point as f64, 2.0 * point as f64][row]
        });
        features[[2, 7]] += 0.01;
        let found = leverages(features);
        assert!((found[7] - 1.0).abs() < 1e-3 && (found.sum() - 3.0).abs() < 1e-3, "{found}");
    }
}
