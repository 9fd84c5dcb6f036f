//! Draws a basis's zero sets over its points.

use ndarray::ArrayView1;

use super::Figure;
use super::contour::Grid;
use super::scene::{GREY, INK, Mark, Shape, colour, dot_size};
use super::view::{PlotOptions, View};
use crate::basis::Basis;
use crate::error::{Error, Result, require};
use crate::linalg::{norm, product};
use crate::points::Table;
use crate::polynomial::Polynomial;
use crate::text::{quoted, short};

/// The equation, if it is short enough for a legend.
pub(super) fn label(equation: &Polynomial) -> Option<String> {
    Some(format!("{equation:.3}")).filter(|text| text.chars().count() <= 44)
}

/// A polynomial of a basis, with its values at the nodes of a grid.
struct Sampled<'a> {
    name: &'a String,
    equation: Option<&'a Polynomial>,
    values: ArrayView1<'a, f64>,
}

impl Sampled<'_> {
    fn title(&self) -> String {
        let is_zero = self.values.iter().all(|&value| value == 0.0);
        if is_zero { format!("{} is zero", self.name) } else { self.name.clone() }
    }

    /// Its zero set. It has the `usual` colour unless the options give colours another meaning.
    fn mark(&self, grid: &Grid, options: &PlotOptions, usual: &'static str) -> Mark {
        let name = self.name;
        let is_removed = options.kept.as_ref().map(|kept| !kept.contains(name));
        let shape = grid.zero_set(self.values, is_removed == Some(true));
        match (options.panels, is_removed) {
            (true, None) => Mark::new("", colour(0), shape),
            (true, Some(false)) => Mark::new("kept", colour(0), shape),
            (true, Some(true)) => Mark::new("removed", colour(1), shape),
            (false, Some(true)) => Mark::new(format!("{name} (removed)"), GREY, shape),
            (false, _) => {
                let legend = self.equation.and_then(label).map(|text| format!("{name}: {text}"));
                Mark::new(legend.unwrap_or_else(|| self.title()), usual, shape)
            }
        }
    }
}

impl Basis {
    /// The zero sets over the table's rows: curves for two columns, surfaces for three, and for
    /// more a slice along the principal axes.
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

        let drawn = self.select(&match &options.polynomials {
            Some(chosen) => self.indices_of(chosen, &view)?,
            None => self.first_visible(&mut view, options),
        });
        let values = view.sample(drawn.len(), &|nodes| drawn.values_at(nodes))?;
        let names = drawn.names();
        let equations = drawn.first_equations(drawn.len());
        let curves = names.iter().enumerate().map(|(index, name)| {
            let sampled =
                Sampled { name, equation: equations.get(index), values: values.column(index) };
            (sampled.title(), sampled.mark(&view.grid, options, colour(index)))
        });

        let dots = view.project(view.rows.view());
        // In small panels the dots would hide the curves.
        let size = dot_size(dots.len() * if options.panels { 8 } else { 1 });
        let name = if options.panels { "" } else { "rows" };
        let rows = || Mark::new(name, INK, Shape::Dots { points: dots.clone(), size });
        let panels: Vec<_> = if options.panels && !drawn.is_empty() {
            curves.map(|(title, mark)| view.panel(title, vec![mark, rows()])).collect()
        } else {
            vec![view.panel("", curves.map(|(_, mark)| mark).chain([rows()]).collect())]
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

    /// The indices of the polynomials with these names, ascending.
    fn indices_of(&self, chosen: &[String], view: &View) -> Result<Vec<usize>> {
        let most = if view.axes.nrows() == 3 { 8 } else { 48 };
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
            let linear = &self.recipe.layers[0].vanishing.on_products;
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
                "The first {most} of {visible} polynomials. `PlotOptions::polynomials` chooses others."
            ));
            indices.truncate(most);
        } else if self.is_empty() {
            view.notes.push(
                "No polynomial vanishes. A larger `epsilon` or `max_degree` may find some.".into(),
            );
        }
        indices
    }
}
