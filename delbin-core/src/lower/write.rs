//! Writing every byte of a new value, except the computed fields that are sealed afterwards.

use super::context::{Cx, int, stop, warning};
use super::emitter::Flow;
use super::inputs::Inputs;
use super::{arrays, bounds, loops, overlap, places, read, readback, scalars, shaped};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{Binary, Unary};
use crate::model::Quantity::*;
use crate::model::{Content, Flavour, Form, Id, Piece, Term, Terminator, User};
use crate::program::{Action, Check, Effect, Evidence, Expr, Origin, Slice, Slot};

/// An array up to this size is filled whole before its content is copied in, so that the fill is a constant.
const PREFILLED: u64 = 4096;

pub(super) fn node(cx: Cx, id: Id) -> Flow {
    let model = cx.model;
    warn_if_dropped(cx, id)?;
    if !model.is_stored(id) || cx.get(Present, id)?.is(0) {
        return Ok(());
    }
    cx.get(Fits, id)?;
    if model.rules[id].overlay {
        return Ok(());
    }
    cx.check(
        id,
        stop(
            int(!model.inits[id].unsuited),
            Code::TypeMismatch,
            "the initializer does not suit the arm that is chosen",
        ),
    )?;
    fill_room(cx, id)?;
    match &model.nodes[id].form {
        Form::Scalar { .. } => {
            return cx.emit_if_present(id, scalars::writing(cx, id, cx.get(Planned, id)?)?);
        }
        Form::Array { .. } => return array(cx, id),
        Form::Struct { .. } => gaps(cx, id)?,
        _ => read::check_arm(cx, id)?,
    }
    model.children(id).iter().try_for_each(|member| node(cx, *member))
}

fn warn_if_dropped(cx: Cx, id: Id) -> Flow {
    let (node, init) = (&cx.model.nodes[id], &cx.model.inits[id]);
    match (init.from_literal, node.guard, init.span) {
        (true, None, _) => {
            let why = "this arm has its own initializer, so the literal's value is not used";
            cx.check(id, warning(int(0), Code::Unused, why))?;
        }
        (true, Some(_), Some(span)) if cx.get(Present, id)?.is(0) => {
            cx.report(Diagnostic::new(
                Code::Unused,
                span,
                format!("`{}` is absent here, so this value is not used", node.path),
            ));
        }
        _ => {}
    }
    Ok(())
}

/// Fills a node's bytes from one offset to another, if there are any.
pub(super) fn fill(cx: Cx, id: Id, from: &Expr, to: &Expr, byte: Option<&Term>) -> Flow {
    let len = to.minus(from).greatest(&int(0));
    if len.is(0) {
        return Ok(());
    }
    let bytes = Slice::own(&cx.get(Start, id)?.plus(from), &len);
    cx.emit_if_present(id, Action::Fill(bytes, cx.eval_or(byte, User::late(id), 0)?))
}

/// Fills what a node leaves of its `@size`.
pub(super) fn fill_room(cx: Cx, id: Id) -> Flow {
    let is_sized = cx.model.rules[id].size.is_some();
    if is_sized {
        fill(cx, id, &cx.get(Size, id)?, &cx.get(Declared, id)?, cx.model.inits[id].gap.as_ref())
    } else {
        Ok(())
    }
}

/// Gaps come before all members, because a placed member may lie in one.
pub(super) fn gaps(cx: Cx, id: Id) -> Flow {
    let model = cx.model;
    let members = model.stored(id);
    members.clone().try_for_each(|member| cx.get(Fits, member).map(drop))?;
    overlap::check(cx, id)?;
    let (extent, size) = (cx.get(Extent, id)?, cx.get(Size, id)?);
    if model.rules[id].own_size.is_some() {
        let check = stop(extent.at_most(&size), Code::TooLong, "its members do not fit its `@size`");
        cx.check(id, check.with(Evidence::Sizes(size.clone(), extent.clone())))?;
    }
    // A gap that reading takes for part of the array before it gets that array's fill.
    let fill_after = |before: Option<Id>| match before
        .filter(|it| readback::takes_gap(cx, *it) && model.fact(Here, *it) == Some(1))
    {
        Some(array) => model.inits[array].rest.as_ref().or(model.inits[array].gap.as_ref()),
        None => model.inits[id].own_gap.as_ref(),
    };
    for member in members {
        let rules = &model.rules[member];
        if rules.at.is_some() || rules.align.is_some() || rules.overlay {
            let (cursor, offset) = (cx.get(Cursor, member)?, cx.get(Offset, member)?);
            let (from, to) = if rules.overlay {
                (cursor.least(&offset), places::end(cx, member)?)
            } else {
                (cursor, offset)
            };
            fill(cx, id, &from, &to, fill_after(model.nodes[member].previous))?;
        }
    }
    fill(cx, id, &extent, &size, fill_after(model.children(id).last().copied()))
}

