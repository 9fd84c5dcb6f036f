//! Splits the rows into parts that each obey their own laws: the shapes of a cloud, or the formulas
//! that a column follows on different rows. `docs/components.md` explains the method.

mod cloud;
mod grow;
mod segment;
mod subsets;
mod write;

use super::Discovery;
use super::clock::Clock;
use super::fit::{Fit, holds_at};
use super::judge::{Incumbent, Standing, Surface, Union};
use super::sample::Sample;
use super::tidied::{Printed, Tidied, Writer};
use crate::columns::Cells;
use crate::error::Result;
use crate::geometry::ShapeKind;
use crate::law::Component;
use crate::law::{Law, Reason, Verdict, owners};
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

/// Whether these laws hold between a part's rows too, and not just along a curve that lies on it.
fn holds_all_over(laws: &[&Printed], cloud: &Cloud, part: &Part) -> bool {
    let (frame, rows) =
        (&cloud.frame, cloud.at(part.piece.places.iter().copied().take(write::ROWS)));
    let between = rows
        .windows(2)
        .map(|pair| frame.cells(part.patch.primitive.project(pair[0].midpoint(pair[1]))));
    let values = (0..frame.columns.len()).map(|at| between.clone().map(|own| own[at]).collect());
    let cells = Cells {
        columns: frame.columns.clone(),
        values: values.collect(),
        rows: vec![0; between.len()],
    };
    let holds = |law: &Law| {
        law.violations(&cells.only(&law.form.columns())).len() as f64
            <= MOST_BROKEN * cells.len() as f64
    };
    laws.iter().all(|own| holds(&own.0))
}

