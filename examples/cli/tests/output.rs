//! The tree and its renderers.

use meterwire_cli::output::{Node, json, text};
use serde::Serialize;
use serde_json::json;
use teleofis_rtu::{Quantity, Secret, Text, unit};

fn both(value: &impl Serialize) -> (String, String) {
    let node = Node::of(value).unwrap();
    (text::render(&node), json::render(&node).unwrap())
}

#[test]
fn numbers_keep_their_digits_and_units() {
    #[derive(Serialize)]
    struct Reading {
        flow_rate: f32,
        total: u64,
        heat: Quantity<i16, unit::Celsius, -1>,
        absent: Option<u8>,
    }
    let (text, json) = both(&Reading {
        flow_rate: 0.1,
        total: u64::MAX,
        heat: teleofis_rtu::Scalar::from_bits(261),
        absent: None,
    });
    assert_eq!(
        text,
        "flow rate: 0.1\ntotal: 18446744073709551615\nheat: 26.1 °C\nabsent: no data\n"
    );
    assert_eq!(
        json,
        "{\"flow_rate\":0.1,\"total\":18446744073709551615,\"heat\":26.1,\"absent\":null}\n"
    );
}

#[test]
fn device_text_cannot_steer_a_terminal() {
    let sent = "a\u{1b}[2J\n\u{9b}\u{202e}\u{7f}я";
    let (text, json) = both(&Text::from(sent));
    assert_eq!(text, "a\\u{1b}[2J\\n\\u{9b}\\u{202e}\\u{7f}я\n");
    assert_eq!(json, "\"a\\u001b[2J\\n\\u009b\\u202e\\u007fя\"\n");
    assert_eq!(serde_json::from_str::<String>(&json).unwrap(), sent);
    assert_eq!(both(&Secret::from("1234")).0, "<hidden>\n");
}

#[test]
fn enums_take_the_shape_of_json() {
    #[derive(Serialize)]
    enum Shape {
        Unit,
        Newtype(u8),
        Tuple(u8, i8),
        Struct { on: bool },
    }
    let shapes = [
        Shape::Unit,
        Shape::Newtype(1),
        Shape::Tuple(2, -3),
        Shape::Struct { on: true },
    ];
    assert_eq!(both(&shapes).1, format!("{}\n", json!(shapes)));
}
