//! One use of a struct: runs its programs in their order.

mod building;
mod sealing;

use std::collections::BTreeMap;
use std::io::{Read, Seek, Write};
use std::mem;
use std::ops::Range;

use delbin_core::layout::{Section, Type, TypeId};
use delbin_core::program::{Action, Needs, Origin, Program, Visit};
use delbin_core::{Code, Job, Layout, Lowered};

use crate::binding::{bind, defaults, missing, missing_sections};
use crate::error::Problem;
use crate::ledger::Ledger;
use crate::machine::{Halt, Machine, SectionData};
use crate::pages::{Pages, ReadOnly};
use crate::walk::{Event, Reader, walk};
use crate::{Error, Inputs};

#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Build { lossy: bool },
    Verify,
    Inspect,
    Seal,
}

impl Purpose {
    /// The variables and sections that it reads from outside.
    pub fn needs(self, layout: &Layout, ty: TypeId) -> Result<Needs, Error> {
        let mut needs = Needs::default();
        let jobs: &[Job] = match self {
            Self::Build { .. } => {
                layout.building(ty).iter().for_each(|program| needs.add(&program.needs));
                &[]
            }
            Self::Verify => &[Job::Check, Job::CheckSections],
            Self::Inspect => &[Job::Check, Job::CheckSections, Job::Visit],
            Self::Seal => &[Job::Seal],
        };
        for job in jobs {
            needs.add(&layout.program(ty, *job)?.needs);
        }
        Ok(needs)
    }
}

#[doc(hidden)]
pub struct Session<'a> {
    pub layout: &'a Layout,
    pub ty: &'a Type,
    id: TypeId,
    needs: Needs,
    /// The variables as the caller wrote them.
    texts: &'a BTreeMap<String, String>,
    machine: Machine<'a>,
}

impl<'a> Session<'a> {
    pub fn new(
        layout: &'a Layout,
        id: TypeId,
        inputs: &'a Inputs<'_>,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        let ty = &layout.types[id];
        let needs = purpose.needs(layout, id)?;
        let mut machine = bind(layout, ty, inputs, &needs, purpose == Purpose::Build { lossy: true })?;
        machine.data.writing = matches!(purpose, Purpose::Build { .. } | Purpose::Seal);
        if let Some((id, _)) =
            machine.data.keys.entries().find(|(_, keys)| keys.len() > 1 && machine.data.writing)
        {
            let why =
                format!("several keys are given for `{}`, and writing takes one", ty.variables[id].item.name);
            return Err(Problem::new(Code::WrongKey, why).into());
        }
        Ok(Self { layout, ty, id, needs, texts: &inputs.variables, machine })
    }

