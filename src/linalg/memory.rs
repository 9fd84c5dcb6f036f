//! Large arrays, for which mapping the memory can cost as much as the arithmetic.

use ndarray::{Array, Dimension, ShapeBuilder};
use rayon::prelude::*;

use super::entries_mut;

/// The floats in a page of memory.
const PAGE: usize = 512;
const HUGE_PAGE: usize = 512 * PAGE;

/// Zeros that are about to be overwritten.
pub(crate) fn fresh<D: Dimension>(shape: impl ShapeBuilder<Dim = D>) -> Array<f64, D> {
    let mut zeros = Array::zeros(shape);
    if zeros.len() > HUGE_PAGE {
        ask_for_huge_pages(entries_mut(zeros.view_mut()));
    }
    zeros
}

/// Zeros that are about to be added to.
///
/// The system maps fresh memory on its first read and again on its first write, and the second
/// time it interrupts every core. Writing to each page first avoids that.
pub(crate) fn zeros<D: Dimension>(shape: impl ShapeBuilder<Dim = D>) -> Array<f64, D> {
    let mut zeros = fresh(shape);
    if zeros.len() >= 32 * PAGE {
        let pages = entries_mut(zeros.view_mut()).par_chunks_mut(PAGE).with_min_len(512);
        pages.for_each(|page| page[0] = std::hint::black_box(0.0));
    }
    zeros
}

/// Memory that one block of points after another overwrites.
#[derive(Default)]
pub(crate) struct Scratch(Vec<f64>);

impl Scratch {
    /// So many floats, of any value. They start a line of the cache, so that no vector load spans two.
    pub fn take(&mut self, length: usize) -> &mut [f64] {
        const LINE: usize = 8;
        self.0.resize(self.0.len().max(length + LINE), 0.0);
        let skipped = self.0.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        &mut self.0[skipped..][..length]
    }
}

/// Most Linux systems give them only on request. A refusal does no harm.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages(entries: &mut [f64]) {
    let skipped = entries.as_ptr().align_offset(HUGE_PAGE * size_of::<f64>()).min(entries.len());
    let (pages, _) = entries[skipped..].as_chunks_mut::<HUGE_PAGE>();
    if !pages.is_empty() {
        // SAFETY: the range is aligned and ours, and this advice leaves its contents alone.
        unsafe {
            libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), libc::MADV_HUGEPAGE)
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: &mut [f64]) {}
