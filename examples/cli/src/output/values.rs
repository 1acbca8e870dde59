//! The table of named values that every protocol's reads print.

use anyhow::Result;

use super::{Column, Node, Table};

/// The columns of [`value_row`], given the first.
pub fn value_columns(number: Column) -> impl Iterator<Item = Column> {
    [number]
        .into_iter()
        .chain(["name", "value", "unit"].map(Column::new))
}

/// Adds a catalog item's value, with its unit in a cell of its own.
pub fn value_row(
    table: &mut Table<'_>,
    number: u16,
    name: Option<&str>,
    value: Node,
) -> Result<()> {
    let (value, unit) = match value {
        Node::Quantity(value, unit) => (*value, unit),
        value => (value, ""),
    };
    let name = name.unwrap_or("unknown");
    table.row([Node::of(&number)?, Node::of(name)?, value, Node::of(unit)?])
}
