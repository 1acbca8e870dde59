//! Ids and numbers as lists and ranges, as in `1-10,15`.

use std::str::FromStr;

use crate::input::list::List;
use crate::input::value;

/// An id from a model's memory map, in decimal or hex.
#[derive(Clone, Copy)]
pub struct Id(u16);

impl FromStr for Id {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let id = value::integer(text).map(Self);
        id.ok_or("expected numbers from 0 to 65535, such as 12, 0x1F or 1-10,15")
    }
}

/// One argument's ids.
pub type Ids = List<Id>;

/// The ids of several arguments, in order.
pub fn flatten(lists: &[Ids]) -> Vec<u16> {
    let ids = lists.iter().flat_map(|list| &list.0);
    ids.map(|id| id.0).collect()
}
