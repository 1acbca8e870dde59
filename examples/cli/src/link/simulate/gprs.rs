//! A TMK-N100 that calls a server in its own GPRS mode.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use common_wire::link::{Clock, Device, Instant, StdClock};
use tmk_n100::device::{Calculator, Modem, Storage};
use tmk_n100::gprs::{Causes, MAX_PACKET_LEN, Packet};

use super::REDIAL_PAUSE;
use crate::link::network;
use crate::output::note;

/// After this long without an exchange, the calculator takes its server to be gone, and calls anew.
const IDLE_MS: u32 = 10_000;

/// Calls `peer` until it answers, and again after each session, until the process is ended.
pub fn call<S: Storage>(peer: &str, calculator: Calculator<S>, max_frame_len: usize) -> Result<()> {
    let (socket, server) = network::udp_to(peer).with_context(|| format!("cannot call {peer}"))?;
    note(format_args!("calling {peer}"));
    let mut modem = Modem::new(calculator).with_idle_ms(IDLE_MS);
    let mut clock = StdClock::default();
    let mut next_call = Instant::default();
    let mut incoming = network::datagram_buffer();
    let mut outgoing = [0; MAX_PACKET_LEN];
    let pause_ms = REDIAL_PAUSE.as_millis() as u32;
    // A datagram may be lost in any case, so a failure to send one is no failure of the simulator.
    let send = |packet: &[u8], to| drop(socket.send_to(packet, to));
    loop {
        let now = clock.now();
        let wait_ms = match modem.request_due(now) {
            Some(due_ms) if modem.is_connected() => due_ms,
            _ => now.until(next_call),
        };
        if wait_ms == 0 {
            modem.call(Causes::SCHEDULE);
            let request = (modem.connection_request(&mut outgoing, now))
                .map_err(|exception| anyhow!("cannot build the call: {exception}"))?;
            send(request, server);
            next_call = now.after(pause_ms);
            continue;
        }

        socket.set_read_timeout(Some(Duration::from_millis(wait_ms.into())))?;
        let received = network::receive(&socket, &mut incoming).context("cannot receive")?;
        // The server may move a session to another port, so only its host is compared.
        let Some((len, sender)) = received.filter(|(_, sender)| sender.ip() == server.ip()) else {
            continue;
        };
        let (request, now) = (&incoming[..len], clock.now());
        if fits(request, max_frame_len)
            && let Ok(reply @ [_, ..]) = modem.answer(request, &mut outgoing, now)
            && fits(reply, max_frame_len)
        {
            send(reply, sender);
            next_call = now.after(pause_ms);
        }
    }
}

/// Whether the frame in a packet, if it has one, is short enough.
fn fits(packet: &[u8], max_frame_len: usize) -> bool {
    match Packet::parse(packet) {
        Ok(Packet::Translation(translation)) => translation.frame.len() <= max_frame_len,
        _ => true,
    }
}
