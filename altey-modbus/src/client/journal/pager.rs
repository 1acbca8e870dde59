//! How many records one request asks for, and what its reply holds.

use common_wire::link::Operation;
use common_wire::{ParseError, Seq, saturating_usize};

use crate::catalog::{JournalKind, Timestamp};
use crate::message::{Fault, ReadJournal, Record, Records};

/// The first long reply is short, so that a small relay refuses few, and the oldest records of a
/// full journal are fetched soon. Each success doubles the length.
const FIRST_LONG_LEN: usize = 2048;

/// A longer reply would save less than 0.5% of the bytes, and delay its first record.
const MAX_LONG_LEN: usize = 16 * 1024;

/// Besides its parts, a long reply takes the request, the question for its size, and the release.
const LONG_REPLY_REQUESTS: u32 = 3;

/// How many bytes of data a reply may have.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub frame: usize,
    pub long: usize,
}

/// What a search asks the relay next.
#[derive(Clone, Copy)]
pub(super) enum Ask {
    Info,
    Records(ReadJournal),
}

/// What tells a record from any other, also after its journal has been cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub number: u64,
    pub time: Timestamp,
}

/// The records of one reply: at least one, newest first.
pub(super) struct Batch<'a> {
    pub request: ReadJournal,
    pub len: u32,
    pub record_len: usize,
    /// Whether it has fewer than were asked for, and fewer than the relay is known to give.
    pub is_short: bool,
    records: Seq<'a, Record<'a>, usize>,
}

impl Batch<'_> {
    pub fn stamp(&self, position: u32) -> Option<Stamp> {
        let Record { number, time, .. } = self.records.clone().nth(saturating_usize(position))?;
        Some(Stamp { number, time })
    }

    /// How many of its records have the number `floor` or a greater one.
    pub fn count_from(&self, floor: u64) -> u32 {
        let records = self.records.clone();
        records.take_while(|record| record.number >= floor).count() as u32
    }

    /// How many of its records have a greater number than `ceiling`.
    pub fn count_above(&self, ceiling: u64) -> u32 {
        ceiling
            .checked_add(1)
            .map_or(0, |floor| self.count_from(floor))
    }

    /// The index after its oldest record.
    pub fn end(&self) -> u32 {
        self.request.index.saturating_add(self.len)
    }
}

/// Learns how many records of one form the relay gives at once.
pub(super) struct Pager {
    kind: JournalKind,
    is_brief: bool,
    /// For brief records a guess, until some have come.
    record_len: usize,
    /// The length of a long reply, until one is refused.
    long_len: usize,
    /// The greatest count that the relay has given.
    served: u32,
    /// The least count that is too great.
    refused: Option<u32>,
}

impl Pager {
    pub const fn new(kind: JournalKind, is_brief: bool, record_len: usize) -> Self {
        Self {
            kind,
            is_brief,
            record_len,
            // Only a frame is asked for while the length is a guess.
            long_len: if is_brief { 0 } else { FIRST_LONG_LEN },
            served: 0,
            refused: None,
        }
    }

    pub const fn ask(&self, index: u32, count: u32) -> Ask {
        Ask::Records(ReadJournal {
            kind: self.kind,
            is_brief: self.is_brief,
            index,
            count,
        })
    }

    pub const fn is_brief(&self) -> bool {
        self.is_brief
    }

    /// How many records fit `len` bytes of a reply's data.
    fn fit(&self, len: usize) -> u32 {
        let records = len.saturating_sub(Records::HEADER_LEN);
        records.checked_div(self.record_len).unwrap_or(1) as u32
    }

    /// How many records fit one frame. A longer record comes alone, as a long reply.
    pub fn in_frame(&self, room: Room) -> u32 {
        let allowed = self
            .refused
            .map_or(u32::MAX, |count| count.saturating_sub(1));
        self.fit(room.frame).min(allowed).max(1)
    }

    /// How many of `wanted` records to ask for: a long reply only where it saves requests, and so
    /// also bytes. Each reply repeats `overlap` records of the one before.
    pub fn count(&self, room: Room, wanted: u32, overlap: u32) -> u32 {
        let allowed = match self.refused {
            Some(refused) => self.served.midpoint(refused),
            None => self.fit(self.long_len),
        };
        let in_long = self
            .fit(room.long.min(MAX_LONG_LEN))
            .min(allowed)
            .min(wanted);
        let in_frame = self.in_frame(room);
        let len = Records::HEADER_LEN + in_long as usize * self.record_len;
        let long_requests = len.div_ceil(room.frame.max(1)) as u32 + LONG_REPLY_REQUESTS;
        let frame_requests = in_long.div_ceil(in_frame.saturating_sub(overlap).max(1));
        // A slight gain would not pay for the refusals that find the relay's limit.
        let is_worth_it = long_requests + long_requests / 16 < frame_requests;
        if is_worth_it || self.fit(room.frame) == 0 {
            in_long.max(1)
        } else {
            in_frame.min(wanted)
        }
    }

    /// Notes that `count` records are too many, but that a few less may do.
    pub fn refuse(&mut self, count: u32) {
        self.refused = Some(count);
        if self.served >= count {
            self.served = 0;
        }
    }

    /// Never again asks for more than `count` records.
    pub fn limit(&mut self, count: u32) {
        self.refused = Some(count.saturating_add(1));
        self.served = self.served.min(count);
    }

    /// Checks the reply to `request`. The journal's information gave `record_size`.
    pub fn take<'a>(
        &mut self,
        request: ReadJournal,
        data: &'a [u8],
        record_size: usize,
    ) -> Result<Batch<'a>, Fault> {
        let records = request.reply(data)?.records;
        let first = records.clone().next().ok_or(Fault::NoProgress)?;
        let record_len = Record::HEADER_LEN + first.body.as_bytes().len();
        if !self.is_brief && !differ_by_padding(record_len, record_size) {
            ParseError::check_length("a record", record_size, record_len)?;
        }
        let mut newer = first.number;
        for Record { number, .. } in records.clone().skip(1) {
            if number >= newer {
                return Err(ParseError::Invalid {
                    field: "order of records, at number",
                    found: number as u32,
                }
                .into());
            }
            newer = number;
        }
        let len = records.len() as u32;
        let is_short = len < request.count.min(self.served);
        self.record_len = record_len;
        self.long_len = (2 * self.long_len).clamp(FIRST_LONG_LEN, MAX_LONG_LEN);
        self.served = self.served.max(len);
        Ok(Batch {
            request,
            len,
            record_len,
            is_short,
            records,
        })
    }
}

/// Whether one length is the other, filled up to a multiple of four bytes. A relay may pad its
/// records in its memory and not on the wire, or the reverse.
fn differ_by_padding(one: usize, other: usize) -> bool {
    one.abs_diff(other) < 4 && one.max(other).is_multiple_of(4)
}
