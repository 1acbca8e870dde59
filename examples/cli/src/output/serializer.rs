//! Turns anything that implements `Serialize` into a [`Node`]. Enums take the shape of JSON's.

use serde::ser::{self, Error as _, Serialize};
use serde_json::Error;

use super::tree::{Field, Node};

type Name = &'static str;
type Result<T = Node> = std::result::Result<T, Error>;

impl Node {
    /// The tree of `value`.
    pub fn of<T: Serialize + ?Sized>(value: &T) -> Result {
        value.serialize(ToNode { in_quantity: false })
    }
}

struct ToNode {
    /// Directly inside a `Quantity`, the name of a newtype struct is the unit.
    in_quantity: bool,
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $variant:ident,)*) => {$(
        fn $method(self, value: $type) -> Result {
            Ok(Node::$variant(value.into()))
        }
    )*};
}

impl ser::Serializer for ToNode {
    type Ok = Node;
    type Error = Error;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Items;
    type SerializeTupleVariant = Items;
    type SerializeMap = Fields;
    type SerializeStruct = Fields;
    type SerializeStructVariant = Fields;

    scalars! {
        serialize_bool(bool) => Bool,
        serialize_i8(i8) => Integer,
        serialize_i16(i16) => Integer,
        serialize_i32(i32) => Integer,
        serialize_i64(i64) => Integer,
        serialize_i128(i128) => Integer,
        serialize_u8(u8) => Integer,
        serialize_u16(u16) => Integer,
        serialize_u32(u32) => Integer,
        serialize_u64(u64) => Integer,
        serialize_f32(f32) => F32,
        serialize_f64(f64) => F64,
        serialize_char(char) => Text,
        serialize_str(&str) => Text,
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Result {
        Ok(Node::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result {
        Ok(Node::Null)
    }

    fn serialize_unit_struct(self, _: Name) -> Result {
        Ok(Node::Null)
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: Name, value: &T) -> Result {
        if self.in_quantity {
            return Ok(Node::Quantity(Box::new(Node::of(value)?), name));
        }
        let in_quantity = name == "Quantity";
        value.serialize(ToNode { in_quantity })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result {
        Ok(tagged(Some(variant), Node::of(value)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items> {
        Ok(Items::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Items> {
        Ok(Items::default())
    }

    fn serialize_tuple_struct(self, _: Name, _: usize) -> Result<Items> {
        Ok(Items::default())
    }

    fn serialize_tuple_variant(self, _: Name, _: u32, variant: Name, _: usize) -> Result<Items> {
        Ok(Items {
            variant: Some(variant),
            ..Items::default()
        })
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Fields> {
        Ok(Fields::default())
    }

    fn serialize_struct(self, name: Name, _: usize) -> Result<Fields> {
        Ok(Fields {
            name,
            ..Fields::default()
        })
    }

    fn serialize_struct_variant(self, _: Name, _: u32, variant: Name, _: usize) -> Result<Fields> {
        Ok(Fields {
            name: variant,
            variant: Some(variant),
            ..Fields::default()
        })
    }
}

fn tagged(variant: Option<Name>, node: Node) -> Node {
    match variant {
        Some(variant) => Node::Struct("", vec![(variant.into(), node)]),
        None => node,
    }
}

#[derive(Default)]
struct Items {
    variant: Option<Name>,
    items: Vec<Node>,
}

macro_rules! collect_items {
    ($($trait:ident::$method:ident,)*) => {$(
        impl ser::$trait for Items {
            type Ok = Node;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.items.push(Node::of(value)?);
                Ok(())
            }

            fn end(self) -> Result {
                Ok(tagged(self.variant, Node::List(self.items)))
            }
        }
    )*};
}

collect_items! {
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field,
}

#[derive(Default)]
struct Fields {
    name: Name,
    variant: Option<Name>,
    fields: Vec<Field>,
    next_key: String,
}

macro_rules! collect_fields {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Fields {
            type Ok = Node;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: Name, value: &T) -> Result<()> {
                ser::SerializeMap::serialize_entry(self, key, value)
            }

            fn end(self) -> Result {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

collect_fields!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Fields {
    type Ok = Node;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.next_key = match Node::of(key)? {
            Node::Text(text) => text,
            Node::Integer(number) => number.to_string(),
            _ => return Err(Error::custom("a map's key must be text or an integer")),
        };
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let key = std::mem::take(&mut self.next_key);
        self.fields.push((key, Node::of(value)?));
        Ok(())
    }

    fn end(self) -> Result {
        Ok(tagged(self.variant, Node::Struct(self.name, self.fields)))
    }
}
