//! The macros with which the protocol crates write each table row once.
//!
//! A `cfg(feature)` inside them tests the calling crate, whose features have the same names.

/// Implements `Display`, `Serialize` and `defmt::Format` for a `Scalar` by way of `Number`.
#[doc(hidden)]
#[macro_export]
macro_rules! present_as_number {
    ([$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> ::core::fmt::Display for $type {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(&$crate::Number::of(*self), f)
            }
        }

        #[cfg(feature = "serde")]
        impl<$($generics)*> ::serde::Serialize for $type {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                ::serde::Serialize::serialize(&$crate::Number::of(*self), serializer)
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> ::defmt::Format for $type {
            fn format(&self, f: ::defmt::Formatter<'_>) {
                ::defmt::Format::format(&$crate::Number::of(*self), f)
            }
        }
    };
}

/// Declares enums of named codes. An unlisted code keeps its number as `Unknown`.
///
/// A row is `Variant = code => "name"`; the name serves as docs and is what gets printed.
#[doc(hidden)]
#[macro_export]
macro_rules! codes {
    ($(
        $(#[$meta:meta])*
        $vis:vis enum $name:ident: $raw:ty {
            $($(#[$row_meta:meta])* $variant:ident = $code:literal => $text:literal,)*
        }
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        $vis enum $name {
            $(
                #[doc = concat!("Code ", stringify!($code), ": ", $text, ".")]
                $(#[$row_meta])*
                $variant,
            )*
            /// A code that the specification does not list.
            Unknown($raw),
        }

        impl $name {
            /// The value that `code` stands for.
            #[cfg_attr(target_os = "none", inline(never))]
            #[cfg_attr(not(target_os = "none"), inline)]
            pub const fn from_code(code: $raw) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    _ => Self::Unknown(code),
                }
            }

            /// The number on the wire.
            #[inline]
            pub const fn code(self) -> $raw {
                match self {
                    $(Self::$variant => $code,)*
                    Self::Unknown(code) => code,
                }
            }

            /// The name in English, unless the code is unknown.
            pub fn name(self) -> Option<&'static str> {
                $crate::Number::of(self).name()
            }
        }

        impl $crate::Scalar for $name {
            const FORMAT: $crate::Format =
                $crate::Format::new(size_of::<$raw>(), $crate::Meaning::Code(&[$(($code, $text)),*]));

            #[inline]
            fn from_bits(bits: u64) -> Self {
                Self::from_code(bits as $raw)
            }

            #[inline]
            fn to_bits(self) -> u64 {
                self.code().into()
            }
        }

        $crate::present_as_number!([] $name);
    )*};
}

/// Declares `bitflags` words that keep unknown bits. A row is `FLAG = mask => "name"`.
#[doc(hidden)]
#[macro_export]
macro_rules! flags {
    ($(
        $(#[$meta:meta])*
        $vis:vis struct $name:ident: $raw:ty {
            $($flag:ident = $mask:expr => $text:literal,)*
        }
    )*) => {$(
        $crate::__private::bitflags::bitflags! {
            $(#[$meta])*
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
            $vis struct $name: $raw {
                $(
                    #[doc = concat!("Mask `", stringify!($mask), "`: ", $text, ".")]
                    const $flag = $mask;
                )*
            }
        }

        impl $crate::Scalar for $name {
            const FORMAT: $crate::Format =
                $crate::Format::new(size_of::<$raw>(), $crate::Meaning::Flags(&[$(($mask, $text)),*]));

            #[inline]
            fn from_bits(bits: u64) -> Self {
                Self::from_bits_retain(bits as $raw)
            }

            #[inline]
            fn to_bits(self) -> u64 {
                self.bits().into()
            }
        }

        $crate::present_as_number!([] $name);
    )*};
}

/// The name of a constant in lower case, as a `&'static str` made at compile time.
#[doc(hidden)]
#[macro_export]
macro_rules! lowercase {
    ($name:ident) => {{
        const NAME: [u8; stringify!($name).len()] = $crate::__private::lowercase(stringify!($name));
        match ::core::str::from_utf8(&NAME) {
            Ok(name) => name,
            Err(_) => stringify!($name),
        }
    }};
}

/// The first `N` bytes of `name` in ASCII lower case, padded with zeros.
pub const fn lowercase<const N: usize>(name: &str) -> [u8; N] {
    let mut lower = [0; N];
    let mut from = name.as_bytes();
    let mut to: &mut [u8] = &mut lower;
    while let ([letter, from_rest @ ..], [slot, to_rest @ ..]) = (from, to) {
        *slot = letter.to_ascii_lowercase();
        (from, to) = (from_rest, to_rest);
    }
    lower
}

/// Implements `Serialize` as the string that `Display` gives.
#[doc(hidden)]
#[macro_export]
macro_rules! serialize_as_text {
    ($($type:ty),*) => {$(
        #[cfg(feature = "serde")]
        impl ::serde::Serialize for $type {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

/// Implements `Deserialize` from the string that `FromStr` takes, or that the given function reads
/// into an `Option`.
#[doc(hidden)]
#[macro_export]
macro_rules! deserialize_from_text {
    ($type:ty, $expected:literal) => {
        $crate::deserialize_from_text!(@visit $type, $expected, |text| text.parse().map_err(E::custom));
    };

    ($type:ty, $expected:literal, $read:expr) => {
        $crate::deserialize_from_text!(@visit $type, $expected, |text| {
            let read: fn(&str) -> ::core::option::Option<$type> = $read;
            read(text).ok_or_else(|| E::invalid_value(::serde::de::Unexpected::Str(text), &$expected))
        });
    };

    (@visit $type:ty, $expected:literal, |$text:ident| $result:expr) => {
        #[cfg(feature = "serde")]
        impl<'de> ::serde::Deserialize<'de> for $type {
            fn deserialize<D: ::serde::Deserializer<'de>>(
                deserializer: D,
            ) -> ::core::result::Result<Self, D::Error> {
                struct Text;

                impl ::serde::de::Visitor<'_> for Text {
                    type Value = $type;

                    fn expecting(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        f.write_str($expected)
                    }

                    fn visit_str<E: ::serde::de::Error>(
                        self,
                        $text: &str,
                    ) -> ::core::result::Result<$type, E> {
                        $result
                    }
                }

                deserializer.deserialize_str(Text)
            }
        }
    };
}

/// Gives each item `Clone`, `Debug` and `PartialEq`, and what the `defmt` and `serde` features add.
#[doc(hidden)]
#[macro_export]
macro_rules! data {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
        $item
    )*};
}

/// Implements `Debug`, `defmt::Format` and `Serialize` for a parameter's number and bytes, by way
/// of its methods `info` and `shown`, so that a secret's bytes reach none of them.
#[doc(hidden)]
#[macro_export]
macro_rules! present_setting {
    ($type:ident) => {
        impl ::core::fmt::Debug for $type<'_> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_struct(stringify!($type))
                    .field("number", &self.number)
                    .field("value", &self.shown())
                    .finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl ::defmt::Format for $type<'_> {
            fn format(&self, f: ::defmt::Formatter<'_>) {
                ::defmt::write!(f, "{=u16}: {}", self.number, self.shown());
            }
        }

        /// `{number, name, value}`. An unknown or malformed value is its bytes in hex.
        #[cfg(feature = "serde")]
        impl ::serde::Serialize for $type<'_> {
            fn serialize<S: ::serde::Serializer>(
                &self,
                serializer: S,
            ) -> ::core::result::Result<S::Ok, S::Error> {
                let (number, name) = (self.number, self.info().map(|info| info.name));
                ::serde::Serialize::serialize(
                    &$crate::Named {
                        number,
                        name,
                        value: self.shown(),
                    },
                    serializer,
                )
            }
        }
    };
}

/// Implements `Scalar` for a struct around one unsigned integer.
#[doc(hidden)]
#[macro_export]
macro_rules! scalar_newtype {
    ($type:ident($raw:ty), $meaning:ident) => {
        impl $crate::Scalar for $type {
            const FORMAT: $crate::Format =
                $crate::Format::new(size_of::<$raw>(), $crate::Meaning::$meaning);

            #[inline]
            fn from_bits(bits: u64) -> Self {
                Self(bits as $raw)
            }

            #[inline]
            fn to_bits(self) -> u64 {
                self.0.into()
            }
        }
    };
}
