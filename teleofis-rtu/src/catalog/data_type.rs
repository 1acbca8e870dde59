//! A type of event data, as a typed constant and as a description found by number.

use core::marker::PhantomData;

use common_wire::{Format, Scalar};

use super::{InputRole, data};

/// A type of event data whose value is a `T`. The constants are in [`data`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DataType<T: Scalar> {
    number: u8,
    value: PhantomData<T>,
}

impl<T: Scalar> DataType<T> {
    pub(super) const fn new(number: u8) -> Self {
        Self {
            number,
            value: PhantomData,
        }
    }

    /// The number on the wire.
    pub const fn number(self) -> u8 {
        self.number
    }
}

common_wire::present_by_number!([T: Scalar] DataType<T>, "DataType");

/// What the catalog knows of a type of event data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct DataInfo {
    /// The number on the wire.
    pub number: u8,
    /// The constant's name in lower case.
    pub name: &'static str,
    /// What the value is.
    pub description: &'static str,
    /// The value's size, meaning and unit. It is not serialised.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub format: &'static Format,
    /// Set if the value's meaning depends on the type of an input.
    pub input: Option<InputRole>,
}

impl DataInfo {
    /// The data type with this number.
    pub fn find(number: u8) -> Option<&'static Self> {
        let index = data::TABLE.binary_search_by_key(&number, |info| info.number);
        data::TABLE.get(index.ok()?)
    }

    /// Every data type, sorted by number.
    pub fn all() -> &'static [Self] {
        data::TABLE
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for DataInfo {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str} ({=u8})", self.name, self.number);
    }
}
