//! The network status string of NB-IoT devices.

use core::str::FromStr;

use common_wire::unit::{Decibel, DecibelMilliwatt};
use common_wire::{BuildError, Codec, ParseError, Quantity, Text, Writer};

type Power = Quantity<i16, DecibelMilliwatt, -1>;
type Ratio = Quantity<i16, Decibel, -1>;

/// The signal and the cell, as comma-separated numbers.
///
/// A field that is empty, missing or no number is `None`; [`text`](Self::text) keeps everything.
/// The specification gives the three powers in tenths of a decibel; dBm is inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NetworkStatus<'a>(Text<'a>);

impl<'a> NetworkStatus<'a> {
    /// The status that `text` spells, such as `-808,-777,230,199168,0,167,3754,1,-108`.
    pub const fn new(text: Text<'a>) -> Self {
        Self(text)
    }

    /// The whole string.
    pub const fn text(&self) -> Text<'a> {
        self.0
    }

    fn field<T: FromStr>(&self, index: usize) -> Option<T> {
        let field = self.0.as_bytes().split(|&byte| byte == b',').nth(index)?;
        core::str::from_utf8(field.trim_ascii()).ok()?.parse().ok()
    }
}

macro_rules! fields {
    ($($(#[$doc:meta])* $index:literal $name:ident: $type:ty $(= $wrap:path)?;)*) => {
        impl NetworkStatus<'_> {$(
            $(#[$doc])*
            pub fn $name(&self) -> Option<$type> {
                self.field($index)$(.map($wrap))?
            }
        )*}

        #[cfg(feature = "serde")]
        impl serde::Serialize for NetworkStatus<'_> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use serde::ser::SerializeStruct;

                let mut status = serializer.serialize_struct("NetworkStatus", [$($index),*].len() + 1)?;
                $(status.serialize_field(stringify!($name), &self.$name())?;)*
                status.serialize_field("text", &self.0)?;
                status.end()
            }
        }
    };
}

fields! {
    /// The signal level.
    0 signal_power: Power = Power::new;
    /// The total received power.
    1 total_power: Power = Power::new;
    /// The present transmit power.
    2 transmit_power: Power = Power::new;
    /// The cell's identifier.
    3 cell_id: u32;
    /// The enhanced coverage level: 0, 1 or 2, for 0, 10 or 20 dB.
    4 coverage_level: u8;
    /// The signal-to-noise ratio.
    5 snr: Ratio = Ratio::new;
    /// The radio channel number.
    6 earfcn: u32;
    /// The physical cell identifier.
    7 pci: u16;
    /// The quality of the received reference signal.
    8 rsrq: Ratio = Ratio::new;
}

impl Codec for NetworkStatus<'_> {
    type Value<'a> = NetworkStatus<'a>;

    fn parse(bytes: &[u8]) -> Result<NetworkStatus<'_>, ParseError> {
        Ok(NetworkStatus(Text::new(bytes)))
    }

    fn emit(value: NetworkStatus<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(value.0.raw())
    }
}
