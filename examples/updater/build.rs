//! Gives each program its linker script.

fn main() {
    for program in ["updater", "receive", "settings", "boot"] {
        println!("cargo::rustc-link-arg-bin={program}=-Tlink.x");
    }
    println!("cargo::rustc-link-arg-bin=application=-Tapplication.x");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rerun-if-changed=application.x");
}
