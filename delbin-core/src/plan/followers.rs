//! The free fields that were built from the same value as one that is set.
//!
//! ```text
//! len: u8 = @sizeof(${NAME}); name: [u8; 8] = @bytes(${NAME});    // setting `name` sets `len`
//! load: u32 = ${LOAD}; entry: u32 = ${LOAD};                       // each can be set by itself
//! ```

use std::collections::HashMap;

use super::schedule::Schedule;
use crate::layout::{Kind, Table, VariableId, VariableType};
use crate::model::{Atom, Id, Input, Model, User};

/// More would only make a hostile layout slow.
const MOST: usize = 16;

pub(super) struct Followers<'m> {
    model: &'m Model,
    /// For each variable and each field: the nodes that reading does not check, and that are built from it.
    by_variable: Table<VariableId, Vec<Id>>,
    by_field: HashMap<Id, Id>,
}

impl<'m> Followers<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut by_variable: Table<_, _> = model.variables.ids().map(|_| Vec::new()).collect();
        let mut by_field = HashMap::new();
        for id in model.nodes.ids().filter(|id| model.is_stored(*id)) {
            let is_unchecked =
                model.in_item(id) || matches!(model.rules[id].kind, Some(Kind::Free | Kind::Padding));
            let own = if is_unchecked { model.value_terms(id) } else { Vec::new() };
            let terms: Vec<_> = own.into_iter().chain(model.building_terms(id)).collect();
            for input in model.inputs(terms.iter().copied()) {
                if let Input::Variable(variable) = input {
                    by_variable[variable].push(id);
                }
            }
            for term in terms {
                term.leaves(&mut |atom| {
                    if let Atom::Value(read, _) = atom {
                        _ = by_field.entry(*read).or_insert(id)
                    }
                });
            }
        }
        Self { model, by_variable, by_field }
    }

    /// Those that follow `target` if `accept` agrees, and the first that does not.
    pub fn of(
        &self,
        target: Id,
        schedule: &Schedule,
        mut accept: impl FnMut(Id) -> bool,
    ) -> (Vec<Id>, Option<Id>) {
        let (model, mut stale) = (self.model, self.by_field.get(&target).copied());
        let Some(variable) = model.held_variable(target) else { return (Vec::new(), stale) };
        let is_at_hand = |input: &Input, id: Id| match *input {
            Input::Variable(other) if matches!(model.variables[other].ty, VariableType::Scalar(_)) => model
                .holder(other, User::late(id))
                .is_some_and(|holder| other != variable || holder == target),
            other => other == Input::Variable(variable),
        };
        let mut followers = Vec::new();
        for id in self.by_variable[variable].iter().copied().filter(|id| *id != target).take(MOST) {
            let (init, inputs) = (&model.inits[id], model.value_inputs(id));
            let is_derived = init.value.is_some()
                && !init.default
                && !init.uses.computed
                && model.held_variable(id).is_none()
                && inputs.contains(&Input::Variable(variable))
                && inputs.iter().all(|input| is_at_hand(input, id));
            let is_beside = model.nodes[id].repeated == model.nodes[target].repeated;
            if is_derived
                && is_beside
                && schedule.is_settable(model, id)
                && !model.is_foreign(id)
                && accept(id)
            {
                followers.push(id);
            } else {
                stale = stale.or(Some(id));
            }
        }
        (followers, stale)
    }
}
