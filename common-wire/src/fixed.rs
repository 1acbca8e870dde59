//! Values of a fixed size: scalars, arrays of them, and structs of those.

use core::marker::PhantomData;

use crate::scalar::{be_bits, le_bits};
use crate::{BuildError, Item, ParseError, Reader, Scalar, Writer};

/// Least significant byte first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Le;

/// Most significant byte first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Be;

/// A value that takes a fixed number of bytes in the byte order `O`, and that any bytes are valid for.
pub trait Fixed<O>: Copy {
    /// Its size on the wire.
    const LEN: usize;

    /// Reads it from [`LEN`](Self::LEN) bytes.
    fn decode(bytes: &[u8]) -> Self;

    /// Appends it.
    fn encode(&self, writer: &mut Writer<'_>) -> Result<(), BuildError>;
}

/// Reads consecutive fields from bytes whose length has been checked, so it cannot fail.
#[derive(Clone, Debug)]
pub struct Fields<'a, O>(&'a [u8], PhantomData<O>);

impl<'a, O> Fields<'a, O> {
    /// Starts at the first of `bytes`.
    #[inline(always)]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes, PhantomData)
    }

    /// Reads the next field. Past the end it is zero.
    #[inline(always)]
    pub fn field<T: Fixed<O>>(&mut self) -> T {
        let field;
        (field, self.0) = self.0.split_at_checked(T::LEN).unwrap_or_default();
        T::decode(field)
    }
}

macro_rules! orders {
    ($($order:ident: $method:ident, $bits:ident;)*) => {$(
        impl<T: Scalar> Fixed<$order> for T {
            const LEN: usize = T::SIZE;

            #[inline(always)]
            fn decode(bytes: &[u8]) -> T {
                T::from_bits(bytes.get(..T::SIZE).map_or(0, $bits))
            }

            #[inline]
            fn encode(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
                writer.$method(*self)
            }
        }

        impl<T: Fixed<$order>, const N: usize> Fixed<$order> for [T; N] {
            const LEN: usize = N * T::LEN;

            #[inline(always)]
            fn decode(bytes: &[u8]) -> Self {
                let mut fields = Fields::<$order>::new(bytes);
                core::array::from_fn(|_| fields.field())
            }

            #[inline]
            fn encode(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
                self.iter().try_for_each(|item| item.encode(writer))
            }
        }

        impl Fixed<$order> for () {
            const LEN: usize = 0;

            fn decode(_: &[u8]) {}

            fn encode(&self, _: &mut Writer<'_>) -> Result<(), BuildError> {
                Ok(())
            }
        }

        impl<T: Fixed<$order>> Item<'_, $order> for T {
            #[inline]
            fn read(reader: &mut Reader<'_>, _: &mut $order) -> Result<T, ParseError> {
                reader.take(T::LEN, "item").map(T::decode)
            }
        }
    )*};
}

orders! {
    Le: le, le_bits;
    Be: be, be_bits;
}

/// Declares structs whose fields follow each other on the wire, in the byte order given first.
#[doc(hidden)]
#[macro_export]
macro_rules! layout {
    ($order:ident; $(
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty,)*
        }
    )*) => {$(
        $crate::data! {
            $(#[$meta])*
            #[derive(Copy)]
            $vis struct $name {
                $($(#[$field_meta])* $field_vis $field: $type,)*
            }
        }

        impl $crate::Fixed<$crate::$order> for $name {
            const LEN: usize = 0 $(+ <$type as $crate::Fixed<$crate::$order>>::LEN)*;

            #[inline]
            fn decode(bytes: &[u8]) -> Self {
                let mut fields = $crate::Fields::<$crate::$order>::new(bytes);
                Self { $($field: fields.field(),)* }
            }

            #[inline]
            fn encode(&self, writer: &mut $crate::Writer<'_>) -> Result<(), $crate::BuildError> {
                $($crate::Fixed::<$crate::$order>::encode(&self.$field, writer)?;)*
                Ok(())
            }
        }
    )*};
}
