//! What building, checking and sealing consist of, for either back end.

use super::context::{Bounds, Cx, Source, int, stop};
use super::emitter::{Emitter, Flow, Known};
use super::inputs::{self, Inputs};
use super::read::{self, Checks};
use super::readback::{self, Pair};
use super::{advice, placed, signatures, tasks, write};
use crate::diagnostic::Code;
use crate::layout::{Op, SectionId, VariableType};
use crate::model::Quantity::*;
use crate::model::{Atom, ROOT, SectionSize, User};
use crate::plan::{Duty, Task, TaskId};
use crate::program::simplify::unchecked;
use crate::program::{Action, Evidence, Expr, Needs, Operand, Origin, Program, Slice, Step, edit_checks};

/// The program of what `lower` emits, after the one that found `base`.
pub(super) fn program(cx: Cx, base: Option<&Known>, lower: &dyn Fn(Cx) -> Flow) -> Flow<Program> {
    let out = Emitter::new(base);
    lower(Cx { out: &out, ..cx })?;
    Ok(finish(cx, out.take_steps(), None, Needs::default()))
}

/// The same for one that stands alone, and gives the struct's size.
pub(super) fn sized(cx: Cx, lower: &dyn Fn(Cx) -> Flow) -> Flow<Program> {
    let out = Emitter::new(None);
    let cx = Cx { out: &out, ..cx };
    lower(cx)?;
    let size = cx.get(Size, ROOT)?;
    Ok(finish(cx, out.take_steps(), Some(size), Needs::default()))
}

/// Generated code starts by refusing a variable that only its Rust type holds, as `u32` does more than `u24`.
pub(super) fn finish(cx: Cx, steps: Vec<Step>, result: Option<Expr>, after: Needs) -> Program {
    let mut program = Program::new(steps, result, after);
    let checks = program.needs.variables.iter().filter(|_| !cx.is_interpreted()).filter_map(|id| {
        let VariableType::Scalar(scalar) = cx.model.variables[*id].ty else { return None };
        if cx.model.variables[*id].is_key() {
            return Some(cx.step(ROOT, Action::Check(signatures::check_scheme(cx, *id).into())));
        }
        let given = Expr::leaf(Operand::Variable(*id, scalar.widened().range()));
        let check =
            stop(given.within(scalar.range()), Code::Overflow, "the value does not fit the variable's type");
        (!check.holds.is(1))
            .then(|| cx.step(ROOT, Action::Check(Box::new(check.with(Evidence::Variable(*id, given))))))
    });
    program.steps.splice(..0, Vec::from_iter(checks));
    program
}

/// Generated methods take a section that is found in its slices, and do not read it.
pub(super) fn take_tiled(cx: Cx, is_read: bool, needs: &mut Needs) {
    let tiled =
        cx.model.tiles.entries().filter(|(_, tiles)| is_read && !tiles.is_empty() && !cx.is_interpreted());
    needs.sections.extend(tiled.map(|(section, _)| section));
}

pub(super) fn structure(cx: Cx) -> Flow {
    read::node(cx, ROOT, Checks::ALL)
}

/// What `check` does after `structure`.
pub(super) fn check_values(cx: Cx) -> Flow {
    let cx = cx.trusting();
    read::check_named(cx)?;
    placed::check_sealed(cx)?;
    let [chosen, _] = checked_tasks(cx);
    tasks::check(cx, &chosen).and_then(|()| signatures::check_signed(cx, &chosen, true))
}

/// The tasks of `check_values`, and those of `check_sections`.
pub(super) fn checked_tasks(cx: Cx) -> [Vec<TaskId>; 2] {
    let mut later = cx.schedule.late(&|_| true);
    later.retain(|task| {
        cx.schedule.tasks[*task].reads.needs_caller() || signatures::waits_for_caller(cx, *task)
    });
    [cx.schedule.late(&|task| !task.reads.needs_caller()), later]
}

pub(super) fn check_sections(cx: Cx) -> Flow {
    let [_, chosen] = checked_tasks(cx);
    tasks::check(cx, &chosen).and_then(|()| signatures::check_signed(cx, &chosen, false))
}

pub(super) fn seal(cx: Cx) -> Flow {
    read::node(cx, ROOT, Checks::BEFORE_SEALING)?;
    seal_values(cx)
}

pub(super) fn seal_values(cx: Cx) -> Flow {
    let cx = Cx { inputs: Inputs::Resized, ..cx };
    read::check_named(cx)?;
    placed::check_kept_sizes(cx)?;
    let chosen = cx.schedule.late(&|_| true);
    tasks::run(cx.trusting(), &chosen, &|task| {
        task.duty == Duty::Compute && !cx.schedule.kept_by_seal[task.id]
    })?;
    signatures::check_signed(cx, &chosen, true)?;
    read::views(cx)
}

