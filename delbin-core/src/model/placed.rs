//! The fields that hold a section, or a slice of one.

use super::{Atom, Content, Ending, Flavour, Id, Model, Piece, Quantity, Term, User};
use crate::layout::{Int, SectionId};

impl Model {
    pub fn placed(&self, id: Id) -> Option<&Piece> {
        if let Content::Bytes(piece, Flavour::Placed) = &self.inits[id].content { Some(piece) } else { None }
    }

    pub fn placed_section(&self, id: Id) -> Option<SectionId> {
        self.placed(id)?.data.section()
    }

    /// The array around a node whose elements come from a section, already encoded.
    pub fn placed_around(&self, id: Id) -> Option<Id> {
        self.ancestry(id).skip(1).find(|outer| self.placed(*outer).is_some())
    }

    /// Where in its section a placed field starts and ends, if that is written.
    pub fn slice_bounds(&self, id: Id) -> [Option<Term>; 2] {
        let bounds = self.placed(id).and_then(|piece| piece.bounds.as_deref());
        bounds.map_or([None, None], |bounds| bounds.clone().map(|bound| Some(bound?.offset)))
    }

    /// Slices that follow each other from a section's first byte to its last, and that reading always finds.
    pub fn tiling(&self, section: SectionId) -> Vec<Id> {
        if !self.placements[section].is_empty() {
            return Vec::new();
        }
        let is_found = |id: &&Id| {
            let is_plain = |term: &Term| !term.any(|atom| !matches!(atom, Atom::Value(..) | Atom::Of(..)));
            self.is_bytes(**id)
                && self.nodes[**id].repeated.is_none()
                && self.fact(Quantity::Present, **id) == Some(1)
                && !self.is_foreign(**id)
                && self.slice_bounds(**id).iter().flatten().all(is_plain)
        };
        let mut unused: Vec<Id> = self.slices[section].iter().filter(is_found).take(256).copied().collect();
        let (mut tiles, mut reached) = (Vec::new(), Term::int(0));
        let start = |id: &Id| self.slice_bounds(*id)[0].clone().unwrap_or(Term::int(0));
        // Of those that start at one byte, the one that reaches furthest.
        unused.sort_by_key(|id| {
            std::cmp::Reverse(
                self.slice_bounds(*id)[1].as_ref().map_or(Int::MAX, |end| end.constant().unwrap_or_default()),
            )
        });
        while let Some(next) = unused.iter().position(|id| start(id) == reached) {
            tiles.push(unused.remove(next));
            match self.slice_bounds(tiles[tiles.len() - 1]) {
                [_, Some(end)] => reached = end,
                [_, None] => return tiles,
            }
        }
        Vec::new()
    }

    /// Whether reading finds a section in its slices.
    pub fn is_tiled(&self, section: SectionId, user: User) -> bool {
        !self.tiles[section].is_empty() && user.horizon.is_none()
    }

    /// Whether sealing takes all of a placement as its section, because nothing else could be in it.
    pub fn is_all_section(&self, placement: Id) -> bool {
        match self.ending(placement) {
            Some(Ending::Open) => !self.has_limit(placement),
            ending => ending != Some(Ending::Counted),
        }
    }

    /// Whether an array that takes all its room may take a gap after it too.
    pub fn may_take_gap(&self, array: Id) -> bool {
        let leaves_gap = |id: &Id| self.rules[*id].at.is_some() || self.rules[*id].align.is_some();
        self.ancestry(array).any(|outer| {
            let siblings = self.children(self.parent(outer));
            let in_struct = self.is_struct(self.parent(outer));
            self.rules[outer].own_align.is_some()
                || in_struct && siblings.iter().filter(|it| **it > outer).any(leaves_gap)
        })
    }
}
