//! The TELEOFIS job alone, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use meterwire_firmware::{jobs, measured_program};
use teleofis_rtu::{Decoder, Key};

measured_program!(jobs::teleofis(
    black_box(&mut Decoder::new()),
    black_box(&Key::new([0; 16])),
    black_box(&[]),
    black_box(&mut [0; 64]),
    |word| _ = black_box(word)
));
