//! One part of a union, and which part each row is in.

use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::{Law, Laws};
use crate::columns::{Cells, Recoding};
use crate::error::Result;
use crate::geometry::{Frame, Patch, Shape, owner};
use crate::points::{Points, Table, frame};
use crate::polynomial::Polynomial;

/// One of the shapes in a cloud, or one of the laws that a table's rows choose between.
#[derive(Clone)]
pub struct Component {
    pub(crate) laws: Vec<Law>,
    pub(crate) shape: Option<Shape>,
    pub(crate) dimension: usize,
    pub(crate) noise: f64,
    pub(crate) rows: usize,
    pub(crate) share: f64,
    /// Where on its shape it has rows, if it is part of a cloud.
    pub(crate) patch: Option<(Frame, Patch)>,
}

impl Component {
    /// Its equations, as a person writes them. Their outliers include the other parts' rows.
    pub fn laws(&self) -> &[Law] {
        &self.laws
    }

    /// The same as polynomials that are zero.
    pub fn equations(&self) -> Vec<Polynomial> {
        self.laws.iter().map(|law| law.equation.clone()).collect()
    }

    /// Its name and measures, if it has any.
    pub fn shape(&self) -> Option<&Shape> {
        self.shape.as_ref()
    }

    /// 1 for a curve, and 2 for a surface.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The estimated standard deviation of each coordinate's noise, on its own rows.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The number of the fitted rows that are its own.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Their share of the fitted rows, leaving out those that a null keeps from any part.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// The table's columns that these lie in, ascending.
    pub(crate) fn columns(parts: &[Self]) -> Vec<usize> {
        let of_laws = parts.iter().flat_map(|part| &part.laws).flat_map(Law::table_columns);
        let patches = parts.iter().flat_map(|part| &part.patch);
        let columns = of_laws.chain(patches.flat_map(|(frame, _)| frame.columns.clone()));
        columns.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// For each row, whether it is complete in some of the laws, and breaks none.
    fn holds(&self, points: &Points) -> Vec<bool> {
        let mut holds = vec![false; points.len()];
        let mut broken = Vec::new();
        for law in &self.laws {
            let cells =
                Cells::of_points(points, &law.form.columns(), &law.recodings, 0..points.len());
            cells.rows.iter().for_each(|&row| holds[row] = true);
            broken.extend(law.violations(&cells).into_iter().map(|index| cells.rows[index]));
        }
        broken.into_iter().for_each(|row| holds[row] = false);
        holds
    }
}

/// Each row's component. In a cloud that is its likeliest, and in a table the first that it obeys.
pub(crate) fn owners(
    parts: &[Component],
    points: &Points,
    recodings: &[Recoding],
) -> Vec<Option<usize>> {
    let patches: Option<Vec<&(Frame, Patch)>> =
        parts.iter().map(|part| part.patch.as_ref()).collect();
    if let Some(patches @ [(frame, _), ..]) = patches.as_deref() {
        let of = |row: usize| {
            let point = frame
                .point(|column| Recoding::read_in(recodings, column, points.cell(column, row)));
            owner(patches.iter().map(|(_, patch)| patch), point)
        };
        return (0..points.len()).into_par_iter().map(of).collect();
    }
    let holds: Vec<Vec<bool>> = parts.iter().map(|part| part.holds(points)).collect();
    (0..points.len()).map(|row| holds.iter().position(|holds| holds[row])).collect()
}

impl Laws {
    /// The parts that the rows fall into, largest first: the shapes of a cloud, or the laws that a
    /// column follows on different rows.
    ///
    /// Polynomial laws that were not split are one component. With none, there is no component.
    ///
    /// ```
    /// use vanishing_ideal::{ShapeKind, prelude::*};
    ///
    /// let scan = read_table("data/mug.csv.gz")?;
    /// let laws = discover(&scan)?;
    /// let shapes = laws.components().iter().filter_map(|part| part.shape());
    /// let mug = shapes.into_iter().find(|shape| shape.kind() == ShapeKind::Cylinder).unwrap();
    /// assert!((mug.radii()[0].value() - 0.039).abs() < 0.001);
    /// assert_eq!(laws.labels(&scan)?.height(), scan.height());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn components(&self) -> &[Component] {
        if self.parts.is_empty() {
            self.whole.get_or_init(|| self.as_one()).as_slice()
        } else {
            &self.parts
        }
    }

    /// Whether the rows are split, or a shape has too few of them to be a law.
    pub(crate) fn is_split(&self) -> bool {
        self.parts.len() > 1 || self.parts.len() == 1 && self.laws.is_empty()
    }

    fn as_one(&self) -> Option<Component> {
        let laws: Vec<Law> = self.laws.iter().filter(|law| law.is_polynomial()).cloned().collect();
        let broken: std::collections::BTreeSet<&usize> =
            laws.iter().flat_map(|law| &law.outliers).collect();
        let tested = laws.iter().map(|law| law.rows).max()?;
        let rows = tested.saturating_sub(broken.len());
        Some(Component {
            shape: laws[0].shape.clone().filter(|_| laws.len() == 1),
            dimension: self.dimension(),
            noise: self.noise()?,
            share: rows as f64 / tested.max(1) as f64,
            patch: None,
            rows,
            laws,
        })
    }

    /// A column `component`, with each row's index among the [`components`](Self::components).
    ///
    /// It is null for a row that is on none, or has a null in their columns. A shape takes a row only
    /// where it had rows when it was found, so a floor does not claim what its plane meets further on.
    pub fn labels(&self, table: &dyn Table) -> Result<DataFrame> {
        let points = self.usage.points_with_gaps(table)?;
        let parts = owners(self.components(), &points, &self.recodings).into_iter();
        let labels: Vec<Option<i64>> = parts.map(|part| Some(part? as i64)).collect();
        frame(labels.len(), vec![Column::new("component".into(), labels)])
    }
}
