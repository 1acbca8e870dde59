//! The order of a fetch's calls, and what it does after each setback.
//!
//! ```text
//! Locate ─► Open ─► Check ⇄ Read        A check also follows each silence, since its short reply
//!   ▲        ▲        │                 tells a dead line from one that drops long frames.
//!   └────────┴───── Close ─► Done
//! ```

use core::ops::ControlFlow;

use common_wire::link::embedded_io::Write;
use common_wire::link::{Call, Gap, GapCause, Operation, Procedure, Walk};
use common_wire::{BuildError, ParseError, Writer, saturating_usize};

use super::{Activity, Copying, Fetch, Wanted};
use crate::catalog::Compression;
use crate::client::failure::{is_declined, is_handle_gone, is_lost, is_too_much};
use crate::client::handle::{Handle, cut_stream, wrong_size};
use crate::client::oscillogram::mark;
use crate::client::spool::{Header, OVERLAP};
use crate::client::{Oscillograms, Spool};
use crate::message::{Fault, OpenFile, Oscillogram, OscillogramPath, ReadOscillograms};

/// How many fragments pass between two checks of the index. A check costs an eighth of one.
const FRAGMENTS_A_CHECK: u32 = 64;

/// After so many unanswered reads on a line that carries the checks, the reads are too long for it.
const UNANSWERED_IF_TOO_LONG: u8 = 3;
const MAX_UNANSWERED: u8 = 8;
const MAX_REOPENINGS: u8 = 8;
const MAX_RESTARTS: u8 = 3;

/// What has come is thrown away only to save the line more bytes than this: two minutes at 9600 baud.
const WORTH_A_RESTART: u64 = 128 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Goes through the list for the oscillogram's index.
    Locate,
    /// Reads the entry at that index.
    Check,
    Open,
    Read,
    /// Closes the file, and then checks the index anew unless the fetch is over.
    Close {
        is_last: bool,
    },
    Done,
}

