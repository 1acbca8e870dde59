//! Subfunction 254: what a relay is.

use super::*;
use crate::catalog::{
    CommunicationModule, IdentityItem, Model, Series, SpecialModule, SupplyVoltage, UnixSeconds,
};

common_wire::layout! { Be;
    /// The protocol that a relay speaks.
    pub struct ProtocolVersion {
        /// The version.
        pub version: u32,
        /// [`SIGNATURE`](Self::SIGNATURE).
        pub signature: u32,
    }
}

impl ProtocolVersion {
    /// What a relay of this protocol gives as its signature.
    pub const SIGNATURE: u32 = u32::from_be_bytes(*b"MT65");
}

common_wire::data! {
    /// Subfunction 254: asks a relay about itself. The reply may have other items, in another order.
    ///
    /// A reply whose [`ProtocolVersion`] has another signature is an error.
    pub struct Identify<'a> {
        /// What to ask.
        pub items: Seq<'a, IdentityItem, Be>,
    }

    /// One thing that a relay tells about itself.
    #[derive(Copy)]
    pub struct Identification<'a> {
        /// Which.
        pub item: IdentityItem,
        /// What it says.
        pub value: IdentityValue<'a>,
    }

    /// The value of an [`IdentityItem`].
    #[derive(Copy)]
    #[cfg_attr(feature = "serde", serde(untagged))]
    #[non_exhaustive]
    pub enum IdentityValue<'a> {
        /// Item 0.
        Protocol(ProtocolVersion),
        /// Item 1.
        Hardware(Hardware<'a>),
        /// A name, a serial number or a comment.
        Text(Text<'a>),
        /// A date, which a relay may have left blank: see [`UnixSeconds::valid`].
        Date(UnixSeconds),
        /// A version, or the panel's code. Their coding is undocumented.
        Number(u32),
        /// For an unknown item, all the rest of the reply, since its length is unknown.
        Bytes(Bytes<'a>),
    }

    /// What a relay is built of.
    #[derive(Copy, Eq)]
    pub struct Hardware<'a> {
        /// The family.
        pub series: Series,
        /// The function.
        pub model: Model,
        /// The auxiliary supply.
        pub supply: SupplyVoltage,
        /// The special-purpose module.
        pub special_module: SpecialModule,
        /// The extra communication module.
        pub communication_module: CommunicationModule,
        /// Four reserved bytes.
        pub reserved: u32,
        /// The type of each extra input and output module.
        pub io_modules: Bytes<'a>,
    }
}

impl<'a> Item<'a> for Identification<'a> {
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        use IdentityItem::*;

        let item = reader.be("item")?;
        let value = match item {
            Protocol => IdentityValue::Protocol(fixed(reader)?),
            Hardware => IdentityValue::Hardware(self::Hardware {
                series: reader.be("series")?,
                model: reader.be("function")?,
                supply: reader.be("voltage")?,
                special_module: reader.be("special module")?,
                communication_module: reader.be("communication module")?,
                reserved: reader.be("reserved")?,
                io_modules: Bytes::new(reader.prefixed("modules")?),
            }),
            Name | Manufacturer | SerialNumber | Bay | Organisation | Site | Comment
            | PanelSerialNumber => {
                let len = read_count(reader)?;
                IdentityValue::Text(text(reader.take(len, "text")?))
            }
            ManufactureDate | FirmwareDate | KernelDate | CommunicationDate | PanelDate => {
                IdentityValue::Date(reader.be("date")?)
            }
            FirmwareVersion | KernelVersion | CommunicationVersion | PanelCode | PanelVersion => {
                IdentityValue::Number(reader.be("version")?)
            }
            Unknown(_) => IdentityValue::Bytes(Bytes::new(reader.rest())),
        };
        Ok(Self { item, value })
    }
}

impl Emit for Identification<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        // A value of another type than its item's would be misread, with all that follows it.
        let zeros = [self.item.code(), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let kind = Identification::read(&mut Reader::new(&zeros), &mut ()).map(|blank| {
            core::mem::discriminant(&blank.value) == core::mem::discriminant(&self.value)
        });
        if kind != Ok(true) {
            return Err(BuildError::Invalid("the value is not of its item's type"));
        }
        writer.be(self.item)?;
        match self.value {
            IdentityValue::Protocol(protocol) => protocol.encode(writer),
            IdentityValue::Hardware(hardware) => {
                writer.bytes(&[
                    hardware.series.code(),
                    hardware.model.code(),
                    hardware.supply.code(),
                ])?;
                writer.bytes(&[
                    hardware.special_module.code(),
                    hardware.communication_module.code(),
                ])?;
                writer.be(hardware.reserved)?;
                writer.prefixed("the number of modules", |writer| {
                    writer.bytes(hardware.io_modules.as_bytes())
                })
            }
            IdentityValue::Text(text) => {
                write_count(text.as_bytes().len() + 1, writer)?;
                writer.bytes(text.as_bytes())?;
                writer.u8(0)
            }
            IdentityValue::Date(date) => writer.be(date),
            IdentityValue::Number(number) => writer.be(number),
            IdentityValue::Bytes(bytes) => writer.bytes(bytes.as_bytes()),
        }
    }
}

/// What the status of a long reply is, if it is read as an item's code.
const LONG_STATUS: IdentityItem = IdentityItem::Unknown(0x80);

impl Operation<Refusal> for Identify<'_> {
    type Reply<'a> = Seq<'a, Identification<'a>>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the number of items", self.items.len(), 1, 256)?;
        self.items.write(data)?;
        Ok(call(subfunction::IDENTIFY, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Self::Reply<'a>, Fault> {
        // A status byte before the data would pass for an item, and spoil all that follows. It
        // is 0x80, which is no item's code, or 0, which puts other bytes in the signature's place.
        let first = data.first().map(|&code| IdentityItem::from_code(code));
        if first == Some(LONG_STATUS) && !self.items.clone().any(|item| item == LONG_STATUS) {
            return Err(ParseError::Invalid {
                field: "first item, before the signature",
                found: LONG_STATUS.code().into(),
            }
            .into());
        }
        let mut reader = Reader::new(data);
        let mut len = 0;
        while !reader.is_empty() {
            if let IdentityValue::Protocol(protocol) =
                Identification::read(&mut reader, &mut ())?.value
            {
                ParseError::check_equal(
                    "signature",
                    ProtocolVersion::SIGNATURE,
                    protocol.signature,
                )?;
            }
            len += 1;
        }
        Ok(List::checked(Reader::new(data), len, ()).into())
    }
}
