//! Indented text for people: names, values and units.

use super::escape;
use super::tree::{Field, Node};

/// A struct or a list stays on one line up to this many characters.
const INLINE_WIDTH: usize = 72;

/// The lines that show `node`, each with its line end.
pub fn render(node: &Node) -> String {
    block(node).into_iter().map(|line| line + "\n").collect()
}

/// `node` on one line, as a table's cell would show it.
pub fn inline(node: &Node) -> String {
    match node {
        Node::Null => "no data".into(),
        Node::Bool(value) => if *value { "yes" } else { "no" }.into(),
        Node::Integer(value) => value.to_string(),
        Node::F32(value) => value.to_string(),
        Node::F64(value) => value.to_string(),
        Node::Text(text) if text.is_empty() => "\"\"".into(),
        Node::Text(text) => escape::for_terminal(text),
        Node::Quantity(value, _) if **value == Node::Null => inline(value),
        Node::Quantity(value, unit) => format!("{} {unit}", inline(value)),
        Node::List(items) if items.is_empty() => "none".into(),
        Node::List(items) => join(items.iter().map(nested)),
        Node::Struct(name, fields) => match (*name, fields.as_slice()) {
            ("Code", [(_, code), (_, Node::Null)]) => format!("unknown ({})", inline(code)),
            ("Code", [(_, code), (_, name)]) => format!("{} ({})", inline(name), inline(code)),
            ("Flags", [(_, Node::Integer(bits @ 1..)), (_, Node::List(set))]) if set.is_empty() => {
                format!("{bits:#04x} (unnamed)")
            }
            ("Flags", [(_, Node::Integer(bits)), (_, set)]) => {
                format!("{bits:#04x} ({})", inline(set))
            }
            _ => join(
                fields
                    .iter()
                    .map(|(key, value)| format!("{}: {}", label(key), nested(value))),
            ),
        },
    }
}

fn nested(node: &Node) -> String {
    if is_scalar(node) {
        inline(node)
    } else {
        format!("[{}]", inline(node))
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

fn label(key: &str) -> String {
    escape::for_terminal(key).replace('_', " ")
}

fn is_scalar(node: &Node) -> bool {
    match node {
        Node::List(items) => items.is_empty(),
        Node::Struct(name, _) => matches!(*name, "Code" | "Flags"),
        _ => true,
    }
}

fn fits_one_line(node: &Node) -> bool {
    let is_flat = match node {
        _ if is_scalar(node) => return true,
        Node::List(items) => items.iter().all(is_scalar),
        Node::Struct("Named", _) => false,
        Node::Struct(_, fields) => fields.iter().all(|(_, value)| is_scalar(value)),
        _ => true,
    };
    is_flat && inline(node).chars().count() <= INLINE_WIDTH
}

fn block(node: &Node) -> Vec<String> {
    match node {
        Node::List(items) if !is_scalar(node) => items.iter().flat_map(item).collect(),
        Node::Struct(_, fields) if !is_scalar(node) => fields.iter().flat_map(field).collect(),
        _ => vec![inline(node)],
    }
}

fn field((key, value): &Field) -> Vec<String> {
    match catalog_entry(value) {
        Some(lines) => lines,
        None => labelled(&label(key), value),
    }
}

fn labelled(label: &str, value: &Node) -> Vec<String> {
    if fits_one_line(value) {
        return vec![format!("{label}: {}", inline(value))];
    }
    let below = block(value).into_iter().map(|line| format!("  {line}"));
    [format!("{label}:")].into_iter().chain(below).collect()
}

fn item(node: &Node) -> Vec<String> {
    if let Some(lines) = catalog_entry(node) {
        return lines;
    }
    if fits_one_line(node) {
        return vec![format!("- {}", inline(node))];
    }
    let markers = ["- "].into_iter().chain(std::iter::repeat("  "));
    markers
        .zip(block(node))
        .map(|(marker, line)| format!("{marker}{line}"))
        .collect()
}

/// Shows a `Named` struct as `number name: value`, with any further fields below.
fn catalog_entry(node: &Node) -> Option<Vec<String>> {
    let Node::Struct("Named", fields) = node else {
        return None;
    };
    let [(_, Node::Integer(number)), (_, name), (_, value), rest @ ..] = fields.as_slice() else {
        return None;
    };
    let name = match name {
        Node::Text(name) => label(name),
        _ => "unknown".into(),
    };
    let mut lines = labelled(&format!("{number:>3} {name}"), value);
    for line in lines.iter_mut().skip(1) {
        line.insert_str(0, "    ");
    }
    lines.extend(
        rest.iter()
            .flat_map(field)
            .map(|line| format!("      {line}")),
    );
    Some(lines)
}
