//! The `NAME[=VALUE]` of a simulator's `--quirk`.

use std::ffi::OsStr;

use clap::ValueEnum;
use clap::builder::{EnumValueParser, PossibleValue, TypedValueParser};
use clap::error::ErrorKind;

/// Reads a name `N`, makes a quirk of it and its value, and lists the names in the help.
#[derive(Clone)]
pub struct Parser<N, Q>(pub fn(N, Option<&str>) -> Result<Q, String>);

impl<N, Q> TypedValueParser for Parser<N, Q>
where
    N: ValueEnum + Send + Sync + 'static,
    Q: Clone + Send + Sync + 'static,
{
    type Value = Q;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<Q, clap::Error> {
        let text = text.to_string_lossy();
        let (word, value) = match text.split_once('=') {
            Some((word, value)) => (word, Some(value)),
            None => (&*text, None),
        };
        let name = EnumValueParser::new().parse_ref(command, argument, word.as_ref())?;
        self.0(name, value).map_err(|why| {
            clap::Error::raw(
                ErrorKind::ValueValidation,
                format!("--quirk {word} {why}\n"),
            )
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = N::value_variants().iter();
        Some(Box::new(names.filter_map(N::to_possible_value)))
    }
}
