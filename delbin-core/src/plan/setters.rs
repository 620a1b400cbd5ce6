//! Which fields can be set, and what each setter must recompute and check.

use std::collections::{BTreeSet, HashMap};

use super::coverage::{Coverage, Covers};
use super::followers::Followers;
use super::schedule::{Duty, Schedule};
use crate::ids::TaskId;
use crate::layout::{Binary, Enum, EnumId, Int, Kind, Meaning, Op, Scalar, Table, Type, TypeId};
use crate::model::{Atom, Form, Id, Model, Quantity, ROOT, Target, Term, User};

/// What a write touches.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Touched {
    /// The tasks that depend on it, in order, without warnings.
    pub tasks: Vec<TaskId>,
    /// The nodes whose own values need checking.
    pub nodes: Vec<Id>,
}

/// What a setter is to do.
pub(crate) struct Setting {
    /// The field or `let` that it is named after, and the field that it writes.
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
    pub touched: Touched,
    /// What finding all this took.
    pub work: usize,
}

pub(crate) struct Dependents<'a> {
    model: &'a Model,
    schedule: &'a Schedule,
    types: &'a Table<TypeId, Type>,
    enums: &'a Table<EnumId, Enum>,
    coverage: Coverage<'a>,
    followers: Followers<'a>,
    /// The tasks that read a node, or that belong to it.
    by_node: HashMap<Id, Vec<TaskId>>,
    /// The fixed fields whose count or fill reads a node, and the overlays whose places do.
    fixed_by_node: HashMap<Id, Vec<Id>>,
    by_task: HashMap<TaskId, Vec<TaskId>>,
    /// The position of each task in the schedule's order.
    ranks: HashMap<TaskId, usize>,
    checksums: Vec<TaskId>,
    /// The requirements that any change concerns.
    always: Vec<TaskId>,
    tied: BTreeSet<Id>,
}

/// The field, scale and bias for which `value = scale * field + bias`.
fn linear(term: &Term) -> Option<(Id, i8, Int)> {
    match term.op() {
        Op::Leaf(Atom::Value(id, _)) => Some((*id, 1, Int::ZERO)),
        Op::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
            let (id, scale, bias) = linear(if b.constant().is_some() { a } else { b })?;
            match b.constant() {
                Some(constant) => Some((id, scale, op.apply(bias, constant).ok()?)),
                None => Some((
                    id,
                    if *op == Binary::Sub { -scale } else { scale },
                    op.apply(a.constant()?, bias).ok()?,
                )),
            }
        }
        _ => None,
    }
}

fn fixed_by_node(model: &Model) -> HashMap<Id, Vec<Id>> {
    let mut found = HashMap::<Id, Vec<Id>>::new();
    let mut add = |term, user, id| {
        model.reads(term, user).nodes.into_iter().for_each(|read| found.entry(read).or_default().push(id))
    };
    for id in model.shape() {
        if model.ending(id).is_some() && model.rules[id].kind == Some(Kind::Fixed) {
            model
                .value_terms(id)
                .into_iter()
                .chain(&model.inits[id].rest)
                .for_each(|term| add(term, User::late(id), id));
        }
        if let Some(view) = model.ancestry(id).skip(1).filter(|outer| model.only_checks(*outer)).last() {
            model.placing_terms(id).into_iter().for_each(|(term, user)| add(term, user, view));
        }
    }
    found
}

/// The parts and copies of sections that must agree with others.
fn tied(model: &Model, schedule: &Schedule) -> BTreeSet<Id> {
    let mut tied = BTreeSet::new();
    for task in schedule.tasks.iter() {
        match task.duty {
            Duty::Match(_) => tied
                .extend(task.reads.nodes.iter().filter(|id| model.placed(**id).is_some()).chain([&task.id])),
            Duty::Warn(_) | Duty::Evaluate => {}
            _ => tied.extend(task.sections(model).flat_map(|section| &model.tiles[section])),
        }
    }
    for placements in model.placements.iter() {
        let sized = Vec::from_iter(placements.iter().filter_map(|id| Some((*id, model.size_field(*id)?))));
        let shares_size = |(id, field): &&(Id, Id)| {
            sized
                .iter()
                .take(64)
                .any(|(other, its)| other != id && its == field && !model.exclusive(*id, *other))
        };
        tied.extend(sized.iter().filter(shares_size).map(|(id, _)| id));
    }
    tied
}

impl<'a> Dependents<'a> {
    pub fn new(
        model: &'a Model,
        schedule: &'a Schedule,
        types: &'a Table<TypeId, Type>,
        enums: &'a Table<EnumId, Enum>,
    ) -> Self {
        let (mut by_node, mut by_task) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        let tasks = &schedule.tasks;
        for (id, task) in tasks.entries().filter(|(_, task)| !matches!(task.duty, Duty::Match(_))) {
            task.reads
                .nodes
                .iter()
                .chain([&task.id])
                .for_each(|node| by_node.entry(*node).or_default().push(id));
            task.after.iter().for_each(|earlier| by_task.entry(*earlier).or_default().push(id));
        }
        Self {
            model,
            schedule,
            types,
            enums,
            by_node,
            by_task,
            coverage: Coverage::new(model),
            followers: Followers::new(model),
            fixed_by_node: fixed_by_node(model),
            ranks: schedule.order.iter().copied().zip(0..).collect(),
            checksums: tasks.ids().filter(|task| !tasks[*task].reads.checksums.is_empty()).collect(),
            always: tasks.ids().filter(|task| tasks[*task].reads.sealing).collect(),
            tied: tied(model, schedule),
        }
    }

