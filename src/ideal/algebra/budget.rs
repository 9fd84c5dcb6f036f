//! A limit on exact algebra, whose cost cannot be told in advance.

/// The operations on short fractions that one task may take: a second or two. It is a count and not
/// a time, so that results are the same on every machine.
const OPERATIONS: u64 = 3_000_000;

pub(crate) struct Budget(u64);

/// The budget ran out.
#[derive(Debug)]
pub(crate) struct Exhausted;

impl Budget {
    pub fn new() -> Self {
        Self(OPERATIONS)
    }

    pub fn spend(&mut self, operations: u64) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(operations).ok_or(Exhausted)?;
        Ok(())
    }

    /// For comparisons of monomials, of which some fifty take as long as one operation.
    pub fn spend_comparisons(&mut self, count: usize) -> Result<(), Exhausted> {
        self.spend(count.div_ceil(50) as u64)
    }
}
