//! Draws a basis's zero sets over its points.

use super::Figure;
use super::drawing::{Drawing, Singularities};
use super::scene::{GREY, INK, Mark, Panel, Shape, colour, dot_size};
use super::view::{MOST_SURFACES, PlotOptions, View};
use crate::basis::Basis;
use crate::error::{Error, Result, require};
use crate::linalg::{norm, product};
use crate::points::Table;
use crate::polynomial::Polynomial;
use crate::text::{list, quoted, short};

/// Above this degree, monomials cancel too much to tell a singular point from rounding error.
const HIGHEST_SINGULAR_DEGREE: usize = 12;

/// The equation, if it is short enough for a legend.
pub(super) fn label(equation: &Polynomial) -> Option<String> {
    Some(format!("{equation:.3}")).filter(|text| text.chars().count() <= 44)
}

/// A polynomial of a basis, with its zero set.
struct Member {
    name: String,
    /// Unless it is too long to write out.
    equation: Option<Polynomial>,
    is_zero: bool,
    drawing: Drawing,
}

impl Member {
    fn title(&self) -> String {
        if self.is_zero { format!("{} is zero", self.name) } else { self.name.clone() }
    }

    /// Its zero set. It has the `usual` colour unless the options give colours another meaning.
    fn marks(&self, options: &PlotOptions, usual: &'static str) -> Vec<Mark> {
        let name = &self.name;
        let is_removed = options.kept.as_ref().map(|kept| !kept.contains(name));
        let (legend, colour) = match (options.panels, is_removed) {
            (true, None) => (String::new(), colour(0)),
            (true, Some(false)) => ("kept".into(), colour(0)),
            (true, Some(true)) => ("removed".into(), colour(1)),
            (false, Some(true)) => (format!("{name} (removed)"), GREY),
            (false, _) => {
                let text = self.equation.as_ref().and_then(label);
                (text.map_or_else(|| self.title(), |text| format!("{name}: {text}")), usual)
            }
        };
        let marks = self.drawing.marks(legend, colour).into_iter();
        let styled = |mark: Mark| match is_removed {
            Some(true) => Mark { shape: mark.shape.dashed(), ..mark },
            _ => mark,
        };
        marks.map(styled).collect()
    }
}

/// The singular points of each polynomial that was asked for by name. Otherwise only those that all
/// share, since a basis's multiples of a smooth curve cross it wherever their other factors do.
fn singular_marks(members: &[Member], view: &View, options: &PlotOptions) -> Vec<Mark> {
    let nonzero = || members.iter().filter(|member| !member.is_zero);
    if options.polynomials.is_some() || nonzero().count() == 1 {
        return nonzero().flat_map(|member| member.drawing.singular.marks()).collect();
    }
    let if_singular =
        |member: &Member| member.equation.clone().filter(|_| !member.drawing.singular.is_empty());
    let equations: Option<Vec<Polynomial>> = nonzero().map(if_singular).collect();
    equations.map_or(Vec::new(), |equations| Singularities::of(&equations, 1, view).marks())
}

fn rows(view: &View, options: &PlotOptions) -> Mark {
    let points = view.project(view.rows.view());
    // In small panels the dots would hide the curves.
    let size = dot_size(points.len() * if options.panels { 8 } else { 1 });
    Mark::new(if options.panels { "" } else { "rows" }, INK, Shape::Dots { points, size })
}

impl Basis {
    /// The zero sets over the table's rows: curves for two columns, surfaces for three, and for
    /// more a slice along the principal axes.
    ///
    /// Where the surfaces meet in a curve, that is drawn in their place. Singular points that all
    /// the zero sets share are marked.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with options.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let points = self.usage.points_as_fitted(table)?;
        let is_solid = self.nonvanishing_counts().get(1) == Some(&3) && !options.panels;
        let mut view = View::new(&points, self.columns(), if is_solid { 3 } else { 2 }, options)?;
        if options.panels && view.axes.nrows() == 3 {
            let problem = "panels are drawn in the plane. Choose two columns with `slice`, or one \
                           surface with `polynomials`";
            return Err(Error::Plot { problem: problem.into() });
        }

        let chosen = options.polynomials.as_ref().map(|names| self.indices_of(names, &view));
        let chosen = chosen.transpose()?.map(|indices| self.select(&indices));
        let panels = if options.panels {
            self.panels(chosen, &mut view, options)?
        } else {
            vec![self.overlay(chosen, &mut view, options)?]
        };

