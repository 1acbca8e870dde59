//! The meter's side: firmware implements [`Storage`], and a [`Meter`] answers over it.
//!
//! On a byte stream, give the meter to a [`Responder`](crate::link::Responder). Where whole
//! packets arrive, as on LoRaWAN, call [`Device::answer`] with each.
//!
//! ```
//! use decast_dsbp::Address;
//! use decast_dsbp::catalog::{ChannelId, ErrorCode, channel};
//! use decast_dsbp::device::{Meter, Storage};
//! use decast_dsbp::link::{Device, Instant};
//!
//! struct Counter(f32);
//!
//! impl Storage for Counter {
//!     fn address(&self) -> Address {
//!         Address::from_bytes([0x00, 0x12, 0x34, 0x56])
//!     }
//!
//!     fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
//!         if id == channel::TOTAL_VOLUME.id() {
//!             return Ok(self.0.to_bits().into());
//!         }
//!         Err(ErrorCode::NoSuchChannel)
//!     }
//! }
//!
//! let mut meter = Meter::new(Counter(70.5));
//! let mut buffer = [0; decast_dsbp::MAX_FRAME_LEN];
//! let discovery = decast_dsbp::frame::discovery::REQUEST;
//! let reply = meter.answer(&discovery, &mut buffer, Instant::from_millis(0))?;
//! assert_eq!(reply[4..8], [0x00, 0x12, 0x34, 0x56]);
//! # Ok::<(), decast_dsbp::ParseError>(())
//! ```
//!
//! # Assumed
//!
//! The specification leaves these open, and none has been compared with a real meter.
//!
//! | Case | Answer |
//! | --- | --- |
//! | Function 0x05 or 0x0B fails | An error reply with the cause, not the function's own status |
//! | Function 0x03 | The mask of what was written; if nothing was, the first error |
//! | A write to a read-only item, or a wrong password | [`ErrorCode::WriteProtected`] |
//! | A read of a write-only parameter | [`ErrorCode::NoSuchParameter`] |
//! | Padding that is not zero; a float that is not finite; a count of zero | [`ErrorCode::OutOfRange`] |
//! | A journal that the meter lacks | [`ErrorCode::NoSuchArchive`] |
//! | Service parameters without write protection | They are open |
//! | Journal and archive reads | They go by rising index, and wrap at the ring's end |
//! | A record's period | The hour, day or month that holds its time, in the present zone |
//! | A search "to the latest record" that starts there | It looks at that record alone |

mod archive;
mod channel;
mod clock;
mod journal;
mod parameter;
mod service;
mod storage;

#[doc(hidden)]
pub use storage::Draft;
pub use storage::Storage;

pub use crate::message::Ring;

#[cfg(feature = "sim")]
pub(crate) use parameter::is_derived;

use common_wire::link::{Bus, Device, Extent, Instant};
use common_wire::{BuildError, ParseError, Writer};

use crate::catalog::ErrorCode;
use crate::frame::{Address, Carrier, Frame, MAX_FRAME_LEN, discovery};
use crate::message::{ARCHIVE_TYPE, CHANNEL_MASK, Request, function};

type Outcome<T = ()> = Result<T, ErrorCode>;

/// Answers every function over a [`Storage`].
///
/// A request costs at most one pass over one archive's times, and one reply's worth of values.
/// The service access and the day of the last time correction are held here, so a reset forgets
/// both.
#[derive(Clone, Debug)]
pub struct Meter<S> {
    storage: S,
    carrier: Carrier,
    service: Option<service::Session>,
    /// The first and last local day on which the clock may not be corrected again.
    corrected: Option<(u32, u32)>,
}

impl<S: Storage> Meter<S> {
    /// A meter on a serial line.
    pub const fn new(storage: S) -> Self {
        Self {
            storage,
            carrier: Carrier::Serial,
            service: None,
            corrected: None,
        }
    }

    /// The same meter on another carrier. Only [`Carrier::Serial`] has address discovery.
    #[must_use]
    pub const fn with_carrier(mut self, carrier: Carrier) -> Self {
        self.carrier = carrier;
        self
    }

    /// The storage.
    pub const fn storage(&mut self) -> &mut S {
        &mut self.storage
    }

