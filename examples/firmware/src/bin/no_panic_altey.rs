//! Links only if none of these Altey functions can panic, whatever their arguments.

#![no_std]
#![no_main]

use core::str::FromStr;

use altey_modbus::catalog::{Compression, IdentityItem, JournalKind, ParameterKind, ReplyCode};
use altey_modbus::device::{Compressed, File};
use altey_modbus::link::{Device, Instant, Operation, Procedure, Resume, Since, Task, Walk};
use altey_modbus::message::{
    AlarmDescriptor, Analog, Control, DaylightSaving, EventDescriptor, FlashUsage, IdentityValue,
    JournalInfo, Limits, Maximum, Oscillogram, PortConfig, RelayTime, WriteRegisters,
    WriteSettings,
};
use altey_modbus::{
    Be, Client, Emit, Exception, Link, Seq, Text, Writer, catalog, client, device, frame, link,
    message,
};
use meterwire_firmware::opaque::{Ticks, Uart, unknown};
use meterwire_firmware::{keep, measured_program};

type Wire = Link<Uart, Ticks>;

measured_program!(keep! {
    fn frame::reply_len frame::request_len walk_bits;
    fn Wire::serve::<device::Relay<Unknown, 512>>;
    impl catalog::Timestamp: to_local is_valid valid;
    impl catalog::UnixSeconds: is_valid valid;
    impl client::Altey<&mut [u8]>: new was_reply_long;
    impl client::Download<Uart, fn(link::Progress)>: plain rest zlib patience_ms request reply finish;
    impl client::Journal: new info new_descriptor since request reply item progress gap;
    impl client::JournalSince: journal request reply item progress gap cursor;
    impl client::KeptDescriptor: parse as_bytes;
    impl client::Oscillograms: new arrived since request reply item progress gap;
    impl client::OscillogramsSince: request reply item progress gap cursor;
    impl client::Parameters: new request reply item progress;
    impl client::Ping: new request reply finish;
    impl client::ReadClock: request reply;
    impl client::SetClock<fn() -> catalog::Timestamp>: new request reply finish;
    impl client::SetDaylightSaving: new request reply finish;
    impl client::SettingUpdate: scaled raw;
    impl client::UpdateSettings: new request reply finish;
    impl client::Query: new brief oldest_first keep_descriptor skip limit after;
    impl Client<Wire, client::Altey<&mut [u8]>>: identify time set_time registers write_register
        control parameters write_settings update_settings set_daylight_saving ping;
    impl device::Relay<Unknown, 512>: new with_layout with_max_pdu storage open_files is_buffer_held
        limit_long_replies expire_long_replies request_len answer;
    impl frame::Message: parse;
    impl message::AlarmDescriptor: parse emit;
    impl message::BinaryValues: iter;
    impl message::Block: kind emit;
    impl message::Blocks: next;
    impl message::BufferSize: request reply;
    impl message::RelayTime: local check;
    impl message::CloseFile: request reply;
    impl message::Control: request reply;
    impl message::CountOscillograms: request reply;
    impl message::DaylightSaving: check;
    impl message::Detail: emit;
    impl message::EventDescriptor: parse emit;
    impl message::EventRecord: events analog accumulators;
    impl message::FileId: new as_bytes;
    impl message::FlashInfo: emit;
    impl message::Fragment: end request reply;
    impl message::FragmentReply: emit;
    impl message::Identification: emit;
    impl message::Identify: request reply;
    impl message::Ids: next;
    impl message::JournalFormat: new read;
    impl message::Layout: from_str;
    impl message::Limits: value raw check;
    impl message::Moment: in_year;
    impl message::OpenFile: request reply;
    impl message::Oscillogram: software_signal;
    impl message::OscillogramPath: new as_text;
    impl message::ProgramSettings: request reply;
    impl message::Raw: request reply;
    impl message::ReadAlarmDescriptor: request reply;
    impl message::ReadBuffer: request reply;
    impl message::ReadCompressed: request reply;
    impl message::ReadDaylightSaving: request reply;
    impl message::ReadEventDescriptor: request reply;
    impl message::ReadFile: request reply;
    impl message::ReadFlash: request reply;
    impl message::ReadJournal: request reply;
    impl message::ReadOscillograms: request reply;
    impl message::ReadParameters: request reply;
    impl message::ReadPort: request reply;
    impl message::ReadScaled: request reply;
    impl message::ReadSignal: request reply;
    impl message::ReadTime: request reply;
    impl message::ReadTimeRegisters: request reply;
    impl message::Records: emit;
    impl message::RegisterTime: from_registers to_registers;
    impl message::ReleaseBuffer: request reply;
    impl message::Reply: parse from_message from_data emit write_data;
    impl message::Request: parse from_message emit;
    impl message::Scaled: to_f64 to_signed_f64;
    impl message::SettingDetails: value;
    impl message::Status: split to_byte;
    impl message::WriteDaylightSaving: request reply;
    impl message::WriteSettings: request reply;
    impl message::WriteTime: request reply;
    impl message::WriteTimeRegisters: request reply;
    impl message::Zone: new offset_at local;
    impl Seq<Analog, Be>: next;
    impl Seq<f32, Be>: next;
    impl Seq<i32, Be>: next;
    impl Seq<IdentityItem, Be>: next;
    impl Seq<Maximum, Be>: next;
    impl Seq<message::Accumulator, Be>: next;
    impl Seq<message::AnalogSlot, Be>: next;
    impl Seq<message::EventName>: next;
    impl Seq<message::Identification>: next;
    impl Seq<message::ProgramSettings>: next;
    impl Seq<message::ProgramValues, u8>: next;
    impl Seq<message::Record, usize>: next;
    impl Seq<message::Selection>: next;
    impl Seq<message::Setting, Be>: next;
    impl Seq<message::SettingDetails, Be>: next;
    impl Seq<Oscillogram, Be>: next;
    impl Seq<u32, Be>: next;
});

