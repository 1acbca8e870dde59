//! Opens the line when a command asks for it, and closes it after the command.

use std::cell::OnceCell;
use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use common_wire::link::{self, Event, EventKind, Instant, Tracer};

use super::arguments::{Plan, Route};
use super::carrier::{Carrier, Observers};
use super::dial_in::Calls;
use super::{Arguments, Link, Protocol, gprs, network, port};
use crate::output::Output;
use crate::trace::{self, Framing, Header};

/// A connection may take this long, or the reply's timeout if that is longer.
const CONNECT_TIMEOUT_MS: u32 = 5000;

/// A command's way to its device. Nothing is opened until the command has checked its own arguments.
pub struct Opener<'a> {
    arguments: &'a Arguments,
    protocol: Protocol,
    opened: OnceCell<(Plan, Link)>,
}

impl Arguments {
    /// Runs `command`. If it opens the line, this closes it, and adds to a failure what was heard.
    pub fn run(
        &self,
        protocol: Protocol,
        output: &mut Output,
        command: impl FnOnce(&Opener, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let opener = Opener {
            arguments: self,
            protocol,
            opened: OnceCell::new(),
        };
        let result = command(&opener, output);
        match opener.opened.into_inner() {
            Some((plan, link)) => close(&plan, &link, result, output),
            None => result,
        }
    }
}

impl Opener<'_> {
    /// `--address`, as the protocol's type.
    pub fn address<A: FromStr<Err: Display>>(&self) -> Result<A> {
        self.arguments.address()
    }

    /// Opens the line, unless it is open.
    pub fn open(&self) -> Result<Link> {
        if let Some((_, link)) = self.opened.get() {
            return Ok(link.clone());
        }
        let plan = self.arguments.plan(self.protocol)?;
        let mut observers = Observers::default();
        if let Some(path) = &self.arguments.trace {
            observers.trace = Some(trace::Writer::create(path, &header(&plan))?);
        }
        let mut carrier = connect(&plan, &mut observers)?;
        carrier.line().config = plan.config;
        carrier.line().pairing = plan.pairing;
        let is_gateway = matches!(plan.route, Route::ModbusTcp(_));
        let link = Link::new(carrier, observers, is_gateway);
        Ok(self.opened.get_or_init(|| (plan, link)).1.clone())
    }
}

fn header(plan: &Plan) -> Header {
    let mut settings = vec![("link", plan.route.name().to_owned())];
    if let Route::Serial(_, port) = &plan.route {
        settings.push(("baud", port.baud.to_string()));
    }
    settings.push(("timeout", plan.config.timeout_ms.to_string()));
    settings.push(("program", env!("CARGO_PKG_VERSION").into()));
    Header {
        protocol: plan.protocol.name().into(),
        framing: match plan.route {
            Route::Gprs(_) => Framing::Gprs,
            _ => Framing::Serial,
        },
        start: chrono::Utc::now(),
        settings: (settings.into_iter())
            .map(|(name, value)| (name.into(), value))
            .collect(),
    }
}

fn connect(plan: &Plan, observers: &mut Observers) -> Result<Carrier> {
    let cannot_connect = |peer| format!("cannot connect to {peer}");
    Ok(match &plan.route {
        Route::Serial(path, settings) => Carrier::Serial(port::link(path, *settings)?),
        Route::Tcp(peer) | Route::ModbusTcp(peer) => {
            let timeout_ms = plan.config.timeout_ms.max(CONNECT_TIMEOUT_MS);
            let timeout = Duration::from_millis(timeout_ms.into());
            let link = link::Link::connect_tcp_timeout(peer.clone(), timeout);
            Carrier::Tcp(link.with_context(|| cannot_connect(peer))?)
        }
        Route::Udp(peer) => {
            let link = network::udp_to(peer).and_then(|(socket, address)| {
                socket.connect(address)?;
                link::Link::from_udp(socket)
            });
            Carrier::Udp(link.with_context(|| cannot_connect(peer))?)
        }
        Route::Listen(place) => {
            let calls = Calls::accept(network::listen_tcp(place)?);
            observers.calls = Some(calls.clone());
            let wait = plan.wait;
            let mut link = link::Link::from_dial(move || calls.take(wait))?;
            // Each try already takes all of `--wait`.
            link.port().0.patience = Duration::ZERO;
            Carrier::Tcp(link)
        }
        Route::Gprs(place) => {
            let socket = network::listen_udp(place)?;
            let call = gprs::await_call(&socket, plan.wait)?;
            observers.event(Event::new(Instant::default(), EventKind::Received, &call));
            Carrier::Udp(link::Link::from_udp(socket)?)
        }
    })
}

fn close(plan: &Plan, link: &Link, result: Result<()>, output: &mut Output) -> Result<()> {
    let heard = link.observers(|observers| std::mem::take(&mut observers.heard));
    if let Route::Gprs(_) = plan.route {
        gprs::finish(link.clone());
    }
    let trace = link.observers(|observers| observers.trace.take());
    if let Some(Err(error)) = trace.map(|mut trace| trace.finish()) {
        output.error(&error);
    }
    match result {
        Ok(()) => {
            heard.remark().inspect(|remark| output.note(remark));
            Ok(())
        }
        Err(error) => Err(match heard.advice(plan) {
            Some(advice) => {
                // The library's own advice knows no flags, and this takes its place.
                let message = format!("{error:#}");
                let cause = message.split("; check the ").next().unwrap_or_default();
                anyhow!("{cause}. {advice}")
            }
            None => error,
        }),
    }
}
