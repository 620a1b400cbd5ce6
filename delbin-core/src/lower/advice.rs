//! Warnings about existing bytes. Only the interpreter has a way to give them.

use super::schedule::Duty;
use super::{Budget, Flow, Job, Lowering, Mode, Options};
use crate::Target;
use crate::diagnostic::Sink;
use crate::layout::Program;

impl Job<'_> {
    pub(super) fn advice(&self, changing: bool, sink: &mut Sink, budget: &mut Budget) -> Flow<Program> {
        if self.target == Target::Rust {
            return Ok(Program::default());
        }
        let mut lowering =
            self.lowering(sink, budget, Mode::Read, Options { changing, ..Options::default() });
        lowering.run_warnings()?;
        Ok(lowering.finish(None))
    }
}

impl Lowering<'_> {
    pub fn run_warnings(&mut self) -> Flow {
        let tasks = &self.schedule.tasks;
        let warnings = (0..tasks.len()).filter(|task| matches!(tasks[*task].duty, Duty::Warn(_)));
        self.run_tasks(&warnings.collect::<Vec<_>>(), &|_| false)
    }
}
