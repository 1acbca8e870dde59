//! Lists and ranges of numbers, as in `1,2,10-20`.

use std::fmt::Display;
use std::str::FromStr;

use super::value;

/// The most items in a list, so that a mistyped range is refused at once.
const MAX_LEN: u64 = 65_536;

/// Items in the order given, each once. A range runs over numbers, and each is read as a `T`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct List<T>(pub Vec<T>);

impl<T: FromStr<Err: Display>> FromStr for List<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut items = Vec::new();
        let mut seen = std::collections::HashSet::new();
        for part in text.split(',') {
            for word in expand(part.trim())? {
                let item = word.parse().map_err(|error: T::Err| error.to_string())?;
                if value::integer::<u64>(&word).is_none_or(|number| seen.insert(number)) {
                    items.push(item);
                }
            }
            if items.len() as u64 > MAX_LEN {
                return Err(format!("a list holds at most {MAX_LEN} numbers"));
            }
        }
        Ok(Self(items))
    }
}

/// The numbers of a range; anything else as it stands.
fn expand(part: &str) -> Result<Vec<String>, String> {
    let ends = part.split_once('-').and_then(|(first, last)| {
        let first: u64 = value::integer(first.trim())?;
        Some((first, value::integer::<u64>(last.trim())?))
    });
    match ends {
        None => Ok(vec![part.into()]),
        Some((first, last)) if first > last => Err(format!("the range {part} runs backwards")),
        Some((first, last)) if last - first >= MAX_LEN => {
            Err(format!("a list holds at most {MAX_LEN} numbers"))
        }
        Some((first, last)) => Ok((first..=last).map(|number| number.to_string()).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::List;

    #[test]
    fn ranges_are_expanded_in_order_and_each_number_stands_once() {
        assert_eq!("7, 1-3,2".parse(), Ok(List(vec![7u8, 1, 2, 3])));
        for wrong in ["", "1,,2", "3-1", "250-256", "1-", "0-99999999999"] {
            assert!(wrong.parse::<List<u8>>().is_err(), "{wrong}");
        }
    }
}
