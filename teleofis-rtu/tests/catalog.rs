//! The catalog against the specification's tables and against values laid out by hand.

use std::collections::HashSet;
use std::fmt::Debug;

use common_wire::Writer;
use hex_literal::hex;
use teleofis_rtu::catalog::*;
use teleofis_rtu::{BuildError, Codec, Quantity};

fn info(number: u16) -> &'static ParamInfo {
    ParamInfo::find(number).unwrap()
}

fn emit<T: Codec>(value: T::Value<'_>) -> Result<Vec<u8>, BuildError> {
    let mut buffer = [0; 300];
    let mut writer = Writer::new(&mut buffer);
    T::emit(value, &mut writer)?;
    Ok(writer.written().to_vec())
}

fn both_ways<'a, T: Codec<Value<'a>: PartialEq + Debug>>(bytes: &'a [u8], value: T::Value<'a>) {
    assert_eq!(T::parse(bytes), Ok(value));
    assert_eq!(emit::<T>(value).unwrap(), bytes);
}

#[test]
fn tables_are_complete_with_unique_names() {
    let numbers = ParamInfo::all().iter().map(|info| info.number);
    assert!(numbers.eq((0..=220).chain(256..=299)));
    for info in ParamInfo::all() {
        assert_eq!(ParamInfo::find(info.number), Some(info));
        assert_eq!(ParamInfo::by_name(info.name), Some(info));
    }
    assert_eq!(ParamInfo::find(221), None);

    let numbers = DataInfo::all().iter().map(|info| info.number);
    assert!(numbers.eq((0..=3).chain(6..=33).chain(37..=51)));
    let names: HashSet<_> = DataInfo::all().iter().map(|info| info.name).collect();
    assert_eq!(names.len(), 47);

    assert_eq!(
        (0..=255)
            .filter_map(|code| EventCode::from_code(code).name())
            .count(),
        20
    );
    assert_eq!(
        (0..=255)
            .filter_map(|code| InputType::from_code(code).name())
            .count(),
        12
    );
    assert!(
        (0..=255)
            .filter(|&code| !EventCode::from_code(code).is_alarm())
            .eq([1, 16])
    );
}

#[test]
fn sizes_are_those_of_the_specification() {
    for info in ParamInfo::all() {
        let size = match info.number {
            16 | 126 | 127 | 129 | 130 => continue,
            46 | 78 | 82 | 83 | 85 | 86 | 119 | 120 | 180 | 198 | 212 => 2,
            0 | 1 | 3 | 14 | 15 | 17..=29 | 34 | 38 | 39 | 52 | 64..=67 | 70 | 79 | 80 => 4,
            87..=90 | 110 | 113 | 121 | 137 | 138 | 160..=167 | 181..=192 | 199..=201 => 4,
            216..=219 | 262..=273 | 286..=298 => 4,
            47 | 213 | 215 => 5,
            8 | 50 | 53 | 133 => 8,
            115 | 299 => 12,
            2 | 10..=13 | 76 | 131 | 142..=147 | 149..=151 => 16,
            37 => 17,
            9 => 21,
            4..=7 | 61 | 71..=73 | 100 | 101 | 116 | 117 | 132 | 135 | 196 => 32,
            _ => 1,
        };
        assert_eq!(
            (info.min_size, info.max_size),
            (size, size),
            "{}",
            info.name
        );
    }
}

#[test]
fn each_mask_bit_selects_its_parameter() {
    let by_bit: [u16; 64] = [
        0, 1, 2, 9, 13, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 36, 37, 38,
        39, 45, 46, 47, 48, 49, 51, 52, 61, 68, 79, 80, 87, 88, 89, 90, 91, 92, 93, 94, 95, 96, 97,
        98, 77, 106, 107, 108, 109, 110, 114, 115, 126, 128, 130, 131, 140, 141, 148, 193,
    ];
    for (bit, number) in by_bit.into_iter().enumerate() {
        let sent = ParamInfo::all()
            .iter()
            .filter(|info| info.in_telemetry(TelemetryMask(1 << bit)));
        assert!(
            sent.map(|info| info.number)
                .eq([number].into_iter().chain(198..=208)),
            "bit {bit}"
        );
    }
}

