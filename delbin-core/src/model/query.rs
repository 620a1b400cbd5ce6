//! Questions about a model.

use std::iter::successors;

use super::{Atom, Content, Ending, Flavour, Form, Id, Model, Piece, Quantity, Term};
use crate::layout::{Bytes, Kind, Scalar, SectionId, VariableId};

impl Model {
    pub fn children(&self, id: Id) -> &[Id] {
        match &self.nodes[id].form {
            Form::Scalar { members, .. } | Form::Struct { members, .. } => members,
            Form::Array { elements, .. } => elements,
            Form::Match { arms } => arms,
            _ => &[],
        }
    }

    pub fn subtree(&self, id: Id) -> std::ops::Range<Id> {
        id..self.nodes[id].end
    }

    /// The node, its parent, and so on.
    pub fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> {
        successors(Some(id), |id| self.nodes[*id].parent)
    }

    /// The parent of a node that is not the root.
    pub fn parent(&self, id: Id) -> Id {
        self.nodes[id].parent.unwrap_or(id)
    }

    pub fn scalar(&self, id: Id) -> Option<Scalar> {
        if let Form::Scalar { scalar, .. } = self.nodes[id].form { Some(scalar) } else { None }
    }

    pub fn shift(&self, id: Id) -> Option<u32> {
        if let Form::Scalar { shift, .. } = self.nodes[id].form { shift } else { None }
    }

    /// The outermost `bits` that holds a node, or else the node.
    pub fn container(&self, id: Id) -> Id {
        let in_bits = |id: Id| self.nodes[id].parent.is_some_and(|parent| self.scalar(parent).is_some());
        self.ancestry(id).find(|id| !in_bits(*id)).unwrap_or(id)
    }

    pub fn ending(&self, id: Id) -> Option<Ending> {
        if let Form::Array { ending, .. } = self.nodes[id].form { Some(ending) } else { None }
    }

    /// An array's repeated element.
    pub fn element(&self, array: Id) -> Id {
        self.children(array).last().copied().unwrap_or(array)
    }

    pub fn listed(&self, array: Id) -> &[Id] {
        self.children(array).split_last().map_or(&[], |(_, listed)| listed)
    }

    pub fn is_bytes(&self, id: Id) -> bool {
        self.ending(id).is_some() && self.scalar(self.element(id)) == Some(Scalar::BYTE)
    }

    pub fn bytes(&self, id: Id) -> Option<Bytes> {
        self.is_bytes(id).then(|| match self.rules[id].content {
            _ if matches!(self.nodes[id].form, Form::Array { cstr: true, .. }) => Bytes::CStr,
            Content::Bytes(_, Flavour::Text) => Bytes::Text,
            Content::Bytes(_, Flavour::Placed) => Bytes::Placed,
            _ if self.rules[id].initializer.is_none() => Bytes::Unknown,
            _ => Bytes::Binary,
        })
    }

    /// Whether it has bytes, unlike a `let`, a requirement or a branch.
    pub fn is_stored(&self, id: Id) -> bool {
        !matches!(self.nodes[id].form, Form::Let | Form::Parameter(_) | Form::Require | Form::Branch { .. })
    }

    /// Whether the layout lists it among its fields.
    pub fn is_field(&self, id: Id) -> bool {
        self.is_stored(id) || matches!(self.nodes[id].form, Form::Let)
    }

    /// Whether its own initializer gives its value, which its members' do not.
    pub fn is_initialized(&self, id: Id) -> bool {
        let rules = &self.rules[id];
        self.is_stored(id)
            && (rules.value.is_some() || matches!(rules.content, Content::Bytes(..) | Content::Uuid(..)))
    }

    /// Whether it has an initializer of that kind.
    pub fn has_own(&self, id: Id, kind: Kind) -> bool {
        self.rules[id].kind == Some(kind) && self.is_initialized(id)
    }

    pub fn placed(&self, id: Id) -> Option<&Piece> {
        if let Content::Bytes(piece, Flavour::Placed) = &self.rules[id].content { Some(piece) } else { None }
    }

