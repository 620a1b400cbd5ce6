//! Computed fields and requirements: writing or checking them, in the schedule's order.

use super::context::{Cx, invalid};
use super::digests::{self, Request};
use super::emitter::Flow;
use super::{placed, read, scalars, signatures, storage, write};
use crate::diagnostic::Code;
use crate::layout::{Algorithm, Meaning};
use crate::model::{Content, Data, Id, Quantity, User};
use crate::plan::{Duty, Task, TaskId};
use crate::program::{Check, Effect, Evidence};

/// How far ahead to look for checksums that read the same section.
const LOOKAHEAD: usize = 64;

/// Which tasks store their field. The others check it.
type Writes<'w> = &'w dyn Fn(&Task) -> bool;

pub(super) fn check(cx: Cx, chosen: &[TaskId]) -> Flow {
    run(cx, chosen, &|_| false)
}

pub(super) fn run(cx: Cx, chosen: &[TaskId], writes: Writes) -> Flow {
    let tasks = &cx.schedule.tasks;
    let mut position = 0;
    for group in groups(cx, chosen, writes) {
        if !storage::is_forward(cx) {
            batch_digests(cx, &chosen[position..chosen.len().min(position + LOOKAHEAD)], writes)?;
        }
        position += group.len();
        if storage::raise_tasks(cx, group[0])? {
            continue;
        }
        let group: Vec<&Task> = group.iter().map(|task| &tasks[*task]).collect();
        storage::check_each(cx, &group, &|_| {
            storage::compute_ahead(cx, &group)?;
            group.iter().try_for_each(|task| run_one(cx, task, writes(task)))
        })?;
        // What the loop read from outside it, it may have changed since.
        for task in group.iter().filter(|task| writes(task) && cx.model.nodes[task.id].repeated.is_some()) {
            scalars::forget(cx, task.id)?;
        }
    }
    Ok(())
}

/// Tasks of one array share a loop, unless one searches what another writes.
pub(super) fn groups<'t>(cx: Cx, chosen: &'t [TaskId], writes: Writes) -> Vec<&'t [TaskId]> {
    let (tasks, any_writes) = (&cx.schedule.tasks, chosen.iter().any(|it| writes(&cx.schedule.tasks[*it])));
    let element = |task: &TaskId| {
        cx.model.nodes[tasks[*task].id].repeated.filter(|_| !(any_writes && tasks[*task].reads.searches))
    };
    chosen.chunk_by(|a, b| element(a).is_some() && element(a) == element(b)).collect()
}

/// Computes the first task's checksums together with later ones over the same section, to read it once.
fn batch_digests(cx: Cx, next: &[TaskId], writes: Writes) -> Flow {
    let (model, tasks) = (cx.model, &cx.schedule.tasks);
    let sections =
        |checksum| model.checksums[checksum].pieces().filter(|piece| matches!(piece.data, Data::Section(_)));
    let shared: Vec<_> =
        tasks[next[0]].reads.checksums.iter().flat_map(|checksum| sections(*checksum)).collect();
    if shared.is_empty() || model.nodes[tasks[next[0]].id].repeated.is_some() {
        return Ok(());
    }
    let mut batch = Vec::new();
    for (position, task) in next.iter().map(|task| &tasks[*task]).enumerate() {
        if model.nodes[task.id].repeated.is_some() || matches!(task.duty, Duty::Evaluate | Duty::Match(_)) {
            continue;
        }
        let waits = next[..position].iter().any(|other| writes(&tasks[*other]) && task.after.contains(other));
        cx.get(Quantity::Present, task.id)?;
        for checksum in task
            .reads
            .checksums
            .iter()
            .copied()
            .filter(|it| model.checksums[*it].algorithm != Algorithm::Signature)
        {
            if sections(checksum).any(|piece| shared.contains(&piece))
                && (!waits || digests::is_global(cx, checksum, task.id))
            {
                batch.push(Request { checksum, user: task.id, is_masked: task.duty == Duty::Compute });
            }
        }
    }
    digests::compute(cx, batch)
}

