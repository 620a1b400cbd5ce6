//! Runs the compiler's programs.

mod bytes;
mod checks;
mod data;
mod eval;
mod signing;

use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::sync::Arc;

use delbin_core::Code;
use delbin_core::layout::{FieldId, Int, Literal};
use delbin_core::program::{Action, Effect, Holds, Local, LocalId, Program, Step, walk};

use crate::Error;
use crate::checksum::{self, Running};
use crate::error::Problem;
use crate::ledger::Ledger;

pub(crate) use checks::path;
pub(crate) use data::{Data, SectionData};

/// Why a step was not completed.
pub(crate) enum Halt {
    /// It depends on a missing input.
    Unknown,
    /// Programs check their bounds first, so this is only the last line of defence.
    Outside,
    /// An error in the data.
    Failed(Error),
    /// An error that says nothing about the data.
    Io(Error),
}

impl Halt {
    fn outside() -> Problem {
        Problem::new(Code::TooShort, "it lies outside the data")
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Unknown => Problem::new(Code::UnknownVariable, "a value depends on a missing input").into(),
            Halt::Outside => Halt::outside().into(),
            Halt::Failed(error) | Halt::Io(error) => error,
        }
    }
}

#[derive(PartialEq)]
enum Flow {
    Next,
    Break,
}

/// Is given each [`Action::Visit`], and each step that a dry run leaves out.
pub(crate) type Observer<'o, 'a> = dyn FnMut(&mut Machine<'a>, &Step) -> Result<(), Halt> + 'o;

pub(crate) struct Machine<'a> {
    pub data: Data<'a>,
    pub warnings: Vec<Problem>,
    /// Whether writes, checks and checksums are left out.
    pub is_dry: bool,
    pub lossy: bool,
    /// When inspecting: the checks so far. The program then goes on past invalid and unknown values.
    ledger: Option<Ledger>,
    /// Whether an [`Action::Try`] will catch a failure.
    is_trying: bool,
    /// The fields already warned about, so that an array's elements give one warning between them.
    warned: HashSet<(FieldId, Arc<str>)>,
    checksums: BTreeMap<LocalId, Box<dyn Running>>,
    /// The indices of the loops being run, outermost first.
    loops: Vec<Local>,
    buffer: Vec<u8>,
    signatures: BTreeMap<LocalId, Vec<u8>>,
    /// Why the last signer gave no signature.
    signer_failure: Option<String>,
}

impl<'a> Machine<'a> {
    pub fn new(data: Data<'a>, lossy: bool, warnings: Vec<Problem>) -> Self {
        let (ledger, is_dry, is_trying, warned, checksums, loops, buffer, signatures, signer_failure) =
            Default::default();
        Self {
            data,
            warnings,
            is_dry,
            lossy,
            ledger,
            is_trying,
            warned,
            checksums,
            loops,
            buffer,
            signatures,
            signer_failure,
        }
    }

    /// Runs a program, and gives the size that it finds, if it is one that does.
    pub fn run(&mut self, program: &Program) -> Result<u64, Halt> {
        self.observe(program, &mut |_, _| Ok(()))
    }

    pub fn observe(&mut self, program: &Program, observer: &mut Observer<'_, 'a>) -> Result<u64, Halt> {
        self.block(&program.steps, observer)?;
        let size = program.result.as_ref().map_or(Ok(0), |result| self.data.position(result));
        size.map_err(|halt| self.blame(FieldId::FIRST, halt))
    }

    /// Runs `work` as an inspection, which goes on past what is invalid or unknown. Only streams make it fail.
    pub fn leniently(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<u64, Halt>,
    ) -> Result<(Result<u64, Halt>, Ledger), Error> {
        self.ledger = Some(Ledger::new(self.data.ty));
        match (work(self), self.ledger.take().expect("inspections do not nest")) {
            (Err(Halt::Io(error)), _) => Err(error),
            ended => Ok(ended),
        }
    }

    fn block(&mut self, steps: &[Step], observer: &mut Observer<'_, 'a>) -> Result<Flow, Halt> {
        for (index, step) in steps.iter().enumerate() {
            match self.step(step, observer) {
                Ok(Flow::Next) => {}
                Ok(Flow::Break) => return Ok(Flow::Break),
                Err(Halt::Unknown) if self.can_skip(step) => self.abandon(&steps[index..=index], 0),
                Err(halt) => {
                    let begun =
                        matches!((&step.action, &halt), (Action::If(..) | Action::Loop(..), Halt::Failed(_)));
                    let halt = self.blame(step.field, halt);
                    self.abandon(&steps[index + usize::from(begun)..], 0);
                    return Err(halt);
                }
            }
        }
        Ok(Flow::Next)
    }

    /// Not knowing whether a loop ends at a step leaves all the rest of the loop unknown.
    fn can_skip(&self, step: &Step) -> bool {
        let is_break = matches!(step.action, Action::BreakUnless(_));
        self.ledger.is_some() && !is_break && (self.loops.is_empty() || !ends_loop(step))
    }

