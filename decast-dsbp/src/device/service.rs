//! Write protection, and the service password that lifts a part of it.

use common_wire::UtcTime;
use common_wire::access::Access;
use common_wire::link::Instant;

use super::{Meter, Outcome, Storage, require};
use crate::catalog::{ErrorCode, Protection};

const OPEN_MS: u32 = 60_000;

/// A silence that is far longer than the access lasts, and shorter than a turn of [`Instant`].
const STALE_SECONDS: u32 = 86_400;

/// The access that the right password has opened.
#[derive(Clone, Copy, Debug)]
pub(super) struct Session {
    opened: Instant,
    /// The clock after the last request. `Instant` wraps, so alone it would reopen the access
    /// after 49 days of silence.
    last_request: Option<UtcTime>,
}

impl<S: Storage> Meter<S> {
    pub(super) fn permit(&self, access: Access, protection: Protection) -> Outcome {
        let is_open = match protection {
            Protection::None => true,
            Protection::Service if self.service.is_some() => true,
            Protection::Service | Protection::Jumper => !self.storage.is_write_protected(),
        };
        require(access.is_writable() && is_open, ErrorCode::WriteProtected)
    }

    pub(super) fn try_password(&mut self, given: [u8; 8], now: Instant) -> Outcome {
        let password = self
            .storage
            .service_password()
            .ok_or(ErrorCode::NoSuchParameter)?;
        // Compared whole, so that the time taken does not tell how many bytes were right.
        let is_right = u64::from_le_bytes(password) ^ u64::from_le_bytes(given) == 0;
        self.service = is_right.then_some(Session {
            opened: now,
            last_request: None,
        });
        require(is_right, ErrorCode::WriteProtected)
    }

    pub(super) fn expire_service(&mut self, now: Instant) {
        self.service = self.service.filter(|session| {
            let times = session.last_request.zip(self.storage.time().ok());
            let is_stale =
                times.is_some_and(|(then, time)| time.unix().abs_diff(then.unix()) > STALE_SECONDS);
            now.since(session.opened) < OPEN_MS && !is_stale
        });
    }

    pub(super) fn stamp_service(&mut self) {
        if let Some(session) = &mut self.service {
            session.last_request = self.storage.time().ok();
        }
    }
}
