//! The saved form of an `Ideal`, and the checks of a loaded one.

use serde::{Deserialize, Serialize};

use super::basis::Usage;
use super::frozen::{Frozen, frozen, serde_as_frozen};
use super::{Check, Saved, check, save_and_load};
use crate::exact::Rational;
use crate::ideal::{self, Ball, Monomial, Sparse};
use crate::polynomial::MAX_DEGREE;

serde_as_frozen!(Ideal);

frozen! {
    struct Ideal for ideal::Ideal {
        usage: Usage,
        evidence: Evidence,
        max_degree: usize,
        generators: Vec<Terms>,
        basis: Vec<Terms>,
        is_basis_whole: bool,
        hilbert_function: Vec<usize>,
        dimension: usize,
        degree: usize,
        unsettled: Vec<Invariant>,
        notes: Vec<String>,
    }
}

frozen! {
    #[serde(rename_all = "snake_case")]
    enum Evidence for ideal::Evidence {
        Proof,
        Floats,
        Rounded,
    }

    #[serde(rename_all = "snake_case")]
    enum Invariant for ideal::Invariant {
        Generators,
        GroebnerBasis,
        Dimension,
        Degree,
    }
}

/// Each term's coefficient and variables, from the leading one down.
#[derive(Serialize, Deserialize)]
pub(super) struct Terms(Vec<(Coefficient, Vec<usize>)>);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Coefficient {
    Exact(#[serde(with = "fraction_text")] Rational),
    Decimal { centre: f64, radius: f64 },
}

/// A fraction is saved as text, such as `"-7/3"`, since its digits are not limited.
mod fraction_text {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use crate::exact::Rational;

    pub fn serialize<S: Serializer>(fraction: &Rational, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(fraction)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(source: D) -> Result<Rational, D::Error> {
        String::deserialize(source)?.parse().map_err(de::Error::custom)
    }
}

impl Frozen<Sparse> for Terms {
    fn freeze(live: &Sparse) -> Self {
        let frozen = |coefficient: &ideal::Coefficient| match *coefficient {
            ideal::Coefficient::Exact(ref fraction) => Coefficient::Exact(fraction.clone()),
            ideal::Coefficient::Decimal(Ball { centre, radius }) => {
                Coefficient::Decimal { centre, radius }
            }
        };
        Self(
            live.terms()
                .map(|(monomial, coefficient)| (frozen(coefficient), monomial.0.clone()))
                .collect(),
        )
    }

    fn thaw(self) -> Sparse {
        let live = |coefficient| match coefficient {
            Coefficient::Exact(fraction) => ideal::Coefficient::Exact(fraction),
            Coefficient::Decimal { centre, radius } => {
                ideal::Coefficient::Decimal(Ball { centre, radius })
            }
        };
        self.0
            .into_iter()
            .map(|(coefficient, factors)| (Monomial(factors), live(coefficient)))
            .collect()
    }
}

save_and_load! {
    impl ideal::Ideal {
        /// Saves the ideal as JSON. If that fails, a file already at the path stays whole.
        fn save;
        /// Loads a saved ideal, with every digit of its coefficients.
        fn load;
    }
}

impl Saved for ideal::Ideal {
    const KIND: &'static str = "ideal";

    fn check(&self) -> Check {
        let width = self.usage.columns.len();
        check(self.usage.is_valid(), "list of columns or rows")?;
        check(self.max_degree <= MAX_DEGREE, "degree")?;
        check(self.hilbert_function.len() == self.max_degree + 1, "Hilbert function")?;
        check(self.dimension <= width, "dimension")?;

        let is_term = |(monomial, coefficient): (&Monomial, &ideal::Coefficient)| {
            monomial.0.is_sorted()
                && monomial.0.iter().all(|&variable| variable < width)
                && coefficient.ball().radius >= 0.0
        };
        let is_equation = |member: &Sparse| member.degree() > 0 && member.terms().all(is_term);
        let is_monic = |member: &Sparse| {
            member.terms().next().is_some_and(|(_, leading)| *leading == ideal::Coefficient::one())
        };
        check(self.generators.iter().all(is_equation), "generators")?;
        check(
            self.basis.iter().all(|member| is_equation(member) && is_monic(member)),
            "Gröbner basis",
        )
    }
}
