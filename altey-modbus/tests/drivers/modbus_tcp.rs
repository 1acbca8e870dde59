use super::*;

#[test]
fn the_specifications_exchanges_pass_through_a_gateway() {
    let mut link = scripted(&[
        Expect(&hex!("1202 0000 0005 01 41 04 01 00")),
        Send(&hex!(
            "1202 0000 0010 01 41 04 01 0B 00 0000015FE407823C 01A4"
        )),
        Expect(&hex!("1203 0000 0006 01 03 041C 0001")),
        Send(&hex!("1203 0000 0005 01 03 02 01F4")),
        Expect(&hex!("1204 0000 0006 01 06 0002 A081")),
        Send(&hex!("1204 0000 0006 01 06 0002 A081")),
    ]);
    let mut relay = Client::new(&mut link, 1, []);
    let time = wait(relay.time()).unwrap().local();
    assert_eq!(
        time,
        altey_modbus::LocalTime::date(2017, 11, 22).at(21, 0, 18)
    );
    assert_eq!(wait(relay.registers(0x041C, 1)).unwrap().get(0), Some(500));
    assert_eq!(wait(relay.write_register(2, 0xA081)), Ok(()));
}

#[test]
fn a_broadcast_is_sent_and_not_answered() {
    const REQUEST: &[u8] = &hex!("1202 0000 0006 00 06 0002 A081");
    let mut link = scripted(&[Expect(REQUEST)]);
    wait(Client::new(&mut link, 0, []).write_register(2, 0xA081)).unwrap();
    assert!(link.link().port().is_satisfied());

    let mut link = scripted(&[Send(REQUEST)]).release();
    let mut responder = altey_modbus::link::Responder::new(Gateway::new(sim::relay(1)));
    // The script fails any write.
    serve!(link, &mut responder).unwrap();
}

#[test]
fn a_journal_with_its_long_descriptor_is_the_same_through_a_gateway() {
    let clock = VirtualClock::new();
    let direct = Wire::new(&clock, sim::relay(1), Faults::default());
    let gateway = Wire::new(&clock, Gateway::new(sim::relay(1)), Faults::default());
    let mut direct = Client::new(direct.link(), 1, [0; 8192]);
    let mut gateway = Client::new(ModbusTcp::new(gateway.link()), 1, [0; 8192]);
    let query = Query::new(JournalKind::Events).limit(3);
    let [one, other] = &mut [[0; 8192]; 2];
    let mut expected = direct.journal(query, one);
    let mut found = gateway.journal(query, other);
    while let Some(entry) = wait(expected.next()).unwrap() {
        assert_eq!(wait(found.next()), Ok(Some(entry)));
    }
    assert_eq!(found.progress().done, 3);
}

#[test]
fn a_refusal_that_equals_its_request_is_no_echo() {
    use altey_modbus::catalog::ReplyCode;
    use altey_modbus::message::{FlashKind, ReadFlash};
    use altey_modbus::{Error, Refusal};

    const BOTH: &[u8] = &hex!("1202 0000 0006 01 41 17 01 01 02");
    let link = scripted(&[Expect(BOTH), Send(BOTH)]);
    let kind = FlashKind::Journal(JournalKind::Messages);
    assert_eq!(
        wait(Client::new(link, 1, []).request(ReadFlash { kind })).map(drop),
        Err(Error::Refused(Refusal::Code(ReplyCode::BadParameters)))
    );
}
