//! Whether a checksum covers a field, as far as that is known when compiling.

use crate::layout::{Int, Table};
use crate::model::{Bound, ChecksumId, Data, Id, Model, Piece, Quantity, User};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Covers {
    No,
    Maybe,
    Yes,
}

/// The bytes of a node in one around it: it begins at `least` or later, and lies in `exact` if that is known.
struct Position {
    least: u64,
    exact: Option<std::ops::Range<u64>>,
}

pub(crate) struct Coverage<'m> {
    model: &'m Model,
    /// For each node: whether its members follow one another, with no `@at`.
    in_order: Table<Id, bool>,
    overlays: Vec<Id>,
}

impl<'m> Coverage<'m> {
    pub fn new(model: &'m Model) -> Self {
        // An overlay that ends where the field before it does moves nothing.
        let returns = |id: Id| {
            let Some(previous) = model.nodes[id].previous.filter(|_| model.rules[id].overlay) else {
                return false;
            };
            let same_start = model.rules[id].at == Some(Quantity::Offset.of(previous));
            same_start
                && model.constant_room(id).is_some_and(|room| Some(room) == model.constant_room(previous))
        };
        let in_order = |id| {
            model.children(id).iter().all(|member| model.rules[*member].at.is_none() || returns(*member))
        };
        Self {
            model,
            overlays: model.nodes.ids().filter(|id| model.rules[*id].overlay).collect(),
            in_order: model.nodes.ids().map(in_order).collect(),
        }
    }

    pub fn of(&self, checksums: &[ChecksumId], user: Id, target: Id) -> Covers {
        let pieces = checksums.iter().flat_map(|checksum| self.model.checksums[*checksum].pieces());
        pieces.map(|piece| self.of_piece(piece, user, target)).max().unwrap_or(Covers::No)
    }

    pub fn of_piece(&self, piece: &Piece, user: Id, target: Id) -> Covers {
        let model = self.model;
        let target = model.container(target);
        let base = match piece.data {
            Data::Node(base) => base,
            Data::Section(section) => {
                let of = |placement| {
                    if self.nested(placement, target) {
                        Covers::Yes
                    } else {
                        self.through_overlay(placement, target)
                    }
                };
                return model
                    .placements(section, User::late(user))
                    .into_iter()
                    .map(of)
                    .max()
                    .unwrap_or(Covers::No);
            }
            _ => return Covers::No,
        };
        match &piece.bounds {
            _ if !self.nested(base, target) => self.through_overlay(base, target),
            Some(bounds) if target > base => {
                let side = |bound: &Option<Bound>, is_start| {
                    bound.as_ref().map_or(Covers::Yes, |bound| self.side(base, bound, is_start, target))
                };
                side(&bounds[0], true).min(side(&bounds[1], false))
            }
            _ => Covers::Yes,
        }
    }

    fn nested(&self, a: Id, b: Id) -> bool {
        self.model.subtree(a).contains(&b) || self.model.subtree(b).contains(&a)
    }

    /// Whether two nodes, neither inside the other, share bytes.
    fn through_overlay(&self, a: Id, b: Id) -> Covers {
        let model = self.model;
        let Some(around) = model.ancestry(a).find(|outer| model.subtree(*outer).contains(&b)) else {
            return Covers::No;
        };
        let views = |id: Id| {
            model.ancestry(id).take_while(|outer| *outer != around).any(|outer| model.rules[outer].overlay)
        };
        match (self.position(around, a).exact, self.position(around, b).exact) {
            _ if !views(a) && !views(b) => Covers::No,
            (Some(a), Some(b)) if a.end <= b.start || b.end <= a.start => Covers::No,
            (Some(_), Some(_)) => Covers::Yes,
            _ => Covers::Maybe,
        }
    }

    fn position(&self, around: Id, id: Id) -> Position {
        let model = self.model;
        let way = || model.ancestry(model.container(id)).take_while(|node| *node > around);
        // Each instance of a repeated element lies somewhere in its array.
        let array = way()
            .filter(|node| model.nodes[*node].repeated == Some(*node))
            .last()
            .map(|element| model.parent(element));
        let whole = array.unwrap_or(model.container(id));
        let offsets = || way().filter(|node| *node <= whole).map(|node| model.fact(Quantity::Offset, node));
        let exact = offsets()
            .sum::<Option<u64>>()
            .zip(model.constant_room(whole))
            .map(|(start, size)| start..start + size);
        Position { least: offsets().flatten().sum(), exact }
    }

    /// Whether the target reaches the covered side of one bound.
    fn side(&self, base: Id, bound: &Bound, is_start: bool, target: Id) -> Covers {
        let found = |yes| if yes { Covers::Yes } else { Covers::No };
        let position = self.position(base, target);
        match (bound.offset.constant(), position.exact, bound.node) {
            (_, _, Some(edge)) if self.in_order[base] && !self.model.in_overlay(target) => {
                found((target >= edge) == is_start)
            }
            (Some(at), Some(bytes), _) => {
                found(if is_start { at < Int::from(bytes.end) } else { Int::from(bytes.start) < at })
            }
            (Some(at), None, _) if at <= Int::from(position.least) => found(is_start),
            (_, _, Some(edge))
                if bound.offset == Quantity::Offset.of(edge)
                    && self.model.subtree(edge).contains(&target) =>
            {
                found(is_start)
            }
            _ => Covers::Maybe,
        }
    }

    /// The nodes whose bytes are, or hold, or lie in those of `id`.
    pub fn sharing(&self, id: Id) -> Vec<Id> {
        let model = self.model;
        let outer = model
            .ancestry(id)
            .skip(1)
            .filter(|outer| model.scalar(*outer).is_some() || model.is_initialized(*outer));
        let mut nodes: Vec<Id> = outer.chain(model.subtree(id)).collect();
        for overlay in
            self.overlays.iter().filter(|overlay| model.subtree(model.parent(**overlay)).contains(&id))
        {
            let others = model.subtree(if model.subtree(*overlay).contains(&id) {
                model.parent(*overlay)
            } else {
                *overlay
            });
            let leaves = others.filter(|it| {
                model.is_stored(*it) && (model.children(*it).is_empty() || model.is_initialized(*it))
            });
            nodes.extend(leaves.filter(|other| self.through_overlay(id, *other) != Covers::No));
        }
        nodes
    }
}