/// The iterators whose types have no names.
fn walk_bits(
    values: &message::BinaryValues,
    record: &message::EventRecord,
    reset: &message::AlarmReset,
) {
    values.iter().for_each(unknown);
    record.events().for_each(unknown);
    record.analog().for_each(unknown);
    record.inputs().chain(record.outputs()).for_each(unknown);
    record
        .input_signals()
        .chain(record.output_signals())
        .for_each(unknown);
    reset.on_before().chain(reset.on_after()).for_each(unknown);
}

/// Storage that may answer anything.
struct Unknown;

impl device::Storage for Unknown {
    fn address(&self) -> u8 {
        unknown(self)
    }
    fn tick(&mut self, now: Instant) {
        unknown((self, now))
    }
    fn is_listening(&mut self, now: Instant) -> bool {
        unknown((self, now))
    }
    fn has_parameters(&self, kind: ParameterKind) -> bool {
        unknown((self, kind))
    }
    fn register(&mut self, address: u16) -> Result<u16, Exception> {
        unknown((self, address))
    }
    fn write_register(&mut self, address: u16, value: u16) -> Result<(), Exception> {
        unknown((self, address, value))
    }
    fn write_registers(&mut self, request: WriteRegisters<'_>) -> Result<(), Exception> {
        unknown((self, request))
    }
    fn time(&mut self) -> Result<RelayTime, ReplyCode> {
        unknown(self)
    }
    fn write_time(&mut self, clock: RelayTime) -> Result<(), ReplyCode> {
        unknown((self, clock))
    }
    fn daylight_saving(&mut self) -> Result<DaylightSaving, ReplyCode> {
        unknown(self)
    }
    fn write_daylight_saving(&mut self, rule: DaylightSaving) -> Result<(), ReplyCode> {
        unknown((self, rule))
    }
    fn binary(&mut self, kind: ParameterKind, id: u16) -> Option<bool> {
        unknown((self, kind, id))
    }
    fn analog(&mut self, kind: ParameterKind, id: u16) -> Option<Analog> {
        unknown((self, kind, id))
    }
    fn maximum(&mut self, kind: ParameterKind, id: u16) -> Option<Maximum> {
        unknown((self, kind, id))
    }
    fn accumulator(&mut self, id: u16) -> Option<u32> {
        unknown((self, id))
    }
    fn programs(&self) -> u8 {
        unknown(self)
    }
    fn active_program(&self) -> u8 {
        unknown(self)
    }
    fn limits(&self, id: u16) -> Option<Limits> {
        unknown((self, id))
    }
    fn setting(&self, program: u8, id: u16) -> Result<i32, ReplyCode> {
        unknown((self, program, id))
    }
    fn write_settings(&mut self, request: WriteSettings<'_>) -> Result<(), ReplyCode> {
        unknown((self, request))
    }
    fn journal(&mut self, kind: JournalKind) -> Option<JournalInfo> {
        unknown((self, kind))
    }
    fn record(
        &mut self,
        kind: JournalKind,
        index: u32,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), ReplyCode> {
        unknown((self, kind, index, is_brief, data))
    }
    fn event_descriptor(&self) -> Result<EventDescriptor<'_>, ReplyCode> {
        unknown(self)
    }
    fn alarm_descriptor(&self) -> Result<AlarmDescriptor<'_>, ReplyCode> {
        unknown(self)
    }
    fn oscillogram_count(&mut self) -> u16 {
        unknown(self)
    }
    fn oscillogram(&mut self, index: u16) -> Result<Oscillogram, ReplyCode> {
        unknown((self, index))
    }
    fn flash_usage(&mut self) -> Result<FlashUsage, ReplyCode> {
        unknown(self)
    }
    fn file(&mut self, path: Text<'_>) -> Result<File, ReplyCode> {
        unknown((self, path))
    }
    fn read_file(&mut self, file: File, offset: u32, bytes: &mut [u8]) -> Result<(), ReplyCode> {
        unknown((self, file, offset, bytes))
    }
    fn start_compressing(&mut self, file: File, compression: Compression) -> Result<(), ReplyCode> {
        unknown((self, file, compression))
    }
    fn compress(&mut self, bytes: &mut [u8]) -> Result<Compressed, ReplyCode> {
        unknown((self, bytes))
    }
    fn control(&mut self, control: Control) -> Result<(), ReplyCode> {
        unknown((self, control))
    }
    fn port(&self, port: u8) -> Option<PortConfig> {
        unknown((self, port))
    }
    fn identity(&self, item: IdentityItem) -> Option<IdentityValue<'_>> {
        unknown((self, item))
    }
}
