//! What a term takes when it is evaluated on existing bytes, and where variables and sections are found.

use super::{Atom, ChecksumId, Content, Data, Id, Model, Piece, Term, Terminator};
use crate::layout::{SectionId, VariableId};

/// Who evaluates a term.
#[derive(Clone, Copy)]
pub(crate) struct User {
    pub id: Id,
    /// Set if the term decides a place: it can then read only the nodes before this one.
    pub horizon: Option<Id>,
}

impl User {
    /// For a term that is evaluated once all places are known.
    pub fn late(id: Id) -> Self {
        Self { id, horizon: None }
    }

    pub fn placing(id: Id) -> Self {
        Self { id, horizon: Some(id) }
    }
}

/// How reading learns a section's size.
pub(crate) enum SectionSize {
    Field(Id),
    /// From these placements, of which the first that is there counts.
    Placed(Vec<Id>),
    Given,
}

/// What evaluating a term on existing bytes takes.
#[derive(Default)]
pub(crate) struct Reads {
    /// The nodes whose bytes it reads, other than for a checksum.
    pub nodes: Vec<Id>,
    pub checksums: Vec<ChecksumId>,
    /// Whether it uses a section, and whether one that is not among the bytes.
    pub section: bool,
    pub outside: bool,
    /// Whether it uses the place or size of the node `User::id`, or of a later one.
    pub looks_ahead: bool,
    /// Whether it uses `@sealing()`.
    pub sealing: bool,
    /// Whether it uses a section that is found in its slices.
    pub tiled: bool,
    /// Whether it uses a variable that no field holds.
    pub variable: bool,
    /// Whether it walks over all the elements of an array.
    pub searches: bool,
    /// Whether it uses a public key.
    pub key: bool,
}

impl Reads {
    /// Whether it is checked only where the caller gives sections. One that needs a variable must not make
    /// `parse` ask for it.
    pub fn needs_caller(&self) -> bool {
        self.outside || self.tiled && self.variable
    }
}

impl Model {
    /// The candidates in the innermost node around `user` that has any which it can reach.
    fn nearest(
        &self,
        candidates: &[Id],
        user: User,
        usable: impl Fn(Id) -> bool,
    ) -> impl Iterator<Item = Id> {
        let reachable = |id: &Id| {
            let node = &self.nodes[*id];
            node.repeated.is_none_or(|element| self.subtree(element).contains(&user.id))
                && user.horizon.is_none_or(|horizon| node.end <= horizon)
                && self
                    .ancestry(*id)
                    .all(|outer| !self.rules[outer].overlay || self.subtree(outer).contains(&user.id))
                && usable(*id)
        };
        let inside = |around: Id| {
            let from = candidates.partition_point(|id| *id < around);
            let rest = candidates[from..].iter().copied();
            // More would only make a hostile layout slow.
            let found: Vec<Id> =
                rest.take_while(|id| *id < self.nodes[around].end).take(64).filter(reachable).collect();
            (!found.is_empty()).then_some(found)
        };
        let structs = self.ancestry(user.id).filter(|id| self.is_struct(*id));
        structs.filter_map(inside).next().into_iter().flatten()
    }

    /// The field from which reading takes a variable.
    pub fn holder(&self, variable: VariableId, user: User) -> Option<Id> {
        self.nearest(&self.holders[variable], user, |id| self.implies(user.id, id)).next()
    }

    /// For a field in which a section ends: the field that says how much of it is that section.
    pub fn size_field(&self, placement: Id) -> Option<Id> {
        let is_end = |section: &SectionId| {
            self.placements[*section].binary_search(&placement).is_ok()
                || self.tiles[*section].last().is_some_and(|last| {
                    self.is_bytes(placement) && self.slice_bounds(*last) == self.slice_bounds(placement)
                })
        };
        let fields = &self.size_fields[self.placed_section(placement).filter(is_end)?];
        self.nearest(fields, User::late(placement), |id| self.implies(placement, id)).next()
    }

