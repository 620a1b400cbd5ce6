//! Quantities that depend on themselves: building breaks the cycle where it can, and the rest are errors.

use super::context::Cx;
use super::emitter::{Key, Stop};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::Quantity::*;

/// Whether building may take a quantity from the content.
pub(super) fn is_breakable(cx: Cx, (_, quantity, id): Key) -> bool {
    let has_content = match quantity {
        Length => cx.model.ending(id).is_some(),
        Offset => cx.model.rules[id].at.is_some(),
        _ => matches!(quantity, Declared | OwnSize),
    };
    has_content && !cx.reads_bytes(id) && !cx.is_from_content(quantity, id)
}

pub(super) fn resolve(cx: Cx, key: Key) -> Stop {
    let stack = cx.out.stack.borrow();
    let cycle = &stack[stack.iter().position(|pending| *pending == key).expect("it is pending")..];
    let links = || cycle.iter().zip(cycle.iter().cycle().skip(1));
    let breakable = links().filter(|(key, _)| is_breakable(cx, **key));
    if let Some((key, _)) = breakable.min_by_key(|(key, next)| (next.1 != Planned, key.2)) {
        return Stop::Break(*key);
    }
    let path = |key: &Key| &cx.model.nodes[key.2].path;
    if let Some((open, later)) = links().find(|(key, next)| key.1 == Available && next.1 == Room) {
        let message = format!(
            "`{}` takes the rest, so the size of `{}` must be known before it is read",
            path(open),
            path(later)
        );
        return cx.error(Code::InvalidSize, later.2, message);
    }
    let describe = |key: &Key| {
        let what = match key.1 {
            Length | Size | Declared | OwnSize => "size",
            Offset if cx.model.rules[key.2].at.is_some() => "offset",
            Here if cx.model.rules[key.2].condition.is_some()
                || cx.model.inits[key.2].condition.is_some() =>
            {
                "presence"
            }
            Planned => "value",
            _ => return None,
        };
        Some(format!("the {what} of `{}`", path(key)))
    };
    let is_written = |key: &Key| !cx.model.placing_terms(key.2).is_empty() && describe(key).is_some();
    let culprit = cycle.iter().position(is_written).unwrap_or(0);
    let mut chain: Vec<String> =
        cycle[culprit..].iter().chain(&cycle[..=culprit]).filter_map(describe).collect();
    chain.dedup();
    let first = chain.first().cloned().unwrap_or_else(|| format!("the place of `{}`", path(&key)));
    let shown = match chain.len() {
        0 | 1 => String::new(),
        2..=8 => format!(": {}", chain.join(" -> ")),
        _ => format!(": {} -> ..", chain[..8].join(" -> ")),
    };
    let help = match cycle.iter().find(|key| key.1 == Planned && cx.model.is_varint(key.2)) {
        Some(key) => format!("`{}` is as wide as its value, so that cannot count its own bytes", path(key)),
        None if chain.len() < 3 => {
            let nodes = Vec::from_iter(cycle.iter().map(|key| key.2).filter(|id| *id != cycle[culprit].2));
            let through = nodes.first().map(|id| format!(", and so on `{}`", cx.model.nodes[*id].path));
            format!(
                "a place follows from the fields before it and from the room around it{}; use only earlier sizes, or store the size in a field",
                through.unwrap_or_default()
            )
        }
        None => {
            "give one of these a value that does not use the others, or store it in an earlier field".into()
        }
    };
    let span = cx.model.nodes[cycle[culprit].2].span;
    cx.report(Diagnostic::new(Code::Cycle, span, format!("{first} depends on itself{shown}")).help(help))
}
