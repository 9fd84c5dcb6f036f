//! Links the system's OpenBLAS.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Some systems, such as Fedora, have the library on the linker's path and no `openblas.pc`.
    #[cfg(feature = "openblas")]
    if pkg_config::probe_library("openblas").is_err() {
        println!("cargo::rustc-link-lib=openblas");
    }
}