    fn program(&self, job: Job) -> Lowered<&'a Program> {
        self.layout.program(self.id, job)
    }

    fn run(&mut self, job: Job) -> Result<u64, Error> {
        let program = self.program(job)?;
        Ok(self.machine.run(program)?)
    }

    fn run_leniently(&mut self, job: Job) -> Result<(Result<u64, Halt>, Ledger), Error> {
        let program = self.program(job)?;
        self.machine.leniently(|machine| machine.run(program))
    }

    pub fn take_warnings(&mut self) -> Vec<Problem> {
        mem::take(&mut self.machine.warnings)
    }

    /// One problem for all the missing variables, and one for all the missing sections.
    pub fn missing(&self) -> Vec<Problem> {
        missing(self.layout, &self.machine.data, &self.needs)
    }

    /// The inputs that were not given, and whose defaults are used.
    pub fn defaults(&self) -> Vec<(Origin, &'a str)> {
        defaults(&self.machine.data, &self.needs)
    }

    /// The section that was taken to be the rest of the image.
    pub fn rest(&self) -> Option<&'a Section> {
        let (id, _) =
            self.machine.data.sections.entries().find(|(_, it)| matches!(it, SectionData::Rest(_)))?;
        Some(&self.ty.sections[id])
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.machine.data.own.flush().map_err(|error| self.machine.data.own_failed(&error))?)
    }

    /// Takes an image to read, as far as it is valid.
    pub fn open(&mut self, image: impl Read + Seek + 'a) -> Result<(), Error> {
        self.take(ReadOnly(image))?;
        self.choose_keys()?;
        self.find_rest().map(drop)
    }

    fn take(&mut self, image: impl Read + Write + Seek + 'a) -> Result<(), Error> {
        let pages = Pages::open(image).map_err(|error| Problem::io("the image", false, &error))?;
        self.machine.data.replace_own(pages);
        Ok(())
    }

    /// Of several keys for one name, takes the one that passes, or else the one whose error tells most.
    fn choose_keys(&mut self) -> Result<(), Error> {
        let counts = Vec::from_iter(
            self.machine.data.keys.entries().map(|(id, keys)| (id, keys.len())).filter(|it| it.1 > 1),
        );
        // Steps to the next combination, as an odometer does.
        let turn = |machine: &mut Machine<'a>, number: usize| {
            counts.iter().try_fold(number + 1, |rest, (id, count)| {
                machine.turn_key(*id);
                rest.is_multiple_of(*count).then(|| rest / count)
            });
        };
        let (total, mut best) = (counts.iter().map(|(_, count)| count).product::<usize>(), (0, 0));
        for number in (0..total).filter(|_| total > 1) {
            self.find_rest()?;
            let rank = match self.check()?.errors.first().map(|problem| problem.code) {
                None => return Ok(()),
                Some(Code::WrongSignature) => 3,
                Some(Code::WrongKey) => 0,
                Some(code) => 1 + u8::from(code != Code::NoSignature),
            };
            best = if rank > best.0 { (rank, number) } else { best };
            turn(&mut self.machine, number);
        }
        (0..best.1).for_each(|number| turn(&mut self.machine, number));
        Ok(())
    }

    /// If one section is missing, it is what follows the struct. Gives the error that kept the struct's end from
    /// being found.
    fn find_rest(&mut self) -> Result<Option<Problem>, Error> {
        let [section] = missing_sections(&self.machine.data, &self.needs)[..] else { return Ok(None) };
        match self.run_leniently(Job::Structure)? {
            (Ok(size), _) if size < self.machine.data.own.size() => {
                self.machine.data.sections[section] = SectionData::Rest(size);
            }
            (Err(Halt::Failed(_)), ledger) => return Ok(ledger.errors.into_iter().next()),
            _ => {}
        }
        Ok(None)
    }

    pub fn verify(&mut self, image: impl Read + Seek + 'a) -> Result<u64, Error> {
        self.take(ReadOnly(image))?;
        self.choose_keys()?;
        self.find_rest()?.map_or(Ok(()), Err)?;
        Error::__any(self.missing())?;
        let size = self.run(Job::Check)?;
        self.run(Job::CheckSections).map(|_| size)
    }

    /// Where the bytes of a section are in the open image, in order; `None` if it does not hold them.
    pub fn section_ranges(&mut self, name: &str) -> Result<Option<Vec<Range<u64>>>, Error> {
        let Some((id, _)) = self.ty.sections.entries().find(|(_, it)| it.item.name == name) else {
            return Ok(None);
        };
        if let SectionData::Rest(start) = self.machine.data.sections[id] {
            return Ok(Some(Vec::from_iter(Some(start..self.machine.data.own.size()))));
        }
        let Some(program) = self.layout.section(self.id, id)? else { return Ok(None) };
        let mut ranges = Vec::new();
        self.machine.observe(&program, &mut |machine, step| {
            if let Action::Visit(visit) = &step.action
                && let Visit::Bytes(slice, _) = &**visit
            {
                let bytes = machine.data.slice(slice)?;
                ranges.push(bytes.start..bytes.start + bytes.len);
            }
            Ok(())
        })?;
        Ok(Some(ranges))
    }

    fn compare(&mut self) -> Result<(), Error> {
        if self.machine.data.given.is_empty() { Ok(()) } else { self.run_leniently(Job::Compare).map(drop) }
    }

    /// Adds the warnings about the open image, whether or not it is valid.
    pub fn advise(&mut self) -> Result<(), Error> {
        let changed = self.machine.data.changed;
        if changed.is_none() {
            self.compare()?;
        }
        self.run_leniently(if changed == Some(true) { Job::AdviseSealed } else { Job::Advise }).map(drop)
    }

    /// Makes every check that it can of the open image.
    pub fn check(&mut self) -> Result<Ledger, Error> {
        let (first, second) = (self.program(Job::Check)?, self.program(Job::CheckSections)?);
        let check = |machine: &mut Machine<'a>| match machine.run(first) {
            Ok(_) | Err(Halt::Unknown) => machine.run(second),
            stopped => stopped.inspect_err(|_| machine.abandon(&second.steps, 0)),
        };
        Ok(self.machine.leniently(check)?.1)
    }

    /// Whether nothing kept a check from being made.
    pub fn is_complete(&self, ledger: &Ledger) -> bool {
        self.missing().is_empty() && ledger.not_made().next().is_none()
    }

    /// Shows the fields of the open image, as far as their places are valid.
    pub fn walk<E: From<Error>>(
        &mut self,
        on_event: impl FnMut(Event<'a>, &mut Reader<'_, 'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let program = self.program(Job::Visit).map_err(Error::from)?;
        walk(&mut self.machine, program, on_event).map(drop)
    }
}
