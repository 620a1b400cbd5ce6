//! Setters, and what each must recompute and check.

use std::collections::{BTreeSet, HashMap};

use super::coverage::{Coverage, Covers, sharing};
use super::followers::Followers;
use super::schedule::Duty;
use super::{Budget, Flow, Job, Mode, Options};
use crate::Target;
use crate::diagnostic::Sink;
use crate::layout::{Binary, Int, Kind, Meaning, Op, Refresh, Scalar};
use crate::model::{Atom, Form, Id, Model, Quantity, ROOT, Term, User};

/// What a write touches: the tasks that depend on it, and the nodes whose own values need checking.
type Touched = (BTreeSet<usize>, BTreeSet<Id>);

/// What a setter is to do.
pub(super) struct Plan {
    pub name: Id,
    pub target: Id,
    /// The type of the argument's numbers, as wide as Rust has it; `None` for bytes.
    pub numbers: Option<Scalar>,
    /// For a `let`: the target is `scale * value + bias`, where `scale` is 1 or -1.
    pub transform: Option<(i8, Int)>,
    /// For a placed section, the field that holds its size.
    pub size_field: Option<Id>,
    /// The free fields that are built anew from the value, and one that was built from it and stays.
    pub followers: Vec<Id>,
    pub stale: Option<Id>,
    /// Whether it shares bytes with one part or copy of a checksummed section, which cannot change alone.
    pub is_tied: bool,
    pub refresh: Option<usize>,
}

struct Dependents<'j> {
    coverage: Coverage<'j>,
    overlays: Vec<Id>,
    /// For each node: the tasks that read it, or that belong to it.
    by_node: HashMap<Id, Vec<usize>>,
    /// For each node: the fixed fields whose count or fill reads it, and the overlays whose places do.
    fixed_by_node: HashMap<Id, Vec<Id>>,
    /// For each task: the tasks that depend on it.
    by_task: Vec<Vec<usize>>,
    checksums: Vec<usize>,
    /// The requirements that any change concerns.
    always: Vec<usize>,
    tied: BTreeSet<Id>,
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

pub(super) fn has_checked_value(model: &Model, id: Id) -> bool {
    let restricted = model
        .scalar(id)
        .is_some_and(|scalar| matches!(scalar.meaning, Meaning::Bcd | Meaning::Bool) && scalar.bits > 1);
    model.has_own(id, Kind::Fixed) || model.rules[id].allowed.is_some() || restricted
}

