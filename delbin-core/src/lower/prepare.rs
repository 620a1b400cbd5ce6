//! What comes before sealing an image that a linker made: its size, its variables, and its reserved room.

use super::context::{Cx, int, stop};
use super::emitter::Flow;
use super::inputs::{self, Inputs, has_default};
use super::{arguments, loops, placed, places, planning, read, scalars, tasks, write};
use crate::diagnostic::Code;
use crate::layout::{Int, Kind, Range};
use crate::model::Quantity::*;
use crate::model::{Id, Input, Model, Term, User};
use crate::program::{Expr, Origin, Scan, Slice};

/// The last placed section, if its size field decides where the struct ends.
struct Payload {
    placement: Id,
    size_field: Id,
    /// The bytes of the fields after it.
    trailer: u64,
}

fn payload(model: &Model) -> Option<Payload> {
    let placement = model.shape().filter(|id| model.placed(*id).is_some()).last()?;
    let size_field = model.size_field(placement).filter(|_| model.nodes[placement].repeated.is_none())?;
    let length = model.reads(model.rules[placement].length.as_ref()?, User::placing(placement));
    // A section with a default may be empty, whatever follows.
    let is_required = model.sections[model.placed_section(placement)?].default.is_none();
    // So may one before a section from outside.
    let is_last = model.sections.entries().all(|(id, it)| {
        it.default.is_some() || !it.asked || !model.placements[id].is_empty() || !model.slices[id].is_empty()
    });
    let later = |outer: Id| {
        model
            .children(model.parent(outer))
            .iter()
            .copied()
            .filter(move |id| *id > outer && model.is_stored(*id))
    };
    let room = |id: Id| {
        model.fact(Room, id).filter(|_| model.rules[id].at.is_none() && model.rules[id].align.is_none())
    };
    let members =
        model.ancestry(placement).filter(|id| model.nodes[*id].parent.is_some_and(|it| model.is_struct(it)));
    let trailer =
        members.flat_map(later).filter(|id| !model.rules[*id].overlay).map(room).sum::<Option<u64>>()?;
    (is_required && is_last && length.nodes.contains(&size_field) && !model.has_limit(placement))
        .then_some(Payload { placement, size_field, trailer })
}

/// Whether some bytes are all zeros, or all erased flash.
fn is_unwritten(cx: Cx, id: Id, bytes: Slice) -> Flow<Expr> {
    let [zeros, erased] =
        [0, 0xFF].map(|byte| cx.scan(id, "is_blank", Range::BOOL, Scan::Filled(bytes.clone(), int(byte))));
    Ok(zeros?.or(&erased?))
}

fn is_blank(cx: Cx, id: Id) -> Flow<Expr> {
    cx.get(Fits, id)?;
    let Some(scalar) = cx.model.scalar(id).filter(|_| cx.model.shift(id).is_some()) else {
        return is_unwritten(cx, id, places::content(cx, id)?);
    };
    let bits = cx.get(Stored, id)?.cut(scalar.bits, false);
    Ok(bits.not().or(&bits.equals(&int(Int::mask(scalar.bits)))))
}

/// Takes a size that is zero or erased from the file.
pub(super) fn resize(cx: Cx) -> Flow {
    let Some(Payload { placement, size_field, trailer }) = payload(cx.model) else { return Ok(()) };
    cx.if_present(placement, || {
        let rest = Slice::whole(Origin::Own).after(&cx.get(Start, placement)?);
        let left = rest.len.minus(&int(trailer));
        let before = cx.eval_or(cx.model.slice_bounds(placement)[0].as_ref(), User::late(placement), 0)?;
        let (found, stated) = (before.plus(&left), scalars::value(cx, size_field)?);
        let is_unset =
            is_blank(cx, size_field)?.and(&int(0).below(&left)).and(&stated.not().or(&found.below(&stated)));
        cx.when(placement, &is_unset, || {
            // An empty section before blank flash is what it says.
            let rest = cx.bind_slice(placement, rest)?;
            let mut is_spare = is_unwritten(cx, placement, rest.clone())?;
            // So is one before the fill of an alignment.
            if cx.model.may_take_gap(placement) {
                is_spare = is_spare.or(&placed::is_fill(cx, placement, &rest.after(&int(trailer)))?);
            }
            let is_empty = stated.not().and(&is_spare);
            cx.when(placement, &is_empty.not(), || {
                arguments::number(cx, size_field, &found).map(|writes| cx.out.append(writes))
            })
        })
    })?;
    scalars::forget(cx, size_field)
}

