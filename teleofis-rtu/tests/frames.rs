//! The streaming decoder: any chunking, junk, damage, and every prefix of every vector.

mod support;

use hex_literal::hex;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use support::{IMEI, KEY, Vector, decode, decode_pieces};
use teleofis_rtu::message::{ChannelPacket, Records};
use teleofis_rtu::{
    BuildError, Builder, Bytes, Decoder, FrameError, Imei, Key, MAX_FRAME_LEN, Record,
};

const PING: [u8; 10] = hex!("c0 090000000000f246 c2");

/// What `damaged` yields, given that the ping after it still decodes under every chunking.
fn errors_before_a_ping(damaged: &[u8]) -> Vec<FrameError> {
    let stream = [damaged, &PING].concat();
    let mut results = decode(&stream, stream.len(), None);
    for chunk in [1, 2, 3, 7, 64] {
        assert_eq!(
            decode(&stream, chunk, None),
            results,
            "in pieces of {chunk}"
        );
    }
    assert_eq!(results.pop(), Some(Ok(vec![9, 0, 0, 0, 0, 0])));
    results.into_iter().map(Result::unwrap_err).collect()
}

#[test]
fn junk_between_frames_is_skipped() {
    assert_eq!(
        errors_before_a_ping(b"+++AT+CIPCLOSE\r\xC2\xC4\xC4\xC2\xC4"),
        []
    );
    assert_eq!(errors_before_a_ping(&[0xC0, 0xC0]), []);
}

#[test]
fn the_decoder_recovers_from_each_kind_of_damage() {
    assert_eq!(
        errors_before_a_ping(&hex!("c0 0102 c4 55 03 c2")),
        [FrameError::BadEscape {
            offset: 2,
            found: 0x55
        }]
    );
    assert_eq!(
        errors_before_a_ping(&hex!("c0 01 c4 c2")),
        [FrameError::BadEscape {
            offset: 1,
            found: 0xC2
        }]
    );
    assert_eq!(
        errors_before_a_ping(&hex!("c0 010203")),
        [FrameError::Cut { len: 3 }]
    );
    assert_eq!(
        errors_before_a_ping(&hex!("c0 0102 c4")),
        [FrameError::Cut { len: 2 }]
    );
    assert_eq!(
        errors_before_a_ping(&hex!("c0 c2")),
        [FrameError::Length { len: 0 }]
    );
    assert_eq!(
        errors_before_a_ping(&hex!("c0 010203040506070809 c2")),
        [FrameError::Length { len: 9 }]
    );
    let checksum = FrameError::Checksum {
        expected: 0x46F2,
        found: 0x47F2,
    };
    assert_eq!(
        errors_before_a_ping(&hex!("c0 090000000000f247 c2")),
        [checksum]
    );
    for filler in [0x11, 0xC4] {
        let overlong = [&[0xC0][..], &[filler; 4000], &[0xC2]].concat();
        assert_eq!(
            errors_before_a_ping(&overlong),
            [FrameError::TooLong { limit: 1048 }]
        );
    }
}

#[test]
fn a_network_frame_needs_a_body() {
    assert_eq!(
        decode(&PING, 10, Some(&KEY)),
        [Err(FrameError::Length { len: 8 })]
    );
}

