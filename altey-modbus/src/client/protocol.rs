//! The protocol as the link sees it, with the long commands and replies that it hides.

mod content;

use core::fmt;

use common_wire::link::{
    Call, Effect, Extent, Fence, Operation, Outgoing, Procedure, Protocol, ReplyKind,
};
use common_wire::{BuildError, Bytes, ParseError, Writer, modbus, saturating_usize};

use super::pairing;
use crate::catalog::ReplyCode;
use crate::frame::{self, FUNCTION, Frame, HEADER_LEN, MAX_FRAME_LEN, MAX_PDU_LEN, Message};
use crate::message::{
    BufferSize, Fault, Fragment, Layout, ReadBuffer, Refusal, ReleaseBuffer, field_max,
};
use content::{Content, open, open_fragment};

/// The Modbus address that every device obeys and none answers.
const BROADCAST: u8 = 0;

/// How often a read is asked again after its reply has expired in the relay's buffer.
const MAX_REPEATS: u8 = 2;

/// The framing for one relay. A command that outgrows a frame goes in fragments, and a reply that
/// does is fetched from the relay's buffer, both by way of the buffer `B`. A read whose reply
/// expires there is asked again, twice at most.
#[non_exhaustive]
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Altey<B> {
    /// The relay's address. Address 0 is the Modbus broadcast, which can only write.
    pub address: u8,
    /// The widths that the specification leaves out.
    pub layout: Layout,
    /// The longest PDU that is sent or asked for: up to 253 bytes.
    pub max_pdu_len: u8,
    /// The id of the next long command.
    pub next_command_id: u8,
    /// The request number inside the next long command.
    pub next_command_number: u8,
    /// The longest PDU that the line carries.
    line_pdu_len: u8,
    /// Whether the procedure's last request was a read.
    is_read: bool,
    /// How often that request has been asked again.
    repeats: u8,
    was_long: bool,
    step: Step,
    /// The long command whose result is awaited, if there is one.
    command: Option<Command>,
    place: Place,
    buffer: B,
}

/// What goes out next.
#[derive(Clone, Copy)]
enum Step {
    /// The procedure's own request.
    Own,
    Fragment {
        offset: usize,
    },
    Size,
    Fetch {
        size: usize,
        offset: usize,
    },
    /// The outcome is the length that was fetched, or why the reply was not.
    Release {
        outcome: Result<usize, Fault>,
    },
}

#[derive(Clone, Copy)]
struct Command {
    call: Call,
    id: u8,
    number: u8,
    len: usize,
}

/// Where the data is that the procedure was last given: so many bytes at the end of the frame's
/// data, or before an offset in the buffer.
#[derive(Clone, Copy)]
struct Place {
    len: usize,
    buffer_end: Option<usize>,
}

impl<B> Altey<B> {
    /// For the relay at `address`, with the default layout.
    #[inline]
    pub const fn new(address: u8, buffer: B) -> Self {
        Self {
            address,
            layout: Layout::DEFAULT,
            max_pdu_len: MAX_PDU_LEN as u8,
            next_command_id: 1,
            next_command_number: 1,
            line_pdu_len: MAX_PDU_LEN as u8,
            is_read: false,
            repeats: 0,
            was_long: false,
            step: Step::Own,
            command: None,
            place: Place {
                len: 0,
                buffer_end: None,
            },
            buffer,
        }
    }

    /// Whether the last request had a long reply. If that could not be fetched or read, suspect the
    /// `buffer_*` widths of the [`layout`](Self::layout).
    pub const fn was_reply_long(&self) -> bool {
        self.was_long
    }

    /// The most data in a function 65 message.
    fn room(&self) -> usize {
        usize::from(self.max_pdu_len.min(self.line_pdu_len)).saturating_sub(HEADER_LEN)
    }

