//! Setters: checking what a change would mend, making it, and taking it back after an error.

use std::collections::HashMap;

use super::bounds::SIZES;
use super::context::{Bounds, Cx, int};
use super::emitter::{Emitter, Flow, Known};
use super::read::{self, Checks};
use super::{arguments, loops, programs, signatures, tasks};
use crate::layout::FieldId;
use crate::model::Quantity::*;
use crate::model::{Id, ROOT};
use crate::plan::{Duty, Setting, Touched};
use crate::program::{Action, Effect, Expr, Holds, Local, Needs, Program, Slice, Step, any, undo};

/// The most bytes of a view's field that a setter keeps on the stack, to put them back after an error.
const MAX_UNDO: u64 = 4096;

/// A setter for the interpreter, which seals between its two programs.
#[derive(Debug)]
pub struct Change {
    /// The inputs that say which element of each array around the field is meant, outermost first.
    pub indices: Vec<Local>,
    /// Refuses the argument, or else writes it.
    pub write: Program,
    /// Refuses an argument that has been overwritten.
    pub confirm: Program,
}

pub(super) fn change(cx: Cx, setting: &Setting, is_owned: bool) -> Flow<Change> {
    let mut elements = Vec::from_iter(cx.model.loops_around(setting.target));
    elements.reverse();
    let indices = Vec::from_iter(elements.iter().map(|id| cx.local(*id, "meant", Holds::Number(SIZES))));
    let at_target = |lower: &dyn Fn(Cx) -> Flow| {
        programs::program(cx, None, &|cx| {
            loops::each(cx, &[setting.target], &|id| {
                let is_meant = elements
                    .iter()
                    .zip(&indices)
                    .map(|(it, index)| Ok(cx.get(Index, *it)?.equals(&index.value())));
                cx.when(id, &Expr::join(&is_meant.collect::<Flow<Vec<_>>>()?, 1, Expr::and), || lower(cx))
            })
        })
    };
    let write = at_target(&|cx| {
        cx.get(Fits, setting.target)?;
        arguments::accept(cx, setting, is_owned).map(|writes| cx.out.append(writes))
    })?;
    Ok(Change { write, confirm: at_target(&|cx| arguments::confirm(cx, setting))?, indices })
}

/// The shared programs that go around a write, as indices.
#[derive(Clone, Copy, Default)]
struct Refresh {
    /// Checks all that `after` would mend, unless a view's `check` does.
    before: Option<usize>,
    /// Recomputes and checks what the write has touched.
    after: Option<usize>,
    /// Whether `after` takes back all its writes if it fails.
    undoes: bool,
}

/// The setters of one generated type.
pub(super) struct Setters<'a> {
    /// For a view: what its frame can hold.
    pub base: Option<&'a Known>,
    pub shared: Vec<Program>,
    refreshes: HashMap<Touched, Refresh>,
}

impl<'a> Setters<'a> {
    pub fn new(base: Option<&'a Known>) -> Self {
        Self { base, shared: Vec::new(), refreshes: HashMap::new() }
    }

    fn share(&mut self, program: Program) -> Option<usize> {
        let is_idle = program.steps.is_empty() && program.needs.sections.is_empty();
        self.shared.extend((!is_idle).then_some(program));
        (!is_idle).then(|| self.shared.len() - 1)
    }

    fn refresh(&mut self, cx: Cx, touched: &Touched) -> Flow<Refresh> {
        let Touched { tasks: chosen, nodes } = touched;
        let (tasks, is_owned) = (&cx.schedule.tasks, self.base.is_none());
        let mut before = programs::program(cx, self.base, &|cx| {
            // A `bits` is no image, and is often put together from values that are not valid yet.
            if cx.model.scalar(ROOT).is_some() {
                return Ok(());
            }
            loops::each(cx, if is_owned { nodes } else { &[] }, &|id| read::node(cx, id, Checks::VALUES))?;
            let due = Vec::from_iter(
                chosen.iter().copied().filter(|it| is_owned || tasks[*it].reads.needs_caller()),
            );
            tasks::check(cx, &due).and_then(|()| signatures::check_signed(cx, &due, false))
        })?;
        programs::take_tiled(cx, cx.schedule.reads_tiles(chosen), &mut before.needs);

        // The places inside an overlay that only checks may have moved.
        let moves = nodes.iter().any(|id| cx.model.only_checks(*id));
        let out = Emitter::new(self.base.filter(|_| !moves));
        let cx =
            Cx { out: &out, changing: true, bounds: if moves { Bounds::Checked } else { cx.bounds }, ..cx };
        loops::each(cx, nodes, &|id| read::node(cx, id, Checks { requirements: false, views: false }))?;
        tasks::run(cx, chosen, &|task| task.duty == Duty::Compute && !cx.schedule.kept_by_seal[task.id])?;
        signatures::check_signed(cx, chosen, false)?;
        if !nodes.is_empty() || !chosen.is_empty() {
            read::views(cx)?;
        }
        let (steps, undoes) = undoable(cx, out.take_steps());
        Ok(Refresh {
            before: self.share(before),
            after: self.share(programs::finish(cx, steps, None, Needs::default())),
            undoes,
        })
    }