#[test]
fn a_body_of_1040_bytes_is_accepted_but_not_built() {
    let framed = |len: usize| [vec![0xC0], vec![0x11; 8 + len], vec![0xC2]].concat();
    let length_of = |len| {
        Decoder::new()
            .feed(&mut framed(len).as_slice())
            .unwrap()
            .map(|frame| frame.encrypted_len())
    };
    assert_eq!(length_of(1040), Ok(1040));
    assert_eq!(length_of(1048), Err(FrameError::TooLong { limit: 1048 }));

    let data: Vec<u8> = (0..1024u32).map(|n| n as u8).collect();
    let mut buffer = [0; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    let whole = builder
        .channel(ChannelPacket::ToPort(Bytes::new(&data)))
        .map(drop);
    assert_eq!(
        whole,
        Err(BuildError::NoRoom {
            needed: 1028,
            available: 1022
        })
    );
    assert_eq!(
        builder.channel_data(ChannelPacket::ToPort, &data),
        Ok(&data[1018..])
    );
    let frame = builder.encrypt(IMEI, &KEY).unwrap();
    assert_eq!(
        decode(frame, 100, Some(&KEY)),
        [Ok([&hex!("05 02 fa03"), &data[..1018]].concat())]
    );
}

#[test]
fn no_prefix_of_a_vector_passes_for_a_frame_or_panics() {
    for vector in Vector::all() {
        let frame = vector.frame().unwrap_or_default();
        for len in 1..frame.len() {
            let results = decode(&frame[..len], len, vector.key().as_ref());
            assert!(
                matches!(results[..], [Err(FrameError::Cut { .. })]),
                "{} at {len}",
                vector.name()
            );
        }
        if vector.name() == "telemetry-r1.0" {
            continue;
        }
        // Only an archive, which has no count, can end early and still be whole.
        let (payload, whole) = (vector.payload(), vector.record());
        for len in 1..payload.len() {
            match (
                Records::parse(&payload[..len]).map(|mut records| records.next().unwrap()),
                &whole,
            ) {
                (Ok(Record::Archive(part)), Record::Archive(whole)) => {
                    assert!(whole.events.as_bytes().starts_with(part.events.as_bytes()));
                }
                (Ok(record), _) => assert_eq!(&record, &whole, "{} at {len}", vector.name()),
                (Err(_), _) => {}
            }
        }
    }
}

#[test]
fn a_buffer_of_any_size_gives_the_frame_or_the_size_needed() {
    let vector = Vector::named("telemetry");
    let (record, expected) = (vector.record(), vector.frame().unwrap());
    for size in 0..=expected.len() {
        let mut buffer = vec![0; size];
        let mut builder = Builder::new(&mut buffer);
        match builder
            .push(&record)
            .map(drop)
            .and_then(|()| builder.encrypt(IMEI, &KEY))
        {
            Ok(frame) => assert_eq!(frame, expected),
            Err(BuildError::NoRoom { needed, .. }) => {
                assert!(size < needed && needed <= expected.len())
            }
            Err(other) => panic!("{other}"),
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn frames_survive_any_chunking_and_junk(
        imei: u64,
        key: [u8; 16],
        packets in prop::collection::vec((prop::collection::vec(0xBEu8..0xC6, 1..1019), prop::collection::vec(0u8..0xC0, 0..9)), 1..4),
        cuts in prop::collection::vec(1usize..80, 1..20),
        is_usb: bool,
    ) {
        let (key, mut stream) = (Key::new(key), Vec::new());
        for (data, junk) in &packets {
            let mut buffer = [0; MAX_FRAME_LEN];
            let mut builder = Builder::new(&mut buffer);
            builder.channel(ChannelPacket::FromPort(Bytes::new(data))).unwrap();
            stream.extend(if is_usb { builder.plain() } else { builder.encrypt(Imei::new(imei), &key) }.unwrap());
            stream.extend(junk);
        }
        let mut rest = stream.as_slice();
        let pieces = cuts.iter().cycle().map_while(|&len| rest.split_off(..len.min(rest.len().max(1))));
        let payloads = decode_pieces(pieces, (!is_usb).then_some(&key));
        prop_assert_eq!(payloads.len(), packets.len());
        for (payload, (data, _)) in payloads.iter().zip(&packets) {
            let records: Vec<_> = Records::parse(payload.as_ref().unwrap()).unwrap().collect();
            prop_assert_eq!(records, [Record::Channel(ChannelPacket::FromPort(Bytes::new(data)))]);
        }
    }

    #[test]
    fn any_noise_leaves_the_next_frame_whole(noise in prop::collection::vec(0xBEu8..0xC6, 0..200)) {
        errors_before_a_ping(&noise);
    }
}
