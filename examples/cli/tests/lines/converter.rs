//! A serial-to-TCP converter between the program and a simulator, with any fault that a test gives it.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Simulator, run};

/// A simulated device, with one thing that can be read from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Dsbp,
    Tmk,
    Altey,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Dsbp, Self::Tmk, Self::Altey];
    pub const MODBUS: [Self; 2] = [Self::Tmk, Self::Altey];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dsbp => "dsbp",
            Self::Tmk => "tmk",
            Self::Altey => "altey",
        }
    }

    /// Starts its simulator at address 1.
    pub fn simulate(self, flags: &str) -> Simulator {
        Simulator::start(&format!("{} --address 1 {flags}", self.name()))
    }

    /// A command that reads [`value`](Self::value), without its LINK.
    pub fn read(self) -> &'static str {
        match self {
            Self::Dsbp => "dsbp read total_volume --address 1 --json",
            Self::Tmk => "tmk get system4.t1 --address 1 --json",
            Self::Altey => "altey read registers 0x041C --address 1 --json",
        }
    }

    pub fn value(self) -> Value {
        match self {
            Self::Dsbp => 70.5.into(),
            Self::Tmk => 50.6.into(),
            Self::Altey => 500.into(),
        }
    }

    /// Reads over `link`, asserts the value, and returns the notes.
    #[track_caller]
    pub fn assert_reads(self, link: &str) -> String {
        let result = run(&format!("{} {link}", self.read()));
        assert_eq!(crate::program::values(&result), [self.value()], "{self:?}");
        result.err
    }

    /// Reads one request whole, by the lengths in the specifications.
    pub fn request(self, stream: &mut impl Read) -> Option<Vec<u8>> {
        let mut request = Vec::new();
        loop {
            let len = match (self, request.as_slice()) {
                (Self::Dsbp, &[_, _, _, _, _, len, ..]) => len.into(),
                (Self::Tmk, [_, 0x11, ..]) => 4,
                (Self::Tmk, [_, 0x41, ..]) => 9,
                (Self::Altey, &[_, 0x41, _, _, len, ..]) => 7 + usize::from(len),
                _ => 8,
            };
            if request.len() == len {
                return Some(request);
            }
            let mut byte = [0];
            stream.read_exact(&mut byte).ok()?;
            request.extend(byte);
        }
    }

    /// Has the simulator at `place` answer a request, which it does with one write.
    pub fn ask(place: &str, request: &[u8]) -> Vec<u8> {
        let mut device = TcpStream::connect(place).unwrap();
        device.write_all(request).unwrap();
        device.shutdown(Shutdown::Write).unwrap();
        let mut reply = Vec::new();
        device.read_to_end(&mut reply).unwrap();
        reply
    }
}

enum Delivery {
    Bytes(Vec<u8>),
    HangUp,
}

/// The way back to the program. It keeps its order, and outlives each connection.
#[derive(Clone)]
pub struct Line(Sender<(Instant, Delivery)>);

impl Line {
    pub fn send(&self, bytes: &[u8]) {
        self.send_after(0, bytes);
    }

    pub fn send_after(&self, millis: u64, bytes: &[u8]) {
        let due = Instant::now() + Duration::from_millis(millis);
        let _ = self.0.send((due, Delivery::Bytes(bytes.into())));
    }

    pub fn hang_up(&self) {
        let _ = self.0.send((Instant::now(), Delivery::HangUp));
    }
}

/// A request, and the device's reply to it.
pub struct Turn<'a> {
    /// How many connections came before this one.
    pub connection: usize,
    pub request: &'a [u8],
    pub reply: &'a [u8],
}

impl Turn<'_> {
    /// Whether it reads registers, and is no fence: those start at register 0.
    pub fn reads_values(&self) -> bool {
        matches!(*self.request, [_, 3 | 4, high, low, _, _, _, _] if [high, low] != [0, 0])
    }
}

pub struct Converter {
    /// The flag that reaches it.
    pub link: String,
    /// The flag that reaches the device itself.
    pub direct: String,
    pub line: Line,
    requests: Arc<Mutex<Vec<Vec<u8>>>>,
    _device: Simulator,
}

impl Converter {
    /// A converter that leaves it to `forward` to pass each reply on.
    pub fn start(kind: Kind, forward: impl FnMut(&Turn, &Line) + Send + 'static) -> Self {
        Self::with_greeting(kind, |_| {}, forward)
    }

    /// The same, and `greet` runs when a connection opens.
    pub fn with_greeting(
        kind: Kind,
        greet: impl Fn(&Line) + Send + 'static,
        mut forward: impl FnMut(&Turn, &Line) + Send + 'static,
    ) -> Self {
        let device = kind.simulate("");
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let client = Arc::new(Mutex::new(None));
        let converter = Self {
            link: format!("--tcp {}", listener.local_addr().unwrap()),
            direct: format!("--tcp {}", device.place),
            line: deliver_to(client.clone()),
            requests: Arc::default(),
            _device: device,
        };
        let place = converter._device.place.clone();
        let (line, requests) = (converter.line.clone(), converter.requests.clone());
        thread::spawn(move || {
            for (connection, stream) in listener.incoming().enumerate() {
                let mut stream = stream.unwrap();
                stream.set_nodelay(true).unwrap();
                *client.lock().unwrap() = stream.try_clone().ok();
                greet(&line);
                while let Some(request) = kind.request(&mut stream) {
                    requests.lock().unwrap().push(request.clone());
                    let turn = Turn {
                        connection,
                        request: &request,
                        reply: &Kind::ask(&place, &request),
                    };
                    forward(&turn, &line);
                }
            }
        });
        converter
    }

    /// Every request so far.
    pub fn requests(&self) -> Vec<Vec<u8>> {
        self.requests.lock().unwrap().clone()
    }
}

fn deliver_to(client: Arc<Mutex<Option<TcpStream>>>) -> Line {
    let (sender, deliveries) = mpsc::channel::<(Instant, Delivery)>();
    thread::spawn(move || {
        for (due, delivery) in deliveries {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            if let Some(stream) = &mut *client.lock().unwrap() {
                let _ = match delivery {
                    Delivery::Bytes(bytes) => stream.write_all(&bytes),
                    Delivery::HangUp => stream.shutdown(Shutdown::Both),
                };
            }
        }
    });
    Line(sender)
}
