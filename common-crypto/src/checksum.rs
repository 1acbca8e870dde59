//! The three CRCs, on the `crc` crate.

use core::fmt;

use crc::{Crc, Digest};

// Even one 16-bit table takes 512 bytes of flash, and bit by bit still outruns a serial line.
const IS_SMALL: bool = cfg!(any(
    target_os = "none",
    target_pointer_width = "16",
    all(feature = "small-crc", not(feature = "fast-crc")),
));

type Tables = crc::Table<{ if IS_SMALL { 0 } else { 16 } }>;

macro_rules! checksum {
    ($(#[$doc:meta])* $name:ident, $width:ty, $algorithm:ident) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name(Digest<'static, $width, Tables>);

        // A static, so that the tables exist once and are never copied.
        static $algorithm: Crc<$width, Tables> = Crc::<$width, Tables>::new(&crc::$algorithm);

        impl $name {
            /// Returns the checksum of `bytes`.
            #[must_use]
            #[cfg_attr(target_os = "none", inline(never))]
            pub fn checksum(bytes: &[u8]) -> $width {
                let mut crc = Self::new();
                crc.update(bytes);
                crc.finish()
            }

            /// Starts a checksum of bytes that come in pieces.
            #[must_use]
            pub const fn new() -> Self {
                Self($algorithm.digest())
            }

            /// Adds the next piece.
            pub fn update(&mut self, bytes: &[u8]) {
                self.0.update(bytes);
            }

            /// Returns the checksum of all the pieces.
            #[must_use]
            pub fn finish(self) -> $width {
                self.0.finalize()
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

checksum! {
    /// CRC-16/CCITT-FALSE: polynomial 0x1021, initial value 0xFFFF, not reflected.
    Crc16Ccitt, u16, CRC_16_IBM_3740
}

checksum! {
    /// CRC-16/MODBUS: polynomial 0x8005, initial value 0xFFFF, reflected.
    ///
    /// ```
    /// use meterwire_crypto::Crc16Modbus;
    ///
    /// let mut crc = Crc16Modbus::new();
    /// crc.update(&[0x01, 0x03]);
    /// crc.update(&[0x02, 0x01, 0xf4]);
    /// assert_eq!(crc.finish().to_le_bytes(), [0xb8, 0x53]);
    /// ```
    Crc16Modbus, u16, CRC_16_MODBUS
}

checksum! {
    /// DSBP's CRC-8 for 1-Wire: polynomial 0x31, initial value 0xFF, not reflected (CRC-8/NRSC-5).
    ///
    /// These parameters are a reading of the specification that no device has confirmed.
    Crc8Dsbp, u8, CRC_8_NRSC_5
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_features_choose_the_tables() {
        let table_bytes = size_of_val(&super::CRC_16_MODBUS).saturating_sub(size_of::<usize>());
        let is_small = cfg!(feature = "small-crc") && !cfg!(feature = "fast-crc");
        assert_eq!(table_bytes, if is_small { 0 } else { 8192 });
    }
}
