//! Which frames a trace masks, against the catalog.

use hex_literal::hex;
use tmk_n100::catalog::RegisterInfo;
use tmk_n100::client::Tmk;
use tmk_n100::frame::secret_from;
use tmk_n100::gprs::Connection;
use tmk_n100::link::Protocol;
use tmk_n100::modbus::Table;

#[test]
fn exactly_the_requests_that_touch_a_secret_are_masked() {
    let mut secrets = Vec::new();
    for info in RegisterInfo::all().filter(RegisterInfo::is_secret) {
        assert_eq!(info.table, Table::Holding);
        secrets.extend(info.address..info.address + info.count);
    }
    assert!(!secrets.is_empty());
    for first in 0..1000u16 {
        let [high, low] = first.to_be_bytes();
        let write = secret_from(&[1, 6, high, low, b'1', b'2', 0, 0]);
        assert_eq!(write, secrets.contains(&first).then_some(4), "{first}");
        for count in [1, 2, 9, 125] {
            let touches = (first..first + u16::from(count)).any(|at| secrets.contains(&at));
            let ask = |function| secret_from(&[1, function, high, low, 0, count, 0, 0]);
            assert_eq!(ask(3), touches.then_some(3), "{count} from {first}");
            assert_eq!(ask(16), touches.then_some(6), "{count} from {first}");
            assert_eq!(ask(4), None);
        }
    }
}

#[test]
fn a_password_is_masked_in_a_cut_frame_and_in_an_envelope() {
    assert_eq!(Tmk::new(1).secret_from(&hex!("01 06 0012 31")), Some(4));
    assert_eq!(secret_from(&hex!("01 03 0001 FFFF")), Some(3));
    let gprs = |packet: &[u8]| Connection::new(1).secret_from(packet);
    assert_eq!(gprs(&hex!("50 0100 0800 01 06 0012 3132")), Some(9));
    assert_eq!(gprs(&hex!("50 0100 0800 01 03 02B0 0008")), Some(8));
    assert_eq!(gprs(&hex!("50 0100 0800 01 06 0001 0007")), None);
    assert_eq!(gprs(&hex!("02 01")), None);
}
