//! An item of the map, found by number or name at run time.

use core::fmt;

use common_wire::access::Access;
use common_wire::catalog::Limits;
use common_wire::modbus::Table;
use common_wire::unit::{CubicMetre, Tonne};
use common_wire::{BuildError, Format, Number, ParseError, Range, Secret, Text};

use super::compact::{Block, RegisterItem};
use super::register;
use super::{Energy, HeatRate, IpAddress, Mode, Scheme, System, Total, Words, holding, input};

/// The scheme of system 1, which ends the span of its heat values.
const SCHEME_REGISTER: u16 = 30093;

macro_rules! blocks {
    ($($table:ident::$view:ident, $repeats:literal;)*) => {
        /// The map in order: the rows of each view, and whether each heat system repeats them.
        pub(super) static BLOCKS: &[(&[RegisterInfo], bool)] = &[$(($table::$view::ROWS, $repeats)),*];
        /// The same without text.
        pub(super) static COMPACT_BLOCKS: &[(Block, bool)] = &[$(($table::$view::COMPACT, $repeats)),*];
    };
}

blocks! {
    input::common, false;
    input::system, true;
    input::rings, false;
    input::sensors, false;
    input::diagnostics, false;
    input::network, false;
    holding::settings, false;
    holding::system, true;
    holding::communication, false;
}

macro_rules! values {
    ($($(#[$doc:meta])* $name:ident($value:ty): $words:ty,)*) => {
        common_wire::data! {
            /// Which variant of [`Value`] an item has.
            #[derive(Copy, Eq)]
            #[non_exhaustive]
            pub enum Kind {
                /// A number, quantity, switch, code or flag word, as its format says.
                Number,
                $($(#[$doc])* $name,)*
            }
        }

        /// An item's value, from [`RegisterInfo::parse`].
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
        #[non_exhaustive]
        pub enum Value<'a> {
            /// A number, quantity, switch, code or flag word.
            Number(Number),
            $($(#[$doc])* $name($value),)*
        }

        impl<'a> Value<'a> {
            fn read(info: &RegisterInfo, bytes: &'a [u8]) -> Self {
                match info.kind {
                    Kind::Number => {
                        let format = info.format.unwrap_or(&<u16 as common_wire::Scalar>::FORMAT);
                        Self::Number(Number::new(format, super::words::bits(format, bytes)))
                    }
                    $(Kind::$name => Self::$name(<$words>::read(bytes)),)*
                }
            }
        }

        impl fmt::Display for Value<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    Self::Number(value) => value.fmt(f),
                    $(Self::$name(value) => value.fmt(f),)*
                }
            }
        }
    };
}

values! {
    /// Text, padded with zeros.
    Text(Text<'a>): Text<'static>,
    /// A password, padded with zeros.
    Secret(Secret<'a>): Secret<'static>,
    /// An IPv4 address.
    IpAddress(IpAddress): IpAddress,
    /// A measuring scheme with its unit of heat.
    Scheme(Scheme): Scheme,
    /// A total of heat.
    Energy(Energy<Total>): Energy<Total>,
    /// Heat per hour.
    HeatRate(HeatRate): HeatRate,
    /// A total of mass.
    Mass(Total<Tonne>): Total<Tonne>,
    /// A total of volume.
    Volume(Total<CubicMetre>): Total<CubicMetre>,
}

common_wire::data! {
    /// When a write does its work.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum TakesEffect {
        /// When it is acknowledged.
        AtOnce,
        /// When the clock's seconds, 40008, are written after it.
        WithSeconds,
        /// After 30 s, unless it is cancelled.
        After30Seconds,
    }
}

/// What the catalog knows of an item. It prints as its full name, such as `system2.t1`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct RegisterInfo {
    /// The number of its first register, from 30001 or 40001.
    pub number: u16,
    /// The table that holds it.
    pub table: Table,
    /// The address of its first register on the wire.
    pub address: u16,
    /// How many registers it takes.
    pub count: u16,
    /// How many registers to read: see [`Register::span`](super::Register::span).
    pub span: u16,
    /// The constant's name in lower case, without the system.
    pub name: &'static str,
    /// The heat system that it belongs to.
    pub system: Option<System>,
    /// What the value is.
    pub description: &'static str,
    /// The kind of value.
    pub kind: Kind,
    /// The meaning and unit, if the value is a scalar. It is not serialised.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub format: Option<&'static Format>,
    /// The bounds of the values that may be written, before scaling.
    pub range: Range,
    /// Whether it can be written.
    pub access: Access,
    /// The mode that a write needs; none for an input register.
    pub write_mode: Option<Mode>,
}

impl RegisterInfo {
    /// Every item of all four systems, sorted by number.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        blocks().flat_map(|(rows, system)| rows.iter().map(move |row| row.of(system)))
    }

    /// The item that holds the register with this number.
    pub fn find(number: u16) -> Option<Self> {
        RegisterItem::find(number)?.info()
    }

    /// The item that holds the register at this address.
    pub fn at(table: Table, address: u16) -> Option<Self> {
        RegisterItem::at(table, address)?.info()
    }

    /// The item with this full name, such as `serial_number` or `system2.t1`, in either case.
    /// `clock_year` to `clock_second` are other names of the clock, 40003 to 40008.
    pub fn by_name(name: &str) -> Option<Self> {
        let (system, name) = match name.split_once('.') {
            Some((prefix, name)) => {
                let (digit, word) = prefix.as_bytes().split_last()?;
                let system = System::from_number(digit.wrapping_sub(b'0'))?;
                (
                    Some(word.eq_ignore_ascii_case(b"system").then_some(system)?),
                    name,
                )
            }
            None => (None, name),
        };
        Self::all()
            .find(|info| info.system == system && info.name.eq_ignore_ascii_case(name))
            .or_else(|| input::former::by_name(name).filter(|_| system.is_none()))
    }

    /// Reads the value from exactly the bytes of its span. One outside its range is delivered.
    pub fn parse<'a>(&self, span_bytes: &'a [u8]) -> Result<Value<'a>, ParseError> {
        register::check_span(self.span, span_bytes)?;
        Ok(Value::read(self, span_bytes))
    }

    /// Checks the length and range of its own registers, to be written. Access is not checked.
    pub fn check(&self, own_bytes: &[u8]) -> Result<(), BuildError> {
        register::check(self.format, self.limits(), own_bytes)
    }

    /// When a write of `own_bytes` does its work, once the calculator has acknowledged it.
    pub fn takes_effect(&self, own_bytes: &[u8]) -> TakesEffect {
        let is_erasure = self.number == holding::ERASE_ARCHIVES.number()
            && holding::ERASE_ARCHIVES.parse(own_bytes) == Ok(true);
        if is_erasure {
            TakesEffect::After30Seconds
        } else if (holding::YEAR.number()..holding::SECOND.number()).contains(&self.number) {
            TakesEffect::WithSeconds
        } else {
            TakesEffect::AtOnce
        }
    }

    /// Whether the value is a password.
    pub const fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Secret)
    }

    pub(super) const fn limits(&self) -> Limits {
        let size = self.count.saturating_mul(2) as u8;
        Limits::new(size, size, self.range)
    }

    #[inline]
    pub(super) fn of(&self, system: Option<System>) -> Self {
        let number = system.map_or(self.number, |system| {
            register::in_system(self.number, system)
        });
        Self {
            number,
            address: register::locate(number).1,
            system,
            ..*self
        }
    }
}

