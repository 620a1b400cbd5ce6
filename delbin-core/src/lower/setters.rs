//! Setters, and what each must recompute and check.

use std::collections::{BTreeSet, HashMap};

use super::coverage::{Coverage, Covers, sharing};
use super::schedule::Duty;
use super::{Budget, Flow, Job, Mode, Options};
use crate::diagnostic::Sink;
use crate::layout::{Accessors, Binary, Int, Kind, Meaning, Op, Program, Setter};
use crate::model::{Atom, Form, Id, Model, Quantity, ROOT, Term};

/// What a write touches: the tasks that depend on it, and the node whose own values need checking.
type Touched = (BTreeSet<usize>, Option<Id>);

struct Dependents<'j> {
    coverage: Coverage<'j>,
    overlays: Vec<Id>,
    /// For each node: the tasks that read it, or that belong to it.
    by_node: HashMap<Id, Vec<usize>>,
    /// For each task: the tasks that depend on it.
    by_task: Vec<Vec<usize>>,
    checksums: Vec<usize>,
    /// The requirements that any change concerns.
    always: Vec<usize>,
}

/// The field, scale and bias for which `value = scale * field + bias`.
fn linear(term: &Term) -> Option<(Id, i8, Int)> {
    match term.op() {
        Op::Leaf(Atom::Value(id, _)) => Some((*id, 1, Int::ZERO)),
        Op::Binary(operator @ (Binary::Add | Binary::Sub), a, b) => match (a.constant(), b.constant()) {
            (None, Some(constant)) => linear(a)
                .and_then(|(id, scale, bias)| Some((id, scale, operator.apply(bias, constant).ok()?))),
            (Some(constant), None) => {
                let sign = if *operator == Binary::Sub { -1 } else { 1 };
                linear(b).and_then(|(id, scale, bias)| {
                    Some((id, sign * scale, operator.apply(constant, bias).ok()?))
                })
            }
            _ => None,
        },
        _ => None,
    }
}

fn has_checked_value(model: &Model, id: Id) -> bool {
    let restricted = model
        .scalar(id)
        .is_some_and(|scalar| matches!(scalar.meaning, Meaning::Bcd | Meaning::Bool) && scalar.bits > 1);
    model.has_own(id, Kind::Fixed) || model.rules[id].allowed.is_some() || restricted
}

