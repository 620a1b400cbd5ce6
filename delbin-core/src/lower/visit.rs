//! Showing each field.

use super::{Flow, Lowering};
use crate::layout::{Action, Meaning, Origin, Slice, Visit};
use crate::model::Quantity::*;
use crate::model::{Form, Id, User};

impl Lowering<'_> {
    fn show(&mut self, id: Id, visit: Visit) -> Flow {
        self.emit_if_present(id, Action::Visit(Box::new(visit)))
    }

    pub fn visit(&mut self, id: Id) -> Flow {
        let model = self.model;
        if !model.is_field(id)
            || model.only_checks(id) && !self.schedule.solid[id]
            || self.get(Present, id)?.is(0)
        {
            return Ok(());
        }
        if let Form::Let = model.nodes[id].form {
            let value = self.optional(model.rules[id].value.as_ref(), User::late(id), 0)?;
            return self.show(id, Visit::Let(value));
        }
        let start = self.get(Start, id)?;
        if let Some(scalar) = model.scalar(id) {
            let value = if scalar.meaning == Meaning::Bool { self.stored(id)? } else { self.value(id)? };
            let slot = self.slot(id)?;
            self.show(id, Visit::Scalar { slot, value })?;
            return model.children(id).iter().try_for_each(|member| self.visit(*member));
        }
        if model.is_bytes(id) {
            self.get(Fits, id)?;
            let (slice, fill) =
                (Slice { origin: Origin::Own, start, len: self.get(Body, id)? }, self.constant_fill(id));
            return self.show(id, Visit::Bytes { slice, fill });
        }
        self.show(id, Visit::Begin(start))?;
        if let Form::Match { .. } = model.nodes[id].form {
            self.check_arm(id)?;
        }
        let members = if model.ending(id).is_some() { model.listed(id) } else { model.children(id) };
        members.iter().try_for_each(|member| self.visit(*member))?;
        if model.ending(id).is_some() {
            self.repeat(id, &mut Self::visit)?;
        }
        self.finish_place(id)?;
        let taken = self.taken(id)?;
        self.show(id, Visit::End(taken))
    }

    /// What follows shorter content in an array of bytes, if the bytes themselves say.
    pub fn readable_fill(&mut self, array: Id) -> Flow<Option<crate::layout::Expr>> {
        let rules = &self.model.rules[array];
        let fill = if self.model.placed(array).is_some() { &rules.gap } else { &rules.rest };
        let reads = fill.as_ref().map(|fill| self.model.reads(fill, User::late(array))).unwrap_or_default();
        if reads.variable || reads.section { Ok(None) } else { self.fill_after(array).map(Some) }
    }

    /// What follows shorter content in an array of bytes; 0 if a variable decides.
    fn constant_fill(&self, array: Id) -> u8 {
        let rules = &self.model.rules[array];
        let fill = if self.model.placed(array).is_some() { &rules.gap } else { &rules.rest };
        fill.as_ref().and_then(|fill| self.model.folded(fill).constant()).map_or(0, |fill| fill.low() as u8)
    }
}
