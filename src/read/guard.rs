//! Turns a library's failure on a damaged file into a reason, even where that library panics.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::problem::Parsed;
use crate::text::{clipped, plain};

thread_local! {
    /// Whether a panic on this thread will be caught, and become an error.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a library's reader, and gives the reason if it fails.
pub(super) fn guarded<T, E: ToString>(read: impl FnOnce() -> Result<T, E>) -> Parsed<T> {
    silence_guarded_panics();
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(was_guarded);
    match outcome {
        Ok(result) => result.map_err(|error| reason(&error)),
        Err(_) => Err("its parts do not agree".into()),
    }
}

/// A library's error, which may quote the file, as one short line.
pub(super) fn reason(error: &impl ToString) -> String {
    plain(&clipped(&error.to_string(), 200))
}

/// A panic is printed before it can be caught, by a hook that the whole program shares. That hook
/// still gets every panic outside [`guarded`], and every one that ends the program.
fn silence_guarded_panics() {
    static INSTALL: Once = Once::new();
    // A thread that is unwinding may not change the hook.
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        INSTALL.call_once(|| {
            let program_hook = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !IS_GUARDED.get() {
                    program_hook(info);
                }
            }));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_reason_and_only_the_guarded_call_is_silenced() {
        let outer = guarded(|| {
            let inner = guarded::<(), String>(|| panic!("a damaged file"));
            assert_eq!(inner, Err("its parts do not agree".into()));
            Ok::<_, String>(IS_GUARDED.get())
        });
        assert_eq!(outer, Ok(true));
        assert!(!IS_GUARDED.get());
    }
}
