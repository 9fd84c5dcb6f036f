//! Projects rows onto the zero set of some laws.
//!
//! The projections have no noise, so a search on them shows the set's other equations: the twisted
//! cubic's third quadric, say, once two are known.

use super::gaps::MAX_ROWS;
use crate::columns::Cells;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::geometry::ZeroSet;
use crate::points::default_name;
use crate::statistics::OUTLYING;

/// Without noise, so many rows are plenty.
const ROWS: usize = MAX_ROWS / 3;

/// The projections in these columns, which include all of the laws'. Rows that break a law are left out.
pub(in crate::discovery) fn projections_of(
    laws: &[&Fit],
    columns: &[usize],
    sample: &Sample,
) -> Cells {
    let mut rows = sample.moving(columns, ROWS).rows;
    for law in laws {
        let distances = law.on(sample.take(&law.cells.columns, &rows)).distances;
        let mut obeys = distances.iter().map(|distance| distance.abs() <= OUTLYING * law.level);
        rows.retain(|_| obeys.next() == Some(true));
    }

    let all_columns: Vec<usize> = (0..sample.width()).collect();
    let names = (0..sample.width()).map(default_name).collect();
    let points = sample.filled(&all_columns, &rows).to_array();
    let units = sample.spreads();
    let equations =
        laws.iter().map(|law| law.form.to_polynomial(&law.coefficients, &names)).collect();
    let set = ZeroSet::new(equations, laws.len(), points.view(), units.clone(), 0.0, f64::EPSILON);

    let projections: Vec<_> =
        points.outer_iter().filter_map(|point| set.land(point.to_vec(), &units)).collect();
    let values = |&column: &usize| projections.iter().map(|point| point[column]).collect();
    Cells {
        columns: columns.to_vec(),
        values: columns.iter().map(values).collect(),
        rows: (0..projections.len()).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    #[test]
    fn noisy_rows_land_on_the_law_and_an_outlier_is_left_out() {
        let mut offsets = std::iter::once(1.0);
        let sample = Sample::drawn(50, |r| {
            let x = normal(r);
            [x, x + offsets.next().unwrap_or(0.01 * normal(r))]
        });
        let law = Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[0.01; 2]);
        let cells = projections_of(&[&law], &[0, 1], &sample);
        assert_eq!(cells.len(), 49);
        assert!(cells.of(0).iter().zip(cells.of(1)).all(|(x, y)| (x - y).abs() < 1e-9));
    }
}