fn array(cx: Cx, id: Id) -> Flow {
    let (init, body) = (&cx.model.inits[id], cx.get(Body, id)?);
    match &init.content {
        Content::Bytes(..) if cx.schedule.is_sealed(cx.model, id) => fill(cx, id, &int(0), &body, None)?,
        Content::Bytes(_, Flavour::Placed) if matches!(cx.inputs, Inputs::Built(false)) => {
            fill(cx, id, &int(0), &body, init.gap.as_ref())?
        }
        Content::Bytes(piece, flavour) => bytes(cx, id, piece, *flavour)?,
        Content::Uuid(number, is_mixed) => uuid(cx, id, number, *is_mixed)?,

        Content::Listed | Content::Repeated(_) => elements(cx, id)?,
    }
    let end = cx.get(Start, id)?.plus(&body);
    match &cx.model.rules[id].terminator {
        Some(Terminator::Bytes(bytes)) => {
            cx.emit_if_present(id, Action::Copy(end, Slice::whole(Origin::Constant(bytes.clone()))))
        }
        Some(Terminator::Value(value)) => {
            let value = scalars::encoded(cx, cx.model.element(id), &cx.eval(value, User::placing(id))?);
            cx.emit_if_present(id, Action::Write(arrays::terminator_slot(cx, id, end)?, None, value))
        }
        None => Ok(()),
    }
}

pub(super) fn uuid(cx: Cx, id: Id, number: &Term, is_mixed: bool) -> Flow {
    let groups = uuid_groups(&cx.eval(number, User::late(id))?, &cx.get(Start, id)?, is_mixed);
    check_length(cx, id, &int(16), &cx.get(Body, id)?, Flavour::Exact)?;
    groups.into_iter().try_for_each(|(slot, group)| cx.emit_if_present(id, Action::Write(slot, None, group)))
}

/// Where each group of a UUID is stored, and its value.
pub(super) fn uuid_groups(number: &Expr, start: &Expr, is_mixed: bool) -> [(Slot, Expr); 4] {
    [(0u32, 4u32), (4, 2), (6, 2), (8, 8)].map(|(offset, bytes)| {
        let slot = Slot {
            start: start.plus(&int(offset)),
            width: int(bytes),
            big: int(!is_mixed || bytes == 8),
            signed: false,
        };
        (slot, number.unary(Unary::Bits { shift: 8 * (16 - offset - bytes), bits: 8 * bytes, signed: false }))
    })
}

fn check_length(cx: Cx, id: Id, given: &Expr, room: &Expr, flavour: Flavour) -> Flow {
    let too_long = stop(given.at_most(room), Code::TooLong, "the content is longer than the field");
    let check = match flavour {
        Flavour::Exact => {
            stop(given.equals(room), Code::WrongArraySize, "the array's length is not that of its content")
        }
        Flavour::Placed | Flavour::Whole => too_long,
        Flavour::List => Check { effect: Effect::Cut(Code::ValueCut), ..too_long },
        Flavour::Text | Flavour::Binary => Check { effect: Effect::Cut(Code::StringCut), ..too_long },
    };
    cx.check(id, check.with(Evidence::Sizes(room.clone(), given.clone())))
}

