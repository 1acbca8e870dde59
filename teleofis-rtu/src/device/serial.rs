//! The logger's end of the transparent channel.

use super::Storage;
use super::replies::Replies;
use super::settings::is_locked;
use super::storage::get;
use crate::catalog::{ChannelMode, param};
use crate::message::{Answer, ChannelPacket, ChannelSetup};
use crate::{Bytes, Instant};

/// The most serial bytes that a response can carry in one frame.
const PACKET_LEN: usize = crate::frame::MAX_PAYLOAD_LEN - 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Serial {
    /// Set while the port's data go over this connection.
    setup: Option<ChannelSetup>,
    is_separate: bool,
    /// The id of the request that awaits its answer.
    request: Option<u16>,
    /// When to send what has been collected.
    due: Option<Instant>,
    collected: heapless::Vec<u8, PACKET_LEN>,
}

impl Serial {
    pub fn is_on(&self) -> bool {
        self.setup.is_some() || self.is_separate
    }

    /// Takes the settings from the parameters.
    pub fn load(&mut self, storage: &mut impl Storage) {
        let (mode, usual) = (get(storage, param::CHANNEL_MODE), ChannelSetup::open(9600));
        self.is_separate = mode == Some(ChannelMode::Separate);
        let setup = (mode == Some(ChannelMode::Combined)).then(|| ChannelSetup {
            enabled: true,
            packet_timeout: get(storage, param::CHANNEL_PACKET_TIMEOUT)
                .unwrap_or(usual.packet_timeout),
            packet_size: get(storage, param::CHANNEL_PACKET_SIZE).unwrap_or(usual.packet_size),
            speed: get(storage, param::BAUD_RATE).unwrap_or(usual.speed),
            parity: get(storage, param::PARITY).unwrap_or(usual.parity),
            stop_bits: get(storage, param::STOP_BITS).unwrap_or(usual.stop_bits),
            data_bits: get(storage, param::DATA_BITS).unwrap_or(usual.data_bits),
        });
        self.setup = setup.filter(|&setup| setup.check().is_ok() && storage.set_up_port(setup));
    }

    pub fn handle(
        &mut self,
        packet: ChannelPacket<'_>,
        storage: &mut impl Storage,
        replies: &mut Replies,
        now: Instant,
    ) {
        match packet {
            ChannelPacket::Setup(setup) if replies.has_room() => {
                let is_done = !is_locked(storage)
                    && (!setup.enabled || setup.check().is_ok() && storage.set_up_port(setup));
                if is_done {
                    self.setup = setup.enabled.then_some(setup);
                }
                replies.push(&Answer::Channel(ChannelPacket::SetupReply {
                    status: (!is_done).into(),
                }));
            }
            ChannelPacket::ToPort(data) if self.setup.is_some() => {
                storage.write_port(data.as_bytes())
            }
            ChannelPacket::Request { id, timeout, data } => {
                // What came before this request is no answer to it.
                self.collect(storage, now);
                if self.flush(replies) {
                    (self.request, self.due) = (Some(id), Some(now.after(timeout.raw())));
                    if self.setup.is_some() {
                        storage.write_port(data.as_bytes());
                    }
                }
            }
            _ => {}
        }
    }

    /// Reads the port and queues a packet that is ready. Returns when to be called again.
    pub fn poll(
        &mut self,
        storage: &mut impl Storage,
        replies: &mut Replies,
        now: Instant,
    ) -> Option<Instant> {
        self.collect(storage, now);
        if self.due.is_some_and(|due| now.has_reached(due)) {
            self.flush(replies);
        }
        let look = self
            .setup
            .and(storage.port_poll_ms())
            .map(|millis| now.after(millis));
        [self.due, look]
            .into_iter()
            .flatten()
            .min_by_key(|&at| now.until(at))
    }

    fn collect(&mut self, storage: &mut impl Storage, now: Instant) {
        let Some(setup) = self.setup else { return };
        let size = usize::from(setup.packet_size.raw()).min(PACKET_LEN);
        let mut chunk = [0; 64];
        while self.collected.len() < size {
            let room = (size - self.collected.len()).min(chunk.len());
            let count = storage.read_port(chunk.get_mut(..room).unwrap_or_default());
            let Some(bytes @ [_, ..]) = chunk.get(..count.min(room)) else {
                return;
            };
            _ = self.collected.extend_from_slice(bytes);
            self.due = Some(now.after(setup.packet_timeout.raw().into()));
        }
        self.due = Some(now);
    }

    /// Queues what is owed, and says whether there was room.
    fn flush(&mut self, replies: &mut Replies) -> bool {
        let data = Bytes::new(&self.collected);
        let packet = match self.request {
            Some(id) => ChannelPacket::Response { id, data },
            None if self.collected.is_empty() => return true,
            None => ChannelPacket::FromPort(data),
        };
        let is_queued = replies.push(&Answer::Channel(packet));
        if is_queued {
            self.collected.clear();
            (self.request, self.due) = (None, None);
        }
        is_queued
    }
}
