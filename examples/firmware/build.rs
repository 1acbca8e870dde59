//! Adds defmt's linker script to the one program that logs.

fn main() {
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rustc-link-arg-bin=meterwire-firmware=-Tdefmt.x");
}
