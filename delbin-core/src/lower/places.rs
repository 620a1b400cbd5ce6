//! The one definition of each quantity, for building and reading alike.

use super::bounds::{self, SIZES};
use super::context::{Cx, int, stop};
use super::emitter::Flow;
use super::{arrays, planning, runs, scalars, storage};
use crate::layout::{Binary, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Form, Id, ROOT, User};
use crate::program::{Evidence, Expr, Origin, Slice};

pub(super) fn define(cx: Cx, quantity: Quantity, id: Id) -> Flow<Expr> {
    let rules = &cx.model.rules[id];
    match quantity {
        Here => here(cx, id),
        Present => present(cx, id),
        Undecided => undecided(cx, id),
        Cursor => cursor(cx, id),
        Offset => offset(cx, id),
        Start => start(cx, id),
        Declared if cx.is_from_content(quantity, id) => cx.get(Size, id),
        Declared => bounds::measure(cx, rules.size.as_ref(), User::placing(id), "size"),
        OwnSize if cx.is_from_content(quantity, id) => aligned_extent(cx, id),
        OwnSize => own_size(cx, id),
        Size => size(cx, id),
        Room if !cx.model.is_stored(id) || cx.get(Here, id)?.is(0) => Ok(int(0)),
        Room => Ok(cx.get(Here, id)?.select(&taken(cx, id)?, &int(0))),
        Extent => extent(cx, id),
        Available if rules.size.is_some() => cx.get(Declared, id),
        Available => outer_room(cx, id),
        Length if cx.model.is_varint(id) => scalars::varint_len(cx, id),
        Length if cx.model.scalar(id).is_some() => width(cx, id),
        Length => arrays::length(cx, id),
        Count | Body => arrays::count_or_body(cx, quantity, id),
        Stride => arrays::probe_stride(cx, id),
        Index => arrays::index(cx, id),
        Elements => runs::elements(cx, id),
        Position => runs::position(cx, id),
        Before | Matches(_) | Picked(_) => unreachable!("the loop that finds it keeps it"),
        Big => cx.eval_or(rules.big.as_ref(), User::placing(id), 0),
        OwnBig => cx.eval_or(rules.own_big.as_ref(), cx.model.user_inside(id), 0),
        Bounded | Enclosed | Fits => bounds::check(cx, quantity, id).map(|()| int(0)),
        Planned => planning::scalar(cx, id),
        Stored => scalars::stored(cx, id),
        Kept => storage::keep(cx, id),
    }
}

fn present(cx: Cx, id: Id) -> Flow<Expr> {
    let node = &cx.model.nodes[id];
    match node.condition {
        Some(condition) if condition != id => cx.get(Present, condition),
        Some(_) if node.repeated != Some(id) => {
            let outer = cx.model.outer_condition(id).map_or(Ok(int(1)), |outer| cx.get(Present, outer))?;
            Ok(outer.and(&cx.get(Here, id)?))
        }
        _ => Ok(int(1)),
    }
}

fn here(cx: Cx, id: Id) -> Flow<Expr> {
    let node = &cx.model.nodes[id];
    let guard = node.guard.map_or(Ok(int(1)), |guard| cx.get(Here, guard))?;
    if let Some(found) = &cx.model.rules[id].found {
        let is_open = guard.and(&cx.get(Present, cx.model.parent(id))?);
        return Ok(guard.and(&cx.when(id, &is_open, || cx.eval_anyway(found, User::late(id)))?));
    }
    if node.condition != Some(id) || node.repeated == Some(id) {
        return Ok(guard);
    }
    if cx.model.is_element(id) {
        return arrays::listed_here(cx, id);
    }
    let open = guard.and(&cx.get(Undecided, id)?);
    let Some(condition) = cx.model.rules[id].condition.as_ref().filter(|_| !open.is(0)) else {
        return Ok(open);
    };
    let holds = cx.if_present(cx.model.parent(id), || {
        cx.when(id, &open, || cx.eval_anyway(condition, User::placing(id)))
    })?;
    Ok(open.and(&holds))
}

