//! The transparent channel as an `embedded-io` port, so that any serial client runs through a logger.
//!
//! ```no_run
//! use std::net::TcpListener;
//! use teleofis_rtu::channel::Channel;
//! use teleofis_rtu::link::{Clock, Config, StdClock};
//! use teleofis_rtu::message::ChannelSetup;
//! use teleofis_rtu::server::Connection;
//! use teleofis_rtu::{Imei, Link};
//!
//! let (stream, _) = TcpListener::bind("127.0.0.1:4000")?.accept()?;
//! let mut uplink = Link::from_tcp(stream)?;
//! let connection = Connection::new(Imei::new(863_703_030_668_235), "yuyuyuyuopopopop".parse()?, uplink.clock().now());
//! let mut channel = Channel::new(uplink, connection);
//! channel.open(ChannelSetup::open(9600))?;
//!
//! // Give this to the client of any serial protocol. A cellular round trip needs a long timeout.
//! let link = Link::new(channel, StdClock::default()).with_config(Config::network().timeout_ms(10_000));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod pump;

use common_wire::link::{self, embedded_io};

use crate::catalog::ResultCode;
use crate::message::ChannelSetup;
use crate::server::{Connection, Event};
use pump::{Goal, Pump};

/// Why the channel failed. `E` is the error of the port to the logger.
pub type Error<E> = common_wire::link::Error<E, ResultCode>;

/// Sees what else a logger sends while its channel is in use.
pub trait Observer {
    /// Takes an event. For an archive packet, `true` means that it is stored and may be acknowledged.
    fn observe(&mut self, event: &Event<'_>) -> bool;
}

/// Stores nothing, so the logger keeps its archive for a later connection.
impl Observer for () {
    fn observe(&mut self, _: &Event<'_>) -> bool {
        false
    }
}

impl<F: FnMut(&Event<'_>) -> bool> Observer for F {
    fn observe(&mut self, event: &Event<'_>) -> bool {
        self(event)
    }
}

macro_rules! channel {
    ($(#[$doc:meta])* $name:ident, $transport:ident, $io:path $(, $async:tt, $await:tt)?) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<L, O = ()> {
            link: L,
            pump: Pump<O>,
        }

        impl<L> $name<L> {
            /// A channel over `link`, which keeps the logger online until it is closed.
            pub fn new(link: L, connection: Connection) -> Self {
                Self::with_observer(link, connection, ())
            }
        }

        impl<L, O: Observer> $name<L, O> {
            /// Like [`new`](Self::new), with an observer for telemetry and archive packets.
            pub fn with_observer(link: L, connection: Connection, observer: O) -> Self {
                Self { link, pump: Pump::new(connection, observer) }
            }

            /// The link to the logger.
            pub fn link(&mut self) -> &mut L {
                &mut self.link
            }

            /// The connection, for queuing requests. Their replies go to the observer.
            pub fn connection(&mut self) -> &mut Connection {
                &mut self.pump.connection
            }

            /// Gives back the link and the connection.
            pub fn release(self) -> (L, Connection) {
                (self.link, self.pump.connection)
            }
        }

        impl<L: link::$transport, O: Observer> $name<L, O> {
            /// Waits for the logger to report, and sets up its serial port.
            pub $($async)? fn open(&mut self, setup: ChannelSetup) -> Result<(), Error<L::Error>> {
                let goal = self.pump.setup_goal(setup)?;
                self.link.drive(self.pump.aim(goal))$(.$await)?
            }

            /// Closes the channel, whose settings were `setup`, and lets the logger sleep.
            pub $($async)? fn close(&mut self, setup: ChannelSetup) -> Result<(), Error<L::Error>> {
                self.open(ChannelSetup { enabled: false, ..setup })$(.$await)??;
                self.pump.connection.hold(false);
                self.link.drive(self.pump.aim(Goal::Flush))$(.$await)?
            }
        }

        impl<L: link::$transport<Error: embedded_io::Error>, O> embedded_io::ErrorType for $name<L, O> {
            type Error = Error<L::Error>;
        }

        const _: () = {
            use $io as io;

            impl<L: link::$transport<Error: embedded_io::Error>, O: Observer> io::Read for $name<L, O> {
                $($async)? fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
                    if !self.pump.has_input() && !buffer.is_empty() {
                        match self.link.drive(self.pump.aim(Goal::Read))$(.$await)? {
                            Ok(()) | Err(Error::Closed) => {}
                            Err(error) => return Err(error),
                        }
                    }
                    Ok(self.pump.take(buffer))
                }
            }

            impl<L: link::$transport<Error: embedded_io::Error>, O: Observer> io::Write for $name<L, O> {
                $($async)? fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
                    if self.pump.is_full() {
                        self.flush()$(.$await)??;
                    }
                    Ok(self.pump.put(bytes))
                }

                $($async)? fn flush(&mut self) -> Result<(), Self::Error> {
                    self.link.drive(self.pump.aim(Goal::Flush))$(.$await)?
                }
            }
        };
    };
}

channel! {
    /// A logger's serial port, as a blocking port. `L` is a [`Link`](crate::Link) over the logger's
    /// connection.
    ///
    /// Bytes that are written go out together at `flush`. Telemetry and pings are answered while the
    /// port is read, so ask `read_ready` at least every half minute. A read finds the end of the
    /// file once the logger has gone. About 3 KB wait to be read; beyond that the oldest are dropped.
    Channel, Transport, embedded_io
}

#[cfg(feature = "async")]
channel! {
    /// Like [`Channel`], as an async port. Dropping a read loses no byte.
    AsyncChannel, AsyncTransport, link::embedded_io_async, async, await
}

impl<L: link::Transport<Error: embedded_io::Error>, O: Observer> embedded_io::ReadReady
    for Channel<L, O>
{
    fn read_ready(&mut self) -> Result<bool, Self::Error> {
        match self.link.drive(self.pump.aim(Goal::Look)) {
            Ok(()) => Ok(self.pump.has_input()),
            Err(Error::Closed) => Ok(true),
            Err(error) => Err(error),
        }
    }
}
