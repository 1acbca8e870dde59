//! `Collector` finds frames amid noise.

use common_wire::Collector;
use decast_dsbp::{Carrier, Frame};
use hex_literal::hex;

/// DSBP's worked example, whose id is 0xD9C1.
const FRAME: [u8; 12] = hex!("12345678 13 0c 0829 c1d9 9a88");

/// The offsets of the bytes at which `collector` gives a frame.
fn ends<const N: usize>(collector: &mut Collector<N>, bytes: &[u8]) -> Vec<usize> {
    let carrier = Carrier::Serial;
    let mut ends = Vec::new();
    for (at, &byte) in bytes.iter().enumerate() {
        let parse = |bytes| {
            Frame::parse(carrier, bytes)
                .ok()
                .filter(|frame| frame.id == 0xD9C1)
        };
        if let Some(frame) = collector.push(byte, |bytes| carrier.extent(bytes), parse) {
            assert_eq!(frame.data, [0x08, 0x29]);
            ends.push(at);
        }
    }
    ends
}

#[test]
fn a_frame_comes_with_its_last_byte_after_any_amount_of_noise() {
    let mut random = fastrand::Rng::with_seed(1);
    for len in 0..300 {
        let mut bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
        bytes.extend(FRAME.repeat(2));
        assert_eq!(
            ends(&mut Collector::<255>::new(), &bytes),
            [len + 11, len + 23]
        );
        assert_eq!(
            ends(&mut Collector::<12>::new(), &bytes),
            [len + 11, len + 23]
        );
        assert_eq!(ends(&mut Collector::<11>::new(), &bytes), [0; 0]);
    }
}

#[test]
fn a_cut_or_damaged_frame_is_passed_over() {
    for at in 0..FRAME.len() {
        let mut damaged = FRAME;
        damaged[at] ^= 0x80;
        let bytes = [&damaged, &FRAME[..at], &FRAME].concat();
        assert_eq!(
            ends(&mut Collector::<255>::new(), &bytes),
            [bytes.len() - 1]
        );
    }
}

#[test]
fn clearing_forgets_a_frame_that_has_begun() {
    let mut collector = Collector::<255>::new();
    ends(&mut collector, &FRAME[..5]);
    collector.clear();
    assert_eq!(ends(&mut collector, &FRAME[5..]), [0; 0]);
}
