//! The numbers of the elements that a `for` gives.

use super::bounds::SIZES;
use super::context::{Cx, Source, int};
use super::emitter::Flow;
use super::loops;
use crate::model::Id;
use crate::model::Quantity::*;
use crate::program::Expr;

pub(super) fn elements(cx: Cx, id: Id) -> Flow<Expr> {
    match cx.model.is_run(id) {
        false => cx.get(Here, id),
        true if cx.source == Source::Anything => Ok(cx.opaque(id, SIZES)),
        true if cx.reads_bytes(id) => Ok(int(0)),
        true if !cx.model.is_run(cx.model.element(id)) => cx.get(Length, id),
        true => loops::repeat(cx, id, &|_| Ok(())).map(|()| cx.peek(Elements, id).unwrap_or(int(0))),
    }
}

pub(super) fn position(cx: Cx, id: Id) -> Flow<Expr> {
    let parent = cx.model.parent(id);
    match (cx.model.is_run(parent), cx.model.is_run(id)) {
        (false, _) => cx.get(Index, id),
        _ if cx.source == Source::Anything => Ok(cx.opaque(id, SIZES)),
        (true, is_run) => {
            Ok(cx.get(Position, parent)?.plus(&cx.get(if is_run { Before } else { Index }, id)?))
        }
    }
}

/// Runs `body` on each element that a listed node stands for.
pub(super) fn each(cx: Cx, id: Id, body: loops::Visitor) -> Flow {
    if cx.model.is_run(id) { loops::repeat(cx, id, &|inner| each(cx, inner, body)) } else { body(id) }
}
