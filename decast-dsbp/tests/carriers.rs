//! What differs on carriers other than the serial line.

use decast_dsbp::catalog::{ChannelId, ErrorCode, param};
use decast_dsbp::client::{Channels, Dsbp, Parameters};
use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
use decast_dsbp::link::{Extent, Protocol, Walk};
use decast_dsbp::{Address, Carrier, Client, LocalTime, sim};
use hex_literal::hex;

const ADDRESS: Address = Address::from_bytes(hex!("12345678"));
const LORAWAN: Dsbp = Dsbp::new(ADDRESS).carrier(Carrier::Lorawan);

#[test]
fn more_parameters_than_a_request_holds_are_split_on_every_carrier() {
    use Carrier::*;
    for carrier in [Serial, OneWire, Nfc, Lorawan, Cbor] {
        let mut walk = Parameters::new(&[0x0004; 200]);
        let mut protocol = Dsbp::new(ADDRESS).carrier(carrier);
        let sent = protocol.request(&mut walk, 0, &mut [0; 255]).unwrap();
        assert_eq!(sent.unwrap().len, carrier.overhead() + 2 * 122);
    }
}

/// Gives `walk` each reply by hand, and takes items until there is none. Returns the requests.
fn by_hand(mut walk: impl Walk<Refusal = ErrorCode>, replies: &[&[u8]]) -> Vec<Vec<u8>> {
    let (mut protocol, mut buffer, mut requests) = (LORAWAN, [0; 255], Vec::new());
    while let Some(sent) = protocol.request(&mut walk, 7, &mut buffer).unwrap() {
        let reply = replies[requests.len()];
        requests.push(buffer[..sent.len].to_vec());
        protocol.reply(&mut walk, Ok(reply)).unwrap();
        while walk.item(protocol.data(reply)).unwrap().is_some() {}
    }
    requests
}

#[test]
fn asking_for_an_item_past_a_frames_end_skips_nothing() {
    // Numbers that the catalog lacks go one to a frame.
    let walk = Channels::new(&[ChannelId(100), ChannelId(101)]);
    assert_eq!(
        by_hand(walk, &[&hex!("13 AA 0700"), &hex!("13 BB 0700")]),
        [hex!("13 64 0700"), hex!("13 65 0700")]
    );
    let walk = Parameters::new(&[0x0900, 0x0901]);
    assert_eq!(
        by_hand(walk, &[&hex!("11 01AA 0700"), &hex!("11 01BB 0700")]),
        [hex!("11 0009 0700"), hex!("11 0109 0700")]
    );
}

#[test]
fn a_lorawan_reply_that_begins_like_its_request_is_no_echo() {
    let clock = VirtualClock::new();
    let mut meter = sim::meter(ADDRESS).with_carrier(Carrier::Lorawan);
    meter
        .storage()
        .set_parameter(param::RESET_COUNT, 7)
        .unwrap();
    let link = Wire::new(&clock, meter, Faults::default()).link();
    let mut meter = Client::with_protocol(link, LORAWAN);

    // 0A 0700 0000 is answered by 0A 0700000000000000 0000.
    meter.link().line().next_id = 0;
    assert_eq!(meter.get(param::RESET_COUNT).unwrap(), 7);
    // 04 1901 is answered by 04 190101000000 1901.
    meter.link().line().next_id = 0x0119;
    let time = meter.time().unwrap();
    assert_eq!(time.at(0, 0, 0), LocalTime::date(2025, 1, 1));
}

#[test]
fn a_serial_frame_spends_ten_bytes_around_its_data() {
    assert_eq!(decast_dsbp::frame::MAX_DATA_LEN, 245);
}

#[test]
fn a_lorawan_message_is_judged_whole_whatever_its_function() {
    // No reply to function 0x04 may be found inside this reply to 0x01.
    let (request, other) = ([0x04, 1, 0], [0x01, 0x04, 25, 1, 2, 3, 4, 5, 1, 0]);
    assert_eq!(LORAWAN.reply_len(&request, &other), Extent::Len(10));
}
