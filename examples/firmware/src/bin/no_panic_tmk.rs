//! Links only if none of these TMK-N100 functions can panic, whatever their arguments.

#![no_std]
#![no_main]

use meterwire_firmware::opaque::{Ticks, Uart, unknown};
use meterwire_firmware::{keep, measured_program};
use tmk_n100::access::ReadWrite;
use tmk_n100::catalog::{ArchiveKind, Mode, RegisterInfo, Ring};
use tmk_n100::link::{
    Device, Instant, Job, Operation, Polled, Procedure, Resume, Since, Task, Walk,
};
use tmk_n100::message::{Blocks, Identity};
use tmk_n100::{
    Be, Client, Collector, Emit, Exception, Link, LocalTime, Secret, Seq, Writer, catalog, client,
    device, frame, gprs, message, modbus,
};

type Wire = Link<Uart, Ticks>;

fn collect<'a>(
    collector: &'a mut Collector<265>,
    request: &[u8],
    byte: u8,
) -> Option<frame::Frame<'a>> {
    let extent = |bytes: &[u8]| frame::reply_len(request, bytes);
    collector.push(byte, extent, |bytes| frame::Frame::parse(bytes).ok())
}

fn poll_walk(
    walk: &mut Polled<Job<client::Tmk, client::Archive>>,
    now: Instant,
    input: &mut &[u8],
) -> bool {
    let send = |frame: &[u8]| _ = core::hint::black_box(frame);
    core::hint::black_box(walk.poll_next(now, input, send)).is_ready()
}

measured_program!(keep! {
    fn frame::reply_len frame::request_len frame::secret_from modbus::tcp::frame_len
        client::Set::new::<u32, ReadWrite>;
    fn Wire::serve::<device::Calculator<Unknown>>;
    fn collect poll_walk;
    fn Wire::serve::<modbus::tcp::Gateway<device::Calculator<Unknown>>>;
    impl catalog::Common: start_of_operation;
    impl catalog::EnergyUnit: symbol rate_symbol;
    impl catalog::HeatSystem: heating_energy mass1 heating_rate mass_flow1 run_time channel_faults
        t1 p1 scheme;
    impl catalog::MonthlyDay: is_calendar last_day page_of;
    impl catalog::PerSystem<u32, ReadWrite>: of;
    impl catalog::Register<u32, ReadWrite>: table address number span parse emit;
    impl catalog::RegisterItem: at find address info;
    impl catalog::RegisterInfo: all find at by_name parse check is_secret takes_effect;
    impl catalog::Ring: depth;
    impl catalog::Rings: ring;
    impl catalog::Scheme: from_code code number energy_unit;
    impl catalog::System: index number from_number;
    impl catalog::Total: new to_f64;
    impl client::Archive: new position monthly_day request reply item progress gap since;
    impl message::OwnedPage: as_page;
    impl client::Entry: value;
    impl client::Get<u32, ReadWrite>: request reply;
    impl client::NewPages: request reply item progress gap cursor;
    impl client::Query: new direction blocks assume_in_order resume;
    impl client::ReadTime: request reply;
    impl client::RegisterList: new request reply item progress;
    impl client::Set: bytes time request reply finish;
    impl client::Survey: new archive request reply item progress gap since;
    impl client::Survey<client::NewPages>: request reply item cursor;
    impl client::Tmk: new;
    impl Client<Wire, gprs::Connection>: identify;
    impl Client<modbus::tcp::ModbusTcp<Wire>>: identify;
    impl Client<Wire>: identify common system unlock time set_time;
    impl device::Calculator<Unknown>: new storage lock request_len answer;
    impl device::Modem<Unknown>: new with_idle_ms calculator storage is_connected port call
        request_due connection_request request_len answer;
    impl frame::Frame: parse exception emit;
    impl gprs::Action: request reply;
    impl gprs::ChangePort: request reply;
    impl gprs::Connection: new state requested;
    impl gprs::Packet: extent parse emit;
    impl message::Blocks: system page_len;
    impl message::CommonBlock: len emit;
    impl message::FindPage: request reply;
    impl message::FoundPage: emit;
    impl message::Identify: request reply;
    impl message::Identity: emit mismatch;
    impl message::JournalEntry: emit;
    impl message::Page: new kind number blocks as_bytes is_empty time common system journal_entry
        crc_mismatches record_count;
    impl message::Pages: emit;
    impl message::ReadPages: request reply;
    impl message::Reply: parse emit;
    impl message::Request: parse function emit;
    impl message::SystemBlock: len emit is_unused;
    impl modbus::Registers: get;
    impl Seq<message::Page, message::ReadPages>: next;
    impl Seq<u16, Be>: next;
});

/// Storage that may answer anything.
struct Unknown;

impl device::Storage for Unknown {
    fn address(&self) -> u8 {
        unknown(self)
    }
    fn is_rs232(&self) -> bool {
        unknown(self)
    }
    fn identity(&self) -> Identity<'_> {
        unknown(self)
    }
    fn tick(&mut self, now: Instant) {
        unknown((self, now))
    }
    fn mode(&self) -> Mode {
        unknown(self)
    }
    fn password(&self) -> Option<Secret<'_>> {
        unknown(self)
    }
    fn read(&mut self, item: &RegisterInfo, bytes: &mut [u8]) -> Result<(), Exception> {
        unknown((self, item, bytes))
    }
    fn write(&mut self, item: &RegisterInfo, bytes: &[u8]) -> Result<(), Exception> {
        unknown((self, item, bytes))
    }
    fn start_of_operation(&self) -> Option<LocalTime> {
        unknown(self)
    }
    fn time(&mut self) -> Result<LocalTime, Exception> {
        unknown(self)
    }
    fn write_time(&mut self, time: LocalTime) -> Result<(), Exception> {
        unknown((self, time))
    }
    fn ring(&self, kind: ArchiveKind) -> Ring {
        unknown((self, kind))
    }
    fn page(
        &mut self,
        kind: ArchiveKind,
        page: u16,
        block: Blocks,
        data: &mut Writer<'_>,
    ) -> Result<(), Exception> {
        unknown((self, kind, page, block, data))
    }
    fn reply_limit(&self) -> usize {
        unknown(self)
    }
}
