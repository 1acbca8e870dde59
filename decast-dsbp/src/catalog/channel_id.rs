//! A channel, as a number, as a typed constant and as a description.

use core::marker::PhantomData;

use common_wire::access::Access;
use common_wire::{Bytes, Format, Number, Scalar};

use super::sample::is_gap;
use super::{Measure, Protection, Sample, Status, archive, channel};

/// The channel of resets and errors, in both numberings.
const STATUS: u8 = 13;

/// What the catalog knows of a current or an archive channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ChannelInfo {
    /// The number on the wire.
    pub number: u8,
    /// The constant's name in lower case.
    pub name: &'static str,
    /// What the value is.
    pub description: &'static str,
    /// The value's size, meaning and unit. It is not serialised.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub format: &'static Format,
    /// Whether it can be written. An archive channel cannot.
    pub access: Access,
    /// What guards it against writing.
    pub protection: Protection,
}

#[cfg(feature = "defmt")]
impl defmt::Format for ChannelInfo {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str} ({=u8})", self.name, self.number);
    }
}

/// [`Number::parse_le`], with a shortcut that lets a host load the usual four bytes at once.
#[inline(always)]
fn parse_number(format: &'static Format, bytes: &[u8]) -> Result<Number, common_wire::ParseError> {
    #[cfg(not(target_os = "none"))]
    if let (4, Ok(word)) = (format.size, bytes.try_into()) {
        return Ok(Number::new(format, u32::from_le_bytes(word).into()));
    }
    Number::parse_le(format, bytes)
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident in $table:ident, gaps: $gaps:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
        pub struct $name(pub u8);

        impl $name {
            /// The channel's bit in a mask. Only channels 1 to 32 have one.
            #[inline]
            pub const fn mask(self) -> Option<u32> {
                1u32.checked_shl(self.0.wrapping_sub(1) as u32)
            }

            /// The value's size in bytes, if it is known. Any channel with a mask has four.
            #[inline]
            pub const fn size(self) -> Option<usize> {
                match self.0 {
                    1..=32 => Some(4),
                    number => $table::size(number),
                }
            }

            /// The catalog's row, if it has one.
            pub fn info(self) -> Option<&'static ChannelInfo> {
                $table::TABLE.iter().find(|info| info.number == self.0)
            }

            /// The channel with this name, in either case.
            pub fn by_name(name: &str) -> Option<Self> {
                let info = $table::TABLE.iter().find(|info| info.name.eq_ignore_ascii_case(name))?;
                Some(Self(info.number))
            }

            /// Every channel of the catalog, sorted by number.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                $table::TABLE.iter().map(|info| Self(info.number))
            }

            /// Reads the channel's value from exactly its bytes.
            #[inline]
            pub fn value(self, bytes: &[u8]) -> Sample<'_> {
                match $table::format(self.0).map(|format| parse_number(format, bytes)) {
                    Some(Ok(number)) if ($gaps || self.0 == STATUS) && is_gap(number) =>  Sample::NoData,
                    Some(Ok(number)) if self.0 == STATUS => {
                        Sample::Status(Status::from_bits(number.bits()))
                    }
                    Some(Ok(number)) => Sample::new(number),
                    _ => Sample::Bytes(Bytes::new(bytes)),
                }
            }
        }
    )*};
}

ids! {
    /// The number of a channel of current values, whether the catalog lists it or not.
    ChannelId in channel, gaps: false;
    /// The number of an archive channel. Archives have a numbering of their own.
    ArchiveChannelId in archive, gaps: true;
}

impl ChannelId {
    /// The access and whether the value is a float, if the catalog lists it. It links no text.
    pub(crate) const fn terms(self) -> Option<(Access, bool)> {
        channel::terms(self.0)
    }
}

impl ArchiveChannelId {
    /// Whether the catalog lists it. It links no text.
    pub(crate) const fn is_listed(self) -> bool {
        archive::terms(self.0).is_some()
    }
}

