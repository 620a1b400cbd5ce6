//! What planning finds out about a model.

use std::collections::{BTreeMap, HashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::ids::TaskId;
use crate::layout::{Kind, Op, Table};
use crate::model::{Atom, Ending, Id, Model, Quantity, Reads, Term};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Duty {
    Compute,
    Require(usize),
    Warn(usize),
    /// A copy of a section, or of a slice of it, must be what the checksum of this node covers.
    Match(Id),
    /// A `let` must have a value.
    Evaluate,
}

/// Something to work out once the places are known.
pub(crate) struct Task {
    pub id: Id,
    pub duty: Duty,
    pub reads: Reads,
    /// The computed fields that it reads or covers.
    pub after: Vec<TaskId>,
    /// For a checksum: the fields that it reads as something else, its own among them.
    pub masked: Vec<Id>,
    /// Whether it depends on a section or a checksum, through other fields too.
    pub needs_sealing: bool,
    /// Whether it reads an overlay that may view its own field.
    pub views_itself: bool,
}

#[derive(Default)]
pub(crate) struct Schedule {
    /// In declared order.
    pub tasks: Table<TaskId, Task>,
    /// Each after those that it depends on.
    pub(super) order: Vec<TaskId>,
    /// The task of each computed field.
    pub computed: BTreeMap<Id, TaskId>,
    pub(super) early: HashSet<(Id, usize)>,
    /// All the places in the node are constant.
    pub has_static_layout: Table<Id, bool>,
    /// Sealing takes the node as it stands.
    pub kept_by_seal: Table<Id, bool>,
    /// A place depends on the node, through other fields too.
    pub affects_layout: Table<Id, bool>,
    /// Building needs the node's value before any bytes exist.
    pub(super) planned: Table<Id, bool>,
    pub overlays: Vec<Id>,
    /// The overlays, and the computed fields with members to check: their values are known only after sealing.
    pub views: Vec<Id>,
    /// The placements that can be longer than their section, each with the field that holds its size.
    pub roomy: BTreeMap<Id, Id>,
    /// The slices whose bounds use a variable that no field holds, each with the checksum that covers its section.
    /// No task compares them, since that would make reading ask for the variable.
    pub unmatched: BTreeMap<Id, Id>,
    /// The fields from which reading takes a variable or a section.
    pub sources: Vec<Id>,
}

impl Schedule {
    /// What follows from the places alone.
    pub(super) fn of_places(model: &Model) -> Self {
        let is_view = |id: &Id| {
            model.rules[*id].overlay
                || model.has_own(*id, Kind::Computed)
                    && model.subtree(*id).skip(1).any(|inner| model.has_checked_value(inner))
        };
        let is_roomy = |(placement, field): &(Id, Id)| {
            let length = model.rules[*placement].length.as_ref().map(Term::op);
            !model.is_bytes(*placement)
                || !matches!(length, Some(Op::Leaf(Atom::Value(read, _))) if read == field)
        };
        Self {
            has_static_layout: static_layouts(model),
            overlays: model.nodes.ids().filter(|id| model.rules[*id].overlay).collect(),
            views: model.shape().filter(is_view).collect(),
            roomy: model
                .shape()
                .filter_map(|id| Some((id, model.size_field(id)?)))
                .filter(is_roomy)
                .collect(),
            ..Self::default()
        }
    }

    /// Whether building computes a field from the bytes, once all else is written.
    pub fn is_sealed(&self, model: &Model, id: Id) -> bool {
        model.has_own(id, Kind::Computed) && !self.planned[id]
    }

    /// Whether a requirement can be checked as soon as its node has been read.
    pub fn is_early(&self, id: Id, index: usize) -> bool {
        self.early.contains(&(id, index))
    }

    /// In order, those of the tasks after the structure that pass a test. Warnings are left out.
    pub fn late(&self, test: &dyn Fn(&Task) -> bool) -> Vec<TaskId> {
        let is_late = |task: &Task| match task.duty {
            Duty::Warn(_) => false,
            Duty::Require(index) => !self.is_early(task.id, index),
            _ => true,
        };
        self.order.iter().copied().filter(|it| is_late(&self.tasks[*it]) && test(&self.tasks[*it])).collect()
    }

    pub fn reads_tiles(&self, tasks: &[TaskId]) -> bool {
        tasks
            .iter()
            .map(|task| &self.tasks[*task])
            .any(|task| task.reads.tiled && !matches!(task.duty, Duty::Match(_)))
    }

    pub(super) fn is_settable(&self, model: &Model, id: Id) -> bool {
        let is_uniform = matches!(model.ending(id), Some(Ending::Counted | Ending::Open))
            && self.has_static_layout[model.element(id)];
        let keeps_size = model.scalar(id).is_some()
            || self.has_static_layout[id]
            || is_uniform && model.placed(id).is_none();
        let is_free = model.is_stored(id) && model.rules[id].kind == Some(Kind::Free) && !model.in_item(id);
        is_free && keeps_size && model.subtree(id).all(|inner| !self.affects_layout[inner])
    }
}

fn static_layouts(model: &Model) -> Table<Id, bool> {
    let mut is_static: Table<Id, bool> = model.nodes.ids().map(|_| true).collect();
    let known = |quantity, id| model.fact(quantity, id).is_some();
    for id in model.nodes.ids().rev().filter(|id| model.is_stored(*id) && model.container(*id) == *id) {
        let is_placed = |member: Id| {
            model.nodes[member].repeated == Some(member)
                || model.in_item(member)
                || known(Quantity::Offset, member) && known(Quantity::Room, member)
        };
        let mut members = model.parts(id).into_iter().filter(|member| {
            model.is_stored(*member) && !model.is_run(*member) && model.scalar(id).is_none()
        });
        let is_counted = model.ending(id).is_none() || known(Quantity::Count, id);
        is_static[id] = known(Quantity::Size, id)
            && is_counted
            && members.all(|member| is_static[member] && is_placed(member));
    }
    is_static
}

/// The error for a field whose value cannot be put in order.
pub(super) fn out_of_order(model: &Model, id: Id, problem: &str, help: &str) -> Diagnostic {
    let node = &model.nodes[id];
    Diagnostic::new(
        Code::Cycle,
        model.inits[id].span.unwrap_or(node.span),
        format!("`{}` {problem}", node.path),
    )
    .help(help)
}
