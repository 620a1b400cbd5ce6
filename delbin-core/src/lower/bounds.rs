//! Checks that sizes and offsets are valid, and that each node lies inside its room.

use super::context::{Bounds, Cx, Source, int, stop};
use super::emitter::Flow;
use super::{arrays, places};
use crate::diagnostic::Code;
use crate::layout::{Kind, MAX_SIZE, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Id, ROOT, Term, User};
use crate::program::{Action, Check, Effect, Evidence, Expr};

pub(super) const SIZES: Range = Range::up_to(MAX_SIZE);

pub(super) fn invalid_size(cx: Cx, id: Id) -> Code {
    if cx.reads_bytes(id) { Code::InvalidValue } else { Code::InvalidSize }
}

/// A check that, if it can never pass, is a mistake in the layout.
pub(super) fn check_place(cx: Cx, id: Id, check: Check) -> Flow {
    if cx.source == Source::Anything && check.holds.is(0) && !cx.get(Present, id)?.is(0) {
        cx.error(Code::InvalidSize, id, format!("`{}`: {}", cx.model.nodes[id].path, check.why));
    }
    cx.check(id, check)
}

/// A term's value, once it is checked to be a size.
pub(super) fn measure(cx: Cx, term: Option<&Term>, user: User, what: &'static str) -> Flow<Expr> {
    let (id, term) = (user.id, term.expect("only what is written is measured"));
    if cx.source != Source::Anything {
        return bounded(cx, id, cx.eval(term, user)?, what);
    }
    let (block, value) = cx.out.capture(|| cx.eval_anyway(term, user))?;
    for step in &block.steps {
        if let Action::Check(check) = &step.action
            && check.effect == Effect::Fault
            && check.holds.is(0)
        {
            cx.error(check.code, id, &*check.why);
            return Ok(cx.opaque(id, SIZES));
        }
    }
    let pads = what == "length" && term.any(|atom| matches!(atom, Atom::Of(Offset, _)));
    if let Some(short) =
        value.constant().and_then(|it| it.to_i128()).filter(|it| pads && *it < 0).map(i128::unsigned_abs)
        && let Some(here) =
            cx.get(Cursor, id)?.constant().map(|here| here.low()).filter(|here| *here >= short)
    {
        outgrown(cx, cx.model.parent(id), id, here, here - short);
        return Ok(cx.opaque(id, SIZES));
    }
    bounded(cx, id, value, what)
}

fn outgrown(cx: Cx, owner: Id, id: Id, size: u128, limit: u128) {
    let path = &cx.model.nodes[owner].path;
    cx.error(
        Code::InvalidSize,
        id,
        format!("`{path}` is {size} bytes here, {} more than {limit}", size - limit),
    );
}

/// The value, once it is checked to be a size.
pub(super) fn bounded(cx: Cx, id: Id, value: Expr, what: &'static str) -> Flow<Expr> {
    if let Some(size) =
        value.constant().filter(|size| cx.source == Source::Anything && !SIZES.contains(*size))
    {
        let why = if size.is_negative() { "cannot be negative" } else { "must stay below 4 GiB" };
        cx.error(
            Code::InvalidSize,
            id,
            format!("the {what} of `{}` is {size}, and {why}", cx.model.nodes[id].path),
        );
        return Ok(cx.opaque(id, SIZES));
    }
    let value = cx.bind(id, what, value)?;
    let is_padding = cx.model.rules[id].kind == Some(Kind::Padding) && matches!(what, "length" | "count");
    let cause = if is_padding { ": the fields before it take more room than it pads to" } else { "" };
    let negative =
        stop(int(0).at_most(&value), invalid_size(cx, id), &format!("its {what} is negative{cause}"));
    let (code, why) = match cx.reads_bytes(id) && id != ROOT {
        true => (Code::TooShort, format!("its {what} lies beyond any input of less than 4 GiB")),
        false => (Code::InvalidSize, format!("its {what} reaches 4 GiB")),
    };
    cx.if_present(id, || {
        for check in [negative, stop(value.at_most(&int(MAX_SIZE)), code, &why)] {
            cx.check_anyway(id, check.with(Evidence::Found(value.clone())))?;
        }
        narrowed(cx, id, what, value.clone(), SIZES)
    })
}

/// A value that has been checked to be in `range`.
pub(super) fn narrowed(cx: Cx, id: Id, role: &'static str, value: Expr, range: Range) -> Flow<Expr> {
    if value.range().within(range) {
        return Ok(value);
    }
    let range = value.range().clamp_to(range);
    let value = if value.constant().is_some() {
        int(range.low)
    } else {
        cx.get(Present, id)?.select(&value, &int(range.low))
    };
    Ok(cx.define(id, role, range, value)?.value())
}

