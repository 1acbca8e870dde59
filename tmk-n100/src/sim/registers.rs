//! The two tables of registers, and what they hold at the start.

use core::ops::Range as Span;

use common_wire::modbus::Table;
use common_wire::{BuildError, Meaning, Range, Writer};

use super::PASSWORD;
use crate::catalog::{
    CounterReset, EnergyUnit, IpAddress, Kind, PortMode, Pressure, Register, RegisterInfo, Scheme,
    System, Temperature, Words, holding, input,
};

/// System 2 counts in GJ.
pub(super) const fn scheme(system: System) -> Scheme {
    Scheme::from_code(
        system.number()
            | if matches!(system, System::Two) {
                0x80
            } else {
                0
            },
    )
}

#[derive(Clone)]
pub(super) struct Tables {
    input: [[u8; 2]; 473],
    holding: [[u8; 2]; 716],
}

impl Tables {
    pub(super) fn new(address: u8) -> Self {
        let mut tables = Self {
            input: [[0; 2]; 473],
            holding: [[0; 2]; 716],
        };
        // Every value is a constant within its range.
        let _ = tables.fill(address);
        tables
    }

    pub(super) fn holding<T: Words, A>(&self, register: Register<T, A>) -> Option<T::Value<'_>> {
        register
            .parse(
                self.holding
                    .get(span(register.address(), register.span()))?
                    .as_flattened(),
            )
            .ok()
    }

    pub(super) fn bytes(&mut self, table: Table, address: u16, count: u16) -> &mut [u8] {
        let table: &mut [_] = if table == Table::Input {
            &mut self.input
        } else {
            &mut self.holding
        };
        table
            .get_mut(span(address, count))
            .unwrap_or_default()
            .as_flattened_mut()
    }

    pub(super) fn of(&mut self, item: &RegisterInfo) -> &mut [u8] {
        self.bytes(item.table, item.address, item.count)
    }

    pub(super) fn set<T: Words, A>(
        &mut self,
        register: Register<T, A>,
        value: T::Value<'_>,
    ) -> Result<(), BuildError> {
        // Built aside, so that a refused value changes nothing.
        let mut buffer = [0; 250];
        let mut built = Writer::new(&mut buffer);
        register.emit(value, &mut built)?;
        Writer::new(self.bytes(register.table(), register.address(), register.span()))
            .bytes(built.written())
    }

    /// Sets `first` and the like items that follow it.
    pub(super) fn set_run<T: Words, A, const N: usize>(
        &mut self,
        first: Register<T, A>,
        values: [T::Value<'_>; N],
    ) -> Result<(), BuildError> {
        let bytes = self.bytes(first.table(), first.address(), N as u16 * T::COUNT);
        let mut run = Writer::new(bytes);
        values
            .into_iter()
            .try_for_each(|value| first.emit(value, &mut run))
    }

    pub(super) fn reset_counters(&mut self, which: CounterReset) {
        let (first, count) = match which {
            CounterReset::Pulses => (input::V1_PULSES, 12),
            CounterReset::GprsSession => (input::SESSION_RECEIVED, 4),
            CounterReset::GprsTotals => (input::SESSION_RECEIVED, 8),
            _ => return,
        };
        self.bytes(Table::Input, first.address(), count).fill(0);
    }

    pub(super) fn reset_totals(&mut self) {
        for item in RegisterInfo::all()
            .filter(|item| matches!(item.kind, Kind::Energy | Kind::Mass | Kind::Volume))
        {
            self.of(&item).fill(0);
        }
    }

    fn fill(&mut self, address: u8) -> Result<(), BuildError> {
        for item in RegisterInfo::all() {
            write_default(&item, &mut Writer::new(self.of(&item)))?;
        }
        for system in System::ALL {
            self.set(input::system::SCHEME.of(system), scheme(system))?;
            self.set(holding::system::SCHEME_NUMBER.of(system), system.number())?;
        }
        let mut failures = Writer::new(self.bytes(Table::Input, input::POWER_RESETS.address(), 12));
        (1..=12_u16).try_for_each(|count| failures.be(count))?;
        for port in [holding::PORT1_ADDRESS, holding::PORT2_ADDRESS] {
            Writer::new(self.bytes(Table::Holding, port.address(), 1)).be(u16::from(address))?;
        }
        self.set(input::ARCHIVE_RESET_TIMEOUT, 0)?;
        self.set(input::COLD_WATER_TEMPERATURE, Temperature::new(525))?;
        self.set(input::COLD_WATER_PRESSURE, Pressure::new(3100))?;
        self.set(input::AIR_TEMPERATURE, Temperature::new(-1250))?;
        // These addresses are reserved for documentation.
        self.set(input::DEVICE_IP, IpAddress([192, 0, 2, 10]))?;
        self.set(input::CLIENT_IP, IpAddress([192, 0, 2, 20]))?;
        self.set(holding::SERVER_IP, IpAddress([192, 0, 2, 1]))?;
        self.set(holding::SERIAL_NUMBER, 100_234)?;
        self.set(holding::OBJECT_ID, "SIM1".into())?;
        self.set(holding::PASSWORD, PASSWORD)?;
        self.set(holding::RESET_COUNTERS, CounterReset::Nothing)?;
        self.set(holding::ENERGY_UNIT, EnergyUnit::Gigacalorie)?;
        self.set(holding::MONTHLY_ARCHIVE_DAY, 1)?;
        self.set(holding::PORT1_MODE, PortMode::Rs232)?;
        self.set(holding::MODEM_INIT, "ATE0".into())?;
        self.set(holding::APN, "internet".into())?;
        self.set(holding::PROVIDER_PHONE, "*99#".into())?;
        self.set(holding::GPRS_LOGIN, "gprs".into())
    }
}

fn span(address: u16, count: u16) -> Span<usize> {
    usize::from(address)..usize::from(address).saturating_add(count.into())
}

/// Appends the value that the module's table gives; for zero, nothing.
fn write_default(item: &RegisterInfo, bytes: &mut Writer<'_>) -> Result<(), BuildError> {
    let a = item.address;
    let format = match (item.kind, item.format) {
        (Kind::Energy | Kind::Mass | Kind::Volume, _) => {
            bytes.be(1000 * u32::from(a))?;
            return bytes.be(f32::from(a) / 512.0);
        }
        (Kind::HeatRate, _) => return bytes.be(f32::from(a) / 8.0),
        (Kind::Number, Some(format)) => format,
        _ => return Ok(()),
    };
    match (format.meaning, item.range, format.size) {
        (Meaning::Float, Range::Float(min, _), _) => bytes.be(min),
        (Meaning::Float, ..) => bytes.be(f32::from(a) / 8.0),
        (Meaning::Flags(_) | Meaning::Bool, ..) => Ok(()),
        (Meaning::Code(_), ..) if item.table == Table::Input => Ok(()),
        (_, Range::Integer(min, max), size) => {
            let value = min + i64::from(a).checked_rem(max - min + 1).unwrap_or(0);
            bytes.be(if size == 1 {
                u16::from(value as u8)
            } else {
                value as u16
            })
        }
        (Meaning::Code(names), ..) => bytes.be(names
            .iter()
            .cycle()
            .nth(a.into())
            .map_or(0, |&(code, _)| code as u16)),
        (_, _, 1) => bytes.be(a % 100),
        (Meaning::Signed, _, 2) => bytes.be(2000 + 10 * a),
        (_, _, 2) => bytes.be(4000 + a),
        _ => bytes.be(100_000 + u32::from(a)),
    }
}
