//! The register map, against numbers and bytes taken from the specification's tables.

use std::collections::HashSet;

use common_wire::modbus::Table;
use common_wire::{BuildError, LocalTime, Writer};
use hex_literal::hex;
use serde_json::{Value as Json, json, to_value};
use tmk_n100::catalog::*;

fn named(name: &str) -> RegisterInfo {
    RegisterInfo::by_name(name).unwrap_or_else(|| panic!("no {name}"))
}

fn emit<T: Words, A>(register: Register<T, A>, value: T::Value<'_>) -> Result<Vec<u8>, BuildError> {
    let mut buffer = [0xEE; 40];
    let mut w = Writer::new(&mut buffer);
    let result = register.emit(value, &mut w);
    assert_eq!(result.is_err(), w.is_empty());
    result.map(|()| w.written().to_vec())
}

#[test]
fn the_map_has_no_overlap_and_one_gap() {
    let held = RegisterInfo::all().flat_map(|info| info.number..info.number + info.count);
    assert!(held.eq((30001..=30451).chain(30458..=30473).chain(40001..=40716)));
}

#[test]
fn look_up_finds_every_item_and_nothing_else() {
    let mut names = HashSet::new();
    for info in RegisterInfo::all() {
        assert!(names.insert(info.to_string()), "{info} twice");
        assert_eq!(named(&info.to_string().to_uppercase()), info);
        for offset in 0..info.count {
            assert_eq!(RegisterInfo::find(info.number + offset), Some(info));
            assert_eq!(
                RegisterInfo::at(info.table, info.address + offset),
                Some(info)
            );
        }
    }
    assert_eq!(
        (0..=u16::MAX).filter_map(RegisterInfo::find).count(),
        467 + 716
    );
    for (table, count) in [(Table::Input, 467), (Table::Holding, 716)] {
        assert_eq!(
            (0..=u16::MAX)
                .filter_map(|at| RegisterInfo::at(table, at))
                .count(),
            count
        );
    }
    for name in [
        "",
        ".",
        "t1",
        "system0.t1",
        "system5.t1",
        "sistem1.t1",
        "system1.mode",
        "é.t1",
    ] {
        assert_eq!(RegisterInfo::by_name(name), None, "{name}");
    }
}

#[test]
fn systems_and_modes_follow_the_tables() {
    let starts = System::ALL.map(|it| {
        (
            view::HEAT_SYSTEM.of(it).number(),
            view::SYSTEM_SETTINGS.of(it).number(),
        )
    });
    assert_eq!(
        starts,
        [
            (30020, 40120),
            (30094, 40238),
            (30168, 40356),
            (30242, 40474)
        ]
    );
    for info in RegisterInfo::all() {
        let mode = match info.number {
            ..40001 => None,
            40019 | 40089 | 40592..=40622 | 40665.. => Some(Mode::Operation),
            40090..=40103 => Some(Mode::Calibration),
            _ => Some(Mode::Setup),
        };
        assert_eq!(
            (info.write_mode, info.access.is_writable()),
            (mode, mode.is_some()),
            "{info}"
        );
        assert_eq!(
            info.is_secret(),
            [40019, 40023, 40689].contains(&info.number)
        );
    }
}

#[test]
fn common_decodes_field_by_field() {
    let common = Common::new(&hex!(
        "0002 0018 0003 000F 000D 002D 003B 001E 00010002 00030004"
        "0203 0FA1 FB1E 0101 0202 0404 0021"
    ));
    assert_eq!(common.mode(), Mode::Setup);
    assert_eq!(
        common.start_of_operation(),
        Some(LocalTime::date(2024, 3, 15).at(13, 45, 59))
    );
    assert_eq!(common.archive_reset_timeout(), 30);
    assert_eq!(common.powered_time().raw(), 65_538);
    assert_eq!(common.unpowered_time().raw(), 196_612);
    assert_eq!(common.cold_water_temperature().to_string(), "5.15 °C");
    assert_eq!(common.cold_water_pressure().to_string(), "4.001 kgf/cm²");
    assert_eq!(common.air_temperature().to_string(), "-12.50 °C");
    assert_eq!(common.hardware_faults().bits(), 0x0101);
    assert_eq!(common.external_events().bits(), 0x0202);
    assert_eq!(common.system_events().bits(), 0x0404);
    assert_eq!(common.outputs(), Outputs::DOUT1 | Outputs::DOUT6);
}

