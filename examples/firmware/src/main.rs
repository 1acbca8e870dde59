//! Runs a job in each protocol against literal bytes, on a Cortex-M0 with no allocator.
//!
//! A line a job goes to the debugger's standard error, and the defmt log to its standard output.
//! The exit status is a failure if any value read or any byte sent is wrong.

#![no_std]
#![no_main]

mod script;
mod stack;
mod vectors;

use core::hint::black_box;

use cortex_m_semihosting::{debug, heprintln};
#[cfg(target_os = "none")]
use defmt_semihosting as _;
use meterwire_firmware::jobs;
use script::{Exchange, Expected, FAULT, Script, Ticks};
use tmk_n100::Link;

struct Outcome {
    is_right: bool,
    /// Bytes of stack beyond the client and the buffers.
    stack: usize,
    /// Bytes of the client with its link, or of the decoder.
    state: usize,
}

fn link(exchanges: &'static [Exchange]) -> Link<Script, Ticks> {
    Link::new(Script::new(black_box(exchanges)), Ticks(0))
}

#[inline(never)]
fn teleofis() -> Outcome {
    use teleofis_rtu::{Decoder, Key};

    let (mut decoder, key) = (Decoder::new(), Key::new(*b"yuyuyuyuopopopop"));
    let mut expected = Expected::new(vectors::TELEOFIS_VALUES);
    let (mut buffer, mut is_right, mut stack) = ([0; 64], true, 0);
    for &(frame, ack) in black_box(vectors::TELEOFIS) {
        let mut len = 0;
        stack = stack.max(stack::peak(&mut || {
            let reply = jobs::teleofis(&mut decoder, &key, frame, &mut buffer, |word| {
                expected.report(word)
            });
            len = reply.map_or(0, <[u8]>::len);
        }));
        buffer[len.saturating_sub(1)] ^= FAULT;
        is_right &= buffer[..len] == *ack;
        let imei = decoder
            .feed(&mut &*ack)
            .map(|frame| frame.map(|frame| frame.imei()));
        defmt::println!("teleofis: acknowledged to {}", imei);
    }
    Outcome {
        is_right: is_right && expected.is_met(),
        stack,
        state: size_of_val(&decoder),
    }
}

#[inline(never)]
fn dsbp() -> Outcome {
    use decast_dsbp::catalog::ChannelId;
    use decast_dsbp::{Address, Client};

    let address = Address::from_bytes([0x12, 0x34, 0x56, 0x78]);
    let channels = [ChannelId(8), ChannelId(41)];
    let mut meter = Client::new(link(vectors::DSBP), address);
    meter.link().line().next_id = 0xD9C1;
    let (mut expected, mut result) = (Expected::new(vectors::DSBP_VALUES), Ok(()));
    let stack = stack::peak(&mut || {
        result = jobs::dsbp(&mut meter, black_box(&channels), |word| {
            expected.report(word)
        });
    });
    defmt::println!("dsbp: {} of {}: {}", channels, address, result);
    let is_right = result.is_ok() && expected.is_met() && meter.link().port().is_finished();
    Outcome {
        is_right,
        stack,
        state: size_of_val(&meter),
    }
}

#[inline(never)]
fn tmk() -> Outcome {
    let kind = tmk_n100::catalog::ArchiveKind::Hourly;
    let mut calculator = tmk_n100::Client::new(link(vectors::TMK), 1);
    let (mut expected, mut result) = (Expected::new(vectors::TMK_VALUES), Ok(()));
    let stack = stack::peak(&mut || {
        result = jobs::tmk(&mut calculator, black_box(kind), black_box(2), |word| {
            expected.report(word)
        });
    });
    defmt::println!("tmk: {} archive: {}", kind, result);
    let is_right = result.is_ok() && expected.is_met() && calculator.link().port().is_finished();
    Outcome {
        is_right,
        stack,
        state: size_of_val(&calculator),
    }
}

#[inline(never)]
fn altey() -> Outcome {
    let (mut buffer, mut file) = ([0; 512], [0; 5]);
    let mut relay = altey_modbus::Client::new(link(vectors::ALTEY), 1, &mut buffer[..]);
    let (mut expected, mut result) = (Expected::new(vectors::ALTEY_VALUES), Ok(()));
    let stack = stack::peak(&mut || {
        let (ids, path) = black_box((&[3, 4][..], &b"/a"[..]));
        result = jobs::altey(&mut relay, ids, path, &mut file[..], |word| {
            expected.report(word)
        });
    });
    defmt::println!("altey: file {}: {}", altey_modbus::Text::new(&file), result);
    let is_right = result.is_ok() && expected.is_met() && relay.link().port().is_finished();
    Outcome {
        is_right: is_right && file == *b"relay",
        stack,
        state: size_of_val(&relay),
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let outcomes = [
        ("teleofis", teleofis()),
        ("dsbp", dsbp()),
        ("tmk", tmk()),
        ("altey", altey()),
    ];
    for (
        name,
        Outcome {
            is_right,
            stack,
            state,
        },
    ) in &outcomes
    {
        let verdict = if *is_right { "ok" } else { "WRONG" };
        heprintln!("{} {} stack {} state {}", name, verdict, stack, state);
    }
    exit(outcomes.iter().all(|(_, outcome)| outcome.is_right))
}

fn exit(is_success: bool) -> ! {
    loop {
        debug::exit(if is_success {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    heprintln!("{}", info);
    exit(false)
}