pub(super) fn bytes(cx: Cx, id: Id, piece: &Piece, flavour: Flavour) -> Flow {
    let (from, to) = (cx.slice(piece, User::late(id))?, places::content(cx, id)?);
    if let Some(padded) = &cx.model.inits[id].padded {
        check_length(cx, id, &cx.eval(padded, User::late(id))?, &to.len, Flavour::Whole)?;
    }
    // Constant lengths were compared when compiling.
    if piece.len.constant().is_none() || cx.model.fact(Count, id).is_none() {
        check_length(cx, id, &from.len, &to.len, flavour)?;
    }
    if let Some(stride) = arrays::stride(cx, id)?.filter(|_| flavour == Flavour::Placed) {
        let is_whole = from.len.binary(Binary::Rem, &int(stride)).not();
        cx.check(id, stop(is_whole, Code::TooShort, "the section ends inside an element"))?;
    }
    let len = cx.bind(id, "copied", from.len.least(&to.len))?;
    // Sealing writes each byte once, so that it can tell whether one has changed.
    let is_short = !cx.changing
        && len.constant().is_none()
        && to.len.constant().is_some_and(|it| it <= PREFILLED.into());
    let skipped = if is_short && from.origin != Origin::Own { int(0) } else { len.clone() };
    fill(cx, id, &skipped, &to.len, cx.model.fill_after(id))?;
    if let Some(group) = cx.model.inits[id].reversed {
        return cx.if_present(id, || shaped::copy_reversed(cx, id, &to.start, &from, group));
    }
    match from.origin {
        _ if len.is(0) => Ok(()),
        Origin::Own => loops::repeat(cx, id, &|element| {
            let (index, slot) = (cx.get(Index, element)?, scalars::slot(cx, element)?);
            cx.when(element, &index.below(&len), || {
                let byte = scalars::read(
                    cx,
                    element,
                    "copy",
                    Origin::Own,
                    Slot { start: from.start.plus(&index), ..slot.clone() },
                )?;
                cx.emit(element, Action::Write(slot, None, byte))
            })
        }),
        _ => cx.emit_if_present(id, Action::Copy(to.start, from.first(&len))),
    }
}

/// Whether each byte of an array's repeated element is that element's fill.
fn is_blank(cx: Cx, element: Id) -> bool {
    let model = cx.model;
    let fill = &model.inits[element].rest;
    let is_fill = |id: Id| {
        let (rules, init) = (&model.rules[id], &model.inits[id]);
        let chooses = rules.chooses() || init.condition.is_some() || rules.size.is_some();
        let is_text = model.scalar(id).is_some_and(|it| it.loose_coding().is_some());
        !model.is_initialized(id)
            && !is_text
            && !chooses
            && init.rest == *fill
            && (!model.is_struct(id) || init.own_gap == *fill)
    };
    cx.schedule.has_static_layout[element]
        && model.subtree(element).filter(|id| model.is_stored(*id)).all(is_fill)
}

fn elements(cx: Cx, id: Id) -> Flow {
    let (model, element) = (cx.model, cx.model.element(id));
    let length = cx.get(Length, id)?;
    let given = bounds::bounded(cx, id, arrays::given_count(cx, id)?, "count")?;
    let is_written_out =
        !matches!(&model.inits[id].content, Content::Repeated(Some(count)) if count.constant().is_none());
    if !model.inits[id].items.is_empty() || !is_written_out || model.fact(Count, id).is_none() {
        check_length(
            cx,
            id,
            &given,
            &length,
            if model.has_runs(id) { Flavour::Whole } else { Flavour::List },
        )?;
    }
    let listed = arrays::listed(cx, id);
    listed.iter().try_for_each(|listed| node(cx, *listed))?;
    if model.is_run(element) {
        return loops::repeat(cx, id, &|run| node(cx, run));
    }
    let byte = match model.repeated_byte(id) {
        None if is_blank(cx, element) => model.inits[element].rest.as_ref(),
        None => return loops::repeat(cx, id, &|element| node(cx, element)),
        byte => byte,
    };
    let written = if listed.is_empty() {
        int(0)
    } else {
        given.times(&int(model.fact(Stride, id).expect("its layout is static")))
    };
    fill(cx, id, &written, &cx.get(Body, id)?, byte)
}
