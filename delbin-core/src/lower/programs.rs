//! The programs of a type.

use super::engine::{int, stop};
use super::schedule::{Duty, Task};
use super::{Budget, Flow, Lowering, Mode, Options, Schedule};

use crate::Target;
use crate::diagnostic::{Checked, Code, Reported, Sink};
use crate::layout::{Accessors, Action, Enum, Expr, MAX_SIZE, Operand, Origin, Programs, Range, Step, Type};
use crate::model::{Atom, Model, Quantity, ROOT, SectionSize, User};

/// Learns which places are constant, reports those that are wrong, and gives the range of the size.
pub(crate) fn survey(model: &mut Model, sink: &mut Sink, budget: &mut Budget) -> Checked<Range> {
    let schedule = Schedule::default();
    let mut lowering = Lowering::new(model, &schedule, sink, budget, Mode::Survey, Options::default());
    let size = lowering.read(ROOT, false).and_then(|()| lowering.get(Quantity::Size, ROOT));
    model.facts = lowering.learned;
    budget.spend(0, model.nodes[ROOT].span, sink)?;
    Ok(size.map_or(Range::up_to(MAX_SIZE), |size| size.range()))
}

pub(crate) struct Job<'j> {
    pub model: &'j Model,
    pub schedule: &'j Schedule,
    /// The types checked so far, among them those nested in this one.
    pub types: &'j [Type],
    pub enums: &'j [Enum],
    pub owned: bool,
    pub target: Target,
}

impl Job<'_> {
    pub fn run(&self, sink: &mut Sink, budget: &mut Budget) -> Checked<(Programs, Accessors)> {
        self.programs(sink, budget)
            .and_then(|programs| Ok((programs, self.accessors(sink, budget)?)))
            .map_err(|_| Reported)
    }

    pub(super) fn lowering<'m>(
        &'m self,
        sink: &'m mut Sink,
        budget: &'m mut Budget,
        mode: Mode,
        options: Options,
    ) -> Lowering<'m> {
        let options = Options { interpreted: self.target == Target::Interpreter, ..options };
        Lowering::new(self.model, self.schedule, sink, budget, mode, options)
    }

    fn programs(&self, sink: &mut Sink, budget: &mut Budget) -> Flow<Programs> {
        let (plain, trusted) = (Options::default(), Options { trusted: self.owned, ..Options::default() });
        let mut sized = |mode, options, lower: &dyn Fn(&mut Lowering<'_>) -> Flow| {
            let mut lowering = self.lowering(sink, budget, mode, options);
            lower(&mut lowering)?;
            let size = lowering.get(Quantity::Size, ROOT)?;
            Flow::Ok(lowering.finish(Some(size)))
        };
        let mut programs = Programs {
            measure: sized(Mode::Plan, plain, &|_| Ok(()))?,
            build: sized(Mode::Plan, trusted, &|lowering| lowering.build(self.owned))?,
            structure: sized(Mode::Read, plain, &|lowering| lowering.read(ROOT, true))?,
            check: sized(Mode::Read, plain, &|lowering| {
                lowering.read(ROOT, true)?;
                lowering.check_listed()?;
                lowering.check_sealed()?;
                lowering.run_late(|task| !task.reads.needs_caller(), &|_| false)
            })?,
            check_sections: sized(Mode::Read, trusted, &|lowering| lowering.check_sections())?,
            seal: sized(Mode::Read, Options { changing: true, ..plain }, &|lowering| lowering.seal())?,
            visit: sized(Mode::Read, Options { visiting: true, ..plain }, &|lowering| lowering.visit(ROOT))?,
            ..Programs::default()
        };
        if self.owned && self.target != Target::Interpreter {
            programs.unsealed =
                sized(Mode::Plan, Options { unsealed: true, ..trusted }, &|lowering| lowering.build(true))?;
        }
        if self.owned && self.target == Target::Derive {
            let variables = programs.seal.needs().variables;
            programs.encode = sized(Mode::Read, trusted, &|lowering| lowering.encode(variables.clone()))?;
        }
        if self.target == Target::Interpreter {
            let advise = |lowering: &mut Lowering<'_>| {
                lowering.run_warnings().and_then(|()| lowering.warn_of_unaccounted())
            };
            programs.advise = sized(Mode::Read, plain, &advise)?;
            programs.advise_sealed = match self.schedule.tasks.iter().any(|task| task.reads.sealing) {
                true => Some(sized(Mode::Read, Options { changing: true, ..plain }, &advise)?),
                false => None,
            };
            programs.compare = sized(Mode::Read, Options { comparing: true, ..plain }, &|lowering| {
                lowering.compare_inputs()
            })?;
        }
        Ok(programs)
    }
}

