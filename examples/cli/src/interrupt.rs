//! Ctrl-C and its like, for commands that must tidy up before they end.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

/// What a shell reports of a program that Ctrl-C has ended.
const EXIT_CODE: i32 = 130;

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on the first signal only makes [`is_requested`] true. The second ends the program.
pub fn catch() -> Result<()> {
    let catch = || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_io()
            .build()?;
        let first = runtime.block_on(async { stop_signal() })?;
        std::thread::Builder::new().spawn(move || {
            runtime.block_on(async {
                first.await;
                let second = stop_signal();
                IS_REQUESTED.store(true, Ordering::Relaxed);
                if let Ok(second) = second {
                    second.await;
                    std::process::exit(EXIT_CODE);
                }
            });
        })
    };
    catch().map(drop).context("cannot catch Ctrl-C")
}

/// Whether the user has asked the program to stop.
pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}

/// Ends at Ctrl-C, or at a service manager's request to stop. It must be made within a runtime.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Ends at Ctrl-C.
#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
