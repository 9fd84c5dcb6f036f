//! Chooses the variables and points of the paper's cheaper gradient.

use ndarray::{Array2, ArrayView1, Axis};

use crate::basis::Recipe;
use crate::error::{Error, Result, require};
use crate::linalg::select_rows;
use crate::points::{Points, Usage};
use crate::random::{seeded, uniform};

const MAX_CENTROIDS: usize = 1_000;

#[derive(Clone, Debug)]
pub(super) enum Columns {
    Named(Vec<String>),
    Widest(usize),
}

#[derive(Clone, Debug)]
pub(super) enum Rows {
    Listed(Vec<usize>),
    Centroids(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Restriction {
    pub columns: Option<Columns>,
    pub rows: Option<Rows>,
}

/// Where the gradient is taken. `None` means all.
pub(super) struct Restricted {
    pub directions: Option<Array2<f64>>,
    pub points: Option<Array2<f64>>,
}

impl Restriction {
    pub fn is_none(&self) -> bool {
        self.columns.is_none() && self.rows.is_none()
    }

    pub fn apply(
        &self,
        points: &Points,
        usage: &Usage,
        recipe: &Recipe,
    ) -> Result<Option<Restricted>> {
        if self.is_none() {
            return Ok(None);
        }
        let columns = self
            .columns
            .as_ref()
            .map(|columns| columns.choose(points, usage, recipe))
            .transpose()?;
        Ok(Some(Restricted {
            directions: columns
                .map(|columns| select_rows(Array2::eye(points.width()).view(), &columns)),
            points: self
                .rows
                .as_ref()
                .map(|rows| rows.choose(points, usage, recipe))
                .transpose()?,
        }))
    }
}

impl Columns {
    fn choose(&self, points: &Points, usage: &Usage, recipe: &Recipe) -> Result<Vec<usize>> {
        match self {
            Self::Named(names) => {
                require(!names.is_empty(), "gradient_columns", "empty", "at least one name")?;
                match names.iter().find(|name| !usage.columns.contains(name)) {
                    Some(name) => Err(Error::MissingColumn {
                        column: name.clone(),
                        available: usage.columns.clone(),
                    }),
                    None => Ok((0..points.width())
                        .filter(|&column| names.contains(&usage.columns[column]))
                        .collect()),
                }
            }
            &Self::Widest(count) => {
                let allowed = format!("from 1 to {}, the number of columns", points.width());
                require(
                    (1..=points.width()).contains(&count),
                    "gradient_top_columns",
                    count,
                    allowed,
                )?;
                let variance = |(column, centre): (ArrayView1<f64>, &f64)| {
                    column.fold(0.0, |sum, x| sum + ((x - centre) / recipe.scale).powi(2))
                };
                let variances: Vec<f64> =
                    points.columns().zip(&recipe.centre).map(variance).collect();
                let mut columns: Vec<usize> = (0..points.width()).collect();
                columns.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
                columns.truncate(count);
                Ok(columns)
            }
        }
    }
}

impl Rows {
    fn choose(&self, points: &Points, usage: &Usage, recipe: &Recipe) -> Result<Array2<f64>> {
        match self {
            Self::Listed(rows) => {
                require(!rows.is_empty(), "gradient_rows", "empty", "at least one row")?;
                let fitted = usage.fitted_rows();
                let allowed =
                    format!("complete rows below {}", usage.rows + usage.dropped_rows.len());
                let index_of = |row| {
                    fitted.binary_search(row).map_err(|_| {
                        Error::setting("gradient_rows", format!("given {row}"), &allowed)
                    })
                };
                Ok(points.gather(&rows.iter().map(index_of).collect::<Result<Vec<_>>>()?))
            }
            &Self::Centroids(count) => {
                let most = points.len().min(MAX_CENTROIDS);
                require(
                    (1..=most).contains(&count),
                    "gradient_centroids",
                    count,
                    format!("from 1 to {most}"),
                )?;
                let centre = ndarray::aview1(&recipe.centre);
                let scaled = (points.gather(&points.sample((20 * count).clamp(1_000, 5_000)))
                    - centre)
                    / recipe.scale;
                Ok(k_means(&scaled, count) * recipe.scale + centre)
            }
        }
    }
}

/// Lloyd's iteration from a seeded k-means++ start.
fn k_means(points: &Array2<f64>, count: usize) -> Array2<f64> {
    const ROUNDS: usize = 10;
    let square = |a: ArrayView1<f64>, b: ArrayView1<f64>| {
        a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
    };
    let mut random = seeded(0);
    let (mut chosen, mut nearest) = (vec![0], vec![f64::INFINITY; points.nrows()]);
    while chosen.len() < count {
        let newest = points.row(chosen[chosen.len() - 1]);
        nearest
            .iter_mut()
            .zip(points.outer_iter())
            .for_each(|(best, point)| *best = best.min(square(point, newest)));
        let mut left = uniform(&mut random, 0.0, nearest.iter().sum());
        let drawn = nearest.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        chosen.push(drawn.unwrap_or(0));
    }
    let mut centroids = select_rows(points.view(), &chosen);
    for _ in 0..ROUNDS {
        // The nearest centroid c has the largest x·c − c·c/2.
        let scores = crate::linalg::product(points.view(), centroids.t())
            - centroids.pow2().sum_axis(Axis(1)) / 2.0;
        let (mut sums, mut members) = (Array2::<f64>::zeros(centroids.dim()), vec![0.0; count]);
        for (point, scores) in points.outer_iter().zip(scores.outer_iter()) {
            let best = (0..count)
                .fold(0, |best, other| if scores[other] > scores[best] { other } else { best });
            sums.row_mut(best).scaled_add(1.0, &point);
            members[best] += 1.0;
        }
        for (index, &members) in members.iter().enumerate().filter(|(_, members)| **members > 0.0) {
            centroids.row_mut(index).assign(&(&sums.row(index) / members));
        }
    }
    centroids
}
