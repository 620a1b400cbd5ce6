//! The computed fields and requirements, and their order.

use std::collections::HashSet;

use super::coverage::{Coverage, Covers};
use super::groups::strongly_connected;
use super::schedule::{Duty, Schedule, Task, out_of_order};
use crate::budget::Budget;
use crate::diagnostic::{Checked, Code, Diagnostic, Sink};
use crate::ids::TaskId;
use crate::layout::{Kind, SectionId, Table};
use crate::model::{Data, Form, Id, Model, Piece, Quantity, Reads, User};

impl Task {
    fn new(id: Id, duty: Duty, reads: Reads) -> Self {
        let needs_sealing = reads.section || reads.key || !reads.checksums.is_empty();
        Self { id, duty, reads, after: Vec::new(), masked: Vec::new(), needs_sealing, views_itself: false }
    }

    fn pieces<'m>(&self, model: &'m Model) -> impl Iterator<Item = &'m Piece> {
        self.reads.checksums.iter().flat_map(|checksum| model.checksums[*checksum].pieces())
    }

    /// The sections that its checksums cover.
    pub(super) fn sections(&self, model: &Model) -> impl Iterator<Item = SectionId> {
        self.pieces(model).filter_map(|piece| piece.data.section())
    }
}

pub(super) fn find(
    model: &Model,
    coverage: &Coverage,
    schedule: &mut Schedule,
    sink: &mut Sink,
    budget: &mut Budget,
) -> Checked<()> {
    collect(model, schedule);
    for task in schedule.tasks.ids() {
        budget.spend(
            link(model, coverage, schedule, task),
            model.nodes[schedule.tasks[task].id].span,
            sink,
        )?;
    }
    let sources: HashSet<&Id> = model.holders.iter().chain(model.placements.iter()).flatten().collect();
    schedule.sources.retain(|id| model.rules[*id].kind == Some(Kind::Free) && sources.contains(id));
    collect_copies(model, schedule, sink)?;
    let tasks = &mut schedule.tasks;
    for group in strongly_connected(tasks) {
        let waits =
            |task: &TaskId| tasks[*task].after.iter().chain([task]).any(|other| tasks[*other].needs_sealing);
        let needs_sealing = group.iter().any(waits);
        for (position, task) in group.iter().enumerate() {
            let masked =
                mask(model, coverage, tasks, group.split_at(position)).map_err(|error| sink.report(error));
            (tasks[*task].masked, tasks[*task].needs_sealing) = (masked.unwrap_or_default(), needs_sealing);
        }
        schedule.order.extend(group);
    }
    Ok(())
}

fn collect(model: &Model, Schedule { tasks, computed, .. }: &mut Schedule) {
    for id in model.shape().filter(|id| model.fact(Quantity::Present, *id) != Some(0)) {
        if model.has_own(id, Kind::Computed) {
            computed.insert(id, tasks.push(Task::new(id, Duty::Compute, model.initializer_reads(id))));
        }
        if let (Form::Let, Some(value)) = (&model.nodes[id].form, &model.inits[id].value) {
            tasks.push(Task::new(id, Duty::Evaluate, model.reads(value, User::late(id))));
        }
        for (index, requirement) in model.rules[id].requirements.iter().enumerate() {
            let duty = if requirement.warns { Duty::Warn(index) } else { Duty::Require(index) };
            tasks.push(Task::new(id, duty, model.reads(&requirement.holds, User::late(id))));
        }
    }
}

/// A checksum reads one copy of a section, so the others are compared with that.
fn collect_copies(
    model: &Model,
    Schedule { tasks, unmatched, .. }: &mut Schedule,
    sink: &mut Sink,
) -> Checked<()> {
    let mut users: Table<SectionId, Vec<Id>> = model.sections.ids().map(|_| Vec::new()).collect();
    for task in tasks.iter().filter(|task| matches!(task.duty, Duty::Compute | Duty::Require(_))) {
        task.sections(model).for_each(|section| users[section].push(task.id));
    }
    for (section, users) in users.entries() {
        let sources =
            users.iter().filter_map(|user| model.placements(section, User::late(*user)).first().copied());
        let sources: HashSet<Id> = sources.chain(model.tiles[section].iter().copied()).collect();
        let is_signed = users.iter().any(|user| model.inits[*user].signature.is_some());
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
            if sources.contains(&copy) || model.is_foreign(copy) {
                continue;
            } else if !reads.variable {
                tasks.push(Task::new(copy, Duty::Match(*user), reads));
            } else if is_signed {
                let why = "a reader cannot compare this slice with the signed section, since its bounds use a variable";
                let error = Diagnostic::new(Code::InvalidArgument, model.nodes[copy].span, why);
                return Err(sink.report(
                    error.help("store the variable in a field, or sign `@self` and not the section"),
                ));
            } else {
                unmatched.insert(copy, *user);
            }
        }
    }
    Ok(())
}

