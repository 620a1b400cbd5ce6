//! Which fields the places depend on, and which values building needs before any bytes exist.

use std::collections::HashSet;

use super::coverage::sharing;
use super::schedule::Scheduling;
use crate::diagnostic::Checked;
use crate::layout::Kind;
use crate::model::{Atom, Content, Data, Ending, Form, Id, Quantity, Term, Terminator};

impl Scheduling<'_> {
    fn sharing(&mut self, id: Id) -> Checked<Vec<Id>> {
        let nodes = sharing(self.model, &self.coverage, &self.overlays, id);
        self.budget.spend((nodes.len() + self.overlays.len()) / 16, self.model.nodes[id].span, self.sink)?;
        Ok(nodes)
    }

    pub fn find_solid(&mut self) {
        let (model, solid) = (self.model, &mut self.schedule.solid);
        *solid = vec![true; model.nodes.len()];
        for id in
            (0..model.nodes.len()).rev().filter(|id| model.is_stored(*id) && model.container(*id) == *id)
        {
            let known = |quantity, id| model.fact(quantity, id).is_some();
            let is_placed = |member: &Id| {
                let loose = model.nodes[*member].repeated == Some(*member) || model.nodes[*member].build_only;
                !model.is_stored(*member)
                    || solid[*member]
                        && (loose || known(Quantity::Offset, *member) && known(Quantity::Room, *member))
            };
            let counted = model.ending(id).is_none() || known(Quantity::Count, id);
            solid[id] = known(Quantity::Size, id)
                && counted
                && (model.scalar(id).is_some() || model.children(id).iter().all(is_placed));
        }
    }

    /// Marks the nodes that are read, and then those that their initializers read.
    fn close_over(&mut self, mut pending: Vec<Id>, marks: &mut [bool]) -> Checked<()> {
        let mut seen = HashSet::new();
        while let Some(read) = pending.pop() {
            for id in if seen.insert(read) { self.sharing(read)? } else { Vec::new() } {
                if !std::mem::replace(&mut marks[id], true)
                    && self.model.has_own(id, Kind::Computed) | self.model.rules[id].default
                {
                    pending.extend(self.model.initializer_reads(id).nodes);
                }
            }
        }
        Ok(())
    }

    /// Whether a term has a part that is not known until the bytes exist.
    fn is_guess(&self, term: &Term) -> bool {
        let model = self.model;
        term.any(|atom| match atom {
            Atom::Value(id, _) => model.in_overlay(model.container(*id)),
            Atom::Item(..) => true,
            Atom::Same(pieces) => pieces.iter().any(|piece| matches!(piece.data, Data::Node(_))),
            Atom::Remaining(_, id) => !model.has_outer_limit(*id),
            _ => false,
        })
    }

    fn too_early(&mut self, id: Id) {
        let problem = "is needed before any byte is written, so it cannot be computed from bytes";
        self.error(
            id,
            problem,
            "places, defaults, fills, counts and optional elements may use variables, sizes and plain fields",
        );
    }

    /// Adds the fields that may lie in a node's first `width` bytes, where reading looks for a terminator.
    fn add_leading(&self, id: Id, width: u64, found: &mut Vec<Id>) {
        let (model, mut least) = (self.model, 0);
        match &model.nodes[id].form {
            Form::Match { arms } => arms.iter().for_each(|arm| self.add_leading(*arm, width, found)),
            Form::Struct { members, .. } => {
                for member in members.iter().copied().filter(|member| model.is_stored(*member)) {
                    if model.rules[member].at.is_some() {
                        least = model.fact(Quantity::Offset, member).unwrap_or(0);
                    }
                    if least < width {
                        self.add_leading(member, width - least, found);
                    }
                    least += model.fact(Quantity::Room, member).unwrap_or(0);
                }
            }
            _ => found.push(id),
        }
    }

    pub fn find_anchors(&mut self) -> Checked<()> {
        let (model, all) = (self.model, 0..self.model.nodes.len());
        let terms = all
            .clone()
            .filter(|id| !model.only_checks(model.parent(*id)))
            .flat_map(|id| model.placing_terms(id));
        let mut read: Vec<Id> = terms.flat_map(|(term, user)| model.reads(term, user).nodes).collect();
        self.schedule.sources = read.clone();
        for array in all.clone().filter(|id| model.ending(*id) == Some(Ending::Terminated)) {
            let width = if let Some(Terminator::Bytes(bytes)) = &model.rules[array].terminator {
                bytes.len() as u64
            } else {
                1
            };
            model.children(array).iter().for_each(|element| self.add_leading(*element, width, &mut read));
            read.extend(Some(array).filter(|_| model.scalar(model.element(array)).is_some()));
        }
        read.sort_unstable();
        read.dedup();
        let mut standing: Vec<bool> = all.clone().map(|id| model.in_overlay(id)).collect();
        for id in &read {
            self.sharing(*id)?.into_iter().for_each(|id| standing[id] = true);
        }
        for (placement, field) in model.sized_placements() {
            standing[field] |= !model.is_all_section(placement);
        }

        let mut anchored = vec![false; all.len()];
        self.close_over(read, &mut anchored)?;

        // What reading cannot find, or does not recompute, is written with the rest.
        let by_plan = |id: &Id| {
            let (rules, computed) = (&model.rules[*id], model.has_own(*id, Kind::Computed));
            let left_to_twin = || {
                rules.has_twin
                    && (rules.uses.checksum
                        || model
                            .initializer_reads(*id)
                            .nodes
                            .iter()
                            .any(|read| model.rules[*read].uses.checksum))
            };
            model.is_initialized(*id) && rules.uses.computed && !computed
                || computed && model.nodes[*id].build_only && !left_to_twin()
        };
        let mut needed: Vec<Id> =
            all.clone().filter(by_plan).filter(|id| model.placed(*id).is_none()).collect();
        for id in all.clone() {
            let rules = &model.rules[id];
            let count = if let Content::Repeated(count) = &rules.content { count.as_ref() } else { None };
            let placed = model.placed(id).into_iter().flat_map(|piece| [&piece.start, &piece.len]);
            let terms =
                [&rules.gap, &rules.own_gap, &rules.rest].into_iter().flatten().chain(count).chain(placed);
            for term in
                terms.chain(rules.condition.iter().filter(|_| model.ending(model.parent(id)).is_some()))
            {
                term.leaves(&mut |atom| {
                    needed.extend(if let Atom::Value(read, _) = atom { Some(*read) } else { None })
                });
                if self.is_guess(term) {
                    self.too_early(id);
                }
            }
        }
        let mut planned = anchored.clone();
        self.close_over(needed, &mut planned)?;
        for id in all.filter(|id| planned[*id] && model.is_initialized(*id)) {
            let copies = matches!(&model.rules[id].content, Content::Bytes(piece, _) if matches!(piece.data, Data::Node(_)));
            // A computed field that a place depends on is checked against the bytes afterwards.
            let checked = anchored[id] && model.has_own(id, Kind::Computed);
            let guessed =
                !checked && model.rules[id].value.as_ref().is_some_and(|value| self.is_guess(value));
            if !model.initializer_reads(id).checksums.is_empty() || copies || guessed {
                self.too_early(id);
            }
        }
        // A write to a view of a computed field would be undone.
        for view in self.overlays.clone() {
            if self.sharing(view)?.into_iter().any(|id| model.has_own(id, Kind::Computed)) {
                model.subtree(view).for_each(|id| anchored[id] = true);
            }
        }
        (self.schedule.standing, self.schedule.anchored, self.schedule.planned) =
            (standing, anchored, planned);
        Ok(())
    }
}
