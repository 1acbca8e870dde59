//! Fetching one oscillogram: its options, and what it reports.

mod steps;

use core::fmt;
use core::ops::ControlFlow;

use common_wire::Writer;
use common_wire::link::embedded_io::{Error as _, Write};
use common_wire::link::{Call, Instant, Procedure, Progress, Task};

use super::handle::{Handle, Patience, store, wrong_size};
use super::spool::Kept;
use super::{Inflater, Oscillograms, Spool};
use crate::catalog::{Compression, Timestamp};
use crate::message::{Fault, FileInfo, Layout, Oscillogram, Refusal};
use steps::Step;

/// Which oscillogram to fetch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Wanted {
    /// The one that has this index when the fetch begins; 0 is the newest.
    Index(u16),
    /// One that a list gave with this index, wherever it is now. If it is gone, that is an
    /// [`Error::Gap`](crate::Error::Gap).
    Listed(u16, Oscillogram),
    /// The one whose time is from the first to the second, both included. It is
    /// [`Error::NoValue`](crate::Error::NoValue) if there is none, and an error if there are several.
    Between(Timestamp, Timestamp),
}

common_wire::data! {
    /// What a [`Fetch`] tells its observer after each call.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub struct Activity {
        /// How many bytes of the file it has. That goes back if some have to be fetched again.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub progress: Progress,
        /// Whether the call went unanswered.
        pub is_silent: bool,
    }

    /// What a [`Fetch`] has brought.
    #[derive(Copy)]
    #[non_exhaustive]
    pub struct Fetched {
        /// The oscillogram's index at the end.
        pub index: u16,
        /// Its entry. A relay that refuses to list leaves none, and nothing to check the index by.
        pub oscillogram: Option<Oscillogram>,
        /// Its file.
        pub file: FileInfo,
        /// How it travelled, if all of it came compressed. Its zlib checksum is then right.
        pub compression: Option<Compression>,
        /// How many of its bytes the spool already had.
        pub resumed: u32,
    }
}

/// Fetches one oscillogram through a [`Spool`], and gives it to a sink once it is whole.
///
/// | When | It |
/// | --- | --- |
/// | The spool has a part of the same file, by size, time and entry | Goes on from there. Otherwise it starts over |
/// | A new oscillogram moves the index | Drops what came since it last checked, and follows its own. It checks after opening, every 64 fragments, and at the end |
/// | The relay refuses to compress, or the line drops the fragments | Goes on in plain |
/// | The relay will not take up a stream part way | Goes on in plain, unless starting over saves more than 128 KiB |
/// | The relay finds a plain read too long, or the line drops it | Asks for less |
/// | The relay is silent | Asks again, up to its [patience](Self::patience_ms) |
/// | The relay has forgotten the file | Opens it anew |
/// | The observer breaks | Closes the file, and fails with [`Error::Cancelled`](crate::Error::Cancelled), or with the silence that was under way |
///
/// Before it goes on in plain, it reads its last 64 bytes again, and starts over if they differ.
///
/// A `&mut Fetch` is a task too. After the port has failed, run that again to go on with the file
/// that is still open. The spool is left full, for the caller to remove once the file is safe.
///
/// ```
/// use core::ops::ControlFlow;
///
/// use altey_modbus::client::{Inflater, Wanted};
/// use altey_modbus::link::StdPort;
/// use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
/// use altey_modbus::{Client, sim};
///
/// let clock = VirtualClock::new();
/// let mut relay = Client::new(Wire::new(&clock, sim::relay(1), Faults::lossy(1)).link(), 1, []);
/// let (mut inflater, mut spool, mut file) = (Inflater::new(), Vec::new(), Vec::new());
/// let go_on = |_| ControlFlow::Continue(());
/// let fetched = relay.fetch_oscillogram(Wanted::Index(0), &mut inflater, &mut spool, StdPort(&mut file), go_on)?;
/// assert_eq!(file.len(), fetched.file.size as usize);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fetch<'a, P, S, F> {
    wanted: Wanted,
    layout: Layout,
    /// The compression to ask for, until the relay or the line rules it out.
    compression: Option<Compression>,
    keeps_zlib: bool,
    patience: Patience,
    /// Whether the line carries less than a whole frame.
    is_narrow: bool,

    step: Step,
    index: u16,
    oscillogram: Option<Oscillogram>,
    list: Oscillograms,
    handle: Option<Handle>,
    file: Option<FileInfo>,
    copy: Copying,
    setbacks: Setbacks,
    failure: Option<Fault>,
    /// How many bytes of the file were in the spool at the start, once that has been looked at.
    resumed: Option<u32>,

    kept: Kept<'a, P>,
    sink: S,
    observe: F,
}

/// The state of the copy through the current handle.
#[derive(Clone, Copy, Default)]
struct Copying {
    /// The spool's length when the index was last found right; `None` before the first check.
    checked_len: Option<u32>,
    /// How many fragments have come.
    fragments: u32,
    /// Whether it goes on from bytes that came through another handle.
    is_joined: bool,
    is_whole: bool,
    /// Why the last fragment did not fit, until a check has shown whose fault that is.
    misfit: Option<Fault>,
}

