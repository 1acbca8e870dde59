//! JSON Lines.

use super::{Node, escape};

/// One line of JSON, with its line end.
pub fn render(node: &Node) -> serde_json::Result<String> {
    Ok(escape::in_json(&serde_json::to_string(node)?) + "\n")
}
