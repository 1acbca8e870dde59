//! The tracer that the `log` and `defmt-trace` features give every link.

use super::{Action, Event, Fault, Instant, Line, Machine, Tracer};

struct Logger;

impl Tracer for Logger {
    const IS_ON: bool = cfg!(any(
        feature = "log",
        all(feature = "defmt-trace", target_os = "none")
    ));

    fn event(&mut self, _event: Event<'_>) {
        #[cfg(feature = "log")]
        log::trace!(target: "meterwire", "{_event:?}");
        // A host program has no defmt logger to link.
        #[cfg(all(feature = "defmt-trace", target_os = "none"))]
        defmt::trace!("{}", _event);
    }
}

/// Polls `machine`, and logs its events if a feature asks for that.
#[inline]
pub(super) fn poll<'m, M: Machine>(
    machine: &'m mut M,
    line: &mut Line,
    now: Instant,
) -> Result<Action<'m>, Fault<M::Refusal>> {
    if Logger::IS_ON {
        machine.poll_traced(line, now, &mut Logger)
    } else {
        machine.poll(line, now)
    }
}
