//! Journals, long replies and parameters, against a model that is written from the specification.

mod cursors;
mod formats;
mod growth;
mod long_replies;
mod model;
mod simulator;
#[path = "../support/mod.rs"]
mod support;
mod traffic;

use altey_modbus::catalog::JournalKind;
use altey_modbus::client::{Altey, Query};
use altey_modbus::{Client, Gap};
use model::{Model, ModelLink, Shared};

type Relay = Client<ModelLink, Altey<Vec<u8>>>;

/// Holds any descriptor of these tests.
const ROOMY: usize = 32 * 1024;

/// The subfunctions that read records.
const READS: &[u8] = &[25, 26];
const ALL_REQUESTS: &[u8] = &[23, 24, 25, 26, 41, 240, 241, 242, 254];

fn connect(model: Model, buffer_len: usize) -> (Shared, Relay) {
    let (model, link) = model.connect();
    (model, Client::new(link, 1, vec![0; buffer_len]))
}

fn query(kind: u8) -> Query {
    Query::new(JournalKind::from_code(kind))
}

/// The numbers that a walk gives, and its gap.
#[track_caller]
fn read(relay: &mut Relay, query: Query) -> (Vec<u64>, Option<Gap>) {
    read_with(relay, query, &mut vec![0; ROOMY])
}

#[track_caller]
fn read_with(relay: &mut Relay, query: Query, descriptor: &mut [u8]) -> (Vec<u64>, Option<Gap>) {
    let mut walk = relay.journal(query, descriptor);
    let mut numbers = Vec::new();
    while let Some(entry) = walk.next().unwrap() {
        numbers.push(entry.number);
    }
    let progress = walk.progress();
    assert!(
        walk.gap().is_some() || progress.done == progress.total,
        "{progress:?}"
    );
    (numbers, walk.gap())
}

fn reversed(numbers: &[u64]) -> Vec<u64> {
    numbers.iter().rev().copied().collect()
}

/// Names the seed of a case that fails.
struct OnPanic(u64);

impl Drop for OnPanic {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the seed was {}", self.0);
        }
    }
}
