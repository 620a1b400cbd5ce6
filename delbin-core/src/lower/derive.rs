//! Encoding the struct of a derive: building with its free members in place of their initializers.

use std::collections::BTreeSet;

use super::{Flow, Lowering};
use crate::layout::{Kind, VariableId};
use crate::model::Quantity::*;
use crate::model::{Id, ROOT};

impl Lowering<'_> {
    /// Whether a member's bytes come from the caller's struct.
    fn is_taken(&self, id: Id) -> bool {
        let (model, rules) = (self.model, &self.model.rules[id]);
        let varies = |id: Id| {
            model.rules[id].uses.variable
                || model.rules[id].uses.computed
                || model.rules[id].rest.as_ref().is_some_and(|fill| fill.constant().is_none())
        };
        match rules.kind {
            Some(Kind::Free) => true,
            Some(Kind::Padding) => model.subtree(id).any(varies),
            _ => model.subtree(id).any(|id| self.schedule.standing[id]),
        }
    }

    /// `variables` are those that the caller has.
    pub fn encode(&mut self, variables: BTreeSet<VariableId>) -> Flow {
        let model = self.model;
        self.variables = Some(variables);
        let members = model
            .children(ROOT)
            .iter()
            .copied()
            .filter(|id| model.is_stored(*id) && !model.rules[*id].overlay);
        let (taken, made): (Vec<Id>, Vec<Id>) = members.partition(|id| self.is_taken(*id));
        // A fill may read a member, and a member may lie in a gap.
        if model.rules[ROOT].own_gap.as_ref().is_some_and(|fill| fill.constant().is_none()) {
            taken.iter().try_for_each(|id| self.write_argument(*id))?;
        }
        self.write_gaps(ROOT)?;
        taken.iter().try_for_each(|id| self.write_argument(*id))?;
        for id in taken.into_iter().filter(|id| model.rules[*id].size.is_some()) {
            let (size, declared) = (self.get(Size, id)?, self.get(Declared, id)?);
            self.fill(id, &size, &declared, model.rules[id].gap.as_ref())?;
        }
        made.iter().try_for_each(|id| self.write(*id, true))?;
        self.hoist_constant_writes();
        self.seal()
    }
}
