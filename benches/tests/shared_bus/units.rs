//! The three devices over a storage that records each request, and a line to play bytes to them.

use std::cell::RefCell;
use std::rc::Rc;

use common_wire::link::sim::{Script, Step, VirtualClock};
use common_wire::link::{Config, Device, Instant, Responder};
use common_wire::modbus::Exception;
use common_wire::{Bytes, LocalTime};
use decast_dsbp::{Address, Carrier};
use hex_literal::hex;
use meterwire_benches::with_modbus_crc;
use tmk_n100::catalog::RegisterInfo;
use tmk_n100::message::{Identity, Version};

pub const GAP_MS: u32 = Config::serial(9600).gap_ms;

pub fn sealed(bytes: &[u8]) -> Vec<u8> {
    with_modbus_crc(&[bytes])
}

/// Notes the time of every request that is carried out.
#[derive(Clone, Default)]
pub struct Recorder(pub Rc<RefCell<Vec<u32>>>);

impl altey_modbus::device::Storage for Recorder {
    fn address(&self) -> u8 {
        1
    }

    fn tick(&mut self, now: Instant) {
        self.0.borrow_mut().push(now.millis());
    }
}

impl decast_dsbp::device::Storage for Recorder {
    fn address(&self) -> Address {
        Address::from_bytes(hex!("12345678"))
    }

    fn tick(&mut self, now: Instant) {
        self.0.borrow_mut().push(now.millis());
    }
}

impl tmk_n100::device::Storage for Recorder {
    fn address(&self) -> u8 {
        1
    }

    fn tick(&mut self, now: Instant) {
        self.0.borrow_mut().push(now.millis());
    }

    fn identity(&self) -> Identity<'_> {
        Identity {
            mnemonic: "TMK100".into(),
            modification: 21,
            version: Version { major: 2, minor: 0 },
            extra: Bytes::default(),
        }
    }

    fn read(&mut self, _: &RegisterInfo, _: &mut [u8]) -> Result<(), Exception> {
        Ok(())
    }

    fn time(&mut self) -> Result<LocalTime, Exception> {
        Err(Exception::DeviceFailure)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Relay,
    Calculator,
    Meter,
    CborMeter,
}

impl Unit {
    pub const WITH_CRC: [Self; 3] = [Self::Relay, Self::Calculator, Self::Meter];

    /// Requests that it would carry out or answer.
    pub fn commands(self) -> Vec<Vec<u8>> {
        match self {
            Self::Relay => vec![
                sealed(&hex!("01 06 0002 A081")),
                sealed(&hex!("00 06 0002 A081")),
                sealed(&hex!("01 10 0002 0001 02 A081")),
                sealed(&hex!("01 41 04 07 00")),
            ],
            Self::Calculator => vec![sealed(&hex!("01 06 0001 0007")), sealed(&hex!("01 11"))],
            Self::Meter => vec![
                sealed(&hex!("12345678 05 10 18 0C 05 0A 00 00 0100")),
                sealed(&hex!("BA0F78D0 05 10 18 0C 05 0A 00 00 0100")),
                hex!("F00F0FF0 0000000000 A544").to_vec(),
            ],
            Self::CborMeter => vec![
                hex!("12345678 05 0E 18 0C 05 0A 00 00 0100").to_vec(),
                hex!("BA0F78D0 05 0E 18 0C 05 0A 00 00 0100").to_vec(),
            ],
        }
    }

    /// A read, and its reply.
    pub fn exchange(self) -> (Vec<u8>, Vec<u8>) {
        let both = |request: &[u8], reply: &[u8]| (sealed(request), sealed(reply));
        match self {
            Self::Relay => both(&hex!("01 03 0139 0001"), &hex!("01 83 02")),
            Self::Calculator => both(&hex!("01 04 000E 0001"), &hex!("01 04 02 0000")),
            Self::Meter => both(
                &hex!("12345678 04 0A 0200"),
                &hex!("12345678 00 0B 01 0200"),
            ),
            Self::CborMeter => (
                hex!("12345678 04 08 0200").to_vec(),
                hex!("12345678 00 09 01 0200").to_vec(),
            ),
        }
    }

    /// Plays `steps` over both drivers, and returns when requests were carried out. It fails if
    /// the device sends anything but what they expect.
    #[track_caller]
    pub fn hear(self, steps: &[Step<'_>]) -> Vec<u32> {
        let [blocking, asynchronous] = [false, true].map(|is_async| {
            let recorder = Recorder::default();
            let storage = recorder.clone();
            let meter = decast_dsbp::device::Meter::new(storage.clone());
            let is_right = match self {
                Self::Relay => {
                    let relay = altey_modbus::device::Relay::<_, 0>::new(storage);
                    serve(relay, steps, is_async)
                }
                Self::Calculator => {
                    serve(tmk_n100::device::Calculator::new(storage), steps, is_async)
                }
                Self::Meter => serve(meter, steps, is_async),
                Self::CborMeter => serve(meter.with_carrier(Carrier::Cbor), steps, is_async),
            };
            assert!(is_right, "{self:?} sent the wrong frames on {steps:02X?}");
            recorder.0.take()
        });
        assert_eq!(blocking.len(), asynchronous.len(), "{steps:02X?}");
        blocking
    }

    /// Checks that nothing in `pieces` is carried out, and that the next request is, at once.
    #[track_caller]
    pub fn assert_ignores(self, pieces: &[&[u8]], pause_ms: u32) {
        let (request, reply) = self.exchange();
        let mut steps = Vec::new();
        for piece in pieces {
            steps.extend([Step::Wait(pause_ms), Step::Send(piece)]);
        }
        steps.extend([Step::Wait(100), Step::Send(&request), Step::Expect(&reply)]);
        let due = pause_ms * pieces.len() as u32 + 100;
        assert_eq!(self.hear(&steps), [due], "{self:?} on {pieces:02X?}");
    }

    /// How long a request waits that comes in one read with other bytes.
    #[track_caller]
    pub fn delay_ms(self, before: &[u8], after: &[u8]) -> u32 {
        let (request, reply) = self.exchange();
        let stream = [before, &request, after].concat();
        let times = self.hear(&[Step::Send(&stream), Step::Expect(&reply)]);
        assert_eq!(times.len(), 1);
        times[0]
    }
}

fn serve(device: impl Device, steps: &[Step<'_>], is_async: bool) -> bool {
    let waits = steps.iter().map(|step| match step {
        Step::Wait(millis) => *millis,
        _ => 0,
    });
    let end_ms = waits.sum::<u32>() + 2 * GAP_MS;
    let clock = VirtualClock::new();
    // The timeout is short, so that `serve` also returns in the middle of frames.
    let mut link = Script::link(&clock, steps).with_config(Config::default().timeout_ms(40));
    let mut responder = Responder::new(device);
    while clock.get().millis() < end_ms {
        let result = if is_async {
            embassy_futures::block_on(link.serve_async(&mut responder))
        } else {
            link.serve(&mut responder)
        };
        if result.is_err() {
            return false;
        }
    }
    link.port().is_satisfied()
}
