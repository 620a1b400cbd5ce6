//! With a build script, Cargo gives the doctests an `OUT_DIR`, which the guide's own build script writes to.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
