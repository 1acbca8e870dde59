//! A DSBP water meter on the micro:bit's nRF51. It works in two interrupts, and sleeps between them.

#![no_std]
#![no_main]

mod storage;
mod timer;
mod uart;

use core::cell::RefCell;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::NVIC;
use decast_dsbp::Config;
use decast_dsbp::device::{Meter, Storage};
use decast_dsbp::link::{Polled, Responder};
use nrf51_pac::{Interrupt, Peripherals, interrupt};

use storage::WaterMeter;
use timer::Timer;
use uart::Uart;

const CONFIG: Config = {
    // With nothing on the line, the meter wakes once a timeout.
    let mut config = Config::serial(9600).timeout_ms(10_000);
    // A busy host may hold the emulator up in the middle of a request. Hardware needs no such gap.
    config.gap_ms = 2000;
    config
};

static FIRMWARE: Mutex<RefCell<Option<&mut Firmware>>> = Mutex::new(RefCell::new(None));

struct Firmware {
    uart: Uart,
    timer: Timer,
    meter: Polled<Responder<Meter<WaterMeter>>>,
}

impl Firmware {
    /// Does all that is due, whichever interrupt has come, and sets the timer for what is next.
    fn work(&mut self) {
        loop {
            let byte = self.uart.receive();
            let now = self.timer.now();
            // The meter does this only before a request, and the milliseconds wrap in 49 days.
            self.meter.machine().device().storage().tick(now);
            let queue = |reply: &[u8]| self.uart.queue(reply);
            let wake_at = self.meter.serve(now, byte.as_slice(), queue);
            self.uart.transmit();
            if byte.is_none() && self.timer.set_alarm(wake_at) {
                return;
            }
        }
    }
}

fn on_interrupt() {
    free(|section| {
        if let Ok(Some(firmware)) = FIRMWARE.borrow(section).try_borrow_mut().as_deref_mut() {
            firmware.work();
        }
    });
}

#[interrupt]
fn UART0() {
    on_interrupt();
}

#[interrupt]
fn TIMER0() {
    on_interrupt();
}

#[cortex_m_rt::entry]
fn main() -> ! {
    if let Some(board) = Peripherals::take() {
        // The internal oscillator is too coarse for a clock.
        // SAFETY: 1 starts a task.
        board.CLOCK.tasks_hfclkstart.write(|w| unsafe { w.bits(1) });
        let firmware = Firmware {
            uart: Uart::new(board.UART0, &board.GPIO),
            timer: Timer::new(board.TIMER0),
            meter: Polled::device(CONFIG, Meter::new(WaterMeter::new())),
        };
        // Held by reference, since a static `Option<Firmware>` has an image of its size in flash.
        let firmware = cortex_m::singleton!(: Firmware = firmware);
        free(|section| {
            if let Ok(mut place) = FIRMWARE.borrow(section).try_borrow_mut() {
                *place = firmware;
            }
        });
    }
    // SAFETY: no critical section relies on these being masked.
    unsafe {
        NVIC::unmask(Interrupt::UART0);
        NVIC::unmask(Interrupt::TIMER0);
    }
    // The first run sets the first alarm.
    NVIC::pend(Interrupt::TIMER0);
    loop {
        cortex_m::asm::wfi();
    }
}

/// The program links only if nothing in it can panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        /// Defined nowhere.
        safe fn this_program_can_panic() -> !;
    }
    this_program_can_panic()
}
