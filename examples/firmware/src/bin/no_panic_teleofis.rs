//! Links only if none of these TELEOFIS functions can panic, whatever their arguments.

#![no_std]
#![no_main]

use core::ops::Range;
use core::str::FromStr;

use embedded_io::{Read, ReadReady, Write};
use meterwire_firmware::opaque::{Ticks, Uart, unknown};
use meterwire_firmware::{keep, measured_program};
use teleofis_rtu::access::ReadWrite;
use teleofis_rtu::catalog::{FirmwareBlock, FirmwareId, ResultCode};
use teleofis_rtu::device::{Entry, Queue, Scratch};
use teleofis_rtu::message::{ChannelSetup, Form};
use teleofis_rtu::{
    Builder, Codec, Imei, Instant, Key, Link, List, Number, Text, catalog, channel, device,
    firmware, frame, message, server,
};

type Wire = Link<Uart, Ticks>;

measured_program!(keep! {
    fn Builder::write::<u32, ReadWrite> Builder::write::<Text, ReadWrite>;
    fn Builder::read::<u32, ReadWrite> Builder::read_firmware::<ReadWrite> push_event;
    fn message::Telemetry::get::<u32, ReadWrite> message::Event::get::<u32>;
    fn Server::read::<u32, ReadWrite> Server::write::<Text, ReadWrite>;
    impl catalog::ArchiveRange: parse emit;
    impl catalog::BandMask: from_bands bands parse emit;
    impl catalog::CounterReading: raw;
    impl catalog::Counters: parse emit;
    impl catalog::DataInfo: find all;
    impl catalog::DeviceTime: assume_utc assume_local;
    impl catalog::EventCode: is_alarm;
    impl catalog::FirmwareBlock: new parse emit;
    impl catalog::FirmwareId: version parse emit;
    impl catalog::InputRole: type_param read;
    impl catalog::InputType: counter state;
    impl catalog::LockCommand: lock unlock parse emit;
    impl catalog::NetworkStatus: new text parse emit signal_power total_power transmit_power cell_id
        coverage_level snr earfcn pci rsrq;
    impl catalog::ParamInfo: parse check is_secret in_telemetry find by_name;
    impl catalog::Resistances: parse emit;
    impl catalog::ScheduleMask: parse emit;
    impl catalog::SensorPower: new parse emit;
    impl catalog::TelemetryMask: contains parse emit;
    impl channel::Channel<Wire>: new open close read write flush read_ready;
    impl device::Logger<Unknown>: new storage connect connect_usb receive poll;
    impl firmware::Updater<Uart>: new id progress resume handle poll;
    impl frame::Body: parse payload records;
    impl frame::Decoder: new with_capacity feed finish;
    impl frame::Frame: imei encrypted_len decrypt open plain is_plain;
    impl frame::Imei: new number from_str;
    impl Key: new from_str;
    impl List<message::Datum>: next;
    impl List<message::Event>: next;
    impl List<message::Setting, Form>: next;
    impl message::Builder: new payload telemetry_ack archive_ack channel channel_data telemetry
        archive push encrypt plain;
    impl message::ChannelSetup: open check;
    impl message::Datum: info value;
    impl message::Form: of;
    impl message::Read: firmware;
    impl message::Records: parse next;
    impl message::Setting: info value;
    impl message::TelemetryBuilder: push;
    impl Number: integer to_f64 name;
    impl server::Connection: new with_capacity imei sync_clock hold request request_archive
        stop_archive set_up_channel seal open handle stored poll;
    impl server::Receipt: of fingerprint;
    impl Text: as_bytes as_str;
});

type Server = server::Connection;

fn push_event(builder: &mut message::ArchiveBuilder, event: message::Event) -> bool {
    builder.push(event.code, event.time, event.data).is_ok()
}

/// Storage that may answer anything.
struct Unknown;

impl device::Storage for Unknown {
    fn imei(&self) -> Imei {
        unknown(self)
    }
    fn key(&self) -> &Key {
        unknown(self)
    }
    fn form(&self) -> Form {
        unknown(self)
    }
    fn tick(&mut self, now: Instant) {
        unknown((self, now))
    }
    fn read<'a>(&self, number: u16, scratch: &'a mut Scratch) -> Result<&'a [u8], ResultCode> {
        unknown((self, number, scratch))
    }
    fn write(&mut self, number: u16, value: &[u8]) -> Result<(), ResultCode> {
        unknown((self, number, value))
    }
    fn event<'a>(&self, queue: Queue, from: u32, scratch: &'a mut Scratch) -> Option<Entry<'a>> {
        unknown((self, queue, from, scratch))
    }
    fn acknowledge(&mut self, queue: Queue, end: u32) {
        unknown((self, queue, end))
    }
    fn firmware_gap(&mut self, image: FirmwareId) -> Result<Range<u32>, ResultCode> {
        unknown((self, image))
    }
    fn write_firmware(&mut self, block: FirmwareBlock<'_>) {
        unknown((self, block))
    }
    fn restart(&mut self) {
        unknown(self)
    }
    fn set_up_port(&mut self, setup: ChannelSetup) -> bool {
        unknown((self, setup))
    }
    fn write_port(&mut self, bytes: &[u8]) {
        unknown((self, bytes))
    }
    fn read_port(&mut self, buffer: &mut [u8]) -> usize {
        unknown((self, buffer))
    }
    fn port_poll_ms(&self) -> Option<u32> {
        unknown(self)
    }
}