#[test]
fn scalars_show_their_units_and_names() {
    for (number, bytes, text) in [
        (39, &hex!("930d0000")[..], "3475 mV"),
        (52, &hex!("f1ffffff"), "-1.5 °C"),
        (48, &hex!("fb"), "-5 h"),
        (45, &hex!("02"), "monthly (2)"),
        (93, &hex!("63"), "unknown (99)"),
        (140, &hex!("05"), "0x05: NB-IoT, GSM"),
    ] {
        let Ok(Value::Number(value)) = info(number).parse(bytes) else {
            panic!("{number}")
        };
        assert_eq!(value.to_string(), text);
    }
    assert!(info(39).parse(&[0; 3]).is_err());
    assert!(info(2).parse(&[0; 17]).is_err());
}

#[test]
fn structured_values_match_their_bytes() {
    both_ways::<Counters>(
        &hex!("01000000 00010000 61616161 5d5d5d5d"),
        Counters([1, 256, 1_633_771_873, 0x5D5D_5D5D]),
    );
    both_ways::<Resistances>(
        &hex!("f366 4d2c e341 0000 0100 4d2c"),
        Resistances([26355, 11341, 16867, 0, 1, 11341].map(Quantity::new)),
    );
    both_ways::<ScheduleMask>(
        &hex!("0100008002"),
        ScheduleMask {
            month_days: 0x8000_0001,
            week_days: 2,
        },
    );
    both_ways::<SensorPower>(
        &hex!("0500000000"),
        SensorPower::new(Supplies::V5 | Supplies::V12),
    );
    both_ways::<TelemetryMask>(&hex!("0102000000000000"), TelemetryMask(0x201));
    both_ways::<LockCommand<'static>>(b"\0pw", LockCommand::unlock("pw".into()));
    both_ways::<ArchiveRange>(
        &hex!("01000000 00010000"),
        ArchiveRange {
            start: DeviceTime(1),
            end: DeviceTime(256),
        },
    );
    both_ways::<FirmwareBlock<'static>>(
        &hex!("0a860100 5258ea030778"),
        FirmwareBlock::new(99_850, &hex!("5258ea030778")),
    );
    both_ways::<FirmwareId>(
        b"\x10\x86\x01\0RTU600.04.0020\0\0",
        FirmwareId {
            size: 99_856,
            name: *b"RTU600.04.0020\0\0",
        },
    );

    let bands = BandMask::from_bands(&[8, 20, 128]).unwrap();
    both_ways::<BandMask>(&hex!("80000800 00000000 00000000 00000080"), bands);
    assert!(bands.bands().eq([8, 20, 128]));
}

#[test]
fn network_status_fields_may_be_empty() {
    let status = NetworkStatus::new("-808,-777,230,199168,0,167,3754,1,-108".into());
    assert_eq!(status.signal_power().unwrap().to_string(), "-80.8 dBm");
    assert_eq!(status.cell_id(), Some(199_168));
    assert_eq!(status.rsrq().unwrap().to_string(), "-10.8 dB");

    let Ok(Value::NetworkStatus(status)) = info(126).parse(b",x,,,2,,3696") else {
        panic!()
    };
    assert_eq!((status.signal_power(), status.total_power()), (None, None));
    assert_eq!(
        (status.coverage_level(), status.earfcn(), status.pci()),
        (Some(2), Some(3696), None)
    );
}

