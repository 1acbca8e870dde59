//! Lists that are checked whole before their first item is seen.

use core::fmt;
use core::marker::PhantomData;

use crate::{ParseError, Reader};

/// An item of a [`List`]. `C` is whatever else it takes to read one, such as its width.
pub trait Item<'a, C = ()>: Sized {
    /// Reads one item. It may update `context` for the next.
    fn read(reader: &mut Reader<'a>, context: &mut C) -> Result<Self, ParseError>;
}

/// An iterator over items that stay in the received frame.
///
/// Making the list checks every item, so a caller never acts on half of a malformed message.
pub struct List<'a, T, C = ()> {
    reader: Reader<'a>,
    len: usize,
    context: C,
    item: PhantomData<fn() -> T>,
}

impl<'a, T: Item<'a, C>, C: Clone> List<'a, T, C> {
    /// Reads `len` items.
    #[inline]
    pub fn counted(reader: &mut Reader<'a>, len: usize, context: C) -> Result<Self, ParseError> {
        Self::until(reader, context, |_, count| count == len)
    }

    /// Reads items to the end of the input.
    #[inline]
    pub fn to_end(reader: &mut Reader<'a>, context: C) -> Result<Self, ParseError> {
        Self::until(reader, context, |rest, _| rest.is_empty())
    }

    /// Reads items until `is_done`, which sees the unread bytes and the count so far.
    #[inline]
    pub fn until(
        reader: &mut Reader<'a>,
        context: C,
        is_done: impl Fn(&[u8], usize) -> bool,
    ) -> Result<Self, ParseError> {
        let (mut probe, mut probe_context, mut len) = (*reader, context.clone(), 0);
        while !is_done(probe.peek(), len) {
            let offset = probe.offset();
            T::read(&mut probe, &mut probe_context)?;
            if probe.offset() == offset {
                // Items of no bytes would never end the list.
                return Err(ParseError::Invalid {
                    field: "item size",
                    found: 0,
                });
            }
            len += 1;
        }
        let reader = reader.nested(probe.offset().wrapping_sub(reader.offset()), "list")?;
        Ok(Self {
            reader,
            len,
            context,
            item: PhantomData,
        })
    }

    /// Takes `len` items of `size` bytes each, of a kind that any bytes are valid for.
    #[inline]
    pub fn sized(
        reader: &mut Reader<'a>,
        len: usize,
        size: usize,
        context: C,
        field: &'static str,
    ) -> Result<Self, ParseError> {
        let reader = reader.nested(len.saturating_mul(size), field)?;
        Ok(Self {
            reader,
            len,
            context,
            item: PhantomData,
        })
    }
}

impl<'a, T, C> List<'a, T, C> {
    /// The `len` items in `reader`, which the caller has checked. A bad one ends the list early.
    #[inline]
    pub const fn checked(reader: Reader<'a>, len: usize, context: C) -> Self {
        Self {
            reader,
            len,
            context,
            item: PhantomData,
        }
    }

    /// Whether no item remains.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bytes of the items that remain.
    #[inline]
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.reader.peek()
    }
}

impl<'a, T: Item<'a, C>, C> Iterator for List<'a, T, C> {
    type Item = T;

    // Out of line, a host would keep the context in memory between items.
    #[cfg_attr(target_os = "none", inline)]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn next(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        T::read(&mut self.reader, &mut self.context).ok()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<'a, T: Item<'a, C>, C> ExactSizeIterator for List<'a, T, C> {}

impl<T, C: Clone> Clone for List<'_, T, C> {
    #[inline]
    fn clone(&self) -> Self {
        Self {
            context: self.context.clone(),
            ..*self
        }
    }
}

impl<T, C: PartialEq> PartialEq for List<'_, T, C> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes() && self.context == other.context
    }
}

impl<T, C: Eq> Eq for List<'_, T, C> {}

/// Implements `Debug`, `defmt::Format` and `Serialize` as the sequence of the items.
macro_rules! present_as_list {
    ($list:ident $(: $bound:ident)?) => {
        impl<'a, T: Item<'a, C> + $($bound +)? fmt::Debug, C: Clone> fmt::Debug for $list<'a, T, C> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl<'a, T: Item<'a, C> + $($bound +)? defmt::Format, C: Clone> defmt::Format for $list<'a, T, C> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "[");
                for item in self.clone() {
                    defmt::write!(f, "{}, ", item);
                }
                defmt::write!(f, "]");
            }
        }

        #[cfg(feature = "serde")]
        impl<'a, T: Item<'a, C> + $($bound +)? serde::Serialize, C: Clone> serde::Serialize for $list<'a, T, C> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.clone())
            }
        }
    };
}

pub(crate) use present_as_list;

present_as_list!(List);

/// Serialises a filtered iterator with its length first, which binary formats need.
#[cfg(feature = "serde")]
#[derive(Debug)]
pub struct Counted<I>(pub I);

#[cfg(feature = "serde")]
impl<I: Iterator<Item: serde::Serialize> + Clone> serde::Serialize for Counted<I> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;

        let mut sequence = serializer.serialize_seq(Some(self.0.clone().count()))?;
        self.0
            .clone()
            .try_for_each(|item| sequence.serialize_element(&item))?;
        sequence.end()
    }
}
