//! Network addresses as people type them, and the sockets that they name.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs, UdpSocket};

use anyhow::{Context, Result};

use crate::{output, usage};

/// Checks the `HOST:PORT` after `flag`.
pub fn peer(flag: &str, text: &str) -> Result<String> {
    if !has_port(text) {
        return Err(usage::error(format_args!(
            "{flag} needs a host and a port: HOST:PORT"
        )));
    }
    Ok(text.into())
}

/// Checks the address to listen on after `flag`. A port alone is on loopback.
pub fn local(flag: &str, text: &str) -> Result<String> {
    match text.strip_prefix(':').unwrap_or(text).parse::<u16>() {
        Ok(port) => Ok(format!("{}:{port}", Ipv4Addr::LOCALHOST)),
        Err(_) if has_port(text) => Ok(text.into()),
        Err(_) => Err(usage::error(format_args!(
            "{flag} needs a port, or an address and a port: 4001 or 0.0.0.0:4001"
        ))),
    }
}

fn has_port(text: &str) -> bool {
    text.rsplit_once(':')
        .is_some_and(|(_, port)| port.parse::<u16>().is_ok())
}

/// Listens on TCP, and says where.
pub fn listen_tcp(place: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(place).with_context(|| format!("cannot listen on {place}"))?;
    output::note(format_args!("listening on {}", listener.local_addr()?));
    Ok(listener)
}

/// Listens on UDP, and says where.
pub fn listen_udp(place: &str) -> Result<UdpSocket> {
    let socket = UdpSocket::bind(place).with_context(|| format!("cannot listen on {place}"))?;
    output::note(format_args!("listening on {}", socket.local_addr()?));
    Ok(socket)
}

/// A UDP socket that can reach `peer`, and the peer's address.
pub fn udp_to(peer: &str) -> io::Result<(UdpSocket, SocketAddr)> {
    // UDP cannot try each address of a name, and converters seldom have IPv6.
    let address = peer.to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
    let address = address.ok_or_else(|| io::Error::other("the host has no address"))?;
    let own: SocketAddr = match (address.is_ipv4(), address.ip().is_loopback()) {
        (true, true) => (Ipv4Addr::LOCALHOST, 0).into(),
        (true, false) => (Ipv4Addr::UNSPECIFIED, 0).into(),
        (false, true) => (Ipv6Addr::LOCALHOST, 0).into(),
        (false, false) => (Ipv6Addr::UNSPECIFIED, 0).into(),
    };
    Ok((UdpSocket::bind(own)?, address))
}

/// The next datagram's length and sender. `None` stands for one that did not come in time, an
/// interrupted wait, or a report that an earlier datagram found no listener.
pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Option<(usize, SocketAddr)>> {
    use io::ErrorKind::{ConnectionRefused, ConnectionReset, Interrupted, TimedOut, WouldBlock};
    match socket.recv_from(buffer) {
        Ok(received) => Ok(Some(received)),
        Err(error) => match error.kind() {
            WouldBlock | TimedOut | Interrupted | ConnectionRefused | ConnectionReset => Ok(None),
            _ => Err(error),
        },
    }
}

/// Room for any datagram.
pub fn datagram_buffer() -> Vec<u8> {
    vec![0; u16::MAX.into()]
}