/// Writes the fields that the given variables initialize, and if `fills_room` the blank ones that have a value.
pub(super) fn assign(cx: Cx, fills_room: bool) -> Flow {
    let (model, cx) = (cx.model, Cx { changing: true, inputs: Inputs::Compared, ..cx });
    let placement = payload(model).map(|it| it.placement);
    let own = model.shape().filter(|id| model.is_stored(*id) && !model.is_foreign(*id));
    // Fields come in order, so that each place is found from what has been written. Those that are derived from
    // a variable wait for the field that holds it, unless a place depends on them.
    let is_derived = |id: &Id| {
        model.is_comparable(*id) && model.placed(*id).is_none() && model.held_variable(*id).is_none()
    };
    let (derived, first): (Vec<Id>, Vec<Id>) =
        own.partition(|id| is_derived(id) && !cx.schedule.affects_layout[*id]);
    loops::each(cx, &[first, derived].concat(), &|id| match model.rules[id].kind {
        _ if Some(id) == placement => resize(cx),
        _ if model.placed(id).is_some() => Ok(()),
        _ if model.is_comparable(id) => from_variables(cx, id, fills_room),
        _ if !fills_room => Ok(()),
        Some(Kind::Padding) if !model.is_initialized(id) => pad(cx, id),
        Some(Kind::Computed) if model.inits[id].value.as_ref().and_then(Term::constant).is_none() => Ok(()),
        _ if model.is_initialized(id)
            && model.value_inputs(id).iter().all(|input| has_default(cx, *input)) =>
        {
            when_blank(cx, id, || tasks::store(cx, id))
        }
        _ => Ok(()),
    })
}

fn when_blank(cx: Cx, id: Id, lower: impl FnOnce() -> Flow) -> Flow {
    cx.if_present(id, || cx.when(id, &is_blank(cx, id)?, lower))?;
    scalars::forget(cx, id)
}

fn pad(cx: Cx, id: Id) -> Flow {
    let model = cx.model;
    if model.is_bytes(id) && model.parts(id).len() == 1 && !model.is_initialized(model.element(id)) {
        when_blank(cx, id, || write::fill(cx, id, &int(0), &cx.get(Body, id)?, model.inits[id].rest.as_ref()))
    } else if model.scalar(id).is_some()
        && model.children(id).is_empty()
        && !model.is_bytes(model.parent(id))
        && !model.ancestry(id).any(|it| model.is_initialized(it))
    {
        when_blank(cx, id, || cx.emit(id, scalars::writing(cx, id, planning::blank(cx, id)?)?))
    } else {
        Ok(())
    }
}

fn from_variables(cx: Cx, id: Id, fills_room: bool) -> Flow {
    let model = cx.model;
    let all = model.value_inputs(id);
    let is_held = |input: Input| matches!(input, Input::Variable(it) if model.holder(it, User::late(id)).is_some_and(|holder| holder != id));
    // A field that a place depends on is only compared, so what was read of it stays known.
    let is_kept = cx.schedule.affects_layout[id] && !fills_room;
    cx.if_present(id, || {
        let is_fresh = if fills_room { is_blank(cx, id)? } else { int(0) };
        let is_given = Expr::join(&Vec::from_iter(all.iter().copied().map(inputs::is_given)), 0, Expr::or);
        cx.when(id, &is_given.or(&is_fresh), || {
            for input in all.iter().copied().filter(|input| !has_default(cx, *input) && !is_held(*input)) {
                let why = format!("it is built from `{}`, which is not given", model.input_name(input));
                cx.check_anyway(id, stop(inputs::is_given(input), Code::UnknownVariable, &why))?;
            }
            // A field cannot take a variable's value from itself.
            let cx = if all.iter().any(|input| is_held(*input)) {
                cx
            } else {
                Cx { inputs: Inputs::Built(true), ..cx }
            };
            let may_change = if cx.schedule.affects_layout[id] { is_fresh.clone() } else { int(1) };
            let why = "a place depends on it, so sealing cannot give it another value; build the image again";
            cx.when(id, &may_change.not(), || read::compare(cx, id, Code::InvalidArgument, why))?;
            if is_kept { Ok(()) } else { cx.when(id, &may_change, || tasks::store(cx, id)) }
        })
    })?;
    if is_kept { Ok(()) } else { scalars::forget(cx, id) }
}
