//! Each field's kind, and what follows from its initializer for the fields around it.

use super::{Builder, unknown};
use crate::layout::{Kind, Op};
use crate::model::{Atom, Content, Data, Ending, Form, Id, ROOT, Term};

impl Builder<'_, '_> {
    fn is_padding(&self, id: Id) -> bool {
        let named = |id: Id| id != ROOT && self.name_of(id).is_some_and(|name| name.starts_with('_'));
        self.model.ancestry(id).any(named)
    }

    /// Gives the kind that a node has by itself, after its parent's.
    pub(super) fn give_leaf_kind(&mut self, id: Id) {
        let (model, init) = (&self.model, &self.model.inits[id]);
        let outer = model.nodes[id]
            .parent
            .filter(|parent| model.ancestry(*parent).any(|id| model.is_initialized(id)));
        let kind = match model.nodes[id].form {
            Form::Let => Kind::Computed,
            _ if !model.is_stored(id) => return,
            _ if model.is_initialized(id)
                && init.uses.computed
                && !init.default
                && model.placed(id).is_none() =>
            {
                Kind::Computed
            }
            _ if self.is_padding(id) => Kind::Padding,
            _ if model.is_run(id) => Kind::Free,
            _ if !model.is_initialized(id) => {
                outer.and_then(|outer| model.rules[outer].kind).unwrap_or(Kind::Free)
            }
            _ if init.uses.variable || init.default || model.placed(id).is_some() => Kind::Free,
            _ => Kind::Fixed,
        };
        self.model.rules[id].kind = Some(kind);
        if kind != Kind::Padding
            && self.model.is_stored(id)
            && !self.model.in_item(id)
            && !self.model.is_overridden(id)
        {
            self.register_source(id);
        }
    }

    /// Notes a field from which reading can take a variable or a section.
    fn register_source(&mut self, id: Id) {
        let placed = self.model.placed(id).map(|piece| (piece.data.clone(), piece.bounds.is_some()));
        let model = &mut self.model;
        let (init, written) = (&model.inits[id], self.written[id].given);
        let list = match (init.value.as_ref().map(Term::op), placed) {
            (_, Some((Data::Section(section), false))) => &mut model.placements[section],
            (_, Some((Data::Section(section), true))) => &mut model.slices[section],
            _ if init.default || written.is_none() => return,
            (Some(Op::Leaf(Atom::Variable(variable, _))), _) if !init.uses.computed => {
                &mut model.holders[*variable]
            }
            (Some(Op::Leaf(Atom::SectionLen(section))), _) => &mut model.size_fields[*section],
            _ => return,
        };
        list.push(id);
    }

    /// Gives a node what follows from its members, which have theirs already.
    pub(super) fn sum_up(&mut self, id: Id) {
        self.find_greedy(id);
        let model = &self.model;
        if model.is_initialized(id)
            || model.is_run(id)
            || !model.is_stored(id)
            || model.children(id).is_empty() && model.scalar(id).is_some()
        {
            return;
        }
        let mut members: Vec<Id> =
            model.parts(id).into_iter().filter(|member| model.is_stored(*member)).collect();
        if let (Some(length), [listed @ .., element]) = (&model.rules[id].length, &members[..])
            && let (Some(length), false) = (length.constant(), listed.is_empty())
        {
            let none_free = listed.iter().all(|id| {
                // Reading takes an item for one of the remainder.
                !model.is_item(*id) && matches!(model.rules[*id].kind, Some(Kind::Fixed | Kind::Computed))
            });
            if length <= listed.len().into() {
                members.pop();
            } else if none_free {
                self.fix_remainder(*element);
            }
        }
        let kinds = members.iter().filter_map(|member| self.model.rules[*member].kind);
        let least = if self.is_padding(id) { Kind::Padding } else { Kind::Fixed };
        self.model.rules[id].kind = kinds.chain([least]).max();
        if let (Content::Repeated(Some(_)), true) =
            (&self.model.inits[id].content, self.model.inits[id].uses.variable)
        {
            // The count may be a variable that reading does not have.
            self.model.subtree(id).for_each(|inner| self.free_if_fixed(inner));
        }
    }

    fn free_if_fixed(&mut self, id: Id) {
        let kind = &mut self.model.rules[id].kind;
        *kind = kind.map(|kind| if kind == Kind::Fixed { Kind::Free } else { kind });
    }

    /// The numbers that a list of constants leaves out are part of that constant.
    fn fix_remainder(&mut self, element: Id) {
        let model = &self.model;
        let is_plain = |id: Id| {
            model.ending(id) == Some(Ending::Counted)
                || model.scalar(id).is_some() && model.children(id).is_empty()
        };
        if model.subtree(element).all(|id| is_plain(id) && model.inits[id].rest.is_none()) {
            for id in model.subtree(element) {
                self.model.rules[id].kind = Some(Kind::Fixed);
                self.model.inits[id].value = self.model.scalar(id).map(|_| Term::int(0));
            }
        }
    }

    /// Finds whether a node takes all its room, and refuses two that would share one.
    fn find_greedy(&mut self, id: Id) {
        let takes_rest = |id: &Id| {
            self.model.rules[*id].greedy
                && self.model.rules[*id].size.is_none()
                && !self.model.rules[*id].overlay
        };
        let greedy: Vec<Id> = self.model.parts(id).into_iter().filter(takes_rest).collect();
        let surplus: Vec<Id> = match self.model.nodes[id].form {
            Form::Array { .. } => greedy.clone(),
            Form::Struct { .. } => {
                let shares = |index: &usize| {
                    greedy[..*index]
                        .iter()
                        .take(64)
                        .any(|first| !self.model.exclusive(*first, greedy[*index]))
                };
                (1..greedy.len()).filter(shares).map(|index| greedy[index]).collect()
            }
            _ => Vec::new(),
        };
        for extra in surplus {
            let (blamed, message, help) = match self.model.ending(id) {
                Some(_) => (
                    self.model.array_of(extra),
                    "each element would take the rest of the array's room",
                    "give the element's array a length or a `@size`",
                ),
                None => (
                    extra,
                    "an earlier array takes the rest of this room already",
                    "give one of them a length, a `@size`, `@until` or `@terminator`",
                ),
            };
            report!(self, InvalidSize, self.model.nodes[blamed].span, message, help);
            self.model.rules[extra].size = Some(unknown());
        }
        self.model.rules[id].greedy = match self.model.ending(id) {
            Some(ending) => ending == Ending::Open,
            None => !greedy.is_empty() && self.model.rules[id].own_size.is_none(),
        };
    }
}
