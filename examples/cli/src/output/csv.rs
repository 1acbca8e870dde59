//! CSV as RFC 4180 has it, in which text never becomes a spreadsheet's formula.

use super::{Node, text};

/// One record, with its line end.
pub fn record(cells: &[Node]) -> String {
    cells.iter().map(cell).collect::<Vec<_>>().join(",") + "\r\n"
}

fn cell(node: &Node) -> String {
    match node {
        Node::Null => String::new(),
        Node::Quantity(value, _) => cell(value),
        Node::Bool(value) => value.to_string(),
        Node::Integer(_) | Node::F32(_) | Node::F64(_) => text::inline(node),
        Node::Text(text) if text.is_empty() => "\"\"".into(),
        _ => quoted(defused(&text::inline(node))),
    }
}

/// Puts an apostrophe before what could start a formula. In many locales a spreadsheet splits at
/// semicolons, so a cell may also start after one.
fn defused(text: &str) -> String {
    let parts = text.split(';').map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    });
    parts.collect::<Vec<_>>().join(";")
}

/// Line ends need no quotes, since they have been escaped with the other control characters.
fn quoted(text: String) -> String {
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
