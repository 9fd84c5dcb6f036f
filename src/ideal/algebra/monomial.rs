//! Products of variables, and their order.

use std::cmp::Ordering;

/// Its variables, ascending, each as often as its power.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Monomial(pub Vec<usize>);

impl Monomial {
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut factors = [&self.0[..], &other.0[..]].concat();
        factors.sort_unstable();
        Self(factors)
    }

    pub fn divides(&self, other: &Self) -> bool {
        let mut others = other.0.iter();
        self.0.iter().all(|factor| others.find(|&next| next >= factor) == Some(factor))
    }

    /// What is left once the factors that it shares with another are divided out.
    pub fn without(&self, other: &Self) -> Self {
        let mut others = other.0.iter().peekable();
        let is_left = |factor: &usize| {
            while others.next_if(|&next| next < factor).is_some() {}
            others.next_if_eq(&factor).is_none()
        };
        Self(self.0.iter().copied().filter(is_left).collect())
    }

    pub fn lcm(&self, other: &Self) -> Self {
        self.times(&other.without(self))
    }
}

/// Graded reverse lexicographic: by degree, and then the one with more of the last variable is less.
/// So x² > xy > y² > xz > yz > z².
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree()
            .cmp(&other.degree())
            .then_with(|| other.0.iter().rev().cmp(self.0.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_graded_reverse_lexicographic() {
        let falling: [&[usize]; 9] =
            [&[2, 2, 2], &[0, 0], &[0, 1], &[1, 1], &[0, 2], &[1, 2], &[2, 2], &[0], &[]];
        assert!(falling.map(|factors| Monomial(factors.into())).is_sorted_by(|a, b| a > b));
    }

    #[test]
    fn powers_count_in_division() {
        let [a, b] = [vec![0, 0, 2], vec![0, 1, 2, 2]].map(Monomial);
        let lcm = a.lcm(&b);
        assert_eq!([&lcm.0[..], &a.without(&b).0], [&[0, 0, 1, 2, 2][..], &[0]]);
        assert!(a.divides(&lcm) && b.divides(&lcm) && !a.divides(&b));
    }
}
