//! The relay's side: firmware implements [`Storage`], and a [`Relay`] answers over it.
//!
//! On a byte stream, give it to a [`Responder`](crate::link::Responder). Where whole frames arrive,
//! call [`Device::answer`] with each.
//!
//! ```
//! use altey_modbus::device::{Relay, Storage};
//! use altey_modbus::link::{Device, Instant};
//! use altey_modbus::{Exception, Frame, MAX_FRAME_LEN};
//!
//! struct Signals(u16);
//!
//! impl Storage for Signals {
//!     fn address(&self) -> u8 {
//!         1
//!     }
//!
//!     fn register(&mut self, address: u16) -> Result<u16, Exception> {
//!         if address == 0x0139 { Ok(self.0) } else { Err(Exception::IllegalAddress) }
//!     }
//! }
//!
//! let mut relay = Relay::<_, 0>::new(Signals(0x0080));
//! let (mut request, mut reply) = ([0; 8], [0; MAX_FRAME_LEN]);
//! let request = Frame { address: 1, function: 3, data: &[0x01, 0x39, 0, 1] }.emit(&mut request)?;
//! assert_eq!(relay.answer(request, &mut reply, Instant::from_millis(0))?[..5], [1, 3, 2, 0x00, 0x80]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Assumed
//!
//! The specification leaves these open, and none has been compared with a real relay.
//!
//! | Case | Answer |
//! | --- | --- |
//! | A broadcast | Functions 06 and 16 and subfunctions 5, 7, 11 and 39 are carried out; the rest is ignored |
//! | Success of subfunction 5 | No status byte, as in the specification's example |
//! | An unknown parameter id or identity item | It is left out of the reply |
//! | An unknown setting, or a value outside its limits | Code 12, and nothing is written |
//! | Records, oscillograms or bytes past the end | As many as there are; an offset past the end is code 2 |
//! | A long reply | It is kept until 242, the next long reply, or 30 s without use; after that code 7 |
//! | A long command that outgrows the buffer | Code 13 at the first fragment that does not fit, as in the appendix |
//! | A long command of a function other than 65 | Exception 1 as its result |
//! | A file id | Four bytes |
//! | Opening a file that is open | The same id |
//! | A fifth open file; a second compressed one | The one unused for longest is closed; the first one is |
//! | The offset in subfunction 44 | Zero, the last fragment's or the next one's; otherwise code 2 |

mod files;
mod long;
mod parameters;
mod registers;
mod service;
mod storage;

pub use storage::{Compressed, File, Storage};

use common_wire::link::{Bus, Device, Extent, Instant};
use common_wire::modbus::{self, Exception};
use common_wire::{Be, BuildError, Fixed, ParseError, Writer};

use crate::catalog::ReplyCode;
use crate::frame::{self, FUNCTION, Frame, HEADER_LEN, MAX_FRAME_LEN, MAX_PDU_LEN, Message};
use crate::message::{Layout, OpenFile, Request, Status, subfunction};
use long::{Command, Held};
use service::Service;

type Outcome<T = ()> = Result<T, ReplyCode>;

const BROADCAST: u8 = 0;

/// The longest frame of a heat calculator, which has its own use for function 65.
const MAX_TMK_FRAME_LEN: usize = 265;

/// The shortest PDU in which a long command can make progress, and its result can be fetched.
const MIN_PDU_LEN: u8 = 16;

/// Answers functions 03, 06, 16 and 65 over a [`Storage`].
///
/// It has two buffers of `N` bytes, for a long command and for a long reply. With `N` = 0 it
/// refuses whatever outgrows a frame.
#[derive(Clone)]
pub struct Relay<S, const N: usize> {
    service: Service<S>,
    max_pdu_len: u8,
    command: Command<N>,
    held: Held<N>,
}

impl<S: Storage, const N: usize> Relay<S, N> {
    /// A relay over `storage`, with the default layout.
    pub const fn new(storage: S) -> Self {
        Self {
            service: Service::new(storage),
            max_pdu_len: MAX_PDU_LEN as u8,
            command: Command::EMPTY,
            held: Held::EMPTY,
        }
    }

    /// With other widths for the fields that the specification leaves out.
    pub const fn with_layout(mut self, layout: Layout) -> Self {
        self.service.layout = layout;
        self
    }

    /// With a limit on the PDUs that it takes and sends, which is brought within 16 to 253 bytes.
    pub fn with_max_pdu(mut self, len: u8) -> Self {
        self.max_pdu_len = len.clamp(MIN_PDU_LEN, MAX_PDU_LEN as u8);
        self
    }

    /// The storage.
    pub const fn storage(&mut self) -> &mut S {
        &mut self.service.storage
    }

    /// How many files are open.
    pub fn open_files(&self) -> usize {
        self.service.files.count()
    }

    /// Whether a long reply was waiting in the buffer after the last request.
    pub const fn is_buffer_held(&self) -> bool {
        self.held.is_held()
    }

    fn is_ours(&self, address: u8) -> bool {
        address == BROADCAST || address == self.service.storage.address()
    }

