//! The rows, moved onto the set that some laws cut out.

use super::gaps::MAX_ROWS;
use crate::columns::Cells;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::geometry::ZeroSet;
use crate::points::default_name;
use crate::statistics::OUTLYING;

/// Without noise, so many rows are plenty.
const ROWS: usize = MAX_ROWS / 3;

/// In these columns, which include all of the laws'. Rows that break a law are left out.
pub(in crate::discovery) fn projections_of(
    laws: &[&Fit],
    columns: &[usize],
    sample: &Sample,
) -> Cells {
    let mut rows = sample.moving(columns, ROWS).rows;
    for law in laws {
        let (limit, own) = (OUTLYING * law.level, law.on(sample.take(&law.cells.columns, &rows)));
        rows = rows
            .iter()
            .zip(&own.distances)
            .filter(|own| own.1.abs() <= limit)
            .map(|own| *own.0)
            .collect();
    }
    let all: Vec<usize> = (0..sample.width()).collect();
    let names = all.iter().copied().map(default_name).collect();
    let (points, units) = (sample.filled(&all, &rows).to_array(), sample.spreads());
    let equations =
        laws.iter().map(|law| law.form.to_polynomial(&law.coefficients, &names)).collect();
    let set = ZeroSet::new(equations, laws.len(), points.view(), units.clone(), 0.0, f64::EPSILON);
    let projections: Vec<Vec<f64>> =
        points.outer_iter().filter_map(|row| set.land(row.to_vec(), &units)).collect();
    let values =
        columns.iter().map(|&column| projections.iter().map(|foot| foot[column]).collect());
    Cells {
        columns: columns.to_vec(),
        values: values.collect(),
        rows: (0..projections.len()).collect(),
    }
}
