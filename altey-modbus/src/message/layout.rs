//! The field widths that the specification does not give.

use core::fmt;
use core::str::FromStr;

use super::*;

macro_rules! layout {
    ($($(#[$doc:meta])* $field:ident = $default:literal, from $min:literal;)*) => {
        common_wire::data! {
            /// The widths, in bytes, of the fields of subfunctions 31, 33, 42, 44, 240 and 241.
            ///
            /// **All are assumed**: the specification gives only their order. It prints and parses
            /// as `name=width` pairs between commas; those that are left out keep their default.
            ///
            /// ```
            /// use altey_modbus::Layout;
            ///
            /// let layout: Layout = "length=2, path_length=0".parse()?;
            /// assert_eq!((layout.length, layout.offset), (2, 4));
            /// # Ok::<(), altey_modbus::BuildError>(())
            /// ```
            #[derive(Copy, Eq)]
            #[non_exhaustive]
            pub struct Layout {
                $($(#[$doc])* pub $field: u8,)*
            }
        }

        impl Layout {
            /// The widths that seem most likely.
            pub const DEFAULT: Self = Self { $($field: $default,)* };
        }

        impl FromStr for Layout {
            type Err = BuildError;

            fn from_str(text: &str) -> Result<Self, BuildError> {
                const FORM: BuildError = BuildError::Invalid(concat!("expected name=width, with one of the names", $(" ", stringify!($field)),*));
                let mut layout = Self::DEFAULT;
                for pair in text.split([',']).filter(|pair| !pair.trim().is_empty()) {
                    let (name, width) = pair.split_once(['=']).ok_or(FORM)?;
                    let (field, min) = match name.trim() {
                        $(stringify!($field) => (&mut layout.$field, $min),)*
                        _ => return Err(FORM),
                    };
                    let width = width.trim().parse().map_err(|_| FORM)?;
                    BuildError::check_range("a width", width, min, 8)?;
                    *field = width as u8;
                }
                Ok(layout)
            }
        }

        impl fmt::Display for Layout {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut separator = "";
                $(write!(f, "{}{}={}", core::mem::replace(&mut separator, ","), stringify!($field), self.$field)?;)*
                Ok(())
            }
        }
    };
}

layout! {
    /// The count before a path, which includes its NUL. With 0 the path has only the NUL.
    path_length = 2, from 0;
    /// The mode in which a file is opened.
    mode = 1, from 1;
    /// The compression code.
    compression = 1, from 1;
    /// A file's size.
    size = 4, from 1;
    /// A file's time.
    time = 8, from 1;
    /// An offset in a file.
    offset = 4, from 1;
    /// The length of a fragment that is asked for.
    length = 4, from 1;
    /// The size of the relay's buffer, in subfunction 240.
    buffer_size = 4, from 1;
    /// The offset in subfunction 241.
    buffer_offset = 4, from 1;
    /// The length in subfunction 241.
    buffer_length = 4, from 1;
    /// What the relay's buffer holds before a long reply's data: 1 if it keeps the status byte there.
    buffer_status = 0, from 0;
}

impl Default for Layout {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// The greatest number that a field of `width` bytes holds, as far as 32 bits go.
pub(crate) fn field_max(width: u8) -> u32 {
    1u32.checked_shl(8 * u32::from(width))
        .map_or(u32::MAX, |limit| limit - 1)
}

/// The low 32 bits of a big-endian number of any width.
pub(super) fn low_bits(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .fold(0, |bits, &byte| bits << 8 | u32::from(byte))
}

#[inline(never)]
pub(super) fn read_field(
    reader: &mut Reader<'_>,
    width: u8,
    field: &'static str,
) -> Result<u32, ParseError> {
    let bytes = reader.take(width.into(), field)?;
    if bytes.iter().rev().skip(4).any(|&byte| byte != 0) {
        return Err(ParseError::Invalid {
            field,
            found: u32::MAX,
        });
    }
    Ok(low_bits(bytes))
}

#[inline(never)]
pub(crate) fn write_field(
    mut value: u64,
    width: u8,
    writer: &mut Writer<'_>,
) -> Result<(), BuildError> {
    for byte in writer.reserve(width.into())?.iter_mut().rev() {
        (*byte, value) = (value as u8, value >> 8);
    }
    // A measuring writer has taken no byte.
    if value != 0 && !writer.written().is_empty() {
        return Err(BuildError::Invalid(
            "a number does not fit the width that the layout gives it",
        ));
    }
    Ok(())
}
