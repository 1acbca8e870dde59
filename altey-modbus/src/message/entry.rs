//! What the records of the five journals mean.

use common_wire::Quantity;
use common_wire::unit::Kilometre;

use super::*;
use crate::catalog::{AccessLevel, JournalKind, Phases, Source, Timestamp};

/// All that it takes to read a journal's records.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum JournalFormat<'a> {
    /// The event journal.
    Events {
        /// Its descriptor.
        descriptor: EventDescriptor<'a>,
        /// Whether the records are brief.
        is_brief: bool,
    },
    /// Full records of the message journal.
    Messages,
    /// Full records of the journal of setting changes.
    SettingChanges {
        /// The journal's [`version`](JournalInfo::version). The layout changes at 3.
        version: u32,
    },
    /// Brief records of the journal of setting changes.
    BriefSettingChanges,
    /// Full records of the journal of alarm resets.
    AlarmResets(AlarmDescriptor<'a>),
    /// Full records of the fault location journal.
    FaultLocation,
    /// Records whose body is empty or undocumented: the other brief ones.
    Opaque,
}

common_wire::data! {
    /// A journal record, read.
    pub struct Entry<'a> {
        /// Its number. The journals share one sequence, so one journal's numbers have gaps.
        pub number: u64,
        /// When it was made, if the relay's clock was set: see [`Timestamp::valid`].
        pub time: Timestamp,
        /// What it says.
        pub detail: Detail<'a>,
    }

    /// What a journal record says.
    #[non_exhaustive]
    #[allow(clippy::large_enum_variant, reason = "there is no allocator to box it with")]
    pub enum Detail<'a> {
        /// Events fired.
        Events(EventRecord<'a>),
        /// The relay noted something.
        Message(LogMessage<'a>),
        /// A setting was changed.
        SettingChange(SettingChange),
        /// A setting was changed; the brief form.
        SettingChanged {
            /// Its id.
            id: u16,
        },
        /// The alarms were reset.
        AlarmReset(AlarmReset<'a>),
        /// A fault's place was sought.
        FaultLocation(FaultLocation),
        /// Nothing, or something undocumented.
        Opaque(Bytes<'a>),
    }

    /// A message, with the access that each of the three interfaces had.
    #[derive(Copy, Eq)]
    pub struct LogMessage<'a> {
        /// The access from SCADA.
        pub scada_access: AccessLevel,
        /// The access from the KIWI program.
        pub kiwi_access: AccessLevel,
        /// The access from the panel.
        pub panel_access: AccessLevel,
        /// The text. Its field fills the record.
        pub text: Text<'a>,
    }

    /// A change of a setting.
    #[derive(Copy, Eq)]
    pub struct SettingChange {
        /// The setting's id.
        pub id: u16,
        /// The access that its author had.
        pub access: AccessLevel,
        /// Where it came from. Journal versions 1 and 2 number the sources differently; this is
        /// the meaning, in either.
        pub source: Source,
        /// The raw value before.
        pub old: i32,
        /// The raw value after.
        pub new: i32,
        /// The program, or 0 if the setting is independent of it. Versions 1 and 2 do not record it.
        pub program: Option<u8>,
    }

    /// A search for a fault's place.
    #[derive(Copy)]
    pub struct FaultLocation {
        /// 1 if it was found, and 0 if not.
        pub status: u8,
        /// The place, if it was found.
        pub location: Option<Location>,
    }

    /// The slots of an event record, before its descriptor is applied. Each bit array has one byte
    /// more than its slots fill whole. A brief record has the events alone.
    #[derive(Default)]
    pub struct EventState<'a> {
        /// The events that fired.
        pub events: Bytes<'a>,
        /// The binary inputs.
        pub inputs: Bytes<'a>,
        /// The binary outputs.
        pub outputs: Bytes<'a>,
        /// The binary input signals.
        pub input_signals: Bytes<'a>,
        /// The binary output signals.
        pub output_signals: Bytes<'a>,
        /// The analog values.
        pub analog: Seq<'a, f32, Be>,
        /// The accumulators. No descriptor lists them, so they are whatever ends the record.
        pub accumulators: Seq<'a, u32, Be>,
    }
}

common_wire::layout! { Be;
    /// Where a fault was.
    pub struct Location {
        /// Its phases.
        pub phases: Phases,
        /// How far along the line.
        pub distance: Quantity<f32, Kilometre>,
        /// The line's section.
        pub section: u16,
    }
}

/// An event record with its descriptor. Its iterators skip the slots that are not used.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EventRecord<'a> {
    /// What the slots stand for.
    pub descriptor: EventDescriptor<'a>,
    /// What they hold.
    pub state: EventState<'a>,
}

/// A reset of the alarms. Its iterators skip the slots that are not used.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AlarmReset<'a> {
    /// What the slots stand for.
    pub descriptor: AlarmDescriptor<'a>,
    /// Where the reset came from.
    pub source: Source,
    /// The bit array of the output signals before it.
    pub before: Bytes<'a>,
    /// The bit array after it.
    pub after: Bytes<'a>,
}

