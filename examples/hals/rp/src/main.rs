//! Polls a TMK-N100 calculator over RS-485 from an RP2040.
//!
//! The transceiver has DI on GP0, RO on GP1, and both DE and /RE on GP2. Give RO a pull-up
//! resistor: it floats while the receiver is off.

#![no_std]
#![no_main]

use cortex_m::singleton;
use defmt::{info, unwrap, warn};
use defmt_rtt as _;
use embassy_executor::Spawner;
use embassy_rp::gpio::{Level, Output};
use embassy_rp::uart::{self, BufferedUart};
use embassy_rp::{bind_interrupts, peripherals};
use embassy_time::Timer;
use panic_probe as _;
use tmk_n100::link::{Rs485, WhileBusy};
use tmk_n100::{AsyncClient, Config, Link, MAX_FRAME_LEN};

const BAUD: u32 = 9600;
const CALCULATOR: u8 = 1;

bind_interrupts!(struct Irqs {
    UART0_IRQ => uart::BufferedInterruptHandler<peripherals::UART0>;
});

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let board = embassy_rp::init(Default::default());

    let mut config = uart::Config::default();
    config.baudrate = BAUD;
    // A whole frame to send, and an echo and a reply to receive. They are static, since the UART
    // keeps using them although its type borrows nothing.
    let tx_buffer = unwrap!(singleton!(: [u8; MAX_FRAME_LEN] = [0; _]));
    let rx_buffer = unwrap!(singleton!(: [u8; 2 * MAX_FRAME_LEN] = [0; _]));
    let uart = BufferedUart::new(
        board.UART0,
        board.PIN_0,
        board.PIN_1,
        Irqs,
        tx_buffer,
        rx_buffer,
        config,
    );

    // This HAL's `flush` returns with up to 32 bytes still in the FIFO.
    let port = Rs485::new(uart, Output::new(board.PIN_2, Level::Low))
        .with_drain(WhileBusy(|uart: &mut BufferedUart| uart.busy()));
    let link = Link::from_embassy(port).with_config(Config::serial(BAUD));
    let mut calculator = AsyncClient::new(link, CALCULATOR);
    loop {
        // The link has retried already, and the next call works after any error.
        match calculator.common().await {
            Ok(values) => info!("{}", values),
            Err(error) => warn!("no reading: {}", error),
        }
        Timer::after_secs(10).await;
    }
}
