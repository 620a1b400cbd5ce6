//! Runs the compiler's step programs.

mod bytes;
mod eval;
mod explain;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use delbin_core::Code;
use delbin_core::layout::{
    Action, Check, DigestId, Effect, Fault, FieldId, Int, Program, Register, Step, Visit,
};

use crate::Error;
use crate::checksum::Running;
use crate::data::Data;
use crate::error::Problem;
use crate::ledger::Ledger;

pub(crate) use bytes::Cell;
pub(crate) use explain::path;

/// Why a step or an expression was not completed.
pub(crate) enum Halt {
    /// It depends on a missing input.
    Unknown,
    /// An error whose field is still to be named.
    Fault(&'static str, Code),
    /// An error in the data.
    Failed(Error),
    /// An error that says nothing about the data.
    Io(Error),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault.why, fault.code)
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Unknown => Problem::new(Code::UnknownVariable, "a value depends on a missing input").into(),
            Halt::Fault(why, code) => Problem::new(code, why).into(),
            Halt::Failed(error) | Halt::Io(error) => error,
        }
    }
}

#[derive(PartialEq)]
enum Flow {
    Next,
    Break,
}

/// What to do at an [`Action::Visit`].
pub(crate) type OnVisit<'v, 'a> = dyn FnMut(&mut Machine<'a>, FieldId, &Visit) -> Result<(), Halt> + 'v;

pub(crate) struct Machine<'a> {
    pub data: Data<'a>,
    pub lossy: bool,
    pub warnings: Vec<Problem>,
    /// When inspecting: the checks so far. The program then goes on past invalid and unknown values.
    pub ledger: Option<Ledger>,
    /// The fields already warned about, so that an array's elements give one warning between them.
    warned: HashSet<(FieldId, Arc<str>)>,
    /// `None` for a value that depends on a missing input.
    registers: Vec<Option<Int>>,
    checksums: BTreeMap<DigestId, Box<dyn Running>>,
    /// The index registers of the loops being run, outermost first.
    loops: Vec<Register>,
    buffer: Vec<u8>,
}

impl<'a> Machine<'a> {
    pub fn new(data: Data<'a>, lossy: bool, warnings: Vec<Problem>) -> Self {
        let (warned, registers, checksums, loops, buffer) = Default::default();
        Self { data, lossy, warnings, ledger: None, warned, registers, checksums, loops, buffer }
    }

    /// Runs a program, and gives the size that it finds.
    pub fn run(&mut self, program: &Program) -> Result<u64, Halt> {
        self.run_visiting(program, &mut |_, _, _| Ok(()))
    }

    pub fn run_visiting(&mut self, program: &Program, on_visit: &mut OnVisit<'_, 'a>) -> Result<u64, Halt> {
        self.registers.clear();
        self.checksums.clear();
        self.data.digests.clear();
        self.block(&program.steps, on_visit)?;
        let size = program.result.as_ref().map_or(Ok(0), |result| self.position(result));
        size.map_err(|halt| self.blame(0, halt))
    }

    /// Runs more steps on the registers of the last program.
    pub fn resume(&mut self, steps: &[Step]) -> Result<(), Halt> {
        self.block(steps, &mut |_, _, _| Ok(())).map(drop)
    }