/// The ids of the slots that are used and whose bit is set.
fn set_ids<'a>(ids: &Ids<'a>, bits: Bytes<'a>) -> impl Iterator<Item = u16> + Clone + use<'a> {
    ids.clone()
        .enumerate()
        .filter(move |&(index, id)| id != UNUSED && bit(bits, index))
        .map(|(_, id)| id)
}

macro_rules! bit_arrays {
    ($($(#[$doc:meta])* $name:ident: $ids:ident in $($bits:ident).+;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self) -> impl Iterator<Item = u16> + Clone + use<'a> {
            set_ids(&self.descriptor.$ids, self.$($bits).+)
        }
    )*};
}

impl<'a> EventRecord<'a> {
    /// The events that fired, with their names.
    pub fn events(&self) -> impl Iterator<Item = EventName<'a>> + Clone + use<'a> {
        let bits = self.state.events;
        self.descriptor
            .events
            .clone()
            .enumerate()
            .filter(move |(index, event)| event.id != UNUSED && bit(bits, *index))
            .map(|(_, event)| event)
    }

    bit_arrays! {
        /// The ids of the binary inputs that were on.
        inputs: inputs in state.inputs;
        /// The ids of the binary outputs that were on.
        outputs: outputs in state.outputs;
        /// The ids of the binary input signals that were on.
        input_signals: input_signals in state.input_signals;
        /// The ids of the binary output signals that were on.
        output_signals: output_signals in state.output_signals;
    }

    /// The analog values, with their ids and units.
    pub fn analog(&self) -> impl Iterator<Item = Analog> + Clone + use<'a> {
        let slots = self
            .descriptor
            .analog
            .clone()
            .zip(self.state.analog.clone());
        slots
            .filter(|(slot, _)| slot.id != UNUSED)
            .map(|(slot, value)| Analog {
                id: slot.id,
                unit: slot.unit,
                value,
            })
    }

    /// The accumulators.
    pub fn accumulators(&self) -> Seq<'a, u32, Be> {
        self.state.accumulators.clone()
    }
}

impl<'a> AlarmReset<'a> {
    bit_arrays! {
        /// The ids of the output signals that were on before the reset.
        on_before: output_signals in before;
        /// The ids of the output signals that were on after it.
        on_after: output_signals in after;
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use common_wire::Counted;
    use serde::ser::{Serialize, SerializeStruct, Serializer};

    use super::{AlarmReset, EventRecord};

    macro_rules! by_methods {
        ($type:ident { $($plain:ident),* } $($list:ident),*) => {
            /// What its methods give, under their names.
            impl Serialize for $type<'_> {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let len = [$(stringify!($plain),)* $(stringify!($list)),*].len();
                    let mut record = serializer.serialize_struct(stringify!($type), len)?;
                    $(record.serialize_field(stringify!($plain), &self.$plain)?;)*
                    $(record.serialize_field(stringify!($list), &Counted(self.$list()))?;)*
                    record.end()
                }
            }
        };
    }

    by_methods!(EventRecord {} events, inputs, outputs, input_signals, output_signals, analog, accumulators);
    by_methods!(AlarmReset { source } on_before, on_after);
}

/// Versions 1 and 2 of the journal of setting changes count the sources from the panel.
const OLD_SOURCES: [Source; 3] = [Source::Panel, Source::Kiwi, Source::Scada];

/// Enough to fill a record up to a multiple of 16 bytes.
const MAX_PADDING_LEN: usize = 15;

fn bits<'a>(reader: &mut Reader<'a>, slots: usize) -> Result<Bytes<'a>, ParseError> {
    reader.take(slots / 8 + 1, "bit array").map(Bytes::new)
}

impl<'a> JournalFormat<'a> {
    /// The format of a journal of this `version`. `descriptor` is the data of the reply to
    /// subfunction 24 or 41, and is ignored where the records need none.
    pub fn new(
        kind: JournalKind,
        is_brief: bool,
        version: u32,
        descriptor: &'a [u8],
    ) -> Result<Self, ParseError> {
        Ok(match (kind, is_brief) {
            (JournalKind::Events, _) => Self::Events {
                descriptor: EventDescriptor::parse(descriptor)?,
                is_brief,
            },
            (JournalKind::Messages, false) => Self::Messages,
            (JournalKind::SettingChanges, false) => Self::SettingChanges { version },
            (JournalKind::SettingChanges, true) => Self::BriefSettingChanges,
            (JournalKind::AlarmResets, false) => {
                Self::AlarmResets(AlarmDescriptor::parse(descriptor)?)
            }
            (JournalKind::FaultLocation, false) => Self::FaultLocation,
            _ => Self::Opaque,
        })
    }

