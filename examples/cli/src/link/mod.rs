//! The line to a device, whatever its protocol: the LINK arguments, and the simulator's end.
//!
//! | Module | Job |
//! | --- | --- |
//! | `arguments` | Checks the flags, and turns them into a `Route` and a timing |
//! | `opener` | Opens the line when a command asks, and closes it after the command |
//! | `carrier` | The open line, over any kind of port |
//! | `advice` | Says what a failed call heard, and which flags to try |
//! | [`port`], `network`, `dial_in`, `gprs` | One way to connect each |

mod advice;
mod arguments;
mod carrier;
mod dial_in;
mod gprs;
mod network;
mod opener;
pub mod port;
pub mod simulate;

pub use arguments::Arguments;
pub use carrier::Link;
pub use opener::Opener;

/// A protocol that runs on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Dsbp,
    Tmk,
    Altey,
}

impl Protocol {
    /// Its name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Dsbp => "dsbp",
            Self::Tmk => "tmk",
            Self::Altey => "altey",
        }
    }

    /// The least `--max-frame`. One heat system's day, or a relay's journal record, comes whole.
    const fn least_max_frame(self) -> u16 {
        match self {
            Self::Dsbp => 64,
            Self::Tmk | Self::Altey => 120,
        }
    }

    const fn is_modbus(self) -> bool {
        matches!(self, Self::Tmk | Self::Altey)
    }

    /// Refuses `--modbus-tcp` and `--gprs` where the protocol has no such mode.
    fn check_modes(self, has_modbus_tcp: bool, has_gprs: bool) -> anyhow::Result<()> {
        if has_modbus_tcp && !self.is_modbus() {
            return Err(crate::usage::error(
                "DSBP is not Modbus, so --modbus-tcp cannot carry it: use a transparent converter",
            ));
        }
        if has_gprs && self != Self::Tmk {
            return Err(crate::usage::error(
                "--gprs is TMK-N100's own mode; other devices need a transparent modem",
            ));
        }
        Ok(())
    }
}
