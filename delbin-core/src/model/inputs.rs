//! Which variables and sections a node is built from.

use std::collections::BTreeMap;

use super::{Atom, Content, Data, Id, Member, Model, Piece, Term};
use crate::layout::{self, Kind, SectionId, VariableId, VariableType};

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

    /// The members of items whose only use is to initialize a field under an `if`, each after that field.
    pub fn guarded_members<'m>(&'m self) -> Vec<(Id, &'m Member)> {
        let mut uses = BTreeMap::<_, Vec<_>>::new();
        let mut add = |member: &'m Member, field| {
            uses.entry((member.list, member.index)).or_default().push((field, member))
        };
        for id in self.nodes.ids().filter(|id| self.in_run(*id)) {
            let field = Some(id).filter(|id| self.nodes[*id].guard.is_some());
            if let Content::Bytes(piece, _) = &self.inits[id].content {
                piece.data.member().into_iter().for_each(|it| add(it, field));
            }
            let others = self.placing_terms(id).into_iter().map(|it| it.0).chain(self.building_terms(id));
            for (term, field) in
                self.value_terms(id).into_iter().map(|it| (it, field)).chain(others.map(|it| (it, None)))
            {
                term.leaves(&mut |atom| match atom {
                    Atom::Member(member, _) => add(member, field),
                    Atom::Len(data) => data.member().into_iter().for_each(|it| add(it, field)),
                    Atom::Same(pieces) => {
                        pieces.iter().filter_map(|it| it.data.member()).for_each(|it| add(it, field))
                    }
                    _ => {}
                });
            }
        }
        self.checksums
            .iter()
            .flat_map(|it| it.pieces())
            .filter_map(|it| it.data.member())
            .for_each(|it| add(it, None));
        let only = |all: Vec<(Option<Id>, &'m Member)>| {
            Some((all[0].0?, all[0].1)).filter(|_| all.iter().all(|it| it.0 == all[0].0))
        };
        uses.into_values().filter_map(only).collect()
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

    /// How a member of a list's item is declared.
    pub fn member(&self, member: &Member) -> &layout::Member {
        let VariableType::List(list) = self.variables[member.list].ty else { unreachable!("it is a list") };
        &self.lists[&list].members[member.index]
    }
}
