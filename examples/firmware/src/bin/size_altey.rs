//! The Altey job alone, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use altey_modbus::{Client, Link};
use meterwire_firmware::opaque::{Ticks, Uart};
use meterwire_firmware::{jobs, measured_program};

measured_program!(jobs::altey(
    &mut Client::new(
        Link::new(Uart, Ticks),
        black_box(1),
        black_box(&mut [0; 512][..])
    ),
    black_box(&[]),
    black_box(b""),
    Uart,
    |word| _ = black_box(word)
));
