//! Any reply.

use common_wire::link::Operation;
use common_wire::{BuildError, Emit, LocalTime, ParseError, Reader, Seq, Writer};

use super::*;
use crate::frame::{Address, Carrier, Frame};

common_wire::data! {
    /// Any reply. Each variant but the first is named after its request.
    #[non_exhaustive]
    pub enum Reply<'a> {
        /// The meter refuses.
        Error(ErrorCode),
        /// The values, lowest channel first.
        ReadByMask(Seq<'a, Reading<'a>, ChannelMask>),
        /// The outcome.
        WriteByMask {
            /// The channels that were written.
            mask: u32,
        },
        /// The local time, which is not [valid](LocalTime::valid) if the clock is not set.
        ReadTime(LocalTime),
        /// The outcome.
        WriteTime {
            /// Zero is failure, and anything else success.
            result: u32,
        },
        /// The values.
        ReadArchiveByTime(TimedSeries<'a>),
        /// The record that was found.
        FindRecord {
            /// Its index.
            index: u32,
        },
        /// The value, padded to eight bytes.
        ReadParameter(Setting<'a>),
        /// The outcome.
        WriteParameter {
            /// Zero is success, and one failure.
            status: u16,
        },
        /// The records.
        ReadJournal(JournalRecords<'a>),
        /// The records.
        ReadArchiveByIndex(Seq<'a, ArchiveRecord<'a, 'a>, ReadArchiveByIndex<'a>>),
        /// The values.
        ReadParameters(Settings<'a, 'a>),
        /// The outcomes.
        WriteParameters(Outcomes<'a>),
        /// The values.
        ReadChannels(Readings<'a, 'a>),
        /// The outcomes.
        WriteChannels(Outcomes<'a>),
        /// The reply to a function that the specification does not list.
        Raw(Raw<'a>),
    }
}

impl<'a> Reply<'a> {
    /// Reads the reply to `request` in `frame`. Most replies mean nothing without their request.
    pub fn parse(request: &Request<'a>, frame: &Frame<'a>) -> Result<Self, ParseError> {
        if let Some(code) = Self::refusal(frame)? {
            return Ok(Self::Error(code));
        }
        ParseError::check_equal("function", request.function(), frame.function)?;
        let data = frame.data;
        let reply = match request {
            Request::ReadByMask(request) => request.reply(data).map(Self::ReadByMask),
            Request::WriteByMask(request) => {
                request.reply(data).map(|mask| Self::WriteByMask { mask })
            }
            Request::ReadTime(_) => Ok(Self::ReadTime(Reader::whole(data, clock::read_time)?)),
            Request::WriteTime(_) => Ok(Self::WriteTime {
                result: Reader::whole(data, |r| r.le("result"))?,
            }),
            Request::ReadArchiveByTime(request) => request.reply(data).map(Self::ReadArchiveByTime),
            Request::FindRecord(request) => {
                request.reply(data).map(|index| Self::FindRecord { index })
            }
            Request::ReadParameter(request) => request.reply(data).map(Self::ReadParameter),
            Request::WriteParameter(_) => Ok(Self::WriteParameter {
                status: Reader::whole(data, |r| r.le("status"))?,
            }),
            Request::ReadJournal(request) => request.reply(data).map(Self::ReadJournal),
            Request::ReadArchiveByIndex(request) => request
                .reply(data)
                .map(|records| Self::ReadArchiveByIndex(records.into())),
            Request::ReadParameters(request) => request.reply(data).map(Self::ReadParameters),
            Request::WriteParameters(request) => request.reply(data).map(Self::WriteParameters),
            Request::ReadChannels(request) => request.reply(data).map(Self::ReadChannels),
            Request::WriteChannels(request) => request.reply(data).map(Self::WriteChannels),
            Request::Raw(request) => Ok(Self::Raw(Raw {
                data: common_wire::Bytes::new(data),
                ..*request
            })),
        };
        reply.map_err(Fault::into_parse_error)
    }

    /// The error code, if `frame` is an error reply. That needs no request.
    #[inline]
    pub fn refusal(frame: &Frame<'_>) -> Result<Option<ErrorCode>, ParseError> {
        match (frame.function, frame.data) {
            (function::ERROR, &[code]) => Ok(Some(ErrorCode::from_code(code))),
            (function::ERROR, data) => Err(ParseError::Length {
                field: "an error code",
                expected: 1,
                found: data.len(),
            }),
            _ => Ok(None),
        }
    }

    /// Builds the frame. A carrier without addresses ignores `address`.
    pub fn emit<'b>(
        &self,
        carrier: Carrier,
        address: Address,
        id: u16,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], BuildError> {
        carrier.build(address, id, buffer, |data| self.write(data))
    }

    /// Appends the data, and returns the function code.
    pub(crate) fn write(&self, data: &mut Writer<'_>) -> Result<u8, BuildError> {
        let (function, written) = match self {
            Self::Error(code) => (function::ERROR, data.le(*code)),
            Self::ReadByMask(readings) => (function::READ_BY_MASK, readings.emit(data)),
            Self::WriteByMask { mask } => (function::WRITE_BY_MASK, data.le(*mask)),
            Self::ReadTime(time) => (function::READ_TIME, data.bytes(&time.to_bytes()?)),
            Self::WriteTime { result } => (function::WRITE_TIME, data.le(*result)),
            Self::ReadArchiveByTime(series) => (function::READ_ARCHIVE_BY_TIME, series.emit(data)),
            Self::FindRecord { index } => (function::FIND_RECORD, data.le(*index)),
            Self::ReadParameter(setting) => (
                function::READ_PARAMETER,
                data.bytes(setting.bytes)
                    .and_then(|()| data.pad_to(PADDED_LEN)),
            ),
            Self::WriteParameter { status } => (function::WRITE_PARAMETER, data.le(*status)),
            Self::ReadJournal(records) => (function::READ_JOURNAL, records.emit(data)),
            Self::ReadArchiveByIndex(records) => {
                (function::READ_ARCHIVE_BY_INDEX, records.emit(data))
            }
            Self::ReadParameters(settings) => {
                let value = |setting: Setting<'_>| {
                    data.prefixed("the value's length", |data| data.bytes(setting.bytes))
                };
                (
                    function::READ_PARAMETERS,
                    settings.clone().try_for_each(value),
                )
            }
            Self::WriteParameters(outcomes) => (function::WRITE_PARAMETERS, outcomes.write(data)),
            Self::ReadChannels(readings) => (function::READ_CHANNELS, readings.emit(data)),
            Self::WriteChannels(outcomes) => (function::WRITE_CHANNELS, outcomes.write(data)),
            Self::Raw(raw) => (raw.function, data.bytes(raw.data.as_bytes())),
        };
        written.map(|()| function)
    }
}
