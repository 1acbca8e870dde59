//! Every value is that of its own request, or the call fails: a seeded search over lines that
//! lose, double and delay replies, with calls dropped and programs started anew.
//!
//! `PAIRING_CASES` sets how many cases each test runs.

use std::cell::RefCell;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use common_wire::link::sim::VirtualClock;
use common_wire::link::{Config, Error, Link, Pairing};
use common_wire::modbus::{ReadRegisters, Table, WriteRegister};
use fastrand::Rng;
use meterwire_tests::converter::{Converter, Delivery, Port};
use meterwire_tests::devices::{self, FIRST_REFUSED, RING};
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::client::{Query, Select};
use tmk_n100::message::Direction;

const TIMEOUT_MS: u32 = 50;
const CALLS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Device {
    Tmk,
    Altey,
    Dsbp,
}

/// What a case's line does.
#[derive(Clone, Copy, Debug)]
struct Faults {
    lost_percent: u8,
    most_lost_in_a_row: u8,
    doubled_percent: u8,
    /// Every reply takes this long at least, and some up to `most_delay_ms`.
    least_delay_ms: u32,
    delayed_percent: u8,
    most_delay_ms: u32,
    dropped_percent: u8,
}

impl Faults {
    /// Anything, up to delays of ten timeouts.
    fn wild(random: &mut Rng) -> Self {
        let mut percent = || random.choice([0, 10, 30, 60]).unwrap();
        Self {
            lost_percent: percent() / 2,
            most_lost_in_a_row: u8::MAX,
            doubled_percent: percent(),
            delayed_percent: percent(),
            dropped_percent: percent(),
            least_delay_ms: random.choice([1, 1, 30, 70, 125]).unwrap(),
            most_delay_ms: TIMEOUT_MS * random.choice([3, 5, 10]).unwrap(),
        }
    }

    /// No more than three tries make up for: each timeout is spent on a loss or on a delay.
    fn within_retries(random: &mut Rng) -> Self {
        let most_lost_in_a_row = random.u8(..=2);
        let most_delay_ms = TIMEOUT_MS * u32::from(3 - most_lost_in_a_row) - 1;
        Self {
            most_lost_in_a_row,
            least_delay_ms: random.u32(1..most_delay_ms),
            most_delay_ms,
            dropped_percent: 0,
            ..Self::wild(random)
        }
    }
}

/// The device's side: it stamps each reply with its place in the list of requests.
struct FarEnd {
    device: Device,
    faults: Faults,
    random: Rng,
    lost_in_a_row: u8,
    requests: Vec<Vec<u8>>,
}

impl FarEnd {
    fn answer(&mut self, request: &[u8]) -> Vec<Delivery> {
        let faults = self.faults;
        let is_lost =
            self.happens(faults.lost_percent) && self.lost_in_a_row < faults.most_lost_in_a_row;
        self.lost_in_a_row = if is_lost { self.lost_in_a_row + 1 } else { 0 };
        if is_lost && self.random.bool() {
            return Vec::new();
        }
        let stamp = self.requests.len() as u16;
        self.requests.push(request.to_vec());
        let reply = match self.device {
            Device::Tmk => devices::calculator(request, stamp),
            Device::Altey => devices::relay(request, stamp),
            Device::Dsbp => devices::meter(request, stamp),
        };
        let mut copies = u8::from(!is_lost);
        while (1..3).contains(&copies) && self.happens(faults.doubled_percent) {
            copies += 1;
        }
        (0..copies).map(|_| (self.delay(), reply.clone())).collect()
    }

