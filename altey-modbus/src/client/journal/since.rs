//! Reading only what is new in a journal.

use common_wire::link::{
    Call, Cursor, Gap, GapCause, Lend, Place, Procedure, Progress, Resume, Since, Walk,
};
use common_wire::{BuildError, Writer};

use super::Journal;
use super::ascent::Expected;
use super::pager::Stamp;
use crate::catalog::Timestamp;
use crate::client::serial;
use crate::message::{Entry, Fault, Refusal};

const PROTOCOL: u8 = 3;

/// The values of a cursor's `mark`. A record's number and millisecond already tell it from any
/// other, so the mark says how the place lies to it.
mod mark {
    /// The journal was empty. The position is the number that is likely to come first, or 0.
    pub const EMPTY: u32 = 0;
    /// The record was delivered.
    pub const AFTER: u32 = 1;
    /// A gap was reported, and the record is the first one after it.
    pub const BEFORE: u32 = 2;
}

/// Reads the records after a [`Cursor`], oldest first: see [`since`](crate::link::Stream::since).
///
/// With a cursor, the query's `skip`, `limit` and `after` do not apply. One cursor serves full and
/// brief records alike. A poll that finds nothing new takes two requests.
///
/// The journals share one sequence of numbers, so a [`Gap`] does not know how many records it has.
/// It may have none, if a journal has overwritten the cursor's record and no later one.
#[derive(Debug)]
pub struct JournalSince<'d> {
    journal: Journal<'d>,
    cursor: Option<Cursor>,
    /// The relay's fingerprint for new cursors, once it has been asked.
    device: Option<u32>,
}

impl<'d> Resume for Journal<'d> {
    type Since = JournalSince<'d>;

    fn since(mut self, cursor: Option<Cursor>) -> JournalSince<'d> {
        self.restart(self.query.oldest_first(true));
        self.reports_gaps = true;
        JournalSince {
            journal: self,
            cursor,
            device: None,
        }
    }
}

impl<'d> JournalSince<'d> {
    /// The walk inside, which has the journal's information and its descriptor.
    pub const fn journal(&self) -> &Journal<'d> {
        &self.journal
    }

    fn place(&self) -> Result<Option<Place>, BuildError> {
        let series = self.journal.query.kind.code();
        self.cursor
            .map(|cursor| cursor.place(PROTOCOL, series))
            .transpose()
    }

    fn take_device(&mut self, device: u32) -> Result<(), Fault> {
        self.journal.device = Some(device);
        let Some(place) = self.place()? else {
            self.device = Some(device);
            return Ok(());
        };
        let stamp = Stamp {
            number: place.position,
            time: Timestamp(place.time),
        };
        let mut expected = match place.mark {
            mark::EMPTY => Expected::From(place.position),
            mark::AFTER => Expected::After(stamp),
            mark::BEFORE => Expected::At(stamp),
            _ => return Err(BuildError::Invalid("the cursor is of an unknown kind").into()),
        };
        let known = if device == serial::UNKNOWN {
            place.device
        } else {
            device
        };
        if place.device == serial::UNKNOWN || place.device == known {
            self.cursor = Some(Cursor::new(Place {
                device: known,
                ..place
            }));
        } else {
            self.journal.lose(GapCause::Replaced);
            expected = Expected::Oldest;
        }
        self.journal.query = self.journal.query.whole();
        self.journal.resumed = Some(expected);
        self.device = Some(known);
        Ok(())
    }

    /// A place of this journal, which has no record yet.
    fn blank_place(&self) -> Place {
        Place {
            protocol: PROTOCOL,
            series: self.journal.query.kind.code(),
            device: self.device.unwrap_or(serial::UNKNOWN),
            position: 0,
            time: 0,
            mark: mark::EMPTY,
        }
    }

    /// The place after all that the journal held when the walk began.
    fn end(&self) -> Cursor {
        let blank = self.blank_place();
        match (self.journal.newest(), self.journal.info) {
            (Some(newest), _) => beside(newest, mark::AFTER, blank),
            // An emptied journal may still show the number that it had reached.
            (None, Some(info)) if info.last_number > 0 => Cursor::new(Place {
                position: info.last_number.wrapping_add(1),
                ..blank
            }),
            (None, _) => Cursor::new(blank),
        }
    }
}

fn beside(record: Stamp, mark: u32, blank: Place) -> Cursor {
    Cursor::new(Place {
        position: record.number,
        time: record.time.0,
        mark,
        ..blank
    })
}

impl Procedure for JournalSince<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.device.is_some() {
            return self.journal.request(data);
        }
        self.place()?;
        serial::request(data).map(Some)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match self.device {
            Some(_) => self.journal.reply(data),
            None => self.take_device(serial::fingerprint(data)?),
        }
    }

    fn limit_long_replies(&mut self, max_len: usize) {
        self.journal.limit_long_replies(max_len);
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl<'a> Lend<'a> for JournalSince<'_> {
    type Item = Entry<'a>;
}

impl Walk for JournalSince<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Entry<'a>>, Fault> {
        let blank = self.blank_place();
        if let Some(gap) = self.journal.unreported.take() {
            self.cursor = Some(match self.journal.after_gap {
                Some(next) => beside(next, mark::BEFORE, blank),
                None if self.journal.newest().is_none() => self.end(),
                // It was emptied during the walk.
                None => Cursor::new(blank),
            });
            return Err(Fault::Gap(gap));
        }
        if self.journal.page.is_empty() {
            self.cursor = Some(self.cursor.unwrap_or(self.end()));
            return match self.journal.count_losses() {
                Some(gap) => Err(Fault::Gap(gap)),
                None => Ok(None),
            };
        }
        let entry = self.journal.item(data)?;
        if let Some(&Entry { number, time, .. }) = entry.as_ref() {
            self.cursor = Some(beside(Stamp { number, time }, mark::AFTER, blank));
        }
        Ok(entry)
    }

    fn progress(&self) -> Progress {
        self.journal.progress()
    }

    fn gap(&self) -> Option<Gap> {
        self.journal.gap()
    }
}

impl Since for JournalSince<'_> {
    fn cursor(&self) -> Option<Cursor> {
        self.cursor
    }
}
