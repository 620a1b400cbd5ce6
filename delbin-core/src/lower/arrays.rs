//! The lengths of arrays, and which of their elements are there.

use super::bounds::{self, SIZES};
use super::context::{Cx, Source, int, stop};
use super::emitter::Flow;
use super::{loops, places, scalars, storage};
use crate::diagnostic::Code;
use crate::layout::{Binary, MAX_SIZE, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Content, Ending, Id, Terminator, User};
use crate::program::{Evidence, Expr, Origin, Slice, Slot};

pub(super) const UNTIL_RULE: &str = "`@until` must hold for the last element, and for no other";

/// The size of each element, if that is a constant.
pub(super) fn stride(cx: Cx, array: Id) -> Flow<Option<u64>> {
    match cx.source {
        Source::Anything => Ok(cx.get(Stride, array)?.constant().and_then(|stride| stride.to_u64())),
        _ => Ok(cx.model.fact(Stride, array)),
    }
}

pub(super) fn probe_stride(cx: Cx, array: Id) -> Flow<Expr> {
    let element = cx.model.element(array);
    cx.out.enter(cx.model, element);
    loops::place_instance(cx, element, cx.opaque(element, SIZES), cx.opaque(element, SIZES));
    let size = cx.get(Size, element)?;
    cx.out.leave();
    if size.is(0) && !cx.model.is_run(element) {
        cx.error(Code::InvalidSize, array, "a repeated element must take at least one byte");
    }
    Ok(if size.constant().is_some() && !size.is(0) { size } else { cx.opaque(array, SIZES) })
}

/// The elements that have nodes of their own. Only building knows of those that it may leave out.
pub(super) fn listed(cx: Cx, array: Id) -> Vec<Id> {
    let has_items = cx.source == Source::Anything || !cx.reads_bytes(array);
    cx.model
        .named(array)
        .iter()
        .chain(cx.model.inits[array].items.iter().filter(|_| has_items))
        .copied()
        .collect()
}

/// Whether [`Quantity::Length`] says how many elements there are, before any is looked at.
pub(super) fn has_length(cx: Cx, array: Id) -> bool {
    let is_uniform = cx.peek(Stride, array).is_some_and(|stride| stride.constant().is_some());
    match cx.model.ending(array) {
        None => false,
        _ if !cx.reads_bytes(array) => is_uniform || cx.model.placed(array).is_none(),
        Some(ending) => ending == Ending::Counted || ending == Ending::Open && is_uniform,
    }
}

/// Whether building gives the array no element beyond its listed ones.
pub(super) fn is_all_listed(cx: Cx, array: Id) -> Flow<bool> {
    let may_be = !cx.reads_bytes(array) && cx.model.has_runs(array);
    Ok(may_be && cx.get(Length, array).map(|_| cx.is_from_content(Length, array))?)
}

pub(super) fn length(cx: Cx, array: Id) -> Flow<Expr> {
    match (cx.model.ending(array), stride(cx, array)?) {
        _ if cx.is_from_content(Length, array) => {}
        (Some(Ending::Counted), _) => {
            return bounds::measure(
                cx,
                cx.model.rules[array].length.as_ref(),
                User::placing(array),
                "length",
            );
        }
        (Some(Ending::Open), Some(stride)) if cx.reads_bytes(array) || cx.model.has_limit(array) => {
            return length_of_room(cx, array, int(stride));
        }
        _ => _ = cx.out.from_content.borrow_mut().insert(cx.key(Length, array)),
    }
    bounds::bounded(cx, array, given_count(cx, array)?, "length")
}

fn length_of_room(cx: Cx, array: Id, stride: Expr) -> Flow<Expr> {
    cx.get(Bounded, array)?;
    let room = bounds::narrowed(cx, array, "room", open_room(cx, array)?, SIZES)?;
    let left_over = room.binary(Binary::Rem, &stride);
    let code = if cx.reads_bytes(array) { Code::TooShort } else { Code::InvalidSize };
    let check = stop(left_over.not(), code, "its last element is cut short");
    bounds::check_place(cx, array, check.with(Evidence::Sizes(stride.clone(), left_over)))?;
    Ok(room.binary(Binary::Div, &stride))
}

pub(super) fn open_room(cx: Cx, array: Id) -> Flow<Expr> {
    let room = cx.get(Available, array)?;
    let code = if cx.reads_bytes(array) { Code::TooShort } else { Code::TooLong };
    bounds::check_place(
        cx,
        array,
        stop(int(0).at_most(&room), code, "too few bytes are left for the fields after it"),
    )?;
    cx.check(array, stop(room.at_most(&int(MAX_SIZE)), Code::InvalidSize, "its size reaches 4 GiB"))
        .map(|()| room)
}

/// How many elements building is to write for a listed node, if there is room.
fn wanted(cx: Cx, element: Id) -> Flow<Expr> {
    if cx.model.is_run(element) {
        return cx.get(Elements, element);
    }
    let user = User::placing(cx.model.parent(element));
    cx.bind(element, "is_wanted", cx.eval_or(cx.model.inits[element].condition.as_ref(), user, 1)?)
}

