//! Quantities, codes, flags, text and time, against literal values and against `chrono`.

use chrono::{DateTime, Datelike, Timelike};
use meterwire_wire::{
    BuildError, Bytes, LocalTime, Number, Quantity, Range, Scalar, Secret, Text, UtcTime, codes,
    flags, unit,
};

codes! {
    /// A code for these tests.
    pub enum Colour: u8 {
        Red = 1 => "red",
        Blue = 7 => "blue",
    }
}

flags! {
    /// Flags for these tests.
    pub struct Alarms: u16 {
        LEAK = 0x0001 => "leak",
        MAGNET = 0x0100 => "magnet",
    }
}

type Centidegrees = Quantity<i16, unit::Celsius, -2>;

#[test]
fn quantities_print_their_exact_digits() {
    assert_eq!(Centidegrees::new(2150).to_string(), "21.50 °C");
    assert_eq!(Centidegrees::new(-5).to_string(), "-0.05 °C");
    assert_eq!(Centidegrees::new(i16::MIN).to_string(), "-327.68 °C");
    assert_eq!(Centidegrees::new(-1234).to_f64(), -12.34);
    assert_eq!(Quantity::<u16, unit::Ohm, 1>::new(56).to_string(), "560 Ω");
    assert_eq!(Quantity::<u16, unit::Ohm, 1>::new(56).to_f64(), 560.0);
    assert_eq!(
        Quantity::<u64, unit::Calorie>::new(u64::MAX).to_string(),
        "18446744073709551615 cal"
    );
    assert_eq!(
        Quantity::<f32, unit::CubicMetre>::new(70.5).to_string(),
        "70.5 m³"
    );
}

#[test]
fn unknown_codes_and_bits_are_kept() {
    assert_eq!(Colour::from_code(7), Colour::Blue);
    assert_eq!(Colour::Blue.to_string(), "blue (7)");
    assert_eq!(Colour::Red.name(), Some("red"));
    assert_eq!(Colour::from_code(9).code(), 9);
    assert_eq!(Colour::from_code(9).to_string(), "unknown (9)");
    let alarms = <Alarms as Scalar>::from_bits(0x8101);
    assert_eq!(alarms.bits(), 0x8101);
    assert_eq!(alarms.to_string(), "0x8101: leak, magnet");
}

#[test]
fn numbers_read_either_byte_order_and_exactly_their_size() {
    let format = &Centidegrees::FORMAT;
    assert_eq!(
        Number::parse_le(format, &[0xFE, 0xFF]).unwrap().integer(),
        Some(-2)
    );
    assert_eq!(
        Number::parse_be(format, &[0xFE, 0xFF]).unwrap().integer(),
        Some(-257)
    );
    assert!(Number::parse_le(format, &[0, 0, 0]).is_err());
}

#[test]
fn ranges_include_both_ends() {
    let check = |range: Range, value: i8| range.check(&i8::FORMAT, value.to_bits());
    let zone = Range::Integer(-12, 14);
    assert_eq!((check(zone, -12), check(zone, 14)), (Ok(()), Ok(())));
    let refusal = Err(BuildError::OutOfRange {
        field: "the value",
        min: -12,
        max: 14,
    });
    assert_eq!((check(zone, -13), check(zone, 15)), (refusal, refusal));

    let float =
        |range: Range, value: f32| range.check(&f32::FORMAT, Scalar::to_bits(value)).is_ok();
    assert!(float(Range::Float(1.0, 1.04), 1.04) && !float(Range::Float(1.0, 1.04), 1.05));
    assert!(!float(Range::Float(1.0, 1.04), f32::NAN) && !float(Range::Any, f32::INFINITY));
    assert!(
        Range::Any.check(&Colour::FORMAT, 7).is_ok()
            && Range::Any.check(&Colour::FORMAT, 2).is_err()
    );
    assert!(
        Range::Any.check(&bool::FORMAT, 1).is_ok() && Range::Any.check(&bool::FORMAT, 2).is_err()
    );
}

