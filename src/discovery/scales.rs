//! Chooses among the accounts of a table, which differ in the noise level that they accept.

use super::search::{Account, Found};

/// The least gap for joining equations of a coarser level to those of a finer one.
const STRONG: f64 = 8.0;

/// The finest account that noise explains, with any coarser equations that clearly add to it.
pub(super) fn choose(accounts: &[Account]) -> Option<&Account> {
    let finest = |accounts: &mut dyn Iterator<Item = (usize, &Account)>| {
        accounts.min_by(|a, b| a.1.level().total_cmp(&b.1.level())).map(|found| found.0)
    };
    let eligible = || {
        accounts
            .iter()
            .enumerate()
            .filter(|(_, account)| account.codimension > 0 && is_law(account, accounts))
    };
    let mut chosen = &accounts[finest(&mut eligible())?];
    while let Some(wider) = finest(&mut eligible().filter(|(_, other)| adds_to(other, chosen))) {
        chosen = &accounts[wider];
    }
    Some(chosen)
}

/// Any smooth curve has polynomial approximations, better at each degree. Their misses are smooth
/// too. Such equations count only if the gap is strong and higher degrees did not go on improving.
fn is_law(account: &Account, all: &[Account]) -> bool {
    let stands = |found: &Found| {
        let (degree, gap) = (found.generators.degree, &found.gap);
        let improves = |other: &Found| {
            other.opens_scale
                && other.generators.degree > degree
                && other.gap.below * gap.width().sqrt() < gap.below
        };
        let reached_by_degrees = |other: &Found| {
            other.smooth
                && other.generators.degree < degree
                && other.gap.width() > gap.width().sqrt()
        };
        let others = || all.iter().flat_map(Account::found);
        gap.width() >= STRONG && !others().any(|other| improves(other) || reached_by_degrees(other))
    };
    account.found().filter(|found| found.smooth && found.opens_scale).all(stands)
}

/// Whether it has all of the other's equations, and more that thin the zero set across strong gaps.
fn adds_to(wider: &Account, finer: &Account) -> bool {
    let has = |own: &Found| {
        wider.found().any(|found| {
            found.generators.degree == own.generators.degree && found.gap.count >= own.gap.count
        })
    };
    let mut added = wider.found().filter(|found| found.gap.below > 2.0 * finer.level());
    wider.codimension > finer.codimension
        && finer.found().all(has)
        && added.all(|found| found.gap.width() >= STRONG)
}