impl Job<'_> {
    pub(super) fn plan_setters(
        &self,
        refreshes: &mut Vec<Refresh>,
        sink: &mut Sink,
        budget: &mut Budget,
    ) -> Flow<Vec<Plan>> {
        let (model, dependents, all_followers) = (self.model, self.dependents(), Followers::new(self.model));
        let (mut known, mut plans) = (HashMap::<Touched, Option<usize>>::new(), Vec::new());
        for name in 1..model.nodes.len() {
            let Some((target, transform)) = self.target_of(name) else { continue };
            let section = model.placed(target).and_then(|piece| piece.whole_section());
            let size_field = section.and_then(|section| model.size_field(section, target));
            if size_field.is_some_and(|field| !self.can_resize(target, field)) {
                continue;
            }
            let overlays = dependents.overlays.len();
            let work = dependents.checksums.len() / 8
                + overlays * if model.in_overlay(target) { overlays / 64 + 1 } else { 1 };
            budget.spend(work, model.nodes[name].span, sink)?;
            let mut touched = self.touched(&dependents, target, size_field);
            let (followers, stale) = all_followers.of(target, self.schedule, |follower| {
                let more = self.touched(&dependents, follower, None);
                // A setter takes no input for the sake of another field.
                let (had, all) = (dependents.closure(&touched.0), dependents.closure(&more.0));
                let mut reads = all.difference(&had).map(|task| &self.schedule.tasks[*task].reads);
                let is_free = reads.all(|reads| !reads.outside && !reads.tiled && !reads.variable);
                if is_free {
                    touched.0.extend(more.0);
                    touched.1.extend(more.1);
                }
                is_free
            });
            let refresh = match known.get(&touched) {
                // The interpreter seals instead.
                _ if self.target == Target::Interpreter => None,
                Some(refresh) => *refresh,
                None => {
                    let refresh = self.refresh(&dependents, &touched, sink, budget)?;
                    let index = (!refresh.after.steps.is_empty()).then_some(refreshes.len());
                    refreshes.extend(index.map(|_| refresh));
                    *known.entry(touched).or_insert(index)
                }
            };
            let is_tied = sharing(model, &dependents.coverage, &dependents.overlays, target)
                .into_iter()
                .chain(model.ancestry(target))
                .any(|id| dependents.tied.contains(&id));
            let numbers = self.numbers(name);
            plans.push(Plan {
                name,
                target,
                numbers,
                transform,
                size_field,
                followers,
                stale,
                is_tied,
                refresh,
            });
        }
        Ok(plans)
    }

    fn numbers(&self, name: Id) -> Option<Scalar> {
        let scalar = self.model.rules[name].result.or_else(|| super::arguments::numbers(self.model, name))?;
        Some(if let Meaning::Enum(id) = scalar.meaning { self.enums[id].base } else { scalar }.widened())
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
        let usable = match self.target {
            Target::Interpreter => model.scalar(target).is_some() || model.is_bytes(target),
            _ => by_name && model.subtree(target).all(is_value) && (ordered || model.is_bytes(target)),
        } && model.fact(Quantity::Present, target) != Some(0);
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
        let (mut tied, mut fixed_by_node) = (BTreeSet::new(), HashMap::<Id, Vec<Id>>::new());
        for id in (0..model.nodes.len())
            .filter(|id| model.ending(*id).is_some() && model.rules[*id].kind == Some(Kind::Fixed))
        {
            let terms = model.value_terms(id).into_iter().chain(&model.rules[id].rest);
            terms
                .flat_map(|term| model.reads(term, User::late(id)).nodes)
                .for_each(|read| fixed_by_node.entry(read).or_default().push(id));
        }
        for id in (0..model.nodes.len()).filter(|id| model.only_checks(model.parent(*id))) {
            let Some(view) = model.ancestry(id).filter(|outer| model.only_checks(*outer)).last() else {
                continue;
            };
            for read in
                model.placing_terms(id).into_iter().flat_map(|(term, user)| model.reads(term, user).nodes)
            {
                fixed_by_node.entry(read).or_default().push(view);
            }
        }
        for (index, task) in tasks.iter().enumerate() {
            if let Duty::Match(_) = task.duty {
                tied.extend(
                    task.reads.nodes.iter().filter(|id| model.placed(**id).is_some()).chain([&task.id]),
                );
                continue;
            }
            for piece in task.reads.checksums.iter().flat_map(|checksum| model.checksums[*checksum].pieces())
            {
                if let (crate::model::Data::Section(section), false) =
                    (&piece.data, matches!(task.duty, Duty::Warn(_) | Duty::Evaluate))
                {
                    tied.extend(&model.tiles[*section]);
                }
            }
            task.reads
                .nodes
                .iter()
                .chain([&task.id])
                .for_each(|id| by_node.entry(*id).or_default().push(index));
            task.after.iter().for_each(|earlier| by_task[*earlier].push(index));
        }
        let checksums = (0..tasks.len()).filter(|task| !tasks[*task].reads.checksums.is_empty()).collect();
        for (section, placements) in model.placements.iter().enumerate() {
            let fields: Vec<_> =
                placements.iter().map(|placement| model.size_field(section, *placement)).collect();
            let shares_size = |(index, id): (usize, &Id)| {
                fields[index].is_some()
                    && placements.iter().zip(&fields).take(64).any(|(other, field)| {
                        other != id && *field == fields[index] && !model.exclusive(*id, *other)
                    })
            };
            tied.extend(placements.iter().enumerate().filter(|it| shares_size(*it)).map(|(_, id)| id));
        }
        let always = (0..tasks.len()).filter(|task| tasks[*task].reads.sealing).collect();
        Dependents {
            always,
            tied,
            fixed_by_node,
            coverage: Coverage::new(model),
            overlays,
            by_node,
            by_task,
            checksums,
        }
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
        let own = if checked.clone().all(inside) { checked.next().map(|_| target) } else { around() };
        let fixed = shared.iter().filter_map(|id| dependents.fixed_by_node.get(id)).flatten().copied();
        (touched, own.into_iter().chain(fixed).collect())
    }

    fn refresh(
        &self,
        dependents: &Dependents<'_>,
        (direct, checked): &Touched,
        sink: &mut Sink,
        budget: &mut Budget,
    ) -> Flow<Refresh> {
        let (tasks, checked) = (&self.schedule.tasks, Vec::from_iter(checked.iter().copied()));
        let mut chosen = Vec::from_iter(dependents.closure(direct));
        budget.spend(
            chosen.iter().map(|task| dependents.by_task[*task].len() / 16).sum(),
            self.model.nodes[ROOT].span,
            sink,
        )?;
        chosen.retain(|task| !matches!(tasks[*task].duty, Duty::Warn(_)));
        chosen.sort_by_key(|task| self.schedule.rank[*task]);
        let trusted = Options { trusted: true, ..Options::default() };

        let mut lowering = self.lowering(sink, budget, Mode::Read, trusted);
        // A `bits` is no image, and is often put together from values that are not valid yet.
        if self.model.scalar(ROOT).is_none() {
            lowering.each(if self.owned { &checked } else { &[] }, &mut |this, id| this.read(id, false))?;
            let unchecked =
                chosen.iter().copied().filter(|task| self.owned || tasks[*task].reads.needs_caller());
            lowering.run_tasks(&unchecked.collect::<Vec<_>>(), &|_| false)?;
        }
        lowering.take_tiled_for(&chosen)?;
        let before = lowering.finish(None);

        let trusted = !checked.iter().any(|id| self.model.only_checks(*id));
        let options = Options { changing: true, views_wait: true, trusted, ..Options::default() };
        let mut lowering = self.lowering(sink, budget, Mode::Read, options);
        lowering.each(&checked, &mut |this, id| this.read(id, false))?;
        lowering
            .run_tasks(&chosen, &|task| task.duty == Duty::Compute && !self.schedule.standing[task.id])?;
        if !checked.is_empty() || !chosen.is_empty() {
            lowering.read_views()?;
        }
        Ok(Refresh { before, after: lowering.finish(None) })
    }
}

impl Dependents<'_> {
    /// The tasks, and all that depend on them.
    fn closure(&self, direct: &BTreeSet<usize>) -> BTreeSet<usize> {
        let (mut all, mut pending) = (direct.clone(), Vec::from_iter(direct.iter().copied()));
        while let Some(task) = pending.pop() {
            pending.extend(self.by_task[task].iter().filter(|later| all.insert(**later)));
        }
        all
    }
}