#[test]
fn text_cannot_drive_a_terminal_and_secrets_do_not_print() {
    let text = Text::new(b"a\x1b[2J\xff\"\xd0\xaf\0junk");
    assert_eq!(text.to_string(), "a\\u{1b}[2J\\xff\"Я");
    assert_eq!(text.as_str(), None);
    assert_eq!(text.raw().len(), 14);
    assert_eq!(Text::new(b"user\0\0"), "user");
    assert_eq!(Bytes::new(&[0x0A, 0xFF]).to_string(), "0aff");
    assert_eq!(
        format!("{0} {0:?}", Secret::from("hunter2")),
        "<hidden> <hidden>"
    );
}

#[test]
fn the_calendar_agrees_with_chrono() {
    // An odd step visits every day up to 2400, at ever different times.
    for seconds in (0..13_600_000_000).step_by(86_399) {
        let theirs = DateTime::from_timestamp(seconds, 0).unwrap();
        let expected = LocalTime::date(
            theirs.year() as u16,
            theirs.month() as u8,
            theirs.day() as u8,
        )
        .at(
            theirs.hour() as u8,
            theirs.minute() as u8,
            theirs.second() as u8,
        );
        assert_eq!(LocalTime::from_seconds(seconds), expected);
        assert_eq!(expected.seconds(), seconds);
        assert_eq!(
            u32::from(expected.weekday()),
            theirs.weekday().number_from_monday()
        );
        assert_eq!(expected.days_in_month(), theirs.num_days_in_month());
    }
}

#[test]
fn local_time_and_utc_convert_only_with_an_offset() {
    let utc = UtcTime::from_unix(1_502_967_796);
    assert_eq!(utc.to_string(), "2017-08-17T11:03:16Z");
    assert_eq!(utc.to_local(180).to_string(), "2017-08-17T14:03:16");
    assert_eq!(utc.to_local(180).to_utc(180), Some(utc));
    assert_eq!(LocalTime::date(2023, 2, 29).to_utc(0), None);
}

#[test]
fn only_real_dates_are_read_or_built() {
    let leap_day = LocalTime::date(2024, 2, 29);
    assert_eq!("2024-02-29".parse(), Ok(leap_day));
    assert_eq!("2024-02-29 13:05".parse(), Ok(leap_day.at(13, 5, 0)));
    assert_eq!("2024-02-29T23:59:59".parse(), Ok(leap_day.at(23, 59, 59)));
    for text in [
        "2023-02-29",
        "24-02-29",
        "29.02.2024",
        "2024-02-29T24",
        "2024-02-29T1:2:3Z",
        "2024-01-00",
        "",
    ] {
        assert!(text.parse::<LocalTime>().is_err(), "{text}");
    }
    assert_eq!(leap_day.at(1, 2, 3).to_bytes(), Ok([24, 2, 29, 1, 2, 3]));
    assert!(LocalTime::date(1999, 12, 31).to_bytes().is_err());
    assert!(leap_day.at(0, 60, 0).to_bytes().is_err() && leap_day.at(0, 0, 60).to_bytes().is_err());
}

#[cfg(feature = "serde")]
#[test]
fn json_has_numbers_in_the_unit_and_null_for_no_number() {
    let values = (
        Centidegrees::new(-1234),
        Quantity::<u16, unit::Ohm, 1>::new(56),
        Quantity::<f32, unit::CubicMetre>::new(0.1),
        Quantity::<f32, unit::CubicMetre>::new(f32::NAN),
        Colour::Unknown(9),
        Alarms::MAGNET,
        Secret::from("hunter2"),
    );
    assert_eq!(
        serde_json::to_string(&values).unwrap(),
        r#"[-12.34,560,0.1,null,{"code":9,"name":null},{"bits":256,"set":["magnet"]},"<hidden>"]"#
    );
}