impl Splitter<'_> {
    pub fn split(&self, tidied: &mut Tidied) -> Result<()> {
        if let Some(cloud) = self.cloud(tidied) {
            let parts = cloud.segment(self.clock);
            let standing = self.standing(&cloud, &parts, tidied);
            if standing == Standing::Better && are_formulas(&cloud, &parts) {
                let rows = |own: &Part| own.piece.places.iter().map(|&at| cloud.rows[at]).collect();
                self.by_subsets(
                    &parts.iter().map(rows).collect::<Vec<_>>(),
                    &cloud.frame.columns,
                    tidied,
                )?;
            } else if standing != Standing::Worse && cloud.is_to_scale {
                self.by_shapes(&cloud, &parts, standing, tidied)?;
            }
        }
        if tidied.parts.is_empty() && self.settings.noise.is_none() {
            self.by_formulas(tidied)?;
        }
        self.count(tidied);
        Ok(())
    }

    /// The cloud, unless its columns are explained already: by one named shape, or with others' help.
    fn cloud(&self, tidied: &Tidied) -> Option<Cloud> {
        let columns = cloud::coordinates(self.sample).filter(|own| self.sample.is_wanted(own))?;
        let touches = |law: &Law| law.table_columns().iter().any(|own| columns.contains(own));
        let is_whole = |law: &Law| {
            law.shape().is_some_and(|own| own.kind() != ShapeKind::Cylinder)
                && tidied.laws.len() == 1
                && law.share() >= 1.0 - SLIPS
        };
        let settles = |law: &Law| !law.is_within(&columns) || law.given.is_some() || is_whole(law);
        let is_explained = tidied.laws.iter().any(|own| touches(&own.0) && settles(&own.0))
            || tidied.richer.iter().any(|law| touches(law) && !law.has_row_above());
        (!is_explained).then(|| Cloud::new(self.sample, columns))?
    }

    /// Each column's unit of length in the cloud.
    fn units(&self, cloud: &Cloud) -> Vec<f64> {
        let (mut units, frame) = (vec![1.0; self.sample.width()], &cloud.frame);
        frame.columns.iter().zip(frame.units.to_array()).for_each(|(&at, unit)| units[at] = unit);
        units
    }

    fn together<'a>(&self, cloud: &Cloud, parts: &'a [Part]) -> Union<'a> {
        let share = |own: &Part| own.piece.places.len() as f64 / cloud.points.len() as f64;
        let parts = parts.iter().map(|own| (&own.evidence, share(own), own.patch.noise)).collect();
        let union = Union { parts, is_planar: cloud.is_planar(), is_wanted: true };
        let is_low = self.settings.max_degree.is_none_or(|most| union.degree() <= most);
        Union { is_wanted: is_low && self.settings.noise.is_none(), ..union }
    }

    /// Asks the judge how the parts stand to the other equations in the cloud's columns.
    fn standing(&self, cloud: &Cloud, parts: &[Part], tidied: &Tidied) -> Standing {
        let (columns, units) = (&cloud.frame.columns, self.units(cloud));
        let surface = |fits: &[&Fit]| Surface {
            degree: fits[0].form.degree(),
            share: fits.iter().map(|own| 1.0 - own.broken_share()).fold(1.0, f64::min),
            noise: root_mean_square(fits.iter().map(|own| own.extent(&units))).max(cloud.floor),
        };
        let laws: Vec<&Printed> =
            tidied.laws.iter().filter(|own| own.0.is_within(columns)).collect();
        let known = laws.first().map(|(first, _)| {
            let surface = surface(&laws.iter().map(|own| &own.1).collect::<Vec<_>>());
            let sides = laws.len().saturating_sub(tidied.surplus).clamp(1, columns.len() - 1);
            let is_filled = |own: &Part| {
                own.patch.primitive.dimension() == 2 && holds_all_over(&laws, cloud, own)
            };
            let is_named = first.shape().is_some_and(|own| own.kind() != ShapeKind::Cylinder);
            Incumbent {
                per_row: sides as f64
                    * (cloud.spreads[columns.len() - sides - 1] / surface.noise).ln(),
                is_named: (laws.len() == 1).then_some(is_named),
                fills_a_part: parts.iter().any(is_filled),
                surface,
                sides,
            }
        });
        let is_rival =
            |own: &&(Fit, Reason)| own.1 == Reason::Loose && own.0.cells.columns == *columns;
        let rivals: Vec<Surface> =
            tidied.rejected.iter().filter(is_rival).map(|own| surface(&[&own.0])).collect();
        self.together(cloud, parts).standing(known.as_ref(), &rivals)
    }

    /// The parts' union takes the place of the laws in its columns if it is better, or the same and shorter.
    fn by_shapes(
        &self,
        cloud: &Cloud,
        parts: &[Part],
        standing: Standing,
        tidied: &mut Tidied,
    ) -> Result<()> {
        let together = self.together(cloud, parts);
        let (columns, is_law) = (&cloud.frame.columns, together.share() > MOST_ROWS);
        let is_whole = is_law && parts.len() == 1;
        // The squares of the union's terms must be floats.
        if !cloud.frame.units.x.powi(2 * together.degree() as i32).is_normal() {
            return Ok(());
        }
        let written = parts.iter().map(|own| self.component(cloud, own, is_whole));
        let Some((mut components, laws)) = written.collect::<Option<(Vec<_>, Vec<_>)>>() else {
            return Ok(());
        };
        let laws: Vec<Vec<Printed>> =
            laws.into_iter().map(|own| self.writer.audited(own)).collect::<Result<_>>()?;
        for (component, laws) in components.iter_mut().zip(&laws) {
            component.laws = laws.iter().map(|own| own.0.clone()).collect();
        }
        let union = match &laws[..] {
            [only] => only.clone(),
            _ => self.writer.audited(self.union(cloud, parts, &laws).unwrap_or_default())?,
        };
        let terms = |all: &[Printed]| {
            all.iter()
                .filter(|own| own.0.is_within(columns))
                .map(|own| own.0.form.terms.len())
                .sum::<usize>()
        };
        // A shape gives all its equations one noise level, at which a sum would not hold to the cent.
        let mut known = tidied.laws.iter().map(|(law, _)| law).filter(|law| law.is_within(columns));
        let blurs_a_sum = known.clone().any(Law::has_no_miss) && !known.all(Law::has_no_miss);
        let is_shorter = is_whole
            && self.settings.noise.is_none()
            && !blurs_a_sum
            && terms(&union) < terms(&tidied.laws);
        if is_law && !union.is_empty() && (standing == Standing::Better || is_shorter) {
            let kept = if terms(&tidied.laws) == 0 { tidied.surplus } else { 0 };
            tidied.give_up(Reason::Implied, |law| law.is_within(columns));
            tidied.surplus = kept + union.len() - together.codimension();
            tidied.sharpness =
                parts.iter().map(|own| own.evidence.closeness()).fold(f64::MAX, f64::min);
            tidied.laws.extend(union);
        }
        tidied.clear(columns);
        tidied
            .partial
            .extend(laws.into_iter().flatten().filter(|own| own.0.verdict == Verdict::Partial));
        tidied.parts = components;
        Ok(())
    }

    /// Counts each part's rows in the whole table, and puts the largest first.
    fn count(&self, Tidied { parts, .. }: &mut Tidied) {
        let source = self.writer.source;
        if parts.is_empty() {
            return;
        }
        let owners = owners(parts, &source.all, &self.sample.recodings);
        (0..source.usage.rows)
            .filter_map(|row| owners[source.row(row)])
            .for_each(|at| parts[at].rows += 1);
        let columns = Component::columns(parts);
        let is_tested = |&row: &usize| {
            owners[row].is_some()
                || columns.iter().all(|&at| !source.cell(self.sample, at, row).is_nan())
        };
        let tested =
            (0..source.usage.rows).map(|row| source.row(row)).filter(is_tested).count().max(1);
        parts.iter_mut().for_each(|own| own.share = own.rows as f64 / tested as f64);
        // A table's laws are in order already, and their order decides who has a row that obeys two.
        if parts[0].patch.is_some() {
            parts.sort_by_key(|own| std::cmp::Reverse(own.rows));
        }
    }
}
