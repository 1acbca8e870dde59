//! The TMK-N100 job alone, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use meterwire_firmware::opaque::{Ticks, Uart};
use meterwire_firmware::{jobs, measured_program};
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::{Client, Link};

measured_program!(jobs::tmk(
    &mut Client::new(Link::new(Uart, Ticks), black_box(1)),
    black_box(ArchiveKind::Daily),
    black_box(7),
    |word| _ = black_box(word)
));
