//! Links only if none of these DSBP functions can panic, whatever their arguments.

#![no_std]
#![no_main]

use core::str::FromStr;

use decast_dsbp::access::ReadWrite;
use decast_dsbp::catalog::{
    ArchiveChannelId, ArchiveKind, ChannelId, ErrorCode, JournalEvent, JournalKind,
};
use decast_dsbp::device::Ring;
use decast_dsbp::link::{Device, Instant, Operation, Procedure, Resume, Since, Task, Walk};
use decast_dsbp::message::JournalEntry;
use decast_dsbp::{
    Address, Client, Codec, Link, LocalTime, Seq, Text, UtcTime, Writer, catalog, client, device,
    frame, message,
};
use meterwire_firmware::opaque::{Ticks, Uart, unknown};
use meterwire_firmware::{keep, measured_program};

type Wire = Link<Uart, Ticks>;

measured_program!(keep! {
    fn frame::secret_from;
    fn frame::discovery::parse_reply frame::discovery::emit_reply;
    fn message::Setting::get::<u32, ReadWrite> message::ArchiveRecord::get::<f32>;
    fn Client::<Wire>::read::<f32, ReadWrite> Client::<Wire>::write::<f32, ReadWrite>;
    fn Wire::serve::<device::Meter<Unknown>>;
    impl catalog::ArchiveChannelId: mask size info by_name value;
    impl catalog::ChannelId: mask size info by_name value;
    impl catalog::JournalEvent: new code data;
    impl catalog::ParamInfo: parse unpadded check is_secret find by_name;
    impl catalog::RomAddress: parse emit;
    impl catalog::Sample: as_f32;
    impl catalog::VerificationDate: parse emit;
    impl catalog::ArchiveKind: periods_before;
    impl client::ArchiveBetween: new zone request reply item progress gap since;
    impl client::ArchiveByIndex: new request reply item progress gap since;
    impl client::ArchiveByTime: new position unanswered request reply item progress since;
    impl client::ArchiveSince: request reply item progress gap cursor;
    impl client::BetweenSince: request reply item progress gap cursor;
    impl client::Channels: new request reply item progress;
    impl client::CorrectTime: new with_millis request reply tick finish;
    impl client::Discover: request reply;
    impl client::Dsbp: new carrier max_frame_len forget assume_old_firmware;
    impl client::EachChannel: new request reply item progress;
    impl client::Get<Text, ReadWrite>: request reply;
    impl client::Get<u32, ReadWrite>: request reply;
    impl client::Journal: new request reply item progress gap since;
    impl client::JournalSince: request reply item progress gap cursor;
    impl client::MissingArchiveChannels: new request reply item progress;
    impl client::Parameters: new request reply item progress;
    impl client::Read<f32, ReadWrite>: request reply;
    impl client::Set<Text, ReadWrite>: request reply;
    impl client::Set<u32, ReadWrite>: request reply;
    impl client::TimeSince: request reply item progress gap cursor;
    impl client::Unlock: request reply;
    impl client::Write<f32, ReadWrite>: request reply;
    impl Client<Wire>: discover unlock time set_time correct_time zone archive_size write_reading;
    impl device::Meter<Unknown>: new with_carrier storage request_len answer;
    impl frame::Address: new from_bytes to_bytes number from_str;
    impl frame::Carrier: overhead extent;
    impl frame::Frame: parse emit;
    impl LocalTime: from_bytes to_bytes is_valid weekday from_seconds seconds to_utc from_str;
    impl message::ArchiveRecords: next;
    impl message::ChannelMask: next;
    impl message::FindRecord: request reply;
    impl message::JournalRecords: next;
    impl message::Outcomes: next;
    impl message::Raw: request reply;
    impl message::ReadArchiveByIndex: request reply;
    impl message::ReadArchiveByTime: request reply;
    impl message::ReadByMask: request reply;
    impl message::ReadChannels: request reply;
    impl message::Reading: value;
    impl message::Reading<ArchiveChannelId>: value;
    impl message::Readings: next;
    impl message::ReadJournal: request reply;
    impl message::ReadParameter: request reply;
    impl message::ReadParameters: request reply;
    impl message::ReadTime: request reply;
    impl message::Reply: parse refusal emit;
    impl message::Request: parse emit;
    impl message::Setting: info value;
    impl message::Settings: next;
    impl message::WriteByMask: request reply;
    impl message::WriteChannels: request reply;
    impl message::WriteParameter: request reply;
    impl message::WriteParameters: request reply;
    impl message::WriteTime: request reply;
    impl Seq<ArchiveChannelId>: next;
    impl Seq<ChannelId>: next;
    impl Seq<message::Reading, message::ChannelMask>: next;
    impl Seq<message::Reading, message::Numbered>: next;
    impl Seq<message::Setting, message::Numbered>: next;
    impl Seq<message::TimedValue, message::ReadArchiveByTime>: next;
    impl Seq<u16, decast_dsbp::Le>: next;
    impl UtcTime: to_local;
});

/// Storage that may answer anything.
struct Unknown;

impl device::Storage for Unknown {
    fn address(&self) -> Address {
        unknown(self)
    }
    fn write_address(&mut self, address: Address) -> Result<(), ErrorCode> {
        unknown((self, address))
    }
    fn tick(&mut self, now: Instant) {
        unknown((self, now))
    }
    fn is_write_protected(&self) -> bool {
        unknown(self)
    }
    fn service_password(&self) -> Option<[u8; 8]> {
        unknown(self)
    }
    fn write_service_password(&mut self, password: [u8; 8]) -> Result<(), ErrorCode> {
        unknown((self, password))
    }
    fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
        unknown((self, id))
    }
    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        unknown((self, id, bits))
    }
    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        unknown(self)
    }
    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        unknown((self, time))
    }
    fn zone(&self) -> Option<i8> {
        unknown(self)
    }
    fn write_zone(&mut self, hours: i8) -> Result<(), ErrorCode> {
        unknown((self, hours))
    }
    fn parameter(&mut self, number: u16, value: &mut Writer<'_>) -> Result<(), ErrorCode> {
        unknown((self, number, value))
    }
    fn write_parameter(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        unknown((self, number, value))
    }
    fn archive(&self, kind: ArchiveKind) -> Option<Ring> {
        unknown((self, kind))
    }
    fn has_archive_channel(&self, kind: ArchiveKind, id: ArchiveChannelId) -> bool {
        unknown((self, kind, id))
    }
    fn record_time(&mut self, kind: ArchiveKind, index: u32) -> Result<Option<UtcTime>, ErrorCode> {
        unknown((self, kind, index))
    }
    fn record_value(
        &mut self,
        kind: ArchiveKind,
        index: u32,
        id: ArchiveChannelId,
    ) -> Result<u64, ErrorCode> {
        unknown((self, kind, index, id))
    }
    fn journal(&self, kind: JournalKind) -> Option<Ring> {
        unknown((self, kind))
    }
    fn journal_entry(
        &mut self,
        kind: JournalKind,
        index: u32,
    ) -> Result<Option<JournalEntry>, ErrorCode> {
        unknown((self, kind, index))
    }
    fn log(&mut self, kind: JournalKind, event: JournalEvent) {
        unknown((self, kind, event))
    }
}