pub(super) fn check(cx: Cx, quantity: Quantity, id: Id) -> Flow {
    let model = cx.model;
    let (rules, reading) = (&model.rules[id], cx.reads_bytes(id));
    if cx.is_trusting() || !model.is_stored(id) {
        return Ok(());
    }
    let parent = model.nodes[id].parent.filter(|parent| cx.reads_bytes(*parent) == reading);
    if let Some(parent) = parent
        .filter(|parent| model.scalar(*parent).is_some() || quantity == Fits && covers_members(cx, *parent))
    {
        return cx.get(Fits, parent).map(drop);
    }
    let (outer, is_limited) = match quantity {
        Bounded => (
            parent.map(|parent| (if model.nodes[id].precedes_size { Bounded } else { Enclosed }, parent)),
            rules.size.is_some() && (reading || model.has_outer_limit(id)),
        ),
        Enclosed => (Some((Bounded, id)), rules.own_size.is_some() && (reading || model.has_limit(id))),
        _ => (Some((Enclosed, id)), rules.own_size.is_none() && (reading || model.has_limit(id))),
    };
    outer.map(|(quantity, outer)| cx.get(quantity, outer)).transpose()?;
    // Its room may end where a later field is placed, which need not be inside the input.
    if quantity == Bounded && reading && model.leaves_room_for(id).any(|next| model.rules[next].at.is_some())
    {
        check_room(
            cx,
            id,
            places::outer_room(cx, id)?,
            places::inside(cx, id)?.minus(&cx.get(Offset, id)?),
            false,
        )?;
    }
    match quantity {
        _ if !is_limited => Ok(()),
        Bounded => check_room(cx, id, cx.get(Declared, id)?, places::outer_room(cx, id)?, false),
        _ => check_room(cx, id, cx.get(Size, id)?, cx.get(Available, id)?, rules.size.is_some()),
    }
}

/// Whether a node's being in bounds shows that of its members.
fn covers_members(cx: Cx, id: Id) -> bool {
    let is_uniform = || cx.model.fact(Stride, id).is_some() && arrays::has_length(cx, id);
    cx.source == Source::Bytes
        && cx.bounds == Bounds::Checked
        && (cx.schedule.has_static_layout[id] || is_uniform())
}

fn too_long(cx: Cx, id: Id, holds: Expr, is_own_room: bool) -> Check {
    match (cx.reads_bytes(id), is_own_room || cx.model.has_outer_limit(id)) {
        (false, _) => stop(holds, Code::TooLong, "it does not fit its room"),
        (true, true) => stop(holds, Code::TooShort, "it runs past the end of its room"),
        (true, false) => stop(holds, Code::TooShort, "the input has too few bytes for it"),
    }
}

/// `is_own_room` says that `room` is the node's own `@size`.
pub(super) fn check_room(cx: Cx, id: Id, needed: Expr, room: Expr, is_own_room: bool) -> Flow {
    let rules = &cx.model.rules;
    if let (Source::Anything, Some(needed), Some(room)) = (cx.source, needed.constant(), room.constant())
        && room < needed
    {
        let is_sized = |outer: &Id| rules[*outer].size.is_some() || rules[*outer].own_size.is_some();
        let owner =
            if is_own_room { id } else { cx.model.ancestry(id).skip(1).find(is_sized).unwrap_or(ROOT) };
        let limit = if is_own_room || rules[owner].own_size.is_none() {
            places::taken(cx, owner)?
        } else {
            cx.get(OwnSize, owner)?
        };
        let limit = limit.range().low.low();
        if !cx.get(Present, id)?.is(0) && cx.work.overfull.borrow_mut().insert(owner) {
            outgrown(cx, owner, id, limit + needed.low().wrapping_sub(room.low()), limit);
        }
    }
    let (check, left) = (too_long(cx, id, needed.at_most(&room), is_own_room), room.greatest(&int(0)));
    let evidence = if check.code == Code::TooLong {
        Evidence::Sizes(left, needed)
    } else {
        Evidence::Sizes(needed, left)
    };
    cx.check(id, check.with(evidence))
}

/// Makes one check for the first members that just follow each other, up to one whose value is checked.
pub(super) fn check_run(cx: Cx, members: &[Id]) -> Flow {
    let model = cx.model;
    let is_plain = |id: Id| {
        let (node, rules) = (&model.nodes[id], &model.rules[id]);
        let is_moved = [&rules.at, &rules.align, &rules.size, &rules.own_size].iter().any(|it| it.is_some());
        let is_alike = node.guard == model.nodes[members[0]].guard && !node.precedes_size;
        model.is_stored(id)
            && cx.schedule.has_static_layout[id]
            && !is_moved
            && is_alike
            && cx.peek(Fits, id).is_none()
    };
    let parent = model.parent(members[0]);
    if cx.source != Source::Bytes
        || cx.bounds != Bounds::Checked
        || !model.is_struct(parent)
        || covers_members(cx, parent)
    {
        return Ok(());
    }
    let mut run = Vec::new();
    for id in members.iter().copied().take_while(|id| is_plain(*id)) {
        run.push((id, model.fact(Size, id).expect("its layout is static")));
        if model.has_rule_inside(id) {
            break;
        }
    }
    let [(first, _), _, ..] = run[..] else { return Ok(()) };
    cx.get(Start, first)?;
    cx.get(Enclosed, first)?;
    let room = cx.get(Available, first)?;
    let check = too_long(cx, first, int(run.iter().map(|(_, size)| size).sum::<u64>()).at_most(&room), false);
    run.iter().for_each(|(id, _)| cx.keep(Fits, *id, int(0)));
    let fields = run.iter().map(|(id, size)| (model.nodes[*id].field, *size)).collect();
    cx.check(first, check.with(Evidence::Run(fields, room.greatest(&int(0)))))
}
