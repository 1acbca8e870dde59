//! What the devices say and expect. None of these bytes was made by the crates under test.

use hex_literal::hex;

use crate::script::Exchange;

/// The logger's frames and the server's replies: the specification's bodies under its key.
pub const TELEOFIS: &[Exchange] = &[
    // Telemetry.
    (
        &hex!(
            "c0cb9b55888811030060614e680e705d0fefcf7ac8102c4452ecb0c85768f2f2"
            "dc52415c43a36712f031c9037dafd31f01ecb0c85768f2f2dc7b00be7e5a15fe"
            "e1e78c63c58c2c6861fef9a1c4c4130a354c846448512e6a97ce4a9005690d1e"
            "3808f065c957538e1bac87e7228322ab39a6900146786840dc0bc536ad6afb6e"
            "4e3267fb045dd9c7e670f1c4c3d2ac1fcc71ad06b7b194de4031f4046744610a"
            "afa7b92fd3f392c3a5eeb1474ffa60c4c1587e68ecb0c85768f2f2dc2a888274"
            "61b41c99b2539b6bfdcd4325be3ced59be7b594addb3366e076f6e470cc4c41d"
            "f1eb3a8d93c99eb7bdad5a474c33659653762910d0ecb0c85768f2f2dcecb0c8"
            "5768f2f2dc82e715e7952a79c4c4660074ccc50741cab5eabb873ae706b4c8b0"
            "08128df0af80fece91741fc5f6411145aab35ac9f6e0f8a937baed012d00c3be"
            "705a5e8c3440ddc1cd4e0051ccccc2"
        ),
        &hex!("c0cb9b558888110300ee2fd31b2a07e2f1c2"),
    ),
    // Archive packet 19.
    (
        &hex!(
            "c0cb9b5588881103007dfa536895fbafdd91e973c95998cfd940d138de6a0f96"
            "be53461c145aeddf69c2"
        ),
        &hex!("c0cb9b5588881103001797db3be1a858dbc2"),
    ),
];

/// The first four bytes of each of the 48 parameters, then the four counters.
pub const TELEOFIS_VALUES: &[u32] = &[
    0xe10, 0x599577f4, 0x0, 0x0, 0x30555452, 0x0, 0x0, 0x61616161, 0x5d5d5d5d, 0xe01, 0xe01, 0xe01,
    0xe01, 0xe01, 0xe01, 0xe01, 0xe01, 0x0, 0x0, 0x0, 0x0, 0x0, 0x30303532, 0x14ef, 0xd93, 0x2,
    0x1e0, 0xffffffff, 0x3, 0x0, 0x0, 0x105, 0x32312e34, 0x18, 0xd96, 0x0, 0xea60, 0x622, 0xea60,
    0x15e0, 0x0, 0x2, 0x0, 0x0, 0x3, 0x3, 0x2, 0x4, 4387, 4402, 5031, 3895,
];

/// The specification's example.
pub const DSBP: &[Exchange] = &[
    // Channels 8 and 41.
    (
        &hex!("12345678 13 0c 0829 c1d9 9a88"),
        &hex!("12345678 13 16 0000a040 0a00000000000000 c1d9 cfc6"),
    ),
];

/// The two readings.
pub const DSBP_VALUES: &[u32] = &[5f32.to_bits(), 10];

/// Laid out from the specification's tables, which have no examples.
pub const TMK: &[Exchange] = &[
    // The opening fences.
    (
        &hex!("01 03 0000 0003 05cb"),
        &hex!("01 03 06 000000000000 2175"),
    ),
    (
        &hex!("01 04 0000 000b b1cd"),
        &hex!("01 04 16 00000000000000000000000000000000000000000000 3649"),
    ),
    // Registers 30020 to 30093.
    (
        &hex!("01 04 0013 004a 8038"),
        &hex!(
            "01 04 94 0001e2403f000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000000000000000000000"
            "00001b7100000000000000000000000000000000 ef6c"
        ),
    ),
    // Its confirmation.
    (
        &hex!("01 03 0000 0006 c5c8"),
        &hex!("01 03 0c 000000000000000000000000 9370"),
    ),
    // The rings. The hourly one has size 1440, tail 0, head 7.
    (
        &hex!("01 04 013b 000f c03f"),
        &hex!("01 04 1e 05a0 0000 0007 000000000000000000000000000000000000000000000000 76d8"),
    ),
    // Its confirmation.
    (
        &hex!("01 03 0000 0003 05cb"),
        &hex!("01 03 06 000000000000 2175"),
    ),
    // Page 5: the common block and four systems.
    (
        &hex!("01 41 00 f8 0500 01 e470"),
        &hex!(
            "01 41 00 f8 0600 01 18030f0a3c0000000000000000000000000000000000f3e8"
            "0000a03f00000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000001c34"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925 e44c"
        ),
    ),
    // Page 6.
    (
        &hex!("01 41 00 f8 0600 01 1470"),
        &hex!(
            "01 41 00 f8 0700 01 18030f0b3c0000000000000000000000000000000000ce14"
            "0000204000000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000001a3e"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925"
            "0000104100000000000000000000000000000000000000000000000000000000"
            "0000000000000000000000000000000000000000000000006925 f4b0"
        ),
    ),
];

/// The whole part of the heat, t1 in hundredths of a degree, and the heat of each page.
pub const TMK_VALUES: &[u32] = &[123456, 7025, 1.25f32.to_bits(), 2.5f32.to_bits()];

/// Laid out from the specification's tables, with the default `Layout`.
pub const ALTEY: &[Exchange] = &[
    // The opening fences.
    (
        &hex!("01 41 04 f2 00 095d"),
        &hex!("01 41 04 f2 0b 00 0000015fe407823c 01a4 7d4e"),
    ),
    (
        &hex!("01 41 04 6b 00 630d"),
        &hex!("01 41 04 6b 0b 00 0000015fe407823c 01a4 a1d6"),
    ),
    // Primary analog values 3 and 4.
    (
        &hex!("01 41 0a 01 07 04 0002 0003 0004 6969"),
        &hex!("01 41 0a 01 12 00 04 0002 0003 01 43660000 0004 01 42480000 1051"),
    ),
    // Open "/a": id 7, five bytes.
    (
        &hex!("01 41 1f 02 06 0003 2f6100 02 a62b"),
        &hex!("01 41 1f 02 0e 00 07 00000005 0000015fe407823c 2ce8"),
    ),
    // Read it.
    (
        &hex!("01 41 21 03 09 07 00000000 00000005 12a5"),
        &hex!("01 41 21 03 0b 00 07 00000000 72656c6179 801b"),
    ),
    // Close it.
    (
        &hex!("01 41 22 04 01 07 362e"),
        &hex!("01 41 22 04 01 00 77ec"),
    ),
];

/// The two values, then the progress of the download.
pub const ALTEY_VALUES: &[u32] = &[230f32.to_bits(), 50f32.to_bits(), 0, 5];
