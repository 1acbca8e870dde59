//! The macro that makes a row into a constant, its look-up entries and a view's accessor.

/// The head is `View at CONSTANT: Holder, Access;`, and a row is
/// `number CONSTANT accessor: Type, "description", options;`. A write needs the setup mode, unless
/// the row says otherwise.
macro_rules! rows {
    (
        $view:ident at $block:ident: $holder:ident, $access:ident;
        $($number:literal $constant:ident $name:ident: $type:ty, $text:literal
            $(, $option:ident($($argument:expr),*))*;)*
    ) => {
        $(
            #[doc = concat!("Register ", stringify!($number), ". ", $text, ".")]
            $(#[doc = concat!("`", stringify!($option($($argument),*)), "`")])*
            pub const $constant: $holder<$type, common_wire::access::$access> = $holder::new(
                &RegisterInfo::new::<$type>($number, "", "")$(.$option($($argument),*))*
            );
        )*

        /// Sorted by number.
        pub(in crate::catalog) const ROWS: &[RegisterInfo] = &[$(
            RegisterInfo::new::<$type>($number, stringify!($name), $text)$(.$option($($argument),*))*,
        )*];

        /// The same rows without their text.
        pub(in crate::catalog) const COMPACT: crate::catalog::compact::Block = crate::catalog::compact::Block {
            places: &[$(
                crate::catalog::compact::Place::new(&RegisterInfo::new::<$type>($number, "", "")$(.$option($($argument),*))*),
            )*],
            terms: if common_wire::access::Access::$access.is_writable() {
                &[$({
                    const INFO: RegisterInfo = RegisterInfo::new::<$type>($number, "", "")$(.$option($($argument),*))*;
                    const { &crate::catalog::compact::Terms::new(&INFO, common_wire::allowed!(INFO.limits(), INFO.format)) }
                },)*]
            } else {
                &[]
            },
        };

        impl<'a> $view<'a> {$(
            #[doc = concat!($text, ".")]
            #[inline]
            pub fn $name(self) -> <$type as Words>::Value<'a> {
                $constant.within(view::$block.number(), self.as_bytes())
            }
        )*}

        impl core::fmt::Debug for $view<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let mut view = f.debug_struct(stringify!($view));
                $(view.field(stringify!($name), &self.$name());)*
                view.finish()
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $view<'_> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use serde::ser::SerializeStruct;
                let mut view = serializer.serialize_struct(stringify!($view), const { ROWS.len() })?;
                $(view.serialize_field(stringify!($name), &self.$name())?;)*
                view.end()
            }
        }

        #[cfg(feature = "defmt")]
        impl defmt::Format for $view<'_> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str} {{", stringify!($view));
                $(defmt::write!(f, " {=str}: {},", stringify!($name), self.$name());)*
                defmt::write!(f, " }}");
            }
        }
    };
}

pub(super) use rows;
