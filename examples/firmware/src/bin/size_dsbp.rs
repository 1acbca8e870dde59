//! The DSBP job alone, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use decast_dsbp::{Address, Client, Link};
use meterwire_firmware::opaque::{Ticks, Uart};
use meterwire_firmware::{jobs, measured_program};

measured_program!(jobs::dsbp(
    &mut Client::new(Link::new(Uart, Ticks), black_box(Address::UNCONFIGURED)),
    black_box(&[]),
    |word| _ = black_box(word)
));
