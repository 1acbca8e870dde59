//! Values that outlive their frame: those that `serde` reads back, and TMK-N100's owned page.

use std::fmt::Debug;

use altey_modbus::catalog::{Timestamp, UnixSeconds};
use altey_modbus::message::{RegisterTime, RelayTime};
use common_wire::{LocalTime, Quantity, UtcTime};
use decast_dsbp::Address;
use decast_dsbp::catalog::VerificationDate;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json, to_value};
use teleofis_rtu::Imei;
use teleofis_rtu::catalog::DeviceTime;
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::message::{Blocks, OwnedPage, Page};

const LEAP_DAY: LocalTime = LocalTime::date(2024, 2, 29).at(23, 5, 9);

#[track_caller]
fn assert_form<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    value: T,
    form: impl Into<Value>,
) {
    let form = form.into();
    assert_eq!(to_value(&value).unwrap(), form);
    assert_eq!(serde_json::from_str::<T>(&form.to_string()).unwrap(), value);
}

#[track_caller]
fn assert_refused<T: DeserializeOwned + Debug>(texts: &[&str]) {
    let others = [json!(null), json!(1), json!(""), json!([]), json!("яяяя")];
    for form in texts.iter().map(|text| json!(text)).chain(others) {
        let result = from_value::<T>(form.clone());
        assert!(result.is_err(), "{form} gave {result:?}");
    }
}

#[test]
fn addresses_and_imeis_are_read_back() {
    assert_form(Address::new(1234).unwrap(), "00001234");
    assert_form(Address::BROADCAST, "broadcast");
    assert_form(Address::from_bytes([0xFF, 0, 0x1A, 2]), "FF001A02");
    assert_refused::<Address>(&["123456789", "+1234567", "12AB", "1234567G", "BA0F78D0"]);

    assert_form(Imei::new(863_703_030_668_235), "863703030668235");
    assert_form(Imei::new(7), "000000000000007");
    assert_form(Imei::new(u64::MAX), "18446744073709551615");
    assert_refused::<Imei>(&[
        "86370303066823",
        "+863703030668235",
        "0863703030668235",
        "18446744073709551616",
    ]);
}

#[test]
fn times_are_read_back() {
    assert_form(LEAP_DAY, "2024-02-29T23:05:09");
    assert_form(LocalTime::date(1, 1, 1), "0001-01-01T00:00:00");
    assert_form(LocalTime::date(65_535, 1, 1), "65535-01-01T00:00:00");
    assert_form(
        VerificationDate(LEAP_DAY.at(23, 0, 0)),
        "2024-02-29T23:00:00",
    );
    assert_form(UtcTime::from_unix(0), "1970-01-01T00:00:00Z");
    assert_form(UtcTime::from_unix(u32::MAX), "2106-02-07T06:28:15Z");
    assert_form(Timestamp(1_000_000_000_050), "2001-09-09T01:46:40.050Z");
    assert_form(Timestamp(253_402_300_799_999), "9999-12-31T23:59:59.999Z");
    assert_form(UnixSeconds(1 << 32), "2106-02-07T06:28:16Z");
    assert_form(DeviceTime(u32::MAX), u32::MAX);
    for minutes in [i16::MIN, -210, 0, 420] {
        let offset = Quantity::new(minutes);
        assert_form(
            RelayTime {
                utc: Timestamp(1),
                offset,
            },
            json!({"utc": "1970-01-01T00:00:00.001Z", "offset": minutes}),
        );
        assert_form(
            RegisterTime {
                time: LEAP_DAY,
                millisecond: 7,
                offset,
            },
            json!({"time": "2024-02-29T23:05:09", "millisecond": 7, "offset": minutes}),
        );
    }
}

#[test]
fn a_time_that_is_unreal_cut_short_or_of_the_other_kind_is_refused() {
    assert_refused::<LocalTime>(&[
        "2023-02-29T00:00:00",
        "2024-02-29T24:00:00",
        "2024-02-29T23:05:0",
        "2024-02-29",
        "2024-02-29T23:05:09Z",
        "2024-+2-29T23:05:09",
        "02024-02-29T23:05:09",
        "2024-02-29T23:05:09:00",
    ]);
    assert_refused::<UtcTime>(&[
        "2024-02-29T23:05:09",
        "1969-12-31T23:59:59Z",
        "2106-02-07T06:28:16Z",
    ]);
    assert_refused::<UnixSeconds>(&["1970-01-01T00:00:00Z", "10000-01-01T00:00:00Z"]);
    assert_refused::<Timestamp>(&[
        "1970-01-01T00:00:00.000Z",
        "1969-12-31T23:59:59.999Z",
        "2024-02-29T23:05:09.5Z",
        "2024-02-29T23:05:09.+50Z",
        "2024-02-29T23:05:09.500",
    ]);
    for offset in [
        json!(32_768),
        json!(-32_769),
        json!(1.5),
        json!("60"),
        json!(null),
    ] {
        let form = json!({"utc": "1970-01-01T00:00:00.001Z", "offset": offset});
        assert!(from_value::<RelayTime>(form).is_err(), "{offset}");
    }
}

#[test]
fn an_unreal_time_is_read_back_as_none() {
    let unreal = to_value(LocalTime::date(2023, 2, 29)).unwrap();
    assert_eq!(from_value::<Option<LocalTime>>(unreal).unwrap(), None);
    let blank = to_value(Timestamp(0)).unwrap();
    assert_eq!(from_value::<Option<Timestamp>>(blank).unwrap(), None);
}

#[test]
fn an_owned_page_of_any_kind_is_the_page_on_another_thread() {
    let bytes: Vec<u8> = (1..=12).cycle().take(478).collect();
    for kind in (0..=5).map(ArchiveKind::from_code) {
        for blocks in (0..=u8::MAX).step_by(8).map(Blocks::from_bits_retain) {
            let page = Page::new(kind, 7, blocks, &bytes[..blocks.page_len(kind)]).unwrap();
            let owned = OwnedPage::from(page);
            let owned = std::thread::spawn(move || owned).join().unwrap();
            assert_eq!(owned.as_page(), page);
            assert_eq!(to_value(&owned).unwrap(), to_value(page).unwrap());
        }
    }
}
