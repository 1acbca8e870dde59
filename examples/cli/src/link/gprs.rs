//! `--gprs`: the start and the end of a session with a TMK-N100 that calls over UDP.

use std::net::UdpSocket;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use tmk_n100::Client;
use tmk_n100::gprs::{Action, Connection, Packet};

use super::{Link, network};
use crate::output;

/// Waits for a connection request, and returns it. From then on, `socket` hears only its sender.
pub fn await_call(socket: &UdpSocket, wait: Duration) -> Result<Vec<u8>> {
    let start = Instant::now();
    let mut buffer = network::datagram_buffer();
    let mut strays = 0_u64;
    while let Some(left) = (wait.checked_sub(start.elapsed())).filter(|left| !left.is_zero()) {
        socket.set_read_timeout(Some(left))?;
        let received = network::receive(socket, &mut buffer).context("cannot receive")?;
        let Some((len, peer)) = received else {
            continue;
        };
        let Ok(Packet::ConnectionRequest(request)) = Packet::parse(&buffer[..len]) else {
            strays += 1;
            continue;
        };
        socket.connect(peer)?;
        output::note(format_args!("{peer} called: object {}", request.object_id));
        return Ok(buffer[..len].into());
    }
    let heard = match strays {
        0 => String::new(),
        _ => format!(" (other datagrams: {strays})"),
    };
    let seconds = wait.as_secs();
    bail!("timeout: no calculator called in {seconds} s{heard}; --wait sets that time")
}

/// Ends the session, so that the calculator need not stay online until its own time runs out.
pub fn finish(link: Link) {
    // The command is the envelope's own, and carries no address.
    let mut calculator = Client::with_protocol(link, Connection::new(0));
    if let Err(error) = calculator.request(Action::FINISH) {
        output::note(format_args!(
            "the calculator did not confirm the end of the session: {error}"
        ));
    }
}
