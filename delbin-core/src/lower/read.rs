//! Reading a value's structure: places, fixed fields, and what each value may be.

use super::context::{Bounds, Cx, Source, int, invalid, stop};
use super::emitter::Flow;
use super::{arrays, bounds, loops, overlap, places, scalars, shaped, storage, tasks};
use crate::diagnostic::Code;
use crate::layout::{Kind, Meaning};
use crate::model::Quantity::*;
use crate::model::{Content, Flavour, Form, Id, Piece, Term, User};
use crate::program::Evidence;

const NOT_FIXED: &str = "it does not have its fixed value";

/// What is checked beside places.
#[derive(Clone, Copy)]
pub(super) struct Checks {
    /// The requirements that need nothing further on.
    pub requirements: bool,
    /// The values in overlays and computed fields. They wait if computed fields are still to be written.
    pub views: bool,
}

impl Checks {
    pub const ALL: Self = Self { requirements: true, views: true };
    pub const VALUES: Self = Self { requirements: false, views: true };
    pub const BEFORE_SEALING: Self = Self { requirements: true, views: false };
}

pub(super) fn node(cx: Cx, id: Id, checks: Checks) -> Flow {
    let model = cx.model;
    if model.rules[id].found.is_some() {
        return Ok(());
    }
    let is_absent = cx.get(Present, id)?.is(0);
    storage::arrive(cx, id)?;
    if is_absent {
        return storage::leave(cx, id);
    }
    if model.is_stored(id) {
        cx.get(Start, id)?;
        if cx.source == Source::Bytes && cx.schedule.has_static_layout[id] {
            cx.get(Fits, id)?;
        }
        match model.nodes[id].form {
            Form::Scalar { .. } => scalar(cx, id, checks)?,
            Form::Match { .. } => check_arm(cx, id)?,
            Form::Array { .. } => array(cx, id, checks)?,
            _ => {}
        }
        let members = if model.ending(id).is_some() { &[] } else { model.children(id) };
        for (index, member) in members.iter().enumerate() {
            bounds::check_run(cx, &members[index..])?;
            node(cx, *member, checks)?;
        }
        finish_place(cx, id)?;
        storage::leave(cx, id)?;
    }
    let mut early = (0..model.rules[id].requirements.len())
        .filter(|index| checks.requirements && cx.schedule.is_early(id, *index));
    early.try_for_each(|index| tasks::require(cx, id, index))
}

/// The checks of a node's place that come after those of its members.
pub(super) fn finish_place(cx: Cx, id: Id) -> Flow {
    let model = cx.model;
    if model.is_struct(id) {
        overlap::check(cx, id)?;
        if model.rules[id].own_size.is_some() && cx.bounds != Bounds::Trusted {
            let (extent, size) = (cx.get(Extent, id)?, cx.get(Size, id)?);
            if model.children(id).iter().any(|member| model.nodes[*member].precedes_size) {
                bounds::check_room(cx, id, extent, size, true)?;
            }
        }
    }
    cx.get(Fits, id)?;
    if cx.source == Source::Anything && model.container(id) == id {
        [Here, Size, Room].into_iter().try_for_each(|quantity| cx.get(quantity, id).map(drop))?;
    }
    Ok(())
}

pub(super) fn check_arm(cx: Cx, id: Id) -> Flow {
    let Some(last) = cx.model.children(id).last().copied() else { return Ok(()) };
    let is_chosen = cx.get(Undecided, last)?.not().or(&cx.get(Here, last)?);
    if cx.model.rules[last].condition.as_ref().is_some_and(|test| test.is(1)) {
        return Ok(());
    }
    cx.check(id, stop(is_chosen, Code::InvalidValue, "no arm of the `match` takes the value"))
}

/// Checks the values that waited.
pub(super) fn views(cx: Cx) -> Flow {
    loops::each(cx, &cx.schedule.views, &|id| node(cx, id, Checks::VALUES))
}

fn has_value_checked(cx: Cx, id: Id, checks: Checks) -> bool {
    let in_computed = || cx.model.ancestry(id).skip(1).any(|outer| cx.model.has_own(outer, Kind::Computed));
    cx.source == Source::Bytes && (checks.views || !cx.model.in_overlay(id) && !in_computed())
}

/// Whether a fixed field needs checking: building has just written the others.
fn checks_fixed(cx: Cx, id: Id, checks: Checks) -> bool {
    let model = cx.model;
    let stands_for_item =
        || model.loops_around(id).any(|element| !model.inits[model.parent(element)].items.is_empty());
    model.has_own(id, Kind::Fixed)
        && has_value_checked(cx, id, checks)
        && (!cx.inputs.are_built() || model.is_foreign(id) || stands_for_item())
}

fn scalar(cx: Cx, id: Id, checks: Checks) -> Flow {
    cx.get(Fits, id)?;
    match cx.model.rules[id].kind {
        _ if checks_fixed(cx, id, checks) => compare(cx, id, Code::FixedMismatch, NOT_FIXED),
        Some(Kind::Fixed | Kind::Computed) if cx.model.is_initialized(id) => Ok(()),
        Some(Kind::Padding) => Ok(()),
        _ if has_value_checked(cx, id, checks) => scalars::check_validity(cx, id),
        _ => Ok(()),
    }
}