    /// Runs `work` as an inspection, which goes on past what is invalid or unknown.
    pub fn leniently<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Ledger) {
        self.ledger = Some(Ledger::new(self.data.ty));
        let outcome = work(self);
        (outcome, self.ledger.take().unwrap_or_else(|| Ledger::new(self.data.ty)))
    }

    fn block(&mut self, steps: &[Step], on_visit: &mut OnVisit<'_, 'a>) -> Result<Flow, Halt> {
        for (index, step) in steps.iter().enumerate() {
            match self.step(step, on_visit) {
                Ok(Flow::Next) => {}
                Ok(Flow::Break) => return Ok(Flow::Break),
                Err(Halt::Unknown) if self.ledger.is_some() => {
                    // Not knowing whether the loop ends here leaves all the rest of it unknown.
                    if !self.loops.is_empty() && ends_loop(step) {
                        self.abandon(&steps[index..], 0);
                        return Err(Halt::Unknown);
                    }
                    self.abandon(&steps[index..=index], 0);
                }
                Err(halt) => {
                    let begun = matches!(step.action, Action::If(..) | Action::Loop(..))
                        && matches!(halt, Halt::Failed(_));
                    let halt = self.blame(step.field, halt);
                    self.abandon(&steps[index + usize::from(begun)..], 0);
                    return Err(halt);
                }
            }
        }
        Ok(Flow::Next)
    }

    fn step(&mut self, step: &Step, on_visit: &mut OnVisit<'_, 'a>) -> Result<Flow, Halt> {
        match &step.action {
            Action::Let(register, value) | Action::Set(register, value) => {
                let value = self.eval(value)?;
                self.assign(*register, Some(value));
            }
            Action::If(condition, body) if self.holds(condition)? => return self.block(body, on_visit),
            Action::BreakUnless(condition) if !self.holds(condition)? => return Ok(Flow::Break),
            Action::If(..) | Action::BreakUnless(_) => {}
            Action::Loop(index, body) => self.repeat(*index, body, on_visit)?,
            Action::Check(check) => self.check(step.field, check)?,
            Action::Store(slot, value) => {
                let (cell, value) = (self.cell(slot)?, self.eval(value)?);
                self.store(cell, value)?;
            }
            Action::Fill { start, len, byte } => {
                let extent = self.extent(&delbin_core::layout::Origin::Own, start, len)?;
                let byte = self.eval(byte)?.low() as u8;
                self.fill(extent, byte)?;
            }
            Action::Copy { start, from } => self.copy(start, from)?,
            Action::Open(id, algorithm, big) => self.open(*id, *algorithm, big)?,
            Action::Feed(ids, slice, masks) => self.feed(ids, slice, masks)?,
            Action::Close(id, register) => self.close(*id, *register)?,
            Action::Visit(visit) => on_visit(self, step.field, visit)?,
        }
        Ok(Flow::Next)
    }

    fn repeat(&mut self, index: Register, body: &[Step], on_visit: &mut OnVisit<'_, 'a>) -> Result<(), Halt> {
        self.loops.push(index);
        let outcome = loop {
            match self.block(body, on_visit) {
                Ok(Flow::Next) => {}
                Ok(Flow::Break) => break Ok(()),
                Err(halt) => {
                    self.abandon(body, 1);
                    break Err(halt);
                }
            }
        };
        self.loops.pop();
        outcome
    }

    fn check(&mut self, field: FieldId, check: &Check) -> Result<(), Halt> {
        let holds = match self.holds(&check.holds) {
            // One warning that has no value must not hide those after it.
            Err(Halt::Fault(..)) if check.effect == Effect::Warn && self.ledger.is_some() => false,
            holds => holds?,
        };
        if holds {
            self.ledger.iter_mut().for_each(|ledger| ledger.pass(field, check));
            return Ok(());
        }
        let warning = match check.effect {
            Effect::Warn => Some(check.code),
            Effect::Cut(code) if self.lossy => Some(code),
            _ => None,
        };
        if let Some(code) = warning {
            if self.warned.insert((field, check.why.clone())) {
                let problem = Problem { code, ..self.explain(field, check) };
                self.warnings.push(problem);
            }
            return Ok(());
        }
        let problem = self.explain(field, check);
        let room = self.record(field, &problem);
        if room && check.effect != Effect::Stop { Ok(()) } else { Err(Halt::Failed(problem.into())) }
    }

    /// Notes an error when inspecting, and says whether the inspection can take more.
    fn record(&mut self, field: FieldId, problem: &Problem) -> bool {
        let indices = self.indices();
        self.ledger.as_mut().is_some_and(|ledger| ledger.fail(field, &indices, problem))
    }

    fn blame(&mut self, field: FieldId, halt: Halt) -> Halt {
        let Halt::Fault(why, code) = halt else { return halt };
        let problem = self.problem(field, code, why);
        self.record(field, &problem);
        Halt::Failed(problem.into())
    }

    /// When inspecting, takes all that the steps would have found as unknown: from this element of the
    /// innermost loop on, or with `ahead` from the next.
    pub fn abandon(&mut self, steps: &[Step], ahead: u64) {
        if self.ledger.is_some() {
            let mut from = self.indices();
            from.last_mut().into_iter().for_each(|index| *index += ahead);
            self.forget(steps, &from);
        }
    }

    fn forget(&mut self, steps: &[Step], from: &[u64]) {
        for step in steps {
            match &step.action {
                // An index is kept, since it still says which element was reached.
                Action::Let(register, _) | Action::Set(register, _) if !self.loops.contains(register) => {
                    self.assign(*register, None);
                }
                Action::If(_, body) | Action::Loop(_, body) => self.forget(body, from),
                Action::Check(check) => {
                    self.ledger.iter_mut().for_each(|it| it.skip(step.field, check, from))
                }
                Action::Open(id, ..) => _ = self.checksums.remove(id),
                Action::Feed(ids, ..) => ids.iter().for_each(|id| _ = self.checksums.remove(id)),
                Action::Close(id, register) => {
                    self.data.digests.remove(id);
                    register.iter().for_each(|register| self.assign(*register, None));
                }
                _ => {}
            }
        }
    }

    pub fn assign(&mut self, register: Register, value: Option<Int>) {
        if self.registers.len() <= register.id {
            self.registers.resize(register.id + 1, None);
        }
        self.registers[register.id] = value;
    }

    /// The index of each loop being run.
    pub fn indices(&self) -> Vec<u64> {
        let index = |register: &Register| self.registers.get(register.id).copied().flatten()?.to_u64();
        self.loops.iter().map(|register| index(register).unwrap_or(0)).collect()
    }
}

/// Whether the step can end the loop around it. A bounds check is all that ends one with a hostile count.
fn ends_loop(step: &Step) -> bool {
    match &step.action {
        Action::BreakUnless(_) => true,
        Action::Check(check) => check.effect == Effect::Stop,
        Action::If(_, body) | Action::Loop(_, body) => body.iter().any(ends_loop),
        _ => false,
    }
}
