//! The current values at the start. An integer channel agrees with its float.

const fn float(value: f32) -> u64 {
    value.to_bits() as u64
}

/// Each channel's number and bits.
pub(super) const INITIAL: [(u8, u64); 34] = [
    (1, float(1252.5)),
    (2, float(1175.25)),
    (3, float(65.25)),
    (4, float(45.0)),
    (5, float(20.25)),
    (6, float(0.010_125)),
    (7, float(12.75)),
    (8, float(70.5)),
    (9, float(0.5)),
    (10, float(10.25)),
    (11, float(11.5)),
    (12, float(23.5)),
    // Three resets, and the flag that tells of one.
    (13, 0x0010_0003),
    (14, float(1.25)),
    (16, float(30.0)),
    (17, float(40.5)),
    (18, float(0.125)),
    (19, float(0.25)),
    (20, float(20.75)),
    (21, float(21.125)),
    (33, 10_125_000),
    (34, 12_750_000_000),
    (35, 70_500_000_000),
    (36, 500),
    (37, 10_250_000_000),
    (38, 11_500_000_000),
    (39, 30_000_000_000),
    (40, 40_500_000_000),
    (41, 125_000_000),
    (42, 250_000_000),
    (43, 20_750_000_000),
    (44, 21_125_000_000),
    (45, 1_250_000_000),
    (46, 1500),
];
