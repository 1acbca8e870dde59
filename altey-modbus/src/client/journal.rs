//! Reading a journal while it grows.

use core::fmt;

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{ParseError, Writer};

use crate::catalog::JournalKind;
use crate::message::*;

/// What a journal walk reads: by default every full record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Query {
    kind: JournalKind,
    is_brief: bool,
    skip: u32,
    limit: u32,
    after: Option<u64>,
}

impl Query {
    /// Reads the journal of this `kind`.
    pub const fn new(kind: JournalKind) -> Self {
        Self {
            kind,
            is_brief: false,
            skip: 0,
            limit: u32::MAX,
            after: None,
        }
    }

    /// The short form of each record, or the full one.
    pub const fn brief(self, is_brief: bool) -> Self {
        Self { is_brief, ..self }
    }

    /// Without the newest so many, as they stand when the first are asked for. A record that
    /// arrives just before then moves the whole range on, which leaves out the oldest: to resume a
    /// collection, use [`after`](Self::after).
    pub const fn skip(self, skip: u32) -> Self {
        Self { skip, ..self }
    }

    /// At most so many.
    pub const fn limit(self, limit: u32) -> Self {
        Self { limit, ..self }
    }

    /// Only those whose number is greater: the newest number of an earlier walk gives what is new.
    /// Numbers rise, but need not be consecutive.
    pub const fn after(self, number: u64) -> Self {
        Self {
            after: Some(number),
            ..self
        }
    }
}

/// Reads the records that a journal held when the walk began, newest first.
///
/// A new record moves every index on, so the walk goes by record numbers, and passes over what it
/// has seen. Only a record that a full journal overwrites meanwhile is lost, and then
/// [`progress`](Walk::progress) ends short of its total.
pub struct Journal<'d> {
    query: Query,
    info: Option<JournalInfo>,
    descriptor: &'d mut [u8],
    /// The descriptor's length, once it has been read or found to be needless.
    descriptor_len: Option<usize>,
    request: ReadJournal,
    /// The greatest number that has not been fetched; `None` when there can be no more.
    newest: Option<u64>,
    /// The length of a record; for brief ones, known only once some have come.
    record_len: usize,
    /// Whether the last reply had only records that had been seen.
    is_stalled: bool,
    progress: Progress,
    page: Page,
}

impl<'d> Journal<'d> {
    /// Reads what `query` names, keeping the journal's descriptor in `descriptor`.
    pub const fn new(query: Query, descriptor: &'d mut [u8]) -> Self {
        let Query {
            kind,
            is_brief,
            skip,
            ..
        } = query;
        let needs_descriptor = matches!(
            (kind, is_brief),
            (JournalKind::Events, _) | (JournalKind::AlarmResets, false)
        );
        Self {
            query,
            info: None,
            descriptor,
            descriptor_len: if needs_descriptor { None } else { Some(0) },
            request: ReadJournal {
                kind,
                is_brief,
                index: skip,
                count: 0,
            },
            newest: None,
            record_len: 0,
            is_stalled: false,
            progress: Progress { done: 0, total: 0 },
            page: Page::EMPTY,
        }
    }

    /// The journal's state when the walk began, once it has been read.
    pub const fn info(&self) -> Option<JournalInfo> {
        self.info
    }

    fn read_info(&self) -> ReadFlash {
        ReadFlash {
            kind: FlashKind::Journal(self.query.kind),
        }
    }

    fn take_info(&mut self, data: &[u8]) -> Result<(), Fault> {
        let FlashInfo::Journal(info) = self.read_info().reply(data)? else {
            return Err(Fault::NoValue);
        };
        self.progress.total = info
            .count
            .saturating_sub(self.query.skip)
            .min(self.query.limit);
        self.newest = Some(info.last_number).filter(|&newest| self.query.after < Some(newest));
        if self.newest.is_none() {
            self.progress.total = 0;
        }
        self.record_len = info.record_size.raw() as usize;
        self.info = Some(info);
        Ok(())
    }