    fn happens(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn delay(&mut self) -> u32 {
        let faults = self.faults;
        if self.happens(faults.delayed_percent) {
            self.random
                .u32(faults.least_delay_ms..=faults.most_delay_ms)
        } else {
            faults.least_delay_ms
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Call {
    Read(ReadRegisters),
    Write(WriteRegister),
    Identify,
    Archive(ArchiveKind, Direction),
    Time,
    CountOscillograms,
    Channel(u8),
}

/// Stands for the stamp of a page that is missing or out of place.
const WRONG: u16 = u16::MAX;

const ARCHIVE_PAGES: u16 = 2;

impl Call {
    /// Few counts and addresses, so that neighbours often look alike, and like a fence.
    fn random(device: Device, random: &mut Rng) -> Self {
        let address = random.choice([0, 20, 20, 93, 93, FIRST_REFUSED]).unwrap();
        let any_count = random.u16(1..=17);
        let read = ReadRegisters {
            table: match device {
                Device::Tmk if random.bool() => Table::Input,
                _ => Table::Holding,
            },
            address,
            count: random.choice([1, 1, 2, 15, any_count]).unwrap(),
        };
        let kind = random.choice([ArchiveKind::Hourly, ArchiveKind::Daily]);
        let direction = random.choice([Direction::Forward, Direction::Backward]);
        match (device, random.u8(..10)) {
            (Device::Dsbp, _) => Self::Channel(random.u8(..4)),
            (_, 0) => Self::Write(WriteRegister { address, value: 7 }),
            (Device::Tmk, 1) => Self::Identify,
            (Device::Tmk, 2 | 3) => Self::Archive(kind.unwrap(), direction.unwrap()),
            (Device::Altey, 1 | 2) => Self::Time,
            (Device::Altey, 3 | 4) => Self::CountOscillograms,
            _ => Self::Read(read),
        }
    }

    /// How each of its requests begins, after the address.
    fn request(self) -> Vec<u8> {
        let pair = |function, first: u16, second: u16| {
            [&[function][..], &first.to_be_bytes(), &second.to_be_bytes()].concat()
        };
        match self {
            Self::Read(read) => pair(read.table.function(), read.address, read.count),
            Self::Write(write) => pair(6, write.address, write.value),
            Self::Identify => vec![0x11],
            Self::Archive(kind, _) => vec![0x41, kind.code()],
            Self::Time => vec![65, 4],
            Self::CountOscillograms => vec![65, 21],
            Self::Channel(bit) => vec![0, 0, 1, 0x01, 14, 1 << bit],
        }
    }
}

#[derive(Debug, PartialEq)]
enum Outcome {
    /// The stamps of all the values that were delivered.
    Values(Vec<u16>),
    Refused,
    Failed(String),
}

impl<E: std::fmt::Debug, R: std::fmt::Debug> From<Result<Vec<u16>, Error<E, R>>> for Outcome {
    fn from(result: Result<Vec<u16>, Error<E, R>>) -> Self {
        match result {
            Ok(stamps) => Self::Values(stamps),
            Err(Error::Refused(_)) => Self::Refused,
            Err(error) => Self::Failed(format!("{error:?}")),
        }
    }
}

/// The stamps of a page's five blocks, each of which must be of page `number`.
fn page_stamps(kind: ArchiveKind, number: Option<u16>, page: &[u8]) -> [u16; 5] {
    let (common_len, system_len) = match kind {
        ArchiveKind::Hourly => (24, 58),
        _ => (34, 111),
    };
    std::array::from_fn(|block| {
        let at = block
            .checked_sub(1)
            .map_or(4, |index| common_len + index * system_len);
        let stamp = u16::from_be_bytes([page[at + 1], page[at + 2]]);
        if Some(page[at].into()) == number {
            stamp
        } else {
            WRONG
        }
    })
}

type TestLink<'c, 'a> = Link<Port<'c, 'a>, &'c VirtualClock>;

/// Makes a call with a client of its own, over one of the two drivers.
macro_rules! make_call {
    ($name:ident, $client:ident $($wait:tt)*) => {
        async fn $name(device: Device, call: Call, link: &mut TestLink<'_, '_>) -> Outcome {
            match device {
                Device::Tmk => async {
                    let mut client = tmk_n100::$client::new(link, 1);
                    Ok::<_, tmk_n100::Error<_>>(match call {
                        Call::Read(read) => client.request(read)$($wait)*?.iter().collect(),
                        Call::Write(write) => client.request(write)$($wait)*.map(|()| vec![])?,
                        Call::Archive(kind, direction) => {
                            let select = Select::Last(ARCHIVE_PAGES.into());
                            let mut walk = client.archive(Query::new(kind, select).direction(direction));
                            let mut numbers: Vec<u16> = (RING[2] - ARCHIVE_PAGES..RING[2]).collect();
                            if direction == Direction::Forward {
                                numbers.reverse();
                            }
                            let mut stamps = Vec::new();
                            while let Some(page) = walk.next()$($wait)*? {
                                stamps.extend(page_stamps(kind, numbers.pop(), page.as_bytes()));
                            }
                            stamps.extend(numbers.iter().map(|_missing| WRONG));
                            stamps
                        }
                        _ => vec![client.identify()$($wait)*?.modification],
                    })
                }.await.into(),
                Device::Altey => async {
                    let mut client = altey_modbus::$client::new(link, 1, []);
                    Ok::<_, altey_modbus::Error<_>>(match call {
                        Call::Read(read) => client.request(read)$($wait)*?.iter().collect(),
                        Call::Write(write) => client.request(write)$($wait)*.map(|()| vec![])?,
                        Call::Time => vec![client.time()$($wait)*?.utc.0 as u16],
                        _ => vec![client.request(altey_modbus::message::CountOscillograms)$($wait)*?],
                    })
                }.await.into(),
                Device::Dsbp => {
                    let Call::Channel(bit) = call else { unreachable!() };
                    let mut client = decast_dsbp::$client::new(link, decast_dsbp::Address::new(1).unwrap());
                    let read = decast_dsbp::message::ReadByMask { mask: 1 << bit };
                    let stamp = |reading: decast_dsbp::message::Reading<'_>| {
                        f32::from_le_bytes(reading.bytes.try_into().unwrap()) as u16
                    };
                    client.request(read)$($wait)*.map(|values| values.map(stamp).collect()).into()
                }
            }
        }
    };
}

make_call!(call_blocking, Client);
make_call!(call_async, AsyncClient.await);

/// Runs `future` to its end, or drops it at a time.
fn run_until(
    converter: &Converter<'_>,
    end: u32,
    future: impl Future<Output = Outcome>,
) -> Outcome {
    let mut future = pin!(future);
    loop {
        match future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            Poll::Ready(outcome) => return outcome,
            Poll::Pending if converter.now() >= end => return Outcome::Failed("dropped".into()),
            Poll::Pending => {}
        }
    }
}

#[derive(Debug, Default)]
struct Tally {
    right: u32,
    failed: u32,
    wrong: Vec<String>,
}

/// Makes some calls on one line. `pairing` is left to chance unless it is given.
fn run_case(seed: u64, is_wild: bool, pairing: Option<Pairing>, tally: &mut Tally) {
    let mut random = Rng::with_seed(seed);
    let device = [Device::Tmk, Device::Altey, Device::Dsbp][seed as usize % 3];
    let is_async = seed % 2 == 1;
    let pairing = pairing.or(random.choice([Pairing::Confirmed, Pairing::Fenced]));
    let config = random.choice([Config::network(), Config::serial(115_200)]);
    let config = config.unwrap().timeout_ms(TIMEOUT_MS);
    let faults = if is_wild {
        Faults::wild(&mut random)
    } else {
        Faults::within_retries(&mut random)
    };
    let far_end = RefCell::new(FarEnd {
        device,
        faults,
        random: random.fork(),
        lost_in_a_row: 0,
        requests: Vec::new(),
    });
    let converter = Converter::new(|_, request| far_end.borrow_mut().answer(request));
    converter.clock.advance(random.u32(..1 << 29));
    let anew_percent = random.choice([0, 20, 70]).unwrap();
    let mut link = converter.link(config);

    for _ in 0..CALLS {
        converter
            .clock
            .advance(random.choice([0, 0, 3, 80]).unwrap());
        if random.u8(..100) < anew_percent {
            link = converter.link(config);
        }
        link.line().pairing = pairing.unwrap();
        let call = Call::random(device, &mut random);
        let first = far_end.borrow().requests.len();
        let life_ms = (random.u8(..100) < faults.dropped_percent)
            .then(|| random.u32(1..4 * faults.least_delay_ms + TIMEOUT_MS));
        let outcome = if is_async {
            let end = life_ms.map_or(u32::MAX, |life_ms| converter.now() + life_ms);
            run_until(&converter, end, call_async(device, call, &mut link))
        } else {
            converter.kill_after(life_ms);
            run_until(&converter, u32::MAX, call_blocking(device, call, &mut link))
        };

        let requests = &far_end.borrow().requests;
        let is_own = |stamp: usize| {
            (first..requests.len()).contains(&stamp)
                && requests[stamp][1..].starts_with(&call.request())
        };
        let sent = (first..requests.len())
            .filter(|&stamp| is_own(stamp))
            .count();
        let is_refusable = matches!(
            call,
            Call::Read(ReadRegisters {
                address: FIRST_REFUSED,
                ..
            }) | Call::Write(WriteRegister {
                address: FIRST_REFUSED,
                ..
            })
        );
        let is_write = matches!(call, Call::Write(_));
        let is_right = match &outcome {
            _ if is_write && sent > 1 => false,
            Outcome::Values(stamps) => sent > 0 && stamps.iter().all(|&stamp| is_own(stamp.into())),
            Outcome::Refused => sent > 0 && is_refusable,
            // A write has one try, so no retry makes up for anything.
            Outcome::Failed(_) => is_wild || is_write,
        };
        match outcome {
            _ if !is_right => tally.wrong.push(format!(
                "seed {seed}, {device:?}, {pairing:?}: {call:?} from request {first} gave {outcome:?}"
            )),
            Outcome::Failed(_) => tally.failed += 1,
            _ => tally.right += 1,
        }
    }
}

fn run_cases(is_wild: bool) -> Tally {
    let cases = std::env::var("PAIRING_CASES").map_or(3000, |cases| cases.parse().unwrap());
    let mut tally = Tally::default();
    (0..cases).for_each(|seed| run_case(seed, is_wild, None, &mut tally));
    println!(
        "{cases} cases: {} right, {} failed",
        tally.right, tally.failed
    );
    assert_eq!(tally.wrong, [""; 0]);
    tally
}

#[test]
fn every_value_is_that_of_its_own_request() {
    let tally = run_cases(true);
    assert!(tally.right > tally.failed && tally.failed > tally.right / 10);
}

#[test]
fn calls_succeed_where_delays_stay_within_the_retries() {
    assert!(run_cases(false).right > 0);
}

#[test]
fn the_search_finds_the_wrong_values_of_each_protocol_without_fences() {
    for (device, first_seed) in [("Tmk", 0), ("Altey", 1), ("Dsbp", 2)] {
        let finds_one = |seed| {
            let mut tally = Tally::default();
            run_case(seed, true, Some(Pairing::Timed), &mut tally);
            !tally.wrong.is_empty()
        };
        assert!((first_seed..300).step_by(3).any(finds_one), "{device}");
    }
}
