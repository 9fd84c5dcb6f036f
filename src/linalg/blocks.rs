//! Sums over blocks of rows on all cores, always added in the same order.

use std::ops::Range;

/// The range, cut into pieces of at most `size`.
pub(crate) fn spans(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}

/// How rows are cut up: into shares, one to a task, and each share into blocks.
#[derive(Clone, Copy)]
pub(crate) struct Blocks {
    rows: usize,
    size: usize,
    shares: usize,
}

impl Blocks {
    const MOST_SHARES: usize = 64;

    /// Blocks of `size` rows, in shares of at least `share` rows.
    pub fn new(rows: usize, size: usize, share: usize) -> Self {
        let shares = (rows / share.max(1)).clamp(1, Self::MOST_SHARES);
        Self { rows, size: size.max(1), shares: 1 << shares.ilog2() }
    }

    /// Runs `step` on every block. Each share has its own total, and they merge as a fixed tree.
    pub fn fold<T: Send>(
        self,
        start: impl Fn() -> T + Sync,
        step: impl Fn(&mut T, Range<usize>) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> T {
        let share = |rows: Range<usize>| {
            let mut total = start();
            spans(rows, self.size).for_each(|block| step(&mut total, block));
            total
        };
        halve(0..self.rows, self.shares, &share, &merge)
    }
}

fn halve<T: Send>(
    rows: Range<usize>,
    shares: usize,
    share: &(dyn Fn(Range<usize>) -> T + Sync),
    merge: &(dyn Fn(&mut T, T) + Sync),
) -> T {
    if shares == 1 {
        return share(rows);
    }
    let middle = rows.start + rows.len() / 2;
    let (mut first, second) = rayon::join(
        || halve(rows.start..middle, shares / 2, share, merge),
        || halve(middle..rows.end, shares / 2, share, merge),
    );
    merge(&mut first, second);
    first
}
