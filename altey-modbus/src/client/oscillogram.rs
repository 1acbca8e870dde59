//! Listing the oscillograms.

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{Be, Fixed, Writer};

use crate::message::{CountOscillograms, Fault, Oscillogram, ReadOscillograms, Refusal};

/// Lists the oscillograms with their indexes, newest first. A new one moves every index on, so
/// list again before relying on an old index.
#[derive(Clone, Debug)]
pub struct Oscillograms {
    count: Option<u16>,
    /// The current frame's request. Its index moves on with each item that is delivered.
    request: ReadOscillograms,
    page: Page,
}

impl Oscillograms {
    /// Lists them all.
    pub const fn new() -> Self {
        Self {
            count: None,
            request: ReadOscillograms { index: 0, count: 0 },
            page: Page::EMPTY,
        }
    }
}

impl Default for Oscillograms {
    fn default() -> Self {
        Self::new()
    }
}

impl Procedure for Oscillograms {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(count) = self.count else {
            return Ok(Some(CountOscillograms.request(data)?));
        };
        if !self.page.is_empty() || self.request.index >= count {
            return Ok(None);
        }
        let fits = (data.room().saturating_sub(1) / <Oscillogram as Fixed<Be>>::LEN).max(1);
        self.request.count = (count - self.request.index).min(fits as u16);
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.count.is_none() {
            self.count = Some(CountOscillograms.reply(data?)?);
            return Ok(());
        }
        self.page = Page::new(0, self.request.reply(data?)?.len());
        if self.page.is_empty() {
            Err(Fault::NoProgress)
        } else {
            Ok(())
        }
    }
}

impl Lend<'_> for Oscillograms {
    type Item = (u16, Oscillogram);
}

impl Walk for Oscillograms {
    fn item(&mut self, data: &[u8]) -> Result<Option<(u16, Oscillogram)>, Fault> {
        let item = self
            .page
            .next(data, &mut Be)?
            .map(|oscillogram| (self.request.index, oscillogram));
        self.request.index += u16::from(item.is_some());
        Ok(item)
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.request.index.into(),
            total: self.count.unwrap_or(0).into(),
        }
    }
}
