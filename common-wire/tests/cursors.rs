//! The reader, the writer and lists stay within their bytes and say where they stopped.

use meterwire_wire::{BuildError, Item, List, ParseError, Reader, Writer};

#[derive(Debug, PartialEq)]
struct Word<'a>(&'a [u8]);

impl<'a> Item<'a> for Word<'a> {
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        reader.prefixed("word").map(Self)
    }
}

#[test]
fn both_byte_orders_are_read_and_written() {
    let bytes = [0x34, 0x12, 0xFF, 0xFF, 0xFF, 0xFE, 0x00, 0x00, 0x8D, 0x42];
    let read = Reader::whole(&bytes, |r| {
        Ok((r.le::<u16>("a")?, r.be::<i32>("b")?, r.le::<f32>("c")?))
    });
    assert_eq!(read, Ok((0x1234, -2, 70.5)));

    let mut buffer = [0; 10];
    let mut writer = Writer::new(&mut buffer);
    writer.le(0x1234u16).unwrap();
    writer.be(-2i32).unwrap();
    writer.le(70.5f32).unwrap();
    assert_eq!(
        writer.u8(0),
        Err(BuildError::NoRoom {
            needed: 11,
            available: 10
        })
    );
    assert_eq!(writer.finish(), bytes);
}

#[test]
fn nested_errors_count_from_the_outer_start() {
    let mut outer = Reader::new(&[1, 2, 3, 4, 5]);
    outer.u8("first").unwrap();
    let mut inner = outer.nested(3, "inner").unwrap();
    inner.u8("second").unwrap();
    let truncated = ParseError::Truncated {
        field: "third",
        offset: 2,
        needed: 4,
        available: 2,
    };
    assert_eq!(inner.le::<u32>("third"), Err(truncated));
    assert_eq!(
        outer.finish(),
        Err(ParseError::Trailing {
            offset: 4,
            count: 1
        })
    );
}

#[test]
fn a_failed_write_leaves_nothing_behind() {
    let mut buffer = [0xEE; 300];
    let mut writer = Writer::new(&mut buffer);
    writer.prefixed("word", |w| w.bytes(b"ab")).unwrap();
    let overlong = writer.atomic(|w| w.prefixed("word", |w| w.bytes(&[0; 256])));
    assert_eq!(
        overlong,
        Err(BuildError::OutOfRange {
            field: "word",
            min: 0,
            max: 255
        })
    );
    writer.pad_to(5).unwrap();
    assert_eq!(writer.finish(), b"\x02ab\0\0");
}

#[test]
fn a_list_with_a_bad_last_item_yields_none() {
    let list = List::<Word<'_>>::to_end(&mut Reader::new(b"\x01a\x02bc"), ()).unwrap();
    assert_eq!(list.len(), 2);
    assert_eq!(list.collect::<Vec<_>>(), [Word(b"a"), Word(b"bc")]);
    assert!(List::<Word<'_>>::to_end(&mut Reader::new(b"\x01a\x02b"), ()).is_err());
    assert!(List::<Word<'_>>::counted(&mut Reader::new(b"\x01a"), 2, ()).is_err());
}
