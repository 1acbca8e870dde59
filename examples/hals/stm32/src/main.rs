//! Polls a DSBP meter over RS-485 from an STM32G071.
//!
//! The transceiver has DI on PA9, RO on PA10, and both DE and /RE on PA12. The USART drives that
//! pin itself. Where it cannot, as on an F1 or F4, pass `Rs485::new(uart, pin)` to the link.

#![no_std]
#![no_main]

use decast_dsbp::catalog::channel;
use decast_dsbp::{Address, AsyncClient, Config, Link, MAX_FRAME_LEN};
use defmt::{info, unwrap, warn};
use defmt_rtt as _;
use embassy_executor::Spawner;
use embassy_stm32::gpio::Pull;
use embassy_stm32::usart::{self, BufferedUart};
use embassy_stm32::{bind_interrupts, peripherals};
use embassy_time::Timer;
use panic_probe as _;

const BAUD: u32 = 9600;
const METER: Address = Address::from_bytes([0x12, 0x34, 0x56, 0x78]);

bind_interrupts!(struct Irqs {
    USART1 => usart::BufferedInterruptHandler<peripherals::USART1>;
});

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let board = embassy_stm32::init(Default::default());

    let mut config = usart::Config::default();
    config.baudrate = BAUD;
    // RO floats while the receiver is off.
    config.rx_pull = Pull::Up;
    // This HAL refuses a write that is longer than its buffer.
    let mut tx_buffer = [0; MAX_FRAME_LEN];
    // It also drops what finds no room, so there is some for an echo and a reply.
    let mut rx_buffer = [0; 2 * MAX_FRAME_LEN];
    let uart = unwrap!(BufferedUart::new_with_de(
        board.USART1,
        board.PA10,
        board.PA9,
        board.PA12,
        Irqs,
        &mut tx_buffer,
        &mut rx_buffer,
        config,
    ));

    let link = Link::from_embassy(uart).with_config(Config::serial(BAUD));
    let mut meter = AsyncClient::new(link, METER);
    loop {
        // The link has retried already, and the next call works after any error.
        match meter.read(channel::TOTAL_VOLUME).await {
            Ok(volume) => info!("{} m³", volume),
            Err(error) => warn!("no reading: {}", error),
        }
        Timer::after_secs(10).await;
    }
}
