//! Quantities that depend on themselves: building breaks the cycle where it can, and the rest are errors.

use super::{Key, Lowering, Stop};
use crate::diagnostic::Code;
use crate::model::Quantity;

impl Lowering<'_> {
    /// Whether building may take a quantity from the content.
    pub fn is_breakable(&self, key: Key) -> bool {
        let (quantity, id) = key;
        let has_content = match quantity {
            Quantity::Length => self.model.ending(id).is_some(),
            Quantity::Offset => self.model.rules[id].at.is_some(),
            _ => matches!(quantity, Quantity::Declared | Quantity::OwnSize),
        };
        has_content && !self.reads_bytes(id) && !self.from_content.contains(&key)
    }

    pub fn cycle(&mut self, key: Key) -> Stop {
        let cycle = &self.stack[self.stack.iter().position(|pending| *pending == key).unwrap_or(0)..];
        let reads_field = |index: usize| cycle[(index + 1) % cycle.len()].0 == Quantity::Planned;
        let breakable = (0..cycle.len()).filter(|index| self.is_breakable(cycle[*index]));
        if let Some(index) = breakable.min_by_key(|index| (!reads_field(*index), cycle[*index].1)) {
            return Stop::Break(cycle[index]);
        }
        let after = |index: usize| cycle[(index + 1) % cycle.len()];
        let leaves_room =
            |index: &usize| cycle[*index].0 == Quantity::Available && after(*index).0 == Quantity::Room;
        if let Some((open, (_, later))) =
            (0..cycle.len()).find(leaves_room).map(|index| (cycle[index].1, after(index)))
        {
            let (open, path) = (&self.model.nodes[open].path, &self.model.nodes[later].path);
            let message =
                format!("`{open}` takes the rest, so the size of `{path}` must be known before it is read");
            return self.error(Code::InvalidSize, later, message);
        }
        let describe = |(quantity, id): &Key| {
            let what = match quantity {
                Quantity::Length | Quantity::Size | Quantity::Declared | Quantity::OwnSize => "size",
                Quantity::Offset if self.model.rules[*id].at.is_some() => "offset",
                Quantity::Here if self.model.rules[*id].condition.is_some() => "presence",
                Quantity::Planned => "value",
                _ => return None,
            };
            Some(format!("the {what} of `{}`", self.model.nodes[*id].path))
        };
        let culprit = cycle
            .iter()
            .position(|key| !self.model.placing_terms(key.1).is_empty() && describe(key).is_some())
            .unwrap_or(0);
        let mut links: Vec<String> =
            cycle[culprit..].iter().chain(&cycle[..=culprit]).filter_map(describe).collect();
        links.dedup();
        let first = links
            .first()
            .cloned()
            .unwrap_or_else(|| format!("the place of `{}`", self.model.nodes[key.1].path));
        let shown =
            if links.len() > 8 { format!("{} -> ..", links[..8].join(" -> ")) } else { links.join(" -> ") };
        let message = if links.len() > 1 {
            format!("{first} depends on itself: {shown}")
        } else {
            format!("{first} depends on itself")
        };
        self.error(Code::Cycle, cycle[culprit].1, message)
    }
}
