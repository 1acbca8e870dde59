//! Hardware that the optimiser cannot see through, for programs that are measured and never run.

use core::hint::black_box;

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Seek, SeekFrom, Write};
use tmk_n100::Link;
use tmk_n100::link::{Clock, Device, Instant, Responder};

/// A UART whose every result is unknown.
#[derive(Debug)]
pub struct Uart;

/// A clock whose every reading is unknown.
#[derive(Debug)]
pub struct Ticks;

impl ErrorType for Uart {
    type Error = ErrorKind;
}

impl ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        black_box(Ok(true))
    }
}

impl Read for Uart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        black_box(Ok(black_box(buffer).len()))
    }
}

impl Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        black_box(Ok(black_box(bytes).len()))
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        black_box(Ok(()))
    }
}

/// It stands in for a firmware image too.
impl Seek for Uart {
    fn seek(&mut self, position: SeekFrom) -> Result<u64, ErrorKind> {
        unknown(position)
    }
}

impl Clock for Ticks {
    fn now(&mut self) -> Instant {
        Instant::from_millis(black_box(0))
    }
}

/// Answers requests until the port fails.
pub fn serve(device: impl Device) {
    let mut link = Link::new(Uart, Ticks);
    let mut responder = Responder::new(device);
    while link.serve(&mut responder).is_ok() {}
}

/// Declares a program that runs `$job` for ever, and that fails to link if anything in it can panic.
#[macro_export]
macro_rules! measured_program {
    ($job:expr) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            loop {
                core::hint::black_box(&$job);
            }
        }

        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            unsafe extern "C" {
                /// Defined nowhere.
                safe fn this_program_can_panic() -> !;
            }
            this_program_can_panic()
        }
    };
}

/// Hands `arguments` to code that the optimiser cannot see, and takes any value at all from it.
pub fn unknown<A, T>(arguments: A) -> T {
    black_box::<fn(A) -> T>(|_| {
        loop {
            core::hint::spin_loop();
        }
    })(arguments)
}

/// Links functions by letting their addresses escape, so that nothing is known of their arguments.
///
/// Rows of `fn path path;` for free functions come first, then rows of `impl Type: method method;`.
#[macro_export]
macro_rules! keep {
    ($(fn $($function:path)+;)* $(impl $type:ty: $($method:ident)+;)*) => {{
        $($(core::hint::black_box($function as *const ());)+)*
        $($(core::hint::black_box(<$type>::$method as *const ());)+)*
    }};
}