    /// Reads a record. Up to 15 bytes of padding may end it; any other length is an error.
    ///
    /// A full event record ends with an unstated number of accumulators, so there each four bytes
    /// of padding pass for one more.
    pub fn read(&self, record: Record<'a>) -> Result<Entry<'a>, ParseError> {
        let mut reader = Reader::new(record.body.as_bytes());
        let detail = self.detail(&mut reader)?;
        if reader.peek().len() > MAX_PADDING_LEN {
            reader.finish()?;
        }
        Ok(Entry {
            number: record.number,
            time: record.time,
            detail,
        })
    }

    fn detail(&self, reader: &mut Reader<'a>) -> Result<Detail<'a>, ParseError> {
        Ok(match *self {
            Self::Events {
                ref descriptor,
                is_brief,
            } => {
                let mut state = EventState {
                    events: bits(reader, descriptor.events.len())?,
                    ..EventState::default()
                };
                if !is_brief {
                    state.inputs = bits(reader, descriptor.inputs.len())?;
                    state.outputs = bits(reader, descriptor.outputs.len())?;
                    state.input_signals = bits(reader, descriptor.input_signals.len())?;
                    state.output_signals = bits(reader, descriptor.output_signals.len())?;
                    state.analog = array(reader, descriptor.analog.len(), "analog values")?;
                    state.accumulators = array(reader, reader.peek().len() / 4, "accumulators")?;
                }
                Detail::Events(EventRecord {
                    descriptor: descriptor.clone(),
                    state,
                })
            }
            Self::Messages => {
                let [scada_access, kiwi_access, panel_access] = fixed(reader)?;
                Detail::Message(LogMessage {
                    scada_access,
                    kiwi_access,
                    panel_access,
                    text: text(reader.rest()),
                })
            }
            Self::SettingChanges { version } => {
                let (id, access, code, [old, new]) = (
                    reader.be("id")?,
                    reader.be("access")?,
                    reader.u8("source")?,
                    fixed(reader)?,
                );
                let (source, program) = match version {
                    3.. => (Source::from_code(code), Some(reader.u8("program")?)),
                    _ => (
                        OLD_SOURCES
                            .get(usize::from(code))
                            .copied()
                            .unwrap_or(Source::Unknown(code)),
                        None,
                    ),
                };
                Detail::SettingChange(SettingChange {
                    id,
                    access,
                    source,
                    old,
                    new,
                    program,
                })
            }
            Self::BriefSettingChanges => Detail::SettingChanged {
                id: reader.be("id")?,
            },
            Self::AlarmResets(ref descriptor) => {
                let (source, slots) = (reader.be("source")?, descriptor.output_signals.len());
                Detail::AlarmReset(AlarmReset {
                    descriptor: descriptor.clone(),
                    source,
                    before: bits(reader, slots)?,
                    after: bits(reader, slots)?,
                })
            }
            Self::FaultLocation => {
                let (status, location) = (reader.u8("record type")?, fixed(reader)?);
                Detail::FaultLocation(FaultLocation {
                    status,
                    location: (status == 1).then_some(location),
                })
            }
            Self::Opaque => Detail::Opaque(Bytes::new(reader.rest())),
        })
    }
}

/// Appends a record's body. A message's text goes as its whole field, with its padding.
impl Emit for Detail<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        match self {
            Self::Events(EventRecord { state, .. }) => {
                for bits in [
                    state.events,
                    state.inputs,
                    state.outputs,
                    state.input_signals,
                    state.output_signals,
                ] {
                    writer.bytes(bits.as_bytes())?;
                }
                state.analog.write(writer)?;
                state.accumulators.write(writer)
            }
            Self::Message(message) => {
                Fixed::<Be>::encode(
                    &[
                        message.scada_access,
                        message.kiwi_access,
                        message.panel_access,
                    ],
                    writer,
                )?;
                writer.bytes(message.text.raw())
            }
            Self::SettingChange(change) => {
                let old_code = OLD_SOURCES
                    .iter()
                    .position(|&source| source == change.source);
                let source = match (change.program, change.source) {
                    (Some(_), source) | (None, source @ Source::Unknown(_)) => source.code(),
                    (None, _) => old_code.ok_or(BuildError::Invalid(
                        "journal versions 1 and 2 have no such source",
                    ))? as u8,
                };
                writer.be(change.id)?;
                writer.bytes(&[change.access.code(), source])?;
                Fixed::<Be>::encode(&[change.old, change.new], writer)?;
                writer.bytes(change.program.as_slice())
            }
            Self::SettingChanged { id } => writer.be(*id),
            Self::AlarmReset(reset) => {
                writer.be(reset.source)?;
                writer.bytes(reset.before.as_bytes())?;
                writer.bytes(reset.after.as_bytes())
            }
            Self::FaultLocation(FaultLocation { status, location }) => {
                writer.u8(*status)?;
                location.unwrap_or(Location::decode(&[])).encode(writer)
            }
            Self::Opaque(bytes) => writer.bytes(bytes.as_bytes()),
        }
    }
}
