//! Signed bytes must stay as they are when a signature turns out shorter than the room that was laid out for it.

use std::collections::BTreeSet;

use super::coverage::{Coverage, Covers};
use super::schedule::out_of_order;
use crate::budget::Budget;
use crate::diagnostic::{Checked, Sink};
use crate::model::{Atom, Data, Id, Model, Piece, Quantity, Reads, Term, User};

/// What depends on the length of a signature.
struct Unsettled<'m> {
    model: &'m Model,
    coverage: &'m Coverage<'m>,
    /// The nodes whose size, or the gap before which, may change.
    sizes: BTreeSet<Id>,
    /// Those whose bytes may.
    values: BTreeSet<Id>,
}

pub(super) fn check(model: &Model, coverage: &Coverage, sink: &mut Sink, budget: &mut Budget) -> Checked<()> {
    let elastic = BTreeSet::from_iter(model.nodes.ids().filter(|id| model.elastic_key(*id).is_some()));
    let Some(first) = elastic.first() else { return Ok(()) };
    let mut unsettled = Unsettled { model, coverage, sizes: elastic.clone(), values: elastic.clone() };
    while unsettled.spread() {
        budget.spend(
            model.nodes.len() * (1 + unsettled.values.len() / 16),
            model.nodes[*first].span,
            sink,
        )?;
    }
    for id in elastic.iter().copied().filter(|id| !model.in_item(*id)) {
        let signature = model.inits[id].signature.as_ref().expect("it is one");
        let pieces = signature.messages.iter().flat_map(|(_, pieces)| pieces);
        let is_unsettled = |piece: &Piece| {
            let reads = model.piece_reads(piece, User::late(id));
            let nested = reads.checksums.iter().flat_map(|it| model.checksums[*it].pieces());
            nested.chain([piece]).find_map(|piece| unsettled.in_piece(piece, id))
        };
        if let Some(other) = pieces.into_iter().find_map(is_unsettled) {
            let problem =
                format!("signs `{}`, which depends on the signature's length", model.nodes[other].path);
            sink.report(out_of_order(
                model,
                id,
                &problem,
                "leave that out of what is signed, or give the field a constant length",
            ));
        }
    }
    Ok(())
}

impl Unsettled<'_> {
    /// Says whether it has found more.
    fn spread(&mut self) -> bool {
        let (model, known) = (self.model, self.sizes.len() + self.values.len());
        for id in model.nodes.ids() {
            let (rules, user) = (&model.rules[id], User::late(id));
            let is_moved = (rules.at.is_some() || rules.align.is_some()) && self.precedes(id);
            let is_rounded = (rules.own_align.is_some() || rules.own_size.is_some() || rules.size.is_some())
                && self.holds(id);
            let terms =
                model.placing_terms(id).into_iter().map(|(term, _)| term).chain(model.building_terms(id));
            let is_placed = terms.chain(model.rules[id].length.iter()).any(|term| self.in_term(term, user));
            if is_moved || is_placed {
                self.sizes.insert(id);
            }
            let is_computed = model.is_initialized(id)
                && (model.value_terms(id).into_iter().any(|term| self.in_term(term, user))
                    || self.in_reads(&model.initializer_reads(id), id));
            if is_placed || is_computed || is_rounded && rules.own_align.is_some() {
                self.values.insert(id);
            }
        }
        self.sizes.len() + self.values.len() > known
    }

    fn holds(&self, id: Id) -> bool {
        self.sizes.range(id..self.model.nodes[id].end).next().is_some()
    }

    /// Whether something before a node in its parent may change its size.
    fn precedes(&self, id: Id) -> bool {
        let parent = self.model.parent(id);
        let end = if self.model.nodes[id].repeated == Some(id) { self.model.nodes[id].end } else { id };
        self.sizes.range(parent..end).any(|it| *it != parent)
    }

    fn in_term(&self, term: &Term, user: User) -> bool {
        use Quantity::*;
        let is_unsettled = |atom: &Atom| match atom {
            Atom::Of(quantity, id) if self.model.fact(*quantity, *id).is_some() => false,
            Atom::Of(Here | Present | Big | OwnBig | Index | Position | Count, id) => {
                self.model.ancestry(*id).any(|it| self.sizes.contains(&it))
                    || self.model.nodes[*id].guard.is_some_and(|it| self.sizes.contains(&it))
            }
            Atom::Of(Offset | Cursor, id) => {
                self.precedes(*id) || self.sizes.contains(id) && self.model.rules[*id].at.is_some()
            }
            Atom::Of(_, id) => self.holds(*id),
            Atom::Total(_, nodes) => nodes.iter().any(|id| self.holds(*id)),
            Atom::Remaining(..) | Atom::DerLen(..) => true,
            _ => false,
        };
        term.any(is_unsettled) || self.in_reads(&self.model.reads(term, user), user.id)
    }

    fn in_reads(&self, reads: &Reads, user: Id) -> bool {
        let mut pieces = reads.checksums.iter().flat_map(|it| self.model.checksums[*it].pieces());
        reads.nodes.iter().flat_map(|id| self.coverage.sharing(*id)).any(|id| self.values.contains(&id))
            || pieces.any(|piece| self.in_piece(piece, user).is_some())
    }

    /// A node through which the bytes of a piece may change.
    fn in_piece(&self, piece: &Piece, user: Id) -> Option<Id> {
        let covers = |id: &Id| self.coverage.of_piece(piece, user, *id) != Covers::No;
        let bounds = piece.bounds.iter().flat_map(|bounds| bounds.iter().flatten());
        if bounds.into_iter().any(|it| it.node.is_none() && self.in_term(&it.offset, User::late(user))) {
            return Some(piece.data.node().unwrap_or(user));
        }
        // A struct's own alignment changes only its last bytes.
        let reaches_end = |id: &Id| !matches!((&piece.data, &piece.bounds), (Data::Node(base), Some(bounds)) if base == id && bounds[1].is_some());
        let is_inside = |id: &Id| matches!(piece.data, Data::Node(base) if base != *id && self.model.subtree(*id).contains(&base));
        let changes = |id: &Id| self.model.is_initialized(*id) || !is_inside(id) && reaches_end(id);
        let has_gap = |id: &Id| covers(id) && self.model.nodes[*id].previous.is_some_and(|it| covers(&it));
        let stored = |id: &Id| self.model.is_stored(*id) || self.sizes.contains(id);
        let mut values = self.values.iter().copied().filter(stored).filter(covers);
        values.find(changes).or(self.sizes.iter().copied().find(has_gap))
    }
}
