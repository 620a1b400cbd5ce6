//! Loops over the elements of arrays.

use super::bounds::{self, SIZES};
use super::context::{Cx, Source, int, stop};
use super::emitter::Flow;
use super::{arrays, places, storage};
use crate::diagnostic::Code;
use crate::layout::{MAX_INPUT, MAX_SIZE, Range};
use crate::model::Quantity::*;
use crate::model::{Ending, Id};
use crate::program::{Action, Expr, Local, Origin, Slice};

/// What to do with a node, inside the loops around it.
pub(super) type Visitor<'v> = &'v dyn Fn(Id) -> Flow;

/// Says which instance of a repeated element its open scope stands for.
pub(super) fn place_instance(cx: Cx, element: Id, index: Expr, offset: Expr) {
    for (quantity, value) in [(Index, index), (Offset, offset.clone()), (Cursor, offset)] {
        cx.out.keep(cx.key(quantity, element), value);
    }
}

/// Runs `body` on the elements that have no node of their own. Afterwards the array's count and size are known.
pub(super) fn repeat(cx: Cx, array: Id, body: Visitor) -> Flow {
    let element = cx.model.element(array);
    let stride = arrays::stride(cx, array)?;
    let present = cx.get(Present, array)?;
    let length = arrays::has_length(cx, array).then(|| cx.get(Length, array)).transpose()?;
    let listed = arrays::listed(cx, array);
    let first = first_index(cx, array)?;
    let is_closed = length.is_some() && stride.is_some();
    if is_closed
        && cx.source != Source::Anything
        && length.iter().all(|it| present.and(&first.below(it)).is(0))
    {
        return Ok(());
    }
    if arrays::is_all_listed(cx, array)? {
        cx.keep(Body, array, cx.bind(array, "len", first_offset(cx, array)?)?);
        return Ok(());
    }
    if cx.model.ending(array) == Some(Ending::Open) && length.is_none() && cx.reads_bytes(array) {
        arrays::open_room(cx, array)?;
    }
    // Without a stride, each element moves a cursor that is a size.
    let most = stride.map_or(MAX_SIZE, |stride| MAX_INPUT / stride);
    let most = length.as_ref().map_or(most.into(), |length| length.range().high);
    let index =
        cx.define(array, "index", Range { low: 0.into(), high: most.max(first.range().high) }, first)?;
    let cursor =
        stride.is_none().then(|| cx.define(array, "cursor", SIZES, first_offset(cx, array)?)).transpose()?;
    let before = cx.model.is_run(element).then(|| cx.define(array, "before", SIZES, int(0))).transpose()?;
    let offset = cursor.map_or_else(|| index.value().times(&int(stride.unwrap_or(1))), Local::value);
    let going = match listed.last().filter(|_| length.is_none()) {
        Some(last) => arrays::goes_on_after(cx, *last)?,
        None => int(1),
    };
    let has_until = cx.model.rules[element].until.is_some() && length.is_none() && cx.reads_bytes(array);
    let flag = has_until.then(|| cx.define(array, "goes_on", Range::BOOL, going.clone())).transpose()?;

    cx.out.enter(cx.model, element);
    place_instance(cx, element, index.value(), offset.clone());
    before.inspect(|before| cx.keep(Before, element, before.value()));
    flag.map(|flag| cx.emit(element, Action::BreakUnless(flag.value()))).transpose()?;
    let another = length
        .as_ref()
        .map_or_else(|| arrays::has_another(cx, array, &offset), |it| Ok(index.value().below(it)))?;
    if !another.is(1) {
        cx.emit(element, Action::BreakUnless(another))?;
    }
    if cx.storage.is_some() && cx.is_trusting() && length.is_none() && cursor.is_some() {
        // Storage may now give a size that takes the cursor round to where it was.
        cx.emit(element, Action::BreakUnless(index.value().below(&Slice::whole(Origin::Own).len)))?;
    }
    if let Some((_, end)) = cx.built_body.filter(|(built, _)| *built == array) {
        cx.check_anyway(array, stop(offset.below(end), Code::InvalidValue, arrays::UNTIL_RULE))?;
    }
    body(element)?;
    if !is_closed && cx.reads_bytes(element) {
        cx.get(Fits, element)?;
    }
    advance(cx, element, Walk { index, cursor, before, flag })?;
    let steps = cx.out.leave().steps;
    cx.when(array, &present.and(&going), || cx.emit(element, Action::Loop(index, steps)))?;
    before.inspect(|before| cx.keep(Elements, array, before.value()));
    if !is_closed {
        cx.keep(Count, array, length.unwrap_or(index.value()));
        cx.keep(Body, array, cx.bind(array, "len", offset)?);
    }
    Ok(())
}

