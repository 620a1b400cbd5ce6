//! Groups of tasks that depend on each other.

use super::schedule::Task;
use crate::ids::{Table, TaskId};

struct Search<'t> {
    tasks: &'t Table<TaskId, Task>,
    /// When each was found, from 1; [`usize::MAX`] once its group is complete.
    found: Table<TaskId, usize>,
    clock: usize,
    open: Vec<TaskId>,
    groups: Vec<Vec<TaskId>>,
}

/// The strongly connected components, each sorted, and after all that it depends on.
pub(super) fn strongly_connected(tasks: &Table<TaskId, Task>) -> Vec<Vec<TaskId>> {
    let mut search = Search {
        tasks,
        found: tasks.ids().map(|_| 0).collect(),
        clock: 0,
        open: Vec::new(),
        groups: Vec::new(),
    };
    tasks.ids().for_each(|vertex| _ = search.earliest(vertex));
    search.groups
}

impl Search<'_> {
    /// When the earliest open vertex that this one reaches was found.
    fn earliest(&mut self, vertex: TaskId) -> usize {
        if self.found[vertex] != 0 {
            return self.found[vertex];
        }
        self.clock += 1;
        let (own, below) = (self.clock, self.open.len());
        self.found[vertex] = own;
        self.open.push(vertex);
        let mut earliest = own;
        for next in &self.tasks[vertex].after {
            earliest = earliest.min(self.earliest(*next));
        }
        if earliest < own {
            return earliest;
        }
        let mut group = self.open.split_off(below);
        group.iter().for_each(|member| self.found[*member] = usize::MAX);
        group.sort_unstable();
        self.groups.push(group);
        usize::MAX
    }
}