impl<P: Spool, S: Write, F: FnMut(Activity) -> ControlFlow<()>> Fetch<'_, P, S, F> {
    pub(super) fn next_request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if let (Step::Read, Some(handle)) = (self.step, &mut self.handle) {
            match handle.read(data) {
                Ok(call) => return Ok(Some(call)),
                Err(error) => self.fail(error.into()),
            }
        }
        Ok(Some(match (self.step, &self.handle) {
            (Step::Locate, _) => return self.list.request(data),
            (Step::Check, _) => self.check().request(data)?,
            (Step::Open, _) => self
                .open(&OscillogramPath::new(self.index)?)
                .request(data)?,
            (Step::Close { .. }, Some(handle)) => handle.close(data)?,
            _ => return Ok(None),
        }))
    }

    pub(super) fn take_reply(&mut self, data: Result<&[u8], Fault>) {
        // A retried close is refused, so its reply decides nothing.
        if let Step::Close { is_last } = self.step {
            self.handle = None;
            self.step = if is_last { Step::Done } else { Step::Check };
            return;
        }
        let silence = data.err().filter(is_lost);
        let taken = match silence {
            Some(fault) => self.take_silence(fault),
            None => self.take_answer(data),
        };
        if let Err(fault) = taken {
            return self.fail(fault);
        }
        let activity = Activity {
            progress: self.progress(),
            is_silent: silence.is_some(),
        };
        let is_over = self.step == Step::Close { is_last: true };
        if (self.observe)(activity).is_break() && !is_over {
            self.fail(silence.unwrap_or(Fault::Cancelled));
        }
    }

    fn take_answer(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.patience.hear();
        match self.step {
            Step::Locate => self.take_list(data),
            Step::Check => self.take_check(data),
            Step::Open => self.take_open(data),
            _ => self.take_read(data),
        }
    }

    fn take_silence(&mut self, fault: Fault) -> Result<(), Fault> {
        if !self.patience.may_wait() {
            return Err(fault);
        }
        if matches!(self.step, Step::Open | Step::Read) {
            self.setbacks.unanswered += 1;
            if self.setbacks.unanswered > MAX_UNANSWERED {
                return Err(fault);
            }
            self.step = Step::Check;
        }
        Ok(())
    }

    fn fail(&mut self, fault: Fault) {
        self.failure = Some(fault);
        self.close(true);
    }

    fn close(&mut self, is_last: bool) {
        self.step = match (self.handle, is_last) {
            (Some(_), _) => Step::Close { is_last },
            (None, true) => Step::Done,
            (None, false) => Step::Check,
        };
    }

    fn check(&self) -> ReadOscillograms {
        ReadOscillograms {
            index: self.index,
            count: 1,
        }
    }

    fn open<'p>(&self, path: &'p OscillogramPath) -> OpenFile<'p> {
        OpenFile {
            path: path.as_text(),
            compression: self.mode(),
            layout: self.layout,
        }
    }

    /// How the rest of the file is to travel.
    fn mode(&self) -> Option<Compression> {
        let tally = &self.kept.tally;
        let asked = self.compression.filter(|_| !tally.has_plain)?;
        Some(tally.compression.unwrap_or(asked))
    }

    fn take_list(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.list.reply(data)?;
        while let Some((index, entry)) = self.list.item(data.unwrap_or(&[]))? {
            let index = index.saturating_add(self.list.arrived());
            match (self.wanted, self.oscillogram) {
                (Wanted::Between(from, to), found) => {
                    if !entry.time.is_valid() || !(from..=to).contains(&entry.time) {
                        continue;
                    }
                    if found.is_some() {
                        let several = "several oscillograms have that time";
                        return Err(BuildError::Invalid(several).into());
                    }
                    self.index = index;
                    self.oscillogram = Some(entry);
                }
                (_, known) if known == Some(entry) => {
                    self.index = index;
                    return self.begin_open();
                }
                _ => {}
            }
        }
        match (self.wanted, self.oscillogram) {
            _ if !self.list.has_ended() => Ok(()),
            (Wanted::Between(..), None) => Err(Fault::NoValue),
            (Wanted::Between(..), Some(entry)) => {
                self.wanted = Wanted::Listed(self.index, entry);
                self.begin_open()
            }
            _ => Err(Fault::Gap(Gap::new(GapCause::Overwritten, Some(1)))),
        }
    }

    fn take_check(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let found: Option<Oscillogram> = match data.and_then(|data| self.check().reply(data)) {
            Err(fault) if is_declined(&fault) => None,
            entries => entries?.next(),
        };
        // The first check gives an index its entry. Without one, the open tells whether it has a file.
        if self.resumed.is_none() {
            self.oscillogram = self.oscillogram.or(found);
        }
        if found != self.oscillogram {
            return self.follow_move();
        }
        if let Some(fault) = self.copy.misfit {
            self.kept.clear()?;
            return Err(fault);
        }
        if let Some(len) = &mut self.copy.checked_len
            && *len < self.kept.tally.len
        {
            *len = self.kept.tally.len;
            self.setbacks.reopenings = 0;
        }
        if self.is_too_long() {
            self.shorten();
            return Ok(());
        }
        let Some(handle) = self.handle else {
            return self.begin_open();
        };
        if self.copy.checked_len.is_none() {
            self.begin_copy(handle)?;
            self.copy.checked_len = Some(self.kept.tally.len);
        }
        if self.copy.is_whole {
            self.close(true);
        } else if handle.compression != self.mode() {
            self.close(false);
        } else {
            self.step = Step::Read;
        }
        Ok(())
    }

    /// The index is another oscillogram's, and so may be whatever came since the last check.
    fn follow_move(&mut self) -> Result<(), Fault> {
        self.copy.misfit = None;
        if let Some(len) = self.copy.checked_len.take() {
            self.kept.cut(len)?;
            self.kept.load()?;
        }
        if self.handle.is_some() {
            self.close(false);
            return Ok(());
        }
        self.count_reopening(Fault::NoProgress)?;
        if self.oscillogram.is_none() {
            // An index that had no entry now has one, which is not what was asked for.
            return Err(Fault::NoValue);
        }
        self.list = Oscillograms::new();
        self.step = Step::Locate;
        Ok(())
    }

    fn count_reopening(&mut self, cause: Fault) -> Result<(), Fault> {
        self.setbacks.reopenings += 1;
        match self.setbacks.reopenings {
            ..=MAX_REOPENINGS => Ok(()),
            _ => Err(cause),
        }
    }

    fn is_too_long(&self) -> bool {
        let is_compressed = self.mode().is_some();
        // Only a compressed fragment can outgrow a limit that the link knows of.
        let most = match self.is_narrow && is_compressed && self.handle.is_some() {
            true => 1,
            false => UNANSWERED_IF_TOO_LONG,
        };
        let can_shorten = match is_compressed {
            true => !self.keeps_zlib,
            false => self.handle.is_some(),
        };
        can_shorten && self.setbacks.unanswered >= most
    }

    /// Leaves the stream, whose fragments the relay sizes, or halves the plain reads.
    fn shorten(&mut self) {
        if self.mode().is_some() {
            self.go_plain();
        } else if let Some(handle) = &mut self.handle {
            handle.ask_for_less();
            self.step = Step::Read;
        }
    }

    fn go_plain(&mut self) {
        self.compression = None;
        self.setbacks.unanswered = 0;
        self.close(false);
    }

    fn mark(&self) -> u32 {
        self.oscillogram.as_ref().map_or(0, mark)
    }

    /// Looks at the spool the first time, since what it has decides how the file is opened.
    fn begin_open(&mut self) -> Result<(), Fault> {
        self.step = Step::Open;
        if self.resumed.is_some() {
            return Ok(());
        }
        self.kept.load()?;
        let tally = self.kept.tally;
        self.resumed = Some(tally.done);
        let is_other = tally.header.is_some_and(|kept| kept.mark != self.mark());
        if is_other || (self.keeps_zlib && self.mode() != self.compression) {
            self.kept.clear()?;
            self.resumed = Some(0);
        }
        Ok(())
    }

    fn take_open(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let path = OscillogramPath::new(self.index)?;
        let open = self.open(&path);
        match data.and_then(|data| open.reply(data)) {
            Ok(file) => {
                self.handle = Some(Handle::new(&open, file));
                self.copy = Copying::default();
                self.setbacks.unanswered = 0;
                self.step = Step::Check;
            }
            Err(fault) if is_declined(&fault) && open.compression.is_some() && !self.keeps_zlib => {
                self.compression = None;
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    /// Joins a handle, now known to be the right oscillogram's, to what the spool has.
    fn begin_copy(&mut self, mut handle: Handle) -> Result<(), Fault> {
        let header = Header {
            size: handle.file.size,
            modified: handle.file.modified,
            mark: self.mark(),
        };
        if self.kept.tally.header != Some(header) {
            // Without an entry, size and time are all that tell this file from the one before.
            if self.oscillogram.is_none() && self.kept.tally.header.is_some() && self.file.is_some()
            {
                return Err(Fault::Gap(Gap::new(GapCause::Overwritten, Some(1))));
            }
            self.kept.begin(header)?;
            self.resumed = Some(0);
        }
        let tally = &self.kept.tally;
        handle.offset = match handle.compression {
            Some(_) => tally.stream_len,
            None => tally.done.saturating_sub(OVERLAP),
        };
        let has_all = self.kept.is_stream_whole() && tally.done == header.size;
        self.copy.is_joined = tally.stream_len > 0 || tally.done > 0;
        self.copy.is_whole = has_all || handle.is_at_plain_end();
        self.file = Some(handle.file);
        self.handle = Some(handle);
        Ok(())
    }

    fn take_read(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let handle = self.handle.as_mut().ok_or(Fault::NoValue)?;
        let chunk = match data.and_then(|data| handle.take(data)) {
            Ok(chunk) => chunk,
            Err(fault) => return self.take_failed_read(fault),
        };
        let handle = *handle;
        self.setbacks.unanswered = 0;
        self.copy.fragments = self.copy.fragments.wrapping_add(1);
        match self.keep(handle, chunk.offset, chunk.data.as_bytes()) {
            Ok(is_whole) => self.copy.is_whole = is_whole,
            Err(fault @ Fault::Malformed(_)) => return self.take_misfit(fault),
            Err(fault) => return Err(fault),
        }
        if self.copy.is_whole || self.copy.fragments.is_multiple_of(FRAGMENTS_A_CHECK) {
            self.step = Step::Check;
        }
        Ok(())
    }

    /// Adds a fragment to the spool, and says whether the file is whole.
    fn keep(&mut self, handle: Handle, offset: u32, bytes: &[u8]) -> Result<bool, Fault> {
        let tally = self.kept.tally;
        if handle.compression.is_none() {
            if !tally.agrees(offset, bytes) {
                return Err(Fault::Malformed(ParseError::Invalid {
                    field: "bytes that differ from those read before, at offset",
                    found: offset,
                }));
            }
            let repeated = saturating_usize(tally.done.saturating_sub(offset));
            if let Some(fresh @ [_, ..]) = bytes.get(repeated..) {
                self.kept.push(None, fresh)?;
            }
            return Ok(handle.is_at_plain_end());
        }
        if !bytes.is_empty() {
            return self.kept.push(handle.compression, bytes).map(|()| false);
        }
        if !self.kept.is_stream_whole() {
            return Err(cut_stream(offset));
        }
        if tally.done != handle.file.size {
            return Err(wrong_size(handle.file.size, tally.done));
        }
        Ok(true)
    }

    /// A fragment does not fit those before it. That is the relay's fault, unless they came through
    /// another handle, or a check shows that the index has moved.
    fn take_misfit(&mut self, fault: Fault) -> Result<(), Fault> {
        if self.copy.is_joined && self.setbacks.restarts < MAX_RESTARTS {
            return self.start_over();
        }
        self.copy.misfit = Some(fault);
        self.step = Step::Check;
        Ok(())
    }

    fn start_over(&mut self) -> Result<(), Fault> {
        self.setbacks.restarts += 1;
        self.resumed = Some(0);
        self.copy.checked_len = None;
        self.close(false);
        self.kept.clear()
    }

    fn take_failed_read(&mut self, fault: Fault) -> Result<(), Fault> {
        let handle = self.handle.as_mut().ok_or(Fault::NoValue)?;
        if is_handle_gone(&fault) {
            self.count_reopening(fault)?;
            self.handle = None;
            self.step = Step::Check;
            return Ok(());
        }
        if handle.compression.is_none() {
            let asks_again = is_too_much(&fault) && handle.ask_for_less();
            return if asks_again { Ok(()) } else { Err(fault) };
        }
        // A relay that compresses as it goes can only begin a new stream at its start.
        let was_part_way = self.copy.is_joined && self.copy.fragments == 0;
        let may_restart = was_part_way && self.setbacks.restarts < MAX_RESTARTS;
        if may_restart && (self.keeps_zlib || self.is_restart_quicker()) {
            return self.start_over();
        }
        if self.keeps_zlib {
            return Err(fault);
        }
        self.go_plain();
        Ok(())
    }

    /// Whether the whole stream, at the ratio so far, is much shorter than the rest of the file.
    fn is_restart_quicker(&self) -> bool {
        let progress = self.progress();
        let (done, size) = (u64::from(progress.done), u64::from(progress.total));
        let stream = (u64::from(self.kept.tally.stream_len) * size).checked_div(done);
        let rest = size.saturating_sub(done);
        stream.is_none_or(|stream| stream.saturating_add(WORTH_A_RESTART) < rest)
    }
}
