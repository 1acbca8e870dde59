//! One channel's values after a cursor, by whichever function the meter has.

use common_wire::link::{Call, Cursor, Gap, Lend, Procedure, Progress, Resume, Since, Walk};
use common_wire::{BuildError, LocalTime, Writer};

use super::bookmark::Bookmark;
use super::by_time::ArchiveByTime;
use super::meter::ReadZone;
use super::period_poll::PeriodPoll;
use super::poll::Poll;
use super::series::Records;
use super::span::Span;
use crate::catalog::{ArchiveChannelId, ErrorCode};
use crate::message::{Fault, Reading, TimedValue};

/// The channels that have a mask, since a read by index borrows its list.
static CHANNELS: [ArchiveChannelId; 32] = {
    let mut channels = [ArchiveChannelId(0); 32];
    let mut rest: &mut [ArchiveChannelId] = &mut channels;
    while let [before @ .., channel] = rest {
        channel.0 = before.len() as u8 + 1;
        rest = before;
    }
    channels
};

/// Reads one channel's values after a cursor. Periods without a record are left out.
///
/// Where it can, it reads by index, and so gives every record once whatever the dates do. A
/// record whose time is impossible has an [invalid](LocalTime::is_valid) time.
///
/// On firmware without function 0x10 or a zone it reads by time, up to the meter's clock. If that
/// has been set back behind the cursor, it reports [`Unreadable`](crate::GapCause::Unreadable),
/// and goes on from the present. Records that are dated before the cursor stay unseen if the
/// clock has passed it again by then.
#[derive(Clone, Debug)]
pub struct TimeSince {
    selection: ArchiveByTime,
    zone: ReadZone,
    way: Way,
}

#[derive(Clone, Debug)]
enum Way {
    /// The zone is being read.
    Undecided(Option<Cursor>),
    ByIndex(Poll<Records<'static>, Span<'static>>),
    ByTime(PeriodPoll),
}

impl Resume for ArchiveByTime {
    type Since = TimeSince;

    fn since(self, cursor: Option<Cursor>) -> TimeSince {
        let is_by_time = |cursor| PeriodPoll::has_made(cursor, self.request.kind);
        TimeSince {
            way: if cursor.is_some_and(is_by_time) {
                Way::ByTime(PeriodPoll::new(&self, cursor, self.limits))
            } else {
                Way::Undecided(cursor)
            },
            zone: ReadZone::new(),
            selection: self,
        }
    }
}

impl TimeSince {
    fn records(&self) -> Result<Records<'static>, BuildError> {
        let number = usize::from(self.selection.request.channel.0);
        BuildError::check_range("a channel that is read by time", number, 1, CHANNELS.len())?;
        Ok(Records {
            kind: self.selection.request.kind,
            channels: CHANNELS.get(number.wrapping_sub(1)..number).unwrap_or(&[]),
        })
    }

    fn decide(&mut self, cursor: Option<Cursor>) -> Result<(), BuildError> {
        let limits = self.selection.limits;
        self.way = if self.zone.offset_minutes().is_some() {
            let records = self.records()?;
            let span = Span::new(
                records,
                self.selection.position(),
                self.selection.end,
                self.zone,
            );
            let mut poll = Poll::new(records, span, cursor);
            poll.scan.limits = limits;
            Way::ByIndex(poll)
        } else {
            Way::ByTime(PeriodPoll::new(&self.selection, cursor, limits))
        };
        Ok(())
    }
}

impl Procedure for TimeSince {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let records = self.records()?;
        match &mut self.way {
            Way::Undecided(Some(cursor)) => {
                Bookmark::read(*cursor, records.kind.code())?;
                self.zone.request(data)
            }
            Way::Undecided(None) => {
                // The plain walk checks the span.
                self.selection.clone().request(&mut Writer::measuring())?;
                self.zone.request(data)
            }
            Way::ByIndex(poll) => poll.request(data),
            Way::ByTime(poll) => poll.request(data),
        }
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match &mut self.way {
            &mut Way::Undecided(cursor) => {
                self.zone.reply(data)?;
                Ok(self.decide(cursor)?)
            }
            Way::ByIndex(poll) => match poll.reply(data) {
                Err(Fault::Refused(ErrorCode::UnknownFunction | ErrorCode::NoSuchParameter)) => {
                    let poll = PeriodPoll::new(&self.selection, poll.cursor(), poll.scan.limits);
                    self.way = Way::ByTime(poll);
                    Ok(())
                }
                outcome => outcome,
            },
            Way::ByTime(poll) => poll.reply(data),
        }
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(match &mut self.way {
            Way::Undecided(_) => &mut self.selection.limits.0,
            Way::ByIndex(poll) => &mut poll.scan.limits.0,
            Way::ByTime(poll) => &mut poll.limits.0,
        })
    }
}

impl<'a> Lend<'a> for TimeSince {
    type Item = TimedValue<'a>;
}

impl Walk for TimeSince {
    fn item<'a>(&'a mut self, _: &'a [u8]) -> Result<Option<TimedValue<'a>>, Fault> {
        let request = self.selection.request;
        let offset_minutes = self.zone.offset_minutes().unwrap_or(0);
        Ok(match &mut self.way {
            Way::Undecided(_) => None,
            Way::ByTime(poll) => poll.item(),
            Way::ByIndex(poll) => poll.take().map(|(_, place)| TimedValue {
                time: Records::time(place).map_or(LocalTime::date(0, 0, 0), |time| {
                    request.kind.period_of(time.to_local(offset_minutes))
                }),
                reading: Reading {
                    channel: request.channel,
                    bytes: place.get(size_of::<u32>()..).unwrap_or_default(),
                },
            }),
        })
    }

    fn progress(&self) -> Progress {
        match &self.way {
            Way::Undecided(_) => Progress::default(),
            Way::ByIndex(poll) => poll.scan.progress(),
            Way::ByTime(poll) => poll.progress(),
        }
    }

    fn gap(&self) -> Option<Gap> {
        match &self.way {
            Way::Undecided(_) => None,
            Way::ByIndex(poll) => poll.gap,
            Way::ByTime(poll) => poll.gap,
        }
    }
}

impl Since for TimeSince {
    fn cursor(&self) -> Option<Cursor> {
        match &self.way {
            Way::Undecided(cursor) => *cursor,
            Way::ByIndex(poll) => poll.cursor(),
            Way::ByTime(poll) => poll.cursor,
        }
    }
}
