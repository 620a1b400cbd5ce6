//! Writing every byte of a new value, except the computed fields that are sealed afterwards.

use super::engine::{int, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::Code;
use crate::layout::{Action, Check, Effect, Evidence, Expr, Origin, Slice, Slot, Unary};
use crate::model::Quantity::*;
use crate::model::{Content, Flavour, Form, Id, Piece, Term, Terminator, User};

/// An array up to this size is filled whole before its content is copied in, so that the fill is a constant.
const PREFILLED: u64 = 4096;

/// Where each group of a UUID is stored, and its value.
pub(super) fn uuid_groups(number: &Expr, start: &Expr, mixed: bool) -> [(Slot, Expr); 4] {
    [(0u32, 4u32), (4, 2), (6, 2), (8, 8)].map(|(offset, bytes)| {
        let slot = Slot {
            start: start.plus(&int(offset)),
            width: int(bytes),
            big: int(!mixed || bytes == 8),
            bits: None,
        };
        (slot, number.unary(Unary::Bits { shift: 8 * (16 - offset - bytes), bits: 8 * bytes, signed: false }))
    })
}

impl<'m> Lowering<'m> {
    /// The fill of an array that reading finds to reach over the gap after it.
    fn open_fill(&self, before: Option<Id>) -> Option<Option<&'m Term>> {
        let (model, array) = (self.model, before?);
        let rules = &model.rules[array];
        (self.takes_gap(array) && model.fact(Here, array) == Some(1))
            .then(|| rules.rest.as_ref().or(rules.gap.as_ref()))
    }

    /// With `sections` off, what a section would give is left as fill.
    pub fn write(&mut self, id: Id, sections: bool) -> Flow {
        let (model, rules) = (self.model, &self.model.rules[id]);
        self.warn_of_dropped_value(id)?;
        if !model.is_stored(id) || self.get(Present, id)?.is(0) {
            return Ok(());
        }
        self.get(Fits, id)?;

        if rules.overlay {
            return Ok(());
        }
        if rules.unsuited {
            self.check(
                id,
                stop(int(0), Code::TypeMismatch, "the initializer does not suit the arm that is chosen"),
            )?;
        }
        if rules.size.is_some() {
            let (size, declared) = (self.get(Size, id)?, self.get(Declared, id)?);
            self.fill(id, &size, &declared, rules.gap.as_ref())?;
        }
        match &model.nodes[id].form {
            Form::Scalar { .. } => {
                let (slot, value) = (self.slot(id)?, self.get(Planned, id)?);
                return self.emit_if_present(id, Action::Store(slot, value));
            }
            Form::Array { .. } => return self.write_array(id, sections),
            Form::Struct { .. } => self.write_gaps(id)?,
            _ => self.check_arm(id)?,
        }
        model.children(id).iter().try_for_each(|member| self.write(*member, sections))
    }

    /// Fills a node's bytes from one offset to another, if there are any.
    pub fn fill(&mut self, id: Id, from: &Expr, to: &Expr, byte: Option<&Term>) -> Flow {
        let len = to.minus(from).greatest(&int(0));
        if len.is(0) {
            return Ok(());
        }
        let (start, byte) = (self.get(Start, id)?.plus(from), self.optional(byte, User::late(id), 0)?);
        self.emit_if_present(id, Action::Fill { start, len, byte })
    }

    /// Gaps come before all members, because a placed member may lie in one.
    pub fn write_gaps(&mut self, id: Id) -> Flow {
        let (model, fill) = (self.model, self.model.rules[id].own_gap.as_ref());
        let members = model.children(id).iter().copied().filter(|member| model.is_stored(*member));
        members.clone().try_for_each(|member| self.get(Fits, member).map(drop))?;
        self.check_overlap(id)?;
        let (extent, size) = (self.get(Extent, id)?, self.get(Size, id)?);
        if model.rules[id].own_size.is_some() {
            let evidence = Evidence::Sizes { expected: size.clone(), found: extent.clone() };
            self.check(
                id,
                Check {
                    evidence,
                    ..stop(extent.at_most(&size), Code::TooLong, "its members do not fit its `@size`")
                },
            )?;
        }
        for member in members {
            let rules = &model.rules[member];
            if rules.at.is_some() || rules.align.is_some() || rules.overlay {
                let (cursor, offset) = (self.get(Cursor, member)?, self.get(Offset, member)?);
                let (from, to) =
                    if rules.overlay { (cursor.least(&offset), self.end(member)?) } else { (cursor, offset) };
                self.fill(id, &from, &to, self.open_fill(model.nodes[member].previous).unwrap_or(fill))?;
            }
        }
        self.fill(id, &extent, &size, self.open_fill(model.children(id).last().copied()).unwrap_or(fill))
    }

    /// What follows content that is shorter than its array.
    pub fn fill_after(&mut self, array: Id) -> Flow<Expr> {
        let rules = &self.model.rules[array];
        self.optional(
            if self.model.placed(array).is_some() { &rules.gap } else { &rules.rest }.as_ref(),
            User::late(array),
            0,
        )
    }

    fn write_array(&mut self, id: Id, sections: bool) -> Flow {
        let (model, rules, body) = (self.model, &self.model.rules[id], self.get(Body, id)?);
        match &rules.content {
            Content::Bytes(..) if self.schedule.is_sealed(model, id) => {
                self.fill(id, &int(0), &body, None)?
            }
            Content::Bytes(_, Flavour::Placed) if !sections => {
                self.fill(id, &int(0), &body, rules.gap.as_ref())?
            }
            Content::Bytes(piece, flavour) => self.write_bytes(id, piece, *flavour)?,
            Content::Uuid(number, mixed) => self.write_uuid(id, number, *mixed)?,
            Content::Listed | Content::Repeated(_) => self.write_elements(id, sections)?,
        }
        let start = self.get(Start, id)?.plus(&body);
        let action = match &rules.terminator {
            Some(Terminator::Bytes(bytes)) => Action::Copy {
                start,
                from: Slice { origin: Origin::Constant(bytes.clone()), start: int(0), len: int(bytes.len()) },
            },
            Some(Terminator::Value(value)) => {
                let value = self.eval(value, User::placing(id))?;
                Action::Store(self.terminator_slot(id, start)?, self.encoded(model.element(id), &value))
            }
            None => return Ok(()),
        };
        self.emit_if_present(id, action)
    }

    /// Whether the lengths were compared when compiling.
    fn is_settled(&self, array: Id, given: &Expr) -> bool {
        given.constant().is_some() && self.model.fact(Count, array).is_some()
    }

    fn check_length(&mut self, id: Id, given: &Expr, room: &Expr, flavour: Flavour) -> Flow {
        let too_long = stop(given.at_most(room), Code::TooLong, "the content is longer than the field");
        let check = match flavour {
            Flavour::Exact => stop(
                given.equals(room),
                Code::WrongArraySize,
                "the array's length is not that of its content",
            ),
            Flavour::Placed => too_long,
            Flavour::List => Check { effect: Effect::Cut(Code::ValueCut), ..too_long },
            Flavour::Text | Flavour::Binary => Check { effect: Effect::Cut(Code::StringCut), ..too_long },
        };
        self.check(
            id,
            Check { evidence: Evidence::Sizes { expected: room.clone(), found: given.clone() }, ..check },
        )
    }

    pub fn write_bytes(&mut self, id: Id, piece: &Piece, flavour: Flavour) -> Flow {
        let (from, start, body) =
            (self.slice(piece, User::late(id))?, self.get(Start, id)?, self.get(Body, id)?);
        if piece.len.constant().is_none() || !self.is_settled(id, &from.len) {
            self.check_length(id, &from.len, &body, flavour)?;
        }
        if let Some(stride) = self.stride(id)?.filter(|_| flavour == Flavour::Placed) {
            let whole = from.len.binary(crate::layout::Binary::Rem, &int(stride)).not();
            self.check(id, stop(whole, Code::TooShort, "the section ends inside an element"))?;
        }
        let (len, byte) = (from.len.least(&body), self.fill_after(id)?);
        // Sealing writes each byte once, so that it can tell whether one has changed.
        let prefilled = !self.options.sealing
            && len.constant().is_none()
            && body.constant().is_some_and(|body| body <= PREFILLED.into());
        let skipped = if prefilled && from.origin != Origin::Own { int(0) } else { len.clone() };
        if !body.minus(&skipped).is(0) {
            self.emit_if_present(
                id,
                Action::Fill { start: start.plus(&skipped), len: body.minus(&skipped), byte },
            )?;
        }
        match from.origin {
            _ if len.is(0) => Ok(()),
            Origin::Own => self.copy_own(id, &from.start, &len),
            _ => self.emit_if_present(id, Action::Copy { start, from: Slice { len, ..from } }),
        }
    }

    fn copy_own(&mut self, id: Id, from: &Expr, len: &Expr) -> Flow {
        self.repeat(id, &mut |this, element| {
            let (index, slot) = (this.get(Index, element)?, this.slot(element)?);
            let source = Slot { start: from.plus(&index), ..slot.clone() };
            let byte = Expr::leaf(crate::layout::Operand::Load(Origin::Own, source, false));
            this.emit_if(element, index.below(len), Action::Store(slot, byte))
        })
    }

    fn write_uuid(&mut self, id: Id, number: &Term, mixed: bool) -> Flow {
        let (number, start, body) =
            (self.eval(number, User::late(id))?, self.get(Start, id)?, self.get(Body, id)?);
        self.check_length(id, &int(16), &body, Flavour::Exact)?;
        uuid_groups(&number, &start, mixed)
            .into_iter()
            .try_for_each(|(slot, group)| self.emit_if_present(id, Action::Store(slot, group)))
    }

    /// The byte that fills each repeated element, if one does; the inner `None` is 0.
    pub fn uniform_byte(&self, array: Id) -> Option<Option<&Term>> {
        let (model, element) = (self.model, self.model.element(array));
        let rules = &model.rules[element];
        if let (true, Some(value), Content::Repeated(None)) =
            (model.is_bytes(array), &rules.value, &model.rules[array].content)
        {
            return value.constant().map(|_| Some(value));
        }
        let is_blank = |id: Id| {
            let (inner, fill) = (&model.rules[id], &rules.rest);
            let has_gaps = matches!(model.nodes[id].form, Form::Struct { .. });
            let chooses = inner.condition.is_some()
                || inner.size.is_some()
                || inner.big.is_some()
                || inner.own_big.is_some();
            !model.is_stored(id)
                || !model.is_initialized(id)
                    && !chooses
                    && inner.rest == *fill
                    && (!has_gaps || inner.own_gap == *fill)
        };
        (self.mode != Mode::Survey && self.schedule.solid[element] && model.subtree(element).all(is_blank))
            .then_some(rules.rest.as_ref())
    }

    fn write_elements(&mut self, id: Id, sections: bool) -> Flow {
        let (model, length) = (self.model, self.get(Length, id)?);
        let given = self.given_count(id)?;
        let given = self.bounded(id, given, "count")?;
        let optional = model.listed(id).iter().any(|listed| model.rules[*listed].condition.is_some());
        let constant =
            !matches!(&model.rules[id].content, Content::Repeated(Some(count)) if count.constant().is_none());
        if optional || !constant || !self.is_settled(id, &given) {
            self.check_length(id, &given, &length, Flavour::List)?;
        }
        model.listed(id).iter().try_for_each(|listed| self.write(*listed, sections))?;
        let Some(byte) = self.uniform_byte(id).map(|byte| byte.cloned()) else {
            return self.repeat(id, &mut |this, element| this.write(element, sections));
        };
        let listed = if model.listed(id).is_empty() {
            int(0)
        } else {
            given.times(&int(model.fact(Stride, id).unwrap_or(1)))
        };
        let body = self.get(Body, id)?;
        self.fill(id, &listed, &body, byte.as_ref())
    }
}
