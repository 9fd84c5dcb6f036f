//! Makes each call to OpenBLAS run on its caller's thread alone, and safe beside other calls.
//!
//! The library comes in three builds, and which one is loaded is known only at run time.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

// SAFETY: these are the signatures in OpenBLAS's cblas.h, and all accept any argument.
unsafe extern "C" {
    safe fn openblas_get_parallel() -> c_int;
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(threads: c_int);
}

/// What `openblas_get_parallel` answers.
const PTHREADS: c_int = 1;
const OPENMP: c_int = 2;

enum Build {
    /// It has one thread count for the whole process.
    Pthreads,
    /// It obeys OpenMP's count, of which each calling thread has its own.
    OpenMp(OpenMp),
    /// It hands out its work space with no lock, so calls must take turns. Any build whose threads
    /// cannot be held is treated so too.
    Serial,
}

static BUILD: LazyLock<Build> = LazyLock::new(|| match openblas_get_parallel() {
    PTHREADS => Build::Pthreads,
    OPENMP => OpenMp::find().map_or(Build::Serial, Build::OpenMp),
    _ => Build::Serial,
});

struct OpenMp {
    threads: extern "C" fn() -> c_int,
    set_threads: extern "C" fn(c_int),
}

impl OpenMp {
    /// The functions of the OpenMP library that OpenBLAS brought with it.
    #[cfg(unix)]
    fn find() -> Option<Self> {
        use std::ffi::c_void;
        use std::mem::transmute;
        // SAFETY: the names end in a zero, and the types are those of the OpenMP standard. A symbol
        // that is not found is a null pointer, which is `None`.
        unsafe {
            let threads = libc::dlsym(libc::RTLD_DEFAULT, c"omp_get_max_threads".as_ptr());
            let set_threads = libc::dlsym(libc::RTLD_DEFAULT, c"omp_set_num_threads".as_ptr());
            Some(Self {
                threads: transmute::<*mut c_void, Option<extern "C" fn() -> c_int>>(threads)?,
                set_threads: transmute::<*mut c_void, Option<extern "C" fn(c_int)>>(set_threads)?,
            })
        }
    }

    #[cfg(not(unix))]
    fn find() -> Option<Self> {
        None
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs one call to OpenBLAS. It must start no rayon work, which could wait for the same turn.
pub(super) fn alone<T>(call: impl FnOnce() -> T) -> T {
    static TURN: Mutex<()> = Mutex::new(());
    match &*BUILD {
        Build::Pthreads => {
            let _held = hold_threads();
            call()
        }
        Build::OpenMp(openmp) => {
            let before = (openmp.threads)();
            (openmp.set_threads)(1);
            let result = call();
            (openmp.set_threads)(before);
            result
        }
        Build::Serial => {
            let _turn = locked(&TURN);
            call()
        }
    }
}

/// The holds in force, and the thread count to restore after the last of them.
static HOLDS: Mutex<(usize, c_int)> = Mutex::new((0, 1));

/// Holds a pthreads build to one thread while it lives, so that its threads do not fight rayon's.
pub(crate) struct OneThread(());

/// Saves each call in a long computation from setting the thread count and restoring it.
pub(crate) fn hold_threads() -> OneThread {
    if matches!(*BUILD, Build::Pthreads) {
        let mut holds = locked(&HOLDS);
        if holds.0 == 0 {
            holds.1 = openblas_get_num_threads();
            openblas_set_num_threads(1);
        }
        holds.0 += 1;
    }
    OneThread(())
}

impl Drop for OneThread {
    fn drop(&mut self) {
        if matches!(*BUILD, Build::Pthreads) {
            let mut holds = locked(&HOLDS);
            holds.0 -= 1;
            if holds.0 == 0 {
                openblas_set_num_threads(holds.1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    /// `tests/run` names the build that it has put on the loader's path.
    #[test]
    fn the_build_is_recognized() {
        let found = match *BUILD {
            Build::Serial => (0, "serial"),
            Build::Pthreads => (PTHREADS, "pthread"),
            Build::OpenMp(_) => (OPENMP, "openmp"),
        };
        assert_eq!(found.0, openblas_get_parallel());
        if let Ok(expected) = std::env::var("EXPECTED_OPENBLAS") {
            assert_eq!(found.1, expected);
        }
    }

    #[test]
    fn a_call_from_any_thread_gets_one_thread_or_its_own_turn() {
        let running = AtomicUsize::new(0);
        let call = || {
            let others = running.fetch_add(1, SeqCst);
            std::thread::yield_now();
            running.fetch_sub(1, SeqCst);
            match &*BUILD {
                Build::Pthreads => openblas_get_num_threads() == 1,
                Build::OpenMp(openmp) => (openmp.threads)() == 1,
                Build::Serial => others == 0,
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert!((0..200).all(|_| alone(call))));
            }
        });
    }
}