    /// The fields in which reading finds a section.
    pub fn placements(&self, section: SectionId, user: User) -> Vec<Id> {
        self.nearest(&self.placements[section], user, |_| true).collect()
    }

    pub fn section_size(&self, section: SectionId, user: User) -> SectionSize {
        let earlier = self.nearest(&self.size_fields[section], user, |id| self.implies(user.id, id)).next();
        match (earlier.filter(|_| user.horizon.is_some()), self.placements(section, user)) {
            (Some(field), _) => SectionSize::Field(field),
            (_, placements) if placements.is_empty() => SectionSize::Given,
            (_, placements) => SectionSize::Placed(placements),
        }
    }

    /// The terms of a node that decide places, each with its user.
    pub fn placing_terms(&self, id: Id) -> Vec<(&Term, User)> {
        let rules = &self.rules[id];
        let terminator =
            if let Some(Terminator::Value(value)) = &rules.terminator { Some(value) } else { None };

        let length = if self.is_run(id) { &None } else { &rules.length };
        let outer = [&rules.at, &rules.align, &rules.size, &rules.big, length, &rules.condition];
        let inner = [&rules.own_size, &rules.own_align, &rules.own_big, &rules.until];
        let outer = outer.into_iter().flatten().chain(terminator);
        let outer = outer.map(|term| (term, User::placing(id)));
        outer.chain(inner.into_iter().flatten().map(|term| (term, self.user_inside(id)))).collect()
    }

    /// For the attributes of a struct, which may use its members, and for `@until`.
    pub fn user_inside(&self, id: Id) -> User {
        User {
            id,
            horizon: Some(if self.rules[id].until.is_some() {
                self.nodes[id].end
            } else {
                self.sized_at(id)
            }),
        }
    }

    /// The first member that the attributes of its struct do not depend on.
    pub fn sized_at(&self, id: Id) -> Id {
        let early = self.children(id).iter().take_while(|member| self.nodes[**member].precedes_size);
        early.last().map_or(id, |member| self.nodes[*member].end)
    }

    pub fn reads(&self, term: &Term, user: User) -> Reads {
        let mut reads = Reads::default();
        self.add_reads(term, user, &mut reads);
        reads
    }

    /// What a node's initializer takes.
    pub fn initializer_reads(&self, id: Id) -> Reads {
        let mut reads = Reads::default();
        let (user, init) = (User::late(id), &self.inits[id]);
        if let Content::Bytes(piece, _) = &init.content {
            self.add_piece(piece, user, true, &mut reads);
            init.rest.iter().for_each(|fill| self.add_reads(fill, user, &mut reads));
        }
        init.signature
            .iter()
            .flat_map(|it| it.conditions())
            .for_each(|it| self.add_reads(it, user, &mut reads));
        let uuid = if let Content::Uuid(value, _) = &init.content { Some(value) } else { None };
        init.value.iter().chain(uuid).for_each(|value| self.add_reads(value, user, &mut reads));
        if let Content::Repeated(Some(count)) = &self.inits[self.parent(id)].content {
            reads.nodes.extend(self.reads(count, user).nodes);
        }
        reads
    }

    /// What it takes to find the bytes of a piece.
    pub fn piece_reads(&self, piece: &Piece, user: User) -> Reads {
        let mut reads = Reads::default();
        self.add_piece(piece, user, true, &mut reads);
        reads
    }

