//! Division with remainder, Buchberger's algorithm, and minimal generators.
//!
//! Every divisor, and every member of a basis, is monic.

use std::collections::BTreeSet;

use super::{Budget, Coefficient, Exhausted, Monomial, Sparse};

/// What is left of a polynomial once no leading monomial of the divisors divides a term of it.
/// If they are a Gröbner basis, that is its normal form.
pub(crate) fn remainder(
    mut dividend: Sparse,
    divisors: &[Sparse],
    budget: &mut Budget,
) -> Result<Sparse, Exhausted> {
    let mut remainder = Sparse::default();
    while let Some((monomial, coefficient)) = dividend.pop_leading() {
        budget.spend_comparisons(divisors.len())?;
        match divisors.iter().find(|divisor| divisor.leading().divides(&monomial)) {
            None => remainder.add_term(monomial, coefficient),
            Some(divisor) => {
                let shift = monomial.without(divisor.leading());
                dividend.add_multiple(&-&coefficient, &shift, divisor.terms().skip(1), budget)?;
            }
        }
    }
    Ok(remainder)
}

/// Two members of a basis, with the least common multiple of their leading monomials.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    lcm: Monomial,
    members: [usize; 2],
}

impl Pair {
    /// Of one member with each earlier one. Buchberger's first criterion leaves out those whose
    /// leading monomials share no variable.
    fn all_of(basis: &[Sparse], later: usize) -> impl Iterator<Item = Self> {
        let leading = basis[later].leading();
        basis[..later].iter().enumerate().filter_map(move |(earlier, member)| {
            let lcm = member.leading().lcm(leading);
            let are_coprime = lcm.degree() == member.degree() + leading.degree();
            (!are_coprime).then_some(Self { lcm, members: [earlier, later] })
        })
    }

    /// Buchberger's second criterion: two pairs of lower degree stand for this one.
    fn is_chained(&self, basis: &[Sparse]) -> bool {
        let mut links = basis.iter().map(Sparse::leading).filter(|link| link.divides(&self.lcm));
        links.any(|link| self.members.iter().all(|&end| basis[end].leading().lcm(link) != self.lcm))
    }

    /// The remainder of its S-polynomial, made monic. `None` if that is zero.
    fn new_member(
        &self,
        basis: &[Sparse],
        budget: &mut Budget,
    ) -> Result<Option<Sparse>, Exhausted> {
        budget.spend_comparisons(basis.len())?;
        if self.is_chained(basis) {
            return Ok(None);
        }
        let mut difference = Sparse::default();
        for (index, sign) in
            self.members.into_iter().zip([Coefficient::one(), -&Coefficient::one()])
        {
            let shift = self.lcm.without(basis[index].leading());
            difference.add_multiple(&sign, &shift, basis[index].terms().skip(1), budget)?;
        }
        let remainder = remainder(difference, basis, budget)?;
        Ok((!remainder.is_zero()).then(|| remainder.monic()))
    }
}

/// The reduced Gröbner basis of the ideal that these generate, by rising leading monomial.
pub(crate) fn reduced_basis(generators: &[Sparse]) -> Result<Vec<Sparse>, Exhausted> {
    let (budget, mut basis) = (&mut Budget::new(), generators.to_vec());
    let mut pairs: BTreeSet<Pair> =
        (0..basis.len()).flat_map(|later| Pair::all_of(&basis, later)).collect();
    while let Some(pair) = pairs.pop_first() {
        if let Some(member) = pair.new_member(&basis, budget)? {
            basis.push(member);
            budget.spend(basis.len() as u64)?;
            pairs.extend(Pair::all_of(&basis, basis.len() - 1));
        }
    }

    basis.sort_by(|a, b| a.leading().cmp(b.leading()));
    let mut reduced: Vec<Sparse> = Vec::new();
    for member in basis {
        if !reduced.iter().any(|lower| lower.leading().divides(member.leading())) {
            reduced.push(remainder(member, &reduced, budget)?);
        }
    }
    Ok(reduced)
}

/// The members of a Gröbner basis, whole up to some degree and sorted, that the multiples of the
/// others do not give without passing their degree. They generate the projective closure's ideal
/// minimally, so their number in each degree is an invariant.
///
/// The basis already gives all of lower degree, so only the terms of the highest degree count.
pub(crate) fn minimal_generators(basis: &[Sparse]) -> Result<Vec<Sparse>, Exhausted> {
    let (budget, mut generators) = (&mut Budget::new(), Vec::new());
    let (mut forms, mut pairs) = (Vec::new(), Vec::<Pair>::new());
    for members in basis.chunk_by(|a, b| a.degree() == b.degree()) {
        let lower = forms.len();
        for pair in pairs.iter().filter(|pair| pair.lcm.degree() == members[0].degree()) {
            if forms.len() < lower + members.len() {
                forms.extend(pair.new_member(&forms, budget)?);
            }
        }
        let implied = forms.split_off(lower);
        let is_implied =
            |member: &Sparse| implied.iter().any(|form| form.leading() == member.leading());
        generators.extend(members.iter().filter(|member| !is_implied(member)).cloned());

        forms.extend(members.iter().map(Sparse::leading_form));
        pairs.extend((lower..forms.len()).flat_map(|later| Pair::all_of(&forms, later)));
    }
    Ok(generators)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read<const COUNT: usize>(texts: [&str; COUNT]) -> [Sparse; COUNT] {
        texts.map(|text| Sparse::read(text).monic())
    }

    /// From Cox, Little and O'Shea's "Ideals, Varieties, and Algorithms", chapter 2, section 7.
    #[test]
    fn a_basis_may_have_lower_degrees_than_its_generators() {
        let basis = reduced_basis(&read(["x^3 - 2*x*y", "x^2*y - 2*y^2 + x"])).unwrap();
        assert_eq!(basis, read(["y^2 - x/2", "x*y", "x^2"]));
    }

    #[test]
    fn the_four_points_need_two_of_their_three_members() {
        let basis = read(["x*y", "x^2 + y^2 - 1", "y^3 - y"]);
        assert_eq!(minimal_generators(&basis).unwrap(), basis[..2]);
        assert_eq!(reduced_basis(&basis[..2]).unwrap(), basis);
    }

    /// y − x² and z − xy give xz − y² only through degree 3.
    #[test]
    fn the_twisted_cubic_needs_all_three_quadrics() {
        let basis = read(["y^2 - x*z", "x*y - z", "x^2 - y"]);
        assert_eq!(minimal_generators(&basis).unwrap(), basis);
    }

    #[test]
    fn division_stops_when_the_budget_runs_out() {
        let [power, divisor] = read(["x^200", "x - 12345*y - 6789*z - 1"]);
        assert!(remainder(power, &[divisor], &mut Budget::new()).is_err());
    }
}