    /// Carries out the request in `frame`, and appends the reply's data.
    fn carry_out(
        &mut self,
        frame: &Frame<'_>,
        now: Instant,
        data: &mut Writer<'_>,
    ) -> Result<(), Exception> {
        if frame.address == BROADCAST && !is_write(frame) {
            return Ok(());
        }
        self.service.storage.tick(now);
        self.held.tick(now);
        // A PDU also has the function code.
        let limit = usize::from(self.max_pdu_len).saturating_sub(1);
        let mut reply = [0; MAX_PDU_LEN];
        let mut reply = Writer::limited(&mut reply, limit);
        let fits = frame.data.len() <= limit;
        match frame.function {
            FUNCTION => respond(
                frame.data,
                self.service.layout,
                &mut reply,
                |request, data| match request {
                    _ if !fits => Err(ReplyCode::RequestTooLong),
                    Request::Fragment(fragment) => {
                        self.take_fragment(fragment, data).map(|()| Place::Frame)
                    }
                    request => self.serve(request, data),
                },
            )?,
            _ => registers::answer(&mut self.service.storage, frame, fits, &mut reply)?,
        }
        Ok(data.bytes(reply.written())?)
    }
}

impl<S: Storage, const N: usize> Device for Relay<S, N> {
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        use modbus::function::{WRITE_REGISTER, WRITE_REGISTERS};

        match *bytes {
            [address, ..] if !self.is_ours(address) => Extent::NotAFrame,
            // Any other broadcast is ignored, so a stray zero need not hold up what follows it.
            [BROADCAST, code, ..]
                if !matches!(code, WRITE_REGISTER | WRITE_REGISTERS | FUNCTION) =>
            {
                Extent::NotAFrame
            }
            _ => frame::request_len(bytes, is_quiet),
        }
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        let address = Frame::split(request).address;
        if !self.is_ours(address) || !self.service.storage.is_listening(now) {
            return Frame::parse(request).map(|_| &[][..]);
        }
        let reply = modbus::answer(request, buffer, |frame, data| {
            self.carry_out(&frame, now, data)
        })?;
        Ok(if address == BROADCAST { &[] } else { reply })
    }

    fn bus(&self) -> Bus {
        Bus::Crc16
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        modbus::frame_lens(bytes, each);
        // A TMK-N100's pages, from one of its five archives. Only its own tables give their length.
        if let [1..=0xFE, FUNCTION, 0..=4, ..] = bytes {
            each(Extent::Len(MAX_TMK_FRAME_LEN));
        }
    }

    /// No message of the protocol has a password.
    fn secret_from(&self, _: &[u8]) -> Option<usize> {
        None
    }
}

impl<S, const N: usize> core::fmt::Debug for Relay<S, N> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Relay")
            .field("layout", &self.service.layout)
            .field("max_pdu_len", &self.max_pdu_len)
            .finish_non_exhaustive()
    }
}

/// Lets a [`Storage`] use `?` on a [`Writer`].
impl From<BuildError> for ReplyCode {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::NoRoom { .. } => Self::ReplyTooLong,
            _ => Self::Failed,
        }
    }
}

/// Where the data of a positive reply is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Frame,
    Buffer,
}

fn is_write(frame: &Frame<'_>) -> bool {
    use modbus::function::{WRITE_REGISTER, WRITE_REGISTERS};
    use subfunction::{CONTROL, WRITE_DAYLIGHT_SAVING, WRITE_SETTINGS, WRITE_TIME};

    matches!(
        (frame.function, frame.data),
        (WRITE_REGISTER | WRITE_REGISTERS, _)
            | (
                FUNCTION,
                [
                    WRITE_TIME | WRITE_DAYLIGHT_SAVING | WRITE_SETTINGS | CONTROL,
                    ..
                ]
            )
    )
}

fn parse(bytes: &[u8], layout: Layout) -> Outcome<Request<'_>> {
    let message = Message::parse(bytes).map_err(|_| ReplyCode::LengthMismatch)?;
    Request::from_message(&message, layout).map_err(|error| match error {
        ParseError::Invalid { field, .. } if field == OpenFile::MODE => ReplyCode::BadFileMode,
        ParseError::Invalid { .. } => ReplyCode::BadParameters,
        _ => ReplyCode::WrongLength,
    })
}

/// Appends the header and status of the reply to the function 65 request in `bytes`, and the data
/// that `serve` appends.
fn respond(
    bytes: &[u8],
    layout: Layout,
    reply: &mut Writer<'_>,
    serve: impl FnOnce(&Request<'_>, &mut Writer<'_>) -> Outcome<Place>,
) -> Result<(), Exception> {
    let &[code, number, _]: &[u8; HEADER_LEN - 1] =
        bytes.first_chunk().ok_or(Exception::IllegalValue)?;
    Ok(Message::write(number, reply, |data| {
        let at = data.len();
        let has_status = code != subfunction::WRITE_TIME;
        let outcome = data.atomic(|data| {
            data.reserve(has_status.into())?;
            serve(&parse(bytes, layout)?, data)
        });
        let status = Status {
            code: outcome.err().unwrap_or(ReplyCode::Done),
            is_long: outcome == Ok(Place::Buffer),
        };
        match outcome {
            Ok(_) => data.patch(at, &[status.to_byte()]),
            Err(_) => data.u8(status.to_byte())?,
        }
        Ok(code)
    })?)
}

/// Appends a value with one check for room, where `encode` alone has one for each field.
fn append<T: Fixed<Be>>(value: &T, data: &mut Writer<'_>) -> Outcome {
    const MAX_LEN: usize = 32;
    const { assert!(T::LEN <= MAX_LEN) };
    let mut bytes = [0; MAX_LEN];
    let mut fields = Writer::new(&mut bytes);
    value.encode(&mut fields)?;
    append_bytes(fields.written(), data)
}

#[cfg_attr(target_os = "none", inline(never))]
fn append_bytes(bytes: &[u8], data: &mut Writer<'_>) -> Outcome {
    Ok(data.bytes(bytes)?)
}

fn require<E>(condition: bool, otherwise: E) -> Result<(), E> {
    if condition { Ok(()) } else { Err(otherwise) }
}
