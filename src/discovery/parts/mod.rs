//! Splits the rows into parts that each obey their own laws: the shapes of a cloud, or the formulas
//! that a column follows on different rows. `docs/how-it-decides.md` explains the method.

mod cloud;
mod grow;
mod segment;
mod subsets;
mod write;

use super::fit::{Fit, holds_at};
use super::judge::{Incumbent, Member, Standing, Surface, Union};
use super::sample::Sample;
use super::settings::Discovery;
use super::write::{Draft, Printed, Writer};
use crate::clock::Clock;
use crate::columns::Cells;
use crate::error::Result;
use crate::geometry::ShapeKind;
use crate::law::{Component, Law, Reason, owners};
use crate::statistics::{MOST_BROKEN, SIGNIFICANT, SLIPS, root_mean_square};
use cloud::Cloud;
use segment::Part;

/// A union is a law if it has most of the rows. The rest are clutter, which may lie anywhere.
const MOST_ROWS: f64 = 0.5;

pub(super) struct Splitter<'a> {
    pub writer: &'a Writer<'a>,
    pub sample: &'a Sample,
    pub settings: &'a Discovery,
    pub clock: &'a Clock,
}

/// Whether the parts are formulas, and no shapes: flats among columns of unlike spreads, or
/// proportions, such as two tax rates.
fn are_formulas(cloud: &Cloud, parts: &[Part]) -> bool {
    let is_proportion = |Part { patch, .. }: &Part| {
        patch.primitive.kind.degree() == 1
            && patch.primitive.square(cloud.frame.point(|_| 0.0)).sqrt()
                <= SIGNIFICANT * patch.noise
            && (cloud.is_planar() || holds_at(patch.noise, cloud.floor))
    };
    !cloud.is_to_scale || parts.iter().all(is_proportion)
}

/// Whether its zero set has a name that parts could not improve on.
fn is_named(law: &Law) -> bool {
    law.shape().is_some_and(|shape| shape.kind() != ShapeKind::Cylinder)
}

/// Whether these laws hold between a part's rows too, and not just along a curve that lies on it.
fn holds_all_over(laws: &[&Printed], cloud: &Cloud, part: &Part) -> bool {
    let frame = &cloud.frame;
    let points = cloud.points_at(part.piece.members.iter().copied().take(write::ROWS));
    let between = points
        .windows(2)
        .map(|pair| frame.cells(part.patch.primitive.project(pair[0].midpoint(pair[1]))));
    let along = |axis: usize| between.clone().map(|point| point[axis]).collect();
    let cells = Cells {
        columns: frame.columns.clone(),
        values: (0..frame.columns.len()).map(along).collect(),
        rows: vec![0; between.len()],
    };
    laws.iter().all(|Printed { law, .. }| {
        let broken = law.violations(&cells.only(&law.form.columns()));
        broken.len() as f64 <= MOST_BROKEN * cells.len() as f64
    })
}

/// Whether one shape's equations read better than the laws that cut out the same set. A shape gives
/// all its equations one noise level, at which a sum would not hold to the cent.
fn is_shorter(shape: &[Printed], known: &[&Printed]) -> bool {
    let terms = |printed: &Printed| printed.law.form.terms.len();
    let flawless = known.iter().filter(|printed| printed.law.has_no_residual()).count();
    let blurs_a_sum = (1..known.len()).contains(&flawless);
    !blurs_a_sum && shape.iter().map(terms).sum::<usize>() < known.iter().copied().map(terms).sum()
}

