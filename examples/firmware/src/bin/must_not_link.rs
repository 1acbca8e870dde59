//! A program that can panic. If it links, the `no_panic_*` programs prove nothing.

#![no_std]
#![no_main]

fn first(bytes: &[u8]) -> u8 {
    bytes[0]
}

meterwire_firmware::measured_program!(meterwire_firmware::keep! { fn first; });
