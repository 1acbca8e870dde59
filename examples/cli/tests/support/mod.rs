//! Runs the program, its simulators and fake devices, for any serial protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::{self, JoinHandle};

use serde_json::Value;

/// What a run of the program gave.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    /// The JSON Lines of a run that must have succeeded.
    #[track_caller]
    pub fn rows(&self) -> Vec<Value> {
        assert_eq!(self.code, 0, "{self:?}");
        let parse = |line| serde_json::from_str(line).unwrap();
        self.out.lines().map(parse).collect()
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, cause: &str) {
        assert!(self.code == code && self.err.contains(cause), "{self:?}");
    }
}

pub fn meterwire(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_meterwire"));
    command.args(line.split_whitespace()).stdin(Stdio::null());
    command
}

/// Runs the program with the words of `line`.
pub fn run(line: &str) -> Run {
    let output = meterwire(line).output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

/// Appends the Modbus CRC, computed apart from the library.
pub fn sealed(mut frame: Vec<u8>) -> Vec<u8> {
    let step = |crc: u16, _| (crc >> 1) ^ ((crc & 1) * 0xA001);
    let add = |crc, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), step);
    frame.extend(frame.iter().fold(0xFFFF, add).to_le_bytes());
    frame
}

/// A running `meterwire simulate`, which ends with this value.
pub struct Simulator {
    child: Child,
    _errors: BufReader<ChildStderr>,
    /// Where it listens, or whom it calls.
    pub place: String,
}

impl Simulator {
    pub fn start(line: &str) -> Self {
        let mut command = meterwire(&format!("simulate {line}"));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = BufReader::new(child.stderr.take().unwrap());
        let mut note = String::new();
        errors.read_line(&mut note).unwrap();
        let place = ["note: listening on ", "note: calling "]
            .iter()
            .find_map(|start| note.trim().strip_prefix(start));
        Self {
            child,
            _errors: errors,
            place: place.expect(&note).into(),
        }
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A device that answers requests of these lengths in turn, and then nothing more. `answer` gets
/// the request's place and bytes. The thread returns all that it received.
#[allow(dead_code, reason = "only DSBP has no fences")]
pub fn fake(
    lens: Vec<usize>,
    answer: impl Fn(usize, &[u8]) -> Vec<u8> + Send + 'static,
) -> (String, JoinHandle<Vec<u8>>) {
    fenced_fake(lens, |_, _| None, answer)
}

/// The length of a fence, and the reply to it.
pub type Fence = (usize, fn(&[u8]) -> Vec<u8>);

/// Like [`fake`], and answers fences aside. `fence` knows one by the place of the next request,
/// and by its own first four bytes.
pub fn fenced_fake(
    lens: Vec<usize>,
    mut fence: impl FnMut(usize, [u8; 4]) -> Option<Fence> + Send + 'static,
    answer: impl Fn(usize, &[u8]) -> Vec<u8> + Send + 'static,
) -> (String, JoinHandle<Vec<u8>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap().to_string();
    let thread = thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let (mut received, mut step, mut head) = (Vec::new(), 0, [0; 4]);
        // Each request is sent with one write, so its first bytes come together.
        while stream.peek(&mut head).is_ok_and(|count| count > 0) {
            let fence = fence(step, head);
            let Some(len) = fence.map(|fence| fence.0).or(lens.get(step).copied()) else {
                stream.read_to_end(&mut received).unwrap();
                break;
            };
            let mut request = vec![0; len];
            stream.read_exact(&mut request).unwrap();
            if let Some((_, reply)) = fence {
                stream.write_all(&reply(&request)).unwrap();
            } else {
                stream.write_all(&answer(step, &request)).unwrap();
                received.extend(request);
                step += 1;
            }
        }
        received
    });
    (place, thread)
}

/// Two pseudo-terminals, joined as by a null-modem cable until this value ends.
#[cfg(unix)]
pub struct Cable {
    pub ends: [String; 2],
    _terminals: [serialport::TTYPort; 2],
}

#[cfg(unix)]
impl Cable {
    pub fn new() -> Self {
        use serialport::{SerialPort, TTYPort};

        let [(left, a), (right, b)] = [(); 2].map(|()| TTYPort::pair().unwrap());
        let clone = |port: &TTYPort| port.try_clone_native().unwrap();
        for (mut from, mut to) in [(clone(&left), clone(&right)), (right, left)] {
            thread::spawn(move || {
                let is_timeout =
                    |error: std::io::Error| error.kind() == std::io::ErrorKind::TimedOut;
                while std::io::copy(&mut from, &mut to).is_err_and(is_timeout) {}
            });
        }
        Self {
            ends: [a.name().unwrap(), b.name().unwrap()],
            _terminals: [a, b],
        }
    }
}
