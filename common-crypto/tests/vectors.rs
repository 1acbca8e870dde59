//! Catalogue check values, and frames from the protocols' specifications.

use hex_literal::hex;
use meterwire_crypto::{Crc8Dsbp, Crc16Ccitt, Crc16Modbus, Key, xtea};

/// The TELEOFIS specification's telemetry body as sent, with the byte stuffing removed.
const TELEMETRY_ENCRYPTED: [u8; 320] = hex!(
    "60614e680e705d0fefcf7ac8102c4452ecb0c85768f2f2dc52415c43a36712f031c9037dafd31f01"
    "ecb0c85768f2f2dc7b00be7e5a15fee1e78c63c58c2c6861fef9a1c4130a354c846448512e6a97ce"
    "4a9005690d1e3808f065c957538e1bac87e7228322ab39a6900146786840dc0bc536ad6afb6e4e32"
    "67fb045dd9c7e670f1c2d2ac1fcc71ad06b7b194de4031f4046744610aafa7b92fd3f392c3a5eeb1"
    "474ffa60c0587e68ecb0c85768f2f2dc2a88827461b41c99b2539b6bfdcd4325be3ced59be7b594a"
    "ddb3366e076f6e470cc41df1eb3a8d93c99eb7bdad5a474c33659653762910d0ecb0c85768f2f2dc"
    "ecb0c85768f2f2dc82e715e7952a79c4660074ccc50741cab5eabb873ae706b4c8b008128df0af80"
    "fece91741fc5f6411145aab35ac9f6e0f8a937baed012d00c3be705a5e8c3440ddc1cd4e0051cccc"
);

const TELEMETRY: [u8; 320] = hex!(
    "09300004100e00000104f477955902100000000000000000616161615d5d5d5d0915000000000000"
    "0000000000000000000000000000000d1052545530322e30312e3030303200000012040000000013"
    "040000000014046161616115045d5d5d5d1604010e00001704010e00001804010e00001904010e00"
    "001a04010e00001b04010e00001c04010e00001d04010e00001e01001f0100200100210100240100"
    "251132353030320000000000000000000000002604ef1400002704930d00002d01022e02e0012f05"
    "ffffffff003001033101003301003404050100003d20342e3132382e323400000000000000000000"
    "00000000000000000000000000004401184f04960d0000500400000000570460ea00005804220600"
    "00590460ea00005a04e01500005b01005c01025d01005e01005f010360010361010262010400011b"
);

#[test]
fn telemetry_decrypts_and_encrypts_under_each_form_of_its_key() {
    let keys: [Key; 3] = [
        Key::new(*b"yuyuyuyuopopopop"),
        "yuyuyuyuopopopop".parse().unwrap(),
        "79757975797579756f706F706f706F70".parse().unwrap(),
    ];
    for key in keys {
        let mut body = TELEMETRY_ENCRYPTED;
        xtea::decrypt(&key, body.as_chunks_mut().0);
        assert_eq!(body, TELEMETRY);
        xtea::encrypt(&key.clone(), body.as_chunks_mut().0);
        assert_eq!(body, TELEMETRY_ENCRYPTED);
    }
}

#[test]
fn catalogue_check_values() {
    assert_eq!(Crc16Ccitt::checksum(b"123456789"), 0x29b1);
    assert_eq!(Crc16Modbus::checksum(b"123456789"), 0x4b37);
    assert_eq!(Crc8Dsbp::checksum(b"123456789"), 0xf7);
}

#[test]
fn no_bytes_give_the_initial_value() {
    assert_eq!(Crc16Ccitt::checksum(&[]), 0xffff);
    assert_eq!(Crc16Modbus::default().finish(), 0xffff);
    assert_eq!(Crc8Dsbp::new().finish(), 0xff);
}

fn assert_each_ends_with(checksum: fn(&[u8]) -> u16, frames: &[&[u8]]) {
    for frame in frames {
        let (covered, crc) = frame.split_at(frame.len() - 2);
        assert_eq!(checksum(covered).to_le_bytes(), crc, "{frame:02x?}");
    }
}

#[test]
fn teleofis_bodies_end_with_their_ccitt_crc() {
    assert_each_ends_with(
        Crc16Ccitt::checksum,
        &[
            &TELEMETRY,
            &hex!("090000000000f246"),
            &hex!("0101041ecb4c5900000000000000f589"),
            &hex!("031301d049f856140023110000013211000002a713000003370f00000000e5f8"),
        ],
    );
}

#[test]
fn dsbp_frames_end_with_their_modbus_crc() {
    assert_each_ends_with(
        Crc16Modbus::checksum,
        &[
            &hex!("12345678010e00040000c1d91890"),
            &hex!("123456780a128025000000000000152e98f1"),
            &hex!("1000100012197201010477010474657374780101000100b263"),
        ],
    );
}

#[test]
fn pieces_give_the_checksum_of_the_whole() {
    for cut in 0..=TELEMETRY.len() {
        let (head, tail) = TELEMETRY.split_at(cut);
        let mut crcs = (Crc16Ccitt::new(), Crc16Modbus::new(), Crc8Dsbp::new());
        for piece in [head, tail] {
            crcs.0.update(piece);
            crcs.1.update(piece);
            crcs.2.update(piece);
        }
        assert_eq!(crcs.0.finish(), Crc16Ccitt::checksum(&TELEMETRY));
        assert_eq!(crcs.1.finish(), Crc16Modbus::checksum(&TELEMETRY));
        assert_eq!(crcs.2.finish(), Crc8Dsbp::checksum(&TELEMETRY));
    }
}
