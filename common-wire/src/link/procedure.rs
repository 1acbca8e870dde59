//! What a client asks, without I/O: operations, tasks and walks.

use core::marker::PhantomData;

use super::{Fault, Gap, Instant};
use crate::{BuildError, Item, ParseError, Reader, Writer};

/// What a request does to the device, which decides whether it may be sent again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Effect {
    /// Nothing: it is retried.
    Read,
    /// Something: it is sent once.
    Write,
    /// Like `Write`, and the acknowledgement may be a byte-for-byte copy of the request.
    MirroredWrite,
    /// Nothing more the second time than the first: it is retried. The acknowledgement may be a
    /// copy of the request.
    Repeatable,
}

impl Effect {
    /// Whether the request may be sent again.
    #[inline]
    pub const fn is_repeatable(self) -> bool {
        matches!(self, Self::Read | Self::Repeatable)
    }
}

/// A request's function and effect. Its data is written beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Call {
    /// The function code.
    pub function: u8,
    /// The subfunction, in a function that has them.
    pub subfunction: u8,
    /// What the request does.
    pub effect: Effect,
}

impl Call {
    /// A call without a subfunction.
    #[inline]
    pub const fn new(function: u8, effect: Effect) -> Self {
        Self {
            function,
            subfunction: 0,
            effect,
        }
    }

    /// The same call, with a subfunction.
    #[inline]
    pub const fn subfunction(self, subfunction: u8) -> Self {
        Self {
            subfunction,
            ..self
        }
    }
}

/// One request, which knows the type of its reply.
///
/// `R` is the protocol's refusal, which also ties the operation to its protocol.
pub trait Operation<R> {
    /// The reply, which may borrow from the frame.
    type Reply<'a>;

    /// Appends the request's data.
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError>;

    /// Reads the reply's data, and checks it against the request.
    fn reply<'a>(&self, data: &'a [u8]) -> Result<Self::Reply<'a>, Fault<R>>;

    /// What stands for the reply to a broadcast, which nobody answers.
    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        None
    }
}

/// A sequence of requests, each of which may depend on the replies before it.
pub trait Procedure {
    /// The protocol's refusal, which also ties the procedure to its protocol.
    type Refusal;

    /// Appends the next request's data, or returns `None` when a result is ready. If it fails for
    /// want of room, it may be called again with more.
    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault<Self::Refusal>>;

    /// Takes the reply's data, or the reason why there is none. It is not called for a broadcast.
    /// Returning `Ok` for an error lets the procedure go on, to clean up for instance.
    fn reply(
        &mut self,
        data: Result<&[u8], Fault<Self::Refusal>>,
    ) -> Result<(), Fault<Self::Refusal>>;

    /// Learns the length of the longest frame that the line carries, before each request. It is
    /// for procedures whose replies may be longer than the room for their requests.
    fn limit_frames(&mut self, _max_frame_len: usize) {}

    /// Learns the link's time, before each request and before each reply.
    fn tick(&mut self, _now: Instant) {}

    /// Its copy of what a client has learned of its device, such as the functions that it lacks.
    /// A protocol that keeps this fills it before each request, and takes it back after each reply.
    fn learned(&mut self) -> Option<&mut u16> {
        None
    }

    /// Learns how much data a reply of several frames may have, before each request. It is called
    /// only by a protocol that has such replies.
    fn limit_long_replies(&mut self, _max_len: usize) {}

    /// Takes back the last request, a read whose reply the device has lost, so that
    /// [`request`](Self::request) gives it again. If it says that it cannot, it gets the failure.
    fn repeat(&mut self) -> bool {
        false
    }
}

/// A procedure with one result.
pub trait Task: Procedure {
    /// The result, which may borrow from the last reply.
    type Output<'a>;

    /// Gives the result. `data` is the last reply's.
    fn finish<'a>(self, data: &'a [u8]) -> Result<Self::Output<'a>, Fault<Self::Refusal>>;
}

/// The type of a [`Walk`]'s results, which may borrow from the walk and from the last reply.
///
/// As a generic associated type it would keep a walk's futures from being `Send`. The second
/// parameter is never given: it only states that the walk outlives `'a`.
pub trait Lend<'a, Outlives = &'a Self> {
    /// One result.
    type Item;
}

/// One result of the walk `W`.
pub type Lent<'a, W> = <W as Lend<'a>>::Item;

/// A procedure that streams its results, a frame at a time, in constant memory.
pub trait Walk: Procedure + for<'a> Lend<'a> {
    /// Gives the result that is ready, or `None` at the end. `data` is the last reply's.
    fn item<'a>(
        &'a mut self,
        data: &'a [u8],
    ) -> Result<Option<Lent<'a, Self>>, Fault<Self::Refusal>>;

    /// How far the walk has come.
    fn progress(&self) -> Progress;

    /// The records of its selection that the walk has missed so far.
    fn gap(&self) -> Option<Gap> {
        None
    }
}

/// How far a walk has come, in its own unit: records, values or bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Progress {
    /// How much is done.
    pub done: u32,
    /// How much there is in all, at most; zero until that is known.
    pub total: u32,
}

/// A walk's place among the items of its last reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Page {
    offset: usize,
    left: usize,
}

impl Page {
    /// No item is waiting.
    pub const EMPTY: Self = Self::new(0, 0);

    /// `len` items wait, from `offset` in the reply's data.
    #[inline]
    pub const fn new(offset: usize, len: usize) -> Self {
        Self { offset, left: len }
    }

    /// Whether every item has been taken.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.left == 0
    }

    /// Takes the next item from the reply's `data`.
    #[inline]
    pub fn next<'a, T: Item<'a, C>, C>(
        &mut self,
        data: &'a [u8],
        context: &mut C,
    ) -> Result<Option<T>, ParseError> {
        let Some(left) = self.left.checked_sub(1) else {
            return Ok(None);
        };
        let mut reader = Reader::new(data);
        reader.take(self.offset, "page")?;
        let item = T::read(&mut reader, context)?;
        *self = Self::new(reader.offset(), left);
        Ok(Some(item))
    }
}

/// An [`Operation`] as a [`Task`].
#[derive(Clone, Debug)]
pub struct Once<O, R> {
    operation: O,
    refusal: PhantomData<fn() -> R>,
    is_sent: bool,
    is_answered: bool,
}

impl<O, R> Once<O, R> {
    /// The task of running `operation`.
    #[inline]
    pub const fn new(operation: O) -> Self {
        Self {
            operation,
            refusal: PhantomData,
            is_sent: false,
            is_answered: false,
        }
    }
}

impl<O: Operation<R>, R> Procedure for Once<O, R> {
    type Refusal = R;

    #[inline]
    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault<R>> {
        if self.is_sent {
            return Ok(None);
        }
        let call = self.operation.request(data)?;
        self.is_sent = true;
        Ok(Some(call))
    }

    #[inline]
    fn reply(&mut self, data: Result<&[u8], Fault<R>>) -> Result<(), Fault<R>> {
        data.map(|_| self.is_answered = true)
    }

    #[inline]
    fn repeat(&mut self) -> bool {
        self.is_sent = false;
        true
    }
}

impl<O: Operation<R>, R> Task for Once<O, R> {
    type Output<'a> = O::Reply<'a>;

    #[inline]
    fn finish<'a>(self, data: &'a [u8]) -> Result<O::Reply<'a>, Fault<R>> {
        if self.is_answered {
            self.operation.reply(data)
        } else {
            self.operation.unanswered().ok_or(Fault::NoValue)
        }
    }
}
