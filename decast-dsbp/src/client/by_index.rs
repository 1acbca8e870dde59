//! Walking an archive by index, with function 0x10.

use core::cmp::Ordering;

use common_wire::link::{
    Call, Cursor, Gap, GapCause, Lend, Procedure, Progress, Resume, Since, Walk,
};
use common_wire::{BuildError, Writer};

use super::poll::Poll;
use super::scan::{Loss, Scan, Selector};
use super::series::{Records, Series};
use crate::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode};
use crate::message::{ArchiveRecord, Fault};

/// Which places of an archive's ring to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Select {
    /// Every place, the oldest first.
    All,
    /// This many places, which end with the newest record.
    Last(u32),
    /// From this index to the newest record.
    ///
    /// The index after the newest is the oldest, so it selects the whole ring. To read only what
    /// is new, use [`since`](crate::link::Stream::since).
    From(u32),
    /// So many places from an index on, or the whole ring if that is fewer. They are read as they
    /// are, even if they lead past the newest record or are overwritten meanwhile.
    Range {
        /// The first index.
        index: u32,
        /// How many places.
        count: u32,
    },
}

impl<S: Series> Selector<S> for Select {
    fn request(
        &mut self,
        scan: &mut Scan<S>,
        data: &mut Writer<'_>,
    ) -> Result<Option<Call>, Fault> {
        if let Some(call) = scan.request(data)? {
            return Ok(Some(call));
        }
        let ring = scan.snapshot.ring;
        match *self {
            Self::All => scan.select(0, ring.size),
            Self::Last(count) => scan.select(ring.size.saturating_sub(count), ring.size),
            Self::From(index) | Self::Range { index, .. } if index >= ring.size => {
                return Err(Fault::Request(BuildError::OutOfRange {
                    field: "the archive index",
                    min: 0,
                    max: i64::from(ring.size) - 1,
                }));
            }
            Self::From(index) => scan.select(ring.offset_of(index), ring.size),
            Self::Range { index, count } => scan.look(ring.offset_of(index), count.min(ring.size)),
        }
        Ok(None)
    }

    fn reply(&mut self, scan: &mut Scan<S>, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        scan.reply(data).map(drop)
    }
}

/// One pass over the places that a selector chooses, without a cursor.
#[derive(Clone, Debug)]
pub(super) struct Pass<'c, T> {
    pub scan: Scan<Records<'c>>,
    pub selector: T,
    pub gap: Option<Gap>,
    is_selected: bool,
    /// Whether the pass may yet begin anew, as if it had been started after the latest write.
    may_restart: bool,
}

impl<'c, T: Selector<Records<'c>>> Pass<'c, T> {
    pub fn new(records: Records<'c>, selector: T, may_restart: bool) -> Self {
        Self {
            scan: Scan::new(records),
            selector,
            gap: None,
            is_selected: false,
            may_restart,
        }
    }

    pub fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if !self.is_selected {
            if let Some(call) = self.selector.request(&mut self.scan, data)? {
                return Ok(Some(call));
            }
            self.is_selected = true;
        }
        loop {
            let call = self.scan.request(data)?;
            match self.scan.peek() {
                Some((_, place)) if self.selector.compare(place) != Ordering::Equal => {
                    self.scan.take();
                }
                _ => return Ok(call),
            }
        }
    }

    pub fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if !self.is_selected {
            return self.selector.reply(&mut self.scan, data);
        }
        match self.scan.reply(data)? {
            None => {}
            Some(Loss::Cleared) => self.gap = Some(Gap::new(GapCause::Cleared, None)),
            Some(Loss::Overwritten(count)) if self.may_restart && !self.scan.has_begun() => {
                self.may_restart = false;
                self.scan.extend(count);
            }
            Some(Loss::Overwritten(count)) => self.gap = Some(overwritten(self.gap, count)),
        }
        Ok(())
    }

    pub fn item(&mut self) -> Result<Option<ArchiveRecord<'_, 'c>>, Fault> {
        let records = self.scan.series;
        let place = self.scan.take();
        Ok(place
            .map(|(index, place)| records.record(index, place))
            .transpose()?)
    }
}

/// The gap of `count` overwritten records, with those of an `earlier` one.
pub(super) fn overwritten(earlier: Option<Gap>, count: u32) -> Gap {
    let earlier = earlier.and_then(|gap| gap.missed).unwrap_or(0);
    Gap::new(GapCause::Overwritten, Some(earlier.saturating_add(count)))
}