impl Splitter<'_> {
    pub fn split(&self, draft: &mut Draft) -> Result<()> {
        if let Some(cloud) = self.cloud(draft) {
            let parts = cloud.segment(self.clock);
            let standing = self.standing(&cloud, &parts, draft);
            if standing == Standing::Better && are_formulas(&cloud, &parts) {
                let rows =
                    |part: &Part| part.piece.members.iter().map(|&i| cloud.rows[i]).collect();
                let subsets: Vec<_> = parts.iter().map(rows).collect();
                self.by_subsets(&subsets, &cloud.frame.columns, draft)?;
            } else if standing != Standing::Worse && cloud.is_to_scale {
                self.by_shapes(&cloud, &parts, standing, draft)?;
            }
        }
        if draft.parts.is_empty() && self.settings.noise.is_none() {
            self.by_formulas(draft)?;
        }
        if !draft.parts.is_empty() {
            self.count_rows(&mut draft.parts);
        }
        Ok(())
    }

    /// The cloud, unless its columns are explained already: by one named shape, or with others' help.
    fn cloud(&self, draft: &Draft) -> Option<Cloud> {
        let columns = cloud::coordinates(self.sample).filter(|c| self.sample.is_wanted(c))?;
        let touches = |law: &Law| law.table_columns().iter().any(|column| columns.contains(column));
        let explains = |Printed { law, .. }: &Printed| {
            let is_whole =
                is_named(law) && draft.polynomials.len() == 1 && law.share() >= 1.0 - SLIPS;
            touches(law) && (!law.is_within(&columns) || law.given.is_some() || is_whole)
        };
        let is_explained = draft.polynomials.iter().any(explains)
            || draft.extended.iter().any(|law| touches(law) && !law.has_row_above());
        (!is_explained).then(|| Cloud::new(self.sample, columns))?
    }

    fn together<'a>(&self, cloud: &Cloud, parts: &'a [Part]) -> Union<'a> {
        let member = |part: &'a Part| Member {
            evidence: &part.evidence,
            share: part.piece.members.len() as f64 / cloud.points.len() as f64,
            noise: part.patch.noise,
        };
        let parts = parts.iter().map(member).collect();
        let union = Union { parts, is_planar: cloud.is_planar(), is_wanted: true };
        let is_low = self.settings.max_degree.is_none_or(|most| union.degree() <= most);
        Union { is_wanted: is_low && self.settings.noise.is_none(), ..union }
    }

    /// Asks the judge how the parts stand to the other equations in the cloud's columns.
    fn standing(&self, cloud: &Cloud, parts: &[Part], draft: &Draft) -> Standing {
        let (columns, mut units) = (&cloud.frame.columns, vec![1.0; self.sample.width()]);
        for (&column, unit) in columns.iter().zip(cloud.frame.units.to_array()) {
            units[column] = unit;
        }
        let surface = |fits: &[&Fit]| Surface {
            degree: fits[0].form.degree(),
            share: fits.iter().map(|fit| 1.0 - fit.broken_share()).fold(1.0, f64::min),
            noise: root_mean_square(fits.iter().map(|fit| fit.extent(&units))).max(cloud.floor),
        };

        let laws = draft.within(columns);
        let known = laws.first().map(|first| {
            let surface = surface(&laws.iter().map(|printed| &printed.fit).collect::<Vec<_>>());
            let sides = laws.len().saturating_sub(draft.surplus).clamp(1, columns.len() - 1);
            let closeness = cloud.spreads[columns.len() - sides - 1] / surface.noise;
            let is_filled = |part: &Part| {
                part.patch.primitive.dimension() == 2 && holds_all_over(&laws, cloud, part)
            };
            Incumbent {
                per_row: sides as f64 * closeness.ln(),
                is_named: (laws.len() == 1).then(|| is_named(&first.law)),
                fills_a_part: parts.iter().any(is_filled),
                surface,
                sides,
            }
        });
        let rivals = draft.loose.iter().filter(|fit| fit.cells.columns == *columns);
        let rivals: Vec<Surface> = rivals.map(|fit| surface(&[fit])).collect();
        self.together(cloud, parts).standing(known.as_ref(), &rivals)
    }

    /// The parts' union takes the place of the laws in its columns if it is better, or the same and shorter.
    fn by_shapes(
        &self,
        cloud: &Cloud,
        parts: &[Part],
        standing: Standing,
        draft: &mut Draft,
    ) -> Result<()> {
        let together = self.together(cloud, parts);
        let (columns, is_law) = (&cloud.frame.columns, together.share() > MOST_ROWS);
        let is_whole = is_law && parts.len() == 1;
        // The squares of the union's terms must be floats.
        if !cloud.frame.units.x.powi(2 * together.degree() as i32).is_normal() {
            return Ok(());
        }
        let written = parts.iter().map(|part| self.component(cloud, part, parts.len(), is_whole));
        let Some((mut components, mut laws)) = written.collect::<Option<(Vec<_>, Vec<_>)>>() else {
            return Ok(());
        };
        for (component, laws) in components.iter_mut().zip(&mut laws) {
            self.writer.find_outliers(laws)?;
            component.laws = laws.iter().map(|printed| printed.law.clone()).collect();
        }
        let union = match &laws[..] {
            [only] => only.clone(),
            _ => {
                let mut products = self.union(cloud, parts, &laws).unwrap_or_default();
                self.writer.find_outliers(&mut products)?;
                products
            }
        };

        let known = draft.within(columns);
        let reads_better = is_whole && self.settings.noise.is_none() && is_shorter(&union, &known);
        if is_law && !union.is_empty() && (standing == Standing::Better || reads_better) {
            let surplus_elsewhere = if known.is_empty() { draft.surplus } else { 0 };
            draft.withdraw(Reason::Implied, |law| law.is_within(columns));
            draft.surplus = surplus_elsewhere + union.len() - together.codimension();
            draft.sharpness =
                parts.iter().map(|part| part.evidence.closeness()).fold(f64::MAX, f64::min);
            draft.polynomials.extend(union);
        }
        draft.set_parts(components, columns);
        if !is_whole {
            draft.partial.extend(laws.into_iter().flatten());
        }
        Ok(())
    }

    /// Counts each part's rows in the whole table, and puts the largest first.
    fn count_rows(&self, parts: &mut [Component]) {
        let source = self.writer.source;
        let rows = (0..source.usage.rows).map(|row| source.row(row));
        let owners = owners(parts, &source.all, &self.sample.recodings);
        rows.clone().filter_map(|row| owners[row]).for_each(|owner| parts[owner].rows += 1);

        let columns = Component::columns(parts);
        let is_tested = |&row: &usize| {
            owners[row].is_some()
                || columns.iter().all(|&column| !source.cell(self.sample, column, row).is_nan())
        };
        let tested = rows.filter(is_tested).count().max(1);
        parts.iter_mut().for_each(|part| part.share = part.rows as f64 / tested as f64);
        // A table's laws are in order already, and their order decides who has a row that obeys two.
        if parts[0].patch.is_some() {
            parts.sort_by_key(|part| std::cmp::Reverse(part.rows));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::law::{Grounds, Scope, Support};
    use crate::random::{normal, uniform};

    /// An equation in two columns, which each have a noise of 0.01.
    fn printed(terms: &[&[usize]], coefficients: &[f64]) -> Printed {
        let sample = Sample::drawn(20, |random| [normal(random), normal(random)]);
        let fit = Fit::given(&sample, terms, coefficients, &[0.01; 2]);
        let names = ["x", "y"].map(String::from).into();
        let law = Law::new(fit.form.clone(), coefficients.to_vec(), Scope::default(), &names);
        Printed { law: Law { precisions: fit.precisions.clone(), ..law }, fit }
    }

    /// The cloud of y = 2x and y = x/2 + `intercept`, with its two parts. The first is the larger.
    fn two_lines(intercept: f64) -> (Cloud, Vec<Part>) {
        let sample = Sample::drawn(300, |random| {
            let x = uniform(random, 1.0, 5.0);
            let y = if uniform(random, 0.0, 1.0) < 0.6 { 2.0 * x } else { x / 2.0 + intercept };
            [x, y + 0.01 * normal(random)]
        });
        let cloud = Cloud::new(&sample, vec![0, 1]).unwrap();
        let mut parts = cloud.segment(&Clock::start(Duration::MAX, false));
        assert_eq!(parts.len(), 2);
        parts.sort_by_key(|part| std::cmp::Reverse(part.piece.members.len()));
        (cloud, parts)
    }

    #[test]
    fn lines_are_formulas_if_all_pass_through_zero_or_the_columns_share_no_unit() {
        let (cloud, parts) = two_lines(0.0);
        assert!(cloud.is_to_scale && are_formulas(&cloud, &parts));

        let (cloud, parts) = two_lines(0.1);
        assert!(!are_formulas(&cloud, &parts));
        assert!(are_formulas(&Cloud { is_to_scale: false, ..cloud }, &parts));
    }

    #[test]
    fn a_law_holds_all_over_a_part_only_if_it_holds_on_most_of_it() {
        let (cloud, parts) = two_lines(0.0);
        let holds = |slope: f64| {
            // It meets y = 2x at x = 3.
            let line = printed(&[&[0], &[1], &[]], &[slope, -1.0, 6.0 - 3.0 * slope]);
            holds_all_over(&[&line], &cloud, &parts[0])
        };
        assert_eq!([2.0, 2.3].map(holds), [true, false]);
    }

    #[test]
    fn a_shape_reads_better_with_fewer_terms_unless_it_blurs_a_flawless_sum() {
        let noisy = printed(&[&[0], &[1], &[]], &[1.0; 3]);
        let mut flawless = noisy.clone();
        let grounds = Grounds::NoResidual;
        flawless.law.support =
            Some(Support { score: 1.0, grounds, column: 0, closeness: 1.0, pattern: 0.0 });

        let shape = [noisy.clone(), printed(&[&[0], &[1]], &[1.0; 2])];
        assert!(is_shorter(&shape, &[&noisy, &noisy]));
        assert!(!is_shorter(&shape, &[&shape[0], &shape[1]]));
        assert!(!is_shorter(&shape, &[&flawless, &noisy]));
        assert!(is_shorter(&shape, &[&flawless, &flawless]));
    }
}
