//! The order of computed fields and requirements.

use std::collections::{HashMap, HashSet};

use super::Budget;
use super::coverage::{Coverage, Covers, sharing};
use crate::diagnostic::{Checked, Code, Diagnostic, Sink};
use crate::layout::Kind;
use crate::model::{Data, Ending, Form, Id, Model, Quantity, Reads, User};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Duty {
    Compute,
    Require(usize),
    Warn(usize),
    /// A copy of a section, or of a slice of it, must be what the checksum of this node covers.
    Match(Id),
    /// A `let` must have a value.
    Evaluate,
}

/// Something to work out once the places are known.
pub(super) struct Task {
    pub id: Id,
    pub duty: Duty,
    pub reads: Reads,
    /// The computed fields that it reads or covers, as indices of tasks.
    pub after: Vec<usize>,
    /// For a checksum: the fields that it reads as something else, its own among them.
    pub masked: Vec<Id>,
    /// Whether it depends on a section or a checksum, through other fields too.
    pub unsealed: bool,
    /// Whether it reads an overlay that may view its own field.
    pub views_itself: bool,
}

#[derive(Default)]
pub(crate) struct Schedule {
    /// In declared order.
    pub(super) tasks: Vec<Task>,
    /// The indices of the tasks, each after those that it depends on.
    pub(super) order: Vec<usize>,
    /// The position of each task in `order`.
    pub(super) rank: Vec<usize>,
    /// The task of each computed field.
    pub(super) computed: HashMap<Id, usize>,
    early: HashSet<(Id, usize)>,
    /// For each node: all its places are constant.
    pub(super) solid: Vec<bool>,
    /// For each node: sealing takes it as it stands.
    pub(super) standing: Vec<bool>,
    /// For each node: a place depends on it, through other fields too.
    pub(super) anchored: Vec<bool>,
    /// For each node: building needs its value before any bytes exist.
    pub(super) planned: Vec<bool>,
    /// The fields from which reading takes a variable or a section.
    pub sources: Vec<Id>,
}

pub(super) struct Scheduling<'s> {
    pub model: &'s Model,
    pub sink: &'s mut Sink,
    pub budget: &'s mut Budget,
    pub coverage: Coverage<'s>,
    pub schedule: Schedule,
    pub overlays: Vec<Id>,
}

impl Schedule {
    pub fn new(model: &Model, sink: &mut Sink, budget: &mut Budget) -> Checked<Self> {
        let overlays = (0..model.nodes.len()).filter(|id| model.rules[*id].overlay).collect();
        let mut scheduling = Scheduling {
            model,
            sink,
            budget,
            coverage: Coverage::new(model),
            schedule: Self::default(),
            overlays,
        };
        scheduling.find_solid();
        scheduling.find_anchors()?;
        scheduling.collect_tasks();
        scheduling.link_tasks()?;
        scheduling.collect_copies();
        scheduling.order_tasks();
        Ok(scheduling.schedule)
    }

    /// Whether building computes a field from the bytes, once all else is written.
    pub(super) fn is_sealed(&self, model: &Model, id: Id) -> bool {
        model.has_own(id, Kind::Computed) && !self.planned[id]
    }

    /// Whether a requirement can be checked as soon as its node has been read.
    pub(super) fn is_early(&self, id: Id, index: usize) -> bool {
        self.early.contains(&(id, index))
    }

    pub fn is_settable(&self, model: &Model, id: Id) -> bool {
        let uniform =
            matches!(model.ending(id), Some(Ending::Counted | Ending::Open)) && self.solid[model.element(id)];
        let keeps_size =
            model.scalar(id).is_some() || self.solid[id] || uniform && model.placed(id).is_none();
        model.is_stored(id)
            && model.rules[id].kind == Some(Kind::Free)
            && keeps_size
            && !model.nodes[id].build_only
            && model.subtree(id).all(|inner| !self.anchored[inner])
    }
}

