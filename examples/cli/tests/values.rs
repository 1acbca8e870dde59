//! Typed values from text, and cells of CSV.

use common_wire::{Format, Meaning};
use meterwire_cli::input::value::bits;
use meterwire_cli::output::{Node, csv};

const NAMES: &[(u32, &str)] = &[(1, "low battery"), (4, "RS-485")];
const HUNDREDTHS: Format = Format::new(2, Meaning::Signed).scaled(-2, "°C");
const TENS: Format = Format::new(1, Meaning::Unsigned).scaled(1, "s");
const WIDE: Format = Format::new(8, Meaning::Unsigned);
const FLOAT: Format = Format::new(4, Meaning::Float);
const CODE: Format = Format::new(1, Meaning::Code(NAMES));

#[test]
fn values_are_exact() {
    for (format, text, expected) in [
        (HUNDREDTHS, "21.5", 2150),
        (HUNDREDTHS, "0.290", 29),
        (HUNDREDTHS, "-.01", 0xFFFF),
        (HUNDREDTHS, "-327.68", 0x8000),
        (HUNDREDTHS, "0x10", 1600),
        (TENS, "2550", 255),
        (TENS, "0", 0),
        (WIDE, "18446744073709551615", u64::MAX),
        (FLOAT, "-5", 0xC0A0_0000),
        (CODE, "rs_485", 4),
        (CODE, "0x09", 9),
        (
            Format::new(1, Meaning::Flags(NAMES)),
            "Low-Battery, 0x80",
            0x81,
        ),
        (Format::new(1, Meaning::Bool), "On", 1),
        (Format::new(4, Meaning::Utc), "1970-01-02T00:00:01Z", 86_401),
    ] {
        assert_eq!(bits(&format, text).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_bad_value_gets_its_cause() {
    for (format, text, cause) in [
        (HUNDREDTHS, "21,5", "decimal point"),
        (FLOAT, "21,5", "decimal point"),
        (HUNDREDTHS, "1.005", "steps of 0.01"),
        (TENS, "15", "steps of 10"),
        (HUNDREDTHS, "327.68", "-327.68 to 327.67"),
        (WIDE, "-1", "does not fit"),
        (WIDE, &"9".repeat(60), "does not fit"),
        (WIDE, ".", "expected a number"),
        (FLOAT, "1e39", "finite"),
        (CODE, "other", "low battery (1), RS-485 (4)"),
        (CODE, "256", "0 to 255"),
    ] {
        let error = bits(&format, text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn csv_keeps_text_as_text_and_numbers_as_numbers() {
    let texts = ["=1+1", " @a", "a;-1", "say \"a, b\"", "\t=1\r\n"];
    assert_eq!(
        csv::record(&texts.map(|text| Node::Text(text.into()))),
        "'=1+1,' @a,\"a;'-1\",\"say \"\"a, b\"\"\",\\t=1\\r\\n\r\n"
    );
    let cold = Node::Quantity(Box::new(Node::F32(-1.5)), "°C");
    assert_eq!(
        csv::record(&[cold, Node::Null, Node::Integer(-2)]),
        "-1.5,,-2\r\n"
    );
}