/// Finds what a task comes after, and gives the work that this took.
fn link(model: &Model, coverage: &Coverage, schedule: &mut Schedule, task: TaskId) -> usize {
    let (task, mut work) = (&mut schedule.tasks[task], 0);
    let (id, reads) = (task.id, &task.reads);
    for read in &reads.nodes {
        let is_own_view =
            |other: &Id| *other == id && *read != id && model.in_overlay(*read) && task.duty == Duty::Compute;
        let shared = coverage.sharing(*read);
        task.views_itself |= shared.iter().any(is_own_view);
        task.after.extend(
            shared
                .iter()
                .filter(|other| !is_own_view(other))
                .filter_map(|other| schedule.computed.get(other)),
        );
        work += shared.len() / 16;
    }
    let looks_back =
        reads.nodes.iter().all(|read| model.nodes[*read].end <= model.nodes[id].end) && !reads.looks_ahead;
    if let Duty::Require(index) = task.duty
        && looks_back
        && !task.needs_sealing
        && task.after.is_empty()
        && !reads.sealing
    {
        schedule.early.insert((id, index));
    }
    if !reads.checksums.is_empty() {
        let covered = schedule
            .computed
            .iter()
            .filter(|(other, _)| coverage.of(&reads.checksums, id, **other) != Covers::No);
        task.after.extend(covered.map(|(_, task)| *task));
        work += schedule.computed.len() / 4;
    }
    task.after.sort_unstable();
    task.after.dedup();
    if !matches!(task.duty, Duty::Warn(_)) {
        schedule.sources.extend(&reads.nodes);
        schedule
            .sources
            .extend(task.sections(model).flat_map(|section| model.placements(section, User::late(id))));
    }
    work
}

/// In a group whose members depend on each other, the first checksum to come masks itself and the others to come.
fn mask(
    model: &Model,
    coverage: &Coverage,
    tasks: &Table<TaskId, Task>,
    (done, to_come): (&[TaskId], &[TaskId]),
) -> Result<Vec<Id>, Diagnostic> {
    let task @ Task { id, reads, .. } = &tasks[to_come[0]];
    let refuse = |problem: &str, help| Err(out_of_order(model, *id, problem, help));
    let pending = to_come.iter().filter(|other| task.after.binary_search(other).is_ok());
    let pending: Vec<Id> = pending.map(|other| tasks[*other].id).collect();
    if let Some(other) =
        pending.iter().find(|other| reads.nodes.iter().any(|read| coverage.sharing(*read).contains(other)))
    {
        let through =
            if other == id { String::new() } else { format!(", through `{}`", model.nodes[*other].path) };
        return refuse(
            &format!("depends on itself{through}"),
            "a value can use only fields that are computed before it",
        );
    }
    if model.inits[*id].signature.is_some() && (!pending.is_empty() || !done.is_empty()) {
        return refuse(
            "signs bytes that depend on it",
            "leave it, and each checksum that covers it, out of what it signs",
        );
    }
    let is_beside = |other: &Id| model.nodes[*other].repeated == model.nodes[*id].repeated;
    let leaves_loop = |piece: &Piece| {
        let is_inside = matches!(piece.data, Data::Node(base) if is_beside(&base));
        model.nodes[*id].repeated.is_some() && !is_inside && coverage.of_piece(piece, *id, *id) != Covers::No
    };
    if task.duty == Duty::Compute && (!pending.iter().all(is_beside) || task.pieces(model).any(leaves_loop)) {
        return refuse(
            "and the elements of an array cover each other",
            "leave one of them out of the other's range",
        );
    }
    if done.iter().any(|other| coverage.of(&reads.checksums, *id, tasks[*other].id) == Covers::Maybe) {
        return refuse(
            "and an earlier checksum may cover each other, depending on the data",
            "use field names as the bounds of its range",
        );
    }
    Ok(pending)
}
