//! The timing of a line.

/// The timing of a line, and whether it echoes. The default suits 9600 baud.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// How long a device may take to answer. The time that the bytes take is added to it.
    pub timeout_ms: u32,
    /// How often an unanswered read is sent again. A write never is.
    pub retries: u8,
    /// Whether the port receives what it sends, as two-wire adapters and optical heads do.
    ///
    /// A copy of a request is never taken for a reading, with or without this. It decides only
    /// where the true acknowledgement equals the request, as in Modbus function 06. An echo of a
    /// fence has the same effect.
    pub echo: bool,
    /// The silence before every frame that is sent.
    pub pause_ms: u32,
    /// The wait after a broadcast, and after a timeout where neither an id nor a fence tells a late
    /// reply from the next. There it is tripled after a reply that came only on a retry, since the
    /// retry may be answered too.
    pub settle_ms: u32,
    /// The silence after which a device gives up on the rest of a request.
    pub gap_ms: u32,
    /// How long to listen on after a read's last try, only to tell a slow device from an absent
    /// one: the error is then [`Late`](super::Error::Late), with the time that the reply took.
    pub grace_ms: u32,
    /// How long one byte takes on the wire.
    pub byte_time_us: u16,
    /// Whether a frame is passed on only when it is whole, as some converters do. The time of the
    /// longest reply is then added to the timeout.
    pub is_buffered: bool,
    /// The longest frame that the line carries, in either direction. Walks ask for less to fit.
    pub max_frame_len: u16,
}

impl Config {
    /// For a serial line at `baud`: a timeout of one second, two retries, and no echo.
    pub const fn serial(baud: u32) -> Self {
        // Eleven bits cover a parity bit. Slower than 300 baud is timed as 300.
        let byte_time_us = 11_000_000 / if baud < 300 { 300 } else { baud };
        // Four byte times, and one tick more, since a clock may tick just after it is read.
        let pause_ms = (4 * byte_time_us).div_ceil(1000) + 1;
        Self {
            timeout_ms: 1000,
            retries: 2,
            echo: false,
            pause_ms: if pause_ms < 3 { 3 } else { pause_ms },
            settle_ms: 1000,
            // USB adapters and converters deliver a frame in pieces, tens of milliseconds apart.
            gap_ms: 50 + pause_ms,
            grace_ms: 0,
            byte_time_us: byte_time_us as u16,
            is_buffered: false,
            max_frame_len: u16::MAX,
        }
    }

    /// For serial bytes carried over a network. The far end keeps the pause between frames; its
    /// line is taken to run at 9600 baud or more.
    pub const fn network() -> Self {
        Self {
            pause_ms: 0,
            gap_ms: 200,
            ..Self::serial(9600)
        }
    }

    /// Like [`network`](Self::network), where the far end's line runs at `baud` and a reply may be
    /// held back until it is whole.
    pub const fn network_at(baud: u32) -> Self {
        Self {
            byte_time_us: Self::serial(baud).byte_time_us,
            is_buffered: true,
            ..Self::network()
        }
    }

    /// With a limit on the length of a frame.
    pub const fn max_frame_len(self, max_frame_len: u16) -> Self {
        Self {
            max_frame_len,
            ..self
        }
    }

    /// With another timeout, and the same time to settle.
    pub const fn timeout_ms(self, timeout_ms: u32) -> Self {
        Self {
            timeout_ms,
            settle_ms: timeout_ms,
            ..self
        }
    }

    /// With a time to listen on for a late reply.
    pub const fn grace_ms(self, grace_ms: u32) -> Self {
        Self { grace_ms, ..self }
    }

    /// With another number of retries.
    pub const fn retries(self, retries: u8) -> Self {
        Self { retries, ..self }
    }

    /// With or without an echo.
    pub const fn echo(self, echo: bool) -> Self {
        Self { echo, ..self }
    }

    /// The timeout, with the time that `bytes` take.
    pub(super) fn patience_ms(&self, bytes: usize) -> u32 {
        // A shift, since the smallest cores cannot divide. The eleventh bit makes up the 2%.
        let transfer_ms = (u32::from(bytes as u16) * u32::from(self.byte_time_us)) >> 10;
        self.timeout_ms.saturating_add(transfer_ms)
    }
}

impl Default for Config {
    fn default() -> Self {
        const { Self::serial(9600) }
    }
}
