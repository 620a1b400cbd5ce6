//! The bytes of `@pad` and `@reverse`, which lie nowhere as they are.

use super::bounds::SIZES;
use super::context::{Cx, int};
use super::emitter::Flow;
use super::scalars;
use crate::layout::{Binary, MAX_INPUT, Range};
use crate::model::Id;
use crate::program::{Action, Expr, Origin, Slice, Slot};

/// A loop over the offsets below `len`, in steps.
pub(super) fn each_offset(cx: Cx, id: Id, len: &Expr, step: u64, body: impl FnOnce(Expr) -> Flow) -> Flow {
    let range = if len.range().within(SIZES) && step == 1 { SIZES } else { Range::up_to(2 * MAX_INPUT) };
    let offset = cx.define(id, "at", range, int(0))?;
    let (round, ()) = cx.out.capture(|| {
        cx.emit(id, Action::BreakUnless(offset.value().below(len)))?;
        body(offset.value())?;
        cx.emit(id, Action::Set(offset, offset.value().plus(&int(step))))
    })?;
    cx.emit(id, Action::Loop(offset, round.steps))
}

/// Gives `take` so many of one byte, in pieces.
pub(super) fn filler(cx: Cx, id: Id, byte: u8, len: &Expr, take: &dyn Fn(Slice) -> Flow) -> Flow {
    const PIECE: usize = 32;
    let piece = Slice::whole(Origin::Constant([byte; PIECE].into()));
    each_offset(cx, id, len, PIECE as u64, |at| {
        take(cx.bind_slice(id, piece.first(&len.minus(&at).up_to(&piece.len)))?)
    })
}

/// Gives `take` each byte of reversed data, with its new offset.
pub(super) fn reversed(cx: Cx, id: Id, data: &Slice, group: u64, take: &dyn Fn(Expr, Slice) -> Flow) -> Flow {
    each_offset(cx, id, &data.len, 1, |at| {
        let from = at.plus(&int(group - 1)).minus(&at.binary(Binary::Rem, &int(group)).times(&int(2)));
        take(at, cx.bind_slice(id, data.after(&from).first(&int(1)))?)
    })
}

fn slot(start: Expr) -> Slot {
    Slot { start, width: int(1), big: int(0), signed: false }
}

pub(super) fn copy_reversed(cx: Cx, id: Id, to: &Expr, data: &Slice, group: u64) -> Flow {
    reversed(cx, id, data, group, &|at, byte| {
        let byte = scalars::read(cx, id, "copy", byte.origin, slot(byte.start))?;
        cx.emit(id, Action::Write(slot(to.plus(&at)), None, byte))
    })
}

/// Whether bytes of a field are some data, as its initializer turns that around or not.
pub(super) fn is_content(cx: Cx, id: Id, own: &Slice, data: &Slice) -> Flow<Expr> {
    let Some(group) = cx.model.inits[id].reversed else { return cx.is_same(id, own.clone(), data.clone()) };
    let is_same = cx.define(id, "is_same", Range::BOOL, own.len.equals(&data.len))?;
    cx.when(id, &own.len.equals(&data.len), || {
        reversed(cx, id, data, group, &|at, byte| {
            let agrees = cx.is_same(id, own.after(&at).first(&int(1)), byte)?;
            cx.emit(id, Action::Set(is_same, is_same.value().and(&agrees)))
        })
    })?;
    Ok(is_same.value())
}
