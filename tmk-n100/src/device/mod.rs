//! The calculator's side: firmware implements [`Storage`], and a [`Calculator`] answers over it.
//! A [`Modem`] puts that inside the GPRS envelope.
//!
//! On a byte stream, give either to a [`Responder`](crate::link::Responder). Where whole datagrams
//! arrive, call [`Device::answer`] with each.
//!
//! ```
//! use tmk_n100::catalog::{RegisterItem, input};
//! use tmk_n100::device::{Calculator, Storage};
//! use tmk_n100::link::{Device, Instant};
//! use tmk_n100::message::{Identity, Version};
//! use tmk_n100::{Bytes, Exception, Frame, LocalTime, MAX_FRAME_LEN, Writer};
//!
//! struct Thermometer(i16);
//!
//! impl Storage for Thermometer {
//!     fn address(&self) -> u8 {
//!         1
//!     }
//!
//!     fn identity(&self) -> Identity<'_> {
//!         let version = Version { major: 2, minor: 0 };
//!         Identity { mnemonic: "TMK100".into(), modification: 21, version, extra: Bytes::default() }
//!     }
//!
//!     fn time(&mut self) -> Result<LocalTime, Exception> {
//!         Err(Exception::DeviceFailure)
//!     }
//!
//!     fn read_item(&mut self, item: RegisterItem, bytes: &mut [u8]) -> Result<(), Exception> {
//!         if item.number == input::AIR_TEMPERATURE.number() {
//!             Writer::new(bytes).be(self.0)?;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let (mut request, mut reply) = ([0; 8], [0; MAX_FRAME_LEN]);
//! let request = Frame { address: 1, function: 4, data: &[0, 14, 0, 1] }.emit(&mut request)?;
//! let reply = Calculator::new(Thermometer(0x0834)).answer(request, &mut reply, Instant::from_millis(0))?;
//! assert_eq!(reply[..5], [1, 4, 2, 0x08, 0x34]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Assumed
//!
//! The specification leaves these open, and none has been compared with a real calculator.
//!
//! | Case | Answer |
//! | --- | --- |
//! | Its own address on RS-232, where the specification demands 0 | It is answered too |
//! | A setting of the operation mode | It can be written in every mode; the others only in their own |
//! | A password is in use | Every write needs it; it holds until a wrong one is entered, or [`Calculator::lock`] |
//! | Wrong mode, no password or a wrong one | Exception 7 |
//! | A read of 40019 to 40026 | Zeros |
//! | A value of several registers | It is checked and stored at its last register; text also at its terminator |
//! | A read of 40003 to 40008 | The running clock, not the fields that wait for the seconds |
//! | Clock fields that were not written before the seconds | They keep their present values |
//! | A bad count, value, date, archive type, page or mask | Exception 3 |
//! | Function 0x41 | It wraps at the ring's end, and does not stop at the head or tail |
//! | A reply with part of a page | Its next page is the same page |
//! | Function 0x42 | The first page of the nearest day or month, the earlier of two; exception 3 if no page has a date |
//! | A fault page | It begins with its date |

mod archive;
mod clock;
mod modem;
mod registers;
mod storage;

pub use modem::{Modem, error_code};
pub use storage::Storage;

use common_wire::link::{Bus, Device, Extent, Instant};
use common_wire::modbus::{self, Exception};
use common_wire::{Emit, ParseError, Writer};

use crate::frame::{self, Frame, MAX_FRAME_LEN};
use crate::message::{Request, function};

type Outcome<T = ()> = Result<T, Exception>;

/// Answers every function over a [`Storage`].
///
/// A request costs at most one pass over one archive's dates, or one reply's worth of values. The
/// entered password and half-written values are held here, so a reset forgets them.
#[derive(Clone, Debug)]
pub struct Calculator<S> {
    storage: S,
    is_unlocked: bool,
    draft: Option<registers::Draft>,
    clock: clock::Draft,
}

impl<S: Storage> Calculator<S> {
    /// A calculator over `storage`.
    pub const fn new(storage: S) -> Self {
        Self {
            storage,
            is_unlocked: false,
            draft: None,
            clock: clock::Draft::EMPTY,
        }
    }

    /// The storage.
    pub const fn storage(&mut self) -> &mut S {
        &mut self.storage
    }

    /// Forgets the entered password, and any half-written value.
    pub fn lock(&mut self) {
        (self.is_unlocked, self.draft, self.clock) = (false, None, clock::Draft::EMPTY);
    }

    fn is_ours(&self, address: u8) -> bool {
        if address == 0 {
            self.storage.is_rs232()
        } else {
            address == self.storage.address()
        }
    }

    /// Carries out the request in `frame`, and appends the reply's data.
    fn carry_out(&mut self, frame: &Frame<'_>, now: Instant, data: &mut Writer<'_>) -> Outcome {
        // Function 16 is unknown here, however well it is formed.
        require(
            !matches!(frame.function, 0 | modbus::function::WRITE_REGISTERS),
            Exception::IllegalFunction,
        )?;
        self.storage.tick(now);
        match Request::parse(frame).map_err(|_| Exception::IllegalValue)? {
            Request::Identify(_) => Ok(self.storage.identity().emit(data)?),
            Request::ReadPages(request) => self.read_pages(request, data),
            Request::FindPage(request) => self.find_page(request, data),
            Request::Modbus(modbus::Request::ReadRegisters(request)) => {
                self.read_registers(request, data)
            }
            Request::Modbus(modbus::Request::WriteRegister(request)) => {
                data.bytes(frame.data)?;
                self.write_register(request, now)
            }
            Request::Modbus(_) => Err(Exception::IllegalFunction),
        }
    }
}

impl<S: Storage> Device for Calculator<S> {
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        match bytes.first() {
            Some(&address) if !self.is_ours(address) => Extent::NotAFrame,
            _ => frame::request_len(bytes, is_quiet),
        }
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        if !self.is_ours(Frame::split(request).address) {
            return Frame::parse(request).map(|_| &[][..]);
        }
        modbus::answer(request, buffer, |frame, data| {
            self.carry_out(&frame, now, data)
        })
    }

    fn turnaround_bytes(&self) -> u16 {
        8
    }

    fn bus(&self) -> Bus {
        Bus::Crc16
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        // Address 0 is answered only on RS-232, where it can be no other unit's.
        if bytes.first() == Some(&0) && self.is_ours(0) {
            return;
        }
        modbus::frame_lens(bytes, each);
        match bytes {
            [1..=0xFE, function::READ_PAGES, ..] => each(frame::reply_len(bytes, bytes)),
            [1..=0xFE, function::FIND_PAGE, ..] => {
                each(frame::request_len(bytes, false));
                each(frame::reply_len(bytes, bytes));
            }
            _ => {}
        }
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        frame::secret_from(frame)
    }
}

fn require(condition: bool, otherwise: Exception) -> Outcome {
    if condition { Ok(()) } else { Err(otherwise) }
}
