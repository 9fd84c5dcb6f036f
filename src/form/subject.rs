//! Which columns an equation can be solved for.

use super::Form;

impl Form {
    /// The one power that the column has wherever it stands, if it shares no factor with another.
    pub fn power_of(&self, column: usize) -> Option<u8> {
        let mut factors = self.products().flatten().filter(|factor| factor.has(column));
        let first = factors.next().filter(|first| first.columns().count() == 1)?;
        factors.all(|other| other == first).then_some(first.power)
    }

    /// Whether it reads well with this column alone on the left. A sum that is constant does not:
    /// A + F + M = 100, and x² + y² = 1.
    pub fn can_be_solved_for(&self, column: usize) -> bool {
        let constant = (0..self.terms.len()).any(|term| self.is_constant(term));
        let is_alone = self.products().all(|product| {
            product.len() == 1 || product.iter().all(|factor| factor.column != column)
        });
        let is_level = constant && is_alone && self.terms.len() > 2;
        let is_total = self.degree() == 1 && self.terms.len() > 3;
        let has_other_side =
            self.products().any(|product| product.iter().all(|factor| factor.column != column));
        self.origin(column) == 0.0
            && has_other_side
            && self.power_of(column).is_some_and(|power| !(is_level && (power > 1 || is_total)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_solved_for_only_where_that_reads_well() {
        let solvable = |terms: &[&[usize]]| Form::with(terms).can_be_solved_for(0);
        assert!(solvable(&[&[0, 1], &[0, 2], &[3]]) && solvable(&[&[0], &[1], &[]]));
        assert!(!solvable(&[&[0], &[1], &[2], &[]]) && !solvable(&[&[0, 0], &[1, 1], &[]]));
        assert!(!solvable(&[&[0, 0], &[0], &[1]]) && !solvable(&[&[0, 1]]));
    }
}
