//! Lists of `imei,key` lines, as people and spreadsheets save them.
//!
//! No error quotes the text: any cell may turn out to be a key.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use teleofis_rtu::{Imei, Key};

/// Each logger's key.
pub type Keys = BTreeMap<Imei, Key>;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// Reads a file, in any encoding that [`read_text`](super::read_text) knows, and [`parse`]s it.
pub fn read(path: &Path) -> Result<Keys> {
    parse(&super::read_text(Some(path))?).with_context(|| path.display().to_string())
}

/// Parses a list of at least one logger. An error names the line.
///
/// Titles, blank lines and `#` comments are skipped. A header may name the IMEI and key columns;
/// otherwise they are the first two.
pub fn parse(text: &str) -> Result<Keys> {
    let mut rows = BTreeMap::<Imei, (usize, Key)>::new();
    let mut header = None;
    for (number, line) in (1..).zip(text.lines()) {
        // Files that were joined have byte-order marks inside.
        let line = line.trim_start_matches('\u{FEFF}');
        let is_filler =
            |c: char| c.is_whitespace() || SEPARATORS.contains(&c) || "\"\u{1A}".contains(c);
        if line.chars().all(is_filler) {
            continue;
        }
        if let Some(layout) = Layout::of_header(line) {
            header = Some(layout);
            continue;
        }
        let is_title = rows.is_empty() && header.is_none() && !resembles_row(line);
        if is_title || is_comment(line) {
            continue;
        }
        let layout = header.unwrap_or_else(|| Layout::of_row(line));
        let (imei, key) = layout.row(line).with_context(|| format!("line {number}"))?;
        let (first, known) = rows.entry(imei).or_insert_with(|| (number, key.clone()));
        ensure!(
            known.expose() == key.expose(),
            "line {number}: IMEI {imei} has another key on line {first}; keep one of them"
        );
    }
    ensure!(
        !rows.is_empty(),
        "no logger is listed: write one `imei,key` a line"
    );
    Ok(rows
        .into_iter()
        .map(|(imei, (_, key))| (imei, key))
        .collect())
}

/// Where a row has its IMEI and its key.
#[derive(Clone, Copy)]
struct Layout {
    separator: char,
    imei: usize,
    key: usize,
    key_is_last: bool,
}

impl Layout {
    fn of_row(line: &str) -> Self {
        let separator = line.chars().find(|c| SEPARATORS.contains(c)).unwrap_or(',');
        Self {
            separator,
            imei: 0,
            key: 1,
            key_is_last: true,
        }
    }

    fn of_header(line: &str) -> Option<Self> {
        if has_long_number(line) || is_rounded(line) {
            return None;
        }
        let line = line.to_lowercase();
        let separator = Self::of_row(&line).separator;
        let cells = cells(&line, separator);
        let find = |word| cells.iter().position(|cell| cell.text.contains(word));
        let (imei, key) = (find("imei")?, find("key")?);
        (imei != key).then_some(Self {
            separator,
            imei,
            key,
            key_is_last: key + 1 == cells.len(),
        })
    }

    fn row(self, line: &str) -> Result<(Imei, Key)> {
        let mut cells = cells(line, self.separator);
        if cells.len() == 1 {
            // A line that was added by hand may have another separator.
            cells = self::cells(line, Self::of_row(line).separator);
        }
        let imei = cells.get(self.imei).context("the IMEI is missing")?;
        ensure!(
            !is_rounded(imei.onward),
            "a spreadsheet has rounded the IMEI to a number with an exponent; format the column as text and enter the IMEIs again"
        );
        let Some(key) = cells.get(self.key).filter(|key| !key.onward.is_empty()) else {
            bail!("the key is missing: write `imei,key`");
        };
        let digits = imei
            .text
            .trim_matches(|c: char| c.is_whitespace() || "'=\"".contains(c));
        // A column that was held as floats, which are exact at this size.
        let digits = digits.strip_suffix(".0").unwrap_or(digits);
        let imei = digits.parse().ok().with_context(|| {
            format!(
                "an IMEI is 15 decimal digits, and this one has {} characters, {} of them digits",
                digits.chars().count(),
                count_digits(digits)
            )
        })?;
        let key = key.text.parse().or_else(|error| {
            // An unquoted key may hold the separator.
            let is_open = self.key_is_last && !key.is_quoted;
            key.onward.parse().ok().filter(|_| is_open).ok_or(error)
        });
        Ok((imei, key.context("bad key")?))
    }
}

struct Cell<'a> {
    text: String,
    is_quoted: bool,
    /// The line from this cell on.
    onward: &'a str,
}

/// Splits a line. A quote that does not enclose a whole cell is an ordinary character.
fn cells(line: &str, separator: char) -> Vec<Cell<'_>> {
    const MAX_COLUMNS: usize = 256;
    let is_padding = |c: char| c.is_whitespace() && c != separator;
    let (mut cells, mut next) = (Vec::new(), Some(line));
    while let Some(rest) = next.filter(|_| cells.len() < MAX_COLUMNS) {
        let rest = rest.trim_start_matches(is_padding);
        let quoted = unquote(rest)
            .map(|(text, after)| (text, after.trim_start_matches(is_padding)))
            .filter(|(_, after)| after.is_empty() || after.starts_with(separator));
        let is_quoted = quoted.is_some();
        let (text, after) = quoted.unwrap_or_else(|| {
            let (text, after) = rest.split_at(rest.find(separator).unwrap_or(rest.len()));
            (text.trim_end().to_owned(), after)
        });
        cells.push(Cell {
            text,
            is_quoted,
            onward: rest.trim_end(),
        });
        next = after.strip_prefix(separator);
    }
    cells
}

/// The quoted text that `rest` starts with, and what follows it.
fn unquote(rest: &str) -> Option<(String, &str)> {
    let (mut text, mut rest) = (String::new(), rest.strip_prefix('"')?);
    loop {
        let (part, after) = rest.split_once('"')?;
        text.push_str(part);
        match after.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some((text, after)),
        }
        text.push('"');
    }
}

/// A spreadsheet's `#N/A` or `#REF!` in place of an IMEI starts no comment.
fn is_comment(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else {
        return false;
    };
    let first = rest.split(SEPARATORS).next().unwrap_or_default();
    first == rest || first.contains(' ') || has_long_number(first)
}

/// Whether a line is meant as a logger's, however faulty, and so must not pass for a title.
fn resembles_row(line: &str) -> bool {
    let cells = cells(line, Layout::of_row(line).separator);
    let has_key = matches!(&cells[..], [imei, key, ..]
        if (imei.text.is_empty() || imei.text.starts_with('#') || count_digits(&imei.text) > 0) && key.text.parse::<Key>().is_ok());
    has_key || has_long_number(line) || is_rounded(line)
}

/// Whether a word has more digits than a date.
fn has_long_number(line: &str) -> bool {
    line.split(|c: char| !c.is_alphanumeric())
        .any(|word| count_digits(word) > 8)
}

fn count_digits(text: &str) -> usize {
    text.bytes().filter(u8::is_ascii_digit).count()
}

/// Whether `text` starts with a number such as `8.6E+14` or `8,6E+14`.
fn is_rounded(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.trim_start_matches(['"', ' ']).split_once(['E', 'e'])
    else {
        return false;
    };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    whole.len() == 1
        && count_digits(whole) == 1
        && count_digits(fraction) == fraction.len()
        && exponent.starts_with(|c: char| c == '+' || c.is_ascii_digit())
}
