//! Questions about a model.

use std::iter::successors;

use super::{Atom, Content, Data, Ending, Flavour, Form, Id, Model, Piece, Quantity, Term, Terminator};
use crate::ids::Keys;
use crate::layout::{Algorithm, Bytes, Coding, Hash, Kind, Meaning, Scalar, VariableId};

impl Model {
    pub fn children(&self, id: Id) -> &[Id] {
        match &self.nodes[id].form {
            Form::Scalar { members, .. } | Form::Struct { members, .. } => members,
            Form::Array { elements, .. } => elements,
            Form::Match { arms } => arms,
            _ => &[],
        }
    }

    pub fn subtree(&self, id: Id) -> Keys<Id> {
        Keys::new(id, self.nodes[id].end)
    }

    /// The nodes that reading can find.
    pub fn shape(&self) -> impl Iterator<Item = Id> + Clone {
        self.nodes.ids().filter(|id| !self.in_item(*id))
    }

    pub fn is_item(&self, id: Id) -> bool {
        self.inits[self.parent(id)].items.binary_search(&id).is_ok()
    }

    pub fn in_item(&self, id: Id) -> bool {
        self.ancestry(id).any(|outer| self.is_item(outer))
    }

    /// For a node in an item: whether its type gives its initializer, so that the repeated element has the same.
    pub fn is_own_initializer(&self, id: Id) -> bool {
        self.inits[id].owner.is_some_and(|owner| self.in_item(owner))
    }

    /// Its children and its items, in declared order.
    pub fn parts(&self, id: Id) -> Vec<Id> {
        let mut parts = [self.children(id), &self.inits[id].items].concat();
        parts.sort_unstable();
        parts
    }

    /// Its children that have bytes.
    pub fn stored(&self, id: Id) -> impl DoubleEndedIterator<Item = Id> + Clone {
        self.children(id).iter().copied().filter(|child| self.is_stored(*child))
    }

    pub fn is_struct(&self, id: Id) -> bool {
        matches!(self.nodes[id].form, Form::Struct { .. })
    }

    pub fn is_element(&self, id: Id) -> bool {
        self.nodes[id].parent.is_some_and(|parent| self.ending(parent).is_some())
    }

    /// Whether it lies in an array or a `match`, so that no path of names leads to it.
    pub fn is_inner(&self, id: Id) -> bool {
        !self.ancestry(id).skip(1).all(|outer| self.is_struct(outer) || self.scalar(outer).is_some())
    }

