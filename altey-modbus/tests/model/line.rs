//! The model of `files.rs` at the far end of a wire.

use std::sync::{Arc, Mutex, MutexGuard};

use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::link::{Device, Extent, Instant};
use altey_modbus::{Client, Link, ParseError};

use crate::model::{Model, request_len};

pub type Relay = Client<Link<Wire<'static, Far>, &'static VirtualClock>>;

/// A model that a test can reach while a walk borrows the client.
#[derive(Clone)]
pub struct Far {
    model: Arc<Mutex<Model>>,
    /// The time of the last request.
    pub now_ms: Arc<Mutex<u32>>,
}

impl Far {
    pub fn model(&self) -> MutexGuard<'_, Model> {
        self.model.lock().unwrap()
    }
}

impl Device for Far {
    type Buffer = [u8; 256];
    const BUFFER: [u8; 256] = [0; 256];

    fn request_len(&self, bytes: &[u8], _: bool) -> Extent {
        request_len(bytes).map_or(Extent::NeedMore, Extent::Len)
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        *self.now_ms.lock().unwrap() = now.millis();
        let reply = self.model().answer(request);
        buffer[..reply.len()].copy_from_slice(&reply);
        Ok(&buffer[..reply.len()])
    }
}

/// A client with the default retries.
pub fn connect(model: Model) -> (Relay, Far) {
    let far = Far {
        model: Arc::new(Mutex::new(model)),
        now_ms: Arc::default(),
    };
    let mut link = Wire::new(Box::leak(Box::default()), far.clone(), Faults::default()).link();
    link.line().config.retries = 2;
    (Client::new(link, 1, []), far)
}