fn blocks() -> impl Iterator<Item = (&'static [RegisterInfo], Option<System>)> + Clone {
    BLOCKS.iter().flat_map(|&(rows, repeats)| {
        let systems = System::ALL.into_iter().take(if repeats { 4 } else { 1 });
        systems.map(move |system| (rows, repeats.then_some(system)))
    })
}

// The vocabulary of the tables' rows.
impl RegisterInfo {
    pub(super) const fn new<T: Words>(
        number: u16,
        name: &'static str,
        description: &'static str,
    ) -> Self {
        let (table, address) = register::locate(number);
        let writable = matches!(table, Table::Holding);
        Self {
            number,
            table,
            address,
            count: T::COUNT,
            span: match T::KIND {
                Kind::Energy | Kind::HeatRate => SCHEME_REGISTER - number + 1,
                _ => T::COUNT,
            },
            name,
            system: None,
            description,
            kind: T::KIND,
            format: T::FORMAT,
            range: Range::Any,
            access: if writable {
                Access::ReadWrite
            } else {
                Access::ReadOnly
            },
            write_mode: if writable { Some(Mode::Setup) } else { None },
        }
    }

    pub(super) const fn range(self, min: i64, max: i64) -> Self {
        Self {
            range: Range::Integer(min, max),
            ..self
        }
    }

    pub(super) const fn float_range(self, min: f32, max: f32) -> Self {
        Self {
            range: Range::Float(min, max),
            ..self
        }
    }

    pub(super) const fn registers(self, count: u16) -> Self {
        Self {
            count,
            span: count,
            ..self
        }
    }

    pub(super) const fn mode(self, mode: Mode) -> Self {
        Self {
            write_mode: Some(mode),
            ..self
        }
    }
}

impl fmt::Display for RegisterInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(system) = self.system {
            write!(f, "system{system}.")?;
        }
        f.write_str(self.name)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for RegisterInfo {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str} ({=u16})", self.name, self.number);
    }
}
