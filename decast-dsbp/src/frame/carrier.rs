//! The fields around a message, which differ by carrier.

use core::fmt;

use common_crypto::{Crc8Dsbp, Crc16Modbus};
use common_wire::link::Extent;
use common_wire::{BuildError, ParseError, Reader, Writer};

use super::{Address, MAX_FRAME_LEN};

const ID_LEN: usize = 2;

// A carrier's discriminant says what its frames have, which takes less code than matching on it.
const CRC_LEN: isize = 3;
const HAS_ADDRESS: isize = 4;
const HAS_LEN: isize = 8;

common_wire::data! {
    /// What a frame travels over, which decides the fields that it has.
    ///
    /// Where there is no address or no CRC, `Len` is assumed to count the fields that are present.
    #[derive(Copy, Default, Eq)]
    #[non_exhaustive]
    pub enum Carrier {
        /// RS-485, the optical port or M-Bus: every field.
        #[default]
        Serial = HAS_ADDRESS | HAS_LEN | 2,
        /// 1-Wire: no address, and a CRC-8.
        OneWire = HAS_LEN | 1,
        /// NFC: no address.
        Nfc = HAS_LEN | 2,
        /// LoRaWAN, on [`LORAWAN_PORT`](super::LORAWAN_PORT): no address, length or CRC.
        Lorawan = 0,
        /// The packet inside a CBOR envelope: no CRC. The envelope itself is undocumented.
        Cbor = HAS_ADDRESS | HAS_LEN,
    }
}

impl Carrier {
    /// How many bytes a frame has besides its data.
    #[inline]
    pub const fn overhead(self) -> usize {
        self.header_len() + self.trailer_len()
    }

    #[inline]
    pub(crate) const fn address_len(self) -> usize {
        (self as isize & HAS_ADDRESS) as usize
    }

    #[inline]
    const fn has_len(self) -> bool {
        self as isize & HAS_LEN != 0
    }

    #[inline]
    pub(super) const fn header_len(self) -> usize {
        self.address_len() + 1 + self.has_len() as usize
    }

    #[inline]
    const fn crc_len(self) -> usize {
        (self as isize & CRC_LEN) as usize
    }

    #[inline]
    const fn trailer_len(self) -> usize {
        ID_LEN + self.crc_len()
    }

    fn checksum(self, bytes: &[u8]) -> u16 {
        match self.crc_len() {
            2 => Crc16Modbus::checksum(bytes),
            1 => Crc8Dsbp::checksum(bytes).into(),
            _ => 0,
        }
    }

    /// The extent of the frame that `bytes` begin. LoRaWAN has no length, so there it is all of them.
    pub fn extent(self, bytes: &[u8]) -> Extent {
        if !self.has_len() {
            return if bytes.len() < self.overhead() {
                Extent::NotAFrame
            } else {
                Extent::Len(bytes.len())
            };
        }
        match bytes
            .get(self.header_len() - 1)
            .map(|&len| usize::from(len))
        {
            None => Extent::NeedMore,
            Some(len) if len < self.overhead() => Extent::NotAFrame,
            Some(len) => Extent::Len(len),
        }
    }

    /// The fields of a frame that has been checked, or that we built.
    pub(crate) fn split(self, bytes: &[u8]) -> Frame<'_> {
        let id_at = bytes.len().saturating_sub(self.trailer_len());
        Frame {
            address: bytes
                .first_chunk()
                .filter(|_| self.address_len() > 0)
                .map(|bytes| Address::from_bytes(*bytes)),
            function: bytes.get(self.address_len()).copied().unwrap_or_default(),
            id: bytes
                .get(id_at..)
                .and_then(<[u8]>::first_chunk)
                .map_or(0, |id| u16::from_le_bytes(*id)),
            data: bytes.get(self.header_len()..id_at).unwrap_or_default(),
        }
    }

    /// A writer over the place in `buffer` where a frame's data goes.
    #[inline]
    pub(crate) fn data_writer(self, buffer: &mut [u8]) -> Writer<'_> {
        let end = buffer
            .len()
            .min(MAX_FRAME_LEN)
            .saturating_sub(self.trailer_len());
        Writer::new(buffer.get_mut(self.header_len()..end).unwrap_or_default())
    }

    /// Makes a frame around the `data_len` bytes that a [`data_writer`](Self::data_writer) wrote.
    pub(crate) fn enclose(
        self,
        address: Address,
        function: u8,
        id: u16,
        data_len: usize,
        buffer: &mut [u8],
    ) -> Result<&[u8], BuildError> {
        let mut writer = Writer::limited(buffer, MAX_FRAME_LEN);
        writer.bytes(
            address
                .to_bytes()
                .get(..self.address_len())
                .unwrap_or_default(),
        )?;
        let header = [function, (self.overhead() + data_len) as u8];
        writer.bytes(
            header
                .get(..1 + usize::from(self.has_len()))
                .unwrap_or_default(),
        )?;
        writer.reserve(data_len)?;
        writer.le(id)?;
        let crc = self.checksum(writer.written()).to_le_bytes();
        writer.bytes(crc.get(..self.crc_len()).unwrap_or_default())?;
        Ok(writer.finish())
    }

    /// Builds a frame whose data is what `write` appends. `write` returns the function code.
    /// A carrier without addresses ignores `address`.
    pub fn build(
        self,
        address: Address,
        id: u16,
        buffer: &mut [u8],
        write: impl FnOnce(&mut Writer<'_>) -> Result<u8, BuildError>,
    ) -> Result<&[u8], BuildError> {
        let mut data = self.data_writer(buffer);
        let function = write(&mut data).map_err(|error| error.within(self.overhead()))?;
        let data_len = data.len();
        self.enclose(address, function, id, data_len, buffer)
    }
}

/// A frame whose length and CRC are right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The meter's address, on a carrier that has addresses.
    pub address: Option<Address>,
    /// The function code; zero in an error reply.
    pub function: u8,
    /// The number that pairs a reply with its request.
    pub id: u16,
    /// The message. It may hold a password.
    pub data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks exactly one frame.
    pub fn parse(carrier: Carrier, bytes: &'a [u8]) -> Result<Self, ParseError> {
        Reader::new(bytes).take(carrier.overhead(), "the frame")?;
        let stated = match bytes.get(carrier.header_len() - 1) {
            Some(&len) if carrier.has_len() => len.into(),
            _ => bytes.len().min(MAX_FRAME_LEN),
        };
        ParseError::check_length("the frame", stated, bytes.len())?;
        let (covered, crc) = bytes
            .split_at_checked(bytes.len() - carrier.crc_len())
            .unwrap_or_default();
        let found = crc.iter().rfold(0, |crc, &byte| crc << 8 | u16::from(byte));
        ParseError::check_checksum(carrier.checksum(covered), found)?;
        Ok(carrier.split(bytes))
    }

    /// Builds this frame.
    pub fn emit<'b>(&self, carrier: Carrier, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        if self.address.is_none() && carrier.address_len() > 0 {
            return Err(BuildError::Invalid("this carrier needs an address"));
        }
        let address = self.address.unwrap_or(Address::UNCONFIGURED);
        carrier.build(address, self.id, buffer, |data| {
            data.bytes(self.data).map(|()| self.function)
        })
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            address,
            function,
            id,
            data,
        } = self;
        write!(
            f,
            "Frame {{ address: {address:?}, function: {function:#04X}, id: {id}, data: {} bytes }}",
            data.len()
        )
    }
}
