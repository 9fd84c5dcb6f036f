//! Draws the set that some laws define, with the rows coloured by their distance from it.

use ndarray::Array2;

use super::Figure;
use super::scene::{GREY, INK, Mark, Point, RED, Shape, colour};
use super::view::{PlotOptions, View};
use super::zero_sets::label;
use crate::columns::Cells;
use crate::error::{Error, Result};
use crate::geometry::{moved, offset};
use crate::law::{Law, Laws};
use crate::linalg::norm;
use crate::points::{Points, Table};
use crate::text::counted;

impl Laws {
    /// The zero set over the table's rows, which are coloured by their distance from it.
    ///
    /// With more than three columns, a curve or surface is projected onto three principal axes. For
    /// any other set, or a table with nulls, each law gets a panel, as in [`Law::plot`](crate::Law::plot).
    /// Several [`components`](Self::components) each get a colour, and are drawn only where they have rows.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with the options `slice`, `resolution`, `margin` and `mark_point`.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let all = self.usage.points_with_gaps(table)?;
        if self.is_split() && options.is_plain() {
            return match self.columns_of_parts() {
                Some(columns) => self.plot_parts(&all, &columns, options),
                None => self.plot_each(table, &all),
            };
        }
        let has_gaps = self.dropped_rows().is_empty()
            && all.columns().any(|own| own.iter().any(|x| !x.is_finite()));
        let is_wide = all.width() > 3 && (self.dimension() > 2 || !self.levels.is_empty());
        // The order of the rows is no part of a zero set, and takes nothing from the picture of one.
        let is_richer = self.laws.iter().any(|law| !law.is_polynomial() && !law.has_row_above())
            || !self.laws.iter().any(Law::is_polynomial);
        if !self.laws.is_empty() && options.is_plain() && (has_gaps || is_wide || is_richer) {
            return self.plot_each(table, &all);
        }
        let complete = Cells::of_points(
            &all,
            &(0..all.width()).collect::<Vec<_>>(),
            &self.recodings,
            0..all.len(),
        )
        .to_array();
        let points = Some(Points::from_rows(complete.view()))
            .filter(|own| own.len() > 0)
            .ok_or(Error::NoRows)?;
        let linear = self.degrees().iter().filter(|&&degree| degree == 1).count();
        let mut view = View::new(
            &points,
            self.columns(),
            (points.width() - linear.min(points.width())).clamp(2, 3),
            options,
        )?;
        let rows = view.project(view.rows.view());
        if self.equations().is_empty() {
            let panel = view.panel("", vec![Mark::dots("", INK, rows)]);
            return Ok(Figure::single(
                format!("No equation up to degree {}", self.highest_degree()),
                view.notes,
                panel,
            ));
        }
        let projection = self.project_points(&Points::from_rows(view.rows.view()))?;
        let name = match self.equations() {
            [only] => label(only).map(|text| format!("{text} = 0")),
            _ => None,
        };
        let name = name.unwrap_or_else(|| {
            format!("zero set of {}", counted(self.equations().len(), "equation"))
        });
        let is_hypersurface = self.equations().len() == linear + 1
            && self.dimension() + 1 == view.axes.nrows()
            || self.equations().len() == 1 && points.width() <= 3;
        let set = if is_hypersurface && self.dimension() > 0 {
            let equation = &self.equations()[self.equations().len() - 1];
            let values = view.sample(1, &|nodes| {
                Ok(Array2::from_shape_fn((nodes.len(), 1), |(node, _)| {
                    equation.value(&nodes.row(node))
                }))
            })?;
            Mark::new(
                name,
                if view.axes.nrows() == 3 { colour(5) } else { GREY },
                view.grid.zero_set(values.column(0), false),
            )
        } else {
            view.note_projected_set();
            match self.dimension() {
                1 => {
                    Mark::new(name, GREY, Shape::Lines { paths: self.trace(&view), dashed: false })
                }
                _ => Mark::new(
                    format!("nearest points of the {name}"),
                    GREY,
                    Shape::Dots {
                        points: view.project(projection.points().view()),
                        size: if self.dimension() == 0 { 12 } else { 3 },
                    },
                ),
            }
        };

        // The colours span the ordinary rows, so that a few far ones do not wash them out.
        let mut sorted = projection.distances().to_vec();
        sorted.sort_by(f64::total_cmp);
        let limit = (6.0 * sorted[sorted.len() / 2]).max(1e-9 * self.zero_set.euclidean()[0]);
        let top = sorted
            .iter()
            .rfind(|&&distance| distance <= limit)
            .map_or(limit, |distance| distance.max(0.1 * limit));
        let is_far = |row: &usize| projection.distances()[*row] > 1.5 * limit;
        let far: Vec<Point> = (0..rows.len()).filter(is_far).map(|row| rows[row]).collect();
        let mut marks = vec![
            set,
            Mark::new(
                "distance",
                INK,
                Shape::Shaded { points: rows, values: projection.distances().to_vec(), top },
            ),
        ];
        if !far.is_empty() {
            marks.push(Mark::new("far off the colour scale", RED, Shape::Crosses(far)));
        }
        let panel = view.panel("", marks);
        Ok(Figure::single("The rows and their zero set", view.notes, panel))
    }

    /// Walks along a curve both ways from each of its known points that no walk has passed yet.
    fn trace(&self, view: &View) -> Vec<Vec<Point>> {
        const STEP: f64 = 0.04;
        const MOST_POINTS: usize = 6_000;
        let (set, metric) = (&self.zero_set, &self.zero_set.units);
        let apart = |a: &[f64], b: &[f64]| norm(&offset(a, b, metric));
        let seen =
            |point: &[f64]| view.project(ndarray::aview1(point).insert_axis(ndarray::Axis(0)))[0];
        let (mut visited, mut paths): (Vec<Vec<f64>>, _) = (Vec::new(), Vec::new());
        for start in set.anchors.outer_iter().map(|anchor| anchor.to_vec()) {
            if visited.iter().any(|point| apart(point, &start) < 1.5 * STEP)
                || !view.holds(&seen(&start))
            {
                continue;
            }
            let tangents = Array2::<f64>::eye(start.len())
                .outer_iter()
                .map(|axis| axis.to_vec())
                .map(|mut axis| (set.along(&start, metric, &mut axis), axis))
                .collect::<Vec<_>>();
            let Some((_, tangent)) = tangents.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
                continue;
            };
            let mut path = vec![start.clone()];
            for sign in [1.0, -1.0] {
                let (mut point, mut heading) =
                    (start.clone(), tangent.iter().map(|part| sign * part).collect::<Vec<_>>());
                path.reverse();
                let mut is_closed = false;
                for count in 0..MOST_POINTS.saturating_sub(visited.len() + path.len()) {
                    let stride = STEP / norm(&heading);
                    let next = [1.0, 0.25, 2.0].into_iter().find_map(|share| {
                        let guess = moved(&point, share * stride, &heading, metric);
                        set.land(guess.clone(), metric)
                            .filter(|next| apart(next, &guess) < 0.6 * share * STEP)
                    });
                    let Some(next) = next.filter(|next| view.holds(&seen(next))) else { break };
                    heading = offset(&point, &next, metric);
                    path.push(next.clone());
                    point = next;
                    is_closed = count > 8 && apart(&point, &start) < 0.7 * STEP;
                    if is_closed {
                        path.push(start.clone());
                        break;
                    }
                }
                if is_closed {
                    break;
                }
            }
            paths.push(path.iter().map(|point| seen(point)).collect());
            visited.append(&mut path);
        }
        paths
    }
}
