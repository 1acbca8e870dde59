//! Operations on one typed channel or parameter.

use core::fmt;

use common_wire::access::{Readable, Writable};
use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Codec, ParseError, Range, Reader, Secret, Writer};

use crate::catalog::{Channel, ErrorCode, Measure, Param, param};
use crate::message::{Fault, ReadChannels, ReadParameter, WriteParameter, function};

/// Reads one channel, with function 0x13.
#[derive(Clone, Copy, Debug)]
pub struct Read<T, A>(pub Channel<T, A>);

impl<T: Measure, A: Readable> Operation<ErrorCode> for Read<T, A> {
    type Reply<'a> = T;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        ReadChannels {
            channels: (&[self.0.id()]).into(),
        }
        .request(data)
    }

    #[inline]
    fn reply(&self, data: &[u8]) -> Result<T, Fault> {
        ParseError::check_count("values", 1, data.len().div_ceil(T::SIZE))?;
        let bits = Reader::new(data).bits_le(T::SIZE, "value")?;
        T::from_sample(bits).ok_or(Fault::NoValue)
    }
}

/// Writes one channel, with function 0x14.
#[derive(Clone, Copy, Debug)]
pub struct Write<T, A>(pub Channel<T, A>, pub T);

impl<T: Measure, A: Writable> Operation<ErrorCode> for Write<T, A> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        Range::Any.check(&T::FORMAT, self.1.to_bits())?;
        data.u8(self.0.id().0)?;
        data.le(self.1)?;
        Ok(Call::new(function::WRITE_CHANNELS, Effect::Write))
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        one_outcome(data)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}

/// Reads the reply to a write of one channel by number.
pub(super) fn one_outcome(data: &[u8]) -> Result<(), Fault> {
    ParseError::check_count("outcomes", 1, data.len())?;
    match Reader::new(data).le("outcome")? {
        ErrorCode::None => Ok(()),
        code => Err(Fault::Refused(code)),
    }
}

/// Reads one parameter, with function 0x0A.
#[derive(Clone, Copy, Debug)]
pub struct Get<T: Codec, A>(pub Param<T, A>);

impl<T: Codec, A: Readable> Operation<ErrorCode> for Get<T, A> {
    type Reply<'a> = T::Value<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        ReadParameter {
            number: self.0.number(),
        }
        .request(data)
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<T::Value<'a>, Fault> {
        Ok(self.0.parse(
            ReadParameter {
                number: self.0.number(),
            }
            .reply(data)?
            .bytes,
        )?)
    }
}

/// Writes one parameter, with function 0x0B.
#[derive(Clone, Copy)]
pub struct Set<'v, T: Codec, A>(pub Param<T, A>, pub T::Value<'v>);

impl<T: Codec, A: Writable> Operation<ErrorCode> for Set<'_, T, A> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        WriteParameter::request_with(self.0.number(), data, |data| self.0.emit(self.1, data))
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        WriteParameter::outcome(data)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}

impl<T: Codec, A> fmt::Debug for Set<'_, T, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Set").field(&self.0).finish_non_exhaustive()
    }
}

/// Writes the service password, which opens the service parameters for one minute.
/// See [`Client::unlock`](super::Client::unlock).
#[derive(Clone, Copy)]
pub struct Unlock(pub u64);

impl Operation<ErrorCode> for Unlock {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        Set(param::SERVICE_PASSWORD, Secret::new(&self.0.to_le_bytes())).request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        WriteParameter::outcome(data)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}

impl fmt::Debug for Unlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Unlock").finish_non_exhaustive()
    }
}
