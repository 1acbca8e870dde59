//! The meter's data. It is all in RAM, and the readings are made up: the board has no sensor.

use decast_dsbp::catalog::{ChannelId, ErrorCode, channel, param};
use decast_dsbp::device::Storage;
use decast_dsbp::link::Instant;
use decast_dsbp::{Address, UtcTime, Writer};

const TOTAL_VOLUME: ChannelId = channel::TOTAL_VOLUME.id();
const FLOW: ChannelId = channel::FLOW.id();
const DEVICE_TEMPERATURE: ChannelId = channel::DEVICE_TEMPERATURE.id();

const FIRMWARE_VERSION: u16 = param::FIRMWARE_VERSION.number();
const BATTERY_VOLTAGE: u16 = param::BATTERY_VOLTAGE.number();
const SENTRY_VOLUME: u16 = param::SENTRY_VOLUME.number();

/// The clock after a reset: 2026-01-01 00:00:00.
const FIRST_TIME: UtcTime = UtcTime::from_unix(1_767_225_600);

pub struct WaterMeter {
    address: Address,
    total_volume: f32,
    sentry_litres: u32,
    time: UtcTime,
    /// When the clock's present second began.
    second_began: Instant,
}

impl WaterMeter {
    pub const fn new() -> Self {
        Self {
            address: Address::from_bytes([0x12, 0x34, 0x56, 0x78]),
            total_volume: 70.5,
            sentry_litres: 0,
            time: FIRST_TIME,
            second_began: Instant::from_millis(0),
        }
    }
}

impl Storage for WaterMeter {
    fn address(&self) -> Address {
        self.address
    }

    fn write_address(&mut self, address: Address) -> Result<(), ErrorCode> {
        self.address = address;
        Ok(())
    }

    fn tick(&mut self, now: Instant) {
        let seconds = now.since(self.second_began) / 1000;
        self.time = UtcTime::from_unix(self.time.unix().saturating_add(seconds));
        self.second_began = self.second_began.after(seconds * 1000);
    }

    fn is_write_protected(&self) -> bool {
        false
    }

    fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
        let value = match id {
            TOTAL_VOLUME => self.total_volume,
            FLOW => 1.25,
            DEVICE_TEMPERATURE => 21.5,
            _ => return Err(ErrorCode::NoSuchChannel),
        };
        Ok(value.to_bits().into())
    }

    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        if id != TOTAL_VOLUME {
            return Err(ErrorCode::WriteProtected);
        }
        self.total_volume = f32::from_bits(bits as u32);
        Ok(())
    }

    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        Ok(self.time)
    }

    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        self.time = time;
        Ok(())
    }

    fn parameter(&mut self, number: u16, value: &mut Writer<'_>) -> Result<(), ErrorCode> {
        match number {
            FIRMWARE_VERSION => value.le(100u32)?,
            BATTERY_VOLTAGE => value.le(3600u16)?,
            SENTRY_VOLUME => value.le(self.sentry_litres)?,
            _ => return Err(ErrorCode::NoSuchParameter),
        }
        Ok(())
    }

    fn write_parameter(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        // The meter has refused the read-only ones.
        if number != SENTRY_VOLUME {
            return Err(ErrorCode::NoSuchParameter);
        }
        let bytes = value.try_into().map_err(|_| ErrorCode::WrongLength)?;
        self.sentry_litres = u32::from_le_bytes(bytes);
        Ok(())
    }
}
