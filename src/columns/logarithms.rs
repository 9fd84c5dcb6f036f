//! Finds the columns that are logarithms of others. Left unnamed, they breed approximations.

use std::f64::consts::{LOG2_E, LOG10_E};

use rayon::prelude::*;

use super::Profile;
use crate::expr::{number_text, text_name};
use crate::solve::{Regression, times};
use crate::statistics::{quantile, root_mean_square};
use crate::text::roundest;

/// The rows that a pair is tested on, and the fewest: two are spent on the fit, and six more
/// make a chance match at `SHARPER` rarer than one in a million.
const ROWS: usize = 200;
const FEWEST_ROWS: usize = 8;

/// Nine rows in ten must miss by under this many deviations of their rounding: one whole step.
const WITHIN_ROUNDING: f64 = 3.5;

/// A straight line must have residuals this many times larger, or the range is too short to tell.
const SHARPER: f64 = 10.0;

/// `column` = `slope` · ln(`argument` + `shift`) + `offset`, to rounding.
#[derive(Clone)]
pub(crate) struct Logarithm {
    pub column: usize,
    pub argument: usize,
    pub shift: f64,
    pub slope: f64,
    pub offset: f64,
}

impl Logarithm {
    pub fn text(&self, names: &[String]) -> String {
        /// A slope is rounded to what the digits allow, and is a base's if it is this near to it.
        const NEAR: f64 = 2e-3;
        let bases = [("ln", 1.0), ("log₁₀", LOG10_E), ("log₂", LOG2_E)];
        let function =
            match bases.iter().find(|(_, slope)| (self.slope / slope - 1.0).abs() <= NEAR) {
                Some(&(name, _)) => name.into(),
                None => format!("{}·ln", number_text(self.slope)),
            };
        let [shift, offset] = [self.shift, self.offset].map(|value| match value {
            0.0 => String::new(),
            _ => format!(" {} {}", if value < 0.0 { '−' } else { '+' }, number_text(value.abs())),
        });
        let [column, argument] =
            [self.column, self.argument].map(|column| text_name(&names[column]));
        format!("{column} = {function}({argument}{shift}){offset}")
    }
}

/// For each column that is a logarithm, the columns that it is the logarithm of, plainest first.
pub(crate) fn logarithms(cells: &[Vec<f64>], profiles: &[Profile]) -> Vec<Logarithm> {
    let open = || (0..cells.len()).filter(|&column| profiles[column].levels.is_none());
    let pairs = open().flat_map(|a| open().filter(move |&b| b != a).map(move |b| [a, b]));
    // Counts that may be zero are commonly taken as ln(x + 1).
    let test = |pair| [0.0, 1.0].into_iter().find_map(|shift| test(cells, profiles, pair, shift));
    let mut found: Vec<Logarithm> =
        Vec::from_iter(pairs).into_par_iter().filter_map(test).collect();
    found.sort_by_key(|log| (log.column, log.slope != 1.0, log.offset != 0.0));
    found
}

fn test(
    cells: &[Vec<f64>],
    profiles: &[Profile],
    [column, argument]: [usize; 2],
    shift: f64,
) -> Option<Logarithm> {
    let rows = cells[column].iter().zip(&cells[argument]).map(|(&y, &x)| (y, x));
    let rows: Vec<(f64, f64)> = rows.filter(|(y, x)| (y + x).is_finite()).take(ROWS).collect();
    if rows.iter().any(|(_, x)| x + shift <= 0.0)
        || crate::statistics::distinct(rows.iter().map(|&(_, x)| x)).len() < FEWEST_ROWS
    {
        return None;
    }
    let [of_y, of_x] = [column, argument].map(|index| profiles[index].rounding.stepped);
    let (y, x): (Vec<f64>, Vec<f64>) = rows.iter().copied().unzip();
    let (logs, ones): (Vec<f64>, _) =
        (x.iter().map(|x| (x + shift).ln()).collect(), vec![1.0; x.len()]);
    let fit = |curve: &[f64], weights: &[f64]| {
        Regression::new(&[weights.to_vec(), times(curve, weights), times(&y, weights)])
    };
    let rough = fit(&logs, &ones)?.weights[1];
    let weight = |&(y, x): &(f64, f64)| {
        of_y.deviation(y).hypot(rough * of_x.deviation(x) / (x + shift)).recip()
    };
    let weights: Vec<f64> = rows.iter().map(weight).collect();
    let best = fit(&logs, &weights)?;
    let (offset, slope) = (best.weights[0], best.weights[1]);
    let residuals =
        || (0..rows.len()).map(|row| ((y[row] - slope * logs[row] - offset) * weights[row]).abs());
    if quantile(residuals(), 0.9) > WITHIN_ROUNDING
        || fit(&x, &weights)?.residual < SHARPER * best.residual
    {
        return None;
    }
    // Rounding errors need not average out, so a coefficient may move as far as one row allows.
    let room = |index| {
        best.error(index) * (rows.len() as f64).sqrt() * root_mean_square(residuals()).max(1e-3)
    };
    let offset = if offset.abs() <= room(0) { 0.0 } else { roundest(offset, room(0)) };
    Some(Logarithm { column, argument, shift, slope: roundest(slope, room(1)), offset })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_logarithm_is_found_and_a_square_root_is_not() {
        let x: Vec<f64> = (0..90).map(|row| f64::from(row * row)).collect();
        let of =
            |curve: fn(f64) -> f64| x.iter().map(|&x| (curve(x) * 1e4).round() / 1e4).collect();
        let cells = [x.clone(), of(f64::ln_1p), of(f64::sqrt)];
        let profiles = cells.each_ref().map(|cells| Profile::new(cells, ndarray::aview1(cells)));
        let found = logarithms(&cells, &profiles);
        let [log] = &found[..] else { panic!("{} logarithms", found.len()) };
        assert_eq!(
            (log.column, log.argument, log.shift, log.slope, log.offset),
            (1, 0, 1.0, 1.0, 0.0)
        );
    }
}
