//! UART0 at 9600 baud, which interrupts for each byte that has come or left.

use decast_dsbp::MAX_FRAME_LEN;
use heapless::Deque;
use nrf51_pac::{GPIO, UART0};

/// The pins of the micro:bit's USB serial port.
const TX_PIN: usize = 24;
const RX_PIN: usize = 25;

pub struct Uart {
    uart: UART0,
    outgoing: Deque<u8, MAX_FRAME_LEN>,
    /// Whether a byte is leaving.
    is_busy: bool,
}

impl Uart {
    pub fn new(uart: UART0, gpio: &GPIO) -> Self {
        gpio.outset.write(|w| w.pin24().set());
        gpio.pin_cnf[TX_PIN].write(|w| w.dir().output());
        gpio.pin_cnf[RX_PIN].write(|w| w.input().connect());
        // SAFETY: both pins exist.
        unsafe {
            uart.pseltxd.write(|w| w.bits(TX_PIN as u32));
            uart.pselrxd.write(|w| w.bits(RX_PIN as u32));
        }
        uart.baudrate.write(|w| w.baudrate().baud9600());
        // QEMU ignores the other registers until this one is set.
        uart.enable.write(|w| w.enable().enabled());
        uart.intenset.write(|w| w.rxdrdy().set().txdrdy().set());
        // SAFETY: 1 starts a task.
        unsafe {
            uart.tasks_starttx.write(|w| w.bits(1));
            uart.tasks_startrx.write(|w| w.bits(1));
        }
        Self {
            uart,
            outgoing: Deque::new(),
            is_busy: false,
        }
    }

    /// The next byte, if one has come. Damaged and lost ones are left to the frame's CRC.
    pub fn receive(&mut self) -> Option<u8> {
        if self.uart.events_rxdrdy.read().bits() == 0 {
            return None;
        }
        // Cleared first, since the read raises it again if the FIFO holds more.
        self.uart.events_rxdrdy.reset();
        Some(self.uart.rxd.read().rxd().bits())
    }

    /// Queues a frame. If the last one is still leaving, the master has not waited, and gets none.
    pub fn queue(&mut self, frame: &[u8]) {
        if self.outgoing.is_empty() {
            for &byte in frame {
                // It holds the longest frame.
                let _ = self.outgoing.push_back(byte);
            }
        }
    }

    /// Sends the next queued byte, if the last has left.
    pub fn transmit(&mut self) {
        if self.uart.events_txdrdy.read().bits() != 0 {
            self.uart.events_txdrdy.reset();
            self.is_busy = false;
        }
        if !self.is_busy
            && let Some(byte) = self.outgoing.pop_front()
        {
            self.is_busy = true;
            // SAFETY: any byte may be sent.
            self.uart.txd.write(|w| unsafe { w.txd().bits(byte) });
        }
    }
}