    fn read_buffer(&self, size: usize, offset: usize) -> ReadBuffer {
        let len = size
            .saturating_sub(offset)
            .min(self.room().saturating_sub(1)) as u32;
        ReadBuffer {
            offset: (offset as u32).saturating_add(self.layout.buffer_status.into()),
            len: len.min(field_max(self.layout.buffer_length)),
            layout: self.layout,
        }
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Altey<B> {
    /// Writes the procedure's request into the buffer, as a whole PDU.
    fn begin_command(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        short: Fault,
    ) -> Result<(), Fault> {
        let available = self.buffer.as_ref().len();
        let mut writer = Writer::new(self.buffer.as_mut());
        let written = writer
            .reserve(HEADER_LEN)
            .map(drop)
            .map_err(Fault::from)
            .and_then(|()| procedure.request(&mut writer));
        let can_be_long = |call: &Call| call.function == FUNCTION && self.address != BROADCAST;
        let call = match written {
            Ok(Some(call)) if can_be_long(&call) => call,
            Ok(_) => return Err(short),
            Err(Fault::Request(BuildError::NoRoom { .. })) => {
                let mut writer = Writer::measuring();
                // A greater buffer is no help to a request that cannot go in fragments.
                procedure
                    .request(&mut writer)?
                    .filter(can_be_long)
                    .ok_or(short)?;
                return Err(Fault::BufferTooSmall {
                    needed: HEADER_LEN + writer.len(),
                    available,
                });
            }
            Err(other) => return Err(other),
        };
        let len = writer.len();
        let command = Command {
            call,
            id: self.next_command_id,
            number: self.next_command_number,
            len,
        };
        let [subfunction, number, len] =
            Message::header(call.subfunction, command.number, command.len - HEADER_LEN);
        writer.patch(0, &[FUNCTION, subfunction, number, len]);
        (self.next_command_id, self.next_command_number) =
            (command.id.wrapping_add(1), command.number.wrapping_add(1));
        (self.command, self.step) = (Some(command), Step::Fragment { offset: 0 });
        self.begin_call(call);
        Ok(())
    }

    fn begin_call(&mut self, call: Call) {
        self.is_read = call.effect == Effect::Read;
        self.was_long = false;
    }

    /// The most data that the buffer holds, and that the layout's widths can count.
    fn max_reply_len(&self) -> usize {
        let width = self.layout.buffer_size.min(self.layout.buffer_offset);
        let countable = field_max(width).saturating_sub(self.layout.buffer_status.into());
        self.buffer.as_ref().len().min(saturating_usize(countable))
    }

    fn fragment(&self, command: Command, offset: usize) -> Fragment<'_> {
        let end = command
            .len
            .min(offset + self.room().saturating_sub(Fragment::HEADER_LEN));
        let data = Bytes::new(self.buffer.as_ref().get(offset..end).unwrap_or_default());
        Fragment {
            id: command.id,
            total: command.len as u32,
            offset: offset as u32,
            data,
        }
    }

    /// Appends the data of whatever goes out next.
    fn next_call(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        data: &mut Writer<'_>,
    ) -> Result<Option<Call>, Fault> {
        if let Step::Own = self.step {
            procedure.limit_long_replies(self.max_reply_len());
            match data.atomic(|data| procedure.request(data)) {
                Err(short @ Fault::Request(BuildError::NoRoom { .. })) => {
                    self.begin_command(procedure, short)?
                }
                Ok(Some(call)) => {
                    self.begin_call(call);
                    return Ok(Some(call));
                }
                other => return other,
            }
        }
        Ok(Some(match (self.step, self.command) {
            (Step::Fragment { offset }, Some(command)) => {
                let mut call = self.fragment(command, offset).request(data)?;
                if command.call.effect.is_repeatable() {
                    call.effect = Effect::Read;
                }
                call
            }
            (Step::Size, _) => BufferSize {
                layout: self.layout,
            }
            .request(data)?,
            (Step::Fetch { size, offset }, _) => self.read_buffer(size, offset).request(data)?,
            _ => ReleaseBuffer.request(data)?,
        }))
    }

    /// Moves the fetching of a long reply on.
    fn fetch(&mut self, step: Step, data: &[u8]) -> Result<Step, Fault> {
        let (size, offset) = if let Step::Fetch { size, offset } = step {
            let part = self.read_buffer(size, offset).reply(data)?;
            if part.is_empty() {
                return Err(Fault::NoProgress);
            }
            Writer::new(self.buffer.as_mut().get_mut(offset..).unwrap_or_default()).bytes(part)?;
            (size, offset + part.len())
        } else {
            let layout = self.layout;
            let size = BufferSize { layout }.reply(data)?;
            let needed = saturating_usize(size.saturating_sub(layout.buffer_status.into()));
            let available = self.buffer.as_ref().len();
            if needed > available {
                return Err(Fault::BufferTooSmall { needed, available });
            }
            (needed, 0)
        };
        Ok(if offset < size {
            Step::Fetch { size, offset }
        } else {
            Step::Release { outcome: Ok(size) }
        })
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Protocol for Altey<B> {
    type Refusal = Refusal;
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];
    const HAS_FENCES: bool = true;

    // Inlined into the link's loop, this takes more flash on the smallest cores.
    #[inline(never)]
    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        id: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault> {
        let pdu_len = buffer.len().saturating_sub(MAX_FRAME_LEN - MAX_PDU_LEN);
        self.line_pdu_len = pdu_len.min(MAX_PDU_LEN) as u8;
        // The function is known only once the data is written, so the data goes after the longer header.
        let mut data = Writer::limited(
            buffer.get_mut(1 + HEADER_LEN..).unwrap_or_default(),
            self.room(),
        );
        let Some(call) = self.next_call(procedure, &mut data)? else {
            return Ok(None);
        };
        let is_broadcast = self.address == BROADCAST;
        if is_broadcast && call.effect.is_repeatable() {
            return Err(
                BuildError::Invalid("no relay answers a broadcast, so it cannot read").into(),
            );
        }
        let (mut len, has_id) = (data.len(), call.function == FUNCTION);
        if has_id {
            modbus::data_writer(buffer).bytes(&Message::header(call.subfunction, id as u8, len))?;
            len += HEADER_LEN - 1;
        } else {
            // The `black_box` keeps this loop from becoming a call to `memmove`, which is 1.3 KB.
            let cells = core::cell::Cell::from_mut(&mut *buffer).as_slice_of_cells();
            cells
                .iter()
                .skip(2)
                .zip(cells.iter().skip(1 + HEADER_LEN))
                .take(len)
                .for_each(|(to, from)| to.set(core::hint::black_box(from.get())));
        }
        let len = modbus::enclose(self.address, call.function, len, buffer)?.len();
        Ok(Some(Outgoing {
            len,
            effect: call.effect,
            has_id,
            is_broadcast,
        }))
    }

    // Inlined into the link's loop, this takes more flash on the smallest cores.
    #[inline(never)]
    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        frame: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        let step = core::mem::replace(&mut self.step, Step::Own);
        let (mut content, mut buffer_end) = (frame.map(Frame::split).and_then(open), None);
        match step {
            Step::Own | Step::Fragment { .. } => {}
            Step::Size | Step::Fetch { .. } => {
                self.was_long = true;
                let next = content.and_then(|content| match content {
                    Content::Data(data) => self.fetch(step, data),
                    Content::Next(_) => Err(ParseError::Invalid {
                        field: "reply type",
                        found: 1,
                    }
                    .into()),
                });
                self.step = next.unwrap_or_else(|fault| Step::Release {
                    outcome: Err(fault),
                });
                return Ok(());
            }
            // The data has come, and the relay's buffer expires by itself, so a failed release is no failure.
            Step::Release { outcome } => {
                buffer_end = outcome.ok();
                content = outcome
                    .map(|len| Content::Data(self.buffer.as_ref().get(..len).unwrap_or_default()));
            }
        }
        if let (Some(command), &Ok(Content::Data(data))) = (self.command, &content) {
            let offset = if let Step::Fragment { offset } = step {
                offset
            } else {
                command.len
            };
            content = open_fragment(
                command,
                offset,
                self.room().saturating_sub(Fragment::HEADER_LEN),
                data,
            );
            if !matches!(content, Ok(Content::Next(Step::Fragment { .. }))) {
                self.command = None;
            }
        }
        let data = match content {
            Ok(Content::Next(step)) => {
                self.step = step;
                return Ok(());
            }
            Ok(Content::Data(data)) => Ok(data),
            Err(fault) => Err(fault),
        };
        (self.command, self.place) = (
            None,
            Place {
                len: data.map_or(0, <[u8]>::len),
                buffer_end,
            },
        );
        let has_expired = matches!(
            data,
            Err(Fault::Refused(Refusal::Code(ReplyCode::BufferExpired)))
        );
        if has_expired && self.is_read && self.repeats < MAX_REPEATS && procedure.repeat() {
            self.repeats += 1;
            return Ok(());
        }
        self.repeats = 0;
        procedure.reply(data)
    }

    fn data<'a>(&'a self, frame: &'a [u8]) -> &'a [u8] {
        let bytes = match self.place.buffer_end {
            Some(end) => self.buffer.as_ref().get(..end).unwrap_or_default(),
            None => Frame::split(frame).data,
        };
        bytes
            .get(bytes.len().saturating_sub(self.place.len)..)
            .unwrap_or_default()
    }

    fn restart(&mut self) {
        self.step = Step::Own;
        self.command = None;
        self.repeats = 0;
    }

    fn address_len(&self) -> usize {
        1
    }

    fn address(&self, frame: &[u8]) -> u32 {
        Frame::split(frame).address.into()
    }

    fn reply_len(&self, request: &[u8], bytes: &[u8]) -> Extent {
        frame::reply_len(request, bytes)
    }

    fn any_reply_len(&self, bytes: &[u8]) -> Extent {
        modbus::any_reply_len(bytes, frame::reply_len)
    }

    fn least_reply_len(&self, request: &[u8]) -> usize {
        modbus::least_reply_len(request)
    }

    fn fits(&self, request: &[u8], head: &[u8]) -> Result<(), ParseError> {
        pairing::fits(request, head)
    }

    fn reply_kind(&self, _: &[u8], frame: &[u8]) -> ReplyKind {
        pairing::reply_kind(frame)
    }

    fn shows_echo(&self, request: &[u8]) -> bool {
        pairing::reads_clock(request)
    }

    fn fence(&self, fence: Fence<'_>, nonce: u8, buffer: &mut [u8; Fence::MAX_LEN]) -> usize {
        pairing::fence(self.address, fence, nonce, buffer)
    }

    fn stale_secret_from(&self, _: &[u8]) -> Option<usize> {
        None
    }

    fn check(&self, request: &[u8], frame: &[u8]) -> Result<bool, ParseError> {
        let (request, reply) = (Frame::split(request), Frame::parse(frame)?);
        Ok(reply.function != FUNCTION
            || reply.data.first_chunk::<2>() == request.data.first_chunk())
    }
}

impl<B> fmt::Debug for Altey<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Altey")
            .field("address", &self.address)
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}
