//! An expression is saved as its text, in which the variables are called `x0`, `x1` and so on.

use serde::{Deserialize, Serialize};

use super::frozen::Frozen;
use crate::expr::{Expr, Notation, Printer, parse_any_length};

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct ExprText(Expr);

impl From<ExprText> for String {
    fn from(ExprText(expr): ExprText) -> Self {
        let count = (0..).take_while(|&least| expr.has(&|variable| variable >= least)).count();
        let names: Vec<String> = (0..count).map(|index| format!("x{index}")).collect();
        Printer::new(Notation::Text, &names).print(&expr)
    }
}

impl TryFrom<String> for ExprText {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const PROBLEM: &str = "an expression cannot be read";
        let parsed = parse_any_length(&text, &|_| false).map_err(|_| PROBLEM)?;
        let indices =
            parsed.symbols.iter().map(|symbol| symbol.name.strip_prefix('x')?.parse::<u16>().ok());
        let indices: Vec<u16> = indices.collect::<Option<_>>().ok_or(PROBLEM)?;
        Ok(Self(parsed.sides[0].substituted(&|symbol| Expr::Variable(indices[symbol].into()))))
    }
}

impl Frozen<Expr> for ExprText {
    fn freeze(live: &Expr) -> Self {
        Self(live.clone())
    }

    fn thaw(self) -> Expr {
        self.0
    }
}