    #[inline(always)]
    fn step(&mut self, step: &Step, observer: &mut Observer<'_, 'a>) -> Result<Flow, Halt> {
        use Action::*;
        match &step.action {
            Let(local @ Local { holds: Holds::Hash(len), .. }, _) => {
                self.data.assign(local, Some(Literal::Bytes(vec![0; *len as usize])));
            }
            Let(local, value) | Set(local, value) => self.data.set(local, value)?,
            Read(local, origin, slot) => {
                self.data.load(origin, slot).map(|it| self.data.define(local, it))?
            }
            Scan(local, scan) => match self.scan(scan) {
                // The program knows, and has no use for the answer.
                Err(Halt::Outside) => self.data.define(local, Int::ZERO),
                found => self.data.define(local, found?),
            },
            If(condition, body) if self.data.holds(condition)? => return self.block(body, observer),
            BreakUnless(condition) if !self.data.holds(condition)? => return Ok(Flow::Break),
            If(..) | BreakUnless(_) => {}
            // The passes of building are no elements, so paths do not count them.
            Loop(_, body)
                if step.field == FieldId::FIRST && body.iter().any(|it| matches!(it.action, Shrink(_))) =>
            {
                while self.block(body, observer)? == Flow::Next {}
            }
            Loop(index, body) => self.repeat(*index, body, observer)?,
            PublicKey(local, key, form) => self.public_key(local, *key, *form)?,
            Sign(local, signing) => self.sign(local, signing)?,
            Try(body, otherwise, false) => {
                let was_trying = mem::replace(&mut self.is_trying, true);
                let tried = self.block(body, observer);
                self.is_trying = was_trying;
                let Err(Halt::Failed(_)) = tried else { return tried };
                return self.block(otherwise, observer);
            }
            Fetch(..) | Next(..) | Catch(_) | Raise(_) => {
                unreachable!("only generated code reads from storage")
            }
            Try(..) | Save(..) | Restore(_) | Call(_) => unreachable!("only generated setters have it"),
            Visit(_) => observer(self, step)?,
            _ if self.is_dry => observer(self, step)?,
            Shrink(size) => self.data.position(size).map(|size| self.data.own.shrink(size))?,
            Check(check) => self.check(step.field, check)?,
            Write(slot, bits, value) => self.data.store(slot, *bits, value)?,
            Fill(slice, byte) => self.fill(slice, byte)?,
            Copy(start, from) => self.copy(start, from)?,
            Open(local, big) => {
                _ = self.checksums.insert(local.id, checksum::open(local, self.data.holds(big)?))
            }
            Feed(checksums, slice, masks) => self.feed(checksums, slice, masks)?,
            Close(checksum, result) => {
                self.data.assign(result, self.checksums.remove(&checksum.id).map(Running::finish));
            }
        }
        Ok(Flow::Next)
    }

    fn repeat(&mut self, index: Local, body: &[Step], observer: &mut Observer<'_, 'a>) -> Result<(), Halt> {
        self.loops.push(index);
        let mut round = Ok(Flow::Next);
        while let Ok(Flow::Next) = round {
            round = self.block(body, observer).inspect_err(|_| self.abandon(body, 1));
        }
        self.loops.pop();
        round.map(drop)
    }

    /// When inspecting, takes all that the steps would have found as unknown: from this element of the
    /// innermost loop on, or with `ahead` from the next.
    pub fn abandon(&mut self, steps: &[Step], ahead: u64) {
        let mut from = self.indices();
        from.last_mut().into_iter().for_each(|index| *index += ahead);
        let Some(ledger) = &mut self.ledger else { return };
        walk(steps, &mut |step| match (&step.action, step.action.target()) {
            (Action::Check(check), _) => ledger.skip(step.field, check, &from),
            (Action::Feed(fed, ..), _) => fed.iter().for_each(|local| _ = self.checksums.remove(&local.id)),
            (Action::Open(local, _), _) => _ = self.checksums.remove(&local.id),
            // An index is kept, since it still says which element was reached.
            (_, Some(local)) if !self.loops.contains(&local) => self.data.assign(&local, None),
            _ => {}
        });
    }

    /// The index of each loop being run.
    pub fn indices(&self) -> Vec<u64> {
        // Where the loop's start depends on a missing input, no element has been reached.
        let index = |local| self.data.small_local(local).max(0) as u64;
        self.loops.iter().map(index).collect()
    }
}

/// Whether the step can end the loop around it. A bounds check is all that ends one with a hostile count.
fn ends_loop(step: &Step) -> bool {
    match &step.action {
        Action::BreakUnless(_) => true,
        Action::Check(check) => check.effect == Effect::Stop,
        action => action.blocks().into_iter().flatten().any(ends_loop),
    }
}
