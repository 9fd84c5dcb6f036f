//! The two sides of a law as it is written.

use super::Law;
use crate::columns::Cells;
use crate::form::{Form, Product};

/// Products and their coefficients.
pub(crate) type Sum = Vec<(Product, f64)>;

/// `left` = `above` / `below`.
pub(crate) struct Sides<'a> {
    form: &'a Form,
    pub left: Sum,
    pub above: Sum,
    pub below: Sum,
}

impl Law {
    pub(crate) fn sides(&self) -> Sides<'_> {
        let terms = self.form.terms.iter().zip(&self.coefficients);
        let all: Sum = terms
            .flat_map(|(term, &c)| term.iter().map(move |product| (product.clone(), c)))
            .collect();
        let times = |sum: Sum, sign: f64| -> Sum {
            let mut sum: Sum = sum.into_iter().map(|(product, c)| (product, sign * c)).collect();
            // A sum reads best if it opens with a plus.
            if let Some(first) = sum.iter().position(|term| term.1 > 0.0) {
                sum[..=first].rotate_right(1);
            }
            sum
        };
        let (form, one) = (&self.form, vec![(Vec::new(), 1.0)]);
        let subject = all
            .iter()
            .flat_map(|term| &term.0)
            .find(|factor| Some(factor.column) == self.subject)
            .copied();
        let Some(subject) = subject else {
            let has_constant = all.iter().any(|term| term.0.is_empty());
            let (left, right): (Sum, Sum) = all
                .into_iter()
                .partition(|term| if has_constant { !term.0.is_empty() } else { term.1 > 0.0 });
            return Sides { form, left, above: times(right, -1.0), below: one };
        };
        let (mut below, above): (Sum, Sum) =
            all.into_iter().partition(|term| term.0.contains(&subject));
        below.iter_mut().for_each(|term| term.0.retain(|factor| *factor != subject));
        // The side below the line keeps a plus if it can, and else the side above.
        let sign = if below.iter().all(|term| term.1 < 0.0)
            || below.iter().any(|term| term.1 < 0.0) && above.iter().all(|term| term.1 > 0.0)
        {
            -1.0
        } else {
            1.0
        };
        Sides {
            form,
            left: vec![(vec![subject], 1.0)],
            above: times(above, -sign),
            below: times(below, sign),
        }
    }
}

impl Sides<'_> {
    /// The left side and the right, at each row.
    pub fn values(&self, cells: &Cells) -> [Vec<f64>; 2] {
        let [left, above, below] = [&self.left, &self.above, &self.below].map(|sum| {
            let terms =
                sum.iter().map(|term| vec![term.0.clone()]).chain([vec![Vec::new()]]).collect();
            let coefficients: Vec<f64> = sum.iter().map(|term| term.1).collect();
            Form { terms, origins: self.form.origins.clone() }.design(cells).value(&coefficients)
        });
        [left, above.iter().zip(below).map(|(above, below)| above / below).collect()]
    }
}