impl Job<'_> {
    /// Gives the nodes whose places the setters need.
    pub(super) fn add_setters(
        &self,
        accessors: &mut Accessors,
        sink: &mut Sink,
        budget: &mut Budget,
    ) -> Flow<Vec<Id>> {
        let (model, dependents) = (self.model, self.dependents());
        let (mut known, mut places) = (HashMap::<Touched, Option<usize>>::new(), Vec::new());
        for name in 1..model.nodes.len() {
            let Some((target, transform)) = self.target_of(name) else { continue };
            let section = model.placed(target).and_then(|piece| piece.whole_section());
            let size_field = section.and_then(|section| model.size_field(section, target));
            if size_field.is_some_and(|field| !self.can_resize(target, field)) {
                continue;
            }
            budget.spend(
                dependents.checksums.len() / 8
                    + dependents.overlays.len()
                        * if model.in_overlay(target) { dependents.overlays.len() / 64 + 1 } else { 1 },
                model.nodes[name].span,
                sink,
            )?;
            let touched = self.touched(&dependents, target, size_field);
            let refresh = match known.get(&touched) {
                Some(refresh) => *refresh,
                None => {
                    let program = self.refresh(&dependents, &touched, sink, budget)?;
                    let refresh = (!program.steps.is_empty()).then_some(accessors.refreshes.len());
                    accessors.refreshes.extend(refresh.map(|_| program));
                    *known.entry(touched).or_insert(refresh)
                }
            };
            let fill = if model.is_bytes(target) {
                self.lowering(sink, budget, Mode::Read, Options::default()).constant_fill(target)
            } else {
                0
            };
            let field = |id: Id| model.nodes[id].field;
            accessors.setters.push(Setter {
                name: field(name),
                target: field(target),
                transform,
                fill,
                size_field: size_field.map(field),
                refresh,
            });
            places.extend([target].into_iter().chain(size_field));
        }
        Ok(places)
    }

    fn target_of(&self, name: Id) -> Option<(Id, Option<(i8, Int)>)> {
        let model = self.model;
        let (target, transform) = match (&model.nodes[name].form, &model.rules[name].value) {
            (Form::Let, Some(value)) if model.parent(name) == ROOT => {
                let (target, scale, bias) = linear(value)?;
                model
                    .scalar(target)
                    .filter(|scalar| matches!(scalar.meaning, Meaning::Integer | Meaning::Bcd))?;
                let bias = if scale == 1 { Int::ZERO.checked_sub(bias)? } else { bias };
                (target, Some((scale, bias)))
            }
            _ => (name, None),
        };
        let by_name = model
            .ancestry(target)
            .skip(1)
            .all(|outer| matches!(model.nodes[outer].form, Form::Struct { .. } | Form::Scalar { .. }));
        let is_value = |id: Id| match model.nodes[id].form {
            Form::Match { .. } => false,
            Form::Struct { of, .. } => of.is_some_and(|of| self.types[of].owned),
            _ => id == target || model.placed(id).is_none(),
        };
        let ordered = model.scalar(target).is_some()
            || model.subtree(target).all(|id| model.nodes[id].order.big().constant().is_some());
        let usable = by_name
            && model.subtree(target).all(is_value)
            && (ordered || model.is_bytes(target))
            && model.fact(Quantity::Present, target) != Some(0);
        (usable && self.schedule.is_settable(model, target)).then_some((target, transform))
    }

    /// Whether a setter may change the field that says how much of a placement is its section.
    fn can_resize(&self, placement: Id, field: Id) -> bool {
        let model = self.model;
        let holds_all = model
            .scalar(field)
            .zip(model.fact(Quantity::Body, placement))
            .is_some_and(|(scalar, len)| scalar.range().contains(len.into()));
        model.is_bytes(placement)
            && holds_all
            && !self.schedule.anchored[field]
            && model.rules[field].length.is_none()
            && model.nodes[field].condition.is_none()
    }

    fn dependents(&self) -> Dependents<'_> {
        let (model, tasks) = (self.model, &self.schedule.tasks);
        let overlays = (0..model.nodes.len()).filter(|id| model.rules[*id].overlay).collect();
        let (mut by_node, mut by_task) = (HashMap::<Id, Vec<usize>>::new(), vec![Vec::new(); tasks.len()]);
        for (index, task) in tasks.iter().enumerate() {
            task.reads
                .nodes
                .iter()
                .chain([&task.id])
                .for_each(|id| by_node.entry(*id).or_default().push(index));
            task.after.iter().for_each(|earlier| by_task[*earlier].push(index));
        }
        let checksums = (0..tasks.len()).filter(|task| !tasks[*task].reads.checksums.is_empty()).collect();
        let always = (0..tasks.len()).filter(|task| tasks[*task].reads.sealing).collect();
        Dependents { always, coverage: Coverage::new(model), overlays, by_node, by_task, checksums }
    }

    fn touched(&self, dependents: &Dependents<'_>, target: Id, size_field: Option<Id>) -> Touched {
        let (model, tasks, mut touched) = (self.model, &self.schedule.tasks, BTreeSet::new());
        touched.extend(&dependents.always);
        let shared = sharing(model, &dependents.coverage, &dependents.overlays, target);
        for written in [target].into_iter().chain(size_field) {
            let covers = |task: &&usize| {
                dependents.coverage.of(&tasks[**task].reads.checksums, tasks[**task].id, written)
                    != Covers::No
            };
            touched.extend(dependents.checksums.iter().filter(covers));
        }
        // An index reads an element through its array.
        let arrays = model.ancestry(target).filter(|outer| model.ending(*outer).is_some());
        let nodes = shared.iter().copied().chain(size_field).chain(arrays);
        touched.extend(nodes.filter_map(|id| dependents.by_node.get(&id)).flatten());
        let mut checked = shared.iter().filter(|id| {
            has_checked_value(model, **id) && (**id != target || model.rules[target].allowed.is_some())
        });
        let inside = |id: &Id| model.subtree(target).contains(id);
        let around = || {
            model.ancestry(target).find(|outer| shared.iter().all(|id| model.subtree(*outer).contains(id)))
        };
        (touched, if checked.clone().all(inside) { checked.next().map(|_| target) } else { around() })
    }

    fn refresh(
        &self,
        dependents: &Dependents<'_>,
        (direct, checked): &Touched,
        sink: &mut Sink,
        budget: &mut Budget,
    ) -> Flow<Program> {
        let (mut all, mut pending) = (direct.clone(), Vec::from_iter(direct.iter().copied()));
        while let Some(task) = pending.pop() {
            budget.spend(dependents.by_task[task].len() / 16, self.model.nodes[ROOT].span, sink)?;
            pending.extend(dependents.by_task[task].iter().filter(|later| all.insert(**later)));
        }
        let mut chosen = Vec::from_iter(all);
        chosen.retain(|task| !matches!(self.schedule.tasks[*task].duty, Duty::Warn(_)));
        chosen.sort_by_key(|task| self.schedule.rank[*task]);
        let mut lowering = self.lowering(
            sink,
            budget,
            Mode::Read,
            Options { trusted: true, sealing: true, changing: true, views_wait: true, ..Options::default() },
        );
        checked.iter().try_for_each(|id| lowering.read(*id, false))?;
        lowering
            .run_tasks(&chosen, &|task| task.duty == Duty::Compute && !self.schedule.standing[task.id])?;
        if checked.is_some() || !chosen.is_empty() {
            lowering.read_views()?;
        }
        Ok(lowering.finish(None))
    }
}