    /// The same setters with another frame, which must be a part of the one so far.
    pub fn over<'b>(self, base: Option<&'b Known>, shared: Vec<Program>) -> Setters<'b> {
        Setters { base, shared, refreshes: self.refreshes }
    }

    /// Lowers the programs that a setter calls, and gives what they need.
    pub fn prepare(&mut self, cx: Cx, setting: &Setting) -> Flow<Needs> {
        let refresh = match self.refreshes.get(&setting.touched) {
            Some(refresh) => *refresh,
            None => self.refresh(cx, &setting.touched)?,
        };
        self.refreshes.entry(setting.touched.clone()).or_insert(refresh);
        let mut called = Needs::default();
        refresh.before.iter().chain(&refresh.after).for_each(|index| called.add(&self.shared[*index].needs));
        Ok(called)
    }

    pub fn setter(&mut self, cx: Cx, setting: &Setting) -> Flow<Option<Program>> {
        let (called, out) = (self.prepare(cx, setting)?, Emitter::new(self.base));
        let can = self.set(Cx { out: &out, ..cx }, setting, self.base.is_none())?;
        Ok(can.then(|| Program::new(out.take_steps(), None, called)))
    }

    /// Emits a setter that has been prepared. `is_typed` says that the argument's type gives its length.
    /// `false` if the value could be refused after a write that is too long to take back.
    pub fn set(&self, cx: Cx, setting: &Setting, is_typed: bool) -> Flow<bool> {
        let (refresh, out) = (self.refreshes[&setting.touched], cx.out);
        let (id, is_owned) = (setting.target, self.base.is_none());
        let call = |index: Option<usize>| Vec::from_iter(index.map(|index| cx.step(id, Action::Call(index))));
        let after_can = |test: &dyn Fn(&Action) -> bool| {
            refresh.after.is_some_and(|it| any(&self.shared[it].steps, test))
        };

        out.append(call(refresh.before));
        if is_owned && cx.model.scalar(ROOT).is_none() && cx.model.has_checked_value(id) {
            read::node(cx, id, Checks::VALUES)?;
        }
        let mut writes = arguments::accept(cx, setting, is_typed)?;
        writes.extend(call(refresh.after));
        let confirm = out.capture(|| arguments::confirm(cx, setting))?.0.steps;
        let is_long = !is_owned && cx.get(Size, id)?.range().high > MAX_UNDO.into();
        if is_long
            && after_can(
                &|it| matches!(it, Action::Check(check) if !matches!(check.effect, Effect::Stop | Effect::Warn)),
            )
        {
            return Ok(false);
        }
        if after_can(&Action::can_fail) && is_long {
            // No value is refused, and a refresh ahead finds any other fault.
            out.append(call(refresh.after));
        } else if !is_long && (after_can(&Action::can_fail) || !confirm.is_empty()) {
            let undoes = refresh.undoes && confirm.is_empty();
            let written = [id].into_iter().chain(setting.size_field).chain(setting.followers.iter().copied());
            let mut restores =
                if is_owned && !undoes { save(cx, [ROOT].into_iter())? } else { save(cx, written)? };
            // The bytes passed their checks before, so refreshing the old value gives them back.
            restores.extend(
                (!is_owned && !undoes)
                    .then(|| cx.step(id, Action::Try(call(refresh.after), Vec::new(), false))),
            );
            writes = vec![cx.step(id, Action::Try([writes, confirm].concat(), restores, true))];
        }
        out.append(writes);
        Ok(true)
    }
}

/// Keeps the bytes of some nodes, and gives the steps that put them back.
fn save(cx: Cx, nodes: impl Iterator<Item = Id>) -> Flow<Vec<Step>> {
    let restore = |id: Id| {
        let bytes =
            Slice::own(&cx.get(Start, id)?, &cx.get(Present, id)?.select(&cx.get(Size, id)?, &int(0)));
        let old = cx.local(id, "old", Holds::Saved(bytes.len.range().high.to_u64().expect("it is a size")));
        cx.emit(id, Action::Save(old, bytes)).map(|()| cx.step(id, Action::Restore(old)))
    };
    nodes.map(|id| cx.model.container(id)).map(restore).collect()
}

pub(super) fn undoable(cx: Cx, steps: Vec<Step>) -> (Vec<Step>, bool) {
    undo::undoable(steps, &|field: FieldId, holds| Local { field, ..cx.local(ROOT, "old", holds) })
}
