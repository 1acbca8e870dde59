//! Integer parameters that procedures need for themselves, on any firmware.

use common_wire::link::{Call, Operation, Place};
use common_wire::{BuildError, ParseError, Reader, Writer};

use super::limits::{Limit, Limits};
use crate::catalog::{ErrorCode, param};
use crate::message::{Fault, ReadParameter, ReadParameters};

const SERIAL_NUMBER: u16 = param::MCU_SERIAL_NUMBER.number();

/// Reads two parameters: in one frame with function 0x11, or else in turn with 0x0A.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReadPair {
    numbers: [u16; 2],
    is_singly: bool,
    /// The first value, once 0x0A has answered for it. It is a constant, and is not read again.
    first: Option<Option<u64>>,
}

/// Each is `None` if the meter does not give it.
pub(super) type Pair = [Option<u64>; 2];

impl ReadPair {
    pub const fn new(numbers: [u16; 2]) -> Self {
        Self {
            numbers,
            is_singly: false,
            first: None,
        }
    }

    fn list(&self) -> ReadParameters<'_> {
        ReadParameters {
            numbers: (&self.numbers).into(),
        }
    }

    fn single(&self) -> ReadParameter {
        let [first, second] = self.numbers;
        ReadParameter {
            number: if self.first.is_none() { first } else { second },
        }
    }

    pub fn request(&mut self, limits: Limits, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.is_singly |= limits.has(Limit::NoParameterList);
        if self.is_singly {
            self.single().request(data)
        } else {
            self.list().request(data)
        }
    }

    /// Gives the values, or `None` if that takes another request.
    pub fn reply(
        &mut self,
        limits: &mut Limits,
        data: Result<&[u8], Fault>,
    ) -> Result<Option<Pair>, Fault> {
        if self.is_singly {
            return self.single_reply(data);
        }
        match data {
            Err(Fault::Refused(ErrorCode::UnknownFunction)) => limits.note(Limit::NoParameterList),
            Err(Fault::Refused(ErrorCode::NoSuchParameter)) => self.is_singly = true,
            data => {
                let mut pair = [None; 2];
                for (value, setting) in pair.iter_mut().zip(self.list().reply(data?)?) {
                    if !setting.bytes.is_empty() {
                        let read = |reader: &mut Reader<'_>| integer(setting.number, reader);
                        *value = Some(Reader::whole(setting.bytes, read)?);
                    }
                }
                return Ok(Some(pair));
            }
        }
        Ok(None)
    }

    fn single_reply(&mut self, data: Result<&[u8], Fault>) -> Result<Option<Pair>, Fault> {
        let value = match data {
            Err(Fault::Refused(ErrorCode::NoSuchParameter | ErrorCode::NoData)) => None,
            data => {
                let setting = self.single().reply(data?)?;
                Some(integer(setting.number, &mut Reader::new(setting.bytes))?)
            }
        };
        let pair = self.first.map(|first| [first, value]);
        self.first = self.first.or(Some(value));
        Ok(pair)
    }
}

fn integer(number: u16, reader: &mut Reader<'_>) -> Result<u64, ParseError> {
    reader.bits_le(if number == SERIAL_NUMBER { 8 } else { 4 }, "value")
}

/// Which meter this is: 16 bits from the microcontroller's serial number, and 16 from the address
/// parameter, which is usually the end of the meter's own. A half that is unknown is zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Identity(pub u32);

impl Identity {
    pub const READ: ReadPair = ReadPair::new([SERIAL_NUMBER, param::ADDRESS.number()]);

    const HALVES: [u32; 2] = [0xFFFF_0000, 0x0000_FFFF];

    /// Takes a reply to [`READ`](Self::READ). A meter that refuses is an unknown one.
    pub fn reply(
        read: &mut ReadPair,
        limits: &mut Limits,
        data: Result<&[u8], Fault>,
    ) -> Result<Option<Self>, Fault> {
        let half = |value: u64| {
            let hash = Place::fingerprint(&value.to_le_bytes());
            ((hash >> 16) ^ (hash & 0xFFFF)).max(1)
        };
        match read.reply(limits, data) {
            Err(Fault::Refused(_)) => Ok(Some(Self(0))),
            pair => Ok(pair?.map(|[serial, address]| {
                Self(serial.map_or(0, half) << 16 | address.map_or(0, half))
            })),
        }
    }

    /// This identity, with what only the `earlier` one knows; `None` if that is another meter's.
    pub fn merged(self, earlier: u32) -> Option<Self> {
        let mut merged = 0;
        for half in Self::HALVES {
            match (self.0 & half, earlier & half) {
                (0, known) | (known, 0) => merged |= known,
                (now, then) if now == then => merged |= now,
                _ => return None,
            }
        }
        Some(Self(merged))
    }
}
