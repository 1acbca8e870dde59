//! The few records that a logger queues, so that its firmware links no code for the others.

use common_wire::BuildError;

use super::{Builder, ChannelPacket, Form, ResultCode, Setting, id};

/// A record that waits in a logger to be sent.
pub(crate) enum Answer<'a> {
    Write(Form, u16, ResultCode),
    Read(Form, Setting<'a>, ResultCode),
    Channel(ChannelPacket<'a>),
}

impl Answer<'_> {
    /// Splits answers, as they are on the wire, after the first.
    pub fn split_first(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
        let len = match *bytes {
            [id::WRITE_REPLY, ..] => 3,
            [id::EXTENDED_WRITE_REPLY, ..] => 4,
            [id::READ_REPLY, _, _, len, ..] => 4 + usize::from(len),
            [id::EXTENDED_READ_REPLY, _, _, _, len, ..] => 5 + usize::from(len),
            [id::CHANNEL, _, low, high, ..] => {
                usize::from(u16::from_le_bytes([low, high])).saturating_add(4)
            }
            _ => return None,
        };
        bytes.split_at_checked(len)
    }
}

impl Builder<'_> {
    pub(crate) fn answer(&mut self, answer: &Answer<'_>) -> Result<&mut Self, BuildError> {
        match *answer {
            Answer::Write(form, number, result) => {
                let ids = [id::WRITE_REPLY, id::EXTENDED_WRITE_REPLY];
                self.numbered(ids, form, number, |writer| writer.le(result))
            }
            Answer::Read(form, setting, result) => self.read_reply(form, result, setting),
            Answer::Channel(packet) => self.channel(packet),
        }
    }

    /// Appends an answer that is already as on the wire.
    pub(crate) fn encoded_answer(&mut self, bytes: &[u8]) -> Result<(), BuildError> {
        self.writer.bytes(bytes)
    }
}
