//! A COMTRADE 2013 file of a fault. Its rows have one width, so any part is computed directly.

use core::fmt::{self, Write};

use common_wire::{Quantity, saturating_usize};
use heapless::String;

use super::{HOUR_MS, START_MS};
use crate::catalog::{SignalKind, Timestamp};
use crate::message::Oscillogram;

/// The length of a sample's row.
pub(super) const ROW_LEN: usize = 49;

/// The samples in a cycle of 50 Hz, at one a millisecond.
pub(super) const CYCLE: usize = 20;

/// The most that a row's sample number and time have digits for.
pub(super) const MAX_SAMPLES: u32 = 9_999_999;

/// 1000 times the sine of each 6° from 0° to 90°.
const QUARTER_WAVE: [i32; 16] = [
    0, 105, 208, 309, 407, 500, 588, 669, 743, 809, 866, 914, 951, 978, 995, 1000,
];

fn sine(step: u32) -> i32 {
    let within_half = step % 30;
    let size = QUARTER_WAVE
        .get(within_half.min(30 - within_half) as usize)
        .copied()
        .unwrap_or(0);
    if step % 60 < 30 { size } else { -size }
}

/// A fault between two phases, which a breaker clears.
#[derive(Clone, Copy)]
pub(super) struct Recording {
    /// No other recording of its relay has this.
    pub(super) key: u32,
    pub(super) start: Timestamp,
    pub(super) samples: u32,
    pub(super) signal: u16,
    /// The name of what is protected.
    pub(super) circuit: &'static str,
    /// The phase that has no part in the fault, from 0 for A.
    pub(super) healthy_phase: u32,
    /// The peaks of the load's and of the fault's current, in tenths of an ampere.
    pub(super) load_peak: i32,
    pub(super) fault_peak: i32,
    /// Whether the fault's current returns through the other phase, as a real one does.
    pub(super) is_loop: bool,
}

impl Recording {
    /// One of the default relay's, whose content follows from its key.
    pub(super) fn made_up(key: u32) -> Self {
        let age_ms = (u64::from(key) + 1) * (2 * HOUR_MS + 125);
        Self {
            key,
            start: Timestamp(START_MS.saturating_sub(age_ms)),
            samples: 0,
            signal: (key % 3) as u16,
            circuit: "T1",
            healthy_phase: (key % 3 + 2) % 3,
            load_peak: 4000,
            fault_peak: 40_000 + 1000 * (key % 60) as i32,
            is_loop: false,
        }
    }

    pub(super) fn summary(self) -> Oscillogram {
        Oscillogram {
            time: self.start,
            duration: Quantity::new(self.samples),
            signal_kind: SignalKind::Output,
            signal: self.signal,
        }
    }

    /// The first sample of the fault.
    fn inception(self) -> u32 {
        self.samples / 5
    }

    fn write_header(self, text: &mut impl Write) -> fmt::Result {
        text.write_str(
            "--- file type: CFG ---\r\nSimulated substation,SIM-000001,2013\r\n7,3A,4D\r\n",
        )?;
        let circuit = self.circuit;
        for (number, phase) in (1..).zip(["A", "B", "C"]) {
            write!(
                text,
                "{number},I{phase},{phase},{circuit},A,0.1,0,0,-99999,99998,600,5,P\r\n"
            )?;
        }
        for (number, name) in (1..).zip(["Pickup", "Trip", "Breaker closed", "Alarm"]) {
            write!(
                text,
                "{number},{name},,{circuit},{}\r\n",
                u8::from(number == 3)
            )?;
        }
        write!(text, "50\r\n1\r\n1000,{}\r\n", self.samples)?;
        let start = self.summary().time.0;
        for millis in [start, start.saturating_add(self.inception().into())] {
            let time = Timestamp(millis).to_local(0);
            write!(text, "{:02}/{:02}/{},", time.day, time.month, time.year)?;
            write!(
                text,
                "{:02}:{:02}:{:02}.{:03}000\r\n",
                time.hour,
                time.minute,
                time.second,
                millis % 1000
            )?;
        }
        text.write_str("ASCII\r\n1\r\n0,+3\r\n0,0\r\n")?;
        text.write_str(
            "--- file type: INF ---\r\n--- file type: HDR ---\r\nA simulated fault.\r\n",
        )?;
        text.write_str("--- file type: DAT ASCII ---\r\n")
    }

    /// Load, then a fault between two phases, then an open breaker for the last fifth.
    fn write_row(self, sample: u32, text: &mut impl Write) -> fmt::Result {
        let (has_begun, is_open) = (
            sample >= self.inception(),
            sample >= self.samples - self.inception(),
        );
        let is_faulted = has_begun && !is_open;
        let has_tripped = sample >= 3 * self.inception();
        write!(text, "{:07},{:010}", sample + 1, 1000 * u64::from(sample))?;
        for phase in 0..3 {
            let wave = |peak: i32, phase: u32| peak * sine(3 * sample + 40 * phase) / 1000;
            let leading = (self.healthy_phase + 1) % 3;
            let current = match (is_open, is_faulted && phase != self.healthy_phase) {
                (true, _) => 0,
                (_, true) if self.is_loop && phase != leading => -wave(self.fault_peak, leading),
                (_, true) => wave(self.fault_peak, phase),
                _ => wave(self.load_peak, phase),
            };
            write!(text, ",{current:06}")?;
        }
        for is_on in [is_faulted, is_faulted && has_tripped, !is_open, has_tripped] {
            write!(text, ",{}", u8::from(is_on))?;
        }
        text.write_str("\r\n")
    }
}

/// A recording's file.
#[derive(Clone)]
pub(super) struct Cff {
    recording: Recording,
    header: String<640>,
}

impl Cff {
    pub(super) fn new(recording: Recording) -> Option<Self> {
        let mut header = String::new();
        recording.write_header(&mut header).ok()?;
        Some(Self { recording, header })
    }

    pub(super) fn size(&self) -> u32 {
        self.header.len() as u32 + ROW_LEN as u32 * self.recording.samples
    }

    /// The file's bytes from `offset` on.
    pub(super) fn bytes(&self, offset: u32) -> impl Iterator<Item = u8> {
        let in_rows = offset.saturating_sub(self.header.len() as u32);
        let rows = (in_rows / ROW_LEN as u32..self.recording.samples).map_while(|sample| {
            let mut row = String::<ROW_LEN>::new();
            self.recording
                .write_row(sample, &mut row)
                .ok()
                .map(|()| row.into_bytes())
        });
        self.header
            .bytes()
            .skip(saturating_usize(offset))
            .chain(rows.flatten().skip((in_rows % ROW_LEN as u32) as usize))
    }
}
