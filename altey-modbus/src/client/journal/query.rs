//! Which records of a journal to read, and how.

use crate::catalog::JournalKind;

/// What a journal walk reads: by default every full record, newest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Query {
    pub(super) kind: JournalKind,
    pub(super) is_brief: bool,
    pub(super) is_oldest_first: bool,
    pub(super) keeps_descriptor: bool,
    pub(super) skip: u32,
    pub(super) limit: u32,
    pub(super) after: Option<u64>,
}

impl Query {
    /// Reads the journal of this `kind`.
    pub const fn new(kind: JournalKind) -> Self {
        Self {
            kind,
            is_brief: false,
            is_oldest_first: false,
            keeps_descriptor: false,
            skip: 0,
            limit: u32::MAX,
            after: None,
        }
    }

    /// The short form of each record, or the full one.
    pub const fn brief(self, is_brief: bool) -> Self {
        Self { is_brief, ..self }
    }

    /// The same records, oldest first. A full journal overwrites its oldest records, so this order
    /// loses the fewest while new ones arrive.
    pub const fn oldest_first(self, is_oldest_first: bool) -> Self {
        Self {
            is_oldest_first,
            ..self
        }
    }

    /// Leaves a [`KeptDescriptor`](super::KeptDescriptor) in the walk's buffer, and uses the one
    /// that is there if it still fits the relay.
    pub const fn keep_descriptor(self, keeps_descriptor: bool) -> Self {
        Self {
            keeps_descriptor,
            ..self
        }
    }

    /// Without the `skip` records that are newest when the walk begins.
    pub const fn skip(self, skip: u32) -> Self {
        Self { skip, ..self }
    }

    /// At most `limit` records: the newest ones, in either order.
    pub const fn limit(self, limit: u32) -> Self {
        Self { limit, ..self }
    }

    /// Only those whose number is greater. Numbers rise, but need not be consecutive, since the
    /// journals share one sequence.
    ///
    /// If no journal has reached `number`, the walk fails with a [`Gap`](crate::Gap): the journal
    /// was cleared, or the relay replaced. A number cannot show every such case, so a poller should
    /// use [`since`](crate::link::Stream::since).
    pub const fn after(self, number: u64) -> Self {
        Self {
            after: Some(number),
            ..self
        }
    }

    /// Every record, in the same form and order.
    pub(super) const fn whole(self) -> Self {
        Self {
            skip: 0,
            limit: u32::MAX,
            after: None,
            ..self
        }
    }

    pub(super) const fn needs_descriptor(&self) -> bool {
        matches!(
            (self.kind, self.is_brief),
            (JournalKind::Events, _) | (JournalKind::AlarmResets, false)
        )
    }
}