        let across = if panels.len() <= 8 { panels.len() } else { panels.len().div_ceil(8).max(4) };
        let title = format!(
            "{} at ε = {}",
            if view.axes.nrows() == 1 { "Vanishing polynomials" } else { "Zero sets" },
            short(self.epsilon())
        );
        Ok(Figure {
            title,
            notes: view.notes,
            rows: panels.chunks(across).map(<[_]>::to_vec).collect(),
        })
    }

    /// A panel for each of the `chosen` polynomials, or of the first few.
    fn panels(
        &self,
        chosen: Option<Self>,
        view: &mut View,
        options: &PlotOptions,
    ) -> Result<Vec<Panel>> {
        let drawn = chosen.unwrap_or_else(|| self.select(&self.first_visible(view, options)));
        let panel = |member: &Member| {
            let marks = [member.marks(options, colour(0)), vec![rows(view, options)]].concat();
            view.panel(member.title(), marks)
        };
        Ok(match &drawn.members(view)?[..] {
            [] => vec![view.panel("", vec![rows(view, options)])],
            members => members.iter().map(panel).collect(),
        })
    }

    /// One panel with the `chosen` polynomials or the first few, or with the curve that they cut out.
    fn overlay(
        &self,
        chosen: Option<Self>,
        view: &mut View,
        options: &PlotOptions,
    ) -> Result<Panel> {
        let basis = chosen.as_ref().unwrap_or(self);
        let curve = basis.common_curve(view);
        let members = if curve.is_some() && !options.has_surfaces() {
            view.notes
                .push("PlotOptions::surfaces adds the surfaces that meet in this curve.".into());
            Vec::new()
        } else if let Some(chosen) = &chosen {
            chosen.members(view)?
        } else {
            self.select(&self.first_visible(view, options)).members(view)?
        };

        let coloured = members.iter().enumerate();
        let mut marks: Vec<Mark> =
            coloured.flat_map(|(index, member)| member.marks(options, colour(index))).collect();
        marks.push(rows(view, options));
        if let Some(curve) = curve {
            let name = format!("zero set of {}", list(basis.names()[..curve.count].iter()));
            marks.extend(
                curve.drawing.marks(name, if members.is_empty() { colour(0) } else { colour(6) }),
            );
            marks.extend(curve.drawing.singular.marks());
        } else {
            marks.extend(singular_marks(&members, view, options));
        }
        Ok(view.panel("", marks))
    }

    fn members(&self, view: &View) -> Result<Vec<Member>> {
        let values = view.sample(self.len(), &|nodes| self.values_at(nodes))?;
        let mut equations = self.first_equations(self.len()).into_iter();
        let member = |(name, values): (String, ndarray::ArrayView1<f64>)| {
            let (equation, contour) = (equations.next(), view.grid.zero_set(values));
            let drawing = match &equation {
                Some(equation) if equation.degree() <= HIGHEST_SINGULAR_DEGREE => {
                    Drawing::of_contour(equation, contour, view)
                }
                _ => Drawing::plain(contour),
            };
            Member { name, equation, is_zero: values.iter().all(|&value| value == 0.0), drawing }
        };
        Ok(self.names().into_iter().zip(values.columns()).map(member).collect())
    }

    /// The indices of the polynomials with these names, ascending.
    fn indices_of(&self, chosen: &[String], view: &View) -> Result<Vec<usize>> {
        let most = if view.axes.nrows() == 3 { MOST_SURFACES } else { 48 };
        let count = chosen.len();
        require(count <= most, "polynomials", format!("{count} names"), format!("at most {most}"))?;

        let names = self.names();
        if let Some(name) = chosen.iter().find(|name| !names.contains(name)) {
            let problem =
                format!("the basis has no polynomial {}. Choose from its `names`", quoted(name));
            return Err(Error::Plot { problem });
        }
        Ok((0..names.len()).filter(|&index| chosen.contains(&names[index])).collect())
    }

    /// The indices of the first few polynomials that can be seen. What is left out goes into the
    /// view's notes.
    fn first_visible(&self, view: &mut View, options: &PlotOptions) -> Vec<usize> {
        // A linear equation that holds throughout the view has no curve in it.
        let is_visible = |&index: &usize| {
            let linear = self.recipe.layers[0].vanishing.on_products();
            index >= linear.nrows() || {
                let gradient = linear.row(index);
                let in_view = product(view.axes.view(), gradient.insert_axis(ndarray::Axis(1)));
                norm(&in_view.flatten().to_vec()) > 0.05 * norm(&gradient.to_vec())
            }
        };
        let mut indices: Vec<usize> = (0..self.len()).filter(is_visible).collect();
        let visible = indices.len();
        if visible < self.len() {
            view.notes.push(format!(
                "Linear equations that hold throughout this slice, and are not drawn: {}.",
                self.len() - visible
            ));
        }

        let most = match view.axes.nrows() {
            3 => 3,
            _ if options.panels => 12,
            _ => 6,
        };
        if visible > most {
            view.notes.push(format!(
                "The first {most} of {visible} polynomials. PlotOptions::polynomials chooses others."
            ));
            indices.truncate(most);
        } else if self.is_empty() {
            view.notes.push(
                "No polynomial vanishes. A larger epsilon or max_degree may find some.".into(),
            );
        }
        indices
    }
}
