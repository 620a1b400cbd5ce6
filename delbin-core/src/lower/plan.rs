//! The values of scalars before any bytes exist.
//!
//! What cannot be known then is guessed. Only places may use a guess, and reading back refuses a wrong one.

use super::engine::int;
use super::{Flow, Lowering};
use crate::layout::{Binary, Expr, Int, Operand, Scalar, Slot, Unary};
use crate::model::Quantity::*;
use crate::model::{Content, Data, Id, Term, User};

impl Lowering<'_> {
    /// A scalar whose bytes are all its fill.
    fn blank(&mut self, id: Id) -> Flow<Expr> {
        let (scalar, fill) =
            (self.scalar(id), self.optional(self.model.rules[id].rest.as_ref(), User::late(id), 0)?);
        let filled = fill.times(&int(Int::mask(scalar.bits.next_multiple_of(8)).low() / 255));
        Ok(if self.model.rules[id].length.is_some() {
            self.fit(id, &filled, self.model.rules[id].uses)?.1
        } else {
            filled.cut(scalar.bits, scalar.signed)
        })
    }

    /// Whether building writes a scalar's own initializer before any bytes exist.
    fn is_planned(&self, id: Id) -> bool {
        let model = self.model;
        model.is_initialized(id)
            && !model.is_overridden(id)
            && !self.schedule.is_sealed(model, id)
            && !model.in_overlay(id)
    }

    /// A scalar's bits before those of its members are put in.
    fn underlay(&mut self, id: Id) -> Flow<Expr> {
        let (model, scalar) = (self.model, self.scalar(id));
        match (&model.rules[id].value, model.shift(id)) {
            (Some(term), _) if self.is_planned(id) => self.initial(id, term),
            (Some(_), None) => Ok(int(0)),
            (_, None) => self.blank(id),
            (_, Some(shift)) => {
                let (parent, Scalar { bits, signed, .. }) = (model.parent(id), scalar);
                Ok(self.underlay(parent)?.unary(Unary::Bits {
                    shift: shift - model.shift(parent).unwrap_or(0),
                    bits,
                    signed,
                }))
            }
        }
    }

    pub fn plan_scalar(&mut self, id: Id) -> Flow<Expr> {
        let model = self.model;
        if model.in_overlay(id) {
            return self.plan_overlay(id);
        }
        let mut whole = self.underlay(id)?;
        for member in model.children(id).iter().copied() {
            if let (Some(shift), true) =
                (model.shift(member), model.subtree(member).any(|inner| self.is_planned(inner)))
            {
                let (bits, weight) =
                    (self.scalar(member).bits, 1u128 << (shift - model.shift(id).unwrap_or(0)));
                let others = Int::mask(self.scalar(id).bits).low() & !(Int::mask(bits).low() * weight);
                let moved = self.get(Planned, member)?.cut(bits, false).times(&int(weight));
                whole = whole.binary(Binary::And, &int(others)).binary(Binary::Or, &moved);
            }
        }
        let given = if model.container(id) == id { self.is_given(id)? } else { int(1) };
        if given.is(1) { Ok(whole) } else { Ok(given.select(&whole, &self.blank(id)?)) }
    }

    /// A second view of bits is known ahead. One of bytes is a guess.
    fn plan_overlay(&mut self, id: Id) -> Flow<Expr> {
        let (container, Scalar { bits, signed, .. }) = (self.model.container(id), self.scalar(id));
        match self.model.shift(id) {
            Some(shift) => Ok(self.get(Planned, container)?.unary(Unary::Bits { shift, bits, signed })),
            None => Ok(int(0)),
        }
    }

    /// `slot` is counted from the array's start. What is not known ahead is guessed, as for an overlay.
    pub fn planned_item(&mut self, id: Id, array: Id, index: &Expr, slot: Slot) -> Flow<Expr> {
        let (model, element, Scalar { signed, .. }) =
            (self.model, self.model.element(array), self.scalar(id));
        if let Content::Bytes(piece, _) = &model.rules[array].content
            && !matches!(piece.data, Data::Node(_) | Data::Digest(_))
        {
            let content = self.slice(piece, User::late(array))?;
            let (given, bits) = (slot.start.plus(&slot.width).at_most(&content.len), slot.bits);
            let slot = Slot { start: content.start.plus(&slot.start), bits: None, ..slot };
            let whole = Expr::leaf(Operand::Load(content.origin, slot, signed && bits.is_none()));
            return Ok(given.select(
                &bits.map_or(whole.clone(), |(shift, bits)| whole.unary(Unary::Bits { shift, bits, signed })),
                &int(0),
            ));
        }
        let constant = model.rules[id].value.as_ref().and_then(Term::constant);
        let mut value = self.encoded(id, &int(constant.unwrap_or_default()));
        let way: Vec<Id> = model.ancestry(id).take_while(|node| *node != element).collect();
        for listed in model
            .listed(array)
            .iter()
            .filter(|_| way.iter().all(|node| model.ending(model.parent(*node)).is_none()))
        {
            let position =
                |node: &Id| model.children(model.parent(*node)).partition_point(|sibling| sibling < node);
            let twin = way.iter().rev().fold(*listed, |outer, node| model.children(outer)[position(node)]);
            let chosen = self.get(Here, *listed)?.and(&self.get(Index, *listed)?.equals(index));
            value = chosen.select(&self.get(Planned, twin)?, &value);
            value = self.bind(array, value)?;
        }
        Ok(value)
    }
}