    /// Carries out the request in `frame`, and appends the reply's data.
    fn carry_out(&mut self, frame: &Frame<'_>, now: Instant, data: &mut Writer<'_>) -> Outcome {
        let request = Request::parse(frame).map_err(|error| match error {
            ParseError::Invalid {
                field: CHANNEL_MASK,
                ..
            } => ErrorCode::NoSuchChannel,
            ParseError::Invalid {
                field: ARCHIVE_TYPE,
                ..
            } => ErrorCode::NoSuchArchive,
            _ => ErrorCode::WrongLength,
        })?;
        match request {
            Request::Raw(_) => Err(ErrorCode::UnknownFunction),
            Request::ReadTime(_) => self.read_time(data),
            // Every other function needs data, even where that is a list.
            _ if frame.data.is_empty() => Err(ErrorCode::WrongLength),
            Request::WriteTime(request) => self.write_time(request.time, data),
            Request::ReadByMask(request) => self.read_by_mask(request, data),
            Request::WriteByMask(request) => self.write_by_mask(request, data),
            Request::ReadChannels(request) => self.read_channels(request.channels, data),
            Request::WriteChannels(request) => self.write_channels(request, data),
            Request::ReadParameter(request) => self.read_parameter(request.number, data),
            Request::WriteParameter(request) => self.write_parameter(request.setting, now, data),
            Request::ReadParameters(request) => self.read_parameters(request, data),
            Request::WriteParameters(request) => self.write_parameters(request, now, data),
            Request::ReadJournal(request) => self.read_journal(request, data),
            Request::ReadArchiveByTime(request) => self.read_by_time(request, data),
            Request::FindRecord(request) => self.find_record(request, data),
            Request::ReadArchiveByIndex(request) => self.read_by_index(&request, data),
        }
    }
}

impl<S: Storage> Device for Meter<S> {
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        let may_begin = |start: &[u8]| bytes.iter().zip(start).all(|(one, other)| one == other);
        if self.carrier == Carrier::Serial && may_begin(&discovery::REQUEST) {
            return Extent::Len(discovery::REQUEST.len());
        }
        let address_len = self.carrier.address_len();
        let is_ours = address_len == 0
            || may_begin(&self.storage.address().to_bytes())
            || may_begin(&Address::BROADCAST.to_bytes());
        if !is_ours || bytes.get(address_len) == Some(&function::ERROR) {
            Extent::NotAFrame
        } else if self.carrier == Carrier::Lorawan && !is_quiet {
            Extent::NeedMore
        } else {
            self.carrier.extent(bytes)
        }
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        // Taken first, so that a change of address is acknowledged from the old one.
        let address = self.storage.address();
        if self.carrier == Carrier::Serial && request == discovery::REQUEST {
            return Ok(discovery::emit_reply(address, buffer).unwrap_or_default());
        }
        let frame = Frame::parse(self.carrier, request)?;
        let is_broadcast = frame.address == Some(Address::BROADCAST);
        let is_ours = is_broadcast || frame.address.is_none_or(|to| to == address);
        if !is_ours || frame.function == function::ERROR {
            return Ok(&[]);
        }

        self.storage.tick(now);
        self.expire_service(now);
        let mut data = self.carrier.data_writer(buffer);
        let outcome = match self.storage.intercept(&frame, &mut data) {
            Some(outcome) => outcome,
            None => self.carry_out(&frame, now, &mut data),
        };
        self.stamp_service();

        let mut draft = Draft {
            outcome: outcome.map(|()| data.len()),
            id: frame.id,
            is_lost: false,
        };
        self.storage.amend(&frame, &mut draft);
        if is_broadcast || draft.is_lost {
            return Ok(&[]);
        }
        let reply = match draft.outcome {
            Ok(len) => Ok((frame.function, len)),
            Err(code) => {
                let written = self.carrier.data_writer(buffer).le(code);
                written.map(|()| (function::ERROR, 1))
            }
        };
        let Ok((function, len)) = reply else {
            return Ok(&[]);
        };
        let frame = self
            .carrier
            .enclose(address, function, draft.id, len, buffer);
        Ok(frame.unwrap_or_default())
    }

    fn bus(&self) -> Bus {
        match self.carrier {
            Carrier::Serial => Bus::Crc16,
            Carrier::Cbor => Bus::Unchecked,
            Carrier::OneWire | Carrier::Nfc | Carrier::Lorawan => Bus::Private,
        }
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        let Some((&address, &[code, ..])) = bytes.split_first_chunk() else {
            return each(Extent::NeedMore);
        };
        let is_decimal = address.iter().all(|pair| pair >> 4 < 10 && pair & 0xF < 10);
        let is_address = is_decimal || address == Address::BROADCAST.to_bytes();
        // Where a CRC can find the frames of unknown functions, noise need not pass for one.
        let is_function = code <= function::WRITE_CHANNELS || self.carrier != Carrier::Serial;
        if address == discovery::MARKER {
            each(Extent::Len(discovery::REPLY_LEN));
        } else if is_address && is_function {
            each(self.carrier.extent(bytes));
        }
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        crate::frame::secret_from(self.carrier, frame)
    }
}

/// Lets a [`Storage`] use `?` on a [`Writer`].
impl From<BuildError> for ErrorCode {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::NoRoom { .. } => Self::ReplyTooLong,
            _ => Self::Internal,
        }
    }
}

fn require(condition: bool, otherwise: ErrorCode) -> Outcome {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// Appends the outcome of one write among several.
fn report(outcome: Outcome, data: &mut Writer<'_>) -> Outcome {
    Ok(data.le(outcome.err().unwrap_or(ErrorCode::None))?)
}

/// Appends the low `size` bytes of a channel's value.
fn append_bits(bits: u64, size: usize, data: &mut Writer<'_>) -> Outcome {
    Ok(data.bytes(bits.to_le_bytes().get(..size).unwrap_or_default())?)
}
