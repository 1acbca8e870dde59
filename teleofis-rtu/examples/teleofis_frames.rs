//! Frames alone, for firmware with its own transport: reads an archive packet and acknowledges it.
//! Only `main`'s error type needs `std`.

use hex_literal::hex;
use teleofis_rtu::catalog::data;
use teleofis_rtu::{Builder, Decoder, Key, Record};

/// The specification's archive packet 19 and its acknowledgement, under its key.
const RECEIVED: &[u8] = &hex!(
    "c0 cb9b558888110300 7dfa536895fbafdd91e973c95998cfd940d138de6a0f96be53461c145aeddf69 c2"
);
const SENT: &[u8] = &hex!("c0 cb9b558888110300 1797db3be1a858db c2");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let key: Key = "yuyuyuyuopopopop".parse()?;
    let mut decoder = Decoder::new();
    for &byte in RECEIVED {
        let Some(frame) = decoder.feed(&mut &[byte][..]) else {
            continue;
        };
        let frame = frame?;
        let imei = frame.imei();
        for record in frame.decrypt(&key)?.records()? {
            let Record::Archive(mut archive) = record else {
                continue;
            };
            let event = archive.events.next().ok_or("no event")?;
            assert_eq!(event.get(data::COUNTER_1), Some(4387));

            // Store the events first: the logger forgets what is acknowledged.
            let mut buffer = [0; 64];
            let mut reply = Builder::new(&mut buffer);
            reply.archive_ack(archive.packet)?;
            assert_eq!(reply.encrypt(imei, &key)?, SENT);
            return Ok(());
        }
    }
    Err("no archive packet".into())
}
