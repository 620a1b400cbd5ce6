//! Making a struct of constant size from the values of its members.

use std::collections::BTreeSet;

use super::context::{Bounds, Cx};
use super::emitter::{Emitter, Flow};
use super::inputs::Inputs;
use super::{arguments, loops, programs, write};
use crate::layout::{FieldId, Kind, VariableId};
use crate::model::Quantity::*;
use crate::model::{Id, ROOT};
use crate::program::simplify::unchecked;
use crate::program::{Action, Needs, Origin, Program, Slice, Step};

/// What is made of the arguments.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// A valid value, from each member of a Rust struct.
    Encode,
    /// The same from what setters take, so that bytes may be shorter than their field.
    New,
    /// The members as they are, right or wrong. With the flag, the gaps get their fill.
    Pack(bool),
}

/// Building for a derive: its free members come from arguments. `variables` are those that the caller has.
pub(super) fn encode(cx: Cx, variables: &BTreeSet<VariableId>) -> Flow<Program> {
    sealed(cx, variables, Purpose::Encode)
}

/// The constructor, and the members that it takes. `None` if it would always lack an input.
pub(super) fn new(cx: Cx, variables: &BTreeSet<VariableId>) -> Flow<Option<(Program, Vec<FieldId>)>> {
    /// Nobody writes a longer call.
    const MAX_ARGUMENTS: usize = 64;
    let taken =
        own_members(cx, ROOT).filter(|id| is_taken(cx, *id, Purpose::New) && sized(cx, *id).is_none());
    let taken = Vec::from_iter(taken.map(|id| cx.model.nodes[id].field));
    if taken.len() > MAX_ARGUMENTS || cx.model.scalar(ROOT).is_some() {
        return Ok(None);
    }
    let program = sealed(cx, variables, Purpose::New)?;
    let fails = |step: &Step| matches!(&step.action, Action::Check(check) if step.action.can_fail() && check.holds.is(0));
    Ok((!program.steps.iter().any(fails)).then_some((program, taken)))
}

/// Writes each member from its argument, with no check and no input.
pub(super) fn pack(cx: Cx) -> Flow<Program> {
    let lower = |fills| {
        let (out, none) = (Emitter::new(None), BTreeSet::new());
        let cx = Cx { out: &out, bounds: Bounds::Trusted, inputs: Inputs::Only(&none), ..cx };
        members(cx, ROOT, Purpose::Pack(fills))?;
        let steps = programs::constants_first(cx, unchecked(out.take_steps()));
        Flow::Ok(Program::new(steps, None, Needs::default()))
    };
    let filled = lower(true)?;
    if filled.needs.sections.is_empty() { Ok(filled) } else { lower(false) }
}

fn sealed(cx: Cx, variables: &BTreeSet<VariableId>, purpose: Purpose) -> Flow<Program> {
    let out = Emitter::new(None);
    let sealing = Cx { out: &out, bounds: Bounds::Trusted, ..cx };
    members(Cx { inputs: Inputs::Only(variables), ..sealing }, ROOT, purpose)?;
    let mut steps = programs::constants_first(sealing, out.take_steps());
    out.take_known();
    programs::seal(sealing)?;
    steps.extend(out.take_steps());
    Ok(programs::finish(sealing, steps, None, Needs::default()))
}

fn own_members<'a>(cx: Cx<'a>, id: Id) -> impl Iterator<Item = Id> + 'a {
    let model = cx.model;
    model.stored(id).filter(|id| !model.rules[*id].overlay && model.fact(Present, *id) != Some(0))
}

fn is_taken(cx: Cx, id: Id, purpose: Purpose) -> bool {
    let model = cx.model;
    let varies = |id: Id| {
        let init = &model.inits[id];
        init.uses.variable
            || init.uses.computed
            || init.rest.as_ref().is_some_and(|fill| fill.constant().is_none())
    };
    match model.rules[id].kind {
        _ if matches!(purpose, Purpose::Pack(_)) => true,
        Some(Kind::Free) => true,
        Some(Kind::Padding) => model.subtree(id).any(varies),
        _ => model.subtree(id).any(|id| cx.schedule.kept_by_seal[id]),
    }
}

/// The member whose section a field holds the size of, if the constructor takes that member as bytes.
fn sized(cx: Cx, field: Id) -> Option<Id> {
    let model = cx.model;
    let is_own = |id: Id| model.parent(id) == ROOT && !model.rules[id].overlay;
    let mut placements = cx.schedule.roomy.iter().filter(|(_, size)| **size == field).map(|(id, _)| *id);
    placements
        .find(|id| is_own(field) && is_own(*id) && model.is_bytes(*id) && is_taken(cx, *id, Purpose::New))
}

/// Writes the members of a struct, and its gaps.
fn members(cx: Cx, id: Id, purpose: Purpose) -> Flow {
    let (taken, made): (Vec<Id>, Vec<Id>) = own_members(cx, id).partition(|id| is_taken(cx, *id, purpose));
    let take_all = || taken.iter().try_for_each(|id| take(cx, *id, purpose));
    let fills = purpose != Purpose::Pack(false);
    // A fill may read a member, and a member may lie in a gap.
    if cx.model.inits[id].own_gap.as_ref().is_some_and(|fill| fill.constant().is_none()) {
        take_all()?;
    }
    if fills {
        write::gaps(cx, id)?;
    }
    take_all()?;
    taken.iter().filter(|_| fills).try_for_each(|id| write::fill_room(cx, *id))?;
    made.iter().try_for_each(|id| write::node(cx, *id))
}

/// Writes a node from the argument of the member that holds it. That of a struct is its bytes.
fn take(cx: Cx, id: Id, purpose: Purpose) -> Flow {
    let model = cx.model;
    let member = model.ancestry(id).find(|outer| model.parent(*outer) == ROOT).unwrap_or(id);
    let argument = |id: Id| Slice::whole(Origin::Argument(model.nodes[id].field));
    if model.is_struct(id) {
        members(cx, id, purpose)
    } else if model.is_struct(model.innermost(id)) && model.placed(id).is_none() {
        let one = |id| if is_taken(cx, id, purpose) { take(cx, id, purpose) } else { write::node(cx, id) };
        model
            .named(id)
            .iter()
            .filter(|id| model.fact(Present, **id) != Some(0))
            .try_for_each(|id| one(*id))?;
        loops::repeat(cx, id, &one)
    } else if id != member {
        let (start, size) = (cx.get(Start, id)?, cx.get(Size, id)?);
        let bytes = argument(member).after(&start.minus(&cx.get(Start, member)?)).first(&size);
        cx.emit(id, Action::Copy(start, bytes))
    } else if let Some(placement) = sized(cx, id).filter(|_| purpose == Purpose::New) {
        arguments::number(cx, id, &argument(placement).len).map(|writes| cx.out.append(writes))
    } else if purpose == Purpose::New && model.is_bytes(id) {
        arguments::array(cx, id, None, true).map(|(writes, _)| cx.out.append(writes))
    } else {
        arguments::write(cx, id)
    }
}