#[test]
fn a_heat_system_decodes_field_by_field() {
    let bytes = hex!(
        "00010001 3F000000 00000002 3E800000 00000003 3F400000"
        "00000004 3E000000 00000005 3EC00000 00000006 3F200000"
        "00000007 3F600000 00000008 3D800000 00000009 3E400000"
        "3FC00000 40200000 40800000 40A00000 40C00000 40E00000 41000000 41100000 41200000"
        "0001000B 0000000C 0000000D 0000000E 20000002 2001"
        "2329 1772 FF9B 1771 138A 0FA3 0BB7 17D7 0085"
    );
    let system = HeatSystem::new(&bytes);
    assert_eq!(
        to_value(system).unwrap(),
        json!({
            "heating_energy": 65537.5, "hot_water_energy": 2.25, "total_energy": 3.75,
            "mass1": 4.125, "mass2": 5.375, "mass3": 6.625,
            "volume1": 7.875, "volume2": 8.0625, "volume3": 9.1875,
            "heating_rate": 1.5, "hot_water_rate": 2.5, "total_rate": 4.0,
            "mass_flow1": 5.0, "mass_flow2": 6.0, "mass_flow3": 7.0,
            "volume_flow1": 8.0, "volume_flow2": 9.0, "volume_flow3": 10.0,
            "run_time": 65547, "event_time1": 12, "event_time2": 13, "event_time3": 14,
            "channel_faults": {"bits": 0x2000_0002, "set": ["flow meter 2 failed", "P3 below the lower limit"]},
            "system_faults": {"bits": 0x2001, "set": ["external event", "hot water rate negative"]},
            "t1": 90.01, "t2": 60.02, "t3": -1.01, "p1": 6.001, "p2": 5.002, "p3": 4.003,
            "dt1": 29.99, "dt2": 61.03, "scheme": {"number": 5, "energy_unit": "GJ"},
        })
    );
    assert_eq!(system.heating_energy().to_string(), "65537.5 GJ");
    assert_eq!(system.mass1().to_string(), "4.125 t");
    assert_eq!(system.volume2().to_string(), "8.0625 m³");
    assert_eq!(system.total_rate().to_string(), "4 GJ/h");

    let rate = input::system::HEATING_RATE.of(System::Four);
    let mut span = bytes[72..].to_vec();
    span[75] = 0x05;
    assert_eq!((rate.number(), rate.span()), (30278, 38));
    assert_eq!(rate.parse(&span).unwrap().to_string(), "1.5 Gcal/h");
    assert!(rate.parse(&span[..4]).is_err());
}

