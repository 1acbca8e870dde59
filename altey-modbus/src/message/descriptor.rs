//! What the slots of a journal's records stand for: subfunctions 24 and 41.

use super::*;
use crate::catalog::Unit;

/// The id of a slot that is not used.
pub const UNUSED: u16 = 0xFFFF;

const NAME_LEN: usize = 100;

/// The id of each slot of a bit array. `0xFFFF` marks one that is not used.
pub type Ids<'a> = Seq<'a, u16, Be>;

empty_requests! {
    /// Subfunction 24: reads the event journal's descriptor.
    ReadEventDescriptor;
    /// Subfunction 41: reads the descriptor of the journal of alarm resets.
    ReadAlarmDescriptor;
}

common_wire::layout! { Be;
    /// What an analog slot of an event record holds.
    pub struct AnalogSlot {
        /// The signal's id; `0xFFFF` if the slot is not used.
        pub id: u16,
        /// Its unit.
        pub unit: Unit,
    }
}

common_wire::data! {
    /// The slots of the event journal's records.
    pub struct EventDescriptor<'a> {
        /// The events.
        pub events: Seq<'a, EventName<'a>>,
        /// The binary inputs.
        pub inputs: Ids<'a>,
        /// The binary outputs.
        pub outputs: Ids<'a>,
        /// The binary input signals.
        pub input_signals: Ids<'a>,
        /// The binary output signals.
        pub output_signals: Ids<'a>,
        /// The analog values.
        pub analog: Seq<'a, AnalogSlot, Be>,
    }

    /// An event that a relay can record.
    #[derive(Copy, Eq)]
    pub struct EventName<'a> {
        /// Its id; `0xFFFF` if the slot is not used.
        pub id: u16,
        /// Its name, of up to 99 bytes.
        pub name: Text<'a>,
    }

    /// The slots of the records of alarm resets.
    pub struct AlarmDescriptor<'a> {
        /// The binary output signals.
        pub output_signals: Ids<'a>,
    }
}

impl<'a> Item<'a> for EventName<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        Ok(Self {
            id: reader.be("event id")?,
            name: text(reader.take(NAME_LEN, "event name")?),
        })
    }
}

impl<'a> EventDescriptor<'a> {
    /// Reads the data of a reply to [`ReadEventDescriptor`].
    pub fn parse(data: &'a [u8]) -> Result<Self, ParseError> {
        Reader::whole(data, |reader| {
            let count = read_count(reader)?;
            Ok(Self {
                events: List::sized(reader, count, 2 + NAME_LEN, (), "events")?.into(),
                inputs: counted(reader, "inputs")?,
                outputs: counted(reader, "outputs")?,
                input_signals: counted(reader, "input signals")?,
                output_signals: counted(reader, "output signals")?,
                analog: counted(reader, "analog signals")?,
            })
        })
    }
}

impl Emit for EventDescriptor<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        write_count(self.events.len(), writer)?;
        for event in self.events.clone() {
            writer.be(event.id)?;
            writer.padded(
                "the length of an event's name",
                event.name.as_bytes(),
                NAME_LEN - 1,
            )?;
            writer.u8(0)?;
        }
        for ids in [
            &self.inputs,
            &self.outputs,
            &self.input_signals,
            &self.output_signals,
        ] {
            write_counted(ids, writer)?;
        }
        write_counted(&self.analog, writer)
    }
}

impl<'a> AlarmDescriptor<'a> {
    /// Reads the data of a reply to [`ReadAlarmDescriptor`].
    pub fn parse(data: &'a [u8]) -> Result<Self, ParseError> {
        Ok(Self {
            output_signals: Reader::whole(data, |reader| counted(reader, "output signals"))?,
        })
    }
}

impl Emit for AlarmDescriptor<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        write_counted(&self.output_signals, writer)
    }
}

macro_rules! descriptors {
    ($($request:ident: $subfunction:ident => $reply:ident;)*) => {$(
        impl Operation<Refusal> for $request {
            type Reply<'a> = $reply<'a>;

            fn request(&self, _: &mut Writer<'_>) -> Result<Call, BuildError> {
                Ok(call(subfunction::$subfunction, Effect::Read))
            }

            fn reply<'a>(&self, data: &'a [u8]) -> Result<$reply<'a>, Fault> {
                Ok($reply::parse(data)?)
            }
        }
    )*};
}

descriptors! {
    ReadEventDescriptor: READ_EVENT_DESCRIPTOR => EventDescriptor;
    ReadAlarmDescriptor: READ_ALARM_DESCRIPTOR => AlarmDescriptor;
}
