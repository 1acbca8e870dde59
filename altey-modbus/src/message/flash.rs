//! What the flash memory holds: subfunctions 21 to 23.

use common_wire::Quantity;
use common_wire::unit::{Byte, Millisecond};

use super::*;
use crate::catalog::{JournalKind, SignalKind, SoftwareSignal, Timestamp};

empty_requests! {
    /// Subfunction 21: counts the oscillograms.
    CountOscillograms;
}

common_wire::layout! { Be;
    /// Subfunction 22: describes oscillograms. The reply has fewer if there are no more.
    pub struct ReadOscillograms {
        /// The first one's index; 0 is the newest.
        pub index: u16,
        /// How many.
        pub count: u16,
    }

    /// A recording of the waveforms around an event.
    pub struct Oscillogram {
        /// When it was made.
        pub time: Timestamp,
        /// How long it is.
        pub duration: Quantity<u32, Millisecond>,
        /// The type of the signal that started it.
        pub signal_kind: SignalKind,
        /// That signal's id.
        pub signal: u16,
    }

    /// The state of a journal.
    pub struct JournalInfo {
        /// The version of its records' layout.
        pub version: u32,
        /// The version of the firmware that made it.
        pub firmware_version: u32,
        /// The size of a full record.
        pub record_size: Quantity<u32, Byte>,
        /// The most records that it holds.
        pub capacity: u32,
        /// How many it holds.
        pub count: u32,
        /// The newest record's number. It means nothing if the journal is empty.
        pub last_number: u64,
        /// The newest record's time.
        pub last_time: Timestamp,
    }

    /// The state of the oscillograms.
    pub struct OscillogramSummary {
        /// How many there are.
        pub count: u32,
        /// The newest.
        pub newest: Oscillogram,
    }

    /// How full the flash memory is.
    pub struct FlashUsage {
        /// Its size.
        pub total: Quantity<u32, Byte>,
        /// How much is free.
        pub free: Quantity<u32, Byte>,
    }

    /// Everything that the specification draws for [`FlashKind::All`]. See there for when its
    /// `oscillograms` and `usage` cannot be relied on.
    pub struct FlashSummary {
        /// The event journal.
        pub events: JournalInfo,
        /// The message journal.
        pub messages: JournalInfo,
        /// The journal of setting changes.
        pub setting_changes: JournalInfo,
        /// The oscillograms.
        pub oscillograms: OscillogramSummary,
        /// The memory.
        pub usage: FlashUsage,
    }
}

common_wire::data! {
    /// Subfunction 23: reads about the flash memory.
    #[derive(Copy, Eq)]
    pub struct ReadFlash {
        /// About what.
        pub kind: FlashKind,
    }

    /// What [`ReadFlash`] asks about.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum FlashKind {
        /// Code 0: everything.
        ///
        /// The specification's text has all five journals here, and its figure three. If the reply's
        /// `extra` is not empty, further journals may stand before the oscillograms, so the
        /// summary's `oscillograms` and `usage` are unreliable. Ask for
        /// [`Oscillograms`](Self::Oscillograms) and [`Usage`](Self::Usage) then.
        All,
        /// Code 4: the oscillograms.
        Oscillograms,
        /// Code 5: how full the memory is.
        Usage,
        /// Any other code: that journal.
        Journal(JournalKind),
    }

    /// The reply to [`ReadFlash`].
    #[derive(Copy)]
    #[non_exhaustive]
    pub enum FlashInfo<'a> {
        /// About everything.
        All {
            /// What the specification lists.
            summary: FlashSummary,
            /// Any bytes after that. If there are some, see [`FlashKind::All`].
            extra: Bytes<'a>,
        },
        /// About the oscillograms.
        Oscillograms(OscillogramSummary),
        /// About the memory.
        Usage(FlashUsage),
        /// About a journal.
        Journal(JournalInfo),
    }
}

fixed_operations! {
    CountOscillograms: COUNT_OSCILLOGRAMS, Read => u16;
}

impl Oscillogram {
    /// What started it, if that was no binary signal.
    pub fn software_signal(&self) -> Option<SoftwareSignal> {
        u8::try_from(self.signal)
            .ok()
            .filter(|_| self.signal_kind == SignalKind::Software)
            .map(SoftwareSignal::from_code)
    }
}

impl Operation<Refusal> for ReadOscillograms {
    type Reply<'a> = Seq<'a, Oscillogram, Be>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.encode(data)?;
        Ok(call(subfunction::READ_OSCILLOGRAMS, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Self::Reply<'a>, Fault> {
        let count = data.len().div_ceil(<Oscillogram as Fixed<Be>>::LEN);
        ParseError::check_count("oscillograms", count.min(self.count.into()), count)?;
        Ok(array(&mut Reader::new(data), count, "oscillograms")?)
    }
}

impl ReadFlash {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        let kind = match reader.u8("kind of information")? {
            0 => FlashKind::All,
            4 => FlashKind::Oscillograms,
            5 => FlashKind::Usage,
            code => FlashKind::Journal(JournalKind::from_code(code)),
        };
        Ok(Self { kind })
    }
}

impl Operation<Refusal> for ReadFlash {
    type Reply<'a> = FlashInfo<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.u8(match self.kind {
            FlashKind::All => 0,
            FlashKind::Oscillograms => 4,
            FlashKind::Usage => 5,
            FlashKind::Journal(kind) => journal::checked_code(kind)?,
        })?;
        Ok(call(subfunction::READ_FLASH, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<FlashInfo<'a>, Fault> {
        Ok(Reader::whole(data, |reader| match self.kind {
            FlashKind::All => Ok(FlashInfo::All {
                summary: fixed(reader)?,
                extra: Bytes::new(reader.rest()),
            }),
            FlashKind::Oscillograms => fixed(reader).map(FlashInfo::Oscillograms),
            FlashKind::Usage => fixed(reader).map(FlashInfo::Usage),
            FlashKind::Journal(_) => fixed(reader).map(FlashInfo::Journal),
        })?)
    }
}

impl Emit for FlashInfo<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        match self {
            Self::All { summary, extra } => summary
                .encode(writer)
                .and_then(|()| writer.bytes(extra.as_bytes())),
            Self::Oscillograms(summary) => summary.encode(writer),
            Self::Usage(usage) => usage.encode(writer),
            Self::Journal(info) => info.encode(writer),
        }
    }
}
