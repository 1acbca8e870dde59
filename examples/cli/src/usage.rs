//! Errors of usage, which exit with 2 and never repeat what may be a key.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// No key is shorter, and no option's name is this long.
const SHORTEST_KEY: usize = 16;

/// An error for arguments that parse but cannot be used. `message` must not quote a secret.
pub fn error(message: impl std::fmt::Display) -> anyhow::Error {
    clap::Error::raw(ErrorKind::ValueValidation, format!("{message}\n")).into()
}

/// Turns a failure to read an argument into an [`error`] of usage.
pub fn from(failure: anyhow::Error) -> anyhow::Error {
    error(format_args!("{failure:#}"))
}

/// Takes out of `error` what the user typed, where that may be a misplaced key or a part of one.
pub fn without_secrets(mut error: clap::Error) -> clap::Error {
    let is_stray = error.kind() == ErrorKind::UnknownArgument;
    let place = match error.kind() {
        ErrorKind::UnknownArgument => ContextKind::InvalidArg,
        ErrorKind::InvalidSubcommand => ContextKind::InvalidSubcommand,
        _ => ContextKind::InvalidValue,
    };
    let Some(ContextValue::String(typed)) = error.get(place) else {
        return error;
    };
    let is_time = typed.contains(':')
        && typed
            .chars()
            .all(|c| c.is_ascii_digit() || "-:.TZ+ ".contains(c));
    let is_misspelt_name = error.kind() == ErrorKind::ValueValidation && typed.contains('_');
    if (typed.len() >= SHORTEST_KEY && !is_time && !is_misspelt_name)
        || (is_stray && !typed.starts_with('-'))
    {
        error.insert(place, ContextValue::String("<hidden>".into()));
        let tip =
            "put quotes around hex, a time or a key that has spaces, and give a key after --key";
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}
