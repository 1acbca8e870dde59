//! A harmless read, before a command that an echo could acknowledge.

use common_wire::Writer;
use common_wire::link::{Call, Operation, Procedure, Task};

use super::failure::is_declined;
use crate::message::{Fault, ReadTime, Refusal};

/// Reads the clock, only to hear a relay. An unset clock or a refusal will do, and an echo will not.
#[derive(Clone, Debug, Default)]
pub struct Ping {
    is_answered: bool,
}

impl Ping {
    /// A ping that has not been sent.
    pub const fn new() -> Self {
        Self { is_answered: false }
    }
}

impl Procedure for Ping {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.is_answered {
            return Ok(None);
        }
        Ok(Some(ReadTime.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match data.and_then(|data| ReadTime.reply(data)) {
            Err(fault) if !is_declined(&fault) => return Err(fault),
            _ => self.is_answered = true,
        }
        Ok(())
    }
}

impl Task for Ping {
    type Output<'a> = ();

    fn finish(self, _: &[u8]) -> Result<(), Fault> {
        Ok(())
    }
}
