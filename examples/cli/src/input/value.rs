//! Values as people type them. No error repeats the text, which may be a misplaced password.

use anyhow::{Context, Result, bail, ensure};
use common_wire::{Format, LocalTime, Meaning};

/// A whole number in decimal or, after `0x`, in hex.
pub fn integer<T: TryFrom<u64>>(text: &str) -> Option<T> {
    let (digits, radix) = hex_digits(text).map_or((text, 10), |digits| (digits, 16));
    let number = u64::from_str_radix(digits, radix).ok()?;
    number.try_into().ok().filter(|_| !digits.starts_with('+'))
}

/// Like [`integer`], as a parser of arguments.
pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    integer(text).ok_or("expected a whole number within range, such as 12 or 0x1F")
}

/// A number's digits, and how many of them stand after the point: 4.51 is 451 and 2.
pub fn exact(text: &str) -> Result<(i64, u8)> {
    const TOO_LONG: &str = "the number has too many digits";
    let text = text.trim();
    let fraction = text.split_once('.').map_or("", |(_, fraction)| fraction);
    let decimals = i8::try_from(fraction.trim_end_matches('0').len()).context(TOO_LONG)?;
    let digits = decimal(text, -decimals)?
        .try_into()
        .ok()
        .context(TOO_LONG)?;
    Ok((digits, decimals.unsigned_abs()))
}

/// Reads a time that the wire can carry.
pub fn time(text: &str) -> Result<LocalTime> {
    let time: LocalTime = text.parse()?;
    time.to_bytes()?;
    Ok(time)
}

/// Splits `NAME VALUE` and `NAME=VALUE` arguments, in any mix, into pairs.
pub fn assignments(arguments: &[String]) -> Result<Vec<(&str, &str)>> {
    let mut arguments = arguments.iter().map(String::as_str);
    let mut pairs = Vec::new();
    while let Some(first) = arguments.next() {
        let pair = first
            .split_once('=')
            .or_else(|| Some((first, arguments.next()?)));
        pairs.push(pair.context("the last name has no value: give NAME VALUE or NAME=VALUE")?);
    }
    Ok(pairs)
}

/// The wire's bits for `text`, which is in the format's unit. Nothing is rounded but a float.
pub fn bits(format: &Format, text: &str) -> Result<u64> {
    let text = text.trim();
    match format.meaning {
        Meaning::Float => {
            refuse_comma(text)?;
            let value = text.parse::<f32>().ok().filter(|value| value.is_finite());
            let value = value.context("expected a finite number, such as 12.5")?;
            Ok(value.to_bits().into())
        }
        Meaning::Bool => match text.to_lowercase().as_str() {
            "1" | "yes" | "true" | "on" => Ok(1),
            "0" | "no" | "false" | "off" => Ok(0),
            _ => bail!("expected yes or no"),
        },
        Meaning::Code(names) => fit(format, named(names, text)?.into()),
        Meaning::Flags(_) if text.eq_ignore_ascii_case("none") => Ok(0),
        Meaning::Flags(names) => {
            let mut flags = text.split([',', '|']).map(|flag| named(names, flag.trim()));
            let bits = flags.try_fold(0, |bits, flag| flag.map(|flag| bits | flag))?;
            fit(format, bits.into())
        }
        Meaning::Utc => match integer::<u64>(text) {
            Some(seconds) => fit(format, seconds.into()),
            None => {
                let time: LocalTime = text.trim_end_matches('Z').parse()?;
                let time = time.to_utc(0).context("the time is out of range")?;
                fit(format, time.unix().into())
            }
        },
        _ => fit(format, decimal(text, format.exponent)?),
    }
}

/// Like [`bits`], as the value's bytes with the least significant first.
pub fn le_bytes(format: &Format, text: &str) -> Result<Vec<u8>> {
    let bytes = bits(format, text)?.to_le_bytes();
    Ok(bytes.into_iter().take(format.size.into()).collect())
}

fn hex_digits(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

fn refuse_comma(text: &str) -> Result<()> {
    ensure!(
        !text.contains(','),
        "a number has no comma: write a decimal point, as in 12.5, and no thousands separators"
    );
    Ok(())
}

/// A number, or a name in any case and with any of space, `-` and `_` between its words.
fn named(names: &[(u32, &str)], text: &str) -> Result<u64> {
    let plain = |name: &str| name.to_lowercase().replace(['-', '_'], " ");
    let by_name = || names.iter().find(|(_, name)| plain(name) == plain(text));
    let code = integer(text).or_else(|| by_name().map(|(code, _)| u64::from(*code)));
    code.with_context(|| {
        let names: Vec<_> = names
            .iter()
            .map(|(code, name)| format!("{name} ({code})"))
            .collect();
        format!("expected a number or one of: {}", names.join(", "))
    })
}

/// How many times `text` holds ten to the power of `exponent`, exactly.
fn decimal(text: &str, exponent: i8) -> Result<i128> {
    refuse_comma(text)?;
    let (sign, text) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let hex = hex_digits(text).and_then(|_| integer::<u64>(text));
    let text = hex.map_or_else(|| text.to_owned(), |number| number.to_string());
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let mut digits = format!("{whole}{fraction}");
    ensure!(
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()),
        "expected a number, such as 12, -3.5 or 0x1F"
    );
    let shift = -isize::from(exponent) - fraction.len() as isize;
    if shift >= 0 {
        digits += &"0".repeat(shift.unsigned_abs());
    } else {
        let dropped = digits.split_off(digits.len().saturating_sub(shift.unsigned_abs()));
        ensure!(
            dropped.bytes().all(|digit| digit == b'0'),
            "too many {}: the value goes in steps of {}",
            if exponent > 0 { "digits" } else { "decimals" },
            scaled(1, exponent)
        );
    }
    // Only an overflow can fail here, and no format holds the number that stands for it.
    Ok(sign * format!("0{digits}").parse().unwrap_or(i128::MAX))
}

fn scaled(raw: i128, exponent: i8) -> String {
    let places = usize::from(exponent.unsigned_abs());
    if exponent >= 0 {
        return format!("{raw}{}", "0".repeat(if raw == 0 { 0 } else { places }));
    }
    let mut digits = format!("{:01$}", raw.abs(), places + 1);
    digits.insert(digits.len() - places, '.');
    format!("{}{digits}", if raw < 0 { "-" } else { "" })
}

fn fit(format: &Format, raw: i128) -> Result<u64> {
    let count = 1i128 << (8 * format.size.min(8));
    let min = match format.meaning {
        Meaning::Signed => -count / 2,
        _ => 0,
    };
    let max = min + count - 1;
    ensure!(
        (min..=max).contains(&raw),
        "the value does not fit its type, which holds {} to {}",
        scaled(min, format.exponent),
        scaled(max, format.exponent)
    );
    Ok(raw.rem_euclid(count) as u64)
}
