//! The tree that every renderer works from. Unlike JSON, it keeps units.

use serde::ser::{Serialize, Serializer};

/// A serialised value. Its own `Serialize` gives the JSON form, which has no units.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// No data.
    Null,
    /// Yes or no.
    Bool(bool),
    /// An integer of up to 64 bits, exactly.
    Integer(i128),
    /// A single-precision float, kept apart so that it prints its own shortest digits.
    F32(f32),
    /// A double-precision float.
    F64(f64),
    /// Text, not yet escaped.
    Text(String),
    /// A number and its unit.
    Quantity(Box<Node>, &'static str),
    /// Items in order.
    List(Vec<Node>),
    /// A struct with its type's name, or a map with an empty name.
    Struct(&'static str, Vec<Field>),
}

/// A name and a value in a [`Node::Struct`].
pub type Field = (String, Node);

/// The [`Field`] `name`, holding `value`.
pub fn field(name: &str, value: &impl Serialize) -> anyhow::Result<Field> {
    Ok((name.into(), Node::of(value)?))
}

/// The [`Field`] `name`, holding `fields`.
pub fn group(name: &str, fields: Vec<Field>) -> Field {
    (name.into(), Node::Struct("", fields))
}

impl Node {
    /// Calls `edit` on the fields of each outermost struct of the type `type_name`, in order.
    pub fn edit_structs(&mut self, type_name: &str, edit: &mut impl FnMut(&mut Vec<Field>)) {
        match self {
            Self::Struct(name, fields) if *name == type_name => edit(fields),
            Self::Struct(_, fields) => fields
                .iter_mut()
                .for_each(|(_, value)| value.edit_structs(type_name, edit)),
            Self::List(items) => items
                .iter_mut()
                .for_each(|item| item.edit_structs(type_name, edit)),
            _ => {}
        }
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Integer(value) => value.serialize(serializer),
            Self::F32(value) => value.serialize(serializer),
            Self::F64(value) => value.serialize(serializer),
            Self::Text(value) => value.serialize(serializer),
            Self::Quantity(value, _) => value.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Struct(_, fields) => {
                serializer.collect_map(fields.iter().map(|(key, value)| (key, value)))
            }
        }
    }
}
