//! `meterwire simulate altey --quirk`: states that real relays reach.

use altey_modbus::catalog::{JournalKind, ParameterKind, Timestamp, Unit};
use altey_modbus::device::Relay;
use altey_modbus::message::Limits;
use altey_modbus::sim::{BUFFER_LEN, Memory};
use clap::ValueEnum;
use clap::builder::TypedValueParser;

use crate::input::quirk::Parser;
use crate::input::value;

/// A download meets its trouble after so many fragments, which even the shortest stream has.
const FRAGMENTS_BEFORE_TROUBLE: u32 = 3;

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    /// Program N, 1 or 2, is active [default: 2]
    ActiveProgram,
    /// Settings, the clock and daylight saving are acknowledged and not stored
    IgnoresWrites,
    /// Setting 53 has the least value 1 and the step 5, and holds 15
    StepsFromZero,
    /// Parameters of type N are left out of replies [default: 29]
    OmitsType,
    /// The clock is zero, or with 1 all ones [default: 0]
    ClockNotSet,
    /// An oscillogram is recorded before one request in N [default: 10]
    NewOscillograms,
    /// There are no oscillograms
    NoOscillograms,
    /// An oscillogram has N samples of 49 bytes [default: 100000]
    Samples,
    /// Files cannot be opened with compression
    NoCompression,
    /// A plain read of over N bytes gets code 8 [default: 100]
    ShortReads,
    /// The first download meets N ms of silence [default: 4500]
    Silence,
    /// The open file is forgotten after N fragments, as in a restart [default: 3]
    ForgetsFile,
    /// The event journal, which is full, gains a record after every N reads of records [default: 5]
    GrowingJournal,
    /// All journals are empty, and their numbers begin anew
    ClearedJournals,
    /// The serial number is another, as after a replacement
    OtherSerial,
    /// The first N long replies expire, which gives code 7 [default: 2]
    ExpiredReplies,
    /// A long reply of over N bytes gets code 8. The event descriptor takes 2545 [default: 2600]
    SmallBuffer,
    /// Messages, an event's name and the bay are Russian, in Windows-1251
    #[value(name = "windows-1251")]
    Windows1251,
    /// Records are filled up to a multiple of four bytes
    PaddedRecords,
    /// The two newest events have the times zero and all ones
    UndatedRecords,
}

impl Name {
    /// The least, the default and the greatest value, if it takes one.
    const fn values(self) -> Option<[u32; 3]> {
        Some(match self {
            Self::ActiveProgram => [1, 2, 2],
            Self::OmitsType => [0, 29, 35],
            Self::ClockNotSet => [0, 0, 1],
            Self::NewOscillograms => [1, 10, u32::MAX],
            Self::Samples => [1, 100_000, 9_999_999],
            Self::ShortReads => [1, 100, u32::MAX],
            Self::Silence => [1, 4500, 86_400_000],
            Self::ForgetsFile => [0, FRAGMENTS_BEFORE_TROUBLE, u32::MAX],
            Self::GrowingJournal => [1, 5, u32::MAX],
            Self::ExpiredReplies => [1, 2, u32::MAX],
            Self::SmallBuffer => [0, 2600, BUFFER_LEN as u32],
            _ => return None,
        })
    }
}

/// One `NAME[=N]`.
#[derive(Clone, Copy)]
pub struct Quirk {
    name: Name,
    value: u32,
}

impl Quirk {
    pub fn apply(self, relay: &mut Relay<Memory, BUFFER_LEN>) {
        let Self { name, value } = self;
        let memory = relay.storage();
        match name {
            Name::ActiveProgram => memory.set_active_program(value as u8),
            Name::IgnoresWrites => memory.ignore_writes(true),
            Name::StepsFromZero => {
                let limits = Limits {
                    min: 1,
                    max: 60_000,
                    multiplier: 1,
                    divisor: 1,
                    step: 5,
                    unit: Unit::Millisecond,
                };
                memory.redefine_setting(53, limits, 15);
            }
            Name::OmitsType => memory.omit_parameters(ParameterKind::from_code(value as u8)),
            Name::ClockNotSet => memory.set_clock(Timestamp(u64::MAX * u64::from(value))),
            Name::NewOscillograms => memory.grow_oscillograms(value),
            Name::NoOscillograms => memory.clear_oscillograms(),
            Name::Samples => memory.set_samples(value),
            Name::NoCompression => memory.refuse_compression(true),
            Name::ShortReads => memory.limit_file_reads(value as usize),
            Name::Silence => memory.fall_silent(FRAGMENTS_BEFORE_TROUBLE, value),
            Name::ForgetsFile => memory.forget_files(value),
            Name::GrowingJournal => memory.grow_journal_while_read(JournalKind::Events, value),
            Name::ClearedJournals => memory.reset_journals(),
            Name::OtherSerial => memory.set_serial_number("SIM-000002"),
            Name::ExpiredReplies => relay.expire_long_replies(value),
            Name::SmallBuffer => relay.limit_long_replies(value as usize),
            Name::Windows1251 => memory.use_windows_1251(true),
            Name::PaddedRecords => memory.pad_records(true),
            Name::UndatedRecords => {
                memory.add_record_at(JournalKind::Events, Timestamp(0));
                memory.add_record_at(JournalKind::Events, Timestamp(u64::MAX));
            }
        }
    }
}

/// Reads a [`Quirk`].
pub fn parser() -> impl TypedValueParser<Value = Quirk> {
    Parser(|name: Name, given| {
        let value = match (name.values(), given) {
            (None, None) => 0,
            (None, Some(_)) => return Err("takes no value".into()),
            (Some([_, default, _]), None) => default,
            (Some([min, _, max]), Some(given)) => value::integer(given)
                .filter(|value| (min..=max).contains(value))
                .ok_or(format!("takes {min} to {max}"))?,
        };
        Ok(Quirk { name, value })
    })
}
