//! The values of fields before any bytes exist.
//!
//! What cannot be known then is guessed. Only places may use a guess, and reading back refuses a wrong one.

use super::context::{Cx, int};
use super::emitter::Flow;
use super::{arrays, scalars};
use crate::layout::{Binary, Int, Scalar, Unary};
use crate::model::Quantity::*;
use crate::model::{Content, Data, Id, Piece, Term, User};
use crate::program::{Expr, Slot};

/// A scalar whose bytes are all its fill.
pub(super) fn blank(cx: Cx, id: Id) -> Flow<Expr> {
    let Scalar { bits, signed, .. } = scalars::of(cx, id);
    let init = &cx.model.inits[id];
    if cx.model.is_varint(id) || scalars::of(cx, id).loose_coding().is_some() && init.rest.is_none() {
        return Ok(scalars::encoded(cx, id, &int(0)));
    }
    let filled =
        cx.eval_or(init.rest.as_ref(), User::late(id), 0)?
            .times(&int(Int::mask(bits.next_multiple_of(8)).low() / 255));
    Ok(if cx.model.rules[id].length.is_some() {
        scalars::fit(cx, id, &filled, init.uses)?.1
    } else {
        filled.cut(bits, signed)
    })
}

/// Whether building writes a scalar's own initializer before any bytes exist.
fn is_planned(cx: Cx, id: Id) -> bool {
    let model = cx.model;
    model.is_initialized(id)
        && !model.is_overridden(id)
        && !cx.schedule.is_sealed(model, id)
        && !model.in_overlay(id)
}

/// A scalar's bits before those of its members are put in.
fn underlay(cx: Cx, id: Id) -> Flow<Expr> {
    match (&cx.model.inits[id].value, cx.model.shift(id)) {
        (Some(term), _) if is_planned(cx, id) => scalars::initial(cx, id, term),
        (Some(_), None) => Ok(int(0)),
        (_, None) => blank(cx, id),
        (_, Some(shift)) => {
            let parent = cx.model.parent(id);
            let Scalar { bits, signed, .. } = scalars::of(cx, id);
            Ok(underlay(cx, parent)?.unary(Unary::Bits {
                shift: shift - cx.model.shift(parent).unwrap_or(0),
                bits,
                signed,
            }))
        }
    }
}

pub(super) fn scalar(cx: Cx, id: Id) -> Flow<Expr> {
    let model = cx.model;
    // A second view of bits is known ahead. One of bytes is a guess.
    match (model.in_overlay(id), model.shift(id)) {
        (true, Some(_)) => return Ok(scalars::member(cx, id, cx.get(Planned, model.container(id))?)),
        (true, None) => return Ok(int(0)),
        (false, _) => {}
    }
    let mut whole = underlay(cx, id)?;
    for member in model.children(id).iter().copied() {
        let Some(shift) = model.shift(member).filter(|_| model.subtree(member).any(|it| is_planned(cx, it)))
        else {
            continue;
        };
        let bits = scalars::of(cx, member).bits;
        let weight = 1u128 << (shift - model.shift(id).unwrap_or(0));
        let others = Int::mask(scalars::of(cx, id).bits).low() & !(Int::mask(bits).low() * weight);
        let moved = cx.get(Planned, member)?.cut(bits, false).times(&int(weight));
        whole = whole.binary(Binary::And, &int(others)).binary(Binary::Or, &moved);
    }
    let is_given = if model.container(id) == id { scalars::is_given(cx, id)? } else { int(1) };
    if is_given.is(1) { Ok(whole) } else { Ok(is_given.select(&whole, &blank(cx, id)?)) }
}

/// An array's content, if that is at hand before any bytes exist.
fn content<'a>(cx: Cx<'a>, array: Id) -> Option<&'a Piece> {
    let Content::Bytes(piece, _) = &cx.model.inits[array].content else { return None };
    Some(piece).filter(|piece| {
        !matches!(piece.data, Data::Node(_) | Data::Digest(_)) && cx.model.inits[array].reversed.is_none()
    })
}

/// The bits of a scalar in the element of an array that has that index. `slot` is counted from the array's start.
pub(super) fn indexed(cx: Cx, id: Id, array: Id, index: &Expr, slot: Slot) -> Flow<Expr> {
    let model = cx.model;
    if let Some(piece) = content(cx, array) {
        let content = cx.slice(piece, User::late(array))?;
        let is_given = slot.start.plus(&slot.width).at_most(&content.len);
        let slot = Slot { start: content.start.plus(&slot.start), ..slot };
        let whole =
            cx.when(array, &is_given, || scalars::read(cx, array, "element", content.origin, slot))?;
        return Ok(scalars::member(cx, id, whole));
    }
    let constant = model.inits[id].value.as_ref().and_then(Term::constant);
    let mut value = scalars::encoded(cx, id, &int(constant.unwrap_or_default()));
    let way: Vec<Id> = model.ancestry(id).take_while(|node| *node != model.element(array)).collect();
    for listed in
        arrays::listed(cx, array).into_iter().filter(|_| way.iter().all(|node| !model.is_element(*node)))
    {
        let position =
            |node: &Id| model.children(model.parent(*node)).partition_point(|sibling| sibling < node);
        let own = way.iter().rev().fold(listed, |outer, node| model.children(outer)[position(node)]);
        let is_chosen = cx.get(Here, listed)?.and(&cx.get(Index, listed)?.equals(index));
        value = cx.bind(array, "element", is_chosen.select(&cx.get(Planned, own)?, &value))?;
    }
    Ok(value)
}

/// Whether the bytes that an array is going to hold equal others.
pub(super) fn same(cx: Cx, array: Id, piece: &Piece, other: &Piece, user: User) -> Flow<Expr> {
    let content = cx.slice(content(cx, array).unwrap_or(&Piece::constant([])), User::late(array))?;
    let other = cx.slice_anyway(other, user)?;
    let (skipped, len) = (cx.eval_anyway(&piece.start, user)?, cx.eval_anyway(&piece.len, user)?);
    let head = content.after(&skipped.least(&content.len));
    let given = head.len.least(&len);
    let fill = cx.eval_or(cx.model.fill_after(array), User::late(array), 0)?;
    let is_same = cx.is_same(user.id, head.first(&given), other.first(&given))?;
    let is_filled = cx.is_filled(user.id, other.first(&len).after(&given), fill)?;
    Ok(len.equals(&other.len).and(&is_same).and(&is_filled))
}
