//! One use of a struct: binds the inputs, and runs the programs in their order.

use std::collections::HashMap;
use std::io::{self, Cursor, Read, Seek, Write};

use delbin_core::layout::{Needs, Origin, Program, Type, TypeId, VariableType};
use delbin_core::{Code, Layout};

use crate::data::{Data, SectionData};
use crate::error::{Problem, io_problem};
use crate::ledger::Ledger;
use crate::literal::{Reading, type_name};
use crate::machine::{Halt, Machine};
use crate::pages::{Pages, ReadOnly};
use crate::set::Change;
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
    pub fn needs(self, ty: &Type) -> Needs {
        let programs = &ty.programs;
        let programs: &[&Program] = match self {
            Self::Build { .. } => &[&programs.measure, &programs.build],
            Self::Verify => &[&programs.check, &programs.check_sections],
            Self::Inspect => &[&programs.check, &programs.check_sections, &programs.visit],
            Self::Seal => &[&programs.seal],
        };
        let mut needs = Needs::default();
        for program in programs {
            needs.program(program);
        }
        needs
    }
}

#[doc(hidden)]
pub struct Session<'a> {
    pub(crate) layout: &'a Layout,
    needs: Needs,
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
        let (needs, lossy) = (purpose.needs(ty), purpose == Purpose::Build { lossy: true });
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());

        let mut variables: Vec<_> = ty.variables.iter().map(|variable| variable.default.clone()).collect();
        let mut given = Vec::new();
        for (id, variable) in ty.variables.iter().enumerate() {
            let Some(text) = inputs.variables.get(&variable.item.name) else { continue };
            let reading = Reading { layout, subject: format!("variable {}", variable.item.name), text };
            let is_used = needs.variables.contains(&id) || needs.optional.contains(&Origin::Variable(id));
            match reading.variable(variable.ty, (lossy && variable.inferred).then_some(&mut warnings)) {
                Ok(value) => {
                    variables[id] = Some(value);
                    if let VariableType::Scalar(scalar) = variable.ty {
                        warnings.extend(reading.doubt(scalar));
                    }
                    given.push(Origin::Variable(id));
                }
                Err(_) if !is_used => {}

                Err(error) => {
                    let span = Some(variable.item.span);
                    errors.extend(error.__problems().into_iter().map(|problem| Problem { span, ..problem }));
                }
            }
        }
        Error::__any(errors)?;

        let mut sections = Vec::new();
        for (id, section) in ty.sections.iter().enumerate() {
            let reader = inputs.reader(&section.item.name).inspect(|_| given.push(Origin::Section(id)));
            let pages = match (reader, &section.default) {
                (Some(reader), _) => Some(Pages::open(ReadOnly(reader))),
                (None, default) => default.as_ref().map(|bytes| Pages::open(ReadOnly(Cursor::new(bytes)))),
            };
            let unreadable = |error| io_problem(format!("section `{}`", section.item.name), false, &error);
            sections.push(
                pages.transpose().map_err(unreadable)?.map_or(SectionData::Missing, SectionData::Given),
            );
        }

        let (own, writing) =
            (Pages::create(io::empty(), 0), !matches!(purpose, Purpose::Verify | Purpose::Inspect));
        let data = Data {
            ty,
            own,
            writing,
            variables,
            sections,
            given,
            changed: None,
            argument: None,
            digests: HashMap::new(),
        };
        Ok(Self { layout, needs, machine: Machine::new(data, lossy, warnings) })
    }

    pub fn take_warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.machine.warnings)
    }

    fn missing_sections(&self) -> Vec<usize> {
        let missing = |id: &usize| matches!(self.machine.data.sections[*id], SectionData::Missing);
        self.needs.sections.iter().copied().filter(missing).collect()
    }

    /// One problem for all the missing variables, and one for all the missing sections.
    pub fn missing(&self) -> Vec<Problem> {
        let Data { ty, variables, .. } = &self.machine.data;
        let variables = self.needs.variables.iter().filter(|id| variables[**id].is_none());
        let variables = variables.map(|id| &ty.variables[*id]).map(|variable| {
            (
                &variable.item,
                format!("{} ({})", variable.item.name, type_name(self.layout, variable.ty)),
                None,
            )
        });
        let sections = self.missing_sections().into_iter().map(|id| &ty.sections[id]);
        let sections = sections.map(|it| (&it.item, it.item.name.clone(), it.hint.as_deref()));
        let kinds: [(_, _, Vec<_>); 2] = [
            (Code::UnknownVariable, "variable", variables.collect()),
            (Code::UnknownSection, "section", sections.collect()),
        ];
        let problems = kinds.into_iter().filter(|(.., list)| !list.is_empty()).map(|(code, noun, list)| {
            let described: Vec<_> = list.iter().map(|(_, described, _)| described.as_str()).collect();
            let hints: Vec<_> = list.iter().filter_map(|(.., hint)| *hint).collect();
            let plural = if list.len() > 1 { "s" } else { "" };
            Problem {
                missing: list.iter().map(|(item, ..)| item.name.clone()).collect(),
                span: Some(list[0].0.span).filter(|_| list.len() == 1),
                help: Some(hints.join("; ")).filter(|hints| !hints.is_empty()),
                ..Problem::new(code, format!("missing {noun}{plural}: {}", described.join(", ")))
            }
        });
        problems.collect()
    }

    /// The section that was taken to be the rest of the image, and its offset.
    pub fn rest(&self) -> Option<(&'a str, u64)> {
        let Data { ty, sections, .. } = &self.machine.data;
        sections.iter().zip(&ty.sections).find_map(|(data, section)| match data {
            SectionData::Rest(start) => Some((section.item.name.as_str(), *start)),
            _ => None,
        })
    }

    /// The size that building will give.
    pub fn measure(&mut self) -> Result<u64, Error> {
        Error::__any(self.missing())?;
        Ok(self.machine.run(&self.machine.data.ty.programs.measure)?)
    }

    pub fn build(&mut self, output: impl Read + Write + Seek + 'a) -> Result<u64, Error> {
        let size = self.measure()?;
        self.machine.data.own = Pages::create(output, size);
        self.machine.run(&self.machine.data.ty.programs.build)?;
        self.flush(size)
    }

    fn flush(&mut self, size: u64) -> Result<u64, Error> {
        self.machine.data.own.flush().map_err(|error| io_problem("the image", true, &error))?;
        Ok(size)
    }

    /// Takes an image to read. If one section is missing, it is what follows the struct. Gives the errors
    /// that kept the struct's end from being found.
    pub fn open(&mut self, image: impl Read + Write + Seek + 'a) -> Result<Vec<Problem>, Error> {
        self.machine.data.own = Pages::open(image).map_err(|error| io_problem("the image", false, &error))?;
        let [section] = self.missing_sections()[..] else { return Ok(Vec::new()) };
        match self.machine.leniently(|machine| machine.run(&machine.data.ty.programs.structure)) {
            (Ok(size), _) if size < self.machine.data.own.size() => {
                self.machine.data.sections[section] = SectionData::Rest(size);
            }
            (Err(Halt::Io(error)), _) => return Err(error),
            (Err(Halt::Failed(_)), mut ledger) => return Ok(ledger.errors.drain(..).take(1).collect()),
            _ => {}
        }
        Ok(Vec::new())
    }

    pub fn verify(&mut self, image: impl Read + Write + Seek + 'a) -> Result<u64, Error> {
        Error::__any(self.open(image)?)?;
        Error::__any(self.missing())?;
        let programs = &self.machine.data.ty.programs;
        let size = self.machine.run(&programs.check)?;
        self.machine.run(&programs.check_sections)?;
        Ok(size)
    }

    pub fn seal(
        &mut self,
        image: impl Read + Write + Seek + 'a,
        changes: &[(&str, &str)],
    ) -> Result<u64, Error> {
        Error::__any(self.open(image)?)?;
        Error::__any(self.missing())?;
        self.compare()?;
        for warning in self.machine.warnings.iter_mut().filter(|warning| warning.code == Code::Differs) {
            warning.help =
                Some("sealing keeps what the image holds; `--set FIELD=VALUE` changes a field".into());
        }
        self.warn_of_guesses()?;
        self.machine.data.changed = Some(false);
        let mut made = Vec::new();
        for (path, text) in changes {
            let change = Change::new(self.layout, &mut self.machine, path, text)?;
            change.run(&mut self.machine, &change.setter.write)?;
            made.push(change);
        }
        let size = self.machine.run(&self.machine.data.ty.programs.seal)?;
        made.iter().try_for_each(|change| change.run(&mut self.machine, &change.setter.confirm))?;
        self.flush(size)
    }

    /// The inputs that were not given, and whose defaults are used.
    pub fn defaults(&self) -> Vec<(Origin, &'a str)> {
        let Data { ty, given, .. } = &self.machine.data;
        let variables =
            self.needs.variables.iter().map(|id| {
                (Origin::Variable(*id), &ty.variables[*id].item, ty.variables[*id].default.is_some())
            });
        let sections = self
            .needs
            .sections
            .iter()
            .map(|id| (Origin::Section(*id), &ty.sections[*id].item, ty.sections[*id].default.is_some()));
        let used = variables
            .chain(sections)
            .filter(|(origin, _, has_default)| *has_default && !given.contains(origin));
        used.map(|(origin, item, _)| (origin, item.name.as_str())).collect()
    }

    /// Warns where sealing will change a field that is computed from a default.
    fn warn_of_guesses(&mut self) -> Result<(), Error> {
        let (defaults, ty) = (self.defaults(), self.machine.data.ty);
        let wrong = if defaults.is_empty() { Vec::new() } else { self.check()?.mismatches() };
        for (origin, name) in defaults.into_iter().filter(|_| !wrong.is_empty()) {
            let (mut variable, mut section) = (None, SectionData::Missing);
            let mut swap = |data: &mut Data<'a>| match origin {
                Origin::Variable(id) => std::mem::swap(&mut data.variables[id], &mut variable),
                Origin::Section(id) => std::mem::swap(&mut data.sections[id], &mut section),
                _ => {}
            };
            swap(&mut self.machine.data);
            let without = self.check();
            swap(&mut self.machine.data);
            if let Some(field) = without?.not_made().find(|field| wrong.contains(field)) {
                let field = &ty.fields[field];
                let problem =
                    Problem::new(Code::Guessed, format!("sealing changes it by the default of `{name}`"));
                let problem = problem.help(format!("give `{name}` as the build had it"));
                self.machine.warnings.push(Problem {
                    field: Some(field.path.clone()),
                    span: Some(field.item.span),
                    ..problem
                });
            }
        }
        Ok(())
    }

    fn warn(&mut self, program: &Program) -> Result<(), Error> {
        if let Err(Halt::Io(error)) = self.machine.leniently(|machine| machine.run(program)).0 {
            Err(error)
        } else {
            Ok(())
        }
    }

    fn compare(&mut self) -> Result<(), Error> {
        let Data { ty, ref given, .. } = self.machine.data;
        if given.is_empty() { Ok(()) } else { self.warn(&ty.programs.compare) }
    }

    /// Adds the warnings about the open image, whether or not it is valid.
    pub fn advise(&mut self) -> Result<(), Error> {
        let Data { ty, changed, .. } = self.machine.data;
        if changed.is_none() {
            self.compare()?;
        }
        self.warn(
            ty.programs
                .advise_sealed
                .as_ref()
                .filter(|_| changed == Some(true))
                .unwrap_or(&ty.programs.advise),
        )
    }

    /// Makes every check that it can of the open image.
    pub fn check(&mut self) -> Result<Ledger, Error> {
        let (outcome, ledger) = self.machine.leniently(|machine| {
            let programs = &machine.data.ty.programs;
            match machine.run(&programs.check) {
                Ok(_) | Err(Halt::Unknown) => machine.run(&programs.check_sections),
                stopped => {
                    machine.abandon(&programs.check_sections.steps, 0);
                    stopped
                }
            }
        });
        if let Err(Halt::Io(error)) = outcome { Err(error) } else { Ok(ledger) }
    }

    /// Shows the fields of the open image, as far as their places are valid.
    pub fn walk<E: From<Error>>(
        &mut self,
        on_event: impl FnMut(Event<'a>, &mut Reader<'_, 'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.machine.leniently(|machine| walk(machine, on_event)).0? {
            Err(Halt::Io(error)) => Err(error.into()),
            _ => Ok(()),
        }
    }
}