/// Measuring, and then building: it writes, reads back, and seals.
pub(super) fn build(cx: Cx, is_owned: bool, has_sections: bool) -> Flow<[Program; 2]> {
    let (model, out) = (cx.model, Emitter::new(None));
    let bounds = if is_owned { Bounds::Trusted } else { Bounds::Checked };
    let reading = Cx { out: &out, bounds, inputs: Inputs::Built(has_sections), ..cx };
    let planning = Cx { source: Source::Initializers, ..reading };
    signatures::prepare(reading)?;
    let ahead = out.take_steps();
    let size = planning.get(Size, ROOT)?;
    let measuring = out.take_steps();
    if ahead.is_empty() {
        out.append(unchecked(measuring.clone()));
    }
    write::node(planning, ROOT)?;
    if has_sections {
        advice::unused_inputs(planning)?;
    }
    readback::node(planning, Pair { planned: ROOT, found: ROOT })?;
    read::node(reading, ROOT, Checks::BEFORE_SEALING)?;
    let is_possible =
        |task: &Task| has_sections || !task.needs_sealing && model.placed_around(task.id).is_none();
    let chosen = cx.schedule.late(&|task| !matches!(task.duty, Duty::Match(_)) && is_possible(task));
    tasks::run(reading.trusting(), &chosen, &|task| {
        task.duty == Duty::Compute && cx.schedule.is_sealed(model, task.id) && !model.is_foreign(task.id)
    })?;
    if has_sections {
        signatures::check_signed(reading, &chosen, true)?;
        read::views(reading)?;
        advice::run_warnings(reading.trusting())?;
        check_as_found(Cx { inputs: Inputs::Found, ..reading.trusting() })?;
    }
    let measure = finish(cx, [&ahead[..], &measuring].concat(), Some(size.clone()), Needs::default());
    let (steps, size) = match out.take_steps() {
        steps if !ahead.is_empty() => signatures::in_passes(reading, ahead, measuring, &size, steps)
            .map(|(it, size)| (it, Some(size)))?,
        steps => (if is_owned { constants_first(cx, steps) } else { steps }, None),
    };
    Ok([measure, finish(cx, steps, size, Needs::default())])
}

/// Reading may find more of a placed section than was given. What uses it must then hold for that too.
fn check_as_found(cx: Cx) -> Flow {
    let model = cx.model;
    let chosen = cx.schedule.late(&|task| task.reads.section && model.placed_around(task.id).is_none());
    let mut measured = Vec::<SectionId>::new();
    for (term, user) in model.shape().flat_map(|id| model.placing_terms(id)) {
        term.leaves(&mut |atom| {
            if let Atom::SectionLen(it) = atom
                && matches!(model.section_size(*it, user), SectionSize::Placed(_))
            {
                measured.push(*it);
            }
        });
    }
    let (mut block, ()) = cx.out.capture(|| {
        let mut differences = Vec::new();
        for (section, placements) in model.placements.entries() {
            let is_placed =
                placements.iter().chain(&model.tiles[section]).any(|id| model.placed_around(*id).is_none());
            if is_placed && placements.iter().any(|id| model.nodes[*id].repeated.is_some()) {
                differences.push(int(1));
            } else if is_placed {
                let is_same = inputs::section_len(cx, section, User::late(ROOT))?
                    .equals(&Slice::whole(Origin::Section(section)).len);
                if measured.contains(&section) {
                    cx.check(placements[0], stop(is_same.clone(), Code::InvalidValue, ""))?;
                }
                differences.push(is_same.not());
            }
        }
        let differs = Expr::join(&differences, 0, Expr::or);
        if differs.is(0) { Ok(()) } else { cx.when(ROOT, &differs, || tasks::check(cx, &chosen)) }
    })?;
    let why = "reading would not find a placed section as it was given. If it is shorter than its field, \
        add a field that is its `@sizeof`, or use the field, as `@self.name`";
    edit_checks(&mut block.steps, &|check| (check.why, check.evidence) = (why.into(), Evidence::None));
    cx.out.append(block.steps);
    Ok(())
}

/// Puts first the constant writes to constant places, which generated code makes when it is compiled.
pub(super) fn constants_first(cx: Cx, mut steps: Vec<Step>) -> Vec<Step> {
    let mut fills = cx.model.inits.iter().flat_map(|init| [&init.gap, &init.own_gap, &init.rest]).flatten();
    let is_constant = |step: &Step| {
        let parts = match &step.action {
            Action::Fill(to, byte) => [&to.start, &to.len, byte],
            Action::Copy(start, from) if matches!(from.origin, Origin::Constant(_)) => {
                [start, &from.start, &from.len]
            }
            Action::Write(slot, None, value) => [&slot.start, &slot.big, value],
            _ => return false,
        };
        parts.iter().all(|part| matches!(part.op(), Op::Const(_)))
    };
    if fills.all(|fill| fill.constant().is_some()) {
        steps.sort_by_key(|step| !is_constant(step));
    }
    steps
}
