//! Rows as the classifier sees them, and training rows with their classes.

use ndarray::{Array2, Axis};

use super::scaling::Scaling;
use crate::linalg::select_rows;
use crate::points::Points;

/// Each matrix has a row for each of the table's. Only an automatic classifier has flags and steps.
#[derive(Clone)]
pub(super) struct Inputs {
    /// The variables of the equations.
    pub numbers: Array2<f64>,
    /// Whether a blank among those was filled.
    pub is_filled: Vec<bool>,
    /// 1 where a cell has some word, or is blank.
    pub flags: Array2<f64>,
    /// 1 where a number is above some threshold.
    pub steps: Array2<f64>,
}

#[derive(Clone)]
pub(super) struct Examples {
    pub inputs: Inputs,
    pub labels: Vec<usize>,
    pub classes: usize,
}

impl Inputs {
    pub fn of_numbers(numbers: Array2<f64>) -> Self {
        let none = || Array2::zeros((numbers.nrows(), 0));
        Self { is_filled: vec![false; numbers.nrows()], flags: none(), steps: none(), numbers }
    }

    pub fn subset(&self, rows: &[usize]) -> Self {
        let [numbers, flags, steps] = [&self.numbers, &self.flags, &self.steps]
            .map(|matrix| select_rows(matrix.view(), rows));
        let is_filled = rows.iter().map(|&row| self.is_filled[row]).collect();
        Self { numbers, is_filled, flags, steps }
    }

    pub fn scaled(self, scaling: &Scaling) -> Self {
        Self { numbers: scaling.apply(self.numbers), ..self }
    }
}

impl Examples {
    pub fn subset(&self, rows: &[usize]) -> Self {
        Self {
            inputs: self.inputs.subset(rows),
            labels: rows.iter().map(|&row| self.labels[row]).collect(),
            classes: self.classes,
        }
    }

    /// With their numbers centred and scaled to a mean norm of 1, and the scaling that does that.
    pub fn normalized(self, each_column: bool) -> (Self, Scaling) {
        let scaling = Scaling::unit_norm(self.inputs.numbers.view(), each_column);
        (Self { inputs: self.inputs.scaled(&scaling), ..self }, scaling)
    }

    pub fn members(&self, class: usize) -> Vec<usize> {
        members(&self.labels, class)
    }

    /// The points that each class's equations are fitted to. A row with a filled blank would miss
    /// them, so it is left out unless most rows are such.
    pub fn by_class(&self) -> Vec<Points<'static>> {
        let of_class = |class: usize| {
            let (mut rows, is_whole) =
                (self.members(class), |row: &usize| !self.inputs.is_filled[*row]);
            if 2 * rows.iter().copied().filter(is_whole).count() >= rows.len() {
                rows.retain(is_whole);
            }
            Points::from_rows(self.inputs.numbers.select(Axis(0), &rows).view()).copied()
        };
        (0..self.classes).map(of_class).collect()
    }
}

pub(super) fn members(labels: &[usize], class: usize) -> Vec<usize> {
    (0..labels.len()).filter(|&row| labels[row] == class).collect()
}