pub(super) fn run_one(cx: Cx, task: &Task, writes: bool) -> Flow {
    let id = task.id;
    let present = cx.get(Quantity::Present, id)?;
    match task.duty {
        _ if present.is(0) => Ok(()),
        Duty::Require(index) | Duty::Warn(index) => require(cx, id, index),
        Duty::Match(user) => cx.when(id, &present, || placed::compare_copy(cx, id, User::late(user))),
        Duty::Evaluate if task.needs_sealing => Ok(()),
        Duty::Evaluate => {
            let range = cx.model.rules[id].result.expect("a `let` has a type").range();
            let value = cx.eval_or(cx.model.inits[id].value.as_ref(), User::late(id), 0)?;
            cx.check(id, invalid(value.within(range), Code::Overflow, "the value does not fit its type"))
        }
        Duty::Compute => {
            let cx = Cx { computing: Some(id), ..cx };
            cx.get(Quantity::Start, id)?;
            if let Some(signature) = &cx.model.inits[id].signature {
                return cx.get(Quantity::Fits, id).and_then(|_| signatures::run(cx, id, signature, writes));
            }
            match writes {
                true => store(cx, id)?,
                false => {
                    read::compare(cx, id, Code::ComputedMismatch, "the stored value is not the computed one")?
                }
            }
            if writes && task.views_itself {
                read::compare(
                    cx,
                    id,
                    Code::ComputedMismatch,
                    "it is computed from an overlay that views its own bytes here",
                )?;
            }
            if cx.model.rules[id].allowed.is_some() { scalars::check_validity(cx, id) } else { Ok(()) }
        }
    }
}

pub(super) fn store(cx: Cx, id: Id) -> Flow {
    cx.get(Quantity::Fits, id)?;
    let init = &cx.model.inits[id];
    if let Some(value) = &init.value {
        let (new, mut is_due) = (scalars::initial(cx, id, value)?, scalars::is_given(cx, id)?);
        let scalar = scalars::of(cx, id);
        if cx.changing && scalar.loose_coding().is_some() {
            // Another spelling of the right number stays. Zero bytes are a field that was never sealed.
            let old = cx.get(Quantity::Stored, id)?;
            let is_right = old.is_not_zero().and(&scalars::holds(cx, id, &old, &scalar.decode(&new)));
            is_due = is_due.and(&is_right.not());
        }
        let writing = scalars::writing(cx, id, new)?;
        cx.when(id, &is_due, || cx.emit_if_present(id, writing))?;
    } else if let Content::Bytes(piece, flavour) = &init.content {
        write::bytes(cx, id, piece, *flavour)?;
    } else if let Content::Uuid(number, is_mixed) = &init.content {
        write::uuid(cx, id, number, *is_mixed)?;
    }
    scalars::forget(cx, id)
}

pub(super) fn require(cx: Cx, id: Id, index: usize) -> Flow {
    let requirement = &cx.model.rules[id].requirements[index];
    let check = || {
        let holds = cx.eval(&requirement.holds, User::late(id))?;
        let evidence = match holds.compared()[..] {
            _ if cx.model.scalar(id).is_some_and(|it| it.meaning != Meaning::Float) => {
                Evidence::Found(scalars::value(cx, id)?)
            }
            [side] if requirement.compares && side.range().high > 1.into() => Evidence::Found(side.clone()),
            _ => Evidence::None,
        };
        let check = invalid(holds, Code::InvalidValue, &requirement.why).with(evidence);
        cx.check(
            id,
            if requirement.warns {
                Check { code: Code::Doubtful, effect: Effect::Warn, ..check }
            } else {
                check
            },
        )
    };
    if !requirement.warns || cx.inputs.are_built() {
        return check();
    }
    // In reading, a warning that has no value counts as false, and does not hide those after it.
    cx.warn_if_fails(id, Code::Doubtful, &requirement.why, check)
}