impl Protection {
    /// Every writable channel is protected.
    pub(crate) const fn of_channel(access: Access) -> Self {
        if access.is_writable() {
            Self::Jumper
        } else {
            Self::None
        }
    }
}

macro_rules! typed {
    ($($(#[$doc:meta])* $name:ident<$($type:ident),*>: $id:ident, $text:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<$($type),*> {
            number: u8,
            marker: PhantomData<($($type,)*)>,
        }

        impl<$($type),*> $name<$($type),*> {
            pub(super) const fn new(number: u8) -> Self {
                Self { number, marker: PhantomData }
            }

            /// The channel's number, without its type.
            #[inline]
            pub const fn id(self) -> $id {
                $id(self.number)
            }
        }

        impl<$($type),*> From<$name<$($type),*>> for $id {
            #[inline]
            fn from(channel: $name<$($type),*>) -> Self {
                channel.id()
            }
        }

        common_wire::present_by_number!([$($type),*] $name<$($type),*>, $text);
    )*};
}

typed! {
    /// A current channel whose value is a `T`, with the [`access`](common_wire::access) marker `A`.
    /// The constants are in [`channel`].
    Channel<T, A>: ChannelId, "Channel";
    /// An archive channel whose value is a `T`. The constants are in [`archive`].
    ArchiveChannel<T>: ArchiveChannelId, "ArchiveChannel";
}

impl<T: Measure> ArchiveChannel<T> {
    /// Reads the value from exactly its bytes; `None` for no data, or bytes of another length.
    #[inline]
    pub fn parse(self, bytes: &[u8]) -> Option<T> {
        let number = parse_number(&T::FORMAT, bytes).ok()?;
        T::from_sample(number.bits()).filter(|_| !is_gap(number))
    }
}

/// Declares a numbering's constants, its table, and look-ups that link no names.
///
/// A plain `f32` has its unit after `in`. A current channel has its access marker last.
macro_rules! channels {
    (@type $type:ty) => { super::ArchiveChannel<$type> };
    (@type $type:ty, $access:ident) => { super::Channel<$type, common_wire::access::$access> };
    (@access) => { Access::ReadOnly };
    (@access $access:ident) => { Access::$access };
    (@format $type:ty) => { &<$type>::FORMAT };
    (@format $type:ty, $unit:ident) => { &Quantity::<$type, $unit>::FORMAT };
    ($($number:literal $name:ident: $type:ty, $text:literal $(in $unit:ident)? $(, $access:ident)?;)*) => {
        use common_wire::Scalar;
        use common_wire::access::Access;

        $(
            #[doc = concat!("Channel ", $number, ". ", $text, $(", in [`", stringify!($unit), "`]",)? ".")]
            pub const $name: channels!(@type $type $(, $access)?) =
                <channels!(@type $type $(, $access)?)>::new($number);
        )*

        /// Sorted by number.
        pub(super) static TABLE: &[super::ChannelInfo] = &[$(
            super::ChannelInfo {
                number: $number,
                name: common_wire::lowercase!($name),
                description: $text,
                format: channels!(@format $type $(, $unit)?),
                access: channels!(@access $($access)?),
                protection: super::Protection::of_channel(channels!(@access $($access)?)),
            },
        )*];

        #[inline]
        pub(super) const fn size(number: u8) -> Option<usize> {
            match number {
                $($number => Some(<$type>::SIZE),)*
                _ => None,
            }
        }

        /// The access, and whether the value is a float.
        #[inline]
        pub(super) const fn terms(number: u8) -> Option<(Access, bool)> {
            match number {
                $($number => Some((
                    channels!(@access $($access)?),
                    const { matches!(<$type>::FORMAT.meaning, common_wire::Meaning::Float) },
                )),)*
                _ => None,
            }
        }

        #[inline]
        pub(super) const fn format(number: u8) -> Option<&'static common_wire::Format> {
            match number {
                $($number => Some(channels!(@format $type $(, $unit)?)),)*
                _ => None,
            }
        }
    };
}

pub(super) use channels;
