//! What a DSBP cursor holds. It is a stored format: see the tests' literal cursors.

use common_wire::BuildError;
use common_wire::link::{Cursor, Place};

const PROTOCOL: u8 = 1;

/// Where a cursor stands, beside the record that it describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// The record has been delivered.
    After = 0,
    /// The record comes next.
    Before = 1,
    /// There was no record.
    Nothing = 2,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bookmark {
    pub device: u32,
    pub side: Side,
    /// The record's index; with [`Side::Nothing`], the ring's last one.
    pub index: u32,
    /// A hash of the channels that `mark` covers.
    pub layout: u16,
    pub stamp: u64,
    pub mark: u32,
}

impl Bookmark {
    /// Where the fields above the index begin, in [`Place::position`].
    const LAYOUT_BIT: u32 = 32;
    const SIDE_BIT: u32 = 48;

    pub fn read(cursor: Cursor, series: u8) -> Result<Self, BuildError> {
        let place = cursor.place(PROTOCOL, series)?;
        let side = match place.position >> Self::SIDE_BIT {
            0 => Side::After,
            1 => Side::Before,
            2 => Side::Nothing,
            _ => return Err(BuildError::Invalid("the cursor is of an unknown kind")),
        };
        Ok(Self {
            device: place.device,
            side,
            index: place.position as u32,
            layout: (place.position >> Self::LAYOUT_BIT) as u16,
            stamp: place.time,
            mark: place.mark,
        })
    }

    pub fn cursor(self, series: u8) -> Cursor {
        Cursor::new(Place {
            protocol: PROTOCOL,
            series,
            device: self.device,
            position: (self.side as u64) << Self::SIDE_BIT
                | u64::from(self.layout) << Self::LAYOUT_BIT
                | u64::from(self.index),
            time: self.stamp,
            mark: self.mark,
        })
    }

    /// Whether both describe one record. Values are compared only if they are of the same channels.
    pub fn is_of_same_record(&self, other: &Self) -> bool {
        self.stamp == other.stamp && (self.layout != other.layout || self.mark == other.mark)
    }
}
