//! The parameters in memory, and their values at the start.

use common_wire::{Meaning, Range, Writer};

use crate::catalog::{ErrorCode, ParamInfo};

/// Room for every parameter at its longest.
const CAPACITY: usize = 2304;

/// The values one after another, in the catalog's order, each padded with zeros.
#[derive(Clone)]
pub(super) struct Parameters([u8; CAPACITY]);

impl Parameters {
    pub fn initial() -> Self {
        let mut bytes = [0; CAPACITY];
        let mut writer = Writer::new(&mut bytes);
        for info in ParamInfo::all() {
            let Ok(field) = writer.reserve(info.max_size.into()) else {
                break;
            };
            match info.format {
                Some(format) => fill(field, &scalar(info, format.meaning).to_le_bytes()),
                None => fill(field, text_or_bytes(info.name)),
            }
        }
        Self(bytes)
    }

    pub fn get(&mut self, number: u16) -> Result<&[u8], ErrorCode> {
        let (info, field) = self.field(number)?;
        info.unpadded(field).map_err(|_| ErrorCode::Internal)
    }

    pub fn set(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        let (info, field) = self.field(number)?;
        if value.len() > field.len() || value.len() < info.min_size.into() {
            return Err(ErrorCode::WrongLength);
        }
        fill(field, value);
        Ok(())
    }

    fn field(&mut self, number: u16) -> Result<(&'static ParamInfo, &mut [u8]), ErrorCode> {
        let info = ParamInfo::find(number).ok_or(ErrorCode::NoSuchParameter)?;
        let before = ParamInfo::all()
            .iter()
            .take_while(|other| other.number < number);
        let start: usize = before.map(|other| usize::from(other.max_size)).sum();
        let field = self.0.get_mut(start..start + usize::from(info.max_size));
        Ok((info, field.ok_or(ErrorCode::Memory)?))
    }
}

fn fill(field: &mut [u8], value: &[u8]) {
    field.fill(0);
    field
        .iter_mut()
        .zip(value)
        .for_each(|(to, from)| *to = *from);
}

/// The specification's default or a usual value; failing those, one made from the number.
fn scalar(info: &ParamInfo, meaning: Meaning) -> u64 {
    let number = i64::from(info.number);
    let float = |value: f32| i64::from(value.to_bits());
    let value = match info.name {
        "errors" => 0x10,
        "reset_count" => 3,
        "rs485_speed" => 9600,
        "optical_speed" => 600,
        "firmware_version" => 300,
        "battery_voltage" => 3600,
        "battery_capacity" => 2_400_000,
        "battery_used" => 310_000,
        "operating_time" => 9000,
        "manufacture_year" => 23,
        "burst_flow" => 120,
        "burst_time" => 3600,
        "leak_flow" => 30,
        "leak_time" => 7200,
        "q_max" => 3000,
        "q_n" => 1500,
        "q_t" => 150,
        "q_min" => 15,
        "register_capacity" | "join_delay" => 5,
        "rx1_delay" | "nb_trans" | "lorawan_version" | "on_supply_pipe" => 1,
        "adr_ack_limit" => 64,
        "adr_ack_delay" => 32,
        "default_data_rate" => 0,
        "mqtt_port" => 1883,
        "network_timeout" => 120,
        "imei" => 1_234_567_890_128,
        "imsi" => 1_010_123_456_789,
        "rssi" => -87,
        "snr" => 9,
        name if name.starts_with("register_digits") => 8,
        name if name.starts_with("calibration_k") => float((number - 0x60) as f32 / 8.0),
        _ => match (meaning, info.range, info.number) {
            // The LoRaWAN frequencies.
            (_, _, 0x0150..=0x0160) => 864_100_000 + (number - 0x0150) * 200_000,
            (Meaning::Code(codes), ..) => codes.first().map_or(0, |&(code, _)| code.into()),
            (Meaning::Bool | Meaning::Flags(_), ..) => 0,
            (_, Range::Float(min, max), _) => float(min.max(max * number as f32 / 1024.0)),
            (Meaning::Float, ..) => float(number as f32),
            (_, Range::Integer(min, max), _) => {
                min + number.checked_rem(max - min + 1).unwrap_or(0)
            }
            _ => number,
        },
    };
    value as u64
}

fn text_or_bytes(name: &str) -> &'static [u8] {
    match name {
        "device_id" => b"simulated-meter",
        "verification_date" => &[10, 15, 12, 23],
        "rom_address" => &[0xFF; 8],
        "dev_addr" => &[0x00, 0x11, 0x22, 0x33],
        "dev_eui" => &[0x02, 0, 0, 0, 0, 0, 0, 0x01],
        "app_eui" => &[0x02, 0, 0, 0, 0, 0, 0, 0x02],
        "nwk_s_key" => &[0x11; 16],
        "app_s_key" => &[0x22; 16],
        "app_key" => &[0x33; 16],
        "network_login" => b"user",
        "modem_info" => b"Simulated NB-IoT module",
        "apn" => b"iot",
        "mqtt_host" => b"localhost",
        "mqtt_login" => b"meter",
        "iccid" => b"8900000000000000001",
        "mqtt_publish_topic" => b"meter/up",
        "mqtt_subscribe_topic" => b"meter/down",
        _ => b"",
    }
}