#[test]
fn building_is_strict() {
    assert_eq!(info(0).check(&hex!("3c000000")), Ok(()));
    assert_eq!(info(48).check(&hex!("f4")), Ok(()));
    assert_eq!(info(168).check(&hex!("ff")), Ok(()));
    assert_eq!(info(16).check(&[0; 255]), Ok(()));
    for (number, bytes) in [
        (0, &hex!("3b000000")[..]),
        (0, &hex!("3c")),
        (48, &hex!("0f")),
        (49, &hex!("02")),
        (168, &hex!("04")),
        (10, &[b'k'; 15]),
        (16, &[0; 4]),
        (53, &hex!("02000000 01000000")),
        (100, &[0x80; 32]),
        (101, &[2; 32]),
    ] {
        assert!(info(number).check(bytes).is_err(), "{number}");
    }
    assert!(emit::<FirmwareBlock<'static>>(FirmwareBlock::new(0, &[])).is_err());
    assert!(emit::<FirmwareBlock<'static>>(FirmwareBlock::new(0, &[0; 252])).is_err());
    assert!(BandMask::from_bands(&[0]).is_err());
    assert!(BandMask::from_bands(&[129]).is_err());
}

#[test]
fn secrets_stay_hidden() {
    let secrets = ParamInfo::all().iter().filter(|info| info.is_secret());
    assert!(
        secrets
            .clone()
            .map(|info| info.number)
            .eq([3, 6, 10, 70, 73, 100, 101, 150, 151])
    );
    for info in secrets {
        let shown = format!("{:?}", info.parse(b"\x01swordfish").unwrap());
        assert!(
            shown.contains("<hidden>") && !shown.contains("fish"),
            "{shown}"
        );
    }
}

#[test]
fn counters_follow_the_input_type() {
    let [current, average, minimum, maximum] = [21, -1, -10, 30].map(Quantity::new);
    assert_eq!(
        InputType::Temperature.counter(0x1EF6_FF15),
        CounterReading::Temperatures {
            current,
            average,
            minimum,
            maximum
        }
    );
    let [current, average] = [-55, 215].map(Quantity::new);
    assert_eq!(
        InputType::Ds18b20.counter(0x00D7_FFC9),
        CounterReading::Ds18b20 { current, average }
    );
    assert_eq!(InputType::Pulse.counter(7), CounterReading::Pulses(7));
    assert_eq!(
        InputType::MotorHours.counter(7),
        CounterReading::MotorTime(Quantity::new(7))
    );
    assert_eq!(
        InputType::CurrentLoop.counter(7),
        CounterReading::Current(Quantity::new(7))
    );
    for code in 0..=12 {
        assert_eq!(
            InputType::from_code(code).counter(0x80FE_81FF).raw(),
            0x80FE_81FF
        );
    }
}

#[test]
fn states_follow_the_input_type() {
    use Condition::*;

    for (input, conditions) in [
        (
            InputType::Pulse,
            [
                Some(Normal),
                Some(ShortCircuit),
                Some(OpenCircuit),
                Some(Normal),
            ],
        ),
        (InputType::Signal, [None; 4]),
        (
            InputType::Temperature,
            [Some(Normal), Some(Magnet), None, None],
        ),
        (InputType::Leak, [Some(Normal), None, None, Some(Leak)]),
        (
            InputType::Tamper,
            [Some(Normal), None, Some(CaseOpen), Some(TornOff)],
        ),
        (
            InputType::Ds18b20,
            [Some(SensorMissing), None, None, Some(SensorPresent)],
        ),
    ] {
        let states = [0, 1, 2, 3].map(InputState::from_code);
        assert_eq!(states.map(|state| input.state(state).condition), conditions);
    }
}

#[test]
fn counters_and_states_name_their_own_input() {
    let params = ParamInfo::all().iter().map(|info| (info.name, info.input));
    let data = DataInfo::all().iter().map(|info| (info.name, info.input));
    let roles: Vec<_> = params
        .chain(data)
        .filter_map(|(name, role)| Some((name, role?)))
        .collect();
    assert_eq!(roles.len(), 44);
    for (name, role) in roles {
        let input = info(role.type_param())
            .name
            .strip_prefix("input_type_")
            .unwrap();
        match role.read(InputType::Pulse, 0) {
            InputReading::Counter(_) => assert_eq!(name, format!("counter_{input}")),
            _ => assert_eq!(name, format!("input_state_{input}")),
        }
    }
    assert_eq!(
        Counters::ROLES,
        [18, 19, 20, 21].map(|number| info(number).input.unwrap())
    );
}

#[cfg(feature = "serde")]
#[test]
fn values_serialise_untagged() {
    let json =
        |number, bytes: &[u8]| serde_json::to_string(&info(number).parse(bytes).unwrap()).unwrap();
    assert_eq!(json(52, &hex!("05010000")), "26.1");
    assert_eq!(
        json(115, &hex!("0100 0200 0300 0400 0500 0600")),
        "[10,20,30,40,50,60]"
    );
    assert_eq!(
        json(131, &hex!("80000000 00000000 00000000 00000000")),
        "[8]"
    );
    assert_eq!(
        json(53, &hex!("01000000 02000000")),
        r#"{"start":1,"end":2}"#
    );
    assert_eq!(
        json(101, b"\x01pw"),
        r#"{"action":{"code":1,"name":"lock"},"password":"<hidden>"}"#
    );
}
