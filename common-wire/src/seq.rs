//! Lists in messages that are both parsed and built.

use core::fmt;

use crate::{BuildError, Fixed, Item, List, Writer};

/// Something that can be appended to a message.
pub trait Emit {
    /// Appends it.
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError>;
}

/// An iterator over a message's items, which are in a received frame or in the caller's slice.
///
/// So one type serves a message that was parsed and one that is to be built. Make one from a
/// slice or an array with `into()`.
pub struct Seq<'a, T, C = ()>(Source<'a, T, C>);

enum Source<'a, T, C> {
    Frame(List<'a, T, C>),
    Slice(&'a [T]),
}

impl<T, C> Seq<'_, T, C> {
    /// Whether no item remains.
    pub const fn is_empty(&self) -> bool {
        match &self.0 {
            Source::Frame(list) => list.is_empty(),
            Source::Slice(items) => items.is_empty(),
        }
    }
}

impl<'a, T, C> From<List<'a, T, C>> for Seq<'a, T, C> {
    #[inline]
    fn from(list: List<'a, T, C>) -> Self {
        Self(Source::Frame(list))
    }
}

impl<'a, T, C> From<&'a [T]> for Seq<'a, T, C> {
    #[inline]
    fn from(items: &'a [T]) -> Self {
        Self(Source::Slice(items))
    }
}

impl<'a, T, C, const N: usize> From<&'a [T; N]> for Seq<'a, T, C> {
    #[inline]
    fn from(items: &'a [T; N]) -> Self {
        Self(Source::Slice(items))
    }
}

impl<T, C> Default for Seq<'_, T, C> {
    fn default() -> Self {
        Self(Source::Slice(&[]))
    }
}

impl<'a, T: Item<'a, C> + Clone, C> Iterator for Seq<'a, T, C> {
    type Item = T;

    // Out of line, a host would keep the context in memory between items.
    #[cfg_attr(target_os = "none", inline)]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn next(&mut self) -> Option<T> {
        match &mut self.0 {
            Source::Frame(list) => list.next(),
            Source::Slice(items) => items.split_off_first().cloned(),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Source::Frame(list) => list.size_hint(),
            Source::Slice(items) => items.iter().size_hint(),
        }
    }
}

impl<'a, T: Item<'a, C> + Clone, C> ExactSizeIterator for Seq<'a, T, C> {}

impl<T, C: Clone> Clone for Seq<'_, T, C> {
    #[inline]
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Source::Frame(list) => Source::Frame(list.clone()),
            Source::Slice(items) => Source::Slice(items),
        })
    }
}

impl<'a, T: Item<'a, C> + Clone + Emit, C: Clone> Emit for Seq<'a, T, C> {
    #[inline]
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        self.clone().try_for_each(|item| item.emit(writer))
    }
}

impl<'a, T: Item<'a, C> + Clone + PartialEq, C: Clone> PartialEq for Seq<'a, T, C> {
    fn eq(&self, other: &Self) -> bool {
        self.clone().eq(other.clone())
    }
}

impl<'a, T: Item<'a, C> + Clone + Eq, C: Clone> Eq for Seq<'a, T, C> {}

crate::list::present_as_list!(Seq: Clone);

impl<'a, T: Fixed<O> + Item<'a, O>, O: Clone> Seq<'a, T, O> {
    /// Appends the items, in the list's byte order.
    #[inline]
    pub fn write(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        self.clone().try_for_each(|item| item.encode(writer))
    }
}
