//! Keeps text from a device or a file from steering the terminal.

/// Whether a character can move the cursor, start an escape sequence or reorder a line.
fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}'
        )
}

/// `text` with each unsafe character spelled out, as in `\n` and `\u{1b}`.
pub fn for_terminal(text: &str) -> String {
    replace_unsafe(text, |character| character.escape_default().to_string())
}

/// Compact `json` with the unsafe characters escaped that JSON itself lets through.
pub fn in_json(json: &str) -> String {
    replace_unsafe(json, |character| format!("\\u{:04x}", character as u32))
}

fn replace_unsafe(text: &str, spell: fn(char) -> String) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            safe.push_str(&spell(character));
        } else {
            safe.push(character);
        }
    }
    safe
}