impl Scheduling<'_> {
    pub fn error(&mut self, id: Id, problem: &str, help: &str) {
        let (node, span) = (&self.model.nodes[id], self.model.rules[id].initializer);
        self.sink.report(
            Diagnostic::new(Code::Cycle, span.unwrap_or(node.span), format!("`{}` {problem}", node.path))
                .help(help),
        );
    }

    fn collect_tasks(&mut self) {
        let (model, schedule) = (self.model, &mut self.schedule);
        for id in (0..model.nodes.len())
            .filter(|id| !model.nodes[*id].build_only && model.fact(Quantity::Present, *id) != Some(0))
        {
            let (rules, tasks) = (&model.rules[id], &mut schedule.tasks);
            let mut add = |duty, reads: Reads| {
                let unsealed = reads.section || !reads.checksums.is_empty();
                tasks.push(Task {
                    id,
                    duty,
                    reads,
                    after: Vec::new(),
                    masked: Vec::new(),
                    unsealed,
                    views_itself: false,
                });
                tasks.len() - 1
            };
            if model.has_own(id, Kind::Computed) {
                schedule.computed.insert(id, add(Duty::Compute, model.initializer_reads(id)));
            }
            if let (Form::Let, Some(value)) = (&model.nodes[id].form, &rules.value) {
                add(Duty::Evaluate, model.reads(value, User::late(id)));
            }
            for (index, requirement) in rules.requirements.iter().enumerate() {
                add(
                    if requirement.warns { Duty::Warn(index) } else { Duty::Require(index) },
                    model.reads(&requirement.holds, User::late(id)),
                );
            }
        }
    }

    /// A checksum reads one copy of a section, so the others are compared with that.
    fn collect_copies(&mut self) {
        let (model, tasks) = (self.model, &mut self.schedule.tasks);
        let mut users: Vec<Vec<Id>> = vec![Vec::new(); model.sections.len()];
        for task in tasks.iter().filter(|task| matches!(task.duty, Duty::Compute | Duty::Require(_))) {
            for piece in task.reads.checksums.iter().flat_map(|checksum| model.checksums[*checksum].pieces())
            {
                if let Data::Section(section) = piece.data {
                    users[section].push(task.id);
                }
            }
        }
        for (section, users) in users.iter().enumerate() {
            let sources =
                users.iter().filter_map(|user| model.placements(section, User::late(*user)).first().copied());
            let sources: HashSet<Id> = sources.chain(model.tiles[section].iter().copied()).collect();
            for copy in model.placements[section].iter().chain(&model.slices[section]).copied() {
                let sees = |user: &&Id| {
                    model.nodes[**user].repeated.is_none_or(|element| model.subtree(element).contains(&copy))
                };
                let nearest = model.ancestry(copy).find_map(|outer| {
                    let inside = &users[users.partition_point(|user| *user < outer)..];
                    inside.iter().take(64).take_while(|user| **user < model.nodes[outer].end).find(sees)
                });
                let (Some(user), Some(piece)) = (nearest, model.placed(copy)) else { continue };
                let reads = model.piece_reads(piece, User::late(*user));
                if !sources.contains(&copy) && !reads.variable && !model.is_foreign(copy) {
                    let (duty, after, masked) = (Duty::Match(*user), Vec::new(), Vec::new());
                    tasks.push(Task {
                        id: copy,
                        duty,
                        reads,
                        after,
                        masked,
                        unsealed: true,
                        views_itself: false,
                    });
                }
            }
        }
    }

    fn link_tasks(&mut self) -> Checked<()> {
        let model = self.model;
        let mut computed: Vec<(Id, usize)> =
            self.schedule.computed.iter().map(|(id, task)| (*id, *task)).collect();
        computed.sort_unstable();
        for index in 0..self.schedule.tasks.len() {
            let (id, nodes) = (self.schedule.tasks[index].id, self.schedule.tasks[index].reads.nodes.clone());
            let (mut after, mut views_itself) = (Vec::new(), false);
            for read in &nodes {
                let own_view = |other: &Id| {
                    *other == id
                        && *read != id
                        && model.in_overlay(*read)
                        && self.schedule.tasks[index].duty == Duty::Compute
                };
                let shared = sharing(model, &self.coverage, &self.overlays, *read);
                views_itself |= shared.iter().any(own_view);
                after.extend(
                    shared
                        .iter()
                        .filter(|other| !own_view(other))
                        .filter_map(|other| self.schedule.computed.get(other)),
                );
                self.budget.spend(shared.len() / 16, model.nodes[id].span, self.sink)?;
            }
            let task = &mut self.schedule.tasks[index];
            if let Duty::Require(requirement) = task.duty {
                let backward = nodes.iter().all(|read| model.nodes[*read].end <= model.nodes[id].end)
                    && !task.reads.looks_ahead;
                if backward && !task.unsealed && after.is_empty() && !task.reads.sealing {
                    self.schedule.early.insert((id, requirement));
                }
            }
            if !task.reads.checksums.is_empty() {
                self.budget.spend(computed.len() / 4, model.nodes[id].span, self.sink)?;
                let covered = computed
                    .iter()
                    .filter(|(other, _)| self.coverage.of(&task.reads.checksums, id, *other) != Covers::No);
                after.extend(covered.map(|(_, task)| *task));
            }
            after.sort_unstable();
            after.dedup();
            (task.after, task.views_itself) = (after, views_itself);
            if matches!(task.duty, Duty::Warn(_)) {
                continue;
            }
            self.schedule.sources.extend(nodes);
            let pieces = task.reads.checksums.iter().flat_map(|checksum| model.checksums[*checksum].pieces());
            let sections =
                pieces.filter_map(
                    |piece| if let Data::Section(section) = piece.data { Some(section) } else { None },
                );
            self.schedule
                .sources
                .extend(sections.flat_map(|section| model.placements(section, User::late(id))));
        }
        let is_source =
            |id: &Id| model.holders.iter().chain(&model.placements).any(|ids| ids.binary_search(id).is_ok());
        self.schedule.sources.sort_unstable();
        self.schedule.sources.dedup();
        self.schedule.sources.retain(|id| model.rules[*id].kind == Some(Kind::Free) && is_source(id));
        Ok(())
    }

    fn order_tasks(&mut self) {
        let edges: Vec<&[usize]> = self.schedule.tasks.iter().map(|task| &task.after[..]).collect();
        for group in super::groups::strongly_connected(&edges) {
            let tasks = &self.schedule.tasks;
            let unsealed = group.iter().any(|task| {
                tasks[*task].unsealed || tasks[*task].after.iter().any(|other| tasks[*other].unsealed)
            });
            for (position, task) in group.iter().enumerate() {
                let masked = self.mask(*task, &group[..position], &group[position..]);
                (self.schedule.tasks[*task].masked, self.schedule.tasks[*task].unsealed) = (masked, unsealed);
            }
            self.schedule.order.extend(group);
        }
        self.schedule.rank = vec![0; self.schedule.order.len()];
        for (position, task) in self.schedule.order.iter().enumerate() {
            self.schedule.rank[*task] = position;
        }
    }

    /// In a group whose members depend on each other, a checksum masks itself and those still to come.
    fn mask(&mut self, index: usize, done: &[usize], to_come: &[usize]) -> Vec<Id> {
        let (model, tasks) = (self.model, &self.schedule.tasks);
        let (task, id) = (&tasks[index], tasks[index].id);
        let covers = |other: &usize| self.coverage.of(&task.reads.checksums, id, tasks[*other].id);
        let pending: Vec<Id> = to_come
            .iter()
            .filter(|other| task.after.binary_search(other).is_ok())
            .map(|other| tasks[*other].id)
            .collect();
        let by_value = |other: &&Id| {
            task.reads
                .nodes
                .iter()
                .any(|read| sharing(model, &self.coverage, &self.overlays, *read).contains(other))
        };
        let mut pieces = task.reads.checksums.iter().flat_map(|checksum| model.checksums[*checksum].pieces());
        let leaves_loop = |piece: &crate::model::Piece| {
            let outside = !matches!(piece.data, Data::Node(base) if model.nodes[base].repeated == model.nodes[id].repeated);
            model.nodes[id].repeated.is_some()
                && outside
                && self.coverage.of_piece(piece, id, id) != Covers::No
        };
        let (problem, help) = if let Some(other) = pending.iter().find(by_value) {
            let through = if *other == id {
                String::new()
            } else {
                format!(", through `{}`", model.nodes[*other].path)
            };
            (format!("depends on itself{through}"), "a value can use only fields that are computed before it")
        } else if task.duty == Duty::Compute
            && (pending.iter().any(|other| model.nodes[*other].repeated != model.nodes[id].repeated)
                || pieces.any(leaves_loop))
        {
            (
                "and the elements of an array cover each other".into(),
                "leave one of them out of the other's range",
            )
        } else if done.iter().any(|other| covers(other) == Covers::Maybe) {
            (
                "and an earlier checksum may cover each other, depending on the data".into(),
                "use field names as the bounds of its range",
            )
        } else {
            return pending;
        };
        self.error(id, &problem, help);
        Vec::new()
    }
}
