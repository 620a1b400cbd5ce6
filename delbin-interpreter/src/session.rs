//! One use of a struct: runs its programs in their order.

use std::collections::BTreeMap;
use std::io::{Read, Seek, Write};
use std::mem;
use std::ops::Range;

use delbin_core::layout::{Section, Type, TypeId};
use delbin_core::program::{Action, Needs, Origin, Program, Step, Visit};
use delbin_core::{Code, Job, Layout, Lowered};

use crate::binding::{bind, defaults, missing, missing_sections};
use crate::error::Problem;
use crate::ledger::Ledger;
use crate::literal::Reading;
use crate::machine::{Data, Halt, Machine, SectionData};
use crate::pages::{Pages, ReadOnly};
use crate::set::Setting;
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

    /// The size that building will give.
    pub fn measure(&mut self) -> Result<u64, Error> {
        Error::__any(self.missing())?;
        Ok(self.machine.run(&self.layout.building(self.id)[0])?)
    }

    pub fn build(&mut self, output: impl Read + Write + Seek + 'a) -> Result<u64, Error> {
        let size = self.measure()?;
        self.machine.data.own = Pages::create(output, size);
        self.machine.run(&self.layout.building(self.id)[1])?;
        self.flush().map(|()| self.machine.data.own.size())
    }

    /// For a finished image: the bytes that building copies from a section, and the offset that each goes to.
    pub fn copies(&mut self, section: &str) -> Result<Vec<(Range<u64>, u64)>, Error> {
        let mut copies = Vec::new();
        let mut note = |machine: &mut Machine<'a>, step: &Step| {
            if let Action::Shrink(_) = step.action {
                copies.clear();
            }
            if let Action::Copy(to, from) = &step.action
                && matches!(from.origin, Origin::Section(id) if self.ty.sections[id].item.name == section)
            {
                let (to, from) =
                    (machine.data.extent(&Origin::Own, to, &from.len)?, machine.data.slice(from)?);
                copies.push((from.start..from.start + from.len, to.start));
            }
            Ok(())
        };
        self.machine.is_dry = true;
        let run = self.machine.leniently(|it| it.observe(&self.layout.building(self.id)[1], &mut note));
        self.machine.is_dry = false;
        run.map(|_| copies)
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
        self.machine.data.own =
            Pages::open(image).map_err(|error| Problem::io("the image", false, &error))?;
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
                machine.turn_key(*id, 1);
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

    /// Ahead of sealing: writes the fields that the named variables initialize, and if `fills_room` the blank
    /// fields that have a value in the layout.
    pub fn prepare(
        &mut self,
        image: impl Read + Write + Seek + 'a,
        written: &[&str],
        fills_room: bool,
    ) -> Result<(), Error> {
        let mut given = Vec::new();
        for (id, variable) in self
            .ty
            .variables
            .entries()
            .filter(|(_, it)| it.asked && !it.is_key() && written.contains(&&*it.item.name))
        {
            let Some(text) = self.texts.get(&variable.item.name) else { continue };
            Reading { layout: self.layout, subject: format!("variable {}", variable.item.name), text }
                .variable(variable.ty, None)?;
            given.push(Origin::Variable(id));
        }
        if given.is_empty() && !fills_room {
            return Ok(());
        }
        self.take(image)?;
        self.machine.data.changed = Some(false);
        let all = mem::replace(&mut self.machine.data.given, given);
        let job = if fills_room { Job::Initialize } else { Job::Assign };
        // A value that does not fit is no error if the image holds it already, as a lossy build cut it.
        let run = self.run(job).or_else(|error| {
            self.machine.lossy = true;
            let again = self.run(job);
            self.machine.lossy = false;
            again.ok().filter(|_| self.machine.data.changed == Some(false)).ok_or(error)
        });
        self.machine.data.given = all;
        run.and_then(|_| self.flush())
    }

    /// After sealing: the offsets in the image that checksums have read, sorted and apart.
    pub fn covered(&self) -> Vec<Range<u64>> {
        let mut covered = self.machine.data.covered.clone();
        covered.sort_by_key(|range| range.start);
        covered.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            last.end = if touches { last.end.max(next.end) } else { last.end };
            touches
        });
        covered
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

    pub fn seal(
        &mut self,
        image: impl Read + Write + Seek + 'a,
        changes: &[(&str, &str)],
    ) -> Result<u64, Error> {
        self.take(image)?;
        self.machine.data.changed.get_or_insert(false);
        // What is wrong with a file that is too short, sealing says better.
        _ = self
            .run(Job::Resize)
            .or_else(|error| if error.code() == Code::TooShort.as_str() { Ok(0) } else { Err(error) })?;
        self.find_rest()?.map_or(Ok(()), Err)?;
        Error::__any(self.missing())?;
        self.compare()?;
        for warning in self.machine.warnings.iter_mut().filter(|warning| warning.code == Code::Differs) {
            warning.help =
                Some("sealing keeps what the image holds; `--set FIELD=VALUE` changes a field".into());
        }
        self.warn_of_guesses()?;
        let mut made = Vec::new();
        for &(path, text) in changes {
            let reading = Reading { layout: self.layout, subject: path.to_owned(), text };
            let setting = Setting::new(&mut self.machine, self.id, &reading)?;
            setting.run(&mut self.machine, &setting.change.write)?;
            made.push(setting);
        }
        let size = self.run(Job::Seal)?;
        made.iter().try_for_each(|setting| setting.run(&mut self.machine, &setting.change.confirm))?;
        self.flush().map(|()| size)
    }

    /// Warns where sealing will change a field that is computed from a default.
    fn warn_of_guesses(&mut self) -> Result<(), Error> {
        let defaults = self.defaults();
        let wrong = if defaults.is_empty() { Vec::new() } else { self.check()?.mismatches() };
        for (origin, name) in defaults.into_iter().filter(|_| !wrong.is_empty()) {
            let (mut variable, mut section) = (None, SectionData::Missing);
            let mut swap = |data: &mut Data<'a>| match origin {
                Origin::Variable(id) => mem::swap(&mut data.variables[id], &mut variable),
                Origin::Section(id) => mem::swap(&mut data.sections[id], &mut section),
                _ => unreachable!("nothing else has a default"),
            };
            swap(&mut self.machine.data);
            let without = self.check();
            swap(&mut self.machine.data);
            if let Some(field) = without?.not_made().find(|field| wrong.contains(field)) {
                let field = &self.ty.fields[field];
                self.machine.warnings.push(Problem {
                    field: Some(field.path.clone()),
                    span: Some(field.item.span),
                    help: Some(format!("give `{name}` as the build had it")),
                    ..Problem::new(Code::Guessed, format!("sealing changes it by the default of `{name}`"))
                });
            }
        }
        Ok(())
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
