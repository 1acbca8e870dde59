//! The `embassy` feature, on embassy-time's mock driver.

#![cfg(feature = "embassy")]

use std::convert::Infallible;
use std::future::pending;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

use embassy_time::{Duration, MockDriver};
use meterwire_wire::link::embedded_io_async::{ErrorType, Read, Write};
use meterwire_wire::link::{
    Action, AsyncTransport, Clock, EmbassyClock, Error, Fault, Instant, Line, Link, Machine, Timer,
};

/// Runs `test` with the process's one time driver to itself, set to `millis`.
fn starting_at(millis: u64, test: impl FnOnce()) {
    static DRIVER: Mutex<()> = Mutex::new(());
    let _guard = DRIVER.lock().unwrap_or_else(PoisonError::into_inner);
    MockDriver::get().reset();
    MockDriver::get().advance(Duration::from_millis(millis));
    test();
}

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Polls `future` only when it has been woken, and gives its result and the milliseconds it took.
fn run<T>(future: impl Future<Output = T>) -> (T, u32) {
    let woken = Arc::new(Woken(AtomicBool::new(true)));
    let waker = Waker::from(woken.clone());
    let mut future = pin!(future);
    for millis in 0..10_000 {
        while woken.0.swap(false, Ordering::Relaxed) {
            if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                return (result, millis);
            }
        }
        MockDriver::get().advance(Duration::from_millis(1));
    }
    panic!("the timer never woke the task");
}

/// A port on which nothing comes, and nothing leaves.
struct DeadPort;

impl ErrorType for DeadPort {
    type Error = Infallible;
}

impl Read for DeadPort {
    async fn read(&mut self, _: &mut [u8]) -> Result<usize, Infallible> {
        pending().await
    }
}

impl Write for DeadPort {
    async fn write(&mut self, _: &[u8]) -> Result<usize, Infallible> {
        pending().await
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        pending().await
    }
}

enum Step {
    Send,
    ListenUntil(Instant, [u8; 1]),
}

impl Machine for Step {
    type Refusal = Infallible;

    fn poll(&mut self, _: &mut Line, now: Instant) -> Result<Action<'_>, Fault<Infallible>> {
        Ok(match self {
            Self::Send => Action::Send(&[1]),
            Self::ListenUntil(until, _) if now.has_reached(*until) => Action::Done,
            Self::ListenUntil(until, buffer) => Action::Receive {
                buffer,
                until: *until,
            },
        })
    }

    fn received(&mut self, _: &mut Line, count: usize, _: Instant) {
        assert_eq!(count, 0);
    }
}

#[test]
fn the_clock_counts_whole_milliseconds_and_wraps() {
    starting_at(0xFFFF_FFFF, || {
        MockDriver::get().advance(Duration::from_micros(999));
        assert_eq!(EmbassyClock.now().millis(), 0xFFFF_FFFF);
        MockDriver::get().advance(Duration::from_micros(5001));
        assert_eq!(EmbassyClock.now().millis(), 5);
    });
}

#[test]
fn a_sleep_wakes_its_task_on_time() {
    starting_at(7, || {
        for millis in [0, 1, 250] {
            assert_eq!(run(EmbassyClock.sleep(millis)), ((), millis));
        }
    });
}

#[test]
fn a_link_listens_until_its_deadline_across_the_wrap() {
    starting_at(0x1_0000_0000 - 100, || {
        let mut step = Step::ListenUntil(Instant::from_millis(200), [0]);
        let outcome = run(Link::from_embassy(DeadPort).drive(&mut step));
        assert_eq!(outcome, (Ok(()), 300));
    });
}

#[test]
fn a_link_gives_up_on_a_port_that_takes_nothing() {
    starting_at(0, || {
        let (result, millis) = run(Link::from_embassy(DeadPort).drive(&mut Step::Send));
        assert_eq!(result, Err(Error::Stalled));
        assert!(millis >= 1000, "it gave up after {millis} ms");
    });
}