/// The index of the first element that has no node of its own.
pub(super) fn first_index(cx: Cx, array: Id) -> Flow<Expr> {
    let counts = arrays::listed(cx, array)
        .into_iter()
        .map(|it| cx.get(if cx.model.is_run(it) { Elements } else { Here }, it));
    Ok(Expr::join(&counts.collect::<Flow<Vec<_>>>()?, 0, Expr::plus))
}

/// Its offset.
pub(super) fn first_offset(cx: Cx, array: Id) -> Flow<Expr> {
    let end = arrays::listed(cx, array).last().map_or(Ok(int(0)), |last| places::end(cx, *last))?;
    bounds::bounded(cx, array, end, "size")
}

/// Where a loop stands.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub index: Local,
    /// The element's offset, unless all have one size.
    pub cursor: Option<Local>,
    /// Where each round is a run: the elements of the rounds so far.
    pub before: Option<Local>,
    /// For `@until`: whether there is another.
    pub flag: Option<Local>,
}

/// Moves a loop on to the next element.
pub(super) fn advance(cx: Cx, element: Id, Walk { index, cursor, before, flag }: Walk) -> Flow {
    let mut changes = Vec::new();
    if let Some(cursor) = cursor {
        let room = cx.get(Room, element)?;
        let why = "a repeated element must take at least one byte";
        let table = cx.model.table_of(cx.model.array_of(element));
        table.filter(|_| cx.source == Source::Bytes).map(|table| cx.get(Fits, table)).transpose()?;
        let least = int(before.is_none() && table.is_none());
        cx.check(element, stop(least.at_most(&room), bounds::invalid_size(cx, element), why))?;
        let end = cursor.value().plus(&room);
        changes
            .push((cursor, if cx.is_trusting() { end } else { bounds::bounded(cx, element, end, "end")? }));
    }
    if let Some(before) = before {
        let all = bounds::bounded(cx, element, before.value().plus(&cx.get(Elements, element)?), "count")?;
        changes.push((before, cx.define(element, "count", SIZES, all)?.value()));
    }
    // It is set first, because it may read the others.
    if let Some(flag) = flag {
        changes.insert(0, (flag, arrays::goes_on_after(cx, element)?));
    }
    storage::end_round(cx, element)?;
    changes.push((index, index.value().plus(&int(1))));
    changes.into_iter().try_for_each(|(local, value)| cx.emit(element, Action::Set(local, value)))
}

/// Runs `body` on each instance of the nodes, in order, opening the loops that are not open yet.
pub(super) fn each(cx: Cx, nodes: &[Id], body: Visitor) -> Flow {
    let closed_loop =
        |id: Id| cx.model.loops_around(id).take_while(|element| !cx.out.is_open(Some(*element))).last();
    let is_seen = |id: &&Id| cx.source != Source::Bytes || !cx.model.in_item(**id);
    let nodes: Vec<Id> = nodes.iter().filter(is_seen).copied().collect();
    for group in nodes.chunk_by(|a, b| closed_loop(*a).is_some() && closed_loop(*a) == closed_loop(*b)) {
        match closed_loop(group[0]) {
            Some(element) => repeat(cx, cx.model.parent(element), &|_| each(cx, group, body))?,
            None => body(group[0])?,
        }
    }
    Ok(())
}
