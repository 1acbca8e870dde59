//! Reading any list of registers.

use core::fmt;

use common_wire::link::{Call, Lend, Procedure, Progress, Walk};
use common_wire::modbus::{OVERHEAD, ReadRegisters, Table};
use common_wire::{ParseError, Reader, Writer};

use crate::catalog::{RegisterInfo, System, Value, view};
use crate::message::{Fault, Refusal};

/// Input registers 30452 to 30457, which the map does not list, and no request may cover.
const GAP: core::ops::Range<u16> = 451..457;

/// The longest span: from a heat system's first total to its scheme, which has the unit.
const MAX_SPAN: u16 = view::HEAT_SYSTEM.of(System::One).span();

/// The registers of a total. A span is cut at multiples of it, so that no value is torn.
const TOTAL_COUNT: u16 = 4;

/// An item of the register map, with its bytes.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry<'a> {
    /// The item.
    pub info: RegisterInfo,
    /// The registers of its span. This may be a password.
    pub bytes: &'a [u8],
}

impl<'a> Entry<'a> {
    /// The value, read as the catalog says.
    pub fn value(&self) -> Result<Value<'a>, ParseError> {
        self.info.parse(self.bytes)
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("number", &self.info.number)
            .field("value", &self.value())
            .finish()
    }
}

/// Reads a list of registers with as few requests as its order allows.
#[derive(Clone)]
pub struct RegisterList<'c> {
    rest: &'c [RegisterInfo],
    /// The registers that hold the next items.
    window: ReadRegisters,
    /// The window, or the part of it that was asked for last.
    request: ReadRegisters,
    /// The most registers in a reply.
    max_count: u16,
    /// How many of `rest` the window covers.
    planned: usize,
    /// How many of them have come.
    ready: usize,
    done: u32,
    /// How many registers of the window are in `assembly`.
    gathered: u16,
    /// A span that is too long for one of the line's frames.
    assembly: [u8; 2 * MAX_SPAN as usize],
}

impl<'c> RegisterList<'c> {
    /// Reads `registers`, in this order.
    pub const fn new(registers: &'c [RegisterInfo]) -> Self {
        let request = ReadRegisters {
            table: Table::Input,
            address: 0,
            count: 0,
        };
        Self {
            rest: registers,
            window: request,
            request,
            max_count: ReadRegisters::MAX_COUNT,
            planned: 0,
            ready: 0,
            done: 0,
            gathered: 0,
            assembly: [0; 2 * MAX_SPAN as usize],
        }
    }

    /// Chooses the window: `first`, and as many of `others` as one reply holds with it.
    fn plan(&mut self, first: &RegisterInfo, others: &[RegisterInfo]) {
        let previous = self.window;
        self.window = ReadRegisters {
            table: first.table,
            address: first.address,
            count: first.span,
        };
        self.planned = 1;
        // Replies of one length would need a fence between them. A register more or less is cheaper.
        let was_full = previous.count == self.max_count;
        let max_count = self
            .max_count
            .saturating_sub(was_full.into())
            .max(first.span);
        for info in others {
            match widened(self.window, info, max_count) {
                Some(wider) => self.window = wider,
                None => break,
            }
            self.planned += 1;
        }
        let is_next = previous.table == self.window.table
            && previous.address.checked_add(previous.count) == Some(self.window.address);
        if is_next
            && previous.count == self.window.count
            && (1..self.max_count).contains(&previous.count)
        {
            self.window.address -= 1;
            self.window.count += 1;
        }
    }

    fn is_in_parts(&self) -> bool {
        self.request.count < self.window.count
    }
}

/// `window`, widened to cover `info` too, if `max_count` registers can.
fn widened(window: ReadRegisters, info: &RegisterInfo, max_count: u16) -> Option<ReadRegisters> {
    let address = window.address.min(info.address);
    let end = window
        .address
        .saturating_add(window.count)
        .max(info.address.saturating_add(info.span));
    let covers_gap = window.table == Table::Input && address < GAP.end && GAP.start < end;
    let count = end - address;
    (info.table == window.table && count <= max_count && !covers_gap).then_some(ReadRegisters {
        address,
        count,
        ..window
    })
}

impl Procedure for RegisterList<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let ([first, others @ ..], 0) = (self.rest, self.ready) else {
            return Ok(None);
        };
        if self.gathered == 0 {
            self.plan(first, others);
        }
        let mut count = self.window.count - self.gathered;
        if count > self.max_count {
            count = (self.max_count - self.max_count % TOTAL_COUNT).max(count.min(TOTAL_COUNT));
        }
        self.request = ReadRegisters {
            address: self.window.address.saturating_add(self.gathered),
            count,
            ..self.window
        };
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let registers = self.request.reply(data?)?;
        if self.is_in_parts() {
            let mut assembly = Writer::new(&mut self.assembly);
            assembly.reserve(2 * usize::from(self.gathered))?;
            assembly.bytes(registers.as_bytes())?;
        }
        self.gathered += self.request.count;
        if self.gathered >= self.window.count {
            self.gathered = 0;
            self.ready = self.planned;
        }
        Ok(())
    }

    fn limit_frames(&mut self, max_frame_len: usize) {
        let count = max_frame_len.saturating_sub(OVERHEAD + 1) / 2;
        self.max_count = count.min(ReadRegisters::MAX_COUNT.into()) as u16;
    }
}

impl<'a> Lend<'a> for RegisterList<'_> {
    type Item = Entry<'a>;
}

impl Walk for RegisterList<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Entry<'a>>, Fault> {
        let (Some(ready), [info, rest @ ..]) = (self.ready.checked_sub(1), self.rest) else {
            return Ok(None);
        };
        let mut reader = Reader::new(if self.is_in_parts() {
            &self.assembly
        } else {
            self.request.reply(data)?.as_bytes()
        });
        let offset = info.address - self.window.address;
        reader.take(2 * usize::from(offset), "registers")?;
        let bytes = reader.take(2 * usize::from(info.span), "registers")?;
        self.ready = ready;
        self.rest = rest;
        self.done += 1;
        Ok(Some(Entry { info: *info, bytes }))
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.rest.len() as u32),
        }
    }
}

/// Shows no bytes, since they may hold a password.
impl fmt::Debug for RegisterList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RegisterList")
            .field("request", &self.request)
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}
