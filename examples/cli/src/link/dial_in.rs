//! `--listen`: a modem that dials in, and dials again.
//!
//! A mobile connection often dies without a word, so that a new call is the only sign of it. But
//! the caller may also be another modem. So a call waits until the connection in use has either
//! missed a reply, and gives way, or given one, and the caller is turned away.

use std::io;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use common_wire::link::EventKind;

use crate::output;

/// The pause after a failed `accept`, so that one that keeps failing does not spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(250);

/// The calls to one port.
#[derive(Clone)]
pub struct Calls(Arc<(Mutex<State>, Condvar)>);

#[derive(Default)]
struct State {
    /// A handle on the connection in use.
    current: Option<TcpStream>,
    /// The newest call that has not been taken.
    waiting: Option<Call>,
}

struct Call {
    stream: TcpStream,
    peer: SocketAddr,
    /// Whether a request has gone out on the connection in use since this call came.
    has_seen_request: bool,
}

impl Calls {
    /// Accepts calls until the program ends.
    pub fn accept(listener: TcpListener) -> Self {
        let calls = Self(Arc::default());
        let shared = calls.clone();
        thread::spawn(move || {
            loop {
                match listener.accept() {
                    Ok((stream, peer)) => shared.add(stream, peer),
                    Err(_) => thread::sleep(ACCEPT_PAUSE),
                }
            }
        });
        calls
    }

    /// Takes the next call, in place of the connection in use.
    pub fn take(&self, wait: Duration) -> io::Result<TcpStream> {
        let mut state = self.lock();
        state.current = None;
        let waited = (self.0.1).wait_timeout_while(state, wait, |state| state.waiting.is_none());
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let Some(call) = state.waiting.take() else {
            let seconds = wait.as_secs();
            return Err(io::Error::other(format!(
                "timeout: no modem called in {seconds} s; --wait sets that time"
            )));
        };
        output::note(format_args!("{} called", call.peer));
        state.current = Some(call.stream.try_clone()?);
        Ok(call.stream)
    }

    /// Decides about a waiting call by what happens on the connection in use.
    pub fn observe(&self, kind: EventKind) {
        let state = &mut *self.lock();
        let Some(call) = &mut state.waiting else {
            return;
        };
        match kind {
            _ if kind.is_outgoing() => call.has_seen_request = true,
            EventKind::Received if call.has_seen_request => {
                let peer = call.peer;
                output::note(format_args!("refused {peer}: another modem is connected"));
                state.waiting = None;
            }
            EventKind::TimedOut => {
                // The link then finds it closed, and takes the call. It may be closed already.
                let _ = state.current.take().map(|old| old.shutdown(Shutdown::Both));
            }
            _ => {}
        }
    }

    fn add(&self, stream: TcpStream, peer: SocketAddr) {
        self.lock().waiting = Some(Call {
            stream,
            peer,
            has_seen_request: false,
        });
        self.0.1.notify_one();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
