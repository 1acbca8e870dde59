//! A simulated logger. The first byte has the flags 1 for USB and 2 for extended telemetry. Each
//! piece is a byte that says what happens, and then a frame's records or junk.

#![no_main]

use meterwire_fuzz::piece;
use teleofis_rtu::catalog::{DeviceTime, EventCode, ResultCode};
use teleofis_rtu::device::{Logger, Step, Storage};
use teleofis_rtu::message::{Form, Records};
use teleofis_rtu::sim::Memory;
use teleofis_rtu::{Builder, Decoder, Imei, Instant, Key, MAX_FRAME_LEN, Record};

const IMEI: Imei = Imei::new(863_703_030_668_235);
const KEY: Key = Key::new(*b"yuyuyuyuopopopop");

/// What a request and its reply share: whether it is a write, its form and its parameter.
type Subject = (bool, Form, u16);

struct Bench<S> {
    logger: Logger<S>,
    decoder: Decoder,
    is_usb: bool,
    now: Instant,
}

impl<S: Storage> Bench<S> {
    fn connect(&mut self) {
        if self.is_usb {
            self.logger.connect_usb(self.now)
        } else {
            self.logger.connect(self.now)
        }
    }

    fn feed(&mut self, mut bytes: &[u8]) {
        while let Some(frame) = self.decoder.feed(&mut bytes) {
            _ = frame.map(|frame| self.logger.receive(frame, self.now));
        }
    }

    /// Sends the records in `payload`, and returns those that ask for a reply.
    fn tell(&mut self, payload: &[u8]) -> Vec<Subject> {
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        let records = Records::parse(payload)
            .into_iter()
            .flatten()
            .filter(|record| builder.push(record).is_ok());
        let asked = records
            .filter_map(|record| match record {
                Record::Write { form, setting } if setting.number != 16 => {
                    Some((true, form, setting.number))
                }
                Record::Read(read) => Some((false, read.form, read.number)),
                _ => None,
            })
            .collect();
        self.feed(
            if self.is_usb {
                builder.plain()
            } else {
                builder.encrypt(IMEI, &KEY)
            }
            .unwrap(),
        );
        asked
    }

    /// Checks all that the logger sends, and returns its replies. One that hangs up connects again.
    fn listen(&mut self) -> Vec<Subject> {
        let mut replies = Vec::new();
        for _ in 0..16 {
            let (mut buffer, mut decoder) = ([0; MAX_FRAME_LEN], Decoder::new());
            match self
                .logger
                .poll(self.now, &mut buffer)
                .expect("every frame fits")
            {
                Step::Send(mut bytes) => {
                    let frame = decoder.feed(&mut bytes).unwrap().unwrap();
                    assert!(self.is_usb || frame.imei() == IMEI);
                    let body = if self.is_usb {
                        frame.plain()
                    } else {
                        frame.decrypt(&KEY)
                    }
                    .unwrap();
                    for record in body.records().unwrap() {
                        match record {
                            Record::WriteReply { form, number, .. } => {
                                replies.push((true, form, number))
                            }
                            Record::ReadReply {
                                form,
                                result,
                                setting,
                            } => {
                                if result == ResultCode::Done {
                                    assert!(
                                        setting.value().is_ok()
                                            && setting.number != 100
                                            && (self.is_usb || setting.number != 10)
                                    );
                                }
                                replies.push((false, form, setting.number));
                            }
                            Record::Archive(_) => assert!(body.payload().len() + 2 <= 1000),
                            Record::Telemetry(mut telemetry) => {
                                assert!(telemetry.parameters.all(|setting| setting.value().is_ok()))
                            }
                            Record::Channel(_) => {}
                            other => panic!("a logger does not send {other:?}"),
                        }
                    }
                }
                Step::Wait(until) => {
                    assert!(!self.now.has_reached(until));
                    return replies;
                }
                Step::Disconnect(_) => self.connect(),
            }
        }
        panic!("the logger does not come to rest");
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, mut input)) = input.split_first() else {
        return;
    };
    let form = if flags & 2 == 0 {
        Form::Plain
    } else {
        Form::Extended
    };
    let logger = Logger::new(
        Memory::new(IMEI, KEY)
            .with_form(form)
            .with_firmware([0; 512]),
    );
    let now = Instant::from_millis(u32::MAX - 5000);
    let mut bench = Bench {
        logger,
        decoder: Decoder::new(),
        is_usb: flags & 1 != 0,
        now,
    };
    bench.connect();
    bench.listen();
    while let Some(piece) = piece(&mut input) {
        let Some((&action, bytes)) = piece.split_first() else {
            continue;
        };
        let amount = u32::from(action >> 3);
        match action & 7 {
            0 => bench.feed(bytes),
            1 => bench.now = bench.now.after(amount * 5000),
            2 => _ = bench.logger.storage().log_intervals(amount * 4),
            3 => {
                _ = bench.logger.storage().push_event(
                    EventCode::InputChanged,
                    DeviceTime(amount),
                    &[(7, 1)],
                )
            }
            4 => bench.connect(),
            _ => {
                let (asked, replies) = (bench.tell(bytes), bench.listen());
                // Replies keep their order, and are left out only for want of room.
                let mut rest = asked.iter();
                assert!(
                    replies
                        .iter()
                        .all(|reply| rest.any(|request| request == reply))
                );
                assert!(asked.len() > 8 || asked == replies);
            }
        }
        bench.listen();
    }
    assert_eq!(bench.tell(&[6, 1, 0]), bench.listen());
});