#[test]
fn views_agree_with_look_up() {
    fn agree<T: Words, A>(view: Register<T, A>, json: fn(T::Value<'_>) -> Json) -> usize {
        let bytes: Vec<u8> = (0..2 * view.span())
            .map(|index| (index * 37 + 11) as u8)
            .collect();
        let fields = json(view.parse(&bytes).unwrap());
        let mut number = view.number();
        for (name, value) in fields.as_object().unwrap() {
            let info = RegisterInfo::find(number).unwrap();
            let span =
                &bytes[2 * usize::from(number - view.number())..][..2 * usize::from(info.span)];
            assert_eq!(
                (info.name, &to_value(info.parse(span).unwrap()).unwrap()),
                (&**name, value)
            );
            number += info.count;
        }
        assert_eq!(number, view.number() + view.span());
        assert!(view.span() <= 125);
        view.span().into()
    }
    macro_rules! registers {
        ($($view:expr),*) => { 0 $(+ agree($view, |it| to_value(it).unwrap()))* };
    }
    use view::*;
    let mut count = registers!(
        COMMON,
        RINGS,
        SENSORS,
        DIAGNOSTICS,
        NETWORK,
        SETTINGS,
        COMMUNICATION
    );
    for system in System::ALL {
        count += registers!(HEAT_SYSTEM.of(system), SYSTEM_SETTINGS.of(system));
    }
    assert_eq!(count, 467 + 716);
}

#[test]
fn totals_print_every_digit() {
    let shown = |integer, fraction| <Total>::new(integer, fraction).to_string();
    assert_eq!(shown(u32::MAX, 1.234_567_8e-5), "4294967295.000012345678");
    assert_eq!(shown(7, 0.0), "7");
    assert_eq!(shown(7, -0.5), "(7 + -0.5)");
    assert_eq!(to_value(<Total>::new(7, f32::NAN)).unwrap(), Json::Null);
}

#[test]
fn rings_know_their_depth() {
    let rings = Rings::new(&hex!(
        "05A0 0001 0002 00B4 0009 0003 0030 0005 0005 0064 0006 0065 FFFF 0001 0000"
    ));
    let depths =
        [0, 1, 2, 3, 4, 5].map(|code| rings.ring(ArchiveKind::from_code(code)).map(Ring::depth));
    assert_eq!(
        depths,
        [Some(1), Some(175), Some(0), Some(0), Some(65_535), None]
    );
}

#[test]
fn passwords_stay_hidden() {
    let mut bytes = [0; 238];
    bytes[36..52].copy_from_slice(b"hunter22hunter22");
    let settings = Settings::new(&bytes);
    assert_eq!(settings.password().expose(), b"hunter22");
    assert!(!format!("{settings:?} {}", to_value(settings).unwrap()).contains("hunter"));
}

#[test]
fn building_is_strict() {
    use holding::*;
    assert_eq!(emit(SERIAL_NUMBER, 0x0102_0304).unwrap(), hex!("0102 0304"));
    assert_eq!(emit(MONTH, 12).unwrap(), hex!("000C"));
    assert_eq!(emit(CLOCK_CORRECTION, -30).unwrap(), hex!("00E2"));
    assert_eq!(emit(FLOW_FILTER_RESET, 100.0).unwrap(), hex!("42C8 0000"));
    assert_eq!(
        emit(RESET_COUNTERS, CounterReset::GprsTotals).unwrap(),
        hex!("0006")
    );
    assert_eq!(
        emit(OUTPUT_CONTROL, OutputControl::KEEP_DOUT6).unwrap(),
        hex!("2000")
    );
    assert_eq!(
        emit(SERVER_IP, IpAddress([192, 0, 2, 1])).unwrap(),
        hex!("C000 0201")
    );
    assert_eq!(
        emit(PASSWORD_ENTRY, "abc".into()).unwrap(),
        b"abc\0\0\0\0\0"
    );
    assert_eq!(
        emit(DOUT3_MODE, OutputMode::Frequency).unwrap(),
        hex!("000B")
    );

    assert!(emit(MONTH, 13).is_err());
    assert!(emit(CLOCK_CORRECTION, -31).is_err());
    assert!(emit(FLOW_FILTER_RESET, 1.0).is_err());
    assert!(emit(CONDITION1_FACTOR, f32::NAN).is_err());
    assert!(emit(DOUT1_MODE, OutputMode::Frequency).is_err());
    assert!(emit(ENERGY_UNIT, EnergyUnit::Unknown(2)).is_err());
    assert!(
        emit(
            system::ON_G1_FAILED.of(System::Two),
            ChannelReaction::Threshold
        )
        .is_err()
    );
    assert!(emit(OBJECT_ID, "a\0b".into()).is_err());
    for len in [17, 41] {
        let error = emit(OBJECT_ID, "x".repeat(len).as_str().into()).unwrap_err();
        assert_eq!(error.to_string(), "the value's length must be from 0 to 16");
    }

    assert_eq!(named("clock_correction").check(&hex!("FFE2")), Ok(()));
    assert!(named("month").check(&hex!("0101")).is_err());
    assert!(named("serial_number").check(&hex!("0001")).is_err());
    assert!(named("poll_end").check(&hex!("05A0")).is_err());
}