/// Reads whole records with function 0x10, oldest first.
///
/// An empty place is delivered, with neither a time nor readings. A record whose time is
/// impossible has only its readings. Records that new ones overwrite before they are read are
/// left out, and counted in [`gap`](Walk::gap).
#[derive(Clone, Debug)]
pub struct ArchiveByIndex<'c>(Pass<'c, Select>);

impl<'c> ArchiveByIndex<'c> {
    /// Reads `channels`, which must fit one frame together, in the places that `select` names.
    pub fn new(kind: ArchiveKind, channels: &'c [ArchiveChannelId], select: Select) -> Self {
        let may_restart = matches!(select, Select::All | Select::Last(_));
        Self(Pass::new(Records { kind, channels }, select, may_restart))
    }
}

impl<'c> Resume for ArchiveByIndex<'c> {
    type Since = ArchiveSince<'c>;

    fn since(self, cursor: Option<Cursor>) -> ArchiveSince<'c> {
        ArchiveSince(Poll::new(self.0.scan.series, self.0.selector, cursor))
    }
}

/// Reads the records after a cursor, with function 0x10. Empty places are left out.
///
/// A cursor fits any list of channels of its archive.
#[derive(Clone, Debug)]
pub struct ArchiveSince<'c>(Poll<Records<'c>, Select>);

impl Since for ArchiveSince<'_> {
    fn cursor(&self) -> Option<Cursor> {
        self.0.cursor()
    }
}

/// Makes walks of archive records of the types that wrap a [`Pass`] or a [`Poll`].
macro_rules! record_walks {
    ($($name:ident),*) => {$(
        impl Procedure for $name<'_> {
            type Refusal = ErrorCode;

            fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
                self.0.request(data)
            }

            fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
                self.0.reply(data)
            }

            fn learned(&mut self) -> Option<&mut u16> {
                Some(&mut self.0.scan.limits.0)
            }
        }

        impl<'a, 'c> Lend<'a> for $name<'c> {
            type Item = ArchiveRecord<'a, 'c>;
        }

        impl<'c> Walk for $name<'c> {
            fn item<'a>(&'a mut self, _: &'a [u8]) -> Result<Option<ArchiveRecord<'a, 'c>>, Fault> {
                self.0.item()
            }

            fn progress(&self) -> Progress {
                self.0.scan.progress()
            }

            fn gap(&self) -> Option<Gap> {
                self.0.gap
            }
        }
    )*};
}

pub(super) use record_walks;

record_walks!(ArchiveByIndex, ArchiveSince);

/// Finds which of some channels an archive lacks, with one request for each.
///
/// A meter refuses a whole read by index for one such channel, and does not say which.
#[derive(Clone, Debug)]
pub struct MissingArchiveChannels<'c> {
    scan: Scan<Records<'c>>,
    rest: &'c [ArchiveChannelId],
    done: u32,
    found: Option<ArchiveChannelId>,
}

impl<'c> MissingArchiveChannels<'c> {
    /// Tries each of `channels` in the newest record.
    pub fn new(kind: ArchiveKind, channels: &'c [ArchiveChannelId]) -> Self {
        Self {
            scan: Scan::new(Records {
                kind,
                channels: &[],
            }),
            rest: channels,
            done: 0,
            found: None,
        }
    }
}

impl Procedure for MissingArchiveChannels<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        while self.found.is_none() {
            if let Some(call) = self.scan.request(data)? {
                return Ok(Some(call));
            }
            let Some(channel) = self.rest.split_off(..1) else {
                break;
            };
            self.done = self.done.saturating_add(1);
            self.scan.series.channels = channel;
            self.scan.look(self.scan.size().saturating_sub(1), 1);
        }
        Ok(None)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match (data, self.scan.series.channels) {
            (Err(Fault::Refused(ErrorCode::NoSuchChannel)), &[channel]) => {
                self.found = Some(channel);
                self.scan.look(0, 0);
                Ok(())
            }
            _ => self.scan.reply(data).map(drop),
        }
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.scan.limits.0)
    }
}

impl Lend<'_> for MissingArchiveChannels<'_> {
    type Item = ArchiveChannelId;
}

impl Walk for MissingArchiveChannels<'_> {
    fn item(&mut self, _: &[u8]) -> Result<Option<ArchiveChannelId>, Fault> {
        Ok(self.found.take())
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.rest.len() as u32),
        }
    }
}
