//! The input as a stream of frames, and as the records of a sound frame in both forms.

#![no_main]

use meterwire_fuzz::show;
use teleofis_rtu::catalog::Value;
use teleofis_rtu::message::{Records, Setting};
use teleofis_rtu::{Builder, Decoder, FrameError, Imei, Key, MAX_FRAME_LEN, Record};

const IMEI: Imei = Imei::new(867_724_033_311_424);
const KEY: Key = Key::new(*b"yuyuyuyuopopopop");

fn decode(stream: &[u8], chunk: usize) -> Vec<Result<Vec<u8>, FrameError>> {
    let (mut decoder, mut results) = (Decoder::new(), Vec::new());
    for mut input in stream.chunks(chunk) {
        while let Some(frame) = decoder.feed(&mut input) {
            let body = frame.and_then(|frame| {
                if frame.is_plain() {
                    frame.plain()
                } else {
                    frame.decrypt(&KEY)
                }
            });
            results.push(body.map(|body| body.payload().to_vec()));
        }
    }
    results.extend(decoder.finish().err().map(Err));
    results
}

fn check_setting(setting: Setting<'_>) {
    let Some(info) = setting.info() else { return };
    assert!(
        info.check(setting.bytes).is_err() || setting.value().is_ok(),
        "what may be written can be read"
    );
    if let Ok(Value::Number(number)) = setting.value() {
        std::hint::black_box(number.to_string());
    }
    if info.is_secret() && setting.bytes.len() > 1 {
        let other: Vec<_> = setting.bytes[..1]
            .iter()
            .copied()
            .chain(setting.bytes[1..].iter().map(|byte| !byte))
            .collect();
        assert_eq!(
            format!("{setting:?}"),
            format!(
                "{:?}",
                Setting {
                    bytes: &other,
                    ..setting
                }
            ),
            "a secret shows"
        );
    }
}

fn check_records(payload: &[u8]) {
    let Ok(records) = Records::parse(payload) else {
        return;
    };
    let records: Vec<_> = records.take(payload.len() + 1).collect();
    assert!(records.len() <= payload.len());
    for record in &records {
        show(record);
        match record.clone() {
            Record::Write { setting, .. } | Record::ReadReply { setting, .. } => {
                check_setting(setting)
            }
            Record::Telemetry(telemetry) => telemetry.parameters.for_each(check_setting),
            Record::Read(read) => show(&read.firmware().ok()),
            Record::Archive(archive) => {
                let mut buffer = [0; MAX_FRAME_LEN];
                let mut builder = Builder::new(&mut buffer);
                let mut events = builder.archive(archive.packet).unwrap();
                if archive
                    .events
                    .clone()
                    .all(|event| events.push(event.code, event.time, event.data).is_ok())
                {
                    assert_eq!(&builder.payload()[2..], archive.events.as_bytes());
                }
            }
            _ => {}
        }
    }
    for is_usb in [false, true] {
        let mut buffer = [0xC0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        let built: Vec<_> = records
            .iter()
            .filter(|record| builder.push(record).is_ok())
            .cloned()
            .collect();
        let mut padded = builder.payload().to_vec();
        assert_eq!(Records::parse(&padded).unwrap().collect::<Vec<_>>(), built);
        padded.resize((padded.len() + 2).next_multiple_of(8) - 2, 0);

        let mut bytes = if is_usb {
            builder.plain()
        } else {
            builder.encrypt(IMEI, &KEY)
        }
        .unwrap();
        let mut decoder = Decoder::new();
        let frame = decoder.feed(&mut bytes).unwrap().unwrap();
        assert!(bytes.is_empty() && (is_usb || frame.imei() == IMEI));
        assert_eq!(
            if is_usb {
                frame.plain()
            } else {
                frame.decrypt(&KEY)
            }
            .unwrap()
            .payload(),
            padded
        );
        assert_eq!(Records::parse(&padded).unwrap().count(), built.len());
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let frames = decode(input, usize::MAX);
    assert_eq!(frames, decode(input, 1 + input.len() % 7));
    frames
        .iter()
        .flatten()
        .for_each(|payload| check_records(payload));

    // No junk costs the frame that follows it: here the specification's ping.
    let ping = [0xC0, 0x09, 0, 0, 0, 0, 0, 0xF2, 0x46, 0xC2];
    assert_eq!(
        decode(&[input, &ping].concat(), 64).pop(),
        Some(Ok(ping[1..7].to_vec()))
    );

    check_records(input);
});
