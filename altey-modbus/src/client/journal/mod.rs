//! Reading a journal while it grows.
//!
//! A request names records by index, from 0 for the newest, so each new record moves all the others
//! on. A walk therefore turns its query into a range of record numbers, and goes by those.

mod ascent;
mod descent;
mod descriptor;
mod pager;
mod query;
mod since;
mod steps;

pub use descriptor::KeptDescriptor;
pub use query::Query;
pub use since::JournalSince;

use core::fmt;
use core::ops::Range;

use common_wire::link::{Call, Gap, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{Writer, saturating_usize};

use super::failure::{is_declined, is_too_much};
use super::serial;
use crate::catalog::{JournalKind, ReplyCode};
use crate::message::*;
use ascent::{Ascent, Expected};
use descent::{Descent, Pin};
use descriptor::Shelf;
use pager::{Ask, Pager, Room, Stamp};

const KINDS: [JournalKind; 5] = [
    JournalKind::Events,
    JournalKind::Messages,
    JournalKind::SettingChanges,
    JournalKind::AlarmResets,
    JournalKind::FaultLocation,
];

/// If fewer full records than this fit a frame, a search for numbers reads brief ones.
const MIN_PROBE_WIDTH: u32 = 3;

/// Reads the records that a journal held when the walk began, each once.
///
/// Records that arrive meanwhile cause no repeat, and are left for a later walk. Only those that a
/// full journal overwrites before they are read are lost: [`gap`](Walk::gap) then says so, and
/// [`progress`](Walk::progress) ends short of its total.
///
/// Records come in long replies where that saves time, as far as the client's buffer allows. If the
/// relay refuses a reply as too long, or lets it expire, the walk asks for less.
pub struct Journal<'d> {
    query: Query,
    step: Step,
    /// What the request that is under way asks for.
    asked: Asked,
    room: Room,
    info: Option<JournalInfo>,
    capacity: u32,
    /// The index and the number of the newest record to read.
    top: (u32, u64),
    /// The fingerprint of the relay's serial number, once it has been read.
    device: Option<u32>,
    shelf: Shelf<'d>,
    pages: Pager,
    /// For brief records, where full ones are too large to search with.
    probes: Option<Pager>,
    /// The positions in the last reply of the records that wait to be delivered.
    page: Range<u32>,
    record_len: usize,
    progress: Progress,
    gap: Option<Gap>,
    /// Whether a [`JournalSince`] runs it, which reports each gap and goes on.
    reports_gaps: bool,
    /// Where a cursor says that the walk begins.
    resumed: Option<Expected>,
    /// The gap before the next record.
    unreported: Option<Gap>,
    /// That record, if the journal has one.
    after_gap: Option<Stamp>,
}

#[derive(Clone, Copy)]
enum Step {
    /// Reads the journal's information.
    Info,
    /// The number of `after` is beyond this journal's newest: asks if another has reached it.
    Others {
        next: usize,
    },
    /// None has, which is still to be reported.
    BeyondNewest,
    /// Finds the newest record to read.
    Top(Pin),
    /// Finds the oldest.
    Bottom(Pin),
    /// Reads newest first, once the descriptor is known.
    Down(Descent),
    /// Reads oldest first, likewise.
    Up(Ascent),
    End,
}

#[derive(Clone, Copy)]
enum Asked {
    Info(JournalKind),
    Serial,
    Descriptor,
    Records(ReadJournal),
}

impl<'d> Journal<'d> {
    /// Reads what `query` names, keeping the journal's descriptor in `descriptor`.
    pub const fn new(query: Query, descriptor: &'d mut [u8]) -> Self {
        Self {
            query,
            step: Step::Info,
            asked: Asked::Info(query.kind),
            room: Room { frame: 0, long: 0 },
            info: None,
            capacity: 0,
            top: (0, 0),
            device: None,
            shelf: Shelf::new(descriptor),
            pages: Pager::new(query.kind, query.is_brief, 0),
            probes: None,
            page: 0..0,
            record_len: 0,
            progress: Progress { done: 0, total: 0 },
            gap: None,
            reports_gaps: false,
            resumed: None,
            unreported: None,
            after_gap: None,
        }
    }

