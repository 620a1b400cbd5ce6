//! The programs of a type.

use super::engine::{int, stop};
use super::schedule::{Duty, Task};
use super::{Budget, Flow, Lowering, Mode, Options, Schedule, Streaming};
use crate::Target;
use crate::diagnostic::{Checked, Code, Reported, Sink};
use crate::layout::{
    Accessors, Action, Expr, MAX_SIZE, Operand, Origin, Program, Programs, Range, Slice, Step, Stream, Type,
};
use crate::model::{Atom, Model, Quantity, ROOT, SectionSize, Term, User};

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
        let build = |sections| move |lowering: &mut Lowering<'_>| lowering.build(sections, self.owned);
        Ok(Programs {
            measure: sized(Mode::Plan, plain, &|_| Ok(()))?,
            build: sized(Mode::Plan, trusted, &build(true))?,
            unsealed: if self.owned {
                sized(Mode::Plan, trusted, &build(false))?
            } else {
                Program::default()
            },
            structure: sized(Mode::Read, plain, &|lowering| lowering.read(ROOT, true))?,
            check: sized(Mode::Read, plain, &|lowering| {
                lowering.read(ROOT, true)?;
                lowering.check_listed()?;
                lowering.run_late(|task| !task.reads.outside, &|_| false)
            })?,
            check_sections: sized(Mode::Read, trusted, &|lowering| {
                lowering.run_late(|task| task.reads.outside, &|_| false)
            })?,
            seal: sized(
                Mode::Read,
                Options { sealing: true, changing: true, views_wait: true, ..plain },
                &|lowering| {
                    lowering.read(ROOT, true)?;
                    lowering.check_listed()?;
                    lowering.check_kept_sizes()?;
                    lowering.run_late(|_| true, &|task| !self.schedule.standing[task.id])?;
                    lowering.read_views()
                },
            )?,
            visit: sized(Mode::Read, Options { visiting: true, ..plain }, &|lowering| lowering.visit(ROOT))?,
            advise: self.advice(false, sink, budget)?,
            advise_sealed: self.advice(true, sink, budget)?,
        })
    }

    pub(super) fn stream(&self, sink: &mut Sink, budget: &mut Budget) -> Flow<Option<Stream>> {
        let mut lowering =
            self.lowering(sink, budget, Mode::Read, Options { trusted: true, ..Options::default() });
        lowering.streaming = Some(Streaming::default());
        let sizes = lowering.announced_sizes()?;
        lowering.run_late(|task| task.reads.outside, &|_| false)?;
        let (finish, streaming) =
            (lowering.finish(None), lowering.streaming.filter(|streaming| !streaming.impossible));
        Ok(streaming.map(|streaming| Stream { sizes, digests: streaming.digests, finish }))
    }
}

impl Lowering<'_> {
    /// The chosen tasks in order, without the requirements that [`Lowering::read`] checks.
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

    /// Writes, reads back, and seals. With `sections` off, leaves out all that needs a section or a checksum.
    fn build(&mut self, sections: bool, owned: bool) -> Flow {
        let (model, schedule) = (self.model, self.schedule);
        self.get(Quantity::Size, ROOT)?;
        self.write(ROOT, sections)?;
        self.block().known.clear();
        self.from_content.clear();
        (self.mode, self.options.built, self.options.views_wait) = (Mode::Read, true, true);
        self.read(ROOT, true)?;
        self.compare_sums()?;
        let wanted = |task: &Task| sections || !task.unsealed && model.placed_around(task.id).is_none();
        self.run_late(wanted, &|task| schedule.is_sealed(model, task.id) && !model.is_foreign(task.id))?;
        if sections {
            self.read_views()?;
            self.run_warnings()?;
            self.verify_as_found()?;
        }
        let fills = model.rules.iter().flat_map(|rules| [&rules.gap, &rules.own_gap, &rules.rest]).flatten();
        if owned && fills.into_iter().all(|fill| fill.constant().is_some()) {
            self.block().steps.sort_by_key(|step| !is_constant_write(step));
        }
        Ok(())
    }

    /// Sealing keeps the size of a section that is placed with fill after it, so the rest must be that fill.
    fn check_kept_sizes(&mut self) -> Flow {
        let (model, schedule) = (self.model, self.schedule);
        for (section, placements) in model.placements.iter().enumerate() {
            for placement in placements {
                let kept = model
                    .size_field(section, *placement)
                    .filter(|field| schedule.standing[*field] && !schedule.anchored[*field]);
                let fill = model.rules[*placement].gap.as_ref().map_or(Some(0.into()), Term::constant);
                let (Some(field), Some(fill)) = (kept, fill) else { continue };
                self.each(&[*placement], &mut |this, id| {
                    let (start, body) = (this.get(Quantity::Start, id)?, this.get(Quantity::Body, id)?);
                    let len = this.value(field)?.greatest(&int(0)).least(&body);
                    let rest = Slice { origin: Origin::Own, start: start.plus(&len), len: body.minus(&len) };
                    let why = format!(
                        "it holds more than `{}` says, and sealing cannot tell where its section ends",
                        model.nodes[field].path
                    );
                    this.check(
                        id,
                        stop(Expr::leaf(Operand::Filled(rest, int(fill))), Code::InvalidValue, &why),
                    )
                })?;
            }
        }
        Ok(())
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
        let placed =
            (0..model.sections.len()).filter(|section| model.placements[*section].iter().any(is_given));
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
                self.section(section, User::late(ROOT))?.len.equals(&given).not()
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