/// The number of elements that an array's initializer gives.
pub(super) fn given_count(cx: Cx, array: Id) -> Flow<Expr> {
    match &cx.model.inits[array].content {
        Content::Listed => {
            let wanted: Flow<Vec<Expr>> =
                listed(cx, array).into_iter().map(|element| wanted(cx, element)).collect();
            Ok(Expr::join(&wanted?, 0, Expr::plus))
        }
        Content::Repeated(count) => cx.eval_or(count.as_ref(), User::late(array), 0),
        Content::Uuid(..) => Ok(int(16)),
        Content::Bytes(piece, _) => {
            let stride = stride(cx, array)?.unwrap_or(1);
            Ok(cx
                .eval(cx.model.inits[array].padded.as_ref().unwrap_or(&piece.len), User::late(array))?
                .plus(&int(stride - 1))
                .binary(Binary::Div, &int(stride)))
        }
    }
}

pub(super) fn index(cx: Cx, element: Id) -> Flow<Expr> {
    match cx.model.nodes[element].previous {
        _ if !cx.model.is_item(element) => {
            Ok(int(cx.model.named(cx.model.parent(element)).partition_point(|it| *it < element)))
        }
        _ if cx.source == Source::Anything => Ok(cx.opaque(element, SIZES)),
        Some(previous) => Ok(cx.get(Index, previous)?.plus(&wanted(cx, previous)?)),
        None => Ok(int(0)),
    }
}

pub(super) fn listed_here(cx: Cx, element: Id) -> Flow<Expr> {
    let array = cx.model.parent(element);
    match cx.source {
        Source::Anything if cx.model.is_item(element) => return Ok(cx.opaque(element, Range::BOOL)),
        _ if cx.model.is_item(element) && cx.reads_bytes(array) => return Ok(int(0)),
        _ if cx.model.is_run(element) => return Ok(int(1)),
        _ => stride(cx, array)?,
    };
    let index = cx.get(Index, element)?;
    if !cx.reads_bytes(array) {
        let (wanted, length) = (wanted(cx, element)?, cx.get(Length, array)?);
        return Ok(if cx.is_from_content(Length, array) {
            wanted
        } else {
            wanted.and(&index.below(&length))
        });
    }
    if has_length(cx, array) {
        return Ok(index.below(&cx.get(Length, array)?));
    }
    let (going, cursor) = (cx.get(Undecided, element)?, cx.get(Cursor, element)?);
    let alive = cx.get(Present, array)?.and(&going);
    Ok(alive.and(&cx.when(array, &alive, || has_another(cx, array, &cursor))?))
}

/// Whether an array that finds its own end may go on after an element.
pub(super) fn goes_on_after(cx: Cx, element: Id) -> Flow<Expr> {
    if cx.model.is_item(element) {
        return cx.get(Undecided, element);
    }
    let is_last = cx.eval_or(cx.model.rules[element].until.as_ref(), cx.model.user_inside(element), 0)?;
    Ok(cx.get(Here, element)?.and(&is_last.not()))
}

/// Where a terminator that is a value is stored.
pub(super) fn terminator_slot(cx: Cx, array: Id, start: Expr) -> Flow<Slot> {
    let signed = scalars::of(cx, cx.model.element(array)).signed;
    Ok(Slot {
        start,
        width: int(cx.model.terminator_size(array)),
        big: scalars::element_order(cx, array)?,
        signed,
    })
}

/// Whether an element stands at `cursor`, in an array whose length is not known ahead.
pub(super) fn has_another(cx: Cx, array: Id, cursor: &Expr) -> Flow<Expr> {
    let element = cx.model.element(array);
    if !cx.reads_bytes(array) {
        return Ok(cursor.below(&places::inside(cx, element)?));
    }
    cx.get(Bounded, array)?;
    let Some(terminator) = &cx.model.rules[array].terminator else {
        let is_open = cx.model.ending(array) == Some(Ending::Open);
        return if is_open { Ok(cursor.below(&cx.get(Available, array)?)) } else { Ok(int(1)) };
    };
    let (start, len) = (cx.get(Start, array)?.plus(cursor), int(cx.model.terminator_size(array)));
    let is_inside = cursor.plus(&len).at_most(&cx.get(Available, array)?);
    cx.check_anyway(array, stop(is_inside.clone(), Code::TooShort, "its terminator is missing"))?;
    let next = storage::peek(cx, array, Slice { origin: cx.origin(array), start, len })?;
    let is_end = match terminator {
        Terminator::Bytes(bytes) => cx.is_same(array, next, Slice::whole(Origin::Constant(bytes.clone())))?,
        Terminator::Value(value) => {
            let next =
                scalars::read(cx, array, "next", next.origin, terminator_slot(cx, array, next.start)?)?;
            scalars::holds(cx, element, &next, &cx.eval(value, User::placing(array))?)
        }
    };
    Ok(is_inside.and(&is_end.not()))
}

pub(super) fn count_or_body(cx: Cx, quantity: Quantity, array: Id) -> Flow<Expr> {
    match (quantity, stride(cx, array)?, has_length(cx, array), cx.model.placed(array)) {
        (Count, _, true, _) => cx.get(Length, array),
        (_, Some(stride), true, _) => {
            bounds::bounded(cx, array, cx.get(Length, array)?.times(&int(stride)), "size")
        }
        (Body, _, _, Some(piece)) if !cx.reads_bytes(array) => {
            bounds::bounded(cx, array, cx.eval(&piece.len, User::late(array))?, "size")
        }
        _ => {
            loops::repeat(cx, array, &|_| Ok(()))?;
            Ok(cx.peek(quantity, array).expect("the loop has found it"))
        }
    }
}