impl Lowering<'_> {
    /// The chosen tasks in order, without warnings and the requirements that [`Lowering::read`] checks.
    fn late_tasks(&self, chosen: impl Fn(&Task) -> bool) -> Vec<usize> {
        let is_late = |task: &Task| match task.duty {
            Duty::Require(index) => !self.schedule.is_early(task.id, index),
            duty => !matches!(duty, Duty::Warn(_)),
        };
        let all = self.schedule.order.iter().copied();
        all.filter(|task| is_late(&self.schedule.tasks[*task]) && chosen(&self.schedule.tasks[*task]))
            .collect()
    }

    fn run_late(&mut self, chosen: impl Fn(&Task) -> bool, writes: &dyn Fn(&Task) -> bool) -> Flow {
        self.run_tasks(&self.late_tasks(chosen), writes)
    }

    pub fn check_sections(&mut self) -> Flow {
        self.run_late(|task| task.reads.needs_caller(), &|_| false)?;
        self.take_tiled_for(&self.late_tasks(|_| true))
    }

    pub fn seal(&mut self) -> Flow {
        let schedule = self.schedule;
        (self.options.sealing, self.options.views_wait) = (true, true);
        self.read(ROOT, true)?;
        self.check_listed()?;
        self.check_kept_sizes()?;
        self.run_late(|_| true, &|task| !schedule.standing[task.id])?;
        self.read_views()?;
        self.take_tiled_for(&self.late_tasks(|_| true))
    }

    /// Writes, reads back, and seals.
    fn build(&mut self, owned: bool) -> Flow {
        let (model, schedule, sections) = (self.model, self.schedule, !self.options.unsealed);
        self.get(Quantity::Size, ROOT)?;
        self.write(ROOT, sections)?;
        if sections {
            self.warn_of_unused_inputs()?;
        }
        self.read_back(ROOT, ROOT)?;
        self.switch_sides();
        self.options.views_wait = true;
        self.read(ROOT, true)?;
        let wanted = |task: &Task| {
            !matches!(task.duty, Duty::Match(_))
                && (sections || !task.unsealed && model.placed_around(task.id).is_none())
        };
        self.run_late(wanted, &|task| schedule.is_sealed(model, task.id) && !model.is_foreign(task.id))?;
        if sections {
            self.read_views()?;
            self.run_warnings()?;
            self.verify_as_found()?;
        }
        if owned {
            self.hoist_constant_writes();
        }
        Ok(())
    }

    /// Puts first what generated code can write when it is compiled.
    pub fn hoist_constant_writes(&mut self) {
        let mut fills =
            self.model.rules.iter().flat_map(|rules| [&rules.gap, &rules.own_gap, &rules.rest]).flatten();
        if fills.all(|fill| fill.constant().is_some()) {
            self.block().steps.sort_by_key(|step| !is_constant_write(step));
        }
    }

    /// Whether a place depends on the size that reading finds for a placed section.
    fn is_measured(&self, section: usize) -> bool {
        let mut terms = (0..self.model.nodes.len()).flat_map(|id| self.model.placing_terms(id));
        terms.any(|(term, user)| {
            term.any(|atom| *atom == Atom::SectionLen(section))
                && matches!(self.model.section_size(section, user), SectionSize::Placed(_))
        })
    }

    /// Reading may find more of a placed section than was given. What uses it must then hold for that too.
    fn verify_as_found(&mut self) -> Flow {
        let model = self.model;
        let tasks = self.late_tasks(|task| task.reads.section && model.placed_around(task.id).is_none());
        let is_given = |id: &crate::model::Id| model.placed_around(*id).is_none();
        let placed = (0..model.sections.len())
            .filter(|section| model.placements[*section].iter().chain(&model.tiles[*section]).any(is_given));
        let placed: Vec<usize> =
            placed.filter(|section| !tasks.is_empty() || self.is_measured(*section)).collect();
        if placed.is_empty() {
            return Ok(());
        }
        (self.options.built, self.options.rereading) = (false, true);
        let mut differences = Vec::new();
        for section in placed {
            let simple = model.placements[section].iter().all(|id| model.nodes[*id].repeated.is_none());
            let given = Expr::leaf(Operand::Len(Origin::Section(self.model.section_id(section))));
            let differs = if simple {
                self.section_len(section, User::late(ROOT))?.equals(&given).not()
            } else {
                int(1)
            };
            if simple && self.is_measured(section) {
                self.check(model.placements[section][0], stop(differs.not(), Code::InvalidValue, ""))?;
            }
            differences.push(differs);
        }
        let (steps, ()) = self.isolated(|this| this.run_tasks(&tasks, &|_| false))?;
        self.emit(ROOT, Action::If(Expr::join(&differences, 0, Expr::or), steps))
    }
}

/// Whether a step writes constant bytes to a constant place, which no other step must precede.
fn is_constant_write(step: &Step) -> bool {
    let constant = |exprs: &[&Expr]| exprs.iter().all(|expr| expr.constant().is_some());
    match &step.action {
        Action::Fill { start, len, byte } => constant(&[start, len, byte]),
        Action::Copy { start, from } => {
            matches!(from.origin, Origin::Constant(_)) && constant(&[start, &from.start, &from.len])
        }
        Action::Store(slot, value) => {
            slot.bits.is_none() && constant(&[&slot.start, &slot.width, &slot.big, value])
        }
        _ => false,
    }
}
