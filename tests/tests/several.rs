//! Several simulated devices on one line.

use common_wire::link::sim::{Both, Faults, Several, VirtualClock, Wire};
use decast_dsbp::Address;

#[test]
fn devices_of_three_protocols_share_a_wire() {
    let clock = VirtualClock::new();
    let addresses = [31_234, 12_345_678].map(|number| Address::new(number).unwrap());
    let meters = Several::new(addresses.map(decast_dsbp::sim::meter));
    let calculators = Several::new([1, 2].map(tmk_n100::sim::calculator));
    let relays = Several::new(vec![
        altey_modbus::sim::relay(3),
        altey_modbus::sim::relay(4),
    ]);
    let devices = Both(meters, Both(calculators, relays));
    let mut link = Wire::new(&clock, devices, Faults::noisy(1)).link();

    for address in addresses {
        let mut meter = decast_dsbp::Client::new(&mut link, address);
        let volume = meter.read(decast_dsbp::catalog::channel::TOTAL_VOLUME);
        assert_eq!(volume, Ok(70.5));
    }
    let serial_number = tmk_n100::catalog::holding::SERIAL_NUMBER;
    let mut second = tmk_n100::Client::new(&mut link, 2);
    second.set(serial_number, 77).unwrap();
    assert_eq!(second.get(serial_number), Ok(77));
    assert_ne!(
        tmk_n100::Client::new(&mut link, 1)
            .get(serial_number)
            .unwrap(),
        77
    );
    assert!(tmk_n100::Client::new(&mut link, 5).identify().is_err());

    // A broadcast reaches both relays.
    let mut time = altey_modbus::Client::new(&mut link, 3, []).time().unwrap();
    time.offset = altey_modbus::Quantity::new(-60);
    altey_modbus::Client::new(&mut link, 0, [])
        .set_time(time)
        .unwrap();
    for address in [3, 4] {
        let mut relay = altey_modbus::Client::new(&mut link, address, []);
        assert_eq!(relay.time().unwrap().offset.raw(), -60);
    }
}