    fn take_descriptor(&mut self, data: &[u8]) -> Result<(), Fault> {
        let (needed, available) = (data.len(), self.descriptor.len());
        Writer::new(self.descriptor)
            .bytes(data)
            .map_err(|_| Fault::BufferTooSmall { needed, available })?;
        self.descriptor_len = Some(needed);
        Ok(())
    }

    fn take_records(&mut self, data: &[u8], info: JournalInfo) -> Result<(), Fault> {
        let records = self.request.reply(data)?.records;
        let len = Record::HEADER_LEN
            + records
                .clone()
                .next()
                .ok_or(Fault::NoProgress)?
                .body
                .as_bytes()
                .len();
        if !self.query.is_brief {
            ParseError::check_length("a record", info.record_size.raw() as usize, len)?;
        }
        let (count, mut seen, mut fresh, mut newest) = (records.len(), 0, 0, self.newest);
        for Record { number, .. } in records {
            if Some(number) > newest && fresh == 0 {
                seen += 1;
            } else if Some(number) > newest {
                return Err(ParseError::Invalid {
                    field: "order of records, at number",
                    found: number as u32,
                }
                .into());
            } else if Some(number) <= self.query.after {
                newest = None;
                self.progress.total = self
                    .progress
                    .total
                    .min(self.progress.done.saturating_add(fresh as u32));
                break;
            } else {
                (fresh, newest) = (fresh + 1, number.checked_sub(1));
            }
        }
        let fresh = fresh.min(self.progress.total.saturating_sub(self.progress.done) as usize);
        (self.newest, self.record_len, self.is_stalled) = (newest, len, fresh == 0);
        self.request.index = self.request.index.saturating_add(count as u32);
        self.page = Page::new(Records::HEADER_LEN + seen * len, fresh);
        Ok(())
    }
}

impl Procedure for Journal<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(info) = self.info else {
            return Ok(Some(self.read_info().request(data)?));
        };
        let left = self.progress.total.saturating_sub(self.progress.done);
        let held = info
            .capacity
            .max(info.count)
            .saturating_sub(self.request.index);
        if !self.page.is_empty() || left == 0 || held == 0 || self.newest.is_none() {
            return Ok(None);
        }
        let call = match (self.descriptor_len, self.query.kind) {
            (None, JournalKind::Events) => ReadEventDescriptor.request(data),
            (None, _) => ReadAlarmDescriptor.request(data),
            (Some(_), _) => {
                // As many as fit one frame. A longer record comes alone, as a long reply.
                let fits = data
                    .room()
                    .saturating_sub(1 + Records::HEADER_LEN)
                    .checked_div(self.record_len)
                    .unwrap_or(1)
                    .max(1);
                // The last few records can move on as fast as they are asked for, so then ask for more.
                let wanted = if self.is_stalled { u32::MAX } else { left };
                self.request.count = wanted.min(held).min(fits as u32);
                self.request.request(data)
            }
        };
        Ok(Some(call?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match (self.info, self.descriptor_len) {
            (None, _) => self.take_info(data?),
            (_, None) => self.take_descriptor(data?),
            // A relay may refuse a request that reaches past its oldest record.
            _ if self.is_stalled && matches!(data, Err(Fault::Refused(_))) => {
                self.is_stalled = false;
                Ok(())
            }
            (Some(info), _) => self.take_records(data?, info),
        }
    }
}

impl<'a> Lend<'a> for Journal<'_> {
    type Item = Entry<'a>;
}

impl Walk for Journal<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Entry<'a>>, Fault> {
        let Some(record) = self.page.next(
            data,
            &mut self.record_len.saturating_sub(Record::HEADER_LEN),
        )?
        else {
            return Ok(None);
        };
        self.progress.done += 1;
        let descriptor = self
            .descriptor
            .get(..self.descriptor_len.unwrap_or(0))
            .unwrap_or_default();
        let version = self.info.map_or(0, |info| info.version);
        Ok(Some(
            JournalFormat::new(self.query.kind, self.query.is_brief, version, descriptor)?
                .read(record)?,
        ))
    }

    fn progress(&self) -> Progress {
        self.progress
    }
}

impl fmt::Debug for Journal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal")
            .field("query", &self.query)
            .field("progress", &self.progress)
            .finish_non_exhaustive()
    }
}
