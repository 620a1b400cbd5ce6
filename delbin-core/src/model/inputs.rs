//! Which variables and sections a node is built from, and where a section's bytes are.

use std::collections::BTreeMap;

use super::{Atom, Content, Data, Id, Model, Piece, Quantity, Term, User};
use crate::layout::{Kind, SectionId, VariableId, VariableType};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Input {
    Variable(VariableId),
    Section(SectionId),
}

impl Model {
    pub fn input_name(&self, input: Input) -> &str {
        match input {
            Input::Variable(variable) => &self.variables[variable].item.name,
            Input::Section(section) => &self.sections[section].item.name,
        }
    }

    /// For each input that only initializers use: the nodes that have them.
    pub fn initialized_from(&self) -> BTreeMap<Input, Vec<Id>> {
        let (mut users, mut others) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for id in self.nodes.ids() {
            self.value_inputs(id).into_iter().for_each(|input| users.entry(input).or_default().push(id));
            others.extend(self.inputs(
                self.placing_terms(id).into_iter().map(|(term, _)| term).chain(self.building_terms(id)),
            ));
        }
        others.iter().for_each(|input| _ = users.remove(input));
        // A list is used where its run is, however many rounds that has.
        for (input, nodes) in &mut users {
            let is_list = matches!(input, Input::Variable(id) if matches!(self.variables[*id].ty, VariableType::List(_)));
            nodes.retain(|id| !is_list || self.is_run(*id) || !self.in_run(*id));
        }
        users
    }

    /// Whether a field can be held against the inputs of its initializer.
    pub fn is_comparable(&self, id: Id) -> bool {
        let is_counted = matches!(self.inits[self.parent(id)].content, Content::Repeated(Some(_)));
        self.has_own(id, Kind::Free)
            && !self.inits[id].default
            && !self.in_item(id)
            && !self.is_foreign(id)
            && !is_counted
    }

    /// The terms of a node's initializer.
    pub fn value_terms(&self, id: Id) -> Vec<&Term> {
        let content = match &self.inits[id].content {
            Content::Bytes(piece, _) => vec![&piece.start, &piece.len],
            Content::Uuid(term, _) | Content::Repeated(Some(term)) => vec![term],
            Content::Listed | Content::Repeated(None) => Vec::new(),
        };
        let rounds = self.rules[id].length.iter().filter(|_| self.is_run(id));
        self.inits[id].value.iter().chain(content).chain(rounds).chain(&self.inits[id].padded).collect()
    }

    /// A node's fills, and the `if` of an item.
    pub fn building_terms(&self, id: Id) -> impl Iterator<Item = &Term> {
        let init = &self.inits[id];
        [&init.gap, &init.own_gap, &init.rest, &init.condition].into_iter().flatten()
    }

    /// The inputs that the terms name, sorted.
    pub fn inputs<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Input> {
        let mut inputs = Vec::new();
        terms.into_iter().for_each(|term| self.add_inputs(term, &mut inputs));
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    pub fn value_inputs(&self, id: Id) -> Vec<Input> {
        let mut inputs = self.inputs(self.value_terms(id));
        if let Content::Bytes(piece, _) = &self.inits[id].content {
            self.add_data_inputs(piece, &mut inputs);
        }
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    fn add_inputs(&self, term: &Term, inputs: &mut Vec<Input>) {
        term.leaves(&mut |atom| match atom {
            Atom::SectionLen(id) => inputs.push(Input::Section(*id)),
            Atom::Same(pieces) => pieces.iter().for_each(|piece| self.add_data_inputs(piece, inputs)),
            Atom::Checksum(id, _) => {
                self.add_data_inputs(&Piece::whole(Data::Digest(*id), Term::int(0)), inputs)
            }
            _ => inputs.extend(atom.variable().map(Input::Variable)),
        });
    }

    fn add_data_inputs(&self, piece: &Piece, inputs: &mut Vec<Input>) {
        match piece.data {
            Data::Section(id) => inputs.push(Input::Section(id)),
            Data::Digest(id) => self.checksums[id].pieces().for_each(|piece| {
                self.add_inputs(&piece.len, inputs);
                self.add_data_inputs(piece, inputs);
            }),
            _ => inputs.extend(piece.data.variable().map(Input::Variable)),
        }
    }

    /// The variable that is a field's whole initializer.
    pub fn held_variable(&self, id: Id) -> Option<VariableId> {
        match (&self.inits[id].content, &self.value_inputs(id)[..]) {
            _ if self.inits[id].default
                || self.inits[id].reversed.is_some()
                || self.inits[id].padded.is_some()
                || self.rules[id].kind != Some(Kind::Free) =>
            {
                None
            }
            (Content::Bytes(Piece { data: Data::Variable(variable), bounds: None, .. }, _), _) => {
                Some(*variable)
            }
            (_, [Input::Variable(variable)]) => {
                self.holders[*variable].binary_search(&id).ok().map(|_| *variable)
            }
            _ => None,
        }
    }

    /// Slices that follow each other from a section's first byte to its last, and that reading always finds.
    pub fn tiling(&self, section: SectionId) -> Vec<Id> {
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
                self.slice_bounds(*id)[1]
                    .as_ref()
                    .map_or(crate::layout::Int::MAX, |end| end.constant().unwrap_or_default()),
            )
        });
        while let Some(next) =
            unused.iter().position(|id| start(id) == reached).filter(|_| self.placements[section].is_empty())
        {
            tiles.push(unused.remove(next));
            match self.slice_bounds(tiles[tiles.len() - 1]) {
                [_, Some(end)] => reached = end,
                [_, None] => return tiles,
            }
        }
        Vec::new()
    }

    /// Where in its section a placed field starts and ends, if that is written.
    pub fn slice_bounds(&self, id: Id) -> [Option<Term>; 2] {
        let bounds = self.placed(id).and_then(|piece| piece.bounds.as_deref());
        bounds.map_or([None, None], |bounds| bounds.clone().map(|bound| Some(bound?.offset)))
    }

    pub fn placed_section(&self, id: Id) -> Option<SectionId> {
        self.placed(id)?.data.section()
    }

    /// Whether reading finds a section in its slices.
    pub fn is_tiled(&self, section: SectionId, user: User) -> bool {
        !self.tiles[section].is_empty() && user.horizon.is_none()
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