/// Computes a quantity for the siblings before a node, first to last, so that recursion stays shallow.
fn warm_up(cx: Cx, quantity: Quantity, id: Id, before: &dyn Fn(Id) -> Option<Id>) -> Flow {
    let earlier = std::iter::successors(before(id), |id| before(*id));
    let cold: Vec<Id> = earlier.take_while(|id| cx.peek(quantity, *id).is_none()).collect();
    cold.into_iter().rev().try_for_each(|id| cx.get(quantity, id).map(drop))
}

fn undecided(cx: Cx, id: Id) -> Flow<Expr> {
    let before = |id: Id| match cx.model.nodes[id].form {
        Form::Branch { before, .. } => before,
        _ => cx.model.nodes[id].previous,
    };
    warm_up(cx, Undecided, id, &before)?;
    match before(id) {
        Some(before) if cx.model.is_element(id) => arrays::goes_on_after(cx, before),
        Some(before) => Ok(cx.get(Undecided, before)?.and(&cx.get(Here, before)?.not())),
        None => Ok(int(1)),
    }
}

fn cursor(cx: Cx, id: Id) -> Flow<Expr> {
    let model = cx.model;
    let parent = model.parent(id);
    if let Some(stride) = if model.is_element(id) { arrays::stride(cx, parent)? } else { None } {
        return Ok(cx.get(Index, id)?.times(&int(stride)));
    }
    let is_arm = matches!(model.nodes[parent].form, Form::Match { .. });
    let Some(previous) = model.nodes[id].previous.filter(|_| !is_arm) else { return Ok(int(0)) };
    warm_up(cx, Cursor, id, &|id| model.nodes[id].previous.filter(|it| model.rules[*it].at.is_none()))?;
    end(cx, previous)
}

pub(super) fn end(cx: Cx, id: Id) -> Flow<Expr> {
    Ok(cx.get(Offset, id)?.plus(&cx.get(Room, id)?))
}

fn offset(cx: Cx, id: Id) -> Flow<Expr> {
    let rules = &cx.model.rules[id];
    let at = rules.at.as_ref().filter(|_| !cx.is_from_content(Offset, id));
    if at.is_none() && rules.align.is_none() || cx.get(Here, id)?.is(0) {
        return cx.get(Cursor, id);
    }
    let mut term = at.cloned().unwrap_or(Cursor.of(id));
    if let Some(align) = &rules.align {
        term = term.binary(Binary::AlignUp, align);
    }
    let offset = bounds::measure(cx, Some(&term), User::placing(id), "offset")?;
    let here = cx.get(Here, id)?;
    if here.is(1) { Ok(offset) } else { Ok(here.select(&offset, &cx.get(Cursor, id)?)) }
}

/// In building: the part of a section that holds the elements of a node's parent.
fn records(cx: Cx, id: Id) -> Flow<Option<Slice>> {
    let parent = cx.model.parent(id);
    let piece = cx.model.placed(parent).filter(|_| !cx.reads_bytes(parent));
    piece.map(|piece| cx.slice(piece, User::late(parent))).transpose()
}

fn start(cx: Cx, id: Id) -> Flow<Expr> {
    let Some(parent) = cx.model.nodes[id].parent else { return Ok(int(0)) };
    if cx.model.container(id) != id {
        return cx.get(Start, parent);
    }
    let base = records(cx, id)?.map_or_else(|| cx.get(Start, parent), |records| Ok(records.start))?;
    Ok(base.plus(&cx.get(Offset, id)?))
}

/// The bytes that a node takes when it is there.
pub(super) fn taken(cx: Cx, id: Id) -> Flow<Expr> {
    cx.get(if cx.model.rules[id].size.is_some() { Declared } else { Size }, id)
}

/// A node's own bytes: for an array, those before any terminator.
pub(super) fn content(cx: Cx, id: Id) -> Flow<Slice> {
    let own = Slice::own(
        &cx.get(Start, id)?,
        &cx.get(if cx.model.ending(id).is_some() { Body } else { Size }, id)?,
    );
    storage::near(cx, id, own)
}

