//! Runs of the program that a test takes part in.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Stdio};

use meterwire_cli::input::hex;
use serde_json::Value;

use crate::support::{Run, meterwire, sealed};

/// A short timeout, with enough retries that a stall of the machine fails nothing.
pub const QUICK: &str = "--timeout 300 --retries 8";

/// For a call that must fail after replies that must not: nothing is retried, so it is longer.
pub const ONCE: &str = "--timeout 700 --retries 0";

/// A frame in hex, with its CRC added.
pub fn frame(text: &str) -> Vec<u8> {
    sealed(hex::parse(text).unwrap())
}

/// The `value` of each row of a run with `--json`.
#[track_caller]
pub fn values(run: &Run) -> Vec<Value> {
    run.rows().iter().map(|row| row["value"].clone()).collect()
}

/// A run that is under way, and is killed with this value. Its output must fit in a pipe.
pub struct Running {
    child: Child,
    errors: BufReader<ChildStderr>,
}

impl Running {
    pub fn start(line: &str) -> Self {
        let mut command = meterwire(line);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let errors = BufReader::new(child.stderr.take().unwrap());
        Self { child, errors }
    }

    /// Where it says that it listens.
    pub fn place(&mut self) -> String {
        let mut note = String::new();
        self.errors.read_line(&mut note).unwrap();
        let place = note.trim().strip_prefix("note: listening on ");
        place.expect(&note).into()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn finish(mut self) -> Run {
        let (mut out, mut err) = (String::new(), String::new());
        let mut output = self.child.stdout.take().unwrap();
        output.read_to_string(&mut out).unwrap();
        self.errors.read_to_string(&mut err).unwrap();
        let code = self.child.wait().unwrap().code().unwrap();
        Run { code, out, err }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
