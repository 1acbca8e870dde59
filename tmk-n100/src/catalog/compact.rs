//! What a calculator needs of each item, without the text of [`RegisterInfo`].

use common_wire::catalog::Allowed;
use common_wire::modbus::Table;
use common_wire::{Format, Meaning};

use super::info::{BLOCKS, COMPACT_BLOCKS};
use super::register::{self, FIRST_HOLDING, FIRST_INPUT};
use super::{Kind, Mode, RegisterInfo, System};

/// Where an item of system 1 lies: a row of the compact table. Packed, it takes three bytes.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub(super) struct Place {
    number: u16,
    count: u8,
}

impl Place {
    pub const fn new(info: &RegisterInfo) -> Self {
        Self {
            number: info.number,
            count: info.count as u8,
        }
    }
}

/// What a write to an item must keep to. Items with the same terms share them.
#[derive(Debug)]
pub(crate) struct Terms {
    pub mode: Option<Mode>,
    pub is_text: bool,
    is_signed: bool,
    allowed: Allowed,
}

impl Terms {
    pub(super) const fn new(info: &RegisterInfo, allowed: Allowed) -> Self {
        Self {
            mode: info.write_mode,
            is_text: matches!(info.kind, Kind::Text | Kind::Secret),
            is_signed: matches!(
                info.format,
                Some(Format {
                    meaning: Meaning::Signed,
                    ..
                })
            ),
            allowed,
        }
    }

    /// Whether [`RegisterInfo::check`] passes all of the item's own registers.
    pub fn admits(&self, bytes: &[u8]) -> bool {
        match (self.allowed.sizes().0, bytes) {
            (1, &[high, low]) => {
                let extends_sign = self.is_signed && high == 0xFF && low >= 0x80;
                (high == 0 || extends_sign) && self.allowed.admits(&[low])
            }
            (_, &[high, low]) => self.allowed.admits(&[low, high]),
            (_, &[a, b, c, d]) => self.allowed.admits(&[d, c, b, a]),
            _ => true,
        }
    }
}

/// A view's rows in the compact table.
#[derive(Debug)]
pub(super) struct Block {
    pub places: &'static [Place],
    /// One for each place, or none among the input registers.
    pub terms: &'static [&'static Terms],
}

/// An item of the map, as a [`Storage`](crate::device::Storage) is asked for it. Unlike a
/// [`RegisterInfo`], it links no names, descriptions or units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RegisterItem {
    /// The number of its first register, from 30001 or 40001.
    pub number: u16,
    /// How many registers it takes.
    pub count: u16,
    /// The heat system that it belongs to.
    pub system: Option<System>,
    block: u8,
    row: u8,
}

impl RegisterItem {
    /// The item that holds the register at this address.
    pub fn at(table: Table, address: u16) -> Option<Self> {
        let first = match table {
            Table::Input => FIRST_INPUT,
            Table::Holding => FIRST_HOLDING,
        };
        let number = first.checked_add(address)?;
        Self::find(number).filter(|_| register::locate(number).0 == table)
    }

    /// The item that holds the register with this number.
    pub fn find(number: u16) -> Option<Self> {
        for (block, (rows, repeats)) in COMPACT_BLOCKS.iter().enumerate() {
            let last = rows.places.last()?;
            let systems = System::ALL.iter().take(if *repeats { 4 } else { 1 });
            for &system in systems {
                let shift = register::in_system(last.number, system) - last.number;
                if number >= last.number + shift + u16::from(last.count) {
                    continue;
                }
                let after = rows
                    .places
                    .partition_point(|place| place.number + shift <= number);
                let row = after.checked_sub(1)?;
                let place = rows.places.get(row)?;
                return Some(Self {
                    number: place.number + shift,
                    count: place.count.into(),
                    system: repeats.then_some(system),
                    block: block as u8,
                    row: row as u8,
                });
            }
        }
        None
    }

    /// The address of its first register on the wire.
    pub const fn address(self) -> u16 {
        register::locate(self.number).1
    }

    /// All that the catalog knows of it. This links the whole catalog's text.
    #[inline]
    pub fn info(self) -> Option<RegisterInfo> {
        let (rows, _) = BLOCKS.get(usize::from(self.block))?;
        Some(rows.get(usize::from(self.row))?.of(self.system))
    }

    /// `None` for an input register.
    pub(crate) fn terms(self) -> Option<&'static Terms> {
        let (rows, _) = COMPACT_BLOCKS.get(usize::from(self.block))?;
        rows.terms.get(usize::from(self.row)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_register_is_found_in_its_item() {
        let mut expected = vec![None; 1 << 16];
        for info in RegisterInfo::all() {
            for number in info.number..info.number + info.count {
                *expected.get_mut(usize::from(number)).unwrap() = Some(info);
            }
        }
        for (number, info) in (0..=u16::MAX).zip(expected) {
            let item = RegisterItem::find(number);
            assert_eq!(item.and_then(RegisterItem::info), info);
            assert_eq!(
                item.map(|item| (item.number, item.address(), item.count)),
                info.map(|info| (info.number, info.address, info.count))
            );
        }
    }

    #[test]
    fn both_tables_pass_the_same_values() {
        for info in RegisterInfo::all() {
            let terms = RegisterItem::find(info.number).unwrap().terms();
            assert_eq!(terms.and_then(|terms| terms.mode), info.write_mode);
            let Some(terms) = terms else { continue };
            common_wire::catalog::probe(info.limits(), info.format, |bytes| {
                let bytes: Vec<u8> = bytes.iter().rev().copied().collect();
                if bytes.len() == 2 * usize::from(info.count) {
                    let expected = info.check(&bytes).is_ok();
                    assert_eq!(terms.admits(&bytes), expected, "{info} {bytes:02X?}");
                }
            });
        }
    }
}
