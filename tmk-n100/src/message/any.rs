//! Any request, and any reply.

use common_wire::link::Operation;
use common_wire::{BuildError, Emit, ParseError, Reader, Writer, modbus};

use super::*;
use crate::frame::Frame;

common_wire::data! {
    /// Any request.
    #[non_exhaustive]
    pub enum Request<'a> {
        /// Function 0x11.
        Identify(Identify),
        /// Function 0x41.
        ReadPages(ReadPages),
        /// Function 0x42.
        FindPage(FindPage),
        /// A standard function, or an unknown one.
        #[cfg_attr(feature = "serde", serde(untagged))]
        Modbus(modbus::Request<'a>),
    }

    /// Any reply. Each variant is named after its request.
    #[non_exhaustive]
    pub enum Reply<'a> {
        /// To function 0x11.
        Identify(Identity<'a>),
        /// To function 0x41.
        ReadPages(Pages<'a>),
        /// To function 0x42.
        FindPage(FoundPage),
        /// To a standard or an unknown function, or an exception to any.
        #[cfg_attr(feature = "serde", serde(untagged))]
        Modbus(modbus::Reply<'a>),
    }
}

impl<'a> Request<'a> {
    /// Reads the request in `frame`.
    pub fn parse(frame: &Frame<'a>) -> Result<Self, ParseError> {
        match frame.function {
            function::IDENTIFY => Reader::whole(frame.data, |_| Ok(Self::Identify(Identify))),
            function::READ_PAGES => Reader::whole(frame.data, ReadPages::read).map(Self::ReadPages),
            function::FIND_PAGE => Reader::whole(frame.data, FindPage::read).map(Self::FindPage),
            _ => modbus::Request::parse(frame).map(Self::Modbus),
        }
    }

    /// The function code.
    pub fn function(&self) -> u8 {
        match self {
            Self::Identify(_) => function::IDENTIFY,
            Self::ReadPages(_) => function::READ_PAGES,
            Self::FindPage(_) => function::FIND_PAGE,
            Self::Modbus(request) => request.function(),
        }
    }

    /// Builds the frame for the calculator at `address`.
    pub fn emit<'b>(&self, address: u8, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        modbus::build(address, buffer, |data| match self {
            Self::Identify(request) => request.request(data).map(|call| call.function),
            Self::ReadPages(request) => request.request(data).map(|call| call.function),
            Self::FindPage(request) => request.request(data).map(|call| call.function),
            Self::Modbus(request) => request.write(data),
        })
    }
}

impl<'a> Reply<'a> {
    /// Reads the reply to `request` in `frame`.
    pub fn parse(request: &Request<'_>, frame: &Frame<'a>) -> Result<Self, ParseError> {
        if let Some(exception) = modbus::Reply::exception(request.function(), frame)? {
            return Ok(Self::Modbus(exception));
        }
        let reply = match request {
            Request::Identify(request) => request.reply(frame.data).map(Self::Identify),
            Request::ReadPages(request) => request.reply(frame.data).map(Self::ReadPages),
            Request::FindPage(request) => request.reply(frame.data).map(Self::FindPage),
            Request::Modbus(request) => Ok(Self::Modbus(modbus::Reply::parse(request, frame)?)),
        };
        reply.map_err(Fault::into_parse_error)
    }

    /// Builds the frame of the calculator at `address`.
    pub fn emit<'b>(&self, address: u8, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        modbus::build(address, buffer, |data| self.write(data))
    }

    /// Appends the data, and returns the function code.
    pub(crate) fn write(&self, data: &mut Writer<'_>) -> Result<u8, BuildError> {
        match self {
            Self::Identify(identity) => identity.emit(data).map(|()| function::IDENTIFY),
            Self::ReadPages(pages) => pages.emit(data).map(|()| function::READ_PAGES),
            Self::FindPage(found) => found.emit(data).map(|()| function::FIND_PAGE),
            Self::Modbus(reply) => reply.write(data),
        }
    }
}