    /// `None` if there is no setter of that name.
    pub fn setting(&self, name: Id) -> Option<Setting> {
        let (model, all) = (self.model, &self.schedule.tasks);
        let (target, transform) = self.target_of(name)?;
        let size_field = model
            .placed(target)
            .and_then(|piece| piece.whole_section())
            .and_then(|_| model.size_field(target));
        if size_field.is_some_and(|field| !self.can_resize(target, field)) {
            return None;
        }
        let (mut tasks, mut nodes) = self.touched(target, size_field);
        let (followers, stale) = self.followers.of(target, self.schedule, |follower| {
            let (more_tasks, more_nodes) = self.touched(follower, None);
            // A setter takes no input for the sake of another field.
            let is_free = more_tasks
                .difference(&tasks)
                .map(|task| &all[*task].reads)
                .all(|it| !it.outside && !it.tiled && !it.variable);
            if is_free {
                tasks.extend(more_tasks);
                nodes.extend(more_nodes);
            }
            is_free
        });
        let mut tasks =
            Vec::from_iter(tasks.into_iter().filter(|task| !matches!(all[*task].duty, Duty::Warn(_))));
        tasks.sort_by_key(|task| self.ranks[task]);
        let overlays = self.schedule.overlays.len();
        let edges: usize = tasks.iter().filter_map(|task| self.by_task.get(task)).map(Vec::len).sum();
        let base = |scalar: Scalar| {
            if let Meaning::Enum(id) = scalar.meaning { self.enums[id].base } else { scalar }
        };
        Some(Setting {
            name,
            target,
            transform,
            size_field,
            followers,
            stale,
            numbers: model.rules[name]
                .result
                .or_else(|| model.numbers(name))
                .map(|scalar| base(scalar).widened()),
            is_tied: self
                .coverage
                .sharing(target)
                .into_iter()
                .chain(model.ancestry(target))
                .any(|id| self.tied.contains(&id)),
            work: (self.checksums.len() + tasks.len() + edges / 16) / 8
                + overlays * if model.in_overlay(target) { overlays / 64 + 1 } else { 1 },
            touched: Touched { tasks, nodes: Vec::from_iter(nodes) },
        })
    }

    fn target_of(&self, name: Id) -> Option<(Id, Option<(i8, Int)>)> {
        let model = self.model;
        let (target, transform) = match (&model.nodes[name].form, &model.inits[name].value) {
            (Form::Let, Some(value)) if model.parent(name) == ROOT => {
                let (target, scale, bias) = linear(value)?;
                model
                    .scalar(target)
                    .filter(|scalar| matches!(scalar.meaning, Meaning::Integer | Meaning::Coded(_)))?;
                (target, Some((scale, if scale == 1 { Int::ZERO.checked_sub(bias)? } else { bias })))
            }
            _ => (name, None),
        };
        let has_name = transform.is_none() || !model.is_inner(target);
        let is_value = |id: Id| match model.nodes[id].form {
            Form::Match { .. } => false,
            Form::Struct { of, .. } => of.is_some_and(|of| self.types[of].owned),
            _ => id == target || model.placed(id).is_none(),
        };
        let is_plain = model.scalar(target).is_some() || model.is_bytes(target);
        let has_one_order =
            || model.subtree(target).all(|id| model.nodes[id].order.big().constant().is_some());
        let is_usable = match model.target {
            Target::Interpreter => is_plain,
            _ => has_name && model.subtree(target).all(is_value) && (is_plain || has_one_order()),
        };
        (is_usable
            && model.fact(Quantity::Present, target) != Some(0)
            && self.schedule.is_settable(model, target))
        .then_some((target, transform))
    }

    /// Whether a setter may change the field that says how much of a placement is its section.
    fn can_resize(&self, placement: Id, field: Id) -> bool {
        let model = self.model;
        let holds_all = model
            .scalar(field)
            .zip(model.fact(Quantity::Body, placement))
            .is_some_and(|(it, len)| it.range().contains(len.into()));
        let is_plain = model.rules[field].length.is_none() && model.nodes[field].condition.is_none();
        model.is_bytes(placement) && holds_all && is_plain && !self.schedule.affects_layout[field]
    }

    fn touched(&self, target: Id, size_field: Option<Id>) -> (BTreeSet<TaskId>, BTreeSet<Id>) {
        let (model, all) = (self.model, &self.schedule.tasks);
        let shared = self.coverage.sharing(target);
        let mut pending = self.always.clone();
        for written in [target].into_iter().chain(size_field) {
            let covers = |task: &&TaskId| {
                self.coverage.of(&all[**task].reads.checksums, all[**task].id, written) != Covers::No
            };
            pending.extend(self.checksums.iter().filter(covers));
        }
        // An index reads an element through its array.
        let arrays = model.ancestry(target).filter(|outer| model.ending(*outer).is_some());
        pending.extend(
            shared
                .iter()
                .copied()
                .chain(size_field)
                .chain(arrays)
                .filter_map(|id| self.by_node.get(&id))
                .flatten(),
        );
        let mut tasks = BTreeSet::new();
        while let Some(task) = pending.pop() {
            pending.extend(self.by_task.get(&task).filter(|_| !tasks.contains(&task)).into_iter().flatten());
            tasks.insert(task);
        }

        let mut checked = shared.iter().filter(|id| {
            model.has_checked_value(**id) && (**id != target || model.rules[target].allowed.is_some())
        });
        let own = match checked.clone().all(|id| model.subtree(target).contains(id)) {
            true => checked.next().map(|_| target),
            false => model
                .ancestry(target)
                .find(|outer| shared.iter().all(|id| model.subtree(*outer).contains(id))),
        };
        (
            tasks,
            shared.iter().filter_map(|id| self.fixed_by_node.get(id)).flatten().copied().chain(own).collect(),
        )
    }
}
