//! One logger's conversation, on either transport.

use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use teleofis_rtu::message::Records;
use teleofis_rtu::server::{Connection, Event, Repeat, Step};
use teleofis_rtu::{Imei, Key, MAX_FRAME_LEN, UtcTime};
use tokio::time::Instant;

use super::Server;
use super::lines::Lines;
use crate::teleofis::explain::InputTypes;

pub struct Session {
    /// No requests are queued, so they need no room.
    connection: Connection<0>,
    types: InputTypes,
    start: Instant,
}

/// What to send now.
pub struct Replies {
    pub frames: Vec<Vec<u8>>,
    /// When to ask again, unless the logger has been silent for too long.
    pub next: Option<Instant>,
}

impl Session {
    pub fn new(imei: Imei, key: &Key, server: &Server) -> Self {
        let mut connection =
            Connection::with_capacity(imei, key.clone(), teleofis_rtu::Instant::from_millis(0));
        connection.timing.idle_ms = server.idle.as_millis() as u32;
        Self {
            connection,
            types: InputTypes::default(),
            start: Instant::now(),
        }
    }

    pub fn imei(&self) -> Imei {
        self.connection.imei()
    }

    /// Stores what a frame holds.
    ///
    /// The session comes back only if that worked, so a failure cannot be acknowledged.
    pub async fn receive(
        mut self: Box<Self>,
        records: Records<'_>,
        server: &Server,
    ) -> Result<Box<Self>> {
        let (received, imei) = (Utc::now(), self.imei());
        if let Ok(seconds) = received.timestamp().try_into() {
            self.connection
                .sync_clock(UtcTime::from_unix(seconds), self.now());
        }
        let mut receipts = Vec::new();
        let render = || {
            let mut lines = Lines::new(imei, received);
            for record in records {
                self.types.learn(Some(imei), &record);
                match self.connection.handle(record, self.now()) {
                    Some(Event::Telemetry(telemetry)) => lines.telemetry(telemetry, &self.types)?,
                    Some(Event::Archive {
                        archive,
                        receipt,
                        repeat,
                    }) if repeat != Repeat::Stored => {
                        lines.archive(archive, receipt, &self.types)?;
                        receipts.push(receipt);
                    }
                    _ => {}
                }
            }
            Ok(lines.finish())
        };
        server.store.commit(render).await?;
        receipts
            .into_iter()
            .for_each(|receipt| self.connection.stored(receipt));
        Ok(self)
    }

    pub fn replies(&mut self) -> Result<Replies> {
        let (now, mut buffer, mut frames) = (self.now(), [0; MAX_FRAME_LEN], Vec::new());
        let next = loop {
            match self.connection.poll(now, &mut buffer)? {
                Step::Send(frame) => frames.push(frame.to_vec()),
                Step::Unanswered(_) => {}
                Step::Wait(until) => {
                    break Some(Instant::now() + Duration::from_millis(now.until(until).into()));
                }
                Step::Expired => break None,
            }
        };
        Ok(Replies { frames, next })
    }

    fn now(&self) -> teleofis_rtu::Instant {
        // The crate's clock wraps by design.
        teleofis_rtu::Instant::from_millis(self.start.elapsed().as_millis() as u32)
    }
}
