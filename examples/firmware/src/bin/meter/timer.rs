//! Milliseconds and an alarm, from TIMER0. It has no periodic tick.

use decast_dsbp::link::Instant;
use nrf51_pac::TIMER0;

const TICKS_PER_MS: u32 = 1000;
/// 16 MHz divided by two to this power.
const PRESCALER: u8 = 4;
/// The capture-and-compare registers in use.
const ALARM: usize = 0;
const READING: usize = 1;

pub struct Timer {
    timer: TIMER0,
    /// The last reading, and the count at which that millisecond began.
    now: Instant,
    now_ticks: u32,
}

impl Timer {
    pub fn new(timer: TIMER0) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        // SAFETY: the prescaler may be 0 to 9.
        timer
            .prescaler
            .write(|w| unsafe { w.prescaler().bits(PRESCALER) });
        timer.intenset.write(|w| w.compare0().set());
        // SAFETY: 1 starts a task.
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        Self {
            timer,
            now: Instant::from_millis(0),
            now_ticks: 0,
        }
    }

    /// The time. It must be read at least every 71 minutes, in which the counter wraps.
    pub fn now(&mut self) -> Instant {
        // SAFETY: 1 starts a task.
        self.timer.tasks_capture[READING].write(|w| unsafe { w.bits(1) });
        let ticks = self.timer.cc[READING].read().bits();
        let millis = ticks.wrapping_sub(self.now_ticks) / TICKS_PER_MS;
        self.now = self.now.after(millis);
        self.now_ticks = self.now_ticks.wrapping_add(millis * TICKS_PER_MS);
        self.now
    }

    /// Asks for an interrupt at `time`, in place of any other. Returns false if that time has come,
    /// since the counter may have passed it before the alarm was set.
    pub fn set_alarm(&mut self, time: Instant) -> bool {
        let wait_ticks = self.now.until(time).saturating_mul(TICKS_PER_MS);
        let ticks = self.now_ticks.wrapping_add(wait_ticks);
        // SAFETY: any count may be compared.
        self.timer.cc[ALARM].write(|w| unsafe { w.bits(ticks) });
        self.timer.events_compare[ALARM].reset();
        !self.now().has_reached(time)
    }
}