    fn add_reads(&self, term: &Term, user: User, reads: &mut Reads) {
        term.leaves(&mut |atom| match atom {
            Atom::Value(id, _) => reads.nodes.push(*id),
            Atom::Item(id, _, indices) => reads.nodes.extend(self.indexed_nodes(*id, indices)),
            Atom::Matches(search) | Atom::Picked(search) => {
                reads.searches = true;
                reads.looks_ahead |= self.nodes[search.array].end > self.nodes[user.id].end;
            }
            Atom::Variable(key, _) if self.variables[*key].is_key() => {}
            Atom::Variable(variable, _) => match self.holder(*variable, user) {
                Some(holder) => reads.nodes.push(holder),
                None => reads.variable = true,
            },
            Atom::Len(_) | Atom::Member(..) | Atom::Utf16Len(_) => reads.variable = true,
            Atom::SectionLen(section) => self.add_section_size(*section, user, reads),
            Atom::Checksum(checksum, _) => self.add_checksum(*checksum, user, reads),
            Atom::Same(pieces) => pieces.iter().for_each(|piece| self.add_piece(piece, user, true, reads)),
            Atom::Of(_, id) => reads.looks_ahead |= self.nodes[*id].end > self.nodes[user.id].end,
            Atom::Total(..) => reads.looks_ahead = true,
            Atom::Sealing => reads.sealing = true,
            _ => {}
        });
    }

    /// The nodes that an index may lead to.
    pub fn indexed_nodes(&self, id: Id, indices: &[(Id, Term)]) -> Vec<Id> {
        match indices {
            [(repeated, _)] => self.counterparts(id, *repeated).into_iter().map(|(_, own)| own).collect(),
            _ => vec![self.parent(indices[0].0)],
        }
    }

    /// The nodes whose values or places a term takes, other than inside the arrays that it searches.
    pub fn mentions(&self, term: &Term, user: User) -> Vec<Id> {
        let reads = self.reads(term, user);
        let (mut nodes, mut searched) = (reads.nodes, Vec::new());
        let pieces = Vec::from_iter(reads.checksums.iter().flat_map(|it| self.checksums[*it].pieces()));
        for term in pieces.iter().flat_map(|piece| [&piece.start, &piece.len]).chain([term]) {
            term.leaves(&mut |atom| match atom {
                Atom::Of(_, id) | Atom::Remaining(_, id) => nodes.push(*id),
                Atom::Total(_, all) => nodes.extend(all.iter()),
                Atom::Matches(search) | Atom::Picked(search) => searched.push(search.array),
                _ => {}
            });
        }
        nodes.extend(pieces.iter().filter_map(|piece| piece.data.node()));
        nodes.retain(|id| !searched.iter().any(|array| self.subtree(*array).contains(id)));
        nodes.extend(searched);
        nodes
    }

    fn add_section_size(&self, section: SectionId, user: User, reads: &mut Reads) {
        reads.section = true;
        match self.section_size(section, user) {
            SectionSize::Field(field) => reads.nodes.push(field),
            SectionSize::Placed(placements) => {
                let fields = placements.into_iter().filter_map(|placement| self.size_field(placement));
                reads.nodes.extend(fields.filter(|field| *field != user.id));
            }
            SectionSize::Given if self.is_tiled(section, user) => reads.tiled = true,
            SectionSize::Given => reads.outside = true,
        }
    }

    fn add_checksum(&self, id: ChecksumId, user: User, reads: &mut Reads) {
        if !reads.checksums.contains(&id) {
            reads.checksums.push(id);
            self.add_reads(&self.checksums[id].when, user, reads);
            self.checksums[id].pieces().for_each(|piece| self.add_piece(piece, user, false, reads));
        }
    }

    fn add_piece(&self, piece: &Piece, user: User, by_value: bool, reads: &mut Reads) {
        self.add_reads(&piece.start, user, reads);
        self.add_reads(&piece.len, user, reads);
        match piece.data {
            Data::Node(id) if by_value => reads.nodes.push(id),
            Data::Variable(_) | Data::Member(_) => reads.variable = true,
            Data::PublicKey(..) => reads.key = true,
            Data::Digest(checksum) => self.add_checksum(checksum, user, reads),
            Data::Section(section) => {
                self.add_section_size(section, user, reads);
                reads.nodes.extend(self.placements(section, user).into_iter().filter(|_| by_value));
            }
            _ => {}
        }
    }
}
