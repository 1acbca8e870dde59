//! What a client has learned of an older or smaller meter, so that it is refused only once.

/// A way in which a meter falls short of the whole specification.
#[derive(Clone, Copy, Debug)]
pub(super) enum Limit {
    /// It lacks function 0x07.
    NoSearch = 0x01,
    /// It lacks function 0x11.
    NoParameterList = 0x02,
    /// It lacks function 0x13.
    NoReadByNumber = 0x04,
    /// It lacks function 0x14.
    NoWriteByNumber = 0x08,
    /// It has answered function 0x06 with fewer values than were asked for.
    ShortReplies = 0x10,
}

/// The low byte has a bit for each [`Limit`]. The high byte is the most data to ask for in one
/// reply, or zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits(pub u16);

impl Limits {
    pub const NONE: Self = Self(0);

    pub const OLD_FIRMWARE: Self = Self(
        Limit::NoSearch as u16
            | Limit::NoParameterList as u16
            | Limit::NoReadByNumber as u16
            | Limit::NoWriteByNumber as u16,
    );

    pub const fn has(self, limit: Limit) -> bool {
        self.0 & limit as u16 != 0
    }

    pub const fn note(&mut self, limit: Limit) {
        self.0 |= limit as u16;
    }

    /// How much data to ask for, where a frame has room for `frame_room` bytes.
    pub fn room(self, frame_room: usize) -> usize {
        match self.0 >> 8 {
            0 => frame_room,
            most => frame_room.min(most.into()),
        }
    }

    /// Notes that a reply of `len` bytes is too long. The meter does not say by how much: steps of
    /// a quarter end near its limit, after a few refusals.
    pub fn shrink(&mut self, len: usize) {
        let most = (len * 3 / 4).clamp(1, 0xFF) as u16;
        self.0 = most << 8 | self.0 & 0xFF;
    }
}