    /// The repeated elements that hold a node or are it, innermost first.
    pub fn loops_around(&self, id: Id) -> impl Iterator<Item = Id> {
        successors(self.nodes[id].repeated, |id| self.nodes[self.parent(*id)].repeated)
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

    /// The elements that a list names, and that reading can tell from the others.
    pub fn named(&self, array: Id) -> &[Id] {
        self.children(array).split_last().map_or(&[], |(_, listed)| listed)
    }

    /// What an array holds in its last dimension; any other node itself.
    pub fn innermost(&self, id: Id) -> Id {
        if self.ending(id).is_some() { self.innermost(self.element(id)) } else { id }
    }

    /// The type of a field's numbers, unless its value is given as bytes.
    pub fn numbers(&self, id: Id) -> Option<Scalar> {
        self.scalar(self.innermost(id)).filter(|scalar| *scalar != Scalar::BYTE || self.ending(id).is_none())
    }

    pub fn terminator_size(&self, array: Id) -> u64 {
        match &self.rules[array].terminator {
            Some(Terminator::Bytes(bytes)) => bytes.len() as u64,
            Some(Terminator::Value(_)) => {
                self.scalar(self.element(array)).map_or(0, |scalar| u64::from(scalar.bits / 8))
            }
            None => 0,
        }
    }

    /// For a node that takes all its room: the siblings that it must leave room for.
    pub fn leaves_room_for(&self, id: Id) -> impl Iterator<Item = Id> {
        let rules = &self.rules[id];
        let leaves_room =
            rules.greedy && rules.size.is_none() && !rules.overlay && self.is_struct(self.parent(id));
        let siblings =
            self.nodes[id].parent.filter(|_| leaves_room).map_or(&[][..], |parent| self.children(parent));
        siblings
            .iter()
            .copied()
            .filter(move |next| *next > id && !self.rules[*next].overlay && !self.exclusive(id, *next))
    }

    /// Whether some bits are no value of it.
    pub fn has_checked_value(&self, id: Id) -> bool {
        let is_restricted = self
            .scalar(id)
            .is_some_and(|it| matches!(it.meaning, Meaning::Coded(_) | Meaning::Bool) && it.bits > 1);
        self.has_own(id, Kind::Fixed) || self.rules[id].allowed.is_some() || is_restricted
    }

    /// Whether it or a node inside it has a checked value or a requirement.
    pub fn has_rule_inside(&self, id: Id) -> bool {
        self.subtree(id).any(|id| self.has_checked_value(id) || !self.rules[id].requirements.is_empty())
    }

    /// What follows shorter content in an array.
    pub fn fill_after(&self, array: Id) -> Option<&Term> {
        let init = &self.inits[array];
        if self.placed(array).is_some() { init.gap.as_ref() } else { init.rest.as_ref() }
    }

    /// The constant in `[0xFF; _]`, for an array of bytes.
    pub fn repeated_byte(&self, array: Id) -> Option<&Term> {
        let is_repeated =
            self.is_bytes(array) && matches!(self.inits[array].content, Content::Repeated(None));
        self.inits[self.element(array)]
            .value
            .as_ref()
            .filter(|value| is_repeated && value.constant().is_some())
    }

    pub fn is_bytes(&self, id: Id) -> bool {
        self.ending(id).is_some() && self.scalar(self.element(id)) == Some(Scalar::BYTE)
    }

    pub fn bytes(&self, id: Id) -> Option<Bytes> {
        self.is_bytes(id).then(|| match self.inits[id].content {
            _ if matches!(self.nodes[id].form, Form::Array { cstr: true, .. }) => Bytes::CStr,
            Content::Bytes(_, Flavour::Text) => Bytes::Text,
            Content::Bytes(_, Flavour::Placed) => Bytes::Placed,
            _ if self.inits[id].span.is_none() => Bytes::Unknown,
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
        let init = &self.inits[id];
        self.is_stored(id)
            && (init.value.is_some() || matches!(init.content, Content::Bytes(..) | Content::Uuid(..)))
    }

    /// Whether it has an initializer of that kind.
    pub fn has_own(&self, id: Id, kind: Kind) -> bool {
        self.rules[id].kind == Some(kind) && self.is_initialized(id)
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
        let mut outer = self.ancestry(id).skip(1).take_while(|outer| self.scalar(*outer).is_some());
        outer.any(|outer| {
            self.inits[outer].value.is_some() && (!self.inits[outer].default || self.inits[id].default)
        })
    }

    /// The hash that a piece is all of the digest of.
    pub fn hash_of(&self, piece: &Piece) -> Option<Hash> {
        let (Data::Digest(id), None) = (&piece.data, &piece.bounds) else { return None };
        if let Algorithm::Hash(hash) = self.checksums[*id].algorithm { Some(hash) } else { None }
    }

    /// For a signature whose field is as long as it turns out to be: its key.
    pub fn elastic_key(&self, id: Id) -> Option<VariableId> {
        let signature = self.inits[id].signature.as_ref()?;
        let varies =
            signature.is_der && self.variables[signature.key].schemes.iter().any(|scheme| scheme.is_ecdsa());
        (varies && self.fact(Quantity::Count, id).is_none()).then_some(signature.key)
    }

    /// Whether building takes a node's bytes from elsewhere than its own initializer.
    pub fn is_foreign(&self, id: Id) -> bool {
        self.placed_around(id).is_some() || self.is_overridden(id) || self.in_overlay(id)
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

    pub fn is_varint(&self, id: Id) -> bool {
        self.scalar(id).is_some_and(|scalar| scalar.meaning == Meaning::Coded(Coding::Varint))
    }

    /// Where a node begins in one that holds it.
    pub fn offset_in(&self, id: Id, outer: Option<Id>) -> Term {
        let way = self.ancestry(self.container(id)).take_while(|id| Some(*id) != outer);
        Term::join(&Vec::from_iter(way.map(|id| Quantity::Offset.of(id))), 0, Term::plus)
    }
}
