//! A session and a procedure, joined as a machine.

use super::Session;
use crate::link::{Action, Fault, Instant, Line, Machine, Procedure, Protocol, Tracer};

/// The [`Machine`] that runs a procedure in a [`Session`].
#[derive(Debug)]
pub struct Exchange<'a, P: Protocol, R: ?Sized> {
    session: &'a mut Session<P>,
    procedure: &'a mut R,
}

impl<'a, P: Protocol, R: ?Sized> Exchange<'a, P, R> {
    #[inline]
    pub(super) fn new(session: &'a mut Session<P>, procedure: &'a mut R) -> Self {
        Self { session, procedure }
    }
}

macro_rules! machine {
    ([$($generics:tt)*] $procedure:ty) => {
        impl<P: Protocol, $($generics)*> Machine for Exchange<'_, P, $procedure> {
            type Refusal = P::Refusal;

            #[inline]
            fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<P::Refusal>> {
                self.session.poll(self.procedure, line, now, &mut ())
            }

            fn poll_traced(
                &mut self,
                line: &mut Line,
                now: Instant,
                tracer: &mut impl Tracer,
            ) -> Result<Action<'_>, Fault<P::Refusal>> {
                self.session.poll(self.procedure, line, now, tracer)
            }

            #[inline]
            fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
                self.session.received(line, count, now);
            }

            fn disconnected(&mut self, line: &mut Line, now: Instant) -> bool {
                self.session.disconnected(line, now)
            }
        }
    };
}

// The async driver keeps the procedure's type, so that its futures can be `Send`. The blocking one
// erases it, so that firmware has one loop for all its calls.
machine!([R: Procedure<Refusal = P::Refusal>] R);
machine!([] dyn Procedure<Refusal = P::Refusal> + '_);