fn array(cx: Cx, id: Id, checks: Checks) -> Flow {
    let (model, element) = (cx.model, cx.model.element(id));
    if arrays::stride(cx, id)?.is_some() && arrays::has_length(cx, id) {
        cx.get(Fits, id)?;
    }
    arrays::listed(cx, id).into_iter().try_for_each(|listed| node(cx, listed, checks))?;
    match (model.repeated_byte(id).and_then(Term::constant), checks_fixed(cx, element, checks)) {
        (Some(byte), true) => cx.if_present(id, || {
            let is_filled = cx.is_filled(id, places::content(cx, id)?, int(byte))?;
            cx.check_anyway(id, invalid(is_filled, Code::FixedMismatch, NOT_FIXED))
        })?,
        (_, false) if model.is_bytes(id) && cx.source == Source::Bytes => {}
        _ => loops::repeat(cx, id, &|element| node(cx, element, checks))?,
    }
    if cx.source == Source::Anything {
        cx.get(Count, id)?;
    }
    if checks_fixed(cx, id, checks) { compare(cx, id, Code::FixedMismatch, NOT_FIXED) } else { Ok(()) }
}

/// Checks that a field holds what its initializer gives.
pub(super) fn compare(cx: Cx, id: Id, code: Code, why: &str) -> Flow {
    let init = &cx.model.inits[id];
    cx.get(Fits, id)?;
    cx.if_present(id, || match (&init.value, &init.content) {
        (Some(value), _) => compare_scalar(cx, id, value, code, why),
        (_, Content::Bytes(piece, flavour)) => compare_bytes(cx, id, piece, *flavour, code, why),
        _ => Ok(()),
    })
}

fn compare_scalar(cx: Cx, id: Id, value: &Term, code: Code, why: &str) -> Flow {
    let mut expected = cx.bind(id, "expected", cx.eval_anyway(value, User::late(id))?)?;
    // An inspection marks a size as checked even where the size is what says so.
    if cx.is_interpreted() && expected == cx.get(Stored, id)? {
        expected = cx.define(id, "expected", expected.range(), expected)?.value();
    }
    let (fits, held) = scalars::fit_initial(cx, id, &expected)?;
    let (scalar, stored) = (scalars::of(cx, id), cx.get(Stored, id)?);
    let is_held = scalars::holds(cx, id, &stored, &held);
    let (held, found) = match scalar.loose_coding() {
        Some(_) => scalars::check_validity(cx, id).map(|()| (held, scalar.decode(&stored)))?,
        None => (scalar.encode(&held), stored),
    };
    // Where fitting changes only values that do not fit, those are unequal anyway.
    let is_plain = cx.model.inits[id].uses.accepted(scalar, false) == found.range()
        && !matches!(scalar.meaning, Meaning::Coded(_))
        && cx.model.inits[id].packed.is_empty()
        && cx.model.rules[id].length.is_none()
        && scalar.range() == found.range();
    let (holds, expected) = if is_plain {
        (found.equals(&expected), expected)
    } else {
        (fits.and(&is_held), fits.select(&held, &expected))
    };
    let is_size = code == Code::ComputedMismatch && !cx.model.inits[id].uses.checksum;
    let (why, evidence) = match is_size {
        true if super::stream::announces(cx, id) => (
            "the section that has arrived is not as long as this field says",
            Evidence::Sizes(found, expected),
        ),
        true => (why, Evidence::Sizes(expected, found)),
        false => (why, Evidence::Values(expected, found)),
    };
    cx.when(id, &scalars::is_given(cx, id)?, || cx.check_anyway(id, invalid(holds, code, why).with(evidence)))
}

/// Checks that an array holds its content, and then its fill.
fn compare_bytes(cx: Cx, id: Id, piece: &Piece, flavour: Flavour, code: Code, why: &str) -> Flow {
    let (mut expected, found) = (cx.slice_anyway(piece, User::late(id))?, places::content(cx, id)?);
    let is_counted = cx.model.fact(Count, id).is_some();
    if is_counted && piece.len.constant().is_some() && cx.model.inits[id].reversed.is_none() {
        expected.len = expected.len.least(&found.len);
    }
    let len = expected.len.least(&found.len);
    let fits = if flavour == Flavour::Exact {
        expected.len.equals(&found.len)
    } else {
        expected.len.at_most(&found.len)
    };
    let mut holds = fits.and(&shaped::is_content(cx, id, &found.first(&len), &expected)?);
    let rest = found.after(&len);
    if !rest.len.is(0) && flavour != Flavour::Exact && (is_counted || flavour != Flavour::List) {
        let fill = cx.eval_or(cx.model.fill_after(id), User::late(id), 0)?;
        holds = holds.and(&cx.is_filled(id, rest, fill)?);
    }
    let is_shown = cx.model.inits[id].reversed.is_none();
    let evidence = if is_shown { Evidence::Bytes(expected, found) } else { Evidence::None };
    cx.check_anyway(id, invalid(holds, code, why).with(evidence))
}

/// Checks that the elements which lists name are there.
pub(super) fn check_named(cx: Cx) -> Flow {
    let model = cx.model;
    let last =
        |array: Id| model.named(array).iter().rev().copied().find(|id| model.fact(Here, *id) != Some(0));
    let is_unsure = |array: &Id| last(*array).is_some_and(|last| model.fact(Here, last).is_none());
    let arrays: Vec<Id> = model.shape().filter(|id| model.ending(*id).is_some()).filter(is_unsure).collect();
    loops::each(cx, &arrays, &|array| {
        let last = last(array).expect("it names one");
        let check =
            invalid(cx.get(Here, last)?, Code::InvalidValue, "it has fewer elements than its list names");
        cx.check(
            array,
            check.with(Evidence::Sizes(cx.get(Index, last)?.plus(&int(1)), cx.get(Count, array)?)),
        )
    })
}
