//! What a meter needs of each parameter, without the text of [`ParamInfo`].

use common_wire::access::Access;
use common_wire::catalog::Allowed;
use common_wire::{Codec, Text};

use super::{ErrorCode, ParamInfo, Protection, VerificationDate, param};

/// A row of the compact table.
#[derive(Debug)]
pub(crate) struct ParamRow {
    pub number: u16,
    pub access: Access,
    pub protection: Protection,
    /// Rows with the same limits share them. Only a string has more than one size, which leaves
    /// out its terminator.
    allowed: &'static Allowed,
}

impl ParamRow {
    pub(super) const fn new(info: &ParamInfo, allowed: &'static Allowed) -> Self {
        Self {
            number: info.number,
            access: info.access,
            protection: info.protection,
            allowed,
        }
    }

    pub fn find(number: u16) -> Option<&'static Self> {
        let index = param::ROWS.binary_search_by_key(&number, |row| row.number);
        param::ROWS.get(index.ok()?)
    }

    /// The value in `bytes`, which were padded to `padded_len`. The empty string is one NUL.
    pub fn unpadded<'a>(&self, bytes: &'a [u8], padded_len: usize) -> Result<&'a [u8], ErrorCode> {
        let (min_size, max_size) = self.allowed.sizes();
        let len = if min_size == max_size {
            if bytes.len() != max_size.max(padded_len) {
                return Err(ErrorCode::WrongLength);
            }
            max_size
        } else {
            Text::new(bytes).as_bytes().len().max(1)
        };
        match bytes.split_at_checked(len) {
            Some((value, padding)) if len <= max_size => {
                // A number that spills into the padding must not be taken for its low bytes.
                let is_whole = padding.iter().all(|&byte| byte == 0);
                is_whole.then_some(value).ok_or(ErrorCode::OutOfRange)
            }
            _ => Err(ErrorCode::WrongLength),
        }
    }

    /// Whether an [`unpadded`](Self::unpadded) value is within the parameter's range.
    pub fn admits(&self, value: &[u8]) -> bool {
        let (min_size, max_size) = self.allowed.sizes();
        if self.number == param::VERIFICATION_DATE.number() {
            VerificationDate::parse(value).is_ok_and(|date| date.0.is_valid())
        } else if min_size < max_size && matches!(value, [0]) {
            min_size == 0
        } else {
            self.allowed.admits(value)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_tables_pass_the_same_values() {
        assert_eq!(param::ROWS.len(), ParamInfo::all().len());
        for info in ParamInfo::all() {
            let row = ParamRow::find(info.number).unwrap();
            common_wire::catalog::probe(info.limits(), info.format, |bytes| {
                let passed = row
                    .unpadded(bytes, 0)
                    .ok()
                    .filter(|value| row.admits(value));
                let expected = info.unpadded(bytes).ok().filter(|value| {
                    let padding = bytes.get(value.len()..).unwrap();
                    let may_be_padded = info.min_size < info.max_size;
                    padding.iter().all(|&byte| byte == 0 && may_be_padded)
                        && info.check(value).is_ok()
                });
                assert_eq!(passed, expected, "{} {bytes:02X?}", info.name);
            });
        }
    }
}
