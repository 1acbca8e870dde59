//! The commands for TMK-N100 heat calculators.

mod clock;
pub mod decode;
pub mod demo;
mod history;
mod names;
mod page;
mod quirk;
mod read;
pub mod simulate;
mod summary;
mod write;

use anyhow::{Error, Result};
use tmk_n100::catalog::RegisterInfo;
use tmk_n100::client::Tmk;
use tmk_n100::link::Transport;
use tmk_n100::message::Refusal;
use tmk_n100::{Client, gprs};

use crate::link::{self, Link, Protocol};
use crate::output::Output;

/// The way to a calculator, whose requests `P` frames for a serial line or for GPRS.
struct Target<'a, P> {
    link: &'a link::Opener<'a>,
    framing: fn(u8) -> P,
}

/// A framing of the calculator's requests.
trait Framing: tmk_n100::link::Protocol<Refusal = Refusal> {}

impl<P: tmk_n100::link::Protocol<Refusal = Refusal>> Framing for P {}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    link: link::Arguments,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show the model and the firmware version
    Identify,
    /// Read the common values and those of the heat systems
    Current(names::Systems),
    /// Read values and settings. Passwords stay hidden
    Get {
        /// Names or numbers: see `meterwire tmk list`
        #[arg(required = true, value_name = "REGISTER", value_parser = names::register)]
        registers: Vec<RegisterInfo>,
    },
    /// Write settings, in order, up to the first that fails
    Set(write::Arguments),
    /// Show or set the clock
    Time {
        #[command(subcommand)]
        action: Option<clock::Action>,
    },
    /// Read an archive: by default, its last 24 pages
    Archive(history::Archive),
    /// Read the operator journal: by default, all of it
    Journal(history::Selection),
    /// List the register map. It needs no calculator
    List,
}

pub fn run(Arguments { command, link }: &Arguments, output: &mut Output) -> Result<()> {
    let is_gprs = link.is_gprs();
    link.run(Protocol::Tmk, output, |link, output| {
        if is_gprs {
            let framing = gprs::Connection::new;
            dispatch(command, &Target { link, framing }, output)
        } else {
            let framing = Tmk::new;
            dispatch(command, &Target { link, framing }, output)
        }
    })
}

fn dispatch(command: &Command, target: &Target<impl Framing>, output: &mut Output) -> Result<()> {
    match command {
        Command::Identify => {
            let mut calculator = target.connect()?;
            let identity = calculator.identify()?;
            identity.mismatch().inspect(|it| output.warning(it));
            output.value(&identity)
        }
        Command::Current(systems) => target.with_calculator(output, |calculator, output| {
            read::print_current(calculator, &systems.chosen(), output)
        }),
        Command::Get { registers } => target.with_calculator(output, |calculator, output| {
            read::print(calculator, registers, output)
        }),
        Command::Set(set) => set.run(target, output),
        Command::Time { action } => clock::run(action.as_ref(), target, output),
        Command::Archive(archive) => archive.run(target, output),
        Command::Journal(selection) => selection.print_journal(target, output),
        Command::List => names::list(output),
    }
}

impl<P: Framing> Target<'_, P> {
    /// Runs `command`, and then warns if the device is not the model that it was taken for. The
    /// question comes last, so that a device which ignores it is read all the same.
    fn with_calculator(
        &self,
        output: &mut Output,
        command: impl FnOnce(&mut Client<Link, P>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let mut calculator = self.connect()?;
        let result = command(&mut calculator, output);
        if result.as_ref().is_err_and(is_of_the_line) {
            return result;
        }
        match calculator.identify() {
            Ok(identity) => _ = identity.mismatch().inspect(|it| output.warning(it)),
            Err(_) if result.is_err() => {}
            Err(_) => {
                output.note("the device does not say what it is; it was taken for a TMK-N100")
            }
        }
        result
    }

    fn connect(&self) -> Result<Client<Link, P>> {
        let names::Address(address) = self.link.address()?;
        Ok(Client::with_protocol(
            self.link.open()?,
            (self.framing)(address),
        ))
    }
}

/// Whether a call has failed for the line's sake, so that another would only fail again.
fn is_of_the_line(error: &Error) -> bool {
    use tmk_n100::Exception::{GatewayNoResponse, GatewayPathUnavailable};
    use tmk_n100::ParseError::{Count, Invalid};
    use tmk_n100::link::Error::{ClockNotSet, Malformed, NoProgress, Refused};

    match error.downcast_ref::<tmk_n100::Error<<Link as Transport>::Error>>() {
        Some(Refused(Refusal::Exception(GatewayNoResponse | GatewayPathUnavailable))) => true,
        // Another model may cause any of these.
        Some(Refused(_) | ClockNotSet | NoProgress | Malformed(Count { .. } | Invalid { .. })) => {
            false
        }
        Some(_) => true,
        None => false,
    }
}
