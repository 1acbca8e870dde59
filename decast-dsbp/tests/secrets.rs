//! Which frames a trace masks, against the catalog.

use decast_dsbp::catalog::ParamInfo;
use decast_dsbp::client::Dsbp;
use decast_dsbp::frame::{discovery, secret_from};
use decast_dsbp::link::Protocol;
use decast_dsbp::{Address, Carrier, Frame};
use hex_literal::hex;

#[test]
fn exactly_the_requests_that_name_a_secret_are_masked() {
    let address = Address::from_bytes(hex!("12345678"));
    for (carrier, header_len) in [
        (Carrier::Serial, 6),
        (Carrier::Cbor, 6),
        (Carrier::OneWire, 2),
        (Carrier::Nfc, 2),
        (Carrier::Lorawan, 1),
    ] {
        let shown = |function, data: &[u8]| {
            let frame = Frame {
                address: Some(address),
                function,
                // The number of the service password, which means nothing here.
                id: 0x017F,
                data,
            };
            let protocol = Dsbp::new(address).carrier(carrier);
            protocol.secret_from(frame.emit(carrier, &mut [0; 32]).unwrap())
        };
        for number in 0..=u16::MAX {
            let info = ParamInfo::find(number);
            if info.is_none() && number > 0x200 {
                continue;
            }
            let is_secret = info.is_some_and(ParamInfo::is_secret);
            let after = |data_len: usize| is_secret.then_some(header_len + data_len);
            let [low, high] = number.to_le_bytes();
            assert_eq!(shown(0x0A, &[low, high]), after(0), "{number}");
            assert_eq!(shown(0x0B, &[low, high, 1, 2, 3, 4, 5, 6, 7, 8]), after(2));
            assert_eq!(shown(0x11, &[4, 0, low, high, 4, 0]), after(0));
            assert_eq!(shown(0x12, &[4, 0, 2, 0x7F, 1, low, high, 1, 9]), after(7));
            assert_eq!(shown(0x13, &[low, high]), None);
        }
    }
}

#[test]
fn a_password_is_masked_in_a_cut_frame() {
    let shown = |frame: &[u8]| secret_from(Carrier::Serial, frame);
    assert_eq!(shown(&hex!("12345678 0B 14 7F01 31")), Some(8));
    assert_eq!(shown(&hex!("12345678 12 15 7F01 08 3132")), Some(8));
    assert_eq!(shown(&hex!("12345678 12")), None);
    assert_eq!(shown(&discovery::REQUEST), None);
}
