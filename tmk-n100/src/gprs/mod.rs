//! The GPRS mode, in which a calculator calls a server over UDP.
//!
//! The server reads the [`ConnectionRequest`] with [`Packet::parse`], and gives a client a
//! [`Connection`] as its protocol. Every call and walk then works as on a serial line. An
//! [`Action`] or a [`ChangePort`] is sent with `request`.
//!
//! ```no_run
//! use std::net::UdpSocket;
//! use tmk_n100::gprs::{Action, Connection, MAX_PACKET_LEN, Packet};
//! use tmk_n100::{Client, Link};
//!
//! let (socket, mut buffer) = (UdpSocket::bind("127.0.0.1:4002")?, [0; MAX_PACKET_LEN]);
//! let (len, peer) = socket.recv_from(&mut buffer)?;
//! if let Packet::ConnectionRequest(request) = Packet::parse(&buffer[..len])? {
//!     socket.connect(peer)?;
//!     let mut calculator = Client::with_protocol(Link::from_udp(socket)?, Connection::new(1));
//!     println!("{}: {}", request.object_id, calculator.time()?);
//!     calculator.request(Action::FINISH)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connection;
pub(crate) mod packet;

pub(crate) use connection::ENVELOPE;
pub use connection::{Connection, State};
pub use packet::{
    Action, Causes, ChangePort, ConnectionRequest, MAX_PACKET_LEN, Packet, PortFlags, Translation,
    command,
};