fn size(cx: Cx, id: Id) -> Flow<Expr> {
    let rules = &cx.model.rules[id];
    let size = match &cx.model.nodes[id].form {
        Form::Scalar { .. } if rules.length.is_some() || cx.model.is_varint(id) => cx.get(Length, id)?,
        Form::Scalar { scalar, .. } => int(scalar.bits.div_ceil(8)),
        Form::Struct { .. } if rules.own_size.is_some() => cx.get(OwnSize, id)?,
        Form::Struct { .. } => aligned_extent(cx, id)?,
        Form::Array { .. } => cx.get(Body, id)?.plus(&int(cx.model.terminator_size(id))),
        Form::Match { arms } => {
            let mut size = None;
            for arm in arms.iter().rev() {
                let here = cx.get(Here, *arm)?;
                if !here.is(0) {
                    let taken = taken(cx, *arm)?;
                    size = Some(cx.bind(
                        id,
                        "size",
                        size.map_or(taken.clone(), |other| here.select(&taken, &other)),
                    )?);
                }
            }
            size.unwrap_or(int(0))
        }
        Form::Broken => cx.opaque(id, SIZES),
        _ => int(0),
    };
    if id == ROOT { bounds::bounded(cx, id, size, "size") } else { Ok(size) }
}

fn extent(cx: Cx, id: Id) -> Flow<Expr> {
    let members = cx.model.children(id);
    let moved = members.iter().filter(|member| cx.model.rules[**member].at.is_some());
    let lasts = moved.filter_map(|member| cx.model.nodes[*member].previous).chain(members.last().copied());
    let ends: Flow<Vec<Expr>> = lasts.map(|member| end(cx, member)).collect();
    Ok(Expr::join(&ends?, 0, Expr::greatest))
}

fn aligned_extent(cx: Cx, id: Id) -> Flow<Expr> {
    let Some(align) = &cx.model.rules[id].own_align else { return cx.get(Extent, id) };
    bounds::measure(cx, Some(&Extent.of(id).binary(Binary::AlignUp, align)), cx.model.user_inside(id), "size")
}

fn own_size(cx: Cx, id: Id) -> Flow<Expr> {
    let (rules, user) = (&cx.model.rules[id], cx.model.user_inside(id));
    let size = bounds::measure(cx, rules.own_size.as_ref(), user, "size")?;
    let align = cx.eval_or(rules.own_align.as_ref(), user, 1)?;
    let is_aligned = cx.if_present(id, || cx.apply(id, Binary::AlignUp, &size, &align))?.equals(&size);
    let why = "its `@size` is not a multiple of its `@align`";
    bounds::check_place(cx, id, stop(is_aligned, bounds::invalid_size(cx, id), why)).map(|()| size)
}

fn width(cx: Cx, id: Id) -> Flow<Expr> {
    let range = Range { low: 1.into(), high: 8.into() };
    let width =
        cx.bind(id, "width", cx.eval_or(cx.model.rules[id].length.as_ref(), User::placing(id), 1)?)?;
    let check =
        stop(width.within(range), bounds::invalid_size(cx, id), "an integer's width must be 1 to 8 bytes");
    bounds::check_place(cx, id, check.with(Evidence::Found(width.clone())))?;
    cx.if_present(id, || bounds::narrowed(cx, id, "width", width, range))
}

/// The room that a node's parent has for it and its siblings.
pub(super) fn inside(cx: Cx, id: Id) -> Flow<Expr> {
    let Some(parent) = cx.model.nodes[id].parent else { return Ok(Slice::whole(Origin::Own).len) };
    match records(cx, id)? {
        Some(records) => Ok(records.len),
        None if cx.model.rules[parent].own_size.is_some() && !cx.model.nodes[id].precedes_size => {
            cx.get(OwnSize, parent)
        }
        None => cx.get(Available, parent),
    }
}

/// What a node may take, whatever its own `@size`.
pub(super) fn outer_room(cx: Cx, id: Id) -> Flow<Expr> {
    let (mut end, mut needed) = (None, Vec::new());
    for next in cx.model.leaves_room_for(id) {
        if let Some(at) = &cx.model.rules[next].at {
            end = Some(cx.if_present(id, || cx.eval_anyway(at, User::placing(next)))?);
            break;
        }
        needed.push(cx.get(Room, next)?);
    }
    let end = end.map_or_else(|| inside(cx, id), Ok)?;
    Ok(end.minus(&cx.get(Offset, id)?).minus(&Expr::join(&needed, 0, Expr::plus)))
}