    /// The array around a node whose elements come from a section, already encoded.
    pub fn placed_around(&self, id: Id) -> Option<Id> {
        self.ancestry(id).skip(1).find(|outer| self.placed(*outer).is_some())
    }

    pub fn in_overlay(&self, id: Id) -> bool {
        self.ancestry(id).any(|outer| self.rules[outer].overlay)
    }

    /// An overlay that is padding, and what is in it: nothing is built or handed out by their places.
    pub fn only_checks(&self, id: Id) -> bool {
        self.ancestry(id)
            .any(|outer| self.rules[outer].overlay && self.rules[outer].kind == Some(Kind::Padding))
    }

    /// Whether a member of `bits` gets its value from the initializer of the whole integer.
    pub fn is_overridden(&self, id: Id) -> bool {
        let outer = self.ancestry(id).skip(1).take_while(|outer| self.scalar(*outer).is_some());
        outer.into_iter().any(|outer| {
            self.rules[outer].value.is_some() && (!self.rules[outer].default || self.rules[id].default)
        })
    }

    /// Whether building takes a node's bytes from elsewhere than its own initializer.
    pub fn is_foreign(&self, id: Id) -> bool {
        self.placed_around(id).is_some() || self.is_overridden(id) || self.in_overlay(id)
    }

    /// Whether sealing takes all of a placement as its section, because nothing else could be in it.
    pub fn is_all_section(&self, placement: Id) -> bool {
        match self.ending(placement) {
            Some(Ending::Open) => !self.has_limit(placement),
            ending => ending != Some(Ending::Counted),
        }
    }

    /// Whether a `@size` limits what a node may take.
    pub fn has_limit(&self, id: Id) -> bool {
        self.rules[id].size.is_some() || self.has_outer_limit(id)
    }

    pub fn has_outer_limit(&self, id: Id) -> bool {
        let node = &self.nodes[id];
        node.parent.is_some_and(|parent| {
            self.rules[parent].own_size.is_some() && !node.precedes_size || self.has_limit(parent)
        })
    }

    /// What steps call a variable.
    pub fn variable_id(&self, variable: VariableId) -> VariableId {
        variable - self.unasked_variables.partition_point(|unasked| *unasked < variable)
    }

    /// What steps call a section.
    pub fn section_id(&self, section: SectionId) -> SectionId {
        section - self.unasked_sections.partition_point(|unasked| *unasked < section)
    }

    pub fn fact(&self, quantity: Quantity, id: Id) -> Option<u64> {
        self.facts.get(&(quantity, id))?.to_u64()
    }

    /// The bytes that a node takes when it is there.
    pub fn constant_room(&self, id: Id) -> Option<u64> {
        self.fact(if self.rules[id].size.is_some() { Quantity::Declared } else { Quantity::Size }, id)
    }

    /// The condition that encloses a condition.
    pub fn outer_condition(&self, condition: Id) -> Option<Id> {
        let node = &self.nodes[condition];
        self.nodes[node.guard.or(node.parent)?].condition
    }

    /// Whether `target` is there whenever `user` is.
    pub fn implies(&self, user: Id, target: Id) -> bool {
        let Some(wanted) = self.nodes[target].condition else { return true };
        successors(self.nodes[user].condition, |id| self.outer_condition(*id)).any(|id| id == wanted)
    }

    /// Whether two siblings stand in different branches of one `if`.
    pub fn exclusive(&self, a: Id, b: Id) -> bool {
        let guards = |id: Id| successors(self.nodes[id].guard, |id| self.nodes[*id].guard);
        let first = |id: Id| if let Form::Branch { first, .. } = self.nodes[id].form { first } else { id };
        guards(a).any(|x| guards(b).any(|y| x != y && first(x) == first(y)))
    }

    /// The term with the quantities that are facts folded in.
    pub fn folded(&self, term: &Term) -> Term {
        term.map(&mut |atom| match atom {
            Atom::Of(quantity, id) if self.facts.contains_key(&(*quantity, *id)) => {
                Term::int(self.facts[&(*quantity, *id)])
            }
            _ => Term::leaf(atom.clone()),
        })
    }
}
