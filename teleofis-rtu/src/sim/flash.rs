//! The simulated firmware area.

use core::ops::Range;

use common_wire::saturating_usize;

use crate::catalog::{FirmwareBlock, FirmwareId, ResultCode};

#[derive(Clone)]
pub(super) struct Flash<F, const GAPS: usize> {
    area: F,
    image: Option<FirmwareId>,
    /// What is missing of `image`, in order.
    gaps: heapless::Vec<Range<u32>, GAPS>,
    pub installed: Option<FirmwareId>,
}

impl<F: AsMut<[u8]>, const GAPS: usize> Flash<F, GAPS> {
    pub fn new(area: F) -> Self {
        Self {
            area,
            image: None,
            gaps: heapless::Vec::new(),
            installed: None,
        }
    }

    pub fn gap(&mut self, image: FirmwareId) -> Result<Range<u32>, ResultCode> {
        if GAPS == 0 {
            return Err(ResultCode::Unsupported);
        } else if image.size == 0 || saturating_usize(image.size) > self.area.as_mut().len() {
            return Err(ResultCode::Failed);
        } else if self.image.replace(image) != Some(image) {
            self.gaps.clear();
            _ = self.gaps.push(0..image.size);
        }
        Ok(self.gaps.first().cloned().unwrap_or(image.size..image.size))
    }

    pub fn write(&mut self, block: FirmwareBlock<'_>) {
        let (start, data) = (block.offset, block.data.as_bytes());
        let end = start.checked_add(data.len() as u32);
        let Some(end) = end.filter(|&end| self.image.is_some_and(|image| end <= image.size)) else {
            return;
        };
        let Some(place) = self
            .area
            .as_mut()
            .get_mut(saturating_usize(start)..saturating_usize(end))
        else {
            return;
        };
        place.copy_from_slice(data);
        let mut around = self.gaps.iter().cloned().enumerate();
        if let Some((index, gap)) = around.find(|(_, gap)| gap.start < start && end < gap.end) {
            // Without room to split the gap, the block counts as lost.
            if self.gaps.insert(index + 1, end..gap.end).is_err() {
                return;
            }
            self.gaps
                .get_mut(index)
                .into_iter()
                .for_each(|gap| gap.end = start);
        }
        self.gaps.retain_mut(|gap| {
            if (start..end).contains(&gap.start) {
                gap.start = end;
            } else if gap.start < start && start < gap.end {
                gap.end = start;
            }
            gap.start < gap.end
        });
    }

    /// Installs the image if it is whole.
    pub fn restart(&mut self) {
        if self.gaps.is_empty() {
            self.installed = self.image;
        }
    }

    pub fn firmware(&mut self) -> Option<&[u8]> {
        let image = self
            .installed
            .filter(|_| self.installed == self.image && self.gaps.is_empty())?;
        self.area.as_mut().get(..saturating_usize(image.size))
    }
}