    /// The journal's state when the walk began, once it has been read.
    pub const fn info(&self) -> Option<JournalInfo> {
        self.info
    }

    /// With [`Query::keep_descriptor`], the descriptor to store, if this walk had to read it.
    pub fn new_descriptor(&self) -> Option<KeptDescriptor<'_>> {
        self.shelf.new_kept()
    }

    /// Forgets what has been read, and begins anew with `query`.
    fn restart(&mut self, query: Query) {
        self.query = query;
        self.step = Step::Info;
        self.page = 0..0;
        self.progress = Progress::default();
        self.gap = None;
        self.unreported = None;
        self.after_gap = None;
    }

    /// The newest record when the walk began. An empty journal has none, whatever it shows.
    fn newest(&self) -> Option<Stamp> {
        self.info.filter(|info| info.count > 0).map(|info| Stamp {
            number: info.last_number,
            time: info.last_time,
        })
    }

    /// What is still to be read before records can be understood.
    fn preparation(&mut self) -> Option<Asked> {
        if !self.query.needs_descriptor() || self.shelf.descriptor().is_some() {
            return None;
        }
        if self.query.keeps_descriptor {
            let Some(owner) = self.owner() else {
                return Some(Asked::Serial);
            };
            self.shelf.reuse(owner);
        }
        self.shelf
            .descriptor()
            .is_none()
            .then_some(Asked::Descriptor)
    }

    fn choose(&mut self) -> Result<Option<Asked>, Fault> {
        if let Step::Down(_) | Step::Up(_) = self.step
            && let Some(asked) = self.preparation()
        {
            return Ok(Some(asked));
        }
        if let Step::Up(ascent) = &mut self.step
            && ascent.give_up()
        {
            return Err(Fault::NoProgress);
        }
        let ask = match &self.step {
            Step::End | Step::BeyondNewest => return Ok(None),
            Step::Others { next } => return Ok(KINDS.get(*next).copied().map(Asked::Info)),
            Step::Info => Ask::Info,
            Step::Top(pin) | Step::Bottom(pin) => pin.ask(self.capacity, self.prober(), self.room),
            Step::Down(descent) => self.ask_down(descent),
            Step::Up(ascent) => self.ask_up(ascent),
        };
        Ok(Some(match ask {
            Ask::Info => Asked::Info(self.query.kind),
            Ask::Records(request) => Asked::Records(request),
        }))
    }

    fn take_info(&mut self, kind: JournalKind, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let info = data.and_then(|data| match read_info(kind).reply(data)? {
            FlashInfo::Journal(info) => Ok(info),
            _ => Err(Fault::NoValue),
        });
        match &mut self.step {
            // Not every model has every journal.
            &mut Step::Others { next } if info.as_ref().is_err_and(is_declined) => {
                self.take_other(next, None);
            }
            &mut Step::Others { next } => self.take_other(next, Some(info?)),
            Step::Top(pin) | Step::Bottom(pin) => {
                let pinned = pin.take_newest(info?.last_number);
                self.take_pinned(pinned);
            }
            &mut Step::Up(mut ascent) => {
                ascent.take_count(info?.count);
                self.continue_up(ascent, 0);
            }
            _ => self.begin(info?),
        }
        Ok(())
    }

    fn pager(&mut self, request: ReadJournal) -> &mut Pager {
        match &mut self.probes {
            Some(probes) if request.is_brief => probes,
            _ => &mut self.pages,
        }
    }

    fn take_records(&mut self, request: ReadJournal, data: &[u8]) -> Result<(), Fault> {
        let record_size = self
            .info
            .map_or(0, |info| saturating_usize(info.record_size.raw()));
        let held = match &self.step {
            Step::Up(ascent) => ascent.held,
            _ => self.held(),
        };
        let pager = self.pager(request);
        let batch = pager.take(request, data, record_size)?;
        // A relay may give only as many records as it has room for.
        if batch.len < request.count && batch.end() < held {
            pager.limit(batch.len);
        }
        self.record_len = batch.record_len;
        match &mut self.step {
            Step::Top(pin) | Step::Bottom(pin) => {
                let pinned = pin.take(&batch, self.capacity);
                self.take_pinned(pinned);
            }
            &mut Step::Down(descent) => self.page = self.take_down(descent, &batch),
            &mut Step::Up(mut ascent) => {
                self.page = ascent.take(&batch, &self.pages, self.room);
                self.continue_up(ascent, self.page.end.saturating_sub(self.page.start));
            }
            _ => {}
        }
        Ok(())
    }

    /// After `request` has failed, says whether another one may do better.
    fn recover(&mut self, request: ReadJournal, fault: &Fault) -> bool {
        let has_expired = matches!(
            fault,
            Fault::Refused(Refusal::Code(ReplyCode::BufferExpired))
        );
        if has_expired || is_too_much(fault) {
            match request.count {
                ..=1 => return false,
                // Each try of a reply that expires wastes much of it, so the limit is not sought.
                count if has_expired => self.pager(request).limit(count / 2),
                count => self.pager(request).refuse(count),
            }
            return true;
        }
        if !is_declined(fault) && !matches!(fault, Fault::NoProgress) {
            return false;
        }
        let has_retreated = match &mut self.step {
            Step::Top(pin) | Step::Bottom(pin) => pin.retreat(),
            Step::Down(descent) => descent.retreat(),
            Step::Up(ascent) => ascent.retreat(),
            _ => false,
        };
        // The relay may lack brief records, which the caller did not ask for.
        has_retreated || (request.is_brief && self.probes.take().is_some())
    }
}

