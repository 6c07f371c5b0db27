//! Keeps METIS's sorting routines, which are under the LGPL, out of the programs that are linked.
//!
//! The linker sends METIS's calls to `src/linear/metis.rs` instead, and then drops the routines as
//! unused. Only the linkers of Linux have the option for that.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        for routine in ["ikvsorti", "isortd"] {
            println!("cargo::rustc-link-arg=-Wl,--wrap=libmetis__{routine}");
        }
    }
}
