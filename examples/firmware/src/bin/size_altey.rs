//! The Altey job alone, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use meterwire_firmware::opaque::{Ticks, Uart};
use meterwire_firmware::{jobs, measured_program};
use altey_modbus::{Client, Link};

measured_program!(jobs::altey(&mut Client::new(Link::new(Uart, Ticks), black_box(1), black_box(&mut [0; 512][..])), black_box(&[]), black_box(b""), Uart, |word| _ = black_box(word)));