fn read_info(kind: JournalKind) -> ReadFlash {
    ReadFlash {
        kind: FlashKind::Journal(kind),
    }
}

impl Procedure for Journal<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if !self.page.is_empty() {
            return Ok(None);
        }
        // A reply has as much room as a request, but for its status.
        self.room.frame = data.room().saturating_sub(1);
        let Some(asked) = self.choose()? else {
            return Ok(None);
        };
        self.asked = asked;
        Ok(Some(match (asked, self.query.kind) {
            (Asked::Info(kind), _) => read_info(kind).request(data)?,
            (Asked::Serial, _) => serial::request(data)?,
            (Asked::Descriptor, JournalKind::Events) => ReadEventDescriptor.request(data)?,
            (Asked::Descriptor, _) => ReadAlarmDescriptor.request(data)?,
            (Asked::Records(request), _) => request.request(data)?,
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match self.asked {
            Asked::Info(kind) => self.take_info(kind, data),
            Asked::Serial => {
                self.device = Some(serial::fingerprint(data)?);
                Ok(())
            }
            Asked::Descriptor => self.shelf.store(self.query.kind, data?, self.owner()),
            Asked::Records(request) => match data.and_then(|data| self.take_records(request, data))
            {
                Err(fault) if self.recover(request, &fault) => Ok(()),
                outcome => outcome,
            },
        }
    }

    fn limit_long_replies(&mut self, max_len: usize) {
        self.room.long = max_len;
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl<'a> Lend<'a> for Journal<'_> {
    type Item = Entry<'a>;
}

impl Walk for Journal<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Entry<'a>>, Fault> {
        if let (Step::BeyondNewest, Some(gap)) = (&self.step, self.gap) {
            self.step = Step::End;
            return Err(Fault::Gap(gap));
        }
        let position = if self.query.is_oldest_first {
            self.page.next_back()
        } else {
            self.page.next()
        };
        let Some(position) = position else {
            self.count_losses();
            return Ok(None);
        };
        self.progress.done = self.progress.done.saturating_add(1);
        let offset = Records::HEADER_LEN + position as usize * self.record_len;
        let mut body_len = self.record_len.saturating_sub(Record::HEADER_LEN);
        let record = Page::new(offset, 1).next(data, &mut body_len)?;
        let version = self.info.map_or(0, |info| info.version);
        let descriptor = self.shelf.descriptor().unwrap_or(&[]);
        let format = JournalFormat::new(self.query.kind, self.query.is_brief, version, descriptor)?;
        Ok(record.map(|record| format.read(record)).transpose()?)
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn gap(&self) -> Option<Gap> {
        self.gap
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