/// What has gone wrong, so that nothing is tried for ever.
#[derive(Clone, Copy, Default)]
struct Setbacks {
    /// Opens and reads in a row without an answer, although the checks between them had one.
    unanswered: u8,
    /// Times that the file was lost or had moved, since the last new bytes were found right.
    reopenings: u8,
    restarts: u8,
}

impl<'a, P: Spool, S: Write, F: FnMut(Activity) -> ControlFlow<()>> Fetch<'a, P, S, F> {
    /// Fetches `wanted` with normal compression.
    pub fn new(
        wanted: Wanted,
        layout: Layout,
        inflater: &'a mut Inflater,
        spool: P,
        sink: S,
        observe: F,
    ) -> Self {
        let (step, index, oscillogram) = match wanted {
            Wanted::Index(index) => (Step::Check, index, None),
            Wanted::Listed(index, oscillogram) => (Step::Check, index, Some(oscillogram)),
            Wanted::Between(..) => (Step::Locate, 0, None),
        };
        Self {
            wanted,
            layout,
            compression: Some(Compression::Normal),
            keeps_zlib: false,
            patience: Patience::DEFAULT,
            is_narrow: false,
            step,
            index,
            oscillogram,
            list: Oscillograms::new(),
            handle: None,
            file: None,
            copy: Copying::default(),
            setbacks: Setbacks::default(),
            failure: None,
            resumed: None,
            kept: Kept::new(spool, inflater),
            sink,
            observe,
        }
    }

    /// With another compression, or in plain.
    pub fn compression(mut self, compression: Option<Compression>) -> Self {
        self.compression = compression;
        self.keeps_zlib = false;
        self
    }

    /// Gives the sink the checked zlib stream in place of the file, and so never goes on in plain.
    pub fn zlib(mut self, compression: Compression) -> Self {
        self.compression = Some(compression);
        self.keeps_zlib = true;
        self
    }

    /// Asks a silent relay again until so long after its last answer. The default is 30 seconds.
    pub fn patience_ms(mut self, millis: u32) -> Self {
        self.patience.limit_ms = millis;
        self
    }

    /// The oscillogram's entry, once it has been found.
    pub fn oscillogram(&self) -> Option<Oscillogram> {
        self.oscillogram
    }

    /// How many bytes of the file the spool has.
    pub fn progress(&self) -> Progress {
        let tally = &self.kept.tally;
        Progress {
            done: tally.done,
            total: tally.header.map_or(0, |header| header.size),
        }
    }

    /// Gives the sink what the spool holds, which is checked once more on its way.
    fn deliver(&mut self) -> Result<Fetched, Fault> {
        self.failure.map_or(Ok(()), Err)?;
        let file = self.file.filter(|_| self.step == Step::Done);
        let file = file.ok_or(Fault::NoValue)?;
        let expected = self.kept.tally;
        let mut stored = 0;
        let sink = &mut self.sink;
        let skip = &mut |_: &[u8]| Ok(());
        if self.keeps_zlib {
            let keep = &mut |bytes: &[u8]| store(sink, &mut stored, bytes, expected.stream_len);
            self.kept.replay(keep, skip)?;
        } else {
            let keep = &mut |bytes: &[u8]| store(sink, &mut stored, bytes, file.size);
            self.kept.replay(skip, keep)?;
        }
        let tally = self.kept.tally;
        if (tally.done, tally.len) != (file.size, expected.len) {
            return Err(wrong_size(file.size, tally.done));
        }
        let flushed = self.sink.flush();
        flushed.map_err(|error| Fault::Sink(error.kind()))?;
        Ok(Fetched {
            index: self.index,
            oscillogram: self.oscillogram,
            file,
            compression: tally.compression.filter(|_| self.kept.is_stream_whole()),
            resumed: self.resumed.unwrap_or(0),
        })
    }
}

macro_rules! task {
    ($($type:ty),*) => {$(
        impl<P: Spool, S: Write, F: FnMut(Activity) -> ControlFlow<()>> Procedure for $type {
            type Refusal = Refusal;

            fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
                self.next_request(data)
            }

            fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
                self.take_reply(data);
                Ok(())
            }

            fn tick(&mut self, now: Instant) {
                self.patience.now = now;
            }

            fn limit_frames(&mut self, max_frame_len: usize) {
                self.is_narrow = max_frame_len < crate::MAX_FRAME_LEN;
            }
        }

        impl<P: Spool, S: Write, F: FnMut(Activity) -> ControlFlow<()>> Task for $type {
            type Output<'o> = Fetched;

            #[allow(unused_mut, reason = "a borrowed fetch needs none")]
            fn finish(mut self, _: &[u8]) -> Result<Fetched, Fault> {
                self.deliver()
            }
        }
    )*};
}

task!(Fetch<'_, P, S, F>, &mut Fetch<'_, P, S, F>);

impl<P, S, F> fmt::Debug for Fetch<'_, P, S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fetch")
            .field("wanted", &self.wanted)
            .field("step", &self.step)
            .field("done", &self.kept.tally.done)
            .finish_non_exhaustive()
    }
}
