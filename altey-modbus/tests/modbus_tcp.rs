//! Modbus TCP on a virtual clock, over both drivers. The PDUs are those of the specification.

use altey_modbus::catalog::JournalKind;
use altey_modbus::client::Query;
use altey_modbus::link::sim::Step::{self, Expect, Send};
use altey_modbus::link::sim::{Faults, Script, VirtualClock, Wire};
use altey_modbus::modbus::tcp::{Gateway, ModbusTcp};
use altey_modbus::{Config, Link, sim};
use hex_literal::hex;

fn scripted(steps: &[Step<'static>]) -> ModbusTcp<Link<Script<'static>, &'static VirtualClock>> {
    let mut link = Script::link(Box::leak(Box::default()), steps.to_vec().leak())
        .with_config(Config::network().retries(0));
    link.line().next_id = 0x1201;
    ModbusTcp::new(link)
}

common_wire::on_both_drivers!(altey_modbus, "drivers/modbus_tcp.rs");
