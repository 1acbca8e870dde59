//! The vectors, and short ways to decode and build.

#![allow(dead_code, reason = "each test file uses its own part")]

use std::collections::HashMap;

use teleofis_rtu::message::Records;
use teleofis_rtu::{BuildError, Builder, Decoder, FrameError, Imei, Key, MAX_FRAME_LEN, Record};

pub const IMEI: Imei = Imei::new(863_703_030_668_235);
pub const KEY: Key = Key::new(*b"yuyuyuyuopopopop");

/// One entry of `vectors.txt`.
pub struct Vector(HashMap<&'static str, &'static str>);

impl Vector {
    pub fn all() -> Vec<Self> {
        let entries = include_str!("../vectors.txt")
            .split("\n\n")
            .filter(|entry| entry.starts_with("name: "));
        entries
            .map(|entry| {
                Self(
                    entry
                        .lines()
                        .filter_map(|line| line.split_once(": "))
                        .collect(),
                )
            })
            .collect()
    }

    pub fn named(name: &str) -> Self {
        Self::all()
            .into_iter()
            .find(|vector| vector.name() == name)
            .unwrap()
    }

    pub fn name(&self) -> &'static str {
        self.0["name"]
    }

    pub fn bytes(&self, field: &str) -> Option<Vec<u8>> {
        self.0.get(field).map(|text| hex::decode(text).unwrap())
    }

    pub fn key(&self) -> Option<Key> {
        self.0.get("key").map(|text| text.parse().unwrap())
    }

    /// The bytes on the wire, in either form.
    pub fn frame(&self) -> Option<Vec<u8>> {
        self.bytes("frame").or_else(|| self.bytes("usb_frame"))
    }

    /// The records with whatever padding they have, taken from the frame where there is one.
    pub fn payload(&self) -> Vec<u8> {
        match (self.frame(), self.bytes("body")) {
            (Some(frame), _) => decode(&frame, frame.len(), self.key().as_ref())
                .remove(0)
                .unwrap(),
            (None, Some(body)) => teleofis_rtu::frame::Body::parse(&body)
                .unwrap()
                .payload()
                .to_vec(),
            (None, None) => self.bytes("record").unwrap(),
        }
    }

    pub fn record(&self) -> Record<'static> {
        let mut records = Records::parse(self.payload().leak()).unwrap();
        let record = records.next().unwrap();
        assert_eq!(records.next(), None);
        record
    }
}

/// The payload or the error of every frame in `stream`, fed `chunk` bytes at a time.
pub fn decode(stream: &[u8], chunk: usize, key: Option<&Key>) -> Vec<Result<Vec<u8>, FrameError>> {
    decode_pieces(stream.chunks(chunk.max(1)), key)
}

pub fn decode_pieces<'a>(
    pieces: impl Iterator<Item = &'a [u8]>,
    key: Option<&Key>,
) -> Vec<Result<Vec<u8>, FrameError>> {
    let (mut decoder, mut results) = (Decoder::new(), Vec::new());
    for mut piece in pieces {
        while let Some(frame) = decoder.feed(&mut piece) {
            let body = frame.and_then(|frame| match key {
                Some(key) => frame.decrypt(key),
                None => frame.plain(),
            });
            results.push(body.map(|body| body.payload().to_vec()));
        }
    }
    results.extend(decoder.finish().err().map(Err));
    results
}

/// The records that `build` adds.
pub fn payload(
    build: impl FnOnce(&mut Builder<'_>) -> Result<(), BuildError>,
) -> Result<Vec<u8>, BuildError> {
    let mut buffer = [0xEE; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    build(&mut builder)?;
    Ok(builder.payload().to_vec())
}
