//! Peak stack use, found by painting the free RAM.

const PAINT: u32 = 0xA5C3_5A3C;

/// Runs `job`, and returns how many bytes of stack it wrote below its caller's.
#[inline(never)]
pub fn peak(job: &mut dyn FnMut()) -> usize {
    // Out of the optimiser's sight, so that the job's frame does not merge with this one.
    let job = core::hint::black_box(job);
    let bottom = cortex_m_rt::heap_start();
    let top = cortex_m::register::msp::read() as usize;

    // Plain loops: a call would put its frame in the paint.
    let mut word = bottom;
    while word.addr() < top {
        // SAFETY: with no heap and no interrupts, nothing lives between the statics and the stack.
        unsafe { word.write_volatile(PAINT) };
        word = word.wrapping_add(1);
    }
    job();
    word = bottom;
    // SAFETY: the same words, all written above.
    while word.addr() < top && unsafe { word.read_volatile() } == PAINT {
        word = word.wrapping_add(1);
    }
    assert!(word != bottom, "the stack overflowed");
    top - word.addr()
}
